import math
import random
from datetime import datetime

import openpyxl
import pytest
from helpers import faults_of, one_step, quietly, read_rows

from gast_deap import learn, solve
from gast_deap.problems.writing import write_json


def history(jobs, **tables):
    """``jobs`` are machines with the minutes that a job of 1,000 really took."""
    orders, progress, now = [], [], 0
    for number, (machine, minutes) in enumerate(jobs):
        orders.append({"order": f"O{number}", "item": machine, "due": 0})
        where = {"part": machine, "step": 1, "machine": machine, "start": now}
        progress.append({"order": f"O{number}", **where, "end": (now := now + round(minutes))})
    machines = dict.fromkeys(machine for machine, _ in jobs)
    routing = [{"item": name, "step": 1, "machine": name, "run": 1000} for name in machines]
    return quietly(
        orders=orders, routing=routing, progress=progress, settings={"now": now}, **tables
    )


def drawn(machine, count, efficiency, spread):
    rng = random.Random(machine)
    return [(machine, 1000 / efficiency * math.exp(rng.gauss(0, spread))) for _ in range(count)]


def test_many_jobs_give_a_machines_own_figures_and_one_leans_on_the_shops():
    jobs = [*drawn("Lathe", 400, 0.8, 0.1), *drawn("Mill", 400, 1.1, 0.4), ("Saw", 3000)]
    lathe, mill, saw = learn(history(jobs))
    assert lathe == ("Lathe", 400, pytest.approx(0.8, abs=0.02), pytest.approx(0.1, abs=0.015))
    assert mill == ("Mill", 400, pytest.approx(1.1, abs=0.06), pytest.approx(0.4, abs=0.04))
    assert saw.jobs == 1 and 0.65 < saw.efficiency < 0.9 and lathe.spread < saw.spread < mill.spread


def test_a_stated_efficiency_changes_nothing_that_is_learned():
    jobs = drawn("Lathe", 30, 0.8, 0.2)
    assert learn(history(jobs, machines=[{"machine": "Lathe", "efficiency": "50%"}])) == learn(
        history(jobs)
    )


def test_a_job_that_nobody_booked_off_does_little_harm():
    (lathe,) = learn(history([*drawn("Lathe", 40, 1, 0.1), ("Lathe", 10**6)]))
    assert lathe.efficiency > 0.95 and lathe.spread < 0.14


def test_nights_downtime_and_waiting_for_the_setter_are_no_work(cli, tmp_path):
    tables = one_step(due="2027-03-05", settings={"start": "2027-03-01 08:00", "now": "2027-03-03"})
    tables["routing"][0] |= {"setup": 60, "run": 180, "crew": "Setter", "attends": "setup"}
    tables["crews"] = [{"crew": "Setter", "calendar": "mornings"}]
    tables["calendar"] = [
        {"day": "Mon-Fri", "from": "08:00", "to": "16:00"},
        {"day": "Mon-Fri", "from": "08:00", "to": "12:00", "name": "mornings"},
    ]
    tables["downtime"] = [
        {"machine": "Lathe", "from": "2027-03-02 12:00", "to": "2027-03-02 13:00"}
    ]
    write_json(path := tmp_path / "shop.json", tables)
    solve(path, generations=0, out=tmp_path, xlsx=True)
    book = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    header = [cell.value for cell in book["Lathe"][1]]
    # An hour of setup on each morning, and then seven hours less one of downtime.
    for name, time in (("start", datetime(2027, 3, 1, 11)), ("end", datetime(2027, 3, 2, 16))):
        book["Lathe"].cell(2, header.index(f"actual_{name}") + 1, time)
    book.save(tmp_path / "filled.xlsx")
    assert cli("learn", path, tmp_path / "filled.xlsx", "--out", tmp_path)[0] == 0
    (row,) = read_rows(tmp_path / "learned.csv")
    assert list(row.values()) == ["Lathe", "1", "0.5", "0.0"]


def test_nothing_to_learn_from_and_work_booked_as_planned(caplog):
    assert "no finished work" in faults_of(learn, quietly(**one_step()))
    learn(history([("Lathe", 1000)] * 3))
    assert "3 of 3 jobs took exactly their time" in caplog.text

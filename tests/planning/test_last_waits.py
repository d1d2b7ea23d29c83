"""Orders that end with a wait, which may run into a night or a weekend."""

import csv
from datetime import datetime

import pytest
from helpers import quietly
from python_calamine import CalamineWorkbook

from gast_deap import explain, load_schedule, quote, replan, risk, solve
from gast_deap.analysis.headline import delivery_text
from gast_deap.analysis.wording import result_text
from gast_deap.planning.answers import quote_lines

QUICK = {"generations": 1, "seed": 1, "bound_time": 0}


def trays(spread=0, **order):
    return {
        "settings": {"start": "2027-01-04 08:00", "spread": spread},
        "orders": [{"order": "A", "item": "Tray", "quantity": 30, "due": "2027-01-06"} | order],
        "routing": [{"item": "Tray", "step": 10, "machine": "Booth", "run": 2, "wait": "16 h"}],
    }


def waiting_for_ply(spread=0):
    """The ply comes on the day that the trays are due."""
    return trays(spread) | {
        "bom": [{"parent": "Tray", "child": "Ply"}],
        "items": [{"item": "Ply", "lead_time": "2 d"}],
        "stock": [{"item": "Ply", "quantity": 0}],
    }


def rows_in(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize("priority", ["urgent", "normal", "low"])
def test_an_idle_shop_has_the_goods_dry_in_time(priority):
    (order,) = solve(quietly(**trays(priority=priority)), **QUICK).summary()["orders"]
    assert order["completion_at"] <= order["due_at"] == "2027-01-06 16:00"


def test_goods_that_are_dry_in_the_night_are_late_by_the_clock_and_stay_so(tmp_path):
    problem = quietly(**waiting_for_ply())
    schedule = solve(problem, **QUICK, out=tmp_path / "a").schedule
    assert result_text(schedule, *schedule.orders) == "9 h late by the clock"
    assert delivery_text(schedule) == "0 of 1 orders on time; 9 h (by the clock) late in all"
    assert ">9 h (by the clock)<" in (tmp_path / "a/report.html").read_text("utf-8")
    schedule.to_xlsx(book := tmp_path / "a.xlsx")
    header, cells = CalamineWorkbook.from_path(book).get_sheet_by_name("orders").to_python()
    assert cells[header.index("days_late")] == 0.38
    assert str(explain(schedule)["A"]).count("Ply") == 1
    (row,) = rows_in(written := tmp_path / "a/schedule.csv")
    assert (row["end_at"], row["arrival_at"]) == ("2027-01-06 09:00", "2027-01-07 01:00")
    assert load_schedule(problem, written).placements == schedule.placements
    assert replan(problem, written, **QUICK).comparison.changes == []
    replan(problem, written, "2027-01-04 10:00", **QUICK | {"out": tmp_path / "b"})
    assert {one["change"] for one in rows_in(tmp_path / "b/changes.csv")} <= {"moved", "moved soon"}


def test_a_promise_on_a_break_is_the_end_of_that_break(tmp_path):
    result = solve(problem := quietly(**waiting_for_ply(0.25)), **QUICK)
    assert result.summary()["orders"][0]["promise_at"] == "2027-01-07 08:00"
    risk(problem, result.schedule, runs=50, seed=1, out=tmp_path)
    assert rows_in(tmp_path / "risk.csv")[0]["p90_at"] == "2027-01-07 08:00"


@pytest.mark.parametrize("spread", [0, 0.25])
def test_a_quote_is_due_when_the_break_ends(spread):
    tables = waiting_for_ply(spread)
    tables["orders"][0]["due"] = "2027-01-29"
    schedule = solve(problem := quietly(**tables), **QUICK).schedule
    row = quote(problem, schedule, "Tray", 30).undisturbed.order_row
    assert row["due"] == "2027-01-07 08:00"
    answer = quote(problem, schedule, "Tray", 30, "2027-01-06")
    assert answer.rushed.is_too_late
    assert " h late by the clock)" in " ".join(quote_lines(answer))
    booked = solve(quietly(**tables | {"orders": [row]}), **QUICK).schedule
    assert booked.orders[0].lateness == 0
    assert booked.due_moment("QUOTE") == datetime(2027, 1, 7, 8)

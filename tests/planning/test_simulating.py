import json
import math
import threading
from statistics import NormalDist

import numpy as np
import pytest
from helpers import faults_of, one_step, quietly

from gast_deap import build_problem, dispatch, simulate
from gast_deap.engine.simulation.simulator import simulator_of
from gast_deap.planning.simulation.living import Life, luck_of
from gast_deap.planning.simulation.simulate import planned
from gast_deap.problems import Schedule, find_violations
from gast_deap.problems.generating import generate_works
from gast_deap.problems.writing import write_json
from gast_deap.running.options import OptionError

NORMAL = NormalDist()


def lone_jobs(count, due, **settings):
    """None waits for another, so each is a case with a closed form."""
    return build_problem(
        orders=[{"order": f"O{n}", "item": "Shaft", "due": due} for n in range(count)],
        routing=[{"item": "Shaft", "step": 10, "run": 1000}],
        settings={"spread": 0.25, "tardiness_cost": 900, "earliness_cost": 100} | settings,
    )


def test_lone_jobs_fare_as_the_lognormal_says():
    found = simulate(lone_jobs(400, 2400), runs=2, time_limit=0.5, seed=1)
    assert found.planned.on_time == pytest.approx(0.9, abs=0.04)
    lead, mean = 1000 + 480 * found.allowance, 1000 * math.exp(0.25**2 / 2)
    z = math.log(lead / 1000) / 0.25
    over = mean * NORMAL.cdf(0.25 - z) - lead * NORMAL.cdf(-z)
    assert found.allowance in (0.75, 1)
    assert found.mrp.on_time == pytest.approx(NORMAL.cdf(z), abs=0.03)
    assert found.mrp.days_late == pytest.approx(400 * over / 480, rel=0.3)
    cost = 400 * (900 * over + 100 * (over + lead - mean)) / 480
    assert found.mrp.cost == pytest.approx(cost, rel=0.1)
    assert found.planned.cost == pytest.approx(cost, rel=0.1)
    assert found.trust.chance == pytest.approx(found.trust.on_time, abs=0.05)


def test_both_meet_the_same_draws():
    found = simulate(lone_jobs(20, 0), runs=2, time_limit=0.05, seed=2)
    assert found.planned == found.mrp and found.mrp.on_time == 0


def test_an_order_is_unknown_until_its_release():
    tables = one_step(run=100, due=2000)
    tables["orders"].append({"order": "B", "item": "Shaft", "due": 1100, "release": 1000})
    book = build_problem(**tables)
    life = Life(book, np.zeros(2), lambda *known: planned(*known, generations=0))
    seen = {result.schedule.problem.now: len(result.schedule.orders) for result in life}
    assert seen[0] == 1 and min(now for now, count in seen.items() if count == 2) == 1440
    assert sorted(place.start for place in life.facts.values()) == [1440, 1900]


def works(seed, **settings):
    tables = generate_works(120, seed=seed)
    tables["settings"] += [{"setting": name, "value": value} for name, value in settings.items()]
    return quietly(**tables)


@pytest.mark.parametrize("seed", range(2))
def test_what_happens_with_exact_times_keeps_every_rule(seed):
    book = works(seed)
    life = Life(
        book, np.zeros(len(book.operations)), lambda *known: planned(*known, time_limit=0.02)
    )
    assert len(list(life)) > 3
    assert find_violations(book, life.facts) == []


@pytest.mark.parametrize("seed", range(3))
def test_one_plan_lived_day_by_day_is_the_plan_lived_at_once(seed):
    tables = generate_works(120, {"shifts"}, seed=seed)
    tables["orders"] = [row | {"release": 0} for row in tables["orders"]]
    tables["settings"] = {row["setting"]: row["value"] for row in tables["settings"]}
    tables["settings"]["spread"] = 0.3
    book = quietly(**tables)
    whole, floor = dispatch(book, timing="optimal"), simulator_of(book)
    luck = luck_of(book, np.random.default_rng(seed))

    def same_lists(problem, _):
        schedule = object.__new__(Schedule)  # yesterday's starts may lie in the past
        schedule.problem = problem
        schedule.placements = [whole.placements[book.numbers[op.key]] for op in problem.operations]
        return type("Result", (), {"schedule": schedule})

    life, plan = Life(book, luck, same_lists), floor.plan_of(whole.placements)
    assert len(list(life)) > 3
    at_once = floor.placements(floor.run(floor.lists(*plan, plan.starts), luck[None]).last)
    assert [life.facts[number] for number in range(len(at_once))] == at_once


def test_the_command_writes_its_figures_and_a_page(cli, tmp_path):
    tables = one_step(settings={"spread": 0.2})
    tables["orders"][0]["order"] = "<b>A</b>"
    write_json(tmp_path / "shop.json", tables)
    options = "--runs", 2, "--time-limit", 0.05, "--seed", 3, "--out", tmp_path / "out"
    status, printed = cli("simulate", tmp_path / "shop.json", *options)
    figures = json.loads((tmp_path / "out" / "simulation.json").read_text())
    assert status == 0 and f"cost {figures['mrp']['cost']:,.2f}" in printed
    assert figures["version"] == 1 and {"cost", "on_time", "days_late"} <= figures["planned"].keys()
    assert "&lt;b&gt;A&lt;/b&gt;" in (tmp_path / "out" / "report.html").read_text()


def test_bad_arguments_an_endless_book_and_a_stop():
    with pytest.raises(OptionError, match="runs"):
        simulate("small", runs=0)
    assert "at most 1,000" in faults_of(simulate, build_problem(**one_step(run=10**6)))
    (stop := threading.Event()).set()
    with pytest.raises(KeyboardInterrupt):
        simulate("cylinders", stop=stop)

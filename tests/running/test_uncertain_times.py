"""``solve``, the toolbox and the files, for a problem with a spread."""

import math
import pickle
from statistics import NormalDist

import numpy as np
import openpyxl
import pytest
from deap import algorithms, tools
from helpers import (
    faults_of,
    one_step,
    quietly,
    random_tables,
    read_rows,
    short_searches,
    summary_in,
)

from gast_deap import (
    ScheduleError,
    build_problem,
    load_problem,
    load_schedule,
    make_toolbox,
    quote,
    replan,
    risk,
    solve,
)
from gast_deap.engine.simulation.simulator import simulator_of
from gast_deap.problems.generating import SIZES, generate_tables
from gast_deap.problems.writing import write_csv, write_json

QUICK = {"generations": 1, "population": 2, "seed": 1}
NORMAL = NormalDist()


def newsvendor(late=900, early=100, **tables):
    settings = {"spread": 0.25, "tardiness_cost": late, "earliness_cost": early}
    return one_step(1000, 5000, settings=settings | tables.pop("settings", {}), **tables)


def quantile(share):
    return 1000 * math.exp(0.25 * NORMAL.inv_cdf(share))


def expected_cost(lead, late=900, early=100):
    z, mean = math.log(lead / 1000) / 0.25, 1000 * math.exp(0.25**2 / 2)
    over = mean * NORMAL.cdf(0.25 - z) - lead * NORMAL.cdf(-z)
    return (late * over + early * (over + lead - mean)) / 480


@pytest.mark.parametrize(("late", "early"), [(900, 100), (700, 300), (990, 10)])
def test_one_job_is_released_by_the_newsvendors_rule(late, early):
    result = solve(build_problem(**newsvendor(late, early)), seed=1)
    (row,), summary, share = result.schedule.rows(), result.summary(), late / (late + early)
    lead, (order,) = 5000 - row["not_before"], summary["orders"]
    assert (row["start"], result.cost) == (4000, 0)
    assert lead == pytest.approx(quantile(share), rel=0.03)
    assert order["chance"] == summary["expected"]["on_time"] == pytest.approx(share, abs=0.025)
    assert order["promise"] - row["not_before"] == pytest.approx(quantile(0.9), rel=0.02)
    assert summary["expected"]["cost"] == pytest.approx(expected_cost(lead, late, early), rel=0.06)


def test_the_confidence_sets_the_promise():
    schedule = solve(build_problem(**newsvendor(settings={"confidence": "50%"})), **QUICK).schedule
    assert schedule.forecast.orders["A"].promise - schedule.not_before[0] == pytest.approx(
        1000, abs=15
    )


def test_a_steady_machine_beats_a_quicker_one_that_varies():
    tables = newsvendor(machines=[{"machine": "Old", "spread": 0}])
    tables["routing"].append({"item": "Shaft", "step": 10, "machine": "Old", "run": 1100})
    tables["orders"][0]["due"] = 1090
    first = solve(problem := build_problem(**tables), **QUICK)
    assert first.schedule.placements[0].machine == "Old"
    assert first.schedule.forecast.cost == first.cost == pytest.approx(10 * 900 / 480)
    assert replan(problem, first, **QUICK).moved.operations == 0


def test_of_two_lists_that_tie_with_exact_times_the_safer_is_chosen():
    for names in ("AB", "BA"):
        urgent, other = names
        problem = build_problem(
            orders=[
                {"order": urgent, "item": "Shaft", "due": 200, "tardiness_cost": 5000},
                {"order": other, "item": "Shaft", "due": 200, "tardiness_cost": 50},
            ],
            routing=one_step()["routing"],
            settings={"spread": 0.3, "earliness_cost": 0},
        )
        assert next(solve(problem, **QUICK).schedule.rows())["order"] == urgent


def test_a_pinned_job_is_not_released_before_its_pin():
    pins = [{"order": "A", "part": "Shaft", "step": 10, "start": 3900}]
    assert list(solve(build_problem(**newsvendor(pins=pins)), **QUICK).schedule.not_before) == [
        3900
    ]


def test_material_is_bought_for_not_before():
    more = {
        "bom": [{"parent": "Shaft", "child": "Bar"}],
        "items": [{"item": "Bar", "lead_time": 3700}],
    }
    schedule = solve(build_problem(**newsvendor(**more)), **QUICK).schedule
    (purchase,) = schedule.purchases
    assert 3700 <= purchase.need == purchase.order_by + 3700 == schedule.not_before[0] < 3710


@pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
@pytest.mark.parametrize("seed", range(20))
@short_searches()
def test_any_small_factory_gets_releases_that_keep_its_rules(seed, tmp_path):
    tables = random_tables(seed, factory=True)
    tables["settings"]["spread"] = 0.3
    problem = quietly(**tables)
    schedule = solve(problem, **QUICK).schedule
    for op, place, released in zip(
        problem.operations, schedule.placements, schedule.not_before, strict=False
    ):
        assert max(op.release, problem.now) <= released <= place.start
    assert all(0 <= one.chance <= 1 for one in schedule.forecast.orders.values())
    schedule.to_csv(tmp_path / "schedule.csv")
    assert list(load_schedule(problem, tmp_path).not_before) == list(schedule.not_before)


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"spread": 25}, "must be from 0 to 2, as in 0.25 or 25%"),
        ({"spread": -0.1}, "spread"),
        ({"confidence": 1}, "no date is certain"),
        ({"confidence": 90}, "at most 1"),
    ],
)
def test_bad_settings(settings, fault):
    assert fault in faults_of(build_problem, **one_step(settings=settings))


@short_searches()
def test_without_a_spread_the_files_are_as_before_and_a_factory_is_told(cli, tmp_path):
    printed = cli("solve", "works", "--generations", 0, "--population", 2, "--out", tmp_path)[1]
    assert printed.count("These dates assume exact work times") == 1
    assert "assume exact" in (tmp_path / "report.html").read_text()
    assert "expected" not in summary_in(tmp_path)
    assert "not_before" not in read_rows(tmp_path / "schedule.csv")[0]
    assert (
        "assume exact" not in cli("solve", "small", "--generations", 0, "--out", tmp_path / "a")[1]
    )


@pytest.fixture(scope="module")
@short_searches()
def monday(tmp_path_factory):
    folder = tmp_path_factory.mktemp("monday")
    return solve("cylinders", **QUICK, out=folder, xlsx=True), folder


@short_searches()
def test_any_workers_and_a_resumed_run_give_the_same_files(cli, monday, tmp_path):
    options = "--seed", 1, "--population", 2, "--workers", 1, "--out", tmp_path
    cli("solve", "cylinders", "--generations", 0, *options)
    printed = cli("solve", "cylinders", "--generations", 1, "--resume", "--out", tmp_path)[1]
    assert read_rows(tmp_path / "schedule.csv") == read_rows(monday[1] / "schedule.csv")
    on_time = summary_in(monday[1])["expected"]["on_time"]
    assert printed.splitlines()[1] == f"{on_time:.1f} of 44 orders are expected on time"


@short_searches()
def test_work_lists_say_from_when_and_are_read_back_without_a_warning(cli, monday, tmp_path):
    result, folder = monday
    header, first, *_ = openpyxl.load_workbook(folder / "schedule.xlsx")["Mill"].values
    row = next(row for row in result.schedule.rows() if row["machine"] == "Mill")
    assert header[:2] == ("start from", "start_at") and first[0] == row["not_before_at"]
    options = "--generations", 0, "--population", 2, "--out", tmp_path
    status, printed = cli("replan", "cylinders", folder / "schedule.xlsx", *options)
    assert status == 0 and "ignored" not in printed


@short_searches()
def test_without_news_the_releases_stay(monday, tmp_path):
    # So short a run leaves rough releases, on which one more descent may save over 5%.
    settled = replan("cylinders", monday[1], **QUICK, out=tmp_path)
    later = replan("cylinders", tmp_path, **QUICK)
    assert settled.moved.operations == later.moved.operations == 0
    assert later.schedule.not_before == settled.schedule.not_before


def test_a_start_before_its_not_before_breaks_a_rule(cli, tmp_path):
    write_json(tmp_path / "shop.json", newsvendor())
    header = "order", "part", "step", "machine", "start", "not_before"
    write_csv(tmp_path / "schedule.csv", header, [("A", "Shaft", 10, "Lathe", 4000, 4001)])
    status, printed = cli("check", tmp_path / "shop.json", tmp_path / "schedule.csv")
    assert status == 1 and "before its not_before at 4001" in printed
    with pytest.raises(ScheduleError):
        load_schedule(load_problem(tmp_path / "shop.json"), tmp_path)


def test_risk_follows_the_same_rule_with_the_problems_spread_or_another(tmp_path):
    result = solve(problem := build_problem(**newsvendor()), **QUICK, out=tmp_path)
    lead = 5000 - result.schedule.not_before[0]
    for given, sigma in ((None, 0.25), (0.5, 0.5)):
        found = risk(problem, tmp_path, given, runs=4000, seed=1)
        chance = NORMAL.cdf(math.log(lead / 1000) / sigma)
        assert found.spread == sigma and found.orders[0].on_time == pytest.approx(chance, abs=0.02)


def test_a_quote_leads_with_its_promise_and_is_due_then(cli, tmp_path):
    tables = newsvendor()
    tables["routing"].append({"item": "Gear", "step": 10, "machine": "Hobber", "run": 1000})
    write_json(path := tmp_path / "shop.json", tables)
    solve(path, **QUICK, out=tmp_path / "plan")
    offer = quote(path, tmp_path / "plan", "Gear").undisturbed
    assert offer.completion == 1000 and offer.promise == pytest.approx(quantile(0.9), rel=0.02)
    assert offer.order_row["due"] == offer.promise == offer.summary()["promise"]
    asked = quote(path, tmp_path / "plan", "Gear", due=1000).rushed
    assert asked.chance == pytest.approx(0.5, abs=0.02)
    printed = cli("quote", path, tmp_path / "plan", "--item", "Gear", "--out", tmp_path / "q")[1]
    assert f"Undisturbed: promise minute {offer.promise:,}, which is 90% sure" in printed


def test_a_quote_names_whom_it_endangers_and_a_replan_who_is_less_sure(cli, tmp_path):
    tables = newsvendor()
    tables["orders"][0]["due"] = 2000
    first = solve(problem := build_problem(**tables), **QUICK, out=tmp_path)
    offer = quote(problem, first, "Shaft").undisturbed
    ((name, before, after),) = offer.endangered
    assert not offer.delayed and name == "A" and before > 0.85 and after < 0.55
    tables["orders"].append(offer.order_row | {"due": 1000, "tardiness_cost": 10**5})
    for previous in (first, tmp_path):
        changes = replan(build_problem(**tables), previous, **QUICK).comparison.changes
        assert ("less sure", "A") in {one[:2] for one in changes}


def test_a_date_that_is_met_only_with_exact_times_gets_a_rush():
    tables = newsvendor()
    tables["orders"][0] |= {"due": 1000, "tardiness_cost": 1, "earliness_cost": 1}
    first = solve(problem := build_problem(**tables), **QUICK)
    undisturbed, rushed = quote(problem, first, "Shaft", due=2000)
    assert undisturbed.completion == 2000 and undisturbed.chance < 0.55 and rushed.chance > 0.9


def test_the_night_after_a_due_date_counts():
    """A minute late is eight hours late, since another calendar works in the evening."""
    days = {"day": "Mon-Fri", "from": "08:00", "to": "16:00"}
    tables = newsvendor(
        settings={"start": "2027-03-01 08:00"},
        calendar=[days, days | {"to": "24:00", "name": "long"}],
        crews=[{"crew": "Guard", "calendar": "long"}],
    )
    tables["orders"][0]["due"], tables["routing"][0]["run"] = "2027-03-05", 200
    schedule = solve(problem := build_problem(**tables), **QUICK).schedule
    ours, due = schedule.not_before[0], problem.orders[0].due
    floor = simulator_of(problem)
    plan, draws = floor.plan_of(schedule.placements), floor.draws(20_000, np.random.default_rng(5))
    ours, *others = (
        floor.run(floor.lists(*plan, np.array([time])), draws).costs.sum()
        for time in (ours, *range(due - 480, due - 200, 10))
    )
    assert ours <= 1.05 * min(others)


def test_the_toolbox_evaluates_the_expected_cost_of_what_it_decodes():
    problem = build_problem(**newsvendor())
    toolbox, plain = make_toolbox(problem, draws=5000), make_toolbox(problem, draws=0)
    individual = toolbox.individual()
    lead = 5000 - toolbox.decode(individual).not_before[0]
    assert toolbox.evaluate(individual)[0] == pytest.approx(expected_cost(lead), rel=0.04)
    assert plain.evaluate(individual) == (0,)
    assert pickle.loads(pickle.dumps(toolbox.evaluate))(individual) == toolbox.evaluate(individual)
    both = make_toolbox(problem, objectives=2, draws=5000).evaluate(individual)
    assert sum(both) == pytest.approx(toolbox.evaluate(individual)[0])
    with pytest.raises(ValueError, match="draws"):
        make_toolbox(problem, draws=-1)


def test_deaps_own_algorithm_lowers_the_expected_cost():
    tables = generate_tables(SIZES["small"], 1)
    tables["settings"] = {"spread": 0.3}
    toolbox = make_toolbox(quietly(**tables))
    toolbox.register("select", tools.selBest)
    population = toolbox.population(n=8)
    first = min(map(toolbox.evaluate, population))
    best = algorithms.eaMuPlusLambda(population, toolbox, 8, 16, 0.6, 0.4, 8, verbose=False)[0][0]
    assert best.fitness.values == toolbox.evaluate(best) < first
    before = best.fitness.values
    toolbox.improve(best, 0.01, seed=1)
    assert best.fitness.values == toolbox.evaluate(best) <= before

"""Dispatching rules as names, functions and trees, which all run in one simulator."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from benchmarks import tiny
from deap import algorithms, gp, tools
from helpers import quietly, random_problem

from gast_deap import dispatch, load_problem, make_rule_toolbox, simulate
from gast_deap.plugin.objectives import schedule_value

EVERY_RULE = (*tiny.RELEASED, *tiny.SHARED, *tiny.GRAPHS)


def atc(job):
    mean = job.queue_work / job.queue_length
    return -job.weight / job.work * math.exp(-max(job.slack, 0) / (2 * mean))


TEXTBOOK = {
    "spt": lambda job: job.work,
    "critical_ratio": lambda job: job.time_to_due / job.remaining_work,
    "mod": lambda job: max(job.time_to_due - (job.remaining_work - job.work), job.work),
    "atc": atc,
}


@pytest.fixture(scope="module")
def works():
    return load_problem("works")


def test_a_rule_sees_each_attribute_as_worked_out_by_hand():
    problem = quietly(
        orders=[
            {"order": "First", "item": "F", "due": 0},
            {"order": "A", "item": "A", "due": 100, "tardiness_cost": 3, "release": 4},
            {"order": "B", "item": "B", "due": 20, "tardiness_cost": 5, "release": 9},
            {"order": "Busy", "item": "D", "due": 0},
            {"order": "Queued", "item": "Q", "due": 0, "release": 1},
        ],
        routing=[
            {"item": "F", "step": 1, "machine": "Saw", "run": 10},
            {"item": "A", "step": 1, "machine": "Saw", "run": 20},
            {"item": "A", "step": 2, "machine": "Drill", "run": 5},
            {"item": "A", "step": 3, "machine": "Mill", "run": 2},
            {"item": "B", "step": 1, "machine": "Saw", "run": 40},
            {"item": "D", "step": 1, "machine": "Drill", "run": 500},
            {"item": "Q", "step": 1, "machine": "Drill", "run": 33},
        ],
        changeovers=[{"machine": "Saw", "from": "F", "to": "B", "time": 7}],
    )
    seen = []
    schedule = dispatch(problem, lambda job: seen.append(job) or -job.work)
    a, b = sorted(seen[:2], key=lambda job: job.work)
    assert a._asdict() == {
        **{"work": 20, "remaining_work": 27, "remaining_steps": 3, "time_to_due": 90, "slack": 63},
        **{"waiting": 6, "weight": 3, "setup": 0, "queue_work": 60, "queue_length": 2},
        **{"next_work": 5, "next_queue_work": 33, "order_work": 27},
    }
    assert (b.setup, b.slack, b.waiting, b.next_work, b.next_queue_work) == (7, -30, 1, 0, 0)
    starts = {row["order"]: row["start"] for row in schedule.rows() if row["machine"] == "Saw"}
    assert starts == {"First": 0, "B": 17, "A": 57}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_a_named_rule_is_the_textbooks(large, name):
    assert dispatch(large, name).placements == dispatch(large, TEXTBOOK[name]).placements


def test_a_tree_gives_one_schedule_compiled_and_in_python(works):
    toolbox = make_rule_toolbox([works], "tardiness")
    for tree in toolbox.population(n=12):
        rule = toolbox.compile(tree)
        schedule = dispatch(works, rule)
        assert schedule.placements == dispatch(works, lambda job, rule=rule: rule(job)).placements
        assert toolbox.evaluate(tree) == (schedule_value(schedule, "tardiness"),)


@pytest.mark.parametrize("objective", ["cost", "makespan", "setup_time", "max_lateness"])
def test_a_trees_fitness_is_that_of_a_checked_schedule_under_every_rule(objective):
    problems = [random_problem(seed, factory=True) for seed in range(20)]
    for problem in problems + [tiny.tiny_problem(seed, EVERY_RULE) for seed in range(30)]:
        toolbox = make_rule_toolbox(problem, objective)
        tree = toolbox.individual()
        schedule = dispatch(problem, tree)
        assert toolbox.evaluate(tree) == pytest.approx((schedule_value(schedule, objective),))
        dispatch(problem, tree, "optimal")


def test_deaps_loop_evolves_a_rule_that_beats_the_named_ones_and_survives_pickling(works):
    toolbox, best = make_rule_toolbox([works], objectives="flow_time"), tools.HallOfFame(1)
    population, _ = algorithms.eaSimple(
        toolbox.population(n=40), toolbox, 0.8, 0.3, 5, None, best, False
    )
    named = min(schedule_value(dispatch(works, name), "flow_time") for name in TEXTBOOK)
    assert best[0].fitness.values < (named,)
    stored, evaluate = pickle.loads(pickle.dumps((population, toolbox.evaluate)))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(evaluate, stored)) == [tree.fitness.values for tree in stored]
    assert algorithms.varAnd(stored, toolbox, 1, 1) and stored == population


def test_a_primitive_of_the_users_own_runs_in_python(large):
    toolbox = make_rule_toolbox(large, "flow_time")
    toolbox.pset.addPrimitive(math.sqrt, 1)
    root, plain = (
        gp.PrimitiveTree.from_string(one, toolbox.pset) for one in ("sqrt(work)", "work")
    )
    assert toolbox.evaluate(root) == toolbox.evaluate(plain)


def test_draws_vary_the_times_but_are_the_same_for_every_tree():
    exact, drawn, again = (make_rule_toolbox("cylinders", "flow_time", draws=n) for n in (0, 2, 2))
    tree = exact.individual()
    assert exact.evaluate(tree) != drawn.evaluate(tree) == again.evaluate(tree)


def test_simulate_puts_a_rule_in_the_place_of_mrp(cli, tmp_path):
    problem = random_problem(3)
    found = simulate(problem, runs=1, time_limit=0.01, seed=1, rule=lambda job: job.work)
    assert found.mrp.cost == pytest.approx(dispatch(problem, "spt").cost)
    options = "--runs", 1, "--time-limit", 0.01, "--out", tmp_path
    status, printed = cli("simulate", "small", "--rule", "atc", *options)
    assert status == 0 and f"cost {dispatch(load_problem('small'), 'atc').cost:,.2f}" in printed
    assert "the rule atc" in printed and "under atc" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("rule", ["fastest", 3, lambda job: math.nan, lambda job: "1"])
def test_what_is_no_rule_is_refused_and_does_no_harm(large, rule):
    before = dispatch(large, "spt").cost
    with pytest.raises(ValueError, match="rule must"):
        dispatch(large, rule)
    assert dispatch(large, "spt").cost == before


def test_half_a_tree_is_refused(large):
    toolbox = make_rule_toolbox(large)
    tree = gp.PrimitiveTree.from_string("add(work, slack)", toolbox.pset)
    with pytest.raises(ValueError, match="whole expression"):
        toolbox.evaluate(gp.PrimitiveTree(tree[:2]))

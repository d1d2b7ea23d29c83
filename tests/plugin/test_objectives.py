"""Named objectives and a user's own, against checked schedules and known optima."""

import json
import math
import pickle
import random
from functools import wraps
from itertools import accumulate, permutations

import numpy as np
import pytest
from benchmarks import tiny
from benchmarks.objectives import moore_hodgson, single_machine
from deap import algorithms, creator, gp, tools
from helpers import one_step, quietly, random_problem, summary_in

from gast_deap import (
    InputError,
    cx_machines,
    dispatch,
    ea_memetic,
    load_problem,
    make_rule_toolbox,
    make_toolbox,
    mut_machines,
    replan,
    solve,
)
from gast_deap.engine.names import OBJECTIVES
from gast_deap.operators import repair
from gast_deap.plugin.objectives import schedule_value
from gast_deap.running.options import ALGORITHMS, OptionError

EVERY_RULE = (*tiny.RELEASED, *tiny.SHARED, *tiny.GRAPHS)


def total_completion(times):
    return times.completion.sum()


def two_jobs():
    """A on the saw for 10 + 20 and then the drill for 5; B on the saw for 40."""
    return quietly(
        orders=[
            {"order": "A", "item": "A", "due": 30, "tardiness_cost": 3, "release": 2},
            {"order": "B", "item": "B", "due": 100, "tardiness_cost": 5},
        ],
        routing=[
            {"item": "A", "step": 1, "machine": "Saw", "setup": 10, "run": 20},
            {"item": "A", "step": 2, "machine": "Drill", "run": 5},
            {"item": "B", "step": 1, "machine": "Saw", "run": 40},
        ],
        changeovers=[{"machine": "Saw", "from": "A", "to": "B", "time": 7}],
    )


def test_each_objective_of_a_schedule_that_is_worked_out_by_hand():
    problem = two_jobs()
    toolbox = make_toolbox(problem, objectives=OBJECTIVES[1:])
    individual = toolbox.individual()
    individual[:] = [0, 1, 2]
    times = toolbox.times(individual)
    assert (times.start.tolist(), times.end.tolist()) == ([2, 32, 39], [32, 37, 79])
    assert [problem.machines[one].name for one in times.machine] == ["Saw", "Drill", "Saw"]
    assert (times.completion.tolist(), times.due.tolist()) == ([37, 79], [30, 100])
    assert toolbox.evaluate(individual) == (79, 3 * 7, 1, 7, 35 + 79, 10 + 7)


@pytest.mark.parametrize("timing", ["earliest", "optimal"])
def test_times_are_those_of_the_checked_schedule(timing):
    problems = [random_problem(seed, factory=True) for seed in range(15)]
    for problem in problems + [tiny.tiny_problem(seed, EVERY_RULE) for seed in range(15)]:
        toolbox = make_toolbox(problem, objectives=OBJECTIVES, timing=timing, machines=True)
        for (individual,) in map(toolbox.mutate, toolbox.population(n=3)):
            schedule, times = toolbox.decode(individual), toolbox.times(individual)
            assert times.completion.tolist() == [order.completion for order in schedule.orders]
            expected = [schedule_value(schedule, name) for name in OBJECTIVES]
            assert toolbox.evaluate(individual) == pytest.approx(expected)


@pytest.mark.parametrize("objective", OBJECTIVES[1:])
def test_the_search_reaches_the_best_of_all_permutations(objective):
    problems = [random_problem(seed, factory=True) for seed in range(14)]
    problems += [tiny.tiny_problem(seed, EVERY_RULE) for seed in range(14)]
    problems = [problem for problem in problems if len(problem.operations) <= 6]
    assert len(problems) > 5
    for problem in problems:
        toolbox, least = make_toolbox(problem, objectives=objective), math.inf
        for order in permutations(range(len(problem.operations))):
            place = np.argsort(order)
            links = ((n, one) for n, op in enumerate(problem.operations) for one in op.successors)
            if all(place[first] < place[second] for first, second in links):
                least = min(least, *toolbox.evaluate(creator.GastIndividual(order)))
        result = solve(problem, objective=objective, evaluations=1500, seed=1, workers=1)
        assert result.fitness == pytest.approx(schedule_value(result.schedule, objective))
        assert result.fitness <= least + 1e-9


def test_tardy_orders_meet_moore_and_hodgson():
    problem, lengths, dues = single_machine(7)
    result = solve(problem, objective="tardy_orders", evaluations=2000, seed=1)
    late = sum(order.lateness > 0 for order in result.schedule.orders)
    assert result.fitness == late == moore_hodgson(lengths, dues)


def test_an_own_function_comes_close_to_shortest_first_within_its_budget():
    (problem, lengths, _), calls = single_machine(7), []
    result = solve(
        problem, objective=lambda t: calls.append(1) or -1 / t.completion.sum(), evaluations=8000
    )
    assert -1 / result.fitness <= 1.01 * sum(accumulate(sorted(lengths)))
    assert 7900 < len(calls) == result.evaluations <= 8000


def test_an_own_function_can_ask_for_idle_time():
    problem = quietly(**one_step(run=100, due=480))
    result = solve(problem, objective=lambda t: abs(t.completion - t.due).sum(), evaluations=1000)
    assert result.fitness == 0 and result.schedule.placements[0].start == 380


@pytest.mark.parametrize("objective", ["cost", "makespan", "tardy_orders", total_completion])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_budget_is_kept_and_any_workers_give_one_result(large, algorithm, objective):
    options = {"algorithm": algorithm, "objective": objective, "evaluations": 333, "seed": 1}
    one, two = (solve(large, workers=workers, **options) for workers in (1, 2))
    assert one.status == "finished" and one.schedule.placements == two.schedule.placements
    assert one.evaluations <= 333
    assert one.evaluations > 300 or one.fitness == 0 or objective == "makespan"


def test_ea_memetic_logs_every_call(large):
    calls = []
    toolbox = make_toolbox(large, objectives=lambda t: calls.append(1) or t.completion.sum())
    _, log = ea_memetic(toolbox.population(n=2), toolbox, 0.9, 0.2, 1)
    assert sum(log.select("nevals")) == len(calls) > 100


def test_the_search_leaves_an_infeasible_start_under_a_flat_penalty():
    problem, _, dues = single_machine(7)
    toolbox, last = make_toolbox(problem), dues.index(max(dues))
    is_first = lambda one: toolbox.times(one).completion.argsort()[:2].tolist().count(last)  # noqa: E731
    toolbox.decorate("evaluate", tools.DeltaPenalty(is_first, 1e9))
    result = solve(problem, toolbox=toolbox, evaluations=4000, seed=1)
    first_two = sorted(result.schedule.orders, key=lambda order: order.completion)[:2]
    assert result.fitness == pytest.approx(result.cost) and f"J{last}" in [
        o.order for o in first_two
    ]


def longest_first(individual):
    individual[:] = [LONGEST, *(gene for gene in individual if gene != LONGEST)]


def repairing(operator):
    @wraps(operator)
    def wrapper(*individuals, **options):
        children = operator(*individuals, **options)
        for child in children:
            longest_first(child)
        return children

    return wrapper


SHOP, LENGTHS, _ = single_machine(7)
LONGEST = LENGTHS.index(max(LENGTHS))


@pytest.mark.parametrize("objective", ["cost", "flow_time", total_completion])
@pytest.mark.parametrize("how", ["decorated", "between ours", "own operator", "registered"])
def test_a_users_repair_is_kept(objective, how):
    toolbox = make_toolbox(SHOP, objectives=objective)
    if how == "own operator":
        toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.5)
        toolbox.decorate("mutate", repair(SHOP), repairing)
    elif how == "registered":
        toolbox.register("repair", longest_first)
    else:
        toolbox.decorate("mate", repairing, *([repair(SHOP)] if how == "between ours" else []))
    longest_first(start := toolbox.individual())
    for improve in (toolbox.improve, pickle.loads(pickle.dumps(toolbox.improve))):
        (after,) = improve(toolbox.clone(start), evaluations=300)
        assert after[0] == LONGEST and after.fitness.values < toolbox.evaluate(start)
    population, _ = ea_memetic(toolbox.population(n=2), toolbox, 0.9, 0.2, 1)
    assert [individual[0] for individual in population] == [LONGEST] * 2
    for algorithm in ("memetic", "eaSimple") if how == "registered" else ("memetic",):
        result = solve(SHOP, toolbox=toolbox, algorithm=algorithm, evaluations=200)
        assert result.schedule.placements[LONGEST].start == 0


def test_a_decorator_that_is_no_repair_can_be_left_out():
    plain, decorated = make_toolbox(SHOP), make_toolbox(SHOP)
    decorated.decorate("mutate", repairing)
    decorated.repair, start = None, plain.individual()
    first, second = (one.improve(one.clone(start), seed=1) for one in (plain, decorated))
    assert first == second


def test_improve_worsens_none_of_three_objectives(large):
    toolbox = make_toolbox(large, objectives=["makespan", "cost", total_completion])
    before = toolbox.evaluate(individual := toolbox.individual())
    after = pickle.loads(pickle.dumps(toolbox.improve(individual)[0])).fitness.values
    assert after != before and all(new <= old for new, old in zip(after, before, strict=True))


@pytest.mark.parametrize("objective", ["flow_time", total_completion])
def test_a_checkpoint_keeps_its_objective(large, tmp_path, objective):
    first = solve(large, objective=objective, evaluations=300, seed=1, out=tmp_path)
    again = {"objective": objective} if callable(objective) else {}
    second = solve(large, evaluations=900, out=tmp_path, resume=True, **again)
    assert first.evaluations < second.evaluations <= 900 and second.fitness <= first.fitness
    assert second.fitness == schedule_value(second.schedule, objective)
    assert summary_in(tmp_path)["fitness"] == second.fitness
    with pytest.raises(InputError, match="objective"):
        solve(large, objective="makespan", out=tmp_path, resume=True)


@pytest.mark.parametrize("objective", OBJECTIVES[1:])
def test_each_objective_is_improved_in_a_large_factory(objective):
    problem = load_problem("works")
    toolbox = make_toolbox(problem, objectives=objective)
    before = toolbox.evaluate(individual := toolbox.individual())
    toolbox.improve(individual, 0.08, seed=1)
    assert before > individual.fitness.values
    assert individual.fitness.values == (schedule_value(toolbox.decode(individual), objective),)


def test_the_command_takes_an_objective_and_a_budget(cli, tmp_path):
    options = "--evaluations", 500, "--out", tmp_path
    status, printed = cli("solve", "large", "--objective", "flow_time", *options)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert status == 0 and f"flow_time {summary['fitness']:.0f}\n" in printed
    assert summary["objective"] == "flow_time" and summary["evaluations"] <= 500
    status, printed = cli("solve", "large", "--objective", "speed", *options)
    assert status == 2 and "choose from cost, makespan" in printed


def test_a_pin_holds_under_any_objective():
    orders = [{"order": name, "item": "Shaft", "due": 0} for name in "AB"]
    pins = [{"order": "B", "part": "Shaft", "step": 10, "start": 50}]
    problem = quietly(**one_step(orders=orders, pins=pins))
    for objective in ("makespan", total_completion):
        result = solve(problem, objective=objective, evaluations=200)
        assert not result.missed_pins and result.fitness in (250, 400)


@pytest.mark.parametrize("objective", [*OBJECTIVES, total_completion])
def test_a_problem_with_nothing_left_to_do_has_every_objective(objective):
    done = [{"order": "A", "part": "Shaft", "step": 10, "start": 0, "end": 500}]
    problem = quietly(**one_step(progress=done, settings={"now": 600}))
    result = solve(problem, objective=objective, evaluations=100)
    assert result.fitness == pytest.approx(schedule_value(dispatch(problem, "atc"), objective))


def test_a_replan_takes_another_objective_only_without_stability(large):
    plan = solve(large, evaluations=50)
    with pytest.raises(OptionError, match="needs calm 0"):
        replan(large, plan, objective="makespan", evaluations=50)
    found = replan(large, plan, calm=0, objective="makespan", evaluations=500)
    assert found.fitness == schedule_value(found.schedule, "makespan")


@pytest.mark.parametrize("objectives", [0, 3, "speed", [], ["makespan", 2], None])
def test_what_is_no_objective_is_refused(large, objectives):
    with pytest.raises(ValueError, match="objective"):
        make_toolbox(large, objectives=objectives)


@pytest.mark.parametrize("value", [math.nan, None, (1, 2), np.ones(2), "1"])
def test_an_objective_must_return_a_number(large, value):
    with pytest.raises(ValueError, match="must return one number"):
        solve(large, objective=lambda times: value, evaluations=20)


def test_a_stock_ga_finds_the_machine_that_the_decoder_would_not_take():
    """The quick machine is the cheaper for A only if B's need of it is overlooked."""
    problem = quietly(
        orders=[{"order": name, "item": name, "due": 0} for name in "AB"],
        routing=[
            {"item": "A", "step": 1, "machine": "Quick", "run": 10},
            {"item": "A", "step": 1, "machine": "Slow", "run": 25},
            {"item": "B", "step": 1, "machine": "Quick", "run": 5},
        ],
    )
    slow = [machine.name for machine in problem.machines].index("Slow")
    for machines, least in ((False, 1), (True, 0)):
        toolbox = make_toolbox(
            problem, objectives=lambda t: slow not in t.machine, machines=machines
        )
        best = tools.HallOfFame(1)
        algorithms.eaSimple(toolbox.population(n=8), toolbox, 0.5, 0.9, 3, None, best, False)
        assert best[0].fitness.values == (least,)


def test_machine_operators_keep_the_order_and_exchange_only_what_the_parents_have():
    problem = next(
        one for one in map(random_problem, range(99)) if len(one.operations[0].options) > 1
    )
    first, second = make_toolbox(problem).population(n=2)
    orders = list(first), list(second)
    while first.machines is None:
        mut_machines(problem, first, indpb=1)
    chosen = first.machines.tolist()
    cx_machines(problem, first, second, indpb=1)
    assert (first.machines, second.machines.tolist()) == (None, chosen)
    assert (list(first), list(second)) == orders


@pytest.mark.parametrize("kind", [list, tuple, np.array, iter])
def test_a_slice_takes_any_sequence(kind):
    individual = creator.GastIndividual(range(4))
    individual[:] = kind([3, 2, 1, 0])
    individual[::2] = kind([1, 3])
    assert list(individual) == [1, 2, 3, 0]


def test_similar_keeps_twins_out_of_an_archive():
    toolbox = make_toolbox(two_jobs(), objectives=["makespan", "tardiness"])
    everything, front = tools.HallOfFame(9, toolbox.similar), []
    for order in ([0, 1, 2], [0, 2, 1], [2, 0, 1]):
        front.append(creator.GastIndividual2(order))
        front[-1].fitness.values = toolbox.evaluate(front[-1])
    everything.update(front)
    assert len(everything) == 2


def test_a_worker_unpickles_a_problem_only_once(large):
    random.seed(1)
    toolbox = make_toolbox(large)
    first, second = (pickle.loads(pickle.dumps(toolbox.decode)) for _ in range(2))
    individual = toolbox.individual()
    assert first(individual).problem is second(individual).problem
    assert first(individual).cost == toolbox.decode(individual).cost


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("job-shop", "3 2\n0 9 1 9\n0 1 1 1\n0 3 1 3"),
        ("flexible-job-shop", "3 2\n2 1 0 9 1 1 9\n2 1 0 1 1 1 1\n2 1 0 3 1 1 3"),
        (None, "3 2\nTimes\n9 9\n1 1\n3 3\nMachines\n1 2\n1 2\n1 2"),
    ],
)
def test_the_jobs_of_a_job_shop_file_count_as_orders(tmp_path, format, text):
    """Shortest first completes them at 22, 2 and 7, and no order has a shorter makespan."""
    (tmp_path / "shop.txt").write_text(text)
    problem = load_problem(tmp_path / "shop.txt", format=format)
    best = {"flow_time": 31, "tardiness": 31, total_completion: 31, "tardy_orders": 3}
    for objective, value in (best | {"makespan": 22, "max_lateness": 22, "cost": 22}).items():
        result = solve(problem, objective=objective, evaluations=300, seed=1)
        assert result.fitness == schedule_value(result.schedule, objective) == value
    assert schedule_value(dispatch(problem, "spt"), lambda times: times.completion[1]) == 2
    rules = make_rule_toolbox(problem, "flow_time")
    assert rules.evaluate(gp.PrimitiveTree.from_string("work", rules.pset)) == (31,)
    assert [order.name for order in problem.orders] == ["ALL"]


def test_tardiness_is_in_minutes_where_its_cost_is_by_the_day(large):
    schedule = dispatch(large, "spt")
    minutes = schedule_value(schedule, "tardiness")
    assert minutes == pytest.approx(schedule.tardiness * large.minutes_per_day) and minutes

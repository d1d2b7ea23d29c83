"""The floor's rule, held against a floor that counts minutes."""

import math
import random

import numpy as np
import pytest
from benchmarks.tiny import GRAPHS, SHARED, tiny_problem
from helpers import one_step, quietly, short_searches

from gast_deap import Schedule, dispatch, load_problem, solve
from gast_deap.engine.simulation.simulator import Simulator
from gast_deap.planning.simulation.living import luck_of, under_mrp
from gast_deap.problems import price

SPREAD = 0.4


def small_works(seed):
    rng, items = random.Random(seed), "ABCDE"
    routing = [
        {
            "item": item,
            "step": step,
            "machine": rng.choice(("Saw", "Mill", "Lathe", None)),
            "setup": rng.randint(20, 90),
            "run": rng.randint(30, 200),
            "transfer": rng.choice((0, 37)),
            **rng.choice(({}, {}, {"crew": "Setter"}, {"crew": "Setter", "attends": "setup"})),
        }
        for item in items
        for step in range(1, rng.randint(2, 4))
    ]
    return quietly(
        orders=[
            {"order": name, "item": rng.choice("ABC"), "due": rng.randint(500, 2500)}
            for name in "wxyz"
        ],
        routing=routing,
        bom=[{"parent": "A", "child": "D"}, {"parent": "A", "child": "E"}],
        machines=[{"machine": "Mill", "count": 2}, {"machine": "Saw", "ready": 50}],
        crews=[{"crew": "Setter", "count": rng.randint(1, 2)}],
        changeovers=[{"machine": "Lathe", "time": 25, "cost": 3}],
        settings={"spread": SPREAD, "preset": "factory"},
    )


def minute_by_minute(schedule, not_before, factors):
    problem, places = schedule.problem, schedule.placements
    ways = [problem.way_of(op, place) for op, place in zip(problem.operations, places, strict=True)]
    waiting = sorted(range(len(ways)), key=lambda job: (places[job].start, ways[job].duration))
    turn, times, asking, family = list(waiting), {}, [], {}
    free = {unit.name: unit.ready for unit in (*problem.machines, *problem.members)}
    for minute in range(10**5):
        for job in list(waiting):
            machine, item = places[job].machine, problem.operations[job].item
            is_fed = all(
                one in times and times[one][2] <= minute for one in problem.predecessors[job]
            )
            if is_fed and not_before[job] <= minute and free.get(machine, 0) <= minute:
                waiting.remove(job)
                changes = machine == "Lathe" and family.get(machine, item) != item
                asking.append((minute + 25 * changes, turn.index(job), job))
                if machine:
                    free[machine], family[machine] = math.inf, item
        for since, place, job in sorted(asking):
            way, machine = ways[job], places[job].machine
            member = min(problem.members_by_name, key=free.get) if way.attended else None
            if since <= minute and free.get(member, 0) <= minute:
                asking.remove((since, place, job))
                end = minute + math.ceil(way.duration * factors[job])
                times[job] = minute, end, end + way.transfer
                free |= {machine: end} if machine else {}
                free |= {member: minute + math.ceil(way.attended * factors[job])} if member else {}
        if len(times) == len(ways):
            return [times[job] for job in range(len(ways))]
    raise AssertionError("the floor stands still")


@pytest.mark.parametrize("seed", range(25))
def test_every_job_runs_when_the_rule_says_and_the_cost_is_the_checkers(seed):
    problem, rng = small_works(seed), np.random.default_rng(seed)
    schedule, simulator = dispatch(problem, timing="optimal"), Simulator(problem)
    plan, draws = simulator.plan_of(schedule.placements), simulator.draws(1, rng)
    not_before = simulator.allowed(plan, plan.starts - rng.integers(0, 600, len(plan.starts)))
    runs = simulator.run(simulator.lists(*plan, not_before), draws)
    facts = simulator.placements(runs.last)
    expected = minute_by_minute(schedule, not_before, np.exp(SPREAD * draws[0]))
    assert [place[1:4] for place in facts] == expected
    assert runs.costs.sum() == pytest.approx(price(problem, dict(enumerate(facts))).total)


@pytest.mark.parametrize("seed", range(5))
def test_the_slopes_are_those_of_the_cost_where_no_job_jumps_its_list(seed):
    problem, rng = small_works(seed), np.random.default_rng(seed)
    simulator = Simulator(problem)
    plan, draws = (
        simulator.plan_of(dispatch(problem, timing="optimal").placements),
        simulator.draws(51, rng),
    )
    times, agreed = 10 * plan.starts + 1, []
    for draw in draws[:, None]:
        here = simulator.run(simulator.lists(*plan, times), draw)
        job = int(np.abs(here.slopes).argmax())
        later = simulator.run(simulator.lists(*plan, times + (np.arange(len(times)) == job)), draw)
        agreed.append(later.costs.sum() - here.costs.sum() == pytest.approx(here.slopes[job]))
    assert np.mean(agreed) > 0.85  # a minute can also change a sequence


@pytest.mark.parametrize("name", ["works", "cylinders"])
def test_with_exact_times_and_no_head_start_nothing_breaks_a_rule(name):
    problem = load_problem(name)
    simulator = Simulator(problem)
    plan = simulator.plan_of(dispatch(problem, timing="optimal").placements)
    facts = simulator.placements(
        simulator.run(simulator.lists(*plan, plan.starts), np.zeros((1, simulator.size))).last
    )
    starts = [place.start for place in Schedule(problem, facts).placements]
    assert (starts >= plan.starts).all()


@short_searches()
def test_the_floor_keeps_every_rule_that_jobs_share_at_the_checkers_price():
    for seed in range(150):
        problem = tiny_problem(seed, ("changeovers", "crews", *SHARED, *GRAPHS * (seed % 2)))
        simulator, schedule = (
            Simulator(problem),
            solve(problem, generations=0, population=2, seed=1, bound_time=0).schedule,
        )
        plan = simulator.plan_of(schedule.placements)
        runs = simulator.run(simulator.lists(*plan, plan.starts), np.zeros((1, simulator.size)))
        lived = Schedule(problem, simulator.placements(runs.last))
        assert simulator.shop.money(0) + runs.costs.sum() == pytest.approx(lived.cost), seed


def test_a_job_that_jumps_the_list_is_not_hurried_further():
    orders = [
        {"order": "urgent", "item": "Shaft", "due": 200},
        {"order": "easy", "item": "Shaft", "due": 9000},
    ]
    simulator = Simulator(
        quietly(**one_step() | {"orders": orders, "settings": {"earliness_cost": 0}})
    )
    lists = simulator.lists(np.arange(2), np.array([100, 200]), np.array([100, 50]))
    urgent, easy = simulator.run(lists, np.zeros((1, 2))).slopes
    assert urgent == pytest.approx(1000 / 480) and easy == 0


def test_running_work_lasts_at_least_until_now():
    progress = [{"order": "A", "part": "Shaft", "step": 10, "machine": "Lathe", "start": 0}]
    settings = {"spread": 0.5, "now": 100}
    simulator = Simulator(quietly(**one_step(run=100, progress=progress, settings=settings)))
    nothing = np.zeros(0, np.int64)
    draws = simulator.draws(4000, np.random.default_rng(0))
    ends = simulator.run(simulator.lists(nothing, nothing, nothing), draws).arrivals
    upper_quartile = 100 * math.exp(0.5 * 0.6745)
    assert ends.min() >= 100 and np.median(ends) == pytest.approx(upper_quartile, abs=2)


def test_mrp_counts_back_with_its_allowance_and_takes_the_earliest_date_first():
    problem = quietly(
        orders=[
            {"order": name, "item": "Shaft", "due": due} for name, due in (("A", 1010), ("B", 1000))
        ],
        routing=[
            {"item": "Shaft", "step": 10, "machine": "Lathe", "run": 100},
            {"item": "Shaft", "step": 20, "machine": "Mill", "run": 50},
        ],
    )
    facts = under_mrp(problem, luck_of(problem, np.random.default_rng(0)), 120)
    starts = {problem.operations[n].key[::2]: place.start for n, place in facts.items()}
    assert starts == {("B", 10): 610, ("B", 20): 710, ("A", 10): 710, ("A", 20): 810}

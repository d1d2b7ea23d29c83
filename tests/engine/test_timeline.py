"""The searches for hours, changeovers and crews, against the checker, CP-SAT and brute force."""

import random
from functools import cache
from itertools import pairwise, permutations
from unittest.mock import patch

import numpy as np
import pytest
from benchmarks.tiny import GRAPHS, PLANNED, RELEASED, SHARED, tiny_problem
from deap import algorithms
from helpers import long, quietly, short_searches
from peers import optimum, solve_with_cp_sat

from gast_deap import (
    build_problem,
    dispatch,
    explain,
    load_problem,
    load_schedule,
    make_toolbox,
    solve,
)
from gast_deap.engine.budget import Budget
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.plans import NO_CHOICES, Genes, genes_of
from gast_deap.engine.protocol import Opening
from gast_deap.engine.starts.prices import priced_plan
from gast_deap.engine.timeline import reordering
from gast_deap.engine.timeline.annealing import anneal, by_start, hold_in_place
from gast_deap.engine.timeline.decoding import earliest, timeline_times, times_on
from gast_deap.engine.timeline.serial_generation import generate_serially, serial_schedule, sparing
from gast_deap.engine.timeline.state import new_timeline, plan_on
from gast_deap.plugin.evaluation import read_genes
from gast_deap.plugin.names import RULES, TIMINGS
from gast_deap.problems.generating.works import generate_works

EVERYTHING = RELEASED + SHARED


@cache
def mixed(seed):
    """Every other one has only the rules that need no sharing."""
    features = (EVERYTHING + ("both",) if seed % 2 else RELEASED) + GRAPHS * (seed % 4 > 1)
    features += PLANNED * (seed % 7 == 6)
    return tiny_problem(seed, features if seed % 3 else features[1:])


@pytest.mark.parametrize(
    "features",
    [
        *(("hours",), EVERYTHING, PLANNED),
        *map(long, (("changeovers", "crews"), RELEASED, SHARED, GRAPHS)),
    ],
    ids="-".join,
)
def test_the_search_finds_the_time_indexed_optimum(features):
    missed = []
    for seed in range(1000, 1005):
        problem = tiny_problem(seed, features)
        found = solve(problem, generations=4, seed=seed).schedule
        missed += [seed] * (found.cost > optimum(problem, found).cost + 1e-6)
    assert len(missed) <= 1  # the benchmarks count them over hundreds


def test_a_lot_for_two_orders_waits_for_the_dearer_date():
    rates = {"A": (0, 1, 10), "B": (3, 10, 50)}
    problem = quietly(
        settings={"minutes_per_day": 1},
        orders=[
            {"order": "W", "item": "Shaft", "quantity": 2, "for": "stock"},
            *(
                {
                    "order": name,
                    "item": "Shaft",
                    "earliness_cost": early,
                    "tardiness_cost": late,
                    "due": due,
                }
                for name, (early, late, due) in rates.items()
            ),
        ],
        routing=[{"item": "Shaft", "step": 1, "machine": "Lathe", "run": 5}],
    )
    assert solve(problem, generations=1, seed=1).cost == 40


def shared_shaft():
    """The pump has the shafts in its tree. The dear valve needs them too, and has far to go."""
    filler = [
        {"order": f"F{n}", "item": "Filler", "due": 100 * n + 100, "tardiness_cost": 1}
        for n in range(6)
    ]
    return quietly(
        settings={"minutes_per_day": 1, "earliness_cost": 0, "component_earliness_cost": 0},
        orders=[
            {"order": "W", "item": "Shaft", "quantity": 2, "for": "stock"},
            {"order": "A", "item": "Pump", "due": 900, "tardiness_cost": 1},
            {"order": "B", "item": "Valve", "due": 910, "tardiness_cost": 100},
            *filler,
        ],
        bom=[{"parent": parent, "child": "Shaft"} for parent in ("Pump", "Valve")],
        routing=[
            {"item": "Filler", "step": 1, "machine": "Lathe", "run": 100},
            {"item": "Shaft", "step": 1, "machine": "Lathe", "run": 50},
            {"item": "Pump", "step": 1, "machine": "Bench", "run": 10},
            {"item": "Valve", "step": 1, "machine": "Oven", "run": 100, "transfer": 700},
        ],
    )


def test_machine_prices_bring_a_shared_lot_forward_for_an_order_of_another_tree():
    problem = shared_shaft()
    shaft = problem.numbers["W", "Shaft", 1]
    assert problem.operations[problem.operations[shaft].successor].order == "A"
    assert priced_plan(engine_of(problem).pools(), Budget(0.02), 1).starts[shaft] < 100


def test_forks_within_an_order_are_no_shared_lots():
    problems = [tiny_problem(seed, ("forks",)) for seed in range(40)]
    assert any(op.forks and one.joint_ends for one in problems for op in one.operations)
    assert not any(len(engine_of(one).pools().links_between_orders) for one in problems)


def test_reordering_lets_a_late_order_pull_its_shared_lot_forward():
    problem = shared_shaft()
    engine, shaft = engine_of(problem), problem.numbers["W", "Shaft", 1]
    is_filler = [op.item == "Filler" for op in problem.operations]
    last = Genes(np.argsort(np.logical_not(is_filler), kind="stable").astype(np.int32))
    assert engine.time(last, "earliest").plan.starts[shaft] == 600
    found, _ = reordering.reordered(engine.flat.plant, last, Request(Budget(2e-3), 1, (1, 1)))
    assert engine.time(found, "earliest").plan.starts[shaft] == 0


def test_reordering_from_the_middle_lays_what_laying_all_would():
    for seed in range(60):
        problem = mixed(seed)
        plant, genes = engine_of(problem).flat.plant, engine_of(problem).construct("need_date")
        with patch.object(reordering, "reorder", wraps=reordering.reorder) as kernel:
            reordering.reordered(plant, genes, Request(Budget(2e-4), seed, (1, 1)))
        _, _, orders, kept, *_ = kernel.call_args.args
        whole = new_timeline(plant)
        generate_serially(
            plant, whole, kept.order, NO_CHOICES, (kept.keys - orders.lead).astype(np.int64)
        )
        facts = ["start", "end", "option", "leader"]
        assert (
            kept.nodes[facts][: whole.size].tolist() == whole.nodes[facts][: whole.size].tolist()
        ), seed


@pytest.mark.parametrize(
    ("size", "features"),
    [(1300, ("maintenance",)), (1300, ("shifts", "changeovers", "crews")), (400, ("crews",))],
    ids=str,
)
def test_a_works_is_searched_in_stages_with_the_same_end_on_any_workers(size, features):
    problem = quietly(**generate_works(size, features))
    assert engine_of(problem).opening == Opening.STAGED
    options = {"generations": 1, "population": 2, "seed": 1, "bound_time": 0}
    with short_searches():
        one, two = (solve(problem, workers=workers, **options) for workers in (1, 2))
    assert one.schedule.placements == two.schedule.placements
    found = solve(problem, **options)
    assert found.cost < 0.7 * found.fair_baseline.cost


def test_one_displaced_job_does_not_push_out_a_chain_of_others():
    """Each job fills a day, and the first is released too late for its own."""
    problem = quietly(
        orders=[{"order": n, "item": "Pin", "due": 0, "release": 10 * (n == 0)} for n in range(5)],
        routing=[{"item": "Pin", "step": 1, "machine": "Saw", "run": 400}],
        downtime=[{"machine": "Saw", "from": 400, "to": 480, "every": "day"}],
    )
    plant, order, planned = (
        engine_of(problem).flat.plant,
        np.arange(5, dtype=np.int32),
        480 * np.arange(5),
    )
    genes = serial_schedule(
        plant, Genes(sparing(plant, order, planned, planned), target_starts=planned)
    )
    assert timeline_times(plant, genes, "earliest").plan.starts.tolist() == [1920, *planned[:4]]


def test_long_jobs_are_set_up_at_dusk_where_the_setter_goes_home():
    """Six short jobs and the setup of a long one fill a day, and its run the evening."""
    runs = {"Short": 50, "Long": 470}
    items = ["Short"] * 6 * 45 + ["Long"] * 45
    random.Random(1).shuffle(items)
    step = {"step": 1, "machine": "Lathe", "setup": 20, "crew": "Setter", "attends": "setup"}
    problem = quietly(
        settings={"start": "2027-03-01 06:00"},
        calendar=[
            {"name": name, "day": "Mon-Sun", "from": "06:00", "to": end}
            for name, end in ((None, "14:00"), ("two", "22:00"))
        ],
        machines=[{"machine": "Lathe", "calendar": "two"}],
        crews=[{"crew": "Setter"}],
        routing=[step | {"item": item, "run": run} for item, run in runs.items()],
        orders=[
            {"order": n, "item": item, "due": 60 * n, "tardiness_cost": runs[item]}
            for n, item in enumerate(items)
        ],
    )
    best = solve(problem, generations=0, population=2, seed=1, bound_time=0).schedule
    # Time is counted in the hours when anything works, so a day has 960 minutes.
    days = max(place.end for place in best.placements) / 960
    assert 44 < days < 48


@pytest.mark.parametrize("timing", TIMINGS)
def test_every_part_of_the_toolbox_gives_what_the_checker_accepts_at_its_price(timing):
    for seed in range(120):
        problem = mixed(seed)
        toolbox = make_toolbox(problem, "subtree", "subtree", timing=timing)
        drawn, started = toolbox.individual(), toolbox.start(0.001)
        (improved,) = toolbox.improve(toolbox.clone(drawn))
        assert improved.fitness.values[0] <= toolbox.evaluate(drawn)[0] + 1e-9, seed
        (child,) = toolbox.mutate(toolbox.mate(toolbox.clone(improved), toolbox.clone(started))[0])
        for individual in (drawn, started, improved, child):
            schedule = toolbox.decode(individual)
            assert toolbox.evaluate(individual) == pytest.approx((schedule.cost,)), seed
            for why in explain(schedule).values():
                assert min(why.unavoidable, why.capacity, why.chosen) >= 0, seed
        assert dispatch(problem, RULES[seed % 3], timing).cost >= 0


@pytest.mark.parametrize("leans_early", [False, True])
def test_the_timeline_stays_feasible_and_priced_through_thousands_of_moves(leans_early):
    problems = list(map(mixed, range(160)))
    for seed, problem in enumerate([*problems, load_problem("works")]):
        flat, toolbox = engine_of(problem).flat, make_toolbox(problem, timing="earliest")
        plant, temperature = flat.plant, 30 * flat.shop.typical_cost()
        state = earliest(plant, read_genes(toolbox.individual()))
        state.tally["random"], best, order = seed, plan_on(state), by_start(state)
        state.tally["cost"] = state.tally["best_cost"] = times_on(plant, state).cost
        hold_in_place(plant, state, order)
        for _ in range(3):
            anneal(plant, state, order, np.zeros(0, bool), leans_early, temperature, 20_000, best)
            for plan, name in ((plan_on(state), "cost"), (best, "best_cost")):
                times = timeline_times(plant, genes_of(plant, plan, plan.starts), "earliest")
                assert list(times.plan.starts) == list(plan.starts), seed
                assert times.cost == pytest.approx(state.tally[name][0]), seed


@pytest.mark.parametrize("seed", range(10))
def test_one_machine_with_changeovers_against_brute_force(seed):
    rng, jobs = random.Random(seed), "ABCDEFG"
    run, due, rate = ({job: rng.randint(1, most) for job in jobs} for most in (20, 80, 5))
    between = {pair: rng.randint(0, 25) for pair in permutations(jobs + "Z", 2)}

    def cost(order):
        ends = np.cumsum([between[old, new] + run[new] for old, new in pairwise(("Z", *order))])
        return sum(rate[job] * max(0, end - due[job]) for job, end in zip(order, ends, strict=True))

    problem = quietly(
        settings={"minutes_per_day": 1, "earliness_cost": 0},
        orders=[{"order": j, "item": j, "due": due[j], "tardiness_cost": rate[j]} for j in jobs],
        routing=[{"item": job, "step": 1, "machine": "M", "run": run[job]} for job in jobs],
        machines=[{"machine": "M", "family": "Z"}],
        changeovers=[
            {"from": old, "to": new, "time": time} for (old, new), time in between.items()
        ],
    )
    assert engine_of(problem).searches[0] == "single machine"
    assert solve(problem, generations=1, seed=seed).cost == min(map(cost, permutations(jobs)))


@pytest.mark.parametrize("feature", ["crews", "changeovers"])
@pytest.mark.parametrize("seed", range(6))
def test_small_job_shops_against_cp_sat(feature, seed):
    rng = random.Random(seed)
    steps = [
        {"item": job, "step": step, "machine": machine, "setup": 2, "run": rng.randint(0, 9)}
        for job in "ABCD"
        for step, machine in enumerate(rng.sample("LMN", 3))
    ]
    tables = {"changeovers": [{"time": 3, "cost": 1}, {"to": "A", "time": 9}]}
    if feature == "crews":
        steps = [step | {"crew": "X", "attends": rng.choice(("all", "setup"))} for step in steps]
        tables = {"crews": [{"crew": "X", "count": 1 + seed % 2}]}
    problem = build_problem(
        settings={"minutes_per_day": 1, "earliness_cost": 0, "tardiness_cost": 1},
        orders=[{"order": job, "item": job, "due": rng.randint(10, 40)} for job in "ABCD"],
        routing=steps,
        **tables,
    )
    answer = solve_with_cp_sat(problem, 60, workers=2)
    assert answer.is_optimal and ("packing" in engine_of(problem).searches) == (feature == "crews")
    assert solve(problem, generations=4, seed=seed).cost == answer.schedule.cost


@short_searches()
def test_a_works_follows_its_seed_and_its_checkpoint(tmp_path):
    problem = load_problem("works")
    solve(problem, generations=0, seed=3, population=2, workers=1, out=tmp_path)
    assert load_schedule(problem, tmp_path).cost < dispatch(problem, timing="optimal").cost
    again = solve(problem, generations=0, seed=3, population=2, workers=2)
    assert again.schedule.placements == load_schedule(problem, tmp_path).placements
    assert solve(problem, out=tmp_path, resume=True, generations=1).cost <= again.cost
    assert solve(problem, warm_start=tmp_path, generations=0, population=2).cost <= again.cost


def test_deaps_own_algorithm_runs_a_works():
    toolbox = make_toolbox(load_problem("works"))
    population, _ = algorithms.eaSimple(
        toolbox.population(n=6), toolbox, 0.9, 0.5, 2, verbose=False
    )
    assert toolbox.decode(population[0]).cost == pytest.approx(population[0].fitness.values[0])


def test_a_large_linear_shop_uses_both_local_searches():
    tables = generate_works(300, features=())
    tables["downtime"] = [
        {"machine": "Mill", "from": 2000 * n, "to": 2000 * n + 90} for n in range(4)
    ]
    problem = build_problem(**tables)
    toolbox = make_toolbox(problem)
    start = toolbox.start(0.05, seed=1)
    (improved,) = toolbox.improve(toolbox.clone(start), 0.05, seed=1)
    assert engine_of(problem).searches == ("exact", "timeline")
    assert toolbox.decode(improved).cost == pytest.approx(improved.fitness.values[0])
    assert improved.fitness.values < min(toolbox.evaluate(start), (dispatch(problem).cost,))

"""The lower bound, against CP-SAT's optima, brute force and good schedules."""

from functools import partial
from itertools import permutations

import numpy as np
import pytest
from benchmarks.tiny import GRAPHS, PLANNED, SHARED, tiny_problem
from helpers import CASES, one_step, quietly, random_problem, read_rows, summary_in
from peers import optimum, solve_with_cp_sat

from gast_deap import build_problem, make_toolbox, replan, solve
from gast_deap.analysis.headline import gap_text
from gast_deap.engine.bounding.proof import proven
from gast_deap.engine.bounding.prover import Prover
from gast_deap.engine.bounding.relaxation import relaxed
from gast_deap.engine.budget import Budget
from gast_deap.engine.starts.prices import busy_horizon

EVERYTHING = ("hours", "changeovers", "crews", "waits")


def bound_of(problem):
    prover = Prover(problem)
    prover.tighten(Budget(0.004))
    return prover.bound


def best_found(problem):
    return solve(problem, generations=0, population=2, seed=1, bound_time=0, workers=1).schedule


def assert_valid_and_useful(pairs, least_share):
    assert [seed for seed, (bound, cost) in enumerate(pairs) if bound > cost + 1e-9] == []
    assert np.mean([bound / cost for bound, cost in pairs if cost]) > least_share


def test_against_cp_sat_with_stock_downtime_milestones_and_progress():
    pairs = []
    for seed in range(100):
        problem = random_problem(seed, factory=seed % 2)
        answer = solve_with_cp_sat(problem, 20, workers=1, hint=best_found(problem))
        assert answer.is_optimal
        pairs.append((bound_of(problem), answer.schedule.cost))
    assert_valid_and_useful(pairs, 0.85)


def test_with_hours_changeovers_crews_and_waits():
    """Every checked schedule is a test of a bound. Some of these are proven optimal as well."""
    pairs = []
    for seed in range(100):
        problem = tiny_problem(seed, EVERYTHING[seed % 4 :] if seed % 5 else EVERYTHING[:1])
        found = best_found(problem)
        is_quick = seed < 10 and max(place.arrival for place in found.placements) < 200
        pairs.append((bound_of(problem), (optimum(problem, found) if is_quick else found).cost))
    assert_valid_and_useful(pairs, 0.5)


def test_with_all_that_jobs_and_orders_share():
    pairs = []
    for seed in range(120):
        problem = tiny_problem(
            seed, (*EVERYTHING[seed % 5 :], *SHARED * (seed % 3 > 0), "both", *GRAPHS * (seed % 2))
        )
        pairs.append((bound_of(problem), best_found(problem).cost))
    assert_valid_and_useful(pairs, 0.4)


def test_with_combined_lots_and_dated_stock_lots():
    pairs, kinds = [], set()
    for seed in range(60):
        others = (*EVERYTHING[seed % 4 :], *GRAPHS) if seed >= 20 else ()
        problem = tiny_problem(seed, (*others, *(PLANNED, PLANNED[:1], PLANNED[1:])[seed % 3]))
        found = best_found(problem)
        pairs.append((bound_of(problem), (found if others else optimum(problem, found)).cost))
        for op in () if others else problem.operations:
            kinds |= {"successors"} if op.forks else set()
            kinds |= {"deliveries"} if len(op.deliveries) > 1 else set()
            kinds |= {"dated"} if op.order == "S" and len(op.dates) > 1 else set()
    assert kinds == {"successors", "deliveries", "dated"}
    assert_valid_and_useful(pairs, 0.4)


def test_against_every_permutation():
    pairs = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        runs, dues, rates = (rng.integers(1, most, 5).tolist() for most in (20, 40, 9))
        problem = build_problem(
            settings={"minutes_per_day": 1, "earliness_cost": 0},
            orders=[
                {"order": f"O{n}", "item": f"I{n}", "due": dues[n], "tardiness_cost": rates[n]}
                for n in range(5)
            ],
            routing=[
                {"item": f"I{n}", "step": 1, "machine": "M", "run": runs[n]} for n in range(5)
            ],
        )
        least = min(
            sum(
                rates[n] * max(0, end - dues[n])
                for n, end in zip(order, np.cumsum([runs[n] for n in order]), strict=True)
            )
            for order in permutations(range(5))
        )
        pairs.append((bound_of(problem), least))
    assert_valid_and_useful(pairs, 0.9)


def test_any_prices_on_any_clock_give_a_true_bound():
    for seed in range(100):
        rules = (*EVERYTHING[seed % 3 :], *(SHARED + GRAPHS) * (seed % 8 == 0))
        rules += PLANNED * (seed % 8 == 2)
        problem = random_problem(seed, True) if seed % 2 else tiny_problem(seed, rules)
        if problem.operations:
            prover, relaxation, cost = Prover(problem), relaxed(problem), best_found(problem).cost
            prover.tighten(Budget(0.002))
            pools, until = relaxation.pools, busy_horizon(relaxation.pools)
            rng, shape = np.random.default_rng(seed), (len(pools.sizes), until)
            drawn = partial(np.take, rng.exponential(pools.shop.mean_rate(), shape), axis=1)
            for cells in (1e9, 3000, 60):
                values = [proven(relaxation, drawn, until, cells, lambda: True)]
                values += [prover._proven(cells)] if prover._prices.size else []
                assert pools.shop.money(max(values)) <= cost + 1e-9, seed


SOLVABLE = [case for case in read_rows(CASES / "expected.csv") if case["best cost"] != "refuse"]


@pytest.mark.parametrize("case", SOLVABLE, ids=lambda case: case["case"])
@pytest.mark.filterwarnings("ignore")
def test_the_worked_cases(case):
    path = CASES / f"{case['case']}.json"
    result = solve(path, generations=0, population=2, seed=1, bound_time=0.01)
    assert 0 <= result.lower_bound <= min(result.cost, float(case["best cost"]) + 0.005)


def two_orders():
    tables = one_step(100, 100)
    tables["orders"].append(tables["orders"][0] | {"order": "B"})
    return quietly(**tables)


def test_the_search_stops_at_the_bound_and_says_so(cli, tmp_path):
    # The bound ends with its first round that meets the cost, so ample time costs little.
    result = solve(two_orders(), time_limit=600, bound_time=8)
    assert result.cost == result.lower_bound > 0 and result.status == "finished"
    status, printed = cli(
        "solve", CASES / "already-overdue.json", "--time-limit", 600, "--out", tmp_path
    )
    assert status == 0 and "the schedule is optimal" in printed
    assert summary_in(tmp_path)["lower_bound"] == summary_in(tmp_path)["cost"]


def test_a_fitness_of_the_users_own_is_not_held_against_the_bound():
    toolbox = make_toolbox(problem := two_orders())
    toolbox.register("evaluate", lambda individual: (1.0,))
    assert (
        solve(
            problem, toolbox=toolbox, generations=3, algorithm="gast", bound_time=0.02
        ).generations
        == 3
    )


def test_counted_runs_give_one_bound_and_more_time_a_higher_one(large):
    one, two = (solve(large, generations=3, seed=1, workers=count) for count in (1, 2))
    assert (
        one.lower_bound
        == two.lower_bound
        < solve(large, generations=0, population=2, bound_time=1).lower_bound
    )


def test_a_replans_bound_holds_without_its_frozen_zone():
    tables = one_step(100, 200, settings={"frozen": 480})
    first = solve(quietly(**tables), generations=1)
    tables["orders"].append(
        {
            "order": "B",
            "item": tables["orders"][0]["item"],
            "due": 200,
            "release": 100,
            "tardiness_cost": 10**5,
        }
    )
    problem = quietly(**tables)
    frozen, free = (
        replan(problem, first, generations=2, bound_time=0.05),
        solve(problem, generations=2),
    )
    assert frozen.lower_bound <= free.cost < frozen.cost


@pytest.mark.parametrize(
    ("cost", "bound", "text"),
    [
        (110.1, 100, "at most 11% above"),
        (100.01, 100, "at most 0.1% above"),
        (0, 0, "optimal"),
    ],
)
def test_the_gap_is_rounded_up(cost, bound, text):
    assert text in gap_text(cost, bound)


def test_a_gap_that_says_nothing_is_not_shown():
    assert gap_text(50, 1.239) == gap_text(5, 0) == ""

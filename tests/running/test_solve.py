"""solve and the commands round it."""

import random

import pytest
from helpers import (
    one_step,
    quietly,
    random_tables,
    short_searches,
)

from gast_deap import build_problem, solve
from gast_deap.running.options import ALGORITHMS


@pytest.mark.parametrize(
    ("name", "optimum"), [("small", 1339.58), ("medium", 350), ("large", 2297.92)]
)
def test_the_bundled_problems_reach_their_optimum(name, optimum):
    assert solve(name, generations=3, seed=1).cost == pytest.approx(optimum, abs=0.005)


@pytest.mark.parametrize("timing", ["optimal", "earliest"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@short_searches()
def test_the_seed_fixes_the_result_for_any_workers(algorithm, timing):
    problem = quietly(**random_tables(4, factory=True, orders=8, items=6))
    options = {
        "algorithm": algorithm,
        "timing": timing,
        "generations": 3,
        "seed": 7,
        "population": 6,
    }
    one, three = (solve(problem, workers=workers, **options) for workers in (1, 3))
    assert one.schedule.placements == three.schedule.placements
    assert one.evaluations == three.evaluations
    assert one.cost == pytest.approx(min(cost for _, cost in one.history))


def test_solve_leaves_the_callers_random_state(large):
    state = random.getstate()
    solve(large, generations=0)
    assert random.getstate() == state


def test_the_search_stops_at_cost_zero():
    result = solve(build_problem(**one_step()), generations=10**6)
    assert (result.cost, result.generations) == (0, 0)


def test_a_warm_start_is_never_made_worse(large, tmp_path):
    best = solve(large, generations=3, seed=1).schedule
    best.to_csv(tmp_path / "plan.csv")
    result = solve(large, algorithm="gast", generations=1, warm_start=tmp_path / "plan.csv")
    assert result.schedule.placements == best.placements
    assert result.changes == (0, 135, 0, 0)


def test_a_warm_start_survives_added_and_dropped_orders(tmp_path):
    def problem(*dues):
        return build_problem(
            **one_step(orders=[{"order": f"O{due}", "item": "Shaft", "due": due} for due in dues])
        )

    solve(problem(100, 500, 900), generations=0).schedule.to_csv(tmp_path / "plan.csv")
    result = solve(problem(500, 501, 900), generations=1, warm_start=tmp_path / "plan.csv")
    assert result.changes._asdict() == {"moved": 1, "unchanged": 1, "added": 1, "dropped": 1}

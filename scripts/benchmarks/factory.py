"""Hours, changeovers, crews and material: cost against optima, and growth."""

import json
import time
import tracemalloc
import warnings
from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from gast_deap import Problem, Schedule, build_problem, dispatch, load_problem, solve
from gast_deap.problems import placed_at
from gast_deap.problems.generating import generate_works, write_tables

from .common import parser_with_data, print_header, print_row
from .time_indexed import optimum
from .tiny import GRAPHS, RELEASED, SHARED, tiny_problem

SECONDS, WORKERS = 10, 2
TINY = 200
TINY_GENERATIONS, PROOF_SECONDS = 8, 30


def _cost(problem: Problem, seeds: list[int]) -> float:
    return median(solve(problem, time_limit=SECONDS, seed=s, workers=WORKERS).cost for s in seeds)


def _reaches_optimum(case: tuple[int, tuple[str, ...]]) -> bool | None:
    """None if CP-SAT cannot tell."""
    problem = tiny_problem(*case)
    found = solve(problem, generations=TINY_GENERATIONS, seed=case[0], workers=1).schedule
    try:
        return found.cost <= optimum(problem, found, PROOF_SECONDS).cost + 1e-6
    except TimeoutError:
        return None


def tiny(_: Namespace) -> None:
    print_header("features", "reach the optimum", "seeds that do not", "unproven")
    for features in (
        ("hours",),
        ("hours", "changeovers", "crews"),
        RELEASED + SHARED,
        GRAPHS,
        RELEASED + GRAPHS,
    ):
        with ProcessPoolExecutor(WORKERS) as pool:
            hits = list(pool.map(_reaches_optimum, [(seed, features) for seed in range(TINY)]))
        missed = [seed for seed, hit in enumerate(hits) if hit is False]
        print_row(", ".join(features), f"{hits.count(True)} of {TINY}", missed, hits.count(None))


def carried_over(schedule: Schedule, problem: Problem) -> Schedule:
    """The same starts by the clock, on another axis."""
    assert problem.calendar and schedule.problem.calendar
    placements = []
    for op, place in zip(problem.operations, schedule.placements, strict=True):
        start = problem.calendar.minute(schedule.problem.calendar.moment(place.start))
        placements.append(placed_at(problem, problem.way_of(op, place), place.machine, start))
    return Schedule(problem, placements)


def axis(arguments: Namespace) -> None:
    """An unused nonstop machine brings nights and weekends onto the axis."""
    tables = json.loads((arguments.data / "works/works-2000.json").read_bytes())
    without = build_problem(**tables)
    tables["calendar"].append({"name": "nonstop", "day": "Mon-Sun", "from": "00:00", "to": "00:00"})
    tables["machines"].append({"machine": "Spare", "calendar": "nonstop"})
    problem = build_problem(**tables)
    plans = (solve(without, time_limit=SECONDS, seed=s, workers=WORKERS) for s in arguments.seeds)
    carried = median(carried_over(plan.schedule, problem).cost for plan in plans)
    cost = _cost(problem, arguments.seeds)
    print_header("carried over", "searched", "ratio")
    print_row(carried, cost, cost / carried)


def _long_horizon(years: int, holidays: int) -> dict[str, Any]:
    """200 calendars and 2,000 operations, with due dates throughout."""

    def day(ahead: float) -> str:
        return str(date(2027, 1, 4) + timedelta(days=ahead))

    names = [f"M{number}" for number in range(200)]
    return {
        "settings": {"start": day(0), "spread": 0},
        "calendar": [
            {
                "name": name,
                "day": "Mon-Fri",
                "from": f"{n % 12}:{n % 60:02}",
                "to": f"{n % 12 + 9}:00",
            }
            for n, name in enumerate(names)
        ],
        "holidays": [{"date": day(36.5 * n + 9)} for n in range(holidays)],
        "machines": [{"machine": name, "calendar": name} for name in names],
        "routing": [
            {"item": f"I{n // 5}", "step": n % 5, "machine": name, "run": 300}
            for n, name in enumerate(names)
        ],
        "orders": [
            {"order": n, "item": f"I{n % 40}", "due": day(365 * years * n / 400)}
            for n in range(400)
        ],
    }


def horizon(_: Namespace) -> None:
    print_header("years", "holidays", "load and one schedule (s)", "peak MB", "moves a second")
    solve(build_problem(**_long_horizon(1, 10)), generations=0)
    for years, holidays in ((1, 10), (5, 10), (5, 50)):
        tables, began = _long_horizon(years, holidays), time.perf_counter()
        dispatch(problem := build_problem(**tables))
        seconds = time.perf_counter() - began
        tracemalloc.start()
        dispatch(build_problem(**tables))
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        result = solve(problem, time_limit=4, seed=1, workers=WORKERS)
        print_row(years, holidays, seconds, peak, result.evaluations / result.seconds)


def stock(_: Namespace) -> None:
    print_header("stock rows", "loading (s)")
    for count in (10_000, 100_000):
        tables = generate_works(400)
        items = [row["item"] for row in tables["routing"]]
        tables["stock"] += [
            {
                "item": items[n % len(items)] if n % 10 == 0 else f"SKU{n}",
                "quantity": n % 2,
                "available": n % 977,
            }
            for n in range(count)
        ]
        with TemporaryDirectory() as folder:
            write_tables(tables, folder)
            began = time.perf_counter()
            load_problem(folder)
            print_row(f"{count:,}", time.perf_counter() - began)


SUITES: dict[str, Callable[[Namespace], None]] = {
    suite.__name__: suite for suite in (tiny, axis, horizon, stock)
}

if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for chosen in given.suites:
        SUITES[chosen](given)

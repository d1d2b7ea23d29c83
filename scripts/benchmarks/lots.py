"""What ``combine = auto`` gives, beside a lot for each order and beside fixed periods."""

import time
from collections.abc import Iterator
from statistics import median_low

from gast_deap import Problem, build_problem
from gast_deap.problems.generating.works import generate_works

from .common import Bench, Row, Tables
from .sets import plain_costs

PERIODS = "2 h", "1 d", "5 d"
LARGE = 4000  # operations; such a works gets one seed and no fixed periods
TO_READ = 20_000  # operations


def _combined(tables: Tables, combine: str) -> Problem:
    return build_problem(**tables | {"settings": tables["settings"] | {"combine": combine}})


def _seconds_to_read(tables: Tables, combine: str) -> float:
    def once() -> float:
        began = time.perf_counter()
        _combined(tables, combine)
        return time.perf_counter() - began

    return min(once(), once())


def _reading(tables: Tables) -> Row:
    without, auto = (_seconds_to_read(tables, combine) for combine in ("none", "auto"))
    return {"seconds that `auto` adds to reading": auto - without}


def lots(bench: Bench) -> Iterator[Row]:
    def cost(problem: Problem, seeds: int) -> float:
        return median_low(bench.solve(problem, 10, seed).cost for seed in bench.seeds(seeds))

    for name in plain_costs(bench):
        tables = bench.tables(name)
        apart, combined = _combined(tables, "none"), _combined(tables, "auto")
        is_large = len(apart.operations) >= LARGE
        without, auto = (cost(problem, 1 if is_large else 3) for problem in (apart, combined))
        row: Row = {
            "works": name,
            "operations": len(apart.operations),
            "with `auto`": len(combined.operations),
            "cost": without,
            "cost with `auto`": auto,
            "ratio": auto / without,
        }
        if not is_large:
            least, best = min((cost(_combined(tables, period), 1), period) for period in PERIODS)
            row |= {"best period": best, "ratio to that": auto / least}
        yield row | _reading(tables)
    generated: Tables = generate_works(bench.count(TO_READ))
    generated["settings"] = {row["setting"]: row["value"] for row in generated["settings"]}
    yield {
        "works": "generated",
        "operations": len(_combined(generated, "none").operations),
        "with `auto`": len(_combined(generated, "auto").operations),
        **_reading(generated),
    }

"""Every set of problems beside the last release, and beside CP-SAT."""

import json
import os
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import nan
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from gast_deap import Problem, dispatch, load_problem
from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.exports.makespan_shops import makespan_tables

from .common import (
    RELEASE,
    ROOT,
    find_path,
    large_job_shop,
    parser_with_data,
    print_header,
    print_row,
    rows_in,
    unpack_release,
)
from .cp_sat import solve_with_cp_sat

PEER_WORKERS = 8
# Each side keeps one process, so that kernels are loaded once. ``solve`` checks its schedule.
SOLVER = """
import json, sys, gast_deap
for path, seconds, seed in map(json.loads, sys.stdin):
    print(gast_deap.solve(path, time_limit=seconds, seed=seed, workers=2).cost, flush=True)
"""

Solver = Callable[[Path, float, int], float]


class Set(NamedTuple):
    seconds: float
    references: dict[str, float | None]  # None for our best rule with good timing
    seeds: int = 3
    patience: int = 1  # the release gets so many times the seconds
    has_peer: bool = True


def sets_in(data: Path) -> dict[str, Set]:
    def public(name: str) -> dict[str, float | None]:
        rows = (row for row in rows_in(data / "public/reference.csv") if row["set"] == name)
        return {
            row["problem"]: float(row["best"] or row["released"] or row["cp_sat"]) for row in rows
        }

    def listed(file: str, column: str, pattern: str = "") -> dict[str, float | None]:
        named = ((next(iter(row.values())), row) for row in rows_in(data / file))
        return {name: float(row[column]) for name, row in named if pattern in name}

    five_seconds = "job-shop", "flexible-job-shop", "changeovers", "operators"
    works = listed("works/plain.csv", "cost", "000")
    smaller = {
        name: works.pop(name) for name in list(works) if "2000" in name and "stock" not in name
    }
    large = {name: best for name, best in public("large-job-shop").items() if "100000" not in name}
    return {
        "works": Set(10, works, seeds=5),
        "ten-to-a-hundred": Set(10, smaller, seeds=5, patience=10),
        "large-job-shop": Set(20, large, seeds=5, has_peer=False),
        "shops": Set(10, dict.fromkeys(("bicycles", "shop-500", "plant-2000"))),
        "plant": Set(60, {"plant-10000": None}),
        **{name: Set(5, public(name)) for name in five_seconds},
        "tardy-job-shop": Set(10, public("tardy-job-shop"), seeds=5),
        "weighted-tardiness": Set(2, public("weighted-tardiness")),
        "yfjs": Set(2, listed("yfjs/best.csv", "optimum")),
        "jit-jobshop": Set(5, listed("jit-jobshop/best.csv", "published", "x10")),
    }


@contextmanager
def solver_in(source: Path) -> Iterator[Solver]:
    command = [sys.executable, "-P", "-W", "ignore", "-c", SOLVER]
    settings, pipe = os.environ | {"PYTHONPATH": str(source)}, subprocess.PIPE
    with subprocess.Popen(command, env=settings, stdin=pipe, stdout=pipe, text=True) as process:

        def cost(path: Path, seconds: float, seed: int) -> float:
            assert process.stdout
            print(json.dumps([str(path), seconds, seed]), file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield cost


def peer_cost(problem: Problem, seconds: float) -> float | None:
    """CP-SAT starts from our best rule with good timing. Our model for it has no own hours."""
    if problem.has_own_hours:
        return None
    rule = dispatch(problem, timing="optimal")
    return (solve_with_cp_sat(problem, seconds, PEER_WORKERS, 1, rule).schedule or rule).cost


def as_tables(data: Path, name: str, scratch: Path) -> Path:
    """The release cannot read every job shop's own file."""
    if not (text := large_job_shop(data, name)).exists():
        return find_path(data, name)
    (path := scratch / f"{name}.json").write_text(
        json.dumps(makespan_tables(text, False, Findings()))
    )
    return path


def compare(
    data: Path, title: str, chosen: Set, solvers: tuple[Solver, Solver], scratch: Path
) -> None:
    print_header(title, "reference", "CP-SAT", RELEASE, "today", "ratio", "its seeds' range")
    ratios = []
    for name, reference in chosen.references.items():
        problem = load_problem(path := as_tables(data, name, scratch))
        reference = reference or dispatch(problem, timing="optimal").cost
        # In turns, so that a slow spell of the machine falls on both.
        seeds = range(1, chosen.seeds + 1)
        sides = list(zip(solvers, (chosen.patience * chosen.seconds, chosen.seconds), strict=True))
        pairs = [[cost(path, seconds, seed) for cost, seconds in sides] for seed in seeds]
        then, today = zip(*pairs, strict=True)
        peer = peer_cost(problem, chosen.seconds) if chosen.has_peer else None
        costs = peer, median(then), median(today)
        ratios.append([cost and cost / reference for cost in costs])
        span = f"{min(today):,.0f} to {max(today):,.0f}"
        print_row(name, reference, costs[0] or "", *costs[1:], f"{costs[2] / costs[1]:.3f}", span)
    means = [
        geometric_mean([*filter(None, column)] or [nan]) for column in zip(*ratios, strict=True)
    ]
    print_row("mean ratio", 1, *(f"{one:.4f}" for one in (*means, means[2] / means[1])), "")


if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("--only", nargs="+", metavar="SET")
    parser.add_argument("--seeds", type=int, help="how many, instead of each set's own number")
    parser.add_argument("--release", type=Path, help=f"a checkout of {RELEASE}, to spare compiling")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    with (
        TemporaryDirectory() as scratch,
        solver_in(given.release or unpack_release(Path(scratch))) as released,
        solver_in(ROOT) as ours,
    ):
        sets = sets_in(given.data)
        for title in given.only or sets:
            chosen = sets[title]._replace(seeds=given.seeds or sets[title].seeds)
            compare(given.data, title, chosen, (released, ours), Path(scratch))

"""A works of 50,000 operations, what a second worker gives, and the lower bound."""

import json
import random
import subprocess
import sys
import time
import warnings
from argparse import Namespace
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from gast_deap import build_problem, load_problem, solve
from gast_deap.engine.bounding.prover import Prover
from gast_deap.engine.budget import Budget
from gast_deap.problems.generating import SIZES, generate_tables, generate_works, write_tables

from .common import ROOT, find_path, find_problem, parser_with_data, print_header, print_row
from .time_indexed import optimum
from .tiny import GRAPHS, RELEASED, SHARED, tiny_problem

HUGE_WORKS = 50_000
BOUNDED = "works-2000-all", "plant-2000", "shop-500"
TINY_PROBLEMS, SHORT_HORIZON = 300, 200  # CP-SAT's model has a variable for each minute


def _command(launcher: list[str], problem: Path, *options: object) -> tuple[dict[str, Any], int]:
    """The summary, and the most memory that the process had."""
    with TemporaryDirectory() as out:
        words = [sys.executable, "-m", *launcher, problem, *options, "--out", out]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process, peak = psutil.Popen(list(map(str, words)), **quiet), 0
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.1)
        assert process.returncode == 0
        return json.loads(Path(out, "summary.json").read_bytes()), peak


def huge(arguments: Namespace) -> None:
    print_header("operations", "best rule", "gast-deap, 60 s", "ratio", "peak MB", "in all (s)")
    with TemporaryDirectory() as folder:
        write_tables(generate_works(HUGE_WORKS), Path(folder))
        options, began = ("--time-limit", 60, "--seed", arguments.seeds[0]), time.perf_counter()
        summary, peak = _command(["gast_deap", "solve"], Path(folder), *options)
    cost, rule = summary["cost"], summary["fair_baseline"]["cost"]
    print_row(f"{HUGE_WORKS:,}", rule, cost, cost / rule, peak >> 20, time.perf_counter() - began)


def cores(arguments: Namespace) -> None:
    for name in ("works-2000-all", "works-8000-all"):
        print_header(name, "one worker, 17 s", "two workers, 10 s")
        _compare_workers(find_path(arguments.data, name), arguments.seeds)


def _compare_workers(path: Path, seeds: list[int]) -> None:
    problem, trials = load_problem(path), ((1, 17), (2, 10))

    def on_threads(count: int, seconds: int, seed: int) -> float:
        return solve(problem, time_limit=seconds, seed=seed, workers=count).cost

    def under_scoop(count: int, seconds: int, seed: int) -> float:
        launcher = ["scoop", "--hosts", "127.0.0.1", "-n", str(count), str(ROOT / "scripts/run.py")]
        return float(_command(launcher, path, "--time-limit", seconds, "--seed", seed)[0]["cost"])

    for name, cost in (("threads", on_threads), ("SCOOP", under_scoop)):
        print_row(name, *(median(cost(*one, seed) for seed in seeds) for one in trials))


def bound(arguments: Namespace) -> None:
    print_header("problem", "cost at 60 s", "bound", "share", "its share of the processor time")
    used, tighten = [0.0], Prover.tighten

    def measured(*terms: Any) -> None:
        began = time.thread_time()
        tighten(*terms)
        used[0] += time.thread_time() - began

    Prover.tighten = measured  # type: ignore[method-assign, assignment]
    problems = [find_problem(arguments.data, name) for name in BOUNDED]
    problems += (build_problem(f"plant {n}", **generate_tables(SIZES["plant"], n)) for n in (1, 2))
    for problem in problems:
        used[0], began = 0.0, time.process_time()
        run = solve(problem, time_limit=60, seed=arguments.seeds[0])
        share = used[0] / (time.process_time() - began)
        shares = f"{run.lower_bound / run.cost:.1%}", f"{share:.1%}"
        print_row(problem.name, run.cost, run.lower_bound, *shares)
    Prover.tighten = tighten  # type: ignore[method-assign]


def validity(arguments: Namespace) -> None:
    """The bound against CP-SAT's optima, on tiny problems with random mixes of all rules."""
    print_header("problems", "with a bound above the optimum", "mean share of the optimum")
    pairs, seed = list[tuple[float, float]](), 0
    while len(pairs) < TINY_PROBLEMS:
        rng = random.Random(seed := seed + 1)
        rules = [rule for rule in RELEASED + SHARED + GRAPHS if rng.random() < 0.6]
        run = solve(problem := tiny_problem(seed, rules), generations=2, seed=1, bound_time=0)
        if max(place.arrival for place in run.schedule.placements) < SHORT_HORIZON:
            prover = Prover(problem)
            prover.tighten(Budget(0.05))
            pairs.append((prover.bound, optimum(problem, run.schedule).cost))
    wrong = sum(proven > least + 1e-9 for proven, least in pairs)
    print_row(len(pairs), wrong, mean(proven / least for proven, least in pairs if least))


if __name__ == "__main__":
    suites = {suite.__name__: suite for suite in (huge, cores, bound, validity)}
    parser = parser_with_data(__doc__)
    parser.add_argument("suites", nargs="+", choices=suites)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for chosen in given.suites:
        suites[chosen](given)

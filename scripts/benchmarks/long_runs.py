"""A works of 50,000 operations, what a second worker gives, and the lower bound."""

import json
import subprocess
import sys
import time
import warnings
from argparse import Namespace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from gast_deap import load_problem, solve
from gast_deap.engine.bounding.prover import Prover
from gast_deap.problems.generating import generate_works, write_tables

from .common import ROOT, find_problem, parser_with_data, print_header, print_row

HUGE_WORKS = 50_000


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
    path = arguments.data / "works" / "works-8000.json"
    print_header("works-8000", "one worker, 17 s", "two workers, 10 s")
    problem, trials = load_problem(path), ((1, 17), (2, 10))

    def on_threads(count: int, seconds: int, seed: int) -> float:
        return solve(problem, time_limit=seconds, seed=seed, workers=count).cost

    def under_scoop(count: int, seconds: int, seed: int) -> float:
        launcher = ["scoop", "--hosts", "127.0.0.1", "-n", str(count), str(ROOT / "scripts/run.py")]
        return float(_command(launcher, path, "--time-limit", seconds, "--seed", seed)[0]["cost"])

    for name, cost in (("threads", on_threads), ("SCOOP", under_scoop)):
        print_row(name, *(median(cost(*one, seed) for seed in arguments.seeds) for one in trials))


def bound(arguments: Namespace) -> None:
    print_header("problem", "cost at 60 s", "bound", "share", "its share of the processor time")
    used, tighten = [0.0], Prover.tighten

    def measured(*terms: Any) -> None:
        began = time.thread_time()
        tighten(*terms)
        used[0] += time.thread_time() - began

    Prover.tighten = measured  # type: ignore[method-assign, assignment]
    for name in ("plant-2000", "shop-500"):
        used[0], began = 0.0, time.process_time()
        run = solve(find_problem(arguments.data, name), time_limit=60, seed=arguments.seeds[0])
        share = used[0] / (time.process_time() - began)
        print_row(
            name, run.cost, run.lower_bound, f"{run.lower_bound / run.cost:.1%}", f"{share:.1%}"
        )
    Prover.tighten = tighten  # type: ignore[method-assign]


if __name__ == "__main__":
    suites = {suite.__name__: suite for suite in (huge, cores, bound)}
    parser = parser_with_data(__doc__)
    parser.add_argument("suites", nargs="+", choices=suites)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for chosen in given.suites:
        suites[chosen](given)

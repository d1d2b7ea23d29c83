"""Whole commands: how soon they answer, keep their time limit and stop, and their memory."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import psutil

from gast_deap.problems.generating import generate_works, write_tables

from .common import COMMAND, WORKERS, Bench, Row, seconds_of

LIMITS = {"large": 2, "plant-2000": 2, "plant-10000": 5}
INTERRUPT_AFTER = 2  # seconds from the first schedule
HUGE_WORKS = 50_000
# Any program that compiles with Numba and evolves with DEAP pays this before its first step.
BARE_START = "import deap.tools, numba; numba.njit(lambda: 0)()"


class Timed(NamedTuple):
    """Seconds from the launch, to the first schedule on disk and to the end."""

    first: float
    end: float
    megabytes: int
    summary: dict[str, Any]


@contextmanager
def _solving(
    problem: object, seconds: float, **settings: str
) -> Iterator[tuple[subprocess.Popen[bytes], Path]]:
    """From when its first schedule is on disk."""
    with TemporaryDirectory() as out:
        words = "solve", problem, "--time-limit", seconds, "--workers", WORKERS, "--seed", 1
        command = [*COMMAND, *map(str, words), "--out", out]
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(command, env=os.environ | settings, stdout=quiet, stderr=quiet)
        try:
            while not Path(out, "schedule.csv").exists():
                assert process.poll() is None, f"{command} wrote no schedule"
                time.sleep(0.01)
            yield process, Path(out)
        finally:
            process.kill()
            process.wait()


def _timed(problem: object, seconds: float, **settings: str) -> Timed:
    began = time.monotonic()
    with _solving(problem, seconds, **settings) as (process, out):
        first, peak = time.monotonic() - began, 0
        # Sampled, since the system's own peak includes this process's memory at the launch.
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            peak = max(peak, watched.memory_info().rss)
            time.sleep(0.02)
        assert process.returncode == 0
        summary = json.loads((out / "summary.json").read_bytes())
        return Timed(first, time.monotonic() - began, peak // 2**20, summary)


def _seconds_to_stop(problem: Path) -> float:
    with _solving(problem, 600) as (process, _):
        time.sleep(INTERRUPT_AFTER)
        began = time.monotonic()
        process.send_signal(signal.SIGINT)
        process.wait()
        return time.monotonic() - began


def start_to_end(bench: Bench) -> Iterator[Row]:
    for name, limit in LIMITS.items():
        bench.solve(bench.problem(name), 0.1)  # compiles what is missing
        began = time.monotonic()
        subprocess.run([sys.executable, "-c", BARE_START], check=True)
        bare = time.monotonic() - began
        run = _timed(bench.path(name), bench.seconds(limit))
        yield {
            "problem": name,
            "limit (s)": limit,
            "first schedule (s)": run.first,
            "ratio to a bare start": run.first / bare,
            "overrun (s)": max(0.0, run.summary["seconds"] - bench.seconds(limit)),
            "end (s)": run.end,
            "peak MB": run.megabytes,
            "Ctrl-C to exit (s)": _seconds_to_stop(bench.path(name)),
        }


def first_run(bench: Bench) -> Iterator[Row]:
    with TemporaryDirectory() as cache:
        cold, warm = (_timed("works", bench.seconds(2), NUMBA_CACHE_DIR=cache) for _ in range(2))
    for name, run in (("the first", cold), ("the second", warm)):
        yield {
            "run": name,
            "first schedule (s)": run.first,
            "end (s)": run.end,
            "ratio to the second's end": run.end / warm.end,
        }


def huge(bench: Bench) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        write_tables(generate_works(bench.count(HUGE_WORKS)), Path(folder))
        run = _timed(folder, bench.seconds(60))
    yield {
        "cost": run.summary["cost"],
        "ratio to the best rule": run.summary["cost"] / run.summary["fair_baseline"]["cost"],
        "end (s)": run.end,
        "peak GB": f"{run.megabytes / 1024:.1f}",
    }


def questions(bench: Bench) -> Iterator[Row]:
    """Each is the quicker of two runs."""
    path, runs = bench.path("works-2000-all"), bench.seeds(2)
    item = bench.tables(path.stem)["orders"][0]["item"]
    with TemporaryDirectory() as folder:
        plan, out = Path(folder, "plan"), ("--out", Path(folder, "out"))
        solving = min(seconds_of("solve", path, "--seed", 1, "--out", plan) for _ in runs)
        for title, (command, *terms) in {
            "`quote`": ("quote", "--item", item, "--quantity", 10),
            "`quote`, if no rush is needed": ("quote", "--item", item, "--due", "2027-03-19"),
            "`risk`, with 1,000 replays": ("risk",),
        }.items():
            seconds = min(seconds_of(command, path, plan, *terms, *out) for _ in runs)
            yield {"command": title, "ratio to a default solve": seconds / solving}

"""The first run, with an empty cache of kernels, beside that of the first release."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from gast_deap import load_problem, load_schedule

from .common import RELEASE, ROOT, print_header, print_row, unpack_release

REPEATS = 3


def cold_run(source: Path, problem: str) -> tuple[float, float]:
    """The seconds to the first checked schedule on disk, and to the end."""
    with TemporaryDirectory() as scratch:
        schedule = Path(scratch, "gast-out", "schedule.csv")
        settings = {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(Path(scratch, "cache"))}
        command = [sys.executable, "-m", "gast_deap", "solve", problem, "--time-limit", "2"]
        began = time.monotonic()
        process = subprocess.Popen(
            command,
            cwd=scratch,
            env=os.environ | settings,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        while not schedule.exists():
            assert process.poll() is None
            time.sleep(0.01)
        first = time.monotonic() - began
        load_schedule(load_problem(problem), schedule)
        assert process.wait() == 0
        return first, time.monotonic() - began


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        runs = {
            f"{RELEASE}, large": (unpack_release(Path(folder)), "large"),
            "today, large": (ROOT, "large"),
        }
        rounds = [[cold_run(*run) for run in runs.values()] for _ in range(REPEATS)]
    whole = median(times[0][1] for times in rounds)
    print_header("run", "first schedule (s)", "ratio", "end (s)", "ratio")
    for name, times in zip(runs, zip(*rounds, strict=True), strict=True):
        first, end = map(median, zip(*times, strict=True))
        print_row(name, first, first / whole, end, end / whole)

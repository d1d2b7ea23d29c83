"""Today's source beside the first release: the first run, and problems that use nothing new."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from gast_deap import load_problem, load_schedule

from .common import RELEASE, ROOT, parser_with_data, print_header, print_row, unpack_release

PROBLEMS = {
    "bicycles": 10,
    "jit-jobshop/tight-equal-15x10.txt": 10,
    "generated/shop-500": 10,
    "generated/plant-2000": 10,
}


def _start(source: Path, cache: Path, out: Path, *arguments: object) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "gast_deap", "solve", "--out", out, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def cold_run(source: Path, cache: Path, problem: str) -> tuple[float, float]:
    """With an empty cache: the seconds to the first checked schedule on disk, and to the end."""
    out, began = cache / "out", time.monotonic()
    process = _start(source, cache, out, problem, "--time-limit", 2)
    while not (out / "schedule.csv").exists():
        assert process.poll() is None
        time.sleep(0.01)
    first = time.monotonic() - began
    load_schedule(load_problem(problem), out)
    assert process.wait() == 0
    return first, time.monotonic() - began


def warm_run(source: Path, cache: Path, problem: Path, *options: object) -> tuple[float, float]:
    """The cost, and the schedules priced in a second."""
    assert _start(source, cache, cache / "out", problem, *options).wait() == 0
    summary = json.loads((cache / "out" / "summary.json").read_bytes())
    return summary["cost"], summary["evaluations"] / summary["seconds"]


if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("--seeds", type=int, nargs="*", default=[1, 2, 3])
    given = parser.parse_args()
    with TemporaryDirectory() as scratch:
        old = unpack_release(Path(scratch, "release")), Path(scratch, "old")
        new = ROOT, Path(scratch, "new")
        runs = {
            f"{RELEASE}, `large`": cold_run(*old, "large"),
            "today, `large`": cold_run(*new, "large"),
            "today, `works`": cold_run(ROOT, Path(scratch, "works"), "works"),
        }
        whole = next(iter(runs.values()))[1]
        print_header("run", "first schedule (s)", "ratio", "end (s)", "ratio")
        for name, (first, end) in runs.items():
            print_row(name, first, first / whole, end, end / whole)
        print_header("problem", "cost then", "cost today", "ratio", "ratio of speeds")
        for name, seconds in PROBLEMS.items() if given.seeds else ():
            pairs = [
                [
                    warm_run(*side, given.data / name, "--time-limit", seconds, "--seed", seed)
                    for side in (old, new)
                ]
                for seed in given.seeds
            ]
            then, today = (
                list(map(median, zip(*side, strict=True))) for side in zip(*pairs, strict=True)
            )
            print_row(name, then[0], today[0], f"{today[0] / then[0]:.3f}", today[1] / then[1])

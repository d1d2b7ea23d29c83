"""How soon the command writes a first schedule, keeps its time limit and stops, and its memory."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from .common import parser_with_data, print_header, print_row

LIMITS = {"large": 2, "plant-2000": 10, "plant-10000": 60}
INTERRUPT_AFTER = 2  # seconds from the first schedule


def _start(problem: Path, seconds: int, out: Path) -> tuple[int, float]:
    """A search's process id, and the seconds from its launch to its first schedule."""
    options = ["--time-limit", str(seconds), "--workers", "2", "--out", str(out)]
    command, began = [sys.executable, "-m", "gast_deap", "solve", str(problem)], time.monotonic()
    process = subprocess.Popen([*command, *options], stdout=subprocess.DEVNULL)
    while not (out / "schedule.csv").exists():
        assert process.poll() is None
        time.sleep(0.01)
    return process.pid, time.monotonic() - began


def measure(problem: Path, seconds: int, scratch: Path) -> None:
    process, first = _start(problem, seconds, scratch / "whole")
    megabytes = os.wait4(process, 0)[2].ru_maxrss // 1024
    overrun = json.loads((scratch / "whole" / "summary.json").read_bytes())["seconds"] - seconds
    process, _ = _start(problem, 600, scratch / "cut")
    time.sleep(INTERRUPT_AFTER)
    began = time.monotonic()
    os.kill(process, signal.SIGINT)
    os.waitpid(process, 0)
    print_row(problem.name, seconds, first, overrun, megabytes, time.monotonic() - began)


if __name__ == "__main__":
    data = parser_with_data(__doc__).parse_args().data
    print_header(
        "problem", "limit (s)", "first schedule (s)", "overrun (s)", "peak MB", "Ctrl-C to exit (s)"
    )
    for name, limit in LIMITS.items():
        with TemporaryDirectory() as folder:
            measure(data / "generated" / name, limit, Path(folder))

"""What the sections share: finding problems, scaling their work, and running the search."""

import csv
import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Any

from gast_deap import Problem, Result, load_problem, solve
from gast_deap.running.result import INTERRUPTED

ROOT = Path(__file__).resolve().parents[2]
COMMAND = sys.executable, "-m", "gast_deap"
WORKERS = 2

Row = dict[str, object]  # the cells by their columns; the first row has them all
Tables = dict[str, Any]


@dataclass(frozen=True)
class Bench:
    """``scale`` shrinks time limits and repeats, for a trial."""

    data: Path
    scale: float = 1

    def seconds(self, full: float) -> float:
        return full * self.scale

    def count(self, full: int) -> int:
        return ceil(full * self.scale)

    def seeds(self, full: int) -> range:
        return range(1, self.count(full) + 1)

    def path(self, name: str) -> Path:
        """A bundled problem is known by its name alone."""
        places = (
            self.data / name,
            self.data / "generated" / name,
            self.data / "yfjs" / name,
            *self.data.glob(f"**/{name}.txt"),
            *self.data.glob(f"**/{name}.json"),
        )
        return next((place for place in places if place.exists()), Path(name))

    def problem(self, name: str) -> Problem:
        path = self.path(name)
        if path.parent.name == "large-job-shop":
            return load_problem(path, format="job-shop")
        return load_problem(str(path))

    def tables(self, name: str) -> Tables:
        return dict(json.loads(self.path(name).read_bytes()))

    def rows(self, file: str) -> list[dict[str, str]]:
        with (self.data / file).open() as lines:
            return list(csv.DictReader(lines))

    def solve(self, problem: Problem, seconds: float, seed: int = 1) -> Result:
        return whole(solve(problem, time_limit=self.seconds(seconds), seed=seed, workers=WORKERS))


Section = Callable[[Bench], Iterator[Row]]


def whole(result: Result) -> Result:
    """A search takes Ctrl-C for itself, and what it then returns is no measurement."""
    if result.status == INTERRUPTED:
        raise KeyboardInterrupt
    return result


def percent(share: float | None) -> str | None:
    return None if share is None else f"{share:.0%}"


def seconds_of(*arguments: object) -> float:
    """Of a whole command."""
    began = time.perf_counter()
    subprocess.run([*COMMAND, *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - began

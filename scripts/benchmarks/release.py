"""Today's search beside the latest release's, to see whether a change has harmed it."""

import io
import json
import os
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory

from .common import ROOT, Bench, Row
from .sets import SHOP_SECONDS, plain_costs, public_set

RELEASE = "6dd8f12"
PUBLIC_SETS = "job-shop", "flexible-job-shop", "tardy-job-shop", "changeovers", "operators"
# Each side keeps one process, so that kernels are loaded once. ``solve`` checks its schedule.
SOLVER = """
import json, sys, gast_deap
for path, seconds, seed in map(json.loads, sys.stdin):
    print(gast_deap.solve(path, time_limit=seconds, seed=seed, workers=2).cost, flush=True)
"""

Solver = Callable[[Path, float, int], float]


@contextmanager
def _solver_in(source: Path) -> Iterator[Solver]:
    command = [sys.executable, "-P", "-W", "ignore", "-c", SOLVER]
    settings, pipe = os.environ | {"PYTHONPATH": str(source)}, subprocess.PIPE
    with subprocess.Popen(command, env=settings, stdin=pipe, stdout=pipe, text=True) as process:

        def cost(path: Path, seconds: float, seed: int) -> float:
            assert process.stdout
            print(json.dumps([str(path), seconds, seed]), file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield cost


def median_costs(bench: Bench, limits: Mapping[str, float]) -> Iterator[tuple[str, float, float]]:
    """For each problem with its seconds: its name, the release's cost and today's."""
    archive = subprocess.check_output(["git", "archive", "--format=zip", RELEASE], cwd=ROOT)
    with TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        with _solver_in(Path(folder)) as released, _solver_in(ROOT) as ours:
            for name, seconds in limits.items():
                terms = bench.path(name), bench.seconds(seconds)
                # In turns, so that a slow spell of the machine falls on both.
                turns = [(released(*terms, seed), ours(*terms, seed)) for seed in bench.seeds(3)]
                then, today = map(median, zip(*turns, strict=True))
                yield name, then, today


def beside_the_release(bench: Bench) -> Iterator[Row]:
    limits = SHOP_SECONDS | dict.fromkeys(plain_costs(bench), 10)
    limits |= {name: 5 for title in PUBLIC_SETS for name in public_set(bench, title)}
    ratios = []
    for name, then, today in median_costs(bench, limits):
        ratios.append(today / then)
        yield {"problem": name, RELEASE: then, "today": today, "ratio": f"{ratios[-1]:.3f}"}
    yield {"problem": "mean", "ratio": f"{geometric_mean(ratios):.3f}"}

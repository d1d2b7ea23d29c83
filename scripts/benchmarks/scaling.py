"""Work done by one and by two SCOOP workers, and an estimate for more. It opens local ports."""

import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from gast_deap import Problem, make_toolbox, solve
from gast_deap.parallel.cluster.parcels import Sender, unpack
from gast_deap.plugin.memetic import next_generation
from gast_deap.plugin.pace import timed_pace

from .common import ROOT, Bench, Row, whole
from .speed import least_seconds

RUN = ROOT / "scripts" / "run.py"
BYTES_PER_SECOND = 1e9 / 8
MESSAGE_SECONDS = 0.5e-3  # for the origin to send a chunk through the broker and take its answer
ROUND_TRIP_SECONDS = 2e-3


def _under_scoop(problem: Path, workers: int, seconds: float, seed: int) -> dict[str, Any]:
    """The run's summary."""
    launcher = [sys.executable, "-m", "scoop", "--quiet", "--hosts", "127.0.0.1"]
    with TemporaryDirectory() as out:
        words = "-n", workers, RUN, problem, "--time-limit", seconds, "--seed", seed, "--out", out
        subprocess.run([*launcher, *map(str, words)], check=True, capture_output=True)
        return dict(json.loads(Path(out, "summary.json").read_bytes()))


def scoop(bench: Bench) -> Iterator[Row]:
    path, seconds = bench.path("shop-500"), bench.seconds(10)
    one, two = (
        median(_under_scoop(path, workers, seconds, seed)["evaluations"] for seed in bench.seeds(3))
        for workers in (1, 2)
    )
    yield {"evaluations on one worker": one, "on two": two, "ratio": two / one}


def _on_threads(problem: Path, workers: int, seconds: float, seed: int) -> dict[str, Any]:
    return whole(solve(problem, time_limit=seconds, seed=seed, workers=workers)).summary()


def cores(bench: Bench) -> Iterator[Row]:
    for name in ("works-2000-all", "works-8000-all"):
        for pool, run in (("threads", _on_threads), ("SCOOP", _under_scoop)):
            row: Row = {"factory": name, "on": pool}
            for title, workers, seconds in (("one worker", 1, 17), ("two workers", 2, 10)):
                terms = bench.path(name), workers, bench.seconds(seconds)
                costs = (run(*terms, seed)["cost"] for seed in bench.seeds(5))
                row[f"{title}, {seconds} s"] = median(costs)
            yield row


def _estimate(problem: Problem, workers: int, seconds: float) -> Row:
    """Time all that the origin does alone in one generation, with the tasks taken out."""
    toolbox = make_toolbox(problem, "subtree", "subtree")
    pace = timed_pace(len(problem.operations), None, workers, seconds / 2, seconds)
    population = toolbox.population(n=pace.population)
    sender, sizes = Sender(lambda name, content: None), []

    def echo(function: Any, tasks: list[Any]) -> list[Any]:
        parcels = [sender.pack(task.individual) for task in tasks]
        sizes.append(len(parcels[0]) + len(sender.pack_function(function)))
        answers = [unpack(parcel) for parcel in parcels]
        for number, individual in enumerate(answers):
            individual.fitness.values = (float(number),)
        return answers

    toolbox.register("map", echo)
    for individual in population:
        individual.fitness.values = toolbox.evaluate(individual)
    serial = least_seconds(partial(next_generation, toolbox, population, pace, 1.0, 0.9, 0.2))
    chunks = min(pace.children, 2 * workers)
    serial += (
        chunks * MESSAGE_SECONDS
        + 2 * pace.children * sizes[0] / BYTES_PER_SECOND
        + ROUND_TRIP_SECONDS
    )
    busy = pace.task.seconds * pace.children / workers
    share = serial / (serial + busy)
    return {
        "run (s)": seconds,
        "workers": workers,
        "task (s)": pace.task.seconds,
        "message (kB)": sizes[0] / 1000,
        "serial (ms)": round(1000 * serial),
        "speed-up": round(workers * (1 - share)),
    }


def many_workers(bench: Bench) -> Iterator[Row]:
    for seconds, workers in product((10, 60), (16, 64)):
        yield _estimate(bench.problem("shop-500"), workers, seconds)

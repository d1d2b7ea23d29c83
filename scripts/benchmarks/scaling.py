"""Work done by one and by two SCOOP workers, and an estimate for more. It opens local ports."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from gast_deap import Problem, make_toolbox
from gast_deap.parallel.cluster.parcels import Sender, unpack
from gast_deap.plugin.memetic import next_generation
from gast_deap.plugin.pace import timed_pace

from .common import find_problem, parser_with_data, print_header, print_row
from .speed import least_seconds

RUN = Path(__file__).parents[1] / "run.py"
BYTES_PER_SECOND = 1e9 / 8
MESSAGE_SECONDS = 0.5e-3  # for the origin to send a chunk through the broker and take its answer
ROUND_TRIP_SECONDS = 2e-3


def evaluations(problem: Path, workers: int, seed: int) -> int:
    with TemporaryDirectory() as out:
        scoop = [
            sys.executable,
            "-m",
            "scoop",
            "--quiet",
            "--hosts",
            "127.0.0.1",
            "-n",
            str(workers),
        ]
        options = ["--time-limit", "10", "--seed", str(seed), "--out", out]
        subprocess.run([*scoop, RUN, problem, *options], check=True, capture_output=True)
        return int(json.loads(Path(out, "summary.json").read_bytes())["evaluations"])


def estimate(problem: Problem, workers: int, seconds: float) -> None:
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
    times = (f"{pace.task.seconds:.2f}", f"{sizes[0] / 1000:.1f}", f"{1000 * serial:.0f}")
    print_row(seconds, workers, *times, f"{share:.1%}", f"{workers * (1 - share):.0f}")


if __name__ == "__main__":
    data = parser_with_data(__doc__).parse_args().data
    path = data / "generated" / "shop-500"
    one, two = (
        median(evaluations(path, workers, seed) for seed in (1, 2, 3)) for workers in (1, 2)
    )
    print(
        f"evaluations in 10 s: {one:,} on one worker, {two:,} on two, {two / one:.2f} times as many"
    )
    print_header(
        "run (s)", "workers", "task (s)", "message (kB)", "serial (ms)", "serial share", "speed-up"
    )
    for limit in (10, 60):
        for count in (16, 64):
            estimate(find_problem(data, "shop-500"), count, limit)

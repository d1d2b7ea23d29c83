"""How the memetic search divides its time."""

import math
from typing import NamedTuple

from .search.budget import EFFORT_PER_SECOND, Budget
from .search.tuning import K

LONGEST_TASK = 1.8  # seconds; it bounds what a lost worker or an interruption wastes
SHORTEST_TASK = 0.004


class Pace(NamedTuple):
    """One generation: ``children`` tasks of one length, so that no worker waits for another."""

    population: int
    children: int
    task: Budget


def _task_seconds(size: int, effort_per_operation: float) -> float:
    return max(SHORTEST_TASK, effort_per_operation * size / EFFORT_PER_SECOND)


def counted_pace(size: int, is_first: bool, population: int | None) -> Pace:
    """A pace that depends on the problem alone, so that any workers give the same result."""
    population = population or (8 if size <= 1000 else 4)
    seconds = min(LONGEST_TASK, _task_seconds(size, K["slice_op"])) * (
        K["first"] if is_first else 1
    )
    return Pace(population, population, Budget(seconds))


def timed_pace(
    size: int, is_first: bool, population: int | None, workers: int, seconds: float, left: float
) -> Pace:
    """More time or workers make the population larger first, and then the tasks longer."""
    generation = seconds / K["gens"]
    wanted = min(LONGEST_TASK, _task_seconds(size, K["slice_op"]))
    rounds = max(1, min(round(generation / wanted), math.ceil(K["maxpop"] / workers)))
    if population:
        rounds = math.ceil(population / workers)
    task = min(LONGEST_TASK, max(generation / rounds, wanted / 4))
    if is_first:
        # Machine prices need many sweeps, and on a large problem they decide most of the cost.
        affordable = K["first_share"] * seconds / rounds
        task = max(K["first"] * task, min(affordable, _task_seconds(size, K["first_op"])))
    elif left < 1.3 * rounds * task:
        task = left / rounds
    children = rounds * workers
    population = population or max(2, min(K["maxpop"], children))
    return Pace(population, children, Budget(max(0.0, min(task, left / rounds)), timed=True))

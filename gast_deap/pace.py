"""How the memetic search divides its time."""

import math
from typing import NamedTuple

from .search.budget import EFFORT_PER_SECOND, Budget
from .search.tuning import K

LONGEST_TASK = 1.8  # seconds; it bounds what a lost worker or an interruption wastes
SHORTEST_TASK = 0.004


class Pace(NamedTuple):
    """One generation: ``children`` tasks of one length, so that no worker waits for another.

    A large problem's first annealing is too long for one task. While it lasts, ``opening``
    gives the shares of it at which this generation begins and ends.
    """

    population: int
    children: int
    task: Budget
    progress: float
    opening: tuple[float, float] | None


def _work(size: int, effort_per_operation: float) -> float:
    return max(SHORTEST_TASK, effort_per_operation * size / EFFORT_PER_SECOND)


def _opening(done: float, step: float, length: float) -> tuple[float, float] | None:
    if done == 0 and length < 1.5 * step:
        return 0.0, 1.0
    return (done / length, min(1.0, (done + step) / length)) if done + step / 2 < length else None


def counted_pace(size: int, population: int | None, generation: int, generations: int) -> Pace:
    """A pace that depends on the problem alone, so that any workers give the same result."""
    population = population or (8 if size <= 1000 else 4)
    seconds = min(LONGEST_TASK, _work(size, K["slice_op"]))
    opening = _opening(generation, 1, min(generations + 1, _opening_work(size) / seconds))
    task = Budget(seconds if generation else K["first"] * seconds)
    return Pace(population, population, task, generation / max(1, generations), opening)


def _opening_work(size: int) -> float:
    return _work(size, K["open_op"] * (size / 1000) ** K["open_pow"])


def timed_pace(
    size: int, population: int | None, workers: int, spent: float, seconds: float
) -> Pace:
    """More time or workers make the population larger first, and then the tasks longer.

    ``spent`` is 0 for the first generation.
    """
    generation, left = seconds / K["gens"], max(0.0, seconds - spent)
    wanted = min(LONGEST_TASK, _work(size, K["slice_op"]))
    rounds = max(1, min(round(generation / wanted), math.ceil(K["maxpop"] / workers)))
    if population:
        rounds = math.ceil(population / workers)
    task = min(LONGEST_TASK, max(generation / rounds, wanted / 4))
    if not spent:
        # Machine prices need many sweeps, and on a large problem they decide most of the cost.
        affordable = K["first_share"] * seconds / rounds
        task = max(K["first"] * task, min(affordable, _work(size, K["first_op"])))
    if left < 1.3 * rounds * task:
        task = left / rounds
    children = rounds * workers
    opening = _opening(spent, rounds * task, min(seconds, rounds * _opening_work(size)))
    population = population or max(2, min(K["maxpop"], children))
    return Pace(population, children, Budget(task, timed=True), min(1.0, spent / seconds), opening)

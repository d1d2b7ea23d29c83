"""How the memetic search divides its time."""

import math
from typing import NamedTuple

from gast_deap.engine.budget import EFFORT_PER_SECOND, Budget
from gast_deap.engine.protocol import Opening

LONGEST_TASK = 1.8  # seconds; it bounds what a lost worker or an interruption wastes
SHORTEST_EACH = 1.2e-4  # for each operation, or timing it would take most of a task
LONGEST_OF_ALL = 8.0
SHORTEST_TASK = 0.004
CHILD_EFFORT = 6000  # for each operation: enough to cool a child once
LONG_CHILD_EFFORT = 100_000  # the same, where each move places all operations anew
START_EFFORT = 60_000  # for each operation: enough for machine prices to settle
MOST_FOR_STARTS = 0.3  # of the time limit
FOR_STAGES, STAGES_EFFORT = 0.55, 150_000  # likewise, and for each operation
PRICES_EFFORT, MOST_FOR_PRICES = 11_000, 0.4  # within those
GENERATIONS = 20
LARGEST_POPULATION = 48
SECONDS_PER_MOVE = 2e-6  # of counted work, for what goes with a budget of moves, such as a start
MOVES_PER_OPERATION = 300  # enough to cool a child once
GENERAL_GENERATIONS = 3  # after the first, where a user's function makes each move slow
FEWEST_MOVES = 10  # for a task


class Pace(NamedTuple):
    """One generation: ``children`` tasks of one length, so that no worker waits for another."""

    population: int
    children: int
    task: Budget
    progress: float
    staged_start: float | None = None  # with a staged opening: a start's share of a first task


def _work(size: int, effort_per_operation: float) -> float:
    return max(SHORTEST_TASK, effort_per_operation * size / EFFORT_PER_SECOND)


def _staged_start(size: int, task: float, opening: Opening) -> float | None:
    share = min(MOST_FOR_PRICES, _work(size, PRICES_EFFORT) / max(task, SHORTEST_TASK))
    return share if opening == Opening.STAGED else None


def counted_pace(
    size: int,
    population: int | None,
    generation: int,
    generations: int,
    opening: Opening = Opening.PRICED,
) -> Pace:
    """A pace that depends on the problem alone, so that any workers give the same result."""
    population = population or (8 if size <= 1000 else 4)
    seconds = min(LONGEST_TASK, _work(size, CHILD_EFFORT))
    task = Budget(seconds if generation else 2 * seconds)
    progress = generation / max(1, generations)
    return Pace(population, population, task, progress, _staged_start(size, task.seconds, opening))


def budgeted_generations(size: int, evaluations: int, is_general: bool) -> int:
    """How many follow the first. A small budget goes into a few long annealings."""
    tasks = evaluations / (MOVES_PER_OPERATION * max(1, size))
    most = GENERATIONS * (5 if is_general else 1)
    return int(min(most, max(GENERAL_GENERATIONS, tasks / (2 if is_general else 4))))


def budgeted_pace(
    size: int,
    population: int | None,
    generation: int,
    generations: int,
    left: int,
    opening: Opening,
    is_general: bool,
) -> Pace:
    """Like ``counted_pace``. The evaluations that are ``left`` are shared out evenly."""
    own = left // (generations - generation + 1)
    own = own if own >= 2 * FEWEST_MOVES else left
    affordable = own // (MOVES_PER_OPERATION * max(1, size))
    population = population or (2 if is_general else min(LARGEST_POPULATION, max(2, affordable)))
    children = max(1, min(population, own // FEWEST_MOVES))
    moves = own // children
    task = Budget(min(moves * SECONDS_PER_MOVE, LONGEST_OF_ALL), moves=moves)
    progress = generation / max(1, generations)
    return Pace(population, children, task, progress, _staged_start(size, task.seconds, opening))


def general_pace(
    population: int | None, workers: int, spent: float, seconds: float, is_first: bool
) -> Pace:
    """Like ``timed_pace``, where a user's function makes each move slow: few, long tasks."""
    rounds, left = math.ceil((population or 1) / workers), max(0.0, seconds - spent)
    if is_first and rounds * workers == 1:  # one for the best rule, and one for a new start
        rounds = 2
    task = min(2 * LONGEST_TASK, seconds / (GENERAL_GENERATIONS + 1) / rounds)
    if left < 1.3 * rounds * task:
        task = left / rounds
    population, progress = population or max(2, workers), min(1.0, spent / seconds)
    return Pace(population, rounds * workers, Budget(task, timed=True), progress)


def timed_pace(
    size: int,
    population: int | None,
    workers: int,
    spent: float,
    seconds: float,
    opening: Opening = Opening.PRICED,
) -> Pace:
    """More time or workers make the population larger first, and then the tasks longer.

    ``spent`` is 0 for the first generation, whose length depends on the ``opening``.
    """
    generation, left = seconds / GENERATIONS, max(0.0, seconds - spent)
    child_effort = LONG_CHILD_EFFORT if opening == Opening.FEW else CHILD_EFFORT
    wanted = min(LONGEST_TASK, _work(size, child_effort))
    rounds = max(1, min(round(generation / wanted), math.ceil(LARGEST_POPULATION / workers)))
    if population:
        rounds = math.ceil(population / workers)
    task = max(
        min(LONGEST_TASK, max(generation / rounds, wanted / 4)),
        min(size * SHORTEST_EACH, LONGEST_OF_ALL),
    )
    if not spent and opening == Opening.STAGED:
        # A long stage gains more than several short ones.
        whole = FOR_STAGES * seconds
        rounds = rounds if population else max(1, int(whole / _work(size, STAGES_EFFORT)))
        task = max(task, min(whole / rounds, _work(size, STAGES_EFFORT)))
    elif not spent:
        # Machine prices need many sweeps, and on a large problem they decide most of the cost.
        affordable = MOST_FOR_STARTS * seconds / rounds
        effort = START_EFFORT if opening == Opening.PRICED else 0
        task = max(2 * task, min(affordable, _work(size, effort)))
    if left < 1.3 * rounds * task:
        task = left / rounds
    children = rounds * workers
    population = population or max(2, min(LARGEST_POPULATION, children))
    progress, staged_start = min(1.0, spent / seconds), _staged_start(size, task, opening)
    return Pace(population, children, Budget(task, timed=True), progress, staged_start)

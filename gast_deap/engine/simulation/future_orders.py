"""Orders that are still to come, guessed from those that came lately.

A plan that leaves all to the last moment has no room for them: the hours in which a busy machine
rests today are those that it lacks in three weeks.
"""

from statistics import median
from typing import NamedTuple

import numpy as np

from gast_deap.problems import Link, Operation, Problem

LOOK_BACK = 10  # days
COPIES = 2.5  # of the orders that are expected; each run takes its own share of them
HEEDED = 0.75  # of them; runs know no replanning, which makes room for the rest
FEWEST_ARRIVALS = 3
MOST_OPERATIONS = 3  # times the problem's own


class FutureOrders(NamedTuple):
    """Links count within ``operations``. An order comes in a run with ``chance``."""

    operations: tuple[Operation, ...] = ()
    orders: tuple[int, ...] = ()  # for each operation
    chance: float = 0.0


def future_orders(problem: Problem) -> FutureOrders:
    """An order came at its release, unless that is the plan's start, which a blank means too."""
    now, day = problem.now, problem.minutes_per_day
    window = min(now, LOOK_BACK * day)
    recent = [
        order
        for order in problem.orders
        if now - window < order.release <= now < order.due and not problem.is_placeholder(order.due)
    ]
    work = {order.name: problem.work_for(order.name) for order in recent}
    if len(recent) < FEWEST_ARRIVALS or not any(work.values()):
        return FutureOrders()
    horizon = median(order.due - order.release for order in recent)
    expected = HEEDED * len(recent) * horizon / window
    affordable = (
        MOST_OPERATIONS * len(problem.operations) * len(recent) / sum(map(len, work.values()))
    )
    count = max(1, round(min(COPIES * expected, max(affordable, 50))))
    if count < 1.2 * expected:  # look less far ahead, rather than at too few orders
        horizon, expected = horizon * count / (1.2 * expected), count / 1.2
    operations: list[Operation] = []
    orders: list[int] = []
    turns = np.random.default_rng(0).permutation(len(recent))
    for copy in range(count):
        order = recent[turns[copy % len(recent)]]
        release = now + int(horizon * (copy + 1) / count)
        own = work[order.name]
        operations += _copied(problem, own, len(operations), release, release - order.release)
        orders += [copy] * len(own)
    return FutureOrders(tuple(operations), tuple(orders), expected / count)


def _copied(
    problem: Problem, numbers: list[int], first: int, release: int, shift: int
) -> list[Operation]:
    """Only their lateness counts: how early they are is for later mornings to choose."""
    places = {old: new for new, old in enumerate(numbers, first)}
    return [
        Operation(
            *op[:6],
            release=release,
            due=None if op.due is None else op.due + shift,
            tardiness_rate=op.tardiness_rate,
        ).linked(
            [Link(places[successor], 0.0) for successor in op.successors if successor in places]
        )
        for op in map(problem.all_operations.__getitem__, numbers)
    ]

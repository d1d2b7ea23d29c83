"""Dispatching rules: starts for the search, and baselines in their own right."""

from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np

from gast_deap.compiling.kernels import Array, helper, kernel

from .decoding import feasible_order
from .shop import NEVER, NONE, Shop

# For a row of ``Shop.options`` and a time: the soonest start, with its end and its arrival.
Timer = Callable[[int, int], tuple[int, int, int]]


def rule_order(shop: Shop, rule: str, needs: Array, timed: Timer) -> Array:
    """``needs`` ranks the operations by their latest useful starts."""
    if rule == "need_date":
        return feasible_order(shop, needs)
    dues = shop.operations["due"][shop.operations["root"]].astype(float)
    return _without_delay(shop, needs if rule == "slack" else dues, timed)


@helper
def _shortest_lag(shop: Shop, index: int) -> int:
    op, shortest = shop.operations[index], NEVER
    for option in range(op.options_begin, op.options_end):
        shortest = min(shortest, shop.options[option].lag)
    return shortest


@kernel
def latest_useful_starts(shop: Shop) -> Array:
    starts = np.empty(len(shop.operations))
    for index in range(len(starts) - 1, -1, -1):
        op = shop.operations[index]
        needed = float(op.due) if op.successor == NONE else starts[op.successor]
        if op.late_rate > 0:
            needed = min(needed, op.due)
        starts[index] = needed - _shortest_lag(shop, index)
    return starts


def _without_delay(shop: Shop, priorities: Array, timed: Timer) -> Array:
    """Simulate the shop: whenever a machine is free, it takes its most urgent waiting operation."""
    operations, machines, urgency = shop.operations, shop.options["machine"], priorities.tolist()
    # Of options that differ only in their crew member, a machine takes the first.
    is_leading = np.diff(machines, prepend=NONE) != 0
    is_leading[operations["options_begin"]] = True
    leading, machines = np.flatnonzero(is_leading).tolist(), machines[is_leading].tolist()
    successors, ready = operations["successor"].tolist(), operations["release"].tolist()
    edges = [*np.searchsorted(leading, operations["options_begin"]).tolist(), len(leading)]
    unfed = np.bincount(operations["successor"] + 1, minlength=len(ready) + 1)[1:].tolist()
    free_at = shop.machines["ready"].tolist()
    queues: list[list[tuple[float, int, int]]] = [[] for _ in free_at]
    # At one instant, operations arrive before machines choose.
    arrives, chooses = range(2)
    events = sorted((ready[index], arrives, index) for index, left in enumerate(unfed) if not left)
    begun: dict[int, None] = {}

    def begin(index: int, arrival: int) -> None:
        begun[index] = None
        if (successor := successors[index]) != NONE:
            ready[successor] = max(ready[successor], arrival)
            unfed[successor] -= 1
            if not unfed[successor]:
                heappush(events, (ready[successor], arrives, successor))

    while events:
        now, kind, subject = heappop(events)
        if kind == arrives:
            for place in range(edges[subject], edges[subject + 1]):
                option, machine = leading[place], machines[place]
                if machine == NONE:
                    begin(subject, timed(option, now)[2])
                    break
                if not queues[machine]:
                    heappush(events, (max(now, free_at[machine]), chooses, machine))
                heappush(queues[machine], (urgency[subject], subject, option))
            continue
        queue = queues[subject]
        while queue and free_at[subject] <= now:
            _, index, option = queue[0]
            if index not in begun:
                start, end, arrival = timed(option, now)
                if start > now:  # something more urgent may have come by then
                    free_at[subject] = start
                    break
                free_at[subject] = end
                begin(index, arrival)
            heappop(queue)
        if queue:
            heappush(events, (free_at[subject], chooses, subject))
    return np.array(list(begun), np.int32)

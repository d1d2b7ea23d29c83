"""Dispatching rules: starts for the search, and baselines in their own right."""

from heapq import heappop, heappush

import numpy as np

from gast_deap.compiling.kernels import Array, helper, kernel

from .decoding import feasible_order
from .plans import Genes
from .shop import NEVER, NONE, Shop


def rule_genes(shop: Shop, rule: str) -> Genes:
    if rule == "need_date":
        return Genes(feasible_order(shop, latest_useful_starts(shop)))
    if rule == "slack":
        return Genes(_without_delay(shop, latest_useful_starts(shop)))
    return Genes(
        _without_delay(shop, shop.operations["due"][shop.operations["root"]].astype(float))
    )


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


def _without_delay(shop: Shop, priorities: Array) -> Array:
    """Simulate the shop: whenever a machine is free, it takes its most urgent waiting operation."""
    operations, options, urgency = shop.operations, shop.options.tolist(), priorities.tolist()
    successors, ready = operations["successor"].tolist(), operations["release"].tolist()
    spans = operations[["options_begin", "options_end"]].tolist()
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
            for option in range(*spans[subject]):
                machine, _, lag = options[option]
                if machine == NONE:
                    begin(subject, now + lag)
                    break
                if not queues[machine]:
                    heappush(events, (max(now, free_at[machine]), chooses, machine))
                heappush(queues[machine], (urgency[subject], subject, option))
            continue
        queue = queues[subject]
        while queue and free_at[subject] <= now:
            _, index, option = heappop(queue)
            if index not in begun:
                free_at[subject] = now + options[option][1]
                begin(index, now + options[option][2])
        if queue:
            heappush(events, (free_at[subject], chooses, subject))
    return np.array(list(begun), np.int32)

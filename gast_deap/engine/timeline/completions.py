"""Arrivals with several dates, and last steps that are priced at their part's completion.

The passes go by each operation's own date and rates. What the true cost adds is its surplus.
"""

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, inlined, wide
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.local_search.journal import edit
from gast_deap.problems import NONE

from .state import Timeline


@inlined
def date_cost(date: Record, arrival: int) -> float:
    overdue = float(arrival - date.due)
    return float(max(-overdue * date.early_rate, overdue * date.late_rate))


@helper
def price_ending(plant: Plant, state: Timeline, first: int) -> None:
    """Set the surplus of an operation and of its part's other last steps."""
    if plant.endings[first].next_end == NONE:
        return
    index, completion = first, plant.endings[first].soonest
    while True:
        completion = max(completion, state.nodes[index].arrival)
        index = wide(plant.endings[index].next_end)
        if index == first:
            break
    while True:
        node, op, ending = edit(state, index), plant.operations[index], plant.endings[index]
        node.surplus = date_cost(op, completion) - date_cost(op, node.arrival)
        node.surplus -= float(op.waiting_rate) * (completion - node.arrival)
        for date in range(ending.dates_begin, ending.dates_end):
            node.surplus += date_cost(plant.dates[date], completion)
        index = wide(ending.next_end)
        if index == first:
            break


def completions(plant: Plant, arrivals: Array) -> Array:
    """The times at which the operations are priced."""
    if not len(plant.endings):
        return arrivals
    ends = np.flatnonzero(plant.endings["next_end"] != NONE)
    times, others = np.maximum(arrivals, plant.endings["soonest"]), plant.endings["next_end"][ends]
    while (times[ends] < times[others]).any():
        times[ends] = np.maximum(times[ends], times[others])
    return times

"""Arrivals with several dates, and last steps that are priced at their part's completion.

The passes go by each operation's own date and rates. What the true cost adds is its surplus.
"""

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, inlined, wide
from gast_deap.engine.arrays.works import Works
from gast_deap.engine.local_search.journal import edit
from gast_deap.problems import NONE

from .state import Timeline


@inlined
def date_cost(date: Record, arrival: int) -> float:
    overdue = float(arrival - date.due)
    return float(max(-overdue * date.early_rate, overdue * date.late_rate))


@helper
def price_ending(works: Works, state: Timeline, first: int) -> None:
    """Of an operation, and of its part's other last steps."""
    if works.endings[first].next_end == NONE:
        return
    index, completion = first, works.endings[first].soonest
    while True:
        completion = max(completion, state.nodes[index].arrival)
        index = wide(works.endings[index].next_end)
        if index == first:
            break
    while True:
        node, op, ending = edit(state, index), works.operations[index], works.endings[index]
        node.surplus = date_cost(op, completion) - date_cost(op, node.arrival)
        node.surplus -= float(op.waiting_rate) * (completion - node.arrival)
        for date in range(ending.dates_begin, ending.dates_end):
            node.surplus += date_cost(works.dates[date], completion)
        index = wide(ending.next_end)
        if index == first:
            break


def completions(works: Works, arrivals: Array) -> Array:
    """The times at which the operations are priced."""
    if not len(works.endings):
        return arrivals
    ends = np.flatnonzero(works.endings["next_end"] != NONE)
    times, others = np.maximum(arrivals, works.endings["soonest"]), works.endings["next_end"][ends]
    while (times[ends] < times[others]).any():
        times[ends] = np.maximum(times[ends], times[others])
    return times

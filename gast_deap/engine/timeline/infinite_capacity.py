"""Each operation as if it had its machine and its crew to itself."""

import numpy as np

from gast_deap.compiling.kernels import Array, hot, wide
from gast_deap.engine.arrays.plant import (
    Plant,
    arrival_after,
    end_before,
    latest_span,
    soonest_span,
)
from gast_deap.engine.arrays.shop import linked
from gast_deap.problems import NEVER, NONE


def need_dates(plant: Plant) -> Array:
    """The latest starts that would meet the due dates and the pins."""
    starts = np.empty(len(plant.operations))
    _latest_starts(plant, starts)
    return starts


@hot
def _latest_starts(plant: Plant, starts: Array) -> None:
    for index in range(len(starts) - 1, -1, -1):
        op = plant.operations[index]
        needed, starts[index] = op.due if op.late_rate or op.successor == NONE else NEVER, -NEVER
        for link in range(op.successors_begin, op.successors_end):
            needed = min(needed, wide(starts[linked(plant, link)]))
        for way in plant.options[op.options_begin : op.options_end]:
            latest, _, _ = latest_span(plant, way, wide(NEVER), end_before(plant, way, needed))
            starts[index] = max(starts[index], latest)
        if len(plant.previous_starts) and plant.previous_starts[index].is_pinned:
            starts[index] = plant.previous_starts[index].start


@hot
def soonest_times(plant: Plant, option: int, time: int) -> tuple[int, int, int]:
    """An option's soonest start, end and arrival."""
    way = plant.options[option]
    start, _, end = soonest_span(plant, way, max(time, way.opens))
    return start, end, arrival_after(plant, way, end)

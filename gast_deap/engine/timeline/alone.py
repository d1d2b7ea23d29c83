"""Each operation as if it had its machine and its crew to itself."""

import numpy as np

from gast_deap.compiling.kernels import Array, hot, wide
from gast_deap.engine.arrays.shop import linked
from gast_deap.engine.arrays.works import (
    Works,
    arrival_after,
    end_before,
    latest_span,
    soonest_span,
)
from gast_deap.problems import NEVER, NONE


def need_dates(works: Works) -> Array:
    """The latest starts that would meet the due dates and the pins."""
    starts = np.empty(len(works.operations))
    _latest_starts(works, starts)
    return starts


@hot
def _latest_starts(works: Works, starts: Array) -> None:
    for index in range(len(starts) - 1, -1, -1):
        op = works.operations[index]
        needed, starts[index] = op.due if op.late_rate or op.successor == NONE else NEVER, -NEVER
        for link in range(op.successors_begin, op.successors_end):
            needed = min(needed, wide(starts[linked(works, link)]))
        for way in works.options[op.options_begin : op.options_end]:
            latest, _, _ = latest_span(works, way, wide(NEVER), end_before(works, way, needed))
            starts[index] = max(starts[index], latest)
        if len(works.anchors) and works.anchors[index].is_pinned:
            starts[index] = works.anchors[index].start


@hot
def soonest_times(works: Works, option: int, time: int) -> tuple[int, int, int]:
    """An option's soonest start, end and arrival."""
    way = works.options[option]
    start, _, end = soonest_span(works, way, max(time, way.opens))
    return start, end, arrival_after(works, way, end)

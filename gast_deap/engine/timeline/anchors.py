"""Where operations should stay, for a pin or for calm, and what leaving there costs."""

import numpy as np

from gast_deap.compiling.kernels import Array, Record, inlined
from gast_deap.engine.shop import NONE, record_type

ANCHOR = record_type(
    way=np.int64,  # NONE if the operation has no place of its own
    machine=np.int64,
    start=np.int64,
    end=np.int64,
    arrival=np.int64,
    reach=np.int64,  # a move of more minutes is far
    for_any_move=np.float64,
    for_a_far_move=np.float64,
    for_each_minute=np.float64,
    is_pinned=np.bool_,
)
NO_ANCHORS = np.zeros(0, ANCHOR)


@inlined
def charge(anchor: Record, start: int, machine: int) -> float:
    distance = abs(start - anchor.start)
    is_elsewhere = machine != anchor.machine and not anchor.is_pinned
    if anchor.way == NONE or not (distance or is_elsewhere):
        return 0.0
    total = anchor.for_any_move + anchor.for_each_minute * distance
    return float(total + anchor.for_a_far_move * (is_elsewhere or distance > anchor.reach))


def charges(anchors: Array, starts: Array, machines: Array) -> Array:
    """``charge`` for all operations."""
    distance = np.abs(starts - anchors["start"])
    is_elsewhere = (machines != anchors["machine"]) & ~anchors["is_pinned"]
    total = anchors["for_any_move"] + anchors["for_each_minute"] * distance
    total += anchors["for_a_far_move"] * (is_elsewhere | (distance > anchors["reach"]))
    return total * ((anchors["way"] != NONE) & (is_elsewhere | (distance > 0)))

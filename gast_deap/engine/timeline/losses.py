"""The time that busy machines lose, of which the fluid shop knows nothing."""

import numpy as np

from gast_deap.compiling.kernels import Array, hot, wide

from .board import Board, way_of
from .fluid import Fluid
from .spans import soonest_span
from .timetables import after
from .works import Works

CHANGEOVERS_LEFT = 0.6  # by the search, of those in a rule's schedule


def losses_of(works: Works, fluid: Fluid, board: Board, groups: Array) -> Array:
    """For each machine, as a share of its group's work. ``board`` holds any schedule.

    A machine whose setter has gone home stands still, and so does one before a stop.
    """
    spans = np.zeros((len(groups), 2), np.int64)
    _back_to_back(works, board, spans)
    options = fluid.shop.options[board.nodes["way"][: board.size]]
    work = np.bincount(options["machine"] + 1, options["duration"], len(groups) + 1)[1:]
    taken = np.diff(np.interp(spans, fluid.minutes, fluid.flowed))[:, 0]
    ratios = np.bincount(groups, taken) / np.maximum(1, np.bincount(groups, work))
    return (ratios - 1).clip(0, 3)[groups]


@hot
def _back_to_back(works: Works, board: Board, spans: Array) -> None:
    """When each machine would begin and end its sequence, if no part or person kept it waiting."""
    for machine in range(len(spans)):
        index, time = wide(board.nodes[board.size + machine].after), 0
        if index < board.size:
            spans[machine, 0] = time = board.nodes[index].start
        while index < board.size:
            node = board.nodes[index]
            if node.changeover:
                hours = works.units[machine].changeover_hours
                time = after(works.tables, hours, time, int(CHANGEOVERS_LEFT * node.changeover))
            time, index = soonest_span(works, way_of(works, node), time)[2], wide(node.after)
        spans[machine, 1] = time

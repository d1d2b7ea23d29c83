"""From a permutation to times on a board: whole passes, forwards and backwards."""

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, hot, inlined, wide
from gast_deap.engine.decoding import FEASIBLE, NOT_A_PERMUTATION, OUT_OF_ORDER, UNKNOWN_CHOICE
from gast_deap.engine.shop import NEVER, NONE

from .anchors import charges
from .board import (
    CREW,
    MACHINE,
    Board,
    aim_at_home,
    changeover_after,
    cost_between,
    earlier_in,
    family_before,
    join,
    unit_in,
    way_of,
)
from .limits import changed_over_at, fed_at, latest_allowed, ready_at
from .spans import arrival_after, end_before, latest_span, soonest_span
from .works import Works


@helper
def _append(works: Works, board: Board, index: int, option: int, ready: int) -> int:
    """Time a node after all that is loaded so far, and return how long its member was idle."""
    nodes, node, way = board.nodes, board.nodes[index], works.ways[option]
    node.way, node.changeover, node.fee = option, 0, 0.0
    ready, member_free = max(ready, way.opens), 0
    if way.machine != NONE:
        ready = max(ready, nodes[nodes[board.size + way.machine].before].end)
    if way.member != NONE:
        member_free = nodes[nodes[board.size + way.member].crew_before].freed
    if way.family != NONE:
        previous = family_before(works, board, board.size + way.machine)
        node.changeover, node.fee = changeover_after(works, board, previous, way)
        ready = max(ready, changed_over_at(works, board, previous, way, node.changeover))
    node.start, node.freed, node.end = soonest_span(works, way, max(ready, member_free))
    node.arrival = arrival_after(works, way, node.end)
    return int(node.start - member_free) if way.member != NONE else 0


@inlined
def _soonest_option(works: Works, board: Board, index: int, ready: int) -> int:
    """The option that arrives first, and of those the one whose member has waited least."""
    op = works.operations[index]
    chosen, best = wide(op.options_begin), (NEVER, NEVER)
    for option in range(op.options_begin, op.options_end if op.options_end > chosen + 1 else 0):
        idle = _append(works, board, index, wide(option), ready)
        if (board.nodes[index].arrival, idle) < best:
            chosen, best = wide(option), (board.nodes[index].arrival, idle)
    return chosen


@helper
def clear(board: Board) -> None:
    for index, node in enumerate(board.nodes):
        node.way, node.logged_in, node.is_moved = NONE, board.tally[0].move, False
        link = NONE if index < board.size else index
        node.before = node.after = node.crew_before = node.crew_after = link


@hot
def load_earliest(
    works: Works, board: Board, order: Array, choices: Array, not_before: Array
) -> int:
    """Take sequences from ``order``, and start all as early as it can. See ``earliest_starts``."""
    nodes, size = board.nodes, board.size
    if len(order) != size:
        return NOT_A_PERMUTATION
    if len(choices) not in (0, size) or len(not_before) not in (0, size):
        return UNKNOWN_CHOICE
    clear(board)
    for gene in order:
        if not 0 <= gene < size or nodes[gene].way != NONE:
            return NOT_A_PERMUTATION
        nodes[gene].way = 0
        successor = works.operations[gene].successor
        if successor != NONE and nodes[successor].way != NONE:
            return OUT_OF_ORDER
    for gene in order:
        index, op = wide(gene), works.operations[gene]
        ready = max(fed_at(works, board, index), not_before[index] if len(not_before) else 0)
        if len(choices) and choices[index] != NONE:
            option = op.options_begin + wide(choices[index])
            if not op.options_begin <= option < op.options_end:
                return UNKNOWN_CHOICE
        else:
            option = _soonest_option(works, board, index, ready)
        _append(works, board, index, option, ready)
        aim_at_home(works, index, nodes[index])
        for lane in (wide(MACHINE), wide(CREW)):
            unit = unit_in(works.ways[option], lane)
            if unit != NONE:
                join(board, lane, earlier_in(nodes[size + unit], lane), index)
                join(board, lane, index, size + unit)
    return FEASIBLE


@inlined
def _take(works: Works, node: Record, span: tuple[int, int, int]) -> None:
    node.start, node.freed, node.end = span
    node.arrival = arrival_after(works, way_of(works, node), node.end)


@hot
def settle(works: Works, board: Board, order: Array, wishes: Array) -> None:
    """From the earliest times to just in time, or to ``wishes``: each a start plus 1, or 0.

    Then whatever can come sooner at no cost does, so that nothing is late without need.
    """
    for gene in order[::-1]:
        node = board.nodes[gene]
        aim, way = node.aim, way_of(works, node)
        if len(wishes) and wishes[gene]:
            end = soonest_span(works, way, wishes[gene] - 1)[2]
            aim, node.hold = arrival_after(works, way, end), max(end, node.hold)
        span = latest_allowed(works, board, wide(gene), max(aim, node.arrival))
        if len(wishes) and wishes[gene] and span[0] >= wishes[gene]:
            span = soonest_span(works, way, max(node.start, wishes[gene] - 1))
        _take(works, node, span)
    trial = board.log[0]
    for gene in order:
        node = board.nodes[gene]
        trial.way, trial.fee = node.way, node.fee
        _take(
            works,
            trial,
            soonest_span(works, way_of(works, node), ready_at(works, board, wide(gene))),
        )
        if cost_between(works, wide(gene), node, trial) <= 0:
            node.start, node.freed, node.end = trial.start, trial.freed, trial.end
            node.arrival = trial.arrival


def costs(works: Works, board: Board) -> tuple[float, float]:
    """Earliness, with waiting and changeovers, and tardiness, in the shop's scaled rates.

    Charges for leaving anchors count with the first, and those for pins with the second.
    """
    early, late = own_costs(works, board)
    if not len(works.anchors):
        return early, late
    nodes, is_pinned = board.nodes[: board.size], works.anchors["is_pinned"]
    each = charges(works.anchors, nodes["start"], works.ways["machine"][nodes["way"]])
    return early + float(each[~is_pinned].sum()), late + float(each[is_pinned].sum())


def own_costs(works: Works, board: Board) -> tuple[float, float]:
    ops, nodes = works.operations, board.nodes[: board.size]
    starts, arrivals = nodes["start"], nodes["arrival"]
    late = (arrivals - ops["due"]).astype(float)
    early = ops["early_rate"] * np.maximum(0, -late) + nodes["fee"]
    early += ops["finished_rate"] * (starts - ops["release"]).astype(float)
    early += ops["waiting_rate"] * (starts[ops["successor"]] - arrivals).astype(float)
    return float(early.sum()), float((ops["late_rate"] * np.maximum(0, late)).sum())


@hot
def spans_from(works: Works, option: int, time: int) -> tuple[int, int, int]:
    """An option's soonest start, end and arrival, if it had its machine and crew to itself."""
    way = works.ways[option]
    start, _, end = soonest_span(works, way, max(time, way.opens))
    return start, end, arrival_after(works, way, end)


@hot
def latest_useful_starts(works: Works, starts: Array) -> None:
    for index in range(len(starts) - 1, -1, -1):
        op = works.operations[index]
        needed = op.due if op.successor == NONE else wide(starts[op.successor])
        needed, starts[index] = min(needed, op.due) if op.late_rate else needed, -NEVER
        for way in works.ways[op.options_begin : op.options_end]:
            latest = latest_span(works, way, wide(NEVER), end_before(works, way, needed))[0]
            starts[index] = max(starts[index], latest)
        if len(works.anchors) and works.anchors[index].is_pinned:
            starts[index] = works.anchors[index].start

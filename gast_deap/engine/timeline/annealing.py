"""Simulated annealing on a board."""

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, hot, inlined, wide
from gast_deap.engine.chance import below, uniform
from gast_deap.engine.confinement import are_free
from gast_deap.engine.shop import NEVER

from .board import Board, edit, is_operation, way_of
from .limits import latest_allowed
from .moves import key_of
from .proposals import NO_MOVE, Mix, propose
from .retiming import BACKWARDS, EARLIEST, retime
from .timetables import worked
from .works import Works

NEARBY = 48  # operations among which the next move is drawn; near ones share the processor's cache
MOST_EFFORT = 400  # for one move, as a rule
ALLOWANCE = 3.0  # cost, in temperatures, that the rest of a move may yet make up for


@inlined
def _begin_move(board: Board) -> None:
    board.tally[0].move += 1
    board.tally[0].logged = 0


@helper
def _conclude(
    board: Board, change: float, acceptable: float, options: Array, starts: Array
) -> None:
    """Keep the move or undo it. Only what differs from the best schedule is copied there."""
    nodes, tally = board.nodes, board.tally[0]
    if change > acceptable:
        for entry in range(tally.logged):
            nodes[board.logged_nodes[entry]] = board.log[entry]
        return
    tally.cost += change
    for index in board.logged_nodes[: tally.logged]:
        if index < board.size:
            nodes[index].key = key_of(nodes[index])
            if not nodes[index].unsaved:
                nodes[index].unsaved, board.unsaved[tally.unsaved] = True, index
                tally.unsaved += 1
    if tally.cost < tally.best_cost:
        tally.best_cost = tally.cost
        for index in board.unsaved[: tally.unsaved]:
            options[index], starts[index] = nodes[index].way, nodes[index].start
            nodes[index].unsaved = False
        tally.unsaved = 0


@inlined
def _holds_up(works: Works, board: Board, time: int, other: int) -> bool:
    if not is_operation(board, other) or not board.nodes[other].is_pressed:
        return False
    node = board.nodes[other]
    hours = way_of(works, node).first_hours
    gap = worked(works.tables, hours, node.start) - worked(works.tables, hours, time)
    return bool(gap <= node.changeover)


@inlined
def _is_behind(anchor: Record, node: Record) -> bool:
    return bool(anchor.is_pinned and node.start > anchor.start)


@hot
def mark_pressed(works: Works, board: Board, order: Array) -> None:
    """``order`` is by start."""
    for index in order[::-1]:
        node, op = board.nodes[index], works.operations[index]
        node.is_pressed = (
            (op.late_rate > 0 and node.arrival > op.due)
            or (len(works.anchors) > 0 and _is_behind(works.anchors[index], node))
            or _holds_up(works, board, node.arrival, wide(op.successor))
            or _holds_up(works, board, node.end, wide(node.after))
            or _holds_up(works, board, node.freed, wide(node.crew_after))
        )


@hot
def anchor(works: Works, board: Board, order: Array) -> None:
    """Hold each operation that could be later where it is."""
    for index in order:
        node = board.nodes[index]
        node.key = key_of(node)
        if latest_allowed(works, board, wide(index), max(node.aim, node.arrival))[0] > node.start:
            node.hold = node.end


@hot
def anneal(
    works: Works,
    board: Board,
    focus: Array,
    free: Array,
    mix: Mix,
    leans_early: bool,
    temperature: float,
    effort: int,
    best_options: Array,
    best_starts: Array,
) -> None:
    """Try moves around the operations in ``focus``, and keep the best schedule.

    At temperature 0, each of them in turn only gives up its hold, if that costs nothing.
    """
    tally = board.tally[0]
    until, turn = tally.effort + effort, 0
    while tally.best_cost > 0 and (tally.effort < until if temperature else turn < len(focus)):
        tally.effort += 1
        turn += 1
        _begin_move(board)
        if temperature:
            tally.cursor += turn & 3 == 0
            index = focus[(tally.cursor + below(board, NEARBY)) % len(focus)]
            if leans_early and not board.nodes[index].is_pressed and uniform(board) < 0.8:
                continue
            mode = propose(works, board, index, mix)
        else:
            index = focus[-turn]
            mode = NO_MOVE if board.nodes[index].hold == NEVER else BACKWARDS
            edit(board, index).hold = NEVER
        if mode == NO_MOVE:
            continue
        tally.tried += 1
        acceptable = -temperature * np.log(uniform(board))
        # Now and then a move may reach much further.
        most = min(int(MOST_EFFORT / uniform(board) ** 0.5), 8 * board.size + 20)
        if leans_early:
            mode, most = EARLIEST, 3 * board.size + 20
        allowance = acceptable + ALLOWANCE * temperature if temperature else np.inf
        change = retime(works, board, mode, most, allowance)
        # Times too stay within a span, since one missed shift can hold up all behind it.
        if change <= acceptable and not are_free(free, board.logged_nodes[: tally.logged]):
            change = np.inf
        _conclude(board, change, acceptable, best_options, best_starts)

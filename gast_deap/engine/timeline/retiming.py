"""Times after a move: passes that go only as far as something changes."""

import numpy as np

from gast_deap.compiling.kernels import Record, flag, helper, inlined, unsigned, wide
from gast_deap.engine.shop import NEVER, NONE

from .board import (
    Board,
    changeover_after,
    cost_between,
    edit,
    family_after,
    family_before,
    is_operation,
    way_of,
)
from .limits import changed_over_at, latest_allowed, ready_at
from .spans import arrival_after, soonest_span
from .works import Works

LATER, EARLIER = 1, -1
# Who gives way: what comes before the moved work, or what comes after it. With HOLD, the moved work
# also keeps its new time. With EARLIEST, everything always starts as soon as it can.
BACKWARDS, FORWARDS, HOLD, EARLIEST = range(4)
FITS, SQUEEZED, GIVEN_UP = range(3)


@inlined
def _new_queue(board: Board) -> None:
    board.tally[0].queued = 0
    board.tally[0].queue_stamp += 1


@helper
def _enqueue(board: Board, index: int, direction: int) -> None:
    """A heap by key, so that a pass comes to each node once."""
    tally, queue = board.tally[0], board.queue
    if not is_operation(board, index) or board.queued_in[unsigned(index)] == tally.queue_stamp:
        return
    board.queued_in[unsigned(index)], board.hopes[unsigned(index)] = tally.queue_stamp, 0.0
    rank, place = board.nodes[unsigned(index)].key * direction, tally.queued
    tally.queued += 1
    while place > 0 and queue[unsigned((place - 1) >> 1)].rank > rank:
        queue[unsigned(place)] = queue[unsigned((place - 1) >> 1)]
        place = (place - 1) >> 1
    queue[unsigned(place)].rank, queue[unsigned(place)].node = rank, index


@inlined
def _dequeue(board: Board) -> int:
    tally, queue = board.tally[0], board.queue
    index = queue[0].node
    tally.queued -= 1
    tally.effort += 1
    last, place = tally.queued, 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += queue[unsigned(child + 1)].rank < queue[unsigned(child)].rank
        if queue[unsigned(child)].rank >= queue[unsigned(last)].rank:
            break
        queue[unsigned(place)] = queue[unsigned(child)]
        place = child
    queue[unsigned(place)] = queue[unsigned(last)]
    board.queued_in[unsigned(index)] = 0
    return int(index)


@helper
def _wake_earlier(works: Works, board: Board, index: int, shift: int, was_moved: bool) -> float:
    """Queue what a node's shift pushes or frees. Returns the cost if its feeders follow it."""
    nodes, back, hope = board.nodes, wide(EARLIER), 0.0
    node, frees = nodes[unsigned(index)], shift > 0 or was_moved
    if node.before != NONE and (frees or nodes[unsigned(node.before)].end > node.start):
        _enqueue(board, wide(node.before), back)
    if node.crew_before != NONE and (frees or nodes[node.crew_before].freed > node.start):
        _enqueue(board, wide(node.crew_before), back)
    if node.changeover:
        _enqueue(board, family_before(works, board, index), back)
    feeder = wide(works.operations[unsigned(index)].first_feeder)
    while feeder != NONE:
        op, fed = works.operations[unsigned(feeder)], nodes[unsigned(feeder)]
        if frees or fed.arrival > node.start:
            _enqueue(board, feeder, back)
            arrival = board.log[fed.logged_at].arrival if fed.is_moved else fed.arrival
            travel = (
                node.start - arrival if fed.is_moved else min(max(0, shift), node.start - arrival)
            )
            board.hopes[unsigned(feeder)] = -float(op.waiting_rate) * travel
            hope += board.hopes[unsigned(feeder)]
        feeder = wide(op.next_sibling)
    return hope


@inlined
def _wake_later(works: Works, board: Board, index: int) -> None:
    node, ahead = board.nodes[unsigned(index)], wide(LATER)
    _enqueue(board, wide(node.after), ahead)
    _enqueue(board, wide(node.crew_after), ahead)
    _enqueue(board, wide(works.operations[unsigned(index)].successor), ahead)
    if way_of(works, node).family != NONE:
        _enqueue(board, family_after(works, board, index), ahead)


@inlined
def _set_span(works: Works, board: Board, index: int, span: tuple[int, int, int]) -> Record:
    node = edit(board, index)
    node.start, node.freed, node.end = span
    node.arrival, node.is_moved = arrival_after(works, way_of(works, node), node.end), False
    return node


@helper
def _backwards(works: Works, board: Board, until: int, allowance: float) -> int:
    """Put the queued nodes as late as they may be, and then all that this disturbs or frees.

    One that would start too soon stays marked as moved, for a forward pass. It gives up once the
    cost so far passes ``allowance``.
    """
    outcome = FITS
    while board.tally[0].queued:
        if board.tally[0].effort > until or allowance < 0:
            return GIVEN_UP
        index = _dequeue(board)
        allowance += board.hopes[unsigned(index)]
        node = board.nodes[unsigned(index)]
        way = way_of(works, node)
        span, opens = latest_allowed(works, board, index, max(node.aim, node.arrival)), way.opens
        previous = family_before(works, board, index) if node.changeover else index
        if previous >= board.size:
            opens = max(opens, changed_over_at(works, board, previous, way, node.changeover))
        is_squeezed = span[0] < opens
        if is_squeezed:
            span, outcome = soonest_span(works, way, opens), SQUEEZED
        if span[0] != node.start or node.is_moved or is_squeezed:
            start, was_moved = node.start, node.is_moved
            _set_span(works, board, index, span).is_moved = is_squeezed
            old = board.log[unsigned(node.logged_at)]
            allowance -= cost_between(works, index, old, node)
            start = old.start if was_moved else start
            allowance -= _wake_earlier(works, board, index, span[0] - start, was_moved)
    return outcome


@helper
def _forwards(works: Works, board: Board, mode: int, until: int, allowance: float) -> bool:
    """Push the queued nodes as far as they must go, and pull those that hold up late work.

    False once it is past the move itself, still pushing, and the cost has passed ``allowance``.
    """
    tally = board.tally[0]
    last_key = -NEVER
    for entry in range(tally.queued):
        last_key = max(last_key, board.queue[entry].rank)
    while tally.queued:
        if tally.effort > until:
            return False
        index = _dequeue(board)
        node, op = board.nodes[unsigned(index)], works.operations[unsigned(index)]
        ready = ready_at(works, board, index)
        if mode == HOLD and node.is_moved:
            ready = max(ready, node.start)
        follows = mode == EARLIEST or (node.is_pressed and mode == FORWARDS)
        if ready > node.start or node.is_moved or (follows and ready < node.start):
            span = soonest_span(works, way_of(works, node), ready)
            if span[0] != node.start or node.is_moved:
                old = board.log[node.logged_at].arrival if node.is_moved else node.arrival
                _set_span(works, board, index, span)
                allowance -= float(op.late_rate) * (max(node.arrival, op.due) - max(old, op.due))
                if (
                    allowance < 0
                    and node.arrival > old
                    and (mode != EARLIEST or node.key >= last_key)
                ):
                    return False
                _wake_later(works, board, index)
    return True


@inlined
def _mend_changeovers(works: Works, board: Board) -> None:
    for entry in range(board.tally[0].logged):
        index = board.logged_nodes[entry]
        node = board.nodes[index]
        machine = way_of(works, node).machine if index < board.size else index - board.size
        if machine == NONE or not works.units[machine].changeover_kinds:
            continue
        if index >= board.size or way_of(works, node).family == NONE:
            index = family_after(works, board, index)
        if index < board.size:
            node, previous = edit(board, index), family_before(works, board, index)
            node.changeover, node.fee = changeover_after(
                works, board, previous, way_of(works, node)
            )
            edit(board, previous)


@helper
def retime(works: Works, board: Board, mode: int, most_effort: int, allowance: float) -> float:
    """Make a move's times feasible, and return its change in cost; infinity if it is given up."""
    tally = board.tally[0]
    until = tally.effort + most_effort
    if len(works.changeovers) > 1:
        _mend_changeovers(works, board)
    outcome = SQUEEZED
    if mode == BACKWARDS:
        _new_queue(board)
        for entry in range(tally.logged):
            _enqueue(board, board.logged_nodes[entry], wide(EARLIER))
        outcome = _backwards(works, board, until, allowance)
        if outcome == GIVEN_UP:
            return np.inf
    if outcome == SQUEEZED:
        _new_queue(board)
        for entry in range(tally.logged):
            index = board.logged_nodes[entry]
            if mode != BACKWARDS or board.nodes[index].is_moved:
                _enqueue(board, index, wide(LATER))
        if not _forwards(works, board, mode, until, allowance):
            return np.inf
        if mode != EARLIEST:
            _new_queue(board)
            for entry in range(tally.logged):
                index = board.logged_nodes[entry]
                if index < board.size:
                    _enqueue(board, index, wide(EARLIER))
                    _wake_earlier(works, board, index, wide(0), flag(True))
            if _backwards(works, board, until, np.inf) != FITS:
                return np.inf
    change = 0.0
    for entry in range(tally.logged):
        index = board.logged_nodes[entry]
        if index < board.size:
            change += cost_between(works, index, board.log[entry], board.nodes[index])
    return change

"""Times after a move: passes that go only as far as something changes."""

import numpy as np

from gast_deap.compiling.kernels import flag, helper, inlined, unsigned, wide
from gast_deap.engine.arrays.plant import Plant, soonest_span
from gast_deap.engine.arrays.shop import linked
from gast_deap.engine.local_search.carrying import EARLIER, LATER
from gast_deap.engine.local_search.heap import heap_pop, heap_push
from gast_deap.engine.local_search.journal import edit, is_operation
from gast_deap.problems import NEVER, NONE
from gast_deap.problems.time.spans import Times

from .completions import price_ending
from .limits import changed_over_at, latest_allowed, opens_at, ready_at
from .loads import set_span
from .moves import switch_way
from .roster import book_with_lead, first_seat, in_the_way, next_seat, release
from .staffing import latest_staffed, slide, soonest_staffed
from .state import (
    Timeline,
    begin_pass,
    changeover_after,
    cost_between,
    family_after,
    family_before,
    leader_of,
    way_after,
    way_of,
)

# Who gives way: what comes before the moved work, or what comes after it. With HOLD, the moved work
# also keeps its new time. With EARLIEST, everything always starts as soon as it can.
BACKWARDS, FORWARDS, HOLD, EARLIEST = range(4)
FITS, SQUEEZED, GIVEN_UP = range(3)


@helper
def _enqueue(state: Timeline, index: int, direction: int) -> None:
    """By key, so that a pass comes to each node once."""
    search, index = state.tally[0].search, index if index == NONE else leader_of(state, index)
    if is_operation(state, index) and state.queued_in[unsigned(index)] != search:
        state.queued_in[unsigned(index)], state.expected_gains[unsigned(index)] = search, 0.0
        heap_push(state, index, state.nodes[unsigned(index)].key * direction)


@inlined
def _dequeue(state: Timeline) -> int:
    index, _ = heap_pop(state)
    state.tally[0].effort += 1
    state.queued_in[unsigned(index)] = 0
    return index


@helper
def _wake_earlier(plant: Plant, state: Timeline, index: int, shift: int, was_moved: bool) -> float:
    """Queue what a node's shift pushes or frees. Returns the gain if its predecessors follow it."""
    nodes, back, gain = state.nodes, wide(EARLIER), 0.0
    node, frees = nodes[unsigned(index)], shift > 0 or was_moved
    if node.before != NONE and (frees or nodes[unsigned(node.before)].end > node.start):
        _enqueue(state, wide(node.before), back)
    seat = first_seat(way_of(plant, node), node, index)
    while seat != NONE:
        other = wide(nodes[unsigned(seat)].crew_before)
        if frees or (seat == index and nodes[unsigned(other)].freed > node.start):
            _enqueue(state, leader_of(state, other), back)
        seat = next_seat(state, seat)
    if node.changeover:
        _enqueue(state, family_before(plant, state, index), back)
    while index != NONE:
        gain += _wake_predecessors(plant, state, index, shift, frees)
        index = wide(nodes[unsigned(index)].mate)
    return gain


@inlined
def _wake_predecessors(plant: Plant, state: Timeline, index: int, shift: int, frees: bool) -> float:
    nodes, node, back, gain = state.nodes, state.nodes[unsigned(index)], wide(EARLIER), 0.0
    op = plant.operations[unsigned(index)]
    for link in range(op.predecessors_begin, op.predecessors_end):
        predecessor = linked(plant, link)
        fed = nodes[unsigned(predecessor)]
        if frees or fed.arrival > node.start:
            _enqueue(state, predecessor, back)
            arrival = state.log[fed.logged_at].arrival if fed.is_moved else fed.arrival
            travel = (
                node.start - arrival if fed.is_moved else min(max(0, shift), node.start - arrival)
            )
            state.expected_gains[unsigned(predecessor)] = (
                float(plant.links[unsigned(link)].rate) * travel
            )
            gain += state.expected_gains[unsigned(predecessor)]
    return gain


@inlined
def _wake_later(plant: Plant, state: Timeline, index: int) -> None:
    node, ahead = state.nodes[unsigned(index)], wide(LATER)
    _enqueue(state, wide(node.after), ahead)
    seat = first_seat(way_of(plant, node), node, index)
    while seat != NONE:
        _enqueue(state, wide(state.nodes[unsigned(seat)].crew_after), ahead)
        seat = next_seat(state, seat)
    if way_of(plant, node).family != NONE:
        _enqueue(state, family_after(plant, state, index), ahead)
    while index != NONE:
        op = plant.operations[unsigned(index)]
        for link in range(op.successors_begin, op.successors_end):
            _enqueue(state, linked(plant, link), ahead)
        index = wide(state.nodes[unsigned(index)].mate)


@inlined
def _push(state: Timeline, index: int, direction: int) -> None:
    edit(state, index).is_moved = True
    _enqueue(state, index, direction)


@inlined
def _has_slid(plant: Plant, state: Timeline, index: int, span: Times, direction: int) -> bool:
    pushed = slide(plant, state, index, span, direction)
    if pushed not in (NONE, index):
        _push(state, pushed, direction)
    return pushed != NONE


@inlined
def _take_members(plant: Plant, state: Timeline, index: int, direction: int) -> None:
    """Book the drafted stints. What must give way to them is staffed anew later in the pass."""
    while state.rota.walk[0].pushes:
        other = in_the_way(plant, state, index, direction)
        if other == NONE:
            break
        release(plant, state, other)
        _push(state, other, direction)
    book_with_lead(plant, state, index)


@inlined
def _staff_backwards(plant: Plant, state: Timeline, index: int, limit: Times, opens: int) -> Times:
    """Book the latest span up to ``limit``. If it starts before ``opens``, nobody is booked."""
    node, (start, _, end) = state.nodes[unsigned(index)], limit
    may_stay = not node.is_moved and end >= node.end
    direction = wide(0 if may_stay else EARLIER)
    if start >= opens and _has_slid(plant, state, index, limit, direction):
        return limit
    span = latest_staffed(
        plant, state, index, limit, node.start + 1 if may_stay else opens, direction
    )
    start, _, _ = span
    if start > -NEVER:
        _take_members(plant, state, index, direction)
    elif may_stay:
        return node.start, node.freed, node.end
    else:
        release(plant, state, index)
    return span


@inlined
def _staff_forwards(plant: Plant, state: Timeline, index: int, soonest: Times) -> Times:
    """Book the first span from ``soonest`` on. What need not move pushes nothing, or stays."""
    node, (start, _, _) = state.nodes[unsigned(index)], soonest
    must_move = node.is_moved or start > node.start
    direction, window = (
        wide(LATER if must_move else 0),
        (start, NEVER if must_move else node.start - 1),
    )
    if _has_slid(plant, state, index, soonest, direction):
        return soonest
    span = soonest_staffed(plant, state, index, way_of(plant, node), window, flag(False), direction)
    start, _, _ = span
    if start == NEVER:
        return node.start, node.freed, node.end
    _take_members(plant, state, index, direction)
    return span


@helper
def _backwards(plant: Plant, state: Timeline, until: int, allowance: float) -> int:
    """Put the queued nodes as late as they may be, and then all that this disturbs or frees.

    One that would start too soon stays marked as moved, for a forward pass. It gives up once the
    cost so far passes ``allowance``.
    """
    outcome = FITS
    while state.tally[0].heap_size:
        if state.tally[0].effort > until or allowance < 0:
            return GIVEN_UP
        index = _dequeue(state)
        allowance -= state.expected_gains[unsigned(index)]
        node = state.nodes[unsigned(index)]
        way = way_of(plant, node)
        span = latest_allowed(plant, state, index, max(node.aim, node.arrival))
        opens = opens_at(plant, state, index)
        previous = family_before(plant, state, index) if node.changeover else index
        if previous >= state.size:
            opens = max(opens, changed_over_at(plant, state, previous, way, node.changeover))
        new_start, _, new_end = span
        if way.seats and (node.is_moved or new_start > node.start or new_end < node.end):
            span = _staff_backwards(plant, state, index, span, opens)
        elif way.seats:  # it stays, with any pause that it has
            span = node.start, node.freed, node.end
        new_start, _, new_end = span
        is_squeezed = new_start < opens
        if is_squeezed:
            span, outcome = soonest_span(plant, way, opens), SQUEEZED
            new_start, _, _ = span
        if new_start != node.start or new_end != node.end or node.is_moved or is_squeezed:
            start, was_moved = node.start, node.is_moved
            set_span(plant, state, index, span)
            node.is_moved, old = is_squeezed, state.log[unsigned(node.logged_at)]
            allowance -= cost_between(plant, index, old, node)
            start = old.start if was_moved else start
            allowance += _wake_earlier(plant, state, index, new_start - start, was_moved)
    return outcome


@helper
def _forwards(plant: Plant, state: Timeline, mode: int, until: int, allowance: float) -> bool:
    """Push the queued nodes as far as they must go, and pull those that hold up late work.

    False once it is past the move itself, still pushing, and the cost has passed ``allowance``.
    """
    tally = state.tally[0]
    last_key = -NEVER
    for entry in range(tally.heap_size):
        last_key = max(last_key, state.heap[entry].rank)
    while tally.heap_size:
        if tally.effort > until:
            return False
        index = _dequeue(state)
        node, op = state.nodes[unsigned(index)], plant.operations[unsigned(index)]
        ready = ready_at(plant, state, index)
        if mode == HOLD and node.is_moved:
            ready = max(ready, node.start)
        follows = mode == EARLIEST or (node.is_pressed and mode == FORWARDS)
        if ready > node.start or node.is_moved or (follows and ready < node.start):
            span = soonest_span(plant, way_of(plant, node), ready)
            new_start, _, _ = span
            if way_of(plant, node).seats and (new_start != node.start or node.is_moved):
                span = _staff_forwards(plant, state, index, span)
                new_start, _, _ = span
            if new_start != node.start or node.is_moved:
                old = state.log[node.logged_at].arrival if node.is_moved else node.arrival
                set_span(plant, state, index, span)
                allowance -= float(op.late_rate) * (max(node.arrival, op.due) - max(old, op.due))
                if (
                    allowance < 0
                    and node.arrival > old
                    and (mode != EARLIEST or node.key >= last_key)
                ):
                    return False
                _wake_later(plant, state, index)
    return True


@inlined
def _mend_setups(plant: Plant, state: Timeline) -> None:
    """Give the jobs that have new neighbours their changeovers, and keep or lose their setups."""
    for entry in range(state.tally[0].logged):
        index = state.logged_nodes[entry]
        node = state.nodes[index]
        machine = way_of(plant, node).machine if index < state.size else index - state.size
        if not 0 <= machine < len(plant.units) or not plant.units[machine].has_setups:
            continue
        if index >= state.size or way_of(plant, node).family == NONE:
            index = family_after(plant, state, index)
        if index < state.size:
            node, previous = edit(state, index), family_before(plant, state, index)
            way = way_after(plant, state, previous, wide(node.option))
            if way != node.way:
                switch_way(plant, state, index, way)
            node.changeover, fee = changeover_after(plant, state, previous, way_of(plant, node))
            node.fee = way_of(plant, node).fee + fee
            edit(state, previous)


@helper
def retime(plant: Plant, state: Timeline, mode: int, most_effort: int, allowance: float) -> float:
    """Make a move's times feasible, and return its change in cost; infinity if it is given up."""
    tally = state.tally[0]
    until = tally.effort + most_effort
    if plant.has_setups:
        _mend_setups(plant, state)
    for entry in range(tally.logged if plant.stint_room else 0):
        index = state.logged_nodes[entry]
        node = state.nodes[index]
        if index < state.size and node.is_moved and way_of(plant, node).seats:
            release(plant, state, index)
    outcome = SQUEEZED
    if mode == BACKWARDS:
        begin_pass(state)
        for entry in range(tally.logged):
            # A stint leads to its operation, and that in turn to its load.
            _enqueue(state, leader_of(state, state.logged_nodes[entry]), wide(EARLIER))
        outcome = _backwards(plant, state, until, allowance)
        if outcome == GIVEN_UP:
            return np.inf
    if outcome == SQUEEZED:
        begin_pass(state)
        for entry in range(tally.logged):
            index = state.logged_nodes[entry]
            if mode != BACKWARDS or state.nodes[index].is_moved:
                _enqueue(state, leader_of(state, index), wide(LATER))
        if not _forwards(plant, state, mode, until, allowance):
            return np.inf
        if mode != EARLIEST:
            begin_pass(state)
            for entry in range(tally.logged):
                index = state.logged_nodes[entry]
                if index < state.size:
                    _enqueue(state, index, wide(EARLIER))
                    _wake_earlier(plant, state, leader_of(state, index), wide(0), flag(True))
            if _backwards(plant, state, until, np.inf) != FITS:
                return np.inf
    for entry in range(tally.logged if len(plant.endings) else 0):
        if state.logged_nodes[entry] < state.size:
            price_ending(plant, state, state.logged_nodes[entry])
    change = 0.0
    for entry in range(tally.logged):
        index = state.logged_nodes[entry]
        if index < state.size:
            change += cost_between(plant, index, state.log[entry], state.nodes[index])
    return change

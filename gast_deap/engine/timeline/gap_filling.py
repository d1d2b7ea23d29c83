"""Serial schedule generation: each operation in turn goes into the first gap that holds it.

In a fixed sequence, one operation that must wait, or just misses a shift, holds up all behind it.
"""

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, hot, inlined, wide
from gast_deap.compiling.records import put
from gast_deap.engine.arrays.nights import gain, most_gain, next_worth_trying
from gast_deap.engine.arrays.shop import linked
from gast_deap.engine.arrays.works import Works, after, arrival_after, soonest_span
from gast_deap.engine.plans import Genes, genes_of
from gast_deap.problems import NEVER, NONE
from gast_deap.problems.time.spans import moment, worked

from .limits import changed_over_at, fed_at
from .loads import has_room, ride
from .passes import clear, minutes_for_fee
from .state import (
    CREW,
    MACHINE,
    Timeline,
    changeover_after,
    family_after,
    family_before,
    join,
    leader_of,
    member_in,
    new_timeline,
    plan_on,
    seat_of,
    way_after,
    way_of,
)

# A lot waits so many times what it saves its machine, for a load or for a kept setup.
PATIENCE = 1.0


def laid(works: Works, genes: Genes) -> Genes:
    """The genes must be feasible. No operation starts before its target start."""
    state = new_timeline(works)
    fill_gaps(works, state, *genes)
    return genes_of(works, plan_on(state))


@helper
def _room_to_change(works: Works, state: Timeline, index: int, following: int) -> bool:
    """Whether the next job keeps any setup that it has, and can be changed over to in time."""
    node, way = state.nodes[index], way_of(works, state.nodes[index])
    if following < state.size and way_of(works, state.nodes[following]).family == NONE:
        following = family_after(works, state, following)
    if following >= state.size:
        return True
    other = state.nodes[following]
    if other.way != other.option and way_of(works, other).tool != way.tool:
        return False
    minutes, _ = changeover_after(works, state, index, way_of(works, other))
    hours = works.units[way.machine].changeover_hours
    return bool(after(works, hours, node.end, minutes) <= other.start)


@inlined
def _next_for_member(state: Timeline, head: int, time: int) -> int:
    """The first in a member's list that holds the member past a time; or else the head."""
    place = head
    while True:
        earlier = wide(state.nodes[place].crew_before)
        if earlier == head or state.nodes[leader_of(state, earlier)].freed <= time:
            return place
        place = earlier


@helper
def _members_free_from(
    works: Works, state: Timeline, index: int, way: Record, start: int, freed: int
) -> int:
    """``start``, or the end of some work in the way. Each seat notes where it has got to."""
    nodes = state.nodes
    for seat in range(way.seats):
        own = nodes[seat_of(works, state, index, seat)]
        if own.crew_after == NONE:
            own.crew_after = _next_for_member(
                state, state.size + member_in(works, way, seat), start
            )
        while leader_of(state, own.crew_after) < state.size:
            other = nodes[leader_of(state, own.crew_after)]
            if other.freed > start and other.start >= freed:
                break
            own.crew_after = nodes[own.crew_after].crew_after
            if other.freed > start:
                return int(other.freed)
    return start


@helper
def _first_gap(works: Works, state: Timeline, index: int, option: int, ready: int, by: int) -> int:
    """Time a node, and return the one before which it goes on its machine.

    It gives up once it could start only after ``by``, and then never arrives.
    """
    nodes, node, way, size = state.nodes, state.nodes[index], works.options[option], state.size
    hours = way.first_hours if way.kept == NONE else way.hours
    time = moment(works, hours, worked(works, hours, max(ready, way.opens)))
    node.option, node.way, node.arrival = option, option, NEVER
    if time > by:
        return NONE
    on_machine = NONE if way.machine == NONE else size + way.machine
    while on_machine != NONE and nodes[on_machine].before < size:
        if nodes[nodes[on_machine].before].end <= time:
            break
        on_machine = wide(nodes[on_machine].before)
    for seat in range(way.seats):
        nodes[seat_of(works, state, index, seat)].crew_after = NONE
    while time <= by:
        start = time
        state.tally[0].effort += 1
        if way.kept != NONE:
            node.way = way_after(works, state, family_before(works, state, on_machine), option)
        own = way_of(works, node)
        if 0 <= on_machine < size and nodes[on_machine].start < time + own.duration:
            time, on_machine = max(time, nodes[on_machine].end), wide(nodes[on_machine].after)
            continue
        time = _members_free_from(works, state, index, own, start, start + own.attended)
        if time > start:
            continue
        if own.family != NONE:
            previous = family_before(works, state, on_machine)
            minutes, _ = changeover_after(works, state, previous, own)
            start = max(time, changed_over_at(works, state, previous, own, minutes))
        node.start, node.freed, node.end = soonest_span(works, own, start)
        if 0 <= on_machine < size and (
            node.end > nodes[on_machine].start
            or (own.family != NONE and not _room_to_change(works, state, index, on_machine))
        ):
            time, on_machine = max(time, nodes[on_machine].end), wide(nodes[on_machine].after)
            continue
        time = _members_free_from(works, state, index, own, node.start, node.freed)
        if time == node.start:
            node.arrival = arrival_after(works, own, node.end)
            break
    return on_machine


@helper
def _first_load(works: Works, state: Timeline, option: int, fed: int, by: int) -> int:
    """The first with room that starts once a lot is fed, and no later than ``by``; or NONE."""
    way, found = works.options[option], NONE
    if way.riding != NONE:
        leader = wide(state.nodes[state.size + way.machine].before)
        while leader < state.size and state.nodes[leader].start >= max(fed, way.opens):
            if state.nodes[leader].start <= by and has_room(works, state, leader, option):
                found = leader
            leader = wide(state.nodes[leader].before)
    return found


@inlined
def _handicap(works: Works, node: Record, index: int) -> int:
    """The minutes by which an option counts as arriving later."""
    way = works.options[node.option]
    minutes = minutes_for_fee(works, index, wide(node.option))
    minutes -= int(PATIENCE * (way.duration - way_of(works, node).duration))
    if len(works.anchors) and works.anchors[index].option != NONE:
        anchor = works.anchors[index]
        if node.option != anchor.option:
            minutes += 1
        if way.site != anchor.machine:
            minutes += anchor.loyalty
    return minutes


@hot
def fill_gaps(works: Works, state: Timeline, order: Array, choices: Array, wishes: Array) -> None:
    """Without choices, each operation takes the option with which it arrives first.

    A job that comes to follow its own item and step keeps the time of its setup, so the times
    may be later than those of the same sequences.
    """
    clear(works, state)
    for gene in order:
        choice = wide(choices[gene] if len(choices) else NONE)
        fill_gap(works, state, wide(gene), choice, wide(wishes[gene] if len(wishes) else 0))


def sparing(works: Works, order: Array, wishes: Array, latest: Array) -> Array:
    """Move each operation that would start after ``latest`` to the end, with its successors.

    Such work then takes what room is left, and does not push out a chain of other work.
    """
    is_last = np.zeros(len(order), np.bool_)
    _find_displaced(works, new_timeline(works), order, wishes, latest, is_last)
    return order[np.argsort(is_last[order], kind="stable")]


@hot
def _find_displaced(
    works: Works, state: Timeline, order: Array, wishes: Array, latest: Array, is_last: Array
) -> None:
    clear(works, state)
    for gene in order:
        op = works.operations[gene]
        for link in range(op.predecessors_begin, op.predecessors_end):
            is_last[gene] |= is_last[linked(works, link)]
        if not is_last[gene]:
            fill_gap(works, state, wide(gene), wide(NONE), wide(wishes[gene]))
            if state.nodes[gene].start > latest[gene]:
                take_out(works, state, wide(gene))
                is_last[gene] = True


@inlined
def _last_to_beat(works: Works, best: Record, option: int, arrival: int) -> int:
    """An option that starts after this cannot be better than the best so far."""
    way, other = works.options[option], works.options[best.option]
    if way.kept != NONE:
        return NEVER
    is_alike = (way.duration, way.attended, way.hours, way.first_hours, way.wait, way.transfer) == (
        other.duration,
        other.attended,
        other.hours,
        other.first_hours,
        other.wait,
        other.transfer,
    )
    return int(best.start - 1 if is_alike and arrival == best.arrival else arrival)


@helper
def fill_gap(works: Works, state: Timeline, index: int, choice: int, wish: int) -> None:
    nodes, op, fed = state.nodes, works.operations[index], fed_at(works, state, index)
    best, on_machine, least = state.log[0], NONE, NEVER
    first, last = wide(op.options_begin), wide(op.options_end)
    if choice != NONE:
        first += choice % (last - first)
        last = first + 1
    for option in range(first, last):
        node, ready = nodes[index], max(fed, wish)
        minds_nights = len(works.nights) > 0 and works.nights[option].patience > 0
        while ready < NEVER:
            by = NEVER if least == NEVER else _last_to_beat(works, best, wide(option), least)
            by = least + most_gain(works, wide(option)) if minds_nights else by
            place = _first_gap(works, state, index, option, ready, by)
            if node.arrival >= NEVER:
                break
            arrival = node.arrival + _handicap(works, node, index)
            arrival -= gain(works, node) if minds_nights else 0
            if arrival < least:
                on_machine, least = place, arrival
                put(state.log, 0, node)
            ready = next_worth_trying(works, node) if minds_nights else NEVER
    put(nodes, index, best)
    nodes[index].crew_after = NONE
    if not _board(works, state, index, first, last, fed):
        _insert(works, state, index, on_machine)


@helper
def take_out(works: Works, state: Timeline, index: int) -> None:
    """Undo the insertion of the operation that was scheduled last."""
    nodes, node = state.nodes, state.nodes[index]
    if node.leader != index:
        nodes[node.leader].mate, node.leader, node.mate = node.mate, index, NONE
        return
    if node.before != NONE:
        join(state, wide(MACHINE), wide(node.before), wide(node.after))
    node.before = node.after = NONE
    for seat in range(way_of(works, node).seats):
        own = nodes[seat_of(works, state, index, seat)]
        join(state, wide(CREW), wide(own.crew_before), wide(own.crew_after))


@inlined
def _board(works: Works, state: Timeline, index: int, first: int, last: int, fed: int) -> bool:
    """Put an operation in a load, if one of some options has one soon enough."""
    node = state.nodes[index]
    by = node.start + int(PATIENCE * (node.end - node.start))
    for option in range(first, last):
        leader = _first_load(works, state, option, fed, by)
        if leader != NONE:
            ride(works, state, index, option, leader)
            return True
    return False


@inlined
def _insert(works: Works, state: Timeline, index: int, on_machine: int) -> None:
    nodes, way = state.nodes, way_of(works, state.nodes[index])
    if on_machine != NONE:
        join(state, wide(MACHINE), wide(nodes[on_machine].before), index)
        join(state, wide(MACHINE), index, on_machine)
    for seat in range(way.seats):
        following = _next_for_member(
            state, state.size + member_in(works, way, seat), nodes[index].start
        )
        own = seat_of(works, state, index, seat)
        join(state, wide(CREW), wide(nodes[following].crew_before), own)
        join(state, wide(CREW), own, following)

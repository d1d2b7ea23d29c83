"""Serial schedule generation: each operation in turn goes into the first gap that holds it.

In a fixed sequence, one operation that must wait, or just misses a shift, holds up all behind it.
"""

import numpy as np

from gast_deap.compiling.kernels import Array, Record, flag, helper, hot, inlined, wide
from gast_deap.compiling.records import put
from gast_deap.engine.arrays.nights import gain, most_gain, next_worth_trying
from gast_deap.engine.arrays.plant import Plant, after, arrival_after, soonest_span
from gast_deap.engine.arrays.shop import linked
from gast_deap.engine.plans import Genes, genes_of
from gast_deap.problems import NEVER, NONE
from gast_deap.problems.time.spans import moment, worked

from .limits import changed_over_at, inputs_ready_at
from .loads import has_room, ride
from .passes import clear, minutes_for_fee
from .roster import book_with_lead, release
from .staffing import soonest_staffed
from .state import (
    CREW,
    MACHINE,
    Timeline,
    changeover_after,
    family_after,
    family_before,
    join,
    new_timeline,
    plan_on,
    way_after,
    way_of,
)

# A lot waits so many times what it saves its machine, for a load or for a kept setup.
PATIENCE = 1.0


def serial_schedule(plant: Plant, genes: Genes) -> Genes:
    """The genes must be feasible. No operation starts before its target start."""
    state = new_timeline(plant)
    generate_serially(plant, state, *genes)
    return genes_of(plant, plan_on(state))


@helper
def _room_to_change(plant: Plant, state: Timeline, index: int, following: int) -> bool:
    """Whether the next job keeps any setup that it has, and can be changed over to in time."""
    node, way = state.nodes[index], way_of(plant, state.nodes[index])
    if following < state.size and way_of(plant, state.nodes[following]).family == NONE:
        following = family_after(plant, state, following)
    if following >= state.size:
        return True
    other = state.nodes[following]
    if other.way != other.option and way_of(plant, other).tool != way.tool:
        return False
    minutes, _ = changeover_after(plant, state, index, way_of(plant, other))
    hours = plant.units[way.machine].changeover_hours
    return bool(after(plant, hours, node.end, minutes) <= other.start)


@inlined
def _next_for_member(state: Timeline, head: int, time: int) -> int:
    """The first in a member's list that holds the member past a time; or else the head."""
    place = head
    while True:
        earlier = wide(state.nodes[place].crew_before)
        if earlier == head or state.nodes[earlier].freed <= time:
            return place
        place = earlier


@helper
def _member_free_from(state: Timeline, index: int, way: Record, start: int, freed: int) -> int:
    """``start``, or the end of some work in the way. The node notes where it has got to."""
    nodes, node = state.nodes, state.nodes[index]
    if way.member == NONE:
        return start
    if node.crew_after == NONE:
        node.crew_after = _next_for_member(state, state.size + way.member, start)
    while node.crew_after < state.size:
        other = nodes[node.crew_after]
        if other.freed > start and other.start >= freed:
            break
        node.crew_after = other.crew_after
        if other.freed > start:
            return int(other.freed)
    return start


@helper
def _first_gap(plant: Plant, state: Timeline, index: int, option: int, ready: int, by: int) -> int:
    """Time a node, and return the one before which it goes on its machine.

    It gives up once it could start only after ``by``, and then never arrives.
    """
    nodes, node, way, size = state.nodes, state.nodes[index], plant.options[option], state.size
    hours = way.first_hours if way.kept == NONE else way.hours
    time = moment(plant, hours, worked(plant, hours, max(ready, way.opens)))
    node.option, node.way, node.arrival = option, option, NEVER
    if time > by:
        return NONE
    on_machine = NONE if way.machine == NONE else size + way.machine
    while on_machine != NONE and nodes[on_machine].before < size:
        if nodes[nodes[on_machine].before].end <= time:
            break
        on_machine = wide(nodes[on_machine].before)
    node.crew_after = NONE
    while time <= by:
        start = time
        state.tally[0].effort += 1
        if way.kept != NONE:
            node.way = way_after(plant, state, family_before(plant, state, on_machine), option)
        own = way_of(plant, node)
        if 0 <= on_machine < size and nodes[on_machine].start < time + own.duration:
            time, on_machine = max(time, nodes[on_machine].end), wide(nodes[on_machine].after)
            continue
        time = _member_free_from(state, index, own, start, start + own.attended)
        if time > start:
            continue
        if own.family != NONE:
            previous = family_before(plant, state, on_machine)
            minutes, _ = changeover_after(plant, state, previous, own)
            start = max(time, changed_over_at(plant, state, previous, own, minutes))
        if own.seats:
            until = min(by, nodes[on_machine].start) if 0 <= on_machine < size else by
            span = soonest_staffed(plant, state, index, own, (start, until), flag(False), wide(0))
            if span == (NEVER, NEVER, NEVER) and until == by:
                break
        else:
            span = soonest_span(plant, own, start)
        node.start, node.freed, node.end = span
        if 0 <= on_machine < size and (
            node.end > nodes[on_machine].start
            or (own.family != NONE and not _room_to_change(plant, state, index, on_machine))
        ):
            time, on_machine = max(time, nodes[on_machine].end), wide(nodes[on_machine].after)
            continue
        time = _member_free_from(state, index, own, node.start, node.freed)
        if time == node.start:
            node.arrival = arrival_after(plant, own, node.end)
            break
    return on_machine


@helper
def _first_load(plant: Plant, state: Timeline, option: int, fed: int, by: int) -> int:
    """The first load with room that starts between ``fed`` and ``by``; or NONE."""
    way, found = plant.options[option], NONE
    if way.riding != NONE:
        leader = wide(state.nodes[state.size + way.machine].before)
        while leader < state.size and state.nodes[leader].start >= max(fed, way.opens):
            if state.nodes[leader].start <= by and has_room(plant, state, leader, option):
                found = leader
            leader = wide(state.nodes[leader].before)
    return found


@inlined
def _handicap(plant: Plant, node: Record, index: int) -> int:
    """The minutes by which an option counts as arriving later."""
    way = plant.options[node.option]
    minutes = minutes_for_fee(plant, index, wide(node.option))
    minutes -= int(PATIENCE * (way.duration - way_of(plant, node).duration))
    if len(plant.previous_starts) and plant.previous_starts[index].option != NONE:
        previous = plant.previous_starts[index]
        if node.option != previous.option:
            minutes += 1
        if way.site != previous.machine:
            minutes += previous.loyalty
    return minutes


@hot
def generate_serially(
    plant: Plant, state: Timeline, order: Array, choices: Array, target_starts: Array
) -> None:
    """Without choices, each operation takes the option with which it arrives first.

    A job that comes to follow its own item and step keeps the time of its setup, so the times
    may be later than those of the same sequences.
    """
    clear(plant, state)
    for gene in order:
        choice = wide(choices[gene] if len(choices) else NONE)
        fill_gap(
            plant, state, wide(gene), choice, wide(target_starts[gene] if len(target_starts) else 0)
        )


def sparing(plant: Plant, order: Array, target_starts: Array, latest: Array) -> Array:
    """Move each operation that would start after ``latest`` to the end, with its successors.

    Such work then takes what room is left, and does not push out a chain of other work.
    """
    is_last = np.zeros(len(order), np.bool_)
    _find_displaced(plant, new_timeline(plant), order, target_starts, latest, is_last)
    return order[np.argsort(is_last[order], kind="stable")]


@hot
def _find_displaced(
    plant: Plant, state: Timeline, order: Array, target_starts: Array, latest: Array, is_last: Array
) -> None:
    clear(plant, state)
    for gene in order:
        op = plant.operations[gene]
        for link in range(op.predecessors_begin, op.predecessors_end):
            is_last[gene] |= is_last[linked(plant, link)]
        if not is_last[gene]:
            fill_gap(plant, state, wide(gene), wide(NONE), wide(target_starts[gene]))
            if state.nodes[gene].start > latest[gene]:
                take_out(plant, state, wide(gene))
                is_last[gene] = True


@inlined
def _last_to_beat(plant: Plant, best: Record, option: int, arrival: int) -> int:
    """An option that starts after this cannot be better than the best so far."""
    way, other = plant.options[option], plant.options[best.option]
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


@inlined
def _is_needless(plant: Plant, index: int, option: int) -> bool:
    """The first of several siblings takes any lead, so only a previous one is worth a try."""
    is_previous = len(plant.previous_starts) > 0 and plant.previous_starts[index].option == option
    return bool(plant.options[option].sibling > 0 and not is_previous)


@helper
def fill_gap(plant: Plant, state: Timeline, index: int, choice: int, target_start: int) -> None:
    nodes, op, fed = state.nodes, plant.operations[index], inputs_ready_at(plant, state, index)
    best, on_machine, least, drafted_in = state.log[0], NONE, NEVER, 0
    first, last = wide(op.options_begin), wide(op.options_end)
    if choice != NONE:
        first += choice % (last - first)
        last = first + 1
    for option in range(first, last):
        if choice == NONE and _is_needless(plant, index, wide(option)):
            continue
        node, ready = nodes[index], max(fed, target_start)
        minds_nights = len(plant.nights) > 0 and plant.nights[option].patience > 0
        while ready < NEVER:
            by = NEVER if least == NEVER else _last_to_beat(plant, best, wide(option), least)
            by = least + most_gain(plant, wide(option)) if minds_nights else by
            place = _first_gap(plant, state, index, option, ready, by)
            if node.arrival >= NEVER:
                break
            arrival = node.arrival + _handicap(plant, node, index)
            arrival -= gain(plant, node) if minds_nights else 0
            if arrival < least:
                on_machine, least, drafted_in = place, arrival, state.rota.walk[0].step
                put(state.log, 0, node)
            ready = next_worth_trying(plant, node) if minds_nights else NEVER
    put(nodes, index, best)
    nodes[index].crew_after = NONE
    if not _board(plant, state, index, first, last, fed):
        _insert(plant, state, index, on_machine, drafted_in)


@helper
def take_out(plant: Plant, state: Timeline, index: int) -> None:
    """Undo the insertion of the operation that was scheduled last."""
    nodes, node = state.nodes, state.nodes[index]
    if node.leader != index:
        nodes[node.leader].mate, node.leader, node.mate = node.mate, index, NONE
        return
    if node.before != NONE:
        join(state, wide(MACHINE), wide(node.before), wide(node.after))
    node.before = node.after = NONE
    if way_of(plant, node).member != NONE:
        join(state, wide(CREW), wide(node.crew_before), wide(node.crew_after))
    elif way_of(plant, node).seats:
        release(plant, state, index)


@inlined
def _board(plant: Plant, state: Timeline, index: int, first: int, last: int, fed: int) -> bool:
    """Put an operation in a load, if one of some options has one soon enough."""
    node = state.nodes[index]
    by = node.start + int(PATIENCE * (node.end - node.start))
    for option in range(first, last):
        if option > first and plant.options[option].sibling:
            continue
        leader = _first_load(plant, state, option, fed, by)
        if leader != NONE:
            ride(plant, state, index, option, leader)
            return True
    return False


@inlined
def _insert(plant: Plant, state: Timeline, index: int, on_machine: int, drafted_in: int) -> None:
    nodes, way = state.nodes, way_of(plant, state.nodes[index])
    if on_machine != NONE:
        join(state, wide(MACHINE), wide(nodes[on_machine].before), index)
        join(state, wide(MACHINE), index, on_machine)
    start = nodes[index].start
    if way.member != NONE:
        following = _next_for_member(state, state.size + way.member, start)
        join(state, wide(CREW), wide(nodes[following].crew_before), index)
        join(state, wide(CREW), index, following)
    elif way.seats:
        if state.rota.walk[0].step != drafted_in:  # another option has overwritten its draft
            soonest_staffed(plant, state, index, way, (start, start), flag(False), wide(0))
        book_with_lead(plant, state, index)

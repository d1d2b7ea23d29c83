"""Changes to the sequences. Each gives operations new keys, and sorts them in by those.

As long as keys also rise from predecessor to successor, the sequences cannot form a circle.
"""

from gast_deap.compiling.kernels import Record, flag, helper, inlined, wide
from gast_deap.engine.arrays.plant import Plant, before
from gast_deap.engine.arrays.shop import linked
from gast_deap.engine.local_search.carrying import EARLIER, LATER
from gast_deap.engine.local_search.heap import heap_pop, heap_push
from gast_deap.engine.local_search.journal import edit, is_operation
from gast_deap.problems import NEVER, NONE

from .loads import FULL, option_for, ride, share_of
from .roster import release
from .state import (
    CREW,
    MACHINE,
    MOST_CARRIED,
    Timeline,
    aim_at_previous,
    begin_pass,
    earlier_in,
    join,
    later_in,
    leader_of,
    usual_aim,
    way_of,
)

KEYS_PER_MINUTE = 16
GAP_REACH = 12  # neighbours


@inlined
def key_of(node: Record) -> int:
    """Its midpoint."""
    return int((node.start + node.end) * (KEYS_PER_MINUTE // 2))


@inlined
def _key_at(state: Timeline, place: int, at_head: int) -> int:
    return int(state.nodes[place].key) if place < state.size else at_head


@helper
def _sort_in(state: Timeline, place: int, lane: int, previous: int) -> None:
    """Link a node into the list that holds ``previous``, searching from there."""
    nodes, key, steps = state.nodes, _key_at(state, place, wide(0)), 0
    while _key_at(state, previous, key) > key:
        previous, steps = earlier_in(nodes[previous], lane), steps + 1
    following = later_in(nodes[previous], lane)
    while _key_at(state, following, key) < key:
        previous, following, steps = following, later_in(nodes[following], lane), steps + 1
    join(state, lane, previous, place)
    join(state, lane, place, following)
    state.tally[0].effort += steps >> 4


@inlined
def _resort(state: Timeline, place: int, lane: int, key: int) -> None:
    previous, following = earlier_in(state.nodes[place], lane), later_in(state.nodes[place], lane)
    if _key_at(state, previous, key) > key or _key_at(state, following, key) < key:
        join(state, lane, previous, following)
        _sort_in(state, place, lane, previous)


@helper
def move_to_key(plant: Plant, state: Timeline, index: int, key: int) -> None:
    """A load moves as a whole."""
    lot = leader = leader_of(state, index)
    tally, way = state.tally[0], way_of(plant, state.nodes[leader])
    distance = (key - state.nodes[leader].key) // KEYS_PER_MINUTE
    while lot != NONE:
        node = edit(state, lot)
        node.key, node.is_moved = key, True
        node.aim, node.hold = usual_aim(plant.operations[lot]), NEVER
        if not tally.roams:
            aim_at_previous(plant, lot, node)
        node.start += distance
        node.end += distance
        node.arrival += distance
        lot = wide(node.mate)
    if way.machine != NONE:
        _resort(state, leader, wide(MACHINE), key)
    if way.member != NONE:
        _resort(state, leader, wide(CREW), key)
    if state.nodes[leader].mate != NONE and tally.queued < MOST_CARRIED:
        state.carried[tally.queued] = leader
        tally.queued += 1


@inlined
def _room(predecessor: Record, successor: Record, with_room: bool) -> int:
    """The least distance between their keys. With room, the predecessor arrives in time."""
    if not with_room:
        return 1
    minutes = (
        2 * predecessor.arrival
        - predecessor.start
        - predecessor.end
        + successor.end
        - successor.start
    )
    return max(1, minutes * (KEYS_PER_MINUTE // 2))


@helper
def _carry(plant: Plant, state: Timeline, moved: int, direction: int, with_room: bool) -> None:
    """Move an operation's successors later, or its predecessors earlier, where they are too close.

    The heap gives them by number, so each moves its own neighbours only once.
    """
    nodes, tally = state.nodes, state.tally[0]
    begin_pass(state)
    while True:
        op, is_later = plant.operations[moved], direction == LATER
        first = op.successors_begin if is_later else op.predecessors_begin
        for link in range(first, op.successors_end if is_later else op.predecessors_end):
            other = linked(plant, link)
            predecessor, successor = (moved, other) if is_later else (other, moved)
            key = nodes[moved].key + direction * _room(
                nodes[predecessor], nodes[successor], with_room
            )
            if (key - nodes[other].key) * direction > 0:
                move_to_key(plant, state, other, key)
                if state.queued_in[other] != tally.search:
                    state.queued_in[other] = tally.search
                    heap_push(state, other, other * direction)
        if not tally.heap_size:
            return
        moved, _ = heap_pop(state)


@helper
def carry_along(plant: Plant, state: Timeline, index: int, with_room: bool) -> None:
    _carry(plant, state, index, wide(LATER), with_room)
    _carry(plant, state, index, wide(EARLIER), with_room)


@helper
def _carry_forks(plant: Plant, state: Timeline, index: int) -> None:
    """Have all that a subtree's forks lead to, or come from, follow it."""
    for member in range(plant.operations[index].subtree_begin, index):
        op = plant.operations[member]
        if op.joins_begin < op.predecessors_end or op.successors_begin + 1 < op.successors_end:
            carry_along(plant, state, wide(member), flag(False))


@helper
def carry_loads(plant: Plant, state: Timeline) -> None:
    """Have the other orders in the loads that were moved follow. That may move further loads."""
    tally, done = state.tally[0], 0
    while done < tally.queued:
        lot, done = state.carried[done], done + 1
        while lot != NONE:
            carry_along(plant, state, lot, flag(False))
            lot = wide(state.nodes[lot].mate)
    tally.queued = 0


@inlined
def key_just_in_time(plant: Plant, state: Timeline, index: int) -> int:
    node, op = state.nodes[index], plant.operations[index]
    if op.successor == NONE:
        return int(node.key + (op.due - node.arrival) * KEYS_PER_MINUTE)
    key = NEVER
    for link in range(op.successors_begin, op.successors_end):
        successor = state.nodes[linked(plant, link)]
        key = min(key, successor.key - _room(node, successor, True))
    return int(key)


@helper
def back_into_gap(plant: Plant, state: Timeline, index: int) -> None:
    """Take what has just been moved back to a gap that would hold it, if one is near."""
    nodes = state.nodes
    node = nodes[leader_of(state, index)]
    way, end, previous = way_of(plant, node), node.end, wide(node.before)
    if is_operation(state, node.after):
        end = min(end, nodes[node.after].start)
    for _ in range(GAP_REACH if way.machine != NONE else 0):
        start = before(plant, way.hours, end, way.duration)
        if previous >= state.size or nodes[previous].end <= start:
            move_to_key(plant, state, index, min(node.key, (start + end) * (KEYS_PER_MINUTE // 2)))
            return
        end, previous = min(end, nodes[previous].start), wide(nodes[previous].before)


@helper
def gather(plant: Plant, state: Timeline, index: int, into_gaps: bool) -> None:
    """Move all of an operation's predecessors as close to it as they can be."""
    for predecessor in range(index - 1, plant.operations[index].subtree_begin - 1, -1):
        move_to_key(plant, state, predecessor, key_just_in_time(plant, state, predecessor))
        if into_gaps:
            back_into_gap(plant, state, wide(predecessor))
    _carry_forks(plant, state, index)


@helper
def shift_subtree(plant: Plant, state: Timeline, index: int, distance: int) -> None:
    for member in range(plant.operations[index].subtree_begin, index + 1):
        move_to_key(plant, state, member, state.nodes[member].key + distance)
    _carry_forks(plant, state, index)


@inlined
def _near_in(plant: Plant, state: Timeline, lane: int, unit: int, index: int) -> int:
    """A node in a unit's list from which to search: the hint, if that still lies there."""
    near = state.insertion_hints[unit]
    way = way_of(plant, state.nodes[near])
    is_there = (way.machine if lane == MACHINE else way.member) == unit
    return int(near) if near != index and is_there else state.size + unit


@helper
def _change_list(plant: Plant, state: Timeline, place: int, lane: int, old: int, new: int) -> None:
    """From one unit's list to another's, at the same key. Either may be NONE."""
    node = edit(state, place)
    if old != NONE:
        join(state, lane, earlier_in(node, lane), later_in(node, lane))
    if new != NONE:
        index = leader_of(state, place)
        _sort_in(state, place, lane, _near_in(plant, state, lane, new, index))
        neighbour = leader_of(state, earlier_in(node, lane))
        state.insertion_hints[new] = neighbour if neighbour < state.size else index
    elif lane == MACHINE:
        node.before = node.after = NONE
    else:
        node.crew_before = node.crew_after = NONE


@helper
def switch_way(plant: Plant, state: Timeline, index: int, way: int) -> None:
    """Put an operation in the lists of another option or variant."""
    node = edit(state, index)
    old, new = way_of(plant, node), plant.options[way]
    if new.machine != old.machine:
        _change_list(plant, state, index, wide(MACHINE), old.machine, new.machine)
    elif new.machine != NONE:
        edit(state, wide(node.after))  # its changeover may be another
    if old.seats:
        release(plant, state, index)
    if new.member != old.member:
        _change_list(plant, state, index, wide(CREW), old.member, new.member)
    node.way, node.is_moved, node.changeover, node.fee = way, True, 0, new.fee


@helper
def _unload(plant: Plant, state: Timeline, index: int) -> None:
    """Give a lot that rides in a load a place of its own, at the same key."""
    node, earlier = edit(state, index), leader_of(state, index)
    edit(state, earlier).is_moved = True
    while state.nodes[earlier].mate != index:
        earlier = wide(state.nodes[earlier].mate)
    edit(state, earlier).mate, node.mate, node.leader = node.mate, NONE, index
    switch_way(plant, state, index, wide(node.option))


@helper
def _load(plant: Plant, state: Timeline, index: int, leader: int) -> bool:
    """Put a lone operation in a load, if it fits. Their keys must be equal."""
    option = option_for(plant, index, plant.options[state.nodes[leader].option])
    if option == NONE or share_of(plant, state, leader) + plant.options[option].share > FULL:
        return False
    switch_way(plant, state, index, wide(plant.options[option].riding))
    ride(plant, state, index, option, leader)
    edit(state, leader).is_moved = True
    return True


@helper
def merge_loads(plant: Plant, state: Timeline, first: int, second: int) -> None:
    """Two leaders with one key. The longer takes as many of the other's lots as fit."""
    nodes = state.nodes
    if option_for(plant, second, plant.options[nodes[first].option]) == NONE:
        first, second = second, first
    if option_for(plant, second, plant.options[nodes[first].option]) == NONE:
        return
    while nodes[second].mate != NONE:
        lot = wide(nodes[second].mate)
        _unload(plant, state, lot)
        if not _load(plant, state, lot, first):
            _load(plant, state, lot, second)
            return
    _load(plant, state, second, first)


@helper
def leave_load(plant: Plant, state: Timeline, index: int) -> None:
    """Take one lot out of its load. The other lots stay together."""
    nodes, others = state.nodes, NONE
    if nodes[index].leader != index:
        _unload(plant, state, index)
    while nodes[index].mate != NONE:
        lot = wide(nodes[index].mate)
        _unload(plant, state, lot)
        if others != NONE:
            merge_loads(plant, state, others, lot)
        others = leader_of(state, lot)


@helper
def reassign(plant: Plant, state: Timeline, index: int, option: int) -> None:
    """Give an operation another machine or member, at the same key. Its load goes along."""
    if state.nodes[index].leader != index:
        _unload(plant, state, index)
    switch_way(plant, state, index, option)
    state.nodes[index].option, lot = option, wide(state.nodes[index].mate)
    share = plant.options[option].share
    while lot != NONE:
        following, fitting = (
            wide(state.nodes[lot].mate),
            option_for(plant, lot, plant.options[option]),
        )
        if fitting == NONE or share + plant.options[fitting].share > FULL:
            _unload(plant, state, lot)
        else:
            node, way = edit(state, lot), plant.options[fitting]
            node.option, node.way, share = fitting, way.riding, share + way.share
            node.fee = way_of(plant, node).fee
        lot = following

"""Drawing a random move around one operation."""

import numpy as np

from gast_deap.compiling.kernels import Record, flag, helper, inlined, wide
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.arrays.previous_starts import charge
from gast_deap.engine.local_search.carrying import EARLIER, LATER
from gast_deap.engine.local_search.journal import edit, is_operation
from gast_deap.engine.local_search.tally import below, uniform
from gast_deap.problems import NEVER, NONE

from .loads import is_loadable
from .moves import (
    KEYS_PER_MINUTE,
    back_into_gap,
    carry_along,
    carry_loads,
    gather,
    key_just_in_time,
    leave_load,
    merge_loads,
    move_to_key,
    reassign,
    shift_subtree,
)
from .retiming import BACKWARDS, FORWARDS, HOLD
from .roster import first_seat, next_seat
from .state import (
    CREW,
    MACHINE,
    Timeline,
    earlier_in,
    is_held,
    later_in,
    leader_of,
    way_of,
)

NO_MOVE = -1
BLOCK_REACH, LONGEST_BLOCK = 50.0, 14.0  # in neighbours
FAR_CHANCE, FAR_REACH = 0.1, 30.0
FAMILY_REACH = 24  # neighbours searched for one of the same family


# Shares of all moves. What is left over slides past neighbours.
SHIFTS, NUDGES, CATCHING_UP, REASSIGNMENTS, FAMILY_MOVES = 0.03, 0.08, 0.15, 0.2, 0.2
SHIFT_REACH = 2.0  # a shift's mean distance, in the moved operation's spans
# The chances that...
WHOLE_ORDER = 0.4  # a shift takes the whole order, not only a subtree
GATHERING = 0.5  # the moved work's predecessors are brought up to it
INTO_GAPS = 0.5  # and goes only where there is room
ANY_BLOCK = 0.3  # a family move takes neighbours of any family
FURTHER = 0.35  # a slide passes one more neighbour, again and again
LOOSE_SLIDE = 0.3  # it passes a neighbour that does not touch it
WITH_ROOM = 0.7  # what the operation now holds up gets room to arrive, not just a later key
PUSHING, PRESSED_PUSHING = 0.4, 0.9  # later work gives way, if none of it is late or if some is
RESTORING = 0.15  # a move goes back to a previous start, where there are any
ROAMING = 0.4  # what is moved gives up its previous start
LEAVING = 0.5  # a lot leaves its load before it moves
LOADING = 0.7  # what was moved joins a load next to it
STAYING = 0.15  # it does so, or leaves, without moving first


@inlined
def _neighbour(state: Timeline, index: int, lane: int, direction: int) -> int:
    node = state.nodes[index]
    return later_in(node, lane) if direction == LATER else earlier_in(node, lane)


@helper
def _distance(state: Timeline, index: int, reach: float) -> int:
    node = state.nodes[index]
    span = 2 + node.arrival - node.start
    if uniform(state) < FAR_CHANCE:  # as to another day
        reach = FAR_REACH ** uniform(state)
    return int(1 - reach * span * np.log(uniform(state)))


@helper
def _pass(plant: Plant, state: Timeline, index: int, other: int, direction: int) -> None:
    """Move an operation just past another."""
    with_room = flag(uniform(state) < WITH_ROOM)
    node, passed = state.nodes[index], state.nodes[other]
    own = (node.end - node.start) * KEYS_PER_MINUTE // 2
    theirs = (passed.end - passed.start) * KEYS_PER_MINUTE // 2
    is_neighbour = other == (node.after if direction == LATER else node.before)
    if is_neighbour and uniform(state) < 0.5:  # they change places
        key = passed.key + direction * (theirs - own)
        move_to_key(plant, state, other, node.key + direction * (theirs - own) - direction)
        move_to_key(plant, state, index, key + direction)
        carry_along(plant, state, other, with_room)
    else:
        move_to_key(plant, state, index, passed.key + direction)
    carry_along(plant, state, index, with_room)


@inlined
def _slide(plant: Plant, state: Timeline, index: int, direction: int) -> bool:
    node = state.nodes[index]
    on_crew = node.crew_after != NONE and (node.after == NONE or uniform(state) < 0.4)
    lane, way = wide(CREW if on_crew else MACHINE), way_of(plant, node)
    place = first_seat(way, node, index) if on_crew else index
    for _ in range(below(state, wide(way.seats)) if on_crew and way.seats > 1 else 0):
        place = place if next_seat(state, place) == NONE else next_seat(state, place)
    place = place if place == NONE else _neighbour(state, place, lane, direction)
    other = place if place == NONE else leader_of(state, place)
    if not is_operation(state, other) or other == index:
        return False
    first, second = (node, state.nodes[other]) if direction == LATER else (state.nodes[other], node)
    if second.start - first.end > second.end - second.start and uniform(state) > LOOSE_SLIDE:
        return False
    while uniform(state) < FURTHER:
        beyond = _neighbour(state, place, lane, direction)
        if is_operation(state, leader_of(state, beyond)) and leader_of(state, beyond) != index:
            place, other = beyond, leader_of(state, beyond)
    _pass(plant, state, index, other, direction)
    return True


@inlined
def _kin(plant: Plant, node: Record) -> int:
    return int(plant.options[node.option].kin)


@inlined
def _to_family(plant: Plant, state: Timeline, index: int, direction: int) -> bool:
    """Take an operation, or the run that it leads, to the next run of its family or past one."""
    nodes, lane = state.nodes, wide(MACHINE)
    family, count, last = _kin(plant, nodes[index]), 1, index
    whole_run, joins = uniform(state) < 0.5, uniform(state) < 0.7
    other = _neighbour(state, index, lane, direction)
    while other < state.size and _kin(plant, nodes[other]) == family:
        last, other = other, _neighbour(state, other, lane, direction)
        count += 1
    if other >= state.size:
        return False
    for _ in range(FAMILY_REACH):
        beyond = _neighbour(state, other, lane, direction)
        if beyond >= state.size:
            break
        ahead = _kin(plant, nodes[beyond])
        if (
            ahead == family
            if joins
            else ahead != _kin(plant, nodes[other]) and uniform(state) < 0.5
        ):
            break
        other = beyond
    if not whole_run:
        last, count = index, 1
    _carry_block(plant, state, last, count, other, direction)
    return True


@helper
def _carry_block(
    plant: Plant, state: Timeline, last: int, count: int, other: int, direction: int
) -> None:
    """Move neighbours on a machine just past ``other``; ``last`` is the one nearest to it."""
    key, with_room = state.nodes[other].key, flag(uniform(state) < WITH_ROOM)
    for place in range(count, 0, -1):
        if not is_operation(state, last):
            break
        following = _neighbour(state, last, wide(MACHINE), -direction)
        move_to_key(plant, state, last, key + direction * place)
        carry_along(plant, state, last, with_room)
        last = following


@inlined
def _move_block(plant: Plant, state: Timeline, index: int, direction: int) -> bool:
    """Keep some neighbours together, with the changeovers between them; or exchange two."""
    other = _neighbour(state, index, wide(MACHINE), direction)
    if other >= state.size:
        return False
    for _ in range(int(BLOCK_REACH ** uniform(state)) - 1):
        beyond = _neighbour(state, other, wide(MACHINE), direction)
        other = other if beyond >= state.size else beyond
    if uniform(state) < 0.25:
        key = state.nodes[index].key
        move_to_key(plant, state, index, state.nodes[other].key + direction)
        move_to_key(plant, state, other, key)
        carry_along(plant, state, index, flag(False))
        carry_along(plant, state, other, flag(False))
    else:
        _carry_block(plant, state, index, int(LONGEST_BLOCK ** uniform(state)), other, direction)
    return True


@inlined
def _shift(plant: Plant, state: Timeline, index: int, direction: int) -> None:
    distance = direction * _distance(state, index, SHIFT_REACH) * KEYS_PER_MINUTE
    if uniform(state) < WHOLE_ORDER:
        index = wide(plant.operations[index].root)
    if uniform(state) < GATHERING:
        move_to_key(plant, state, index, state.nodes[index].key + distance)
        gather(plant, state, index, flag(uniform(state) < INTO_GAPS))
    else:
        shift_subtree(plant, state, index, distance)
    carry_along(plant, state, index, flag(True))


@inlined
def _catch_up(plant: Plant, state: Timeline, index: int) -> bool:
    """Move an operation that waits, or is late, towards the time at which it is needed."""
    node = state.nodes[index]
    distance = key_just_in_time(plant, state, index) - node.key
    if distance == 0 and not is_held(plant.operations[index], node):
        return False
    share = min(1.0, 2 * uniform(state)) if distance > 0 else uniform(state) ** 3
    move_to_key(plant, state, index, node.key + int(share * distance))
    into_gaps = flag(uniform(state) < INTO_GAPS)
    if into_gaps:
        back_into_gap(plant, state, index)
    if uniform(state) < GATHERING:
        gather(plant, state, index, into_gaps)
    carry_along(plant, state, index, flag(uniform(state) < WITH_ROOM))
    return True


@helper
def put_off(plant: Plant, state: Timeline, index: int) -> int:
    """Move an operation that waits to the last gap before it is needed, or only free it."""
    node = state.nodes[index]
    key, before = key_just_in_time(plant, state, index), node.key
    if key - before > (node.end - node.start) * KEYS_PER_MINUTE and not len(plant.previous_starts):
        move_to_key(plant, state, index, key)
        back_into_gap(plant, state, index)
        carry_along(plant, state, index, flag(False))
        carry_loads(plant, state)
    elif node.hold == NEVER:
        return NO_MOVE
    edit(state, index).hold = NEVER
    return BACKWARDS


@inlined
def _nudge(plant: Plant, state: Timeline, index: int, direction: int) -> int:
    """Ask for another time in the same sequences, and aim at that from now on."""
    op, node = plant.operations[index], edit(state, index)
    distance = direction * _distance(state, index, 0.02 * 100 ** uniform(state))
    if op.early_rate and node.arrival < op.due and uniform(state) < 0.3:
        distance = op.due - node.arrival
    node.start += distance
    node.end += distance
    node.arrival += max(0, distance)
    node.hold, node.is_moved = node.end, True
    if distance > 0:
        node.hold, node.aim = (
            NEVER,
            op.due if op.late_rate and node.arrival > op.due else node.arrival,
        )
    return HOLD if distance > 0 else BACKWARDS


@inlined
def _reassign(plant: Plant, state: Timeline, index: int, direction: int) -> None:
    op, node = plant.operations[index], state.nodes[index]
    old = plant.options[node.option]
    option = op.options_begin + below(state, op.options_end - op.options_begin - 1)
    if option >= node.option:
        option += 1
    reassign(plant, state, index, option)
    if uniform(state) < 0.5:
        distance = direction * _distance(state, index, 0.5) * KEYS_PER_MINUTE
        move_to_key(plant, state, index, node.key + distance)
        carry_along(plant, state, index, flag(uniform(state) < WITH_ROOM))
    # Often a new neighbour must take the place that is now free.
    lane = wide(CREW if old.machine == plant.options[option].machine else MACHINE)
    if lane == CREW and way_of(plant, node).member == NONE:
        return
    other = _neighbour(state, index, lane, direction)
    if is_operation(state, other) and uniform(state) < 0.5:
        own, theirs = plant.options[state.nodes[other].option], plant.operations[other]
        wanted = (old.machine, own.member) if lane == MACHINE else (own.machine, old.member)
        for choice in range(theirs.options_begin, theirs.options_end):
            way = plant.options[choice]
            if (way.machine, way.member) == wanted and way.lead == own.lead:
                reassign(plant, state, other, wide(choice))


@helper
def _restore_previous(plant: Plant, state: Timeline, index: int) -> bool:
    """Take an operation, and perhaps its predecessors, back to their previous starts."""
    is_whole = uniform(state) < GATHERING
    first = wide(plant.operations[index].subtree_begin) if is_whole else index
    state.tally[0].roams, has_moved = False, False
    for member in range(first, index + 1):
        previous, node = plant.previous_starts[member], state.nodes[member]
        if charge(previous, node.start, way_of(plant, node).site) > 0:
            key = (previous.start + previous.end) * (KEYS_PER_MINUTE // 2)
            if node.leader != member or node.mate != NONE:
                leave_load(plant, state, wide(member))
            if node.option != previous.option:
                reassign(plant, state, wide(member), previous.option)
            move_to_key(plant, state, wide(member), key)
            carry_along(plant, state, wide(member), flag(False))
            has_moved = True
    return has_moved


@helper
def _join_neighbour(plant: Plant, state: Timeline, index: int) -> bool:
    """Make one load of an operation and one next to it on its machine, at the time of either."""
    nodes, direction = state.nodes, wide(LATER if uniform(state) < 0.5 else EARLIER)
    for side in (direction, -direction):
        other = _neighbour(state, index, wide(MACHINE), side)
        if is_operation(state, other) and _kin(plant, nodes[other]) == _kin(plant, nodes[index]):
            mover, staying = (index, other) if uniform(state) < 0.7 else (other, index)
            move_to_key(plant, state, mover, nodes[staying].key)
            carry_along(plant, state, mover, flag(uniform(state) < WITH_ROOM))
            carry_loads(plant, state)
            if nodes[index].key == nodes[other].key:  # else the one waits for the other
                merge_loads(plant, state, index, other)
            return True
    return False


@helper
def propose(plant: Plant, state: Timeline, index: int) -> int:
    """Make a move, not yet retimed, and return who is to give way; or NO_MOVE."""
    node, stays, has_changed = state.nodes[index], False, False
    state.tally[0].roams = not len(plant.previous_starts) or uniform(state) < ROAMING
    if is_loadable(plant, node):
        stays = uniform(state) < STAYING
        if (node.leader != index or node.mate != NONE) and uniform(state) < LEAVING:
            leave_load(plant, state, index)
            move_to_key(plant, state, index, node.key + (1 if uniform(state) < 0.5 else -1))
            has_changed = True
    mode = NO_MOVE if stays else _move(plant, state, leader_of(state, index))
    carry_loads(plant, state)
    if is_loadable(plant, node) and not (stays and has_changed) and uniform(state) < LOADING:
        has_changed = _join_neighbour(plant, state, leader_of(state, index)) or has_changed
    if mode == NO_MOVE and has_changed:
        return FORWARDS if uniform(state) < 0.5 else BACKWARDS
    return mode


@inlined
def _move(plant: Plant, state: Timeline, index: int) -> int:
    op, node = plant.operations[index], state.nodes[index]
    direction, draw = wide(LATER if uniform(state) < 0.5 else EARLIER), uniform(state)
    forwards = uniform(state) < (PRESSED_PUSHING if node.is_pressed else PUSHING)
    timing = SHIFTS + NUDGES + CATCHING_UP
    if len(plant.previous_starts) and uniform(state) < RESTORING:
        if not _restore_previous(plant, state, index):
            return NO_MOVE
    elif draw < SHIFTS:
        _shift(plant, state, index, direction)
    elif draw < SHIFTS + NUDGES:
        return _nudge(plant, state, index, direction)
    elif draw < timing:
        return BACKWARDS if _catch_up(plant, state, index) else NO_MOVE
    elif draw < timing + REASSIGNMENTS and op.options_end - op.options_begin > 1:
        _reassign(plant, state, index, direction)
    elif draw > 1 - FAMILY_MOVES and _kin(plant, node) != NONE:
        if uniform(state) < ANY_BLOCK:
            if not _move_block(plant, state, index, direction):
                return NO_MOVE
        elif not _to_family(plant, state, index, direction):
            return NO_MOVE
    elif not _slide(plant, state, index, direction):
        return NO_MOVE
    return FORWARDS if forwards else BACKWARDS

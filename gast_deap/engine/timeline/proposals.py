"""Drawing a random move around one operation."""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import flag, helper, inlined, wide
from gast_deap.engine.chance import below, uniform
from gast_deap.engine.shop import NEVER, NONE

from .anchors import charge
from .board import (
    CREW,
    MACHINE,
    Board,
    earlier_in,
    edit,
    is_held,
    is_operation,
    later_in,
    way_of,
)
from .moves import (
    KEYS_PER_MINUTE,
    carry,
    gather,
    key_just_in_time,
    move_to_key,
    reassign,
    shift_subtree,
)
from .retiming import BACKWARDS, EARLIER, FORWARDS, HOLD, LATER
from .works import Works

NO_MOVE = -1
BLOCK_REACH, LONGEST_BLOCK = 50.0, 14.0  # in neighbours
FAR_CHANCE, FAR_REACH = 0.1, 30.0
FAMILY_REACH = 24  # neighbours searched for one of the same family


class Mix(NamedTuple):
    """How likely each kind of move is. What is left over slides past neighbours."""

    subtree: float = 0.03
    whole_order: float = 0.4  # of the subtree moves
    reach: float = 2.0  # their mean distance, in the moved operation's spans
    gathering: float = 0.5  # of the moves that allow it: what feeds the moved work follows it
    just_in_time: float = 0.15
    nudge: float = 0.08
    reassignment: float = 0.2
    family: float = 0.2
    block: float = 0.3  # of those for a family: any neighbours will do
    further: float = 0.35  # past one more neighbour, again and again
    carry: float = 0.7  # what the operation now holds up is moved too
    forwards: float = 0.4  # later work gives way, though none of it is late
    pressed_forwards: float = 0.9
    homing: float = 0.15  # where there are anchors: back to its own
    roaming: float = 0.4  # likewise: what is moved gives up its anchor
    loose: float = 0.3  # past a neighbour that does not touch it


@inlined
def _neighbour(board: Board, index: int, lane: int, direction: int) -> int:
    node = board.nodes[index]
    return later_in(node, lane) if direction == LATER else earlier_in(node, lane)


@helper
def _distance(board: Board, index: int, reach: float) -> int:
    node = board.nodes[index]
    span = 2 + node.arrival - node.start
    if uniform(board) < FAR_CHANCE:  # as to another day
        reach = FAR_REACH ** uniform(board)
    return int(1 - reach * span * np.log(uniform(board)))


@helper
def _pass(works: Works, board: Board, index: int, other: int, direction: int, mix: Mix) -> None:
    """Move an operation just past another."""
    with_room = flag(uniform(board) < mix.carry)
    node, passed = board.nodes[index], board.nodes[other]
    own = (node.end - node.start) * KEYS_PER_MINUTE // 2
    theirs = (passed.end - passed.start) * KEYS_PER_MINUTE // 2
    is_neighbour = other == (node.after if direction == LATER else node.before)
    if is_neighbour and uniform(board) < 0.5:  # they change places
        key = passed.key + direction * (theirs - own)
        move_to_key(works, board, other, node.key + direction * (theirs - own) - direction)
        move_to_key(works, board, index, key + direction)
        carry(works, board, other, with_room)
    else:
        move_to_key(works, board, index, passed.key + direction)
    carry(works, board, index, with_room)


@inlined
def _slide(works: Works, board: Board, index: int, direction: int, mix: Mix) -> bool:
    node = board.nodes[index]
    on_crew = node.crew_after != NONE and (node.after == NONE or uniform(board) < 0.4)
    lane = wide(CREW if on_crew else MACHINE)
    other = _neighbour(board, index, lane, direction)
    if not is_operation(board, other):
        return False
    first, second = (node, board.nodes[other]) if direction == LATER else (board.nodes[other], node)
    if second.start - first.end > second.end - second.start and uniform(board) > mix.loose:
        return False
    while uniform(board) < mix.further:
        beyond = _neighbour(board, other, lane, direction)
        if is_operation(board, beyond):
            other = beyond
    _pass(works, board, index, other, direction, mix)
    return True


@inlined
def _to_family(works: Works, board: Board, index: int, direction: int, mix: Mix) -> bool:
    """Take an operation, or the run that it leads, to the next run of its family or past one."""
    nodes, lane = board.nodes, wide(MACHINE)
    family, count, last = way_of(works, nodes[index]).family, 1, index
    whole_run, joins = uniform(board) < 0.5, uniform(board) < 0.7
    other = _neighbour(board, index, lane, direction)
    while other < board.size and way_of(works, nodes[other]).family == family:
        last, other = other, _neighbour(board, other, lane, direction)
        count += 1
    if other >= board.size:
        return False
    for _ in range(FAMILY_REACH):
        beyond = _neighbour(board, other, lane, direction)
        if beyond >= board.size:
            break
        ahead = way_of(works, nodes[beyond]).family
        if (
            ahead == family
            if joins
            else ahead != way_of(works, nodes[other]).family and uniform(board) < 0.5
        ):
            break
        other = beyond
    if not whole_run:
        last, count = index, 1
    _carry_block(works, board, last, count, other, direction, mix)
    return True


@helper
def _carry_block(
    works: Works, board: Board, last: int, count: int, other: int, direction: int, mix: Mix
) -> None:
    """Move neighbours on a machine just past ``other``; ``last`` is the one nearest to it."""
    key, with_room = board.nodes[other].key, flag(uniform(board) < mix.carry)
    for place in range(count, 0, -1):
        if not is_operation(board, last):
            break
        following = _neighbour(board, last, wide(MACHINE), -direction)
        move_to_key(works, board, last, key + direction * place)
        carry(works, board, last, with_room)
        last = following


@inlined
def _move_block(works: Works, board: Board, index: int, direction: int, mix: Mix) -> bool:
    """Keep some neighbours together, with the changeovers between them; or exchange two."""
    other = _neighbour(board, index, wide(MACHINE), direction)
    if other >= board.size:
        return False
    for _ in range(int(BLOCK_REACH ** uniform(board)) - 1):
        beyond = _neighbour(board, other, wide(MACHINE), direction)
        other = other if beyond >= board.size else beyond
    if uniform(board) < 0.25:
        key = board.nodes[index].key
        move_to_key(works, board, index, board.nodes[other].key + direction)
        move_to_key(works, board, other, key)
        carry(works, board, index, flag(False))
        carry(works, board, other, flag(False))
    else:
        _carry_block(
            works, board, index, int(LONGEST_BLOCK ** uniform(board)), other, direction, mix
        )
    return True


@inlined
def _shift(works: Works, board: Board, index: int, direction: int, mix: Mix) -> None:
    distance = direction * _distance(board, index, mix.reach) * KEYS_PER_MINUTE
    if uniform(board) < mix.whole_order:
        index = wide(works.operations[index].root)
    if uniform(board) < mix.gathering:
        move_to_key(works, board, index, board.nodes[index].key + distance)
        gather(works, board, index)
    else:
        shift_subtree(works, board, index, distance)
    carry(works, board, index, flag(True))


@inlined
def _catch_up(works: Works, board: Board, index: int, mix: Mix) -> bool:
    """Move an operation that waits, or is late, towards the time at which it is needed."""
    node = board.nodes[index]
    distance = key_just_in_time(works, board, index) - node.key
    if distance == 0 and not is_held(works.operations[index], node):
        return False
    share = min(1.0, 2 * uniform(board)) if distance > 0 else uniform(board) ** 3
    move_to_key(works, board, index, node.key + int(share * distance))
    if uniform(board) < mix.gathering:
        gather(works, board, index)
    carry(works, board, index, flag(uniform(board) < mix.carry))
    return True


@inlined
def _nudge(works: Works, board: Board, index: int, direction: int) -> int:
    """Ask for another time in the same sequences, and aim at that from now on."""
    op, node = works.operations[index], edit(board, index)
    distance = direction * _distance(board, index, 0.02 * 100 ** uniform(board))
    if op.early_rate and node.arrival < op.due and uniform(board) < 0.3:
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
def _reassign(works: Works, board: Board, index: int, direction: int, mix: Mix) -> None:
    op, node = works.operations[index], board.nodes[index]
    old = way_of(works, node)
    option = op.options_begin + below(board, op.options_end - op.options_begin - 1)
    option += option >= node.way
    reassign(works, board, index, option)
    if uniform(board) < 0.5:
        distance = direction * _distance(board, index, 0.5) * KEYS_PER_MINUTE
        move_to_key(works, board, index, node.key + distance)
        carry(works, board, index, flag(uniform(board) < mix.carry))
    # Often a new neighbour must take the place that is now free.
    lane = wide(CREW if old.machine == works.ways[option].machine else MACHINE)
    other = _neighbour(board, index, lane, direction)
    if is_operation(board, other) and uniform(board) < 0.5:
        own, theirs = way_of(works, board.nodes[other]), works.operations[other]
        wanted = (old.machine, own.member) if lane == MACHINE else (own.machine, old.member)
        for choice in range(theirs.options_begin, theirs.options_end):
            if (works.ways[choice].machine, works.ways[choice].member) == wanted:
                reassign(works, board, other, wide(choice))


@helper
def _go_home(works: Works, board: Board, index: int, mix: Mix) -> bool:
    """Take an operation back to its anchor, and perhaps all that feeds it to theirs."""
    is_whole = uniform(board) < mix.gathering
    first = wide(works.operations[index].subtree_begin) if is_whole else index
    board.tally[0].roams, has_moved = False, False
    for member in range(first, index + 1):
        anchor, node = works.anchors[member], board.nodes[member]
        if charge(anchor, node.start, way_of(works, node).machine) > 0:
            key = (anchor.start + anchor.end) * (KEYS_PER_MINUTE // 2)
            if node.way != anchor.way:
                reassign(works, board, wide(member), anchor.way)
            move_to_key(works, board, wide(member), key)
            carry(works, board, wide(member), flag(False))
            has_moved = True
    return has_moved


@helper
def propose(works: Works, board: Board, index: int, mix: Mix) -> int:
    """Make a move, not yet retimed, and return who is to give way; or NO_MOVE."""
    op, node = works.operations[index], board.nodes[index]
    direction, draw = wide(LATER if uniform(board) < 0.5 else EARLIER), uniform(board)
    forwards = uniform(board) < (mix.pressed_forwards if node.is_pressed else mix.forwards)
    timing = mix.subtree + mix.nudge + mix.just_in_time
    board.tally[0].roams = not len(works.anchors) or uniform(board) < mix.roaming
    if len(works.anchors) and uniform(board) < mix.homing:
        if not _go_home(works, board, index, mix):
            return NO_MOVE
    elif draw < mix.subtree:
        _shift(works, board, index, direction, mix)
    elif draw < mix.subtree + mix.nudge:
        return _nudge(works, board, index, direction)
    elif draw < timing:
        return BACKWARDS if _catch_up(works, board, index, mix) else NO_MOVE
    elif draw < timing + mix.reassignment and op.options_end - op.options_begin > 1:
        _reassign(works, board, index, direction, mix)
    elif draw > 1 - mix.family and way_of(works, node).family != NONE:
        if uniform(board) < mix.block:
            if not _move_block(works, board, index, direction, mix):
                return NO_MOVE
        elif not _to_family(works, board, index, direction, mix):
            return NO_MOVE
    elif not _slide(works, board, index, direction, mix):
        return NO_MOVE
    return FORWARDS if forwards else BACKWARDS

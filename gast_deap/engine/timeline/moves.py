"""Changes to the sequences. Each gives operations new keys, and sorts them in by those.

As long as keys also rise from feeder to successor, the sequences cannot form a circle.
"""

from gast_deap.compiling.kernels import Record, helper, inlined, wide
from gast_deap.engine.shop import NEVER, NONE

from .board import (
    CREW,
    MACHINE,
    Board,
    aim_at_home,
    earlier_in,
    edit,
    is_operation,
    join,
    later_in,
    unit_in,
    usual_aim,
    way_of,
)
from .works import Works

KEYS_PER_MINUTE = 16


@inlined
def key_of(node: Record) -> int:
    """Its midpoint."""
    return int((node.start + node.end) * (KEYS_PER_MINUTE // 2))


@helper
def _sort_in(board: Board, index: int, lane: int, previous: int) -> None:
    """Link an operation into the list that holds ``previous``, searching from there."""
    nodes, key, steps = board.nodes, board.nodes[index].key, 0
    while previous < board.size and nodes[previous].key > key:
        previous, steps = earlier_in(nodes[previous], lane), steps + 1
    following = later_in(nodes[previous], lane)
    while following < board.size and nodes[following].key < key:
        previous, following, steps = following, later_in(nodes[following], lane), steps + 1
    join(board, lane, previous, index)
    join(board, lane, index, following)
    board.tally[0].effort += steps >> 4


@helper
def move_to_key(works: Works, board: Board, index: int, key: int) -> None:
    nodes, node = board.nodes, edit(board, index)
    distance = (key - node.key) // KEYS_PER_MINUTE
    node.key, node.is_moved = key, True
    node.aim, node.hold = usual_aim(works.operations[index]), NEVER
    if not board.tally[0].roams:
        aim_at_home(works, index, node)
    node.start += distance
    node.end += distance
    node.arrival += distance
    for lane in (wide(MACHINE), wide(CREW)):
        previous, following = earlier_in(node, lane), later_in(node, lane)
        if (is_operation(board, previous) and nodes[previous].key > key) or (
            is_operation(board, following) and nodes[following].key < key
        ):
            join(board, lane, previous, following)
            _sort_in(board, index, lane, previous)


@inlined
def _room(feeder: Record, taker: Record, with_room: bool) -> int:
    """How far apart the keys of two must be: at all, or so that one arrives before the other."""
    minutes = 2 * feeder.arrival - feeder.start - feeder.end + taker.end - taker.start
    return max(1, with_room * minutes * (KEYS_PER_MINUTE // 2))


@helper
def carry(works: Works, board: Board, index: int, with_room: bool) -> None:
    """Move what an operation feeds, and what feeds it, as far as they are now in its way."""
    ops, nodes, feeder = works.operations, board.nodes, index
    while ops[feeder].successor != NONE:
        taker = wide(ops[feeder].successor)
        key = nodes[feeder].key + _room(nodes[feeder], nodes[taker], with_room)
        if nodes[taker].key >= key:
            break
        move_to_key(works, board, taker, key)
        feeder = taker
    feeder = index - 1
    while feeder >= ops[index].subtree_begin:
        node = nodes[ops[feeder].successor]
        key = node.key - _room(nodes[feeder], node, with_room)
        if nodes[feeder].key > key:
            move_to_key(works, board, feeder, key)
        else:
            feeder = wide(ops[feeder].subtree_begin)
        feeder -= 1


@inlined
def key_just_in_time(works: Works, board: Board, index: int) -> int:
    node, op = board.nodes[index], works.operations[index]
    if op.successor == NONE:
        return int(node.key + (op.due - node.arrival) * KEYS_PER_MINUTE)
    taker = board.nodes[op.successor]
    return int(taker.key - _room(node, taker, True))


@helper
def gather(works: Works, board: Board, index: int) -> None:
    """Bring all that feeds an operation up to it."""
    for feeder in range(index - 1, works.operations[index].subtree_begin - 1, -1):
        move_to_key(works, board, feeder, key_just_in_time(works, board, feeder))


@helper
def shift_subtree(works: Works, board: Board, index: int, distance: int) -> None:
    for member in range(works.operations[index].subtree_begin, index + 1):
        move_to_key(works, board, member, board.nodes[member].key + distance)


@helper
def reassign(works: Works, board: Board, index: int, option: int) -> None:
    """Give an operation another machine or member, at the same key."""
    node = edit(board, index)
    old, new = way_of(works, node), works.ways[option]
    for lane in (wide(MACHINE), wide(CREW)):
        unit = unit_in(new, lane)
        if unit == unit_in(old, lane):
            if unit != NONE:
                edit(board, later_in(node, lane))  # its changeover may be another
            continue
        if unit_in(old, lane) != NONE:
            join(board, lane, earlier_in(node, lane), later_in(node, lane))
        if unit != NONE:
            near = board.fingers[unit]
            is_there = near != index and unit_in(way_of(works, board.nodes[near]), lane) == unit
            _sort_in(board, index, lane, near if is_there else board.size + unit)
            neighbour = earlier_in(node, lane)
            board.fingers[unit] = neighbour if neighbour < board.size else index
        elif lane == MACHINE:
            node.before = node.after = NONE
        else:
            node.crew_before = node.crew_after = NONE
    node.way, node.is_moved, node.changeover, node.fee = option, True, 0, 0.0

"""A schedule that can be changed and changed back: times, and a sequence for each unit.

Nodes 0..n-1 are operations. Node n+u heads the circular list of unit u. An operation has two lanes:
its machine's list, and its crew member's.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, inlined, unsigned, wide
from gast_deap.engine.shop import NEVER, NONE, record_type

from .anchors import charge
from .changeovers import find_changeover
from .works import Works

MACHINE, CREW = 0, 1

NODE = record_type(
    start=np.int64,
    freed=np.int64,  # when its crew member is
    end=np.int64,
    arrival=np.int64,
    aim=np.int64,  # it arrives no later unless it is pushed
    hold=np.int64,  # likewise for its end; one arrival can have many
    key=np.int64,  # rises along every sequence and from feeder to successor
    changeover=np.int64,  # the minutes needed before it
    fee=np.float64,
    logged_in=np.int64,
    logged_at=np.int32,
    way=np.int32,
    before=np.int32,
    after=np.int32,
    crew_before=np.int32,
    crew_after=np.int32,
    is_moved=np.bool_,  # its times are only a wish until a pass has set them
    is_pressed=np.bool_,  # it holds up a late operation
    unsaved=np.bool_,
)
TALLY = record_type(
    move=np.int64,
    logged=np.int64,
    queued=np.int64,
    queue_stamp=np.int64,
    unsaved=np.int64,
    effort=np.int64,
    tried=np.int64,
    cursor=np.int64,
    random=np.uint64,
    roams=np.bool_,  # what this move carries gives up its anchor
    cost=np.float64,
    best_cost=np.float64,
)
QUEUE_ENTRY = record_type(rank=np.int64, node=np.int64)


class Board(NamedTuple):
    size: int
    nodes: Array
    tally: Array
    log: Array
    logged_nodes: Array
    queue: Array
    queued_in: Array
    hopes: Array  # for each queued feeder, what its following its successor would cost
    fingers: Array  # for each unit, an operation that was lately put on it
    unsaved: Array


def new_board(works: Works) -> Board:
    size = len(works.operations)
    total = size + len(works.units)
    return Board(
        size,
        np.zeros(total, NODE),
        np.zeros(1, TALLY),
        np.empty(total, NODE),
        np.empty(total, np.int64),
        np.empty(size + 1, QUEUE_ENTRY),
        np.zeros(size, np.int64),
        np.zeros(size),
        np.zeros(len(works.units), np.int64),
        np.empty(size, np.int64),
    )


@inlined
def is_operation(board: Board, index: int) -> bool:
    return 0 <= index < board.size


@inlined
def way_of(works: Works, node: Record) -> Record:
    return works.ways[unsigned(node.way)]


@inlined
def edit(board: Board, index: int) -> Record:
    """The node, after logging it so that the current move can be undone."""
    node, tally = board.nodes[unsigned(index)], board.tally[0]
    if node.logged_in != tally.move:
        board.log[unsigned(tally.logged)] = node
        board.logged_nodes[unsigned(tally.logged)] = index
        node.logged_in, node.logged_at = tally.move, tally.logged
        tally.logged += 1
    return node


@inlined
def earlier_in(node: Record, lane: int) -> int:
    return wide(node.before if lane == MACHINE else node.crew_before)


@inlined
def later_in(node: Record, lane: int) -> int:
    return wide(node.after if lane == MACHINE else node.crew_after)


@inlined
def unit_in(way: Record, lane: int) -> int:
    return int(way.machine if lane == MACHINE else way.member)


@helper
def join(board: Board, lane: int, first: int, second: int) -> None:
    if lane == MACHINE:
        edit(board, first).after, edit(board, second).before = second, first
    else:
        edit(board, first).crew_after, edit(board, second).crew_before = second, first


@inlined
def family_before(works: Works, board: Board, index: int) -> int:
    """The nearest node before this one on its machine that sets a family: perhaps the head."""
    index = wide(board.nodes[index].before)
    while index < board.size and way_of(works, board.nodes[index]).family == NONE:
        index = wide(board.nodes[index].before)
    return index


@inlined
def family_after(works: Works, board: Board, index: int) -> int:
    index = wide(board.nodes[index].after)
    while index < board.size and way_of(works, board.nodes[index]).family == NONE:
        index = wide(board.nodes[index].after)
    return index


@helper
def changeover_after(works: Works, board: Board, previous: int, way: Record) -> tuple[int, float]:
    """The time and fee for work that follows ``previous``, a node that sets a family."""
    unit = works.units[way.machine]
    old = way_of(works, board.nodes[previous]).family if previous < board.size else unit.family
    kinds = unit.changeover_kinds
    return find_changeover(works.changeovers, kinds, unit.own_key, unit.group_key, old, way.family)


@inlined
def usual_aim(op: Record) -> int:
    """The due date, where arriving after it costs something or nothing else sets a limit."""
    return int(op.due) if op.late_rate or op.successor == NONE else NEVER


@inlined
def aim_at_home(works: Works, index: int, node: Record) -> None:
    """Set the limits that keep an operation at its anchor, or else just in time."""
    op = works.operations[unsigned(index)]
    node.aim, node.hold = usual_aim(op), NEVER
    if len(works.anchors) and works.anchors[index].way != NONE:
        anchor = works.anchors[index]
        node.aim = min(anchor.arrival, op.due) if op.late_rate else anchor.arrival
        node.hold = anchor.end


@inlined
def is_held(op: Record, node: Record) -> bool:
    return bool(node.hold != NEVER or node.aim != usual_aim(op))


@inlined
def cost_between(works: Works, index: int, old: Record, new: Record) -> float:
    """How much an operation's share of the cost rises from one state to another."""
    op = works.operations[unsigned(index)]
    early = min(old.arrival, op.due) - min(new.arrival, op.due)
    late = max(new.arrival, op.due) - max(old.arrival, op.due)
    change = float(op.early_rate) * early + float(op.late_rate) * late + (new.fee - old.fee)
    change += float(op.feeder_rate) * (new.start - old.start)
    if len(works.anchors):
        change += _more_charge(works, index, old, new)
    return change - float(op.waiting_rate) * (new.arrival - old.arrival)


@helper
def _more_charge(works: Works, index: int, old: Record, new: Record) -> float:
    anchor = works.anchors[index]
    before = charge(anchor, old.start, way_of(works, old).machine)
    return charge(anchor, new.start, way_of(works, new).machine) - before

"""How early and how late an operation can be, with its neighbours where they are."""

from gast_deap.compiling.kernels import Record, helper, inlined, unsigned, wide
from gast_deap.engine.shop import NEVER, NONE

from .board import Board, family_after, family_before, is_operation, way_of
from .spans import end_before, latest_span
from .timetables import after, before
from .works import Works


@helper
def changed_over_at(works: Works, board: Board, previous: int, way: Record, minutes: int) -> int:
    unit = works.units[way.machine]
    since = board.nodes[previous].end if previous < board.size else unit.set_up_until
    return after(works.tables, unit.changeover_hours, since, minutes)


@inlined
def fed_at(works: Works, board: Board, index: int) -> int:
    time, feeder = 0, works.operations[unsigned(index)].first_feeder
    while feeder != NONE:
        time = max(time, board.nodes[unsigned(feeder)].arrival)
        feeder = works.operations[unsigned(feeder)].next_sibling
    return time


@helper
def ready_at(works: Works, board: Board, index: int) -> int:
    """When all that comes before an operation allows it to start."""
    node = board.nodes[unsigned(index)]
    way = way_of(works, node)
    time = max(way.opens, fed_at(works, board, index))
    if is_operation(board, node.before):
        time = max(time, board.nodes[unsigned(node.before)].end)
    if is_operation(board, node.crew_before):
        time = max(time, board.nodes[unsigned(node.crew_before)].freed)
    if node.changeover:
        previous = family_before(works, board, index)
        time = max(time, changed_over_at(works, board, previous, way, node.changeover))
    return int(time)


@helper
def latest_allowed(works: Works, board: Board, index: int, arrival: int) -> tuple[int, int, int]:
    """The latest span that arrives by then, and that all after it allows."""
    nodes, node = board.nodes, board.nodes[unsigned(index)]
    way, successor = way_of(works, node), works.operations[unsigned(index)].successor
    if successor != NONE:
        arrival = min(arrival, nodes[unsigned(successor)].start)
    end, freed = min(end_before(works, way, wide(arrival)), max(node.hold, node.end)), NEVER
    if is_operation(board, node.after):
        end = min(end, nodes[unsigned(node.after)].start)
        following = board.size if way.family == NONE else family_after(works, board, index)
        if following < board.size:
            hours, other = works.units[way.machine].changeover_hours, nodes[following]
            end = min(end, before(works.tables, hours, other.start, other.changeover))
    if is_operation(board, node.crew_after):
        freed = nodes[unsigned(node.crew_after)].start
    return latest_span(works, way, freed, end)

"""A decoder that puts each operation in turn into the first gap that holds it.

In a fixed sequence, one operation that just misses a shift holds up all behind it.
"""

from gast_deap.compiling.kernels import Array, helper, hot, wide
from gast_deap.engine.shop import NEVER, NONE

from .board import CREW, MACHINE, Board, changeover_after, family_after, family_before, join, way_of
from .limits import changed_over_at, fed_at
from .passes import clear
from .spans import arrival_after, soonest_span
from .timetables import after
from .works import Works


@helper
def _room_to_change(works: Works, board: Board, index: int, following: int) -> bool:
    """Whether the next family can be set up in time after this node's."""
    node, way = board.nodes[index], way_of(works, board.nodes[index])
    if following < board.size and way_of(works, board.nodes[following]).family == NONE:
        following = family_after(works, board, following)
    if following >= board.size:
        return True
    other = board.nodes[following]
    minutes = changeover_after(works, board, index, way_of(works, other))[0]
    hours = works.units[way.machine].changeover_hours
    return bool(after(works.tables, hours, node.end, minutes) <= other.start)


@helper
def _first_gap(works: Works, board: Board, index: int, option: int, ready: int) -> tuple[int, int]:
    """Time a node, and return those before which it goes on its machine and for its member."""
    nodes, node, way, size = board.nodes, board.nodes[index], works.ways[option], board.size
    node.way, time = option, max(ready, way.opens)
    on_machine = NONE if way.machine == NONE else size + way.machine
    on_crew = NONE if way.member == NONE else size + way.member
    while on_machine != NONE and nodes[on_machine].before < size:
        if nodes[nodes[on_machine].before].end <= time:
            break
        on_machine = wide(nodes[on_machine].before)
    while on_crew != NONE and nodes[on_crew].crew_before < size:
        if nodes[nodes[on_crew].crew_before].freed <= time:
            break
        on_crew = wide(nodes[on_crew].crew_before)
    while True:
        if 0 <= on_machine < size and nodes[on_machine].start < time + way.duration:
            time, on_machine = max(time, nodes[on_machine].end), wide(nodes[on_machine].after)
            continue
        if 0 <= on_crew < size and nodes[on_crew].start < time + way.attended:
            time, on_crew = max(time, nodes[on_crew].freed), wide(nodes[on_crew].crew_after)
            continue
        start = time
        if way.family != NONE:
            previous = family_before(works, board, on_machine)
            minutes = changeover_after(works, board, previous, way)[0]
            start = max(time, changed_over_at(works, board, previous, way, minutes))
        node.start, node.freed, node.end = soonest_span(works, way, start)
        if 0 <= on_machine < size and (
            node.end > nodes[on_machine].start
            or (way.family != NONE and not _room_to_change(works, board, index, on_machine))
        ):
            time, on_machine = max(time, nodes[on_machine].end), wide(nodes[on_machine].after)
        elif 0 <= on_crew < size and node.freed > nodes[on_crew].start:
            time, on_crew = max(node.start, nodes[on_crew].freed), wide(nodes[on_crew].crew_after)
        else:
            node.arrival = arrival_after(works, way, node.end)
            return on_machine, on_crew


@hot
def fill_gaps(works: Works, board: Board, order: Array, not_before: Array) -> None:
    """``order`` must be feasible. Each operation takes the option with which it arrives first.

    Another than its anchor's counts as arriving later, by the anchor's reach.
    """
    clear(board)
    nodes = board.nodes
    for gene in order:
        index, op = wide(gene), works.operations[gene]
        ready = max(fed_at(works, board, index), not_before[index])
        best, on_machine, on_crew = board.log[0], NONE, NONE
        least = NEVER
        for option in range(op.options_begin, op.options_end):
            places = _first_gap(works, board, index, wide(option), ready)
            arrival = nodes[index].arrival
            if len(works.anchors) and works.anchors[index].way != NONE:
                anchor = works.anchors[index]
                is_elsewhere = works.ways[option].machine != anchor.machine
                arrival += (option != anchor.way) + is_elsewhere * anchor.reach
            if arrival < least:
                board.log[0], (on_machine, on_crew), least = nodes[index], places, arrival
        nodes[index] = best
        if on_machine != NONE:
            join(board, wide(MACHINE), wide(nodes[on_machine].before), index)
            join(board, wide(MACHINE), index, on_machine)
        if on_crew != NONE:
            join(board, wide(CREW), wide(nodes[on_crew].crew_before), index)
            join(board, wide(CREW), index, on_crew)

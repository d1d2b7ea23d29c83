"""A decoder that puts each operation in turn into the first gap that holds it.

In a fixed sequence, one operation that must wait, or just misses a shift, holds up all behind it.
"""

from gast_deap.compiling.kernels import Array, helper, hot, wide
from gast_deap.compiling.records import put
from gast_deap.engine.arrays.works import Works, after, arrival_after, soonest_span
from gast_deap.engine.plans import Genes, genes_of
from gast_deap.problems import NEVER, NONE

from .limits import changed_over_at, fed_at
from .passes import clear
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
    way_of,
)


def laid(works: Works, genes: Genes) -> Genes:
    """The genes must be feasible. Nothing starts before its wish."""
    state = new_timeline(works)
    fill_gaps(works, state, *genes)
    return genes_of(works, plan_on(state))


@helper
def _room_to_change(works: Works, state: Timeline, index: int, following: int) -> bool:
    """Whether the next family can be set up in time after this node's."""
    node, way = state.nodes[index], way_of(works, state.nodes[index])
    if following < state.size and way_of(works, state.nodes[following]).family == NONE:
        following = family_after(works, state, following)
    if following >= state.size:
        return True
    other = state.nodes[following]
    minutes = changeover_after(works, state, index, way_of(works, other))[0]
    hours = works.units[way.machine].changeover_hours
    return bool(after(works, hours, node.end, minutes) <= other.start)


@helper
def _first_gap(
    works: Works, state: Timeline, index: int, option: int, ready: int
) -> tuple[int, int]:
    """Time a node, and return those before which it goes on its machine and for its member."""
    nodes, node, way, size = state.nodes, state.nodes[index], works.options[option], state.size
    node.option, time = option, max(ready, way.opens)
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
            previous = family_before(works, state, on_machine)
            minutes = changeover_after(works, state, previous, way)[0]
            start = max(time, changed_over_at(works, state, previous, way, minutes))
        node.start, node.freed, node.end = soonest_span(works, way, start)
        if 0 <= on_machine < size and (
            node.end > nodes[on_machine].start
            or (way.family != NONE and not _room_to_change(works, state, index, on_machine))
        ):
            time, on_machine = max(time, nodes[on_machine].end), wide(nodes[on_machine].after)
        elif 0 <= on_crew < size and node.freed > nodes[on_crew].start:
            time, on_crew = max(node.start, nodes[on_crew].freed), wide(nodes[on_crew].crew_after)
        else:
            node.arrival = arrival_after(works, way, node.end)
            return on_machine, on_crew


@hot
def fill_gaps(works: Works, state: Timeline, order: Array, choices: Array, wishes: Array) -> None:
    """Without choices, each operation takes the option with which it arrives first.

    Another than its anchor's counts as arriving later, by the anchor's loyalty.
    """
    clear(state)
    nodes = state.nodes
    for gene in order:
        index, op = wide(gene), works.operations[gene]
        ready = max(fed_at(works, state, index), wishes[index] if len(wishes) else 0)
        best, on_machine, on_crew = state.log[0], NONE, NONE
        least, first = NEVER, op.options_begin + (choices[index] if len(choices) else 0)
        for option in range(first, first + 1 if len(choices) else op.options_end):
            places = _first_gap(works, state, index, wide(option), ready)
            arrival = nodes[index].arrival
            if len(works.anchors) and works.anchors[index].option != NONE:
                anchor = works.anchors[index]
                is_elsewhere = works.options[option].machine != anchor.machine
                arrival += (option != anchor.option) + is_elsewhere * anchor.loyalty
            if arrival < least:
                (on_machine, on_crew), least = places, arrival
                put(state.log, 0, nodes[index])
        put(nodes, index, best)
        if on_machine != NONE:
            join(state, wide(MACHINE), wide(nodes[on_machine].before), index)
            join(state, wide(MACHINE), index, on_machine)
        if on_crew != NONE:
            join(state, wide(CREW), wide(nodes[on_crew].crew_before), index)
            join(state, wide(CREW), index, on_crew)

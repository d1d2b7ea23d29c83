"""How early and how late an operation can be, with its neighbours where they are.

The roster has no part in this; see ``staffing``.
"""

from gast_deap.compiling.kernels import Record, helper, inlined, unsigned, wide
from gast_deap.engine.arrays.plant import Plant, after, before, end_before, latest_span
from gast_deap.engine.arrays.shop import linked
from gast_deap.engine.local_search.journal import is_operation
from gast_deap.problems import NEVER, NONE

from .state import Timeline, family_after, family_before, way_of


@helper
def changed_over_at(plant: Plant, state: Timeline, previous: int, way: Record, minutes: int) -> int:
    unit = plant.units[way.machine]
    since = state.nodes[previous].end if previous < state.size else unit.set_up_until
    return after(plant, unit.changeover_hours, since, minutes)


@inlined
def inputs_ready_at(plant: Plant, state: Timeline, index: int) -> int:
    time, op = 0, plant.operations[unsigned(index)]
    for link in range(op.predecessors_begin, op.predecessors_end):
        time = max(time, state.nodes[unsigned(linked(plant, link))].arrival)
    return time


@inlined
def opens_at(plant: Plant, state: Timeline, index: int) -> int:
    """The latest release among an operation and the lots in its load."""
    time = 0
    while index != NONE:
        time = max(time, way_of(plant, state.nodes[unsigned(index)]).opens)
        index = wide(state.nodes[unsigned(index)].mate)
    return time


@helper
def ready_at(plant: Plant, state: Timeline, index: int) -> int:
    """When all that comes before an operation, and before those in its load, allows a start."""
    nodes, node = state.nodes, state.nodes[unsigned(index)]
    way, time, lot = way_of(plant, node), opens_at(plant, state, index), index
    while lot != NONE:
        time, lot = max(time, inputs_ready_at(plant, state, lot)), wide(nodes[unsigned(lot)].mate)
    if is_operation(state, node.before):
        time = max(time, nodes[unsigned(node.before)].end)
    if way.member != NONE and node.crew_before < state.size:
        time = max(time, nodes[unsigned(node.crew_before)].freed)
    if node.changeover:
        previous = family_before(plant, state, index)
        time = max(time, changed_over_at(plant, state, previous, way, node.changeover))
    return int(time)


@inlined
def _end_for_successor(plant: Plant, state: Timeline, index: int, arrival: int) -> int:
    node, op = state.nodes[unsigned(index)], plant.operations[unsigned(index)]
    for link in range(op.successors_begin, op.successors_end):
        arrival = min(arrival, state.nodes[unsigned(linked(plant, link))].start)
    return int(min(end_before(plant, way_of(plant, node), wide(arrival)), max(node.hold, node.end)))


@helper
def latest_allowed(plant: Plant, state: Timeline, index: int, arrival: int) -> tuple[int, int, int]:
    """The latest span that arrives by then, and that all after it and after its load allows."""
    nodes, node = state.nodes, state.nodes[unsigned(index)]
    way, end, freed, lot = way_of(plant, node), NEVER, NEVER, index
    while lot != NONE:
        mate = nodes[unsigned(lot)]
        aim = arrival if lot == index else max(mate.aim, mate.arrival)
        end, lot = min(end, _end_for_successor(plant, state, lot, aim)), wide(mate.mate)
    if is_operation(state, node.after):
        end = min(end, nodes[unsigned(node.after)].start)
        following = state.size if way.family == NONE else family_after(plant, state, index)
        if following < state.size:
            hours, other = plant.units[way.machine].changeover_hours, nodes[following]
            end = min(end, before(plant, hours, other.start, other.changeover))
    if way.member != NONE and node.crew_after < state.size:
        freed = nodes[unsigned(node.crew_after)].start
    return latest_span(plant, way, freed, end)

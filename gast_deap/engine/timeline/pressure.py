"""How much each operation holds up late work, and so what a minute of its delay should cost.

Lateness alone is a staircase: most moves change nothing, and one misses a night. A small price on
all that is nearly critical gives the steps a slope. It also foretells what the rest of a pass would
find, so that a bad move is given up after a few operations.
"""

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, hot, inlined, unsigned, wide
from gast_deap.engine.arrays.shop import linked
from gast_deap.engine.arrays.works import Works
from gast_deap.engine.local_search.journal import is_operation
from gast_deap.problems import NONE
from gast_deap.problems.spans import worked

from .state import PRESSURE, Timeline, leader_of, seat_of, way_of

PRICE = 0.05  # of a minute's delay, as a share of the flow
SLACK_REACH, DUE_REACH = 2.0, 0.7  # in mean durations: over these, pressure falls to a third
OFF_HOURS = 0.3  # the weight of time on the clock, beside the shop's working time


def under_pressure(works: Works, state: Timeline) -> Timeline:
    """The same schedule, whose moves from now on pay for delays."""
    end = max(1, int(state.nodes["end"].max()))
    state.tally["stretch"] = end / max(1, works.worked(works.shop_hours, end))
    return state._replace(pressures=np.zeros(state.size, PRESSURE))


def drawn_by_pressure(state: Timeline, order: Array) -> Array:
    """``order`` with the pressed operations several times, and most others left out."""
    weights = np.sqrt(state.pressures["flow"][order])
    sums = np.cumsum(weights + 0.02 * weights.mean() + 1e-9)
    phase = int(state.tally[0]["random"]) / 2**65
    return order[np.searchsorted(sums, (np.arange(len(order)) + phase) * sums[-1] / len(order))]


@inlined
def _delay(works: Works, state: Timeline, old: int, new: int) -> float:
    """A night between two times counts for little, since all work behind rests too."""
    at_work = worked(works, works.shop_hours, new) - worked(works, works.shop_hours, old)
    return float(OFF_HOURS * (new - old) + (1 - OFF_HOURS) * state.tally[0].stretch * at_work)


@inlined
def price_of(works: Works, state: Timeline, index: int, old: Record) -> float:
    """For an operation's delay since it was ``old``."""
    end = state.nodes[unsigned(index)].end
    return PRICE * float(state.pressures[unsigned(index)].flow) * _delay(works, state, old.end, end)


@inlined
def _is_untimed(state: Timeline, place: int) -> bool:
    index = place if place == NONE else leader_of(state, place)
    return is_operation(state, index) and bool(state.nodes[index].key >= state.heap[0].rank)


@helper
def still_to_pay(works: Works, state: Timeline) -> float:
    """About what a forward pass will yet find, behind the operations that it has moved."""
    total = 0.0
    for entry in range(state.tally[0].logged):
        index, old = state.logged_nodes[entry], state.log[entry]
        if index < state.size and state.nodes[index].end != old.end:
            node, own = state.nodes[index], state.pressures[index]
            value = own.on_machine * _is_untimed(state, wide(node.after))
            value += own.on_takers * _is_untimed(state, wide(works.operations[index].successor))
            if value:
                total += value * _delay(works, state, old.end, node.end)
            if _is_untimed(state, wide(node.crew_after)):
                total += own.on_crew * _delay(works, state, old.freed, node.freed)
    return total


@helper
def _closeness(works: Works, node: Record, time: int, reach: float) -> float:
    """1 if the node starts at that time, and less as it starts later."""
    hours = way_of(works, node).first_hours
    return float(
        np.exp(min(0, worked(works, hours, time) - worked(works, hours, node.start)) / reach)
    )


@inlined
def _hand_on(state: Timeline, index: int, other: int, share: float) -> float:
    own, theirs = state.pressures[index], state.pressures[other]
    theirs.flow += share * own.flow
    theirs.value += share * own.value
    return float(share * own.value)


@helper
def _share_out(works: Works, state: Timeline, index: int, reach: float, scale: float) -> float:
    """Hand pressure on to all that a lot waits for, by closeness, and return the sum of that."""
    nodes, pressures, leader = state.nodes, state.pressures, leader_of(state, index)
    node, op = nodes[leader], works.operations[index]
    total = _closeness(works, node, way_of(works, node).opens, reach)
    if is_operation(state, node.before):
        share = _closeness(works, node, nodes[node.before].end + node.changeover, reach)
        pressures[node.before].on_machine += _hand_on(state, index, node.before, scale * share)
        total += share
    for seat in range(way_of(works, node).seats):
        other = leader_of(state, nodes[seat_of(works, state, leader, seat)].crew_before)
        if other < state.size:
            share = _closeness(works, node, nodes[other].freed, reach)
            pressures[other].on_crew += _hand_on(state, index, other, scale * share)
            total += share
    for link in range(op.feeders_begin, op.feeders_end):
        other = linked(works, link)
        share = _closeness(works, node, nodes[other].arrival, reach)
        pressures[other].on_takers += _hand_on(state, index, other, scale * share)
        total += share
    return total


@hot
def weigh(works: Works, state: Timeline, order: Array, duration: float) -> None:
    """One pass back from the deliveries. ``order`` is by key, and ``duration`` a mean one."""
    for own in state.pressures:
        own.flow = own.value = own.on_machine = own.on_crew = own.on_takers = 0.0
    for index in order[::-1]:
        node, op, own = state.nodes[index], works.operations[index], state.pressures[index]
        if op.late_rate:
            late = _delay(works, state, op.due, min(op.due, node.arrival)) / state.tally[0].stretch
            own.flow += op.late_rate * np.exp(late / (DUE_REACH * duration))
            own.value += op.late_rate * (node.arrival > op.due)
        if len(works.anchors) and works.anchors[index].is_pinned:
            anchor = works.anchors[index]
            own.flow += anchor.for_each_minute * (node.start > anchor.start)
        own.value += PRICE * own.flow
        if own.flow:
            total = _share_out(works, state, wide(index), SLACK_REACH * duration, 0.0)
            _share_out(works, state, wide(index), SLACK_REACH * duration, 1 / (total + 1e-9))

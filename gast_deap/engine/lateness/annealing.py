"""Annealing for weighted lateness. Only operations that hold up a late one are moved.

Each late operation's rate flows back along its critical path. The flows price a move from below
without a pass, so that most bad moves cost next to nothing.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot, inlined, unsigned, wide
from gast_deap.engine.arrays.problem import FlatProblem
from gast_deap.engine.arrays.shop import FlatShop, record_type
from gast_deap.engine.budget import Meter
from gast_deap.engine.local_search.cooling import cooling
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.local_search.tally import acceptable_rise, below, has_work, uniform
from gast_deap.engine.plans import Genes, Plan
from gast_deap.engine.sizes import LARGE
from gast_deap.problems import NONE

from .graph import (
    SPEED,
    Graph,
    best_of,
    inputs_ready_at,
    keep_best,
    may_follow,
    may_precede,
    new_graph,
    start_of,
    time_from,
)
from .moves import Steps, key_of, move_to_key, new_steps, take_back, take_step

FURTHER = 0.5  # the chance to pass one more neighbour, again and again
CARRYING, WHOLE_ORDERS = 0.25, 0.1  # shares of the moves
ORDER_REACH = 7  # the mean shift of an order, in durations
FULL_TEMPERATURE = (6.0, 9.0)  # in typical costs, for the first and the last temperature
SAVED = record_type(index=np.uint32, end=np.int64)


class Pressure(NamedTuple):
    priced: Array
    by_arrival: Array  # for each operation, the rates that wait for its arrival
    by_machine: Array  # and those that wait for its machine
    pressed: Array  # the operations that a move may begin with
    saved: Array  # before a move, for each place in the order: its operation, and that one's end
    steps: Steps


def accepts(flat: FlatProblem) -> bool:
    """Each move is a pass over all that comes after it, which is too slow in a large shop."""
    return not flat.features and flat.size < LARGE


def improve(flat: FlatProblem, plan: Plan, request: Request) -> tuple[Genes, int]:
    meter, shop = Meter(request.budget), flat.shop
    graph, pressure = new_graph(shop, plan, request.seed), new_pressure(shop)
    temperatures = np.multiply(request.temperatures, FULL_TEMPERATURE) * shop.typical_cost()
    for temperature, steps in cooling(meter, graph.tally[0], temperatures, SPEED):
        if not anneal_paths(shop, graph, pressure, temperature, steps):
            break
    return best_of(shop, graph)


def new_pressure(shop: FlatShop) -> Pressure:
    size = len(shop.operations) + 1
    priced = np.flatnonzero(shop.operations["late_rate"]).astype(np.uint32)
    pressed, saved = np.zeros(size, np.uint32), np.zeros(size, SAVED)
    return Pressure(priced, np.zeros(size), np.zeros(size), pressed, saved, new_steps(size))


@inlined
def _cost(shop: FlatShop, graph: Graph, pressure: Pressure) -> float:
    cost = 0.0
    for index in pressure.priced:
        op = shop.operations[index]
        cost += float(op.late_rate) * max(0, graph.nodes[index].arrival - op.due)
    return cost


@helper
def _press(shop: FlatShop, graph: Graph, pressure: Pressure) -> int:
    """Send the flows back, and return the number of pressed operations."""
    nodes, count = graph.nodes, 0
    for index in range(graph.size):
        pressure.by_arrival[index] = pressure.by_machine[index] = 0.0
    for index in pressure.priced:
        op = shop.operations[index]
        pressure.by_arrival[index] = op.late_rate if nodes[index].arrival > op.due else 0
    for back in range(graph.size):
        index = graph.order[unsigned(graph.size - 1 - back)]
        flow = pressure.by_arrival[index] + pressure.by_machine[index]
        if flow:
            node, op = nodes[index], shop.operations[index]
            start, predecessor = start_of(node), node.first_predecessor
            while predecessor != graph.size and nodes[predecessor].arrival != start:
                predecessor = nodes[predecessor].next_sibling
            waits = node.before != graph.size and nodes[node.before].end == start
            if waits and (predecessor == graph.size or uniform(graph) < 0.5):
                pressure.by_machine[node.before] = flow
            else:
                pressure.by_arrival[predecessor] += flow
            pressure.pressed[count] = index
            if waits or op.options_end - op.options_begin > 1:
                count += 1
    return count


@helper
def _least_change(
    graph: Graph, pressure: Pressure, first: int, last: int, is_forwards: bool
) -> float:
    """What it costs at least to take the first of some neighbours behind the last, or back."""
    nodes, change = graph.nodes, 0.0
    time, index = nodes[nodes[first].before].end, wide(nodes[first].after) if is_forwards else last
    moved, final = (first, first) if is_forwards else (last, wide(nodes[last].before))
    while True:
        node = nodes[unsigned(index)]
        time = max(time, node.opens, inputs_ready_at(graph, node)) + node.duration
        change += pressure.by_arrival[unsigned(index)] * (time - node.end)
        if index == final:
            return change + pressure.by_machine[last] * (time - nodes[last].end)
        index = first if index == last else wide(node.after)


@inlined
def _draw_shift(graph: Graph, pressure: Pressure, index: int, acceptable: float) -> tuple[int, int]:
    """An operation and what it is to follow, or NONE if that is hopeless."""
    nodes, last, first = graph.nodes, index, wide(graph.nodes[index].before)
    if first == graph.size:
        return NONE, NONE
    while uniform(graph) < FURTHER and nodes[first].before != graph.size:
        first = wide(nodes[first].before)
    is_forwards = uniform(graph) < 0.5
    if not (
        may_follow(graph, nodes[first], last)
        if is_forwards
        else may_precede(graph, nodes[last], first)
    ):
        return NONE, NONE
    if _least_change(graph, pressure, first, last, is_forwards) > acceptable:
        return NONE, NONE
    return (first, last) if is_forwards else (last, wide(nodes[first].before))


@inlined
def _draw_place(shop: FlatShop, graph: Graph, index: int, option: int) -> int:
    """What an operation is to follow on another machine, or NONE."""
    nodes, node, machine = graph.nodes, graph.nodes[index], shop.options[option].machine
    time = inputs_ready_at(graph, node) + uniform(graph) * (node.end - inputs_ready_at(graph, node))
    before, after = graph.size, graph.size if machine == NONE else wide(graph.firsts[machine])
    while after != graph.size and nodes[after].end - nodes[after].duration / 2 < time:
        before, after = after, wide(nodes[after].after)
    return before if may_follow(graph, node, before) and may_precede(graph, node, after) else NONE


@inlined
def _carry_past(shop: FlatShop, graph: Graph, pressure: Pressure, index: int) -> int:
    """Let an operation and one before it pass each other, each with its own order's work."""
    nodes, other, low = graph.nodes, wide(graph.nodes[index].before), graph.size
    if other == graph.size:
        return low
    while uniform(graph) < FURTHER and nodes[other].before != graph.size:
        other = wide(nodes[other].before)
    ahead, behind, draw = key_of(graph, other), key_of(graph, index), uniform(graph)
    shift = nodes[index].duration - nodes[other].duration
    if draw < 2 / 3:
        key = ahead + shift if draw > 1 / 3 else ahead - 2
        low = move_to_key(shop, graph, pressure.steps, index, key)
    if draw > 1 / 3:
        key = behind + shift if draw < 2 / 3 else behind + 2
        low = min(low, move_to_key(shop, graph, pressure.steps, other, key))
    return low


@inlined
def _move(shop: FlatShop, graph: Graph, pressure: Pressure, index: int, acceptable: float) -> int:
    """The first place from which times may differ; past the last, if nothing has moved."""
    op, graph.tally[0].logged = shop.operations[index], 0
    if uniform(graph) < WHOLE_ORDERS:
        distance = int(2 * ORDER_REACH * graph.nodes[index].duration * -np.log(uniform(graph)))
        distance *= 1 if uniform(graph) < 0.5 else -1
        index = wide(op.root if distance < 0 else op.subtree_begin)
        return move_to_key(shop, graph, pressure.steps, index, key_of(graph, index) + distance)
    if uniform(graph) < CARRYING:
        return _carry_past(shop, graph, pressure, index)
    option = op.options_begin + below(graph, op.options_end - op.options_begin)
    if shop.options[option].machine != graph.nodes[index].machine and uniform(graph) < 0.5:
        before = _draw_place(shop, graph, index, option)
    else:
        index, before = _draw_shift(graph, pressure, index, acceptable)
        option = wide(graph.nodes[index].option)
    if before == NONE:
        return graph.size
    return take_step(shop, graph, pressure.steps, index, option, before)


@inlined
def _save(graph: Graph, pressure: Pressure, low: int) -> None:
    for place in range(unsigned(low), unsigned(graph.size)):
        saved = pressure.saved[place]
        saved.index = graph.order[place]
        saved.end = graph.nodes[saved.index].end


@inlined
def _restore(graph: Graph, pressure: Pressure, low: int) -> None:
    for place in range(unsigned(low), unsigned(graph.size)):
        saved = pressure.saved[place]
        node, graph.order[place] = graph.nodes[saved.index], saved.index
        node.place, node.end, node.arrival = place, saved.end, saved.end + node.transfer


@hot
def anneal_paths(
    shop: FlatShop, graph: Graph, pressure: Pressure, temperature: float, steps: int
) -> bool:
    """Returns False once no late operation is held up by anything that could move."""
    tally = graph.tally[0]
    time_from(graph, wide(0))
    cost, count = _cost(shop, graph, pressure), _press(shop, graph, pressure)
    until = tally.effort + steps
    _save(graph, pressure, wide(0))
    if cost < tally.best_cost:
        keep_best(graph, cost)
    while count and has_work(tally, until):
        tally.effort += 20
        index = wide(pressure.pressed[below(graph, count)])
        acceptable = acceptable_rise(graph, temperature)
        tally.tried += 1
        low = _move(shop, graph, pressure, index, acceptable)
        if not tally.logged:  # no sequence has changed
            _restore(graph, pressure, low)
            continue
        time_from(graph, low)
        tally.effort += graph.size - low + 50
        new_cost = _cost(shop, graph, pressure)
        if new_cost - cost > acceptable:
            take_back(shop, graph, pressure.steps)
            _restore(graph, pressure, low)
            continue
        _save(graph, pressure, low)
        cost, count = new_cost, _press(shop, graph, pressure)
        tally.effort += 2 * graph.size
        if cost < tally.best_cost:
            keep_best(graph, cost)
    return count > 0

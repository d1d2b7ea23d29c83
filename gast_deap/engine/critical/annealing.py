"""Annealing for weighted lateness. Only operations that hold up a late one are moved.

Each late operation's rate flows back along its critical path. The flows price a move from below
without a pass, so that most bad moves cost next to nothing.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot, inlined, unsigned, wide
from gast_deap.engine.chance import below, uniform
from gast_deap.engine.shop import NONE, Shop

from .graph import (
    Graph,
    fed_at,
    keep_best,
    may_follow,
    may_precede,
    relink,
    reorder,
    start_of,
    time_from,
)

FURTHER = 0.5  # the chance to pass one more neighbour, again and again


class Pressure(NamedTuple):
    priced: Array
    by_arrival: Array  # for each operation, the rates that wait for its arrival
    by_machine: Array  # and those that wait for its machine
    pressed: Array  # the operations that a move may begin with
    saved: Array  # ends before a move


def new_pressure(shop: Shop) -> Pressure:
    size = len(shop.operations) + 1
    priced = np.flatnonzero(shop.operations["late_rate"]).astype(np.uint32)
    return Pressure(
        priced, np.zeros(size), np.zeros(size), np.zeros(size, np.uint32), np.zeros(size, np.int64)
    )


@inlined
def _cost(shop: Shop, graph: Graph, pressure: Pressure) -> float:
    cost = 0.0
    for index in pressure.priced:
        op = shop.operations[index]
        cost += float(op.late_rate) * max(0, graph.nodes[index].arrival - op.due)
    return cost


@helper
def _press(shop: Shop, graph: Graph, pressure: Pressure) -> int:
    """Send the flows back, and return the number of pressed operations."""
    nodes, count = graph.nodes, 0
    for index in range(graph.size):
        pressure.by_arrival[index] = pressure.by_machine[index] = 0.0
    for index in pressure.priced:
        op = shop.operations[index]
        pressure.by_arrival[index] = op.late_rate * (nodes[index].arrival > op.due)
    for back in range(graph.size):
        index = graph.order[unsigned(graph.size - 1 - back)]
        flow = pressure.by_arrival[index] + pressure.by_machine[index]
        if flow:
            node, op = nodes[index], shop.operations[index]
            start, feeder = start_of(node), node.first_feeder
            while feeder != graph.size and nodes[feeder].arrival != start:
                feeder = nodes[feeder].next_sibling
            waits = node.before != graph.size and nodes[node.before].end == start
            if waits and (feeder == graph.size or uniform(graph) < 0.5):
                pressure.by_machine[node.before] = flow
            else:
                pressure.by_arrival[feeder] += flow
            pressure.pressed[count] = index
            count += waits or op.options_end - op.options_begin > 1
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
        time = max(time, node.opens, fed_at(graph, node)) + node.duration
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
def _draw_place(shop: Shop, graph: Graph, index: int, option: int) -> int:
    """What an operation is to follow on another machine, or NONE."""
    nodes, node, machine = graph.nodes, graph.nodes[index], shop.options[option].machine
    time = fed_at(graph, node) + uniform(graph) * (node.end - fed_at(graph, node))
    before, after = graph.size, graph.size if machine == NONE else wide(graph.firsts[machine])
    while after != graph.size and nodes[after].end - nodes[after].duration / 2 < time:
        before, after = after, wide(nodes[after].after)
    return before if may_follow(graph, node, before) and may_precede(graph, node, after) else NONE


@hot
def anneal_paths(
    shop: Shop, graph: Graph, pressure: Pressure, temperature: float, effort: int
) -> bool:
    """False once nothing late is held up by anything that could move."""
    nodes, tally = graph.nodes, graph.tally[0]
    time_from(graph, wide(0))
    cost, count, until = (
        _cost(shop, graph, pressure),
        _press(shop, graph, pressure),
        tally.effort + effort,
    )
    for index in range(graph.size):
        pressure.saved[index] = nodes[index].end
    if cost < tally.best_cost:
        keep_best(graph, cost)
    while count and tally.effort < until:
        tally.effort += 20
        index, acceptable = (
            wide(pressure.pressed[below(graph, count)]),
            -temperature * np.log(uniform(graph)),
        )
        op = shop.operations[index]
        option = op.options_begin + below(graph, op.options_end - op.options_begin)
        if shop.options[option].machine != nodes[index].machine and uniform(graph) < 0.5:
            before = _draw_place(shop, graph, index, option)
        else:
            index, before = _draw_shift(graph, pressure, index, acceptable)
            option = wide(nodes[index].option)
        tally.tried += 1
        if before == NONE:
            continue
        old_option, old_before = wide(nodes[index].option), wide(nodes[index].before)
        relink(shop, graph, index, option, before)
        low = reorder(graph, index)[0]
        time_from(graph, low)
        tally.effort += graph.size - low + 50
        new_cost = _cost(shop, graph, pressure)
        if new_cost - cost > acceptable:
            relink(shop, graph, index, old_option, old_before)
            reorder(graph, index)
            for other in graph.order[low:]:
                nodes[other].end = pressure.saved[other]
                nodes[other].arrival = pressure.saved[other] + nodes[other].transfer
            continue
        for other in graph.order[low:]:
            pressure.saved[other] = nodes[other].end
        cost, count = new_cost, _press(shop, graph, pressure)
        tally.effort += 2 * graph.size
        if cost < tally.best_cost:
            keep_best(graph, cost)
    return count > 0

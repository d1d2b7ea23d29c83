"""Moves that take an operation to another time, and with it what it then holds up or waits for.

Operations are sorted into their machines by keys, which rise along every arc, so that no circle
can form. A key is twice a midpoint.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, inlined, wide
from gast_deap.engine.shop import Shop

from .graph import Graph, relink, reorder


class Steps(NamedTuple):
    """The single moves of which a move is made, for taking them back."""

    length: Array
    taken: Array  # operation, former option, former predecessor
    wanted: Array  # keys
    chain: Array


def new_steps(size: int) -> Steps:
    return Steps(
        np.zeros(1, np.int64),
        np.zeros((2 * size + 1, 3), np.int64),
        np.zeros(size + 1, np.int64),
        np.zeros(size, np.int64),
    )


@helper
def take_step(shop: Shop, graph: Graph, steps: Steps, index: int, option: int, before: int) -> int:
    """Return the first place in the order from which times may differ."""
    entry, node = steps.taken[steps.length[0]], graph.nodes[index]
    entry[0], entry[1], entry[2] = index, node.option, node.before
    steps.length[0] += 1
    relink(shop, graph, index, option, before)
    return reorder(graph, index)[0]


@helper
def take_back(shop: Shop, graph: Graph, steps: Steps) -> None:
    for entry in steps.taken[: steps.length[0]][::-1]:
        relink(shop, graph, entry[0], entry[1], entry[2])
        reorder(graph, entry[0])


@inlined
def key_of(graph: Graph, index: int) -> int:
    return int(2 * graph.nodes[index].end - graph.nodes[index].duration)


@inlined
def _room(graph: Graph, feeder: int) -> int:
    node = graph.nodes[feeder]
    return int(node.duration + 2 * node.transfer + graph.nodes[node.successor].duration + 2)


@helper
def carry(shop: Shop, graph: Graph, steps: Steps, index: int, key: int) -> int:
    """Like ``take_step``. The ends of what moves are only wishes until they are timed."""
    nodes, count, low = graph.nodes, 1, graph.size
    steps.chain[0], steps.wanted[index] = index, key
    is_later, done = key > key_of(graph, index), 0
    while done < count:
        own, done = steps.chain[done], done + 1
        other = wide(nodes[own].successor if is_later else nodes[own].first_feeder)
        while other != graph.size:
            room = _room(graph, own) if is_later else -_room(graph, other)
            steps.wanted[other] = steps.wanted[own] + room
            if (steps.wanted[other] > key_of(graph, other)) == is_later:
                steps.chain[count] = other
                count += 1
            other = graph.size if is_later else wide(nodes[other].next_sibling)
    # The furthest goes first, so that keys rise along the arcs all the while.
    for own in steps.chain[:count][::-1]:
        node, before = nodes[own], own if is_later else wide(nodes[own].before)
        end = (steps.wanted[own] + node.duration) // 2
        node.end = max(end, node.end) if is_later else min(end, node.end)
        key = key_of(graph, own)
        while (
            is_later
            and nodes[before].after != graph.size
            and key_of(graph, wide(nodes[before].after)) < key
        ):
            before = wide(nodes[before].after)
        while not is_later and before != graph.size and key_of(graph, before) > key:
            before = wide(nodes[before].before)
        if before != own and before != node.before:
            low = min(low, take_step(shop, graph, steps, own, wide(node.option), before))
        low = min(low, wide(node.place))
    return low

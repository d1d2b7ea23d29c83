"""Moves that take an operation to another time, and with it what it then holds up or waits for.

Operations are sorted into their machines by keys, which rise along every arc, so that no circle
can form. A key is twice a midpoint.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, inlined, wide
from gast_deap.engine.arrays.shop import FlatShop, record_type
from gast_deap.engine.local_search.carrying import EARLIER, LATER, carry

from .graph import Graph, mend_order, relink

TAKEN = record_type(index=np.int64, option=np.int64, before=np.int64)  # where an operation was


class Steps(NamedTuple):
    """The single moves of which a move is made, for taking them back."""

    taken: Array
    wanted: Array  # keys
    chain: Array  # the operations that are carried


def new_steps(size: int) -> Steps:
    wanted, chain = np.zeros(size + 1, np.int64), np.zeros(size, np.int64)
    return Steps(np.zeros(2 * size + 1, TAKEN), wanted, chain)


@helper
def take_step(
    shop: FlatShop, graph: Graph, steps: Steps, index: int, option: int, before: int
) -> int:
    """Return the first place in the order from which times may differ."""
    entry, node = steps.taken[graph.tally[0].logged], graph.nodes[index]
    entry.index, entry.option, entry.before = index, node.option, node.before
    graph.tally[0].logged += 1
    relink(shop, graph, index, option, before)
    first, _ = mend_order(graph, index)
    return first


@helper
def take_back(shop: FlatShop, graph: Graph, steps: Steps) -> None:
    """The sequences alone; the order and the times are the caller's to restore."""
    for entry in steps.taken[: graph.tally[0].logged][::-1]:
        relink(shop, graph, entry.index, entry.option, entry.before)


@inlined
def key_of(graph: Graph, index: int) -> int:
    return int(2 * graph.nodes[index].end - graph.nodes[index].duration)


@inlined
def _make_way(search: tuple[Graph, Steps], moved: int, other: int, direction: int) -> bool:
    """It only notes the key that ``other`` is to have."""
    graph, steps = search
    predecessor = graph.nodes[moved if direction == LATER else other]
    room = (
        predecessor.duration
        + 2 * predecessor.transfer
        + graph.nodes[predecessor.successor].duration
        + 2
    )
    steps.wanted[other] = steps.wanted[moved] + direction * room
    if (steps.wanted[other] > key_of(graph, other)) != (direction == LATER):
        return False
    steps.chain[graph.tally[0].queued] = other
    graph.tally[0].queued += 1
    return True


@helper
def move_to_key(shop: FlatShop, graph: Graph, steps: Steps, index: int, key: int) -> int:
    """Like ``take_step``. The ends of what moves are provisional until they are timed."""
    nodes, low, is_later = graph.nodes, graph.size, key > key_of(graph, index)
    steps.chain[0], steps.wanted[index], graph.tally[0].queued = index, key, 1
    carry(shop.operations, index, wide(LATER if is_later else EARLIER), _make_way, (graph, steps))
    # The furthest goes first, so that keys rise along the arcs all the while.
    for own in steps.chain[: graph.tally[0].queued][::-1]:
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

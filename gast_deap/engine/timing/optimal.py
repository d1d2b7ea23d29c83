"""The cheapest start times for given machine sequences, worked out from nothing."""

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot, kernel, wide
from gast_deap.engine.shop import NEVER, NONE, Shop, latest_start

from .network import Network, begin_move, load
from .paths import EARLIER, LATER, balance, expand, heap_pop, heap_push, label, slope_room


@hot
def optimal_starts(shop: Shop, net: Network, order: Array, options: Array, starts: Array) -> None:
    """Replace feasible ``starts`` with the cheapest that keep each operation's place
    between downtimes. Of equally cheap times it takes the earliest, so no order is late
    without need. ``net`` is left holding the result."""
    load(shop, net, order, options, starts)
    begin_move(net)
    # From the back, most operations find room ahead of them and move alone.
    for index in order[::-1]:
        if net.nodes[index].excess > 0:
            balance(net, wide(index))
    for index in order:
        balance(net, wide(index))
    _pull_earlier(net)
    for index in range(net.size):
        starts[index] = net.nodes[index].start


@helper
def _pull_earlier(net: Network) -> None:
    """Move every node as early as the present flow allows, which changes no cost.

    That distance is the shortest path from any node whose slope pins it.
    """
    tally = net.tally[0]
    tally.search += 1
    tally.heap_size = tally.queued = 0
    for index in range(net.size):
        mark = label(net, index, LATER)
        mark.search, mark.distance = tally.search, slope_room(net.nodes[index], EARLIER)[0]
        heap_push(net, index, mark.distance)
    while tally.heap_size > 0:
        index, level = heap_pop(net)
        if label(net, index, LATER).distance == level:
            net.queue[0], tally.queued, visited = index, 1, 0
            while visited < tally.queued:
                expand(net, LATER, wide(net.queue[visited]), level, NEVER)
                visited += 1
    for index in range(net.size):
        net.nodes[index].start -= label(net, index, LATER).distance


@kernel
def latest_starts(shop: Shop, order: Array, options: Array, not_after: Array) -> Array:
    """Starts at or before ``not_after`` that avoid downtime. They may precede releases."""
    starts = not_after.copy()
    needed_at = np.full(len(shop.machines), NEVER, np.int64)
    for index in order[::-1]:
        way, successor = shop.options[options[index]], shop.operations[index].successor
        if successor != NONE:
            starts[index] = min(starts[index], starts[successor] - way.lag)
        if way.machine != NONE:
            time = min(starts[index], needed_at[way.machine] - way.duration)
            starts[index] = needed_at[way.machine] = latest_start(shop, options[index], time)
    return starts

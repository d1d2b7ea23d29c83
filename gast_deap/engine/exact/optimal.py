"""The cheapest start times for given machine sequences, worked out from nothing."""

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot, kernel, wide
from gast_deap.engine.arrays.shop import FlatShop
from gast_deap.engine.local_search.carrying import EARLIER, LATER
from gast_deap.engine.local_search.heap import heap_pop, heap_push
from gast_deap.engine.local_search.journal import begin_move
from gast_deap.engine.plans import NO_TARGET_STARTS, Genes, Plan, TimedPlan, choices_of
from gast_deap.problems import NEVER, NONE

from .decoding import cost_of, costs, earliest_plan
from .network import Network, load, new_network
from .shortest_paths import balance, expand, label, slope_distance
from .windows import latest_start


@hot
def optimal_starts(
    shop: FlatShop, net: Network, order: Array, options: Array, starts: Array
) -> None:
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
        reached = label(net, index, LATER)
        reached.search, reached.distance = tally.search, slope_distance(net.nodes[index], EARLIER)
        heap_push(net, index, reached.distance)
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
def latest_starts(shop: FlatShop, order: Array, options: Array, not_after: Array) -> Array:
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


def optimal_plan(shop: FlatShop, genes: Genes, net: Network | None = None) -> Plan:
    """The cheapest times for the genes' sequences. ``net`` is left holding them."""
    net = net or new_network(shop)
    plan = earliest_plan(shop, genes)
    if len(shop.downtime) and not len(genes.target_starts):
        plan = _choose_windows(shop, net, genes.order, plan)
    optimal_starts(shop, net, genes.order, *plan)
    return plan


def _choose_windows(shop: FlatShop, net: Network, order: Array, earliest: Plan) -> Plan:
    """Aim at the times that would be best without downtime, and fit them round it both ways."""
    options, ideal = earliest.options, earliest.starts.copy()
    optimal_starts(shop.without_downtime(), net, order, options, ideal)
    choices = choices_of(shop, options)
    aims = (latest_starts(shop, order, options, ideal), ideal)
    candidates = [earliest, *(earliest_plan(shop, Genes(order, choices, aim)) for aim in aims)]
    for plan in candidates:
        optimal_starts(shop, net, order, *plan)
    return min(candidates, key=lambda plan: cost_of(shop, plan))


def exact_times(shop: FlatShop, genes: Genes, timing: str) -> TimedPlan:
    ops = shop.operations
    if timing == "earliest":
        plan = earliest_plan(shop, genes)
    elif len(shop.downtime) or ops["early_rate"].any() or ops["predecessor_rate"].any():
        plan = optimal_plan(shop, genes)
    else:  # nothing gains by waiting
        plan = earliest_plan(shop, genes._replace(target_starts=NO_TARGET_STARTS))
    ends, arrivals = (
        plan.starts + shop.options[name][plan.options] for name in ("duration", "lag")
    )
    earliness, tardiness = costs(shop, *plan)
    return TimedPlan(plan, ends, arrivals, earliness, tardiness, earliness + tardiness)

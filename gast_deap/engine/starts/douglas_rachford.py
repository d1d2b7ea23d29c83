"""A start for a large shop's makespan, in which orders and machines settle on common times.

Each side alone is easy to satisfy: the steps of a chain in their order, and a machine's work in any
order, all within the least makespan that could be. Douglas and Rachford's method reflects the times
in one side and then in the other, so that what the two keep disputing builds up as a price. Where
orders and machines are both full, one wrong choice of a rule or a move delays all after it, and
this finds sequences that they never reach.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot, inlined
from gast_deap.engine.arrays.shop import FlatShop, record_type
from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.exact.decoding import earliest_plan
from gast_deap.engine.plans import Genes, feasible_order
from gast_deap.problems import NONE

STEP = 0.7  # of the disagreement; at 1 the times may circle for ever
ROUNDS = 30  # between looks at the makespan
PATIENCE = 25  # looks without a gain
BLOCK = record_type(total=np.float64, count=np.int64)


class Side(NamedTuple):
    """Rows of operations that cannot overlap. Times are midpoints."""

    members: Array
    edges: Array  # where each row begins in those
    spans: Array  # by operation: the time that it takes up in its row
    middles: Array  # its midpoint, from the beginning of that
    soonest: Array
    latest: Array  # the last end of its row's span


def reconciled(shop: FlatShop, genes: Genes, budget: Budget) -> Genes:
    """On the machines of ``genes``, which it returns if it finds nothing shorter."""
    meter, options = Meter(budget), earliest_plan(shop, genes).options
    chains, queues, times = _sides(shop, shop.options[options])
    agreed, wanted, blocks = times.copy(), times.copy(), np.zeros(len(times), BLOCK)

    def makespan(one: Genes) -> float:
        return float((earliest_plan(shop, one).starts + chains.spans).max())

    found, least, rounds, vain = genes, np.inf, 0, 0
    while not rounds or (vain < PATIENCE and meter.spent(rounds * len(times)) < 1):
        _reflect(chains, queues, times, agreed, wanted, blocks)
        trial = genes._replace(order=feasible_order(shop, agreed))
        rounds, vain = rounds + ROUNDS, vain + 1
        if (length := makespan(trial)) < least:
            found, least, vain = trial, length, 0
            if length <= queues.latest.max():  # no makespan can be shorter
                break
    return min(genes, found, key=makespan)


def _sides(shop: FlatShop, ways: Array) -> tuple[Side, Side, Array]:
    """The chains, the machines' queues, and first times, which spread each chain's slack evenly."""
    ops, size, machines = shop.operations, len(ways), ways["machine"]
    lags, durations = ways["lag"].astype(float), ways["duration"].astype(float)
    ready = np.append(shop.machines["ready"], 0)[machines].astype(float)
    heads, tails = np.maximum(ops["release"], ready), lags.copy()
    _lengthen_paths(ops, shop.links, lags, heads, tails)
    loads = np.where(machines == NONE, 0, np.bincount(machines + 1, durations)[machines + 1])
    end = max((heads + tails).max(), (ready + loads).max())
    # An operation's last predecessor has the number before its own.
    breaks = np.flatnonzero(ops["successor"][:-1] != np.arange(1, size)) + 1
    edges, latest = np.concatenate([[0], breaks, [size]]), end - tails + lags
    chains = Side(np.arange(size), edges, lags, durations / 2, heads, latest)
    first = np.repeat(edges[:-1], np.diff(edges))
    share = (heads - heads[first] + durations / 2) / (heads - heads[first] + tails).clip(1)
    times = heads + durations / 2 + share * (end - heads - tails)
    members = np.lexsort((times, machines))[(machines == NONE).sum() :]
    edges = np.searchsorted(machines[members], np.arange(len(shop.machines) + 1))
    return chains, Side(members, edges, durations, durations / 2, ready, np.full(size, end)), times


@hot
def _lengthen_paths(ops: Array, links: Array, lags: Array, heads: Array, tails: Array) -> None:
    for index in range(len(ops)):
        for link in links[ops[index].successors_begin : ops[index].successors_end]:
            heads[link.other] = max(heads[link.other], heads[index] + lags[index])
    for index in range(len(ops) - 1, -1, -1):
        for link in links[ops[index].successors_begin : ops[index].successors_end]:
            tails[index] = max(tails[index], lags[index] + tails[link.other])


@helper
def _fit(side: Side, times: Array, blocks: Array) -> None:
    """Move the times as little as can be, by pooling neighbours that overlap into blocks."""
    for row in range(len(side.edges) - 1):
        members, count, taken = side.members[side.edges[row] : side.edges[row + 1]], 0, 0.0
        for index in members:
            total, size = times[index] - side.middles[index] - taken, 1
            while count and blocks[count - 1].total * size > total * blocks[count - 1].count:
                count -= 1
                total, size = total + blocks[count].total, size + blocks[count].count
            blocks[count].total, blocks[count].count = total, size
            count, taken = count + 1, taken + side.spans[index]
        place, last = len(members), np.inf
        for block in blocks[:count][::-1]:
            for index in members[place - block.count : place][::-1]:
                last = min(last, block.total / block.count, side.latest[index] - taken)
                taken -= side.spans[index]
                times[index] = last + taken
            place -= block.count
        free = 0.0
        for index in members:
            start = max(times[index], side.soonest[index], free)
            times[index], free = start + side.middles[index], start + side.spans[index]


@inlined
def _sort(side: Side, times: Array) -> None:
    """Nearly all is in its place already."""
    members = side.members
    for row in range(len(side.edges) - 1):
        for place in range(side.edges[row] + 1, side.edges[row + 1]):
            index = members[place]
            while place > side.edges[row] and times[members[place - 1]] > times[index]:
                members[place], place = members[place - 1], place - 1
            members[place] = index


@hot
def _reflect(
    chains: Side, queues: Side, times: Array, agreed: Array, wanted: Array, blocks: Array
) -> None:
    """``agreed`` ends as times that the chains allow."""
    for _ in range(ROUNDS):
        for index in range(len(times)):
            agreed[index] = times[index]
        _fit(chains, agreed, blocks)
        for index in range(len(times)):
            wanted[index] = 2 * agreed[index] - times[index]
        _sort(queues, wanted)
        _fit(queues, wanted, blocks)
        for index in range(len(times)):
            times[index] += STEP * (wanted[index] - agreed[index])

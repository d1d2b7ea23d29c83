"""Starts from machine prices: a Lagrangian relaxation of capacity on a coarse time grid.

Each order in turn is planned alone, exactly, by dynamic programming over its tree, paying
for the machine time it takes. Prices rise where machines are overbooked. The plans that this
settles on show which orders should give way and which work must start early, decisions that
local moves make only slowly.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, hot, inlined
from gast_deap.engine.shop import NONE, Shop

IMPOSSIBLE = 1e200
MOST_BUCKETS = 2000
MOST_CELLS = 8_000_000
COARSEST_BUCKET = 4  # in mean durations; beyond that the grid says nothing about sequence


class Crews(NamedTuple):
    """A second thing to pay for. Of options that differ only in their member, one is offered."""

    crew: Array  # for each option, or NONE
    attended: Array
    is_offered: Array
    sizes: Array  # of each crew


def no_crews(shop: Shop) -> Crews:
    size = len(shop.options)
    return Crews(np.full(size, NONE), np.zeros(size), np.ones(size, np.bool_), np.zeros(0))


class Market(NamedTuple):
    """Tables by machine or crew and time bucket, the current plan, and work space for one order."""

    bucket: float
    crews: Crews
    price: Array
    overload: Array  # booked less available, in machines
    paid_until: Array  # running total of the price that the order being planned would pay
    start: Array
    option: Array
    rounding: Array  # carried down the tree, so that rounded lags add up to the true ones
    cheapest: Array  # by operation and bucket: the least cost of arriving by then
    cheapest_option: Array
    ready_cost: Array
    open_cost: Array  # ready_cost, with the downtime and the crew of the option at hand


def open_market(shop: Shop, crews: Crews, horizon: int, bucket: float) -> Market | None:
    """A market with nothing booked, or None if no useful grid fits in memory."""
    ops = shop.operations
    largest = int((np.arange(len(ops)) - ops["subtree_begin"]).max()) + 1
    rows = len(shop.machines) + len(crews.sizes)
    most = min(MOST_BUCKETS, max(1, MOST_CELLS // max(largest, rows)))
    bucket = max(bucket, horizon / most, 1.0)
    if not len(shop.machines) or bucket > COARSEST_BUCKET * shop.options["duration"].mean():
        return None
    buckets = int(horizon / bucket) + 4
    rounding = np.full(len(ops), 0.5)
    _carry_rounding(shop, bucket, rounding)
    return Market(
        bucket,
        crews,
        np.zeros((rows, buckets)),
        -np.vstack(
            [
                _capacity(shop, np.arange(buckets + 1) * bucket),
                np.outer(crews.sizes, np.ones(buckets)),
            ]
        ),
        np.zeros((rows, buckets + 1)),
        np.zeros(len(ops), np.int64),
        np.full(len(ops), NONE, np.int64),
        rounding,
        np.zeros((largest, buckets)),
        np.zeros((largest, buckets), np.int32),
        np.zeros(buckets),
        np.zeros(buckets),
    )


def _capacity(shop: Shop, edges: Array) -> Array:
    """The share of each bucket in which each machine is up."""
    capacity = np.ones((len(shop.machines), len(edges) - 1))
    for row, machine in zip(capacity, shop.machines, strict=True):
        spans = shop.downtime[machine["downtime_begin"] : machine["downtime_end"]]
        if len(spans):
            lengths = spans["end"] - spans["begin"]
            lost = np.cumsum(lengths)
            times = np.column_stack([spans["begin"], spans["end"]]).ravel()
            lost_by = np.interp(edges, times, np.column_stack([lost - lengths, lost]).ravel())
            row -= np.diff(lost_by) / np.diff(edges)
    return capacity


@hot
def _carry_rounding(shop: Shop, bucket: float, rounding: Array) -> None:
    for index in range(len(rounding) - 1, -1, -1):
        successor = shop.operations[index].successor
        if successor != NONE:
            lag = shop.options[shop.operations[successor].options_begin].lag
            rounding[index] = (rounding[successor] + lag / bucket) % 1


@inlined
def _lag_buckets(shop: Shop, market: Market, index: int, option: int) -> int:
    return int(shop.options[option].lag / market.bucket + market.rounding[index])


@inlined
def _book_row(row: Array, start: int, buckets: float, sign: float) -> None:
    for time in range(start, min(len(row), start + int(buckets) + 1)):
        row[time] += sign * min(buckets - (time - start), 1.0)


@inlined
def _book(shop: Shop, market: Market, index: int, sign: float) -> None:
    option, start = market.option[index], market.start[index]
    if option == NONE:
        return
    way, crew = shop.options[option], market.crews.crew[option]
    if way.machine != NONE:
        _book_row(market.overload[way.machine], start, way.duration / market.bucket, sign)
    if crew != NONE:
        attended = market.crews.attended[option] / market.bucket
        _book_row(market.overload[len(shop.machines) + crew], start, attended, sign)


@inlined
def _has_own_cost(shop: Shop, market: Market, option: int) -> bool:
    """If so, fill ``open_cost``: add the crew's price, and close the buckets of a downtime."""
    way, crew, cost = shop.options[option], market.crews.crew[option], market.open_cost
    begin = end = 0
    if way.machine != NONE:
        begin, end = (
            shop.machines[way.machine].downtime_begin,
            shop.machines[way.machine].downtime_end,
        )
    if begin == end and crew == NONE:
        return False
    for time in range(len(cost)):
        cost[time] = market.ready_cost[time]
    if crew != NONE:
        paid, length = market.paid_until[len(shop.machines) + crew], market.crews.attended[option]
        whole, part = int(length / market.bucket), length / market.bucket % 1
        paid_whole, paid_next = paid[whole:], paid[whole + 1 :]
        for time in range(len(paid_next)):
            cost[time] += paid_whole[time] * (1 - part) + paid_next[time] * part - paid[time]
    for index in range(begin, end):
        down = shop.downtime[index]
        first = max(0, int((down.begin - way.duration) / market.bucket + 1.5))
        for time in range(first, min(len(cost), int(down.end / market.bucket + 0.5))):
            cost[time] = IMPOSSIBLE
    return True


@inlined
def _offer(shop: Shop, market: Market, index: int, row: int, option: int) -> None:
    """Lower the cost of each arrival time to what this option achieves."""
    op, way, bucket = shop.operations[index], shop.options[option], market.bucket
    lag = _lag_buckets(shop, market, index, option)
    opens, whole, part = op.release, 0, 0.0  # without a machine, the price terms cancel
    paid = market.paid_until[0]
    if way.machine != NONE:
        opens = max(opens, shop.machines[way.machine].ready)
        whole, part = int(way.duration / bucket), way.duration / bucket % 1
        paid = market.paid_until[way.machine]
    first = int(opens / bucket + 0.5)
    # Slices keep all indices non-negative, which lets the loop be vectorised.
    ready = (market.open_cost if _has_own_cost(shop, market, option) else market.ready_cost)[first:]
    arriving = market.cheapest[row, first + lag :]
    chosen = market.cheapest_option[row, first + lag :]
    paid_before, paid_whole, paid_next = (
        paid[first:],
        paid[first + whole :],
        paid[first + whole + 1 :],
    )
    early, late = -float(op.early_rate), float(op.late_rate)
    waiting, offset = float(op.feeder_rate - op.waiting_rate), float(way.lag - op.due)
    fixed = -float(op.waiting_rate) * way.lag
    for time in range(min(len(arriving), len(paid_next))):
        start = (first + time) * bucket
        cost = ready[time] + max(early * (start + offset), late * (start + offset))
        cost += paid_whole[time] * (1 - part) + paid_next[time] * part - paid_before[time]
        cost += waiting * start + fixed
        better = cost < arriving[time]
        chosen[time] = option if better else chosen[time]
        arriving[time] = cost if better else arriving[time]


@inlined
def _plan_order(shop: Shop, market: Market, root: int) -> None:
    first, buckets = shop.operations[root].subtree_begin, len(market.ready_cost)
    for index in range(first, root + 1):
        op, cheapest = shop.operations[index], market.cheapest[index - first]
        for time in range(buckets):
            market.ready_cost[time], cheapest[time] = 0.0, IMPOSSIBLE
        feeder = op.first_feeder
        while feeder != NONE:
            fed = market.cheapest[feeder - first]
            for time in range(buckets):
                market.ready_cost[time] += fed[time]
            feeder = shop.operations[feeder].next_sibling
        for option in range(op.options_begin, op.options_end):
            if market.crews.is_offered[option]:
                _offer(shop, market, index, index - first, option)
        least = IMPOSSIBLE
        for time in range(buckets):
            least = cheapest[time] if cheapest[time] < least else least
            cheapest[time] = least
    for index in range(root, first - 1, -1):
        op, cheapest = shop.operations[index], market.cheapest[index - first]
        arrival = buckets - 1 if index == root else market.start[op.successor]
        while arrival > 0 and cheapest[arrival - 1] == cheapest[arrival]:
            arrival -= 1
        option = op.options_begin
        if cheapest[arrival] < IMPOSSIBLE:
            option = market.cheapest_option[index - first, arrival]
        market.option[index] = option
        market.start[index] = max(0, arrival - _lag_buckets(shop, market, index, option))


@hot
def replan(shop: Shop, market: Market, roots: Array, surcharge: float) -> None:
    """Plan each order anew. ``surcharge`` steers it round what the others have booked."""
    for root in roots:
        members = range(shop.operations[root].subtree_begin, root + 1)
        for index in members:
            _book(shop, market, index, -1.0)
        for machine in range(len(market.price)):
            price, overload = market.price[machine], market.overload[machine]
            paid, total = market.paid_until[machine, 1:], 0.0
            for time in range(len(price)):
                total += max(0.0, price[time] + surcharge * (overload[time] + 0.5)) * market.bucket
                paid[time] = total
        _plan_order(shop, market, root)
        for index in members:
            _book(shop, market, index, 1.0)

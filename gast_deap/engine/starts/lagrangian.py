"""Machine prices: a Lagrangian relaxation of capacity on a coarse time grid.

Each order in turn is planned alone, exactly, by dynamic programming over its tree, paying
for the machine time it takes. Prices rise where machines are overbooked. The plans that this
settles on show which orders should give way and which work must start early, decisions that
local moves make only slowly.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, hot, inlined, wide
from gast_deap.engine.arrays.shop import FlatShop
from gast_deap.problems import NONE

from .pools import Crews, Pools

IMPOSSIBLE = 1e200
MOST_BUCKETS = 50_000
MOST_CELLS = 8_000_000
COARSEST_BUCKET = 4  # in mean durations; beyond that the grid says nothing about sequence


class Market(NamedTuple):
    """Tables by pool or crew and time bucket, the current plan, and work space for one order."""

    bucket: float
    reach: int  # how many buckets beyond its present plan an order looks
    crews: Crews
    price: Array
    overload: Array  # booked less available, in machines
    paid_until: Array  # running total of the price that the order being planned would pay
    is_summed: Array  # for each row of that
    start: Array
    option: Array
    rounding: Array  # carried down the tree, so that rounded lags add up to the true ones
    cheapest: Array  # by operation and bucket in view: the least cost of arriving by then
    cheapest_option: Array
    ready_cost: Array
    open_cost: Array  # ready_cost, with the downtime and the crew of the option at hand


class View(NamedTuple):
    """The buckets in which an order is planned."""

    first: int
    length: int


def open_market(pools: Pools, horizon: int, bucket: float, reach: float) -> Market | None:
    """A market with nothing booked, or None if no useful grid fits in memory."""
    shop, ops, sizes = pools.shop, pools.shop.operations, pools.sizes
    largest = int((np.arange(len(ops)) - ops["subtree_begin"]).max()) + 1
    most = min(MOST_BUCKETS, max(1, MOST_CELLS // max(largest, len(sizes))))
    bucket = max(bucket, horizon / most, 1.0)
    if not len(shop.machines) or bucket > COARSEST_BUCKET * shop.options["duration"].mean():
        return None
    buckets = int(horizon / bucket) + 4
    rounding = np.full(len(ops), 0.5)
    _carry_rounding(shop, bucket, rounding)
    return Market(
        bucket,
        int(min(reach / bucket, buckets)),
        pools.crews,
        np.zeros((len(sizes), buckets)),
        -pools.capacity(np.arange(buckets + 1) * bucket),
        np.zeros((len(sizes), buckets + 1)),
        np.zeros(len(sizes), np.bool_),
        np.zeros(len(ops), np.int64),
        np.full(len(ops), NONE, np.int64),
        rounding,
        np.zeros(largest * buckets),
        np.zeros(largest * buckets, np.int32),
        np.zeros(buckets),
        np.zeros(buckets),
    )


@hot
def _carry_rounding(shop: FlatShop, bucket: float, rounding: Array) -> None:
    for index in range(len(rounding) - 1, -1, -1):
        successor = shop.operations[index].successor
        if successor != NONE:
            lag = shop.options[shop.operations[successor].options_begin].lag
            rounding[index] = (rounding[successor] + lag / bucket) % 1


@inlined
def _lag_buckets(shop: FlatShop, market: Market, index: int, option: int) -> int:
    return int(shop.options[option].lag / market.bucket + market.rounding[index])


@inlined
def _book_row(row: Array, start: int, buckets: float, sign: float) -> None:
    for time in range(start, min(len(row), start + int(buckets) + 1)):
        row[time] += sign * min(buckets - (time - start), 1.0)


@inlined
def _book(shop: FlatShop, market: Market, index: int, sign: float) -> None:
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
def _sum_prices(market: Market, view: View, row: int, surcharge: float) -> None:
    if row == NONE or market.is_summed[row]:
        return
    market.is_summed[row] = True
    price, overload = market.price[row, view.first :], market.overload[row, view.first :]
    paid, total = market.paid_until[row, 1:], 0.0
    for time in range(view.length):
        total += max(0.0, price[time] + surcharge * (overload[time] + 0.5)) * market.bucket
        paid[time] = total


@inlined
def _has_own_cost(shop: FlatShop, market: Market, view: View, option: int) -> bool:
    """If so, fill ``open_cost``: add the crew's price, and close the buckets of a downtime."""
    way, crew, cost = (
        shop.options[option],
        market.crews.crew[option],
        market.open_cost[: view.length],
    )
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
        paid = market.paid_until[len(shop.machines) + crew, : view.length + 1]
        length = market.crews.attended[option] / market.bucket
        paid_whole, paid_next, part = paid[int(length) :], paid[int(length) + 1 :], length % 1
        for time in range(len(paid_next)):
            cost[time] += paid_whole[time] * (1 - part) + paid_next[time] * part - paid[time]
        for time in range(len(paid_next), len(cost)):
            cost[time] = IMPOSSIBLE
    for index in range(begin, end):
        down = shop.downtime[index]
        first = int((down.begin - way.duration) / market.bucket + 1.5) - view.first
        last = int(down.end / market.bucket + 0.5) - view.first
        for time in range(max(0, first), min(len(cost), last)):
            cost[time] = IMPOSSIBLE
    return True


@inlined
def _offer(shop: FlatShop, market: Market, view: View, index: int, row: int, option: int) -> None:
    """Lower the cost of each arrival time to what this option achieves."""
    op, way, bucket = shop.operations[index], shop.options[option], market.bucket
    lag = _lag_buckets(shop, market, index, option)
    opens, whole, part = op.release, 0, 0.0  # without a machine, the price terms cancel
    paid = market.paid_until[0, : view.length + 1]
    if way.machine != NONE:
        opens = max(opens, shop.machines[way.machine].ready)
        whole, part = int(way.duration / bucket), way.duration / bucket % 1
        paid = market.paid_until[way.machine, : view.length + 1]
    first = max(0, int(opens / bucket + 0.5) - view.first)
    # Slices keep all indices non-negative, which lets the loop be vectorised.
    is_own = _has_own_cost(shop, market, view, option)
    ready = (market.open_cost if is_own else market.ready_cost)[first:]
    arriving = market.cheapest[row + first + lag : row + view.length]
    chosen = market.cheapest_option[row + first + lag : row + view.length]
    paid_before, paid_whole, paid_next = (
        paid[first:],
        paid[first + whole :],
        paid[first + whole + 1 :],
    )
    early, late = -float(op.early_rate), float(op.late_rate)
    waiting, offset = float(op.predecessor_rate - op.waiting_rate), float(way.lag - op.due)
    fixed, origin = -float(op.waiting_rate) * way.lag, (view.first + first) * bucket
    for time in range(min(len(arriving), len(paid_next))):
        start = origin + np.int32(time) * bucket
        cost = ready[time] + max(early * (start + offset), late * (start + offset))
        cost += paid_whole[time] * (1 - part) + paid_next[time] * part - paid_before[time]
        cost += waiting * start + fixed
        better = cost < arriving[time]
        chosen[time] = option if better else chosen[time]
        arriving[time] = cost if better else arriving[time]


@inlined
def _price_order(shop: FlatShop, market: Market, view: View, root: int, surcharge: float) -> float:
    """Fill ``cheapest``, and return the least cost of the whole order."""
    first, least = shop.operations[root].subtree_begin, IMPOSSIBLE
    for row in range(len(market.is_summed)):
        market.is_summed[row] = False
    for index in range(first, root + 1):
        op, row = shop.operations[index], (index - first) * view.length
        cheapest = market.cheapest[row:]
        for time in range(view.length):
            market.ready_cost[time], cheapest[time] = 0.0, IMPOSSIBLE
        predecessor = op.first_predecessor
        while predecessor != NONE:
            fed = market.cheapest[(predecessor - first) * view.length :]
            for time in range(view.length):
                market.ready_cost[time] += fed[time]
            predecessor = shop.operations[predecessor].next_sibling
        for option in range(op.options_begin, op.options_end):
            crew = market.crews.crew[option]
            _sum_prices(market, view, shop.options[option].machine, surcharge)
            _sum_prices(
                market, view, NONE if crew == NONE else len(shop.machines) + crew, surcharge
            )
            _offer(shop, market, view, index, row, option)
        least = IMPOSSIBLE
        for time in range(view.length):
            least = cheapest[time] if cheapest[time] < least else least
            cheapest[time] = least
    return least


@inlined
def _take_cheapest(shop: FlatShop, market: Market, view: View, root: int) -> None:
    first = shop.operations[root].subtree_begin
    for index in range(root, first - 1, -1):
        op, row = shop.operations[index], (index - first) * view.length
        cheapest = market.cheapest[row:]
        arrival = view.length - 1 if index == root else market.start[op.successor] - view.first
        while arrival > 0 and cheapest[arrival - 1] == cheapest[arrival]:
            arrival -= 1
        option = op.options_begin
        if cheapest[arrival] < IMPOSSIBLE:
            option = market.cheapest_option[row + arrival]
        market.option[index] = option
        market.start[index] = view.first + max(
            0, arrival - _lag_buckets(shop, market, index, option)
        )


@hot
def replan(shop: FlatShop, market: Market, roots: Array, surcharge: float) -> None:
    """Plan each order anew. ``surcharge`` steers it round what the others have booked."""
    buckets = len(market.ready_cost)
    for root in roots:
        members = range(shop.operations[root].subtree_begin, root + 1)
        first, last, is_new = buckets, 0, market.option[root] == NONE
        for index in members:
            _book(shop, market, index, -1.0)
            first, last = min(first, market.start[index]), max(last, market.start[index])
        first = 0 if is_new else max(0, first - market.reach)
        view = View(first, (buckets if is_new else min(buckets, last + market.reach)) - first)
        while True:
            cost = _price_order(shop, market, view, root, surcharge)
            if cost < IMPOSSIBLE or view.length == buckets:
                break
            view = View(wide(0), buckets)
        _take_cheapest(shop, market, view, root)
        for index in members:
            _book(shop, market, index, 1.0)

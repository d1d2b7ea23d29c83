"""What the orders would book at given prices, each alone, on a grid of time.

Rounding goes either way, so that prices are tuned without bias. Nothing here proves anything.
"""

from typing import NamedTuple, Protocol

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot, inlined, unsigned, wide
from gast_deap.engine.arrays.plant import Plant, arrival_after, soonest_span
from gast_deap.engine.arrays.shop import record_type
from gast_deap.engine.starts.lagrangian import IMPOSSIBLE, Market, replan
from gast_deap.engine.starts.pools import Pools
from gast_deap.problems import NONE

from .proof import least_cost
from .relaxation import Relaxation

GOLDEN = 0.618034  # spreads the operations' starts evenly within a bucket

# One start of one option. Its three times are in buckets; its arrival is in its successor's.
OFFER = record_type(
    cost=np.float32,
    start=np.float32,
    freed=np.float32,
    end=np.float32,
    bucket=np.uint16,
    arrival=np.uint16,
)


class PriceGrid(Protocol):
    """Prices and overloads are for each pool and then each crew, by bucket."""

    bucket: float
    shape: tuple[int, ...]

    def overload(self, prices: Array) -> Array: ...


class SteadyGrid:
    """Where every span is a constant."""

    def __init__(self, pools: Pools, market: Market) -> None:
        self._shop, self._market, self._roots = pools.shop, market, pools.shop.roots()
        self.bucket, self.shape = market.bucket, market.price.shape

    def overload(self, prices: Array) -> Array:
        self._market.price[:] = prices
        replan(self._shop, self._market, self._roots, 0.0)
        return self._market.overload


class _GridTables(NamedTuple):
    offers: Array
    offers_begin: Array  # for each option
    rows: Array
    paid_until: Array  # by payer; the spare last row is free
    booked: Array  # likewise, as differences
    cheapest: Array  # by operation of one order: the least cost of arriving by each bucket
    chosen: Array  # and the offer for arriving in it
    ready: Array
    starts: Array


class TrueHoursGrid:
    """Spans are looked up once, for each start that the hours allow."""

    def __init__(self, relaxation: Relaxation, bucket: int, buckets: int) -> None:
        plant, ops = relaxation.plant, relaxation.plant.operations
        self._plant, self._roots = plant, relaxation.pools.shop.roots()
        self._payers = [price for price, _ in relaxation.payers]
        samples = (np.arange(8 * buckets) + 0.5) * bucket // 8
        self._capacity, self._shares = (
            one.reshape(len(one), buckets, 8).mean(axis=2)
            for one in relaxation.at_work(samples.astype(np.int64))
        )
        self.bucket, self.shape = float(bucket), self._capacity.shape
        offers = np.empty(len(plant.options) * buckets, OFFER)
        begins = np.zeros(len(plant.options) + 1, np.int64)
        _list_offers(plant, bucket, buckets, offers, begins)
        largest = int((np.arange(len(ops)) - ops["subtree_begin"]).max()) + 1
        by_payer = len(self._payers) + 1, buckets + 2
        self._tables = _GridTables(
            offers,
            begins,
            relaxation.rows,
            np.zeros(by_payer),
            np.zeros(by_payer),
            np.zeros((largest, buckets)),
            np.zeros((largest, buckets), np.int64),
            np.zeros(buckets),
            np.zeros(len(ops), np.int64),
        )

    def overload(self, prices: Array) -> Array:
        tables, overload = self._tables, -self._capacity
        paid = (prices[self._payers] * self._shares * self.bucket).cumsum(axis=1)
        tables.paid_until[:-1, 1:-1], tables.booked[:] = paid, 0
        _plan_orders(self._plant, tables, self._roots)
        np.add.at(overload, self._payers, tables.booked.cumsum(axis=1)[:-1, :-2] * self._shares)
        return overload


@inlined
def _phase(index: int) -> float:
    return index * GOLDEN % 1


@hot
def _list_offers(plant: Plant, bucket: int, buckets: int, offers: Array, begins: Array) -> None:
    """All that lies beyond the grid is free, and counts as its last bucket."""
    count = 0
    for index in range(len(plant.operations)):
        op, offset = plant.operations[index], int(_phase(index) * bucket)
        for option in range(op.options_begin, op.options_end):
            way, place = plant.options[option], 0
            while place < buckets:
                start, freed, end = soonest_span(
                    plant, way, max(way.opens, place * bucket + offset)
                )
                place = min(buckets - 1, max(place, (start - offset) // bucket))
                last, offer = 2 * buckets * bucket, offers[count]
                arrival = arrival_after(plant, way, end) if end < last else end
                offer.cost = least_cost(op, float(start), float(arrival), float(arrival))
                offer.start, offer.freed = (
                    min(start / bucket, buckets),
                    min(freed / bucket, buckets),
                )
                offer.end, offer.bucket = min(end / bucket, buckets), place
                rounded = arrival / bucket - _phase(op.successor) + 0.5
                offer.arrival = int(min(buckets - 1, max(0.0, rounded)))
                count, place = count + 1, place + 1
            begins[option + 1] = count


@inlined
def _paid(paid_until: Array, time: float) -> float:
    place = unsigned(time)
    return float(paid_until[place] + (paid_until[place + 1] - paid_until[place]) * (time - place))


@inlined
def _book(booked: Array, time: float, sign: float) -> None:
    booked[int(time)] += sign * (1 - time % 1)
    booked[int(time) + 1] += sign * (time % 1)


@inlined
def _offer(tables: _GridTables, option: int, cheapest: Array, chosen: Array) -> None:
    machine, member = (
        tables.paid_until[tables.rows[option, 0]],
        tables.paid_until[tables.rows[option, 1]],
    )
    is_attended = tables.rows[option, 1] != NONE
    for number in range(tables.offers_begin[option], tables.offers_begin[option + 1]):
        offer = tables.offers[unsigned(number)]
        cost = offer.cost + tables.ready[offer.bucket]
        cost += _paid(machine, offer.end) - _paid(machine, offer.start)
        if is_attended:
            cost += _paid(member, offer.freed) - _paid(member, offer.start)
        if cost < cheapest[offer.arrival]:
            cheapest[offer.arrival], chosen[offer.arrival] = cost, number


@helper
def _price_order(plant: Plant, tables: _GridTables, root: int) -> None:
    first, ready = plant.operations[root].subtree_begin, tables.ready
    for index in range(first, root + 1):
        op, cheapest = plant.operations[index], tables.cheapest[index - first]
        for time in range(len(ready)):
            ready[time], cheapest[time] = 0.0, IMPOSSIBLE
        predecessor = op.first_predecessor
        while predecessor != NONE:
            fed = tables.cheapest[predecessor - first]
            for time in range(len(ready)):
                ready[time] += fed[time]
            predecessor = plant.operations[predecessor].next_sibling
        for option in range(op.options_begin, op.options_end):
            _offer(tables, wide(option), cheapest, tables.chosen[index - first])
        least = IMPOSSIBLE
        for time in range(len(ready)):
            least = cheapest[time] if cheapest[time] < least else least
            cheapest[time] = least


@hot
def _plan_orders(plant: Plant, tables: _GridTables, roots: Array) -> None:
    for root in roots:
        _price_order(plant, tables, wide(root))
        first = plant.operations[root].subtree_begin
        for index in range(root, first - 1, -1):
            op, cheapest = plant.operations[index], tables.cheapest[index - first]
            arrival = len(cheapest) - 1 if index == root else tables.starts[op.successor]
            while arrival > 0 and cheapest[arrival - 1] == cheapest[arrival]:
                arrival -= 1
            number, option = tables.chosen[index - first, arrival], wide(op.options_begin)
            while tables.offers_begin[option + 1] <= number:
                option += 1
            offer = tables.offers[number]
            tables.starts[index] = offer.bucket
            for side in range(2):
                booked = tables.booked[tables.rows[option, side]]
                _book(booked, offer.start, 1.0)
                _book(booked, offer.freed if side else offer.end, -1.0)

"""From any prices to a true bound: what each order pays at least, less what the capacity is worth.

Every start is tried, on the true hours. Where minutes are too many, starts are taken together in
ticks, each at the least that any of them costs. A tick's price is then for its last minute alone.
All times beyond the last tick count as its beginning.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, hot, inlined, wide
from gast_deap.engine.arrays.plant import Plant, arrival_after, soonest_span
from gast_deap.engine.arrays.shop import FlatShop
from gast_deap.engine.starts.lagrangian import IMPOSSIBLE
from gast_deap.problems import NONE

from .relaxation import Relaxation

MOST_CELLS = 6_000_000
ROUNDING = 1e-11  # of the largest sums; far more than floating point loses
UNSTEADY_CELLS = 8  # that could be filled in the time of one whose span must be looked up

Prices = Callable[[Array], Array]  # for each pool and crew, at these minutes


class _ProofTables(NamedTuple):
    tick: int
    is_steady: Array
    rows: Array
    paid_until: Array  # the spare last row is free
    # A stack: the least cost of having an operation's predecessors there by each tick.
    pending: Array
    owners: Array  # those operations
    arriving: Array


def proven(
    relaxation: Relaxation, prices: Prices, until: int, cells: float, goes_on: Callable[[], bool]
) -> float:
    """Nothing has a price from ``until`` on. It fills about ``cells``, or is given up."""
    shop, plant = relaxation.pools.shop, relaxation.plant
    depth, is_steady = _deepest_stack(shop), steady(plant)
    horizon = until + _longest_path(shop)
    weight = np.where(is_steady, 1, UNSTEADY_CELLS).sum()
    memory = (len(relaxation.payers) + len(relaxation.pools.sizes) + depth) / MOST_CELLS
    tick = max(1, math.ceil(horizon * max(weight / cells, memory)))
    count, minutes = horizon // tick + 3, np.arange(tick - 1, until, tick)
    paid, worth = _priced(relaxation, tick * prices(minutes), minutes, count)
    stack = np.zeros((depth, count)), np.zeros(depth, np.int64)
    tables = _ProofTables(tick, is_steady, relaxation.rows, paid, *stack, np.zeros(count))
    ops, total = plant.operations.copy(), 0.0
    ops["early_rate"][ops["due"] > until] = 0
    plant = plant._replace(operations=ops)
    for root in shop.roots():
        if not goes_on():
            return 0.0
        total += _least_payment(plant, tables, root)
    total -= float((ops["finished_rate"] * ops["release"].astype(float)).sum())
    magnitude = worth + abs(total) + horizon * float(ops["predecessor_rate"].sum())
    return total - worth - ROUNDING * magnitude


def steady(plant: Plant) -> Array:
    """For each option: whether its span is a constant."""
    ways = plant.options
    pauses = (ways["hours"] != NONE) | (ways["first_hours"] != NONE) | ways["meets_stops"]
    pauses |= (ways["transfer"] > 0) & (plant.shop_hours != NONE)
    return ~(pauses | (ways["wait"] > 0) & (plant.axis != NONE))


def _priced(
    relaxation: Relaxation, prices: Array, minutes: Array, count: int
) -> tuple[Array, float]:
    """Each row's running total, and the worth of all capacity."""
    capacity, pays = relaxation.at_work(minutes)
    paid = np.zeros((len(relaxation.payers) + 1, count + 1))
    paid[:-1, 1 : len(minutes) + 1] = prices[[price for price, _ in relaxation.payers]] * pays
    return paid.cumsum(axis=1), float((prices * capacity).sum())


def _longest_path(shop: FlatShop) -> int:
    ops = shop.operations
    lengths = np.maximum.reduceat(shop.options["lag"], ops["options_begin"]).tolist()
    for number, successor in reversed(list(enumerate(ops["successor"].tolist()))):
        lengths[number] += 0 if successor == NONE else lengths[successor]
    return int(max(lengths))


def _deepest_stack(shop: FlatShop) -> int:
    stack, deepest = list[int](), 1
    for number, successor in enumerate(shop.operations["successor"].tolist()):
        if stack and stack[-1] == number:
            stack.pop()
        if successor != NONE and (not stack or stack[-1] != successor):
            stack.append(successor)
        deepest = max(deepest, len(stack) + 1)
    return deepest


@inlined
def least_cost(op: Record, start: float, soonest: float, latest: float) -> float:
    """For a start no sooner than this, and an arrival between the two."""
    early, late = float(op.early_rate) * (op.due - latest), float(op.late_rate) * (soonest - op.due)
    return float(max(early, late, 0.0) + op.predecessor_rate * start - op.waiting_rate * latest)


@inlined
def _offer_steady(plant: Plant, tables: _ProofTables, op: Record, option: int, fed: Array) -> int:
    """Returns the first start that it has not tried."""
    way, tick = plant.options[option], tables.tick
    first, lag = way.opens // tick, way.duration + way.wait + way.transfer
    # Slices keep all indices non-negative, which lets the loop be vectorised.
    machine = tables.paid_until[tables.rows[option, 0], first:]
    member = tables.paid_until[tables.rows[option, 1], first:]
    machine_after, member_after = machine[way.duration // tick :], member[way.attended // tick :]
    arriving, ready = tables.arriving[first + lag // tick : -2], fed[first:]
    for time in range(len(arriving)):
        start = (float(first) + np.int32(time)) * tick
        cost = ready[time] + least_cost(op, start, start + lag, start + (lag + tick - 1))
        cost += (machine_after[time] - machine[time]) + (member_after[time] - member[time])
        arriving[time] = cost if cost < arriving[time] else arriving[time]
    return int(max(way.opens, (first + len(arriving)) * tick))


@helper
def _times_from(plant: Plant, way: Record, time: int, last: int) -> tuple[int, int, int, int]:
    start, freed, end = soonest_span(plant, way, time)
    arrival = arrival_after(plant, way, end) if end < last else last
    return min(start, last), min(freed, last), min(end, last), min(arrival, last)


@inlined
def _offer_from(
    plant: Plant, tables: _ProofTables, op: Record, option: int, fed: Array, time: int
) -> None:
    way, tick = plant.options[option], tables.tick
    last = (len(fed) - 1) * tick
    machine = tables.paid_until[tables.rows[option, 0]]
    member = tables.paid_until[tables.rows[option, 1]]
    following, has_rates = _times_from(plant, way, time, last), op.early_rate + op.waiting_rate > 0
    while True:
        start, freed, end, arrival = following
        place = start // tick
        step = (place + 1) * tick - start
        while True:
            following = _times_from(plant, way, start + step, last)
            _, _, _, next_arrival = following
            # Starts are not taken together across a night, or waiting would seem to pay.
            if not (has_rates and step > 1 and next_arrival - arrival > 2 * tick):
                break
            step >>= 1
        latest = next_arrival if step > 1 else arrival
        cost = fed[place] + least_cost(op, float(start), float(arrival), float(latest))
        cost += machine[end // tick] - machine[place] + member[freed // tick] - member[place]
        tables.arriving[arrival // tick] = min(cost, tables.arriving[arrival // tick])
        if start == last:
            return


@hot
def _least_payment(plant: Plant, tables: _ProofTables, root: int) -> float:
    arriving, height, least = tables.arriving, 0, IMPOSSIBLE
    for index in range(plant.operations[root].subtree_begin, root + 1):
        op = plant.operations[index]
        is_fed = height > 0 and tables.owners[height - 1] == index
        if is_fed:
            height -= 1
        fed = tables.pending[height]
        for time in range(len(arriving)):
            arriving[time], fed[time] = IMPOSSIBLE, fed[time] if is_fed else 0.0
        for option in range(op.options_begin, op.options_end):
            untried = wide(plant.options[option].opens)
            if tables.is_steady[option]:
                untried = _offer_steady(plant, tables, op, wide(option), fed)
            _offer_from(plant, tables, op, wide(option), fed, untried)
        has_sibling = height > 0 and tables.owners[height - 1] == op.successor
        if not has_sibling:
            height += 1
        tables.owners[height - 1] = op.successor
        taken, least = tables.pending[height - 1], IMPOSSIBLE
        for time in range(len(arriving)):
            least = arriving[time] if arriving[time] < least else least
            taken[time] = least + (taken[time] if has_sibling else 0.0)
    return least

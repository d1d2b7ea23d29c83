"""Adjusting machine prices until the orders' own plans roughly fit together."""

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.plant import plain_plant
from gast_deap.engine.arrays.shop import near_horizon
from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.exact.decoding import earliest_plan
from gast_deap.engine.plans import Genes, Plan, feasible_order
from gast_deap.engine.timeline.infinite_capacity import need_dates

from .lagrangian import Market, open_market, replan
from .pools import Pools
from .shared_lots import SharedLots

CELLS_PER_EFFORT = 14  # table cells filled in the time that the local search visits one node
WANTED_SWEEPS = 150
FEWEST_SWEEPS = 5
BUCKETS_PER_DURATION = 8  # at the finest
FIRST_STEP = 0.9  # in mean cost rates
FEW_ORDERS = 10
STEP_DECAY = 100  # over the whole budget
REACH = 25  # of an order in one sweep, in mean durations
NEWEST_WEIGHT = 0.12  # in the running mean of the plans


def busy_horizon(pools: Pools) -> int:
    """A time by which all can be done, and is due but for placeholders."""
    shop, crews, sizes = pools.shop, pools.crews, np.append(np.bincount(pools.pool_of), 1)
    # A pool is as good as one machine that is so many times quicker to get free.
    options = shop.options.copy()
    options["duration"] = -(-options["duration"] // sizes[options["machine"]])
    order = feasible_order(shop, need_dates(plain_plant(shop.without_downtime())))
    plan = earliest_plan(shop._replace(options=options), Genes(order))
    arrivals = plan.starts + shop.options["lag"][plan.options]
    used = pools.shop.operations["options_begin"]
    loads = np.bincount(crews.crew[used] + 1, crews.attended[used], len(crews.sizes) + 1)[1:]
    busy_until = max(arrivals.max(), plan.starts.min() + (loads / crews.sizes).max(initial=0))
    return int(1.1 * near_horizon(shop, int(busy_until))) + 1


def priced_plan(pools: Pools, budget: Budget, seed: int) -> Plan | None:
    """The mean of the last plans for ``pools.shop``, in which machines may be overbooked.

    None where no useful time grid fits.
    """
    _, plan = _settled(pools, budget, seed) or (None, None)
    return plan


def worth_of_one_more(pools: Pools, budget: Budget, seed: int) -> Array:
    """For each pool and then each crew: its price, summed over all time."""
    settled = _settled(pools, budget, seed) if len(pools.shop.operations) else None
    if settled is None:
        return 0.0 * pools.sizes
    market, _ = settled
    return market.price.sum(axis=1) * market.bucket


def _first_step(pools: Pools) -> float:
    """Prices must climb higher where more orders compete, and in no more sweeps.

    An operation with a crew pays two prices, which unsettle each other if the steps are long.
    """
    orders = len(pools.shop.roots())
    haste = 1.0 if len(pools.crews.sizes) else max(1.0, orders / FEW_ORDERS) ** 0.3
    return FIRST_STEP * pools.shop.mean_rate() * orders**0.5 * haste


def _settled(pools: Pools, budget: Budget, seed: int) -> tuple[Market, Plan] | None:
    meter, rng, shop = Meter(budget), np.random.default_rng(seed), pools.shop
    horizon, roots, duration = busy_horizon(pools), shop.roots(), shop.mean_duration()
    in_view = min(horizon, 3 * REACH * duration)
    rows = len(shop.options) + len(shop.operations) + len(roots) * len(pools.sizes)
    affordable = budget.effort * CELLS_PER_EFFORT / (WANTED_SWEEPS * rows)
    bucket = min(max(duration / BUCKETS_PER_DURATION, in_view / affordable), duration)
    market = open_market(pools, horizon, bucket, REACH * duration)
    if market is None:
        return None
    sweep_effort = rows * in_view / market.bucket / CELLS_PER_EFFORT + 1000
    if sweep_effort * (FEWEST_SWEEPS + horizon / in_view) > budget.effort:
        return None
    first_step, shared = _first_step(pools), SharedLots(pools)
    sweeps, middles = 0, np.zeros(len(shop.operations))
    while (spent := meter.spent(sweeps * sweep_effort)) < 1 or sweeps == 0:
        step = first_step / STEP_DECAY**spent
        replan(shared.shop, market, rng.permutation(roots), step)
        shared.adjust(market, step / first_step)
        np.maximum(0, market.price + step * market.overload, out=market.price)
        sweeps += 1
        latest = market.start * market.bucket + shop.options["duration"][market.option] / 2
        middles += max(NEWEST_WEIGHT, 1 / sweeps) * (latest - middles)
    dues = shop.operations["due"][shop.operations["root"]]
    middles += np.maximum(0, dues - horizon)
    return market, Plan(market.option, middles - shop.options["duration"][market.option] / 2)

"""Adjusting machine prices until the orders' own plans roughly fit together."""

import numpy as np

from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.plans import Genes, Plan, earliest_plan
from gast_deap.engine.shop import Shop, near_horizon

from .market import Crews, open_market, replan

CELLS_PER_EFFORT = 14  # table cells filled in the time that the local search visits one node
WANTED_SWEEPS = 150
FEWEST_SWEEPS = 5
BUCKETS_PER_DURATION = 8  # at the finest
FIRST_STEP = 0.9  # in mean cost rates
STEP_DECAY = 100  # over the whole budget
NEWEST_WEIGHT = 0.12  # in the running mean of the plans


def priced_plan(
    shop: Shop, crews: Crews, reference: Genes, budget: Budget, seed: int
) -> Plan | None:
    """The mean of the last plans, in which machines may be overbooked, or
    None where no useful time grid fits.

    ``reference`` is any fair schedule; it tells how long the horizon must be.
    """
    meter, rng, roots = Meter(budget), np.random.default_rng(seed), shop.roots()
    plan = earliest_plan(shop, reference)
    arrivals = plan.starts + shop.options["lag"][plan.options]
    used = crews.crew[plan.options]
    loads = np.bincount(used + 1, crews.attended[plan.options], len(crews.sizes) + 1)[1:]
    busy_until = max(arrivals.max(), plan.starts.min() + (loads / crews.sizes).max(initial=0))
    horizon = int(1.1 * near_horizon(shop, int(busy_until))) + 1
    rows = crews.is_offered.sum() + len(shop.operations) + len(roots) * len(shop.machines)
    affordable = budget.effort * CELLS_PER_EFFORT / (WANTED_SWEEPS * rows)
    duration = shop.mean_duration()
    bucket = min(max(duration / BUCKETS_PER_DURATION, horizon / affordable), duration)
    market = open_market(shop, crews, horizon, bucket)
    if market is None:
        return None
    sweep_effort = rows * len(market.ready_cost) / CELLS_PER_EFFORT + 1000
    if sweep_effort * FEWEST_SWEEPS > budget.effort:
        return None
    # Prices must climb higher where more orders compete.
    first_step = FIRST_STEP * shop.mean_rate() * len(roots) ** 0.5
    sweeps, middles = 0, np.zeros(len(shop.operations))
    while (spent := meter.spent(sweeps * sweep_effort)) < 1 or sweeps == 0:
        step = first_step / STEP_DECAY**spent
        replan(shop, market, rng.permutation(roots), step)
        np.maximum(0, market.price + step * market.overload, out=market.price)
        sweeps += 1
        latest = market.start * market.bucket + shop.options["duration"][market.option] / 2
        middles += max(NEWEST_WEIGHT, 1 / sweeps) * (latest - middles)
    dues = shop.operations["due"][shop.operations["root"]]
    middles += np.maximum(0, dues - horizon)
    return Plan(market.option, middles - shop.options["duration"][market.option] / 2)

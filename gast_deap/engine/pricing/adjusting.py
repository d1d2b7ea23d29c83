"""Adjusting machine prices until the orders' own plans roughly fit together."""

import numpy as np

from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.decoding import feasible_order
from gast_deap.engine.gap_filling import fill_gaps
from gast_deap.engine.plans import Genes, choices_of, earliest_plan
from gast_deap.engine.shop import Shop

from .market import open_market, replan

CELLS_PER_EFFORT = 14  # table cells filled in the time that the local search visits one node
WANTED_SWEEPS = 150
BUCKETS_PER_DURATION = 8  # at the finest
FIRST_STEP = 0.9  # in mean cost rates
STEP_DECAY = 100  # over the whole budget
NEWEST_WEIGHT = 0.12  # in the running mean of the plans


def priced_genes(shop: Shop, reference: Genes, budget: Budget, seed: int) -> Genes | None:
    """Genes from the mean of the last plans, or None where no useful time grid fits.

    ``reference`` is any fair schedule; it tells how long the horizon must be.
    """
    meter, rng, roots = Meter(budget), np.random.default_rng(seed), shop.roots()
    plan = earliest_plan(shop, reference)
    arrivals = plan.starts + shop.options["lag"][plan.options]
    horizon = int(1.1 * max(arrivals.max(), shop.operations["due"].max())) + 1
    rows = len(shop.options) + len(shop.operations) + len(roots) * len(shop.machines)
    affordable = budget.effort * CELLS_PER_EFFORT / (WANTED_SWEEPS * rows)
    duration = shop.mean_duration()
    bucket = min(max(duration / BUCKETS_PER_DURATION, horizon / affordable), duration)
    market = open_market(shop, horizon, bucket)
    if market is None:
        return None
    sweep_effort = rows * len(market.ready_cost) / CELLS_PER_EFFORT + 1000
    if sweep_effort * 10 > budget.effort:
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
    genes = Genes(feasible_order(shop, middles), choices_of(shop, market.option))
    return fill_gaps(shop, genes) if len(shop.downtime) else genes

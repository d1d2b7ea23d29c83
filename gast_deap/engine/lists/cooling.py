"""Cooling a list search within a budget."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.local_search.reheating import Heat
from gast_deap.engine.plans import Genes, Plan, genes_of
from gast_deap.engine.shop import Shop

from .jobs import Listing, jobs_of, new_listing
from .sequencing import anneal_list, new_sequences

CALLS = 40
LONGEST_CALL = 250_000
# Steps of each search in the time that the network visits one node.
SEQUENCING_SPEED, PACKING_SPEED = 3.0, 0.6


def sequence_alone(
    shop: Shop, plan: Plan, budget: Budget, seed: int, heat: Heat
) -> tuple[Genes, int]:
    """For one machine without changeovers, on which there is nothing to choose but the order."""
    listing = new_listing(jobs_of(shop, plan.options), genes_of(shop, plan).order, seed)
    sequence(listing, np.zeros((1, 2, 1), np.int64), np.zeros((1, 2, 1)), budget, heat)
    return Genes(listing.best.astype(np.int32)), int(listing.tally["tried"][0])


def sequence(listing: Listing, times: Array, fees: Array, budget: Budget, heat: Heat) -> None:
    state = new_sequences(listing.jobs, times, fees)
    cool(listing, budget, SEQUENCING_SPEED, heat, partial(anneal_list, listing, state))


def cool(
    listing: Listing, budget: Budget, speed: float, heat: Heat, anneal: Callable[[float, int], None]
) -> None:
    meter, tally = Meter(budget), listing.tally[0]
    hottest, coldest = (max(level, 1e-9) for level in heat)
    call = max(1, int(speed * min(LONGEST_CALL, budget.effort / CALLS)))
    while (spent := meter.spent(tally["effort"] / speed)) < 1 and tally["best_cost"] > 0:
        anneal(hottest * (coldest / hottest) ** spent, call)

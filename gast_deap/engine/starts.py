"""First schedules: a rough plan in which machines are overbooked, laid into the gaps."""

from collections.abc import Callable, Iterable

import numpy as np

from gast_deap.compiling.kernels import Array

from .budget import Budget, is_cancelled
from .decoding import costs, feasible_order
from .gap_filling import fill_gaps
from .plans import NO_CHOICES, Genes, choices_of, optimal_plan
from .pricing.adjusting import priced_plan
from .pricing.pools import Pools
from .rules import latest_useful_starts
from .shop import Shop
from .sizes import SMALL

# How far ahead of the rough plan work may begin, in mean durations.
LEADS = (3, 10, 20, 40, 1e9)
WAITING_LEFT = 0.3  # by the local search, which removes waiting more easily than lateness


def first_genes(pools: Pools, budget: Budget, seed: int, priced: bool) -> Genes:
    shop, (genes, starts) = pools.whole, rough_plan(pools, budget, seed, priced)
    if len(starts) < SMALL:
        return fill_gaps(shop, genes) if len(shop.downtime) and len(genes.choices) else genes
    laid = (fill_gaps(shop, genes._replace(windows=early)) for early in with_leads(shop, starts))
    return most_promising(laid, lambda one: costs(shop, *optimal_plan(shop, one)))


def with_leads(shop: Shop, starts: Array) -> list[Array]:
    """A short lead keeps waiting low, and a long one lateness."""
    duration = shop.mean_duration()
    return [(starts - lead * duration).clip(0).astype(np.int64) for lead in LEADS]


def most_promising(
    candidates: Iterable[Genes], costs_of: Callable[[Genes], tuple[float, float]]
) -> Genes:
    scored = []
    for genes in candidates:
        scored.append((float(np.dot(costs_of(genes), (WAITING_LEFT, 1))), genes))
        if is_cancelled():
            break
    return min(scored, key=lambda pair: pair[0])[1]


def rough_plan(pools: Pools, budget: Budget, seed: int, priced: bool) -> tuple[Genes, Array]:
    """Genes and about when they start: from machine prices, or else from jittered need dates."""
    shop = pools.shop
    if len(shop.operations) and priced and (plan := priced_plan(pools, budget, seed)):
        middles = plan.starts + shop.options["duration"][plan.options] / 2
        is_exact = len(shop.options) == len(pools.whole.options)
        choices = choices_of(shop, plan.options) if is_exact else NO_CHOICES
        return Genes(feasible_order(shop, middles), choices), plan.starts
    needs = latest_useful_starts(shop)
    jitter = np.random.default_rng(seed).normal(0, 4 * shop.mean_duration(), len(needs))
    starts = needs + jitter[shop.operations["root"]]
    return Genes(feasible_order(shop, starts)), starts

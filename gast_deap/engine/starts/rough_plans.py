"""First schedules: a rough plan that overbooks machines, made feasible by serial generation."""

from collections.abc import Iterable, Sequence
from functools import partial
from operator import itemgetter
from typing import TypeVar

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.plant import Plant, plain_plant
from gast_deap.engine.budget import Budget, is_cancelled
from gast_deap.engine.exact.optimal import exact_times
from gast_deap.engine.plans import NO_CHOICES, Genes, Timing, choices_of, feasible_order
from gast_deap.engine.sizes import SMALL
from gast_deap.engine.timeline.decoding import timeline_times
from gast_deap.engine.timeline.infinite_capacity import need_dates
from gast_deap.engine.timeline.reordering import prospect
from gast_deap.engine.timeline.serial_generation import serial_schedule

from .pools import Pools
from .prices import priced_plan

Way = TypeVar("Way")
MANY_OPTIONS = 400_000
ENDLESS_LEAD = 1e9
# How far ahead of the rough plan work may begin, in mean durations.
LEADS = (3, 10, 20, 40, ENDLESS_LEAD)


def first_genes(pools: Pools, budget: Budget, seed: int, priced: bool) -> Genes:
    """For a shop with constant spans."""
    shop, (genes, starts) = pools.whole, rough_plan(pools, budget, seed, priced)
    plant = plain_plant(shop)
    if len(starts) < SMALL:
        return serial_schedule(plant, genes) if len(shop.downtime) and len(genes.choices) else genes
    target_starts = with_leads(starts, shop.mean_duration())
    candidates = (
        serial_schedule(plant, genes._replace(target_starts=early)) for early in target_starts
    )
    return most_promising(candidates, partial(exact_times, shop))


def best_serial_schedule(plant: Plant, trials: Iterable[Genes]) -> Genes:
    return most_promising(
        (serial_schedule(plant, one) for one in trials), partial(timeline_times, plant)
    )


def affordable(plant: Plant, ways: Sequence[Way]) -> Sequence[Way]:
    """All the variants to try, or every other one if the plant is so large that each is slow."""
    return ways if len(plant.options) < MANY_OPTIONS else ways[1::2]


def with_leads(starts: Array, duration: float, leads: Iterable[float] = LEADS) -> list[Array]:
    """A short lead keeps waiting low, and a long one lateness."""
    return [(starts - lead * duration).clip(0).astype(np.int64) for lead in leads]


def most_promising(candidates: Iterable[Genes], time: Timing) -> Genes:
    scored = []
    for genes in candidates:
        scored.append((prospect(time(genes, "optimal")), genes))
        if is_cancelled():
            break
    _, best = min(scored, key=itemgetter(0))
    return best


def rough_plan(pools: Pools, budget: Budget, seed: int, priced: bool) -> tuple[Genes, Array]:
    """Genes and about when they start: from machine prices, or else from jittered need dates."""
    shop = pools.shop
    if len(shop.operations) and priced and (plan := priced_plan(pools, budget, seed)):
        middles = plan.starts + shop.options["duration"][plan.options] / 2
        is_exact = len(shop.options) == len(pools.whole.options)
        choices = choices_of(shop, plan.options) if is_exact else NO_CHOICES
        return Genes(feasible_order(shop, middles), choices), plan.starts
    needs = need_dates(plain_plant(shop.without_downtime()))
    jitter = np.random.default_rng(seed).normal(0, 4 * shop.mean_duration(), len(needs))
    starts = needs + jitter[shop.operations["root"]]
    return Genes(feasible_order(shop, starts)), starts

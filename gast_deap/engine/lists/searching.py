"""Choosing a list search for a works, and cooling it within a budget."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from gast_deap.compiling.kernels import Array, hot
from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.local_search.reheating import Heat
from gast_deap.engine.plans import Genes, Plan, choices_of, genes_of
from gast_deap.engine.pricing.pools import Crews
from gast_deap.engine.shop import NONE, Shop
from gast_deap.engine.timeline.changeovers import find_changeover
from gast_deap.engine.timeline.works import Works

from .jobs import JOB, Listing, new_listing
from .packing import anneal_packing, new_profiles
from .sequencing import anneal_list, new_sequences

MOST_CELLS = 1_000_000  # in the table of changeovers, which is dense here
CALLS = 40
LONGEST_CALL = 250_000
# Steps of each search in the time that the network visits one node.
SEQUENCING_SPEED, PACKING_SPEED = 3.0, 0.6


class ListSearch:
    def __init__(self, shop: Shop, works: Works, crews: Crews) -> None:
        self._shop, self._works, self._crews = shop, works, crews
        self._families, self._family_of = np.unique(works.ways["family"], return_inverse=True)

    def suits(self) -> bool:
        """One of crews and changeovers must be absent, and so must downtime."""
        has_changeovers = self._families.max(initial=NONE) != NONE
        if len(self._works.downtime) or has_changeovers == bool(len(self._crews.sizes)):
            return False
        return len(self._shop.machines) * (len(self._families) + 1) ** 2 <= MOST_CELLS

    def improve(self, plan: Plan, budget: Budget, seed: int, heat: Heat) -> tuple[Genes, int]:
        listing = new_listing(self._jobs(plan.options), genes_of(self._shop, plan).order, seed)
        if len(self._crews.sizes):
            genes = self._pack(listing, plan, budget, heat)
        else:
            state = new_sequences(len(plan.starts), *self._changeovers)
            _cool(
                listing,
                budget,
                SEQUENCING_SPEED,
                heat,
                lambda level, effort: anneal_list(listing, state, level, effort),
            )
            genes = Genes(listing.best.astype(np.int32), choices_of(self._shop, plan.options))
        return genes, int(listing.tally["tried"][0])

    def _jobs(self, options: Array) -> Array:
        ways, jobs = self._works.ways[options], np.zeros(len(options), JOB)
        for name in ("opens", "duration", "attended", "machine"):
            jobs[name] = ways[name]
        for name in ("due", "late_rate", "successor", "first_feeder", "next_sibling"):
            jobs[name] = self._shop.operations[name]
        crew = self._crews.crew[options]
        jobs["crew"] = np.where(crew == NONE, NONE, len(self._shop.machines) + crew)
        jobs["lag"], jobs["family"] = self._shop.options["lag"][options], self._family_of[options]
        return jobs

    @cached_property
    def _changeovers(self) -> tuple[Array, Array]:
        shape = len(self._shop.machines), len(self._families) + 1, len(self._families)
        times, fees = np.zeros(shape, np.int64), np.zeros(shape)
        _spell_out(self._works, self._families, times, fees)
        return times, fees

    def _pack(self, listing: Listing, plan: Plan, budget: Budget, heat: Heat) -> Genes:
        shop, crews = self._shop, self._crews
        capacities = np.concatenate([np.ones(len(shop.machines)), crews.sizes]).astype(np.int64)
        profiles = new_profiles(listing.jobs, capacities)
        profiles.kept_starts[:] = listing.best[:] = plan.starts
        _cool(
            listing,
            budget,
            PACKING_SPEED,
            heat,
            lambda level, effort: anneal_packing(listing, profiles, level, effort),
        )
        packed = genes_of(shop, Plan(plan.options, listing.best))
        choices = choices_of(shop, plan.options)
        choices[crews.crew[plan.options] != NONE] = NONE  # the decoder takes a member who is free
        return Genes(packed.order, choices)


@hot
def _spell_out(works: Works, families: Array, times: Array, fees: Array) -> None:
    for machine in range(len(times)):
        unit = works.units[machine]
        for row in range(len(families) + 1):
            old = families[row] if row < len(families) else unit.family
            for column, new in enumerate(families):
                if new != NONE:
                    times[machine, row, column], fees[machine, row, column] = find_changeover(
                        works.changeovers,
                        unit.changeover_kinds,
                        unit.own_key,
                        unit.group_key,
                        old,
                        new,
                    )
                times[machine, row, column] += unit.set_up_until * (row == len(families))


def _cool(
    listing: Listing, budget: Budget, speed: float, heat: Heat, anneal: Callable[[float, int], None]
) -> None:
    meter, tally = Meter(budget), listing.tally[0]
    hottest, coldest = (max(level, 1e-9) for level in heat)
    call = max(1, int(speed * min(LONGEST_CALL, budget.effort / CALLS)))
    while (spent := meter.spent(tally["effort"] / speed)) < 1 and tally["best_cost"] > 0:
        anneal(hottest * (coldest / hottest) ** spent, call)

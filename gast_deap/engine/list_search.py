"""Choosing a list search for a works with crews or changeovers."""

from functools import cached_property

import numpy as np

from gast_deap.compiling.kernels import Array, hot

from .budget import Budget
from .lists.cooling import PACKING_SPEED, cool, sequence
from .lists.jobs import Listing, jobs_of, new_listing
from .lists.packing import anneal_packing, new_profiles
from .local_search.reheating import Heat
from .plans import Genes, Plan, choices_of, genes_of
from .pricing.pools import Crews
from .shop import NONE, Shop
from .timeline.changeovers import find_changeover
from .timeline.works import Works

MOST_CELLS = 1_000_000  # in the table of changeovers, which is dense here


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
            sequence(listing, *self._changeovers, budget, heat)
            genes = Genes(listing.best.astype(np.int32), choices_of(self._shop, plan.options))
        return genes, int(listing.tally["tried"][0])

    def _jobs(self, options: Array) -> Array:
        ways, jobs = self._works.ways[options], jobs_of(self._shop, options)
        jobs["opens"], jobs["attended"] = ways["opens"], ways["attended"]
        crew = self._crews.crew[options]
        jobs["crew"] = np.where(crew == NONE, NONE, len(self._shop.machines) + crew)
        jobs["family"] = self._family_of[options]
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
        cool(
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

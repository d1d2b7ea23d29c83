"""The specialist for shops in which only lateness costs. It times genes as the general one does."""

from collections.abc import Callable
from typing import NamedTuple

from gast_deap.engine.lateness import annealing, packing, single_machine, sweeps, tabu

from .arrays.problem import FlatProblem
from .budget import Budget
from .local_search.requests import Request
from .plans import NO_TARGET_STARTS, Genes, Plan
from .protocol import Engine, Opening
from .starts.douglas_rachford import reconciled
from .starts.pools import pooled
from .starts.rough_plans import first_genes

QUICK_START = 0.2  # of its budget


class _LatenessSearch(NamedTuple):
    name: str
    accepts: Callable[[FlatProblem], bool]
    improve: Callable[[FlatProblem, Plan, Request], tuple[Genes, int]]
    share: float = 1.0  # of the budget


SEARCHES = (
    _LatenessSearch("single machine", single_machine.accepts, single_machine.improve),
    _LatenessSearch("tabu", tabu.accepts, tabu.improve),
    _LatenessSearch("critical paths", annealing.accepts, annealing.improve),
    _LatenessSearch("packing", packing.suffices, packing.improve),
    # It changes no machine, which is left to the timeline.
    _LatenessSearch("packing", packing.accepts, packing.improve, share=0.75),
)


class LatenessEngine:
    @staticmethod
    def accepts(flat: FlatProblem) -> bool:
        return flat.size > 0 and any(search.accepts(flat) for search in SEARCHES)

    def __init__(self, general: Engine) -> None:
        self.flat, self._general = general.flat, general
        self.time, self.construct, self.pools = general.time, general.construct, general.pools
        self._search = next(search for search in SEARCHES if search.accepts(self.flat))
        self.searches: tuple[str, ...] = (self._search.name,)
        if self.flat.features:
            self.searches += general.searches
        self.opening = Opening.PRICED if self.flat.features else Opening.QUICK

    def start(self, budget: Budget, seed: int, priced: bool, backwards: bool) -> Genes:
        if self.opening != Opening.QUICK:
            return self._general.start(budget, seed, priced, backwards)
        pools = pooled(self.flat.shop, self.flat.pool_of)
        genes = first_genes(pools, budget.share(QUICK_START), seed, priced)
        if self._search.name == "tabu" and sweeps.share_of(self.flat.shop):
            return reconciled(self.flat.shop, genes, budget.share(1 - QUICK_START))
        return genes

    def improve(self, genes: Genes, request: Request) -> tuple[Genes, int]:
        share, tried = self._search.share * min(1, request.mix.critical), 0
        if share:
            found, tried = self._searched(
                genes._replace(target_starts=NO_TARGET_STARTS), request.share(share)
            )
            genes = min(found, genes, key=lambda one: self.time(one, request.timing).cost)
        if share < 1:
            genes, more = self._general.improve(genes, request.share(1 - share))
            tried += more
        return genes, tried

    def _searched(self, genes: Genes, request: Request) -> tuple[Genes, int]:
        shop, tried = self.flat.shop, 0
        if self._search.name == "tabu" and (share := sweeps.share_of(shop)):
            genes, tried = sweeps.swept(
                shop, self.time(genes, "earliest").plan, request.share(share)
            )
            request = request.share(1 - share)
        genes, more = self._search.improve(self.flat, self.time(genes, "earliest").plan, request)
        return genes, tried + more

"""The engine for large shops with constant spans, where each local search has its strength.

Exact timing trades one order's lateness against another's. The timeline carries work over downtime
and past long queues, which removes waiting.
"""

from collections.abc import Sequence

from gast_deap.problems.model import Problem

from .budget import Budget, is_cancelled
from .choices import Choice
from .justifying import justified
from .linear import LinearEngine
from .local_search.proposals import MoveMix
from .local_search.reheating import Heat, improve_plan
from .plans import Genes, genes_of, optimal_plan
from .pricing.pools import pooled
from .sizes import VAST
from .starts import rough_plan, with_leads
from .timeline.engine import TimelineEngine

TIMELINE_SHARE = 0.7  # of the budget, if all the cost were waiting
LEAST_WAITING = 0.1
JUSTIFICATIONS = 3


class HybridEngine(LinearEngine):
    def __init__(self, problem: Problem, choices: Sequence[Sequence[Choice]]) -> None:
        super().__init__(problem, choices)
        self._timeline = TimelineEngine(problem, choices)

    def start(self, budget: Budget, seed: int, priced: bool) -> Genes:
        genes, starts = rough_plan(pooled(self.shop, self.pool_of), budget, seed, priced)
        laid = self._timeline.laid_best(genes.order, with_leads(self.shop, starts))
        return genes_of(self.shop, self._timeline.plan_of(laid))

    def laid_backwards(self, genes: Genes) -> Genes:
        """Again and again, as long as that pays."""
        for _ in range(JUSTIFICATIONS * (len(self.shop.options) > len(genes.order))):
            if is_cancelled():
                break
            other = justified(self.shop, optimal_plan(self.shop, genes))
            if sum(self.costs(other, "optimal")) >= sum(self.costs(genes, "optimal")):
                break
            genes = other
        return genes

    def improve(
        self, genes: Genes, timing: str, budget: Budget, seed: int, heat: Heat, mix: MoveMix
    ) -> tuple[Genes, int]:
        if is_cancelled():  # each exact timing below would delay Ctrl-C
            return genes, 0
        if timing == "optimal" and len(genes.order) >= VAST and self.starts_from_prices:
            plan, tried = self._timeline.improve_plan(
                optimal_plan(self.shop, genes), budget, seed, heat
            )
            return genes_of(self.shop, plan), tried
        early, late = self.costs(genes, timing)
        if timing == "earliest" or early <= LEAST_WAITING * (early + late):
            return super().improve(genes, timing, budget, seed, heat, mix)
        share = TIMELINE_SHARE * early / (early + late)
        plan, tried = improve_plan(self.shop, genes, budget.share(1 - share), seed, heat, mix)
        if is_cancelled():
            return genes_of(self.shop, plan), tried
        plan, more = self._timeline.improve_plan(plan, budget.share(share), seed, heat)
        return genes_of(self.shop, plan), tried + more

"""The engine for large shops with constant spans, where each local search has its strength.

Exact timing trades one order's lateness against another's. The timeline carries work over downtime
and past long queues, which removes waiting.
"""

from collections.abc import Sequence

from gast_deap.problems.model import Problem

from .budget import Budget, is_cancelled
from .choices import Choice
from .linear import LinearEngine
from .local_search.proposals import MoveMix
from .local_search.reheating import Heat, improve_plan
from .plans import Genes, genes_of
from .pricing.pools import pooled
from .starts import rough_plan, with_leads
from .timeline.engine import TimelineEngine

TIMELINE_SHARE = 0.7  # of the budget, if all the cost were waiting
LEAST_WAITING = 0.1


class HybridEngine(LinearEngine):
    def __init__(self, problem: Problem, choices: Sequence[Sequence[Choice]]) -> None:
        super().__init__(problem, choices)
        self._timeline = TimelineEngine(problem, choices)

    def start(self, budget: Budget, seed: int, priced: bool) -> Genes:
        genes, starts = rough_plan(pooled(self.shop, self.pool_of), budget, seed, priced)
        laid = self._timeline.laid_best(genes.order, with_leads(self.shop, starts))
        return genes_of(self.shop, self._timeline.plan_of(laid))

    def improve(
        self, genes: Genes, timing: str, budget: Budget, seed: int, heat: Heat, mix: MoveMix
    ) -> tuple[Genes, int]:
        if is_cancelled():  # each exact timing below would delay Ctrl-C
            return genes, 0
        early, late = self.costs(genes, timing)
        if timing == "earliest" or early <= LEAST_WAITING * (early + late):
            return super().improve(genes, timing, budget, seed, heat, mix)
        share = TIMELINE_SHARE * early / (early + late)
        plan, tried = improve_plan(self.shop, genes, budget.share(1 - share), seed, heat, mix)
        if is_cancelled():
            return genes_of(self.shop, plan), tried
        plan, more = self._timeline.improve_plan(plan, budget.share(share), seed, heat)
        return genes_of(self.shop, plan), tried + more

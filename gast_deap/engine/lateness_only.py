"""The engine for crews or changeovers where spans are constant and only lateness costs."""

from collections.abc import Sequence

from gast_deap.problems.model import Problem

from .budget import Budget
from .choices import Choice
from .lists.searching import ListSearch
from .local_search.proposals import MoveMix
from .local_search.reheating import Heat
from .plans import NO_WINDOWS, Genes
from .timeline.engine import TimelineEngine

TIMELINE_SHARE = 0.25  # where there are several machines


class LatenessEngine(TimelineEngine):
    def __init__(self, problem: Problem, choices: Sequence[Sequence[Choice]]) -> None:
        super().__init__(problem, choices)
        self.lists = ListSearch(self.shop, self.works, self.fluid.crews)

    def improve(
        self, genes: Genes, timing: str, budget: Budget, seed: int, heat: Heat, mix: MoveMix
    ) -> tuple[Genes, int]:
        if not self.lists.suits():
            return super().improve(genes, timing, budget, seed, heat, mix)
        share = TIMELINE_SHARE * (
            len(self.shop.machines) > 1 or len(self.shop.options) > len(genes.order)
        )
        plan = self.plan_of(genes._replace(windows=NO_WINDOWS), "earliest")
        listed, tried = self.lists.improve(plan, budget.share(1 - share), seed, self.in_cost(heat))
        genes = min(listed, genes, key=lambda one: sum(self.costs(one, timing)))
        genes, more = super().improve(genes, timing, budget.share(share), seed, heat, mix)
        return genes, tried + more

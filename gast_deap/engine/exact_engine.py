"""The specialist for shops in which every operation's span is a constant.

Exact timing trades one order's lateness against another's. In a large shop it shares the time with
the timeline, which carries work over downtime and past long queues, and so removes waiting.
"""

from functools import partial

from gast_deap.problems import CONSTANT_SPANS

from .arrays.plant import plain_plant
from .arrays.problem import FlatProblem
from .budget import Budget, is_cancelled
from .exact.annealing import anneal_exactly
from .exact.decoding import within_windows
from .exact.justifying import justified
from .exact.optimal import exact_times
from .local_search.requests import Request
from .plans import Genes, choices_of, genes_of, remembering
from .protocol import Engine, Opening
from .sizes import HUGE, LARGE, SMALL, VAST
from .starts.dispatching import Rules
from .starts.pools import Pools, pooled
from .starts.rough_plans import best_serial_schedule, first_genes, rough_plan, with_leads
from .timeline.annealing import anneal_timeline
from .timeline.decoding import earliest
from .timeline.serial_generation import serial_schedule

TIMELINE_SHARE, STAGED_TIMELINE_SHARE = 0.7, 0.45  # of the budget, if all the cost were waiting
LEAST_WAITING = 0.1  # of the cost, for the timeline to get any
JUSTIFICATIONS = 3
# Seeking only less lateness leaves more waiting, so it is for shops that annealing leaves late.
TRIAL_SHARE, MOSTLY_LATE = 0.2, 0.45  # of the budget, and of the cost
STAGED_TEMPERATURES = 0.11, 0.25  # of exact moves, which also trade lateness, and of the timeline's


class ExactEngine:
    @staticmethod
    def accepts(flat: FlatProblem) -> bool:
        return flat.features <= CONSTANT_SPANS

    def __init__(self, general: Engine) -> None:
        self.flat, self._general, shop = general.flat, general, general.flat.shop
        self._is_large = self.flat.size >= (SMALL if len(shop.downtime) else LARGE)
        # In a huge shop, like machines chosen backwards leave little lateness for a stage.
        has_stages = self._is_large and self.flat.size < HUGE
        self.opening = general.opening if has_stages else Opening.PRICED
        self.searches: tuple[str, ...] = (
            ("exact", *general.searches) if self._is_large else ("exact",)
        )
        self.time = remembering(partial(exact_times, shop))
        dated = plain_plant(shop.without_downtime())
        spans = shop.options[["duration", "lag"]].tolist()

        def timer(option: int, now: int) -> tuple[int, int, int]:
            duration, lag = spans[option]
            return now, now + duration, now + lag

        self.construct = Rules(self.flat, dated, shop.mean_duration(), timer, self.time).construct

    def pools(self) -> Pools:
        return pooled(self.flat.shop, self.flat.group_of)

    def start(self, budget: Budget, seed: int, priced: bool, backwards: bool) -> Genes:
        shop, plant = self.flat.shop, self.flat.plant
        pools = pooled(shop, self.flat.pool_of)
        if self.opening == Opening.STAGED and len(shop.downtime):
            return self._adopted(self._general.start(budget, seed, priced, backwards))
        if not self._is_large:
            return first_genes(pools, budget, seed, priced)
        rough, starts = rough_plan(pools, budget, seed, priced)
        leads = with_leads(starts, shop.mean_duration())
        genes = self._adopted(
            best_serial_schedule(plant, (Genes(rough.order, target_starts=one) for one in leads))
        )
        for _ in range(JUSTIFICATIONS if backwards and len(genes.choices) else 0):
            if is_cancelled():
                break
            times = self.time(genes, "optimal")
            if self.time(other := justified(shop, times.plan), "optimal").cost >= times.cost:
                break
            genes = other
        return genes

    def improve(self, genes: Genes, request: Request) -> tuple[Genes, int]:
        shop = self.flat.shop
        if is_cancelled():  # each exact timing below would delay Ctrl-C
            return genes, 0
        if request.timing == "earliest":
            return self._general.improve(genes, request)
        is_staged = self.opening == Opening.STAGED
        if is_staged and len(shop.downtime):
            return self._on_the_timeline(genes, request)
        if is_staged and not len(request.budget.free):
            genes, tried = self._annealed(genes, request.share(TRIAL_SHARE))
            times, request = self.time(genes, "optimal"), request.share(1 - TRIAL_SHARE)
            is_late = times.tardiness > MOSTLY_LATE * times.cost
            genes, more = (self._on_the_timeline if is_late else self._annealed)(genes, request)
            return genes, tried + more
        if len(shop.downtime) and not self._is_large:
            genes = self._unblocked(genes)
        return self._annealed(genes, request)

    def _annealed(self, genes: Genes, request: Request) -> tuple[Genes, int]:
        shop, plant, tried = self.flat.shop, self.flat.plant, 0
        is_staged = self.opening == Opening.STAGED
        exactly, roughly = (request.cooler(one if is_staged else 1) for one in STAGED_TEMPERATURES)
        share = self._timeline_share(genes) if self._is_large else 0.0
        if share < 1:
            plan, tried = anneal_exactly(shop, genes, exactly.share(1 - share))
        else:
            plan = self.time(genes, "optimal").plan
        if share and not is_cancelled():
            state, unit = earliest(plant, genes_of(shop, plan, plan.starts)), shop.typical_cost()
            plan, more = anneal_timeline(plant, state, roughly.share(share), unit, False)
            tried += more
        return within_windows(shop, plan), tried

    def _adopted(self, genes: Genes) -> Genes:
        """Turn the general engine's target starts into ours, which name gaps between downtimes."""
        return within_windows(self.flat.shop, self._general.time(genes, "optimal").plan)

    def _on_the_timeline(self, genes: Genes, request: Request) -> tuple[Genes, int]:
        plan = self.time(genes, "optimal").plan
        found, tried = self._general.improve(genes_of(self.flat.plant, plan, plan.starts), request)
        return min(
            self._adopted(found), genes, key=lambda one: self.time(one, "optimal").cost
        ), tried

    def _timeline_share(self, genes: Genes) -> float:
        if self.flat.size >= VAST:
            return 1.0
        times = self.time(genes, "optimal")
        is_worth_it = times.earliness > LEAST_WAITING * times.cost
        most = STAGED_TIMELINE_SHARE if self.opening == Opening.STAGED else TIMELINE_SHARE
        return most * times.earliness / times.cost if is_worth_it else 0.0

    def _unblocked(self, genes: Genes) -> Genes:
        """The genes with the gaps before downtimes filled, if that is cheaper."""
        shop, times = self.flat.shop, self.time(genes, "optimal")
        filled = serial_schedule(
            self.flat.plant, Genes(genes.order, choices_of(shop, times.plan.options))
        )
        cheaper = min(times, self.time(filled, "optimal"), key=lambda one: one.cost)
        return within_windows(shop, cheaper.plan)

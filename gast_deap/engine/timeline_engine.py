"""The general engine, which takes any problem."""

from functools import cached_property, partial

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.problems import Feature, Problem

from .arrays.problem import FlatProblem
from .budget import Budget
from .exact.annealing import anneal_exactly
from .local_search.requests import Request
from .plans import NO_WISHES, Genes, Times, feasible_order, genes_of, remembering
from .sizes import LARGE, SMALL
from .starts.calm import CALM_LEADS, calm_start
from .starts.fluid import fluid_of
from .starts.laying_out import first_genes, laid_best, most_promising, rough_plan, with_leads
from .starts.losses import losses_of, with_losses
from .starts.pools import Crews, Pools
from .starts.rules import Rules
from .timeline.alone import soonest_times
from .timeline.annealing import anneal_timeline
from .timeline.batching import with_charges
from .timeline.decoding import decoded, earliest, timeline_times
from .timeline.reordering import LEADS, reordered

PRICES_SHARE = 0.5  # of a start; annealing on the fluid shop has the rest
FLUID_HEAT = (1.0, 0.07)
CAUTION_RANGE = 2.0  # the guesses at a crewed works' losses lie within this factor of the usual
GUESS_EFFORT = 7000  # for each operation
REORDERING_SHARE = 0.9  # of a local search, if all the cost were lateness


class TimelineEngine:
    searches: tuple[str, ...] = ("timeline",)
    starts_from_prices = True

    def __init__(self, problem: Problem) -> None:
        self.flat = flat = FlatProblem(problem)
        attended = flat.works.options["attended"][: len(flat.crew_of)] * flat.crew_seats
        crews = Crews(flat.crew_of, attended, flat.crew_sizes.astype(float))
        self._fluid = fluid_of(problem, flat.shop, flat.works, crews)
        self._is_calm = problem.calm is not None
        can_share = bool(problem.keeping or problem.sharing) and flat.size >= SMALL
        self._batching = problem.batching * can_share
        self.time = remembering(partial(timeline_times, flat.works))
        duration, timer = self._fluid.shop.mean_duration(), partial(soonest_times, flat.works)
        self.construct = Rules(flat, flat.works, duration, timer, self.time).construct

    def pools(self) -> Pools:
        return self._pools(self.flat.group_of, 1.0)

    def start(self, budget: Budget, seed: int, priced: bool, backwards: bool) -> Genes:
        """A good plan for the fluid shop, laid into the gaps of the true one."""
        flat, rng = self.flat, np.random.default_rng(seed)
        if not flat.size:
            return self.construct("need_date")
        if self._is_calm:
            return calm_start(flat, seed)
        if Feature.CREWS not in flat.features:
            pools = self._pools(flat.pool_of, rng.uniform(0.6, 1.4))
            genes = first_genes(pools, budget.share(PRICES_SHARE), seed, priced)
            request = Request(budget.share(1 - PRICES_SHARE), seed, FLUID_HEAT)
            plan = anneal_exactly(pools.whole, genes, request)[0]
            return self._laid(pools, genes_of(pools.whole, plan), plan.starts)
        # Prices know of crews, but flows do not. So the time goes to several guesses at the losses.
        count = int(np.clip(budget.effort / (GUESS_EFFORT * flat.size), 1, 3))
        exponents = (np.arange(count) + rng.uniform(0.2, 0.8)) / count * 2 - 1  # from -1 to 1
        guesses = (self._pools(flat.group_of, caution) for caution in CAUTION_RANGE**exponents)
        share = budget.share(1 / count)
        starts = (self._laid(one, *rough_plan(one, share, seed, priced)) for one in guesses)
        return most_promising(starts, self.time)

    def improve(self, genes: Genes, request: Request) -> tuple[Genes, int]:
        works, timing, start = self.flat.works, request.timing, genes
        if self._batching:
            works = with_charges(works, self._batching * self.time(genes, timing).own_cost)
        has_no_use_for_waiting = not (Feature.EARLINESS in self.flat.features or self._is_calm)
        if leans_early := timing == "earliest" or has_no_use_for_waiting:
            start, timing = genes._replace(wishes=NO_WISHES), "earliest"
        elif share := self._reordering_share(self.time(genes, timing), request):
            leads = (0, CALM_LEADS[request.seed // 2 % len(CALM_LEADS)]) if self._is_calm else LEADS
            start = reordered(works, genes, request.share(share), leads)
            request = request.share(1 - share)
        state, unit = decoded(works, start, timing), self._fluid.shop.typical_cost()
        plan, tried = anneal_timeline(works, state, request, unit, leans_early)
        found = genes_of(works, plan, NO_WISHES if leans_early else plan.starts)
        return min(found, genes, key=lambda one: self.time(one, request.timing).cost), tried

    def _reordering_share(self, times: Times, request: Request) -> float:
        """On a small problem, every other child is left to annealing alone."""
        is_allowed = not len(request.budget.free) and (request.seed % 2 or self.flat.size >= LARGE)
        is_worth_it = is_allowed and times.tardiness > times.earliness
        return REORDERING_SHARE * times.tardiness / times.cost if is_worth_it else 0.0

    def _laid(self, pools: Pools, genes: Genes, starts: Array) -> Genes:
        wishes = with_leads(starts, pools.whole.mean_duration())
        order = feasible_order(self.flat.works, np.argsort(genes.order))  # the pools have no forks
        return laid_best(self.flat.works, order, map(self._fluid.on_axis, wishes))

    def _pools(self, pool_of: Array, caution: float) -> Pools:
        return with_losses(self._fluid, self._losses, self.flat.group_of, pool_of, caution)

    @cached_property
    def _losses(self) -> Array:
        state = earliest(self.flat.works, self.construct("gap_filling"))
        return losses_of(self.flat.works, self._fluid, state, self.flat.group_of)

"""The general engine, which takes any problem."""

from functools import cached_property, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.problems import Feature, Problem

from .arrays.nights import PATIENCE, with_nights
from .arrays.plant import Plant
from .arrays.problem import FlatProblem
from .budget import Budget
from .exact.annealing import anneal_exactly
from .local_search.requests import Request
from .plans import NO_TARGET_STARTS, Genes, TimedPlan, feasible_order, genes_of, remembering
from .protocol import Opening
from .sizes import LARGE, SMALL
from .starts.capacity_losses import losses_of, with_losses
from .starts.dispatching import RULE_LEADS, Rules
from .starts.fluid import fluid_of
from .starts.pools import Crews, Pools
from .starts.rough_plans import LEADS as START_LEADS
from .starts.rough_plans import (
    affordable,
    best_serial_schedule,
    first_genes,
    rough_plan,
    with_leads,
)
from .starts.stability import STABLE_LEADS, stable_start
from .timeline.annealing import anneal_timeline
from .timeline.batching import with_charges
from .timeline.decoding import decoded, earliest, timeline_times
from .timeline.infinite_capacity import soonest_times
from .timeline.reordering import LEADS, prospect, reordered
from .timeline.tardiness_phase import lateness_comes_first, share_for_lateness, tardiness_phase

PRICES_SHARE = 0.5  # of a start; annealing on the fluid shop has the rest
FLUID_TEMPERATURES = (1.0, 0.07)
CAUTIONS = (0.4, 0.9)  # with crews. An order that gives way without need is hard to bring back
MOST_NIGHT_TRIALS = 8  # groups of machines
REORDERING_SHARE = 0.9  # of a local search, if all the cost were lateness


class _Nights(NamedTuple):
    plant: Plant
    genes: Genes | None  # the dispatching rule's schedule, if any job waits for the night


class TimelineEngine:
    searches: tuple[str, ...] = ("timeline",)

    def __init__(self, problem: Problem) -> None:
        self.flat = flat = FlatProblem(problem)
        attended = flat.plant.options["attended"][: len(flat.crew_of)] * flat.crew_seats
        crews = Crews(flat.crew_of, attended, flat.crew_sizes.astype(float))
        self._fluid = fluid_of(problem, flat.shop, flat.plant, crews, flat.crew_pools)
        self._wants_stability = problem.calm is not None
        is_staged = (
            flat.size >= SMALL and not self._wants_stability and lateness_comes_first(flat.plant)
        )
        self.opening = Opening.STAGED if is_staged else Opening.PRICED
        can_share = bool(problem.keeping or problem.sharing) and flat.size >= SMALL
        self._batching = problem.batching if can_share else 0
        self.time = remembering(partial(timeline_times, flat.plant))
        duration, timer = self._fluid.shop.mean_duration(), partial(soonest_times, flat.plant)
        self._rules = Rules(flat, flat.plant, duration, timer, self.time)
        self.construct, self._day = self._rules.construct, problem.minutes_per_day

    @property
    def plant_with_nights(self) -> Plant:
        return self._nights.plant

    def pools(self) -> Pools:
        return self._pools(self.flat.group_of, 1.0)

    def start(self, budget: Budget, seed: int, priced: bool, backwards: bool) -> Genes:
        """Plan the fluid shop, and turn that plan into a schedule by serial generation."""
        flat, rng = self.flat, np.random.default_rng(seed)
        if not flat.size:
            return self.construct("need_date")
        if self._wants_stability:
            return stable_start(flat, seed)
        if Feature.CREWS not in flat.features:
            pools = self._pools(flat.pool_of, rng.uniform(0.6, 1.4))
            genes = first_genes(pools, budget.share(PRICES_SHARE), seed, priced)
            request = Request(budget.share(1 - PRICES_SHARE), seed, FLUID_TEMPERATURES)
            plan, _ = anneal_exactly(pools.whole, genes, request)
            return self._made_feasible(pools, genes_of(pools.whole, plan), plan.starts)
        # Lagrangian prices allow for crews, but exact annealing does not.
        pools = self._pools(flat.group_of, rng.uniform(*CAUTIONS))
        return self._made_feasible(pools, *rough_plan(pools, budget, seed, priced))

    def improve(self, genes: Genes, request: Request) -> tuple[Genes, int]:
        plant, timing, start, tried = self._nights.plant, request.timing, genes, 0
        unit = self._fluid.shop.typical_cost()
        if self._batching:
            plant = with_charges(plant, self._batching * self.time(genes, timing).own_cost)
        has_no_use_for_waiting = not (
            Feature.EARLINESS in self.flat.features or self._wants_stability
        )
        if leans_early := timing == "earliest" or has_no_use_for_waiting:
            start, timing = genes._replace(target_starts=NO_TARGET_STARTS), "earliest"
        elif share := self._first_share(self.time(genes, timing), request):
            if self.opening == Opening.STAGED:
                start, tried = tardiness_phase(plant, genes, request.share(share), unit)
            else:
                start, tried = self._reordered(plant, genes, request.share(share))
            request = request.share(1 - share)
        state = decoded(plant, start, timing)
        plan, more = anneal_timeline(plant, state, request, unit, leans_early)
        found = genes_of(plant, plan, NO_TARGET_STARTS if leans_early else plan.starts)
        return min(found, genes, key=lambda one: self.time(one, request.timing).cost), tried + more

    def _first_share(self, times: TimedPlan, request: Request) -> float:
        """The share of the budget for tardiness alone. On a small problem, odd seeds get it."""
        if len(request.budget.free):
            return 0.0
        if self.opening == Opening.STAGED:
            return REORDERING_SHARE * share_for_lateness(times)
        is_worth_it = (
            request.seed % 2 or self.flat.size >= LARGE
        ) and times.tardiness > times.earliness
        return REORDERING_SHARE * times.tardiness / times.cost if is_worth_it else 0.0

    def _reordered(self, plant: Plant, genes: Genes, request: Request) -> tuple[Genes, int]:
        leads = (
            (0, STABLE_LEADS[request.seed // 2 % len(STABLE_LEADS)])
            if self._wants_stability
            else LEADS
        )
        found, tried = reordered(plant, genes, request, leads)
        return min(genes, found, key=lambda one: prospect(self.time(one, "optimal"))), tried

    def _made_feasible(self, pools: Pools, genes: Genes, starts: Array) -> Genes:
        plant = self._nights.plant
        target_starts = with_leads(
            starts, pools.whole.mean_duration(), affordable(plant, START_LEADS)
        )
        # The pools have no forks. In a full shop, two nearly equal orders give very unlike results.
        keys = affordable(plant, (starts, np.argsort(genes.order)))
        orders = (feasible_order(plant, one) for one in keys)
        pairs = product(orders, map(self._fluid.on_axis, target_starts))
        return best_serial_schedule(
            plant, (Genes(order, target_starts=early) for order, early in pairs)
        )

    def _pools(self, pool_of: Array, caution: float) -> Pools:
        pools = with_losses(self._fluid, self._losses, self.flat.group_of, pool_of, caution)
        return pools._replace(links_between_orders=self._fluid.links_between_orders)

    @cached_property
    def _nights(self) -> _Nights:
        """Let long jobs wait for the night on the machines where a trial shows less tardiness."""
        flat, found = self.flat, None
        if flat.size < SMALL or self._wants_stability or Feature.CREWS not in flat.features:
            return _Nights(flat.plant, None)
        plant, groups = with_nights(flat.plant, flat.timetables, flat.group_of, self._day)

        def tried() -> tuple[float, Genes]:
            genes = self._rules.by_due_date(plant, affordable(plant, RULE_LEADS)[-1])
            return self.time(genes, "earliest").tardiness, genes

        least, _ = tried() if groups else (0.0, None)
        if not least:
            return _Nights(flat.plant, None)
        for options in sorted(groups, key=len, reverse=True)[:MOST_NIGHT_TRIALS]:
            plant.nights["patience"][options] = PATIENCE
            tardiness, genes = tried()
            if tardiness < least:
                least, found = tardiness, genes
            else:
                plant.nights["patience"][options] = 0
        return _Nights(flat.plant if found is None else plant, found)

    @cached_property
    def _losses(self) -> Array:
        state = earliest(self.flat.plant, self._nights.genes or self.construct("gap_filling"))
        return losses_of(self.flat.plant, self._fluid, state, self.flat.group_of)

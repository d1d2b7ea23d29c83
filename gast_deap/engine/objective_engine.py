"""The engine for a named objective other than the cost.

Most of its work is the search for the cost, on a surrogate problem. Wherever that cost is not the
objective exactly, annealing on the objective itself takes a share of the time.
"""

import math
from functools import partial
from typing import cast
from weakref import WeakKeyDictionary

import numpy as np

from gast_deap.problems import NONE, Problem

from .arrays.plant import Plant
from .budget import Budget
from .choosing import engine_of, new_engine
from .local_search.requests import Request
from .names import MAKESPAN, OBJECTIVES, SETUP_TIME, TARDINESS, TARDY_ORDERS
from .objectives.annealing import anneal_objective
from .objectives.measuring import times_maker_of
from .objectives.moore_hodgson import fewest_tardy
from .objectives.surrogates import surrogate_for
from .objectives.times import pin_penalty, value_of
from .plans import Genes, feasible_order
from .protocol import Engine, Opening
from .sizes import SMALL
from .timeline.tardiness_phase import tardiness_phase
from .timeline_engine import TimelineEngine

# Of the budget, for annealing on the objective. In a large shop, each of its moves is slow.
SMALL_SHARE, LARGE_SHARE = 0.8, 0.1
PHASE_SHARE = 0.8  # of the rest, for the tardiness phase
NEAR_MAXIMUM = 0.15  # of the schedule's length


class ObjectiveEngine:
    """Its objectives never gain from idle time, so its genes have no target starts."""

    def __init__(self, problem: Problem, objective: str) -> None:
        general, surrogate = engine_of(problem), surrogate_for(problem, objective)
        self.flat, self.time = general.flat, general.time
        self._general, self.pools = general, general.pools
        self._objective, self._maker = OBJECTIVES.index(objective), times_maker_of(problem)
        self._surrogate, self._offset = new_engine(surrogate.problem), surrogate.offset
        flat = self._surrogate.flat
        self._has_sink, self._day = flat.size > self.flat.size, problem.minutes_per_day
        if self._objective == SETUP_TIME:  # a kept setup, or a shared load, saves the fee
            flat.plant.options["fee"][flat.plant.options["setup"] == 0] = 0
        self.opening, self.searches = self._surrogate.opening, self._surrogate.searches
        # Tabu search needs no help, and setups have nothing to do with dates.
        self._phase: TimelineEngine | None = None
        if flat.size >= SMALL and self._objective != SETUP_TIME and "tabu" not in self.searches:
            # A sink makes all orders one, so the phase gets a problem in which each has its date.
            dated = surrogate_for(problem, "tardy_orders") if self._has_sink else surrogate
            is_ready = isinstance(self._surrogate, TimelineEngine) and not self._has_sink
            self._phase = (
                cast(TimelineEngine, self._surrogate) if is_ready else TimelineEngine(dated.problem)
            )
            self.searches = tuple(dict.fromkeys((*self.searches, *general.searches, "timeline")))

    def value(self, genes: Genes, timing: str) -> float:
        times = self._maker.times(genes, timing)
        return value_of(self._objective, times) + pin_penalty(self._maker.book, times.start)

    def construct(self, rule: str) -> Genes:
        if rule == "gap_filling" and self._objective == TARDY_ORDERS:
            timed = partial(self._maker.times, timing="earliest")
            return fewest_tardy(self.flat.plant, self._maker.book, timed)
        return self._general.construct(rule)

    def start(self, budget: Budget, seed: int, priced: bool, backwards: bool) -> Genes:
        if self._objective == TARDINESS and self._general.opening == Opening.STAGED:
            # That cost is mostly tardiness, and its waiting keeps work out of urgent orders' way.
            genes = self._general.start(budget, seed, priced, backwards)
            return Genes(genes.order, genes.choices)
        return self._from_surrogate(self._surrogate.start(budget, seed, priced, backwards))

    def improve(self, genes: Genes, request: Request) -> tuple[Genes, int]:
        def better(*candidates: Genes) -> Genes:
            return min(candidates, key=lambda one: self.value(one, request.timing))

        found = Genes(genes.order, genes.choices)
        share = SMALL_SHARE if self.flat.size < SMALL else LARGE_SHARE
        share = 0.0 if self._is_exact(found) else share
        searched, tried = self._search_surrogate(found, request.share(1 - share))
        found = better(searched, found)
        if share:
            plant, book, rest = self.flat.plant, self._maker.book, request.share(share)
            found, more = anneal_objective(plant, book, self._objective, found, rest)
            tried += more
        return better(found, genes), tried

    def _is_exact(self, genes: Genes) -> bool:
        """Whether the surrogate's cost is the objective, at least for these genes."""
        cost = self._surrogate.time(self._to_surrogate(genes), "earliest").cost
        value = cost * self._surrogate.flat.shop.unit * self._day + self._offset
        is_equal = math.isclose(value, self.value(genes, "earliest"), rel_tol=1e-9)
        return is_equal and self._objective != TARDY_ORDERS

    def _search_surrogate(self, genes: Genes, request: Request) -> tuple[Genes, int]:
        free, tried = request.budget.free, 0
        if self._phase and not len(free):
            share = 1.0 if self._objective == TARDY_ORDERS else PHASE_SHARE
            plant, unit = (
                self._phase_plant(self._phase, genes),
                self._phase.flat.shop.typical_cost(),
            )
            found, tried = tardiness_phase(plant, genes, request.share(share), unit)
            genes = min(found, genes, key=lambda one: self.value(one, "earliest"))
            if share == 1:
                return genes, tried
            request = request.share(1 - share)
        if self._has_sink and len(free):
            request = request._replace(budget=request.budget._replace(free=np.append(free, True)))
        request = request._replace(timing="optimal")
        genes, more = self._surrogate.improve(self._to_surrogate(genes), request)
        return self._from_surrogate(genes), tried + more

    def _phase_plant(self, phase: TimelineEngine, genes: Genes) -> Plant:
        """The plant on which less tardiness is a lower objective, from these genes on."""
        plant = phase.plant_with_nights
        operations = plant.operations.copy()
        if self._objective == TARDY_ORDERS:  # a late order weighs more than any lateness
            horizon = phase.flat.size * phase.flat.shop.mean_duration()
            operations["late_fee"] = operations["late_rate"] * horizon
        elif self._has_sink:  # only the orders that come close to the maximum are late
            times = self._maker.times(genes, "earliest")
            target = value_of(self._objective, times) - NEAR_MAXIMUM * float(np.ptp(times.end))
            dues = 0 if self._objective == MAKESPAN else operations["due"]
            operations["due"] = dues + int(target)
        return plant._replace(operations=operations)

    def _to_surrogate(self, genes: Genes) -> Genes:
        if not self._has_sink:
            return genes
        order = np.append(genes.order, np.int32(self.flat.size))
        choices = np.append(genes.choices, np.int32(NONE)) if len(genes.choices) else genes.choices
        return Genes(order, choices)

    def _from_surrogate(self, genes: Genes) -> Genes:
        size = self.flat.size
        order = genes.order[genes.order < size]
        return Genes(feasible_order(self.flat.shop, np.argsort(order)), genes.choices[:size])


_ENGINES: WeakKeyDictionary[Problem, dict[str, ObjectiveEngine]] = WeakKeyDictionary()


def engine_for(problem: Problem, objective: str) -> Engine:
    """Made once in each process."""
    if objective == "cost":
        return engine_of(problem)
    engines = _ENGINES.setdefault(problem, {})
    if objective not in engines:
        engines[objective] = ObjectiveEngine(problem, objective)
    return engines[objective]


def value_for(problem: Problem, objective: str, genes: Genes, timing: str) -> float:
    """What that objective's engine lowers. The cost is in the engine's own unit."""
    engine = engine_for(problem, objective)
    if isinstance(engine, ObjectiveEngine):
        return engine.value(genes, timing)
    return engine.time(genes, timing).cost

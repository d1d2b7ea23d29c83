"""Compiling or loading the kernels that a run needs, so that its clock does not count that."""

import logging
import random
import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np

from gast_deap.compiling.ahead import Compilation
from gast_deap.compiling.rehearsal import rehearsal
from gast_deap.engine.bounding.prover import Prover
from gast_deap.engine.budget import Budget
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.exact.decoding import window_openings
from gast_deap.engine.exact.justifying import justified
from gast_deap.engine.lateness.sweeps import swept
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.names import MAKESPAN
from gast_deap.engine.objective_engine import engine_for
from gast_deap.engine.objectives.annealing import anneal_objective
from gast_deap.engine.objectives.measuring import times_maker_of
from gast_deap.engine.simulation.mrp import mrp_lists
from gast_deap.engine.simulation.simulator import Simulator
from gast_deap.engine.sizes import SMALL
from gast_deap.engine.starts.douglas_rachford import reconciled
from gast_deap.engine.timeline.reordering import reordered
from gast_deap.engine.timeline.serial_generation import sparing
from gast_deap.plugin.dispatching import dispatch
from gast_deap.plugin.diversity import spread
from gast_deap.plugin.evaluation import read_genes
from gast_deap.plugin.toolbox import make_toolbox
from gast_deap.problems import CONSTANT_SPANS, Feature, Problem
from gast_deap.problems.reading import build_problem

from .options import OWN_OBJECTIVE, Options

REMARK_SECONDS = 4

log = logging.getLogger("gast_deap")


_ORDERS = [{"order": name, "item": "Shaft", "due": 0} for name in "AB"]
_LATE_ONLY = [order | {"earliness_cost": 0} for order in _ORDERS]
_STEP = {"item": "Shaft", "step": 1, "machine": "Lathe", "run": 2}
_TWO_LATHES = [{"machine": "Lathe", "count": 2}]
_FORKED = {1: "start", 2: "1", 3: "1"}
_DOWNTIME = {"machine": "Lathe", "from": 3, "to": 20}
# For each kind of search, the tables of a problem that is small enough for plain Python.
_SAMPLES: dict[str, dict[str, Any]] = {
    "exact": {},
    "timeline": {"downtime": [{"machine": "Lathe", "from": 90, "to": 91, "pause": "yes"}]},
    "tabu": {"orders": _LATE_ONLY[:1], "machines": _TWO_LATHES},
    "critical paths": {"orders": _LATE_ONLY, "machines": _TWO_LATHES},
    "single machine": {"orders": _LATE_ONLY},
    "packing": {
        "orders": _LATE_ONLY,
        "crews": [{"crew": "Setter"}],
        "routing": [_STEP | {"crew": "Setter"}],
    },
}


class Needs(NamedTuple):
    """What decides which kernels a run calls."""

    searches_locally: bool = True
    timing: str = "optimal"
    crossover: str = "subtree"
    has_downtime: bool = False
    is_large: bool = False
    samples: tuple[str, ...] = ("exact",)
    starts: bool = True
    reports: bool = True  # a bound and a fair baseline
    simulates: bool = False
    has_forks: bool = False
    has_objective: bool = False  # other than the cost

    @classmethod
    def of(cls, problem: Problem, options: Options) -> Self:
        assert options.timing and options.crossover
        objective, searches_locally = options.objective or "cost", options.algorithm == "memetic"
        is_searched = searches_locally and objective != OWN_OBJECTIVE
        engine = engine_for(problem, objective if is_searched else "cost")
        flat = engine.flat
        timed_by = "exact" if flat.features <= CONSTANT_SPANS else "timeline"
        samples = engine.searches if searches_locally else (timed_by,)
        if searches_locally and problem.calm and problem.calm.fades:  # it begins with a free search
            samples = tuple(
                dict.fromkeys(samples + engine_of(replace(problem, calm=None)).searches)
            )
        if objective != "cost":
            samples = tuple(dict.fromkeys((timed_by, *samples)))
        kind = Feature.DOWNTIME in flat.features, flat.size >= SMALL
        needs = cls(searches_locally, options.timing, options.crossover, *kind, samples)
        return needs._replace(
            simulates=bool(problem.uncertainty),
            has_forks=Feature.FORKS in flat.features,
            has_objective=objective != "cost",
        )


SIMULATOR_NEEDS = Needs(samples=(), simulates=True)
_READY: set[Needs] = set()
_thread = threading.local()


def _sample(name: str, has_downtime: bool) -> Problem:
    tables: dict[str, Any] = {"orders": _ORDERS, "routing": [_STEP], **_SAMPLES[name]}
    if has_downtime:
        tables["downtime"] = [*tables.get("downtime", ()), _DOWNTIME]
    return build_problem(**tables)


def warm_up(needs: Needs) -> None:
    """Call each kernel that such a run needs."""
    state = random.getstate()
    for name in needs.samples:
        problem = _sample(name, needs.has_downtime)
        toolbox = make_toolbox(problem, needs.crossover, "subtree", timing=needs.timing)
        pair = toolbox.population(n=2)
        toolbox.mate(*pair)
        for individual in pair:
            individual.fitness.values = toolbox.evaluate(individual)
        dispatch(problem, timing=needs.timing)
        if needs.reports:
            dispatch(problem, timing="optimal")
            Prover(problem).rehearse()
        if needs.searches_locally:
            toolbox.improve(toolbox.start(1e-3) if needs.starts else toolbox.construct(), 4e-6)
            spread(pair)
            engine, genes = engine_of(problem), read_genes(pair[0])
            request, plan = (
                Request(Budget(1e-6), 0, (1.0, 1.0)),
                engine.time(genes, "earliest").plan,
            )
            if name == "timeline":
                reordered(engine.flat.plant, genes, request)
                sparing(engine.flat.plant, genes.order, plan.starts, plan.starts)
            if name == "tabu" and needs.is_large:
                swept(engine.flat.shop, plan, request)
                reconciled(engine.flat.shop, genes, request.budget)
            if needs.has_downtime:
                window_openings(engine.flat.shop, *plan)
            if needs.is_large:
                justified(engine.flat.shop, plan)
        if needs.has_objective:
            _rehearse_objectives(problem, needs)
    if needs.has_forks:
        steps = [_STEP | {"step": step, "after": after} for step, after in _FORKED.items()]
        make_toolbox(build_problem(orders=_ORDERS, routing=steps)).individual()
    if needs.simulates:
        simulator = Simulator(_sample("exact", False))
        simulator.run(mrp_lists(simulator, 0), simulator.draws(1, np.random.default_rng(0)))
    random.setstate(state)


def _rehearse_objectives(problem: Problem, needs: Needs) -> None:
    toolbox = make_toolbox(problem, objectives=["makespan", "flow_time"], timing=needs.timing)
    toolbox.evaluate(individual := toolbox.individual())
    if needs.searches_locally:
        toolbox.improve(individual, evaluations=3)
        plant, book = engine_of(problem).flat.plant, times_maker_of(problem).book
        request = Request(Budget(0, moves=1), 0, (1.0, 1.0))
        anneal_objective(plant, book, MAKESPAN, read_genes(individual), request)


def make_ready(
    needs: Needs, cores: int, stop: threading.Event, meanwhile: Callable[[], None] = lambda: None
) -> None:
    """Raises ``KeyboardInterrupt`` if ``stop`` is set while there is something to compile.

    In that case ``meanwhile`` is called at once and every few seconds, and compiles nothing.
    """
    if needs in _READY:
        return
    began = time.monotonic()
    try:
        _load(needs, cores, stop, meanwhile)
    finally:
        _thread.loading_seconds = loading_seconds() + time.monotonic() - began


def loading_seconds() -> float:
    """How long this thread has waited for kernels so far."""
    return getattr(_thread, "loading_seconds", 0.0)


def _load(needs: Needs, cores: int, stop: threading.Event, meanwhile: Callable[[], None]) -> None:
    with rehearsal() as wanted:
        warm_up(needs)
    if not wanted:
        _READY.add(needs)
        return
    with closing(Compilation(wanted, cores)) as compilation:
        _announce(compilation.can_be_kept)
        # Loading, or compiling here after all, cannot be interrupted; a thread can be left behind.
        loader = threading.Thread(target=warm_up, args=(needs,), daemon=True)
        began, remarks = time.monotonic(), 0
        while loader.ident is None or loader.is_alive():
            if (waited := time.monotonic() - began) >= remarks * REMARK_SECONDS:
                if remarks:
                    done = f", {compilation.done} of {compilation.total} kernels done"
                    log.info("compiling: %.0f s%s", waited, done if compilation.can_be_kept else "")
                remarks = int(waited / REMARK_SECONDS) + 1
                with rehearsal():
                    meanwhile()
            if stop.wait(0.05):
                raise KeyboardInterrupt
            if loader.ident is None and compilation.is_over():
                loader.start()


@cache
def _announce(can_be_kept: bool) -> None:
    if can_be_kept:
        log.info("Compiling the kernels that this problem needs. That happens only once.")
    else:
        log.warning(
            "compiling in every run: Numba's cache needs gast-deap's source files, and a folder "
            "that can be written, which NUMBA_CACHE_DIR may name"
        )

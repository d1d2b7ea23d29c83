"""One run: a search, the thread that watches it, and the files that it keeps."""

import logging
import math
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from deap import base

from gast_deap.analysis.forecasting import released, roughly_released
from gast_deap.analysis.headline import meets
from gast_deap.analysis.solved import Baseline
from gast_deap.compiling.rehearsal import is_rehearsing
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.names import NEVER_NEGATIVE
from gast_deap.engine.objective_engine import engine_for
from gast_deap.engine.plans import Genes
from gast_deap.operators.genes import Individual
from gast_deap.parallel.pools import Cancelled, Pool, Stalled
from gast_deap.plugin.evaluation import evaluator_of, new_individual, read_genes
from gast_deap.plugin.fitness import has_own_fitness
from gast_deap.plugin.names import PLAIN_RULES
from gast_deap.plugin.objectives import named_objective
from gast_deap.plugin.own_repair import own_repair
from gast_deap.problems import Problem, Schedule
from gast_deap.problems.writing import Outputs, write_json

from . import checkpoint
from .bounding import Bounding
from .finishing import finishing_seconds, steadier
from .free_search import FreeSearch
from .generations import Search
from .result import FAILED, FINISHED, INTERRUPTED, Result, SearchProgress
from .state import State, cost
from .warm_start import WarmStart

SCHEDULE = "schedule.csv"
SAVE_SECONDS = 3.0
SHORTEST_PAUSE = 0.5  # between saves, however long they take
FOR_THE_FIRST_SAVE = 0.1  # of the time limit, at most
WATCH_SECONDS = 0.02
REPORT_SECONDS = 0.2

log = logging.getLogger("gast_deap")


class _Decoded(NamedTuple):
    individual: Individual
    schedule: Schedule


class SearchRun:
    def __init__(
        self,
        problem: Problem,
        toolbox: base.Toolbox,
        state: State,
        pool: Pool,
        outputs: Outputs | None,
        warm_start: WarmStart | None,
        bound_time: float | None,
        free_search: FreeSearch | None = None,
    ) -> None:
        self._problem, self._toolbox, self._pool = problem, toolbox, pool
        self._outputs, self._warm_start = outputs, warm_start
        self._objective = named_objective(toolbox.evaluate, problem)
        if bound_time is None and has_own_fitness(toolbox):
            bound_time = 0  # the bound is on the cost, so it is not worth the search's time
        engine = engine_for(problem, self._objective or "cost")
        self._timing = state.options.timing or "optimal"
        self._search = Search(
            toolbox, state, pool, self._lowest_fitness, self._own_cost, engine.opening
        )
        self._rules = {rule: engine.construct(rule) for rule in PLAIN_RULES}
        self._baseline = self._cheapest(self._rules, "earliest")
        self._fair: Baseline | None = None
        whole = warm_start.whole if warm_start else problem
        self._bounding = Bounding(whole, state.options, pool.workers, bound_time)
        self._workers, self._free_search = pool.workers, free_search
        self._free_cost: float | None = None
        self._decoded: _Decoded | None = None
        self._written: Schedule | None = None
        self._over, self._has_saved = threading.Event(), threading.Event()

    def carry_out(
        self, stop: threading.Event, on_progress: Callable[[SearchProgress], None] | None
    ) -> Result:
        helpers = [
            threading.Thread(target=self._watch, args=(stop, on_progress), daemon=True),
            threading.Thread(target=self._keep, daemon=True),
        ]
        status, message, failure = FINISHED, None, None
        try:
            given = self._starts()
            for helper in helpers:
                helper.start()
            self._bounding.start(self._search.left(), self._is_met)
            rules = self._rules | {"gap_filling": engine_of(self._problem).construct("gap_filling")}
            self._fair = self._cheapest(rules, "optimal")
            self._await_first_save()
            self._search.run(given, self._free_starts())
        except Cancelled:
            status = INTERRUPTED if stop.is_set() else FINISHED
        except KeyboardInterrupt:
            status = INTERRUPTED
        except Stalled as stall:
            status, message = FAILED, f"the run stalled: {stall}"
        except Exception as error:
            status, message, failure = FAILED, f"{type(error).__name__}: {error}", error
        state = replace(self._search.snapshot(), finished=status == FINISHED)
        self._pool.cancelled.set()
        try:
            if status == FINISHED:
                self._bounding.finish(stop)
        except KeyboardInterrupt:  # the search is complete, and the bound so far is true
            pass
        except Exception as error:
            status, message, failure = FAILED, f"{type(error).__name__}: {error}", error
        self._bounding.cancel()
        self._over.set()
        for helper in filter(threading.Thread.is_alive, helpers):
            helper.join()
        if state.best is None:
            raise failure or KeyboardInterrupt
        if self._problem.uncertainty and status == FINISHED:
            with suppress(KeyboardInterrupt):  # the rough releases are still there
                self._decoded = _Decoded(state.answer, self._with_releases(state))
        result = self._result(state, status, message)
        self._save(state, result)
        if failure:
            raise failure
        return result

    def stand_in(self) -> Result:
        """Save and return what there is before any search."""
        if self._search.snapshot().best is None:
            self._starts()
        state = self._search.snapshot()
        state = replace(state, seconds=0.0, history=[(0.0, self._own_cost(state.best))])
        result = self._result(state, INTERRUPTED)
        self._save(state, result)
        return result

    def _cheapest(self, rules: Mapping[str, Genes], timing: str) -> Baseline:
        prices = (Baseline(rule, self._paid_for(genes, timing)) for rule, genes in rules.items())
        return min(prices, key=attrgetter("cost"))

    def _paid_for(self, genes: Genes, timing: str) -> float:
        engine = engine_of(self._problem)
        return engine.flat.shop.money(engine.time(genes, timing).own_cost)

    def _lowest_fitness(self) -> float:
        """A fitness that nothing can beat. The bound holds only for the cost with exact times."""
        if has_own_fitness(self._toolbox):
            return 0.0 if self._objective in NEVER_NEGATIVE else -math.inf
        sunk = engine_of(self._problem).flat.shop.money(0)
        if evaluator_of(self._toolbox) is None:
            return sunk
        return max(sunk, self._bounding.settled(self._pool.cancelled))

    def _is_met(self, bound: float) -> bool:
        is_ours = evaluator_of(self._toolbox) is not None
        return is_ours and meets(cost(self._search.snapshot().best), bound)

    def _is_optimal(self) -> bool:
        """Counted generations run to their end, so that the result is always the same."""
        return not self._bounding.is_counted and self._is_met(self._bounding.bound)

    def _own_cost(self, individual: Individual) -> float:
        """The fitness without the penalties for instability and missed pins, which nobody pays."""
        has_charges = self._problem.calm or self._problem.pinned_starts
        if has_charges and not has_own_fitness(self._toolbox):
            return self._paid_for(read_genes(individual), self._timing)
        return cost(individual)

    def _starts(self) -> list[Individual]:
        self._search.refresh_fitness()
        state = self._search.snapshot()
        individuals = [self._warm_start.individual()] if self._warm_start else []
        if state.options.algorithm == "memetic" and state.generation < 0:
            if hasattr(self._toolbox, "construct"):
                individuals.append(self._toolbox.construct())
            individuals += map(new_individual, self._rules.values())
        elif state.best is None and not individuals:
            # The paper's GA starts from chance alone, but there must be something to save.
            self._search.admit_first_draw()
        affordable = individuals[: max(0, self._search.evaluations_left())]
        return [self._search.admit(individual) for individual in affordable]

    def _await_first_save(self) -> None:
        """Saving holds Python's lock, and would take time from the first sweeps of the prices."""
        if self._outputs:
            self._has_saved.wait(min(FOR_THE_FIRST_SAVE * self._search.left(), SAVE_SECONDS))

    def _free_starts(self) -> list[Individual]:
        state = self._search.snapshot()
        if self._free_search is None or state.generation >= 0:
            return []
        free, evaluations = self._free_search.search(state.options, self._search.left(), self._pool)
        self._search.count(evaluations)
        self._free_cost = free.cost
        return [
            self._search.admit(one) for one in self._free_search.starts_from(free, self._problem)
        ]

    def _with_releases(self, state: State) -> Schedule:
        start, seconds = self._warm_start, finishing_seconds(state.options, self._workers)
        schedule = self._schedule(state.answer)
        if (
            state.options.algorithm == "memetic"
            and evaluator_of(self._toolbox)
            and not own_repair(self._toolbox)
        ):
            schedule = (
                steadier(self._problem, state.answer, self._timing, start, seconds) or schedule
            )
        return released(schedule, seconds, start.earlier if start else None)

    def _watch(
        self, stop: threading.Event, on_progress: Callable[[SearchProgress], None] | None
    ) -> None:
        reported = 0.0
        while not self._over.is_set():
            if stop.is_set() or self._search.is_overdue() or self._is_optimal():
                self._pool.cancelled.set()
            if on_progress and time.monotonic() > reported + REPORT_SECONDS:
                reported = time.monotonic()
                on_progress(_progress(self._search.snapshot()))
            self._over.wait(WATCH_SECONDS)

    def _keep(self) -> None:
        has_warned = False
        while self._outputs:
            began, state = time.monotonic(), self._search.snapshot()
            try:
                # Should the run be killed now, that is its true status.
                self._save(state, self._result(state, INTERRUPTED))
            except OSError as error:
                if not has_warned:
                    log.warning(
                        "cannot save %s: %s; the search goes on", error.filename, error.strerror
                    )
                has_warned = True
            self._has_saved.set()
            # Where saving takes longer than its interval, it must not have a core to itself.
            took = time.monotonic() - began
            pause = 3 * took if took > SAVE_SECONDS else SAVE_SECONDS - took
            if self._over.wait(max(SHORTEST_PAUSE, pause)):
                return

    def _save(self, state: State, result: Result) -> None:
        if outputs := self._outputs:
            outputs.save(
                checkpoint.NAME, lambda path: checkpoint.save_checkpoint(path, self._problem, state)
            )
            # A schedule under another name goes home as soon as it can.
            if result.schedule is not self._written or outputs.names[SCHEDULE] != SCHEDULE:
                result.schedule.save(outputs, SCHEDULE)
                self._written = result.schedule
            outputs.save("summary.json", lambda path: write_json(path, result.summary()))

    def _schedule(self, individual: Individual) -> Schedule:
        if self._decoded is None or self._decoded.individual is not individual:
            schedule, earlier = self._toolbox.decode(individual), self._warm_start
            # Under a user's own fitness or repair, the cheaper schedule may be the worse one.
            if earlier and not (has_own_fitness(self._toolbox) or own_repair(self._toolbox)):
                schedule = earlier.answer(schedule)
            schedule = earlier.as_whole(schedule) if earlier else schedule
            if schedule.problem.uncertainty and not is_rehearsing():
                schedule = roughly_released(schedule)
            self._decoded = _Decoded(individual, schedule)
        return self._decoded.schedule

    def _result(self, state: State, status: str, message: str | None = None) -> Result:
        schedule, bound = self._schedule(state.answer), self._bounding.bound
        earlier = self._warm_start
        return Result(
            schedule=schedule,
            status=status,
            options=state.options,
            evaluations=state.evaluations,
            generations=max(0, state.generation),
            seconds=state.seconds,
            workers=self._workers,
            history=tuple(state.history),
            baseline=self._baseline,
            hosts=state.hosts,
            changes=earlier.changes(schedule) if earlier else None,
            comparison=earlier.comparison(schedule, self._free_cost) if earlier else None,
            message=message,
            lower_bound=schedule.cost
            if math.isclose(bound, schedule.cost, rel_tol=1e-12)
            else bound,
            fair_baseline=self._fair,
            own_fitness=cost(state.answer) if has_own_fitness(self._toolbox) else None,
        )


def _progress(state: State) -> SearchProgress:
    shares = [state.seconds / state.deadline if state.deadline else 0.0]
    if state.options.generations:
        shares.append(state.generation / state.options.generations)
    if state.options.evaluations:
        shares.append(state.evaluations / state.options.evaluations)
    _, best = state.history[-1]
    return SearchProgress(state.seconds, min(1.0, max(shares)), max(0, state.generation), best)

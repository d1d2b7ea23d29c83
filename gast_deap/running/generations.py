"""The loop over generations, which keeps the state fit to be saved at any moment."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

from deap import base

from gast_deap.analysis.headline import meets
from gast_deap.engine.protocol import Opening
from gast_deap.operators.genes import Individual
from gast_deap.parallel.pools import Cancelled, Pool
from gast_deap.plugin.fitness import has_own_fitness, require_rankable
from gast_deap.plugin.own_repair import own_repair, repair_after_variation
from gast_deap.plugin.pace import FEWEST_MOVES

from .algorithms import evaluated, genetic_step, last_generation, memetic_step, seed_generation
from .state import State, cost, has_fitness, require_one_objective

GRACE_SECONDS = 0.1  # tasks end on time by themselves; this is for those that do not
SHORTEST_GENERATION = 0.01
DRY = 0.8  # of its evaluations, if a last generation leaves so many unused


class Search:
    """``lowest`` gives a fitness that nothing can beat. Other threads may call ``snapshot``.

    ``shown`` gives an individual's cost for the history.
    """

    def __init__(
        self,
        toolbox: base.Toolbox,
        state: State,
        pool: Pool,
        lowest: Callable[[], float],
        shown: Callable[[Individual], float],
        opening: Opening,
    ) -> None:
        self._state, self._pool, self._lowest, self._shown = state, pool, lowest, shown
        self._toolbox, self._opening = copy(toolbox), opening
        self._own_map = None if getattr(toolbox.map, "func", None) is map else toolbox.map
        self._toolbox.register("map", self._map)
        repair_after_variation(self._toolbox)
        self._zero = time.perf_counter() - state.seconds
        self._lock = threading.Lock()
        self._has_run_dry = False  # the last generation found next to no move to try

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._zero

    def is_overdue(self) -> bool:
        return self.seconds > (self._state.deadline or math.inf) + GRACE_SECONDS

    def snapshot(self) -> State:
        with self._lock:
            hosts = self._state.hosts + self._pool.work.copy()
            return replace(self._state, seconds=self.seconds, hosts=hosts)

    def admit(self, individual: Individual) -> Individual:
        """Evaluate a starting individual here, so that there is a schedule to save at once."""
        if repair := own_repair(self._toolbox):
            repair(individual)
        require_one_objective(len(values := self._toolbox.evaluate(individual)))
        individual.fitness.values = values
        self._note(individual, individual.fitness.values)
        return individual

    def admit_first_draw(self) -> None:
        """Admit the individual that a GA's first generation will draw first."""
        seed_generation(self._state.options.seed, 0)
        self.admit(self._toolbox.individual())
        if self._state.options.evaluations is None:
            self._state.evaluations -= 1  # it is counted when it is drawn again

    def refresh_fitness(self) -> None:
        """Repair and evaluate a checkpoint's individuals, whose fitness may be out of date."""
        state, evaluate, repair = self._state, self._toolbox.evaluate, own_repair(self._toolbox)
        if state.best is None:
            return
        require_one_objective(len(values := evaluate(state.best)))
        if has_fitness(state.best, values) and not (has_own_fitness(self._toolbox) or repair):
            return
        has_changed = False
        for individual in state.individuals:
            if repair:
                repair(individual)
            values = evaluate(individual)
            has_changed |= not has_fitness(individual, values)
            individual.fitness.values = values
        if has_changed:
            best, state.history = min(state.individuals, key=cost), []
            state.note_best(best, self.seconds, self._shown(best))

    def count(self, evaluations: int) -> None:
        self._state.evaluations += evaluations

    def run(self, given: Sequence[Individual], promising: Sequence[Individual] = ()) -> None:
        """Search until a limit is reached. Raises ``Cancelled`` if the pool is cancelled.

        The ``promising`` are developed in the first generation, however they rank.
        """
        state = self._state
        while not self._is_done():
            seed_generation(state.options.seed, state.generation + 1)
            state.seconds, left = self.seconds, self.evaluations_left()
            is_last = last_generation(self._toolbox, state) <= state.generation + 1
            population, spacing = self._step(given, promising)
            leader = min(population, key=cost)  # a joined one has passed through no map
            self._offer(leader, leader.fitness.values)
            with self._lock:
                state.population, state.spacing = population, spacing
                state.champion = self._champion(population)
                state.generation += 1
            self._has_run_dry = is_last and self.evaluations_left() > DRY * left

    def _champion(self, population: Sequence[Individual]) -> Individual:
        earlier = [] if self._state.champion is None else [self._state.champion]
        return min([*earlier, *population], key=cost)

    def _is_done(self) -> bool:
        state = self._state
        if state.options.generations is not None and state.generation >= state.options.generations:
            return True
        if state.options.evaluations is not None and self._is_spent():
            return True
        # Only whole generations count here, or a resumed run could end on another schedule.
        if state.champion is not None and meets(cost(state.champion), self._lowest()):
            return True
        return self.left() < SHORTEST_GENERATION and state.generation >= 0

    def _is_spent(self) -> bool:
        state, left = self._state, self.evaluations_left()
        if state.options.algorithm != "memetic":
            return left <= 0
        return left < FEWEST_MOVES or self._has_run_dry

    def evaluations_left(self) -> int:
        return (self._state.options.evaluations or sys.maxsize) - self._state.evaluations

    def left(self) -> float:
        return (self._state.deadline or math.inf) - self.seconds

    def _step(
        self, given: Sequence[Individual], promising: Sequence[Individual]
    ) -> tuple[list[Individual], float]:
        state, toolbox = self._state, self._toolbox
        if state.options.algorithm == "memetic":
            return memetic_step(toolbox, state, given, promising, self._pool.workers, self._opening)
        if state.generation < 0:
            drawn = toolbox.population(n=(state.options.population or 0) - len(given))
            if repair := own_repair(toolbox):
                for individual in drawn:
                    repair(individual)
            return evaluated(toolbox, [*given, *drawn]), 0.0
        return genetic_step(toolbox, state.options, state.population), 0.0

    def _map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """The pool's map, noting each result as it comes, in case the generation never ends."""
        wanted, results = list(items), []
        items = wanted[: max(0, self.evaluations_left())]
        if self._own_map is None:
            stream = self._pool.imap(function, items)
        elif self._pool.cancelled.is_set():
            raise Cancelled
        else:
            stream = enumerate(self._own_map(function, items))
        for place, result in stream:
            if hasattr(result, "fitness"):
                self._note(result, result.fitness.values)
                self._state.evaluations += getattr(result, "moves_tried", 0)
            else:
                self._note(items[place], result)
            results.append(result)
        if len(items) < len(wanted):  # the budget ends within this generation
            raise Cancelled
        return iter(results)

    def _note(self, individual: Individual, values: Sequence[float]) -> None:
        self._state.evaluations += 1
        self._offer(individual, values)

    def _offer(self, individual: Individual, values: Sequence[float]) -> None:
        state = self._state
        require_rankable(values)
        if state.best is None or values[0] < cost(state.best):
            best = self._toolbox.clone(individual)
            best.fitness.values = tuple(values)
            shown = self._shown(best)
            with self._lock:
                state.note_best(best, self.seconds, shown)

"""A program's value under a named objective, with as little Python as possible round the run."""

from functools import partial

import numpy as np

from gast_deap.compiling.kernels import Array, entry_for, hot
from gast_deap.engine.names import COST
from gast_deap.engine.objectives.times import OrderBook, Times, complete, empty_times, named_value

from .events import simulate_runs
from .ranking import BY_PROGRAM, Ranking
from .simulator import Simulator
from .state import DispatchLists, RunState


class Scorer:
    """It has work space of its own, and so serves one thread."""

    def __init__(
        self,
        simulator: Simulator,
        book: OrderBook,
        lists: DispatchLists,
        state: RunState,
        ranking: Ranking,
    ) -> None:
        self._shop, self._costs = simulator.shop, np.zeros((1, 2))
        self._before = simulator.plant, simulator.ways, lists, state
        _, _, *self._work_space = ranking
        unwatched = np.zeros(0, np.int64), np.zeros((1, 0), np.int64)
        self._with_costs = self._costs, np.zeros(simulator.size), *unwatched
        self._without_costs = self._costs[:0], np.zeros(0), *unwatched
        examples = *self._before, ranking, np.zeros((1, simulator.size)), *self._with_costs
        self._simulate = entry_for(simulate_runs, *examples)
        jobs = state.jobs[simulator.planned]
        fixed = simulator.plant.options, book, jobs, empty_times(book, len(jobs))
        self._measure = partial(entry_for(_value_of_run, *fixed, COST), *fixed)

    def value(self, program: Array, objective: int, draws: Array) -> float:
        """``draws`` must be one row from this simulator, and ``program`` from ``program_of``."""
        ranking = Ranking(BY_PROGRAM, program, *self._work_space)
        if objective == COST:
            self._simulate(*self._before, ranking, draws, *self._with_costs)
            return self._shop.money(float(self._costs.sum()))
        self._simulate(*self._before, ranking, draws, *self._without_costs)
        return self._measure(objective)


@hot
def _value_of_run(
    options: Array, book: OrderBook, jobs: Array, times: Times, objective: int
) -> float:
    for index, job in enumerate(jobs):
        times.arrival[index] = job.arrival
        times.setup[index] = options[job.option].setup + job.changeover
    complete(book, times.arrival, times.completion)
    return named_value(objective, times)


def value_of_run(simulator: Simulator, book: OrderBook, state: RunState, objective: int) -> float:
    jobs = state.jobs[simulator.planned]
    return _value_of_run(
        simulator.plant.options, book, jobs, empty_times(book, len(jobs)), objective
    )

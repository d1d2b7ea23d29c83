"""An individual's expected cost under the dispatch rule, where processing times vary."""

from typing import Any

import numpy as np

from gast_deap.engine.choosing import engine_of
from gast_deap.engine.simulation.release_times import Releases, cheapest, head_starts
from gast_deap.engine.simulation.simulator import simulator_of
from gast_deap.operators.genes import Individual
from gast_deap.operators.mutations import Mutant
from gast_deap.problems import Placement, Problem, Schedule

from .evaluation import placements_of, read_genes
from .fitness import BuiltInCost
from .improvement import improve

DRAWS, MOST_DRAWS = 32, 100_000


def require_draws(draws: int) -> None:
    if not (isinstance(draws, int) and 0 <= draws <= MOST_DRAWS):
        raise ValueError(f"draws must be a whole number from 0 to {MOST_DRAWS:,}, not {draws!r}")


class Expectation(BuiltInCost):
    """Every individual meets the same draws, in every process, so that equal ones get one fitness.

    Its plan gives the lists, and all its jobs get the one head start that suits those draws best.
    """

    def __init__(self, problem: Problem, timing: str, objectives: int, draws: int) -> None:
        self.problem, self._timing, self._objectives = problem, timing, objectives
        self._simulator = simulator_of(problem)
        self._draws = self._simulator.draws(draws, np.random.default_rng(0))

    def __reduce__(self) -> tuple[Any, ...]:
        return Expectation, (self.problem, self._timing, self._objectives, len(self._draws))

    def evaluate(self, individual: Individual) -> tuple[float, ...]:
        _, releases = self._released(individual)
        shop, (early, late) = self._simulator.shop, releases.costs.tolist()
        if self.problem.pinned_starts:
            times = engine_of(self.problem).time(read_genes(individual), self._timing)
            late += (times.cost - times.own_cost) * shop.unit  # the charge for a missed pin
        costs = early + shop.sunk_earliness, late + shop.sunk_tardiness
        return costs if self._objectives == 2 else (sum(costs),)

    def decode(self, individual: Individual) -> Schedule:
        placements, releases = self._released(individual)
        return Schedule(self.problem, placements).released(releases.not_before.tolist())

    def improve(
        self, individual: Individual, seconds: float | None = None, **options: Any
    ) -> Mutant:
        """Only toolboxes that earlier releases pickled name this method."""
        options = {"timing": self._timing, "evaluate": self.evaluate, **options}
        return improve(self.problem, individual, seconds, **options)

    def _released(self, individual: Individual) -> tuple[list[Placement], Releases]:
        placements = placements_of(self.problem, read_genes(individual), self._timing)
        simulator, plan = self._simulator, self._simulator.plan_of(placements)
        return placements, cheapest(simulator, plan, head_starts(simulator, plan), self._draws)

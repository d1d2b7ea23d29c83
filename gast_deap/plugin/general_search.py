"""Local search for any fitness: simulated annealing that calls ``evaluate`` for every move."""

import math
from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import NamedTuple

from gast_deap.engine.budget import Meter
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.objectives.measuring import times_maker_of
from gast_deap.engine.objectives.walk import accepts, move_to, new_walk, propose, shortened
from gast_deap.engine.plans import Genes
from gast_deap.operators.genes import Individual
from gast_deap.problems import Problem

from .evaluation import fitting_genes, write_genes
from .fitness import Evaluate, losses, require_rankable
from .individuals import clone
from .objectives import times_of

# What one evaluation counts as, in a budget of counted seconds.
EFFORT_EACH, EFFORT_PER_OPERATION = 1500, 6


class Judged(NamedTuple):
    individual: Individual
    values: Sequence[float]
    losses: list[float]  # the values under the fitness's weights, so that less is better

    def is_no_worse_than(self, other: "Judged") -> bool:
        return all(own <= theirs for own, theirs in zip(self.losses, other.losses, strict=True))


class Judge:
    """Makes genes into an individual of the user's class, repairs it and evaluates it."""

    def __init__(
        self, model: Individual, evaluate: Evaluate, repair: Callable[[Individual], object] | None
    ) -> None:
        self._model, self.evaluate, self.repair = deepcopy(model), evaluate, repair
        if hasattr(model, "fitness"):
            del self._model.fitness.values

    def __call__(self, genes: Genes) -> Judged:
        individual = clone(self._model)  # the user's functions may keep or change it
        write_genes(individual, genes)
        if self.repair:
            self.repair(individual)
        values = self.evaluate(individual)
        require_rankable(values)
        return Judged(individual, values, losses(individual, values))


def anneal_fitness(
    problem: Problem, start: Judged, judge: Judge, request: Request
) -> tuple[Judged, int]:
    """The best individual seen, and the number of evaluations.

    Several objectives are annealed as one sum, but the result is no worse in any of them.
    """
    meter, genes = Meter(request.budget), fitting_genes(problem, start.individual)
    plant, book = engine_of(problem).flat.plant, times_maker_of(problem).book
    walk = new_walk(plant, book, genes, request, delays=hasattr(start.individual, "__dict__"))
    scales = [abs(loss) if 0 < abs(loss) < math.inf else 1.0 for loss in start.losses]

    def total(one: Judged) -> float:
        return sum(loss / scale for loss, scale in zip(one.losses, scales, strict=True))

    hottest, coldest = (max(1e-9, level) for level in request.temperatures)
    effort = EFFORT_EACH + EFFORT_PER_OPERATION * len(genes.order)
    best, times, tried = start, times_of(problem, start.individual), 0
    value = least = total(start)
    while (spent := meter.spent(tried * effort, tried)) < 1:
        propose(walk, times)
        trial, tried = judge(shortened(walk.trial)), tried + 1
        new_value = total(trial)
        if new_value < least and trial.is_no_worse_than(start):
            best, least = trial, new_value
        rise = 0.0 if new_value == value else new_value - value  # both may be infinite
        if accepts(walk, rise, hottest * (coldest / hottest) ** spent):
            move_to(walk, fitting_genes(problem, trial.individual))
            value, times = new_value, times_of(problem, trial.individual)
    return best, tried

"""All that a search needs to carry on."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from gast_deap.operators.genes import Individual

from .options import OptionError, Options

MOST_HISTORY = 2000


@dataclass
class State:
    """``champion`` is the best of the finished generations, and so the same in every run with
    one seed. ``best`` also counts a generation under way or cut short.

    ``deadline`` and ``seconds`` count search time over all sittings. ``own_parts`` names the
    user's code in the run, which a checkpoint cannot store.
    """

    options: Options
    deadline: float | None
    generation: int = -1
    population: list[Individual] = field(default_factory=list)
    spacing: float = 0.0
    champion: Individual | None = None
    best: Individual = None  # from the first evaluation on
    evaluations: int = 0
    seconds: float = 0.0
    history: list[tuple[float, float]] = field(default_factory=list)
    hosts: Counter[str] = field(default_factory=Counter)
    finished: bool = False
    own_parts: tuple[str, ...] = ()
    is_repriced: bool = False  # the problem has changed since its checkpoint

    @property
    def individuals(self) -> list[Individual]:
        return [one for one in (self.best, self.champion, *self.population) if one is not None]

    @property
    def answer(self) -> Individual:
        if self.champion is not None and cost(self.champion) <= cost(self.best):
            return self.champion
        return self.best

    def note_best(self, individual: Individual, seconds: float, shown: float) -> None:
        self.best = individual
        history = self.history[::2] if len(self.history) >= MOST_HISTORY else self.history
        self.history = [*history, (round(seconds, 3), shown)]


def cost(individual: Individual) -> float:
    return float(individual.fitness.values[0])


def has_fitness(individual: Individual, values: Sequence[float]) -> bool:
    return math.isclose(values[0], cost(individual), abs_tol=1e-9)


def require_one_objective(count: int) -> None:
    if count != 1:
        raise OptionError(
            f"solve minimises one cost, but this toolbox has {count} objectives; "
            "run it with one of DEAP's algorithms, or make it with objectives=1"
        )

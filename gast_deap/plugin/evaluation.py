"""From an individual to its cost and its schedule."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from gast_deap.compiling.kernels import bound
from gast_deap.engine.arrays.people import with_stints
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.exact.decoding import packed_costs
from gast_deap.engine.plans import (
    FEASIBLE,
    NO_CHOICES,
    NO_TARGET_STARTS,
    NOT_A_PERMUTATION,
    UNKNOWN_CHOICE,
    Genes,
    require_feasible,
)
from gast_deap.operators.genes import Individual, as_genes, frozen, store, whole_numbers
from gast_deap.problems import CONSTANT_SPANS, NEVER, Placement, Problem, Schedule

from .fitness import BuiltInCost, built_in_cost
from .individuals import Chromosome, individual_type


def read_genes(individual: Individual) -> Genes:
    choices, windows = getattr(individual, "machines", None), getattr(individual, "windows", None)
    if choices is not None:
        choices = whole_numbers(choices, np.int32, "an individual's machines")
    if windows is not None:
        windows = (
            whole_numbers(windows, np.int64, "an individual's windows").clip(0, NEVER >> 8) - 1
        )
    return Genes(
        as_genes(individual),
        NO_CHOICES if choices is None else choices,
        NO_TARGET_STARTS if windows is None else windows,
    )


def fitting_genes(problem: Problem, individual: Individual) -> Genes:
    """``read_genes``, where each array has a place for each operation or is empty."""
    genes, size = read_genes(individual), len(problem.operations)
    if len(genes.order) != size:
        require_feasible(NOT_A_PERMUTATION, size)
    if not {len(genes.choices), len(genes.target_starts)} <= {0, size}:
        require_feasible(UNKNOWN_CHOICE, size)
    return genes


def require_attributes(individual: Individual) -> None:
    if not hasattr(individual, "__dict__"):
        raise TypeError("this individual cannot hold machine choices; use a deap.creator class")


def write_genes(individual: Individual, genes: Genes) -> None:
    store(individual, genes.order)
    if hasattr(individual, "__dict__"):
        individual.machines = frozen(genes.choices.copy()) if len(genes.choices) else None
        individual.windows = frozen(genes.target_starts + 1) if len(genes.target_starts) else None


def new_individual(genes: Genes, objectives: int = 1) -> Chromosome:
    individual = individual_type(objectives)(genes.order.tobytes())
    write_genes(individual, genes)
    return individual


class Evaluator(BuiltInCost):
    """Looks up once all that is the same for every individual of a problem."""

    def __init__(self, problem: Problem, timing: str = "optimal", objectives: int = 1) -> None:
        self.problem, self.timing, self.objectives = problem, timing, objectives
        self._engine = engine_of(problem)
        self._shop = self._engine.flat.shop
        self._is_plain = timing == "earliest" and self._engine.flat.features <= CONSTANT_SPANS

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, (self.problem, self.timing, self.objectives)

    @cached_property
    def _packed_costs(self) -> Callable[[Chromosome], tuple[int, float, float]]:
        return bound(packed_costs, self._shop, NO_TARGET_STARTS)

    def evaluate(self, individual: Individual) -> tuple[float, ...]:
        """The cost or, with two objectives, the earliness cost and the tardiness cost."""
        shop = self._shop
        if (
            self._is_plain
            and isinstance(individual, Chromosome)
            and individual.machines is individual.windows is None
        ):
            verdict, early, late = self._packed_costs(individual)
            if verdict != FEASIBLE:
                require_feasible(verdict, len(shop.operations))
        else:
            times = self._engine.time(read_genes(individual), self.timing)
            early, late = times.earliness, times.tardiness
        if self.objectives == 1:
            return (shop.money(early + late),)
        return early * shop.unit + shop.sunk_earliness, late * shop.unit + shop.sunk_tardiness


def evaluator_of(toolbox: object) -> Evaluator | None:
    """None unless the toolbox's ``evaluate`` is the plan's cost with exact times."""
    owner = built_in_cost(getattr(toolbox, "evaluate", None))
    return owner if isinstance(owner, Evaluator) else None


def placements_of(problem: Problem, genes: Genes, timing: str) -> list[Placement]:
    """For all operations, begun or not."""
    engine = engine_of(problem)
    times, units = engine.time(genes, timing), engine.flat.units
    ways = times.plan.options if times.ways is None else times.ways
    columns = (one.tolist() for one in (times.plan.starts, times.ends, times.arrivals))
    names = (units[option] for option in ways.tolist())
    planned = [
        Placement(machine, start, end, arrival, crew)
        for (machine, crew), start, end, arrival in zip(names, *columns, strict=True)
    ]
    if times.stints is not None:
        planned = with_stints(problem, planned, times.stints)
    return planned + [op.progress for op in problem.started if op.progress]


def decode(problem: Problem, individual: Individual, timing: str = "optimal") -> Schedule:
    """The individual's schedule, checked."""
    return Schedule(problem, placements_of(problem, read_genes(individual), timing))

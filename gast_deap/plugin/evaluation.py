"""From an individual to its cost and its schedule."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from gast_deap.compiling.kernels import bound
from gast_deap.engine.decoding import (
    FEASIBLE,
    NOT_A_PERMUTATION,
    UNKNOWN_CHOICE,
    costs,
    packed_costs,
)
from gast_deap.engine.plans import (
    NO_CHOICES,
    NO_WINDOWS,
    Genes,
    Plan,
    earliest_plan,
    optimal_plan,
    require_feasible,
)
from gast_deap.engine.shop import NEVER, NONE, Shop, shop_of
from gast_deap.operators.genes import Individual, as_genes, frozen, store, whole_numbers
from gast_deap.problems.model import Placement, Problem
from gast_deap.problems.schedule import Schedule

from .individuals import Chromosome, individual_type


def read_genes(individual: Individual) -> Genes:
    choices, windows = getattr(individual, "machines", None), getattr(individual, "windows", None)
    if choices is not None:
        choices = whole_numbers(choices, np.int32, "an individual's machines")
    if windows is not None:
        windows = whole_numbers(windows, np.int64, "an individual's windows").clip(0, NEVER >> 8)
    return Genes(
        as_genes(individual),
        NO_CHOICES if choices is None else choices,
        NO_WINDOWS if windows is None else windows,
    )


def fitting_genes(problem: Problem, individual: Individual) -> Genes:
    """``read_genes``, where each array has a place for each operation or is empty."""
    genes, size = read_genes(individual), len(problem.operations)
    if len(genes.order) != size:
        require_feasible(NOT_A_PERMUTATION, size)
    if not {len(genes.choices), len(genes.windows)} <= {0, size}:
        require_feasible(UNKNOWN_CHOICE, size)
    return genes


def write_genes(individual: Individual, genes: Genes) -> None:
    store(individual, genes.order)
    if hasattr(individual, "__dict__"):
        individual.machines = frozen(genes.choices.copy()) if len(genes.choices) else None
        individual.windows = frozen(genes.windows.copy()) if len(genes.windows) else None


def new_individual(genes: Genes, objectives: int = 1) -> Chromosome:
    individual = individual_type(objectives)(genes.order.tobytes())
    write_genes(individual, genes)
    return individual


class Evaluator:
    """Looks up once all that is the same for every individual of a problem."""

    def __init__(self, problem: Problem, timing: str = "optimal", objectives: int = 1) -> None:
        self._problem, self._timing, self.objectives = problem, timing, objectives
        self._shop = shop_of(problem)

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, (self._problem, self._timing, self.objectives)

    @cached_property
    def _packed_costs(self) -> Callable[[Chromosome], tuple[int, float, float]]:
        return bound(packed_costs, self._shop, NO_WINDOWS)

    def evaluate(self, individual: Individual) -> tuple[float, ...]:
        """The cost or, with two objectives, the earliness cost and the tardiness cost."""
        shop = self._shop
        if (
            self._timing == "earliest"
            and isinstance(individual, Chromosome)
            and individual.machines is individual.windows is None
        ):
            verdict, early, late = self._packed_costs(individual)
            if verdict != FEASIBLE:
                require_feasible(verdict, len(shop.operations))
        else:
            early, late = costs(shop, *_plan(shop, individual, self._timing))
        if self.objectives == 1:
            return (shop.money(early + late),)
        return early * shop.unit + shop.sunk_earliness, late * shop.unit + shop.sunk_tardiness


def decode(problem: Problem, individual: Individual, timing: str = "optimal") -> Schedule:
    """The individual's schedule, checked."""
    return schedule_of(problem, _plan(shop_of(problem), individual, timing))


def _plan(shop: Shop, individual: Individual, timing: str) -> Plan:
    make_plan = earliest_plan if timing == "earliest" else optimal_plan
    return make_plan(shop, read_genes(individual))


def schedule_of(problem: Problem, plan: Plan) -> Schedule:
    ways = shop_of(problem).options[plan.options].tolist()
    placements = [
        Placement(
            None if machine == NONE else problem.machines[machine].name,
            start,
            start + duration,
            start + lag,
        )
        for start, (machine, duration, lag) in zip(plan.starts.tolist(), ways, strict=True)
    ]
    return Schedule(problem, [*placements, *(op.progress for op in problem.started if op.progress)])

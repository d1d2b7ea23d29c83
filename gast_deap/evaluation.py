"""From an individual to its cost and its schedule."""

import numpy as np

from .individuals import Chromosome, individual_type
from .operators.genes import Individual, as_genes, frozen, store
from .problems.model import Placement, Problem
from .problems.schedule import Schedule
from .search.decoding import costs, earliest_costs
from .search.plans import (
    NO_CHOICES,
    NO_WINDOWS,
    Genes,
    Plan,
    earliest_plan,
    optimal_plan,
    require_feasible,
)
from .search.shop import NEVER, NONE, shop_of


def read_genes(individual: Individual) -> Genes:
    choices, windows = getattr(individual, "machines", None), getattr(individual, "windows", None)
    # Copies, since a read-only array would need kernels compiled for it alone.
    return Genes(
        as_genes(individual),
        NO_CHOICES if choices is None else np.array(choices, np.int32),
        NO_WINDOWS if windows is None else np.clip(np.array(windows, np.int64), 0, NEVER >> 8),
    )


def write_genes(individual: Individual, genes: Genes) -> None:
    store(individual, genes.order)
    if hasattr(individual, "__dict__"):
        individual.machines = frozen(genes.choices.copy()) if len(genes.choices) else None
        individual.windows = frozen(genes.windows.copy()) if len(genes.windows) else None


def new_individual(genes: Genes, objectives: int = 1) -> Chromosome:
    individual = individual_type(objectives)(genes.order.tobytes())
    write_genes(individual, genes)
    return individual


def evaluate(
    problem: Problem, individual: Individual, timing: str = "optimal", objectives: int = 1
) -> tuple[float, ...]:
    """The cost or, with two objectives, the earliness cost and the tardiness cost."""
    shop, genes = shop_of(problem), read_genes(individual)
    if timing == "earliest":
        verdict, earliness, tardiness = earliest_costs(shop, *genes)
        require_feasible(verdict, len(problem.operations))
    else:
        earliness, tardiness = costs(shop, *optimal_plan(shop, genes))
    if objectives == 1:
        return (shop.money(earliness + tardiness),)
    return earliness * shop.unit + shop.sunk_earliness, tardiness * shop.unit + shop.sunk_tardiness


def decode(problem: Problem, individual: Individual, timing: str = "optimal") -> Schedule:
    """The individual's schedule, checked."""
    make_plan = earliest_plan if timing == "earliest" else optimal_plan
    return schedule_of(problem, make_plan(shop_of(problem), read_genes(individual)))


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

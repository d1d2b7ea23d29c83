"""One individual from several, each of which has improved another slice of their parent."""

from collections.abc import Sequence

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.plans import Genes, feasible_order
from gast_deap.engine.protocol import Opening
from gast_deap.engine.sizes import HUGE
from gast_deap.operators.genes import Individual, ranks
from gast_deap.problems import NONE, Problem

from .evaluation import fitting_genes, new_individual
from .individuals import Chromosome


def can_be_split(problem: Problem) -> bool:
    """Whether slices of time far apart have little to do with each other."""
    engine = engine_of(problem)
    is_huge = len(problem.operations) >= HUGE and engine.opening != Opening.QUICK
    return is_huge or engine.opening == Opening.STAGED


def join_slices(
    problem: Problem, parent: Individual, children: Sequence[Individual], cuts: Sequence[float]
) -> Chromosome:
    """Each operation as the child has it in whose slice it was. ``cuts`` lie between the slices."""
    shop, size = engine_of(problem).flat.shop, len(problem.operations)
    if len(cuts) != len(children) - 1:
        raise ValueError(f"{len(children)} children need one cut fewer, not {len(cuts)}")
    _, *genes = (fitting_genes(problem, one) for one in (parent, *children))
    owners = np.searchsorted([int(cut * size) for cut in cuts], ranks(parent), side="right")

    def taken(arrays: list[Array], unset: int) -> Array:
        longest = max(arrays, key=len)
        filled = [one if len(one) else np.full_like(longest, unset) for one in arrays]
        return np.array(filled)[owners, np.arange(size)] if len(longest) else longest

    order = feasible_order(shop, owners * size + taken([ranks(child) for child in children], 0))
    choices = taken([one.choices for one in genes], NONE)
    target_starts = taken([one.target_starts for one in genes], NONE)
    return new_individual(Genes(order, choices, target_starts), len(parent.fitness.weights))

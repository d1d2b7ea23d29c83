"""Operators on an individual's choice of machines and crews, for flexible shops."""

import random
from collections.abc import Callable
from typing import Any

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.choosing import engine_of
from gast_deap.operators.crossovers import Pair
from gast_deap.operators.genes import Individual, frozen
from gast_deap.operators.mutations import Mutant
from gast_deap.operators.repairing import individuals_in
from gast_deap.problems import NONE, Problem

from .evaluation import fitting_genes, require_attributes

MUTATED = 2  # operations, on average


def cx_machines(problem: Problem, ind1: Individual, ind2: Individual, indpb: float = 0.5) -> Pair:
    """Uniform crossover: each operation's machine and crew are swapped with chance ``indpb``."""
    first, second = _choices(problem, ind1), _choices(problem, ind2)
    is_swapped = seeded_generator().random(len(first)) < indpb
    _store(ind1, np.where(is_swapped, second, first))
    _store(ind2, np.where(is_swapped, first, second))
    return ind1, ind2


def mut_machines(problem: Problem, individual: Individual, indpb: float | None = None) -> Mutant:
    """Give operations a random machine and crew, each with chance ``indpb``; by default two.

    Leaving the choice to the decoder, which takes the soonest, is one of the outcomes.
    """
    choices, operations = _choices(problem, individual), engine_of(problem).flat.shop.operations
    counts, rng = operations["options_end"] - operations["options_begin"], seeded_generator()
    flexible = np.flatnonzero(counts > 1)
    chance = MUTATED / max(1, len(flexible)) if indpb is None else indpb
    changed = flexible[rng.random(len(flexible)) < chance]
    choices[changed] = rng.integers(NONE, counts[changed])
    _store(individual, choices)
    return (individual,)


def in_turn(first: Callable[..., Any], second: Callable[..., Any], *individuals: Individual) -> Any:
    return second(*individuals_in(first(*individuals)))


def seeded_generator() -> np.random.Generator:
    return np.random.default_rng(random.getrandbits(64))  # so that ``random.seed`` fixes a run


def _choices(problem: Problem, individual: Individual) -> Array:
    require_attributes(individual)
    choices = fitting_genes(problem, individual).choices
    return choices if len(choices) else np.full(len(individual), NONE, np.int32)


def _store(individual: Individual, choices: Array) -> None:
    individual.machines = frozen(choices) if (choices != NONE).any() else None

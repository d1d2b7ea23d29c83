"""Individuals of any sequence type as arrays that kernels can read, and back."""

from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np

from gast_deap.compiling.kernels import Array

Individual = Any  # a list, an array.array or a NumPy array, usually of a deap.creator class


def is_packed(individual: Individual) -> bool:
    """True if kernels can work in the individual's own memory."""
    return isinstance(individual, array) and individual.typecode == "i"


def as_genes(individual: Individual) -> Array:
    if is_packed(individual):
        return np.frombuffer(individual, np.int32)
    given = np.asarray(individual)
    genes = given.astype(np.int32)
    if given.ndim != 1 or not np.array_equal(genes, given):
        raise ValueError("an individual must be a flat sequence of operation numbers")
    return genes


def overwrite(individual: Individual, genes: Iterable[Any]) -> None:
    if isinstance(individual, array):
        individual[:] = array(individual.typecode, genes)
    else:
        individual[:] = list(genes)


def store(individual: Individual, genes: Array) -> None:
    if is_packed(individual):
        as_genes(individual)[:] = genes
    else:
        overwrite(individual, genes.tolist())


def frozen(values: Array) -> Array:
    """Clones may share what nobody can change."""
    values.flags.writeable = False
    return values


def ranks(individual: Individual) -> Array:
    """The position of each gene."""
    genes = as_genes(individual)
    positions = np.empty(len(genes), np.int32)
    positions[genes] = np.arange(len(genes))
    return positions

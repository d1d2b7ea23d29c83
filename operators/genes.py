"""Individuals of any sequence type as arrays that kernels can read, and back."""

from array import array
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from gast_deap.compiling.kernels import Array

Individual = Any  # a list, an array.array or a NumPy array, usually of a deap.creator class


def is_packed(individual: Individual) -> bool:
    """True if kernels can work in the individual's own memory."""
    return isinstance(individual, array) and individual.typecode == "i"


def whole_numbers(values: Any, kind: type, what: str) -> Array:
    """A flat copy of that type, in which no value has changed."""
    with suppress(ValueError, TypeError, OverflowError), np.errstate(invalid="ignore"):
        given = np.asarray(values)
        if given.ndim == 1 and given.dtype.kind in "iufO":
            copy: Array = given.astype(kind)
            if given.dtype == kind or np.array_equal(copy, given):
                return copy
    raise ValueError(f"{what} must be a flat sequence of whole numbers")


def as_genes(individual: Individual) -> Array:
    """A copy, so that no other thread can change what a kernel has checked."""
    if is_packed(individual):
        return np.frombuffer(individual, np.int32).copy()
    return whole_numbers(individual, np.int32, "an individual's operation numbers")


def overwrite(individual: Individual, genes: Iterable[Any]) -> None:
    if isinstance(individual, array):
        individual[:] = array(individual.typecode, genes)
    else:
        individual[:] = list(genes)


def store(individual: Individual, genes: Array) -> None:
    if is_packed(individual):
        np.frombuffer(individual, np.int32)[:] = genes
    else:
        overwrite(individual, genes.tolist())


def frozen(values: Array) -> Array:
    """Clones may share what nobody can change."""
    values.flags.writeable = False
    return values


def ranks(individual: Individual) -> Array:
    """The position of each gene."""
    genes = as_genes(individual)
    positions = np.full(len(genes), -1, np.int32)
    if len(genes) and 0 <= genes.min() <= genes.max() < len(genes):
        positions[genes] = np.arange(len(genes))
    if (positions < 0).any():
        raise ValueError(f"an individual must be a permutation of 0..{len(genes) - 1}")
    return positions

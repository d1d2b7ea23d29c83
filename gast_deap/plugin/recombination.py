"""Operators that know the product structure, and so move whole subtrees and orders.

They give each operation a key from its positions in the parents, and sort by it. Two
operations that stand in one order in both parents mostly stay so, and always if one is the
other's predecessor.
"""

import random

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.shop import FlatShop
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.plans import NO_TARGET_STARTS, Genes, feasible_order
from gast_deap.operators.crossovers import Pair
from gast_deap.operators.genes import Individual, ranks
from gast_deap.operators.mutations import Mutant
from gast_deap.problems import NONE, Problem

from .assignment import seeded_generator
from .evaluation import fitting_genes, write_genes


def cx_subtrees(problem: Problem, ind1: Individual, ind2: Individual) -> Pair:
    """Exchange the places and machines of some orders, subtrees or a span of time, or blend."""
    shop, size = engine_of(problem).flat.shop, len(problem.operations)
    parents = fitting_genes(problem, ind1), fitting_genes(problem, ind2)
    if size < 2:
        return ind1, ind2
    rng = seeded_generator()
    positions = ranks(ind1), ranks(ind2)
    way = random.choice(("orders", "subtrees", "span", "blend"))
    if way == "orders" and len(shop.roots()) > 1:
        share = (rng.random(size) < 0.5)[shop.operations["root"]].astype(float)
    elif way in ("orders", "subtrees"):
        share = _subtrees(shop, rng)
    elif way == "span":
        share = (positions[0] + positions[1] > 2 * rng.integers(size)).astype(float)
    else:
        share = np.full(size, rng.uniform(0.3, 0.7))
    taken = rng.random(size) < share
    children = []
    for own, other in ((0, 1), (1, 0)):
        keys = positions[own] + share * (positions[other] - positions[own])
        choices = _mix(taken, parents[own].choices, parents[other].choices, NONE)
        target_starts = _mix(taken, parents[own].target_starts, parents[other].target_starts, NONE)
        children.append(Genes(feasible_order(shop, keys), choices, target_starts))
    write_genes(ind1, children[0])
    write_genes(ind2, children[1])
    return ind1, ind2


def _subtrees(shop: FlatShop, rng: np.random.Generator) -> Array:
    """1 for the operations in a random half of the subtrees."""
    size = len(shop.operations)
    tops = np.flatnonzero(rng.random(size) < 0.1)
    flips = np.bincount(shop.operations["subtree_begin"][tops], minlength=size + 1)
    flips[tops + 1] += 1
    return (np.cumsum(flips)[:size] % 2).astype(float)


def _mix(taken: Array, own: Array, other: Array, unset: int) -> Array:
    if not len(own) and not len(other):
        return own
    mixed = np.where(taken, other if len(other) else unset, own if len(own) else unset)
    return mixed.astype(own.dtype)


def mut_subtree(problem: Problem, individual: Individual) -> Mutant:
    """Move one order in time, or let it change places with another."""
    shop, size = engine_of(problem).flat.shop, len(problem.operations)
    choices = fitting_genes(problem, individual).choices
    if size < 2:
        return (individual,)
    keys, roots = ranks(individual).astype(float), shop.roots()
    tops = roots[np.argsort(keys[roots])] if len(roots) > 1 else np.argsort(keys)
    place = random.randrange(len(tops) - 1)
    first, second = tops[place], tops[min(len(tops) - 1, place + 1 + int(random.expovariate(1)))]
    distance = keys[second] - keys[first] + 1
    shifts = random.choice(((distance, 0), (0, -distance), (distance, -distance)))
    for top, shift in zip((first, second), shifts, strict=True):
        keys[shop.operations[top]["subtree_begin"] : top + 1] += shift
    write_genes(individual, Genes(feasible_order(shop, keys), choices, NO_TARGET_STARTS))
    return (individual,)

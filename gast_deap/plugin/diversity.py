"""Survivor selection that keeps a population from collapsing too soon."""

from collections.abc import Sequence

import numpy as np

from gast_deap.compiling.kernels import Array, kernel
from gast_deap.operators.genes import Individual, ranks


@kernel
def _distances(positions: Array, row: int) -> Array:
    """How far operations stand, on average, from where they stand in one individual."""
    distances = np.empty(len(positions))
    for other in range(len(positions)):
        total = 0
        for gene in range(positions.shape[1]):
            total += abs(positions[other, gene] - positions[row, gene])
        distances[other] = total / max(1, positions.shape[1])
    return distances


def _positions(individuals: Sequence[Individual]) -> Array:
    if len({len(individual) for individual in individuals}) > 1:
        raise ValueError("the individuals differ in length, so they are not of one problem")
    return np.array([ranks(individual) for individual in individuals])


def spread(individuals: Sequence[Individual]) -> float:
    """The mean distance from the best individual to the others."""
    positions = _positions(individuals)
    best = max(range(len(individuals)), key=lambda place: individuals[place].fitness)
    return float(_distances(positions, best).sum()) / max(1, len(individuals) - 1)


def sel_diverse(
    individuals: Sequence[Individual], k: int, spacing: float = 0.0
) -> list[Individual]:
    """The best that are more than ``spacing`` from all better survivors, then the most distant."""
    ranked = sorted(individuals, key=lambda individual: individual.fitness, reverse=True)
    positions = _positions(ranked)
    nearest = np.full(len(ranked), np.inf)
    survivors = []
    for _ in range(min(k, len(ranked))):
        apart = np.flatnonzero(nearest > spacing)
        chosen = int(apart[0] if len(apart) else nearest.argmax())
        survivors.append(ranked[chosen])
        nearest = np.minimum(nearest, _distances(positions, chosen))
        nearest[chosen] = -1
    return survivors

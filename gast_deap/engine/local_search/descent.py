"""Local search for earliest-start timing, where a move changes all that comes after it."""

import numpy as np

from gast_deap.compiling.kernels import Array, kernel
from gast_deap.engine.decoding import FEASIBLE, earliest_costs
from gast_deap.engine.shop import Shop


@kernel
def descend(
    shop: Shop, order: Array, choices: Array, not_before: Array, seed: int, tries: int
) -> None:
    """Move single genes within ``order``, and keep each move that costs no more."""
    np.random.seed(seed)
    _, earliness, tardiness = earliest_costs(shop, order, choices, not_before)
    cost = earliness + tardiness
    for _ in range(tries):
        source = np.random.randint(len(order))
        gene, direction = order[source], 1 if np.random.random() < 0.5 else -1
        trial, place = order.copy(), source
        for _ in range(int(len(order) ** np.random.random())):
            if not 0 <= place + direction < len(order):
                break
            other = trial[place + direction]
            if shop.operations[gene].successor == other or shop.operations[other].successor == gene:
                break
            trial[place], trial[place + direction] = other, gene
            place += direction
        verdict, earliness, tardiness = earliest_costs(shop, trial, choices, not_before)
        if verdict == FEASIBLE and earliness + tardiness <= cost:
            order[:], cost = trial, earliness + tardiness

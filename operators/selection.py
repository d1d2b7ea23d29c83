"""Selection that is right for minimising."""

import random
from collections.abc import Sequence

from .genes import Individual


def sel_roulette(
    individuals: Sequence[Individual], k: int, fit_attr: str = "fitness"
) -> list[Individual]:
    """Spin a roulette wheel ``k`` times on the first objective, whichever way it is weighted.

    An individual's share is its lead over the worst, plus 1/n of the best one's lead so that
    the worst keeps a chance. Equal costs give equal shares.
    """
    if k == 0:
        return []
    values = [getattr(individual, fit_attr).wvalues[0] for individual in individuals]
    worst = min(values)
    floor = (max(values) - worst) / len(values) or 1.0
    return random.choices(individuals, [value - worst + floor for value in values], k=k)

"""Selection that is right for minimising."""

import math
import random
from collections.abc import Sequence

from .genes import Individual


def sel_roulette(
    individuals: Sequence[Individual], k: int, fit_attr: str = "fitness"
) -> list[Individual]:
    """Spin a roulette wheel ``k`` times on the first objective, whichever way it is weighted.

    An individual's share is its lead over the worst, plus 1/n of the best one's lead so that
    the worst keeps a chance. Equal values give equal shares, and their sign does not matter.
    An infinite penalty gets no share, unless all have one.
    """
    if k == 0:
        return []
    values = [getattr(individual, fit_attr).wvalues[0] for individual in individuals]
    return random.choices(individuals, _shares(values), k=k)


def _shares(values: Sequence[float]) -> list[float]:
    if math.inf in values:
        return [1.0 if value == math.inf else 0.0 for value in values]
    finite = [value for value in values if math.isfinite(value)]
    if not finite:
        return [1.0] * len(values)
    # Leads over a huge penalty would overflow their sum. A power of two scales without rounding.
    _, exponent = math.frexp(max(1.0, *map(abs, finite)))
    scale = 2.0**-exponent
    worst, best = scale * min(finite), scale * max(finite)
    floor = (best - worst) / len(finite) or 1.0
    return [scale * value - worst + floor if math.isfinite(value) else 0.0 for value in values]

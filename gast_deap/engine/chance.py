"""Random numbers from a search's own state, so that threads do not share a generator."""

from typing import Any

import numpy as np

from gast_deap.compiling.kernels import inlined, wide


@inlined
def uniform(state: Any) -> float:
    """SplitMix64 on ``state.tally[0].random``."""
    tally = state.tally[0]
    tally.random += np.uint64(0x9E3779B97F4A7C15)
    bits = tally.random
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(wide(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def below(state: Any, bound: int) -> int:
    return int(uniform(state) * bound)

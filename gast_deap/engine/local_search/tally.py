"""The counters of a search, and its own random numbers, so that threads share no generator."""

from typing import Any

import numpy as np

from gast_deap.compiling.kernels import Array, Record, inlined, wide
from gast_deap.engine.arrays.shop import record_type

State = Any  # a search's tuple of arrays, with a ``tally`` among them

TALLY = record_type(
    random=np.uint64,
    effort=np.int64,  # steps taken: a measure of work that is the same on every machine
    tried=np.int64,  # moves
    most_tries=np.int64,
    cost=np.float64,
    best_cost=np.float64,
    move=np.int64,  # the number of the move under way
    search=np.int64,  # and of the pass over the nodes
    logged=np.int64,  # these four count the entries of a state's arrays
    unsaved=np.int64,
    queued=np.int64,
    heap_size=np.int64,
    cursor=np.int64,  # where in the focus moves are being drawn
    roams=np.bool_,  # what this move carries gives up its previous start
)


def new_tally(seed: int) -> Array:
    tally = np.zeros(1, TALLY)
    tally["random"], tally["best_cost"] = seed, np.inf
    tally["most_tries"] = np.iinfo(np.int64).max
    return tally


@inlined
def has_work(tally: Record, until: int) -> bool:
    """Whether both the effort of this call and the moves of the whole search allow one more."""
    return bool(tally.effort < until and tally.tried < tally.most_tries)


@inlined
def uniform(state: State) -> float:
    """SplitMix64."""
    tally = state.tally[0]
    tally.random += np.uint64(0x9E3779B97F4A7C15)
    bits = tally.random
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(wide(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def below(state: State, bound: int) -> int:
    return int(uniform(state) * bound)


@inlined
def acceptable_rise(state: State, temperature: float) -> float:
    """Metropolis' rule, drawn before the move, so that a dearer one can be given up early."""
    return float(-temperature * np.log(uniform(state)))

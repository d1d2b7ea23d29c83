"""The operations, each with one of its options."""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.shop import record_type

JOB = record_type(
    opens=np.int64,
    duration=np.int64,
    lag=np.int64,
    attended=np.int64,
    due=np.int64,
    late_rate=np.float64,
    machine=np.int64,
    crew=np.int64,
    family=np.int64,
    successor=np.int64,
    first_feeder=np.int64,
    next_sibling=np.int64,
)
TALLY = record_type(random=np.uint64, effort=np.int64, tried=np.int64, best_cost=np.float64)


class Listing(NamedTuple):
    """``order`` is the present list, and ``best`` the best so far."""

    jobs: Array
    order: Array
    best: Array
    tally: Array


def new_listing(jobs: Array, order: Array, seed: int) -> Listing:
    tally = np.zeros(1, TALLY)
    tally["random"], tally["best_cost"] = seed, np.inf
    return Listing(jobs, order.astype(np.int64), order.astype(np.int64), tally)

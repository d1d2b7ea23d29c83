"""The operations, each with one of its options."""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.shop import NONE, Shop, record_type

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


def jobs_of(shop: Shop, options: Array) -> Array:
    """Without crews, and all of one family."""
    ways, jobs = shop.options[options], np.zeros(len(options), JOB)
    for name in ("duration", "lag", "machine"):
        jobs[name] = ways[name]
    for name in ("due", "late_rate", "successor", "first_feeder", "next_sibling"):
        jobs[name] = shop.operations[name]
    ready = np.append(shop.machines["ready"], 0)[ways["machine"]]
    jobs["opens"], jobs["crew"] = np.maximum(shop.operations["release"], ready), NONE
    return jobs

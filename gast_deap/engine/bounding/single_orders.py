"""How late the orders would be if each had the shop to itself."""

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.problems import NEVER, NONE

from .relaxation import Relaxation


def lateness_alone(relaxation: Relaxation) -> float:
    ops, arrivals = relaxation.pools.shop.operations, relaxation.soonest.copy()
    np.maximum.at(arrivals, *_queueing(relaxation))
    return float((ops["late_rate"] * np.maximum(0, arrivals - ops["due"]).astype(float)).sum())


def _queueing(relaxation: Relaxation) -> tuple[Array, Array]:
    """Last operations, and arrivals that their own order's work on one pool or crew rules out.

    That work begins no sooner than its first can, and its last has the shortest way to go.
    """
    shop, crews, sizes = relaxation.pools.shop, relaxation.pools.crews, relaxation.pools.sizes
    ops, options, begins = shop.operations, shop.options, shop.operations["options_begin"]
    lags = np.minimum.reduceat(options["lag"], begins)
    heads, tails = ops["release"].copy(), lags.tolist()
    fed = ops["successor"] != NONE
    np.maximum.at(heads, ops["successor"][fed], relaxation.soonest[fed])
    for number, successor in reversed(list(enumerate(ops["successor"].tolist()))):
        tails[number] += 0 if successor == NONE else tails[successor]
    crew_rows = np.where(crews.crew == NONE, NONE, len(shop.machines) + crews.crew)
    roots, limits = [], []
    for rows, work in (options["machine"], options["duration"]), (crew_rows, crews.attended):
        rest = np.minimum.reduceat(options["lag"] - work, begins) + tails - lags
        row, last_row = np.minimum.reduceat(rows, begins), np.maximum.reduceat(rows, begins)
        bound_to = np.flatnonzero((row == last_row) & (row != NONE))
        keys = ops["root"][bound_to].astype(np.int64) * len(sizes) + row[bound_to]
        keys, group = np.unique(keys, return_inverse=True)
        first, onward = np.full((2, len(keys)), float(NEVER))
        np.minimum.at(first, group, heads[bound_to])
        np.minimum.at(onward, group, rest[bound_to])
        load = np.bincount(group, np.minimum.reduceat(work, begins)[bound_to], len(keys))
        roots.append(keys // max(1, len(sizes)))
        limits.append(first + np.ceil(load / sizes[keys % max(1, len(sizes))]) + onward)
    return np.concatenate(roots), np.concatenate(limits).astype(np.int64)

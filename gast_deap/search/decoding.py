"""From a permutation to machines, start times and costs."""

import numpy as np

from gast_deap.operators.compiled import Array, hot, inlined, kernel, wide

from .shop import NEVER, NONE, Shop, window

FEASIBLE, NOT_A_PERMUTATION, OUT_OF_ORDER, UNKNOWN_CHOICE = range(4)


@inlined
def soonest_start(shop: Shop, index: int, option: int, ready: int, free_at: Array) -> int:
    machine = shop.options[option].machine
    if machine != NONE:
        ready = max(ready, free_at[machine])
    return max(ready, window(shop, index, option, ready)[0])


@inlined
def soonest_option(shop: Shop, index: int, ready: int, free_at: Array) -> int:
    """The option with which the operation arrives first."""
    op = shop.operations[index]
    chosen, soonest = wide(op.options_begin), NEVER
    if op.options_end - op.options_begin > 1:
        for option in range(op.options_begin, op.options_end):
            arrival = soonest_start(shop, index, option, ready, free_at) + shop.options[option].lag
            if arrival < soonest:
                chosen, soonest = option, arrival
    return int(chosen)


@kernel
def earliest_starts(
    shop: Shop, order: Array, choices: Array, not_before: Array, options: Array, starts: Array
) -> int:
    """Fill ``options`` and ``starts``, starting each operation as soon as it can.

    ``choices`` counts within each operation's options; NONE or an empty array leaves the
    choice to us. ``not_before`` may be empty too. Returns FEASIBLE or what is wrong.
    """
    size = len(shop.operations)
    if len(order) != size:
        return NOT_A_PERMUTATION
    if len(choices) not in (0, size) or len(not_before) not in (0, size):
        return UNKNOWN_CHOICE
    free_at = np.zeros(len(shop.machines), np.int64)
    options[:] = NONE
    for index in range(size):
        starts[index] = not_before[index] if len(not_before) else 0
    for index in order:
        if not 0 <= index < size or options[index] != NONE:
            return NOT_A_PERMUTATION
        op = shop.operations[index]
        if len(choices) and choices[index] != NONE:
            option = op.options_begin + choices[index]
            if not op.options_begin <= option < op.options_end:
                return UNKNOWN_CHOICE
        else:
            option = soonest_option(shop, index, starts[index], free_at)
        way = shop.options[option]
        start = soonest_start(shop, index, option, starts[index], free_at)
        options[index], starts[index] = option, start
        if way.machine != NONE:
            free_at[way.machine] = start + way.duration
        if op.successor != NONE:
            if options[op.successor] != NONE:
                return OUT_OF_ORDER
            starts[op.successor] = max(starts[op.successor], start + way.lag)
    return FEASIBLE


@hot
def costs(shop: Shop, options: Array, starts: Array) -> tuple[float, float]:
    """Earliness (waiting included) and tardiness, in the shop's scaled rates."""
    earliness = tardiness = 0.0
    for index in range(len(starts)):
        op = shop.operations[index]
        arrival = starts[index] + shop.options[options[index]].lag
        earliness += float(op.early_rate) * max(0, op.due - arrival)
        tardiness += float(op.late_rate) * max(0, arrival - op.due)
        earliness += float(op.finished_rate) * (starts[index] - op.release)
        if op.waiting_rate > 0:
            earliness += float(op.waiting_rate) * (starts[op.successor] - arrival)
    return earliness, tardiness


@kernel
def earliest_costs(
    shop: Shop, order: Array, choices: Array, not_before: Array
) -> tuple[int, float, float]:
    """``earliest_starts`` and ``costs`` in one call, since calls dominate on small problems."""
    size = len(shop.operations)
    options, starts = np.empty(size, np.int64), np.empty(size, np.int64)
    verdict = earliest_starts(shop, order, choices, not_before, options, starts)
    earliness, tardiness = costs(shop, options, starts) if verdict == FEASIBLE else (0.0, 0.0)
    return verdict, earliness, tardiness


@kernel
def window_openings(shop: Shop, options: Array, starts: Array) -> Array:
    openings = np.empty_like(starts)
    for index in range(len(starts)):
        openings[index] = window(shop, index, options[index], starts[index])[0]
    return openings


@kernel
def feasible_order(shop: Shop, keys: Array) -> Array:
    """Operations by key, each put off until all that feeds it has come."""
    keys = keys.copy()
    for index in range(len(keys)):
        successor = shop.operations[index].successor
        if successor != NONE:
            keys[successor] = max(keys[successor], keys[index])
    return np.argsort(keys, kind="mergesort").astype(np.int32)

"""The paper's decoder: from a permutation to machines, earliest starts and costs."""

from typing import Any

import numpy as np

from gast_deap.compiling.kernels import (
    Array,
    allocating,
    helper,
    hot,
    inlined,
    kernel,
    unsigned,
    wide,
)
from gast_deap.engine.arrays.shop import FlatShop
from gast_deap.engine.plans import (
    FEASIBLE,
    NO_TARGET_STARTS,
    NOT_A_PERMUTATION,
    OUT_OF_ORDER,
    UNKNOWN_CHOICE,
    Genes,
    Plan,
    genes_of,
    require_feasible,
)
from gast_deap.problems import NEVER, NONE

from .windows import window_opens


@inlined
def soonest_start(shop: FlatShop, index: int, option: int, ready: int, free_at: Array) -> int:
    machine = shop.options[option].machine
    if machine != NONE:
        ready = max(ready, free_at[machine])
    return max(ready, window_opens(shop, index, option, ready))


@inlined
def soonest_option(shop: FlatShop, index: int, ready: int, free_at: Array) -> int:
    """The option with which the operation arrives first."""
    op = shop.operations[index]
    chosen, soonest = wide(op.options_begin), NEVER
    if op.options_end - op.options_begin > 1:
        for option in range(op.options_begin, op.options_end):
            arrival = soonest_start(shop, index, option, ready, free_at) + shop.options[option].lag
            if arrival < soonest:
                chosen, soonest = option, arrival
    return int(chosen)


@allocating
def fill_earliest(
    shop: FlatShop, order: Array, choices: Array, not_before: Array, options: Array, starts: Array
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
    for index in range(size):
        options[index], starts[index] = NONE, shop.operations[index].release
    for index in range(len(not_before)):
        starts[index] = max(starts[index], not_before[index])
    # Work without a machine reads the spare last place, which saves a branch that is hard to guess.
    free_at = np.zeros(len(shop.machines) + 1, np.int64)
    for machine in range(len(shop.machines)):
        free_at[machine] = shop.machines[machine].ready
    return _place_all(shop, order, choices, options, starts, free_at)


@helper
def _place_all(
    shop: FlatShop, order: Array, choices: Array, options: Array, starts: Array, free_at: Array
) -> int:
    for index in order.view(np.uint32):
        if index >= len(order) or options[index] != NONE:
            return NOT_A_PERMUTATION
        op = shop.operations[index]
        if len(choices) and choices[index] != NONE:
            option = op.options_begin + choices[index]
            if not op.options_begin <= option < op.options_end:
                return UNKNOWN_CHOICE
        else:
            option = soonest_option(shop, index, starts[index], free_at)
        way = shop.options[unsigned(option)]
        start = max(starts[index], free_at[way.machine])
        if len(shop.downtime):
            start = max(start, window_opens(shop, index, option, start))
        options[index], starts[index] = option, start
        free_at[way.machine] = 0 if way.machine == NONE else start + way.duration
        if op.successor != NONE:
            if options[op.successor] != NONE:
                return OUT_OF_ORDER
            starts[op.successor] = max(starts[op.successor], start + way.lag)
    return FEASIBLE


@helper
def _costs(shop: FlatShop, options: Array, starts: Array) -> tuple[float, float]:
    """Earliness (waiting included) and tardiness, in the shop's scaled rates."""
    earliness = tardiness = 0.0
    for index in range(len(starts)):
        op = shop.operations[index]
        if op.early_rate | op.late_rate | op.finished_rate | op.waiting_rate == 0:
            continue
        arrival = starts[index] + shop.options[options[index]].lag
        earliness += float(op.early_rate) * max(0, op.due - arrival)
        tardiness += float(op.late_rate) * max(0, arrival - op.due)
        earliness += float(op.finished_rate) * (starts[index] - op.release)
        if op.waiting_rate > 0:
            earliness += float(op.waiting_rate) * (starts[op.successor] - arrival)
    return earliness, tardiness


@kernel
def earliest_starts(
    shop: FlatShop, order: Array, choices: Array, not_before: Array, options: Array, starts: Array
) -> int:
    return fill_earliest(shop, order, choices, not_before, options, starts)


@hot
def costs(shop: FlatShop, options: Array, starts: Array) -> tuple[float, float]:
    return _costs(shop, options, starts)


@kernel
def packed_costs(
    shop: FlatShop, no_target_starts: Array, packed_order: Any
) -> tuple[int, float, float]:
    """A whole evaluation in one call, since calls dominate on small problems."""
    order = np.frombuffer(packed_order, np.int32)
    options, starts = np.empty(len(order), np.int64), np.empty(len(order), np.int64)
    verdict = fill_earliest(shop, order, order[:0], no_target_starts, options, starts)
    earliness, tardiness = _costs(shop, options, starts) if verdict == FEASIBLE else (0.0, 0.0)
    return verdict, earliness, tardiness


@kernel
def window_openings(shop: FlatShop, options: Array, starts: Array) -> Array:
    openings = np.empty_like(starts)
    for index in range(len(starts)):
        openings[index] = window_opens(shop, index, options[index], starts[index])
    return openings


def earliest_plan(shop: FlatShop, genes: Genes) -> Plan:
    size = len(shop.operations)
    plan = Plan(np.empty(size, np.int64), np.empty(size, np.int64))
    require_feasible(earliest_starts(shop, *genes, *plan), size)
    return plan


def cost_of(shop: FlatShop, plan: Plan) -> float:
    return sum(costs(shop, *plan))


def within_windows(shop: FlatShop, plan: Plan) -> Genes:
    """Genes with the plan's sequences, machines and places between downtimes."""
    return genes_of(
        shop, plan, window_openings(shop, *plan) if len(shop.downtime) else NO_TARGET_STARTS
    )

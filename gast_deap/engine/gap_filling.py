"""A decoder that lets work pass an operation which is waiting for a feeder or a downtime."""

import numpy as np

from gast_deap.compiling.kernels import Array, hot, inlined, wide

from .plans import NO_WINDOWS, Genes, Plan, genes_of
from .shop import NEVER, NONE, Shop, window


def fill_gaps(shop: Shop, genes: Genes) -> Genes:
    """Put each operation in turn into the first gap on its machine that can hold it.

    In a fixed sequence, one operation that must wait holds up all behind it, and the machine
    stands idle. Without a choice it takes the machine from which it arrives first. Nothing starts
    before its ``windows``.
    """
    size = len(genes.order)
    options = np.full(size, NONE, np.int64)
    if len(genes.choices):
        options = shop.operations["options_begin"] + genes.choices.astype(np.int64)
    starts = genes.windows.clip(0) if len(genes.windows) else np.zeros(size, np.int64)
    # Each machine's operations by start, as a circular list whose head follows the operations.
    links = np.tile(np.arange(size + len(shop.machines)), (2, 1))
    _first_gaps(shop, genes.order, options, starts, *links)
    return genes_of(shop, Plan(options, starts))._replace(windows=NO_WINDOWS)


@inlined
def _first_gap(
    shop: Shop, index: int, option: int, plan: Plan, before: Array, after: Array
) -> tuple[int, int]:
    """The start, and the operation or head before which that is."""
    (options, starts), way, size = plan, shop.options[option], len(plan.starts)
    start, other = starts[index], NONE if way.machine == NONE else size + way.machine
    while other != NONE and before[other] < size:
        if starts[before[other]] + shop.options[options[before[other]]].duration <= start:
            break
        other = before[other]
    while True:
        start = max(start, window(shop, index, option, start)[0])
        if start + way.duration <= (starts[other] if 0 <= other < size else NEVER):
            return start, other
        start = max(start, starts[other] + shop.options[options[other]].duration)
        other = after[other]


@hot
def _first_gaps(
    shop: Shop, order: Array, options: Array, starts: Array, before: Array, after: Array
) -> None:
    for gene in order:
        index, op = wide(gene), shop.operations[gene]
        first, last = wide(op.options_begin), wide(op.options_end)
        if options[index] != NONE:
            first, last = options[index], options[index] + 1
        arrival, other = 2 * NEVER, NONE
        for option in range(first, last):
            start, place = _first_gap(shop, index, option, Plan(options, starts), before, after)
            if start + shop.options[option].lag < arrival:
                options[index], arrival, other = option, start + shop.options[option].lag, place
        starts[index] = arrival - shop.options[options[index]].lag
        if other != NONE:
            before[index], after[index] = before[other], other
            after[before[other]] = index
            before[other] = index
        if op.successor != NONE:
            starts[op.successor] = max(starts[op.successor], arrival)

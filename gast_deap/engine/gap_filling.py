"""A decoder that lets work pass an operation which is waiting for a feeder or a downtime."""

import numpy as np

from gast_deap.compiling.kernels import Array, hot, wide

from .plans import Genes, Plan, genes_of
from .shop import NEVER, NONE, Shop, window


def fill_gaps(shop: Shop, genes: Genes) -> Genes:
    """Put each operation in turn into the first gap on its machine that can hold it.

    In a fixed sequence, one operation that must wait holds up all behind it, and the machine
    stands idle. ``genes`` must have all their choices; nothing starts before its ``windows``.
    """
    size = len(genes.order)
    options = shop.operations["options_begin"].astype(np.int64)
    options += genes.choices if len(genes.choices) else 0
    starts = genes.windows.clip(0) if len(genes.windows) else np.zeros(size, np.int64)
    # Each machine's operations by start, as a circular list whose head follows the operations.
    links = np.tile(np.arange(size + len(shop.machines)), (2, 1))
    _first_gaps(shop, genes.order, options, starts, *links)
    return Genes(genes_of(shop, Plan(options, starts)).order, genes.choices)


@hot
def _first_gaps(
    shop: Shop, order: Array, options: Array, starts: Array, before: Array, after: Array
) -> None:
    size = len(order)
    for gene in order:
        index = wide(gene)
        way, start = shop.options[options[index]], starts[index]
        other = NONE if way.machine == NONE else size + way.machine
        while other != NONE and before[other] < size:
            if starts[before[other]] + shop.options[options[before[other]]].duration <= start:
                break
            other = before[other]
        while True:
            start = max(start, window(shop, index, options[index], start)[0])
            if start + way.duration <= (starts[other] if 0 <= other < size else NEVER):
                break
            start = max(start, starts[other] + shop.options[options[other]].duration)
            other = after[other]
        starts[index] = start
        if other != NONE:
            before[index], after[index] = before[other], other
            after[before[other]] = index
            before[other] = index
        successor = shop.operations[index].successor
        if successor != NONE:
            starts[successor] = max(starts[successor], start + way.lag)

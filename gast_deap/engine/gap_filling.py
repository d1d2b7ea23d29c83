"""A decoder that lets work pass an operation which is waiting for a downtime to end."""

import numpy as np

from gast_deap.compiling.kernels import Array, kernel, wide

from .plans import Genes, Plan, genes_of
from .shop import NEVER, NONE, Shop, window


def fill_gaps(shop: Shop, genes: Genes) -> Genes:
    """Put each operation in turn into the first gap on its machine that can hold it.

    In a fixed sequence, one long operation that just misses its place before a downtime holds
    up all behind it, and the machine stands idle. ``genes`` must have all their choices.
    """
    options = (shop.operations["options_begin"] + genes.choices).astype(np.int64)
    plan = Plan(options, _first_gaps(shop, genes.order, options))
    return Genes(genes_of(shop, plan).order, genes.choices)


@kernel
def _first_gaps(shop: Shop, order: Array, options: Array) -> Array:
    size = len(order)
    starts = np.zeros(size, np.int64)
    # Each machine's operations by start, as a linked list whose head follows the operations.
    following = np.full(size + len(shop.machines), NONE, np.int64)
    for gene in order:
        index = wide(gene)
        way, start, previous = shop.options[options[index]], starts[index], NONE
        if way.machine != NONE:
            previous = size + way.machine
        while True:
            start = max(start, window(shop, index, options[index], start)[0])
            other = NONE if previous == NONE else following[previous]
            if start + way.duration <= (NEVER if other == NONE else starts[other]):
                break
            start = max(start, starts[other] + shop.options[options[other]].duration)
            previous = other
        starts[index] = start
        if previous != NONE:
            following[index], following[previous] = other, index
        successor = shop.operations[index].successor
        if successor != NONE:
            starts[successor] = max(starts[successor], start + way.lag)
    return starts

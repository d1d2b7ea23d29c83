"""A first schedule with few tardy orders: Moore and Hodgson's rule, applied to a whole shop.

The orders are scheduled by due date. While one is late, the largest order up to that one is given
up, and goes to the end. On one machine without releases or changeovers, this is optimal.
"""

from collections.abc import Callable

import numpy as np

from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.budget import is_cancelled
from gast_deap.engine.plans import Genes, brought_forward
from gast_deap.engine.timeline.serial_generation import serial_schedule
from gast_deap.problems import NONE

from .times import OrderBook, Times

MOST_WORK = 400_000  # operations scheduled, over all rounds


def fewest_tardy(plant: Plant, book: OrderBook, timed: Callable[[Genes], Times]) -> Genes:
    operations, orders = plant.operations, len(book.due)
    by_root = np.full(len(operations), NONE)
    by_root[operations["root"][book.lots]] = book.owners
    owners = by_root[operations["root"]]  # NONE is work for stock, which comes last
    durations = plant.options["duration"][operations["options_begin"]]
    work = np.bincount(owners + 1, durations, orders + 1)[1:]
    kept = np.argsort(book.due, kind="stable")
    for _ in range(max(1, MOST_WORK // max(1, len(operations)))):
        ranks = np.full(orders + 1, orders)
        ranks[kept] = np.arange(len(kept))
        order = np.argsort(brought_forward(plant, ranks[owners]), kind="stable")
        genes = serial_schedule(plant, Genes(order.astype(np.int32)))
        times = timed(genes)
        late = np.flatnonzero(times.completion[kept] > book.due[kept])
        if not len(late) or is_cancelled():
            break
        kept = np.delete(kept, work[kept[: late[0] + 1]].argmax())
    return genes

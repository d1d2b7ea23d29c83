"""Choosing among like machines backwards from the deliveries, so that less work waits.

Laid forwards, an operation takes the machine that is free first, and timing cannot undo that.
"""

import numpy as np

from gast_deap.compiling.kernels import Array, hot
from gast_deap.engine.arrays.shop import FlatShop
from gast_deap.engine.plans import Genes, Plan, genes_of
from gast_deap.problems import NEVER, NONE

from .windows import latest_start


def justified(shop: FlatShop, plan: Plan) -> Genes:
    """Other machines and sequences for the same deliveries. They may cost more."""
    options, starts = plan.options.copy(), plan.starts.copy()
    ends = starts + shop.options["duration"][options]
    order = np.lexsort((starts, ends)).astype(np.int32)
    _schedule_backwards(
        shop, order, options, starts, np.full(len(shop.machines) + 1, NEVER, np.int64)
    )
    return genes_of(shop, Plan(options, starts))


@hot
def _schedule_backwards(
    shop: FlatShop, order: Array, options: Array, starts: Array, busy_from: Array
) -> None:
    """Each takes the machine on which it starts latest, and of those the one that it fits best."""
    for index in order[::-1]:
        op = shop.operations[index]
        needed = starts[index] + shop.options[options[index]].lag
        if op.successor != NONE:
            needed = min(needed if op.late_rate else NEVER, starts[op.successor])
        latest, tightest = -NEVER, NEVER
        for option in range(op.options_begin, op.options_end):
            way = shop.options[option]
            room = busy_from[way.machine]
            start = latest_start(shop, option, min(needed - way.lag, room - way.duration))
            if start > latest or (start == latest and room < tightest):
                latest, tightest, options[index] = start, room, option
        starts[index] = latest
        if shop.options[options[index]].machine != NONE:
            busy_from[shop.options[options[index]].machine] = latest

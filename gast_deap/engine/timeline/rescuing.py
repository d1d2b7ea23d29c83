"""Lateness first, where it costs far more than waiting: two searches in turns, on a packed shop.

Annealing packs the work that holds up late orders, and saves changeovers there. Reordering then
gives the room to other orders. Each is soon stuck without the other.
"""

import numpy as np

from gast_deap.engine.arrays.works import Works
from gast_deap.engine.budget import is_cancelled
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.plans import NO_WISHES, Genes, Times, genes_of

from .annealing import hastened
from .decoding import timeline_times
from .reordering import reordered

LATENESS_FIRST = 10  # times the rate of waiting, on average
HEAT = (5.0, 1.0)
LEAD = 90  # in mean spans: work may fill nearly any gap
PACKING_SHARE = 0.35
TURN_EFFORT, MOST_TURNS = 12_000, 10  # the first is for each operation
WAITING_WEIGHT = 0.15  # against lateness, in sharing out the time


def lateness_comes_first(works: Works) -> bool:
    ops = works.operations
    late, early = ops["late_rate"], ops["early_rate"] + ops["waiting_rate"]
    means = [float(rates[rates > 0].mean()) for rates in (late, early) if rates.any()]
    return len(means) == 2 and means[0] >= LATENESS_FIRST * means[1]


def share_for_lateness(times: Times) -> float:
    return times.tardiness / max(1e-9, times.tardiness + WAITING_WEIGHT * times.earliness)


def rescued(works: Works, genes: Genes, request: Request, typical_cost: float) -> tuple[Genes, int]:
    """Genes that are no later, and the number of moves tried."""
    packed, genes, tried = _without_waiting(works), genes._replace(wishes=NO_WISHES), 0
    size = len(works.operations)
    turns = int(np.clip(request.budget.effort / TURN_EFFORT / size, 1, MOST_TURNS))

    def lateness(one: Genes) -> float:
        return timeline_times(packed, one, "earliest").cost

    # Laid anew in its own order, a packed shop stays as it is, unless jobs wait for the night.
    by_day, found = works._replace(nights=works.nights[:0]), genes
    for turn in range(turns + 1):
        own = request._replace(seed=(request.seed + turn) % 2**32, heat=HEAT)
        if turn:
            found = reordered(by_day, genes, own.share((1 - PACKING_SHARE) / turns), (LEAD, LEAD))
        if is_cancelled():
            break
        plan, more = hastened(packed, found, own.share(PACKING_SHARE / (turns + 1)), typical_cost)
        genes, tried = min(genes, genes_of(works, plan), key=lateness), tried + more
    return genes, tried


def _without_waiting(works: Works) -> Works:
    ops, links, dates = works.operations.copy(), works.links.copy(), works.dates.copy()
    ops[["early_rate", "waiting_rate", "feeder_rate", "finished_rate"]] = 0
    links["rate"] = dates["early_rate"] = 0
    return works._replace(operations=ops, links=links, dates=dates)

"""The tardiness phase, for shops where lateness costs far more than waiting: two searches in turn.

Annealing packs the work that holds up late orders, and saves changeovers there. Reordering then
gives the room to other orders. Each is soon stuck without the other.
"""

import numpy as np

from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.budget import is_cancelled
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.plans import NO_TARGET_STARTS, Genes, TimedPlan, genes_of
from gast_deap.engine.sizes import HUGE

from .annealing import anneal_timeline, put_off_all
from .decoding import decoded, earliest, timeline_times
from .reordering import reordered

LATENESS_FIRST = 10  # times the rate of waiting, on average
TEMPERATURE = (30.0, 2.0)
TURN_EFFORT, MOST_TURNS = 4500, 21  # the first is for each operation
WAITING_WEIGHT = 0.15  # against lateness, in sharing out the time


def lateness_comes_first(plant: Plant) -> bool:
    ops = plant.operations
    late, early = ops["late_rate"], ops["early_rate"] + ops["waiting_rate"]
    if not (late.any() and early.any()):
        return False
    return float(late[late > 0].mean()) >= LATENESS_FIRST * float(early[early > 0].mean())


def share_for_lateness(times: TimedPlan) -> float:
    return times.tardiness / max(1e-9, times.tardiness + WAITING_WEIGHT * times.earliness)


def tardiness_phase(
    plant: Plant, genes: Genes, request: Request, typical_cost: float
) -> tuple[Genes, int]:
    """Genes with no more tardiness than those given, and the number of moves tried."""
    packed, genes = _without_waiting(plant), genes._replace(target_starts=NO_TARGET_STARTS)
    size, tried = len(plant.operations), 0
    turns = int(np.clip(request.budget.effort / TURN_EFFORT / size, 1, MOST_TURNS)) | 1
    # In a huge shop, one move of that annealing takes nearly as long as a new serial schedule.
    for turn in [1] if size >= HUGE else range(turns):
        if is_cancelled():
            break
        own = request._replace(seed=(request.seed + turn) % 2**32, temperatures=TEMPERATURE)
        own = own if size >= HUGE else own.share(1 / turns)
        if turn % 2:
            needed = put_off_all(plant, decoded(plant, genes, "optimal"), own)
            found, more = reordered(plant, genes_of(plant, needed, needed.starts), own)
            genes = min(genes, found, key=lambda one: timeline_times(packed, one, "earliest").cost)
        else:
            plan, more = anneal_timeline(packed, earliest(packed, genes), own, typical_cost, True)
            genes = genes_of(plant, plan)
        tried += more
    return genes, tried


def _without_waiting(plant: Plant) -> Plant:
    ops, links, dates = plant.operations.copy(), plant.links.copy(), plant.dates.copy()
    ops[["early_rate", "waiting_rate", "predecessor_rate", "finished_rate"]] = 0
    links["rate"] = dates["early_rate"] = 0
    return plant._replace(operations=ops, links=links, dates=dates)

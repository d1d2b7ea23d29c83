"""What an MRP system would give the floor: dates that know nothing of capacity."""

import numpy as np

from gast_deap.engine.timeline.infinite_capacity import need_dates

from .simulator import Simulator
from .state import DispatchLists


def mrp_lists(simulator: Simulator, allowance: int) -> DispatchLists:
    """Dates go back from the due dates, with ``allowance`` shop minutes of queue for each step.

    First and pinned steps are released on their dates. A job waits at every machine that fits.
    """
    ways = simulator.plant.options.copy()
    ways["transfer"] += allowance
    ways["meets_stops"] = False
    dates = need_dates(simulator.plant._replace(options=ways))[simulator.planned].astype(np.int64)
    return simulator.lists(None, dates, np.where(simulator.is_fed & ~simulator.is_pinned, 0, dates))

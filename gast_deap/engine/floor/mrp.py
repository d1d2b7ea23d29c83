"""What an MRP system would give the floor: dates that know nothing of capacity."""

import numpy as np

from gast_deap.engine.timeline.alone import need_dates

from .rule import Lists
from .shop_floor import Floor


def mrp_lists(floor: Floor, allowance: int) -> Lists:
    """Dates go back from the due dates, with ``allowance`` shop minutes of queue for each step.

    First and pinned steps are released on their dates. A job waits at every machine that fits.
    """
    ways = floor.works.options.copy()
    ways["transfer"] += allowance
    ways["meets_stops"] = False
    dates = need_dates(floor.works._replace(options=ways))[floor.planned].astype(np.int64)
    return floor.lists(None, dates, np.where(floor.is_fed & ~floor.is_pinned, 0, dates))

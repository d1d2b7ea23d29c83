"""The loop that spends a budget on calls to a kernel, at a falling temperature."""

from collections.abc import Iterator

import numpy as np

from gast_deap.compiling.kernels import Array, Record
from gast_deap.engine.budget import Meter

from .requests import Request

FEWEST_CALLS = 32
LONGEST_CALL = 250_000  # effort between looks at the clock
FOCUS_EFFORT = 1000  # steps for each operation in the focus; with fewer, cooling is too quick
SMALLEST_FOCUS = 40


def cooling(
    meter: Meter,
    tally: Record,
    temperatures: Array,
    speed: float = 1.0,
    longest: int = LONGEST_CALL,
) -> Iterator[tuple[float, int]]:
    """The temperature and the steps of each call, until the budget is spent or nothing costs.

    ``temperatures`` are in units of cost. ``speed`` is the kernel's steps per unit of effort.
    """
    hottest, coldest = np.maximum(temperatures, 1e-9).tolist()
    steps = max(1, int(speed * min(longest, meter.budget.effort / FEWEST_CALLS)))
    begin, tally["effort"] = meter.spent(0), 0
    while (spent := meter.spent(tally["effort"] / speed)) < 1 and tally["best_cost"] > 0:
        yield hottest * (coldest / hottest) ** ((spent - begin) / (1 - begin)), steps


def focus_of(request: Request, by_start: Array, speed: float = 1.0) -> Array:
    """Places in ``by_start``: as many free operations, close in time, as can be cooled properly."""
    free, rng = request.budget.free, np.random.default_rng(request.seed)
    places = np.flatnonzero(free[by_start]) if len(free) else np.arange(len(by_start))
    most = max(SMALLEST_FOCUS, int(request.budget.effort * speed / FOCUS_EFFORT))
    taken = min(len(places), most)
    first = int(np.clip(rng.integers(len(places)) - taken // 2, 0, len(places) - taken))
    return places[first : first + taken]

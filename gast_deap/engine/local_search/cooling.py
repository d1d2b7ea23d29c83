"""The loop that spends a budget on calls to a kernel, at a falling temperature."""

from collections.abc import Iterator

import numpy as np

from gast_deap.compiling.kernels import Array, Record
from gast_deap.engine.budget import Budget, Meter

from .requests import Request

FEWEST_CALLS = 32
FEWEST_STEPS, MOST_IDLE_CALLS = 50, 8  # where moves are counted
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
    begin, tally["effort"] = meter.spent(0, int(tally["tried"])), 0
    for spent, own_steps in calls(meter, tally, speed, steps, int(speed * longest)):
        yield hottest * (coldest / hottest) ** ((spent - begin) / (1 - begin)), own_steps


def calls(
    meter: Meter, tally: Record, speed: float, steps: int, most_steps: int
) -> Iterator[tuple[float, int]]:
    """For each call of a kernel: the share of the budget that is spent, and its steps."""
    moves, idle_calls = meter.budget.moves, 0
    limit_tries(tally, meter.budget)
    while tally["best_cost"] > 0 and idle_calls < MOST_IDLE_CALLS:
        tried, effort = int(tally["tried"]), int(tally["effort"])
        if (spent := meter.spent(effort / speed, tried)) >= 1:
            return
        if moves is not None:
            wanted = effort / max(1, tried) * moves / FEWEST_CALLS if tried else 2 * effort
            steps = int(min(max(wanted, FEWEST_STEPS), most_steps))
        yield spent, steps
        if moves is not None:  # there may be no move left to try
            idle_calls = idle_calls + 1 if tally["tried"] == tried else 0


def limit_tries(tally: Record, budget: Budget) -> None:
    if budget.moves is not None:
        tally["most_tries"] = budget.moves


def focus_of(request: Request, by_start: Array, speed: float = 1.0) -> Array:
    """Places in ``by_start``: as many free operations, close in time, as can be cooled properly."""
    free, rng = request.budget.free, np.random.default_rng(request.seed)
    places = np.flatnonzero(free[by_start]) if len(free) else np.arange(len(by_start))
    most = max(SMALLEST_FOCUS, int(request.budget.effort * speed / FOCUS_EFFORT))
    taken = min(len(places), most)
    first = int(np.clip(rng.integers(len(places)) - taken // 2, 0, len(places) - taken))
    return places[first : first + taken]

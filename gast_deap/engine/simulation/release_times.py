"""The release time of each job that gives the least expected cost.

With its sequences as they fell, a run's cost is piecewise linear in these times, and one pass along
its critical paths gives the slopes. They are followed downhill, with fresh draws at every step. For
a single job this ends at the newsvendor's rule.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.plans import Plan

from .simulator import Simulator
from .state import DispatchLists

HEAD_STARTS = (0, 0.4, 1.5, 5, 12, 20, 32, 60, 1e9)  # in mean durations
TRIAL_SHARE = 0.15  # of the runs, for choosing where the descent begins
MOST_STEPS, LEAST_BATCH = 300, 2
FIRST_STEP, LAST_STEP = 0.2, 0.03  # in deviations of the order's completion
DEVIATION_RUNS, LEAST_DEVIATION = 8, 0.25  # the second is in mean durations
MEMORY = 0.99  # of a slope's usual size; lateness is rare, and must not look smaller for that
AVERAGED = 0.4  # the share of the steps, at the end, whose mean is the answer
LANES = 2

Found = TypeVar("Found")


class Releases(NamedTuple):
    not_before: Array
    costs: Array  # the mean earliness cost and the mean tardiness cost


def head_starts(simulator: Simulator, plan: Plan) -> list[Array]:
    """Choices of ``not_before`` in which all jobs have the same lead."""
    leads = (int(lead * _mean_work(simulator, plan)) for lead in HEAD_STARTS)
    return [simulator.allowed(plan, plan.starts - lead) for lead in leads]


def cheapest(simulator: Simulator, plan: Plan, choices: list[Array], draws: Array) -> Releases:
    """The best of some choices of ``not_before``, on common draws."""
    lists, found = simulator.lists(*plan, plan.starts), []
    for not_before in choices:
        lists.jobs["not_before"][simulator.planned] = not_before
        found.append(Releases(not_before, simulator.run(lists, draws).costs.mean(axis=0)))
    return min(found, key=lambda one: float(one.costs.sum()))


def releases(
    simulator: Simulator,
    plan: Plan,
    runs: int,
    rng: np.random.Generator,
    given: Array | None = None,
) -> Array:
    """Each operation's ``not_before``, from about so many runs.

    ``given`` are yesterday's, with NaN for new work. If they are good, the descent goes on there.
    """
    draws = simulator.draws(
        max(2, int(TRIAL_SHARE * runs / len(HEAD_STARTS))), rng, with_coming=True
    )
    first = cheapest(simulator, plan, head_starts(simulator, plan), draws).not_before
    if given is not None:
        given = simulator.allowed(plan, np.where(np.isnan(given), first, given).astype(np.int64))
        first = cheapest(simulator, plan, [given, first], draws).not_before
    descent = partial(descended, simulator, plan, first, int((1 - TRIAL_SHARE) * runs / LANES))
    return np.rint(np.mean(in_lanes(descent, rng), axis=0)).astype(np.int64)


def in_lanes(work: Callable[[np.random.Generator], Found], rng: np.random.Generator) -> list[Found]:
    """The same work side by side, with other draws."""
    with ThreadPoolExecutor(LANES) as pool:
        return list(pool.map(work, rng.spawn(LANES)))


def descended(
    simulator: Simulator, plan: Plan, first: Array, runs: int, rng: np.random.Generator
) -> Array:
    """Each time has its own length of step, scaled by its slopes so far, as in RMSprop."""
    lists = simulator.lists(*plan, first)
    scale = _deviations(simulator, lists, rng).clip(LEAST_DEVIATION * _mean_work(simulator, plan))
    times, steps = first.astype(float), min(MOST_STEPS, runs // LEAST_BATCH)
    mean, count, squares, day = times.copy(), 0, np.zeros(len(times)), None
    for step in range(steps):
        lists.jobs["not_before"][simulator.planned] = times
        *_, slopes, day = simulator.run(
            lists, simulator.draws(runs // steps, rng, with_coming=True), day
        )
        squares += (slopes**2 - squares) * max(1 - MEMORY, 1 / (step + 1))
        length = scale * FIRST_STEP * (LAST_STEP / FIRST_STEP) ** (step / steps)
        times = simulator.allowed(plan, times - length * slopes / np.sqrt(squares + 1e-300))
        count = count + 1 if step > (1 - AVERAGED) * steps else 1
        mean += (times - mean) / count
    return mean


def _deviations(simulator: Simulator, lists: DispatchLists, rng: np.random.Generator) -> Array:
    """For each job, the standard deviation of its order's completion."""
    runs = simulator.run(lists, simulator.draws(DEVIATION_RUNS, rng, with_coming=True))
    return np.append(runs.arrivals.std(axis=0), 0.0)[simulator.lot_of]


def _mean_work(simulator: Simulator, plan: Plan) -> float:
    durations = simulator.plant.options["duration"][plan.options + simulator.first]
    return max(1.0, float(durations.sum()) / max(1, len(durations)))

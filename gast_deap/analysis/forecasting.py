"""What to expect of a schedule on a floor that follows the dispatch rule, where work times vary."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.budget import Budget
from gast_deap.engine.simulation.release_times import LANES, cheapest, in_lanes, releases
from gast_deap.engine.simulation.simulator import Simulator, simulator_of
from gast_deap.problems import Forecast, Order, Problem, Prospect, Schedule
from gast_deap.problems.reading import WrittenSchedule

EFFORT_PER_JOB = 8  # in one run
FEWEST_RUNS, MOST_RUNS = 20, 20_000
FORECAST_SHARE = 0.3  # of the runs; the rest find the releases
DRAWS_AT_ONCE = 1_000_000
WORTH_A_CHANGE = 1.05  # the expected cost with earlier releases, over that with new ones

Figure = TypeVar("Figure")


def released(
    schedule: Schedule, seconds: float, earlier: WrittenSchedule | None = None
) -> Schedule:
    """The schedule with the best ``not_before`` times, and a forecast from other draws.

    The work is that of about ``seconds`` on one core, and the same on any machine.
    """
    simulator, rng = simulator_of(schedule.problem), np.random.default_rng(0)
    runs = runs_in(seconds, simulator)
    plan, shown = simulator.plan_of(schedule.placements), int(FORECAST_SHARE * runs)
    known, given = earlier.not_before if earlier else {}, None
    if known:
        given = np.array([known.get(number, np.nan) for number in range(len(plan.starts))])
    not_before = releases(simulator, plan, runs - shown, rng, given)
    if earlier and given is not None and _has_moved_nothing(schedule, earlier):
        draws, given = simulator.draws(shown, rng, with_coming=True), given.astype(np.int64)
        _, old = cheapest(simulator, plan, [simulator.allowed(plan, given)], draws)
        _, new = cheapest(simulator, plan, [not_before], draws)
        not_before = given if old.sum() <= WORTH_A_CHANGE * new.sum() else not_before
    return with_forecast(_tidied(schedule, not_before.tolist()), max(FEWEST_RUNS, shown), rng)


def _tidied(schedule: Schedule, not_before: list[int]) -> Schedule:
    """Move each release time out of off hours, and up to its predecessors' release times.

    The floor could not have started sooner anyway.
    """
    problem = schedule.problem
    for number, (op, place) in enumerate(
        zip(problem.operations, schedule.placements, strict=False)
    ):
        if op.options[0].duration:
            not_before[number] = problem.hours_of(place.machine).next(not_before[number])
        not_before[number] = min(place.start, not_before[number])
        for successor in op.successors:
            not_before[successor] = max(not_before[successor], not_before[number])
    for load in (load for load in schedule.shared.loads if load[0] < len(not_before)):
        together = max(not_before[number] for number in load)
        for number in load:
            not_before[number] = together
    return schedule.released(not_before)


def _has_moved_nothing(schedule: Schedule, earlier: WrittenSchedule) -> bool:
    return all(
        number in earlier.not_before and earlier.placements[number].slot == place.slot
        for number, place in enumerate(schedule.placements[: len(schedule.problem.operations)])
    )


def roughly_released(schedule: Schedule) -> Schedule:
    """Release times from the fewest runs, for the saves of a search that is under way."""
    return released(schedule, 0.0)


def runs_in(seconds: float, simulator: Simulator, most: int = MOST_RUNS) -> int:
    affordable = Budget(seconds).effort // (EFFORT_PER_JOB * max(1, simulator.planned.stop))
    return min(most, max(FEWEST_RUNS, affordable))


def with_forecast(schedule: Schedule, runs: int, rng: np.random.Generator) -> Schedule:
    problem = schedule.problem
    assert problem.uncertainty
    cost, completions = outcomes(schedule, simulator_of(problem), runs, rng)
    promises = quantiles(completions, problem.uncertainty.confidence)
    prospects = map(Prospect, chances(problem, completions), promises)
    orders = by_order(problem, prospects)
    return schedule.released(schedule.not_before[: len(problem.operations)], Forecast(cost, orders))


def by_order(problem: Problem, figures: Iterable[Figure]) -> dict[str, Figure]:
    """From a figure for each of ``problem.orders``, those of the orders that somebody has given."""
    pairs = zip(problem.orders, figures, strict=True)
    return {order.name: figure for order, figure in pairs if not order.is_for_stock}


def last_on_time(order: Order) -> int:
    """Where work times vary, a wait that ends in the due date's break ends after that date."""
    return order.due - 1 if order.may_end_in_break else order.due


def chances(problem: Problem, completions: Array) -> list[float]:
    latest = [last_on_time(order) for order in problem.orders]
    return list((completions <= latest).mean(axis=0).tolist())


def quantiles(completions: Array, share: float) -> list[int]:
    return list(np.quantile(completions, share, axis=0, method="inverted_cdf").tolist())


def outcomes(
    schedule: Schedule, simulator: Simulator, runs: int, rng: np.random.Generator
) -> tuple[float, Array]:
    """The mean cost, and a row of the orders' completions for each run."""
    problem, size = schedule.problem, len(schedule.problem.operations)
    places = {order.name: place for place, order in enumerate(problem.orders)}
    owners = np.array([places[name] for name in simulator.owners], np.int64)
    lists = simulator.lists(
        *simulator.plan_of(schedule.placements), np.array(schedule.not_before[:size], np.int64)
    )
    batch = max(2, DRAWS_AT_ONCE // max(1, simulator.size))

    def lane(own: np.random.Generator) -> tuple[Array, Array]:
        completions = np.tile(settled(problem, simulator.running), (-(-runs // LANES), 1))
        costs = np.zeros(len(completions))
        for first in range(0, len(completions), batch):
            rows = completions[first : first + batch]
            found = simulator.run(lists, simulator.draws(len(rows), own))
            np.maximum.at(rows.T, owners, found.arrivals.T)
            costs[first : first + batch] = found.costs.sum(axis=1)
        return costs, completions

    costs, completions = (
        np.concatenate(parts)[:runs] for parts in zip(*in_lanes(lane, rng), strict=True)
    )
    return float(costs.mean()) + simulator.shop.money(0), completions


def settled(problem: Problem, unsettled: Sequence[int] = ()) -> Array:
    """What stock and work in progress say of each order's completion."""
    lowest = np.iinfo(np.int64).min
    times = {order.name: lowest for order in problem.orders}
    for order in problem.orders:
        if (known := order.covered.completion if order.covered else order.stock_at) is not None:
            times[order.name] = known
    for number, op in enumerate(problem.started, len(problem.operations)):
        if op.progress and number not in unsettled:
            times |= {name: max(times[name], op.progress.arrival) for name in op.completed_orders}
    return np.array(list(times.values()), np.int64)

"""Solving a changed problem again from the current schedule, and pricing it like for like."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from gast_deap.planning.replanning.morning import Morning, morning_after
from gast_deap.planning.replanning.replan import replan_morning
from gast_deap.problems import Placement, Problem, Schedule, price

log = logging.getLogger("gast_deap")


class Trial(NamedTuple):
    schedule: Schedule
    cost: float  # in the current problem's minutes

    @property
    def late(self) -> set[str]:
        return {order.order for order in self.schedule.orders if order.lateness > 0}


@contextmanager
def quietly() -> Iterator[None]:
    """Each of many searches would warn of the same missed pins."""
    log.addFilter(is_telling := lambda record: record.levelno != logging.WARNING)
    try:
        yield
    finally:
        log.removeFilter(is_telling)


def tried(
    current: Problem, problem: Problem, start: Schedule, stop: threading.Event, **options: Any
) -> Trial:
    """Frozen work and pins hold, as in any replan."""
    return tried_from(current, morning_after(problem, start), stop, **options)


def tried_from(current: Problem, morning: Morning, stop: threading.Event, **options: Any) -> Trial:
    exact = replace(morning.problem, uncertainty=None)  # the plans' own costs are compared
    with quietly():
        result = replan_morning(
            morning._replace(problem=exact), 0, bound_time=0, stop=stop, **options
        )
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return Trial(result.schedule, cost_on_axis_of(current, result.schedule))


def cost_on_axis_of(current: Problem, schedule: Schedule) -> float:
    """More hours can lengthen the axis, and so make the same lateness count for more minutes."""
    problem, ours, theirs = schedule.problem, current.calendar, schedule.problem.calendar
    if not ours or not theirs or repr(ours.axis) == repr(theirs.axis):
        return schedule.cost

    def carried(place: Placement) -> Placement:
        start, end, arrival = (
            ours.minute(theirs.moment(at, ending=at > place.start)) for at in place.times
        )
        return Placement(None, start, end, arrival)

    pairs = zip(problem.all_operations, schedule.placements, strict=True)
    placements = {
        current.numbers[op.key]: carried(place) for op, place in pairs if op.key in current.numbers
    }
    for_time = price(current, placements)._replace(changeover=0.0, routing=0.0)
    return for_time.total + schedule.changeover + schedule.routing

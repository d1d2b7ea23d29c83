"""What the shop has done, week by week."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cache

from gast_deap.problems.model import Problem
from gast_deap.problems.model.journal import SHIPPED

from .archive import When, WorkRecord, all_orders, all_work
from .buying import DAYS_IN_A_WEEK


@dataclass
class Week:
    """``week`` is its Monday or, without dates, its number from 1. ``hours`` are by machine.

    ``shipped`` and ``on_time`` count orders, and ``good`` the pieces through their last step.
    """

    week: When
    shipped: int = 0
    on_time: int = 0
    days_late: float = 0
    good: float = 0
    scrap: float = 0
    hours: dict[str, float] = field(default_factory=dict)


def performance_of(problem: Problem) -> list[Week]:
    """Only weeks in which something happened, the earliest first."""
    weeks: dict[When, Week] = {}

    def week_at(when: When, *, ending: bool = True) -> Week:
        return week_on(when[:10] if isinstance(when, str) else when, ending)

    @cache
    def week_on(when: When, ending: bool) -> Week:
        name = _week_of(problem, when, ending)
        return weeks.get(name) or weeks.setdefault(name, Week(name))

    for order, _ in all_orders(problem):
        delivered_at = order.closed_at if order.status == SHIPPED else order.last_shipped
        if delivered_at is not None and not order.is_supply:
            week = week_at(delivered_at)
            week.shipped += 1
            week.on_time += 0 if order.is_late else 1
            week.days_late = round(week.days_late + order.days_late, 2)
    loads: set[tuple[str, When]] = set()
    for work in all_work(problem):
        week = week_at(work.end)
        week.good, week.scrap = week.good + work.output, week.scrap + work.scrap
        if not work.machine or (work.machine, work.start) in loads:
            continue
        if work.group in problem.sharing:  # the lots of one load take its time once
            loads.add((work.machine, work.start))
        for start, minutes in _by_week(problem, work):
            hours = week_at(start, ending=False).hours
            hours[work.machine] = hours.get(work.machine, 0) + minutes / 60
    for week in weeks.values():
        week.hours = {name: round(week.hours[name], 2) for name in sorted(week.hours)}
    return [weeks[name] for name in sorted(weeks, key=lambda name: (isinstance(name, str), name))]


def _week_of(problem: Problem, when: When, ending: bool) -> When:
    if isinstance(when, str):
        return _monday(when[:10]).isoformat()
    return max(0, when - 1 if ending else when) // _week_minutes(problem) + 1


def _week_minutes(problem: Problem) -> int:
    return DAYS_IN_A_WEEK * round(problem.minutes_per_day)


@cache
def _monday(day: str) -> date:
    when = date.fromisoformat(day)
    return when - timedelta(days=when.weekday())


def _by_week(problem: Problem, work: WorkRecord) -> list[tuple[When, float]]:
    """Its minutes in each week, each with a time in that week."""
    start, end, calendar = work.start, work.end, problem.calendar
    times: list[When] = [start]
    if isinstance(start, str) and isinstance(end, str) and calendar:
        first, last = _monday(start[:10]), _monday(end[:10])
        if first == last:
            return [(start, work.minutes)]
        mondays = (first + timedelta(weeks=n + 1) for n in range((last - first).days // 7))
        times += (str(datetime.combine(monday, time())) for monday in mondays)
    elif isinstance(start, int) and isinstance(end, int):
        length = _week_minutes(problem)
        times += range(start - start % length + length, end, length)
    if len(times) == 1:
        return [(start, work.minutes)]
    minutes = [
        calendar.minute(datetime.fromisoformat(one))
        if calendar and isinstance(one, str)
        else int(one)
        for one in (*times, end)
    ]
    return [
        (when, work.minutes * (until - begin) / (minutes[-1] - minutes[0]))
        for when, begin, until in zip(times, minutes, minutes[1:], strict=False)
        if until > begin
    ]

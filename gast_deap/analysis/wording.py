"""Times and spans in the words that planners use."""

from datetime import datetime, timedelta

from gast_deap.problems import DATE_FORMAT, DAY, WEEK, OrderOutcome, Problem, Schedule


def time_text(problem: Problem, minute: int, *, ending: bool = False) -> str:
    if problem.calendar:
        return f"{problem.calendar.moment(minute, ending=ending):{DATE_FORMAT}}"
    return f"{minute:,}"


def when_text(problem: Problem, minute: int) -> str:
    """For a sentence: a date, or "minute 1,200"."""
    return time_text(problem, minute) if problem.calendar else f"minute {minute:,}"


def time_cell(problem: Problem, minute: int, ending: bool = False) -> str | int:
    """For a table: a date, or the minute as a number."""
    return time_text(problem, minute, ending=ending) if problem.calendar else minute


def completion_text(schedule: Schedule, order: str, minute: int) -> str:
    """``time_text`` for an order's completion, which may lie within a break."""
    if schedule.problem.calendar:
        return f"{schedule.completion_moment(order, minute):{DATE_FORMAT}}"
    return time_text(schedule.problem, minute)


def promise_text(schedule: Schedule, order: str, minute: int) -> str:
    if schedule.problem.calendar:
        return f"{schedule.promise_moment(order, minute):{DATE_FORMAT}}"
    return time_text(schedule.problem, minute)


def due_text(schedule: Schedule, order: str) -> str:
    """For a problem with a calendar."""
    return f"{schedule.due_moment(order):{DATE_FORMAT}}"


def span_text(problem: Problem, minutes: int) -> str:
    """Days, hours or minutes; or bare units where a day is one unit."""
    if problem.minutes_per_day == 1:
        return f"{minutes:,}"
    day, kind = problem.minutes_per_day, "working " if problem.calendar else ""
    calendars = [problem.calendar, *problem.calendar.named.values()] if problem.calendar else []
    if any(one.weekly_minutes >= WEEK for one in calendars):
        day, kind = DAY, "calendar "
    if minutes >= day:
        days = f"{minutes / day:,.1f}".removesuffix(".0")
        return f"1 {kind}day" if days == "1" else f"{days} {kind}days"
    return _hours_text(minutes)


def _hours_text(minutes: int) -> str:
    return f"{minutes / 60:.1f}".removesuffix(".0") + " h" if minutes >= 60 else f"{minutes} min"


def lateness_text(problem: Problem, minutes: int) -> str:
    if minutes == 0:
        return "on time"
    return f"{span_text(problem, abs(minutes))} {'late' if minutes > 0 else 'early'}"


def clock_span_text(begin: datetime, end: datetime) -> str:
    return clock_text(end - begin)


def clock_text(span: timedelta) -> str:
    return _hours_text(span // timedelta(minutes=1))


def result_text(schedule: Schedule, order: OrderOutcome) -> str:
    """A whole break counts as one working minute, so such lateness is given by the clock."""
    if late := schedule.late_by_the_clock(order):
        return f"{clock_text(late)} late by the clock"
    return lateness_text(schedule.problem, order.lateness)


def buffer_text(problem: Problem, minutes: int) -> str:
    """As the ``buffer`` column takes it, rounded up."""
    if problem.minutes_per_day == 1:
        return str(minutes)
    return f"{-(-minutes // 60)} h" if minutes >= 60 else f"{minutes} min"

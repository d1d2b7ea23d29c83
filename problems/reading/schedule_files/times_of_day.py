"""Which day is meant by a time of day alone, among a work list's actuals."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.cells import dates
from gast_deap.problems.reading.cells.numbers import CellError
from gast_deap.problems.reading.exports.tidying import put
from gast_deap.problems.reading.files.grids import Table, cell_at
from gast_deap.problems.time.calendar import Calendar
from gast_deap.problems.writing.work_lists import RUNNING

_NAMES = ("actual_start", "actual_end", "start", "end")
_LAST_DAY = datetime.max - timedelta(days=30)
MOST_DAYS = 400  # of one job, since its cells may have been typed over


def add_days(table: Table, calendar: Calendar, now: int, findings: Findings) -> None:
    """Give a date to each actual time that has none, and warn if several days would fit.

    A start gets the planned day that puts it nearest to the planned start. An end gets the day
    that brings the job nearest to its planned length.
    """
    if not table.columns.keys() >= {*_NAMES}:
        return
    places, state = {name: table.columns[name].place for name in _NAMES}, table.columns.get("state")

    def settle(at: int, name: str, options: Sequence[datetime], aim: int) -> datetime:
        def distance(one: datetime) -> int:
            return abs(calendar.minute(one) - aim)

        past = [one for one in options if calendar.minute(one) <= now] or options
        best = min(past, key=distance)
        put(table, at, places[name], f"{best:%Y-%m-%d %H:%M}")
        if len(past) > 1 or best != min(options, key=distance):
            number, _ = table.rows[at]
            findings.warn(
                f"{table.source}, row {number}",
                f"{name} is read as {best:%a %Y-%m-%d %H:%M}; "
                "if another day is meant, give the date too",
            )
        return best

    for at, (_, cells) in enumerate(table.rows):
        start, end, first, last = (_moment(cell_at(cells, place)) for place in places.values())
        if not isinstance(first, datetime) or timedelta not in (type(start), type(end)):
            continue
        last = last if isinstance(last, datetime) else first
        begins, ends = calendar.minute(first), calendar.minute(last)
        if state and cell_at(cells, state.place) == RUNNING:  # it may go on in the next shift
            last = calendar.moment(ends)
        if isinstance(start, timedelta):
            start = settle(at, "actual_start", [*_on_days(calendar, start, first, last)], begins)
        if isinstance(end, timedelta) and isinstance(start, datetime):
            options = [one for one in _on_days(calendar, end, start, last) if one >= start]
            options = options or [_midnight(_next_day(calendar, start)) + end]
            settle(at, "actual_end", options, calendar.minute(start) + ends - begins)


def _on_days(
    calendar: Calendar, clock: timedelta, first: datetime, last: datetime
) -> Iterator[datetime]:
    for _ in range(MOST_DAYS):
        yield _midnight(first) + clock
        if (first := _next_day(calendar, first)) > last:
            return


def _next_day(calendar: Calendar, day: datetime) -> datetime:
    """When work begins on the next day that has any."""
    return calendar.moment(calendar.minute(_midnight(min(day, _LAST_DAY)) + timedelta(days=1)))


def _midnight(day: datetime) -> datetime:
    return datetime.combine(day, time())


def _moment(cell: object) -> datetime | timedelta | None:
    if dates.is_clock_time(cell):
        return timedelta(minutes=dates.clock(cell))
    if isinstance(cell, date):
        return dates.as_datetime(cell)
    with suppress(CellError):
        when = dates.moment(cell, None) if isinstance(cell, str) and cell else None
        return _moment(when) if when else None
    return None

"""Downtime: single or recurring, and stopping work or only pausing it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from gast_deap.problems.reading.cells import dates
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.plain_rows import Surroundings
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.schema import fold
from gast_deap.problems.time.calendar import DAY, WEEK, Calendar
from gast_deap.problems.time.hours import Hours, Span

WORKING_DAYS = 5  # in a week, where there is no calendar
_PERIODS = {"day": "day", "daily": "day", "week": "week", "weekly": "week"}


class Downtime(NamedTuple):
    """One row: its ``span`` or, if it recurs, all its ``repeats``."""

    row: Row
    pauses: bool
    span: Span
    repeats: Hours | None


def read_downtime(
    table: Table | None,
    members: Mapping[str, Sequence[str]],
    calendars: Mapping[str, Calendar | None],
    context: Context,
) -> dict[str, list[Downtime]]:
    """Each unit's rows. ``members`` lists the units that a name stands for."""
    found: dict[str, list[Downtime]] = {}
    for row in context.rows(table):
        name = row.name("machine")
        units = members.get(name, ())
        downtime = _read_row(row, (calendars[units[0]] if units else None) or context.calendar)
        if not units and not row.faulty:
            row.warn(
                f'there is no machine "{name}", so this row is ignored{row.hint(name, members)}'
            )
        elif downtime:
            for unit in units:
                found.setdefault(unit, []).append(downtime)
    return found


def week_of(context: Surroundings) -> int:
    """The minutes of the axis in an ordinary week."""
    if context.calendar:
        return context.calendar.axis.eras[-1].gain
    return WORKING_DAYS * round(context.minutes_per_day)


def joined(rows: Iterable[Downtime], week: int) -> Hours | None:
    rows = list(rows)
    parts = [one.repeats for one in rows if one.repeats]
    if singles := [one.span for one in rows if not one.repeats]:
        parts.append(Hours.of(week, singles))
    return Hours.union(parts) if parts else None


def _read_row(row: Row, calendar: Calendar | None) -> Downtime | None:
    if calendar and is_daily_by_the_clock(row):
        row = _from_the_first_day(row, calendar.start)
    begin = row.time("from", signed=True, of=calendar)
    end = row.time("to", ending=True, signed=True, of=calendar)
    pauses = row.is_yes("pause")
    every = row.choice("every", _PERIODS, '"day" or "week"')
    until = row.time("until", ending=True, signed=True, of=calendar) if row.has("until") else None
    if row.faulty:
        return None
    if every is None:
        if end < begin:
            row.fault("the downtime ends before it begins")
        elif until is not None:
            row.warn("until is ignored, since every is blank")
        if begin == end and not pauses:
            _warn_of_off_hours(row)
        return Downtime(row, pauses, (begin, end), None) if begin < end else None
    repeats = _repeats(row, every, (begin, end), until, calendar)
    if repeats and not pauses and not any(era.gain for era in repeats.eras):
        _warn_of_off_hours(row)
    return Downtime(row, pauses, (begin, end), repeats) if repeats else None


def _warn_of_off_hours(row: Row) -> None:
    first, last = (row.moment(field) for field in ("from", "to"))
    if first and last and (first != last or not isinstance(first, datetime)):
        row.warn(
            "this downtime lies wholly in off hours, so it does nothing and work still pauses "
            'across it; for steps that may not pause, set "unbroken" in routing'
        )


def is_daily_by_the_clock(row: Row) -> bool:
    """A daily stop needs only its times of day."""
    is_daily = _PERIODS.get(fold(row.text("every") or "")) == "day"
    return is_daily and all(dates.is_clock_time(row.cell(end)) for end in ("from", "to"))


def _from_the_first_day(row: Row, start: datetime) -> Row:
    ends = row.cell("from"), row.cell("to")
    (begin, end), cells, day = map(dates.clock, ends), list(row.cells), start.date() - timedelta(1)
    cells[row.table.columns["from"].place] = dates.OnDay(day, begin)
    cells[row.table.columns["to"].place] = dates.OnDay(day, end + DAY * (end < begin))
    return replace(row, cells=cells)


def _repeats(
    row: Row, every: str, first: Span, until: int | None, calendar: Calendar | None
) -> Hours | None:
    """With a calendar they recur by the clock, whichever days are worked."""
    shop, week = row.context.calendar, week_of(row.context)
    period = week if every == "week" else week // WORKING_DAYS
    if shop and calendar:
        week, period = WEEK, WEEK if every == "week" else DAY
        first = (
            _on_the_clock(row, "from", first[0], calendar),
            _on_the_clock(row, "to", first[1], calendar),
        )
        is_far = until is None or until > shop.placeholders_from
        until = None if is_far else _on_the_clock(row, "until", until or 0, calendar)
    if first[1] < first[0]:
        row.fault("the downtime ends before it begins")
    elif first[1] - first[0] > period:
        row.fault(f"from and to give one stop, which cannot last over a {every}; see until")
    elif until is not None and until <= first[0]:
        row.fault("until lies before the first stop")
    if row.faulty or first[0] == first[1]:
        return None
    repeats = Hours.recurring(week, first, period, until)
    return shop.wall.real_hours(repeats).on(shop.axis) if shop else repeats


def _on_the_clock(row: Row, field: str, minute: int, calendar: Calendar) -> int:
    return calendar.wall.shown(_in_real_minutes(row, field, minute, calendar))[0]


def _in_real_minutes(row: Row, field: str, minute: int, calendar: Calendar) -> int:
    shop, when, ending = row.context.calendar, row.moment(field), field != "from"
    assert shop is not None
    if isinstance(when, datetime):
        return shop.clock(when)
    if when is None:
        return shop.axis.moment(minute - ending) + ending
    if field == "until":
        return max(shop.clock(when) + DAY, calendar.day_span(when)[1])
    return calendar.day_span(when)[ending]

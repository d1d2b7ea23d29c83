"""The shop's calendar, the named ones, and the holidays."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time
from itertools import pairwise
from zoneinfo import ZoneInfo

from gast_deap.problems import limits
from gast_deap.problems.reading.cells import dates
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.numbers import CellError
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.time.calendar import DAY, DEFAULT_WEEK, Calendar, Shift
from gast_deap.problems.time.hours import Hours

_Listed = tuple[int, int, int, Row]  # a day's number, a shift on it, and its row
LONGEST_NIGHT = 16 * 60
NO_WEEK = ((),) * 7


@dataclass
class _Rows:
    first: Row
    weekly: list[_Listed] = field(default_factory=list)
    dated: list[_Listed] = field(default_factory=list)
    dates: set[date] = field(default_factory=set)
    has_weekdays: bool = False
    whole_days: list[Row] = field(default_factory=list)  # from 00:00 to 00:00


def read_calendars(tables: Mapping[str, Table], start_row: Row | None, context: Context) -> None:
    """Give ``context`` its calendar, and the shop's hours on the axis."""
    listed = _read_rows(tables.get("calendar"), context)
    days = (row.day("date") for row in context.rows(tables.get("holidays")))
    holidays = [date.fromordinal(day.toordinal()) for day in days if day]
    if (start := _read_start(tables, start_row, context)) is None:
        return
    terms = start, holidays, context.zone
    named = {name: _calendar(rows, NO_WEEK, *terms, {}) for name, rows in listed.items() if name}
    context.calendar = _calendar(listed.get(""), DEFAULT_WEEK, *terms, named)
    context.hours = hours_on_axis(context.calendar, context.calendar)


def hours_on_axis(calendar: Calendar, shop: Calendar) -> Hours | None:
    """None where that is all of the axis."""
    hours = calendar.own.on(shop.axis) if shop.named else None
    return None if hours is None or hours.is_always else hours


def _read_start(tables: Mapping[str, Table], row: Row | None, context: Context) -> datetime | None:
    if row is None:
        for name in ("calendar", "holidays"):
            if name in tables and tables[name].rows:
                context.findings.fault(tables[name].source, 'needs the setting "start"')
                context.start_is_faulty |= name == "calendar" and "name" in tables[name].columns
        return None
    start = row.day("start")
    if start and not 1901 <= start.year <= 9000:
        row.fault("start must lie between the years 1901 and 9000")
    if start is None or row.faulty:
        context.start_is_faulty = True
        return None
    return start if isinstance(start, datetime) else datetime.combine(start, time())


def _calendar(
    rows: _Rows | None,
    default_week: Sequence[Sequence[Shift]],
    start: datetime,
    holidays: list[date],
    zone: ZoneInfo | None,
    named: dict[str, Calendar],
) -> Calendar:
    if rows is None:
        return Calendar(start, default_week, holidays, named=named, zone=zone)
    week = [[shift[1:3] for shift in rows.weekly if shift[0] == day] for day in range(7)]
    dated: dict[date, list[Shift]] = {day: [] for day in rows.dates}
    for day, begin, end, _ in rows.dated:
        dated[date.fromordinal(day)].append((begin, end))
    return Calendar(start, week if rows.weekly else default_week, holidays, dated, named, zone)


def _read_rows(table: Table | None, context: Context) -> dict[str, _Rows]:
    listed: dict[str, _Rows] = {}
    for row in context.rows(table):
        _add_row(listed.setdefault(row.name("name"), _Rows(row)), row)
        if len(listed) > limits.CALENDARS:
            row.fault(f"there are more than the limit of {limits.CALENDARS:,} calendars")
            context.findings.raise_faults()
    for name, rows in listed.items():
        if name and rows.has_weekdays and not rows.weekly and not rows.first.faulty:
            rows.first.fault(f'calendar "{name}" has no working time on any weekday; add shifts')
        shifts = [*rows.weekly, *rows.dated]
        for row in (
            rows.whole_days if any(begin and end < DAY for _, begin, end, _ in shifts) else ()
        ):
            row.warn(
                "00:00 to 00:00 is read as 24 working hours; for a closed day, leave both blank"
            )
        week = sorted(rows.weekly, key=lambda shift: shift[:3])
        _refuse_overlaps([*week, *((first[0] + 7, *first[1:]) for first in week[:1])])
        _refuse_overlaps(sorted(rows.dated, key=lambda shift: shift[:3]))
    shop = listed.get("")
    is_closed = shop.has_weekdays and not shop.weekly if shop else not listed
    if table and table.columns and is_closed:
        context.findings.fault(table.source, "has no working time; add shifts or remove the table")
    return listed


def _add_row(rows: _Rows, row: Row) -> None:
    weekdays, day = _days_of(row)
    rows.has_weekdays |= day is None
    rows.dates |= {day} if day else set()
    if not row.has("from") and not row.has("to"):
        return  # a day listed as closed
    begin, end = row.read("from", dates.clock, 0) % DAY, row.read("to", dates.clock, 0)
    if 0 < end < begin and end + DAY - begin > LONGEST_NIGHT:
        hours = (end + DAY - begin) / 60
        row.warn(f"this shift lasts {hours:.3g} hours; for the afternoon, write 16:30 or 4:30 PM")
    if begin == end == 0:
        rows.whole_days.append(row)
    end += DAY * (end <= begin)
    if not row.faulty:
        rows.weekly += [(weekday, begin, end, row) for weekday in weekdays]
        rows.dated += [(day.toordinal(), begin, end, row)] if day else []


def _days_of(row: Row) -> tuple[list[int], date | None]:
    text = str(row.cell("day")).strip()
    with suppress(CellError):
        return dates.weekdays(text), None
    if row.has("day") and not any(map(str.isdigit, text)):
        return row.read("day", lambda _: dates.weekdays(text), list[int]()), None
    day = row.day("day")
    return [], day and date.fromordinal(day.toordinal())


def _refuse_overlaps(shifts: list[_Listed]) -> None:
    for (day, _, end, row), (next_day, begin, _, next_row) in pairwise(shifts):
        if day * DAY + end > next_day * DAY + begin:
            next_row.fault(f"this shift overlaps the one in row {row.number}")

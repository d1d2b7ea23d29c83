"""The settings and the calendar, which say how all other cells are read."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from itertools import pairwise

from gast_deap.problems.calendar import DAY, DEFAULT_WEEK, Calendar, Shift
from gast_deap.problems.schema import SETTINGS, fold, spellings

from . import dates
from .grids import Column, Table, split_unit
from .near_misses import hint
from .numbers import CellError
from .rows import Context, Row

_MARKS = {"point": ".", "dot": ".", "period": ".", ".": ".", "comma": ",", ",": ","}
_ORDERS = {
    **dict.fromkeys(("dmy", "dayfirst", "ddmmyyyy"), dates.DAY_FIRST),
    **dict.fromkeys(("mdy", "monthfirst", "mmddyyyy"), dates.MONTH_FIRST),
}
_COMPONENT_DUE = {"planned": "planned", "parentstart": "parent_start"}


@dataclass(frozen=True)
class Settings:
    earliness_cost: float
    tardiness_cost: float
    component_earliness_cost: float
    charges_waiting: bool
    now: int


def _setting_rows(table: Table | None, context: Context) -> dict[str, Row]:
    """Each setting as a row of one column, so that it is read like any other cell."""
    known = spellings(SETTINGS)
    found: dict[str, Row] = {}
    for row in context.rows(table):
        text = row.name("setting")
        folded, unit = split_unit(text, known)
        name = known.get(folded)
        if row.faulty:
            continue
        if name is None:
            row.fault(f'"{text}" is not a setting{hint(text, SETTINGS)}')
        elif name in found:
            row.fault(f"{name} is already set in row {found[name].number}")
        elif row.has("value"):
            column = Column(
                row.table.columns["value"].place, name, unit, SETTINGS[name].kind, False
            )
            found[name] = replace(row, table=Table(row.table.source, {name: column}))
    return found


def _choice(
    rows: Mapping[str, Row], name: str, choices: Mapping[str, str], allowed: str
) -> str | None:
    def parse(cell: object) -> str:
        chosen = choices.get(fold(str(cell)) or str(cell).strip())
        if chosen is None:
            raise CellError(f"must be {allowed}")
        return chosen

    return rows[name].read(name, parse, None) if name in rows else None


def read_code_page(table: Table | None, context: Context) -> str | None:
    def parse(cell: object) -> str:
        try:
            name = codecs.lookup(str(cell).strip().removesuffix(".0")).name
            if b"a,1".decode(name) == "a,1":
                return name
        except (LookupError, ValueError):
            pass
        raise CellError("is not a code page such as cp1252")

    row = _setting_rows(table, context).get("encoding")
    return row.read("encoding", parse, None) if row else None


def read_settings(tables: Mapping[str, Table], context: Context) -> Settings:
    """Read the settings, and complete ``context`` from them."""
    context.observe(tables.values())
    rows = _setting_rows(tables.get("settings"), context)
    context.decimal_mark = _choice(rows, "decimal_mark", _MARKS, '"point" or "comma"')
    context.date_order = _choice(rows, "date_order", _ORDERS, '"dmy" or "mdy"')
    rows = _setting_rows(tables.get("settings"), context)
    if row := rows.get("minutes_per_day"):
        length = row.duration("minutes_per_day", 480)
        if length < 1:
            row.fault("minutes_per_day must be at least 1")
        else:
            context.minutes_per_day = length
    _read_calendar(tables, rows.get("start"), context)

    def rate(name: str, default: float) -> float:
        return rows[name].rate(name, default) if name in rows else default

    earliness = rate("earliness_cost", 500.0)
    component_due = _choice(rows, "component_due", _COMPONENT_DUE, '"planned" or "parent_start"')
    return Settings(
        earliness,
        rate("tardiness_cost", 1000.0),
        rate("component_earliness_cost", earliness),
        component_due == "parent_start",
        rows["now"].time("now") if "now" in rows else 0,
    )


def _read_calendar(tables: Mapping[str, Table], start_row: Row | None, context: Context) -> None:
    week = _read_week(tables.get("calendar"), context)
    days = (row.day("date") for row in context.rows(tables.get("holidays")))
    holidays = [date.fromordinal(day.toordinal()) for day in days if day]
    if start_row is None:
        for name in ("calendar", "holidays"):
            if name in tables and tables[name].rows:
                context.findings.fault(tables[name].source, 'needs the setting "start"')
        return
    start = start_row.day("start")
    if start and not 1901 <= start.year <= 9000:
        start_row.fault("start must lie between the years 1901 and 9000")
    if start is None or start_row.faulty:
        context.start_is_faulty = True
        return
    if not isinstance(start, datetime):
        start = datetime.combine(start, time())
    context.calendar = Calendar(start, week or DEFAULT_WEEK, holidays)


def _read_week(table: Table | None, context: Context) -> list[list[Shift]] | None:
    if table is None or not table.columns:
        return None
    shifts = []
    for row in context.rows(table):
        days: list[int] = row.read("day", lambda cell: dates.weekdays(str(cell).strip()), [])
        if not row.has("from") and not row.has("to"):
            continue  # a day listed as closed
        begin, end = row.read("from", dates.clock, 0) % DAY, row.read("to", dates.clock, 0)
        if not row.faulty:
            shifts += [(day, begin, end if end > begin else end + DAY, row) for day in days]
    if not shifts:
        context.findings.fault(table.source, "has no working time; add shifts or remove the table")
        return None
    shifts.sort(key=lambda shift: shift[:3])
    next_week = (shifts[0][0] + 7, *shifts[0][1:])
    for (day, _, end, row), (next_day, begin, _, next_row) in pairwise([*shifts, next_week]):
        if day * DAY + end > next_day * DAY + begin:
            next_row.fault(f"this shift overlaps the one in row {row.number}")
    return [
        [(begin, end) for day, begin, end, _ in shifts if day == weekday] for weekday in range(7)
    ]

"""Cells that can be read, but in a plan with dates were probably meant otherwise."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime

from gast_deap.problems.model import Exact

from . import dates
from .numbers import CellError, readings

BUDDHIST_ERA = 543
LONG_AGO = 3  # years
NEAR_DAYS = range(-90, 730)
LONGEST_IN_DAYS = 200  # a bare lead time up to this is hardly minutes
_COMPACT_DATES = {6: ("%y%m%d", "%d%m%y", "%m%d%y"), 8: ("%d%m%Y", "%m%d%Y")}


def year_of(when: date, start: datetime) -> tuple[date, str | None]:
    """The date that is meant, and any doubt about it."""
    ahead = when.year - start.year
    if abs(ahead - BUDDHIST_ERA) <= 10 and (when.month, when.day) != (2, 29):
        meant = when.replace(year=when.year - BUDDHIST_ERA)
        return (
            meant,
            f"lies {ahead} years after the start, and is read as a Buddhist year: {meant.year}",
        )
    if ahead < -LONG_AGO:
        return when, f"is read as {when:%Y-%m-%d}, which lies {-ahead} years before the start"
    return when, None


def serial_with_time(cell: object, start: datetime) -> datetime | None:
    """Minutes are whole, so 46461.5 can only be a spreadsheet's date."""
    values = readings(str(cell)).values() if isinstance(cell, str | float) else ()
    if any(value.denominator == 1 for value in values):
        return None
    moments = filter(None, map(dates.from_serial, values))
    return next((one for one in moments if (one - start).days in NEAR_DAYS), None)


def serial_day(cell: object, start: datetime) -> date | None:
    """The day that a spreadsheet stores as this whole number, if that is near the plan."""
    when = dates.from_serial(_whole(cell))
    return when.date() if when and abs(when.year - start.year) <= LONG_AGO else None


def are_serial(cells: Iterable[object], start: datetime) -> bool:
    """A column of minutes has other numbers too."""
    return all(serial_day(number, start) for number in set(map(_whole, cells)) - {0})


def _whole(cell: object) -> int:
    """0 if it is no whole number."""
    text = str(cell).strip().removesuffix(".0") if isinstance(cell, str | int | float) else ""
    return int(text) if len(text) < 8 and text.isdecimal() else 0


def of_minutes(field: str, cell: object, value: Exact, start: datetime) -> str | None:
    """Raises ``CellError`` for a date without its separators."""
    if isinstance(cell, str) and not readings(cell):
        return None
    digits, reading = str(value).zfill(6), f"{field} {float(value):g} is read as working minutes"
    if (as_date := dates.from_serial(value)) and (as_date - start).days in NEAR_DAYS:
        return f"{reading}; if it is the date {as_date:%Y-%m-%d}, format the cell as a date"
    if field != "due" or not digits.isdecimal():
        return None
    year, week = divmod(int(digits), 100)
    if 0 <= year - start.year <= 2 and 1 <= week <= 53:
        return f"{reading}, though the plan has dates; if it is a week number, give a date"
    if 0 < value <= 53:
        return f"{reading}; if it is a week number or a count of days, give a date"
    digits = digits.zfill(len(digits) + len(digits) % 2)
    for pattern in _COMPACT_DATES.get(len(digits), ()) if value > 99_999 else ():
        with suppress(ValueError):
            as_date = datetime.strptime(digits, pattern)
            if (as_date - start).days in NEAR_DAYS:
                break
    else:
        return None
    raise CellError(f'could be minutes or {as_date:%Y-%m-%d}; write that date, or "{digits} min"')


def of_lead_time(field: str, cell: object, value: Exact, start: datetime) -> str | None:
    if isinstance(cell, str) and re.fullmatch(r"\s*\d+ ?M\s*", cell):
        return (
            f'{field} "{cell.strip()}" is read as minutes; if it '
            "is months, as in Business Central, give days"
        )
    is_bare = not isinstance(cell, str) or readings(cell)
    if is_bare and 0 < value <= LONGEST_IN_DAYS:
        return (
            f"{field} {float(value):g} is read as {float(value):g} minutes; for days, "
            f'write "{float(value):g} d" or call the column "{field} (days)"'
        )
    return of_minutes(field, cell, value, start)

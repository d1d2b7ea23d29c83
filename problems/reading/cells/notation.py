"""What a table's cells show of its decimal mark and its order of day and month."""

from collections.abc import Iterable
from typing import NamedTuple

from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.schema import Kind

from . import dates, numbers

_NUMERIC_KINDS = (Kind.NUMBER, Kind.RATE, Kind.DURATION, Kind.TIME, Kind.ANY)
_DATED_KINDS = (Kind.TIME, Kind.DATE, Kind.ANY)


class Notation(NamedTuple):
    """``orders`` are by the dates' punctuation. The samples have two readings."""

    source: str
    separator: str | None
    marks: set[str]
    orders: dict[str, set[str]]
    doubtful_number: str | None
    doubtful_dates: dict[str, str]


def sole(values: set[str]) -> str | None:
    return next(iter(values)) if len(values) == 1 else None


def _texts(table: Table, kinds: Iterable[Kind]) -> list[str]:
    places = [column.place for column in table.columns.values() if column.kind in kinds]
    texts: set[str] = set()
    for place in places:
        cells = [row[place] for _, row in table.rows if place < len(row)]
        texts.update([cell for cell in cells if isinstance(cell, str)])
        if dates.OnDay in map(type, cells):
            days = (cell.day for cell in cells if isinstance(cell, dates.OnDay))
            texts.update(day for day in days if isinstance(day, str))
    return sorted(text for text in texts if not text.isdecimal())


def notation_of(table: Table) -> Notation:
    marks, number, orders, doubtful = set[str](), None, dict[str, set[str]](), {}
    for text in _texts(table, _NUMERIC_KINDS):
        found = numbers.readings(text)
        if len(found) == 1:
            marks |= found.keys()
        elif len(set(found.values())) > 1:
            number = text
    for text in _texts(table, _DATED_KINDS):
        if sign := dates.punctuation_of(text):
            shown = dates.order_shown(text)
            orders.setdefault(sign, set()).update(filter(None, [shown]))
            if dates.has_two_readings(text):
                doubtful[sign] = text
    return Notation(table.source, table.separator, marks, orders, number, doubtful)

"""What a table's cells show of its decimal mark and its order of day and month."""

from collections.abc import Iterable

from gast_deap.problems.schema import Kind

from . import dates, numbers
from .grids import Table

_NUMERIC_KINDS = (Kind.NUMBER, Kind.RATE, Kind.DURATION, Kind.TIME, Kind.ANY)


def sole(values: set[str]) -> str | None:
    return next(iter(values)) if len(values) == 1 else None


def _texts(table: Table, kinds: Iterable[Kind]) -> set[str]:
    places = [column.place for column in table.columns.values() if column.kind in kinds]
    cells = (row[place] for _, row in table.rows for place in places if place < len(row))
    return {cell for cell in cells if isinstance(cell, str)}


def marks_shown(table: Table) -> set[str]:
    found = map(numbers.readings, _texts(table, _NUMERIC_KINDS))
    return {mark for marks in found if len(marks) == 1 for mark in marks}


def orders_shown(table: Table) -> set[str]:
    texts = _texts(table, (Kind.TIME, Kind.DATE, Kind.ANY))
    return {order for order in map(dates.order_shown, texts) if order}

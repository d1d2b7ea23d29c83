"""A block of cells with headers, read as an import is, for a table that has headers of its own."""

from collections.abc import Sequence
from typing import NamedTuple

from gast_deap.problems.errors import Findings, InputError, refusal
from gast_deap.problems.schema import TABLES, Kind

from .cell_checks import Rows
from .cells.measures import measure_of
from .cells.numbers import readings, unit_minutes
from .converting import NOTATION, JsonRow, Notations, as_json_rows, settings_in
from .exports.headers import is_familiar, match_headers
from .exports.tables import find_table
from .files.grids import TITLE_ROWS, Column, Grid

SOURCE = "the block"
_FOR_THE_BUYER = {("stock", "order_by"), ("stock", "orders")}
Block = Sequence[Sequence[str]]


class Pasted(NamedTuple):
    """``columns`` are headers of the table, and each of the ``lines`` has a value for each."""

    columns: list[str]
    lines: list[list[object]]


def has_headers(name: str, block: Block) -> bool:
    """Whether it begins with headers, of this table or another, perhaps under a title."""
    for place, cells in enumerate(block[:TITLE_ROWS]):
        texts = [cell for cell in cells if cell.strip()]
        if any(map(readings, texts)):
            return False
        familiar = sum(map(is_familiar, texts))
        is_named = place == 0 and bool(match_headers(texts, name).columns)
        if familiar >= 2 or (is_named and 2 * familiar >= len(texts)):
            return True
    return False


def read_block(
    name: str, block: Block, headers: Sequence[str], settings: Rows, findings: Findings
) -> Pasted:
    """``headers`` are the table's. Raises ``InputError`` unless all of the block can be taken."""
    table = find_table(Grid(SOURCE, [*enumerate(map(list, block), 1)], "\t"), name, findings)
    findings.raise_faults()
    if table is None or not table.rows:
        raise refusal(SOURCE, "has headers, but no rows")
    known = settings_in(settings)
    notation = {one: known.pop(one)["value"] for one in NOTATION if one in known}
    notations = Notations(fallback=notation)
    rows = as_json_rows({name: table}, findings, [*known.values()], notations).tables[name]
    findings.raise_faults()
    targets = match_headers(headers, name).columns
    fitted = [_fitted(name, row, table.columns, targets) for row in rows]
    given = [targets[one].header for one in targets if one in table.columns]
    columns = [*dict.fromkeys([*given, *(header for row in fitted for header in row)])]
    return Pasted(columns, [[row.get(header, "") for header in columns] for row in fitted])


def _fitted(
    name: str, row: JsonRow, sources: dict[str, Column], targets: dict[str, Column]
) -> JsonRow:
    """Where the two headers differ in their units, the unit goes into the row."""
    fitted: JsonRow = {}
    for header, value in row.items():
        column, _, _ = header.partition(" (")
        if (name, column) in _FOR_THE_BUYER:
            continue
        source, target = sources.get(column), targets.get(column)
        if (name, column) == ("stock", "need"):  # as in buying.csv
            fitted.setdefault(targets["available"].header, value)
            continue
        if target is None:
            raise _misfit(source.header if source else column, "has no column here")
        unit = source.unit if source else ""
        if unit.casefold() == target.unit.casefold():
            fitted[target.header] = value
        elif column == "quantity" and "unit" in TABLES[name] and measure_of(unit):
            fitted[target.header] = value
            fitted.setdefault(targets["unit"].header, unit)
        elif _are_plain_times(column, value, unit, target):
            fitted[target.header] = f"{_figures(value)} {unit or 'min'}"
        else:
            theirs = source.header if source else column
            raise _misfit(theirs, f'is in another unit than "{target.header}"')
    return fitted


def _are_plain_times(column: str, value: object, unit: str, target: Column) -> bool:
    is_span = target.kind == Kind.DURATION or column == "lead_time"
    are_plain = all(not one or unit_minutes(one, 1) for one in (unit, target.unit))
    return is_span and are_plain and isinstance(value, int | float)


def _figures(value: object) -> str:
    """1.125 might be taken for thousands, and 1.1250 cannot."""
    return f"{value}0" if len(set(readings(str(value)).values())) > 1 else str(value)


def _misfit(header: str, cause: str) -> InputError:
    return refusal(SOURCE, f'"{header}" {cause}; change it, or import the rows as a file')

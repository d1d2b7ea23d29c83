"""Finding a table in a grid."""

from itertools import pairwise

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings, listing, refusal
from gast_deap.problems.reading.files.grids import (
    Cells,
    Grid,
    NumberedRows,
    Table,
    cell_at,
    filled_rows,
    has_any,
    is_blank,
    is_empty,
)
from gast_deap.problems.schema import REQUIRED_TABLES, SETTINGS, TABLES, Kind, fold, spellings

from . import equal_steps, nesting, odoo_headers, qualifiers, tidying
from .headers import NOT_MAPPED, Mapped, find_header, match_headers
from .indented_boms import with_parents
from .unread_columns import report_columns, survey_of

SAMPLE_ROWS = 30


def find_table(
    grid: Grid, name: str, findings: Findings, mapped: Mapped = NOT_MAPPED
) -> Table | None:
    """The table under any title rows. None if it lacks a column, which is then a fault.

    ``components`` are the rows of ``bom`` that an export of orders holds.
    """
    rows = filled_rows(grid.rows)
    most = limits.ORDERS if name == "orders" else limits.TABLE_ROWS
    odoos = odoo_headers.headers_in(rows, name)
    name, mapped = "bom" if name == "components" else name, {**odoos, **mapped}
    place, named = find_header(rows, name, mapped)
    if len(rows) - place > most + 1:
        raise refusal(grid.source, f"has more than the limit of {most:,} rows")
    if name == "settings" and rows and named < 2:
        _, (first_cell, *_) = rows[0]
        if fold(str(first_cell)) in spellings(SETTINGS):  # the table has no header
            place, rows = 0, [(0, ["setting", "value"]), *rows]
    if not rows or (
        len(rows) == place + 1 and named and name not in (*REQUIRED_TABLES, "schedule")
    ):
        return Table(grid.source)  # a cleared sheet, perhaps with its header
    (number, header), body = rows[place], rows[place + 1 :]
    sample = [cells for _, cells in body[:: max(1, len(body) // SAMPLE_ROWS)]]
    matched = match_headers(header, name, mapped, sample)
    findings.surveys.append(survey_of(name, grid.source, header, sample, matched))
    if name == "actuals":  # our own work lists, whose other columns are for people
        matched = matched._replace(unused=[])
    where = f"{grid.source}, row {number}" if number else grid.source
    if not report_columns(name, where, header, sample, matched, findings, bool(odoos)):
        return None
    table = Table(grid.source, matched.columns, separator=grid.separator)
    if name == "stock":
        body = tidying.set_purchases_apart(table, header, body)
    table.rows = _body(table, header, body, findings)
    _warn_of_unseen(grid, header, table.rows, findings)
    _, above = rows[place - 1] if place else (0, None)
    tidying.take_units(table, above)
    if name in TABLES:
        qualifiers.check_qualifiers(name, table, where, findings)
    tidying.join_lists(table)
    tidying.drop_totals(table, findings)
    tidying.blank_placeholders(table, findings)
    if {"quantity", "unit"} <= TABLES.get(name, {}).keys():
        tidying.take_units_of_cells(table)
    nesting.unfold(name, table)
    if name == "orders":
        nesting.drop_repeated_heads(table, header)
    tidying.fill_groups(name, table)
    if name == "machines":
        qualifiers.mark_percentages(table)
    if name == "routing":
        equal_steps.tell_apart_in_routing(table, bool(odoos), findings)
    tidying.join_dates(table, matched.clocks)
    tidying.warn_of_conversions(table, findings)
    if "level" in table.columns and "parent" not in table.columns:
        with_parents(table, findings)
    return table


def _body(
    table: Table, header: Cells, rows: NumberedRows, findings: Findings
) -> list[tuple[int, Cells]]:
    places = [column.place for column in table.columns.values()]
    longer = {n: cells for n, cells in rows if len(cells) > len(header)} if table.separator else {}
    # Some programs end every row but the header with a separator.
    is_style = len(longer) == len(rows) > 1 and len(set(map(len, longer.values()))) == 1
    refused, first = set(), min(longer, default=0)
    for number, cells in longer.items():
        where, may_be_split = f"{table.source}, row {number}", _may_be_split(table, cells)
        message = (
            "has more cells than the header; put quotes round "
            f"any {table.separator!r} inside a value"
        )
        if not is_empty(cells[len(header) :]) or (may_be_split and not is_style):
            findings.fault(where, message)
            refused.add(number)
        elif may_be_split and number == first:
            findings.warn(where, f"like every row, {message}")
    return [
        (number, cells)
        for number, cells in rows
        if has_any(cells, places) and cells != header and number not in refused
    ]


def _may_be_split(table: Table, cells: Cells) -> bool:
    """Whether a decimal comma may have parted a number, and pushed a blank past the header."""
    kinds = (Kind.DURATION, Kind.RATE, Kind.NUMBER)
    places = {
        one.place for name, one in table.columns.items() if one.kind in kinds and name != "step"
    }
    pairs = enumerate(pairwise(map(str, cells)))
    return table.separator == "," and any(
        n in places and (a + b).isdecimal() and a and b for n, (a, b) in pairs
    )


def _warn_of_unseen(grid: Grid, header: Cells, body: NumberedRows, findings: Findings) -> None:
    for place in [place for place, cell in enumerate(header) if is_blank(cell)][:20]:
        if any(not is_blank(cell_at(cells, place)) for _, cells in body):
            findings.warn(grid.source, f"column {place + 1} has no header and is ignored")
    if hidden := [str(number) for number, _ in body if number in grid.hidden_rows]:
        findings.warn(
            grid.source,
            f"{len(hidden):,} hidden row{'s are' if len(hidden) > 1 else ' is'} included "
            f"({listing(hidden)}); delete what should not count",
        )

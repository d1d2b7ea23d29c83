"""Rows as exports shape them, made plain: units, totals, placeholders, groups and split dates."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise

from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.reading.cells import dates
from gast_deap.problems.reading.cells.measures import PIECE, measure_of
from gast_deap.problems.reading.cells.numbers import PIECES, CellError, number, readings
from gast_deap.problems.reading.cells.units import time_unit
from gast_deap.problems.reading.files.grids import (
    Cells,
    Column,
    NumberedRows,
    Table,
    cell_at,
    column_of,
    has_any,
    is_blank,
    is_empty,
)
from gast_deap.problems.schema import BUYING, Kind
from gast_deap.problems.time.calendar import DAY

from .headers import fields_of

_TOTAL = re.compile(
    r"\W*(grand |sub-? ?)?(totals?|sum|summe|gesamt(summe|ergebnis)?|totaa?le?|somme|suma)\b.*"
    r"|.* (total|ergebnis)|\*{1,4}",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"\s*(?P<figure>[-+\d.,'’ ]{0,30}\d)\s*(?P<unit>[^\W\d].{0,20}?)\s*")
_DASHES = {"-", "--", "---", "–", "—", "0000-00-00", "00.00.0000", "00/00/0000", "00000000"}
_NOTHING = {"null", "n/a", "n.a.", "none", "(blank)", "(none)", "<null>", "\\n", "false"}
_PLACEHOLDERS = {form(word) for word in _DASHES | _NOTHING for form in (str, str.upper, str.title)}
# Where a blank cell takes a setting, these say something else.
_NO = {word for word in _PLACEHOLDERS if word.casefold() in ("none", "(none)", "false")}
_OWN_WORDS = {
    "quantity",
    "quantity_per_lot",
    "fixed",
    "family",
    "from",
    "to",
    "pause",
    "unbroken",
    "keeps_setup",
    "shares_loads",
    "description",
    "value",
    "is_default",
    "is_active",
}
_MANGLED = re.compile(
    r"\d([.,]\d+)?E\+\d\d|\d\d?[-. ] ?(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
)
_GROUPED_BY = {
    "bom": ("parent", "per", "per_unit"),
    "routing": ("item",),
    "operations": ("order",),
    "orders": ("order", "due"),
}
_OF_A_GROUP = ("status", "bill", "version", "is_default", "is_active", "starting_date")
_MEASURED = (Kind.DURATION, Kind.RATE, Kind.NUMBER, Kind.TIME)


def take_units(table: Table, above: Cells | None) -> None:
    """Read the columns' units from a row under the header, or else from the row above it."""
    if table.rows and (units := _units_in(table, table.cells(0))):
        table.rows = table.rows[1:]
    else:
        units = _units_in(table, above) if above else {}
    for name, unit in units.items():
        table.columns[name] = table.columns[name]._replace(unit=table.columns[name].unit or unit)


def _units_in(table: Table, cells: Cells) -> dict[str, str]:
    found = {}
    for name, column in table.columns.items():
        if is_blank(cell := cell_at(cells, column.place)):
            continue
        unit = str(cell).strip(" ()[]")
        if unit in _DASHES or (column.kind == Kind.NAME and unit in ("text", "id")):
            found[name] = ""
            continue
        if column.kind not in _MEASURED or not unit or not _is_unit(unit, column):
            return {}
        found[name] = unit
    return found


def _is_unit(text: str, column: Column) -> bool:
    if column.kind != Kind.DURATION and re.fullmatch(
        rf"{PIECES}|no\.?|#|%|.{{0,4}}(/|per )\w+", text.casefold()
    ):
        return text not in _PLACEHOLDERS and not text[0].isdigit()
    with suppress(CellError):
        return bool(time_unit(text, 1))
    return False


def set_purchases_apart(stock: Table, header: Cells, rows: NumberedRows) -> list[tuple[int, Cells]]:
    """Rows pasted from ``buying.csv`` keep its columns, whatever header they stand under."""
    at = {column.place: name for name, column in stock.columns.items()}
    is_alike = (at.get(0), at.get(1)) == ("item", "quantity") and at.get(3) in ("unit", "available")
    # Under a wider header of another kind, a row of its own could look the same.
    if at.get(4) in ("need", "available") or not (is_alike or is_empty(header[4:])):
        return list(rows)

    def is_time(cell: object) -> bool:
        return isinstance(cell, date | int | float) or bool(re.match(r"-?\d", str(cell).strip()))

    def is_pasted(cells: Cells) -> bool:
        row = {name: cell_at(cells, place) for place, name in enumerate(BUYING)}
        figures = row["quantity"], row["order_by"], row["need"]
        return not is_time(row["unit"]) and all(map(is_time, figures))

    fields = fields_of("stock")
    columns = {
        n: Column(p, n, "", fields[n].kind, fields[n].required) for p, n in enumerate(BUYING)
    }
    if pasted := [(number, cells) for number, cells in rows if is_pasted(cells)]:
        stock.more += (Table(stock.source, columns, pasted, stock.separator),)
    return [
        (number, cells)
        for number, cells in rows
        if not is_pasted(cells) and tuple(cells[: len(BUYING)]) != BUYING
    ]


def drop_totals(table: Table, findings: Findings) -> None:
    required = [column.place for column in table.columns.values() if column.required]
    names = [column.place for column in table.columns.values() if column.kind == Kind.NAME]
    dropped = set()
    gaps = {
        at
        for place in required
        for at, cell in enumerate(column_of(table, place))
        if is_blank(cell)
    }
    for place in gaps | {len(table.rows) - 1} if table.rows else ():
        (row_number, cells), is_last = table.rows[place], place == len(table.rows) - 1 > 0
        label = next(cell for cell in cells if not is_blank(cell))
        is_labelled = (
            isinstance(label, str) and len(label) < 100 and _TOTAL.fullmatch(label.strip())
        )
        is_whole = not any(is_blank(cell_at(cells, at)) for at in required)
        is_bare = not has_any(cells, names)
        if (is_labelled and not is_whole) or (
            is_last and (is_labelled or is_bare) and _sums_up(table, needs_all=is_whole)
        ):
            dropped.add(row_number)
    if dropped:
        keep(table, [row_number not in dropped for row_number, _ in table.rows])
        findings.note(table.source, f"totals left out: row {listing(map(str, sorted(dropped)))}")


def _sums_up(table: Table, needs_all: bool) -> bool:
    """Whether the last row holds the others' sums."""
    sums = []
    for column in table.columns.values():
        cells = column_of(table, column.place)
        if column.kind in _MEASURED and not is_blank(cells[-1]):
            try:
                values = [number(cell, ".") for cell in cells if not is_blank(cell)]
            except CellError:
                return False
            *others, last = values
            sums.append(sum(others) == last)
    return bool(sums) and (all(sums) if needs_all else any(sums))


def blank_placeholders(table: Table, findings: Findings) -> None:
    """A blank quantity means 1, so a placeholder there stays a fault."""
    for name, column in table.columns.items():
        if column.required or name in _OWN_WORDS:
            continue
        words, place = dict[str, int](), column.place
        placeholders = _PLACEHOLDERS - _NO if name == "combine" else _PLACEHOLDERS
        for at, cell in enumerate(column_of(table, place)):
            if isinstance(cell, str) and cell.strip() in placeholders:
                put(table, at, place, None)
                row_number, _ = table.rows[at]
                words.setdefault(cell.strip(), row_number)
        for word in words.keys() - _DASHES:
            where = f"{table.source}, row {words[word]}"
            findings.warn(where, f'{column.header} "{word}" is read as blank, here and below')


def join_lists(table: Table) -> None:
    """JSON and Python may give substitutes as a list of their own."""
    if column := table.columns.get("substitute"):
        for at, cell in enumerate(column_of(table, column.place)):
            if isinstance(cell, list | tuple):
                put(table, at, column.place, "; ".join(map(text_of, cell)))


def put(table: Table, at: int, place: int, value: object) -> None:
    assert isinstance(table.rows, list)
    row_number, cells = table.rows[at]
    table.rows[at] = (
        row_number,
        (*cells[:place], *[None] * (place - len(cells)), value, *cells[place + 1 :]),
    )


def add_column(table: Table, name: str, kind: Kind, cells: Sequence[object]) -> None:
    """It takes the place of any column of that name."""
    widths = (*(len(row) for _, row in table.rows), *(c.place + 1 for c in table.columns.values()))
    place = max(widths, default=0)
    table.columns[name] = Column(place, name, "", kind, False)
    for at, cell in enumerate(cells):
        put(table, at, place, cell)


def texts_of(table: Table, name: str) -> list[str]:
    """Blanks for a column that is not there."""
    if name not in table.columns:
        return [""] * len(table.rows)
    return list(map(text_of, column_of(table, table.columns[name].place)))


def text_of(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if is_blank(cell) else " ".join(str(cell).split())


def keep(table: Table, is_kept: Sequence[bool]) -> None:
    table.rows = [row for row, keeps in zip(table.rows, is_kept, strict=True) if keeps]


def fill_groups(name: str, table: Table) -> None:
    """Fill in a name that only its group's first row has, unless other groups repeat theirs."""
    places = [table.columns[one].place for one in _GROUPED_BY.get(name, ()) if one in table.columns]
    if not places or "level" in table.columns and "parent" not in table.columns:
        return
    if {"is_fixed", "per"} <= table.columns.keys():  # ERPNext's is in the bill's head
        places.append(table.columns["per"].place)
    also = [table.columns[one].place for one in _OF_A_GROUP if one in table.columns]
    heads = column_of(table, places[0])
    blanks = [at for at, head in enumerate(heads) if is_blank(head)]
    if not blanks or any(a == b and not is_blank(a) for a, b in pairwise(heads)):
        return
    for at in filter(None, blanks):
        above, cells = table.cells(at - 1), table.cells(at)
        # An order's further lines leave all of its head blank, or else are numbered.
        if (
            name == "orders"
            and "line" not in table.columns
            and not is_blank(cell_at(cells, places[-1]))
        ):
            continue
        if name == "routing" and _steps_back(table, above, cells):
            continue
        for place in (*places, *also):
            if is_blank(cell_at(cells, place)):
                put(table, at, place, cell_at(above, place))


def _steps_back(table: Table, above: Cells, cells: Cells) -> bool:
    with suppress(CellError):
        first, second = (
            number(cell_at(row, table.columns["step"].place), ".") for row in (above, cells)
        )
        return second < first
    return False


def join_dates(table: Table, clocks: dict[str, int]) -> None:
    """Put times of day with their dates: from a column of their own, or from the row's ``date``."""
    day_column = table.columns.get("date") if len(table.columns) > 1 else None
    timed = [one for one in ("from", "to", "start", "end") if one in table.columns]
    for at, (_, cells) in enumerate(table.rows) if clocks or day_column else ():
        for name, place in clocks.items():
            day = cell_at(cells, table.columns[name].place)
            if not is_blank(day) and not is_blank(clock := cell_at(cells, place)):
                put(table, at, table.columns[name].place, _joined(day, clock))
        day, first = day_column and cell_at(cells, day_column.place), None
        for place in (table.columns[name].place for name in timed if not is_blank(day)):
            if dates.is_clock_time(clock := cell_at(cells, place)):
                minute = dates.clock(clock)
                is_overnight = first is not None and minute < first
                put(table, at, place, dates.OnDay(day, minute + DAY if is_overnight else minute))
                first = minute


def _joined(day: object, clock: object) -> object:
    try:
        return dates.OnDay(day, dates.clock(clock))
    except CellError:
        return f"{day} {clock}"  # which its row will refuse


def warn_of_conversions(table: Table, findings: Findings) -> None:
    """Spreadsheets turn codes into numbers or dates, and swap day and month in foreign dates."""
    for column in table.columns.values():
        cells = column_of(table, column.place)
        if column.kind == Kind.NAME and column.required:
            texts = (cell for cell in cells if isinstance(cell, str))
            if code := next(filter(_MANGLED.fullmatch, texts), None):
                findings.warn(
                    table.source,
                    f'{column.header} "{code}" looks like a code that a spreadsheet has changed; '
                    "format the column as text, and export it again",
                )
        elif column.kind in (Kind.TIME, Kind.DATE) and _may_be_swapped(cells):
            findings.warn(
                table.source,
                f"{column.header} mixes dates as text with spreadsheet dates whose day is 12 or "
                "less, so the spreadsheet has probably swapped their day and month; check them",
            )


def _may_be_swapped(cells: Cells) -> bool:
    days = {cell for cell in cells if isinstance(cell, date)}
    return (
        any(one.day != one.month for one in days)
        and all(one.day <= 12 for one in days)
        and any(isinstance(cell, str) and dates.punctuation_of(cell) for cell in cells)
    )


def take_units_of_cells(table: Table) -> None:
    """A quantity such as ``39,5 kg`` gives its unit to the row, unless that has another."""
    if (quantity := table.columns.get("quantity")) is None:
        return
    texts = {cell for cell in column_of(table, quantity.place) if isinstance(cell, str)}
    matches = filter(None, map(_WITH_UNIT.fullmatch, texts))
    measured = {
        match.string: match
        for match in matches
        if readings(match["figure"]) and measure_of(match["unit"]) not in (None, PIECE)
    }
    if not measured:
        return
    width = max(len(cells) for _, cells in table.rows)
    width = max(width, *(column.place + 1 for column in table.columns.values()))
    unit = table.columns.setdefault("unit", Column(width, "unit", "", Kind.NAME, False))

    def parted(cells: Cells) -> Cells:
        cell, own = cell_at(cells, quantity.place), cell_at(cells, unit.place)
        match = measured.get(cell) if isinstance(cell, str) else None
        if not match or not (is_blank(own) or measure_of(str(own)) == measure_of(match["unit"])):
            return cells
        new = [cell_at(cells, place) for place in range(width + 1)]
        new[quantity.place], new[unit.place] = match["figure"], match["unit"]
        return new

    table.rows = [(number, parted(cells)) for number, cells in table.rows]

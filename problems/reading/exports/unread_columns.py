"""Columns that are not read: what they may hold, and a mapping that would have them read."""

import re
from collections.abc import Container, Sequence
from datetime import date, time, timedelta
from numbers import Number

from gast_deap.problems.errors import Findings, Survey
from gast_deap.problems.reading.cells import dates
from gast_deap.problems.reading.cells.measures import PIECE, measure_of
from gast_deap.problems.reading.cells.numbers import readings
from gast_deap.problems.reading.cells.typos import closest
from gast_deap.problems.reading.files.grids import Cells, cell_at, is_blank, shown_cell
from gast_deap.problems.schema import REMARKS, fold, spellings
from gast_deap.problems.writing.files import csv_bytes

from .erp_headers import line_of
from .headers import Matched, fields_of, missing_in, split_unit

MOST_COLUMNS, SAMPLES = 200, 3
TIME, QUANTITY, DATE, MACHINE, NUMBER = "a time", "a quantity", "a date", "a machine", "a number"
UNIT = "a unit"
_WORDS = {
    DATE: r"date|due|deadline|week|termin|datum",
    TIME: (
        r"time|duration|hour|minut|\bmins?\b|\bhrs?\b|second|"
        r"cycle|takt|zeit|dauer|speed|\brate\b|/ ?h\b"
    ),
    QUANTITY: r"qty|quantit|amount|pieces|\bpcs\b|menge|anzahl|\b(lot|batch) ?size|scrap|capacity",
    MACHINE: r"machine|work ?cent|workstation|resource|equipment|\bcell\b|maschine|arbeitsplatz",
}
_FOR = {
    TIME: ("run", "work", "time", "lead_time"),
    QUANTITY: ("quantity",),
    DATE: ("due", "from", "start"),
    MACHINE: ("machine",),
}
_OF_A_BILL = {"bom": "routing", "routing": "bom"}  # each reads its own lines of one export
_WRITTEN_BY_US = {
    "end",
    "crew",
    "arrival",
    "item",
    "quantity",
    "arrivalat",
    "fromat",
    "toat",
    "changeover",
    "madebefore",
    "notbefore",
    "notbeforeat",
    "startfrom",
    "setup",
    "load",
}


def survey_of(
    table: str, source: str, header: Cells, sample: Sequence[Cells], matched: Matched
) -> Survey:
    names = {column.place: (name, column.unit) for name, column in matched.columns.items()}
    places = [place for place, cell in enumerate(header) if not is_blank(cell)][:MOST_COLUMNS]
    headers = [
        (str(header[place]).strip(), *names.get(place, ("", "")), _values(sample, place))
        for place in places
    ]
    return Survey(table, source, headers)


def _values(sample: Sequence[Cells], place: int) -> list[str]:
    cells = (cell for row in sample if not is_blank(cell := cell_at(row, place)))
    shown = (shown_cell(cell, 30) for cell in cells)
    return list(dict.fromkeys(shown))[:SAMPLES]


def may_hold(header: str, cells: Sequence[object]) -> str | None:
    """By its header's words, or else by its values."""
    filled = [cell for cell in cells if not is_blank(cell)]
    words = header[:200].casefold().replace("_", " ")
    if filled and all(isinstance(cell, str) and measure_of(cell) for cell in filled):
        return UNIT
    if kind := next((kind for kind, sign in _WORDS.items() if re.search(sign, words)), None):
        return kind if filled else None
    texts = [cell for cell in filled if isinstance(cell, str)]
    if any(isinstance(cell, date) for cell in filled) or any(map(_is_dated, texts)):
        return DATE
    if any(isinstance(cell, time | timedelta) or dates.is_clock_time(cell) for cell in filled):
        return TIME
    has_numbers = any(isinstance(cell, Number) for cell in filled) or any(map(readings, texts))
    return NUMBER if has_numbers else None


def _is_dated(text: str) -> bool:
    return bool(re.match(r"\s*\d{1,4}([-/.])\d\d?\1\d{2,4}", text))


def report_columns(
    table: str,
    where: str,
    header: Cells,
    sample: Sequence[Cells],
    matched: Matched,
    findings: Findings,
    is_odoos: bool,
) -> bool:
    """False if the table cannot be read with these columns."""
    fields, columns = fields_of(table), matched.columns
    expected = REMARKS | _WRITTEN_BY_US if "part" in fields else REMARKS
    unused = {
        text: place
        for place in matched.unused[:MOST_COLUMNS]
        if fold(text := str(header[place]).strip()) not in expected
        and not (table in _OF_A_BILL and line_of(text, _OF_A_BILL[table]))
    }
    kinds = {
        text: kind
        for text, place in unused.items()
        if (kind := may_hold(text, [cell_at(row, place) for row in sample]))
    }
    guesses = {text: _column_meant(text, table, columns) for text in unused}
    for text in sorted(unused, key=lambda text: text not in kinds):
        message = f'the column "{text}" is ignored'
        if text in kinds:
            values = ", ".join(_values(sample, unused[text]))
            message += (
                f", but may hold {kinds[text]} ({values}); say what it is in the table columns"
            )
        if guesses[text]:
            message += f'; did you mean "{guesses[text]}"?'
        findings.warn(where, message)
    for name, first, second in matched.rivals:
        both = f'"{first.header}" and "{second.header}"'
        findings.fault(where, f'the columns {both} both mean "{name}"; remove, rename or map one')
    missing = missing_in(table, columns)
    # Odoo lists steps in their order, and an order of its needs no deadline.
    missing = [name for name in missing if name not in ("step", "due") or not is_odoos]
    if is_odoos and "for_order" in columns and "quantity" not in columns:
        findings.fault(where, 'the components have no quantities; export "Quantity To Consume" too')
    for name in missing:
        near = closest(name, (cell for cell in header if isinstance(cell, str)))
        advice = f'; is "{near}" meant to be "{name}"?' if near else ""
        findings.fault(where, f'the column "{name}" is missing{advice}')
    for text, kind in kinds.items() if "unit" in fields.keys() - columns.keys() else ():
        place = unused[text]
        # Where such a column follows the quantity, it is all but surely that quantity's unit.
        follows = "quantity" in columns and place == columns["quantity"].place + 1
        if kind == UNIT and follows and set(map(measure_of, _values(sample, place))) != {PIECE}:
            message = f'the column "{text}" seems to hold the unit of the quantity'
            findings.fault(where, f'{message}; call it "unit", or map it to nothing')
    if (
        table == "routing"
        and "run" not in columns
        and (suspect := _time_among(kinds, "setup" in columns))
    ):
        missing.append("run")
        findings.fault(
            where,
            f'there is no column "run", but "{suspect}" may hold the time; map it to run if it is '
            "for each piece, and give it the unit min/lot if it is for the whole lot",
        )
    if missing:
        findings.fault(where, _mapping(table, missing, kinds, guesses))
    return not missing


def _column_meant(header: str, table: str, taken: Container[str]) -> str | None:
    """The absent column whose name is nearest to an unknown header, if any is near."""
    known = spellings(fields_of(table))
    folded, _ = split_unit(header, known)
    near = closest(folded, (spelling for spelling, name in known.items() if name not in taken))
    return known[near] if near else None


def _time_among(kinds: dict[str, str], has_setup: bool) -> str | None:
    timed = [text for text, kind in kinds.items() if kind == TIME]
    return next(iter(timed if has_setup else [*timed, *kinds]), None)


def _mapping(
    table: str, missing: Sequence[str], kinds: dict[str, str], guesses: dict[str, str | None]
) -> str:
    rows, wanted = [], list(missing)
    for text in sorted(guesses, key=lambda text: text not in kinds)[:20]:
        fitting = (guesses[text], *_FOR.get(kinds.get(text, ""), ()))
        name = next((name for name in fitting if name in wanted), "")
        wanted = [other for other in wanted if other != name]
        rows.append((table, text, name, "min" if name == "run" else ""))
    rows += [(table, "?", name, "") for name in wanted]
    text = csv_bytes(("table", "header", "column", "unit"), rows, for_excel=False).decode()
    advice = "a mapping to start from, to save as the table columns or to give with --map:"
    return f"{advice}\n{text.rstrip()}"

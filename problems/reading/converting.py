"""Tables as the rows of a JSON problem: our own headers, and values that have one reading."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from gast_deap.problems.errors import Fault, Findings, InputError
from gast_deap.problems.model import Exact
from gast_deap.problems.reading.exports.setting_rows import setting_rows
from gast_deap.problems.schema import Kind

from .cell_checks import Rows, columns_in, context_for, read_cell, table_of
from .cells import dates, numbers
from .cells.context import Context
from .cells.notation import notation_of
from .cells.rows import Row
from .exports import sources
from .exports.candidates import candidates_in
from .exports.headers import Mapped, fields_of
from .files.grids import TITLE_ROWS, Cells, Table, is_blank
from .loading import path_of

JsonRow = dict[str, object]
Notation = Mapping[str, object]  # values of these two settings:
NOTATION = ("decimal_mark", "date_order")
_FIGURES = re.compile(r"\d[\d.,']*[.,]\d+")
_UNMISTAKABLE = re.compile(r"\d+|\d{4}-\d\d-\d\d.*")
_WHOLE = re.compile(r"0|[1-9]\d{0,14}", re.ASCII)  # a leading zero is left to those who like it
_USED_UP = {
    ("bom", "level"),
    *((one, "date") for one in ("downtime", "progress", "pins")),
}


class Notations(NamedTuple):
    """What is known of how each table is written, beside what it shows itself.

    ``given`` holds. ``fallback`` counts where a cell has two readings. So does ``usual``, and a
    table that reads otherwise without it is in doubt.
    """

    given: Mapping[str, Notation] = {}
    fallback: Notation = {}
    usual: Mapping[str, Notation] = {}


class Converted(NamedTuple):
    """``notations`` were needed to read the tables. ``doubts`` are a table and a setting each."""

    tables: dict[str, list[JsonRow]]
    notations: dict[str, Notation]
    doubts: list[tuple[str, str]]


class Imported(NamedTuple):
    """One row for each that was given. ``headers`` has theirs for each of ours."""

    rows: list[JsonRow]
    headers: dict[str, str]


def tables_in(
    source: str | Path,
    findings: Findings,
    map_file: Path | None = None,
    uploads: Mapping[str, Path] | None = None,
) -> dict[str, Table]:
    """Only the tables that are there. Raises ``InputError``."""
    path, around = path_of(source), sources.Whereabouts((), map_file, uploads or {})
    tables = sources.find_tables(str(path), candidates_in(path, findings), findings, around, ())
    findings.raise_faults()
    return tables


def first_rows(path: Path, sheet: str | None, table: str, mapped: Mapped) -> list[Cells]:
    """Those of a file or a sheet that may be its header, if it holds that table."""
    with suppress(InputError):
        for part in candidates_in(path, Findings()):
            if sheet in (None, part.written):
                return [cells for _, cells in part.read(table, mapped, None).rows[:TITLE_ROWS]]
    return []


def as_json_rows(
    tables: Mapping[str, Table],
    findings: Findings,
    settings: Rows = (),
    notations: Notations | None = None,
) -> Converted:
    """``settings`` count where the tables have no such setting. Faults go to ``findings``."""
    converter, converted = _Converter(tables, settings), Converted({}, {}, [])
    for name in sorted(tables, key=lambda name: name != "settings"):
        reading = converter.best_reading(name, notations or Notations())
        converted.tables[name], converted.notations[name] = reading.rows, reading.notation
        converted.doubts.extend((name, setting) for setting in reading.doubts)
        findings.faults |= reading.findings.faults
        findings.warnings |= reading.findings.warnings
        if name == "settings":  # they speak for all the files, and a calendar needs their start
            converter.common = reading.notation
    if any("odoo_state" in row for row in converted.tables.get("orders", ())):
        converted.tables.setdefault("progress", [])  # such an export says all that has begun
    return converted


class _Reading(NamedTuple):
    rows: list[JsonRow]
    notation: Notation
    findings: Findings

    @property
    def doubts(self) -> list[str]:
        faults = self.findings.faults
        return [name for name in NOTATION if any(f'"{name}"' in one.message for one in faults)]


class _Converter:
    """Each table is read in its own notation, since files come from different programs."""

    def __init__(self, tables: Mapping[str, Table], settings: Rows) -> None:
        self.tables, self.settings = tables, settings
        self.common: Notation = {}
        self._contexts: dict[str, Context] = {}

    def best_reading(self, name: str, known: Notations) -> _Reading:
        usual = known.usual.get(name, {})
        reading = self._read(name, known.given.get(name, {}))
        hints = {**usual, **known.fallback}
        if needed := {setting: hints[setting] for setting in reading.doubts if setting in hints}:
            reading = self._read(name, {**reading.notation, **needed})
        for setting in (one for one in usual if one not in reading.notation):
            if not reading.findings.faults:
                reading = self._against(name, reading, setting, usual[setting], known.fallback)
        return reading

    def _against(
        self, name: str, reading: _Reading, setting: str, usual: object, fallback: Notation
    ) -> _Reading:
        """The reading, with a fault if the usual notation gives other values."""
        table = self.tables[name]
        if setting == "decimal_mark" and notation_of(table).marks:
            return reading
        other = self._read(name, {**reading.notation, setting: usual})
        if other.findings.faults or other.rows == reading.rows:
            return reading
        if setting in fallback:
            return self._read(name, {**reading.notation, setting: fallback[setting]})
        pairs = zip(reading.rows, other.rows, strict=True)
        ours, theirs = next((a, b) for a, b in pairs if a != b)
        column = next(one for one in ours if ours[one] != theirs[one])
        message = f'a {column} could be {ours[column]} or {theirs[column]}; choose its "{setting}"'
        reading.findings.fault(table.source, message)
        return reading

    def _read(self, name: str, notation: Notation) -> _Reading:
        table, shared = self.tables[name], self._context({**self.common, **notation})
        findings, rows = Findings(), list[JsonRow]()
        findings.faults |= dict.fromkeys(_within(table, shared.findings.faults))
        findings.warnings |= dict.fromkeys(_within(table, shared.findings.warnings))
        with suppress(InputError):  # there are too many
            rows = [row for _, row in _rows(name, table, replace(shared, findings=findings))]
        return _Reading(rows, notation, findings)

    def _context(self, notation: Notation) -> Context:
        if (key := repr(notation)) not in self._contexts:
            own = self.tables.get("settings", Table("settings"))
            given = setting_rows(own, Context(Findings()))
            rows = [*self.settings, *({"setting": n, "value": v} for n, v in notation.items())]
            rows = [row for row in rows if row["setting"] not in given]
            others = table_of("settings", rows, Findings())
            whole = {**self.tables, "settings": replace(own, more=(others,) if others else ())}
            self._contexts[key] = context_for(whole, Findings())
        return self._contexts[key]


def _within(table: Table, faults: Mapping[Fault, None]) -> list[Fault]:
    return [one for one in faults if f"{one.where},".startswith(f"{table.source},")]


def settings_in(rows: Rows) -> dict[str, JsonRow]:
    """The rows of ``settings`` by our names and under our headers, however they are spelled."""
    table = table_of("settings", rows, Findings()) if rows else None
    found = setting_rows(table, Context(Findings()))
    return {
        name: {"setting": _header(row, name), "value": row.cell(name)}
        for name, row in found.items()
    }


def as_imported(given: Mapping[str, Rows], findings: Findings | None = None) -> dict[str, Imported]:
    """What an import would make of stored rows. A row that it would pass over is empty."""
    found = {name: table_of(name, rows, Findings()) for name, rows in given.items() if rows}
    tables = {name: table for name, table in found.items() if table}
    context = replace(context_for(tables, Findings()), findings=findings or Findings())
    imported = {name: Imported([{} for _ in rows], {}) for name, rows in given.items()}
    for name, table in tables.items():
        with suppress(InputError):  # there are too many faults
            for number, row in _rows(name, table, context):
                imported[name].rows[number - 1] = row
        for column, one in table.columns.items():
            imported[name].headers[f"{column} ({one.unit})" if one.unit else column] = one.header
    return imported


def as_values(
    given: Mapping[str, Rows], findings: Findings | None = None
) -> dict[str, list[JsonRow]]:
    """The same rows, with numbers and dates in place of text that depends on the notation."""
    return {
        name: [*_with_values(name, given[name], imported)]
        for name, imported in as_imported(given, findings).items()
    }


def _with_values(name: str, rows: Rows, imported: Imported) -> Iterator[JsonRow]:
    fields = {header: fields_of(name).get(ours) for ours, header in columns_in(name, rows).items()}
    for row, plain in zip(rows, imported.rows, strict=True):
        read = {imported.headers.get(ours, ours): value for ours, value in plain.items()}
        values = dict(row)
        if "unit" in plain and is_blank(row.get(imported.headers["unit"])):
            values[imported.headers["unit"]] = plain["unit"]  # it stood beside the quantity
        for header, field in fields.items():
            cell = row.get(header)
            if cell is None and header in read and field and field.required:
                values[header] = read[header]  # "as above" would change with the row above
            elif not isinstance(cell, str) or not field or field.kind in (Kind.NAME, Kind.CLOCK):
                continue
            elif _WHOLE.fullmatch(cell):
                is_date = field.kind == Kind.TIME and isinstance(read.get(header), str)
                values[header] = read[header] if is_date else int(cell)
            elif not _UNMISTAKABLE.fullmatch(cell):
                values[header] = read.get(header, cell)
        yield values


def _rows(name: str, table: Table, context: Context) -> Iterator[tuple[int, JsonRow]]:
    """The table's rows as plain values, each with its number."""
    if name == "settings":
        for setting, row in setting_rows(table, context).items():
            is_text = setting in (*NOTATION, "encoding")
            value = row.text(setting) if is_text else _plain(_quiet(row, context), setting)
            yield row.number, {"setting": _header(row, setting), "value": value}
        return
    fields = fields_of(name)
    for row in context.rows(table):
        columns = [one for one in row.table.columns if (name, one) not in _USED_UP]
        for column in (one for one in columns if one in fields):
            read_cell(name, row, column)
        quiet = _quiet(row, context)
        cells = {_header(row, one): _plain(quiet, one) for one in columns if row.has(one)}
        if name == "floor_events" and (at := quiet.to_the_second("at")):
            cells["at"] = str(at)  # its seconds tell which of two taps came first
        yield row.number, cells


def _quiet(row: Row, context: Context) -> Row:
    """Faults have been found already, so any that arise in it are dropped."""
    return replace(row, context=replace(context, findings=Findings()))


def _header(row: Row, name: str) -> str:
    unit = row.table.columns[name].unit
    return f"{name} ({unit})" if unit else name


def _plain(row: Row, name: str) -> object:
    cell, kind = row.cell(name), row.table.columns[name].kind
    if name.endswith("_unit") and (measured := name.removesuffix("_unit")) != "per":
        # Which days are meant can depend on the header.
        timed = (one for one, column in row.table.columns.items() if column.kind == Kind.DURATION)
        owner = measured if measured in row.table.columns else next(timed, None)
        return (
            "nonstop days"
            if owner and row.unit(owner) == "nonstop days" and str(cell).upper() == "DAYS"
            else row.text(name)
        )
    if kind == Kind.NAME:
        return row.text(name) if name == "description" else row.name(name) or row.text(name)
    if name == "step" and isinstance(cell, str) and re.fullmatch(r"\d+\.\d+", cell.strip()):
        return cell.strip()  # as a number, 1.10 would pass for another way of doing 1.1
    if kind == Kind.CLOCK:
        return "{:02}:{:02}".format(*divmod(row.read(name, dates.clock, 0), 60))
    is_dated = kind in (Kind.TIME, Kind.DATE, Kind.ANY) and row.calendar_span(name) is None
    if is_dated and (when := row.moment(name)):
        return f"{when:%Y-%m-%d %H:%M}" if isinstance(when, datetime) else f"{when:%Y-%m-%d}"
    with suppress(numbers.CellError):
        if isinstance(cell, date | time | timedelta):
            minutes, seconds = divmod(numbers.minutes(cell, None, None, 1) * 60, 60)
            return "{}:{:02}:{:02g}".format(*divmod(int(minutes), 60), float(seconds))
        return _as_json(numbers.number(cell, row.mark))
    with suppress(numbers.CellError):
        return _FIGURES.sub(lambda one: _with_a_point(one.group(), row.mark), str(cell).strip())
    return str(cell)


def _with_a_point(figures: str, mark: str | None) -> str:
    """Within text. "1.125 h" might be taken for thousands, and "1.1250 h" cannot."""
    text = str(_as_json(numbers.number(figures, mark)))
    return f"{text}0" if len(set(numbers.readings(text).values())) > 1 else text


def _as_json(value: Exact) -> int | float:
    return int(value) if value.denominator == 1 else float(value)

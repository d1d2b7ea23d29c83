"""Any files' tables as the rows of a JSON problem: our own headers, and one notation."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

from gast_deap.problems.errors import Findings
from gast_deap.problems.model import Exact
from gast_deap.problems.reading.exports.setting_rows import setting_rows
from gast_deap.problems.schema import Kind

from .cell_checks import Rows, context_for, read_cell, table_of
from .cells import dates, numbers
from .cells.context import Context
from .cells.rows import Row
from .exports import sources
from .exports.headers import fields_of
from .files.grids import Table
from .loading import path_of

_FIGURES = re.compile(r"\d[\d.,']*[.,]\d+")
_USED_UP = {
    ("bom", "level"),
    ("bom", "odoo_bill"),
    *((one, "date") for one in ("downtime", "progress", "pins")),
}


def as_json_rows(
    source: str | Path,
    findings: Findings,
    map_file: Path | None = None,
    uploads: Mapping[str, Path] | None = None,
    settings: Rows = (),
) -> dict[str, list[dict[str, object]]]:
    """Only the tables that are there. ``settings`` count where the files have no such setting.

    Raises ``InputError`` for a cell that cannot be read.
    """
    path, around = path_of(source), sources.Whereabouts((), map_file, uploads or {})
    tables = sources.find_tables(
        str(path), sources.candidates_in(path, findings), findings, around, ()
    )
    findings.raise_faults()
    given = setting_rows(tables.get("settings"), Context(Findings()))
    others = table_of(
        "settings", [row for row in settings if row["setting"] not in given], findings
    )
    own = tables.get("settings", Table("settings"))
    whole = tables | {"settings": replace(own, more=(others,) if others else ())}
    context, converted = context_for(whole, findings), {}
    for name, table in tables.items():
        rows = (
            _settings(whole[name], context) if name == "settings" else _rows(name, table, context)
        )
        converted[name] = list(rows)
    findings.raise_faults()
    if any("odoo_state" in row for row in converted.get("orders", ())):
        converted.setdefault("progress", [])  # such an export says all that has begun
    return converted


def _settings(table: Table, context: Context) -> Iterator[dict[str, object]]:
    for name, row in setting_rows(table, context).items():
        is_text = name in ("decimal_mark", "date_order", "encoding")
        yield {
            "setting": _header(row, name),
            "value": row.text(name) if is_text else _plain(row, name, context),
        }


def _rows(name: str, table: Table, context: Context) -> Iterator[dict[str, object]]:
    for row in context.rows(table):
        columns = [one for one in row.table.columns if (name, one) not in _USED_UP]
        for column in (one for one in columns if one in fields_of(name)):
            read_cell(name, row, column)
        yield {_header(row, one): _plain(row, one, context) for one in columns if row.has(one)}


def _header(row: Row, name: str) -> str:
    unit = row.table.columns[name].unit
    return f"{name} ({unit})" if unit else name


def _plain(row: Row, name: str, context: Context) -> object:
    """Faults have been found already, so any that arise here are dropped."""
    row = replace(row, context=replace(context, findings=Findings()))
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
        mark = context.decimal_mark or numbers.POINT
        return _FIGURES.sub(
            lambda one: str(_as_json(numbers.number(one[0], row.mark))).replace(".", mark),
            str(cell).strip(),
        )
    return str(cell)


def _as_json(value: Exact) -> int | float:
    return int(value) if value.denominator == 1 else float(value)

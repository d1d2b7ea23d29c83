"""The cells of one table that cannot be read, whatever the other tables hold."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from gast_deap.problems import limits
from gast_deap.problems.errors import Fault, Findings, InputError
from gast_deap.problems.model.floor_events import EVENT_KINDS
from gast_deap.problems.schema import TABLES, Kind, fold

from .building.downtime import is_daily_by_the_clock
from .building.machines import ANY_COUNT
from .building.movements import KINDS, KINDS_IN_WORDS
from .building.settings import combining_period, read_settings
from .cells import dates
from .cells.context import Context
from .cells.rows import Row
from .exports.headers import fields_of, match_headers
from .exports.tables import find_table
from .files.grids import Table
from .files.json_files import grid_of_objects

Rows = Sequence[Mapping[str, object]]
_MAY_BE_BLANK = {("orders", "due"), ("calendar", "from"), ("calendar", "to"), ("settings", "value")}
_BY_KIND: dict[Kind, Callable[[Row, str], object]] = {
    Kind.NAME: Row.name,
    Kind.NUMBER: Row.amount,
    Kind.RATE: lambda row, name: row.rate(name, 0),
    Kind.DURATION: Row.duration,
    Kind.TIME: lambda row, name: row.time(name, signed=True, is_lead=name == "lead_time"),
    Kind.DATE: Row.day,
    Kind.CLOCK: lambda row, name: row.read(name, dates.clock, 0),
    Kind.ANY: Row.text,
}
_BY_NAME: dict[str, Callable[[Row, str], object]] = {
    **dict.fromkeys(("keeps_setup", "shares_loads", "unbroken", "pause", "fixed"), Row.is_yes),
    **dict.fromkeys(
        ("description", "priority", "customer", "supplier", "is_fixed", "level"), Row.text
    ),
    "step": lambda row, _: row.step(),
    "yield": Row.share,
    "combine": lambda row, _: combining_period(row),
    "efficiency": lambda row, name: row.share(name, limits.EFFICIENCY),
    "spread": lambda row, name: row.share(name, limits.SPREAD, may_be_zero=True),
    "count": lambda row, name: fold(row.text(name) or "") in ANY_COUNT or row.quantity(name),
    "attends": lambda row, name: row.choice(name, {"all": 1, "setup": 1}, '"all" or "setup"'),
    "day": lambda row, name: (
        row.day(name)
        if any(map(str.isdigit, str(row.cell(name))))
        else row.read(name, lambda cell: dates.weekdays(str(cell).strip()), list[int]())
    ),
}
_BY_CELL: dict[tuple[str, str], Callable[[Row, str], object]] = {
    ("movements", "kind"): lambda row, name: row.choice(name, KINDS, KINDS_IN_WORDS),
    ("floor_events", "kind"): lambda row, name: row.choice(
        name, dict.fromkeys(EVENT_KINDS), f"one of {', '.join(EVENT_KINDS)}"
    ),
}


class CellFault(NamedTuple):
    """Rows count from 1."""

    row: int | None
    column: str | None
    message: str


def columns_in(name: str, rows: Rows) -> dict[str, str]:
    """For each of our columns, the key under which the rows have it, or else its own name."""
    keys = [*dict.fromkeys(key for row in rows for key in row)]
    found = {ours: one.header for ours, one in match_headers(keys, name).columns.items()}
    return {ours: ours for ours in TABLES[name]} | found


def table_of(name: str, rows: Rows, findings: Findings) -> Table | None:
    """A required column that no row has is there, and blank."""
    headers = columns_in(name, rows)
    blank = {headers[ours]: None for ours, field in TABLES[name].items() if field.required}
    padded = [{**blank, **row} for row in rows]
    return find_table(grid_of_objects(name, padded, False, findings), name, findings)


def context_for(tables: Mapping[str, Table], findings: Findings) -> Context:
    """Here a date needs no ``start``, which another edit may bring."""
    context = Context(findings)
    with suppress(InputError):
        read_settings(tables, context, None, None)
    context.start_is_faulty = context.calendar is None
    return context


def read_cell(table: str, row: Row, name: str) -> None:
    if table == "downtime" and name in ("from", "to") and is_daily_by_the_clock(row):
        return
    if row.has(name) or (table, name) not in _MAY_BE_BLANK:
        is_signed = table in ("stock", "movements") and name == "quantity"
        reader = (
            _BY_CELL.get((table, name))
            or _BY_NAME.get(name)
            or _BY_KIND[fields_of(table)[name].kind]
        )
        (Row.signed_number if is_signed else reader)(row, name)


def cell_faults(name: str, rows: Rows, settings: Rows) -> list[CellFault]:
    findings, found = Findings(), list[CellFault]()
    with suppress(InputError):  # there are too many
        table = table_of(name, rows, findings)
        own = table if name == "settings" else table_of("settings", settings, Findings())
        context = context_for(
            {"settings": own} if own else {}, findings if own is table else Findings()
        )
        found += (_placed(fault, "value" if own is table else None) for fault in findings.faults)
        for row in context.rows(table) if table and own is not table else ():
            for column in row.table.columns.keys() & fields_of(name).keys():
                context.findings = Findings()
                read_cell(name, row, column)
                header = row.table.columns[column].header
                found += (_placed(fault, header) for fault in context.findings.faults)
    found = found or [_placed(fault, None) for fault in findings.faults]
    kept = (one for one in found if 'needs the setting "start"' not in one.message)
    return sorted(kept, key=lambda one: (one.row or 0, one.column or ""))


def _placed(fault: Fault, column: str | None) -> CellFault:
    row = fault.row
    is_of_name = column == "value" and (
        "not a setting" in fault.message or "already" in fault.message
    )
    return CellFault(
        int(row) if row.isdecimal() else None, "setting" if is_of_name else column, fault.message
    )

"""The table of settings as rows, and the one setting that is needed to open other files."""

import codecs
from dataclasses import replace

from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.numbers import CellError
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.grids import Column, Table
from gast_deap.problems.schema import SETTINGS, spellings

from .headers import split_unit

_SPELLINGS = spellings(SETTINGS)


def setting_rows(table: Table | None, context: Context) -> dict[str, Row]:
    """Each setting as a row of one column, so that it is read like any other cell."""
    found: dict[str, Row] = {}
    for row in context.rows(table):
        text = row.name("setting")
        folded, unit = split_unit(text, _SPELLINGS)
        name = _SPELLINGS.get(folded)
        if row.faulty:
            continue
        if name is None:
            row.fault(f'"{text}" is not a setting{row.hint(text, SETTINGS)}')
        elif name in found:
            row.fault(f"{name} is already set in row {found[name].number}")
        elif row.has("value"):
            column = Column(
                row.table.columns["value"].place, name, unit, SETTINGS[name].kind, False
            )
            found[name] = replace(
                row, table=Table(row.table.source, {name: column}, (), row.table.separator)
            )
    return found


def read_code_page(table: Table | None, context: Context) -> str | None:
    def parse(cell: object) -> str:
        try:
            name = codecs.lookup(str(cell).strip().removesuffix(".0")).name
            if b"a,1".decode(name) == "a,1":
                return name
        except (LookupError, ValueError):
            pass
        raise CellError("is not a code page such as cp1252")

    row = setting_rows(table, context).get("encoding")
    return row.read("encoding", parse, None) if row else None

"""The tables ``columns`` and ``sources``: what an export's headers mean, and where it is."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.grids import Grid
from gast_deap.problems.schema import TABLE_NAMES, TABLES, fold, spellings

from .headers import fields_of
from .tables import find_table

MAP_TABLES = ("columns", "sources")


class Location(NamedTuple):
    file: str | None
    sheet: str | None
    where: str  # of the row that says so


@dataclass
class Map:
    """Later rows replace earlier ones, so a ``--map`` is added last."""

    columns: dict[str, dict[str, tuple[str, str]]] = field(default_factory=dict)
    places: dict[str, Location] = field(default_factory=dict)
    rows: dict[tuple[str, str], str] = field(default_factory=dict)  # where each header is mapped

    def add(self, grid: Grid, findings: Findings) -> None:
        """One table may hold rows of both kinds."""
        for row in Context(findings).rows(find_table(grid, "columns", findings)):
            written = row.name("table")
            if not (table := TABLE_NAMES.get(fold(written))):
                if written:
                    row.fault(f'there is no table "{written}"{row.hint(written, TABLES)}')
            elif row.has("header") and table == "operations":  # which may be a routing
                column = fold(row.name("column"))
                both = table, "routing"
                fitting = [one for one in both if not column or column in spellings(fields_of(one))]
                for one in fitting or [table]:
                    self._add_column(one, row, is_checked=False)
            elif row.has("header"):
                self._add_column(table, row)
            elif row.has("file") or row.has("sheet"):
                self.places[table] = Location(
                    row.text("file"), row.name("sheet") or None, row.where
                )
            else:
                row.fault("gives neither a header nor a file")

    def _add_column(self, table: str, row: Row, is_checked: bool = True) -> None:
        header, written = row.name("header"), row.name("column")
        fields, key = fields_of(table), fold(header) or header
        column = spellings(fields).get(fold(written), "")
        if written and not column:
            advice = row.hint(written, fields) or f"; it has {', '.join(TABLES[table])}"
            row.fault(f'the table {table} has no column "{written}"{advice}')
        self.columns.setdefault(table, {})[key] = column, row.name("unit")
        if column and is_checked:
            self.rows[table, key] = row.where

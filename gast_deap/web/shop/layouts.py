"""What the shop remembers of imported files. It knows a file by its headers, not by its name."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gast_deap.problems import Findings
from gast_deap.problems.reading import first_rows
from gast_deap.problems.schema import TABLES, fold

from .patches import Row
from .store import Shop
from .uploads import FileOrSheet

KEPT_LAYOUTS = 100
LEAST_SHARED = 0.75  # of the headers, since an export may gain or lose a column


class Layout(NamedTuple):
    """A file's folded headers, the table that it held, and the answers on its notation."""

    headers: list[str]
    table: str
    notation: dict[str, object]

    def likeness(self, cells: Sequence[object]) -> float:
        ours, theirs = set(self.headers), set(_folded(cells))
        return len(ours & theirs) / len(ours | theirs) if theirs else 0


class ImportMemory(NamedTuple):
    """``choices`` are the rows of a map."""

    choices: list[Row]
    layouts: list[Layout]

    @classmethod
    def of(cls, shop: Shop) -> "ImportMemory":
        return cls(shop.note("map", []), [Layout(*one) for one in shop.note("layouts", [])])

    def save(self, shop: Shop) -> None:
        shop.set_note("map", self.choices)
        shop.set_note("layouts", self.layouts[-KEPT_LAYOUTS:])

    def notation_for(self, table: str, headers: Sequence[str]) -> dict[str, object]:
        alike = (one for one in reversed(self.layouts) if one.likeness(headers) >= LEAST_SHARED)
        return next((one.notation for one in alike if one.table == table), {})

    def table_in(self, part: FileOrSheet) -> str | None:
        """None if nothing like it has been imported, or if it is like several tables."""
        if not self.layouts and not self.choices:
            return None
        best: dict[str, float] = {}
        for table in {one.table for one in self.layouts}:
            rows = first_rows(part.path, part.sheet, table, _mapped(self.choices, table))
            own = (one for one in self.layouts if one.table == table)
            best[table] = max((one.likeness(row) for one in own for row in rows), default=0)
        most = max([LEAST_SHARED, *best.values()])
        tables = {table for table, likeness in best.items() if likeness == most}
        if len(tables) != 1:
            # Older releases kept only names, and the files of two tables can have equal headers.
            named = {one["table"] for one in self.choices if _is_named_like(one, part)}
            tables = named & tables if tables else named - best.keys()
        return tables.pop() if len(tables) == 1 else None

    def with_import(
        self,
        choices: Sequence[Row],
        findings: Findings,
        notations: Mapping[str, Mapping[str, object]],
    ) -> "ImportMemory":
        placed = {one["table"] for one in choices if not one.get("header")}
        others = (one for one in self.choices if not (one.get("header") or one["table"] in placed))
        new = [
            Layout(_folded(headers), table, dict(notations.get(table, {})))
            for table, headers in headers_in(findings).items()
        ]
        known = [(one.headers, one.table) for one in new]
        older = (one for one in self.layouts if (one.headers, one.table) not in known)
        return ImportMemory([*others, *(one for one in choices if one["table"])], [*older, *new])


def headers_in(findings: Findings) -> dict[str, list[str]]:
    """The headers of each table that was found."""
    return {
        survey.table: [header for header, *_ in survey.headers]
        for survey in findings.surveys
        if survey.table in TABLES
    }


def _folded(cells: Sequence[object]) -> list[str]:
    return sorted({fold(str(cell)) for cell in cells if cell is not None} - {""})


def _mapped(choices: Sequence[Row], table: str) -> dict[str, tuple[str, str]]:
    return {
        fold(str(one["header"])): (str(one.get("column") or ""), "")
        for one in choices
        if one.get("header") and one["table"] == table
    }


def _is_named_like(choice: Row, part: FileOrSheet) -> bool:
    """Whether the names differ only in their digits, as those of weekly exports do."""
    name = choice.get("file") or choice.get("sheet")
    return bool(name) and re.sub(r"\d", "", str(name)) == re.sub(r"\d", "", part.name)

"""Rows of cells as a file holds them, and the table that they become."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import NamedTuple

from gast_deap.problems import limits
from gast_deap.problems.errors import refusal
from gast_deap.problems.schema import Kind

TITLE_ROWS = 50  # among which the header is looked for

Cells = Sequence[object]
NumberedRows = Sequence[tuple[int, Cells]]  # with the numbers that the file's author sees


class Unreadable(NamedTuple):
    """A cell that holds a spreadsheet error instead of a value."""

    reason: str


class Midnight(date):
    """A spreadsheet's date in a cell that shows the time of day, as 00:00."""


class Grid(NamedTuple):
    source: str
    rows: NumberedRows
    separator: str | None = None
    hidden_rows: Collection[int] = ()


class Column(NamedTuple):
    place: int
    header: str
    unit: str
    kind: Kind
    required: bool


@dataclass
class Table:
    source: str
    columns: dict[str, Column] = field(default_factory=dict)
    rows: NumberedRows = ()
    separator: str | None = None
    more: tuple["Table", ...] = ()  # rows that go on from these, under columns of their own

    def cells(self, at: int) -> Cells:
        _, cells = self.rows[at]
        return cells


def lone_cell(source: str, name: str, kind: Kind, cell: object) -> Table:
    """An argument as a table, so that it is read like any other cell."""
    return Table(source, {name: Column(0, name, "", kind, True)}, [(0, [cell])])


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def cell_at(cells: Cells, place: int) -> object:
    return cells[place] if place < len(cells) else None


def column_of(table: Table, place: int) -> list[object]:
    return [cells[place] if place < len(cells) else None for _, cells in table.rows]


def is_empty(cells: Cells) -> bool:
    return is_blank(cells[0]) and all(map(is_blank, cells)) if cells else True


def has_any(cells: Cells, places: Iterable[int]) -> bool:
    """Whether any of the cells in those places is filled."""
    return not all(place >= len(cells) or is_blank(cells[place]) for place in places)


def filled_rows(rows: Iterable[tuple[int, Cells]]) -> list[tuple[int, Cells]]:
    return [(number, cells) for number, cells in rows if not is_empty(cells)]


def shown_cell(cell: object, longest: int) -> str:
    """A cell as a message shows it."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()[:longest]


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise refusal(path, "is not a regular file")
        if path.stat().st_size > limits.FILE_BYTES:
            raise refusal(path, f"is larger than the limit of {limits.FILE_BYTES >> 20} MB")
        return path.read_bytes()
    except OSError as error:
        raise refusal(path, f"cannot be read: {error.strerror}") from None

"""Changeovers as planners keep them: families down and across, and the machine in the corner."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings, refusal
from gast_deap.problems.reading.cells.numbers import readings, unit_minutes
from gast_deap.problems.reading.files.grids import Cells, Grid, filled_rows, is_blank
from gast_deap.problems.schema import fold

from .headers import Mapped, find_header

_HEADER = ("machine", "from", "to", "time")
_ANY_MACHINE = {"", "fromto", "from", "any", "all"}
_TOTALS = {"total", "sum", "grandtotal"}
_NO_ENTRY = {"-", "–", "—", "x", "X"}
_WITH_UNIT = re.compile(r"(?P<machine>.*?)\s*[(\[](?P<unit>.*)[)\]]\s*")


class _Row(NamedTuple):
    number: int
    cells: Cells

    @property
    def filled(self) -> list[int]:
        return [place for place, cell in enumerate(self.cells) if not is_blank(cell)]

    @property
    def left(self) -> int:
        """The place of its first filled cell."""
        return min(self.filled)


_Rows = Sequence[_Row]


def as_listed(grid: Grid, findings: Findings, mapped: Mapped) -> Grid:
    """The grid itself, or a row for each cell of the matrices that it holds one below another."""
    rows = list(map(_Row._make, filled_rows(grid.rows)))
    if not rows or rows[0].number == 0 or _has_listed_header(rows, mapped):
        return grid
    listed: list[tuple[int, Cells]] = [(0, _HEADER)]
    for block in _blocks(rows):
        listed += _entries(grid.source, block, findings)
        if len(listed) > limits.TABLE_ROWS + 1:
            raise refusal(grid.source, f"has more than the limit of {limits.TABLE_ROWS:,} entries")
    return Grid(grid.source, listed, grid.separator)


def _has_listed_header(rows: _Rows, mapped: Mapped) -> bool:
    place, named = find_header(rows, "changeovers", mapped)
    return named >= min(2, len(rows[place].filled)) and named > 0


def _blocks(rows: _Rows) -> list[_Rows]:
    """Runs of rows between blank ones, without titles. A family's row continues its matrix."""
    edges = [n for n in range(len(rows)) if n == 0 or rows[n].number > rows[n - 1].number + 1]
    blocks: list[_Rows] = []
    for first, last in zip(edges, [*edges[1:], len(rows)], strict=True):
        if blocks and _continues(blocks[-1], rows[first]):
            blocks[-1] = [*blocks[-1], *rows[first:last]]
            continue
        while first < last and _is_title(*rows[first : min(first + 2, last)]):
            first += 1
        if first < last:
            blocks.append(rows[first:last])
    return blocks


def _continues(block: _Rows, row: _Row) -> bool:
    is_in_first_column = row.left <= min(one.left for one in block[:2])
    return is_in_first_column and row.cells[row.left] in block[0].cells[row.left + 1 :]


def _is_title(row: _Row, below: _Row | None = None) -> bool:
    """One cell alone, unless it stands above a matrix's only column."""
    return len(row.filled) == 1 and (below is None or row.left <= below.left)


def _entries(source: str, block: _Rows, findings: Findings) -> Iterator[tuple[int, Cells]]:
    (number, header), *body = block
    left = min(row.left for row in block)
    machine, unit = _corner(header[left])
    downs = {str(cells[left]).strip() for _, cells in body}
    if not downs & {str(cell).strip() for cell in header[left + 1 :]}:
        findings.fault(
            f"{source}, row {number}",
            "begins neither a list (machine, from, to, time, cost) nor a matrix with the same "
            "families down and across",
        )
        return
    for row in body:
        number, cells = row
        if fold(str(cells[left])) in _TOTALS and cells[left] not in header:
            continue
        for place in row.filled:
            cell = cells[place]
            if place == left or (isinstance(cell, str) and cell.strip() in _NO_ENTRY):
                continue
            if is_blank(cells[left]) or place >= len(header) or is_blank(header[place]):
                findings.fault(f"{source}, row {number}", f"column {place + 1} has no family")
                continue
            is_bare = isinstance(cell, int | float) or (isinstance(cell, str) and readings(cell))
            time = f"{cell} {unit}" if unit and is_bare else cell
            yield number, (machine, cells[left], header[place], time)


def _corner(cell: object) -> tuple[object, str | None]:
    """The machine, or None for any, and the unit of the times."""
    unit = None
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    if match and unit_minutes(match["unit"], 1):
        cell, unit = match["machine"], match["unit"].split()[-1]
    return None if cell is None or fold(str(cell)) in _ANY_MACHINE else cell, unit

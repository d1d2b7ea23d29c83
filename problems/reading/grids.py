"""Rows of cells as a file holds them, and the tables that we find in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings, refusal
from gast_deap.problems.schema import REMARKS, SETTINGS, Field, Kind, fold, spellings

from .near_misses import closest

TITLE_ROWS = 50
_WRITTEN_BY_US = {
    "end",
    "crew",
    "arrival",
    "item",
    "quantity",
    "startat",
    "endat",
    "arrivalat",
    "changeover",
    "madebefore",
}
_DATED = {"startat": "start_at", "endat": "end_at"}
_UNIT_IN_BRACKETS = re.compile(r"(.+?)\s*[(\[](.*)[)\]]\W*", re.DOTALL)
_UNIT_AS_WORD = re.compile(
    r"(.+?)[\s_,/-]+(?:in[\s_])?((?:per[\s_])?(?:s|secs?|seconds|mins?|minutes|h|hrs?|hours?|days?))",
    re.IGNORECASE,
)

Cells = Sequence[object]


class Unreadable(NamedTuple):
    """A cell that holds a spreadsheet error instead of a value."""

    reason: str


class Grid(NamedTuple):
    """``rows`` pairs cells with the row number that their author sees."""

    source: str
    rows: Sequence[tuple[int, Cells]]
    separator: str | None = None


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
    rows: Sequence[tuple[int, Cells]] = ()
    separator: str | None = None


def lone_cell(source: str, name: str, kind: Kind, cell: object) -> Table:
    """An argument as a table, so that it is read like any other cell."""
    return Table(source, {name: Column(0, name, "", kind, True)}, [(0, [cell])])


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise refusal(path, "is not a regular file")
        if path.stat().st_size > limits.FILE_BYTES:
            raise refusal(path, f"is larger than the limit of {limits.FILE_BYTES >> 20} MB")
        return path.read_bytes()
    except OSError as error:
        raise refusal(path, f"cannot be read: {error.strerror}") from None


def split_unit(header: str, known: dict[str, str]) -> tuple[str, str]:
    """A header's folded name and its unit, as in ``run (h)`` or ``run_hours``."""
    header = header.strip()[:200]
    if fold(header) not in known:
        match = _UNIT_IN_BRACKETS.fullmatch(header) or _UNIT_AS_WORD.fullmatch(header)
        if match:
            return fold(match[1]), match[2].strip()
    elif match := _UNIT_IN_BRACKETS.fullmatch(header):
        return fold(header), "" if fold(match[2]) else match[2]
    return fold(header), ""


def find_header(rows: Sequence[tuple[int, Cells]], fields: dict[str, Field]) -> tuple[int, int]:
    """The place of the row that names the most known columns, and how many it names."""
    known = spellings(fields)
    required = {name for name, spec in fields.items() if spec.required}
    best = (0, 0)
    for place, (_, cells) in enumerate(rows[:TITLE_ROWS]):
        texts = (cell for cell in cells[:500] if isinstance(cell, str))
        names = {known.get(split_unit(text, known)[0], "") for text in texts} - {""}
        if names >= required and len(names) >= (0 if required else 2):
            return place, len(names)
        if len(names) > best[1]:
            best = (place, len(names))
    return best


def find_table(
    grid: Grid, fields: dict[str, Field], findings: Findings, is_ours: bool = False
) -> Table | None:
    """The table under any title rows. None if it lacks a column, which is then a fault.

    In a table that ``is_ours``, other columns are expected.
    """
    rows = [row for row in grid.rows if not all(map(is_blank, row[1]))]
    if len(rows) > limits.TABLE_ROWS + 1:
        raise refusal(grid.source, f"has more than the limit of {limits.TABLE_ROWS:,} rows")
    if not rows:
        return Table(grid.source)
    place, named = find_header(rows, fields)
    if "setting" in fields and named < 2 and fold(str(rows[0][1][0])) in spellings(SETTINGS):
        place, rows = 0, [(0, ["setting", "value"]), *rows]
    number, header = rows[place]
    columns = _match_columns(
        f"{grid.source}, row {number}", header, fields, Findings() if is_ours else findings
    )
    missing = [name for name, spec in fields.items() if spec.required and name not in columns]
    for name in missing:
        near = closest(name, (cell for cell in header if isinstance(cell, str)))
        advice = f'; is "{near}" meant to be "{name}"?' if near else ""
        where = f"{grid.source}, row {number}" if number else grid.source
        findings.fault(where, f'the column "{name}" is missing{advice}')
    if missing:
        return None
    body = []
    for number, cells in rows[place + 1 :]:
        if grid.separator and not all(map(is_blank, cells[len(header) :])):
            message = f"has more cells than the header; put quotes round any {grid.separator!r}"
            findings.fault(f"{grid.source}, row {number}", message + " inside a value")
        elif cells != header and any(
            column.place < len(cells) and not is_blank(cells[column.place])
            for column in columns.values()
        ):
            body.append((number, cells))
    _warn_of_unnamed_columns(grid.source, header, body, findings)
    return Table(grid.source, columns, body, grid.separator)


def _warn_of_unnamed_columns(
    source: str, header: Cells, body: Sequence[tuple[int, Cells]], findings: Findings
) -> None:
    for place in [place for place, cell in enumerate(header) if is_blank(cell)][:20]:
        if any(place < len(cells) and not is_blank(cells[place]) for _, cells in body):
            findings.warn(source, f"column {place + 1} has no header and is ignored")


def _match_columns(
    where: str, header: Cells, fields: dict[str, Field], findings: Findings
) -> dict[str, Column]:
    where = where.removesuffix(", row 0")
    known = spellings(fields)
    candidates: dict[str, list[tuple[bool, Column]]] = {}
    ignored = []
    for place, cell in enumerate(header):
        if is_blank(cell):
            continue
        text = str(cell).strip()
        folded, unit = split_unit(text, known)
        if name := known.get(folded):
            column = Column(place, text, unit, fields[name].kind, fields[name].required)
            candidates.setdefault(name, []).append((folded == fold(name), column))
        else:
            ignored.append(text)
    if "until" in candidates and "to" not in candidates:  # then it is the synonym
        candidates["to"] = [
            (False, column._replace(required=True)) for _, column in candidates.pop("until")
        ]
    columns = {}
    for name, found in candidates.items():
        best = [column for exact, column in found if exact] or [column for _, column in found]
        if len(best) > 1:
            both = f'"{best[0].header}" and "{best[1].header}"'
            findings.fault(where, f'the columns {both} both mean "{name}"; remove or rename one')
        columns[name] = best[0]
        ignored += [column.header for _, column in found if column not in best]
    expected = REMARKS | _WRITTEN_BY_US if "part" in fields else REMARKS
    absent = [spelling for spelling, name in known.items() if name not in columns]
    for text in ignored:
        if fold(text) in _DATED and "part" in fields:
            place = [str(cell).strip() for cell in header].index(text)
            columns[_DATED[fold(text)]] = Column(place, text, "", Kind.TIME, False)
        elif fold(text) not in expected:
            near = closest(split_unit(text, known)[0], absent)
            advice = f'; did you mean "{known[near]}"?' if near else ""
            findings.warn(where, f'the column "{text}" is ignored{advice}')
    return columns

"""Which of a table's headers mean which of our columns."""

import re
from collections.abc import Container, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from gast_deap.problems.reading.cells.measures import measure_of
from gast_deap.problems.reading.cells.numbers import PIECES, readings
from gast_deap.problems.reading.cells.units import is_time
from gast_deap.problems.reading.files.grids import (
    TITLE_ROWS,
    Cells,
    Column,
    NumberedRows,
    cell_at,
    is_blank,
)
from gast_deap.problems.schema import (
    ACTUALS,
    ASSIGNMENTS,
    MAP,
    SCHEDULE,
    TABLES,
    Field,
    Kind,
    fold,
    spellings,
)

from .erp_headers import (
    BESIDE,
    HELPERS,
    IMPLIED_UNITS,
    OF_VERSIONS,
    VAGUE,
    line_of,
    ranks_in,
    split_group,
)

WIDEST = 2000  # columns that are searched for a header
MAPPED, OURS, SYNONYM, EXPORTED, DOUBTFUL = 0, 1, 2, 3, 1000  # the lower rank wins
_UNIT_IN_BRACKETS = re.compile(r"(?P<name>.+?)\s*[(\[](?P<unit>.*)[)\]]\W*", re.DOTALL)
_TIME = r"(?:s|secs?|seconds|mins?|minutes?|h|hrs?|hours?|days?)"
_PER = rf"(?:\s*/\s*|[\s_]?per[\s_])(?:\d+[\s_]?)?(?:{PIECES}|lot|batch|hundred|thousand|\d+)"
_UNIT_AS_WORD = re.compile(
    rf"(?P<name>.+?)[\s_,/-]+(?:in[\s_])?(?P<unit>(?:per[\s_])?{_TIME}(?:[\s_]?{_PER})?|{_PER})",
    re.IGNORECASE,
)
_RATE = re.compile(
    r"(?:(?:run |production )?rate|output|speed)?\W*"
    rf"(?P<unit>{PIECES}(?:\s*/\s*|[ _]per[ _]){_TIME})\W*"
)
_ANY_PER = re.compile(r"(?P<name>.+?)[\s_]*(?P<unit>(?:/|(?<=[\s_])per[\s_]).+)", re.IGNORECASE)
_POSITION = re.compile(r"0*([1-9]|\d{1,2}0)")
_MATERIAL = ("material", "materialnumber", "matnr")
_ONLY_SAPS = {"salesdocument", "purchasingdocument", "basicfinishdate", "materialdescription"}
_DATED = {"startat": "start_at", "endat": "end_at", "notbeforeat": "not_before_at"}
_STAND_INS = {"parent": "level", "due": "for"}
_OTHER_TABLES = {
    "schedule": SCHEDULE,
    "assignments": ASSIGNMENTS,
    "actuals": ACTUALS,
    "columns": MAP,
    "sources": MAP,
}

Mapped = Mapping[str, tuple[str, str]]  # for a folded header: its column or "", and its unit
NOT_MAPPED: Mapped = {}


class Matched(NamedTuple):
    """``rivals`` claim one column with equal right. ``clocks`` give a date column's time of day."""

    columns: dict[str, Column]
    unused: list[int]
    rivals: list[tuple[str, Column, Column]]
    clocks: dict[str, int]


@cache
def fields_of(table: str) -> dict[str, Field]:
    return {**(TABLES.get(table) or _OTHER_TABLES[table]), **HELPERS.get(table, {})}


@cache
def _known(table: str) -> tuple[dict[str, str], dict[str, list[tuple[str, int]]]]:
    return spellings(fields_of(table)), ranks_in(table)


def split_unit(header: str, *known: Mapping[str, object]) -> tuple[str, str]:
    """A header's folded name and its unit, as in ``run (h)`` or ``run_hours``."""
    header = header.strip()[:200]
    if not any(fold(header) in names for names in known):
        match = _UNIT_IN_BRACKETS.fullmatch(header) or _UNIT_AS_WORD.fullmatch(header)
        if match:
            return fold(match["name"]), match["unit"].strip()
    elif match := _UNIT_IN_BRACKETS.fullmatch(header):
        return fold(header), "" if fold(match["unit"]) else match["unit"]
    return fold(header), ""


class _Header(NamedTuple):
    place: int
    text: str
    folded: str
    unit: str
    is_of_line: bool  # it belongs to a document's lines, not to its head
    is_foreign: bool = False  # to lines of another kind than this table's
    is_doubtful: bool = False  # its unit follows without brackets, and is none that we know


class _Claim(NamedTuple):
    """A header may be the column ``name``."""

    rank: int
    name: str
    header: _Header


@lru_cache(4096)  # each sheet is tried as each table
def _parsed(place: int, cell: str, table: str) -> _Header:
    text, (group, plain) = cell.strip(), split_group(cell)
    is_of_line = line_of(cell, table)
    if group and not is_of_line:
        return _Header(place, text, fold(text), "", False, is_foreign=True)
    if table == "routing" and (rate := _RATE.fullmatch(plain[:200].casefold())):
        return _Header(place, text, "timeperpiece", rate["unit"], is_of_line)
    ours, exported = _known(table)
    folded, unit = split_unit(plain, ours, exported, {"timeinmins": ""})
    match = None if folded in ours or folded in exported else _ANY_PER.fullmatch(plain[:200])
    name = ours.get(fold(match["name"])) if match else None
    if match and name and fields_of(table)[name].kind in (Kind.NUMBER, Kind.DURATION):
        return _Header(
            place, text, fold(match["name"]), match["unit"], is_of_line, is_doubtful=True
        )
    return _Header(place, text, folded, unit or IMPLIED_UNITS.get(folded, ""), is_of_line)


@cache
def _all_known() -> dict[str, None]:
    return {folded: None for table in TABLES for known in _known(table) for folded in known}


def is_familiar(cell: str) -> bool:
    """Whether any table has such a header."""
    _, plain = split_group(cell)
    folded, _ = split_unit(plain, _all_known())
    return folded in _all_known()


def _claims(
    header: _Header, table: str, beside: Mapping[str, str], has_lines: bool
) -> list[tuple[int, str]]:
    """The columns that a header may be, each with its rank."""
    ours, exported = _known(table)
    if header.is_foreign:
        return []
    if header.is_doubtful:
        return [(DOUBTFUL + 1, ours[header.folded])]
    if table in OF_VERSIONS and has_lines and header.folded in ("id", "name"):
        return [] if header.is_of_line else [(SYNONYM, "bill")]
    if (name := beside.get(header.folded)) is not None:
        return [(OURS, name)] if name else []
    of_head = {"quantity": "per", "unit": "per_unit"}.get(ours.get(header.folded, ""))
    if of_head and table == "bom" and has_lines and not header.is_of_line:
        return [(SYNONYM, of_head)]  # the head's quantity is what the lines' are for
    claims = [(EXPORTED + rank, name) for name, rank in exported.get(header.folded, ())]
    if name := ours.get(header.folded):
        rank = (
            OURS if header.folded == fold(name) else DOUBTFUL if header.folded in VAGUE else SYNONYM
        )
        claims.append((rank, name))
    if table == "bom" and has_lines:
        ruled_out = "parent" if header.is_of_line else "child"
        return [(rank, name) for rank, name in claims if name != ruled_out]
    return claims


def match_headers(
    cells: Cells, table: str, mapped: Mapped = NOT_MAPPED, sample: Sequence[Cells] = ()
) -> Matched:
    """Each column goes to the header with the best claim, and each header to one column."""
    fields = fields_of(table)
    headers = [
        _parsed(place, str(cell), table) for place, cell in enumerate(cells) if not is_blank(cell)
    ]
    claims, settled = _all_claims(headers, table, mapped, sample)
    claims.sort(
        key=lambda claim: (
            claim.rank,
            _holds_words(claim.header, fields[claim.name], sample),
            not claim.header.is_of_line,
        )
    )
    matched, winners = Matched({}, [], [], {}), dict[str, _Claim]()
    for claim in claims:
        rank, name, header = claim
        if header.place in settled:
            continue
        field, winner = fields[name], winners.setdefault(name, claim)
        column = Column(header.place, header.text, header.unit, field.kind, field.required)
        if winner is claim:
            matched.columns[name] = column
            settled.add(header.place)
        elif _pair_with_clock(matched, name, column, winner.header, header):
            settled.add(header.place)
        elif rank == winner.rank and _is_rival(winner.header, header, field, sample):
            matched.rivals.append((name, matched.columns[name], column))
    _add_by_place(matched, table, [one for one in headers if one.place not in settled], sample)
    return matched


def _all_claims(
    headers: Sequence[_Header], table: str, mapped: Mapped, sample: Sequence[Cells]
) -> tuple[list[_Claim], set[int]]:
    """The claims of all headers, and the places of the headers that are mapped to nothing."""
    present, has_lines = {one.folded for one in headers}, any(one.is_of_line for one in headers)
    beside = {
        k: v for needs, means in BESIDE.get(table, ()) if needs <= present for k, v in means.items()
    }
    beside |= _beside_a_position(table, headers, sample)
    claims, ignored = list[_Claim](), set[int]()
    for header in headers:
        if (key := fold(header.text) or header.text) in mapped:
            name, unit = mapped[key]
            if name:
                unit = unit or _bracketed(header, fields_of(table)[name])
                claims.append(_Claim(MAPPED, name, header._replace(unit=unit)))
            else:
                ignored.add(header.place)
        elif table != "items" or not _is_unit_of_time(header, sample):
            own = _claims(header, table, beside, has_lines)
            claims += (_Claim(rank, name, header) for rank, name in own)
    names = {claim.name for claim in claims}
    if table == "bom" and "level" in names:
        claims = [claim for claim in claims if claim.name != "parent" or claim.rank < EXPORTED]
    if not has_lines and names.isdisjoint(("bill", "version")):
        claims = [claim for claim in claims if claim.name not in OF_VERSIONS.get(table, ())]
    return claims, ignored


def _beside_a_position(
    table: str, headers: Sequence[_Header], sample: Sequence[Cells]
) -> dict[str, str]:
    """To SAP, an item is a document's line. To others, a material is what an item is made of."""
    places = {one.folded: one.place for one in headers}
    material = next((one for one in _MATERIAL if one in places), None)
    if table not in ("orders", "stock") or "item" not in places or not material:
        return {}
    cells = (cell_at(row, places["item"]) for row in sample)
    texts = [str(cell).strip().removesuffix(".0") for cell in cells if not is_blank(cell)]
    is_saps = material != "material" or bool(_ONLY_SAPS & places.keys())
    is_numbered = not texts or any(map(_POSITION.fullmatch, texts))
    if all(map(str.isdecimal, texts)) and (is_saps or is_numbered):
        return {material: "item", "item": "line" if table == "orders" else ""}
    return {}


def _is_unit_of_time(header: _Header, sample: Sequence[Cells]) -> bool:
    """Whether a column called unit holds units of time, for the column before it."""
    cells = [cell for row in sample if not is_blank(cell := cell_at(row, header.place))]
    is_timed = all(isinstance(c, str) and is_time(c) and not measure_of(c) for c in cells)
    return header.folded in ("unit", "uom") and bool(cells) and is_timed


def _bracketed(header: _Header, field: Field) -> str:
    """A mapped header's own unit, where its column has any use for one."""
    return header.unit if field.kind != Kind.NAME else ""


def _holds_words(header: _Header, field: Field, sample: Sequence[Cells]) -> bool:
    cells = (cell_at(row, header.place) for row in sample)
    texts = [cell for cell in cells if isinstance(cell, str) and cell.strip()]
    return field.kind == Kind.NUMBER and bool(texts) and not any(map(readings, texts))


def _is_rival(first: _Header, second: _Header, field: Field, sample: Sequence[Cells]) -> bool:
    is_text = _holds_words(second, field, sample) and not _holds_words(first, field, sample)
    return not is_text and first.is_of_line == second.is_of_line


def _pair_with_clock(
    matched: Matched, name: str, column: Column, first: _Header, second: _Header
) -> bool:
    """As with "start date" beside "start time"."""
    is_date_first = first.folded.endswith("date") and second.folded.endswith("time")
    is_time_first = first.folded.endswith("time") and second.folded.endswith("date")
    if column.kind != Kind.TIME or not (is_date_first or is_time_first) or name in matched.clocks:
        return False
    matched.clocks[name] = second.place if is_date_first else first.place
    if is_time_first:
        matched.columns[name] = column
    return True


def _add_by_place(
    matched: Matched, table: str, left: Sequence[_Header], sample: Sequence[Cells]
) -> None:
    """Columns that take their meaning from another."""
    columns, fields = matched.columns, fields_of(table)
    if "until" in columns and "to" in fields and "to" not in columns:  # then it is the synonym
        columns["to"] = columns.pop("until")._replace(required=True)
    before = {column.place + 1: name for name, column in columns.items()}
    clocks = {  # "starttime" is the clock of "startdate"
        folded.removesuffix("date") + "time": name
        for name, column in columns.items()
        if (folded := fold(column.header)).endswith("date")
    }
    for header in left:
        name, kind = None, Kind.NAME
        if header.folded in _DATED and "part" in fields:
            name, kind = _DATED[header.folded], Kind.TIME
        elif (
            header.folded in ("unit", "un", "uom") and f"{before.get(header.place)}_unit" in fields
        ):
            name = f"{before[header.place]}_unit"
        elif (
            table == "routing"
            and header.folded == "operation"
            and _holds_words(header, fields["step"], sample)
        ):
            name = "description"
        elif dated := clocks.get(header.folded):
            matched.clocks.setdefault(dated, header.place)
            continue
        if name and name not in columns:
            columns[name] = Column(header.place, header.text, "", kind, False)
        else:
            matched.unused.append(header.place)


def missing_in(table: str, columns: Container[str]) -> list[str]:
    """The required columns that are absent, and for which no other column stands in."""
    return [
        name
        for name, field in fields_of(table).items()
        if field.required and name not in columns and _STAND_INS.get(name, name) not in columns
    ]


def find_header(rows: NumberedRows, table: str, mapped: Mapped = NOT_MAPPED) -> tuple[int, int]:
    """The place of the row that names the most known columns, and how many it names."""
    fewest = 0 if missing_in(table, ()) else 2
    best, most = 0, 0
    for place, (_, cells) in enumerate(rows[:TITLE_ROWS]):
        names = match_headers(as_header(cells), table, mapped).columns
        if len(names) >= fewest and not missing_in(table, names):
            return place, len(names)
        if len(names) > most:
            best, most = place, len(names)
    return best, most


def header_in(rows: NumberedRows, table: str, mapped: Mapped) -> Cells:
    place, _ = find_header(rows, table, mapped)
    _, header = rows[place] if rows else (0, ())
    return header


def columns_found(rows: NumberedRows, table: str, mapped: Mapped) -> dict[str, Column]:
    """The columns that the rows would have, if they were read as that table."""
    return match_headers(header_in(rows, table, mapped), table, mapped).columns


def as_header(cells: Cells) -> list[str | None]:
    """Only text can be a header."""
    return [cell if isinstance(cell, str) else None for cell in cells[:WIDEST]]

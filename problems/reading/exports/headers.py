"""Which of a table's headers mean which of our columns."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from gast_deap.problems.reading.cells.measures import measure_of
from gast_deap.problems.reading.cells.numbers import PIECES, readings
from gast_deap.problems.reading.cells.units import is_time
from gast_deap.problems.reading.files.grids import TITLE_ROWS, Cells, Column, cell_at, is_blank
from gast_deap.problems.schema import ACTUALS, MAP, SCHEDULE, TABLES, Field, Kind, fold, spellings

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
_UNIT_IN_BRACKETS = re.compile(r"(.+?)\s*[(\[](.*)[)\]]\W*", re.DOTALL)
_TIME = r"(?:s|secs?|seconds|mins?|minutes?|h|hrs?|hours?|days?)"
_PER = rf"(?:\s*/\s*|[\s_]?per[\s_])(?:\d+[\s_]?)?(?:{PIECES}|lot|batch|hundred|thousand|\d+)"
_UNIT_AS_WORD = re.compile(
    rf"(.+?)[\s_,/-]+(?:in[\s_])?((?:per[\s_])?{_TIME}(?:[\s_]?{_PER})?|{_PER})", re.IGNORECASE
)
_RATE = re.compile(
    rf"(?:(?:run |production )?rate|output|speed)?\W*({PIECES}(?:\s*/\s*|[ _]per[ _]){_TIME})\W*"
)
_ANY_PER = re.compile(r"(.+?)[\s_]*((?:/|(?<=[\s_])per[\s_]).+)", re.IGNORECASE)
_POSITION = re.compile(r"0*([1-9]|\d{1,2}0)")
_MATERIAL = ("material", "materialnumber", "matnr")
_ONLY_SAPS = {"salesdocument", "purchasingdocument", "basicfinishdate", "materialdescription"}
_DATED = {"startat": "start_at", "endat": "end_at", "notbeforeat": "not_before_at"}
_OTHER_TABLES = {"schedule": SCHEDULE, "actuals": ACTUALS, "columns": MAP, "sources": MAP}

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
            return fold(match[1]), match[2].strip()
    elif match := _UNIT_IN_BRACKETS.fullmatch(header):
        return fold(header), "" if fold(match[2]) else match[2]
    return fold(header), ""


class _Header(NamedTuple):
    place: int
    text: str
    folded: str
    unit: str
    is_of_line: bool  # it belongs to a document's lines, not to its head
    is_foreign: bool = False  # to lines of another kind than this table's
    is_doubtful: bool = False  # its unit follows without brackets, and is none that we know


@lru_cache(4096)  # each sheet is tried as each table
def _parsed(place: int, cell: str, table: str) -> _Header:
    text, (group, plain) = cell.strip(), split_group(cell)
    is_of_line = line_of(cell, table)
    if group and not is_of_line:
        return _Header(place, text, fold(text), "", False, is_foreign=True)
    if table == "routing" and (rate := _RATE.fullmatch(plain[:200].casefold())):
        return _Header(place, text, "timeperpiece", rate[1], is_of_line)
    ours, exported = _known(table)
    folded, unit = split_unit(plain, ours, exported, {"timeinmins": ""})
    match = None if folded in ours or folded in exported else _ANY_PER.fullmatch(plain[:200])
    name = ours.get(fold(match[1])) if match else None
    if match and name and fields_of(table)[name].kind in (Kind.NUMBER, Kind.DURATION):
        return _Header(place, text, fold(match[1]), match[2], is_of_line, is_doubtful=True)
    return _Header(place, text, folded, unit or IMPLIED_UNITS.get(folded, ""), is_of_line)


@cache
def _all_known() -> dict[str, None]:
    return {folded: None for table in TABLES for known in _known(table) for folded in known}


def is_familiar(cell: str) -> bool:
    """Whether any table has such a header."""
    return split_unit(split_group(cell)[1], _all_known())[0] in _all_known()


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
        return [(OURS, name)] * bool(name)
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
        claims = [one for one in claims if one[1] != ("parent" if header.is_of_line else "child")]
    return claims


def match_headers(
    cells: Cells, table: str, mapped: Mapped = NOT_MAPPED, sample: Sequence[Cells] = ()
) -> Matched:
    fields = fields_of(table)
    headers = [
        _parsed(place, str(cell), table) for place, cell in enumerate(cells) if not is_blank(cell)
    ]
    present, has_lines = {one.folded for one in headers}, any(one.is_of_line for one in headers)
    beside = {
        k: v for needs, means in BESIDE.get(table, ()) if needs <= present for k, v in means.items()
    }
    beside |= _beside_a_position(table, headers, sample)
    claims, settled = [], set()
    for header in headers:
        if (said := mapped.get(fold(header.text) or header.text)) is None:
            if table == "items" and _is_unit_of_time(header, sample):
                continue
            claims += [(*claim, header) for claim in _claims(header, table, beside, has_lines)]
        elif said[0]:
            claims.append(
                (
                    MAPPED,
                    said[0],
                    header._replace(unit=said[1] or _bracketed(header, fields[said[0]])),
                )
            )
        else:
            settled.add(header.place)
    if table == "bom" and any(name == "level" for _, name, _ in claims):
        claims = [claim for claim in claims if claim[1] != "parent" or claim[0] < EXPORTED]
    if not has_lines and not any(name in ("bill", "version") for _, name, _ in claims):
        claims = [claim for claim in claims if claim[1] not in OF_VERSIONS.get(table, ())]
    claims.sort(
        key=lambda claim: (
            claim[0],
            _holds_words(claim[2], fields[claim[1]], sample),
            not claim[2].is_of_line,
        )
    )
    matched, ranks = Matched({}, [], [], {}), dict[str, tuple[int, _Header]]()
    for rank, name, header in claims:
        column = Column(
            header.place, header.text, header.unit, fields[name].kind, fields[name].required
        )
        if header.place in settled:
            continue
        if name not in matched.columns:
            matched.columns[name], ranks[name] = column, (rank, header)
            settled.add(header.place)
        elif _pair_with_clock(matched, name, column, ranks[name][1], header):
            settled.add(header.place)
        elif rank == ranks[name][0] and _is_rival(ranks[name][1], header, fields[name], sample):
            matched.rivals.append((name, matched.columns[name], column))
    _add_by_place(matched, table, [one for one in headers if one.place not in settled], sample)
    return matched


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
    """Then it belongs to the column before it."""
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
    endings = first.folded[-4:], second.folded[-4:]
    if column.kind != Kind.TIME or set(endings) != {"date", "time"} or name in matched.clocks:
        return False
    matched.clocks[name] = second.place if endings[0] == "date" else first.place
    if endings[0] == "time":
        matched.columns[name] = column
    return True


def _add_by_place(
    matched: Matched, table: str, left: Sequence[_Header], sample: Sequence[Cells]
) -> None:
    """Columns that take their meaning from another."""
    columns, fields = matched.columns, fields_of(table)
    if "until" in columns and "to" not in columns:  # then it is the synonym
        columns["to"] = columns.pop("until")._replace(required=True)
    before = {column.place + 1: name for name, column in columns.items()}
    dates = {
        fold(one.header)[:-4]: n for n, one in columns.items() if fold(one.header).endswith("date")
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
        elif header.folded.endswith("time") and (dated := dates.get(header.folded[:-4])):
            matched.clocks.setdefault(dated, header.place)
            continue
        if name and name not in columns:
            columns[name] = Column(header.place, header.text, "", kind, False)
        else:
            matched.unused.append(header.place)


def find_header(
    rows: Sequence[tuple[int, Cells]], table: str, mapped: Mapped = NOT_MAPPED
) -> tuple[int, int]:
    """The place of the row that names the most known columns, and how many it names."""
    required = {name for name, spec in fields_of(table).items() if spec.required}
    best = (0, 0)
    for place, (_, cells) in enumerate(rows[:TITLE_ROWS]):
        texts = [cell if isinstance(cell, str) else None for cell in cells[:WIDEST]]
        names = match_headers(texts, table, mapped).columns.keys()
        if names | ({"parent"} if "level" in names else set()) >= required and len(names) >= (
            0 if required else 2
        ):
            return place, len(names)
        if len(names) > best[1]:
            best = (place, len(names))
    return best

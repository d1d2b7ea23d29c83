"""Finding the tables in a folder, a workbook or a mapping, and wherever a map says."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from gast_deap.problems.errors import Findings, InputError, listing, refusal
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.typos import closest, hint
from gast_deap.problems.reading.files.csv_files import read_csv
from gast_deap.problems.reading.files.grids import Cells, Grid, Table
from gast_deap.problems.reading.files.json_files import grid_of_objects, read_json
from gast_deap.problems.reading.files.workbooks import SUFFIXES, read_sheets
from gast_deap.problems.schema import REMARKS, REQUIRED_TABLES, TABLE_NAMES, TABLES, fold

from . import odoo
from .changeover_matrices import as_listed
from .column_maps import MAP_TABLES, Map, Place
from .headers import NOT_MAPPED, Mapped, find_header, match_headers
from .setting_rows import read_code_page
from .tables import find_table

FORMAT_VERSION = 1
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_OUR_OUTPUTS = {"schedule", "summary", "checkpoint", "previous"}


class Candidate(NamedTuple):
    """``written`` is its author's name for it. ``read`` takes its true one, and a code page."""

    written: str
    where: str
    read: Callable[[str, Mapped, str | None], Grid]


class Whereabouts(NamedTuple):
    """Where a map's files are: among ``uploads`` if there are any, and else in ``folders``."""

    folders: Sequence[Path] = ()
    map_file: Path | None = None
    uploads: Mapping[str, Path] | None = None


def candidates_in(path: Path, findings: Findings) -> list[Candidate]:
    if path.is_dir():
        try:
            files = sorted(one for one in path.iterdir() if not one.name.startswith((".", "~")))
        except OSError as error:
            raise refusal(path, f"cannot be read: {error.strerror}") from None
        kept = (one for one in files if one.suffix.lower() in (*TEXT_SUFFIXES, *SUFFIXES, ".json"))
        return [
            _in_a_folder(one, findings)
            for one in kept
            if one.suffix.lower() in TEXT_SUFFIXES or one.stem not in _OUR_OUTPUTS
        ]
    if path.suffix.lower() in SUFFIXES:
        return _sheets(path)
    if path.suffix.lower() == ".json":
        return candidates_of(str(path), read_json(path, findings), findings)
    return [_text_file(path, findings)]


def candidates_of(
    source: str, content: Mapping[str, object], findings: Findings
) -> list[Candidate]:
    version = content.get("version", FORMAT_VERSION)
    if isinstance(version, bool) or version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise refusal(source, f"has format version {version}; this release reads {FORMAT_VERSION}")

    def read(key: str, name: str, *_: object) -> Grid:
        return grid_of_objects(f"{source}, {key}", content[key], name == "settings", findings)

    keys = (key for key in content if key != "version")
    return [Candidate(key, f"{source}, {key}", partial(read, key)) for key in keys]


def _in_a_folder(path: Path, findings: Findings) -> Candidate:
    """Only a map, or Odoo's name for it, can make a table of what is not CSV."""
    candidate = _text_file(path, findings)
    if name := odoo.table_named(path.stem):
        is_book = path.suffix.lower() in SUFFIXES
        first_sheet = candidate._replace(read=lambda *_: next(read_sheets(path, lambda _: True))[1])
        return (first_sheet if is_book else candidate)._replace(written=name)
    return candidate if path.suffix.lower() in TEXT_SUFFIXES else candidate._replace(written="")


def _text_file(path: Path, findings: Findings) -> Candidate:
    def header_of(name: str, mapped: Mapped, rows: Sequence[tuple[int, Cells]]) -> tuple[int, int]:
        return find_header(rows, name, {**odoo.headers_in(rows, name), **mapped})

    def read(name: str, mapped: Mapped, code_page: str | None) -> Grid:
        grid = read_csv(path, partial(header_of, name, mapped), findings, code_page)
        if not grid.rows and name not in REQUIRED_TABLES:
            findings.warn(str(path), "is empty, without even a header; did its export fail?")
        return grid

    return Candidate(path.stem, str(path), read)


def _sheets(path: Path) -> list[Candidate]:
    def read(sheet: str, grid: Grid, *_: object) -> Grid:
        return grid if _is_known(sheet) else dict(read_sheets(path, sheet.__eq__))[sheet]

    sheets = read_sheets(path, _is_known)
    return [Candidate(name, grid.source, partial(read, name, grid)) for name, grid in sheets]


def _is_known(name: str) -> bool:
    return fold(name) in TABLE_NAMES or fold(name) in MAP_TABLES


def find_tables(
    source: str,
    candidates: Sequence[Candidate],
    findings: Findings,
    around: Whereabouts,
    required: Sequence[str] = REQUIRED_TABLES,
) -> dict[str, Table]:
    known = _read_map(candidates, around, findings)
    chosen = _placed(candidates, known, around, findings)
    chosen |= _by_name(candidates, chosen, around, findings)
    code_page = _code_page(chosen.get("settings"), known)
    _settle_operations(chosen, known, code_page, findings)
    for name in required:
        is_given = name in chosen or name in known.places
        if not is_given and not (name == "routing" and "operations" in chosen):
            findings.fault(source, f'the table "{name}" is missing')
    tables: dict[str, Table] = {}
    for name, candidate in chosen.items():
        mapped = known.columns.get(name, NOT_MAPPED)
        try:
            grid = candidate.read(name, mapped, code_page)
            grid = as_listed(grid, findings, mapped) if name == "changeovers" else grid
            if table := find_table(grid, name, findings, mapped):
                tables[name] = table
        except InputError as error:
            for fault in error.faults:
                findings.fault(*fault)
    _warn_of_absent_headers(known, tables, findings)
    odoo.adapt(tables, findings)
    return tables


def _settle_operations(
    chosen: dict[str, Candidate], known: Map, code_page: str | None, findings: Findings
) -> None:
    """A table of that name is a routing, unless it has an order's work."""
    if (candidate := chosen.get("operations")) is None:
        return
    mapped = known.columns.get("operations", NOT_MAPPED)
    with suppress(InputError):  # which the true reading will report
        rows = candidate.read("operations", mapped, code_page).rows
        mapped = {**odoo.headers_in(rows, "operations"), **mapped}
        header = rows[find_header(rows, "operations", mapped)[0]][1] if rows else ()
        names = match_headers(header, "operations", mapped).columns.keys()
        is_routing = (
            "item"
            in match_headers(header, "routing", known.columns.get("routing", NOT_MAPPED)).columns
        )
        if {"order", "work"} <= names or (rows and "order" in names and not is_routing):
            return
    del chosen["operations"]
    if (other := chosen.setdefault("routing", candidate)) is not candidate:
        findings.warn(candidate.where, f"is ignored: the routing table is {other.where}")


def _read_map(candidates: Sequence[Candidate], around: Whereabouts, findings: Findings) -> Map:
    known, parts = Map(), [one for one in candidates if fold(one.written) in MAP_TABLES]
    if path := around.map_file:
        if not path.exists():
            raise refusal(path, "no such file")
        given = candidates_in(path, findings)
        given = [one for one in given if fold(one.written) in MAP_TABLES or len(given) == 1]
        if not given:
            raise refusal(path, 'has neither a table "columns" nor a table "sources"')
        parts += given
    for part in parts:
        known.add(part.read("columns", NOT_MAPPED, None), findings)
    findings.raise_faults()
    return known


def _placed(
    candidates: Sequence[Candidate], known: Map, around: Whereabouts, findings: Findings
) -> dict[str, Candidate]:
    chosen = {}
    for name, place in known.places.items():
        try:
            parts = candidates_in(_file_of(place, around), findings) if place.file else candidates
            chosen[name] = _part_of(parts, name, place)
        except InputError as error:
            for fault in error.faults:
                findings.fault(*fault)
    return chosen


def _file_of(place: Place, around: Whereabouts) -> Path:
    name = str(place.file)
    if around.uploads is not None:
        found = [
            path for given, path in around.uploads.items() if given.casefold() == name.casefold()
        ]
    else:
        found = [folder / name for folder in around.folders if os.path.isfile(folder / name)]
    if not found:
        raise refusal(place.where, f'there is no file "{name}"')
    return found[0]


def _part_of(parts: Sequence[Candidate], name: str, place: Place) -> Candidate:
    if place.sheet and not (
        len(parts) == 1 and Path(parts[0].where).suffix.lower() in TEXT_SUFFIXES
    ):
        found = [one for one in parts if fold(one.written) == fold(place.sheet)]
    else:
        found = [
            one for one in parts if len(parts) == 1 or TABLE_NAMES.get(fold(one.written)) == name
        ]
    if not found:
        sheets = [one.written for one in parts]
        advice = hint(place.sheet or name, sheets) or f"; it has {listing(sheets)}"
        raise refusal(
            place.where,
            f'{place.file or "the problem"} has no sheet "{place.sheet or name}"{advice}',
        )
    return found[0]


def _by_name(
    candidates: Sequence[Candidate],
    placed: Mapping[str, Candidate],
    around: Whereabouts,
    findings: Findings,
) -> dict[str, Candidate]:
    chosen: dict[str, Candidate] = {}
    used = [one.where for one in placed.values()] + [str(around.map_file)]
    # Our own names first, so that a sheet that merely has a synonym's name cannot displace them.
    for candidate in sorted(candidates, key=lambda one: fold(one.written) not in TABLES):
        (written, where, _), name = candidate, TABLE_NAMES.get(fold(candidate.written))
        if fold(written) in (*REMARKS, *MAP_TABLES) or any(_is_within(one, where) for one in used):
            continue
        if not written:
            findings.unplaced.append(where)
            findings.warn(
                where,
                "is ignored: in a folder, each table is a CSV "
                "file, unless the table sources names it",
            )
        elif name is None:
            near = closest(written, TABLE_NAMES)
            advice = f'; did you mean "{TABLE_NAMES[near]}"?' if near else ""
            findings.warn(where, f"is not a table that we know, and is ignored{advice}")
            findings.unplaced.append(where)
        elif name in chosen and fold(written) in TABLES:
            findings.fault(where, f"is a second {name} table, beside {chosen[name].where}")
        elif other := placed.get(name) or chosen.get(name):
            findings.warn(where, f"is ignored: the {name} table is {other.where}")
        else:
            chosen[name] = candidate
    return chosen


def _is_within(used: str, where: str) -> bool:
    return f"{os.path.abspath(used)},".startswith(f"{os.path.abspath(where)},")


def _code_page(settings: Candidate | None, known: Map) -> str | None:
    """Its own file may be in that code page, so this first look takes any bytes."""
    if settings is None or Path(settings.where).suffix.lower() not in TEXT_SUFFIXES:
        return None
    mapped, findings = known.columns.get("settings", NOT_MAPPED), Findings()
    with suppress(InputError):
        table = find_table(
            settings.read("settings", mapped, "latin-1"), "settings", findings, mapped
        )
        return read_code_page(table, Context(findings))
    return None


def _warn_of_absent_headers(known: Map, tables: Mapping[str, Table], findings: Findings) -> None:
    for (name, header), where in known.rows.items():
        if known.columns[name][header][0] and name in tables and tables[name].rows:
            used = (fold(one.header) or one.header for one in tables[name].columns.values())
            if header not in used:
                message = f"{tables[name].source} has no such header; has the export changed?"
                findings.warn(where, message)

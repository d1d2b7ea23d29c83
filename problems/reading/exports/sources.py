"""Finding the tables in a folder, a workbook or a mapping, and wherever a map says."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gast_deap.problems.errors import Findings, InputError, listing, refusal
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.typos import hint
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.schema import REMARKS, REQUIRED_TABLES, TABLE_NAMES, fold

from . import odoo_headers
from .adapting import Reading
from .candidates import TEXT_SUFFIXES, Candidate, candidates_in
from .choosing import choose
from .column_maps import MAP_TABLES, Location, Map
from .headers import NOT_MAPPED, header_in, match_headers
from .setting_rows import read_code_page
from .tables import find_table


class Whereabouts(NamedTuple):
    """Where a map's files are: among ``uploads`` if there are any, and else in ``folders``."""

    folders: Sequence[Path] = ()
    map_file: Path | None = None
    uploads: Mapping[str, Path] | None = None


def find_tables(
    source: str,
    candidates: Sequence[Candidate],
    findings: Findings,
    around: Whereabouts,
    required: Sequence[str] = REQUIRED_TABLES,
) -> dict[str, Table]:
    known = _read_map(candidates, around, findings)
    chosen = _placed(candidates, known, around, findings)
    used = [*(one.where for one in chosen.values()), str(around.map_file)]
    free = [
        one
        for one in candidates
        if fold(one.written) not in (*REMARKS, *MAP_TABLES)
        and not any(_is_within(where, one.book or one.where) for where in used)
    ]
    chosen |= choose(free, chosen, known.columns, findings)
    code_page = _code_page(chosen.get("settings"), known)
    _settle_operations(chosen, known, code_page, findings)
    reading = Reading(known.columns, findings)
    for name, candidate in chosen.items():
        try:
            grid = candidate.read(name, known.columns.get(name, NOT_MAPPED), code_page)
            reading.add(name, grid, chosen)
        except InputError as error:
            for fault in error.faults:
                findings.fault(*fault)
    given = {*chosen, *known.places, *reading.nested}
    for name in required:
        if name not in given and not (name == "routing" and "operations" in given):
            findings.fault(source, f'the table "{name}" is missing{_advice(source)}')
    _warn_of_absent_headers(known, reading.tables, findings)
    return reading.adapted()


def _advice(source: str) -> str:
    is_one_file = source.lower().endswith(TEXT_SUFFIXES)
    return "; give the folder that holds all the tables" if is_one_file else ""


def _settle_operations(
    chosen: dict[str, Candidate], known: Map, code_page: str | None, findings: Findings
) -> None:
    """A table called operations is a routing, unless it gives the work of single orders."""
    if (candidate := chosen.get("operations")) is None:
        return
    mapped = known.columns.get("operations", NOT_MAPPED)
    with suppress(InputError):  # which the true reading will report
        rows = candidate.read("operations", mapped, code_page).rows
        mapped = {**odoo_headers.headers_in(rows, "operations"), **mapped}
        header = header_in(rows, "operations", mapped)
        names = match_headers(header, "operations", mapped).columns.keys()
        as_routing = match_headers(header, "routing", known.columns.get("routing", NOT_MAPPED))
        is_routing = "item" in as_routing.columns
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


def _file_of(place: Location, around: Whereabouts) -> Path:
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


def _part_of(parts: Sequence[Candidate], name: str, place: Location) -> Candidate:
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
        column, _ = known.columns[name][header]
        if column and name in tables and tables[name].rows:
            used = (fold(one.header) or one.header for one in tables[name].columns.values())
            if header not in used:
                message = f"{tables[name].source} has no such header; has the export changed?"
                findings.warn(where, message)

"""Reading a schedule, ours or a planner's own."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from gast_deap.problems.errors import Fault, Findings, refusal
from gast_deap.problems.model import Exact, Placement, Problem, describe
from gast_deap.problems.placing.entries import Entry, place_entries, row_of
from gast_deap.problems.reading.building.assembly import source_of
from gast_deap.problems.reading.building.matching import Matcher, by_dates, read_entry
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.schedule_dates import OwnDates
from gast_deap.problems.reading.exports.headers import find_header
from gast_deap.problems.reading.exports.tables import find_table
from gast_deap.problems.reading.files.csv_files import read_csv
from gast_deap.problems.reading.files.grids import Grid, read_bytes
from gast_deap.problems.reading.files.json_files import grid_of_objects
from gast_deap.problems.reading.files.workbooks import SUFFIXES, read_sheets
from gast_deap.problems.schedule import Schedule
from gast_deap.problems.schema import fold
from gast_deap.problems.writing.files import StrPath

from .assignments import read_stints, with_stints
from .records import is_frame, schedule_file

CODE_PAGES = (
    *(f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 1257, 874, 932, 936, 949, 950, 850)),
    "mac-roman",
)


class WrittenSchedule(NamedTuple):
    """A schedule as written, which may be incomplete or break rules."""

    placements: dict[int, Placement]
    sources: dict[int, str]
    strays: list[Fault]  # rows for no operation of the problem, or for one already placed
    warnings: tuple[Fault, ...]
    not_before: Mapping[int, int] = {}  # as far as the rows have it
    quantities: Mapping[int, Exact] = {}


def read_schedule(
    problem: Problem, source: StrPath | Schedule, *, trust_dates: bool = False
) -> WrittenSchedule:
    """With ``trust_dates``, ``start_at`` counts, since minutes shift with the setting ``start``."""
    findings = Findings()
    entries = read_entries(problem, source, findings, trust_dates)
    written = written_schedule(problem, map(without_end, entries) if trust_dates else entries)
    return written._replace(warnings=tuple(findings.warnings))


def without_end(entry: Entry) -> Entry:
    return entry._replace(end=None, arrival=None)


def read_entries(
    problem: Problem, source: StrPath | Schedule, findings: Findings, trust_dates: bool
) -> list[Entry]:
    table = find_table(_grid(problem, source, findings), "schedule", findings)
    if table and not table.columns:
        findings.fault(table.source, "is empty")
    rows = list(Context.of(problem, findings).rows(table))
    entries = list(map(read_entry, rows))
    findings.raise_faults()
    if table and "start_at" in table.columns and problem.calendar:
        own = OwnDates(rows, problem.calendar)
        own.warn_of_differences(trust_dates)
        if trust_dates:
            entries = [
                one and by_dates(one, row, own) for one, row in zip(entries, rows, strict=True)
            ]
    has_crews = any(entry and entry.crew for entry in entries)
    stints = read_stints(problem, source, findings, trust_dates) if has_crews else {}
    return [entry._replace(stints=tuple(stints.get(entry.key, ()))) for entry in entries if entry]


def written_schedule(problem: Problem, entries: Iterable[Entry]) -> WrittenSchedule:
    matcher, known, strays = Matcher(problem), dict[int, Entry](), []
    for entry in map(matcher.matched, entries):
        if entry.number is None:
            strays.append(Fault(entry.where, matcher.why_unknown(entry.key)))
        elif entry.number in known:
            first = row_of(known[entry.number])
            strays.append(Fault(entry.where, f"{describe(entry.key)} is already in {first}"))
        else:
            known[entry.number] = entry
    placements = dict(zip(known, place_entries(problem, list(known.values())), strict=True))
    placements = with_stints(problem, known, placements) if problem.members else placements
    sources = {number: entry.where for number, entry in known.items()}
    not_before = {n: entry.not_before for n, entry in known.items() if entry.not_before is not None}
    quantities = {n: entry.quantity for n, entry in known.items() if entry.quantity is not None}
    return WrittenSchedule(placements, sources, strays, (), not_before, quantities)


def _grid(problem: Problem, source: StrPath | Schedule, findings: Findings) -> Grid:
    if isinstance(source, Schedule):
        rows = list(source.rows())
        grid = grid_of_objects("the schedule", rows, False, findings)
        return grid if rows else Grid(grid.source, [(0, source.columns)])
    if is_frame(source):
        return grid_of_objects("the frame", source, False, findings)
    path = schedule_file(source)
    if path.suffix.lower() not in SUFFIXES:
        code_page = problem.code_page or _code_page(problem, path)
        return read_csv(path, partial(find_header, table="schedule"), findings, code_page)
    sheets = {
        fold(name): grid for name, grid in read_sheets(path, lambda name: fold(name) == "schedule")
    }
    if "schedule" in sheets:
        return sheets["schedule"]
    if len(sheets) != 1:
        raise refusal(path, 'has no sheet called "schedule"')
    _, only_sheet = next(read_sheets(path, lambda _: True))
    return only_sheet


def _code_page(problem: Problem, path: Path) -> str | None:
    """The one in which the file has most of the problem's names that are not ASCII."""
    names = {name for op in problem.all_operations for name in (op.order, op.item)}
    if source := source_of(problem):  # which may not have been read any further yet
        tables = (source.tables.get(name) for name in ("orders", "routing", "operations"))
        rows = (cells for table in tables if table for _, cells in table.rows)
        names.update(cell.strip() for cells in rows for cell in cells if isinstance(cell, str))
    names = {name for name in names | problem.machines_by_name.keys() if not name.isascii()}
    sample, content = sorted(names)[:50], read_bytes(path) if names else b""

    def found_in(code_page: str) -> int:
        return sum(name.encode(code_page, "xmlcharrefreplace") in content for name in sample)

    best = max(CODE_PAGES, key=found_in)
    return best if found_in(best) else None

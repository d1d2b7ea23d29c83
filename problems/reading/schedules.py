"""Reading a schedule, ours or a planner's own."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from gast_deap.problems.errors import Fault, Findings, refusal
from gast_deap.problems.model import Placement, Problem, describe
from gast_deap.problems.schedule import Schedule
from gast_deap.problems.schema import SCHEDULE, fold
from gast_deap.problems.writing.files import StrPath

from .csv_files import read_csv
from .grids import Grid, find_table
from .json_files import grid_of_objects
from .placed_rows import Entry, Matcher, place_entries, read_entry
from .rows import Context, Row
from .spells import row_of
from .workbooks import SUFFIXES, read_sheets


class Plan(NamedTuple):
    """A schedule as written, which may be incomplete or break rules."""

    placements: dict[int, Placement]
    sources: dict[int, str]
    strays: list[Fault]  # rows for no operation of the problem, or for one already placed
    warnings: tuple[Fault, ...]


def read_plan(problem: Problem, source: StrPath | Schedule, *, trust_dates: bool = False) -> Plan:
    """With ``trust_dates``, ``start_at`` counts, since minutes shift with the setting ``start``."""
    findings = Findings()
    entries = read_entries(problem, source, findings, trust_dates)
    plan = plan_of(problem, map(without_end, entries) if trust_dates else entries)
    return plan._replace(warnings=tuple(findings.warnings))


def without_end(entry: Entry) -> Entry:
    return entry._replace(end=None, arrival=None)


def read_entries(
    problem: Problem, source: StrPath | Schedule, findings: Findings, trust_dates: bool
) -> list[Entry]:
    table = find_table(_grid(source, findings), SCHEDULE, findings)
    if table and not table.columns:
        findings.fault(table.source, "is empty")
    rows = Context.of(problem, findings).rows(table)
    entries = [_entry(row, trust_dates and problem.calendar is not None) for row in rows]
    findings.raise_faults()
    return [entry for entry in entries if entry]


def _entry(row: Row, trust_dates: bool) -> Entry | None:
    if not trust_dates or not row.has("start_at"):
        return read_entry(row)
    entry = read_entry(row, "start_at", "end_at")
    return entry and entry._replace(
        arrival=None, has_shifted=row.time("start", signed=True) != entry.start
    )


def plan_of(problem: Problem, entries: Iterable[Entry]) -> Plan:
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
    return Plan(placements, {number: entry.where for number, entry in known.items()}, strays, ())


def schedule_file(path: StrPath) -> Path:
    """A run's folder stands for its schedule."""
    return Path(path, "schedule.csv") if Path(path).is_dir() else Path(path)


def _grid(source: StrPath | Schedule, findings: Findings) -> Grid:
    if isinstance(source, Schedule):
        rows = list(source.rows())
        grid = grid_of_objects("the schedule", rows, False, findings)
        return grid if rows else Grid(grid.source, [(0, source.columns)])
    path = schedule_file(source)
    if path.suffix.lower() not in SUFFIXES:
        return read_csv(path, SCHEDULE, findings)
    sheets = {fold(name): grid for name, grid in read_sheets(path, lambda _: True)}
    if "schedule" not in sheets and len(sheets) != 1:
        raise refusal(path, 'has no sheet called "schedule"')
    return sheets.get("schedule") or next(iter(sheets.values()))

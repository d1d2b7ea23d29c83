"""Reading a schedule, ours or a planner's own."""

from pathlib import Path
from typing import NamedTuple

from gast_deap.problems.errors import Fault, Findings, refusal
from gast_deap.problems.model import Placement, Problem, describe
from gast_deap.problems.schema import SCHEDULE, fold
from gast_deap.problems.writing.files import StrPath

from .csv_files import read_csv
from .grids import Grid, find_table
from .placed_rows import Entry, EntryReader, place_entries
from .rows import Context
from .workbooks import SUFFIXES, read_sheets


class Plan(NamedTuple):
    """A schedule as written, which may be incomplete or break rules."""

    placements: dict[int, Placement]
    sources: dict[int, str]
    strays: list[Fault]  # rows for no operation of the problem, or for one already placed
    warnings: tuple[Fault, ...]


def read_plan(problem: Problem, source: StrPath, *, trust_dates: bool = False) -> Plan:
    """With ``trust_dates``, ``start_at`` counts, since minutes shift with the setting ``start``."""
    findings = Findings()
    table = find_table(_grid(Path(source), findings), SCHEDULE, findings)
    if table and not table.columns:
        findings.fault(table.source, "is empty")
    context = Context(findings, *problem.spelling, round(problem.minutes_per_day), problem.calendar)
    reader = EntryReader(problem)
    entries: dict[int, Entry] = {}
    strays = []
    for entry in filter(None, map(reader.read, context.rows(table))):
        if entry.number is None:
            strays.append(Fault(entry.row.where, reader.why_unknown(entry.key)))
        elif entry.number in entries:
            first = entries[entry.number].row.number
            strays.append(
                Fault(entry.row.where, f"{describe(entry.key)} is already in row {first}")
            )
        elif trust_dates and problem.calendar and entry.row.has("start_at"):
            start = entry.row.time("start_at", signed=True)
            entries[entry.number] = entry._replace(start=start, end=None, arrival=None)
        else:
            entries[entry.number] = entry
    findings.raise_faults()
    sources = {number: entry.row.where for number, entry in entries.items()}
    return Plan(place_entries(problem, entries.values()), sources, strays, tuple(findings.warnings))


def _grid(path: Path, findings: Findings) -> Grid:
    if path.is_dir():
        path /= "schedule.csv"
    if path.suffix.lower() not in SUFFIXES:
        return read_csv(path, SCHEDULE, findings)
    sheets = {fold(name): grid for name, grid in read_sheets(path, lambda _: True)}
    if "schedule" not in sheets and len(sheets) != 1:
        raise refusal(path, 'has no sheet called "schedule"')
    return sheets.get("schedule") or next(iter(sheets.values()))

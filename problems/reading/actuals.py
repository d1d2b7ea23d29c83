"""Progress from the columns that people fill in on a workbook's work lists."""

from collections.abc import Sequence
from pathlib import Path

from gast_deap.problems.errors import Findings
from gast_deap.problems.model import OperationKey, Problem
from gast_deap.problems.schema import fold

from .context import Context
from .placed_rows import Entry, Matcher, read_entry
from .progress_rows import Calendars, progress_entry
from .rows import Row
from .tables import find_table
from .workbooks import SUFFIXES, read_sheets

_FILLED_IN = ("actual_start", "actual_end", "actual_quantity")


def read_actuals(
    problem: Problem, path: Path, calendars: Calendars, findings: Findings
) -> list[Entry]:
    """A job that is on its machine's list and on its crew's may be filled in on either."""
    found: dict[OperationKey, Entry] = {}
    carried: dict[OperationKey, Entry] = {}
    context = Context.of(problem, findings)
    for _, grid in read_sheets(path, lambda _: True) if path.suffix.lower() in SUFFIXES else ():
        headers = (fold(str(cell)) for _, cells in grid.rows[:5] for cell in cells)
        if "actualstart" not in headers:
            continue
        for row in context.rows(find_table(grid, "actuals", findings)):
            if any(map(row.has, _FILLED_IN)):
                if entry := _entry(row, calendars):
                    found[entry.key] = _newer(found.get(entry.key), entry, row)
            elif row.amount("made_before") and (
                entry := read_entry(row, "actual_start", "actual_end")
            ):
                carried[entry.key] = entry._replace(quantity=0, start=problem.now, end=problem.now)
    findings.raise_faults()
    return list((carried | found).values())


def _entry(row: Row, calendars: Calendars) -> Entry | None:
    if not row.has("actual_start"):
        row.fault("actual_start is blank; say when the work began")
    entry = progress_entry(row, calendars, "actual_start", "actual_end")
    if entry and row.has("actual_quantity"):
        return entry._replace(quantity=row.amount("actual_quantity"))
    is_same = all(row.cell(f"actual_{n}") in (None, "", row.cell(n)) for n in ("start", "end"))
    return entry and entry._replace(is_as_planned=is_same)


def _newer(earlier: Entry | None, entry: Entry, row: Row) -> Entry:
    """Of two lists' words on one job, the one that adds to the other."""
    if earlier is None or (earlier.start == entry.start and earlier.end is None):
        return entry
    if earlier.is_as_planned != entry.is_as_planned:
        return entry if earlier.is_as_planned else earlier
    is_same = (earlier.end, earlier.quantity) == (entry.end, entry.quantity)
    if earlier.start != entry.start or not (is_same or entry.end is None):
        row.fault(f"this job has other actuals in {earlier.where}; make them agree, or clear one")
    return earlier


def with_actuals(
    problem: Problem, rows: Sequence[Entry], actuals: Sequence[Entry], findings: Findings
) -> list[Entry]:
    """The rows of ``progress``, brought up to date by the work lists."""
    matcher, known = Matcher(problem), dict[object, list[Entry]]()
    for row in rows:
        number = matcher.number_of(row.key)
        known.setdefault(row.key if number is None else number, []).append(row)
    for actual in actuals:
        number = matcher.number_of(actual.key)
        listed = known.setdefault(actual.key if number is None else number, [])
        earlier = [one for one in listed if actual.done and one.start < actual.start]
        later = [one for one in listed if one not in earlier]
        adds_nothing = actual.end is None or (
            actual.is_as_planned and all(one.end for one in later)
        )
        if (later and adds_nothing) or (listed and actual.quantity == 0):
            continue
        for one in later:
            if one.end not in (None, actual.end):
                findings.warn(one.where, f"is replaced by the actuals in {actual.where}")
        listed[:] = [*earlier, actual]
    return [entry for listed in known.values() for entry in listed]

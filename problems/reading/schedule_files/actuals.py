"""Progress from the columns that people fill in on a workbook's work lists."""

from pathlib import Path

from gast_deap.problems.errors import Fault, Findings, InputError
from gast_deap.problems.model import Problem
from gast_deap.problems.placing.entries import Entry
from gast_deap.problems.reading.building.matching import key_of
from gast_deap.problems.reading.building.progress import Calendars, progress_entry
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.exports.tables import find_table
from gast_deap.problems.reading.files.workbooks import SUFFIXES, read_sheets
from gast_deap.problems.schema import fold
from gast_deap.problems.writing.files import StrPath
from gast_deap.problems.writing.work_lists import DONE, HANDOVER, RUNNING, SETUP_ONLY

from .records import schedule_file
from .times_of_day import add_days

_TIMES = ("actual_start", "actual_end")
_COUNTS = ("actual_quantity", "scrap")


def read_actuals(
    problem: Problem, path: Path, calendars: Calendars, has_record: bool, findings: Findings
) -> list[Entry]:
    """A job that is on its machine's list and on its crew's may be filled in on either.

    With a record, what we filled in ourselves is known already.
    """
    found: dict[object, Entry] = {}
    context = Context.of(problem, findings)
    for _, grid in read_sheets(path, lambda _: True) if path.suffix.lower() in SUFFIXES else ():
        headers = (fold(str(cell)) for _, cells in grid.rows[:5] for cell in cells)
        if "actualstart" not in headers or not (table := find_table(grid, "actuals", findings)):
            continue
        if problem.calendar:
            add_days(table, problem.calendar, problem.now, findings)
        for row in context.rows(table):
            if any(map(row.has, HANDOVER)):
                _warn_of_actuals_on_a_part(row)
            elif not (has_record and _is_as_written(row)) and (entry := _entry(row, calendars)):
                job = entry.key, entry.listed_at
                found[job] = _together(found[job], entry, row) if job in found else entry
    findings.raise_faults()
    return list(found.values())


def unread_actuals(problem: Problem, schedule: StrPath, advice: str) -> list[Fault]:
    """A warning if the schedule's workbook, or the one beside it, has been filled in."""
    path = schedule_file(schedule)
    book = path if path.suffix.lower() in SUFFIXES else path.with_suffix(".xlsx")
    if not book.is_file():
        return []
    try:
        if not read_actuals(problem, book, {}, has_record=True, findings=Findings()):
            return []
    except InputError:
        return [Fault(str(book), "was changed and cannot be read, so no actuals in it count")]
    return [Fault(str(book), f"has actuals, which do not count here; {advice}")]


def _warn_of_actuals_on_a_part(row: Row) -> None:
    if any(map(row.has, _TIMES)) or _has_new_counts(row):
        row.warn(
            "this row is one person's part of a job, so its actuals do not count; "
            f'enter the whole job\'s on the list "{row.name("machine") or "no machine"}"'
        )


def _is_as_written(row: Row) -> bool:
    state = row.text("state")
    written = row.cell("start"), row.cell("end") if state == DONE else None
    given = tuple(row.cell(name) if row.has(name) else None for name in _TIMES)
    return state in (DONE, RUNNING) and given == written and not _has_new_counts(row)


def _has_new_counts(row: Row) -> bool:
    scrap, known = (row.amount(name) if row.has(name) else None for name in ("scrap", "lost"))
    return row.has("actual_quantity") or scrap != known


def _entry(row: Row, calendars: Calendars) -> Entry | None:
    has_counts = any(map(row.has, _COUNTS)) and _has_new_counts(row)
    is_blank = not (has_counts or any(map(row.has, _TIMES)))
    if is_blank and row.text("state") not in (DONE, RUNNING):
        return None
    listed_at = row.time("start", signed=True) if row.has("start") else None
    quantity = row.amount("actual_quantity") if row.has("actual_quantity") else None
    if is_blank or (quantity == 0 and not row.amount("scrap")):  # what was booked did not happen
        key = key_of(row)
        unbegun = key and Entry(row.where, key, None, None, listed_at or 0, None, None, None, 0)
        return unbegun and unbegun._replace(listed_at=listed_at)
    if not row.has("actual_start"):
        row.fault("actual_start is blank; say when the work began")
    if (entry := progress_entry(row, calendars, *_TIMES)) is None:
        return None
    is_same = all(row.cell(f"actual_{n}") in (None, "", row.cell(n)) for n in ("start", "end"))
    entry = entry._replace(
        quantity=quantity,
        listed_at=listed_at,
        is_as_planned=is_same and quantity is None and entry.scrap is None,
    )
    if row.text("attends") == SETUP_ONLY:
        return entry._replace(end=None, freed=entry.end, is_as_planned=False)
    return entry


def _together(first: Entry, second: Entry, row: Row) -> Entry:
    """Merge one job's actuals from two lists. If they disagree, the machine's list counts."""
    if first.is_as_planned != second.is_as_planned and first.end and second.end:
        first, second = (second, first) if first.is_as_planned else (first, second)
    pairs = (
        (getattr(one, name) for one in (first, second)) for name in ("end", "quantity", "scrap")
    )
    agree = all(a is None or b is None or a == b for a, b in pairs)
    agree &= first.start in (second.start, second.freed)
    if first.end is not None and second.freed is not None:
        agree &= second.freed <= first.end
    if not agree:
        row.warn(f"this job has other actuals in {first.where}, which count")
        return first
    said = {n: v for n, v in second._asdict().items() if getattr(first, n) is None}
    return first._replace(**said)._replace(start=min(first.start, second.start))

"""The record that goes with a schedule: beside its file, or in its workbook."""

import json
from pathlib import Path

from gast_deap.problems import limits
from gast_deap.problems.reading.files.grids import read_bytes
from gast_deap.problems.reading.files.workbooks import SUFFIXES, read_sheets
from gast_deap.problems.records import (
    SHEET,
    SHEET_TITLE,
    SUFFIX,
    Record,
    damaged,
    record_beside,
    unpacked,
)
from gast_deap.problems.schedule import Schedule
from gast_deap.problems.writing.files import StrPath

_RESULTS = ("summary.json", "checkpoint.json", "quote.json", "advice.json")


def is_frame(source: object) -> bool:
    return hasattr(source, "to_dict")


def schedule_file(path: StrPath) -> Path:
    """A run's folder stands for its schedule."""
    return Path(path, "schedule.csv") if Path(path).is_dir() else Path(path)


def has_former_defaults(schedule: StrPath | Schedule, record: Record | None) -> bool:
    """Whether a plan was made by release 6dd8f12 or before. The first releases wrote no record."""
    if record:
        return record.has_former_defaults
    if isinstance(schedule, Schedule):
        return schedule.problem.has_former_defaults
    if is_frame(schedule):
        return False
    folder = schedule_file(schedule).parent
    return any((folder / name).exists() for name in _RESULTS) and not any(folder.glob(f"*{SUFFIX}"))


def read_record(schedule: StrPath | Schedule) -> Record | None:
    """None for a schedule of an earlier release, or a planner's own."""
    if isinstance(schedule, Schedule):
        return schedule.record
    if is_frame(schedule):
        return None
    path = schedule_file(schedule)
    if path.suffix.lower() in SUFFIXES:
        sheets = dict(read_sheets(path, SHEET.__eq__))
        cells = (
            [str(cells[0]) for _, cells in sheets[SHEET].rows if cells] if SHEET in sheets else []
        )
        if not cells or not cells[0].startswith(SHEET_TITLE):
            return None
        where, content = sheets[SHEET].source, unpacked(cells[1:], limits.FILE_BYTES)
    elif path.name and record_beside(path).exists():
        where, content = str(record_beside(path)), read_bytes(record_beside(path))
    else:
        return None
    try:
        return Record(where, dict(json.loads(content)))
    except (ValueError, TypeError, RecursionError):
        raise damaged(where) from None

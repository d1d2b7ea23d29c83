"""What is wrong with an edit, and with the shop as a whole."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from gast_deap.problems import Fault, InputError, grouped, record_beside
from gast_deap.problems.reading import (
    Amendments,
    CellFault,
    cell_faults,
    problem_of_rows,
    read_record,
)
from gast_deap.problems.schema import TABLES

from .matching import cell_text
from .patches import Row, Stored, as_content
from .plans import file_names, plan_file
from .store import EVENTS, REPORTS, Shop
from .wording import SOURCE, for_the_page, told

SCHEDULE = "schedule.csv"
RECORD = record_beside(Path(SCHEDULE)).name
MOST_LISTED, LONGEST_CELL, MOST_COLUMNS, LONGEST_ID = 200, 10_000, 200, 2000
MANY_REPORTS = 500
_PLACE = re.compile(rf"{SOURCE}, (\w+)(?:, row (\d+))?")


class Failed(Exception):
    """A request that cannot be carried out. ``faults`` are as the API gives them."""

    def __init__(self, faults: list[Row]) -> None:
        super().__init__(faults)
        self.faults = faults


class BadCells(Failed):
    def __init__(self, faults: Iterable[CellFault]) -> None:
        super().__init__(
            [one._asdict() | {"message": for_the_page(one.message)} for one in faults][:MOST_LISTED]
        )


def is_id(text: object) -> bool:
    return isinstance(text, str) and 0 < len(text) <= LONGEST_ID and text.isprintable()


def readable(
    table: str, rows: object, settings: Sequence[Row], stored: Sequence[Stored] = ()
) -> list[Row]:
    """Raises ``BadCells``. Rows that are ``stored`` already have been read before."""
    if table == "settings" and isinstance(rows, dict):
        rows = [{"setting": name, "value": value} for name, value in rows.items()]
    if not isinstance(rows, list):
        raise BadCells([CellFault(None, None, "rows must be a list")])
    known = {one.content for one in stored if table != "settings"}
    new = {number: row for number, row in enumerate(rows, 1) if json.dumps(row) not in known}
    if faults := [one for number, row in new.items() for one in faults_of_shape(number, row)]:
        raise BadCells(faults)
    if len(new) < len(rows):
        samples = {tuple(row): row for number, row in enumerate(rows, 1) if number not in new}
        if not cell_faults(table, [*new.values(), *samples.values()], settings):
            return rows
    # Other rows may settle a cell that has two readings.
    if faults := cell_faults(table, rows, settings):
        raise BadCells(faults)
    return rows


def faults_of_shape(number: int, row: object) -> Iterable[CellFault]:
    if not isinstance(row, dict) or len(row) > MOST_COLUMNS:
        yield CellFault(number, None, f"a row must be an object of at most {MOST_COLUMNS} cells")
        return
    for name, cell in row.items():
        if not _is_plain(name, cell):
            yield CellFault(
                number,
                ascii(name)[1:-1][:60],
                f"must be a finite number, or text of at most {LONGEST_CELL:,} letters",
            )


def _is_plain(name: str, cell: object) -> bool:
    try:
        f"{name}{cell}".encode()  # which fails for half of a surrogate pair
        return len(as_content({name: cell})) <= LONGEST_CELL and not isinstance(cell, list | dict)
    except ValueError:
        return False


def previous_files(shop: Shop) -> dict[str, bytes]:
    return {name: plan_file(shop, name) for name in file_names(shop) if name in (SCHEDULE, RECORD)}


@contextmanager
def on_disk(previous: Mapping[str, bytes]) -> Iterator[Path | None]:
    """The path of a plan's schedule, for the readers. None if there is no plan."""
    with TemporaryDirectory() as folder:
        for name, content in previous.items():
            Path(folder, name).write_bytes(content)
        yield Path(folder, SCHEDULE) if previous else None


def rows_to_check(shop: Shop, is_for_an_edit: bool) -> dict[str, list[Stored]]:
    """Reports pile up, and an edit's answer must not wait for them.

    Once there is a plan, only a replan can tell what is wrong with progress.
    """
    left_out = {"progress", EVENTS} if shop.current.plan else set()
    if is_for_an_edit:
        left_out |= {table for table in REPORTS if shop.has_more_than(table, MANY_REPORTS)}
    tables = (table for table in TABLES if table not in left_out)
    return {table: rows for table in tables if (rows := shop.stored(table))}


def findings_in(stored: Mapping[str, Sequence[Stored]], previous: Mapping[str, bytes]) -> Row:
    """The faults that would stop a replan, and the warnings, each with the key of its row."""
    tables = {table: [one.row for one in rows] for table, rows in stored.items()}
    with on_disk(previous) as schedule:
        record = read_record(schedule) if schedule else None
    try:
        news = Amendments(record=record, is_lenient=bool(previous), skips_progress=bool(previous))
        faults, warnings = tuple[Fault, ...](), problem_of_rows(SOURCE, tables, news).warnings
    except InputError as error:
        faults, warnings = error.faults, error.warnings
    found = {"faults": placed(faults), "warnings": placed(grouped(warnings))}
    for one in (*found["faults"], *found["warnings"]):
        rows = stored.get(one["table"], ())
        if 0 < (one["row"] or 0) <= len(rows):
            own = rows[one["row"] - 1]
            one |= {"key": own.key, "column": one["column"] or _column_in(one["message"], own.row)}
    return found


def _column_in(message: str, row: Row) -> str | None:
    """The column of the first cell that the message quotes, or else the one that it names first."""
    cells = {cell_text(cell): name for name, cell in reversed(row.items())}
    quoted = (cells.get(text) for text in re.findall(r'"([^"]*)"', message))
    leading = (name for name in row if message.startswith(f"{name} "))
    return next(filter(None, (*quoted, *leading)), None)


def placed(faults: Iterable[Fault]) -> list[Row]:
    """With table, row and column, as far as they can be told."""
    found = []
    for fault in list(faults)[:MOST_LISTED]:
        where, message = fault
        table, row = match.groups() if (match := _PLACE.fullmatch(where)) else (None, None)
        column = re.match(r'\w+(?: \([^)]*\))?(?= "| is blank)', message)
        text = for_the_page(message) if table else told(fault)
        found.append(
            {
                "table": table,
                "row": row and int(row),
                "column": column and column.group(),
                "message": text,
            }
        )
    return found

"""What is wrong with an edit, and with the shop as a whole."""

import re
from collections.abc import Iterable, Mapping, Sequence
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

from .patches import Row, as_content
from .plans import file_names, plan_file
from .store import Shop

SOURCE, SCHEDULE = "shop", "schedule.csv"
RECORD = record_beside(Path(SCHEDULE)).name
MOST_LISTED, LONGEST_CELL, MOST_COLUMNS = 200, 10_000, 200
_PLACE = re.compile(rf"{SOURCE}, (\w+)(?:, row (\d+))?")


class Unreadable(Exception):
    """It holds the faults, as the API gives them."""

    def __init__(self, faults: Iterable[CellFault]) -> None:
        super().__init__([one._asdict() for one in faults][:MOST_LISTED])


def readable(table: str, rows: object, settings: Sequence[Row]) -> list[Row]:
    """Raises ``Unreadable``."""
    if table == "settings" and isinstance(rows, dict):
        rows = [{"setting": name, "value": value} for name, value in rows.items()]
    if not isinstance(rows, list):
        raise Unreadable([CellFault(None, None, "rows must be a list")])
    faults = [one for number, row in enumerate(rows, 1) for one in _of_shape(number, row)]
    if faults := faults or cell_faults(table, rows, settings):
        raise Unreadable(faults)
    return rows


def _of_shape(number: int, row: object) -> Iterable[CellFault]:
    if not isinstance(row, dict) or len(row) > MOST_COLUMNS:
        yield CellFault(number, None, f"a row must be an object of at most {MOST_COLUMNS} cells")
        return
    for name, cell in row.items():
        try:
            is_plain = (
                len(as_content({name: cell})) <= LONGEST_CELL
                and f"{name}{cell}".encode() is not None
            )
        except ValueError:
            is_plain = False
        if not is_plain or isinstance(cell, list | dict):
            yield CellFault(
                number,
                ascii(name)[1:-1][:60],
                f"must be a finite number, or text of at most {LONGEST_CELL:,} letters",
            )


def previous_files(shop: Shop) -> dict[str, bytes]:
    return {name: plan_file(shop, name) for name in file_names(shop) if name in (SCHEDULE, RECORD)}


def findings_in(tables: Mapping[str, Sequence[Row]], previous: Mapping[str, bytes]) -> Row:
    """The faults that would stop a replan, and the warnings."""
    with TemporaryDirectory() as folder:
        for name, content in previous.items():
            Path(folder, name).write_bytes(content)
        record = read_record(Path(folder, SCHEDULE)) if previous else None
    try:
        news = Amendments(record=record, is_lenient=bool(previous), skips_progress=bool(previous))
        faults, warnings = tuple[Fault, ...](), problem_of_rows(SOURCE, tables, news).warnings
    except InputError as error:
        faults, warnings = error.faults, error.warnings
    return {"faults": placed(faults), "warnings": placed(grouped(warnings))}


def placed(faults: Iterable[Fault]) -> list[Row]:
    """With table, row and column, as far as they can be told."""
    found = []
    for where, message in list(faults)[:MOST_LISTED]:
        table, row = match.groups() if (match := _PLACE.fullmatch(where)) else (None, None)
        column = re.match(r'(\w+(?: \([^)]*\))?) (?:"|is blank)', message)
        text = f"the {SOURCE} " * (where == SOURCE) + message.replace(f"{SOURCE}, ", "")
        found.append(
            {
                "table": table,
                "row": row and int(row),
                "column": column and column[1],
                "message": text,
            }
        )
    return found

"""Files into the shop's tables, and the tables out as a workbook."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from werkzeug.datastructures import FileStorage

from gast_deap.problems import Fault, Findings, InputError, grouped, once, refusal
from gast_deap.problems.reading import as_json_rows, columns_in, read_record
from gast_deap.problems.schema import TABLES
from gast_deap.problems.writing import new_book, write_csv
from gast_deap.web.forms import MAP_COLUMNS
from gast_deap.web.records import MAP, renamed, surveyed
from gast_deap.web.uploads import store

from .patches import Row

Tables = dict[str, list[Row]]
# A file's own table of settings leaves these as the shop has them, unless it names them.
_LASTING = ("start", "time_zone", "minutes_per_day", "decimal_mark", "date_order")
_ASKED_FOR = ("start", "decimal_mark", "date_order")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def answered(settings: Sequence[Row], answers: Sequence[Row]) -> list[Row]:
    names = [row["setting"] for row in answers]
    return [*(row for row in settings if row.get("setting") not in names), *answers]


def imported(
    files: Sequence[FileStorage], choices: Sequence[Row], settings: Sequence[Row]
) -> tuple[Tables, Row]:
    """The tables, or none if there is a fault; and what there is to say of the files."""
    with TemporaryDirectory() as scratch:
        folder, findings, tables = Path(scratch), Findings(), Tables()
        record = store(files, folder)
        uploads = {name: folder / ours for ours, name in record["names"].items()}
        # The remembered map may name files and sheets that another import brings.
        is_book = record["source"] != "tables"
        fitting = [
            one
            for one in choices
            if one.get("header") or (one.get("file") in uploads if one.get("file") else is_book)
        ]
        if fitting and not (folder / MAP).exists():
            write_csv(folder / MAP, MAP_COLUMNS, (row.values() for row in fitting))
        map_file = folder / MAP if (folder / MAP).exists() else None
        lasting = [row for row in settings if row.get("setting") in _LASTING]
        try:
            if is_book and read_record(folder / record["source"]):
                raise refusal(record["label"], "is a plan, not a shop's tables")
            tables = as_json_rows(folder / record["source"], findings, map_file, uploads, lasting)
            if not tables:
                raise refusal(record["label"], "holds no table that we know; say which it is")
        except InputError as error:
            findings.faults |= dict.fromkeys(error.faults)
        said = {"faults": once(findings.faults), "warnings": grouped(findings.warnings)}
        lines = {
            kind: [
                {"row": None, "column": None, "message": str(one)}
                for one in renamed(found, folder, record)
            ]
            for kind, found in said.items()
        }
        needs = _needs(tables, lasting, said["faults"])
        return tables, lines | {
            "needs": needs,
            "files": surveyed(findings, folder, record),
            "label": record["label"],
        }


def _needs(tables: Tables, settings: Sequence[Row], faults: Sequence[Fault]) -> list[str]:
    """The settings to ask for."""
    needs = [name for name in _ASKED_FOR if any(f'"{name}"' in one.message for one in faults)]
    cells = (cell for rows in tables.values() for row in rows for cell in row.values())
    has_start = any(row["setting"] == "start" for row in tables.get("settings", settings))
    is_dated = "calendar" in tables or any(_DATE.match(str(cell)) for cell in cells)
    return sorted({*needs, *["start"] * (is_dated and not has_start)})


def example(name: str, today: date) -> Tables:
    """Moved by whole weeks, so that it begins on the coming Monday."""
    tables = as_json_rows(name, Findings())
    starts = [
        str(row["value"])[:10] for row in tables.get("settings", ()) if row["setting"] == "start"
    ]
    shift = timedelta(weeks=(today - date.fromisoformat(starts[0])).days // 7 + 1 if starts else 0)

    def moved(cell: object) -> object:
        return (
            _DATE.sub(lambda day: str(date.fromisoformat(day[0]) + shift), cell)
            if isinstance(cell, str)
            else cell
        )

    return {
        table: [{key: moved(cell) for key, cell in row.items()} for row in tables.get(table, ())]
        for table in TABLES
    }


def headers_of(table: str, rows: Sequence[Row]) -> list[str]:
    """Ours, as the rows spell them, and then any others."""
    return [
        *dict.fromkeys([*columns_in(table, rows).values(), *(key for row in rows for key in row)])
    ]


def workbook(tables: Mapping[str, Sequence[Row]]) -> bytes:
    with TemporaryDirectory() as folder:
        with new_book(path := Path(folder, "shop.xlsx")) as book:
            for table in TABLES:
                header = headers_of(table, rows := tables.get(table, ()))
                cells = (
                    (str(c) if isinstance(c, bool) else c for c in map(row.get, header))
                    for row in rows
                )
                book.add_sheet(table, header, cells)
        return path.read_bytes()

"""Uploaded files as tables of rows, and what must be asked about them first."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from gast_deap.problems import Fault, Findings, InputError, grouped, once, refusal
from gast_deap.problems.reading import (
    NOTATION,
    Converted,
    Notations,
    Table,
    as_json_rows,
    fields_of,
    read_record,
    settings_in,
    tables_in,
)
from gast_deap.problems.schema import TABLES, fold
from gast_deap.problems.writing import write_csv

from .examples import DATE, Tables
from .layouts import ImportMemory, headers_in
from .notation import notation_in
from .patches import Row
from .uploads import MAP_COLUMNS, Upload
from .wording import told

# A file's own table of settings leaves these as the shop has them, unless it names them.
LASTING = ("start", "time_zone", "minutes_per_day", "combine", *NOTATION)


class Answers(NamedTuple):
    """What the page has been told. ``choices`` are rows of a map, over the remembered ones.

    A setting on notation may name a ``table``. It is about the files, and never enters the shop.
    """

    choices: list[Row]
    settings: list[Row]

    def notation(self, table: str | None) -> dict[str, object]:
        own = (row for row in self.settings if row["setting"] in NOTATION)
        return {row["setting"]: row["value"] for row in own if (row["table"] or None) == table}

    def for_the_shop(self) -> list[Row]:
        own = (row for row in self.settings if row["setting"] not in NOTATION)
        return [{"setting": row["setting"], "value": row["value"]} for row in own]


class Read(NamedTuple):
    """``said`` is for the page. ``memory`` is to be kept if the tables are taken."""

    tables: Tables
    said: Row
    memory: ImportMemory


def read(upload: Upload, answers: Answers, memory: ImportMemory, settings: Sequence[Row]) -> Read:
    """``settings`` are the shop's."""
    findings, converted = Findings(), Converted({}, {}, [])
    known = settings_in(settings) | settings_in(answers.for_the_shop())
    context = [row for name, row in known.items() if name in LASTING and name not in NOTATION]
    choices = _fitting(upload, [*memory.choices, *answers.choices])
    try:
        if upload.is_one_file and read_record(upload.source):
            raise refusal(upload.label, "is a plan, not a shop's tables")
        choices += _recognised(upload, choices, memory)
        found = _tables(upload, choices, findings)
        usual = {
            table: notation_in(settings) | memory.notation_for(table, headers)
            for table, headers in headers_in(findings).items()
        }
        given = {table: answers.notation(table) for table in found}
        notations = Notations(given, answers.notation(None), usual)
        converted = as_json_rows(found, findings, context, notations)
        if not found:
            raise refusal(upload.label, "holds no table that we know; say which it is")
    except InputError as error:
        findings.faults |= dict.fromkeys(error.faults)
    tables = {} if findings.faults else converted.tables
    questions: list[Row] = [{"table": table, "setting": name} for table, name in converted.doubts]
    if _needs_start(tables, context, findings):
        questions.append({"table": None, "setting": "start"})
    said = {
        "faults": _lines(upload, once(findings.faults)),
        "warnings": _lines(upload, grouped(_warnings(upload, choices, findings))),
        "needs": sorted({one["setting"] for one in questions}),
        "questions": questions,
        "files": _survey(upload, findings),
        "map": choices,
        "label": upload.label,
    }
    return Read(tables, said, memory.with_import(choices, findings, converted.notations))


def _fitting(upload: Upload, choices: Sequence[Row]) -> list[Row]:
    """The latest on each header, and on each file or sheet that this upload has."""
    parts, latest = {(one.file, one.sheet) for one in upload.parts}, dict[object, Row]()
    for one in choices:
        part = one.get("file") or None, one.get("sheet") or None
        if one.get("header") or part in parts:
            subject = (one["table"], fold(str(one["header"]))) if one.get("header") else part
            latest.pop(subject, None)
            latest[subject] = one
    return [*latest.values()]


def _recognised(upload: Upload, choices: Sequence[Row], memory: ImportMemory) -> list[Row]:
    """Rows of a map for the files that are unknown by name, but like one imported before."""
    if upload.has_map or not (memory.layouts or memory.choices):
        return []
    findings = Findings()
    with suppress(InputError):
        _tables(upload, choices, findings)
    settled = {(one.get("file") or None, one.get("sheet") or None) for one in choices}
    parts = [
        one for one in upload.parts_at(findings.unplaced) if (one.file, one.sheet) not in settled
    ]
    tables = [memory.table_in(one) for one in parts]
    return [
        {"table": table, "file": part.file, "sheet": part.sheet}
        for part, table in zip(parts, tables, strict=True)
        if table and tables.count(table) == 1 and table not in headers_in(findings)
    ]


def _tables(upload: Upload, choices: Sequence[Row], findings: Findings) -> dict[str, Table]:
    rows = [[one.get(name) for name in MAP_COLUMNS] for one in choices if one["table"]]
    if rows and not upload.has_map:
        write_csv(upload.map_file, MAP_COLUMNS, rows)
    map_file = upload.map_file if rows or upload.has_map else None
    return tables_in(upload.source, findings, map_file, upload.files)


def _needs_start(tables: Tables, settings: Sequence[Row], findings: Findings) -> bool:
    if any('"start"' in one.message for one in findings.faults):
        return True
    cells = (cell for rows in tables.values() for row in rows for cell in row.values())
    has_start = any(row["setting"] == "start" for row in (*tables.get("settings", ()), *settings))
    return not has_start and ("calendar" in tables or any(DATE.match(str(one)) for one in cells))


def _warnings(upload: Upload, choices: Sequence[Row], findings: Findings) -> Iterator[Fault]:
    """Nobody sees the map that we write, so a header that it misses is named.

    That is no loss where this file has the column under another header.
    """
    written = () if upload.has_map else (one for one in choices if one["table"])
    rows = {f"{upload.map_file}, row {number}": one for number, one in enumerate(written, 2)}
    read = {(one.table, column) for one in findings.surveys for _, column, *_ in one.headers}
    for warning in findings.warnings:
        if (row := rows.get(warning.where)) is None or not row.get("header"):
            yield warning
        elif (row["table"], row["column"]) not in read:
            message = f'"{row["header"]}", which gave its {row["column"]} before, is missing'
            yield Fault(str(row["table"]), f"the column {message}; has the export changed?")


def _lines(upload: Upload, faults: Sequence[Fault]) -> list[Row]:
    advice = rf'set ("(?:{"|".join(NOTATION)})") to "\w+" or "\w+" in the settings'
    messages = (re.sub(advice, r"choose its \1", told(upload.renamed(one))) for one in faults)
    return [{"row": None, "column": None, "message": one} for one in messages]


def _survey(upload: Upload, findings: Findings) -> Mapping[str, object]:
    """Each table's headers, and the files and sheets that are no table yet."""
    tables = [
        {
            "table": table,
            "source": upload.renamed(Fault(where, "")).where,
            "headers": headers,
            "columns": [*fields_of(table)],
        }
        for table, where, headers in findings.surveys
        if table in TABLES and table != "settings"
    ]
    unplaced = [{"file": p.file, "sheet": p.sheet} for p in upload.parts_at(findings.unplaced)]
    return {"tables": tables, "unplaced": unplaced, "names": [*TABLES]}

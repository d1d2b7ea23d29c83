"""From a run's record to its problem, under the names that its files had on upload."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from gast_deap.planning.morning import Morning, read_morning
from gast_deap.problems import Fault, Findings, InputError, Problem, once
from gast_deap.problems.reading import fields_of, find_table, grid_of_objects, read_problem
from gast_deap.problems.schema import TABLES

from .runs import Record

MAP = "map.csv"
PIN_COLUMNS = tuple(TABLES["pins"])


def reader_of(folder: Path, record: Record, findings: Findings | None = None) -> partial[Problem]:
    """A map in an upload can name other uploaded files, but nothing else on this computer."""
    source = record.get("example") or folder / record["source"]
    uploads = {name: folder / ours for ours, name in record.get("names", {}).items()}
    map_file = folder / MAP if (folder / MAP).exists() else None
    preset = record.get("preset")
    return partial(read_problem, source, preset, map_file, uploads=uploads, findings=findings)


def morning_of(folder: Path, record: Record) -> Morning:
    """Only a replan has a previous schedule's entries."""
    read = reader_of(folder, record)
    if not (terms := record.get("replan")):
        return Morning(read(), [])
    findings = Findings()
    pins = find_table(
        grid_of_objects("the pins", record["pins"], False, findings), "pins", findings
    )
    return read_morning(read, folder / terms["previous"], terms["now"], terms["as_planned"], pins)


def checked(folder: Path, record: Record) -> Record:
    """With its warnings. Raises ``InputError`` for a bad problem."""
    try:
        warnings = morning_of(folder, record).problem.warnings
    except InputError as error:
        faults, doubts = (
            renamed(one, folder, record) for one in (once(error.faults), error.warnings)
        )
        raise InputError(faults, doubts) from None
    return record | {"warnings": renamed(warnings, folder, record)}


def survey(folder: Path, record: Record) -> Record:
    """Each table's headers, and the files and sheets that are no table yet."""
    with suppress(InputError):
        reader_of(folder, record, findings := Findings())()
    return surveyed(findings, folder, record)


def surveyed(findings: Findings, folder: Path, record: Record) -> Record:
    def shown(where: str) -> str:
        return renamed([Fault(where, "")], folder, record)[0].where

    tables = [
        {"table": table, "source": shown(where), "headers": headers, "columns": [*fields_of(table)]}
        for table, where, headers in findings.surveys
        if table in TABLES and table != "settings"
    ]
    places = (shown(where).partition(", sheet ") for where in findings.unplaced)
    unplaced = [
        {"file": None if sheet else file, "sheet": sheet or None} for file, _, sheet in places
    ]
    return {"tables": tables, "unplaced": unplaced, "names": [*TABLES]}


def as_uploaded(problem: Problem, record: Record) -> Problem:
    warnings = tuple(Fault(*warning) for warning in record["warnings"])
    return replace(problem, name=record["label"], warnings=warnings)


def renamed(faults: Iterable[Fault], folder: Path, record: Record) -> list[Fault]:
    names = record.get("names") or {record.get("source", ""): record["label"]}
    names = {**names, MAP: "the columns"}
    longest_first = sorted(names.items(), key=lambda pair: -len(pair[0]))

    def rename(text: str) -> str:
        for ours, theirs in longest_first:
            text = text.replace(str(folder / ours), theirs)
        return text

    return [Fault(rename(where), rename(message)) for where, message in faults]

"""What was found in uploaded files, under the names that they had on upload."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gast_deap.problems import Fault, Findings
from gast_deap.problems.reading import fields_of
from gast_deap.problems.schema import TABLES

Record = dict[str, Any]
MAP = "map.csv"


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


def renamed(faults: Iterable[Fault], folder: Path, record: Record) -> list[Fault]:
    names = record.get("names") or {record.get("source", ""): record["label"]}
    names = {**names, MAP: "the columns"}
    longest_first = sorted(names.items(), key=lambda pair: -len(pair[0]))

    def rename(text: str) -> str:
        for ours, theirs in longest_first:
            text = text.replace(str(folder / ours), theirs)
        return text

    return [Fault(rename(where), rename(message)) for where, message in faults]

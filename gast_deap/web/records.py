"""From a run's record to its problem, under the names that its files had on upload."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from gast_deap.planning.morning import Morning, read_morning
from gast_deap.problems.errors import Fault, Findings
from gast_deap.problems.model import Problem
from gast_deap.problems.reading.grids import find_table
from gast_deap.problems.reading.json_files import grid_of_objects
from gast_deap.problems.reading.loading import read_problem
from gast_deap.problems.schema import TABLES

from .runs import Record

PIN_COLUMNS = tuple(TABLES["pins"])


def morning_of(folder: Path, record: Record) -> Morning:
    """Only a replan has a previous schedule's entries."""
    source, preset = record.get("example") or folder / record["source"], record.get("preset")
    if not (terms := record.get("replan")):
        return Morning(read_problem(source, preset), [])
    findings = Findings()
    grid = grid_of_objects("the pins", record["pins"], False, findings)
    pins = find_table(grid, TABLES["pins"], findings)
    previous = folder / terms["previous"]
    return read_morning(source, previous, terms["now"], terms["as_planned"], preset, pins)


def as_uploaded(problem: Problem, record: Record) -> Problem:
    warnings = tuple(Fault(*warning) for warning in record["warnings"])
    return replace(problem, name=record["label"], warnings=warnings)


def renamed(faults: Iterable[Fault], folder: Path, record: Record) -> list[Fault]:
    names = record.get("names") or {record.get("source", ""): record["label"]}
    longest_first = sorted(names.items(), key=lambda pair: -len(pair[0]))

    def rename(text: str) -> str:
        for ours, theirs in longest_first:
            text = text.replace(str(folder / ours), theirs)
        return text

    return [Fault(rename(where), rename(message)) for where, message in faults]

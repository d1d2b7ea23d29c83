"""Storing uploaded files under names of our own, and reading the problem in them."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from werkzeug.datastructures import FileStorage

from gast_deap.problems.errors import Fault, Findings, InputError
from gast_deap.problems.reading.loading import read_problem
from gast_deap.problems.reading.near_misses import hint
from gast_deap.problems.reading.sources import TEXT_SUFFIXES
from gast_deap.problems.reading.workbooks import SUFFIXES
from gast_deap.problems.schema import TABLE_NAMES, TABLES, fold

_WHOLE_PROBLEMS = {suffix: f"problem{suffix}" for suffix in (*SUFFIXES, ".json", ".txt")}


class Upload:
    """``source`` is what to solve, within ``folder``. Raises ``InputError`` for a bad problem."""

    def __init__(self, files: Sequence[FileStorage], folder: Path, preset: str | None) -> None:
        self._names: dict[Path, str] = {}
        findings = Findings()
        # Browsers send a bare name; other clients may send anything.
        names = [re.split(r"[/\\]", file.filename or "")[-1][-120:] for file in files]
        if len(files) == 1 and (ours := _WHOLE_PROBLEMS.get(_split(names[0])[1])):
            self.source, self.label = ours, names[0]
            self._store(files[0], names[0], folder / ours)
        else:
            self.source, self.label = "tables", ", ".join(names)[:120]
            (folder / self.source).mkdir()
            for file, name in zip(files, names, strict=True):
                self._store_table(file, name, folder / self.source, findings)
            self._names[folder / self.source] = "the files"
        findings.raise_faults()
        try:
            problem = read_problem(folder / self.source, preset)
        except InputError as error:
            warnings = [*findings.warnings, *self._renamed(error.warnings)]
            raise InputError(self._renamed(error.faults), warnings) from None
        self.warnings = [*findings.warnings, *self._renamed(problem.warnings)]

    def _store(self, file: FileStorage, name: str, path: Path) -> None:
        file.save(path)
        self._names[path] = name

    def _store_table(self, file: FileStorage, name: str, folder: Path, findings: Findings) -> None:
        stem, suffix = _split(name)
        table = TABLE_NAMES.get(fold(stem))
        if suffix not in TEXT_SUFFIXES:
            findings.fault(name, "upload one workbook, one JSON file, or a set of CSV files")
        elif table is None:
            findings.warn(name, f"is not a table that we know, and is ignored{hint(stem, TABLES)}")
        elif (path := folder / f"{table}.csv") in self._names:
            findings.fault(name, f"is a second {table} table, beside {self._names[path]}")
        else:
            self._store(file, name, path)

    def _renamed(self, faults: Iterable[Fault]) -> list[Fault]:
        def rename(where: str) -> str:
            for path, name in self._names.items():
                if where.startswith(str(path)):
                    return name + where.removeprefix(str(path))
            return where

        return [Fault(rename(where), message) for where, message in faults]


def _split(name: str) -> tuple[str, str]:
    stem, _, suffix = name.rpartition(".")
    return stem, f".{suffix.lower()}"

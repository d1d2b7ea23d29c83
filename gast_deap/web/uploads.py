"""Storing uploaded files under names of our own, and reading the problem in them."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from werkzeug.datastructures import FileStorage

from gast_deap.problems.errors import Fault, Findings, InputError
from gast_deap.problems.reading.loading import read_problem
from gast_deap.problems.reading.near_misses import hint
from gast_deap.problems.reading.sources import TEXT_SUFFIXES
from gast_deap.problems.reading.workbooks import SUFFIXES
from gast_deap.problems.schema import TABLE_NAMES, TABLES, fold

from .records import renamed
from .runs import Record

_WHOLE_PROBLEMS = {suffix: f"problem{suffix}" for suffix in (*SUFFIXES, ".json", ".txt")}


class Upload:
    """``record`` says what to solve, within ``folder``, and what the files were called."""

    def __init__(self, files: Sequence[FileStorage], folder: Path) -> None:
        self._folder, self._findings, self._names = folder, Findings(), dict[Path, str]()
        # Browsers send a bare name; other clients may send anything.
        names = [re.split(r"[/\\]", file.filename or "")[-1][-120:] for file in files]
        if len(files) == 1 and (ours := _WHOLE_PROBLEMS.get(_split(names[0])[1])):
            source, label = ours, names[0]
            self._store(files[0], names[0], folder / ours)
        else:
            source, label = "tables", ", ".join(names)[:120]
            (folder / source).mkdir()
            for file, name in zip(files, names, strict=True):
                self._store_table(file, name, folder / source, self._findings)
            self._names[folder / source] = "the files"
        self._findings.raise_faults()
        relative = {str(path.relative_to(folder)): name for path, name in self._names.items()}
        self.record: Record = {"source": source, "label": label, "names": relative}

    def checked(self, preset: str | None) -> list[Fault]:
        """The warnings. Raises ``InputError`` for a bad problem."""
        rename = partial(renamed, folder=self._folder, record=self.record)
        try:
            problem = read_problem(self._folder / self.record["source"], preset)
        except InputError as error:
            warnings = [*self._findings.warnings, *rename(error.warnings)]
            raise InputError(rename(error.faults), warnings) from None
        return [*self._findings.warnings, *rename(problem.warnings)]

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


def _split(name: str) -> tuple[str, str]:
    stem, _, suffix = name.rpartition(".")
    return stem, f".{suffix.lower()}"

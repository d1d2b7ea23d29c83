"""Uploaded files, stored under names of our own, and the tables that come in a form's field."""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from flask import request
from werkzeug.datastructures import FileStorage
from werkzeug.exceptions import UnprocessableEntity

from gast_deap.problems import Fault, InputError, listing, refusal, schema
from gast_deap.problems.reading import MAP_TABLES, SUFFIXES, TEXT_SUFFIXES, read_sheets
from gast_deap.problems.schema import TABLE_NAMES, fold

from .patches import Row

MAP, MAP_COLUMNS, MOST_FORM_ROWS = "map.csv", tuple(schema.MAP), 10_000
MOST_NAMED = 6  # files, in the label of an import
_ODOO_MODEL = re.compile(r"\((mrp|stock)\.[a-z]+\)")  # which tells the table
_WHOLE_PROBLEMS = {suffix: f"problem{suffix}" for suffix in (*SUFFIXES, ".json", ".txt")}


class FileOrSheet(NamedTuple):
    """What may hold a table: one of several files, or a sheet of the only one."""

    path: Path
    file: str | None = None
    sheet: str | None = None

    @property
    def name(self) -> str:
        return self.file or self.sheet or ""


class Upload:
    """``source`` is what to read. ``files`` are by the names that they came with."""

    def __init__(self, files: Sequence[FileStorage], folder: Path) -> None:
        # Browsers send a bare name; other clients may send anything.
        given = [(re.split(r"[/\\]", file.filename or "")[-1][-120:], file) for file in files]
        self.map_file, self.files = folder / MAP, dict[str, Path]()
        for name, file in given:
            if name.casefold() == MAP:
                file.save(self.map_file)
        self.has_map = self.map_file.exists()
        given = [(name, file) for name, file in given if name.casefold() != MAP]
        self.label = listing((name for name, _ in given), MOST_NAMED) or MAP
        whole = _whole_problem(self.label) if len(given) == 1 else None
        self.is_one_file, self.source = whole is not None, folder / (whole or "tables")
        if not whole:
            self.source.mkdir()
        for number, (name, file) in enumerate(given):
            path = self.source if whole else self.source / _our_name(name, number)
            for other in (one for one, at in self.files.items() if at == path or one == name):
                raise refusal(name, f"is a second {path.stem} table, beside {other}")
            file.save(path)
            self.files[name] = path

    @cached_property
    def parts(self) -> list[FileOrSheet]:
        if not self.is_one_file:
            return [FileOrSheet(path, file=name) for name, path in self.files.items()]
        with suppress(InputError):  # which the true reading will report
            sheets = read_sheets(self.source, lambda _: False)
            return [FileOrSheet(self.source, sheet=name) for name, _ in sheets]
        return []

    def parts_at(self, places: Iterable[str]) -> list[FileOrSheet]:
        """The files or sheets that the reader's messages name as ``places``."""
        named = {
            f"{one.path}, sheet {one.sheet}" if one.sheet else str(one.path): one
            for one in self.parts
        }
        return [named[place] for place in places if place in named]

    def renamed(self, fault: Fault) -> Fault:
        """The fault, with the names under which the files were uploaded."""
        names = {self.source: "the files", self.map_file: "the map"}
        names |= {path: name for name, path in self.files.items()}
        where, message = fault
        for path in sorted(names, key=lambda one: -len(str(one))):
            where, message = (text.replace(str(path), names[path]) for text in (where, message))
        return Fault(where, message)


def rows_of_form(field: str, columns: Sequence[str]) -> list[Row]:
    """A table that the page sends as JSON."""
    with suppress(ValueError, TypeError, AttributeError, RecursionError):
        rows = [
            {n: row.get(n) for n in columns} for row in json.loads(request.form.get(field) or "[]")
        ]
        are_plain = (isinstance(c, str | int | float | None) for row in rows for c in row.values())
        if len(rows) <= MOST_FORM_ROWS and all(are_plain):
            json.dumps(rows, ensure_ascii=False, allow_nan=False).encode()
            return rows
    raise UnprocessableEntity(f"{field} must be a list of at most {MOST_FORM_ROWS:,} rows")


def _whole_problem(name: str) -> str | None:
    _, suffix = _split(name)
    return None if _ODOO_MODEL.search(name) else _WHOLE_PROBLEMS.get(suffix)


def _our_name(name: str, number: int) -> str:
    stem, suffix = _split(name)
    if suffix not in (*TEXT_SUFFIXES, *SUFFIXES):
        raise refusal(name, "upload one workbook, one JSON file, or a set of CSV files")
    if model := _ODOO_MODEL.search(stem):
        return model.group() + suffix
    if suffix in TEXT_SUFFIXES and fold(stem) in (*MAP_TABLES, *TABLE_NAMES):
        return f"{fold(stem)}.csv"
    return f"{re.sub('[^a-z]', '', stem.lower())[:20]}-{number}{suffix}"


def _split(name: str) -> tuple[str, str]:
    stem, _, suffix = name.rpartition(".")
    return stem, f".{suffix.lower()}"

"""Storing uploaded files under names of our own."""

import re
from collections.abc import Sequence
from pathlib import Path

from werkzeug.datastructures import FileStorage

from gast_deap.problems import refusal
from gast_deap.problems.reading import MAP_TABLES, SUFFIXES, TEXT_SUFFIXES
from gast_deap.problems.schema import TABLE_NAMES, fold

from .records import MAP
from .runs import Record

_ODOO_MODEL = re.compile(r"\((mrp|stock)\.[a-z]+\)")  # which tells the table
_WHOLE_PROBLEMS = {suffix: f"problem{suffix}" for suffix in (*SUFFIXES, ".json", ".txt")}


def store(files: Sequence[FileStorage], folder: Path) -> Record:
    """Returns what to solve within ``folder``, and what the files were called."""
    # Browsers send a bare name; other clients may send anything.
    given = [(re.split(r"[/\\]", file.filename or "")[-1][-120:], file) for file in files]
    for _, file in (one for one in given if one[0].casefold() == MAP):
        file.save(folder / MAP)
    given = [one for one in given if one[0].casefold() != MAP]
    if (
        len(given) == 1
        and not _ODOO_MODEL.search(given[0][0])
        and (ours := _WHOLE_PROBLEMS.get(_split(given[0][0])[1]))
    ):
        given[0][1].save(folder / ours)
        return {"source": ours, "label": given[0][0], "names": {ours: given[0][0]}}
    (folder / "tables").mkdir()
    names = {"tables": "the files"}
    for number, (name, file) in enumerate(given):
        path = str(Path("tables", _our_name(name, number)))
        if path in names:
            raise refusal(name, f"is a second {Path(path).stem} table, beside {names[path]}")
        file.save(folder / path)
        names[path] = name
    return {"source": "tables", "label": ", ".join(name for name, _ in given)[:120], "names": names}


def _our_name(name: str, number: int) -> str:
    stem, suffix = _split(name)
    if suffix not in (*TEXT_SUFFIXES, *SUFFIXES):
        raise refusal(name, "upload one workbook, one JSON file, or a set of CSV files")
    if model := _ODOO_MODEL.search(stem):
        return model[0] + suffix
    table = fold(stem) if fold(stem) in MAP_TABLES else TABLE_NAMES.get(fold(stem))
    if table and suffix in TEXT_SUFFIXES:
        return f"{table}.csv"
    return f"{re.sub('[^a-z]', '', stem.lower())[:20]}-{number}{suffix}"


def _split(name: str) -> tuple[str, str]:
    stem, _, suffix = name.rpartition(".")
    return stem, f".{suffix.lower()}"

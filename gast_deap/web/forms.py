"""What the page's forms ask for, as a run's record."""

import json
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from flask import request

from gast_deap.problems import record_beside, refusal, schema
from gast_deap.problems.reading import BUNDLED, SUFFIXES
from gast_deap.problems.schema import PRESETS
from gast_deap.problems.writing import write_csv, write_template
from gast_deap.running.options import OptionError, Options, check_calm

from .records import MAP, PIN_COLUMNS, checked
from .runs import RESULTS, Record, record_in
from .uploads import store

MOST_ROWS = 10_000
MAP_COLUMNS = tuple(schema.MAP)
_NUMBERS = {"time_limit": float, "cxpb": float, "mutpb": float, "seed": int, "population": int}
_NAMES = ("algorithm", "timing", "crossover", "mutation")
LONGEST_RUN = 24 * 3600
FACTORY_EXAMPLE = "factory"


def options_of_form() -> dict[str, Any]:
    values: dict[str, Any] = {name: request.form.get(name) or None for name in _NAMES}
    for name, kind in _NUMBERS.items():
        if text := request.form.get(name, "").strip():
            try:
                values[name] = kind(text)
            except ValueError:
                raise OptionError(f'{name} "{text[:40]}" is not a number that fits') from None
    chosen = Options.checked(values)
    if (chosen.completed().time_limit or 0) > LONGEST_RUN:
        raise OptionError(f"the time limit here is at most {LONGEST_RUN:,} seconds")
    return chosen.given()


def problem_of_form(folder: Path) -> Record:
    return checked(folder, source_of_form(folder))


def source_of_form(folder: Path) -> Record:
    if (preset := request.form.get("preset") or None) not in (None, *PRESETS):
        raise OptionError(f"preset must be {' or '.join(PRESETS)}")
    record = {"preset": preset} if preset else {}
    if uploaded := _uploaded(folder):
        return record | uploaded
    example = request.form.get("example")
    if example == FACTORY_EXAMPLE:
        write_template(folder / "problem.xlsx")
        return record | {"source": "problem.xlsx", "label": "the example factory"}
    if example not in BUNDLED:
        raise refusal("", "choose an example, or upload a problem")
    return record | {"example": example, "label": example}


def _uploaded(folder: Path) -> Record | None:
    if not (files := [file for file in request.files.getlist("files") if file.filename]):
        return None
    record = store(files, folder)
    if rows := rows_of_form("map", MAP_COLUMNS):
        write_csv(folder / MAP, MAP_COLUMNS, (row.values() for row in rows))
    return record


def rows_of_form(field: str, columns: Sequence[str]) -> list[Record]:
    """A table that the page sends as JSON."""
    with suppress(ValueError, TypeError, AttributeError, RecursionError):
        rows = [
            {n: row.get(n) for n in columns} for row in json.loads(request.form.get(field) or "[]")
        ]
        cells = (cell for row in rows for cell in row.values())
        if len(rows) <= MOST_ROWS and all(isinstance(c, str | int | float | None) for c in cells):
            json.dumps(rows, ensure_ascii=False, allow_nan=False).encode()
            return rows
    raise OptionError(f"{field} must be a list of at most {MOST_ROWS:,} rows")


def replan_of_form(folder: Path, earlier: Path) -> Record:
    """Without files, the earlier run's problem is planned again."""
    form, before = request.form, record_in(earlier)
    try:
        calm = float(form.get("calm") or 1)
    except ValueError:
        raise OptionError("calm is not a number") from None
    check_calm(calm)
    record = _problem_for_replan(folder, earlier, before)
    previous, shown = _previous(folder, earlier)
    record["names"] = {**record.get("names", {}), previous: shown}
    record["pins"] = rows_of_form("pins", PIN_COLUMNS)
    record["replan"] = {
        "previous": previous,
        "now": form.get("now", "").strip() or None,
        "as_planned": bool(form.get("as_planned")),
        "calm": calm,
    }
    return checked(folder, record)


def _problem_for_replan(folder: Path, earlier: Path, before: Record) -> Record:
    record = {name: before[name] for name in ("preset",) if name in before}
    if (earlier / MAP).exists():
        shutil.copy(earlier / MAP, folder)
    if uploaded := _uploaded(folder):
        return record | uploaded
    if source := before.get("source"):
        (shutil.copytree if (earlier / source).is_dir() else shutil.copy)(
            earlier / source, folder / source
        )
    kept = ("source", "example", "label", "names")
    return record | {name: before[name] for name in kept if name in before}


def _previous(folder: Path, earlier: Path) -> tuple[str, str]:
    """Its name here, and for people. The workbook comes first, since it carries the progress."""
    if (filled := request.files.get("actuals")) and filled.filename:
        suffix = Path(filled.filename).suffix.lower()
        if suffix not in SUFFIXES:
            raise refusal(filled.filename[-120:], "is not a workbook")
        filled.save(folder / f"previous{suffix}")
        return f"previous{suffix}", filled.filename[-120:]
    for path in (earlier / RESULTS / name for name in ("schedule.xlsx", "schedule.csv")):
        if path.exists():
            shutil.copy(path, folder / f"previous{path.suffix}")
            if record_beside(path).exists():
                shutil.copy(record_beside(path), record_beside(folder / "previous.csv"))
            return f"previous{path.suffix}", "the previous schedule"
    raise refusal("", "that run has no schedule to replan from")

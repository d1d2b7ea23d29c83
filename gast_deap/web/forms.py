"""What the page's forms ask for, as a run's record."""

import json
import shutil
from pathlib import Path
from typing import Any

from flask import request

from gast_deap.problems.errors import InputError, refusal
from gast_deap.problems.reading.loading import BUNDLED
from gast_deap.problems.reading.workbooks import SUFFIXES
from gast_deap.problems.schema import PRESETS
from gast_deap.problems.writing.template import write_template
from gast_deap.running.options import OptionError, Options, check_calm

from .records import PIN_COLUMNS, morning_of, renamed
from .runs import RESULTS, Record, record_in
from .uploads import Upload

MOST_PINS = 10_000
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
    if (preset := request.form.get("preset") or None) not in (None, *PRESETS):
        raise OptionError(f"preset must be {' or '.join(PRESETS)}")
    return _source_of_form(folder, preset) | ({"preset": preset} if preset else {})


def _source_of_form(folder: Path, preset: str | None) -> Record:
    if files := [file for file in request.files.getlist("files") if file.filename]:
        upload = Upload(files, folder)
        return upload.record | {"warnings": upload.checked(preset)}
    example = request.form.get("example")
    if example == FACTORY_EXAMPLE:
        write_template(folder / "problem.xlsx")
        return {"source": "problem.xlsx", "label": "the example factory", "warnings": []}
    if example not in BUNDLED:
        raise refusal("", "choose an example, or upload a problem")
    return {"example": example, "label": example, "warnings": []}


def pins_of_form() -> list[Record]:
    try:
        rows = json.loads(request.form.get("pins") or "[]")
        pins = [{name: row.get(name) for name in PIN_COLUMNS} for row in rows[: MOST_PINS + 1]]
        is_plain = all(
            isinstance(cell, str | int | float | None) for p in pins for cell in p.values()
        )
    except (ValueError, TypeError, AttributeError, KeyError, RecursionError):
        is_plain = False
    if not is_plain or len(pins) > MOST_PINS:
        raise OptionError(f"pins must be a list of at most {MOST_PINS:,} rows")
    return pins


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
    record["pins"] = pins_of_form()
    record["replan"] = {
        "previous": previous,
        "now": form.get("now", "").strip() or None,
        "as_planned": bool(form.get("as_planned")),
        "calm": calm,
    }
    try:
        warnings = morning_of(folder, record).problem.warnings
    except InputError as error:
        raise InputError(
            *(renamed(one, folder, record) for one in (error.faults, error.warnings))
        ) from None
    return record | {"warnings": renamed(warnings, folder, record)}


def _problem_for_replan(folder: Path, earlier: Path, before: Record) -> Record:
    record = {name: before[name] for name in ("preset",) if name in before}
    if files := [file for file in request.files.getlist("files") if file.filename]:
        return record | Upload(files, folder).record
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
            return f"previous{path.suffix}", "the previous schedule"
    raise refusal("", "that run has no schedule to replan from")

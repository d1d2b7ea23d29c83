"""One job of the shop, in a process of its own, which ends with the server."""

import json
import math
import os
import secrets
import shutil
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import psutil

from gast_deap.analysis.wording import time_text
from gast_deap.parallel.lifetimes import watch_of, when_no_longer
from gast_deap.planning import answers
from gast_deap.planning.advice.advise import advise
from gast_deap.planning.quotes.quote import quote, untied
from gast_deap.planning.replanning.current_schedule import current_schedule
from gast_deap.planning.replanning.keeping import keep, with_shipments, write_kept
from gast_deap.planning.replanning.morning import Reader, as_it_stood, read_morning
from gast_deap.planning.replanning.replan import replan_morning
from gast_deap.planning.simulation.learn import FEWEST_TO_JUDGE, learn
from gast_deap.problems import QUOTE, Fault, ForeignSchedule, InputError
from gast_deap.problems.reading import Amendments, lone_cell, problem_of_rows
from gast_deap.problems.schema import Kind
from gast_deap.problems.writing import write_json
from gast_deap.running.options import OptionError
from gast_deap.running.result import Result, SearchProgress
from gast_deap.running.solving import solve

from .checking import RECORD, SCHEDULE, placed
from .jobs import ANSWER, FAULTS, SHOWN, SHOWN_RECORD
from .lists import lists_of
from .offers import offers_of
from .patches import Row
from .plans import (
    BASELINE,
    BASELINE_FILE,
    LISTS_FILE,
    MENDED_FILE,
    PLAN_FILE,
    TABLES_FILE,
    VIEW_FILE,
)
from .processes import PROGRESS, REQUEST, RESULTS, STOP
from .views import rows_of, view_of
from .wording import SOURCE

MENDING: Row = {"calm": 5, "time_limit": 3}  # where the plan that was shown no longer fits
NICENESS = 10  # so that tablets are answered first


def _replan(folder: Path, read: Reader, terms: Row) -> Result:
    def on_progress(progress: SearchProgress) -> None:
        with suppress(OSError):
            write_json(folder / PROGRESS, {"share": progress.share}, None)

    stop, now = threading.Event(), _now(read, terms)
    when_no_longer(lambda: not (folder / STOP).exists(), stop.set)
    options: Row = {"out": folder / RESULTS, "xlsx": True, "on_progress": on_progress, "stop": stop}
    options["time_limit"] = terms.get("time_limit")
    if (folder / SCHEDULE).exists():
        with suppress(ForeignSchedule):  # the tables are now another shop's, which starts afresh
            morning = read_morning(read, folder / SCHEDULE, now, terms.get("as_planned", False))
            result = replan_morning(morning, terms.get("calm", 1), **options)
            _copy_as_baseline(folder, folder / RESULTS)
            return result
    given = None if now is None else lone_cell("now", "now", Kind.TIME, now)
    return solve(read(amendments=Amendments(now=given)), **options)


def _now(read: Reader, terms: Row) -> str | int | None:
    """The clock counts only in a shop with dates, and never turns a plan's time back."""
    if "clock" not in terms:
        return terms.get("now")
    if (planned := terms["planned"]) is None and (problem := read()).calendar:
        planned = time_text(problem, problem.now)
    minute, _, _seconds = str(terms["clock"]).rpartition(":")
    return minute if isinstance(planned, str) and minute > planned else None


def _keep(folder: Path, read: Reader) -> Result:
    """Changes go on counting from the plan before the last replan."""
    if (folder / RECORD).exists() and not (folder / SHOWN_RECORD).exists():
        shutil.copy(folder / RECORD, folder / SHOWN_RECORD)
    shown = with_shipments(read_morning(read, folder / SHOWN), folder / SCHEDULE)
    # The planner has just named the quote, and need not be told so.
    warnings = (one for one in shown.problem.warnings if not one.message.startswith(f"{QUOTE} is"))
    shown = shown._replace(problem=replace(shown.problem, warnings=tuple(warnings)))
    kept = keep(shown)
    result = kept or replan_morning(shown, **MENDING)
    view = json.loads((folder / VIEW_FILE).read_bytes())
    # What a plan that moves more would cost is known only for the same orders and machines.
    free_cost = view.get("free_cost") if math.isclose(result.cost, view["cost"]) else None
    if not (folder / BASELINE_FILE).exists():
        _copy_as_baseline(folder, folder)
    result = write_kept(result, folder / BASELINE_FILE, free_cost, out := folder / RESULTS)
    for name in (one for one in BASELINE if (folder / one).exists()):
        shutil.copy(folder / name, out)
    if kept is None:
        (out / MENDED_FILE).touch()
    return result


def _copy_as_baseline(folder: Path, out: Path) -> None:
    for name, copy in zip((SCHEDULE, RECORD), BASELINE, strict=True):
        if (folder / name).exists():
            shutil.copy(folder / name, out / copy)


def _answer(folder: Path, read: Reader, kind: str, terms: Row) -> Row:
    previous, out = folder / SCHEDULE, folder / RESULTS
    if kind == "learn":
        learned = learn(read_morning(read, previous).problem, out=out)
        doubts = {"spread": None} if sum(one.jobs for one in learned) < FEWEST_TO_JUDGE else {}
        return {"machines": [one._asdict() | doubts for one in learned]}
    schedule = current_schedule(problem := as_it_stood(read, previous), previous)
    if kind == "advise":
        advice = advise(problem, schedule, **terms, out=out)
        lines = answers.advice_lines(advice._replace(actions=()), problem.currency)
        return advice.summary() | {"lines": lines[1:] if advice.actions else lines}
    due = untied(schedule, **terms)
    offers = quote(problem, schedule, terms["item"], terms["quantity"], due, out=out)
    return {"offers": offers_of(offers, schedule, terms["quantity"])}


def work(folder: Path) -> None:
    request, out = json.loads((folder / REQUEST).read_bytes()), folder / RESULTS
    kind, terms = request["kind"], request["terms"]
    read = partial(problem_of_rows, SOURCE, request["tables"])
    if kind not in ("replan", "keep"):
        answer = _answer(folder, read, kind, terms)
        write_json(out / ANSWER, {"id": secrets.token_hex(8), "terms": terms} | answer)
        return
    result = _replan(folder, read, terms) if kind == "replan" else _keep(folder, read)
    for name, content in (
        (TABLES_FILE, request["tables"]),
        (PLAN_FILE, {"summary": result.summary(), "rows": rows_of(result.schedule)}),
        (VIEW_FILE, view_of(result)),
        (LISTS_FILE, lists_of(result.schedule, request["tables"].get("floor_events", ()))),
    ):
        write_json(out / name, content, None)
    write_json(out / "summary.json", result.summary())


def main(folder: Path, server: int) -> None:
    when_no_longer(watch_of([server]), lambda: os._exit(1))
    with suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", NICENESS))
    try:
        work(folder)
    except InputError as error:
        write_json(folder / FAULTS, placed(error.faults))
    except OptionError as error:
        write_json(folder / FAULTS, placed([Fault("", str(error))]))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))

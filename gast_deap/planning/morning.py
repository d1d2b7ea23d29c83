"""A problem as it stands at some time, given the schedule that was being followed."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from gast_deap.problems import Entry, Exact, Findings, Problem, Schedule, refusal, without_lot
from gast_deap.problems.reading import (
    Amendments,
    Matcher,
    Table,
    amended,
    basis_of,
    lone_cell,
    read_actuals,
    read_entries,
    schedule_file,
    source_of,
    tidy_path,
)
from gast_deap.problems.schema import Kind
from gast_deap.problems.writing import StrPath

Time = int | str | date


class Morning(NamedTuple):
    """``entries`` are the previous schedule's rows, matched to ``problem``.

    ``basis`` is that of the previous schedule's problem, and ``chances`` its orders', if known.
    """

    problem: Problem
    entries: list[Entry]
    basis: Sequence[str] = ()
    chances: Mapping[str, float] = {}


def read_morning(
    source: Problem | Callable[..., Problem],
    previous: StrPath | Schedule,
    now: Time | None = None,
    as_planned: bool = False,
    pins: Table | None = None,
) -> Morning:
    """``source`` is the problem, or ``read_problem`` with all its arguments but ``amendments``."""
    news = {"now": None if now is None else lone_cell("--now", "now", Kind.TIME, now), "pins": pins}
    if not isinstance(source, Problem):
        problem = source(amendments=Amendments(news["now"], pins=pins, is_lenient=True))
    elif given := {name: table for name, table in news.items() if table}:
        problem = amended(source, **given, is_lenient=True)
    else:
        problem = source
    findings = Findings()
    entries = read_entries(problem, previous, findings, trust_dates=True)
    matcher = Matcher(problem)
    if entries and not any(matcher.has_order(entry.key[0]) for entry in entries):
        where = entries[0].where.rpartition(", row")[0]
        if any(entry.start >= problem.now for entry in entries) and not problem.now:
            raise refusal(where, "has no operation of this problem; is it another's schedule?")
        findings.warn(where, "has none of today's orders; is it another problem's schedule?")
    if not isinstance(previous, Schedule):
        origin = source_of(problem)
        calendars = origin.calendars if origin else {}
        if actuals := read_actuals(problem, schedule_file(previous), calendars, findings):
            problem = amended(problem, actuals=actuals, is_lenient=True)
    if as_planned:
        if not problem.now and now is None:
            findings.warn("now", "is the plan's start, so no work is taken as begun")
        problem = _as_planned(problem, entries)
    problem = replace(problem, warnings=(*problem.warnings, *findings.warnings))
    return Morning(problem, _matched_once(problem, entries, findings), *_record_of(previous))


def summary_beside(schedule: Path) -> Path | None:
    """That of the run which wrote the file."""
    name = {"schedule": "summary.json", "previous": "previous.json"}.get(schedule.stem)
    return schedule.with_name(name) if name else None


def _record_of(previous: StrPath | Schedule) -> tuple[Sequence[str], dict[str, float]]:
    """Its basis and its orders' chances, as far as they are known."""
    if isinstance(previous, Schedule):
        orders = previous.forecast.orders if previous.forecast else {}
        return basis_of(previous.problem), {name: one.chance for name, one in orders.items()}
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        if path := summary_beside(schedule_file(previous)):
            summary = json.loads(path.read_bytes())
            known = (one for one in summary["orders"] if "chance" in one)
            return summary["basis"].split(), {one["order"]: float(one["chance"]) for one in known}
    return (), {}


def _matched_once(problem: Problem, entries: Sequence[Entry], findings: Findings) -> list[Entry]:
    matched, seen = list(map(Matcher(problem).matched, entries)), dict[int, Entry]()
    for entry in matched:
        if entry.number is not None and seen.setdefault(entry.number, entry) is not entry:
            findings.fault(entry.where, f"this operation is already in {seen[entry.number].where}")
    findings.raise_faults()
    return matched


def _as_planned(problem: Problem, entries: Sequence[Entry]) -> Problem:
    made: dict[tuple[str, str], Exact] = {}
    matcher = Matcher(problem)
    for (order, part), entry in {entry.key[:2]: entry for entry in entries}.items():
        key = matcher.order_named(order), without_lot(tidy_path(part))
        made[key] = made.get(key, 0) + (entry.quantity or 0) + entry.done
    begun = [entry._replace(arrival=None) for entry in entries if entry.start < problem.now]
    return amended(problem, assumed=begun, planned=made, is_lenient=True)

"""A problem as it stands at some time, given the schedule that was being followed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from gast_deap.problems import (
    Entry,
    Fault,
    Findings,
    ForeignSchedule,
    Problem,
    Record,
    Schedule,
    listing,
)
from gast_deap.problems.reading import (
    Amendments,
    Matcher,
    Table,
    amended,
    has_former_defaults,
    lone_cell,
    read_actuals,
    read_entries,
    read_record,
    schedule_file,
    source_of,
    unread_actuals,
)
from gast_deap.problems.schema import Kind
from gast_deap.problems.writing import StrPath

from .freezing import frozen_until

Time = int | str | date
Reader = Callable[..., Problem]  # ``read_problem`` with all its arguments but ``amendments``


class Morning(NamedTuple):
    """``entries`` are the previous schedule's rows, matched to ``problem``.

    ``basis`` is that of the previous schedule's problem, and ``chances`` its orders', if known.
    """

    problem: Problem
    entries: list[Entry]
    basis: Sequence[str] = ()
    chances: Mapping[str, float] = {}
    record: Record | None = None


def read_morning(
    source: Problem | Reader,
    previous: StrPath | Schedule,
    now: Time | None = None,
    as_planned: bool = False,
    pins: Table | None = None,
    former_defaults: bool = False,
    catches_up: bool = False,
) -> Morning:
    record, findings = read_record(previous), Findings()
    news: dict[str, object] = {"record": record, "is_lenient": True}
    news |= {"former_defaults": former_defaults, "catches_up": catches_up}
    news |= {"now": lone_cell("--now", "now", Kind.TIME, now)} if now is not None else {}
    news |= {"pins": pins} if pins else {}
    first = news | {"skips_progress": True, "only_settings": True}
    if isinstance(source, Problem):
        is_read = now is None and source.has_former_defaults == former_defaults
        shop = source if is_read else amended(source, **first)
    else:
        shop = source(amendments=Amendments(**first))  # type: ignore[arg-type]
    entries, actuals = read_entries(shop, previous, findings, trust_dates=True), []
    if not isinstance(previous, Schedule):
        calendars = origin.calendars if (origin := source_of(shop)) else {}
        actuals = read_actuals(shop, schedule_file(previous), calendars, bool(record), findings)
        if schedule_file(previous).suffix.lower() == ".csv":
            unread = unread_actuals(shop, previous, "give that workbook as the previous schedule")
            findings.warnings |= dict.fromkeys(unread)
    news |= {"plan": entries, "actuals": actuals, "as_planned": as_planned}
    problem = amended(shop, **news, skips_progress=False, only_settings=False)
    _check_owner(problem, entries, record, findings)
    if not former_defaults and has_former_defaults(previous, record):
        _warn_of_new_defaults(problem, findings)
    _warn_of_starved_frozen_work(problem, entries, findings)
    if as_planned and not problem.now and now is None:
        findings.warn("now", "is the plan's start, so no work is taken as begun")
    problem = replace(problem, warnings=(*problem.warnings, *findings.warnings))
    return _morning(problem, entries, record)


def morning_after(problem: Problem, previous: StrPath | Schedule) -> Morning:
    """For a problem that knows already all that has happened."""
    entries = read_entries(problem, previous, Findings(), trust_dates=True)
    return _morning(problem, entries, read_record(previous))


def as_it_stood(read: Reader, schedule: StrPath | Schedule) -> Problem:
    """The problem for which a schedule was made, as far as its record tells."""
    record = read_record(schedule)
    is_former = has_former_defaults(schedule, record)
    news = Amendments(record=record, is_lenient=record is not None, former_defaults=is_former)
    problem = read(amendments=news)
    if record is None or isinstance(schedule, Schedule):
        return problem
    unread = unread_actuals(problem, schedule, "replan from that workbook first")
    return replace(problem, warnings=(*problem.warnings, *unread)) if unread else problem


def _warn_of_new_defaults(problem: Problem, findings: Findings) -> None:
    """Only this replan does, since its own record is under the new ones."""
    if source_of(problem) is None:
        return
    former, changes = amended(problem, former_defaults=True), []
    if problem.is_factory != former.is_factory:
        changes.append('"preset" is "factory", not "paper"')
    if problem.uncertainty != former.uncertainty:
        changes.append('"spread" is 0.25, not 0')
    if any(order.priority for order in problem.orders):
        changes.append("an order's priority scales its cost of lateness")
    if not changes and problem.fingerprint != former.fingerprint:
        changes.append("stock, lead times and rounded quantities follow new rules")
    if changes:
        findings.warn(
            "the last plan",
            f"was made by an earlier release. This plan takes the new defaults: "
            f"{'; '.join(changes)}. The changelog says how to keep the former ones",
        )


def _warn_of_starved_frozen_work(
    problem: Problem, entries: Sequence[Entry], findings: Findings
) -> None:
    until, numbers = frozen_until(problem), problem.numbers
    frozen = (numbers.get(one.key) for one in entries if problem.frozen and one.start < until)
    operations = (problem.all_operations[number] for number in frozen if number is not None)
    if starved := [
        op for op in operations if not op.progress and op.material and op.release > until
    ]:
        waits = (f"{op.label} for {op.material} until {problem.when(op.release)}" for op in starved)
        findings.warn(
            "frozen",
            f"frozen work waits, and holds up the frozen work behind it: {listing(waits)}. "
            "Replan without frozen to let others go first",
        )


def _check_owner(
    problem: Problem, entries: Sequence[Entry], record: Record | None, findings: Findings
) -> None:
    matcher = Matcher(problem)
    if entries and not any(matcher.has_order(entry.key[0]) for entry in entries):
        if any(map(matcher.has_order, _served_by_planned_orders(problem, record))):
            return
        where = entries[0].where.rpartition(", row")[0]
        if any(entry.start >= problem.now for entry in entries) and not problem.now:
            doubt = "has no operation of this problem; is it another's schedule?"
            raise ForeignSchedule([Fault(where, doubt)])
        findings.warn(where, "has none of today's orders; is it another problem's schedule?")


def _served_by_planned_orders(problem: Problem, record: Record | None) -> Iterator[str]:
    """Such an order may have had no row of its own."""
    if record:
        journal = record.journal(problem.calendar)
        planned = {one.name for one in journal.orders if one.is_planned}
        for part in (one for one in journal.parts if one.order in planned):
            yield from (one.order for one in part.releases[-1].allocations)


def _morning(problem: Problem, entries: Sequence[Entry], record: Record | None) -> Morning:
    source, findings, matcher = source_of(problem), Findings(), Matcher(problem)
    names, seen = dict(source.renamed if source else ()), dict[int, Entry]()
    matched = [
        matcher.matched(one._replace(key=(names.get(one.key[0], one.key[0]), *one.key[1:])))
        for one in entries
    ]
    exact = {one.number for one in matched if record and one.key in problem.numbers}
    # The row of a lot that is gone may look like a short name for its sibling.
    matched = [
        one._replace(number=None) if one.number in exact and one.key not in problem.numbers else one
        for one in matched
    ]
    for entry in matched:
        if entry.number is not None and seen.setdefault(entry.number, entry) is not entry:
            findings.fault(entry.where, f"this operation is already in {seen[entry.number].where}")
    findings.raise_faults()
    return Morning(problem, matched, *(record.basis, record.chances, record) if record else ())

"""Schedules from files: checked and priced."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from gast_deap.problems.checking.checker import Violation, find_violations, late_releases
from gast_deap.problems.checking.conservation import imbalances
from gast_deap.problems.checking.costs import Costs, price
from gast_deap.problems.checking.pins import MissedPin, missed_pins
from gast_deap.problems.errors import Fault
from gast_deap.problems.model import Problem, plain_number
from gast_deap.problems.reading.building.assembly import amended, source_of
from gast_deap.problems.schedule import Schedule, ScheduleError
from gast_deap.problems.writing.files import StrPath

from .records import has_former_defaults, is_frame, read_record
from .written import WrittenSchedule, read_schedule

SHOWN_DIGIT = 0.01  # a spreadsheet may save a quantity as it shows it


class CheckedSchedule(NamedTuple):
    """Each broken rule with the row that breaks it, and the cost of the schedule as written."""

    broken: list[Fault]
    costs: Costs
    warnings: tuple[Fault, ...]


def with_record(problem: Problem, schedule: StrPath | Schedule) -> Problem:
    """The problem as it stood when the schedule was made, if that has a record."""
    record, source = read_record(schedule), source_of(problem)
    has_gone_on = source and source.amendments.plan
    if source and not has_gone_on:
        is_former = has_former_defaults(schedule, record)
        if is_former != problem.has_former_defaults:
            problem = amended(problem, former_defaults=is_former)
    if record is None:
        return problem
    journal, own = record.journal(problem.calendar), problem.journal
    if journal.now <= problem.now:
        has_past = source or journal.work or journal.traces
        if own == journal or has_gone_on or not has_past:
            return problem
    news: dict[str, object] = {"now": None} if journal.now > problem.now else {}
    return amended(problem, record=record, plan=(), actuals=(), is_lenient=True, **news)


def check_schedule(problem: Problem, path: StrPath) -> CheckedSchedule:
    problem = with_record(problem, path)
    written = read_schedule(problem, path)
    broken, excused = _broken_rules(problem, written, path)
    broken += (Fault(str(path), message) for message in imbalances(problem))
    (excused if read_record(path) is None else broken).extend(_other_quantities(problem, written))
    return CheckedSchedule(
        broken, price(problem, written.placements), (*written.warnings, *excused)
    )


def load_schedule(problem: Problem, path: StrPath | Schedule) -> Schedule:
    """Read a CSV file, a workbook or a pandas frame. Raises ``ScheduleError`` for a broken rule.

    After a replan, the schedule's ``problem`` is the given one with all that had happened by then.
    """
    problem = with_record(problem, path)
    written = read_schedule(problem, path)
    placements = [place for _, place in sorted(written.placements.items())]
    if len(placements) == len(problem.all_operations) and not written.strays:
        with suppress(ScheduleError):
            schedule = Schedule(problem, placements)
            if all(_is_excused(problem, missed, path) for missed in schedule.missed_pins):
                return _as_released(schedule, written)
    broken, _ = _broken_rules(problem, written, path)
    raise ScheduleError([Violation(-1, str(fault)) for fault in broken])


def _is_excused(problem: Problem, missed: MissedPin, path: StrPath | Schedule) -> bool:
    if missed.start <= missed.soonest:
        return True
    record = read_record(path)
    return record is not None and record.announces(missed, problem.calendar)


def _other_quantities(problem: Problem, written: WrittenSchedule) -> Iterator[Fault]:
    for number, quantity in written.quantities.items():
        op = problem.all_operations[number]
        if abs(float(quantity - op.quantity)) > SHOWN_DIGIT:
            given, needed = plain_number(quantity), plain_number(op.quantity)
            message = f"{op.label} is for {given:,} pieces, but must be for {needed:,}"
            yield Fault(written.sources[number], message)


def _as_released(schedule: Schedule, written: WrittenSchedule) -> Schedule:
    if not (schedule.problem.uncertainty and written.not_before):
        return schedule
    unbegun = enumerate(schedule.placements[: len(schedule.problem.operations)])
    return schedule.released(written.not_before.get(n, place.start) for n, place in unbegun)


def _broken_rules(
    problem: Problem, written: WrittenSchedule, path: StrPath | Schedule
) -> tuple[list[Fault], list[Fault]]:
    """The broken rules, and the missed pins that are excused."""
    violations = find_violations(problem, written.placements)
    held = late_releases(problem, written.placements, written.not_before)
    broken = written.strays + [
        Fault(written.sources.get(n, "the frame" if is_frame(path) else str(path)), text)
        for n, text in [*violations, *held]
    ]
    excused: list[Fault] = []
    for number, pinned in problem.pinned_starts.items() if violations else ():
        if number in written.placements and written.placements[number].start > pinned:
            message = (
                f"{problem.operations[number].label} starts after its pin at {problem.when(pinned)}"
            )
            broken.append(Fault(written.sources[number], message))
    for missed in [] if violations else missed_pins(problem, written.placements):
        number = problem.numbers[missed.order, missed.part, missed.step]
        fault = Fault(written.sources[number], missed.text(problem))
        (excused if _is_excused(problem, missed, path) else broken).append(fault)
    return broken, excused

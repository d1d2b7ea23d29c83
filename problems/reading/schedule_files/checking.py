"""Schedules from files: checked and priced."""

from contextlib import suppress
from typing import NamedTuple

from gast_deap.problems.checker import Violation, find_violations, late_releases
from gast_deap.problems.costs import Costs, price
from gast_deap.problems.errors import Fault
from gast_deap.problems.model import Problem
from gast_deap.problems.pins import missed_pins
from gast_deap.problems.schedule import Schedule, ScheduleError
from gast_deap.problems.writing.files import StrPath

from .written import WrittenSchedule, read_schedule


class CheckedSchedule(NamedTuple):
    """Each broken rule with the row that breaks it, and the cost of the schedule as written."""

    broken: list[Fault]
    costs: Costs
    warnings: tuple[Fault, ...]


def check_schedule(problem: Problem, path: StrPath) -> CheckedSchedule:
    written = read_schedule(problem, path)
    broken, excused = _broken_rules(problem, written, path)
    return CheckedSchedule(
        broken, price(problem, written.placements), (*written.warnings, *excused)
    )


def load_schedule(problem: Problem, path: StrPath | Schedule) -> Schedule:
    """Read a CSV file or workbook. Raises ``ScheduleError`` if it breaks a rule."""
    written = read_schedule(problem, path)
    placements = [place for _, place in sorted(written.placements.items())]
    if len(placements) == len(problem.all_operations) and not written.strays:
        with suppress(ScheduleError):
            schedule = Schedule(problem, placements)
            if all(missed.start <= missed.soonest for missed in schedule.missed_pins):
                return _as_released(schedule, written)
    raise ScheduleError(
        [Violation(-1, str(fault)) for fault in _broken_rules(problem, written, path)[0]]
    )


def _as_released(schedule: Schedule, written: WrittenSchedule) -> Schedule:
    if not (schedule.problem.uncertainty and written.not_before):
        return schedule
    unbegun = enumerate(schedule.placements[: len(schedule.problem.operations)])
    return schedule.released(written.not_before.get(n, place.start) for n, place in unbegun)


def _broken_rules(
    problem: Problem, written: WrittenSchedule, path: object
) -> tuple[list[Fault], list[Fault]]:
    """With them come the pins that are missed by no more than they must be."""
    violations = find_violations(problem, written.placements)
    held = late_releases(problem, written.placements, written.not_before)
    broken = written.strays + [
        Fault(written.sources.get(n, str(path)), text) for n, text in [*violations, *held]
    ]
    excused: list[Fault] = []
    for number, pinned in problem.pinned_starts.items() if violations else ():
        if number in written.placements and written.placements[number].start > pinned:
            message = f"{problem.operations[number].label} starts after its pin at {pinned}"
            broken.append(Fault(written.sources[number], message))
    for missed in [] if violations else missed_pins(problem, written.placements):
        fault = Fault(written.sources[problem.numbers[missed[:3]]], missed.text(problem))
        (broken if missed.start > missed.soonest else excused).append(fault)
    return broken, excused

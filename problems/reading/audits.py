"""Schedules from files: checked, priced, and compared."""

from contextlib import suppress
from typing import NamedTuple

from gast_deap.problems.checker import Violation, find_violations
from gast_deap.problems.costs import Costs, price
from gast_deap.problems.errors import Fault
from gast_deap.problems.model import Problem
from gast_deap.problems.pins import missed_pins
from gast_deap.problems.schedule import Schedule, ScheduleError
from gast_deap.problems.writing.files import StrPath

from .schedules import Plan, read_plan


class Audit(NamedTuple):
    """Each broken rule with the row that breaks it, and the cost of the schedule as written."""

    broken: list[Fault]
    costs: Costs
    warnings: tuple[Fault, ...]


class Changes(NamedTuple):
    """Counts of operations. One has moved if its machine or its start is another."""

    moved: int
    unchanged: int
    added: int
    dropped: int


def audit(problem: Problem, path: StrPath) -> Audit:
    plan = read_plan(problem, path)
    broken, excused = _broken_rules(problem, plan, path)
    return Audit(broken, price(problem, plan.placements), (*plan.warnings, *excused))


def load_schedule(problem: Problem, path: StrPath | Schedule) -> Schedule:
    """Read a CSV file or workbook. Raises ``ScheduleError`` if it breaks a rule."""
    plan = read_plan(problem, path)
    placements = [place for _, place in sorted(plan.placements.items())]
    if len(placements) == len(problem.all_operations) and not plan.strays:
        with suppress(ScheduleError):
            schedule = Schedule(problem, placements)
            if all(missed.start <= missed.soonest for missed in schedule.missed_pins):
                return schedule
    raise ScheduleError(
        [Violation(-1, str(fault)) for fault in _broken_rules(problem, plan, path)[0]]
    )


def _broken_rules(problem: Problem, plan: Plan, path: object) -> tuple[list[Fault], list[Fault]]:
    """With them come the pins that are missed by no more than they must be."""
    violations = find_violations(problem, plan.placements)
    broken = plan.strays + [Fault(plan.sources.get(n, str(path)), text) for n, text in violations]
    excused: list[Fault] = []
    for number, pinned in problem.pinned_starts.items() if violations else ():
        if number in plan.placements and plan.placements[number].start > pinned:
            message = f"{problem.operations[number].label} starts after its pin at {pinned}"
            broken.append(Fault(plan.sources[number], message))
    for missed in [] if violations else missed_pins(problem, plan.placements):
        fault = Fault(plan.sources[problem.numbers[missed[:3]]], missed.text(problem))
        (broken if missed.start > missed.soonest else excused).append(fault)
    return broken, excused


def changes(earlier: Plan, schedule: Schedule) -> Changes:
    free = range(len(schedule.problem.operations))
    known = [number for number in free if number in earlier.placements]
    moved = sum(earlier.placements[n][:2] != schedule.placements[n][:2] for n in known)
    return Changes(moved, len(known) - moved, len(free) - len(known), len(earlier.strays))

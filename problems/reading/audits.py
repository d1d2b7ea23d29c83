"""Schedules from files: checked, priced, and compared."""

from typing import NamedTuple

from gast_deap.problems.checker import Violation, find_violations
from gast_deap.problems.costs import Costs, price
from gast_deap.problems.errors import Fault
from gast_deap.problems.model import Problem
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
    return Audit(_broken_rules(problem, plan, path), price(problem, plan.placements), plan.warnings)


def load_schedule(problem: Problem, path: StrPath) -> Schedule:
    """Read a CSV file or workbook. Raises ``ScheduleError`` if it breaks a rule."""
    plan = read_plan(problem, path)
    if broken := _broken_rules(problem, plan, path):
        raise ScheduleError([Violation(-1, str(fault)) for fault in broken])
    return Schedule(problem, (place for _, place in sorted(plan.placements.items())))


def _broken_rules(problem: Problem, plan: Plan, path: StrPath) -> list[Fault]:
    violations = find_violations(problem, plan.placements)
    return plan.strays + [Fault(plan.sources.get(n, str(path)), text) for n, text in violations]


def changes(earlier: Plan, schedule: Schedule) -> Changes:
    free = range(len(schedule.problem.operations))
    known = [number for number in free if number in earlier.placements]
    moved = sum(earlier.placements[n][:2] != schedule.placements[n][:2] for n in known)
    return Changes(moved, len(known) - moved, len(free) - len(known), len(earlier.strays))

"""How many operations a schedule moves against an earlier one."""

from typing import NamedTuple

from gast_deap.problems.schedule import Schedule

from .written import WrittenSchedule


class Changes(NamedTuple):
    """Counts of operations. One has moved if its machine or its start is another."""

    moved: int
    unchanged: int
    added: int
    dropped: int


def changes(earlier: WrittenSchedule, schedule: Schedule) -> Changes:
    free = range(len(schedule.problem.operations))
    known = [number for number in free if number in earlier.placements]
    moved = sum(earlier.placements[n].slot != schedule.placements[n].slot for n in known)
    return Changes(moved, len(known) - moved, len(free) - len(known), len(earlier.strays))

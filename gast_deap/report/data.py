"""A result as the columns of plain numbers that the report's scripts read."""

from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from gast_deap.analysis.lateness import REASONS, find_holds
from gast_deap.analysis.solved import Solved
from gast_deap.problems.model import PATH_SEPARATOR, Problem
from gast_deap.problems.schedule import Schedule, plain_number

MOST_SHIFTS = 20_000
_EPOCH = datetime(1970, 1, 1)


def report_data(result: Solved) -> dict[str, Any]:
    schedule = result.schedule
    problem = schedule.problem
    parts, part_of = _parts(problem)
    last = {op.order: n for n, op in enumerate(problem.all_operations) if op.completes_order}
    return {
        "minutesPerDay": problem.minutes_per_day,
        "now": problem.now,
        "shifts": _shifts(schedule),
        "machines": [machine._asdict() for machine in problem.machines],
        "orders": [{**order._asdict(), "last": last[order.order]} for order in schedule.orders],
        "parts": parts,
        "operations": {"part": part_of, **_operations(schedule)},
        "reasons": REASONS,
        "history": [*result.history, (result.seconds, result.cost)],
        "baseline": result.baseline.cost,
    }


def _parts(problem: Problem) -> tuple[list[dict[str, Any]], list[int]]:
    """Parts with their parents. Names are relative, since whole paths grow with the depth."""
    operations = problem.all_operations
    orders = {order.name: number for number, order in enumerate(problem.orders)}
    numbers: dict[tuple[str, str], int] = {}
    part_of = [numbers.setdefault((op.order, op.part), len(numbers)) for op in operations]
    parts: list[dict[str, Any]] = [{} for _ in numbers]
    for op, number in zip(operations, part_of, strict=True):
        part = parts[number]
        if not part:
            quantity = plain_number(op.quantity)
            part.update(name=op.part, order=orders[op.order], parent=None, quantity=f"{quantity:,}")
        if op.successor is not None and part_of[op.successor] != number:
            name = op.part.removeprefix(operations[op.successor].part + PATH_SEPARATOR)
            part.update(name=name, parent=part_of[op.successor])
    return parts, part_of


def _operations(schedule: Schedule) -> dict[str, Any]:
    problem, placements = schedule.problem, schedule.placements
    operations, holds = problem.all_operations, find_holds(schedule)
    machines = {machine.name: number for number, machine in enumerate(problem.machines)}
    ways = (problem.option_on(op, p.machine) for op, p in zip(operations, placements, strict=True))
    return {
        "step": [op.step for op in operations],
        "due": [op.due for op in operations],
        "machine": [machines.get(place.machine or "") for place in placements],
        "start": [place.start for place in placements],
        "end": [place.end for place in placements],
        "arrival": [place.arrival for place in placements],
        "setup": [way.setup if way else 0 for way in ways],
        "reason": [hold.reason for hold in holds],
        "heldBy": [hold.by for hold in holds],
    }


def _shifts(schedule: Schedule) -> list[tuple[int, int]] | None:
    """Each shift's first working minute and its clock time, in minutes from 1970."""
    calendar = schedule.problem.calendar
    if calendar is None:
        return None
    minutes = [minute for place in schedule.placements for minute in (place.start, place.arrival)]
    minutes += [schedule.problem.now, *(order.due for order in schedule.orders)]
    margin = (max(minutes) - min(minutes)) // 10 + 1000
    first = max(min(minutes) - margin, calendar.first_minute)
    last = min(max(minutes) + margin, calendar.last_minute - 1)
    stretches = list(islice(calendar.stretches(first, last), MOST_SHIFTS))
    if len(stretches) == MOST_SHIFTS:
        return None
    return [(minute, (moment - _EPOCH) // timedelta(minutes=1)) for minute, moment in stretches]

"""A result as the columns of plain numbers that the chart and the report's scripts read."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import Any

from gast_deap.analysis.changes import Comparison
from gast_deap.analysis.lateness import REASONS, find_holds
from gast_deap.analysis.solved import Solved
from gast_deap.problems import (
    ALWAYS,
    PATH_SEPARATOR,
    Hours,
    Machine,
    Option,
    Problem,
    Schedule,
    Stint,
    changeover_hours,
    freed_at,
    plain_number,
    served_orders,
    stints_of,
    way_in,
)

_EPOCH = datetime(1970, 1, 1)


class _SharedHours:
    """Each set of hours once, however many keep it."""

    def __init__(self) -> None:
        self._numbers: dict[Hours, int] = {}

    def number(self, hours: Hours | None) -> int | None:
        if hours is None or hours is ALWAYS:
            return None
        return self._numbers.setdefault(hours, len(self._numbers))

    def listed(self) -> list[list[dict[str, Any]]]:
        return [[era._asdict() for era in hours.eras] for hours in self._numbers]


def _unit(unit: Machine, timetables: _SharedHours) -> dict[str, Any]:
    numbers = {"hours": timetables.number(unit.hours), "stops": timetables.number(unit.stops)}
    return unit._asdict() | numbers


def report_data(schedule: Schedule, result: Solved | None) -> dict[str, Any]:
    operations, holds = schedule.problem.all_operations, find_holds(schedule)
    return {
        "chart": chart_data(schedule, result.comparison if result else None),
        "material": {n: op.material for n, op in enumerate(operations) if op.material},
        "reason": [hold.reason for hold in holds],
        "heldBy": [hold.by for hold in holds],
        "reasons": REASONS,
        "history": result and [*result.history, (result.seconds, result.cost)],
        "baseline": result and (result.fair_baseline or result.baseline).cost,
        "currency": schedule.problem.currency,
    }


def chart_data(schedule: Schedule, comparison: Comparison | None) -> dict[str, Any]:
    """Shops store this with each plan, so a change needs a new version of the page's view."""
    problem = schedule.problem
    (parts, part_of), calendar, timetables = _parts(problem), problem.calendar, _SharedHours()
    members = {member.name: number for number, member in enumerate(problem.members)}
    return {
        "minutesPerDay": problem.minutes_per_day,
        "now": problem.now,
        "start": calendar and (calendar.start - _EPOCH) // timedelta(minutes=1),
        "axis": timetables.number(calendar.axis if calendar else None),
        "shopHours": timetables.number(problem.hours),
        "machines": [
            _unit(machine, timetables) | {"hasQueue": machine.group not in problem.unlimited}
            for machine in problem.machines
        ],
        "members": [
            _unit(member, timetables) | {"duty": timetables.number(problem.duty(member.name))}
            for member in problem.members
        ],
        "skills": [
            {"name": skill, "members": [members[name] for name in problem.qualified[skill]]}
            for skill in _skills(problem)
        ],
        "orders": list(_orders(schedule)),
        "clockChanges": calendar and calendar.wall,
        "parts": parts,
        "operations": {"part": part_of, **_operations(schedule, timetables)},
        "firstBegun": len(problem.operations),
        "previous": _previous(comparison) if comparison else None,
        "spells": [
            [op.label, f"{plain_number(op.quantity):,}", op.progress.machine, *op.progress.span]
            for op in problem.spells
            if op.progress
        ],
        "timetables": timetables.listed(),
    }


def _orders(schedule: Schedule) -> Iterator[dict[str, Any]]:
    """Work orders have no date of their own to show. They are late if they serve a late order."""
    problem, unpriced = schedule.problem, {one.name for one in schedule.problem.work_orders}
    late, served = (
        {one.order for one in schedule.orders if one.lateness > 0},
        served_orders(problem),
    )
    late |= {name for (name, _), names in served.items() if name in unpriced and late & {*names}}
    for one in problem.all_orders:
        yield {
            "order": one.name,
            "due": None if one.name in unpriced else one.due,
            "isLate": one.name in late,
            "last": schedule.last_operations.get(one.name),
            "isFar": problem.is_placeholder(one.due),
            **({"kind": one.kind} if one.kind else {}),
        }


def _previous(comparison: Comparison) -> dict[int, tuple[object, ...]]:
    """The machine, start and end that moved operations had."""
    problem, placements = comparison.schedule.problem, comparison.schedule.placements
    return {
        number: (place.machine, *place.span)
        for number, place in comparison.previous.items()
        if number < len(problem.operations) and place.slot != placements[number].slot
    }


def _parts(problem: Problem) -> tuple[list[dict[str, Any]], list[int]]:
    """Parts with their parents. Names are relative, since whole paths grow with the depth."""
    operations = problem.all_operations
    orders = {order.name: number for number, order in enumerate(problem.all_orders)}
    numbers: dict[tuple[str, str], int] = {}
    part_of = [numbers.setdefault(op.lot, len(numbers)) for op in operations]
    parts: list[dict[str, Any]] = [{} for _ in numbers]
    for op, number in zip(operations, part_of, strict=True):
        part = parts[number]
        if not part:
            quantity = plain_number(op.quantity + op.done)
            part.update(name=op.part, order=orders[op.order], parent=None, quantity=f"{quantity:,}")
        for successor in op.successors:
            above = operations[successor].part + PATH_SEPARATOR
            if operations[successor].order == op.order and op.part.startswith(above):
                part.update(name=op.part.removeprefix(above), parent=part_of[successor])
            elif part_of[successor] != number:
                part.setdefault("serves", {})[part_of[successor]] = True
    return parts, part_of


def _operations(schedule: Schedule, timetables: _SharedHours) -> dict[str, Any]:
    problem, placements = schedule.problem, schedule.placements
    operations = problem.all_operations
    machines = {machine.name: number for number, machine in enumerate(problem.machines)}
    ways = [problem.way_of(op, place) for op, place in zip(operations, placements, strict=True)]
    return {
        "step": [op.step for op in operations],
        "successors": [op.successors for op in operations],
        "deliveries": {n: op.completed_orders for n, op in enumerate(operations) if op.deliveries},
        "due": [op.due for op in operations],
        "machine": [machines.get(place.machine or "") for place in placements],
        "start": [place.start for place in placements],
        "notBefore": schedule.not_before if problem.uncertainty else None,
        "end": [place.end for place in placements],
        "arrival": [place.arrival for place in placements],
        "setup": list(map(schedule.setup_of, range(len(operations)))),
        "kept": dict.fromkeys(schedule.shared.runs, True),
        "load": {
            number: [one for one in load if one < len(operations)]
            for load in schedule.shared.loads
            if len(load) > 1
            for number in load
        },
        "description": {n: way.description for n, way in enumerate(ways) if way.description},
        "pin": {n: op.pin for n, op in enumerate(problem.operations) if op.pin},
        "rest": {n: f"{plain_number(op.quantity):,}" for n, op in enumerate(operations) if op.done},
        **(_crews(schedule, timetables) if problem.members else {}),
        **(_changeovers(schedule, ways) if problem.changeovers else {}),
    }


def _skills(problem: Problem) -> list[str]:
    """With the crews that the routing names in a skill's place."""
    seats = {seat for op in problem.all_operations for way in op.options for seat in way.seats}
    return sorted(seats.union(problem.skills or ()))


def _crews(schedule: Schedule, timetables: _SharedHours) -> dict[str, Any]:
    problem = schedule.problem
    members = {member.name: number for number, member in enumerate(problem.members)}
    skills = {skill: number for number, skill in enumerate(_skills(problem))}
    columns: dict[str, list[object]] = {"stints": [], "freed": [], "attendedHours": []}
    for op, place in zip(problem.all_operations, schedule.placements, strict=True):
        way = way_in(problem, op, place)
        stints = sorted(stints_of(problem, way, place), key=lambda one: one.start)
        columns["stints"].append(
            [
                (members[one.member], one.start, one.end, one.share, skills.get(seat))
                for one in stints
                for seat in [_seat_of(problem, way, one, stints)]
            ]
        )
        columns["freed"].append(freed_at(problem, way, place))
        hours = problem.attended_hours(place.machine, place.crew) if place.crew else None
        hours = problem.staffed_hours(place.machine, way) if place.stints else hours
        columns["attendedHours"].append(timetables.number(hours))
    return columns


def _seat_of(problem: Problem, way: Option, own: Stint, stints: Sequence[Stint]) -> str:
    """The skill for which a member is there. The floor may have put anybody on a job."""
    if len(set(way.seats)) > 1:
        team = [one.member for one in stints if one.start <= own.start < one.end]
        if own.member in (seated := problem.seated(way.seats, team) or []):
            return way.seats[seated.index(own.member)]
    return way.crew or ""


def _changeovers(schedule: Schedule, ways: list[Option]) -> dict[str, Any]:
    """Each is drawn as late as it can be, in the spans in which the machine can do it."""
    problem, changeovers = schedule.problem, {}
    hours_of = cache(lambda name: changeover_hours(problem.machines_by_name[name]))
    for number, ((time, cost), _) in schedule.changeovers.items():
        machine, start = schedule.placements[number].slot
        spans = hours_of(machine).spans(hours_of(machine).before(start, time), start)
        changeovers[number] = {"time": time, "cost": cost, "spans": list(spans)}
    families = [way.family or op.item for way, op in zip(ways, problem.all_operations, strict=True)]
    return {"changeover": changeovers, "family": families}

"""Going through a schedule in order of time, and what each operation then finds before it."""

from functools import cache

from .hours import Hours
from .model import Option, Placement, Problem
from .placing import Placer, attended_until, changeover_hours, first_setups

Why = tuple[str, int | None]  # a reason, and the operation behind it


class Queues:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._placer = problem, Placer(problem)
        self._machines: dict[str | None, tuple[int, int]] = {}  # the last operation, and its end
        self._members: dict[str | None, tuple[int, int]] = {}
        self._setups: dict[str, tuple[str | None, int, int | None]] = {
            name: (*setup, None) for name, setup in first_setups(problem).items()
        }
        self._changeover_hours = cache(
            lambda name: changeover_hours(problem.machines_by_name[name])
        )

    def add(self, number: int, place: Placement) -> None:
        problem, op = self._problem, self._problem.all_operations[number]
        if place.machine:
            self._machines[place.machine] = number, place.end
            if place.end > place.start and op.progress is None:
                family = problem.family_of(op, place)
                self._setups[place.machine] = family, place.end, number
        if place.crew:
            way = self._way(number, place)
            freed = attended_until(problem, way, place.machine, place.start, place.crew)
            self._members[place.crew] = number, min(freed, place.end)

    def limits(self, number: int, place: Placement) -> dict[Why, int]:
        """The times before which an operation cannot have its machine and its member."""
        problem, limits = self._problem, dict[Why, int]()
        for reason, last in (
            ("machine", self._machines.get(place.machine)),
            ("crew", self._members.get(place.crew)),
        ):
            if last:
                limits[reason, last[0]] = last[1]
        unit = problem.machines_by_name.get(place.machine or "")
        limits["ready", None] = unit.ready if unit else 0
        if unit and problem.changeovers and place.end > place.start:
            old, since, previous = self._setups[unit.name]
            new = problem.family_of(problem.all_operations[number], place)
            if minutes := problem.changeovers.between(unit.name, unit.group, old, new).time:
                until = self._changeover_hours(unit.name).after(since, minutes)
                limits["changeover", previous] = min(until, place.start)
        return limits

    def hours(self, place: Placement) -> Hours:
        return self._placer.first_hours(place.machine, place.crew)

    def soonest(self, number: int, place: Placement, ready: int) -> Placement:
        """On the same machine and with the same member."""
        return self._placer.soonest(self._way(number, place), place.machine, place.crew, ready)

    def follows_downtime(self, place: Placement) -> bool:
        """Whether its last chance of a sooner start lies within a downtime."""
        sooner = self.hours(place).before(place.start, 1)
        return self._placer.is_down(place.machine, place.crew, sooner, place.start)

    def _way(self, number: int, place: Placement) -> Option:
        return self._problem.way_of(self._problem.all_operations[number], place)

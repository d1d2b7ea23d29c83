"""When work that begins at some time ends and arrives, on its machine's and its crew's hours.

Readers, rules and explanations share this. The checker and the kernels each have their own.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

from .hours import ALWAYS, Hours, Span
from .model import Machine, Option, Placement, Problem

_NOBODY = Machine("", "")


def placed_at(
    problem: Problem, way: Option, machine: str | None, start: int, member: str | None = None
) -> Placement:
    attended = way.attended if member else 0
    freed = attended_until(problem, way, machine, start, member)
    end = problem.hours_of(machine).after(freed, way.duration - attended)
    return Placement(machine, start, end, arrival_after(problem, way, end), member)


def attended_until(
    problem: Problem, way: Option, machine: str | None, start: int, member: str | None
) -> int:
    return problem.attended_hours(machine, member).after(start, way.attended) if member else start


def freed_at(problem: Problem, way: Option, place: Placement) -> int:
    """When its member is free again. Work in progress may have ended at any time."""
    freed = attended_until(problem, way, place.machine, place.start, place.crew)
    return place.end if place.crew and way.attended == way.duration else min(freed, place.end)


def arrival_after(problem: Problem, way: Option, end: int) -> int:
    if way.wait and problem.calendar:
        axis = problem.calendar.axis
        ended = axis.moment(end - 1) + 1 if way.duration else axis.moment(end)
        end = axis.worked(ended + way.wait)
    else:
        end += way.wait
    return problem.hours_of(None).after(end, way.transfer)


def facts_of(problem: Problem) -> tuple[dict[str, list[Span]], dict[str, list[Span]]]:
    """When work in progress holds each machine, and each member of a crew."""
    machines: dict[str, list[Span]] = {}
    members: dict[str, list[Span]] = {}
    for op in problem.started + problem.spells:
        if place := op.progress:
            if place.machine:
                machines.setdefault(place.machine, []).append((place.start, place.end))
            if place.crew:
                freed = freed_at(problem, problem.way_of(op, place), place)
                members.setdefault(place.crew, []).append((place.start, freed))
    return machines, members


def first_setups(problem: Problem) -> dict[str, tuple[str | None, int]]:
    """Each machine's family after all its work in progress, and when a changeover may begin."""
    setups = {unit.name: (unit.family, max(unit.ready, problem.now)) for unit in problem.machines}
    facts = ((op.progress, op) for op in problem.started + problem.spells if op.progress)
    for place, op in sorted(facts, key=lambda fact: fact[0][1:3]):
        if place.machine and place.end > place.start:
            until = max(setups[place.machine][1], place.end)
            setups[place.machine] = problem.family_of(op, place), until
    return setups


def changeover_hours(unit: Machine) -> Hours:
    """A machine's hours less all its downtime."""
    hours = unit.hours or ALWAYS
    week = (unit.stops or hours).week
    down = [Hours.of(week, unit.downtime)] * bool(unit.downtime) + [*filter(None, [unit.stops])]
    if not down:
        return hours
    return ~Hours.union(down) if hours is ALWAYS else hours & ~Hours.union(down)


def running_until(
    problem: Problem, way: Option, machine: str | None, start: int, member: str | None
) -> int:
    """The end of work that has begun, which pauses for any downtime."""
    unit = problem.machines_by_name.get(machine or "")
    hours = _less_downtime(unit) if unit else problem.hours_of(None)
    if not member or not way.attended:
        return hours.after(start, way.duration)
    both = _joint(hours, _less_downtime(problem.members_by_name[member]))
    return hours.after(both.after(start, way.attended), way.duration - way.attended)


_less_downtime = lru_cache(256)(changeover_hours)


@lru_cache(256)
def _joint(first: Hours, second: Hours) -> Hours:
    return second if first is ALWAYS else first if second is ALWAYS else first & second


class _Obstacles:
    """What no operation may span on one machine, or for one member."""

    def __init__(self, unit: Machine, facts: Iterable[Span]) -> None:
        self.unit = unit
        self._listed: list[Span] = []
        for begin, end in sorted([*unit.downtime, *facts]):
            self._listed.append((begin, max(end, self._listed[-1][1]) if self._listed else end))

    @property
    def last(self) -> int:
        return self._listed[-1][1] if self._listed else 0

    def clear_from(self, start: int, end: int) -> int:
        """``start``, or the end of an obstacle that lies between the two."""
        if (begun := bisect_left(self._listed, (end,))) and self._listed[begun - 1][1] > start:
            return self._listed[begun - 1][1]
        stops = self.unit.stops
        if stops and (stops.between(start, end) or stops.between(start - 1, start + 1) == 2):
            edge = max(start, stops.eras[-1].begin) + 2 * stops.week
            return next(stops.gaps(stops.next(start), max(edge, end)), (max(edge, end), 0))[0]
        return start


class Placer:
    """Finds room for one operation at a time, as if nothing else were planned."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        machines, members = facts_of(problem)
        self._machines = {u.name: _Obstacles(u, machines.get(u.name, ())) for u in problem.machines}
        self._members = {u.name: _Obstacles(u, members.get(u.name, ())) for u in problem.members}
        self._none = _Obstacles(_NOBODY, ())
        self.fits_for_ever = cache(self._fits_for_ever)

    def choices(self, way: Option) -> Iterator[tuple[str | None, str | None]]:
        """Each machine and member with which the routing's row can be done."""
        problem = self._problem
        for unit in problem.machine_groups[way.machine] if way.machine else [_NOBODY]:
            for member in problem.crews[way.crew] if way.crew and way.attended else [_NOBODY]:
                yield unit.name or None, member.name or None

    def soonest(
        self, way: Option, machine: str | None, member: str | None, ready: int
    ) -> Placement:
        """It must fit for ever."""
        *_, place = self.tries(way, machine, member, ready)
        return place

    def tries(
        self, way: Option, machine: str | None, member: str | None, ready: int
    ) -> Iterator[Placement]:
        """Placements that meet one obstacle each, and last the one that meets none."""
        problem, hours = self._problem, self.first_hours(machine, member)
        ours, theirs = self._obstacles(machine, member)
        start = max(ready, ours.unit.ready)
        while True:
            place = placed_at(problem, way, machine, hours.next(start), member)
            yield place
            start = ours.clear_from(place.start, place.end)
            if member:
                freed = hours.after(place.start, way.attended)
                start = max(start, theirs.clear_from(place.start, freed))
            if start == place.start:
                return

    def unlike_choices(self, way: Option) -> Iterator[tuple[str | None, str | None, Hours]]:
        """``choices`` with their first hours, without those that are alike."""
        unlike = {
            (self.first_hours(*units), self._problem.hours_of(units[0])): units
            for units in self.choices(way)
        }
        return ((*units, hours) for (hours, _), units in unlike.items())

    def is_down(self, machine: str | None, member: str | None, start: int, end: int) -> bool:
        return any(one.clear_from(start, end) > start for one in self._obstacles(machine, member))

    def clear_from(self, machine: str | None, member: str | None, start: int, end: int) -> int:
        """``start``, or a later time if either is down or not yet ready."""
        obstacles = self._obstacles(machine, member)
        return max(max(one.unit.ready, one.clear_from(start, end)) for one in obstacles)

    def has_stops(self, machine: str | None, member: str | None) -> bool:
        return any(one.unit.stops for one in self._obstacles(machine, member))

    def first_hours(self, machine: str | None, member: str | None) -> Hours:
        """Those in which an operation can start."""
        problem = self._problem
        return problem.attended_hours(machine, member) if member else problem.hours_of(machine)

    def _obstacles(self, machine: str | None, member: str | None) -> tuple[_Obstacles, _Obstacles]:
        return self._machines.get(machine or "", self._none), self._members.get(
            member or "", self._none
        )

    def _fits_for_ever(self, way: Option, machine: str | None, member: str | None) -> bool:
        """Whether there is room in every week, once all that does not recur lies behind."""
        hours, obstacles = self.first_hours(machine, member), self._obstacles(machine, member)
        stops = [one.unit.stops for one in obstacles if one.unit.stops]
        if not hours.is_endless or not stops:
            return hours.is_endless
        begin = max(
            *(one.eras[-1].begin for one in (hours, self._problem.hours_of(machine), *stops)),
            *(max(one.last, one.unit.ready) for one in obstacles),
        )
        limit = begin + 2 * stops[0].week
        return all(place.start < limit for place in self.tries(way, machine, member, begin))

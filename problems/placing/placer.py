"""Single operations on a problem's true hours, for readers, explanations and quotes."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from operator import attrgetter
from typing import NamedTuple

from gast_deap.problems.model import Machine, Operation, Option, Placement, Problem, Step
from gast_deap.problems.time import spans
from gast_deap.problems.time.hours import ALWAYS, NEVER, Hours, Span
from gast_deap.problems.time.spans import NONE

_NOBODY = Machine("", "")
Tool = tuple[str, Step]  # as ``Operation.tool``


class Way(NamedTuple):
    """A routing's row on one machine with one member, as ``spans`` needs it."""

    duration: int
    attended: int
    wait: int
    transfer: int
    hours: Hours
    first_hours: Hours  # in which it starts, and in which its attended part advances
    opens: int = -NEVER  # no start is sooner
    site: int = NONE  # its machine; both index the clock's ``units``
    member: int = NONE
    meets_stops: bool = False
    is_unbroken: bool = False


class _Unit:
    """What no operation may span on one machine, or for one member."""

    def __init__(self, unit: Machine, facts: Iterable[Span]) -> None:
        self.ready, self.stops, self.has_stops = unit.ready, unit.stops, unit.stops is not None
        self.between_stops = unit.stops and outside(unit.stops)
        self.downtime: list[Span] = []
        for begin, end in sorted([*unit.downtime, *facts]):
            last_begin, last_end = self.downtime[-1] if self.downtime else (begin, begin)
            if begin < last_end:
                self.downtime[-1] = last_begin, max(end, last_end)
            else:
                self.downtime.append((begin, end))


class _Clock:
    worked, moment = staticmethod(Hours.worked), staticmethod(Hours.moment)

    def __init__(self, problem: Problem, units: Sequence[_Unit] = ()) -> None:
        self.axis = problem.calendar.axis if problem.calendar else ALWAYS
        self.shop_hours, self.units = problem.hours_of(None), units

    def last_downtime(self, unit: int, time: int) -> Span:
        downtime = self.units[unit].downtime
        begun = bisect_left(downtime, (time,))
        return downtime[begun - 1] if begun else (-NEVER, -NEVER)


def _way(problem: Problem, way: Option, machine: str | None, member: str | None) -> Way:
    hours, attended = problem.hours_of(machine), way.attended if member else 0
    first_hours = problem.attended_hours(machine, member) if member and attended else hours
    return Way(way.duration, attended, way.wait, way.transfer, hours, first_hours)


def _freed_and_end(problem: Problem, way: Way, start: int) -> tuple[int, int]:
    _, freed, end = spans.span_from(_Clock(problem), way, way.first_hours.worked(start))
    return freed if way.attended else start, end if way.duration else start


def placed_at(
    problem: Problem, way: Option, machine: str | None, start: int, member: str | None = None
) -> Placement:
    _, end = _freed_and_end(problem, _way(problem, way, machine, member), start)
    return Placement(machine, start, end, arrival_after(problem, way, end), member)


def attended_until(
    problem: Problem, way: Option, machine: str | None, start: int, member: str | None
) -> int:
    if not member:
        return start
    freed, _ = _freed_and_end(problem, _way(problem, way, machine, member), start)
    return freed


def freed_at(problem: Problem, way: Option, place: Placement) -> int:
    """When its member is free again. Work in progress may have ended at any time."""
    freed = attended_until(problem, way, place.machine, place.start, place.crew)
    return place.end if place.crew and way.attended == way.duration else min(freed, place.end)


def arrival_after(problem: Problem, way: Option, end: int) -> int:
    return spans.arrival_after(_Clock(problem), way, end)


def facts_of(problem: Problem) -> tuple[dict[str, list[Span]], dict[str, list[Span]]]:
    """When work in progress holds each machine, and each member of a crew."""
    machines: dict[str, list[Span]] = {}
    members: dict[str, list[Span]] = {}
    for op in problem.started + problem.spells:
        if place := op.progress:
            if machine := problem.queue_of(place.machine):
                machines.setdefault(machine, []).append((place.start, place.end))
            if place.crew:
                span = place.start, freed_at(problem, problem.way_of(op, place), place)
                for member in problem.team_of(place.crew):
                    members.setdefault(member, []).append(span)
    return machines, members


def _begun_on_machines(problem: Problem) -> Iterator[tuple[str, Operation, Placement]]:
    """The work in progress that has set a machine up, in order of time."""
    begun = (op for op in problem.started + problem.spells if op.progress)
    for op in sorted(begun, key=attrgetter("progress.span")):
        if (place := op.progress) and place.machine and place.end > place.start:
            yield place.machine, op, place


def first_setups(problem: Problem) -> dict[str, tuple[str | None, int]]:
    """Each machine's family after all its work in progress, and when a changeover may begin."""
    setups = {unit.name: (unit.family, max(unit.ready, problem.now)) for unit in problem.machines}
    for machine, op, place in _begun_on_machines(problem):
        _, since = setups[machine]
        setups[machine] = problem.family_of(op, place), max(since, place.end)
    return setups


def first_tools(problem: Problem) -> dict[str, Tool]:
    """What each machine is set up for after all its work in progress."""
    return {machine: op.tool for machine, op, _ in _begun_on_machines(problem)}


def way_in(problem: Problem, op: Operation, place: Placement) -> Option:
    """The routing's row as a placement has it: without a kept setup, or as long as its load."""
    way, group = problem.way_of(op, place), problem.group_of(place.machine)
    if group not in problem.keeping and group not in problem.sharing:
        return way

    def end_of(own: Option) -> int:
        return placed_at(problem, own, place.machine, place.start, place.crew).end

    if group in problem.keeping and end_of(way.kept()) == place.end < end_of(way):
        return way.kept()
    if group in problem.sharing and (end := end_of(way)) < place.end and not op.progress:
        is_all = place.crew and way.attended == way.duration
        hours = problem.attended_hours(place.machine, place.crew or "") if is_all else None
        more = (hours or problem.hours_of(place.machine)).between(end, place.end)
        return way.lasting(way.duration + more)
    return way


def changeover_hours(unit: Machine) -> Hours:
    """A machine's hours less all its downtime."""
    hours = unit.hours or ALWAYS
    week = (unit.stops or hours).week
    down = [Hours.of(week, unit.downtime)] if unit.downtime else []
    if unit.stops:
        down.append(unit.stops)
    if not down:
        return hours
    return ~Hours.union(down) if hours is ALWAYS else hours & ~Hours.union(down)


def running_until(
    problem: Problem, way: Option, machine: str | None, start: int, member: str | None
) -> int:
    """The end of work that has begun, which pauses for any downtime."""
    hours, first_hours = paused_hours(problem, machine, member if way.attended else None)
    own = _way(problem, way, machine, member)._replace(hours=hours, first_hours=first_hours)
    _, end = _freed_and_end(problem, own, start)
    return end


def paused_hours(problem: Problem, machine: str | None, member: str | None) -> tuple[Hours, Hours]:
    """The hours in which begun work advances, and those in which its attended part does."""
    unit = problem.machines_by_name.get(machine or "")
    hours = _less_downtime(unit) if unit else problem.hours_of(None)
    if not member:
        return hours, hours
    return hours, _joint(hours, _less_downtime(problem.attendant(member)))


_less_downtime = lru_cache(256)(changeover_hours)
outside = lru_cache(256)(Hours.__invert__)


@lru_cache(256)
def _joint(first: Hours, second: Hours) -> Hours:
    return second if first is ALWAYS else first if second is ALWAYS else first & second


class Placer:
    """Finds room for one operation at a time, as if nothing else were planned."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        running, self._away = facts_of(problem)
        self.units = [_Unit(one, running.get(one.name, ())) for one in problem.machines]
        self.units += [_Unit(one, self._away.get(one.name, ())) for one in problem.members]
        self._machines = {one.name: number for number, one in enumerate(problem.machines)}
        self._members = {
            one.name: number for number, one in enumerate(problem.members, len(problem.machines))
        }
        self._clock = _Clock(problem, self.units)
        self.way, self.fits_for_ever = cache(self._way), cache(self._fits_for_ever)

    def choices(self, way: Option) -> Iterator[tuple[str | None, str | None]]:
        """Each machine and member with which the routing's row can be done."""
        problem = self._problem
        for unit in problem.machine_groups[way.machine] if way.machine else [_NOBODY]:
            for member in problem.teams_for(way):
                yield unit.name or None, member

    def soonest(
        self, way: Option, machine: str | None, member: str | None, ready: int
    ) -> Placement:
        """The first placement from ``ready`` on. The caller has checked ``fits_for_ever``."""
        member = member if way.attended else None
        own = self.way(way, machine, member)
        start, _, end = spans.soonest_span(self._clock, own, max(ready, own.opens))
        return Placement(machine, start, end, spans.arrival_after(self._clock, own, end), member)

    def tries(
        self, way: Option, machine: str | None, member: str | None, ready: int
    ) -> Iterator[int]:
        """Starts that meet an obstacle each, and last the one that meets none."""
        own = self.way(way, machine, member)
        time, start = max(ready, own.opens), None
        while time != start:
            start, freed, end = spans.span_from(self._clock, own, own.first_hours.worked(time))
            yield start
            units = (own.site, end), (own.member, freed)
            time = max(self._clear_from(unit, start, until) for unit, until in units)
            time = max(time, self.unbroken_from(way, machine, member, start))

    def unbroken_from(
        self, way: Option, machine: str | None, member: str | None, start: int
    ) -> int:
        """``start``, or a later time if work that may not pause would have to."""
        if not way.is_unbroken:
            return start
        own = self.way(way, machine, member)
        parts = (own.hours, own.duration), (own.first_hours, own.attended)
        pauses = (spans.first_pause(self._clock, hours, start, length) for hours, length in parts)
        return max((pause for pause in pauses if pause < NEVER), default=start)

    def latest(self, way: Option, place: Placement, limits: Placement, freed_by: int) -> Placement:
        """``place`` put off as far as it keeps the start, end and arrival of ``limits``."""
        clock, own = self._clock, self.way(way, place.machine, place.crew)
        last_start = own.first_hours.worked(limits.start + 1) - 1
        _, last_freed, last_end = spans.span_from(clock, own, last_start)
        end_by = min(last_end, limits.end, spans.end_before(clock, own, limits.arrival))
        own = own._replace(opens=place.start + 1)
        start, _, end = spans.latest_span(clock, own, min(last_freed, freed_by), end_by)
        if start <= place.start:
            return place
        return place._replace(start=start, end=end, arrival=spans.arrival_after(clock, own, end))

    def unlike_choices(self, way: Option) -> Iterator[tuple[str | None, str | None, Hours]]:
        """``choices`` with their first hours, without those that are alike."""
        unlike = {
            (self.first_hours(machine, member), self._problem.hours_of(machine)): (machine, member)
            for machine, member in self.choices(way)
        }
        return ((*units, hours) for (hours, _), units in unlike.items())

    def is_down(self, machine: str | None, member: str | None, start: int, end: int) -> bool:
        return any(self._clear_from(n, start, end) > start for n in self._numbers(machine, member))

    def clear_from(self, machine: str | None, member: str | None, start: int, end: int) -> int:
        """``start``, or a later time if either is down or not yet ready."""
        numbers = self._numbers(machine, member)
        times = (max(self.units[n].ready, self._clear_from(n, start, end)) for n in numbers)
        return max(times, default=start)

    def has_stops(self, machine: str | None, member: str | None) -> bool:
        return any(self.units[number].has_stops for number in self._numbers(machine, member))

    def first_hours(self, machine: str | None, member: str | None) -> Hours:
        """The hours in which an operation can start."""
        problem = self._problem
        return problem.attended_hours(machine, member) if member else problem.hours_of(machine)

    def _clear_from(self, unit: int, start: int, end: int) -> int:
        begin, until = spans.obstacle(self._clock, unit, start, end)
        return start if begin == NEVER else until

    def _numbers(self, machine: str | None, member: str | None) -> list[int]:
        found = self._machines.get(machine or "", NONE), self._member(member)
        return [number for number in found if number != NONE]

    def _member(self, name: str | None) -> int:
        """A team becomes a unit when it is first asked for."""
        if name and name not in self._members and (team := self._problem.team_of(name)):
            away = (span for member in team for span in self._away.get(member, ()))
            self._members[name] = len(self.units)
            self.units.append(_Unit(self._problem.attendant(name), away))
        return self._members.get(name or "", NONE)

    def _way(self, way: Option, machine: str | None, member: str | None) -> Way:
        units = [self.units[number] for number in self._numbers(machine, member)]
        return _way(self._problem, way, machine, member)._replace(
            opens=max((unit.ready for unit in units), default=0),
            site=self._machines.get(machine or "", NONE),
            member=self._member(member),
            meets_stops=way.is_unbroken or any(unit.has_stops or unit.downtime for unit in units),
            is_unbroken=way.is_unbroken,
        )

    def _fits_for_ever(self, way: Option, machine: str | None, member: str | None) -> bool:
        """Whether there is room in every week, once all that does not recur lies behind."""
        hours = self.first_hours(machine, member)
        if not hours.is_endless or not (way.is_unbroken or self.has_stops(machine, member)):
            return hours.is_endless
        own = self.way(way, machine, member)
        units = [self.units[number] for number in self._numbers(machine, member)]
        stops = [unit.stops for unit in units if unit.stops]
        axis = self._clock.axis
        week = max(one.week for one in (hours, *stops))
        week = max(week, axis.eras[-1].gain) if self._problem.calendar else week
        begin = max(
            own.opens,
            axis.worked(axis.eras[-1].begin),
            *(one.eras[-1].begin for one in (hours, own.hours, *stops)),
            *(end for unit in units for _, end in unit.downtime[-1:]),
        )
        _, freed, end = spans.span_from(self._clock, own, hours.worked(begin + 2 * week))
        start, _, _ = spans.latest_span(self._clock, own._replace(opens=begin), freed, end)
        return start >= begin

"""The room that a schedule leaves: where one more operation first fits, and what is in its way."""

from bisect import bisect_left, bisect_right, insort
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from gast_deap.problems.model import Machine, Operation, Option, Placement, Problem
from gast_deap.problems.model.sharing import with_spells
from gast_deap.problems.time.hours import ALWAYS, NEVER

from .placer import Placer, Tool, arrival_after, changeover_hours, facts_of, freed_at, placed_at

Obstacle = tuple[str, str]  # a kind, and the group of machines or the crew
Waits = Counter[Obstacle]
_END = attrgetter("end")


class _Booking(NamedTuple):
    start: int
    end: int
    number: int
    worked_before: int  # the unit's own minutes until the start
    worked_after: int
    family: str | None  # None if it has no bearing on setups
    tool: Tool | None = None


class _Lane:
    """The bookings of one machine or member."""

    def __init__(self, unit: Machine) -> None:
        self.unit, self.hours, self.bookings = unit, unit.hours or ALWAYS, list[_Booking]()

    def booking(self, start: int, end: int, number: int, family: str | None) -> _Booking:
        return _Booking(
            start, end, number, self.hours.worked(start), self.hours.worked(end), family
        )

    def room_from(self, time: int, length: int, until: int = NEVER) -> int:
        """The first time from which so many of its minutes are free, or one past ``until``."""
        bookings, worked = self.bookings, self.hours.worked(time)
        for place in range(bisect_right(bookings, time, key=_END), len(bookings)):
            one = bookings[place]
            if time > until or (one.start >= time and one.worked_before - worked >= length):
                break
            time, worked = max(time, one.end), max(worked, one.worked_after)
        return time

    def clear_from(self, start: int, end: int) -> int:
        """``start``, or the end of a booking in the way."""
        place = bisect_right(self.bookings, start, key=_END)
        is_hit = place < len(self.bookings) and self.bookings[place].start < end
        return self.bookings[place].end if is_hit else start

    def neighbours(self, start: int) -> tuple[_Booking | None, _Booking | None]:
        """The nearest bookings before and after that have a family."""
        bookings, place = self.bookings, bisect_left(self.bookings, (start,))
        sides = range(place - 1, -1, -1), range(place, len(bookings))
        before, after = (
            next((bookings[n] for n in side if bookings[n].family), None) for side in sides
        )
        return before, after


class Vacancies:
    """Obstacles are of the kinds ``machine``, ``crew``, ``changeover``, ``downtime``, ``shift``."""

    def __init__(self, problem: Problem, placements: Mapping[int, Placement]) -> None:
        self._problem, self._placer = problem, Placer(problem)
        self._lanes = {unit.name: _Lane(unit) for unit in problem.machines + problem.members}
        self._changeover_hours = cache(lambda name: changeover_hours(self._lanes[name].unit))
        held = (pair for facts in facts_of(problem) for pair in facts.items())
        self._busy_until = {(name, end) for name, spans in held for _, end in spans}
        self._operations, placed = with_spells(problem, placements)
        for number, place in placed.items():
            self.book(number, place)

    def book(self, number: int, place: Placement) -> None:
        for lane, booking in self._bookings(number, place):
            insort(lane.bookings, booking)

    def cancel(self, number: int, place: Placement) -> None:
        for lane, booking in self._bookings(number, place):
            del lane.bookings[bisect_left(lane.bookings, (booking.start, booking.end, number))]

    def machines_for(self, op: Operation, way: Option) -> list[str | None]:
        units = self._problem.machine_groups[way.machine] if way.machine else ()
        names: list[str | None] = [unit.name for unit in units] or [None]
        return [name for name in names if self._problem.allows(op, name)]

    def members_for(self, op: Operation, way: Option, machine: str | None) -> list[str | None]:
        """Those with whom the machine can do it; None stands for nobody."""
        problem = self._problem
        names = list(problem.teams_for(way))
        if len(op.options) > 1:
            names = [name for name in names if problem.option_on(op, machine, name) is way]
        return names

    def first_fit(
        self,
        op: Operation,
        way: Option,
        machine: str | None,
        members: list[str | None],
        ready: int,
        ignored: Container[Obstacle] = (),
    ) -> tuple[Placement | None, Waits]:
        """With the member who is free first. None if it fits nowhere."""
        time, waits, members = max(ready, self._problem.now), Waits(), list(members)
        queue = self._problem.queue_of(machine) if ("machine", way.machine) not in ignored else None
        lane = self._lanes[queue] if queue else None
        needs_member = ("crew", way.crew) not in ignored

        def wait(kind: str, group: str | None, until: int) -> bool:
            nonlocal time
            if until <= time or (kind, group) in ignored:
                return False
            waits[kind, group or ""] += until - time
            time = until
            return True

        while members and time < NEVER:
            if lane:
                wait("machine", way.machine, lane.room_from(time, way.duration))
            own = self._as_set_up(op, way, lane, time)
            member = members[0]
            if member and needs_member and own.attended:
                free, member = self._first_free(members, time, own)
                if wait("crew", way.crew, free):
                    continue
            if not self._placer.fits_for_ever(way, machine, member):
                members.remove(member)
                continue
            place = self._on_hours(own, machine, member if own.attended else None, time, ignored)
            obstacles = self._obstacles(op, own, place, lane, needs_member)
            if not any(wait(*obstacle) for obstacle in obstacles):
                waits += self._off_hours(own, place, time, ignored)
                return place, waits
        return None, waits

    def _first_free(self, teams: list[str | None], time: int, way: Option) -> tuple[int, str]:
        soonest, first = NEVER, ""
        for team in sorted(filter(None, teams)):
            lanes = (self._lanes[member] for member in self._problem.team_of(team))
            free = max(lane.room_from(time, way.attended, soonest) for lane in lanes)
            if free == time:
                return free, team
            if free < soonest:
                soonest, first = free, team
        return soonest, first

    def _as_set_up(self, op: Operation, way: Option, lane: _Lane | None, time: int) -> Option:
        if lane is None or way.machine not in self._problem.keeping:
            return way
        before, _ = lane.neighbours(time)
        return way.kept() if before and before.tool == op.tool else way

    def _on_hours(
        self,
        way: Option,
        machine: str | None,
        member: str | None,
        time: int,
        ignored: Container[Obstacle],
    ) -> Placement:
        problem = self._problem
        if ("shift", way.machine) in ignored:
            hours = problem.hours_of(None)
            start = hours.next(time)
            end = hours.after(start, way.duration)
            return Placement(machine, start, end, arrival_after(problem, way, end), member)
        attending = None if ("shift", way.crew) in ignored else member
        start = self._placer.first_hours(machine, attending).next(time)
        return placed_at(problem, way, machine, start, attending)._replace(crew=member)

    def _obstacles(
        self, op: Operation, way: Option, place: Placement, lane: _Lane | None, needs_member: bool
    ) -> Iterator[tuple[str, str | None, int]]:
        """What a placement runs into, each with the first time that is worth trying after it."""
        problem, (machine, start, end, _, member) = self._problem, place

        def after(until: int) -> int:
            return until if until > start else 0

        if lane:
            yield "machine", way.machine, after(lane.clear_from(start, end))
            yield "changeover", way.machine, after(self._changed_over(op, way, place, lane))
            yield "machine", way.machine, after(self._end_of_run(op, way, place, lane))
        yield "shift", way.machine, after(self._placer.unbroken_from(way, machine, member, start))
        freed = freed_at(problem, way, place)
        for name in problem.team_of(member) if needs_member else ():
            yield "crew", way.crew, after(self._lanes[name].clear_from(start, freed))
        for kind, group, names, units in (
            ("machine", way.machine, (machine,), (machine, None, start, end)),
            ("crew", way.crew, problem.team_of(member), (None, member, start, freed)),
        ):
            until = after(self._placer.clear_from(*units))
            is_at_work = any((name, until) in self._busy_until for name in names)
            yield kind if is_at_work else "downtime", group, until

    def _end_of_run(self, op: Operation, way: Option, place: Placement, lane: _Lane) -> int:
        """A later time, if the next job would lose its kept setup or gain one."""
        if way.machine not in self._problem.keeping or not way.duration:
            return place.start
        before, after = lane.neighbours(place.start)
        was_kept = before and after and before.tool == after.tool
        if after is None or bool(was_kept) == (after.tool == op.tool):
            return place.start
        return after.end

    def _changed_over(self, op: Operation, way: Option, place: Placement, lane: _Lane) -> int:
        """The soonest start that leaves time for the changeovers on both sides."""
        changeovers, unit = self._problem.changeovers, lane.unit
        if not changeovers or not way.duration:
            return place.start
        (before, after), family = lane.neighbours(place.start), way.family or op.item
        hours, since = self._changeover_hours(unit.name), max(unit.ready, self._problem.now)
        old, since = (before.family, max(since, before.end)) if before else (unit.family, since)
        soonest = hours.after(since, changeovers.between(unit.name, unit.group, old, family).time)
        if soonest <= place.start and after and after.family:
            minutes = changeovers.between(unit.name, unit.group, family, after.family).time
            if hours.after(place.end, minutes) > after.start:
                return after.end
        return soonest

    def _off_hours(
        self, way: Option, place: Placement, time: int, ignored: Container[Obstacle]
    ) -> Waits:
        """The time in which the shop works but not the machine, or the machine but not its crew."""
        problem, waits = self._problem, Waits()
        if (
            way.machine
            and (problem.has_own_hours or place.crew)
            and ("shift", way.machine) not in ignored
        ):
            alone = self._on_hours(way, place.machine, None, time, ()).end
            usual = self._on_hours(way, place.machine, None, time, [("shift", way.machine)]).end
            waits["shift", way.machine] = alone - usual
            if way.crew:
                waits["shift", way.crew] = place.end - alone
        return +waits

    def _bookings(self, number: int, place: Placement) -> Iterator[tuple[_Lane, _Booking]]:
        problem, op = self._problem, self._operations[number]
        if machine := problem.queue_of(place.machine):
            has_family = (problem.changeovers or problem.keeping) and place.end > place.start
            family = problem.family_of(op, place) if has_family else None
            booking = self._lanes[machine].booking(place.start, place.end, number, family)
            yield self._lanes[machine], booking._replace(tool=op.tool)
        for member in problem.team_of(place.crew):
            freed = freed_at(problem, problem.way_of(op, place), place)
            yield self._lanes[member], self._lanes[member].booking(place.start, freed, number, None)

"""The room that a schedule leaves: where one more operation first fits, and what is in its way."""

from bisect import bisect_left, bisect_right, insort
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from gast_deap.problems.model import Machine, Operation, Option, Placement, Problem
from gast_deap.problems.model.sharing import with_spells
from gast_deap.problems.time.hours import ALWAYS, NEVER, Hours

from .placer import Placer, Tool, arrival_after, changeover_hours, facts_of
from .roster import Roster, Work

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
    """The bookings of one machine."""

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
        self._lanes = {unit.name: _Lane(unit) for unit in problem.machines}
        self._nobody_busy = Roster(problem)
        self._changeover_hours = cache(lambda name: changeover_hours(self._lanes[name].unit))
        running, _ = facts_of(problem)
        self._busy_until = {(name, end) for name, spans in running.items() for _, end in spans}
        self._operations, placed = with_spells(problem, placements)
        for number, place in placed.items():
            self.book(number, place)

    def book(self, number: int, place: Placement) -> None:
        for lane, booking in self._bookings(number, place):
            insort(lane.bookings, booking)
        self._placer.book(number, self._operations[number], place)

    def cancel(self, number: int, place: Placement) -> None:
        for lane, booking in self._bookings(number, place):
            del lane.bookings[bisect_left(lane.bookings, (booking.start, booking.end, number))]
        self._placer.roster.cancel(number)

    def machines_for(self, op: Operation, way: Option) -> list[str | None]:
        return [name for name in self._placer.machines_for(way) if self._problem.allows(op, name)]

    def teams_for(self, way: Option) -> Sequence[str | None]:
        return self._placer.teams_for(way)

    def first_fit(
        self,
        op: Operation,
        way: Option,
        machine: str | None,
        crew: str | None,
        ready: int,
        ignored: Container[Obstacle] = (),
    ) -> tuple[Placement | None, Waits]:
        """With the members who are free first, at best ``crew``. None if it fits nowhere."""
        time, waits = max(ready, self._problem.now), Waits()
        queue = self._problem.queue_of(machine) if ("machine", way.machine) not in ignored else None
        lane = self._lanes[queue] if queue else None

        def wait(kind: str, group: str | None, until: int) -> bool:
            nonlocal time
            if until <= time or (kind, group) in ignored:
                return False
            waits[kind, group or ""] += until - time
            time = until
            return True

        while time < NEVER and self._placer.fits_for_ever(way, machine):
            if lane:
                wait("machine", way.machine, lane.room_from(time, way.duration))
            own = self._as_set_up(op, way, lane, time)
            place, retry = self._on_hours(own, machine, crew, time, ignored)
            if place is None or (own.is_unbroken and retry < NEVER):
                wait("crew", way.crew, retry)
            elif not any(wait(*obstacle) for obstacle in self._obstacles(op, own, place, lane)):
                return place, waits + self._off_hours(own, place, time, ignored)
        return None, waits

    def _as_set_up(self, op: Operation, way: Option, lane: _Lane | None, time: int) -> Option:
        if lane is None or way.machine not in self._problem.keeping:
            return way
        before, _ = lane.neighbours(time)
        return way.kept() if before and before.tool == op.tool else way

    def _on_hours(
        self,
        way: Option,
        machine: str | None,
        crew: str | None,
        time: int,
        ignored: Container[Obstacle],
    ) -> tuple[Placement | None, int]:
        """None if nobody is free. With it comes the end of any wait for people."""
        problem, duty = self._problem, None
        hours, first_hours = problem.hours_of(machine), problem.staffed_hours(machine, way)
        if ("shift", way.machine) in ignored:
            hours = first_hours = problem.hours_of(None)
            duty = _always
        elif ("shift", way.crew) in ignored or ("downtime", way.crew) in ignored:
            first_hours, duty = hours, _always
        start = first_hours.next(time)
        if not way.attended:
            end = hours.after(start, way.duration)
            return Placement(machine, start, end, arrival_after(problem, way, end)), NEVER
        roster = self._nobody_busy if ("crew", way.crew) in ignored else self._placer.roster
        work = Work(way.needs, first_hours, way.attended)
        relay = roster.relay(work, start, problem.team_of(crew), duty=duty)
        return self._placer.staffed(way, machine, hours, relay), relay.retry

    def _obstacles(
        self, op: Operation, way: Option, place: Placement, lane: _Lane | None
    ) -> Iterator[tuple[str, str | None, int]]:
        """What a placement runs into, each with the first time that is worth trying after it."""
        machine, (start, end) = place.machine, place.span

        def after(until: int) -> int:
            return until if until > start else 0

        if lane:
            yield "machine", way.machine, after(lane.clear_from(start, end))
            yield "changeover", way.machine, after(self._changed_over(op, way, place, lane))
            yield "machine", way.machine, after(self._end_of_run(op, way, place, lane))
        yield "shift", way.machine, after(self._placer.unbroken_from(way, machine, start))
        until = after(self._placer.clear_from(machine, start, end))
        yield "machine" if (machine, until) in self._busy_until else "downtime", way.machine, until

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
        if ("shift", way.machine) in ignored or not (problem.has_own_hours or place.crew):
            return waits
        alone, usual = (
            hours.after(hours.next(time), way.duration)
            for hours in (problem.hours_of(place.machine), problem.hours_of(None))
        )
        if way.machine:
            waits["shift", way.machine] = alone - usual
        if way.crew and way.attended:
            staffed = min(place.end, self._placer.unhindered(way, place.machine, time).end)
            members = (problem.members_by_name[name] for name in problem.qualified[way.crew])
            absences = (span for one in members for span in one.downtime)
            is_absent = any(begin < staffed and time < end for begin, end in absences)
            waits["downtime" if is_absent else "shift", way.crew] = staffed - alone
            waits["crew", way.crew] = place.end - staffed
        return +waits

    def _bookings(self, number: int, place: Placement) -> Iterator[tuple[_Lane, _Booking]]:
        problem, op = self._problem, self._operations[number]
        if machine := problem.queue_of(place.machine):
            has_family = (problem.changeovers or problem.keeping) and place.end > place.start
            family = problem.family_of(op, place) if has_family else None
            booking = self._lanes[machine].booking(place.start, place.end, number, family)
            yield self._lanes[machine], booking._replace(tool=op.tool)


def _always(member: str) -> Hours:
    return ALWAYS

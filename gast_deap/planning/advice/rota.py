"""Who works with whom on each day of a plan, in which shifts, and how much longer they may."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from gast_deap.problems import DAY, Findings, Schedule, Shift, merged
from gast_deap.problems.reading import Context, Source, calendars_of, read_listed

LONGEST_DAY = 10 * 60  # of one person


class Party(NamedTuple):
    """A machine and the members who must stay for a job of that ``day`` to go on.

    ``needs`` has, for each skill, the people whom a whole shift of that day's work would take.
    """

    day: date
    machine: str | None
    members: tuple[str, ...]
    needs: tuple[tuple[str, float], ...]

    @property
    def units(self) -> tuple[str, ...]:
        return (self.machine, *self.members) if self.machine else self.members


class _Turn(NamedTuple):
    """A machine or a member is at an operation."""

    start: int
    end: int
    number: int


def minutes_in(shifts: Iterable[Shift]) -> int:
    return sum(end - begin for begin, end in shifts)


class Rota:
    """For a problem with a calendar. A unit is a single machine or a member."""

    def __init__(self, schedule: Schedule, source: Source) -> None:
        self._schedule, self._problem = schedule, (problem := schedule.problem)
        assert problem.calendar
        self.shop, self.today = problem.calendar, problem.calendar.moment(problem.now).date()
        context = Context.of(problem, Findings())
        self._listed = {
            name: one
            for kind in ("machine", "crew")
            for name, one in read_listed(source.tables.get(f"{kind}s"), kind, context).items()
        }
        self._units = {**problem.machines_by_name, **problem.members_by_name}
        self._calendars = calendars_of(self._units.values(), self._listed, self.shop)
        self._turns: dict[str | None, list[_Turn]] = {}
        for number, place in enumerate(schedule.placements):
            self._turns.setdefault(place.machine, []).append(_Turn(*place.span, number))
            for member, start, end, _ in schedule.stints(number):
                self._turns.setdefault(member, []).append(_Turn(start, end, number))

    def works_for(self, order: str, units: Collection[str]) -> bool:
        work, now = set(self._problem.work_for(order)), self._problem.now
        turns = (turn for unit in units for turn in self._turns.get(unit, ()))
        return any(turn.number in work and turn.end > now for turn in turns)

    def overtime_cost(self, unit: str) -> float:
        listed = self._listed.get(self._units[unit].group)
        return listed.overtime_cost if listed else 0.0

    def shifts(self, unit: str, day: date) -> list[Shift]:
        return (self._calendars[unit] or self.shop).shifts_on(day)

    def has_room(self, unit: str, day: date, window: Shift) -> bool:
        """Whether a row can give it these hours, short of its next day's and of others' rows."""
        longer = merged([*self.shifts(unit, day), window])
        following = self.shifts(unit, day + timedelta(days=1))
        limit = DAY + min(begin for begin, _ in (*longer, *following))
        if longer == merged(self.shifts(unit, day)):
            return True
        if (own := self.shop.named.get(unit)) and own.weekly_minutes:
            users = [name for name, calendar in self._calendars.items() if calendar is own]
            if users != [unit]:
                return False
        return all(begin < DAY and end <= limit for begin, end in self.to_enter(unit, day, longer))

    def is_bearable(self, unit: str, day: date, *windows: Shift) -> bool:
        """Whether nobody works over ten hours. A machine's long day is taken as equal shifts."""
        shifts = self.shifts(unit, day)
        usual = minutes_in(shifts)
        added = minutes_in(merged([*shifts, *windows])) - usual
        if unit in self._problem.machines_by_name and usual:
            usual //= math.ceil(usual / LONGEST_DAY)
        return not added or usual + added <= LONGEST_DAY

    def to_enter(self, unit: str, day: date, shifts: Sequence[Shift]) -> list[Shift]:
        """Dated rows replace a day's hours, so all are entered unless it has such rows already."""
        own = self.shop.named.get(unit)
        entered = own.dated.get(day, []) if own else []
        edges = sorted({edge for shift in (*shifts, *entered) for edge in shift})

        def is_in(minute: int, spans: Sequence[Shift]) -> bool:
            return any(begin <= minute < end for begin, end in spans)

        pieces = pairwise(edges)
        return merged((a, b) for a, b in pieces if is_in(a, shifts) and not is_in(a, entered))

    def parties(self, units: Iterable[str], day: date) -> list[Party]:
        """Those of each unit's last job on that day or, if it is off, on the day before."""
        found: dict[tuple[str | None, tuple[str, ...]], Party] = {}
        for unit in units:
            worked = day if self.shifts(unit, day) else day - timedelta(days=1)
            if turns := list(self._turns_on(unit, worked)):
                party = self._party(unit, worked, turns)
                found.setdefault((party.machine, party.members), party)
        return list(found.values())

    def _turns_on(self, unit: str, day: date) -> Iterator[_Turn]:
        """Cut to that day, and to what is still to come."""
        calendar = self._calendars[unit] or self.shop
        begin = max(self._problem.now, self.shop.day_begins(day, calendar))
        end = self.shop.day_ends(day, calendar)
        for turn in self._turns.get(unit, ()) if calendar.has_shifts_on(day) else ():
            if max(begin, turn.start) < min(end, turn.end):
                yield _Turn(max(begin, turn.start), min(end, turn.end), turn.number)

    def _party(self, unit: str, day: date, turns: Sequence[_Turn]) -> Party:
        problem, schedule = self._problem, self._schedule
        last = max(turns, key=lambda turn: turn.end)
        place = schedule.placements[last.number]
        way = problem.way_of(problem.all_operations[last.number], place)
        stints = [one for one in schedule.stints(last.number) if one.start < last.end]
        latest = min(last.end, max((one.end for one in stints), default=last.end))
        members = {one.member for one in stints if one.end >= latest}
        if way.attended < way.duration:  # the machine runs on alone
            members = set()
        if unit in problem.members_by_name:
            members.add(unit)
        return Party(day, place.machine, tuple(sorted(members)), self._needs(turns))

    def _needs(self, turns: Sequence[_Turn]) -> tuple[tuple[str, float], ...]:
        """A setter is needed for a share of the time, and serves several machines."""
        problem, most = self._problem, dict[str, float]()
        for _, _, number in turns:
            op, place = problem.all_operations[number], self._schedule.placements[number]
            way = problem.way_of(op, place)
            for skill in set(way.seats):
                people = sum(seat.share for seat in way.needs if seat.name == skill)
                people *= way.attended / way.duration if len(way.seats) == 1 else 1
                most[skill] = max(people, most.get(skill, 0))
        return tuple(sorted(most.items()))

"""Dated hours for the coming week: overtime for those who are there, or a further shift."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

from gast_deap.problems import DAY, Problem, Schedule, Shift, listing, merged
from gast_deap.problems.reading import Source

from .measures import Edit, ExtraHours, Measure, edited
from .rota import LONGEST_DAY, Party, Rota, minutes_in
from .staffing import new_name, skill_to_enter

DAYS_AHEAD, SATURDAY = 7, 5
FULL_SHIFT, SHORTEST_SHIFT, STEP = 8 * 60, 4 * 60, 30


class Extra(NamedTuple):
    """A party goes on working, from and to so many minutes after the day's midnight."""

    day: date
    begin: int
    end: int
    party: Party

    @property
    def begins_on(self) -> date:
        """By the clock. Hours after a night shift are on the next one."""
        return self.day + timedelta(days=self.begin // DAY)


Cut = Callable[[Sequence[Extra]], list[Extra]]


def more_hours(schedule: Schedule, source: Source, lead: str) -> Iterator[Measure]:
    """For a group of machines, a crew or a skill, with all that must stay for its work to go on."""
    problem = schedule.problem
    rota = Rota(schedule, source)
    units = problem.qualified.get(lead) or [one.name for one in problem.machine_groups[lead]]
    late = [one for one in schedule.orders if one.lateness > 0 and rota.works_for(one.order, units)]
    if not late:
        return
    last_day = rota.shop.moment(max(one.completion for one in late)).date()
    days = (rota.today + timedelta(days=ahead) for ahead in range(DAYS_AHEAD))
    parties = [(day, rota.parties(units, day)) for day in days if day <= last_day]
    needed = STEP * math.ceil(max(one.lateness for one in late) / STEP)
    overtime = [
        extra
        for day, own in parties
        for party in own
        if (extra := _overtime(rota, day, party)) is not None
    ]
    shifts = [extra for day, own in parties for extra in _one_shift(rota, day, own)]
    choices = [(_first(overtime, needed), False)]
    if needed >= SHORTEST_SHIFT:
        choices.append((_first(shifts, FULL_SHIFT * math.ceil(needed / FULL_SHIFT)), True))
    if _first(overtime, needed) != overtime:  # the first days may not be those that help
        choices.append((overtime, False))
    for extras, is_shift in choices:
        offer = _Offer(problem, source, rota, lead, is_shift)
        yield from offer.measure(extras, _cuts(extras, is_shift))


def _overtime(rota: Rota, day: date, party: Party) -> Extra | None:
    """After the first of the party would go home, or on a Saturday on which one of it is off."""
    shifts = [rota.shifts(unit, day) for unit in party.units]
    if all(shifts):
        begin = min(own[-1][1] for own in shifts)
        longest = LONGEST_DAY
    elif day.weekday() == SATURDAY and not rota.shop.is_holiday(day):
        usual = (rota.shifts(unit, party.day) for unit in party.units)
        begin, longest = min(own[0][0] for own in usual if own), FULL_SHIFT
    else:
        return None
    for end in range(begin + longest, begin, -STEP):
        has_room = all(rota.has_room(unit, day, (begin, end)) for unit in party.units)
        workers = party.members or party.units  # somebody runs a machine that has no crew
        if has_room and all(rota.is_bearable(one, day, (begin, end)) for one in workers):
            return Extra(day, begin, end, party)
    return None


def _one_shift(rota: Rota, day: date, parties: Sequence[Party]) -> list[Extra]:
    """Each machine once, after its last party, and only those that the same people can serve."""
    found = filter(None, (_further_shift(rota, day, party) for party in parties))
    lasts = {one.party.machine: one for one in sorted(found, key=lambda one: one.begin)}
    first = min((one.begin for one in lasts.values()), default=0)
    return [one for one in lasts.values() if one.end - first <= LONGEST_DAY]


def _further_shift(rota: Rota, day: date, party: Party) -> Extra | None:
    shifts = [rota.shifts(unit, day) for unit in party.units]
    if not all(shifts) or party.machine is None:
        return None
    begin = min(own[-1][1] for own in shifts)
    ends = range(begin + FULL_SHIFT, begin + SHORTEST_SHIFT - 1, -STEP)
    end = next((end for end in ends if rota.has_room(party.machine, day, (begin, end))), None)
    return Extra(day, begin, end, party._replace(members=())) if end else None


def _first(extras: Sequence[Extra], minutes: int) -> list[Extra]:
    """The earliest of them that bring work forward by so many minutes."""
    taken: list[Extra] = []
    for day in sorted({one.day for one in extras}):
        own = [one for one in extras if one.day == day and minutes > 0]
        taken += (one._replace(end=min(one.end, one.begin + minutes)) for one in own)
        minutes -= max((one.end - one.begin for one in own), default=0)
    return taken


def _cuts(extras: Sequence[Extra], is_shift: bool) -> list[Cut]:
    """Ways to do with less, the boldest first: without a day, without a party, with half a day."""

    def without(day: date, party: Party | None, extras: Sequence[Extra]) -> list[Extra]:
        return [one for one in extras if one.day != day or party not in (None, one.party)]

    def halved(day: date, extras: Sequence[Extra]) -> list[Extra]:
        def half(one: Extra) -> Extra:
            return one._replace(end=one.begin + STEP * math.ceil((one.end - one.begin) / STEP / 2))

        return [half(one) if one.day == day else one for one in extras]

    parties = Counter(one.day for one in reversed(extras))
    return [
        *(partial(without, day, None) for day in parties),
        *(partial(without, one.day, one.party) for one in reversed(extras) if parties[one.day] > 1),
        *(partial(halved, day) for day in parties if not is_shift),
    ]


class _Offer:
    """Turns hours into rows, their cost and their words."""

    def __init__(
        self, problem: Problem, source: Source, rota: Rota, lead: str, is_shift: bool
    ) -> None:
        self._problem, self._source, self._rota = problem, source, rota
        self._lead, self._is_shift = lead, is_shift

    def measure(self, extras: Sequence[Extra], cuts: Sequence[Cut]) -> Iterator[Measure]:
        """One, unless there are no hours or the tables cannot take them."""
        rota, rows, cost = self._rota, list[Edit](), 0.0
        for (unit, day), windows in _by_unit(extras).items():
            shifts = rota.shifts(unit, day)
            longer = merged([*shifts, *windows])
            if not rota.is_bearable(unit, day, *windows) and unit in self._problem.members_by_name:
                return
            if added := minutes_in(longer) - minutes_in(shifts):
                rows += _calendar_rows(unit, day, rota.to_enter(unit, day, longer))
                cost += rota.overtime_cost(unit) * added / 60
        hired = _hired(extras) if self._is_shift else {}
        for skill, count in hired.items():
            own = [one for one in extras if skill in dict(one.party.needs)]
            rows += self._hiring(skill, count, own)
            rate = max(map(rota.overtime_cost, self._problem.qualified[skill]))
            cost += rate * count * sum(end - begin for begin, end in _each_day(own).values()) / 60
        changed = edited(self._source, self._problem, rows) if rows else None
        if changed is None or not _has_same_dates(self._problem, changed):
            return

        def lighter() -> Iterator[Measure]:
            for place, cut in enumerate(cuts, 1):
                if (fewer := cut(extras)) != list(extras):
                    yield from self.measure(fewer, cuts[place:])

        people = self._people(extras, hired)
        terms = cost, tuple(_as_listed(extras)), people, lighter
        yield Measure("hours", self._lead, self._text(extras, hired), tuple(rows), changed, *terms)

    def _hiring(self, skill: str, count: int, extras: Sequence[Extra]) -> Iterator[Edit]:
        """A crew whose calendar has only these days."""
        skill = skill_to_enter(self._problem, skill)
        name = new_name(self._problem, f"Extra {skill}")
        for day, shift in _each_day(extras).items():
            yield from _calendar_rows(name, day, [shift])
        yield Edit("crews", {"crew": name, "count": count, "calendar": name})
        yield Edit("skills", {"crew": name, "skill": skill})

    def _people(self, extras: Sequence[Extra], hired: dict[str, int]) -> int:
        """Machines that the routing gives no crew are taken to need one person each."""
        alone = Counter(one.day for one in extras if not one.party.needs)
        return sum(hired.values()) + max(alone.values(), default=0) if self._is_shift else 0

    def _text(self, extras: Sequence[Extra], hired: dict[str, int]) -> str:
        machines = dict.fromkeys(one.party.machine for one in extras if one.party.machine)
        members = dict.fromkeys(member for one in extras for member in one.party.members)
        on = f" on {listing(machines)}" if machines else ""
        hours = ", ".join(
            f"{minutes / 60:g} h on {day:%a} {day.day} {day:%b}"
            for day in sorted({one.begins_on for one in extras})
            for minutes in [max(one.end - one.begin for one in extras if one.begins_on == day)]
        )
        if not self._is_shift:
            return f"Work overtime{on}{f' with {listing(members)}' if members else ''}: {hours}"
        count = self._people(extras, hired)
        people = "1 further person" if count == 1 else f"{count} further people"
        if list(hired.values()) == [count]:
            people += f" for {listing(hired)}"
        elif hired:
            people += f" ({', '.join(f'{number} for {skill}' for skill, number in hired.items())})"
        return f"Run a further shift{on} with {people}: {hours}"


def _by_unit(extras: Sequence[Extra]) -> dict[tuple[str, date], list[Shift]]:
    windows: dict[tuple[str, date], list[Shift]] = {}
    for one in extras:
        for unit in one.party.units:
            windows.setdefault((unit, one.day), []).append((one.begin, one.end))
    return dict(sorted(windows.items()))


def _each_day(extras: Collection[Extra]) -> dict[date, Shift]:
    """One shift for each day, in which the same people can serve all its parties."""
    shifts: dict[date, Shift] = {}
    for one in extras:
        begin, end = shifts.get(one.day, (one.begin, one.end))
        shifts[one.day] = min(begin, one.begin), max(end, one.end)
    return shifts


def _hired(extras: Sequence[Extra]) -> dict[str, int]:
    """For each skill, the people whom the fullest day needs."""
    needed = defaultdict[tuple[str, date], float](float)
    for one in extras:
        for skill, people in one.party.needs:
            needed[skill, one.day] += people
    hired: dict[str, int] = {}
    for (skill, _), people in sorted(needed.items()):
        hired[skill] = max(hired.get(skill, 0), math.ceil(round(people, 6)))
    return hired


def _clock_text(minute: int) -> str:
    return f"{minute % DAY // 60:02}:{minute % 60:02}"


def _calendar_rows(name: str, day: date, shifts: Sequence[Shift]) -> Iterator[Edit]:
    for begin, end in shifts:
        begins_on = day + timedelta(days=begin // DAY)
        times = {"from": _clock_text(begin), "to": _clock_text(end)}
        yield Edit("calendar", {"name": name, "day": f"{begins_on:%Y-%m-%d}", **times})


def _as_listed(extras: Sequence[Extra]) -> Iterator[ExtraHours]:
    for one in extras:
        times = _clock_text(one.begin), _clock_text(one.end)
        yield ExtraHours(f"{one.begins_on:%Y-%m-%d}", *times, one.party.machine, one.party.members)


def _has_same_dates(problem: Problem, changed: Problem) -> bool:
    """Not if the tables give times in minutes, which shift with a longer axis."""

    def times(one: Problem) -> list[int]:
        starts = sorted(op.progress.start for op in one.started if op.progress)
        return [one.now, *(order.due for order in one.orders), *starts]

    ours, theirs = problem.calendar, changed.calendar
    assert ours and theirs
    return times(problem) == [ours.minute(theirs.moment(minute)) for minute in times(changed)]

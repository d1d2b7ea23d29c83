"""What each member is booked for, and who can attend one more operation."""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from gast_deap.problems.model import Problem, Seat, Stint
from gast_deap.problems.model.teams import FULL_LOAD, matching
from gast_deap.problems.time.hours import NEVER, Hours, Span


class _Held(NamedTuple):
    start: int
    end: int
    number: int
    share: float


class Work(NamedTuple):
    """The attended part of an operation. It can advance only in ``hours``."""

    needs: tuple[Seat, ...]
    hours: Hours
    minutes: int
    until: int = NEVER  # it is cut off then
    planned: Sequence[Stint] = ()  # whose members are preferred at their times
    standstills: Sequence[Span] = ()  # in which its people are free


class Relay(NamedTuple):
    """Without ``stints``, the work cannot begin. ``retry`` ends its first wait for people."""

    stints: tuple[Stint, ...]
    retry: int = NEVER

    @property
    def freed(self) -> int:
        return max(stint.end for stint in self.stints)

    @property
    def team(self) -> list[str]:
        """Those who begin."""
        return [stint.member for stint in self.stints if stint.start == self.stints[0].start]

    @property
    def handovers(self) -> tuple[Stint, ...]:
        """The stints as a placement has them: none if all members have the same."""
        kinds = {(one.start, one.end, one.share) for one in self.stints}
        return self.stints if len(kinds) > 1 else ()


class Roster:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._held: dict[str, list[_Held]] = {one.name: [] for one in problem.members}
        self._longest = dict.fromkeys(self._held, 0)
        self._stints: dict[int, Sequence[Stint]] = {}

    def book(self, number: int, stints: Sequence[Stint]) -> None:
        """They replace any that the operation had."""
        self.cancel(number)
        self._stints[number] = stints
        for member, start, end, share in stints:
            insort(self._held[member], _Held(start, end, number, share))
            self._longest[member] = max(self._longest[member], end - start)

    def cancel(self, number: int) -> None:
        for member, start, end, share in self._stints.pop(number, ()):
            held = self._held[member]
            del held[bisect_left(held, _Held(start, end, number, share))]

    def within(self, member: str, start: int, end: int) -> list[_Held]:
        held = self._held[member]
        first = bisect_left(held, (start - self._longest[member],))
        return [one for one in held[first : bisect_left(held, (end,))] if one.end > start]

    def next_start(self, member: str, time: int) -> int:
        held = self._held[member]
        place = bisect_left(held, (time,))
        return held[place].start if place < len(held) else NEVER

    def free_from(self, stint: Stint) -> int:
        """The stint's start if its member has room, or else when something in its way ends."""
        others = self.within(stint.member, stint.start, stint.end)
        for moment in (max(stint.start, one.start) for one in others):
            at_once = [one for one in others if one.start <= moment < one.end]
            if stint.share + sum(one.share for one in at_once) > FULL_LOAD:
                return min(one.end for one in at_once)
        return stint.start

    def relay(
        self,
        work: Work,
        start: int,
        preferred: Sequence[str] = (),
        has_begun: bool = False,
        duty: Callable[[str], Hours] | None = None,
    ) -> Relay:
        """Staff work from ``start`` on. Whoever goes off duty hands over to a member who is free.

        If it ``has_begun``, the ``preferred`` members did so, in the order of the seats.
        """
        hours, left, time, retry = work.hours, work.minutes, start, NEVER
        duty = duty or self._problem.duty
        stints: list[Stint] = []
        running: dict[str, int] = {}  # the members at work, each with its place in ``stints``
        while left > 0 and time < work.until:
            freed = min(work.until, hours.after(time, left))
            if has_begun and not stints:
                seats = zip(preferred, work.needs, strict=True)
                team = [
                    Stint(one, time, stay(hours, duty(one), time, freed), seat.share)
                    for one, seat in seats
                ]
            else:
                planned = (one.member for one in work.planned if one.start <= time < one.end)
                first = [*running, *planned, *preferred]
                team, free_at = self._team(work, duty, time, freed, first)
                if not team:
                    retry = min(retry, free_at)
                    if not stints:
                        break
                    time, running = hours.next(free_at), {}
                    continue
            end = min(one.end for one in team)
            for one in team:
                if one.member in running and stints[running[one.member]].share == one.share:
                    stints[running[one.member]] = stints[running[one.member]]._replace(end=end)
                else:
                    running[one.member] = len(stints)
                    stints.append(one._replace(end=end))
            running = {one.member: running[one.member] for one in team}
            time, left = hours.next(end), left - hours.between(time, end)
        return Relay(tuple(stints), retry)

    def _team(
        self, work: Work, duty: Callable[[str], Hours], time: int, freed: int, first: Iterable[str]
    ) -> tuple[list[Stint], int]:
        """Members who can stay until the work or their duty ends. Else, when to look again."""
        free_at, turns = NEVER, {member: turn for turn, member in enumerate(dict.fromkeys(first))}

        def offers(seat: Seat) -> Iterator[tuple[str, Stint]]:
            nonlocal free_at
            qualified = self._problem.qualified[seat.name]
            for member in sorted(qualified, key=lambda one: turns.get(one, len(turns))):
                if (back := duty(member).next(time)) == time:
                    end = stay(work.hours, duty(member), time, freed)
                    stint = Stint(member, time, end, seat.share)
                    parts = without(work.standstills, [stint])
                    waits = (at for one in parts if (at := self.free_from(one)) > one.start)
                    back = next(waits, time)
                    if back == time:
                        yield member, stint
                        continue
                free_at = min(free_at, back)

        # So many offers for each seat are enough, whoever takes the other seats.
        found = {seat: dict(islice(offers(seat), len(work.needs))) for seat in set(work.needs)}
        members = matching([found[seat] for seat in work.needs]) or ()
        return [found[seat][one] for seat, one in zip(work.needs, members, strict=False)], free_at


def without(standstills: Sequence[Span], stints: Iterable[Stint]) -> tuple[Stint, ...]:
    """What is left of the stints. Each keeps its beginning, which says who began."""
    parts = []
    for stint in stints:
        start = stint.start
        for begin, end in standstills:
            if start < begin < stint.end:
                parts.append(stint._replace(start=start, end=begin))
                start = end
        if start < stint.end or start == stint.start:
            parts.append(stint._replace(start=start))
    return tuple(sorted(parts, key=lambda part: part.start))


def stay(hours: Hours, duty: Hours, time: int, freed: int) -> int:
    """The end of a member's work, at the latest before a minute that the work could use."""
    end = time
    while time < freed and duty.between(time, time + 1):
        if duty.between(time, freed) == freed - time:
            return freed
        _, off = next(duty.spans(time, freed))
        time, end = hours.next(off), hours.moment(hours.worked(off) - 1) + 1
    return freed if time >= freed else end

"""Single operations on a problem's true hours, for readers, explanations and quotes."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache, reduce
from operator import attrgetter
from typing import NamedTuple

from gast_deap.problems.model import Machine, Operation, Option, Placement, Problem, Step, Stint
from gast_deap.problems.model.teams import SEPARATOR, matching
from gast_deap.problems.time import spans
from gast_deap.problems.time.hours import ALWAYS, NEVER, Hours, Span
from gast_deap.problems.time.spans import NONE

from .roster import Relay, Roster, Work

_NOBODY = Machine("", "")
Tool = tuple[str, Step]  # as ``Operation.tool``


class Way(NamedTuple):
    """A routing's row on one machine, as ``spans`` needs it."""

    duration: int
    attended: int
    wait: int
    transfer: int
    hours: Hours
    first_hours: Hours  # in which it starts, and in which its attended part advances
    opens: int = -NEVER  # no start is sooner
    site: int = NONE  # its machine, among the clock's ``units``
    member: int = NONE  # always, since members are in a ``Roster``
    meets_stops: bool = False
    is_unbroken: bool = False


class _Unit:
    """What no operation may span on one machine."""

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


def _way(problem: Problem, way: Option, machine: str | None, first_hours: Hours) -> Way:
    hours = problem.hours_of(machine)
    return Way(way.duration, way.attended, way.wait, way.transfer, hours, first_hours)


def _way_with(problem: Problem, way: Option, machine: str | None, crew: str | None) -> Way:
    """With a team that stays throughout."""
    if crew and way.attended:
        return _way(problem, way, machine, problem.attended_hours(machine, crew))
    return _way(problem, way._replace(attended=0), machine, problem.hours_of(machine))


def _team_hours(problem: Problem, way: Option, crew: str) -> Hours:
    """When those who began are on duty, or others who can take over."""
    team = problem.team_of(crew)
    if problem.may_hand_over(way) and problem.seated(way.seats, team):
        return problem.team_hours(way.seats)
    return reduce(_joint, dict.fromkeys(map(problem.duty, team)), ALWAYS)


def _freed_and_end(problem: Problem, way: Way, start: int) -> tuple[int, int]:
    _, freed, end = spans.span_from(_Clock(problem), way, way.first_hours.worked(start))
    return freed if way.attended else start, end if way.duration else start


def placed_at(
    problem: Problem, way: Option, machine: str | None, start: int, crew: str | None = None
) -> Placement:
    """As if whoever can take over from ``crew`` were free. It has no stints."""
    own = _way_with(problem, way, machine, crew)
    if crew and own.attended:
        own = own._replace(first_hours=_joint(own.hours, _team_hours(problem, way, crew)))
    _, end = _freed_and_end(problem, own, start)
    return Placement(machine, start, end, arrival_after(problem, way, end), crew)


def freed_at(problem: Problem, way: Option, place: Placement) -> int:
    """When nobody attends it any longer. Work in progress may have ended at any time."""
    if place.stints:
        return max(stint.end for stint in place.stints)
    if place.crew and way.attended == way.duration:
        return place.end
    own = _way_with(problem, way, place.machine, place.crew)
    freed, _ = _freed_and_end(problem, own, place.start)
    return min(freed, place.end)


def stints_of(problem: Problem, way: Option, place: Placement) -> tuple[Stint, ...]:
    """Who attends an operation when, whether or not it changes hands."""
    if place.stints or not (team := problem.team_of(place.crew)):
        return place.stints
    freed, shares = freed_at(problem, way, place), dict.fromkeys(team, 1.0)
    if way.seat_shares and (seated := problem.seated(way.seats, team)):
        shares = dict(zip(seated, way.seat_shares, strict=True))
    return tuple(Stint(one, place.start, freed, shares[one]) for one in team if freed > place.start)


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
            for member, start, end, _ in stints_of(problem, problem.way_of(op, place), place):
                members.setdefault(member, []).append((start, end))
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
    if place.stints and not op.progress:
        minutes = problem.minutes_in(way, place)
        return way.kept() if minutes < way.duration else way.lasting(minutes)

    def end_of(own: Option) -> int:
        timed = _way_with(problem, own, place.machine, place.crew)
        _, end = _freed_and_end(problem, timed, place.start)
        return end

    if group in problem.keeping and end_of(way.kept()) == place.end < end_of(way):
        return way.kept()
    if group in problem.sharing and (end := end_of(way)) < place.end and not op.progress:
        is_all = place.crew and way.attended == way.duration
        hours = problem.attended_hours(place.machine, place.crew or "") if is_all else None
        more = (hours or problem.hours_of(place.machine)).between(end, place.end)
        return way.lasting(way.duration + more)
    return way


def changeover_hours(unit: Machine) -> Hours:
    return unit.hours_up()


def running_until(
    problem: Problem, way: Option, machine: str | None, start: int, member: str | None
) -> int:
    """The end of work that has begun, which pauses for any downtime."""
    hours, first_hours = paused_hours(problem, way, machine, member)
    own = _way_with(problem, way, machine, member)._replace(hours=hours, first_hours=first_hours)
    _, end = _freed_and_end(problem, own, start)
    return end


def paused_hours(
    problem: Problem, way: Option, machine: str | None, crew: str | None
) -> tuple[Hours, Hours]:
    """The hours in which begun work advances, and those in which its attended part can."""
    unit = problem.machines_by_name.get(machine or "")
    hours = _less_downtime(unit) if unit else problem.hours_of(None)
    if not (crew and way.attended):
        return hours, hours
    return hours, _joint(hours, _team_hours(problem, way, crew))


_less_downtime = lru_cache(256)(changeover_hours)
outside = lru_cache(256)(Hours.__invert__)


@lru_cache(256)
def _joint(first: Hours, second: Hours) -> Hours:
    return second if first is ALWAYS else first if second is ALWAYS else first & second


class Placer:
    """Finds room for one operation at a time, around downtime and what is in its ``roster``.

    At first, that holds only the work in progress. Where a method takes a ``crew``, those members
    are preferred, but any others who are free sooner do the work.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self.roster = problem, Roster(problem)
        running, _ = facts_of(problem)
        self.units = [_Unit(one, running.get(one.name, ())) for one in problem.machines]
        self._machines = {one.name: number for number, one in enumerate(problem.machines)}
        self._clock = _Clock(problem, self.units)
        self.way, self.fits_for_ever = cache(self._way), cache(self._fits_for_ever)
        for number, op in enumerate(problem.started + problem.spells, len(problem.operations)):
            if op.progress:
                self.book(number, op, op.progress)

    def book(self, number: int, op: Operation, place: Placement) -> None:
        if place.crew:
            way = self._problem.way_of(op, place)
            self.roster.book(number, stints_of(self._problem, way, place))

    def machines_for(self, way: Option) -> list[str | None]:
        units = self._problem.machine_groups[way.machine] if way.machine else [_NOBODY]
        return [unit.name or None for unit in units]

    def teams_for(self, way: Option) -> Sequence[str | None]:
        """Each member who may attend alone, or one team for all. None stands for nobody."""
        candidates = [self._problem.qualified[seat] for seat in way.seats]
        if len(candidates) == 1:
            return candidates[0]
        return [SEPARATOR.join(matching(candidates) or ()) or None]

    def soonest(
        self,
        way: Option,
        machine: str | None,
        crew: str | None,
        ready: int,
        planned: Sequence[Stint] = (),
    ) -> Placement:
        """The first placement from ``ready`` on. The caller has checked ``fits_for_ever``."""
        own, clock = self.way(way, machine), self._clock
        while True:
            start, _, end = spans.soonest_span(clock, own, max(ready, own.opens))
            if not way.attended or end >= NEVER:  # as after a step that fits nowhere
                return Placement(machine, start, end, spans.arrival_after(clock, own, end))
            work = Work(way.needs, own.first_hours, way.attended, planned=planned)
            relay = self.roster.relay(work, start, self._problem.team_of(crew))
            place, ready = self.staffed(way, machine, own.hours, relay), relay.retry
            if place and (place.end == end or self._may_pause(way, place)):
                return place

    def _may_pause(self, way: Option, place: Placement) -> bool:
        return not way.is_unbroken and not self.is_down(place.machine, *place.span)

    def staffed(
        self, way: Option, machine: str | None, hours: Hours, relay: Relay
    ) -> Placement | None:
        """The placement that follows from a relay, if that could begin."""
        if not relay.stints:
            return None
        start, end = relay.stints[0].start, hours.after(relay.freed, way.duration - way.attended)
        arrival, crew = spans.arrival_after(self._clock, way, end), SEPARATOR.join(relay.team)
        return Placement(machine, start, end, arrival, crew, relay.handovers)

    def unhindered(self, way: Option, machine: str | None, start: int) -> Placement:
        """From the first working minute on, with no downtime and nobody busy. It has no crew."""
        own = self.way(way, machine)
        start, _, end = spans.span_from(self._clock, own, own.first_hours.worked(start))
        return Placement(machine, start, end, spans.arrival_after(self._clock, own, end))

    def tries(self, way: Option, machine: str | None, ready: int) -> Iterator[int]:
        """Starts that meet an obstacle each, and last the one that meets none."""
        time, start = max(ready, self.way(way, machine).opens), None
        while time != start:
            start, end = self.unhindered(way, machine, time).span
            yield start
            time = max(
                self.clear_from(machine, start, end), self.unbroken_from(way, machine, start)
            )

    def unbroken_from(self, way: Option, machine: str | None, start: int) -> int:
        """``start``, or a later time if work that may not pause would have to."""
        if not way.is_unbroken:
            return start
        own = self.way(way, machine)
        parts = (own.hours, own.duration), (own.first_hours, own.attended)
        pauses = (spans.first_pause(self._clock, hours, start, length) for hours, length in parts)
        return max((pause for pause in pauses if pause < NEVER), default=start)

    def latest(self, way: Option, place: Placement, limits: Placement, freed_by: int) -> Placement:
        """``place`` put off as far as it keeps the start, end and arrival of ``limits``.

        It keeps its team, so it stays where it is if it changes hands, or would have to.
        """
        clock, own = self._clock, self.way(way, place.machine)
        staffed = own.first_hours
        if place.crew and way.attended:
            own = own._replace(first_hours=self._problem.attended_hours(place.machine, place.crew))
        if place.stints or not own.first_hours.is_endless:
            return place
        last_start = own.first_hours.worked(limits.start + 1) - 1
        _, last_freed, last_end = spans.span_from(clock, own, last_start)
        end_by = min(last_end, limits.end, spans.end_before(clock, own, limits.arrival))
        own, freed_by = own._replace(opens=place.start + 1), min(last_freed, freed_by)
        while True:
            start, freed, end = spans.latest_span(clock, own, freed_by, end_by)
            if start <= place.start:
                return place
            if staffed.between(start, freed) <= (way.attended or way.duration):
                return place._replace(
                    start=start, end=end, arrival=spans.arrival_after(clock, own, end)
                )
            *_, (freed_by, _) = own.first_hours.gaps(start, freed)

    def unlike_machines(self, way: Option) -> list[str | None]:
        """One for each kind of hours."""
        return list({self._problem.hours_of(one): one for one in self.machines_for(way)}.values())

    def is_down(self, machine: str | None, start: int, end: int) -> bool:
        begin, _ = spans.obstacle(self._clock, self._machines.get(machine or "", NONE), start, end)
        return begin != NEVER

    def clear_from(self, machine: str | None, start: int, end: int) -> int:
        """``start``, or a later time if the machine is down or not yet ready."""
        if (unit := self._machines.get(machine or "", NONE)) == NONE:
            return start
        begin, until = spans.obstacle(self._clock, unit, start, end)
        return max(self.units[unit].ready, start if begin == NEVER else until)

    def has_stops(self, machine: str | None) -> bool:
        return machine in self._machines and self.units[self._machines[machine or ""]].has_stops

    def _way(self, way: Option, machine: str | None) -> Way:
        site = self._machines.get(machine or "", NONE)
        unit = _Unit(_NOBODY, ()) if site == NONE else self.units[site]
        return _way(
            self._problem, way, machine, self._problem.staffed_hours(machine, way)
        )._replace(
            opens=unit.ready,
            site=site,
            meets_stops=way.is_unbroken or unit.has_stops or bool(unit.downtime),
            is_unbroken=way.is_unbroken,
        )

    def _fits_for_ever(self, way: Option, machine: str | None) -> bool:
        """Whether there is room in every week, once all that does not recur lies behind."""
        own = self.way(way, machine)
        hours = own.first_hours
        if not hours.is_endless or not (way.is_unbroken or self.has_stops(machine)):
            return hours.is_endless
        units = [] if own.site == NONE else [self.units[own.site]]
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

"""The stints of work for which only those who begin are known, and the rows that show stints."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from gast_deap.problems import limits
from gast_deap.problems.model import (
    Machine,
    Operation,
    OperationKey,
    Option,
    Placement,
    Problem,
    Stint,
)
from gast_deap.problems.time.hours import NEVER, Hours, Span, merged

from .placer import arrival_after, paused_hours, stints_of
from .roster import Relay, Roster, Work, stay, without


class Job(NamedTuple):
    """If ``is_open``, its end is only the soonest, which a wait for people puts off."""

    way: Option
    place: Placement
    is_open: bool
    is_fact: bool
    planned: Sequence[Stint] = ()  # whose members take over, if they can


def handed_over(problem: Problem, jobs: Sequence[Job], settled: Sequence[Job]) -> list[Placement]:
    """The jobs' placements with stints. All keep those who begin, and take others who are free."""
    roster, places = Roster(problem), [job.place for job in jobs]
    for number, job in enumerate(settled, len(jobs)):
        roster.book(number, _held(problem, job, job.place))
    for number, job in enumerate(jobs):
        roster.book(number, first_stints(problem, job))
    loads: dict[tuple[str | None, int, int], Placement] = {}
    for number in sorted(range(len(jobs)), key=lambda number: places[number].start):
        job, place = jobs[number], places[number]
        roster.cancel(number)
        turn = place.machine, place.start, place.end
        if turn not in loads or problem.group_of(place.machine) not in problem.sharing:
            loads[turn] = _staffed(problem, roster, job)
            roster.book(number, _held(problem, job, loads[turn]))
        end, stints = loads[turn].end, loads[turn].stints
        arrival = place.arrival if end == place.end else arrival_after(problem, job.way, end)
        places[number] = place._replace(end=end, arrival=arrival, stints=stints)
    return places


def can_hand_over(problem: Problem, way: Option, place: Placement) -> bool:
    team = problem.team_of(place.crew)
    return problem.may_hand_over(way) and problem.seated(way.seats, team) is not None


def first_stints(problem: Problem, job: Job) -> tuple[Stint, ...]:
    """Of those who begin, until the first of them goes off duty and somebody else could go on."""
    way, place = job.way, job.place
    if not can_hand_over(problem, way, place):
        return _held(problem, job, place)
    stints = stints_of(problem, way, place)
    hours = problem.staffed_hours(place.machine, way)
    ends = [stay(hours, problem.duty(one.member), one.start, one.end) for one in stints]
    return without(_standstills(problem, job), (one._replace(end=min(ends)) for one in stints))


def _held(problem: Problem, job: Job, place: Placement) -> tuple[Stint, ...]:
    standstills = _standstills(problem, job._replace(place=place))
    return without(standstills, stints_of(problem, job.way, place))


def irregular_spans(unit: Machine) -> list[Span]:
    """They hold all its downtime that does not recur. That with ``pause`` is part of its hours."""
    return [*unit.downtime, *(unit.hours.exceptions() if unit.hours else ())]


def _standstills(problem: Problem, job: Job) -> list[Span]:
    """When begun work is stopped by a breakdown, or by an absence from its team."""
    if not job.is_fact:
        return []
    way, place = job.way, job.place
    unit = problem.machines_by_name.get(place.machine or "")
    causes = irregular_spans(unit) if unit else []
    if len(way.seats) > 1:
        names = {name for seat in way.seats for name in problem.qualified[seat]}
        causes += (span for one in names for span in irregular_spans(problem.members_by_name[one]))
    causes = [(begin, end) for begin, end in causes if end > place.start]
    if not causes:
        return []
    _, hours = _hours(problem, job)
    # Open work may be put off into any later one.
    last = max(end for _, end in causes) if job.is_open else place.end
    return [
        (first, until)
        for first, until in hours.gaps(place.start, min(hours.next(last), limits.NUMBER))
        if any(begin < until and first < end for begin, end in causes)
    ]


def _hours(problem: Problem, job: Job) -> tuple[Hours, Hours]:
    way, place = job.way, job.place
    if job.is_fact:
        return paused_hours(problem, way, place.machine, place.crew)
    return problem.hours_of(place.machine), problem.staffed_hours(place.machine, way)


def _relay(problem: Problem, roster: Roster, job: Job, minutes: int, until: int = NEVER) -> Relay:
    _, hours = _hours(problem, job)
    team = problem.seated(job.way.seats, problem.team_of(job.place.crew)) or ()
    work = Work(job.way.needs, hours, minutes, until, job.planned, _standstills(problem, job))
    return roster.relay(work, job.place.start, team, has_begun=True)


def _staffed(problem: Problem, roster: Roster, job: Job) -> Placement:
    way, place = job.way, job.place
    hours, attended_hours = _hours(problem, job)
    freed = place.end
    if way.attended < way.duration:
        freed = min(freed, attended_hours.after(place.start, way.attended))
    minutes = attended_hours.between(place.start, freed)
    relay = _relay(problem, roster, job, min(minutes, way.attended))
    if not relay.stints:
        return place
    if job.is_open and relay.freed > freed:
        alone = min(hours.between(freed, place.end), way.duration - way.attended)
        place = place._replace(end=max(place.end, hours.after(relay.freed, alone)))
    elif way.attended == way.duration and (relay.freed != freed or job.is_fact):
        relay = _relay(problem, roster, job, minutes, freed)
    elif relay.freed > place.end:
        relay = _relay(problem, roster, job, minutes, place.end)
    return place._replace(stints=relay.handovers)


def as_attended(problem: Problem, jobs: Sequence[Job]) -> list[Placement]:
    """The placements of work that has begun, with stints wherever its people come and go."""
    places = {number: job.place for number, job in enumerate(jobs)}
    changing = {n: job for n, job in enumerate(jobs) if can_hand_over(problem, job.way, job.place)}
    if changing:
        settled = [job for number, job in enumerate(jobs) if number not in changing]
        staffed = handed_over(problem, [*changing.values()], settled)
        places |= dict(zip(changing, staffed, strict=True))
    for number, place in places.items():
        held = _held(problem, jobs[number], place)
        if set(held) != set(stints_of(problem, jobs[number].way, place)):
            places[number] = place._replace(stints=held)
    return list(places.values())


def with_handovers(problem: Problem, planned: Mapping[OperationKey, Sequence[Stint]]) -> Problem:
    """Work that has begun goes on with others once those who began it have gone off duty."""
    begun = [*problem.started, *problem.spells]
    jobs = {
        number: Job(
            problem.way_of(op, op.progress),
            op.progress,
            op.is_running,
            True,
            planned.get(op.key, ()),
        )
        for number, op in enumerate(begun)
        if op.progress and op.progress.crew
    }
    places = as_attended(problem, [*jobs.values()])
    if places == [job.place for job in jobs.values()]:
        return problem
    for number, place in zip(jobs, places, strict=True):
        begun[number] = begun[number]._replace(progress=place)
    count = len(problem.started)
    return replace(problem, started=tuple(begun[:count]), spells=tuple(begun[count:]))


def on_duty(problem: Problem, stints: Sequence[Stint]) -> Iterator[Stint]:
    """The same stints, cut wherever a member is off duty."""
    for stint in stints:
        spans = merged(problem.duty(stint.member).spans(stint.start, stint.end))
        yield from (stint._replace(start=start, end=end) for start, end in spans)


def from_rows(
    problem: Problem, op: Operation, place: Placement, rows: Sequence[Stint]
) -> Placement:
    """The placement with the stints that ``on_duty`` has cut into these rows."""
    way = problem.way_of(op, place._replace(stints=tuple(rows)))
    hours, stints = problem.staffed_hours(place.machine, way), list[Stint]()
    last: dict[str, int] = {}
    for row in sorted(rows, key=lambda row: row.start):
        before = stints[last[row.member]] if row.member in last else None
        is_resumed = before and before.share == row.share and before.end <= row.start
        if before and is_resumed and not hours.between(before.end, row.start):
            stints[last[row.member]] = before._replace(end=row.end)
        else:
            last[row.member] = len(stints)
            stints.append(row)
    plain = set(stints_of(problem, way, place))
    # The rows of a load show the lot that is attended longest.
    as_in_load = {one._replace(end=place.end) for one in plain} if way.share else plain
    is_plain = set(stints) in (plain, as_in_load)
    return place if is_plain else place._replace(stints=tuple(stints))

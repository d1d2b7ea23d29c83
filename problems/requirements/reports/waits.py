"""How long begun work had to wait for somebody to take it over."""

from collections.abc import Mapping, Sequence

from gast_deap.problems.model import Problem
from gast_deap.problems.model.journal import BACKFLUSHED, Booking
from gast_deap.problems.placing import handovers
from gast_deap.problems.placing.entries import Entry

from .begun_work import Clock, place_of
from .jobs import Job

Ends = Mapping[tuple[Job, int], int]  # by job, and the number of its booking


def ends_after_waits(
    problem: Problem, jobs: Sequence[Job], clock: Clock, plan: Sequence[Entry], soonest: Ends
) -> Ends:
    """Those of the ``soonest`` ends that are put off, as all who could go on were at other work."""
    if not soonest or not problem.members:
        return {}
    planned = {row.key: row.stints for row in plan}
    begun = {}
    for job in jobs:
        for one in job.bookings:
            if one.basis != BACKFLUSHED and problem.team_of(one.crew):
                key, way = (job, one.number), clock.way(job, one, one.pieces)
                place = place_of(one)._replace(end=soonest.get(key, one.end))
                is_open = key in soonest or one.is_running
                begun[key] = handovers.Job(way, place, is_open, True, planned.get(job.op.key, ()))
    places = zip(begun, handovers.as_attended(problem, [*begun.values()]), strict=True)
    return {key: place.end for key, place in places if place.end > soonest.get(key, place.end)}


def meets_absence(problem: Problem, booking: Booking, row: Entry | None) -> bool:
    """Whether somebody who was to attend it was away for some of its time."""
    names = {*problem.team_of(booking.crew), *(one.member for one in (row.stints if row else ()))}
    members = (problem.members_by_name[name] for name in names & problem.members_by_name.keys())
    return any(
        any(a < booking.end and booking.start < b for a, b in handovers.irregular_spans(one))
        or (one.stops and one.stops.between(booking.start, booking.end))
        for one in members
    )

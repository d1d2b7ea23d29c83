"""The times of work that has begun: when it ends, and what it conflicts with."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings
from gast_deap.problems.model import Exact, Operation, Option, Placement, Problem
from gast_deap.problems.model.journal import ASSUMED, BACKFLUSHED, Booking, Work
from gast_deap.problems.model.teams import SEPARATOR, names_in
from gast_deap.problems.placing.entries import Entry, place_entries, row_of
from gast_deap.problems.placing.placer import Tool, arrival_after, running_until
from gast_deap.problems.time.hours import NEVER

from .jobs import Job

LOADING_MINUTES = 15  # lots that are reported to start within these are one load
OVERRUN, GRACE_MINUTES = 3, 60  # beyond so many times its work and these, a job may be forgotten

OptionsFor = Callable[[Operation, Exact], tuple[Option, ...]]


def in_proportion(op: Operation, quantity: Exact) -> tuple[Option, ...]:
    """``OptionsFor`` a problem whose routing is not at hand."""

    def resized(way: Option) -> Option:
        run = (way.duration - way.setup) * quantity / op.quantity
        duration = math.ceil(round(way.setup + run, 9))
        share = way.share * Fraction(quantity) / op.quantity
        return way.lasting(duration)._replace(run=math.ceil(round(run, 9)), share=share)

    return tuple(map(resized, op.options))


def place_of(booking: Booking) -> Placement:
    return Placement(booking.machine, booking.start, booking.end, booking.arrival, booking.crew)


def unit_named(
    name: str | None, units: Mapping[str, object], groups: Mapping[str, object]
) -> str | None:
    """Today's name for a machine or a member, whose count may have changed. None if it is gone."""
    names = (name, (name or "").rpartition("#")[0])
    return next((one for one in names if one and (one in units or one in groups)), None)


def crew_named(problem: Problem, crew: str | None) -> str | None:
    if crew and names_in(crew, problem.crew_names):
        return crew
    parts = (crew or "").split(SEPARATOR)
    names = [unit_named(part, problem.members_by_name, problem.crews) for part in parts]
    return SEPARATOR.join(filter(None, names)) or None


def put_on_units(problem: Problem, jobs: Sequence[Job]) -> None:
    """Give each booking a single machine and member, and its arrival. Jobs are the operations'."""
    found, entries = [], []
    for number, job in enumerate(jobs):
        for one in (one for one in job.bookings if one.basis != BACKFLUSHED):
            machine = unit_named(one.machine, problem.machines_by_name, problem.machine_groups)
            end, crew = None if one.is_running else one.end, crew_named(problem, one.crew)
            found.append((job, one))
            entries.append(Entry("", job.op.key, number, machine, one.start, end, None, crew))
    places = place_entries(problem, entries)
    for (job, one), entry, place in zip(found, entries, places, strict=True):
        # A setter on record stays, though the job that made his setup needed may be forgotten.
        is_on_record = one.number not in job.today and problem.team_of(entry.crew)
        crew = place.crew or (entry.crew if is_on_record else None)
        arrival = one.arrival if one.is_running else place.arrival
        if (place.machine, crew, arrival) != (one.machine, one.crew, one.arrival):
            job.amend(one, machine=place.machine, crew=crew, arrival=arrival)


class Clock:
    def __init__(self, problem: Problem, options_for: OptionsFor) -> None:
        self._problem, self._options_for = problem, options_for
        self._turns: dict[str | None, dict[int, list[tuple[Tool, int]]]] = {}

    def note(self, bookings: Iterable[tuple[Job, Booking]], traces: Iterable[Work] = ()) -> None:
        """Work that others may follow on one setup, or share a load with."""
        if not self._problem.keeping and not self._problem.sharing:
            return
        known = [
            (
                (job.op.item, job.op.step),
                booking,
                self._by_routing(job, booking, booking.pieces).duration,
            )
            for job, booking in bookings
        ]
        known += (((work.item, work.key[2]), work.bookings[0], 0) for work in traces)
        for tool, booking, duration in known:
            if booking.end > booking.start or booking.is_running:
                turns = self._turns.setdefault(booking.machine, {})
                turns.setdefault(booking.start, []).append((tool, duration))

    def way(self, job: Job, booking: Booking, pieces: Exact) -> Option:
        problem, way = self._problem, self._by_routing(job, booking, pieces)
        group, turns = problem.group_of(booking.machine), self._turns.get(booking.machine, {})
        if group in problem.keeping:
            before = turns.get(
                max((at for at in turns if at < booking.start), default=booking.start - 1), ()
            )
            if any(tool == (job.op.item, job.op.step) for tool, _ in before):
                return way.kept()
        if group in problem.sharing and way.share and not booking.made:
            return way.lasting(
                max([way.duration, *(one[1] for one in turns.get(booking.start, ()))])
            )
        return way

    def alone(self, job: Job, booking: Booking) -> Option | None:
        """None if the routing does not put it on its machine, or if it shared a load."""
        problem, turns = self._problem, self._turns.get(booking.machine, {})
        is_shared = problem.group_of(booking.machine) in problem.sharing
        if not booking.machine or (is_shared and len(turns.get(booking.start, ())) > 1):
            return None
        is_routed = problem.option_on(job.op, booking.machine, booking.crew)
        return self.way(job, booking, booking.pieces) if is_routed else None

    def _by_routing(self, job: Job, booking: Booking, pieces: Exact) -> Option:
        op = job.op
        if pieces != op.quantity:
            op = op._replace(options=self._options_for(op, pieces))
        return self._problem.way_of(op, place_of(booking))

    def expected_end(self, job: Job, booking: Booking) -> int:
        """It pauses for any downtime. What is not yet made by some time needs only its run."""
        way, start = self.way(job, booking, booking.pieces - booking.made), booking.start
        if booking.made_at is not None:
            way, start = way.kept(), max(start, booking.made_at)
        end = running_until(self._problem, way, booking.machine, start, booking.crew)
        return max(end, booking.end) if booking.basis == ASSUMED else end

    def has_overrun(self, job: Job, booking: Booking) -> bool:
        now, way = self._problem.now, self.way(job, booking, booking.pieces)
        if booking.until is not None and booking.until > now:
            return False
        way = way.lasting(OVERRUN * way.duration + GRACE_MINUTES)
        return running_until(self._problem, way, booking.machine, booking.start, booking.crew) < now

    def ending(self, job: Job, booking: Booking, end: int, is_running: bool) -> dict[str, Any]:
        arrival = arrival_after(self._problem, self.way(job, booking, booking.pieces), end)
        return {"end": end, "arrival": arrival, "is_running": is_running}

    def end_loads_together(self, jobs: Sequence[Job]) -> dict[tuple[Job, int], int]:
        """A lot whose end nobody has stated comes out with the last of its load.

        Returns when each load began, by its jobs and their own starts.
        """
        problem, loads = self._problem, dict[str | None, list[list[tuple[Job, int]]]]()
        found = [
            (booking.start, job, at)
            for job in (jobs if problem.sharing else ())
            for at, booking in enumerate(job.bookings)
            if problem.group_of(booking.machine) in problem.sharing and job.op.options[0].share
        ]
        open_until: dict[str | None, int] = {}  # the last start that joins its load
        for start, job, at in sorted(found, key=lambda one: one[0]):
            machine, end = job.bookings[at].machine, job.bookings[at].end
            if start > open_until.get(machine, -NEVER):
                open_until[machine] = min(start + LOADING_MINUTES, max(start, end - 1))
                loads.setdefault(machine, []).append([])
            loads[machine][-1].append((job, at))
        began = {}
        for load in (load for own in loads.values() for load in own):
            start = min(job.bookings[at].start for job, at in load)
            end = max(job.bookings[at].end for job, at in load)
            for job, at in load:
                booking = job.bookings[at]
                began[job, booking.start] = start
                if booking.end < end and (booking.is_running or booking.basis == ASSUMED):
                    is_running = booking.is_running or end > problem.now
                    job.amend(booking, **self.ending(job, booking, end, is_running))
        return began

    def run_on(
        self, job: Job, booking: Booking, is_assumed: bool, outlived: bool, staffed_end: int
    ) -> bool:
        """False if downtime leaves it no time to end. It is not over before ``staffed_end``."""
        end, now = self.expected_end(job, booking), self._problem.now
        if booking.until is not None and booking.until > now:
            end = booking.until
        if end > limits.NUMBER:
            return False
        if (is_assumed or outlived) and (ended := max(end, booking.end, staffed_end)) <= now:
            ending = self.ending(job, booking, ended, False)
            job.amend(booking, basis=ASSUMED, outlived=outlived, **ending)
        else:
            job.amend(booking, **self.ending(job, booking, max(end, now), True))
        return True


def warn_of_conflicts(
    problem: Problem, rows: Sequence[tuple[Entry, Booking, int | None]], findings: Findings
) -> None:
    """Of today's reports, each with its booking, and the start of its load if it can share one."""
    last: dict[str, tuple[Entry, Booking, int | None]] = {}
    for entry, booking, load in sorted(rows, key=lambda row: row[1].start):
        if booking.machine is None:
            continue
        before = last.get(booking.machine)
        group = problem.group_of(booking.machine)
        may_share = before and load is not None and load == before[2]
        if (
            before
            and before[1].end > booking.start
            and not (may_share or group in problem.unlimited)
        ):
            findings.warn(entry.where, f"overlaps {row_of(before[0])} on {booking.machine}")
        if before is None or before[1].end < booking.end:
            last[booking.machine] = entry, booking, load
        if not booking.is_running and _meets_downtime(problem, booking):
            message = (
                f"{booking.machine} is down between now and this end, which counts all the same"
            )
            findings.warn(entry.where, f"{message}; leave end blank if the downtime delays it")
    if ahead := sorted(
        (booking.start, one.where) for one, booking, _ in rows if booking.start > problem.now
    ):
        others = f", as do {len(ahead) - 1:,} more rows" * (len(ahead) > 1)
        findings.warn(
            ahead[0][1],
            f'starts after the setting "now" ({"minute " * (not problem.calendar)}'
            f"{problem.when(problem.now)}){others}; is that up to date? "
            "To fix work that has not begun, use the table pins",
        )


def _meets_downtime(problem: Problem, booking: Booking) -> bool:
    unit, begin = problem.machines_by_name[booking.machine or ""], max(problem.now, booking.start)
    if booking.end <= begin:
        return False
    is_listed = any(first < booking.end and last > begin for first, last in unit.downtime)
    return is_listed or bool(unit.stops and unit.stops.between(begin, booking.end))

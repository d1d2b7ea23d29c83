"""Work that is taken as begun because it was planned, as far as it could have been."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from gast_deap.problems.model import Exact, OperationKey, Problem, Stint
from gast_deap.problems.model.journal import ASSUMED, BACKFLUSHED, Booking, good_in
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.model.teams import FULL_LOAD
from gast_deap.problems.placing import handovers
from gast_deap.problems.placing.entries import Entry, place_entries
from gast_deap.problems.placing.placer import paused_hours

from .begun_work import Clock, crew_named, place_of, unit_named
from .deliveries import Deliveries
from .jobs import Job


class AsPlanned:
    """``wanted`` has the good pieces on which a successor counted, by a lot's last step.

    ``put_off`` has the ends of jobs that had to wait for somebody to take them over.
    """

    def __init__(
        self,
        problem: Problem,
        jobs: Sequence[Job],
        clock: Clock,
        wanted: Mapping[OperationKey, Exact],
        deliveries: Deliveries | None,
        put_off: Mapping[Job, int],
    ) -> None:
        self._problem, self._jobs, self._clock, self._wanted = problem, jobs, clock, wanted
        self._held: dict[str, list[Stint]] = {}
        self._on_time: set[Job] = set()
        self.kept_off: list[Job] = []  # by their machines or crews, not by what feeds them
        self._deliveries, self._put_off = deliveries, put_off
        self.assumed: dict[Job, Booking] = {}
        self.starved: dict[Job, list[str]] = {}  # each with the items that had not come

    def assume(self, plan: int) -> None:
        problem = self._problem
        due = [
            (job, row._replace(arrival=None))
            for job in self._jobs
            if (row := self._with_its_load(job.planned)) and row.start < problem.now
            if job.offered and not job.is_spoken_for
        ]
        due.sort(key=lambda pair: pair[1].start)
        for job in self._jobs if due else ():
            for booking in job.bookings:
                if booking.basis != BACKFLUSHED and booking.end > due[0][1].start:
                    # It may have kept the setup of work that is yet to be assumed.
                    row = job.planned
                    was_to_keep = row and not row.crew and booking.number in job.today
                    is_guess = was_to_keep and problem.group_of(booking.machine) in problem.keeping
                    self._hold(job, booking._replace(crew=None) if is_guess else booking)
        rows = [
            row._replace(
                machine=unit_named(row.machine, problem.machines_by_name, problem.machine_groups),
                crew=crew_named(problem, row.crew),
            )
            for _, row in due
        ]
        planned, loads = [], dict[object, list[Job]]()
        for (job, _), row, place in zip(due, rows, place_entries(problem, rows), strict=True):
            # Without the reported work in between, a job may seem to need no setter.
            crew = place.crew or (row.crew if problem.team_of(row.crew) else None)
            good = excess(job.offered, row.scrap or 0)
            booking = Booking(*place[1:4], good, row.scrap or None, place.machine, crew, ASSUMED)
            booking = booking._replace(plan=plan)
            planned.append((job, row, booking))
            if problem.group_of(place.machine) in problem.sharing:
                loads.setdefault(place[:3], []).append(job)
        self._clock.note((job, booking) for job, _, booking in planned)
        for job in self._jobs if due else ():
            if job.today and job.bookings:
                self._draw(job, job.bookings[-1].start)
        for job, row, booking in planned:
            load = loads.get(
                (booking.machine, booking.start, booking.end), [job]
            )  # which waits for all its lots
            if not all(self._is_fed(one, booking.start) for one in load):
                continue
            if late := [item for one in load for item in self._late_for(one, booking.start)]:
                self.starved[job] = late
            elif done := self._as_possible(job, booking, row.is_cut_short, row.end is None):
                done = self.assumed[job] = job.add(done)
                self._draw(job, booking.start)
                if done.end > booking.end or job in self._put_off:
                    self._hold(job, done)
                else:
                    self._on_time.add(job)
            else:
                self.kept_off.append(job)

    def _late_for(self, job: Job, start: int) -> list[str]:
        return self._deliveries.late_for(job, start) if self._deliveries else []

    def _draw(self, job: Job, start: int) -> None:
        if self._deliveries:
            self._deliveries.draw(job, start)

    @cached_property
    def _reported_loads(self) -> dict[tuple[str | None, int], Booking]:
        """By machine and planned start: a lot of that load, as it was reported today."""
        problem = self._problem
        return {
            (row.machine, row.start): booking
            for job in self._jobs
            if (row := job.planned) and problem.group_of(row.machine) in problem.sharing
            for booking in job.bookings
            if booking.machine == row.machine and booking.number in job.today
        }

    def _with_its_load(self, row: Entry | None) -> Entry | None:
        """What was planned in one load with a reported lot went in with that."""
        if row is None or not (mate := self._reported_loads.get((row.machine, row.start))):
            return row
        return row._replace(
            start=mate.start, end=None if mate.is_running else mate.end, crew=row.crew and mate.crew
        )

    def _is_fed(self, job: Job, start: int) -> bool:
        """A predecessor that neither the plan nor the floor knows of is passed over."""
        predecessors, short = list(job.predecessors), dict[str, Exact]()
        for one in predecessors:
            if one.rest and (one.planned or one.bookings or one.is_spoken_for):
                return False
            if one.rest:
                predecessors += one.predecessors
                continue
            arrivals = (b.end if one in self._on_time else b.arrival for b in one.bookings)
            if any(arrival > start for arrival in arrivals):
                return False
            wanted = self._wanted.get(one.op.key, 0)
            short[one.op.item] = short.get(one.op.item, 0) + wanted - good_in(one.bookings)
        return all(amount < 1e-9 for amount in short.values())

    def _as_possible(
        self, job: Job, booking: Booking, is_cut_short: bool, has_no_end: bool
    ) -> Booking | None:
        """It ends later if it had to pause, and is None if it could not even begin."""
        problem, start, end = self._problem, booking.start, booking.end
        way = self._clock.way(job, booking, booking.pieces)
        hours, first = paused_hours(problem, way, booking.machine, booking.crew)
        unit = problem.machines_by_name.get(booking.machine or "")
        is_off = not first.between(start, start + 1) or (unit and start < unit.ready)
        duties = (problem.duty(one) for one in problem.team_of(booking.crew) if way.attended)
        is_off = is_off or not all(duty.between(start, start + 1) for duty in duties)
        lacks_setter = (
            way.attended and not booking.crew
        )  # it has lost the setup that it was to keep
        if (
            is_off
            or (is_cut_short and end == start)
            or (lacks_setter and way.machine in problem.keeping)
        ):
            return None
        may_pause = is_cut_short or min(h.between(start, end) for h in (hours, first)) < end - start
        if may_pause or has_no_end or end > problem.now:
            end = self._clock.expected_end(job, booking._replace(end=start if has_no_end else end))
        staffed_end = max(end, self._put_off.get(job, end))
        end = max(end, min(staffed_end, problem.now))  # the waits of running work are added later
        ending = self._clock.ending(job, booking, end, staffed_end > problem.now)
        booking = booking._replace(**ending)
        may_share = problem.group_of(booking.machine) in problem.sharing
        for use in self._uses(job, booking):
            shares = (
                held.share
                for held in self._held.get(use.member, ())
                if held.start < use.end and use.start < held.end
                if not (may_share and held.start == start)
            )
            if use.share + sum(shares) > FULL_LOAD:
                return None
        return booking

    def _hold(self, job: Job, booking: Booking) -> None:
        for use in self._uses(job, booking):
            self._held.setdefault(use.member, []).append(use)

    def _uses(self, job: Job, booking: Booking) -> list[Stint]:
        """Of its machine, and of those who begin it, until they hand it over."""
        problem, machine = self._problem, self._problem.queue_of(booking.machine)
        uses = [Stint(machine, booking.start, booking.end)] if machine else []
        if booking.crew:
            way = self._clock.way(job, booking, booking.pieces)
            begun = handovers.Job(way, place_of(booking), is_open=False, is_fact=True)
            stints = handovers.first_stints(problem, begun)
            uses += (one._replace(end=booking.freed or one.end) for one in stints)
        return uses

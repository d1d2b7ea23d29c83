"""Taking a running job off a machine that is down, so that its rest can be planned elsewhere."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence

from gast_deap.problems.model import Exact, Machine, Problem
from gast_deap.problems.model.journal import Booking
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.placing.placer import arrival_after, running_until
from gast_deap.problems.time.hours import NEVER, Hours, Span

from .begun_work import Clock, OptionsFor
from .jobs import Job


class Breakdowns:
    """``stoppages`` has each machine's downtime that does not recur."""

    def __init__(
        self,
        problem: Problem,
        stoppages: Mapping[str, Sequence[Span]],
        clock: Clock,
        options_for: OptionsFor,
    ) -> None:
        self._problem, self._stoppages = problem, stoppages
        self._clock, self._options_for = clock, options_for

    def take_off(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Booking]]:
        """End each run whose rest would arrive sooner from another machine, setup included."""
        running = [(job, one) for job in jobs for one in job.bookings if one.is_running]
        busy: dict[str | None, int] = {}
        for _, booking in running:
            queue = self._problem.queue_of(booking.machine)
            busy[queue] = max(booking.end, busy.get(queue, booking.end))
        busy.pop(None, None)
        for job, booking in running:
            if not self._is_held_up(job, booking):
                continue
            end, made = self._stopped_at(booking), self._pieces_made(job, booking)
            rest = excess(booking.pieces, made)
            if rest and self._arrival_elsewhere(job, booking, rest, busy) < booking.arrival:
                good = excess(made, booking.scrap or 0)
                changes = self._clock.ending(job, booking, end, is_running=False)
                changes |= {"good": good, "is_counted": True, "is_taken_off": True}
                if booking.made_at is not None and booking.made_at >= end:
                    changes |= {"made": 0, "made_at": None}
                job.amend(booking, **changes)
                yield job, booking._replace(**changes)

    def _is_held_up(self, job: Job, booking: Booking) -> bool:
        """A planner's expected end holds, and so does a run whose pieces have all gone on."""
        now = self._problem.now
        is_expected = booking.until is not None and booking.until > now
        has_gone_on = any(one.bookings and not one.rest for one in job.successors)
        if is_expected or has_gone_on or not booking.start <= now < booking.end:
            return False
        begins = [
            begin for begin, end in self._stoppages.get(booking.machine or "", ()) if end > now
        ]
        return bool(begins) and min(begins) < self._hours_up(booking).next(now)

    def _stopped_at(self, booking: Booking) -> int:
        return max(booking.start, self._hours_up(booking).before(self._problem.now, 1) + 1)

    def _hours_up(self, booking: Booking) -> Hours:
        return self._problem.machines_by_name[booking.machine or ""].hours_up()

    def _pieces_made(self, job: Job, booking: Booking) -> Exact:
        """Good or not. Without a count, they are the whole pieces for which the time was enough."""
        if booking.made or (booking.made_at is not None and booking.freed is None):
            return max(booking.made, booking.scrap or 0)

        def end_of(pieces: int) -> int:
            way = self._clock.way(job, booking, pieces)
            return running_until(self._problem, way, booking.machine, booking.start, booking.crew)

        counts = range(1, math.ceil(booking.pieces))
        return max(bisect_right(counts, self._problem.now, key=end_of), booking.scrap or 0)

    def _arrival_elsewhere(
        self, job: Job, booking: Booking, pieces: Exact, busy: Mapping[str | None, int]
    ) -> int:
        """If it went next on the best other machine."""
        problem, soonest = self._problem, NEVER
        for way in self._options_for(job.op, pieces):
            units: Sequence[Machine | None] = problem.machine_groups.get(way.machine or "", [None])
            for unit in units:
                name, ready = (unit.name, unit.ready) if unit else (None, problem.now)
                if name != booking.machine:
                    start = max(problem.now, ready, busy.get(name, ready))
                    end = running_until(problem, way, name, start, None)
                    soonest = min(soonest, arrival_after(problem, way, end))
        return soonest

"""The steps of the last plan's lots, and which booking each of today's reports is or corrects."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from gast_deap.problems.errors import Findings
from gast_deap.problems.model import Exact, Operation
from gast_deap.problems.model.journal import (
    ASSUMED,
    BACKFLUSHED,
    REPORTED,
    Booking,
    backflushed,
    good_in,
    pieces_in,
)
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.placing.entries import Entry, row_of
from gast_deap.problems.time.hours import NEVER


@dataclass(slots=True, eq=False)
class Job:
    """``entered`` are its bookings in the journal, and ``bookings`` those that the books have.

    ``total`` pieces come to it. ``planned`` is the last plan's row for those that had not begun,
    and no report before ``since`` can be about that row.
    """

    op: Operation
    since: int
    entered: list[Booking]
    total: Exact = 0
    bookings: list[Booking] = field(default_factory=list)
    planned: Entry | None = None
    lost_since: Exact = 0  # of its pieces, on another branch after that row's start
    is_spoken_for: bool = False  # a report says what became of that row
    today: set[int] = field(default_factory=set)  # the numbers of the bookings that are news
    successors: list["Job"] = field(default_factory=list)
    predecessors: list["Job"] = field(default_factory=list)

    @property
    def begun(self) -> Exact:
        return pieces_in(self.bookings)

    @property
    def booked(self) -> list[Booking]:
        """Without what the books have backflushed."""
        return [one for one in self.bookings if one.number]

    @property
    def rest(self) -> Exact:
        return excess(self.total, self.begun)

    @property
    def offered(self) -> Exact:
        """The pieces that were there at its planned start."""
        return self.rest + self.lost_since

    def add(self, booking: Booking) -> Booking:
        """The journal gets its pieces only if they are counted."""
        number = booking.number or 1 + max((one.number for one in self.entered), default=0)
        booking = booking._replace(number=number)
        self.entered.append(booking if booking.is_counted else booking._replace(good=0))
        self.bookings = sorted([*self.bookings, booking], key=lambda one: one.start)
        self.today.add(number)
        return booking

    def remove(self, booking: Booking) -> None:
        self.entered = [one for one in self.entered if one.number != booking.number]
        self.bookings.remove(booking)

    def amend(self, booking: Booking, **times: Any) -> None:
        """An end that only follows from later work stays out of the journal."""
        self.bookings[self.bookings.index(booking)] = booking._replace(**times)
        for at, one in enumerate(self.entered):
            if (one.number, one.is_running) == (booking.number, booking.is_running):
                self.entered[at] = one._replace(**times)

    def add_unlisted(self, pieces: Exact, before: int, plan: int) -> None:
        """So many good pieces were made before then, whether or not they have bookings."""
        earlier = (one for one in self.bookings if one.start < before or one.basis == BACKFLUSHED)
        if missing := excess(pieces, good_in(earlier)):
            self.add(backflushed(missing, min(0, before), plan)._replace(is_counted=True))


class Reports:
    """``standing`` are the digests of all rows of ``progress``, and of the tablets' runs."""

    def __init__(
        self, plan: int, now: int, day: float, standing: Container[str], findings: Findings
    ) -> None:
        self._plan, self._now, self._day = plan, now, day
        self._standing, self._findings = standing, findings

    def enter_runs(
        self, job: Job, runs: Sequence[Entry], since: int, plan_at: Callable[[int], int]
    ) -> None:
        """``runs`` are new or changed. The job's events are at hand from ``since`` on.

        However late a run is heard of, it is about the plan that was in force at its start.
        """
        has_rest = bool(job.rest)
        stale = [
            one
            for one in job.bookings
            if one.run and one.run not in self._standing and (one.is_running or one.end >= since)
        ]
        for run in sorted(runs, key=lambda one: one.start):
            if old := self._heard_before(job, run, stale, has_rest):
                stale = [one for one in stale if one is not old]
                job.remove(old)
            booking = self._booking_of_run(job, run, old)
            if run.has_start and not (old and old.basis == ASSUMED):
                booking = booking._replace(plan=min(booking.plan, plan_at(run.start)))
            if not run.says_not_begun or booking.scrap or booking.is_taken_off:
                job.add(booking)
            job.is_spoken_for = True
        for old in stale:  # all its events are retracted
            job.remove(old)
            if old.was_running:
                running = Entry("", job.op.key, None, old.machine, old.start, None, None, old.crew)
                booking = self._booking(running._replace(scrap=old.scrap_before), old)
                job.add(booking._replace(run=None, was_running=False, scrap_before=None))

    def _booking_of_run(self, job: Job, run: Entry, old: Booking | None) -> Booking:
        """It keeps what another source has said of the same work, and the tablets have not."""
        usual = job.op.options[0].machine
        if old is None:
            return self._booking(run._replace(machine=run.machine or usual), None)
        if not old.run:
            is_expected = not old.is_running and old.basis == REPORTED and old.end > self._now
            old = old._replace(
                was_running=old.is_running or is_expected or not run.has_start,
                scrap_before=old.scrap,
                until=old.end if is_expected else None,
            )
        if old.scrap_before is not None:
            both = old.scrap_before, run.scrap or 0
            run = run._replace(scrap=sum(both) if old.was_running else max(both))
        if old.was_running and not run.has_start:
            run = run._replace(start=min(old.start, run.start))
        run = run._replace(machine=run.machine or old.machine or usual, crew=run.crew or old.crew)
        return self._booking(run, old)._replace(until=old.until)

    def _heard_before(
        self, job: Job, run: Entry, stale: Sequence[Booking], has_rest: bool
    ) -> Booking | None:
        """The booking for that run: from fewer of its events, or from another source."""
        end = NEVER if run.end is None else run.end
        others = [one for one in job.bookings if not one.run]
        loose = [one for one in others if one.basis != REPORTED or not (has_rest or run.has_start)]
        candidates = (
            *(one for one in stale if _overlap(one, run)),
            *(one for one in stale if run.start <= one.end and one.start <= end),
            *(one for one in others if one.is_running or _overlap(one, run)),
            *(one for one in job.bookings if one.is_running and not run.has_start),
            *self._corrected(job, run, loose, has_rest),
        )
        return next(iter(candidates), None)

    def enter(self, job: Job, rows: Sequence[Entry], has_record: bool) -> None:
        """A row tells of the work that was planned, or else corrects what was booked."""
        self._refuse_twins(rows)
        has_rest, new = bool(job.rest), list[Entry]()
        earlier = [one for one in job.bookings if one.run or one.number not in job.today]
        for row in sorted(rows, key=lambda one: one.start):
            earlier = [one for one in earlier if one in job.bookings]
            if row.says_not_begun:
                self._retract(job, row, earlier, has_rest, has_record)
            elif corrected := self._corrected(job, row, earlier, has_rest):
                self._correct(job, row, corrected)
            else:
                job.add(self._booking(row, None))
                job.is_spoken_for = True
                new.append(row)
        uncounted = [row for row in new if row.quantity is None or row.end is None]
        first = min([*uncounted, *rows], key=lambda one: (one.says_not_begun, one.start))
        job.add_unlisted(first.done, self._now if first.says_not_begun else first.start, self._plan)
        if len(blank := [row for row in new if row.quantity is None]) > 1:
            message = f"this operation is already in {row_of(blank[0])}; give each row its quantity"
            # One after the other, they may be the lot and further pieces for it.
            is_later = all(a.end is not None and a.end <= b.start for a, b in pairwise(blank))
            (self._findings.warn if is_later else self._findings.fault)(blank[1].where, message)

    def _refuse_twins(self, rows: Sequence[Entry]) -> None:
        first: dict[object, Entry] = {}
        for row in (row for row in rows if not row.says_not_begun):
            twin = first.setdefault((row.machine, row.start, row.end, row.quantity), row)
            if twin is not row:
                self._findings.fault(row.where, f"this work is already in {row_of(twin)}")

    def _retract(
        self, job: Job, row: Entry, earlier: Sequence[Booking], has_rest: bool, has_record: bool
    ) -> None:
        def is_meant(start: int) -> bool:
            """Work that starts a day after the row was put there by a later plan."""
            return start < row.start + self._day

        loose = [one for one in earlier if one.row not in self._standing]
        same = [one for one in loose if one.start == row.start and one.basis != BACKFLUSHED]
        last = [one for one in loose[-1:] if one.basis != REPORTED and is_meant(one.start)]
        for booking in same or ([] if has_rest else last):
            job.remove(booking)
        job.is_spoken_for |= has_record or job.planned is None or is_meant(job.planned.start)

    def _corrected(
        self, job: Job, row: Entry, earlier: Sequence[Booking], has_rest: bool
    ) -> list[Booking]:
        placed = [one for one in earlier if one.basis != BACKFLUSHED]
        if row.digest:
            placed = [one for one in placed if one.row not in self._standing]
        until = row.start if row.end is None else row.end
        met = [one for one in placed if one.start < until and row.start < one.end]
        if same := [one for one in placed if one.start in (row.start, row.listed_at)]:
            # A row that an ERP system keeps up to date covers its job's later bookings too.
            return same + [one for one in met if row.digest and one.start > same[-1].start]
        if on_a_tablet := [one for one in placed if one.run and _overlap(one, row)]:
            return on_a_tablet[:1]
        is_the_rest = row.start >= job.since or row.listed_at is not None
        if has_rest and (is_the_rest or row.done >= good_in(earlier)):
            return []
        alike = [one for one in placed if one.basis != REPORTED or row.quantity in (None, one.good)]
        alike += (one for one in earlier if one.basis == BACKFLUSHED)
        return met or sorted(alike, key=lambda one: abs(one.start - row.start))[:1]

    def _correct(self, job: Job, row: Entry, bookings: Sequence[Booking]) -> None:
        old = bookings[0]
        if row.freed is not None and row.end is None and not old.is_running:
            job.amend(old, freed=row.freed)
            return
        if old.run and (row.end is None or row.end > self._now):  # the tablet knows better
            job.amend(old, until=row.end, row=row.digest, **_with_scrap_before(old, row))
            return
        for booking in bookings:
            job.remove(booking)
        if old.is_counted and row.listed_at is not None and row.quantity is None and row.end:
            row = row._replace(quantity=excess(old.pieces, row.scrap or 0))  # its list showed that
        new = job.add(self._booking(row, old))
        if old.basis == BACKFLUSHED and old.number and new.is_counted and old.good > new.pieces:
            job.add(old._replace(good=old.good - new.pieces, number=0, is_counted=True))
        job.is_spoken_for |= (
            new.is_counted and old.basis != BACKFLUSHED and new.pieces != old.pieces
        )

    def _booking(self, row: Entry, old: Booking | None) -> Booking:
        """A correction stays with the plan that the first report was about."""
        old = old or Booking(0, 0, 0, plan=self._plan)
        is_all_done = row.end is not None and row.quantity is None
        is_still_off = old.is_taken_off and _is_of_machine(row, old) and not is_all_done
        if is_still_off and row.end is None:  # it can only correct the pieces
            row = row._replace(end=max(old.end, row.start), quantity=_good_so_far(row, old))
        is_running, scrap = row.end is None, row.scrap or 0
        is_counted = row.quantity is not None and not is_running
        freed = old.freed if row.freed is None else row.freed
        end = row.start if row.end is None else row.end
        made_at: int | None = freed if is_running else None
        made: Exact = 0
        if row.counted:
            made_at, made = row.counted[0], row.counted[1] + scrap
        elif is_running and row.quantity is not None:
            made_at, made = self._now, row.quantity + scrap
        elif old.made and old.made_at is not None and old.made_at < end and not row.run:
            made_at, made = old.made_at, old.made  # a count of the stock may have had those
        return old._replace(
            start=row.start,
            end=end,
            arrival=end,
            good=row.quantity if is_counted and row.quantity else 0,
            scrap=row.scrap,
            machine=row.machine,
            crew=row.crew,
            basis=REPORTED,
            is_counted=is_counted,
            is_running=is_running,
            made=min(made, (row.quantity or 0) + scrap) if is_counted else made,
            made_at=made_at,
            freed=freed,
            row=old.row if row.run else row.digest,
            run=row.run or old.run,
            scrap_before=row.scrap if old.run and not row.run else old.scrap_before,
            was_running=old.was_running and (bool(row.run) or is_running),
            outlived=False,
            is_taken_off=is_still_off,
            until=None,
        )


def _is_of_machine(row: Entry, booking: Booking) -> bool:
    """A row may name only the group of like machines."""
    return row.machine in (booking.machine, (booking.machine or "").rpartition("#")[0])


def _good_so_far(row: Entry, taken_off: Booking) -> Exact:
    if row.counted:
        _, good = row.counted
        return good
    return excess(taken_off.pieces, row.scrap or 0) if row.quantity is None else row.quantity


def _with_scrap_before(run: Booking, row: Entry) -> dict[str, Any]:
    """What the row of a running job has lost comes on top of what its tablet has reported."""
    if row.scrap is None:
        return {}
    scrap = excess(run.scrap or 0, run.scrap_before or 0) + row.scrap
    return {"scrap": scrap, "scrap_before": row.scrap, "was_running": True}


def _overlap(booking: Booking, row: Entry) -> bool:
    ends = NEVER if booking.is_running else booking.end, NEVER if row.end is None else row.end
    return booking.start == row.start or max(booking.start, row.start) < min(ends)

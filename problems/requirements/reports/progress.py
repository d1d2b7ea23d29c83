"""From the last plan and today's reports to the journal's bookings, with their times."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.model import Exact, OperationKey, Problem, plain_number
from gast_deap.problems.model.journal import (
    ASSUMED,
    REPORTED,
    Booking,
    Journal,
    Part,
    Work,
    good_in,
    pieces_in,
)
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.placing.entries import Entry, table_of
from gast_deap.problems.placing.placer import paused_hours
from gast_deap.problems.time.hours import NEVER, Span

from .as_planned import AsPlanned
from .begun_work import (
    OVERRUN,
    Clock,
    OptionsFor,
    place_of,
    put_on_units,
    unit_named,
    warn_of_conflicts,
)
from .breakdowns import Breakdowns
from .deliveries import Deliveries
from .jobs import Job, Reports
from .waits import Ends, ends_after_waits, meets_absence


@dataclass(frozen=True)
class News:
    """Rows have their ``number``, and ``reports`` are only the new ones.

    ``standing`` are the digests of all reports. ``tapped`` has each job's first event on a tablet.
    A running job may leave a machine that is in one of its ``stoppages``.
    """

    has_record: bool
    plan: Sequence[Entry]
    as_planned: bool
    reports: Sequence[Entry]
    standing: Container[str] = ()
    tapped: Mapping[int, int] = field(default_factory=dict)
    wanted: Mapping[OperationKey, Exact] = field(default_factory=dict)
    deliveries: Callable[[], Deliveries] | None = None
    stoppages: Mapping[str, Sequence[Span]] = field(default_factory=dict)


class Progress:
    """The operations of ``problem`` are the last plan's, each for all the pieces of its step.

    ``replay`` gives the jobs their pieces from a journal.
    """

    def __init__(
        self,
        problem: Problem,
        journal: Journal,
        news: News,
        replay: Callable[[Journal, Sequence[Job]], None],
        options_for: OptionsFor,
        findings: Findings,
    ) -> None:
        self._problem, self._journal, self._news, self._findings = problem, journal, news, findings
        self._closed = {order.name for order in journal.orders if order.closing}
        self._parts_of: dict[str, list[Part]] = {}
        for part in journal.parts:
            self._parts_of.setdefault(part.order, []).append(part)
        self.clock, self.jobs = Clock(problem, options_for), _jobs(problem, journal, news)
        replay(self.journal, self.jobs)
        begun = [pieces_in(job.booked) for job in self.jobs]
        if self._enter_reports():
            replay(self.journal, self.jobs)
            if self._withdraw_assumptions(begun):
                replay(self.journal, self.jobs)
        self._warn_of_lost_machines()
        put_on_units(problem, self.jobs)
        self.clock.note(((job, one) for job in self.jobs for one in job.bookings), journal.traces)
        self._end_running_work()
        findings.raise_faults()
        self._warn_of_reports(self.clock.end_loads_together(self.jobs))
        if news.as_planned:
            self._assume()
            self.clock.end_loads_together(self.jobs)
        self._warn_of_broken_cycles()
        self._take_off(Breakdowns(problem, news.stoppages, self.clock, options_for))
        self._warn_of_overruns()

    @property
    def journal(self) -> Journal:
        """Work on a step that has left the routing stays as it is."""
        work = {one.key: one for one in self._journal.work}
        for job in self.jobs:
            bookings = sorted(job.entered, key=lambda one: (one.start, one.number))
            work[job.op.key] = Work(job.op.key, job.op.item, tuple(bookings))
        return self._journal._replace(work=tuple(work[k] for k in sorted(work) if work[k].bookings))

    def _enter_reports(self) -> bool:
        problem, news, plan = self._problem, self._news, self._journal.plan
        reports = Reports(plan, problem.now, problem.minutes_per_day, news.standing, self._findings)
        by_job: dict[int, list[Entry]] = {}
        for row in news.reports:
            if row.number is not None and row.number < len(self.jobs):
                by_job.setdefault(row.number, []).append(row)
        for job in self.jobs if not news.has_record else ():
            if job.planned and job.planned.done > job.op.done:
                job.add_unlisted(job.planned.done - job.op.done, job.planned.start, plan)
                job.since, job.today = job.planned.start, set()
        for number, since in news.tapped.items():
            runs = [row for row in by_job.get(number, ()) if row.run]
            job = self.jobs[number]
            reports.enter_runs(job, runs, since, partial(self._plan_at, job.op.order))
        for number, own in by_job.items():
            if rows := [row for row in own if not row.run]:
                reports.enter(self.jobs[number], rows, news.has_record)
        return bool(by_job or news.tapped or not news.has_record)

    def _plan_at(self, order: str, minute: int) -> int:
        """The last one before any of the order's lots were released anew."""
        releases = [one for part in self._parts_of.get(order, ()) for one in part.releases]
        later = [one.plan - 1 for one in releases if one.at > minute]
        return max(min(later), min(one.plan for one in releases)) if later else self._journal.plan

    def _withdraw_assumptions(self, begun: Sequence[Exact]) -> bool:
        """Work that was taken as planned did not happen if what it takes in did not."""
        pairs = zip(self.jobs, begun, strict=True)
        undone = {job for job, before in pairs if pieces_in(job.booked) < before}
        has_changed = False
        for job in self.jobs if undone else ():
            lacking = [one for one in job.predecessors if one in undone]
            while job.booked and job.booked[-1].basis == ASSUMED and _outruns(job, lacking):
                job.remove(job.booked[-1])
                job.is_spoken_for = has_changed = True
                undone.add(job)
        return has_changed

    def _warn_of_lost_machines(self) -> None:
        """It may have another name now, so its running job takes the step's only machine."""
        problem, lost = self._problem, dict[str, None]()
        for job in (job for job in self.jobs if job.op.order not in self._closed):
            for one in (one for one in job.bookings if one.machine):
                if not unit_named(one.machine, problem.machines_by_name, problem.machine_groups):
                    lost[f'"{one.machine}"'] = None
                    if one.is_running and len(job.op.options) == 1:
                        job.amend(one, machine=job.op.options[0].machine)
        if lost:
            self._findings.warn(
                "machines",
                f"begun work was on {listing(lost)}, which is gone. A running job now holds its "
                "step's machine; if the step has several, report on which it runs",
            )

    def _end_running_work(self) -> None:
        """Work runs on if a tablet or today's row says so. Else it may have ended as it was to."""
        news = self._news
        said = {(row.number, row.start) for row in news.reports if row.freed is None}
        soonest = {
            (job, one.number): max(one.end, end)
            for job in self.jobs
            for one in job.bookings
            if one.is_running and one.crew
            if (end := self.clock.expected_end(job, one)) <= limits.NUMBER
        }
        staffed = self._after_waits(soonest)
        for number, job in enumerate(self.jobs):
            for one in [one for one in job.bookings if one.is_running]:
                is_said = one.run or (number, one.start) in said
                is_assumed = news.as_planned and not is_said
                outlived = job.op.order in self._closed and not one.run and not is_assumed
                end = staffed.get((job, one.number), one.end)
                if not self.clock.run_on(job, one, is_assumed, outlived, end):
                    rows = (row.where for row in news.reports if row.number == number)
                    message = "downtime leaves this work no time to end; give an end"
                    self._findings.fault(next(rows, job.op.label), message)

    def _warn_of_reports(self, loads: Mapping[tuple[Job, int], int]) -> None:
        found: list[tuple[Entry, Booking, int | None]] = []
        for row in self._news.reports:
            if row.number is None or row.number >= len(self.jobs) or row.says_not_begun:
                continue
            job = self.jobs[row.number]
            same = [one for one in job.bookings if one.start == row.start and one.basis == REPORTED]
            found += [(row, one, loads.get((job, row.start))) for one in same[-1:]]
            if excess(job.begun, job.total):
                begun, total = plain_number(job.begun), plain_number(job.total)
                hint = "; quantity counts only the good ones" if row.scrap else ""
                self._findings.warn(
                    row.where,
                    f"this step now has {begun:,} pieces, where {total:,} were planned{hint}",
                )
        warn_of_conflicts(self._problem, found, self._findings)

    def _warn_of_broken_cycles(self) -> None:
        problem, broken = self._problem, list[str]()
        for job in self.jobs:
            for one in (one for one in job.bookings if one.is_running):
                if (way := problem.way_of(job.op, place_of(one))).is_unbroken:
                    hours, _ = paused_hours(problem, way, one.machine, None)
                    usual = problem.hours_of(one.machine)
                    if hours.between(one.start, one.end) < usual.between(one.start, one.end):
                        broken.append(job.op.label)
        if broken:
            self._findings.warn(
                "downtime",
                f"unbroken work is running and must pause: {listing(broken, 6)}. "
                "If that spoils it, report scrap; to run it anew, report the quantity 0",
            )

    def _take_off(self, breakdowns: Breakdowns) -> None:
        """A closed order's job is only being finished, so it can wait."""
        jobs = [job for job in self.jobs if job.op.order not in self._closed]
        for job, booking in breakdowns.take_off(jobs):
            self._findings.warn(
                "downtime",
                f"{booking.machine} is down, so {job.op.label} is taken off it with "
                f"{plain_number(booking.good):,} made, and the rest is planned with a new setup. "
                "If that number is wrong, report the quantity",
            )

    def _warn_of_overruns(self) -> None:
        overrunning = [
            job.op.label
            for job in self.jobs
            if job.op.order not in self._closed
            and any(one.is_running and self.clock.has_overrun(job, one) for one in job.bookings)
        ]
        if overrunning:
            self._findings.warn(
                "progress",
                f"still running after more than {OVERRUN} times its planned time: "
                f"{listing(overrunning, 6)}. Report its end, or when you expect that",
            )

    def _after_waits(self, soonest: Ends) -> Ends:
        return ends_after_waits(self._problem, self.jobs, self.clock, self._news.plan, soonest)

    def _as_planned(self) -> AsPlanned:
        """A wait for people shows only once all is assumed, and may undo what was to follow."""
        problem, news, put_off = self._problem, self._news, dict[Job, int]()
        while True:
            deliveries = news.deliveries() if news.deliveries else None
            plan = AsPlanned(problem, self.jobs, self.clock, news.wanted, deliveries, put_off)
            plan.assume(self._journal.plan)
            doubtful = {
                (job, one.number): one.end
                for job, one in plan.assumed.items()
                if not one.is_running and meets_absence(problem, one, job.planned)
            }
            if not (later := self._after_waits(doubtful)):
                return plan
            job, number = min(later, key=doubtful.__getitem__)
            put_off[job] = later[job, number]
            for job, booking in plan.assumed.items():
                job.remove(booking)
                job.today.discard(booking.number)

    def _assume(self) -> None:
        plan = self._as_planned()
        if starved := [f"{job.op.label} for {listing(late)}" for job, late in plan.starved.items()]:
            self._findings.warn(
                "stock",
                f"not taken as begun, since the material had not come: {listing(starved, 6)}. "
                "If it was done all the same, report it",
            )
        if plan.kept_off and (row := plan.kept_off[0].planned):
            self._findings.warn(
                table_of(row) or row.where,
                "not taken as begun, since the machine or its crew was down or at other work: "
                f"{listing((job.op.label for job in plan.kept_off), 6)}. "
                "If it was done all the same, report it",
            )


def _outruns(job: Job, predecessors: Sequence[Job]) -> bool:
    """Whether it has begun more of its lot than one of these has made."""
    return any(
        excess(pieces_in(job.booked), good_in(one.booked))
        if (one.op.order, one.op.part) == (job.op.order, job.op.part)
        else excess(one.total, pieces_in(one.booked))
        for one in predecessors
    )


def _running_again(booking: Booking) -> Booking:
    return booking._replace(is_running=True, basis=REPORTED, outlived=False)


def _jobs(problem: Problem, journal: Journal, news: News) -> list[Job]:
    since = journal.now if news.has_record else -NEVER
    entered, jobs = {work.key: work.bookings for work in journal.work}, []
    closed = {order.name for order in journal.orders if order.closing}
    for op in problem.operations:
        own = entered.get(op.key, ())
        if op.order not in closed:
            own = tuple(_running_again(one) if one.outlived else one for one in own)
        # The clock may have been set back.
        jobs.append(Job(op, since, [b for b in own if b.basis != ASSUMED or b.start < problem.now]))
    for job in jobs:
        job.successors = [jobs[number] for number in job.op.successors]
        for successor in job.successors:
            successor.predecessors.append(job)
    for row in news.plan:
        if row.number is not None and row.number < len(jobs) and row.start >= since:
            jobs[row.number].planned = row
    return jobs

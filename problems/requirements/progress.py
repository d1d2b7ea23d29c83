"""From the last plan and today's reports to all the work that has begun."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.model import Exact, OperationKey, Problem, plain_number
from gast_deap.problems.model.history import ASSUMED, IMPLIED, Spell, Work, implied, scrap_in
from gast_deap.problems.model.rounding import exact, excess
from gast_deap.problems.placing.entries import Entry, table_of
from gast_deap.problems.placing.placer import paused_hours
from gast_deap.problems.time.hours import NEVER

from .as_planned import AsPlanned
from .begun_work import Clock, OptionsFor, place_of, put_on_units, unit_named, warn_of_conflicts
from .corrections import follow_corrections
from .deliveries import Deliveries
from .jobs import Job, Reports
from .paths import last_name


@dataclass(frozen=True)
class News:
    """Rows have their ``number``. ``since`` is the time of the record, if there is one.

    ``standing`` are the digests of all rows in ``progress``, and ``reports`` only what is new.
    """

    recorded: Mapping[OperationKey, Sequence[Spell]]
    since: int | None
    plan: Sequence[Entry]
    as_planned: bool
    reports: Sequence[Entry]
    standing: Container[str]
    gone: Container[str] = ()  # orders
    draws_as_made: bool = False
    wanted: Mapping[OperationKey, Exact] = field(default_factory=dict)
    unplanned: Mapping[tuple[str, str], Exact] = field(default_factory=dict)  # by lot
    traces: Sequence[Work] = ()
    shared: Container[tuple[str, str]] = ()  # work orders of which no one successor gets all
    deliveries: Deliveries | None = None


class Progress:
    """The operations of ``problem`` are the last plan's, each for all the pieces of its step."""

    def __init__(
        self, problem: Problem, news: News, options_for: OptionsFor, findings: Findings
    ) -> None:
        self._problem, self._news, self._findings = problem, news, findings
        self._clock, self.jobs = Clock(problem, options_for), _jobs(problem, news)
        self.taken_as_done: list[str] = []
        self._enter_reports()
        follow_corrections(self.jobs)
        self._warn_of_lost_machines()
        put_on_units(problem, self.jobs)
        self._clock.note(((job, one) for job in self.jobs for one in job.spells), news.traces)
        self._end_running_work()
        findings.raise_faults()
        self._warn_of_reports(self._clock.end_loads_together(self.jobs))
        if news.as_planned:
            self._assume()
            self._clock.end_loads_together(self.jobs)
        self._warn_of_broken_cycles()
        self._imply()

    def _enter_reports(self) -> None:
        problem, news, rows = self._problem, self._news, dict[int, list[Entry]]()
        reports = Reports(problem.now, problem.minutes_per_day, news.standing, self._findings)
        for row in news.reports:
            if row.number is not None and row.number < len(self.jobs):
                rows.setdefault(row.number, []).append(row)
        for number, own in rows.items():
            reports.enter(self.jobs[number], own, news.since is not None)

    def _warn_of_lost_machines(self) -> None:
        """It may have another name now, so its running job takes the step's only machine."""
        problem, lost = self._problem, dict[str, None]()
        for job in self.jobs:
            for at, spell in enumerate(job.spells):
                names = spell.machine, problem.machines_by_name, problem.machine_groups
                if spell.machine and not unit_named(*names) and job.op.order not in self._news.gone:
                    lost[f'"{spell.machine}"'] = None
                    if spell.is_running and len(job.op.options) == 1:
                        job.spells[at] = spell._replace(machine=job.op.options[0].machine)
        if lost:
            self._findings.warn(
                "machines",
                f"begun work was on {listing(lost)}, which is gone. A running job now holds its "
                "step's machine; if the step has several, report on which it runs",
            )

    def _end_running_work(self) -> None:
        """Work runs on if a row says so today. Else it may have ended as it was to."""
        news = self._news
        said = {(row.number, row.start) for row in news.reports if row.freed is None}
        for number, job in enumerate(self.jobs):
            for at, spell in enumerate(job.spells):
                if not spell.is_running:
                    continue
                is_said = (number, spell.start) in said
                may_end = job.op.order in news.gone or (news.as_planned and not is_said)
                if running := self._clock.running_on(job, spell, may_end):
                    job.spells[at] = running
                else:
                    rows = (row.where for row in news.reports if row.number == number)
                    message = "downtime leaves this work no time to end; give an end"
                    self._findings.fault(next(rows, job.op.label), message)

    def _warn_of_reports(self, loads: Mapping[tuple[Job, int], int]) -> None:
        found = []
        for row in self._news.reports:
            if row.number is None or row.number >= len(self.jobs) or row.says_not_begun:
                continue
            job = self.jobs[row.number]
            load = loads.get((job, row.start))
            found += [(row, one, load) for one in job.spells if one.start == row.start][-1:]
            if excess(job.begun, job.total):
                begun, total = plain_number(job.begun), plain_number(job.total)
                hint = "; quantity counts only the good ones" * bool(row.scrap)
                self._findings.warn(
                    row.where,
                    f"this step now has {begun:,} pieces, where {total:,} were planned{hint}",
                )
        warn_of_conflicts(self._problem, found, self._findings)

    def _warn_of_broken_cycles(self) -> None:
        problem, broken = self._problem, list[str]()
        for job in (one for one in self.jobs if any(way.is_unbroken for way in one.op.options)):
            for spell in (one for one in job.spells if one.is_running):
                hours = paused_hours(problem, spell.machine, None)[0]
                is_down = hours.between(spell.start, spell.end) < problem.hours_of(
                    spell.machine
                ).between(spell.start, spell.end)
                broken += [job.op.label] * (
                    is_down and problem.way_of(job.op, place_of(spell)).is_unbroken
                )
        if broken:
            self._findings.warn(
                "downtime",
                f"unbroken work is running and must pause: {listing(broken, 6)}. "
                "If that spoils it, report scrap; to run it anew, report the quantity 0",
            )

    def _assume(self) -> None:
        news = self._news
        plan = AsPlanned(self._problem, self.jobs, self._clock, news.wanted, news.deliveries)
        plan.assume()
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

    def _imply(self) -> None:
        """A begun step has had all that feeds it, unless that too reports a part of its lot."""
        owed: dict[Job, Fraction] = {}  # the largest share that a predecessor has yet to make
        for job in self.jobs:
            share = Fraction(job.rest, job.total) if job.spells and job.total else owed.get(job)
            for successor in job.successors:
                owed |= {successor: max(share, owed.get(successor, share))} if share else {}
        for job in reversed(self.jobs):
            for successor in (one for one in job.successors if one.spells):
                if (
                    job.op.key[:2] not in self._news.shared
                    or job in successor.upstream
                    or not job.rest
                ):
                    self._imply_for(job, successor, owed.get(job, Fraction()))
                elif successor.has_advanced and job.op.order not in self._news.gone:
                    self._findings.warn(
                        "progress",
                        f"{successor.op.label} has begun with some pieces of {job.op.order}, which "
                        "stays planned whole; report how much of that is made",
                    )

    def _imply_for(self, job: Job, successor: Job, owed: Fraction) -> None:
        is_own = job.op.key[:2] == successor.op.key[:2]
        done = min(job.total, successor.begun + scrap_in(job.spells)) if is_own else 0
        if job is successor.step_before:
            done = successor.begun + scrap_in(job.spells)
        # A successor's rest may also have gone because the pieces for it were scrapped.
        if not successor.rest and (successor.has_advanced or is_own):
            done = max(done, job.total)
            self._finish(job, successor)
        elif successor.has_advanced and not job.spells:
            if self._news.draws_as_made and not is_own:
                owed = max(owed, Fraction(successor.rest, successor.total))
            done = max(done, job.total - exact(owed * job.total))
        if more := excess(done, job.begun):
            self._name_as_done(job, successor, is_own)
            newest = [one for one in successor.spells if one not in successor.recorded]
            job.add(implied(more, (newest or successor.spells)[0].start))

    def _finish(self, job: Job, successor: Job) -> None:
        """Nobody needs to report the end of work whose pieces have gone on."""
        earlier, by = {spell.start for spell in job.recorded}, successor.spells[-1].start
        for at, spell in enumerate(job.spells):
            if (
                spell.is_running
                and spell.start in earlier
                and successor.gain > 0
                and spell.start <= by
            ):
                ended = spell._replace(basis=ASSUMED)
                job.spells[at] = self._clock.ending(job, ended, min(spell.end, by), False)

    def _name_as_done(self, job: Job, successor: Job, is_own: bool) -> None:
        op = job.op
        name = f"{op.order} {last_name(op.part)}"
        if any(spell.basis != IMPLIED for spell in job.spells):
            self.taken_as_done.append(f"rest of {name} step {op.step}")
        elif not is_own:
            self.taken_as_done.append(name)
        elif any(spell.basis != IMPLIED for spell in successor.spells):
            self.taken_as_done.append(f"{name} up to step {op.step}")


def _jobs(problem: Problem, news: News) -> list[Job]:
    jobs, since = [], -NEVER if news.since is None else news.since
    for op in problem.operations:
        spells = [
            spell
            for spell in news.recorded.get(op.key, ())
            if spell.basis != ASSUMED or spell.start <= problem.now  # the clock may be set back
        ]
        jobs.append(Job(op, op.quantity, since, spells, news.recorded.get(op.key, ())))
        jobs[-1].unplanned = news.unplanned.get(op.key[:2], 0)
    for job in jobs:
        job.successors = [jobs[successor] for successor in job.op.successors]
        for successor in job.successors:
            successor.predecessors.append(job)
            if successor.op.key[:2] == job.op.key[:2]:
                successor.step_before = job
                successor.upstream |= {job, *job.upstream}
    for row in news.plan:
        if row.number is not None and row.number < len(jobs) and row.start >= since:
            job = jobs[row.number]
            job.planned = row
            if news.since is None and row.done > job.op.done:
                job.add_unlisted(row.done - job.op.done, row.start)
                job.since, job.recorded = row.start, tuple(job.spells)
    return jobs

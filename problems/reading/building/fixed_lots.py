"""Progress on a problem without tables, whose lots cannot change."""

from collections.abc import Sequence
from dataclasses import replace

from gast_deap.problems.errors import Findings
from gast_deap.problems.model import Problem
from gast_deap.problems.model.journal import Journal, backflushed
from gast_deap.problems.model.step_graphs import step_graph
from gast_deap.problems.requirements.balances.parts import book
from gast_deap.problems.requirements.lots import Lot
from gast_deap.problems.requirements.reports.begun_work import in_proportion
from gast_deap.problems.requirements.reports.jobs import Job
from gast_deap.problems.requirements.reports.progress import News, Progress
from gast_deap.problems.requirements.reports.remaining import remaining_work
from gast_deap.problems.time.hours import NEVER

from .amendments import Amendments
from .matching import Matcher
from .progress import reports_for


def with_progress(problem: Problem, news: Amendments, findings: Findings) -> Problem:
    earlier = news.record.journal(problem.calendar) if news.record else Journal(-NEVER)
    unbegun = {op.key for op in problem.operations if not op.done}
    journal = earlier._replace(work=tuple(one for one in earlier.work if one.key in unbegun))
    plan = list(map(Matcher(problem).matched, news.plan))
    reports = reports_for(problem, (), news.actuals, plan, findings, is_lenient=True)
    stoppages = {unit.name: unit.downtime for unit in problem.machines if not news.former_defaults}
    today = News(news.record is not None, plan, news.as_planned, reports, stoppages=stoppages)
    progress = Progress(problem, journal, today, _replay, in_proportion, findings)
    for job in reversed(progress.jobs):
        for successor in (one for one in job.successors if one.bookings):
            if job.rest and not (job.bookings and successor.rest):
                job.bookings.append(backflushed(job.rest, successor.bookings[0].start, 0))
    begun = {job.op.key: tuple(job.bookings) for job in progress.jobs if job.bookings}
    own = problem.journal or Journal(problem.now)
    work = {one.key: one for one in own.work}
    for one in progress.journal.work:
        before = work[one.key].bookings if one.key in work else ()
        work[one.key] = one._replace(bookings=(*before, *one.bookings))
    whole = {key: (*problem.begun_work.get(key, ()), *own) for key, own in begun.items()}
    return replace(
        remaining_work(problem, begun, in_proportion),
        journal=own._replace(work=tuple(work.values())),
        history=None,
        books=problem.books._replace(work={**problem.begun_work, **whole}),
    )


def _replay(_: Journal, jobs: Sequence[Job]) -> None:
    """Each operation is a lot of its own."""
    for job in jobs:
        job.total, step = job.op.quantity, job.op.step
        if job.entered:
            lot = Lot(job.op.part, step_graph([step], {}), job.total)
            book(lot, {step: job.entered})
            job.bookings = lot.work[step]

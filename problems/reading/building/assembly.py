"""From tables to a ``Problem``, and to the same problem again with amendments."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from gast_deap.problems import limits
from gast_deap.problems.errors import Fault, Findings
from gast_deap.problems.model import Problem, plain_number
from gast_deap.problems.model.journal import Journal
from gast_deap.problems.placing.entries import Entry
from gast_deap.problems.placing.handovers import with_handovers
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.records import open_since, record_of
from gast_deap.problems.time.hours import NEVER

from .amendments import Amendments as Amendments
from .basis import basis_of_tables, digest_of_export, is_recounted
from .changeovers import read_changeovers
from .downtime_checks import check_fit
from .fixed_lots import with_progress
from .lots import Lots
from .machines import Listed, read_listed, read_machines
from .movements import Floor, read_floor, with_breakdowns
from .past import Past
from .pins import apply_pins, pinned_parts, warn_of_off_hours
from .products import read_products
from .progress import Calendars, finished, read_progress
from .settings import Settings, read_settings
from .skills import with_skills


@dataclass(frozen=True)
class Source:
    """All that a problem is made from. ``warnings`` arose in finding the tables."""

    name: str
    where: str
    tables: Mapping[str, Table]
    preset: str | None = None
    amendments: Amendments = Amendments()
    warnings: tuple[Fault, ...] = ()
    calendars: Calendars = field(default_factory=dict)
    made: tuple[object, ...] = ()  # parts of the problem, which show if somebody changed it
    renamed: tuple[tuple[str, str], ...] = ()  # orders of the last plan, with today's names
    options: tuple[tuple[str, str], ...] = ()  # as in ``Record.options``
    is_job_shop_file: bool = False

    @cached_property
    def basis(self) -> list[str]:
        return basis_of_tables(self.tables)


@contextmanager
def uncollected() -> Iterator[None]:
    """Reading makes millions of lasting objects, which the collector would scan again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@uncollected()
def assemble(source: Source, findings: Findings) -> Problem:
    source = replace(source, warnings=tuple(findings.warnings))
    return finish(read_tables(source, Context(findings)), source.where, findings)


def source_of(problem: Problem) -> Source | None:
    """None for a problem that was not read from tables, or was changed since."""
    source = problem.source
    # Release 944cd8d pickled fewer parts.
    if isinstance(source, Source) and source.made == _telling_parts(problem)[: len(source.made)]:
        return replace(source, name=problem.name)
    return None


def settled_source(problem: Problem) -> Source | None:
    """One that holds the past as a record, so that it stays as it is when the tables change."""
    source, record = source_of(problem), record_of(problem)
    if source is None or record is None:
        return source
    news = replace(source.amendments, actuals=(), plan=(), as_planned=False, record=record)
    return replace(source, amendments=replace(news, is_lenient=True))


def remade(source: Source) -> Problem:
    return assemble(source, Findings(warnings=dict.fromkeys(source.warnings)))


def amended(problem: Problem, **changes: Any) -> Problem:
    """With other ``Amendments``."""
    if source := source_of(problem):
        again = remade(replace(source, amendments=replace(source.amendments, **changes)))
        if again.has_former_defaults != problem.has_former_defaults:
            return again
        return replace(again, uncertainty=problem.uncertainty)
    news, findings = Amendments(**changes), Findings(warnings=dict.fromkeys(problem.warnings))
    context = Context.of(problem, findings)
    for row in context.rows(news.now):
        problem = replace(problem, now=row.time("now"))
    if news.record and not news.now:
        problem = replace(problem, now=max(problem.now, news.record.now(problem.calendar)))
    problem = apply_pins(problem, [news.pins], context, True)
    if not news.skips_progress:
        problem = _with_handovers(with_progress(problem, news, findings), news)
    return replace(problem, warnings=tuple(findings.warnings), source=None)


def _with_handovers(problem: Problem, news: Amendments) -> Problem:
    return with_handovers(problem, news.record.handovers if news.record else {})


def _telling_parts(problem: Problem) -> tuple[object, ...]:
    work = problem.orders, problem.operations, problem.started
    return (
        *work,
        problem.machines,
        problem.now,
        problem.members,
        problem.skills,
        problem.changeovers,
    )


def read_tables(source: Source, context: Context) -> Problem:
    tables, news = source.tables, source.amendments
    catches_up = news.catches_up and not news.only_settings
    settings = read_settings(
        tables, context, source.preset, news.now, news.record, news.former_defaults, catches_up
    )
    listed = read_listed(tables.get("machines"), "machine", context)
    calendars = {group: one.calendar for group, one in listed.items()}
    shop = _empty_shop(source, settings, listed, context)
    if news.only_settings:
        return replace(shop, source=replace(source, calendars=calendars, made=_telling_parts(shop)))
    journal = Journal(-NEVER)
    if news.record and news.skips_progress:
        journal = journal._replace(items=news.record.items(context.calendar))
    elif news.record:
        journal = news.record.journal(context.calendar)
    products = read_products(tables, settings, listed, journal.items, context)
    since, rows, floor = open_since(journal), list[Entry](), Floor()
    if not news.skips_progress:
        current = products.orders.keys() - set(journal.archived_orders)
        rows = read_progress(tables.get("progress"), calendars, context, since, current)
        ended = finished(rows, journal, settings.now)
        floor = read_floor(tables.get("floor_events"), since, ended, journal, settings, context)
    downtime = with_breakdowns(tables.get("downtime"), floor)
    machines = read_machines(
        {**tables, "downtime": downtime} if downtime else tables, listed, products, context
    )
    changeovers = read_changeovers(
        tables.get("changeovers"), machines.units, listed, products, context
    )
    shop = replace(shop, machines=machines.units, members=machines.members, changeovers=changeovers)
    shop = with_skills(shop, tables.get("skills"), products, context)
    if news.skips_progress:
        news, pins, export = Amendments(skips_progress=True), [], None
        warn_of_off_hours(shop, tables.get("pins"), context)
    else:
        pins, export = [tables.get("pins"), news.pins], digest_of_export(tables)
    products.pinned = pinned_parts(pins, context)
    is_new_count = bool(news.record and news.record.is_former and is_recounted(tables, news.record))
    past = Past(
        shop,
        products,
        settings,
        news,
        journal,
        rows,
        floor,
        machines.stoppages,
        export,
        is_new_count,
    )
    lots = Lots(shop, products, settings, past, context)
    whole = lots.whole(source.where, {name: float(one.efficiency) for name, one in listed.items()})
    problem = lots.left_of(apply_pins(whole, pins, context, news.is_lenient))
    problem = _with_handovers(problem, news)
    check_fit(problem, products, machines.downtime)
    made, renamed = _telling_parts(problem), tuple(past.names.items())
    return replace(problem, source=replace(source, calendars=calendars, made=made, renamed=renamed))


def _empty_shop(
    source: Source, settings: Settings, listed: Mapping[str, Listed], context: Context
) -> Problem:
    return Problem(
        source.name,
        (),
        (),
        (),
        minutes_per_day=float(context.minutes_per_day),
        now=settings.now,
        calendar=context.calendar,
        spelling=(context.decimal_mark, context.date_order or context.shown_order),
        code_page=settings.code_page,
        hours=context.hours,
        preset=source.preset,
        frozen=settings.frozen,
        has_paper_costs=settings.has_paper_costs,
        uncertainty=settings.uncertainty(listed),
        is_factory=settings.is_factory,
        batching=settings.batching,
        tardiness_cost=settings.tardiness_cost,
        currency=settings.currency,
        keeping=frozenset(name for name, one in listed.items() if one.keeps_setup),
        sharing=frozenset(name for name, one in listed.items() if one.shares_loads),
        unlimited=frozenset(name for name, one in listed.items() if one.is_unlimited),
    )


def finish(problem: Problem, source: str, findings: Findings) -> Problem:
    work = sum(
        max(way.duration + way.wait + way.transfer for way in op.options)
        for op in problem.operations
    )
    dates = [
        problem.now,
        *(op.release for op in problem.operations),
        *(op.due for op in problem.operations if op.due and not problem.is_placeholder(op.due)),
        *(op.progress.arrival for op in problem.started if op.progress),
        *(machine.ready for machine in problem.machines),
        *(end for machine in problem.machines for _, end in machine.downtime),
    ]
    if work > limits.HORIZON:
        most = max(problem.operations, key=lambda op: op.options[0].lag)
        message = (
            f"the work adds up to {work:,} minutes, past the horizon of {limits.HORIZON:,}; "
            f'the longest is for {plain_number(most.quantity):,} × "{most.item}"'
        )
        findings.fault(source, message)
    elif problem.calendar and max(dates) + work > problem.calendar.last_minute:
        findings.fault(source, "the work could run past the year 9999, the calendar's horizon")
    _warn_of_distant_rates(problem, source, findings)
    findings.raise_faults()
    return replace(problem, warnings=tuple(findings.warnings))


def _warn_of_distant_rates(problem: Problem, source: str, findings: Findings) -> None:
    rates = {rate: op for op in problem.all_operations for rate in op.rates if rate}
    if rates and (most := max(rates)) > limits.RATE_RATIO * (least := min(rates)):
        findings.warn(
            source,
            f"the cost rate {most:g} of order {rates[most].order} is over {limits.RATE_RATIO:,} "
            f"times the rate {least:g} of order {rates[least].order}, which the search may round "
            "or overlook; a far smaller rate gives the same priority",
        )

"""From tables to a ``Problem``, and to the same problem again with amendments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from gast_deap.problems import limits
from gast_deap.problems.entries import Entry
from gast_deap.problems.errors import Fault, Findings
from gast_deap.problems.hours import ALWAYS
from gast_deap.problems.model import Exact, Problem
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements import bom_structure
from gast_deap.problems.requirements.explosion import Explosion
from gast_deap.problems.requirements.flat_boms import recipes_of
from gast_deap.problems.requirements.netting import Netting
from gast_deap.problems.requirements.progress import WithoutRouting
from gast_deap.problems.writing.files import unescape

from .changeovers import read_changeovers
from .downtime_checks import check_fit
from .machines import read_listed, read_machines
from .matching import tidy_path
from .orders import check_milestones
from .pins import apply_pins
from .products import read_products
from .progress import Calendars, apply_progress, read_progress, with_actuals
from .settings import read_settings


@dataclass(frozen=True)
class Amendments:
    """What is known beside the tables.

    ``actuals`` replace the progress rows of their operations, and ``assumed`` count where there are
    none. With ``is_lenient``, a row for a step that has left the routing is only a warning.
    """

    now: Table | None = None
    actuals: Sequence[Entry] = ()
    assumed: Sequence[Entry] = ()
    planned: Mapping[tuple[str, str], Exact] = field(default_factory=dict)
    pins: Table | None = None
    is_lenient: bool = False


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


def assemble(source: Source, findings: Findings) -> Problem:
    source = replace(source, warnings=tuple(findings.warnings))
    return finish(read_tables(source, Context(findings)), source.where, findings)


def source_of(problem: Problem) -> Source | None:
    """None for a problem that was not read from tables, or was changed since."""
    source = problem.source
    if isinstance(source, Source) and source.made == _telling_parts(problem):
        return replace(source, name=problem.name)
    return None


def remade(source: Source) -> Problem:
    return assemble(source, Findings(warnings=dict.fromkeys(source.warnings)))


def amended(problem: Problem, **changes: Any) -> Problem:
    """With other ``Amendments``."""
    if source := source_of(problem):
        return remade(replace(source, amendments=replace(source.amendments, **changes)))
    news, findings = Amendments(**changes), Findings(warnings=dict.fromkeys(problem.warnings))
    context = Context.of(problem, findings)
    for row in context.rows(news.now):
        problem = replace(problem, now=row.time("now"))
    problem = apply_pins(problem, [news.pins], context, True)
    problem = apply_progress(problem, news.actuals, news.assumed, WithoutRouting(), findings, True)
    return replace(problem, warnings=tuple(findings.warnings), source=None)


def _telling_parts(problem: Problem) -> tuple[object, ...]:
    return problem.orders, problem.operations, problem.started, problem.machines, problem.now


def read_tables(source: Source, context: Context) -> Problem:
    tables, news = source.tables, source.amendments
    settings = read_settings(tables, context, source.preset, news.now)
    listed = read_listed(tables.get("machines"), "machine", context)
    calendars = {group: one.calendar for group, one in listed.items()}
    products = read_products(tables, settings, listed, context)
    machines = read_machines(tables, listed, products, context)
    changeovers = read_changeovers(
        tables.get("changeovers"), machines.units, listed, products, context
    )
    bottom_up = bom_structure.items_bottom_up(products)
    context.findings.raise_faults()
    extents = bom_structure.measure(products, bottom_up, machines.units + machines.members)
    size = bom_structure.Size(extents)
    for order, target in products.orders.values():
        size.add(order.item, 1, target.origin, f'order "{order.name}"')
    check_milestones(products)
    recipes = recipes_of(products, bottom_up, extents)
    reported = read_progress(tables.get("progress"), calendars, context)
    begun = {
        (unescape(one.key[0]), tidy_path(one.key[1]), one.key[2]): one.start
        for one in sorted([*reported, *news.actuals, *news.assumed], key=lambda one: -one.start)
        if products.stock and one.quantity != 0
    }
    netting = Netting(products, recipes, settings, size, begun, news.planned)
    explosion = Explosion(
        products, recipes, settings, context.hours or ALWAYS, context.whole_minutes
    )
    for need in netting.needs_of_orders(bottom_up):
        explosion.add(need)
    problem = Problem(
        source.name,
        tuple(explosion.orders),
        tuple(explosion.operations),
        machines.units,
        minutes_per_day=float(context.minutes_per_day),
        now=settings.now,
        calendar=context.calendar,
        spelling=(context.decimal_mark, context.date_order or context.shown_order),
        code_page=settings.code_page,
        hours=context.hours,
        members=machines.members,
        changeovers=changeovers,
        material=explosion.material(),
        preset=source.preset,
        frozen=settings.frozen,
        has_paper_costs=settings.has_paper_costs,
        uncertainty=settings.uncertainty(listed),
        is_factory=settings.is_factory,
    )
    problem = apply_pins(problem, [tables.get("pins"), news.pins], context, news.is_lenient)
    if news.actuals:
        reported = with_actuals(problem, reported, news.actuals, context.findings)
    problem = apply_progress(
        problem, reported, news.assumed, explosion, context.findings, news.is_lenient
    )
    check_fit(problem, products, machines.downtime)
    source = replace(source, calendars=calendars, made=_telling_parts(problem))
    return replace(problem, source=source)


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
        message = f"the work adds up to {work:,} minutes, past the horizon of {limits.HORIZON:,}"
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

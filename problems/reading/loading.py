"""The ways to get a ``Problem``: from files, or from tables in Python."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings, InputError, InputWarning, refusal
from gast_deap.problems.hours import ALWAYS
from gast_deap.problems.model import Problem
from gast_deap.problems.schema import PRESETS
from gast_deap.problems.writing.files import StrPath

from . import sources, structure, workbooks
from .changeovers import read_changeovers
from .explosion import Explosion
from .fitting import check_fit
from .grids import Table
from .jobshop import read_jobshop
from .json_files import read_json
from .machines import read_listed, read_machines
from .near_misses import hint
from .netting import Netting
from .orders import check_milestones
from .products import read_products
from .progress import apply_progress, begun_work
from .recipes import recipes_of
from .rows import Context
from .settings import read_settings

BUNDLED = ("small", "medium", "large", "works")


def load_problem(source: StrPath, preset: str | None = None) -> Problem:
    """Read a CSV folder, a workbook, a JSON file, a job shop file or a bundled problem.

    Raises ``InputError`` with every fault found. Doubts are issued as ``InputWarning`` and
    kept in ``Problem.warnings``. ``preset`` takes the place of that setting.
    """
    return _announce(read_problem(source, preset))


def build_problem(name: str = "problem", **tables: object) -> Problem:
    """Make a problem from lists of row mappings or pandas frames, named as the tables are.

    ``settings`` is a plain mapping.
    """
    findings = Findings()
    found = sources.mapping_tables(name, tables, findings)
    return _announce(_finish(_assemble(name, found, findings), name, findings))


def read_problem(source: StrPath, preset: str | None = None) -> Problem:
    """``load_problem`` for callers that show the warnings themselves."""
    if preset not in (None, *PRESETS):
        raise ValueError(f"preset must be {' or '.join(PRESETS)}, not {preset!r}")
    path, findings = Path(source), Findings()
    if source in BUNDLED and not (path.is_dir() and any(path.glob("[oO]rders.*"))):
        path = Path(__file__).parents[1] / "bundled" / path
    suffix = path.suffix.lower()
    if not str(source) or not path.exists():
        raise refusal(source, f"no such file or folder{hint(str(source), BUNDLED)}")
    if path.is_dir():
        problem = _assemble(
            path.resolve().name, sources.folder_tables(path, findings), findings, preset
        )
    elif suffix in workbooks.SUFFIXES:
        problem = _assemble(path.stem, sources.workbook_tables(path, findings), findings, preset)
    elif suffix == ".json":
        tables = sources.mapping_tables(str(path), read_json(path, findings), findings)
        problem = _assemble(path.stem, tables, findings, preset)
    elif suffix == ".txt":
        problem = read_jobshop(path, findings)
    elif suffix in sources.TEXT_SUFFIXES:
        raise refusal(path, "is one table; give the folder that holds orders.csv and routing.csv")
    else:
        raise refusal(path, "is not a folder of CSV files, nor an xlsx, xls, ods, json or txt file")
    return _finish(problem, str(path), findings)


def _announce(problem: Problem) -> Problem:
    for warning in problem.warnings:
        warnings.warn(str(warning), InputWarning, stacklevel=3)
    return problem


def _assemble(
    name: str, tables: Mapping[str, Table], findings: Findings, preset: str | None = None
) -> Problem:
    context = Context(findings)
    problem = _read_tables(name, tables, context, preset)
    if context.is_corrected and not problem.has_own_hours:
        with suppress(InputError):
            former = _read_tables(name, tables, Context(Findings(), as_released=True), preset)
            return replace(problem, former_fingerprint=former.fingerprint)
    return problem


def _read_tables(
    name: str, tables: Mapping[str, Table], context: Context, preset: str | None
) -> Problem:
    settings = read_settings(tables, context, preset)
    listed = read_listed(tables.get("machines"), "machine", context)
    calendars = {group: one.calendar for group, one in listed.items()}
    products = read_products(tables, settings, calendars, context)
    machines = read_machines(tables, listed, products, context)
    changeovers = read_changeovers(
        tables.get("changeovers"), machines.units, listed, products, context
    )
    bottom_up = structure.items_bottom_up(products)
    context.findings.raise_faults()
    extents = structure.measure(products, bottom_up, machines.units + machines.members)
    size = structure.Size(extents)
    for order, target in products.orders.values():
        size.add(order.item, 1, target.row, f'order "{order.name}"')
    check_milestones(products)
    recipes = recipes_of(products, bottom_up, extents)
    begun = begun_work(tables.get("progress"), context) if products.stock else {}
    explosion = Explosion(products, recipes, settings, context.hours or ALWAYS)
    for need in Netting(products, recipes, settings, size, begun).needs_of_orders(bottom_up):
        explosion.add(need)
    problem = Problem(
        name,
        tuple(explosion.orders),
        tuple(explosion.operations),
        machines.units,
        minutes_per_day=float(context.minutes_per_day),
        now=settings.now,
        calendar=context.calendar,
        spelling=(context.decimal_mark, context.date_order or context.shown_order),
        hours=context.hours,
        members=machines.members,
        changeovers=changeovers,
        material=explosion.material(),
        preset=preset,
        has_paper_costs=settings.has_paper_costs,
    )
    problem = apply_progress(problem, tables.get("progress"), context)
    check_fit(problem, products, machines.downtime)
    return problem


def _finish(problem: Problem, source: str, findings: Findings) -> Problem:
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

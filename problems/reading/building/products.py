"""Reading what is made and how: the routings and bills of materials, and then the rest."""

import re
from collections.abc import Mapping
from fractions import Fraction

from gast_deap.problems import limits
from gast_deap.problems.model import ItemTerms, Step
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Alternative, Products
from gast_deap.problems.rounding import exact

from .boms import read_bom, warn_of_mistyped_items
from .item_units import ItemUnits
from .items import read_items, read_stock
from .machines import Listed
from .orders import add_milestone, read_orders
from .settings import Settings


def read_products(
    tables: Mapping[str, Table],
    settings: Settings,
    machines: Mapping[str, Listed],
    context: Context,
) -> Products:
    products = Products()
    spelled: dict[tuple[str, Step], Row] = {}
    for row in context.rows(tables.get("routing")):
        _add_alternative(products, row, machines)
        _check_dotted_step(row, spelled)
    _warn_of_lone_units(tables.get("routing"), context)
    products.routing = {
        item: dict(sorted(steps.items())) for item, steps in products.routing.items()
    }
    units = ItemUnits(tables, products, context)
    read_bom(products, tables.get("bom"), units, context)
    read_stock(products, tables.get("stock"), units, context)
    read_orders(products, tables, settings, units, context)
    read_items(products, tables.get("items"), settings, units, context)
    for item, unit in units.items():
        products.terms[item] = products.terms.get(item, ItemTerms())._replace(unit=unit)
    if "orders" in tables and "routing" in tables:
        for row in context.rows(tables.get("milestones")):
            add_milestone(products, row, settings)
    warn_of_mistyped_items(products)
    return products


def _add_alternative(products: Products, row: Row, machines: Mapping[str, Listed]) -> None:
    item, step = row.name("item"), row.step()
    machine = machines.get(name := row.name("machine")) or Listed(row)
    run, batch = row.duration("run", of=machine.calendar), row.quantity("batch", 0)
    if row.is_for_lot("run"):
        batch = batch or limits.NUMBER  # one load holds any lot
    elif row.has("per"):
        run = exact(Fraction(run) / (row.amount("per") or 1))
    setup = row.duration("setup", of=machine.calendar)
    if machine.efficiency != 1:
        setup, run = (exact(Fraction(minutes) / machine.efficiency) for minutes in (setup, run))
    on_the_way = row.calendar_span("transfer")  # like a wait, that passes on the clock
    times = (setup, run, row.duration("transfer") if on_the_way is None else 0)
    family, crew = row.name("family") or None, row.name("crew") or None
    attends_all = row.choice("attends", {"all": True, "setup": False}, '"all" or "setup"')
    if attends_all is False and not crew:
        row.warn("attends is ignored, since crew is blank")
    alternative = Alternative(
        name or None,
        *times,
        family,
        crew,
        attends_all is not False,
        batch,
        row.clock_duration("wait") + (on_the_way or 0),
        is_unbroken=row.is_yes("unbroken"),
        cost=_cost(row),
        has_batch=row.has("batch"),
        helpers=(),
        description=row.text("description"),
        origin=row,
    )
    steps = products.routing.setdefault(item, {}) if item else {}
    if step is None:
        return
    alternatives = steps.setdefault(step, [])
    twin = next(
        (
            other
            for other in alternatives
            if (other.machine, other.crew) == (alternative.machine, crew)
        ),
        None,
    )
    other = next((one for one in alternatives if one.description), None)
    if other and alternative.description not in (None, other.description):
        row.warn(
            f'"{alternative.description}" and "{other.description}" (row {other.origin.number}) '
            f"are both step {step} of {item}, so they count as alternatives and only one is done; "
            "give them different steps if both are needed"
        )
    if twin is None:
        alternatives.append(alternative)
    elif twin[:-2] == alternative[:-2]:
        row.warn(f"repeats row {twin.origin.number} and is ignored")
    elif not row.faulty:
        where = alternative.machine or "no machine"
        row.fault(f"{item} step {step} on {where} has other times in row {twin.origin.number}")


def _cost(row: Row) -> float:
    """For the whole operation. One that is given for a piece or an hour would be misread."""
    column = row.table.columns.get("cost")
    if column and re.search(r"/|\bper\b|hour|each|unit|piece", column.unit, re.IGNORECASE):
        message = f'the column "{column.header}" is ignored: cost is for a whole operation'
        row.context.findings.warn(row.table.source, message)
        return 0.0
    return float(row.amount("cost"))


def _check_dotted_step(row: Row, spelled: dict[tuple[str, Step], Row]) -> None:
    """To people, 1.10 comes after 1.9."""
    text = row.cell("step")
    if not isinstance(text, str) or text.isdecimal() or not isinstance(step := row.step(), float):
        return
    other = spelled.setdefault((row.name("item"), step), row)
    if (first := str(other.cell("step")).strip()) != text.strip() and first[-1].isdigit():
        row.fault(
            f"the steps {first} (row {other.number}) and {text.strip()} are the same number; "
            "number them 1.01 to 1.10, or 10, 20, 30"
        )


def _warn_of_lone_units(routing: Table | None, context: Context) -> None:
    columns = routing.columns if routing else {}
    named = columns.keys() & {"run_unit", "setup_unit", "time_unit"}
    if routing and named == {"run_unit"} and "setup" in columns and not columns["setup"].unit:
        message = f'"{columns["setup"].header}" is read as minutes, since only the run has a unit'
        context.findings.warn(routing.source, message)

"""Reading what is made and how: the routings and bills of materials, and then the rest."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction

from gast_deap.problems import limits
from gast_deap.problems.calendar import Calendar
from gast_deap.problems.model import Step

from .catalogue import Alternative, Products
from .context import Context
from .grids import Table
from .items import read_items, read_stock
from .near_misses import likely_typos
from .numbers import exact
from .orders import add_milestone, read_orders
from .rows import Row
from .settings import Settings


def read_products(
    tables: Mapping[str, Table],
    settings: Settings,
    calendars: Mapping[str, Calendar | None],
    context: Context,
) -> Products:
    """``calendars`` are those of the machines that have their own."""
    products = Products()
    spelled: dict[tuple[str, Step], Row] = {}
    for row in context.rows(tables.get("routing")):
        _add_alternative(products, row, calendars)
        _check_dotted_step(row, spelled)
    _warn_of_lone_units(tables.get("routing"), context)
    products.routing = {
        item: dict(sorted(steps.items())) for item, steps in products.routing.items()
    }
    repeats: list[tuple[str, Row, Row]] = []
    for row in context.rows(tables.get("bom")):
        _add_child(products, row, repeats)
    _warn_of_repeated_listings(products, repeats)
    read_stock(products, tables.get("stock"), context)
    read_orders(products, tables, settings, context)
    read_items(products, tables.get("items"), settings, context)
    if "orders" in tables and "routing" in tables:
        for row in context.rows(tables.get("milestones")):
            add_milestone(products, row, settings)
    _warn_of_mistyped_items(products)
    return products


def _add_alternative(
    products: Products, row: Row, calendars: Mapping[str, Calendar | None]
) -> None:
    item, step = row.name("item"), row.step()
    own = calendars.get(name := row.name("machine"))
    run, batch = row.duration("run", of=own), row.quantity("batch", 0)
    if row.is_for_lot("run"):
        batch = batch or limits.NUMBER  # one load holds any lot
    elif row.has("per"):
        run = exact(Fraction(run) / (row.amount("per") or 1))
    times = (row.duration("setup", of=own), run, row.duration("transfer"))
    family, crew = row.name("family") or None, row.name("crew") or None
    attends_all = row.choice("attends", {"all": True, "setup": False}, '"all" or "setup"')
    further = batch, row.clock_duration("wait"), row.text("description")
    if attends_all is False and not crew:
        row.warn("attends is ignored, since crew is blank")
    alternative = Alternative(
        name or None, *times, family, crew, attends_all is not False, *further, row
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
            f'"{alternative.description}" and "{other.description}" (row {other.row.number}) are '
            f"both step {step} of {item}, so they count as alternatives and only one is done; "
            "give them different steps if both are needed"
        )
    if twin is None:
        alternatives.append(alternative)
    elif twin[:-2] == alternative[:-2]:
        row.warn(f"repeats row {twin.row.number} and is ignored")
    elif not row.faulty:
        machine = alternative.machine or "no machine"
        row.fault(f"{item} step {step} on {machine} has other times in row {twin.row.number}")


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


def _add_child(products: Products, row: Row, repeats: list[tuple[str, Row, Row]]) -> None:
    parent, child, step = (
        products.item_in(row, "parent"),
        products.item_in(row, "child"),
        row.step(),
    )
    quantity = row.amount("quantity", 1)
    if "per" in row.table.columns:
        quantity = exact(Fraction(quantity) / row.quantity("per"))
    if not parent or not child:
        return
    if quantity == 0 and not row.faulty:
        row.warn(f'the quantity is 0, so "{parent}" is planned without "{child}"')
        products.skipped.add(child)
        return
    steps, children = products.routing.get(parent), products.children.setdefault(parent, {})
    if step is not None and not steps:
        row.warn(f'step is ignored: "{parent}" has no routing')
    elif steps and step is not None and step not in steps:
        row.fault(f'item "{parent}" has no step {step} to take "{child}" in')
    elif steps:
        # Repeated rows add up, and are all needed at the first of their steps.
        step = min(steps) if step is None else step
        products.bom_steps[parent, child] = min(step, products.bom_steps.get((parent, child), step))
    children[child] = children.get(child, 0) + quantity
    if (first := products.bom_rows.setdefault((parent, child), row)) is not row:
        repeats.append((parent, first, row))


def _warn_of_repeated_listings(products: Products, repeats: Sequence[tuple[str, Row, Row]]) -> None:
    """An export that follows each product down lists a shared assembly's parts again."""
    uses = Counter(child for _, child in products.bom_rows) if repeats else Counter()
    for parent, first, row in repeats:
        if (
            uses[parent]
            and row.number > first.number + 1
            and row.cell("quantity") == first.cell("quantity")
        ):
            row.warn(
                f'repeats row {first.number}, and is added to it; if "{parent}" is only listed '
                "under each of its parents, delete the repeats"
            )


def _warn_of_mistyped_items(products: Products) -> None:
    """A slip in an item's name would make it bought, or cut it off from its children."""
    used = {child for _, child in products.bom_rows} | products.skipped
    used |= {order.item for order, _ in products.orders.values()}
    defined = dict.fromkeys([*products.routing, *products.children])
    unused = dict.fromkeys(item for item in defined if item not in used)
    unrouted = {
        child: row for (_, child), row in products.bom_rows.items() if child not in products.routing
    }
    bought = {
        item: row
        for item, row in unrouted.items()
        if not any(
            item in known for known in (products.children, products.lead_times, products.stock)
        )
    }
    for item, meant in likely_typos(bought, defined, unused).items():
        bought[item].warn(
            f'"{item}" has no routing, so it counts as bought; did you mean "{meant}"?'
        )
    first_rows = {parent: row for (parent, _), row in reversed(products.bom_rows.items())}
    for item, steps in products.routing.items():
        if item in unused and steps:
            first_rows[item] = next(iter(steps.values()))[0].row
    in_use = [item for item in defined if item in used]
    for item, meant in likely_typos(unused, in_use).items():
        if item in first_rows:
            first_rows[item].warn(f'nothing uses "{item}"; did you mean "{meant}"?')

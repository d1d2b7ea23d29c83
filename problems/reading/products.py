"""Reading what is made and how: the routings and bills of materials, and then the rest."""

from collections.abc import Mapping

from gast_deap.problems.calendar import Calendar

from .catalogue import Alternative, Products
from .grids import Table
from .items import read_items, read_stock
from .near_misses import likely_typos
from .orders import add_milestone, read_orders
from .rows import Context, Row
from .settings import Settings


def read_products(
    tables: Mapping[str, Table],
    settings: Settings,
    calendars: Mapping[str, Calendar | None],
    context: Context,
) -> Products:
    """``calendars`` are those of the machines that have their own."""
    products = Products()
    for row in context.rows(tables.get("routing")):
        _add_alternative(products, row, calendars)
    products.routing = {
        item: dict(sorted(steps.items())) for item, steps in products.routing.items()
    }
    for row in context.rows(tables.get("bom")):
        _add_child(products, row)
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
    times = (row.duration("setup", of=own), row.duration("run", of=own), row.duration("transfer"))
    family, crew = row.name("family") or None, row.name("crew") or None
    attends_all = row.choice("attends", {"all": True, "setup": False}, '"all" or "setup"')
    further = row.quantity("batch", 0), row.clock_duration("wait"), row.text("description")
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


def _add_child(products: Products, row: Row) -> None:
    parent, child, step = row.name("parent"), row.name("child"), row.step()
    quantity = row.amount("quantity") if row.has("quantity") else 1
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
    products.bom_rows.setdefault((parent, child), row)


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

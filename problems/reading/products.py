"""What is made and how: orders, routings, bills of materials, items and milestones."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gast_deap.problems import limits
from gast_deap.problems.calendar import Calendar
from gast_deap.problems.model import Exact, Order, Step

from .grids import Table
from .near_misses import hint, likely_typos
from .rows import Context, Row
from .settings import Settings


class Alternative(NamedTuple):
    machine: str | None
    setup: Exact
    run: Exact
    transfer: Exact
    family: str | None
    crew: str | None
    attends_all: bool
    row: Row


class Target(NamedTuple):
    """A due date with its rates."""

    due: int
    earliness_rate: float
    tardiness_rate: float
    row: Row
    buffer: int = 0


@dataclass
class Products:
    orders: dict[str, tuple[Order, Target]] = field(default_factory=dict)
    routing: dict[str, dict[Step, list[Alternative]]] = field(default_factory=dict)
    children: dict[str, dict[str, Exact]] = field(default_factory=dict)
    bom_rows: dict[tuple[str, str], Row] = field(default_factory=dict)
    lead_times: dict[str, int] = field(default_factory=dict)
    earliness_rates: dict[str, float] = field(default_factory=dict)
    wip_rates: dict[str, float] = field(default_factory=dict)
    milestones: dict[tuple[str, str, Step], Target] = field(default_factory=dict)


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
        parent, child, quantity = row.name("parent"), row.name("child"), row.quantity()
        if parent and child:
            children = products.children.setdefault(parent, {})
            children[child] = children.get(child, 0) + quantity
            products.bom_rows.setdefault((parent, child), row)
    for row in context.rows(tables.get("orders")):
        _add_order(products, row, settings, "routing" in tables)
    if "orders" in tables and not tables["orders"].rows:
        context.findings.fault(tables["orders"].source, "has no orders")
    _read_items(products, tables.get("items"), settings, context)
    if "orders" in tables and "routing" in tables:
        for row in context.rows(tables.get("milestones")):
            _add_milestone(products, row, settings)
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
    if attends_all is False and not crew:
        row.warn("attends is ignored, since crew is blank")
    alternative = Alternative(name or None, *times, family, crew, attends_all is not False, row)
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
    if twin is None:
        alternatives.append(alternative)
    elif twin[:-1] == alternative[:-1]:
        row.warn(f"repeats row {twin.row.number} and is ignored")
    elif not row.faulty:
        machine = alternative.machine or "no machine"
        row.fault(f"{item} step {step} on {machine} has other times in row {twin.row.number}")


def _add_order(products: Products, row: Row, settings: Settings, has_routing: bool) -> None:
    name, item = row.name("order"), row.name("item")
    due = row.due()
    order = Order(name, item, row.quantity(), due, row.time("release"))
    earliness = row.rate("earliness_cost", settings.earliness_cost)
    buffer = row.context.whole_minutes(row.duration("buffer", settings.buffer))
    if buffer > limits.HORIZON:
        row.fault(f"buffer is longer than the horizon of {limits.HORIZON:,} minutes")
    tardiness = row.rate("tardiness_cost", settings.tardiness_cost)
    target = Target(due, earliness, tardiness, row, buffer)
    if item and has_routing and item not in products.routing:
        row.fault(f'the ordered item "{item}" has no routing{hint(item, products.routing)}')
    if name in products.orders:
        row.fault(f'order "{name}" is repeated; see row {products.orders[name][1].row.number}')
    elif name:
        products.orders[name] = (order, target)


def _read_items(
    products: Products, table: Table | None, settings: Settings, context: Context
) -> None:
    known = dict.fromkeys(
        [*products.routing, *(item for pair in products.bom_rows for item in pair)]
    )
    seen: dict[str, Row] = {}
    for row in context.rows(table):
        item, lead_time = row.name("item"), row.time("lead_time", of=context.calendar, is_lead=True)
        rate = row.rate("earliness_cost", settings.component_earliness_cost)
        if item in seen:
            row.fault(f'item "{item}" is repeated; see row {seen[item].number}')
        elif item:
            seen[item], products.earliness_rates[item] = row, rate
            products.wip_rates[item] = row.rate("wip_cost", settings.wip_cost)
            if item not in products.routing and item not in products.children:
                products.lead_times[item] = lead_time
            elif lead_time:
                row.warn(f'lead_time is ignored: "{item}" is not a bought item')
    unknown = [item for item in seen if item not in known]
    typos = likely_typos(unknown, known, dict.fromkeys(item for item in known if item not in seen))
    for item in [*typos, *(item for item in unknown[:5] if item not in typos)]:
        advice = f'; did you mean "{typos[item]}"?' if item in typos else ""
        seen[item].warn(f'item "{item}" is in no routing or bill of materials{advice}')


def _add_milestone(products: Products, row: Row, settings: Settings) -> None:
    order, item, step = row.name("order"), row.name("item"), row.step()
    due = row.due()
    rate = products.earliness_rates.get(item, settings.component_earliness_cost)
    target = Target(due, row.rate("earliness_cost", rate), row.rate("tardiness_cost", 0.0), row)
    if order and order not in products.orders:
        row.fault(f'there is no order "{order}"{hint(order, products.orders)}')
    if item and item not in products.routing:
        row.fault(f'item "{item}" has no routing{hint(item, products.routing)}')
    if row.faulty or not (steps := products.routing[item]):
        return
    key = (order, item, max(steps) if step is None else step)
    if key[2] not in steps:
        row.fault(f'item "{item}" has no step {step}')
    elif key in products.milestones:
        row.fault(f"this milestone is repeated; see row {products.milestones[key].row.number}")
    else:
        products.milestones[key] = target
        if (item, key[2]) == (products.orders[order][0].item, max(steps)):
            row.warn("this milestone replaces the order's own due date and both of its rates")
            promised, terms = products.orders[order]
            target = products.milestones[key] = target._replace(buffer=terms.buffer)
            products.orders[order] = promised._replace(due=due), terms


def _warn_of_mistyped_items(products: Products) -> None:
    """A slip in an item's name would make it bought, or cut it off from its children."""
    used = {child for _, child in products.bom_rows}
    used |= {order.item for order, _ in products.orders.values()}
    defined = dict.fromkeys([*products.routing, *products.children])
    unused = dict.fromkeys(item for item in defined if item not in used)
    unrouted = {
        child: row for (_, child), row in products.bom_rows.items() if child not in products.routing
    }
    bought = {
        item: row
        for item, row in unrouted.items()
        if item not in products.children and item not in products.lead_times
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

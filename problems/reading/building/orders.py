"""Orders, their lines, and their milestones."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import cast

from gast_deap.problems import limits
from gast_deap.problems.model import STOCK, Order
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.numbers import readings
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Products, Target
from gast_deap.problems.schema import fold

from .item_units import ItemUnits
from .settings import Settings

_PRIORITIES = {"urgent": 2, "high": 1, "normal": 0, "medium": 0, "low": -1}


def read_orders(
    products: Products,
    tables: Mapping[str, Table],
    with_own_steps: Container[str],
    settings: Settings,
    units: ItemUnits,
    context: Context,
) -> None:
    rows, nothing = list(context.rows(tables.get("orders"))), 0
    names, calendar = list(_names_of_orders(rows)), context.calendar
    dues = (
        [row.due() for row in rows if row.has("due")] if not all(r.has("due") for r in rows) else []
    )
    latest = max(
        (d for d in dues if not calendar or d <= calendar.placeholders_from), default=settings.now
    )
    for row, name in zip(rows, names, strict=True):
        if row.amount("quantity", 1) == 0:
            row.warn(f'the quantity is 0, so order "{name}" is left out')
            products.closed.add(name)
            nothing += 1
        else:
            _add_order(products, row, name, settings, units, latest)
    if "orders" in tables and len(rows) == nothing:
        context.findings.fault(tables["orders"].source, "has no orders")
    _warn_of_repeated_lines(products, rows, names)
    for row, name in zip(rows, names, strict=True):
        if name in products.orders and row.has("for"):
            _make_work_order(products, row, name)
    for row, name in zip(rows, names, strict=True):
        if name not in products.orders:
            continue
        if not row.has("due"):
            _date(products, row, name)
        if name not in with_own_steps and tables.keys() & {"routing", "operations"}:
            _check_routing(products, row, products.orders[name][0])


def _make_work_order(products: Products, row: Row, name: str) -> None:
    """Of an order's several lines, it is for the first that needs its item."""
    (order, target), served = products.orders[name], row.name("for")
    if served not in products.orders:
        lines = (
            [line for line, (head, _) in products.lines.items() if head == served]
            if fold(served) != "stock"
            else []
        )
        needing = (
            one for one in lines if order.item in products.below(products.orders[one][0].item)
        )
        if not lines and fold(served) != "stock":
            hint = row.hint(served, products.orders)
            row.warn(f'there is no order "{served}", so this one is for stock{hint}')
        served = next(needing, lines[0] if lines else STOCK)
    if served == name:
        row.fault("an order cannot be for itself")
    products.orders[name] = order._replace(serves=served), target
    products.supplied.add(order.item)
    products.undated |= set() if row.has("due") else {name}


def _date(products: Products, row: Row, name: str) -> None:
    """A work order's turn for stock comes with that of the order that it is for."""
    (order, target), seen = products.orders[name], {name}
    served = order
    while served.name in products.undated and served.serves and served.serves not in seen:
        seen.add(served.serves)
        served = products.orders[served.serves][0]
    if order.serves is None:
        calendar = row.context.calendar
        when = (
            f"{calendar.moment(order.due, ending=True):%Y-%m-%d %H:%M}" if calendar else order.due
        )
        row.warn(f'order "{name}" has no due date, and gets the book\'s latest ({when})')
    dated = order._replace(due=served.due, due_moment=served.due_moment)
    products.orders[name] = dated, target._replace(due=served.due)


def _check_routing(products: Products, row: Row, order: Order) -> None:
    item = order.item
    is_bought_in = item in products.stock and item not in products.children
    is_supplied = order.serves is None and (is_bought_in or item in products.supplied)
    if item and item not in products.routing and not is_supplied:
        row.fault(f'the ordered item "{item}" has no routing{row.hint(item, products.routing)}')


def _names_of_orders(rows: Sequence[Row]) -> list[str]:
    """Rows that share a name are its lines."""
    names = [row.name("order") for row in rows]
    counts, seen = Counter(names), Counter[str]()
    for place, (row, name) in enumerate(zip(rows, names, strict=True)):
        if name and counts[name] > 1:
            seen[name] += 1
            names[place] = f"{name}/{_line_of(row) or seen[name]}"
    return names


def _line_of(row: Row) -> str:
    return row.name("line").removesuffix(".0")


def _add_order(
    products: Products, row: Row, name: str, settings: Settings, units: ItemUnits, latest: int
) -> None:
    item, due = row.item(products.routing), row.due() if row.has("due") else latest
    line = _line_of(row) if name == row.name("order") else None
    quantity = units.converted(row, item, row.amount("quantity", 1))
    order = Order(name, item, quantity, due, row.time("release"), line or None)
    order = order._replace(priority=_priority(row), due_moment=_due_moment(row, due))
    earliness = row.rate("earliness_cost", settings.earliness_cost)
    tardiness = row.rate("tardiness_cost", _tardiness_cost(order.priority, settings))
    giver = row if row.has("buffer") else settings.buffer
    buffer = giver.minutes_around("buffer", due, -1) if giver else 0
    if buffer > limits.HORIZON:
        row.fault(f"buffer is longer than the horizon of {limits.HORIZON:,} minutes")
    if name in products.orders:
        row.fault(f'order "{name}" is repeated; see row {products.orders[name][1].origin.number}')
    elif name:
        products.orders[name] = order, Target(due, earliness, tardiness, row, buffer)
        products.lines[name] = row.name("order"), _line_of(row) or None


def _due_moment(row: Row, due: int) -> datetime | None:
    calendar = row.context.calendar
    if calendar is None or row.faulty:
        return None
    return row.stated_moment("due", due, ending=True) or calendar.moment(due, ending=True)


def _tardiness_cost(priority: float, settings: Settings) -> float:
    usual = settings.tardiness_cost
    if settings.has_former_defaults or 0 <= priority < 1:
        return usual
    if priority < 0:
        return usual / 3
    return usual * (10 if priority >= 2 else 3)


def aim_before_breaks(products: Products, context: Context) -> None:
    """A last wait that ends over the weekend would count as on time for Friday, as no working
    minute lies between. A buffer makes the search see the difference. At factory rates, a quarter
    of a day late is dearer than the rest of that day early, even for a low priority."""
    if (calendar := context.calendar) is None:
        return
    least = max(1, int(context.day_of(None) // 4))
    for name, (order, target) in products.orders.items():
        route = products.route_of(order.item, name)
        ways = (way for step in products.graph(route).lasts for way in products.steps(route)[step])
        if not any(way.wait and not way.transfer for way in ways):
            continue
        row = cast(Row, target.origin)
        due = row.stated_moment("due", order.due, ending=True)  # one in minutes knows no breaks
        if due and due < calendar.moment(order.due):
            aimed = target._replace(buffer=max(least, target.buffer))
            products.orders[name] = order._replace(may_end_in_break=True), aimed


def warn_of_unused_dates(products: Products) -> None:
    """A work order for another order is planned for that order's date, even past its own."""
    kept = {(name, item) for name, item, _ in products.milestones}
    for name, (order, target) in products.orders.items():
        if name in products.undated or (name, order.item) in kept:
            continue
        served, _ = products.orders.get(order.serves or "", (None, None))
        if served and order.due < served.due:
            cast(Row, target.origin).warn(
                f'"{name}" is planned for when "{served.name}" needs it, which may be after its '
                'own due date; to keep that date, give it a row in "milestones"'
            )


def _priority(row: Row) -> float:
    """An export's own words for it were never a fault, and so are none now."""
    if not (text := row.text("priority")):
        return 0
    if readings(text):
        return float(row.signed_number("priority"))
    if fold(text) not in _PRIORITIES:
        row.warn(f'priority "{text[:40]}" is no number, and counts as 0')
    return _PRIORITIES.get(fold(text), 0)


def _warn_of_repeated_lines(products: Products, rows: list[Row], names: list[str]) -> None:
    first: dict[tuple[object, ...], Row] = {}
    for row, name in zip(rows, names, strict=True):
        if name not in products.orders or products.orders[name][1].origin is not row:
            continue
        order = products.orders[name][0]
        twin = first.setdefault(
            (row.name("order"), row.cell("line"), row.cell("for"), *order[1:5]), row
        )
        if twin is not row:
            row.warn(f'is the same as row {twin.number}, and is planned as well, as "{order.name}"')


def add_milestone(products: Products, row: Row, settings: Settings) -> None:
    order, item, step = row.name("order"), row.item(products.routing), row.step()
    if order in products.closed:
        return
    due = row.due()
    rate = products.earliness_rates.get(item, settings.component_earliness_cost)
    target = Target(due, row.rate("earliness_cost", rate), row.rate("tardiness_cost", 0.0), row)
    if order and order not in products.orders:
        row.fault(f'there is no order "{order}"{row.hint(order, products.orders)}')
    graph = products.graph(products.route_of(item, order))
    if item and not graph.before and item not in products.routing:
        row.fault(f'item "{item}" has no routing{row.hint(item, products.routing)}')
    if row.faulty or not graph.before:
        return
    key = (order, item, graph.lasts[-1] if step is None else step)
    if key[2] not in graph.before:
        row.fault(f'item "{item}" has no step {step}')
    elif step in graph.lasts and graph.lasts[1:]:
        row.fault(f'step {step} is one of several last steps of "{item}"; leave step blank for all')
    elif key in products.milestones:
        row.fault(f"this milestone is repeated; see row {products.milestones[key].origin.number}")
    else:
        products.milestones[key] = target
        if (item, key[2]) == (products.orders[order][0].item, graph.lasts[-1]):
            row.warn("this milestone replaces the order's own due date and both of its rates")
            promised, terms = products.orders[order]
            target = products.milestones[key] = target._replace(buffer=terms.buffer)
            promised = promised._replace(due=due, due_moment=_due_moment(row, due))
            products.orders[order] = promised, terms


def check_milestones(products: Products) -> None:
    """Each must name an item below its order's, though stock may leave none of it to make."""
    below = cache(products.below)
    for (name, item, _), milestone in products.milestones.items():
        if item not in below(products.orders[name][0].item):
            milestone.origin.fault(f'item "{item}" is no part of order "{name}"')

"""Orders, their lines, and their milestones."""

import math
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import cast

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.model import QUOTE, STOCK, Exact, Order
from gast_deap.problems.model.journal import DELETED, OPEN
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.numbers import readings
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import OrderRow, Products, Target
from gast_deap.problems.schema import fold

from .closed_orders import status_of
from .item_units import ItemUnits
from .settings import Settings

_PRIORITIES = {"urgent": 2, "high": 1, "normal": 0, "medium": 0, "low": -1}


class _Unheard(Findings):
    """Nothing in a closed order's row is a reason to stop."""

    def fault(self, where: str, message: str) -> None:
        pass


def read_statuses(table: Table | None, settings: Settings, context: Context) -> dict[int, str]:
    """Those of the closed orders, by the numbers of their rows."""
    if table is None or "status" not in table.columns or settings.has_former_defaults:
        return {}
    statuses = ((row.number, status_of(row)) for row in context.rows(replace(table, more=())))
    return {number: status for number, status in statuses if status != OPEN}


def read_orders(
    products: Products,
    tables: Mapping[str, Table],
    listed: Table | None,
    statuses: Mapping[int, str],
    with_own_steps: Container[str],
    settings: Settings,
    units: ItemUnits,
    context: Context,
) -> None:
    """``tables`` has the open orders, and ``listed`` the closed ones too."""
    rows, closed = list(context.rows(tables.get("orders"))), list[Row]()
    if listed and statuses:  # whose cells are read as far as they can be
        own = replace(listed, rows=[row for row in listed.rows if row[0] in statuses], more=())
        closed = list(replace(context, findings=_Unheard()).rows(own))
    in_turn = sorted([*rows, *closed], key=lambda row: row.number or math.inf) if closed else rows
    name_of = dict(zip(map(id, in_turn), _names_of_orders(in_turn), strict=True))
    names, calendar = [name_of[id(row)] for row in rows], context.calendar
    # A quote must not move the orders that have no date.
    dated = (row for row, name in zip(rows, names, strict=True) if row.has("due") and name != QUOTE)
    dues = [] if all(row.has("due") for row in rows) else [row.due() for row in dated]
    latest = max(
        (d for d in dues if not calendar or d <= calendar.placeholders_from), default=settings.now
    )
    for row, name in zip(rows, names, strict=True):
        if row.amount("quantity", 1) == 0:
            row.warn(f'the quantity is 0, so order "{name}" is left out')
        _add_order(products, row, name, settings, units, latest, OPEN)
    for row in closed:
        _add_order(products, row, name_of[id(row)], settings, units, latest, statuses[row.number])
    products.closed |= {products.lines[name][0] for name in products.closed} - {
        head for name, (head, _) in products.lines.items() if name in products.orders
    }
    if listed and closed:
        left_out = listing(row.name("order") for row in closed)
        context.findings.note(listed.source, f"closed by their status, and left out: {left_out}")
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
    for name, (order, target) in products.orders.items():
        if order is not products.order_rows[name].order:
            products.order_rows[name] = products.order_rows[name]._replace(
                order=order, target=target
            )


def _make_work_order(products: Products, row: Row, name: str) -> None:
    """Of an order's several lines, it is for the first that needs its item."""
    (order, target), served = products.orders[name], row.name("for")
    if served not in products.orders:
        lines = (
            [
                line
                for line, (head, _) in products.lines.items()
                if head == served and line in products.orders
            ]
            if fold(served) != "stock"
            else []
        )
        needing = (
            one for one in lines if order.item in products.below(products.orders[one][0].item)
        )
        if not lines and fold(served) != "stock" and served not in products.closed:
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
    is_at_hand = item in products.stock or item in products.yielded
    is_bought_in = is_at_hand and item not in products.children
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
    products: Products,
    row: Row,
    name: str,
    settings: Settings,
    units: ItemUnits,
    latest: int,
    status: str,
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
    if name in products.order_rows:
        first = products.order_rows[name].target.origin
        row.fault(f'order "{name}" is repeated; see row {first.number}')
    elif name:
        target, status = (
            Target(due, earliness, tardiness, row, buffer),
            status if quantity else DELETED,
        )
        if status == OPEN:
            products.orders[name] = order, target
        else:
            products.closed.add(name)
            order = order._replace(serves=STOCK if row.has("for") else None)
        delivered = _delivered(row, item, units)
        products.order_rows[name] = OrderRow(order, target, status, row.text("customer"), delivered)
        products.lines[name] = row.name("order"), _line_of(row) or None


def _delivered(row: Row, item: str, units: ItemUnits) -> Exact:
    """In the unit of its quantity. An export's quantity may be the open rest already."""
    if not row.has("delivered"):
        return 0
    header = fold(row.table.columns["quantity"].header) if "quantity" in row.table.columns else ""
    if any(word in header for word in ("outstanding", "open", "remaining", "pending")):
        return 0
    return units.converted(row, item, row.amount("delivered"))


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
        if name in products.orders and item not in below(products.orders[name][0].item):
            milestone.origin.fault(f'item "{item}" is no part of order "{name}"')

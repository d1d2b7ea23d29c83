"""Today's rows of ``orders`` against the journal's: which is which, and what is still open."""

import hashlib
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from gast_deap.problems.model import PLANNED, PLANNED_PREFIX, QUOTE, STOCK, Exact, Order
from gast_deap.problems.model.books import SHIPMENT
from gast_deap.problems.model.journal import (
    DELETED,
    DELIVERED,
    OPEN,
    Closing,
    Journal,
    KnownOrder,
    KnownShipment,
    OwnStep,
    Part,
    Work,
)
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.model.step_graphs import step_graph

from .master_data import Alternative, Movement, Products, Target

# Lines change their names when others come or go. These tell them apart, the surest first.
_SIGNS: tuple[Callable[[KnownOrder], object], ...] = (
    lambda one: one.line,
    lambda one: None if one.line else (one.name, one.item, one.quantity, one.due),
    lambda one: None if one.line else (one.item, one.quantity, one.due),
    lambda one: None if one.line else (one.item, one.due),
    lambda one: None if one.line else (one.item, one.quantity),
    lambda one: (one.name, one.item),
    lambda one: None if one.line else one.item,
    lambda one: one.name,
)


class Shipment(NamedTuple):
    """So much of a movement is for one order."""

    movement: Movement
    quantity: Exact
    known: KnownShipment


def listed_orders(products: Products) -> Iterator[KnownOrder]:
    for name, (order, _, _, customer, delivered) in products.order_rows.items():
        head, line = products.lines[name]
        yield KnownOrder(
            name,
            order.item,
            order.quantity,
            order.due,
            None if head == name else head,
            line,
            customer,
            delivered,
            is_supply=order.serves is not None,
            steps=tuple(_own_steps(products, (order.item, name), order.quantity)),
            release=order.release,
        )


def planned_number(name: str) -> int | None:
    """None unless it is named like a planned order."""
    digits = name.removeprefix(PLANNED_PREFIX)
    return int(digits) if digits != name and digits.isdecimal() and len(digits) < 10 else None


def open_planned_order(
    products: Products, name: str, item: str, quantity: Exact, due: int
) -> tuple[Order, Target]:
    """It costs nothing itself, since the dates of those who take from it pull it."""
    order = Order(name, item, quantity, due, 0, serves=STOCK, kind=PLANNED)
    return order, Target(due, 0.0, 0.0, products.routing_origin(item))


def with_firmed_orders(journal: Journal, products: Products) -> Journal:
    """A row of ``orders`` with the name of a planned order takes it over."""
    orders = (
        one._replace(is_planned=False, closing=None)
        if one.is_planned and one.name in products.order_rows
        else one
        for one in journal.orders
    )
    return journal._replace(orders=tuple(orders))


def _own_steps(products: Products, route: tuple[str, str], quantity: Exact) -> Iterator[OwnStep]:
    for step, (way, *_) in products.own_routing.get(route, {}).items():
        each = Fraction(way.run) / way.batch if way.batch else way.run
        minutes = each + Fraction(way.setup) / quantity
        yield OwnStep(step, minutes, products.graph(route).before[step])


def restore_own_steps(journal: Journal, products: Products) -> None:
    """Of closed orders, whose work may yet be reported."""
    if not products.order_rows:
        return
    origin = next(iter(products.order_rows.values())).target.origin
    plain = Alternative(None, 0, 0, 0, None, None, True, 0, 0, False, 0, False, (), None, origin)
    for order in journal.orders:
        if order.steps and (route := (order.item, order.name)) not in products.own_routing:
            steps = {one.step: [plain._replace(run=one.minutes)] for one in order.steps}
            after = {one.step: one.after for one in order.steps}
            products.own_routing[route] = steps
            products.graphs[route] = step_graph(list(after), after)


def new_names(journal: Journal, products: Products) -> dict[str, str]:
    """A deleted row that is back unchanged is the same order. Any other gives up its name."""

    def row_of(order: KnownOrder) -> object:
        due = order.is_supply or order.due  # a work order's may be another's
        return order.line, order.item, order.quantity, due

    old, names = [one for one in journal.orders if not one.is_planned], dict[str, str]()
    today = list(listed_orders(products)) if old else []
    for sign, has_row in (*((sign, True) for sign in _SIGNS), (row_of, False)):
        free: dict[object, list[KnownOrder]] = {}
        for order in today:
            free.setdefault((order.head or order.name, sign(order)), []).append(order)
        for order in (one for one in old if one.has_row == has_row):
            if sign(order) and (alike := free.get((order.head or order.name, sign(order)))):
                names[order.name] = alike.pop(0).name
        taken = set(names.values())
        old = [order for order in old if order.name not in names]
        today = [order for order in today if order.name not in taken]
    # Only a quote is meant to be renamed. Any other's double may be a second order.
    for quote in (one for one in old if one.name == QUOTE and not one.closing):
        likeness = {
            one.name: (one.due == quote.due, one.quantity == quote.quantity)
            for one in today
            if one.item == quote.item
        }
        if any(map(any, likeness.values())):
            names[QUOTE] = max(sorted(likeness), key=likeness.__getitem__)
    taken = {*products.order_rows, *(order.name for order in old)}
    for order in (one for one in old if one.name not in names and one.name in products.order_rows):
        name = order.name
        while name in taken:
            name += " (deleted)"
        taken.add(names.setdefault(order.name, name))
    return {before: after for before, after in names.items() if before != after}


def renamed(journal: Journal, names: Mapping[str, str]) -> Journal:
    def new(name: str) -> str:
        return names.get(name, name)

    def work(one: Work) -> Work:
        order, part, step = one.key
        return one._replace(key=(new(order), part, step))

    def part(one: Part) -> Part:
        releases = (
            old._replace(
                allocations=tuple(a._replace(order=new(a.order)) for a in old.allocations),
                covers=tuple(c._replace(order=new(c.order)) for c in old.covers),
            )
            for old in one.releases
        )
        return one._replace(order=new(one.order), releases=tuple(releases))

    if not names:
        return journal
    return journal._replace(
        orders=tuple(one._replace(name=new(one.name)) for one in journal.orders),
        parts=tuple(map(part, journal.parts)),
        bills=tuple(one._replace(order=one.order and new(one.order)) for one in journal.bills),
        work=tuple(map(work, journal.work)),
        procurement=tuple(one._replace(order=new(one.order)) for one in journal.procurement),
    )


def shipments_by_order(journal: Journal, products: Products) -> dict[str, list[Shipment]]:
    """Those for no known order are under "". A shipment stays with the order that it first had."""
    earlier: dict[str, dict[str, KnownShipment]] = {}
    for order in journal.orders:
        for one in order.shipments:
            earlier.setdefault(one.digest, {})[order.name] = one
    named: dict[str, dict[str, list[str]]] = {}  # by item and reference
    room: dict[str, Exact] = {}
    gone = (o for o in journal.orders if o.name not in products.order_rows and not o.is_planned)
    for order in (*listed_orders(products), *gone) if products.movements else ():
        room[order.name] = order.quantity - order.delivered
        line = order.line and f"{order.name}/{order.line}"
        for name in filter(None, {order.name, order.head, line}):
            named.setdefault(order.item, {}).setdefault(name, []).append(order.name)
    archived, found = set(journal.archived_shipments), dict[str, list[Shipment]]()
    movements = (one for one in products.movements if one.kind == SHIPMENT and one.reference)
    for movement in sorted(movements, key=lambda one: one.at):
        digest, left = _digest(movement), movement.quantity
        known = earlier.get(digest, {})
        names = list(known)
        if digest not in archived and all(name in products.order_rows for name in known):
            own = named.get(movement.item, {})
            names += (n for n in own.get(movement.names(own) or "", ()) if n not in known)
        for name in names or [""]:
            is_last = not names or name == names[-1]
            if quantity := left if is_last else min(left, room[name]):
                stamp = known.get(name) or KnownShipment(digest, journal.plan)
                found.setdefault(name, []).append(Shipment(movement, quantity, stamp))
                left, room[name] = left - quantity, excess(room.get(name, 0), quantity)
    return found


def _digest(movement: Movement) -> str:
    """It stays when the quantity is corrected."""
    said = f"{movement.reference} {movement.item} {movement.moment or movement.at}"
    return hashlib.sha256(said.encode(errors="replace")).hexdigest()[:12]


def open_quantity(order: KnownOrder, shipments: Mapping[str, Sequence[Shipment]]) -> Exact:
    shipped = sum(one.quantity for one in shipments.get(order.name, ()))
    return excess(order.quantity, order.delivered + shipped)


def changed_orders(before: Journal, products: Products) -> set[str]:
    """The open orders that it lacks, or has with another item, quantity or dates."""
    known = {o.name: (o.item, o.quantity, o.due, o.release) for o in before.orders if not o.closing}
    rows = (row.order for row in products.order_rows.values())
    return {o.name for o in rows if known.get(o.name) != (o.item, o.quantity, o.due, o.release)}


def with_todays_orders(
    journal: Journal,
    products: Products,
    shipments: Mapping[str, Sequence[Shipment]],
    under_way: Container[str],
    now: int,
) -> Journal:
    """Enter which orders have closed or reopened. ``products.orders`` keeps only what is open."""
    known, archived = {one.name: one for one in journal.orders}, set(journal.archived_orders)
    orders: dict[str, KnownOrder] = {}

    def entered(order: KnownOrder, status: str) -> KnownOrder:
        closing = None
        if status != OPEN:
            since = min(now, max(0, journal.now))
            closing = order.closing or Closing(status, journal.plan, since, now)
            if closing.status != status:
                closing = closing._replace(status=status, plan=journal.plan, output=None)
        stamps = dict.fromkeys(one.known for one in shipments.get(order.name, ()))
        return order._replace(closing=closing, shipments=tuple(stamps))

    for order in listed_orders(products):
        name, rest = order.name, open_quantity(order, shipments)
        status = products.order_rows[name].status if rest or not order.quantity else DELIVERED
        if status == OPEN:
            if rest != order.quantity:
                whole, target = products.orders[name]
                products.orders[name] = whole._replace(quantity=rest), target
        else:
            products.orders.pop(name, None)
        if before := known.get(name):
            order = order._replace(
                from_stock=before.from_stock, stock_at=before.stock_at, closing=before.closing
            )
            if name in products.closed:  # its other rows are not read, and its own may be wrong
                order = before._replace(has_row=True, customer=order.customer)
        is_new = name not in archived and (status == DELIVERED or name in under_way)
        if before or status == OPEN or is_new:
            orders[name] = entered(order, status)
    for name, order in known.items():
        if order.is_planned:
            orders[name] = order
            if not order.closing and order.item in products.routing:
                terms = name, order.item, order.quantity, order.due
                products.orders[name] = open_planned_order(products, *terms)
        elif name not in products.order_rows:
            status = order.closing.status if order.closing else DELETED
            status = DELETED if status == DELIVERED and open_quantity(order, shipments) else status
            orders[name] = entered(order._replace(has_row=False), status)
    return journal._replace(orders=tuple(orders.values()))

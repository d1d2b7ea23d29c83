"""What the buyer, the picker, the planner and the checker need to know once all is netted."""

from collections.abc import Iterator

from gast_deap.problems.model import SAFETY_STOCK, Exact, ItemTerms, Route, Step, Stores, Supply
from gast_deap.problems.model.books import (
    EXPECTED,
    ISSUE,
    OUTPUT,
    PURCHASE,
    SHIPMENT,
    Account,
    Books,
    Flow,
    OrderState,
)
from gast_deap.problems.model.journal import (
    CANCELLED,
    DELIVERED,
    OPEN,
    SHIPPED,
    Booking,
    KnownOrder,
)
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.balances.shelves import total
from gast_deap.problems.requirements.master_data import LeadTime, Movement, OrderRow, Products
from gast_deap.problems.requirements.order_book import listed_orders, open_quantity

from .netting import Netting
from .terms import Terms


def stores_of(terms: Terms, netting: Netting, balances: Balances) -> Stores:
    products, policy = terms.products, terms.policy
    bills: dict[tuple[Route, Step], dict[str, Exact]] = {}
    fixed: dict[tuple[Route, Step], dict[str, Exact]] = {}
    for route, recipe in terms.recipes.items():
        for step, child, each, _, for_lot in recipe.lines():
            if step is not None:
                bill = bills.setdefault((route, step), {})
                bill[child] = bill.get(child, 0) + each
            if step is not None and for_lot:
                own = fixed.setdefault((route, step), {})
                own[child] = own.get(child, 0) + for_lot
    items, phantoms = {}, products.children.keys() - products.routing.keys()
    for item in dict.fromkeys(
        [
            *products.terms,
            *products.lead_times,
            *balances.accounts,
            *phantoms,
            *netting.by_products.spare,
        ]
    ):
        items[item] = products.terms.get(item, ItemTerms())._replace(
            free=netting.shelf(item).free,
            rounding=products.least_roundings.get(item, 0),
            forgiven=netting.shelf(item).forgiven,
            is_phantom=item in phantoms,
        )
        if not products.is_made(item):
            lead = products.lead_times.get(item, LeadTime())
            items[item] = items[item]._replace(
                at_hand=lead.at_hand,
                lead_time=lead.length,
                clock_lead_time=lead.on_the_clock,
                free=items[item].free + netting.by_products.spare.get(item, 0),
            )
    listed = {key: tuple(sorted(bill.items())) for key, bill in bills.items()}
    graphs = {route: graph for route, graph in products.graphs.items() if not graph.is_plain}
    return Stores(
        items, listed, policy.stock_at, policy.draws_as_made, graphs, fixed, products.by_products
    )


def drawn_supplies(balances: Balances, products: Products) -> Iterator[Supply]:
    """What the begun steps of open orders have had from stock."""
    for item, account in balances.accounts.items():
        for one in (one for one in account.postings if one.kind == ISSUE and not one.reference):
            if one.order in products.orders and (drawn := excess(-one.quantity, one.short)):
                yield Supply(item, drawn, one.order, one.part or "", one.step, "stock", 0, True)


def books_of(products: Products, netting: Netting, balances: Balances, now: int) -> Books:
    work: dict[tuple[str, str, Step], tuple[Booking, ...]] = {}
    issued: dict[tuple[str, str, Step], Exact] = {}
    for (order, _), part in balances.work.parts.items():
        for lot in part.lots.values():
            issued |= {(order, lot.path, step): pieces for step, pieces in lot.issued.items()}
            for step, bookings in lot.work.items():
                if with_pieces := tuple(one for one in bookings if one.pieces):
                    work[order, lot.path, step] = with_pieces
    return Books(
        work,
        issued,
        # Whatever the order in which they were made.
        sorted([*netting.pegging.pegs, *netting.by_products.pegs], key=repr),
        {
            item: Account(one.on_hand, total(one.rows), balances.lines(item))
            for item, one in balances.accounts.items()
        },
        [*_receipts(balances, now), *_needs(products, netting)],
        [one.listed() for one in balances.purchases if one.is_open(now)],
        list(_order_states(products, balances, {order for order, _, _ in work})),
    )


def _receipts(balances: Balances, now: int) -> Iterator[Flow]:
    for item, account in balances.accounts.items():
        for row in (row for row in account.rows if not row.is_there):
            kind, (order, part) = OUTPUT if row.part else PURCHASE, row.part or (None, None)
            at = max(now, row.available)
            yield Flow(item, kind, row.quantity, at, order, part, None, row.number)


def _needs(products: Products, netting: Netting) -> Iterator[Flow]:
    for top in netting.tops:
        if not top.is_work_order and top.order.kind != SAFETY_STOCK:
            kind = EXPECTED if top.order.is_for_stock else SHIPMENT
            yield Flow(top.item, kind, -top.quantity, top.order.due, top.order.name)
    for need in (need for lot in netting.lots for need in lot.needs):
        # What stock leaves of a phantom is its children's need.
        is_phantom = not need.graph.before and need.item in products.children
        quantity = need.quantity - need.own if is_phantom else need.quantity
        for one in (one for one in need.supplies if one.instead_of):
            quantity -= one.quantity
            yield Flow(one.item, ISSUE, -one.quantity, need.time, *need.successor)
        if quantity and (need.graph.before or products.is_netted(need.item)):
            yield Flow(need.item, ISSUE, -quantity, need.time, *need.successor)
    for need in netting.needs:
        yields = {need.item: 1, **products.by_products.get(need.item, {})}
        for lot, pieces in need.outputs():
            last = need.order.name, lot.path, need.graph.lasts[-1]
            for item, each in yields.items():
                yield Flow(item, OUTPUT, pieces * each, need.time, *last)


def _order_states(products: Products, balances: Balances, begun: set[str]) -> Iterator[OrderState]:
    journal = balances.journal
    known = {order.name for order in journal.orders}
    others: list[KnownOrder] = []
    if products.order_rows.keys() - known:
        others = [order for order in listed_orders(products) if order.name not in known]
    for order in (one for one in (*journal.orders, *others) if not one.is_planned):
        name, row = order.name, products.order_rows.get(order.name)
        shipments, left = balances.shipments.get(name, ()), open_quantity(order, balances.shipments)
        shipped = order.delivered + sum(one.quantity for one in shipments)
        status, closed_at, moment, last_shipped = OPEN, None, None, None
        if closed := balances.closed.get(name):
            status, closed_at = closed.status, closed.at
            shipped += closed.quantity
        elif name not in products.orders:
            status = CANCELLED if row and row.status == CANCELLED and left else SHIPPED
        is_late = status == SHIPPED and closed_at is not None and closed_at > order.due
        if shipments and not left and (not order.closing or order.closing.status == DELIVERED):
            last = shipments[-1].movement
            closed_at, moment, is_late = last.at, last.moment, _is_late(last, order, row)
        elif shipments and status == CANCELLED:
            last = shipments[-1].movement
            last_shipped, is_late = (last.at, last.moment), _is_late(last, order, row)
        yield OrderState(
            name,
            order.customer,
            order.item,
            order.quantity,
            shipped,
            order.due,
            status,
            closed_at,
            is_late,
            order.is_supply,
            name in begun,
            row.target.origin.number if row else None,
            bool(order.closing and order.closing.plan == journal.plan),
            moment,
            last_shipped,
        )


def _is_late(shipment: Movement, order: KnownOrder, row: OrderRow | None) -> bool:
    if row and shipment.moment and row.order.due_moment and shipment.at == order.due:
        return shipment.moment.date() > row.order.due_moment.date()
    return shipment.at > order.due

"""What became of each closed order: when it left, and whether it took its pieces with it."""

from typing import NamedTuple

from gast_deap.problems.model import Exact
from gast_deap.problems.model.journal import (
    CANCELLED,
    DELETED,
    DELIVERED,
    EXPORTED,
    SHIPPED,
    Closing,
    KnownOrder,
)
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.order_book import Shipment

from .parts import PartInWork, Successor
from .work import WorkInProgress


class Closed(NamedTuple):
    """``status`` is SHIPPED or CANCELLED. ``quantity`` left ``at`` then, beside its shipments."""

    status: str
    at: int
    quantity: Exact = 0


def customer_of(order: KnownOrder) -> Successor:
    return order.name, order.item, None


def close(
    order: KnownOrder,
    shipments: list[Shipment],
    parts: list[PartInWork],
    work: WorkInProgress,
) -> Closed:
    """The work of an order that has gone to its customer has ended, whatever its reports say."""
    closing = order.closing
    assert closing
    if closing.status == DELIVERED:
        return Closed(SHIPPED, max((one.movement.at for one in shipments), default=closing.since))
    last_minute = max(closing.since, closing.noticed - 1)
    lots = [lot for part in parts for lot in part.lots.values()]
    suppliers = (work.parts[key] for key in work.suppliers_of(customer_of(order), closing.plan))
    awaited = [*lots, *(lot for part in suppliers for lot in part.lots.values())]
    ends = (one.end - 1 for lot in awaited for own in lot.work.values() for one in own)
    at = min(last_minute, max([closing.since, *ends]))
    left = excess(order.quantity, order.delivered + sum(one.quantity for one in shipments))
    if closing.status == CANCELLED or (closing.status == DELETED and _has_rest(order, left, work)):
        return Closed(CANCELLED, at)
    if order.is_supply and closing.status == DELETED:
        return Closed(SHIPPED, at)
    for bookings in (own for lot in lots for own in lot.work.values()):
        for place, one in enumerate(bookings):
            end = max(one.start, min(one.end, closing.noticed))
            arrival = max(end, min(one.arrival, closing.noticed))
            bookings[place] = one._replace(end=end, arrival=arrival, is_running=False)
    if order.is_supply or closing.status == EXPORTED:
        return Closed(SHIPPED, at)
    if closing.status == SHIPPED:
        return Closed(SHIPPED, last_minute, left)
    return Closed(SHIPPED, at, min(left, _as_planned(order, closing, shipments, work)))


def _has_rest(order: KnownOrder, left: Exact, work: WorkInProgress) -> bool:
    """Whether it waited for goods, or for work that had not begun."""
    assert order.closing
    plan, own = order.closing.plan, work.parts.get((order.name, order.item))
    others = [key for key in work.suppliers_of(customer_of(order), plan) if key[0] != order.name]
    others += (part.key for part, _ in work.covers.of(customer_of(order), plan))
    return (
        (order.stock_at or 0) > order.closing.noticed
        or (order.from_stock < left and any((key, plan) in work.unfinished for key in others))
        or any(lot.is_awaited and lot.has_rest for lot in (own.lots.values() if own else ()))
    )


def _as_planned(
    order: KnownOrder, closing: Closing, shipments: list[Shipment], work: WorkInProgress
) -> Exact:
    """What its last plan had for it and is still there. Scrap since then did not leave."""
    since = sum(one.quantity for one in shipments if one.known.plan >= closing.plan)
    suppliers = work.suppliers_of(customer_of(order), closing.plan)
    made = sum(min(quantity, work.parts[key].output) for key, quantity in suppliers.items())
    made += sum(cover.quantity for _, cover in work.covers.of(customer_of(order), closing.plan))
    return excess(order.from_stock + made, since)

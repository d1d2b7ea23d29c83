"""The journal that a plan hands on: with its lots released, and long closed orders archived."""

from collections.abc import Container, Iterable, Iterator, Sequence

from gast_deap.problems.model import PLANNED, QUOTE, Exact
from gast_deap.problems.model.books import ISSUE
from gast_deap.problems.model.journal import (
    DELIVERED,
    SHIPPED,
    Allocation,
    Closing,
    Journal,
    KnownItem,
    KnownOrder,
    KnownShipment,
    Part,
    Release,
    ReleasedLot,
    Work,
)

from .balances.balances import BY_STATUS, Balances
from .balances.bills import with_todays_bills
from .master_data import Products
from .netting.covering import covers_of
from .netting.needs import Need, PlannedLot
from .netting.netting import Netting
from .order_book import planned_number


def releases_of(netting: Netting, plan: int, now: int) -> Iterator[Part]:
    """Each part with just this release."""
    pegged: dict[tuple[str, str], dict[Allocation, Exact]] = {}
    for pegs, is_kept in ((netting.pegging.pegs, False), (netting.pegging.kept, True)):
        for peg in (one for one in pegs if not one.is_drawn):
            own = pegged.setdefault(peg.supplier, {})
            key = Allocation(peg.for_order, peg.for_part, peg.for_step, 0, peg.is_reserved, is_kept)
            own[key] = own.get(key, 0) + peg.quantity
    covers = covers_of(netting)
    for need in netting.needs:
        others = pegged.get((need.order.name, need.path), {})
        allocations = [key._replace(quantity=others[key]) for key in sorted(others, key=repr)]
        if not need.is_work_order and any(lot.is_awaited for lot in need.lots):
            allocations.insert(0, Allocation(*need.successor, need.own))
        is_shared = need.is_made_as_stated and all(n < need.quantity for n in others.values())
        lots = tuple(map(_released, need.lots))
        listed = (one for lot in lots for one in covers.get((need.order.name, lot.path), ()))
        covered = tuple(sorted(listed, key=repr))
        release = Release(plan, now, lots, tuple(allocations), is_shared, covered)
        yield Part(need.order.name, need.path, need.item, (release,))


def _released(lot: PlannedLot) -> ReleasedLot:
    """A lot that is larger only since more were reported is not released anew for them."""
    quantity = lot.quantity
    if lot.work and quantity <= lot.begun:
        quantity = min(quantity, lot.last_released)
    return ReleasedLot(lot.path, quantity, lot.scrap, lot.is_awaited, lot.is_split)


def with_releases(parts: Iterable[Part], released: Iterable[Part]) -> dict[tuple[str, str], Part]:
    found = {part.key: part for part in parts}
    for part in released:
        (new,), earlier = part.releases, found[part.key].releases if part.key in found else ()
        is_same = earlier and earlier[-1]._replace(plan=new.plan, at=new.at) == new
        found[part.key] = part._replace(releases=earlier if is_same else (*earlier, new))
    return found


def next_journal(balances: Balances, netting: Netting) -> Journal:
    """Read again with this, the same tables give the same problem."""
    terms = netting.terms
    journal, products, now = balances.journal, terms.products, terms.policy.now
    plan = journal.plan + 1
    kept = _orders_with_parts(balances, netting, products)
    today = [one for one in releases_of(netting, plan, now) if one.order in kept] if kept else []
    netted, open_orders = {part.key for part in today}, kept & products.orders.keys()
    for key, part in balances.work.parts.items():
        if key not in netted and part.part.order in open_orders:
            today.append(part.part._replace(releases=(Release(plan, now),)))
        elif part.part.order not in products.orders:  # a closed order's lots serve nobody else
            last = part.part.releases[-1]
            own = tuple(one for one in last.allocations if one.order == part.part.order)
            covers = tuple(one for one in last.covers if one.order == part.part.order)
            release = last._replace(plan=plan, at=now, allocations=own, covers=covers)
            today.append(part.part._replace(releases=(release,)))
    parts = with_releases(journal.parts, today).values()
    journal = journal._replace(orders=tuple(_with_planned_orders(journal, products, now)))
    if not _has_news(journal) and all(part.releases[-1].plan < plan for part in parts):
        plan = journal.plan
    tops = {top.order.name: top for top in netting.tops}
    names = {order.name for order in journal.orders} - ({QUOTE} - tops.keys())
    journal = journal._replace(
        now=now,
        plan=plan,
        orders=tuple(
            _with_stock(_with_shipments(order, balances), tops.get(order.name))
            for order in journal.orders
        ),
        parts=tuple(sorted((one for one in parts if one.order in kept), key=lambda one: one.key)),
        purchases=tuple(one.known() for one in balances.purchases),
        items=tuple(_known_items(balances, products)),
        procurement=netting.purchasing.procurement(names),
        last_planned=netting.planned.last_number,
        forecasts=tuple(netting.forecasts.known),
    )
    return with_todays_bills(journal, products, terms.recipes)


def _with_planned_orders(journal: Journal, products: Products, now: int) -> Iterator[KnownOrder]:
    """One that today's netting has no use for closes."""
    today = {name: order for name, (order, _) in products.orders.items() if order.kind == PLANNED}
    closing = Closing(DELIVERED, journal.plan, min(now, max(0, journal.now)), now)
    for known in (one for one in journal.orders if one.name not in today):
        yield known._replace(closing=known.closing or closing) if known.is_planned else known
    for name in sorted(today, key=lambda name: planned_number(name) or 0):
        order = today[name]
        known = KnownOrder(name, order.item, order.quantity, order.due, release=order.release)
        yield known._replace(is_supply=True, is_planned=True)


def _has_news(journal: Journal) -> bool:
    """Whether any event answers the last plan, so that the next must be told from it."""
    is_booked = any(one.plan == journal.plan for work in journal.work for one in work.bookings)
    return is_booked or any(journal.plan in order.plans for order in journal.orders)


def _orders_with_parts(balances: Balances, netting: Netting, products: Products) -> set[str]:
    """The lots of any other order can be told from the plan's rows."""
    journal, parts = balances.journal, balances.work.parts.values()
    pegs = [*netting.pegging.pegs, *netting.pegging.kept]
    needs = [need for lot in netting.lots for need in lot.needs] if products.periods else []
    return {
        *(work.key[0] for work in journal.work),
        *(order.name for order in journal.orders if order.closing or order.shipments),
        *(
            part.part.order
            for part in parts
            if any(lot.work or lot.is_split for lot in part.lots.values())
        ),
        *(name for peg in pegs for name in (peg.order, peg.for_order)),
        *(order.name for order in journal.orders if order.is_planned),
        *(need.order.name for need in netting.needs if products.rule_of(need.item).leaves_surplus),
        *(part.part.order for part in parts if part.takes),
        *(need.order.name for need in needs if need.supplies and need.item in products.periods),
        *_suppliers_of_closed(journal),
        *(order for order, _ in covers_of(netting)),
        *(peg.for_order for peg in netting.by_products.pegs),
        *(one.supplier.order for one in balances.work.covers.by_products),
        *(order for item, order in products.own_routes() if (item, order) in products.bills),
    }


def _suppliers_of_closed(journal: Journal) -> Iterator[str]:
    closed = {order.name for order in journal.orders if order.closing or order.shipments}
    for part in journal.parts:
        takers = {one.order for release in part.releases for one in release.allocations}
        takers.update(one.order for release in part.releases for one in release.covers)
        if takers & closed:
            yield part.order


def _with_shipments(order: KnownOrder, balances: Balances) -> KnownOrder:
    if order.closing and order.closing.status == SHIPPED:
        output = balances.output_shipped(order.name, BY_STATUS)
        order = order._replace(closing=order.closing._replace(output=output))
    if not order.shipments:
        return order
    known: dict[str, KnownShipment] = {}
    for _, quantity, one in balances.shipments[order.name]:
        output = balances.output_shipped(order.name, one.digest)
        known[one.digest] = one._replace(quantity=quantity, output=output)
    return order._replace(shipments=tuple(known.values()))


def _with_stock(order: KnownOrder, top: Need | None) -> KnownOrder:
    if top is None or not (top.supplies or order.stock_at is not None):
        return order
    return order._replace(
        from_stock=sum(supply.quantity for supply in top.supplies if supply.source != "buy"),
        stock_at=max((supply.available for supply in top.supplies), default=None),
    )


def _known_items(balances: Balances, products: Products) -> Iterator[KnownItem]:
    known = {one.item: one for one in balances.journal.items}
    units = (item for item, terms in products.terms.items() if terms.unit)
    bought = (item for item in products.needed() if not products.is_made(item))
    for item in sorted({*known, *units, *bought, *balances.accounts, *products.periods}):
        yield known.get(item, KnownItem(item))._replace(
            unit=products.unit_of(item),
            on_hand=balances.account(item).on_hand,
            combine=products.periods.get(item, 0),
            has_lead_time=products.has_lead_time(item),
            overdrawn=sum(
                one.short for one in balances.account(item).postings if one.kind == ISSUE
            ),
        )


def long_closed(balances: Balances, before: int) -> set[str]:
    """Orders that can be archived. One stays while it shares a lot with one that stays.

    A planned order does not wait for the steps that have drawn from it, since such lots link all
    orders with each other.
    """
    orders = {order.name: order for order in balances.journal.orders}
    closings = ((order.name, order.closing) for order in balances.journal.orders)
    names = {name for name, closing in closings if closing and closing.noticed < before}
    links = set(balances.backflushed_for)
    for (order, _), part in balances.work.parts.items() if names else ():
        bookings = (one for lot in part.lots.values() for own in lot.work.values() for one in own)
        if any(one.is_running or one.arrival > before for one in bookings):
            names.discard(order)
        drawing = {take.successor[0] for take in part.takes}
        customers = {a.order for r in part.part.releases for a in r.allocations if a.step is None}
        customers &= orders.keys()
        is_planned = order in orders and orders[order].is_planned
        links.update((other, order) for other in drawing | customers)
        links.update((order, other) for other in (customers if is_planned else drawing | customers))
    while staying := {name for name, other in links if name in names and other not in names}:
        names -= staying
    return names


def without_orders(journal: Journal, names: Container[str], work: Sequence[Work]) -> Journal:
    """``work`` is theirs, with its pieces."""
    return journal._replace(
        orders=tuple(one for one in journal.orders if one.name not in names),
        parts=tuple(one for one in journal.parts if one.order not in names),
        work=tuple(one for one in journal.work if one.key[0] not in names),
        procurement=tuple(one for one in journal.procurement if one.order not in names),
        traces=tuple(last_on_machines([*journal.traces, *work])),
    )


def last_on_machines(work: Iterable[Work]) -> list[Work]:
    """For each machine, the one booking that left it as it is set up."""
    on_machines = (
        one._replace(bookings=(booking,))
        for one in work
        for booking in one.bookings
        if booking.machine and booking.end > booking.start
    )
    in_turn = sorted(
        on_machines, key=lambda one: (one.bookings[0].start, one.bookings[0].end, one.key)
    )
    last = {one.bookings[0].machine or "": one for one in in_turn}
    return [last[machine] for machine in sorted(last)]

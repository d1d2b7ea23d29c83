"""A record of version 1 as a journal.

That record kept balances and not their events. Its work becomes plan 0, in the quantities that
it had drawn for, and its last plan becomes plan 1.
"""

from collections.abc import Iterable

from . import former_history as former
from .basics import Exact
from .books import Books, Peg
from .journal import (
    BACKFLUSHED,
    CANCELLED,
    DELETED,
    Allocation,
    Booking,
    Closing,
    Journal,
    KnownItem,
    KnownOrder,
    KnownPurchase,
    OwnStep,
    Part,
    Release,
    ReleasedLot,
    Work,
)

OWN_SUCCESSOR = ""  # as an allocation's part, until the bills of materials say which that is


def books_of(history: former.History) -> Books:
    """As much as a pickled problem needs to show its schedule."""
    work = {one.key: _work(one, {}).bookings for one in history.work}
    return Books(work, _issued(history.parts), [Peg(*loan) for loan in history.loans])


def journal_of(history: former.History) -> Journal:
    open_names = {order.name for order in history.orders if not order.is_cancelled}
    closed = [one for one in history.closed if one.order.name not in open_names]
    orders = {order.name: _order(order, history.now) for order in history.orders}
    orders |= {one.order.name: _order(one.order, one.at, is_gone=True) for one in closed}
    keepers: list[former.History | former.ClosedOrder] = [history, *closed]
    parts = {(part.order, part.path): part for one in keepers for part in one.parts}
    work = {each.key: each for one in reversed(keepers) for each in one.work}
    loans = list(dict.fromkeys(loan for one in keepers for loan in one.loans))
    issued = _issued(parts.values())
    return Journal(
        history.now,
        plan=1,
        orders=tuple(orders.values()),
        parts=tuple(_part(part, loans, work.values(), history.now) for part in parts.values()),
        work=tuple(_work(one, issued) for one in work.values()),
        rows=history.rows,
        purchases=tuple(KnownPurchase(one.item, one.quantity, one.at) for one in history.expected),
        items=tuple(KnownItem(item, None, True, True) for item in _tracked_items(history)),
        export=history.export,
        traces=tuple(_work(one, {}) for one in history.traces if one.key not in work),
    )


def _issued(parts: Iterable[former.Part]) -> dict[tuple[str, str, float], Exact]:
    return {
        (part.order, lot.path, step): pieces
        for part in parts
        for lot in part.lots
        for step, pieces in lot.fed
    }


def _tracked_items(history: former.History) -> list[str]:
    draws = (move for part in history.parts for lot in part.lots for move in lot.draws)
    return sorted({move.item for move in (*history.moves, *history.expected, *draws)})


def _order(order: former.KnownOrder, now: int, is_gone: bool = False) -> KnownOrder:
    closing = None
    if is_gone or order.is_cancelled:
        since = now if order.left_at is None else order.left_at
        closing = Closing(CANCELLED if order.is_cancelled else DELETED, 0, since, now)
    return KnownOrder(
        order.name,
        order.item,
        order.quantity,
        order.due,
        order.head,
        order.line,
        from_stock=order.from_stock,
        stock_at=order.stock_at,
        is_supply=order.is_supply,
        steps=tuple(OwnStep(*step) for step in order.steps),
        closing=closing,
        has_row=closing is None,
    )


def _work(work: former.Work, issued: dict[tuple[str, str, float], Exact]) -> Work:
    bookings = (
        Booking(
            spell.start,
            spell.end,
            spell.arrival,
            spell.good,
            spell.scrap,
            spell.machine,
            spell.crew,
            BACKFLUSHED if spell.basis == "implied" else spell.basis,
            spell.is_counted,
            spell.is_running,
            spell.made,
            spell.made_at,
            spell.freed,
            number=number,
            row=spell.row,
            issued_for=issued.get(work.key),
        )
        for number, spell in enumerate(work.spells, 1)
    )
    return Work(work.key, work.item, tuple(bookings))


def _part(
    part: former.Part, loans: Iterable[former.Loan], work: Iterable[former.Work], now: int
) -> Part:
    scrap = dict.fromkeys((lot.path for lot in part.lots), 0)
    for order, path, spells in ((*one.key[:2], one.spells) for one in work):
        if order == part.order and path in scrap:
            scrap[path] += sum(spell.scrap or 0 for spell in spells)  # type: ignore[assignment]
    drawn, planned = list[Allocation](), list[Allocation]()
    if any(lot.is_awaited for lot in part.lots):
        is_top = part.path == part.item
        drawn.append(
            Allocation(part.order, OWN_SUCCESSOR, None, part.planned if is_top else part.used)
        )
        planned.append(Allocation(part.order, OWN_SUCCESSOR, None, part.planned - part.used))
    for loan in (one for one in loans if (one.order, one.part) == (part.order, part.path)):
        allocation = Allocation(loan.for_order, loan.for_part, loan.for_step, loan.quantity)
        (drawn if loan.is_drawn else planned).append(allocation)
    begun = tuple(ReleasedLot(one.path, one.firm, 0, one.is_awaited) for one in part.lots)
    last = tuple(
        ReleasedLot(one.path, one.quantity, scrap[one.path], one.is_awaited) for one in part.lots
    )
    is_shared = len(planned) > 2 or any(one.order != part.order for one in drawn)
    releases = (
        Release(0, now, begun, tuple(drawn), is_shared=True),
        Release(1, now, last, tuple(planned), is_shared),
    )
    return Part(part.order, part.path, part.item, releases)

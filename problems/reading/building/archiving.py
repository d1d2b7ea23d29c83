"""Moving long closed orders from the journal to the archive, and summing up their stock moves."""

from bisect import bisect_right
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from gast_deap.problems.material import archive
from gast_deap.problems.model import Exact, Problem
from gast_deap.problems.model.books import COUNT, ISSUE, SHIPMENT
from gast_deap.problems.model.journal import Journal, Turnover, Work
from gast_deap.problems.model.rounding import exact
from gast_deap.problems.records import minute_of
from gast_deap.problems.requirements.balances.accounts import Turn
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.balances.bills import with_todays_bills
from gast_deap.problems.requirements.master_data import Products
from gast_deap.problems.requirements.netting.terms import Terms
from gast_deap.problems.requirements.releases import long_closed, without_orders

CORRECTION_DAYS = 10  # for so long after it has closed, an order can be corrected or put back


def with_archive(problem: Problem, balances: Balances, terms: Terms) -> Journal:
    products, policy = terms.products, terms.policy
    journal, books = problem.journal, problem.books
    assert journal
    listed = tuple(name for name in journal.archived_orders if name in products.order_rows)
    last = -1 if journal.archived_at is None else journal.archived_at
    unlisted = (s.known.digest for s in balances.shipments.get("", ()) if s.movement.at <= last)
    shipments = dict.fromkeys([*journal.archived_shipments, *unlisted])
    journal = journal._replace(archived_orders=listed, archived_shipments=tuple(shipments))
    if not (names := long_closed(balances, policy.now - CORRECTION_DAYS * policy.day)):
        return journal
    orders = [order for order in journal.orders if order.name in names]
    moves = [
        Turnover(item, one.quantity + one.short, at, at)
        for item, account in balances.accounts.items()
        for one in account.postings
        if one.order in names and not (one.kind == SHIPMENT and one.turn == Turn.MOVEMENT)
        for at in [one.at - 1 if one.turn == Turn.OUTPUT else one.at]
    ]
    moves += _taken_early(balances, names)
    chunk = archive.packed(
        (archive.order_record(problem, one) for one in books.orders if one.order in names),
        (archive.work_record(problem, one) for one in books.confirmations if one.key[0] in names),
        (
            archive.MoveRecord(
                item,
                str(quantity),
                products.unit_of(item),
                archive.written(problem, at, ending=False),
            )
            for item, quantity, at, _ in moves
        ),
    )
    items = {work.key: work.item for work in journal.work if work.key[0] in names}
    work = [Work(key, item, books.work.get(key, ())) for key, item in items.items()]
    journal = with_todays_bills(without_orders(journal, names, work), products, terms.recipes)
    cuts = _counts(products)
    for name in {order.name for order in journal.orders} & balances.shipments.keys():
        for one in balances.shipments[name]:  # whose backflush depends on what was there then
            cuts.setdefault(one.movement.item, []).append(one.movement.at)
    shipments |= {
        one.digest: None for order in orders if not order.has_row for one in order.shipments
    }
    with_rows = (order.name for order in orders if order.has_row and not order.is_planned)
    return journal._replace(
        turnover=_summed([*journal.turnover, *moves], cuts, policy.stock_at),
        archived_orders=(*listed, *(name for name in with_rows if name not in listed)),
        archived_shipments=tuple(shipments),
        archived_at=max([last, *(order.closing.noticed for order in orders if order.closing)]),
        archive=(*journal.archive, chunk),
    )


def _taken_early(balances: Balances, names: Container[str]) -> Iterator[Turnover]:
    """Pieces that were drawn or shipped before their lot had ended were there by then."""
    for item, account in balances.accounts.items():
        for one in account.postings:
            early = one.owed if one.order in names else ()
            if one.kind == ISSUE and one.reference in names and one.order not in names:
                early = ((one.since + 1, -one.quantity),) if one.since < one.at else ()
            for at, quantity in early:
                yield Turnover(item, quantity, at - 1, at - 1)
                yield Turnover(item, -quantity, one.at, one.at)


def with_turnover(journal: Journal, shop: Problem, products: Products, stock_at: int) -> Journal:
    """It is summed anew from the archive if a count has been entered in the midst of a sum."""
    counts = _counts(products) if journal.turnover else {}
    if not any(
        one.first < at <= one.last
        for one in journal.turnover
        for at in (stock_at, *counts.get(one.item, ()))
    ):
        return journal
    moves = (
        Turnover(
            one.item,
            exact(Fraction(one.quantity) * products.unit_factor(one.item, one.unit)),
            at,
            at,
        )
        for one in archive.archived_moves(journal.archive)
        for at in [minute_of(one.at, shop.calendar)]
    )
    return journal._replace(turnover=_summed(moves, counts, stock_at))


def _counts(products: Products) -> dict[str, list[int]]:
    counts: dict[str, list[int]] = {}
    for one in products.movements:
        if one.kind == COUNT:
            counts.setdefault(one.item, []).append(one.at)
    return counts


def _summed(
    moves: Iterable[Turnover], cuts: Mapping[str, Sequence[int]], stock_at: int
) -> tuple[Turnover, ...]:
    """No sum spans one of its item's ``cuts``. What came in stays apart from what went out."""
    sums: dict[tuple[str, int, bool], Turnover] = {}
    ordered = {item: sorted(times) for item, times in cuts.items()}
    for one in (one for one in moves if one.last >= stock_at and one.quantity):
        key = one.item, bisect_right(ordered.get(one.item, ()), one.first), one.quantity > 0
        known = sums.get(key, one._replace(quantity=0))
        quantity: Exact = known.quantity + one.quantity
        sums[key] = Turnover(
            one.item, quantity, min(known.first, one.first), max(known.last, one.last)
        )
    return tuple(sums[key] for key in sorted(sums))

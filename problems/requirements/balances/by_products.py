"""By-products in the books: what finished pieces have yielded, and what their use shows."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from gast_deap.problems.model import Exact
from gast_deap.problems.model.journal import Bill
from gast_deap.problems.model.rounding import exact, excess, rounded_up

from .accounts import Posting, Turn
from .covers import DrawnByProduct
from .work import Shipped, WorkInProgress


def yielded_by(output: Posting, bill: Bill) -> Iterator[tuple[str, Posting]]:
    """Their rows name the lot, and not its part."""
    assert output.receipt and output.order and output.part
    # What the lot itself drew as it began cannot have been its own by-product.
    since = output.since if output.turn == Turn.BACKFLUSH else output.since + 1
    for product, each in bill.by_products:
        quantity = output.quantity * each
        receipt = output.receipt._replace(quantity=quantity, part=(output.order, output.part))
        yield product, replace(output, quantity=quantity, receipt=receipt, since=since)


def unreported_outputs(work: WorkInProgress) -> Iterator[tuple[DrawnByProduct, Shipped]]:
    """A lot has put out the pieces whose by-product was drawn, unless a report says otherwise."""
    totals: dict[tuple[object, ...], Exact] = {}
    for drawn in sorted(work.covers.by_products, key=lambda one: (one.plan, one.at)):
        plan, at, part, cover = drawn
        key, state = (part.key, cover.lot, cover.item, plan), work.parts[part.key]
        totals[key] = totals.get(key, 0) + cover.quantity
        lot = state.lots.get(cover.lot or "")
        each = dict(work.bills.of(part.item, part.order, plan).by_products).get(cover.item)
        if lot is None or not each:
            continue
        lasts = (one for step in lot.graph.lasts for one in lot.work.get(step, ()))
        if any(one.number and one.plan == plan for one in lasts):
            continue
        pieces = exact(Fraction(totals[key]) / each)
        pieces = pieces if state.is_in_bulk else rounded_up(pieces)
        outputs = [one for one in state.outputs() if one.lot is lot and one.booking.plan <= plan]
        released = part.release_in(plan).at
        earlier = (o for o in outputs if o.booking.plan < plan and o.booking.arrival <= released)
        needed = pieces + sum(one.quantity for one in earlier)
        if excess(needed, sum(one.quantity for one in outputs)):
            yield drawn, Shipped(plan, at, needed, lot.path)

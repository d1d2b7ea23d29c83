"""Where the pieces of a shipment came from, going by the plan that was in force."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from gast_deap.problems.model import Exact
from gast_deap.problems.model.journal import KnownOrder
from gast_deap.problems.model.rounding import exact, excess, rounded_up

from .closings import customer_of
from .work import PartKey, WorkInProgress


class Source(NamedTuple):
    """A part, or one ``lot`` of it whose pieces ``each`` yield so much of the order's item."""

    part: PartKey
    lot: str | None = None
    each: Exact = 1

    def booked(self, work: WorkInProgress, plan: int) -> Exact:
        """What it had put out of the order's item under that plan."""
        outputs = (one for one in work.parts[self.part].outputs() if one.booking.plan <= plan)
        return self.each * sum(one.quantity for one in outputs if self.lot in (None, one.lot.path))

    def pieces_for(self, work: WorkInProgress, output: Exact) -> Exact:
        pieces = exact(Fraction(output) / self.each)
        return rounded_up(pieces) if self.lot and not work.parts[self.part].is_in_bulk else pieces


def sources_of(order: KnownOrder, plan: int, work: WorkInProgress) -> Iterator[Source]:
    """Those that the plan had for it, with by-products last."""
    yield from map(Source, work.suppliers_of(customer_of(order), plan))
    for part, cover in work.covers.of(customer_of(order), plan):
        if each := dict(work.bills.of(part.item, part.order, plan).by_products).get(cover.item):
            yield Source(part.key, cover.lot, each)


def share_of(
    part: PartKey, order: KnownOrder, plan: int, shipped: Exact, work: WorkInProgress
) -> Exact:
    """Of what an order has shipped under a plan. Its suppliers give their pieces in turn."""
    for key, allocated in work.suppliers_of(customer_of(order), plan).items():
        given = min(shipped, allocated, Source(key).booked(work, plan))
        if key == part:
            return given
        shipped = excess(shipped, given)
    return 0

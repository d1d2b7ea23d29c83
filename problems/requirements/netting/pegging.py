"""Giving out the pieces of work orders, and of lots that are larger than their own need."""

from collections import deque
from dataclasses import dataclass
from fractions import Fraction

from gast_deap.problems.model import Exact
from gast_deap.problems.model.books import Peg
from gast_deap.problems.model.rounding import excess

from .needs import Need


@dataclass(slots=True)
class _Offer:
    need: Need
    left: Exact


class Pegging:
    def __init__(self) -> None:
        self.pegs: list[Peg] = []
        self._offers: dict[tuple[str, str | None], deque[_Offer]] = {}  # by item, and for whom

    def has_offers(self, item: str) -> bool:
        return bool(self._offers.get((item, None)))

    def offer(self, need: Need, quantity: Exact) -> None:
        """A work order's pieces are offered to all, but first to the order that it is for."""
        offer, serves = _Offer(need, quantity), need.order.serves if need.is_work_order else None
        for order in {None, serves or None} if quantity else ():
            self._offers.setdefault((need.item, order), deque()).append(offer)

    def peg(self, need: Need, quantity: Exact, only_its_own: bool) -> None:
        """``only_its_own`` are the work orders for the need's order."""
        offers = self._offers.get((need.item, need.order.name if only_its_own else None))
        while quantity and offers:
            offer = offers[0]
            if given := min(quantity, offer.left):
                order, part, step = need.successor
                supplier = offer.need.order.name, offer.need.path
                self.pegs.append(Peg(*supplier, order, part, given, need.item, step))
                need.pegged += given
            quantity, offer.left = excess(quantity, given), excess(offer.left, given)
            if not offer.left:
                offers.popleft()

    def peg_whole(self, work_order: Need, top: Need) -> None:
        """To the first step of an order that has no need of the item."""
        lots = [lot for lot in top.lots if lot.is_awaited]
        whole, supplier = (
            sum(lot.quantity for lot in lots),
            (work_order.order.name, work_order.path),
        )
        for lot in lots if work_order.quantity else ():
            share = work_order.quantity * Fraction(lot.quantity) / whole
            step = top.graph.firsts[0]
            self.pegs.append(Peg(*supplier, top.order.name, lot.path, share, work_order.item, step))

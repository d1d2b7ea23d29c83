"""Giving out the pieces of work orders, and of lots that are larger than their own need."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from gast_deap.problems.history import Loan
from gast_deap.problems.model import Exact
from gast_deap.problems.rounding import excess

from .needs import Need


@dataclass(slots=True)
class Offer:
    need: Need
    left: Exact

    @property
    def is_made(self) -> bool:
        lot = self.need.lots[0]
        is_enough = sum(one.good for one in lot.through) >= self.left + self.need.lent
        return is_enough or lot.sized().is_finished


class Lending:
    """``loans`` begin with those that begun work has drawn."""

    def __init__(self, earlier: Iterable[Loan]) -> None:
        self.loans = [loan for loan in earlier if loan.is_drawn]
        self._lent: dict[tuple[str, str], Exact] = {}
        for loan in self.loans:
            self._lent[loan[:2]] = self._lent.get(loan[:2], 0) + loan.quantity
        self._offers: dict[tuple[str, str | None], deque[Offer]] = {}

    def lent_by(self, need: Need) -> Exact:
        return self._lent.get((need.order.name, need.path), 0)

    def has_offers(self, item: str) -> bool:
        return bool(self._offers.get((item, None)))

    def offer(self, need: Need, quantity: Exact) -> None:
        """A work order's pieces are offered to all, but first to the order that it is for."""
        offer, serves = Offer(need, quantity), need.order.serves if need.is_work_order else None
        for order in {None, serves or None} if quantity else ():
            self._offers.setdefault((need.source.item, order), deque()).append(offer)

    def lend_own(self, taker: Need, amount: Exact, is_drawn: bool = False) -> Exact:
        """From the work orders for the taker's order. Returns how much that is."""
        offers = self._offers.get((taker.source.item, taker.order.name))
        return self._lend(offers, taker, amount, is_drawn) if offers else 0

    def lend_any(self, taker: Need, amount: Exact) -> Exact:
        offers = self._offers.get((taker.source.item, None))
        return self._lend(offers, taker, amount, False) if offers else 0

    def lend_made(self, taker: Need, amount: Exact) -> Exact:
        """To begun work, from lots whose pieces are through their last steps."""
        offers = self._offers.get((taker.source.item, None), ()) if amount else ()
        made = (one for one in offers if one.need.lots and one.is_made)
        return self._lend(deque(made), taker, amount, True)

    def lend_whole(self, lender: Need, top: Need) -> None:
        """To the first step of an order that has no need of the item."""
        lots = [lot for lot in top.lots if lot.is_awaited]
        if lots and (left := excess(lender.order.quantity, self.lent_by(lender))):
            step, whole = top.graph.firsts[0], sum(lot.quantity for lot in lots)
            for lot in lots:
                share = left if len(lots) == 1 else left * Fraction(lot.quantity) / whole
                names = lender.order.name, lender.path, top.order.name, lot.path
                self.loans.append(Loan(*names, share, lender.source.item, step, step in lot.work))

    def _lend(self, offers: deque[Offer], taker: Need, amount: Exact, is_drawn: bool) -> Exact:
        wanted, item = amount, taker.source.item
        while wanted and offers:
            offer = offers[0]
            if given := min(wanted, offer.left):
                place = taker.supply(item, given, "", 0)
                names = offer.need.order.name, offer.need.path, place.order, place.part
                self.loans.append(Loan(*names, given, item, place.step, is_drawn))
            wanted, offer.left = excess(wanted, given), excess(offer.left, given)
            if not offer.left:
                offers.popleft()
        return amount - wanted

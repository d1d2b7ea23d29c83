"""Giving out the pieces of work orders, and of lots that are larger than their own need."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from gast_deap.problems.model import Exact, Step
from gast_deap.problems.model.history import Loan
from gast_deap.problems.model.rounding import excess

from .needs import Need, Portion

Place = tuple[str, str, str, Step | None]  # an item, and the order, lot and step that take it in


@dataclass(slots=True)
class Offer:
    need: Need
    left: Exact
    made: Exact  # of those, what is through its last step


class Lending:
    """``loans`` begin with those that begun work has drawn."""

    def __init__(self, earlier: Sequence[Loan]) -> None:
        self._planned: dict[Place, Exact] = {}
        self._undrawn: dict[tuple[str, str], list[Loan]] = {}
        for loan in (one for one in earlier if not one.is_drawn):
            self._planned[_place_of(loan)] = self._planned.get(_place_of(loan), 0) + loan.quantity
            self._undrawn.setdefault(loan[:2], []).append(loan)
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
        offer = Offer(need, quantity, need.at_hand * need.is_work_order)
        serves = need.order.serves if need.is_work_order else None
        for order in {None, serves or None} if quantity else ():
            self._offers.setdefault((need.source.item, order), deque()).append(offer)

    def lend_own(self, successor: Need, amount: Exact, is_drawn: bool = False) -> Exact:
        """From the work orders for the successor's order. Returns how much that is."""
        offers = self._offers.get((successor.source.item, successor.order.name))
        return self._lend(offers, successor, amount, is_drawn) if offers else 0

    def lend_as_planned(self, successor: Need, amount: Exact) -> Exact:
        """To begun work. What its work orders have gained since the last plan is not made yet."""
        planned = self._planned.get(place := _place(successor), 0)
        lent = self.lend_own(successor, min(amount, planned), is_drawn=True)
        self._planned[place] = planned - lent
        return lent

    def lend_any(self, successor: Need, amount: Exact) -> Exact:
        offers = self._offers.get((successor.source.item, None))
        return self._lend(offers, successor, amount, False) if offers else 0

    def lend_made(self, successor: Need, amount: Exact) -> Exact:
        """To begun work, from work orders whose pieces are through their last steps."""
        wanted = amount
        for offer in self._offers.get((successor.source.item, None), ()) if amount else ():
            wanted -= self._lend(deque([offer]), successor, min(wanted, offer.made), True)
        return amount - wanted

    def gone_from(self, lender: Need, taken: Mapping[Need, Sequence[Portion]]) -> Exact:
        """What the last plan lent from a lot that was larger than its need, to work now begun."""
        loans = [] if lender.is_work_order else self._undrawn.get((lender.order.name, lender.path))
        begun = {
            _place(need): sum(one[1] for one in own) for need, own in taken.items() if loans and own
        }
        return sum(min(one.quantity, begun.get(_place_of(one), 0)) for one in loans or ())

    def lend_whole(self, lender: Need, top: Need) -> None:
        """To the first step of an order that has no need of the item."""
        lots = [lot for lot in top.lots if lot.is_awaited]
        if lots and (left := excess(lender.order.quantity, self.lent_by(lender))):
            step, whole = top.graph.firsts[0], sum(lot.quantity for lot in lots)
            for lot in lots:
                share = left if len(lots) == 1 else left * Fraction(lot.quantity) / whole
                names = lender.order.name, lender.path, top.order.name, lot.path
                self.loans.append(Loan(*names, share, lender.source.item, step, step in lot.work))

    def _lend(self, offers: deque[Offer], successor: Need, amount: Exact, is_drawn: bool) -> Exact:
        wanted, item = amount, successor.source.item
        while wanted and offers:
            offer = offers[0]
            if given := min(wanted, offer.left):
                place = successor.supply(item, given, "", 0)
                names = offer.need.order.name, offer.need.path, place.order, place.part
                self.loans.append(Loan(*names, given, item, place.step, is_drawn))
            wanted, offer.left = excess(wanted, given), excess(offer.left, given)
            offer.made = excess(offer.made, given * is_drawn)
            if not offer.left:
                offers.popleft()
        return amount - wanted


def _place(successor: Need) -> Place:
    to = successor.supply(successor.source.item, 0, "", 0)
    return to.item, to.order, to.part, to.step


def _place_of(loan: Loan) -> Place:
    return loan.item, loan.for_order, loan.for_part, loan.for_step

"""Giving out the pieces of work orders, of planned orders, and of lots above their own need."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from gast_deap.problems.model import Exact
from gast_deap.problems.model.books import Peg
from gast_deap.problems.model.rounding import excess

from .needs import Need

CanWait = Callable[[Need, Need, Exact], bool]  # for a supplier, a need and a quantity


@dataclass(slots=True)
class _Offer:
    need: Need
    left: Exact


class Pegging:
    """``kept`` are a planned order's finished pieces that wait on the shelf for its needs."""

    def __init__(self, can_wait: CanWait) -> None:
        self.pegs: list[Peg] = []
        self.kept: list[Peg] = []
        self._can_wait = can_wait
        self._offers: dict[tuple[str, str | None], deque[_Offer]] = {}  # by item, and for whom

    def has_offers(self, item: str) -> bool:
        return bool(self._offers.get((item, None)))

    def offer(self, need: Need, quantity: Exact) -> None:
        """A work order's pieces are offered to all, but first to the order that it is for."""
        offer, serves = _Offer(need, quantity), need.order.serves if need.is_work_order else None
        for order in {None, serves or None} if quantity else ():
            self._offers.setdefault((need.item, order), deque()).append(offer)

    def take_own(self, need: Need, quantity: Exact) -> Exact:
        """From the work orders for the need's order. Returns what is still short."""
        return self._take(need, quantity, need.order.name, lambda *_: True)

    def take(self, need: Need, quantity: Exact) -> Exact:
        """From any lot that comes soon enough. Returns what is still short."""
        return self._take(need, quantity, None, self._can_wait)

    def _take(self, need: Need, quantity: Exact, order: str | None, can_wait: CanWait) -> Exact:
        offers = self._offers.get((need.item, order), deque())
        for offer in offers:
            if not quantity:
                break
            # All that it lacks is weighed, since the offer shrinks to what is taken of it.
            if (given := min(quantity, offer.left)) and can_wait(offer.need, need, quantity):
                self.add(offer.need, need, given)
                quantity, offer.left = excess(quantity, given), excess(offer.left, given)
        while offers and not offers[0].left:
            offers.popleft()
        return quantity

    def add(self, supplier: Need, need: Need, quantity: Exact, is_reserved: bool = False) -> None:
        self.pegs.append(_peg(supplier, need, quantity)._replace(is_reserved=is_reserved))
        need.pegged += quantity
        supplier.given += quantity
        supplier.pulled += quantity if need.time < supplier.time else 0

    def keep(self, supplier: Need, need: Need, quantity: Exact) -> None:
        self.kept.append(_peg(supplier, need, quantity)._replace(is_reserved=True))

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
            work_order.given += share
            work_order.pulled += share if top.time < work_order.time else 0


def _peg(supplier: Need, need: Need, quantity: Exact) -> Peg:
    order, part, step = need.successor
    peg = Peg(supplier.order.name, supplier.path, order, part, quantity, need.item, step)
    return peg._replace(is_after_due=need.time >= supplier.time)

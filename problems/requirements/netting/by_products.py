"""Giving out the by-products of lots that have not arrived. The others are simply stock."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

from gast_deap.problems.model import QUOTE, Exact
from gast_deap.problems.model.books import Peg
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.balances.shelves import Shelf, total
from gast_deap.problems.requirements.master_data import Receipt

from .needs import Need, PlannedLot
from .pegging import Pegging
from .planned_orders import Short
from .quickest import Quickest
from .shortages import Shortages
from .sizing import Sizing
from .terms import Terms
from .under_way import UnderWay
from .urgency import Urgency

PULL_DAYS = 5  # a lot is brought forward by no more than this, only to save making or buying

_LotKey = tuple[str, str]  # an order and a path


@dataclass(slots=True, eq=False)
class _Offer:
    """Of what is ``left``, the ``booked`` rows are in the books already, and go first."""

    lot: PlannedLot
    left: Exact
    booked: Shelf


class ByProducts:
    """A taker waits for the one lot that yields its pieces. No lot is made for its by-product."""

    def __init__(
        self,
        terms: Terms,
        sizing: Sizing,
        pegging: Pegging,
        under_way: UnderWay,
        shortages: Shortages,
        urgency: Urgency,
        quickest: Quickest,
    ) -> None:
        self._products, self._policy = terms.products, terms.policy
        self._sizing, self._pegging, self._under_way = sizing, pegging, under_way
        self._shortages, self._urgency, self._quickest = shortages, urgency, quickest
        self._below = cache(terms.products.below)
        self.pegs: list[Peg] = []
        self.spare: dict[str, Exact] = {}  # by item: what nobody takes, and the books lack so far
        self._offers: list[_Offer] = []  # of the item that is being netted
        self._successors: dict[_LotKey, list[_LotKey]] = {}
        self._ready: dict[PlannedLot, int] = {}  # when its by-products can be there

    def collect(self, item: str, shelf: Shelf) -> None:
        """What running lots will yield leaves the shelf, so that its takers wait for those lots."""
        offers = self._offers_of(item, shelf) if item in self._products.yielded else ()
        self._offers = sorted(offers, key=lambda offer: _turn(offer.lot))

    def give(self, item: str, short: Short, shelf: Shelf) -> None:
        """Lots are brought forward last, since a later need may have them as they are planned."""
        if not (offers := list(self._offers)):
            return
        self._link_lots()
        for may_pull in (False, True):
            for need in short:
                self._shortages.cover(need, short, shelf, partial(self._take, may_pull))
        for row in (row for offer in offers for row in offer.booked.rows):
            shelf.insert(row)
        self.spare[item] = sum(excess(offer.left, offer.booked.free) for offer in offers)

    def _offers_of(self, item: str, shelf: Shelf) -> Iterator[_Offer]:
        for need in self._sizing.needs:
            if each := self._products.by_products.get(need.item, {}).get(item):
                to_make = dict(need.outputs())
                for lot in need.lots:
                    is_pending = partial(Receipt.is_pending, part=_key(lot), now=self._policy.now)
                    rows = shelf.take_latest(shelf.free, is_pending) if lot.work else []
                    if quantity := to_make.get(lot, 0) * each + total(rows):
                        yield _Offer(lot, quantity, Shelf(rows))

    def _take(self, may_pull: bool, need: Need, quantity: Exact, otherwise: int) -> Exact:
        taken: Exact = 0
        waiting = self._waiting_for(need.parent)
        for offer in self._offers:
            if not excess(quantity, taken):
                break
            lot = offer.lot
            if _key(lot) not in waiting and self._suits(lot, need, otherwise, may_pull):
                given = min(quantity - taken, offer.left)
                taken, offer.left = taken + given, excess(offer.left, given)
                offer.booked.take(given)
                self._peg(lot, need, given)
        self._offers = [offer for offer in self._offers if offer.left]
        return taken

    def _suits(self, lot: PlannedLot, need: Need, otherwise: int, may_pull: bool) -> bool:
        supplier, taker = lot.need, need.parent
        if need.reported_at is not None:  # it has begun, with whatever had been made
            return bool(lot.work) or self._under_way.is_reported(supplier)
        if supplier.order.name == QUOTE != need.order.name:  # which must leave the plan as it is
            return False
        is_recycled = taker and taker.need.item in self._below(supplier.item)
        if taker and is_recycled and _turn(lot) > _turn(taker):
            return False  # or else each lot would wait for the next
        by, soonest = self._shortages.wanted_by(need), self._soonest(lot)
        if soonest > by or otherwise > by:
            return soonest < otherwise
        pull = 0 if lot.work else supplier.time - by
        is_slight = pull <= PULL_DAYS * self._policy.day or not self._earliness_rate(supplier)
        return pull <= 0 or (may_pull and is_slight)

    def _soonest(self, lot: PlannedLot) -> int:
        if lot.work:
            return self._quickest.end_of(lot, lot.need.route)
        return self._urgency.alone(lot.need, lot.quantity, self._ready.get(lot, 0))

    def _earliness_rate(self, supplier: Need) -> float:
        products, name = self._products, supplier.order.name
        if supplier.parent is None and not supplier.is_planned_order:
            _, target = products.orders[name]
            return 0 if name in products.undated else target.earliness_rate
        return products.earliness_rates.get(supplier.item, self._policy.component_earliness_cost)

    def _peg(self, lot: PlannedLot, need: Need, quantity: Exact) -> None:
        order, part, step = need.successor
        peg = Peg(*_key(lot), order, part, quantity, need.item, step, is_by_product=True)
        self.pegs.append(peg)
        need.pegged += quantity
        need.yielded += quantity
        if taker := need.parent:
            self._successors[_key(lot)].append((order, part))
            self._ready[taker] = max(self._ready.get(taker, 0), self._soonest(lot))

    def _link_lots(self) -> None:
        """For each lot so far, those that wait for it directly."""
        takers: dict[_LotKey, list[_LotKey]] = {}  # by part
        for peg in self._pegging.pegs:
            takers.setdefault(peg.supplier, []).append((peg.for_order, peg.for_part))
        tops: dict[str, list[_LotKey]] = {}
        for lot in (lot for lot in self._sizing.lots if lot.need.parent is None):
            tops.setdefault(lot.need.order.name, []).append(_key(lot))
        self._successors = {}
        for lot in self._sizing.lots:
            need = lot.need
            above = [_key(need.parent)] if need.parent else tops.get(need.order.serves or "", [])
            self._successors[_key(lot)] = [*above, *takers.get((need.order.name, need.path), ())]
        for peg in (peg for peg in self.pegs if peg.for_step is not None):
            self._successors[peg.supplier].append((peg.for_order, peg.for_part))

    def _waiting_for(self, lot: PlannedLot | None) -> set[_LotKey]:
        """It cannot wait for any of these in turn."""
        unseen = [_key(lot)] if lot else []
        found = set(unseen)
        while unseen:
            new = set(self._successors.get(unseen.pop(), ())) - found
            found |= new
            unseen += new
        return found


def _key(lot: PlannedLot) -> _LotKey:
    return lot.need.order.name, lot.path


def _turn(lot: PlannedLot) -> tuple[bool, int, str, int, str]:
    return not lot.work, lot.need.time, lot.need.order.name, lot.number, lot.path

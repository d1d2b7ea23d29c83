"""What a need lacks once stock is given out, and how long it would wait for that."""

from collections.abc import Callable

from gast_deap.problems.model import Exact
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.balances.shelves import Shelf
from gast_deap.problems.requirements.master_data import Receipt

from .needs import Need
from .planned_orders import Short
from .procurement import Purchasing
from .terms import Terms
from .under_way import UnderWay
from .urgency import Urgency

# Gives a need up to so much, which would otherwise come at that time. Returns what it has given.
Source = Callable[[Need, Exact, int], Exact]


class Shortages:
    """``returned`` are the items of which a need has given back a purchase."""

    def __init__(
        self, terms: Terms, urgency: Urgency, purchasing: Purchasing, under_way: UnderWay
    ) -> None:
        self._products, self._now = terms.products, terms.policy.now
        self._urgency, self._purchasing, self._under_way = urgency, purchasing, under_way
        self.returned: set[str] = set()

    def wanted_by(self, need: Need) -> int:
        return max(self._now, min(need.time, self._urgency.latest(need)))

    def cover(self, need: Need, short: Short, shelf: Shelf, source: Source) -> None:
        """First what it lacks, and then what it has from purchases that come too late."""
        if not need.lots and self._under_way.is_reported(need):
            return  # work that has begun is not dropped
        if lacking := short[need]:
            short[need] = excess(lacking, source(need, lacking, self._new_at(need, lacking)))
        for place, one in reversed(list(enumerate(need.supplies))):
            is_late = one.source == "receipt" and one.available > self.wanted_by(need)
            if not is_late or one.instead_of:
                continue
            if given := source(need, one.quantity, one.available):
                need.supplies[place] = one._replace(quantity=excess(one.quantity, given))
                need.stock_moment = None
                shelf.insert(Receipt(one.available, given))
                self.returned.add(need.item)
        need.supplies = [one for one in need.supplies if one.quantity]

    def _new_at(self, need: Need, quantity: Exact) -> int:
        """When so much could be made or bought for it."""
        if self._products.is_made(need.item):
            return self._urgency.alone(need, quantity)
        path = need.parent.path if need.parent else need.path
        return self._purchasing.at_hand(need.order.name, path, need.item)

"""Whether a need pays its way in an earlier lot. This is what ``combine = auto`` goes by."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .planned_orders import Group
from .rough_cut import RoughCut
from .terms import Terms

MOST_REFUSALS = 6  # in a row, after which no later need is looked at
QUEUEING = 3.5  # a lot's time through a busy shop, as a multiple of its own work
RISK = 2.0  # how many orders a late lot makes late, for each that it serves
CONGESTION = 0.5  # the share of a random queue's waiting that a schedule cannot avoid
# These are in the orders' mean lead times.
DRIFT = 3.5  # how far the search might have moved two separate lots apart
LATER_QUEUES = 1.0  # after a lot, on its order's way
RISK_BLUR = 0.8  # the slack over which the chance of a late lot changes
WAIT_PER_STEP = 0.1  # which a lot pays whatever its size


class _Lot(NamedTuple):
    """``time`` is in the shop's minutes from now."""

    time: float
    quantity: float
    needs: int


class Economics:
    """For one item. All costs are in money, and all rates are for a minute."""

    def __init__(self, item: str, terms: Terms, shop: RoughCut, spread: float) -> None:
        products, policy = terms.products, terms.policy
        self._shop, self._orders, self._day = shop, products.orders, policy.day
        self._effort = effort = shop.efforts.with_components(item)
        self._most = float(products.rule_of(item).most) or math.inf
        self._queueing = QUEUEING * math.exp(spread)
        waiting = policy.component_earliness_cost
        self._waiting_rate = products.earliness_rates.get(item, waiting) / policy.day
        wip_rate = products.wip_rates.get(item, policy.wip_cost) / policy.day
        own_wait = WAIT_PER_STEP * shop.lead * len(shop.efforts.steps_of(item))
        others_wait = CONGESTION * float(effort.setup @ shop.queues)
        fixed = effort.fee + wip_rate * own_wait + waiting / policy.day * others_wait
        self._lot_prices: list[float] = (fixed + effort.setup @ shop.prices).tolist()
        self._piece_prices: list[float] = (effort.run @ shop.prices).tolist()

    def partners(self, group: Group, later: Iterable[Group]) -> Iterator[Group]:
        lot, refusals = self._lot_of(group), 0
        for other in later:
            own = self._lot_of(other)
            both = _Lot(lot.time, lot.quantity + own.quantity, lot.needs + own.needs)
            waiting = self._rate_of(other, own.quantity / both.quantity) * (own.time - lot.time)
            if self._saving(lot, own, both) > waiting:
                lot, refusals = both, 0
                yield other
            elif (refusals := refusals + 1) == MOST_REFUSALS:
                break

    def _lot_of(self, group: Group) -> _Lot:
        # A need may be for no pieces, or for too few to tell from none.
        quantity = max(float(group.quantity), 1e-9)
        return _Lot(self._shop.from_now(group.time), quantity, len(group.members))

    def _rate_of(self, group: Group, share: float) -> float:
        """An end item is early at its order's rate. A component pays its share of the lot's."""
        need = next(iter(group.members))
        if need.parent or need.order.name not in self._orders:
            return share * self._waiting_rate
        _, target = self._orders[need.order.name]
        return target.earliness_rate / self._day

    def _saving(self, first: _Lot, second: _Lot, both: _Lot) -> float:
        capacity = self._capacity(first) + self._capacity(second) - self._capacity(both)
        risk = self._risk(first, both.quantity) + self._risk(second, both.quantity)
        risk -= self._risk(first, first.quantity) + self._risk(second, second.quantity)
        # In one lot, neither need can give way to other work while the other goes ahead.
        drift, prices = DRIFT * self._shop.lead, self._piece_prices
        fall = self._at(prices, first.time - drift) - self._at(prices, first.time + drift)
        return capacity - risk - fall * first.quantity * second.quantity / both.quantity

    def _capacity(self, lot: _Lot) -> float:
        setups = max(1, math.ceil(lot.quantity / self._most)) * self._at(self._lot_prices, lot.time)
        return setups + lot.quantity * self._at(self._piece_prices, lot.time)

    def _risk(self, lot: _Lot, quantity: float) -> float:
        """The expected cost of its needs' lateness, if they are made in a lot of this size."""
        shop, effort = self._shop, self._effort
        lead = effort.lead + effort.lead_per_piece * min(quantity, self._most)
        blur = RISK_BLUR * shop.lead
        overdue = (self._queueing * lead + LATER_QUEUES * shop.lead - lot.time) / blur
        late = blur * (max(0.0, overdue) + math.log1p(math.exp(-abs(overdue))))  # softplus
        return RISK * lot.needs * shop.late_rate * late

    def _at(self, prices: list[float], time: float) -> float:
        place = min(max(0.0, time / self._shop.spacing), len(prices) - 1)
        point = min(int(place), len(prices) - 2)
        return prices[point] + (prices[point + 1] - prices[point]) * (place - point)

"""Which later needs may join a lot: those within a fixed period, or with ``auto`` those that pay."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

from gast_deap.problems.model import Problem
from gast_deap.problems.model.journal import AUTO
from gast_deap.problems.requirements.balances.balances import Balances

from .combining import Partners
from .planned_orders import Group
from .rough_cut import RoughCut
from .terms import Terms

MOST_REFUSALS = 6
COUPLING = 3.5
QUEUES = 3.5
RISK = 1.5
RISK_BLUR = 0.8
WORTH = 1.0
WIP = 0.3
STRETCH = 0.0
LONG = 0.0
HEAD = 0.0


class Periods:
    def __init__(self, shop: Problem, terms: Terms, balances: Balances) -> None:
        self._shop, self._terms, self._balances = shop, terms, balances

    def rule_for(self, item: str) -> Partners | None:
        """None if the item is not combined."""
        if not (period := self._terms.products.periods.get(item)):
            return None
        if period == AUTO:
            return _Economics(item, self._terms, self._rough_cut).partners
        hours = self._shop.hours_of(None)

        def within_period(group: Group, later: Iterable[Group]) -> Iterator[Group]:
            for other in later:
                if hours.between(group.time, max(need.time for need in other.members)) > period:
                    break
                yield other

        return within_period

    @cached_property
    def _rough_cut(self) -> RoughCut:
        return RoughCut(self._shop, self._terms, self._balances)


class _Economics:
    def __init__(self, item: str, terms: Terms, shop: RoughCut) -> None:
        self._shop, self._effort = shop, shop.whole(item)
        self._setup = (self._effort.setup @ shop.prices).tolist()
        self._run = (self._effort.run @ shop.prices).tolist()
        self._rule = terms.products.rule_of(item)
        self._terms, self._item = terms, item
        self._steps = len(shop.steps_of(item))

    def partners(self, group: Group, later: Iterable[Group]) -> Iterator[Group]:
        shop, policy, products = self._shop, self._terms.policy, self._terms.products
        time, quantity, refusals = shop.from_now(group.time), float(group.quantity), 0
        count = len(group.members)
        for other in later:
            when, more = shop.from_now(other.time), float(other.quantity)
            need = next(iter(other.members))
            if need.parent:
                rate = products.earliness_rates.get(self._item, policy.component_earliness_cost)
                rate *= more / (quantity + more)
            else:
                rate = products.orders.get(need.order.name, (0, None))[1]
                rate = rate.earliness_rate if rate else 0
            wip = products.wip_rates.get(self._item, policy.wip_cost) / policy.day
            gain = self._cost(quantity, time, count) + self._cost(more, when, len(other.members))
            gain -= self._cost(quantity + more, time, count)
            gain -= self._risk(quantity + more, when) * len(other.members)
            gain -= rate / policy.day * (when - time)
            gain += WIP * wip * self._steps * shop.lead
            reach = COUPLING * shop.lead
            slope = (self._at(self._run, time - reach) - self._at(self._run, time + reach)) / 2
            gain -= slope * 2 * quantity * more / (quantity + more)
            longer = self._effort.lead_per_piece * 2 * quantity * more / (quantity + more)
            gain -= LONG * shop.late_rate * longer
            if gain > 0:
                quantity, refusals, count = quantity + more, 0, count + len(other.members)
                yield other
            elif (refusals := refusals + 1) == MOST_REFUSALS:
                break

    def _lead(self, quantity: float) -> float:
        size = min(quantity, self._rule.most or quantity)
        return self._effort.lead + self._effort.lead_per_piece * size

    def _cost(self, quantity: float, time: float, count: int) -> float:
        middle = time - STRETCH * self._lead(quantity)
        lots = math.ceil(quantity / self._rule.most) if self._rule.most else 1
        cost = lots * (WORTH * self._at(self._setup, middle) + self._effort.fee)
        return cost + quantity * self._at(self._run, middle) + count * self._risk(quantity, time)

    def _risk(self, quantity: float, time: float) -> float:
        blur = RISK_BLUR * self._shop.lead
        late = (QUEUES * self._lead(quantity) + HEAD * self._shop.lead - time) / blur
        return RISK * self._shop.late_rate * blur * (max(0, late) + math.log1p(math.exp(-abs(late))))

    def _at(self, curve: list[float], time: float) -> float:
        place = min(max(0.0, time / self._shop.spacing), len(curve) - 1.001)
        point = int(place)
        return curve[point] + (curve[point + 1] - curve[point]) * (place - point)

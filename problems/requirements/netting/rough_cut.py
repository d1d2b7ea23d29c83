"""Rough-cut capacity planning: what a minute of each machine group and crew is worth, and when.

The shop is loaded with a lot for each need, as late as the due dates allow. All times here are the
shop's working minutes from now.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gast_deap.problems.model import PLANNED, Machine, Problem, Route, Step
from gast_deap.problems.placing.placer import changeover_hours
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.master_data import item_of

from .efforts import Efforts, Floats
from .terms import Terms

POINTS_PER_LEAD, MOST_POINTS = 4, 400  # of the time grid
SHORTEST_HORIZON, LONGEST_HORIZON = 5, 250  # working days
MARGIN = 0.5  # in lead times: with this much slack, an order is as likely late as not
BLUR = 0.9  # in lead times: the slack over which that chance changes
FULLEST = 0.8  # the share of its time beyond which a resource's queue is taken to grow no more
SLOWEST = 0.01  # the pace of a resource that does not work within the horizon


class _Needs(NamedTuple):
    times: Floats
    quantities: Floats


class RoughCut:
    """``lead`` is the orders' mean lead time, and ``late_rate`` their usual cost for a minute.

    ``prices`` has the cost of lateness that one more minute of work causes, by resource and by the
    point of the grid at which that work is due. ``queues`` has the minutes of waiting that it
    causes, by resource.
    """

    def __init__(self, shop: Problem, terms: Terms, balances: Balances) -> None:
        self._shop, self._terms, self._balances = shop, terms, balances
        self._hours, day = shop.hours_of(None), terms.policy.day
        self._now, self.efforts = self._hours.worked(shop.now), Efforts(shop, terms)
        self._orders = [
            (order, target)
            for order, target in terms.products.orders.values()
            if order.kind != PLANNED and terms.products.is_made(order.item)
        ]
        self.lead = self._mean_lead()
        dues = np.array([self.from_now(target.due) for _, target in self._orders], float)
        horizon = np.clip(dues.max(initial=0), SHORTEST_HORIZON * day, LONGEST_HORIZON * day)
        self._count = int(min(MOST_POINTS, horizon / self.lead * POINTS_PER_LEAD)) + 2
        self.spacing = float(horizon) / (self._count - 1)
        rates = [target.tardiness_rate / day for _, target in self._orders]
        self.late_rate = median(rates or [0.0])
        capacity = np.array([self._capacity(units) for units in self.efforts.resources])
        capacity, load = capacity.reshape(-1, self._count), self._load().cumsum(axis=1)
        pace = (capacity[:, -1:] / horizon).clip(SLOWEST)
        slack = (capacity - load) / pace / self.lead
        chances = (1 - np.tanh((slack - MARGIN) / BLUR / 2)) / 2
        # The minute holds up each order that is due later, and that its resource makes late.
        at_stake = chances * self._on_grid(self._points(dues), np.array(rates))
        self.prices: Floats = at_stake[:, ::-1].cumsum(axis=1)[:, ::-1] / pace
        self.utilisation: Floats = load[:, -1] / pace[:, 0] / horizon
        self.queues: Floats = 1 / (1 - self.utilisation.clip(0, FULLEST)) ** 2  # as in M/M/1

    def from_now(self, minute: int) -> int:
        return self._hours.worked(minute) - self._now

    def _mean_lead(self) -> float:
        leads = []
        for order, _ in self._orders:
            effort = self.efforts.with_components(order.item)
            leads.append(effort.lead + effort.lead_per_piece * float(order.quantity))
        return max(1.0, fmean(leads or [0]))

    def _points(self, times: Floats) -> NDArray[np.int64]:
        return np.ceil(times / self.spacing - 1e-9).clip(0, self._count).astype(np.int64)

    def _on_grid(self, points: NDArray[np.int64], amounts: Floats) -> Floats:
        """Without what lies beyond the horizon."""
        return np.bincount(points, amounts, self._count)[: self._count].astype(float)

    def _capacity(self, units: Sequence[Machine]) -> Floats:
        """The minutes that they can work until each point."""
        now, total = self._shop.now, np.zeros(self._count)
        edges = [self._hours.after(now, round(n * self.spacing)) for n in range(self._count)]
        for unit, count in Counter(one._replace(name="") for one in units).items():
            hours = changeover_hours(unit)
            worked = np.array(list(map(hours.worked, edges))) - hours.worked(max(now, unit.ready))
            total += count * worked.clip(0)
        return total

    def _load(self) -> Floats:
        """The minutes that are due at each point."""
        products, load = self._terms.products, np.zeros((len(self.efforts.resources), self._count))
        needs: dict[Route, list[_Needs]] = defaultdict(list)
        for order, target in self._orders:
            if order.name not in products.undated:  # else the needs that it meets stand for it
                need = np.array([[self.from_now(target.due)], [order.quantity]], float)
                needs[products.route_of(order.item, order.name)].append(_Needs(*need))
        in_work, in_bills = self._in_work(), dict.fromkeys(self._terms.top_down)
        others = [route for route in needs if route not in in_bills]
        for route in (one for one in (*others, *in_bills) if needs[one]):
            item = item_of(route)
            times, quantities = map(np.concatenate, zip(*needs.pop(route), strict=True))
            turns = np.argsort(times, kind="stable")
            times, quantities = times[turns], quantities[turns] / float(products.share_of(item))
            stock = self._balances.account(item).rows if route == item else ()
            short = quantities.cumsum() - sum(float(row.quantity) for row in stock)
            left, most = short.clip(0, quantities), float(products.rule_of(item).most) or np.inf
            for step, effort in reversed(self.efforts.steps_of(route).items()):
                left = (short - in_work[route, step]).clip(0, quantities)
                lots, points = np.maximum(left > 0, np.ceil(left / most)), self._points(times)
                for resource in np.flatnonzero(effort.setup + effort.run):
                    minutes = lots * effort.setup[resource] + left * effort.run[resource]
                    load[resource] += self._on_grid(points, minutes)
                times = times - effort.lead - effort.lead_per_piece * left.clip(0, most)
            for child, each in products.bill_of(route).items():
                if products.is_made(child):
                    needs[child].append(_Needs(times[left > 0], left[left > 0] * float(each)))
        return load

    def _in_work(self) -> dict[tuple[Route, Step], float]:
        """The pieces that have begun each step, and are not yet through their last."""
        found: dict[tuple[Route, Step], float] = defaultdict(float)
        for (order, _), part in self._balances.work.parts.items():
            route = self._terms.products.route_of(part.part.item, order)
            for lot in part.lots.values() if order in self._terms.products.orders else ():
                for step in lot.work:
                    finished = min(map(lot.pieces, lot.graph.lasts))
                    found[route, step] += max(0.0, float(lot.pieces(step) - finished))
        return found

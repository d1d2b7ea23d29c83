"""Rough-cut capacity planning: what a minute of each machine group and crew is worth, and when.

All times here are the shop's working minutes from now, and all figures are estimates.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gast_deap.problems.model import PLANNED, Machine, Problem, Route, Step
from gast_deap.problems.placing.placer import changeover_hours
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.master_data import Alternative

from .terms import Terms

Floats = NDArray[np.float64]

POINTS_PER_LEAD, MOST_POINTS = 4, 400  # of the time grid
MARGIN, BLUR = 0.5, 0.9  # in lead times: the slack at which an order is as likely late as not
AVOIDED = 0.8  # the share of changeovers, kept setups and part loads that the search saves anyway
SOFT = 0
COUNTED = 1.0


class Effort(NamedTuple):
    """What a lot takes. ``setup`` and ``run`` are by resource, and ``run`` is for each piece."""

    setup: Floats
    run: Floats
    fee: float
    lead: float
    lead_per_piece: float


class _Needs(NamedTuple):
    times: Floats
    quantities: Floats


class RoughCut:
    """It loads the shop with a lot for each need, as late as the due dates allow."""

    def __init__(self, shop: Problem, terms: Terms, balances: Balances) -> None:
        self._shop, self._terms, self._balances = shop, terms, balances
        self._hours, products = shop.hours_of(None), terms.products
        self._resources = [*shop.machine_groups.values(), *shop.crews.values()]
        self._machines = {name: place for place, name in enumerate(shop.machine_groups)}
        self._crews = {name: place for place, name in enumerate(shop.crews, len(self._machines))}
        self._orders = [pair for pair in products.orders.values() if pair[0].kind != PLANNED]
        self.steps_of, self._changeover = cache(self._steps_of), cache(self._changeover_to)
        self._wholes: dict[str, Effort] = {}
        for item in reversed(terms.top_down):
            if products.is_made(item):
                self._wholes[item] = self._with_components(item)
        leads = [
            whole.lead + whole.lead_per_piece * float(order.quantity)
            for order, _ in self._orders
            if (whole := self._wholes.get(order.item))
        ]
        self.lead = max(1.0, fmean(leads or [0]))
        self.spacing = self.lead / POINTS_PER_LEAD
        dues = np.array([self.from_now(target.due) for _, target in self._orders])
        count = int(min(MOST_POINTS, max(dues, default=0) / self.spacing)) + 2
        self._count = max(2, count)
        rates = [target.tardiness_rate / terms.policy.day for _, target in self._orders]
        self.late_rate = float(np.median(rates or [0]))
        self.prices = self._prices(np.bincount(self._points(dues), rates, self._count))

    def from_now(self, minute: int) -> float:
        return self._hours.worked(minute) - self._hours.worked(self._shop.now)

    def whole(self, item: str) -> Effort:
        """A lot of the item, with lots of all that is made for it."""
        return self._wholes[item]

    def _points(self, times: Floats) -> NDArray[np.int64]:
        return np.ceil(times / self.spacing).clip(0, self._count - 1).astype(np.int64)

    def _prices(self, rates: Floats) -> Floats:
        """By resource and time: the lateness that one more minute of work causes, if due then."""
        now, hours = self._shop.now, self._hours
        edges = [hours.after(now, round(point * self.spacing)) for point in range(self._count)]
        capacity = np.zeros((len(self._resources), self._count))
        for row, units in zip(capacity, self._resources, strict=True):
            for unit, count in Counter(one._replace(name="") for one in units).items():
                own = changeover_hours(unit)
                worked = np.array(list(map(own.worked, edges))) - own.worked(max(now, unit.ready))
                row += count * worked.clip(0)
        pace = (capacity[:, -1:] / (self.spacing * (self._count - 1))).clip(0.01)
        slack = (capacity - self._load().cumsum(axis=1)) / pace / self.lead
        self.slack = slack
        if SOFT:
            e = np.exp(((MARGIN - slack) / BLUR).clip(-50, 50)) ** SOFT
            chance = (1 - np.tanh((slack - MARGIN) / BLUR / 2)) / 2 * e / e.max(axis=0)
        else:
            chance = (1 - np.tanh((slack - MARGIN) / BLUR / 2)) / 2
        prices: Floats = (chance * rates)[:, ::-1].cumsum(axis=1)[:, ::-1] / pace
        return prices

    def _load(self) -> Floats:
        products, load = self._terms.products, np.zeros((len(self._resources), self._count))
        needs: dict[Route, list[_Needs]] = defaultdict(list)
        at_hand: dict[Route, float] = defaultdict(float)
        for order, target in self._orders:
            route, quantity = products.route_of(order.item, order.name), float(order.quantity)
            needs[route].append(_Needs(np.array([self.from_now(target.due)]), np.array([quantity])))
            if order.serves is not None and order.name in products.undated:
                at_hand[order.item] += quantity
        in_work = self._in_work()
        own_routes = [route for route in needs if not isinstance(route, str)]
        for route in (*own_routes, *self._terms.top_down):
            if not needs[route]:
                continue
            item = route if isinstance(route, str) else route[0]
            times, quantities = map(np.concatenate, zip(*needs.pop(route), strict=True))
            turns = np.argsort(times, kind="stable")
            times, quantities = times[turns], quantities[turns] / float(products.share_of(item))
            total = quantities.cumsum() - at_hand[route]
            if route == item:
                total -= sum(float(row.quantity) for row in self._balances.account(item).rows)
            left = total.clip(0, quantities)
            most = float(products.rule_of(item).most) or np.inf
            for step, effort in reversed(self.steps_of(route).items()):
                left = (total - in_work[route, step]).clip(0, quantities)
                lots, points = np.maximum(left > 0, np.ceil(left / most)), self._points(times)
                for resource in np.flatnonzero(effort.setup + effort.run):
                    minutes = COUNTED * lots * effort.setup[resource] + left * effort.run[resource]
                    np.add.at(load[resource], points, minutes)
                times = times - effort.lead - effort.lead_per_piece * left.clip(0, most)
            for child, each in products.bills.get(route, products.children.get(item, {})).items():
                if child in self._wholes:
                    needs[child].append(_Needs(times[left > 0], left[left > 0] * float(each)))
        return load

    def _in_work(self) -> dict[tuple[Route, Step], float]:
        """The pieces that have been through each step, and are not yet in stock."""
        found: dict[tuple[Route, Step], float] = defaultdict(float)
        for (order, _), part in self._balances.work.parts.items():
            route = self._terms.products.route_of(part.part.item, order)
            for lot in part.lots.values():
                for step in lot.work:
                    finished = min(map(lot.pieces, lot.graph.lasts))
                    found[route, step] += float(lot.pieces(step) - finished)
        return found

    def _with_components(self, item: str) -> Effort:
        none = np.zeros(len(self._resources))
        setup, run, fee, lead, per_piece = none, none, 0.0, 0.0, 0.0
        for child, each in self._terms.products.children.get(item, {}).items():
            if below := self._wholes.get(child):
                setup, fee = setup + BELOW * below.setup, fee + BELOW * below.fee
                run = run + float(each) * below.run
                lead = max(lead, below.lead)
                per_piece = max(per_piece, float(each) * below.lead_per_piece)
        components = Effort(setup, run, fee, lead, per_piece)
        return _sum([components, *self.steps_of(item).values()])

    def _steps_of(self, route: Route) -> dict[Step, Effort]:
        products = self._terms.products
        item, steps = route if isinstance(route, str) else route[0], products.steps(route)
        return {
            step: _sum([self._effort(item, way, 1 / len(steps[step])) for way in steps[step]])
            for step in products.graph(route).before
        }

    def _effort(self, item: str, way: Alternative, share: float) -> Effort:
        """``share`` of the lots go this way."""
        shop, setup, run = self._shop, float(way.setup), float(way.run)
        if way.batch:  # on average, the last load is half full
            is_shared = way.machine in shop.sharing
            setup += run * (0.5 if way.has_batch else 1) * (1 - AVOIDED if is_shared else 1)
            run = run / float(way.batch) if way.has_batch else 0
        if way.machine in shop.keeping:
            setup *= 1 - AVOIDED
        changeover, fee = self._changeover(way.machine, way.family or item)
        setups, runs = np.zeros(len(self._resources)), np.zeros(len(self._resources))
        if way.machine and way.machine not in shop.unlimited:
            place = self._machines[way.machine]
            setups[place], runs[place] = setup + changeover, run
        for place in (self._crews[crew] for crew in (way.crew, *way.helpers) if crew in self._crews):
            setups[place] += setup if way.attends_all else float(way.setup)
            runs[place] += run if way.attends_all else 0
        speed = self._speed(way.machine)
        lead = setup / speed + float(way.transfer) + float(way.wait) * self._terms.policy.day / 1440
        figures = fee + way.cost, lead, run / speed
        return Effort(share * setups, share * runs, *(share * one for one in figures))

    def _speed(self, machine: str | None) -> float:
        if not machine:
            return 1.0
        own = self._shop.hours_of(self._shop.machine_groups[machine][0].name).eras[-1]
        shops = self._hours.eras[-1]
        return (own.gain / own.period) / (shops.gain / shops.period) if own.gain and shops.gain else 1

    def _changeover_to(self, machine: str | None, family: str) -> tuple[float, float]:
        """Its mean time and cost, from the other families of that machine."""
        table = self._shop.changeovers
        if not table or not machine:
            return 0, 0
        unit = self._shop.machine_groups[machine][0]
        others = sorted(
            {
                way.family or item
                for item, ways in self._terms.products.all_steps()
                for way in ways
                if way.machine == machine
            }
        )
        found = [table.between(unit.name, machine, old, family) for old in others]
        share = 1 - AVOIDED
        return share * fmean(one.time for one in found), share * fmean(one.cost for one in found)


BELOW = 0.5


def _sum(efforts: Sequence[Effort]) -> Effort:
    return Effort(*map(sum, zip(*efforts, strict=True)))

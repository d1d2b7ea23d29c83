"""How soon an item could be made with all machines free, to compare with waiting for stock."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property

from gast_deap.problems.model import Exact, Option, Problem, Route, Step
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.placing.placer import Placer
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.flat_boms import taking_step
from gast_deap.problems.requirements.lot_sizes import count_of_lots, with_allowance
from gast_deap.problems.requirements.master_data import Products
from gast_deap.problems.requirements.routings import Routings, Steps
from gast_deap.problems.time.hours import NEVER


class Quickest:
    """It goes by the stock that work has left, whoever else may need that."""

    def __init__(
        self,
        shop: Problem,
        products: Products,
        top_down: Sequence[str],
        routings: Routings,
        balances: Balances,
    ) -> None:
        self._shop, self._products, self._steps_of = shop, products, routings.steps_of
        self._account = balances.account
        self._levels = {item: -level for level, item in enumerate(top_down)}
        self.completion = cache(self._completion)

    @cached_property
    def _placer(self) -> Placer:
        return Placer(self._shop)

    def _completion(self, route: Route, quantity: Exact, release: int, ordered_at: int) -> int:
        """``ordered_at`` is when untracked material counts as ordered."""
        products, top = self._products, route if isinstance(route, str) else route[0]
        below = sorted(products.below(top) - {top}, key=lambda item: self._levels.get(item, -NEVER))
        needed, to_make = {top: quantity}, dict[str, Exact]()
        for item in (top, *reversed(below)):
            rows = self._account(item).rows if item != top else ()
            on_hand = sum(row.quantity for row in rows if row.available <= self._shop.now)
            short = excess(needed.get(item, 0), on_hand)
            to_make[item] = with_allowance(short, products.yields.get(item, 1), False)
            for child, each in products.children.get(item, {}).items():
                needed[child] = max(needed.get(child, 0), to_make[item] * each)
        start, at_hand = max(release, self._shop.now), dict[str, int]()
        for item in below:
            if not to_make[item]:
                new = start
            elif products.is_made(item):
                new = self._made(item, item, to_make[item], start, at_hand)
            else:
                new = self._bought(item, ordered_at)
            at_hand[item] = min(new, self._from_stock(item, needed[item]))
        return self._made(top, route, to_make[top], start, at_hand)

    def _bought(self, item: str, ordered_at: int) -> int:
        if (lead := self._products.lead_times.get(item)) is None:
            return 0
        return lead.after(ordered_at) if self._products.is_ordered_by_need(item) else lead.at_hand

    def _from_stock(self, item: str, quantity: Exact) -> int:
        for row in self._account(item).rows:
            if not (quantity := excess(quantity, row.quantity)):
                return row.available
        return NEVER

    def _made(
        self, item: str, route: Route, quantity: Exact, start: int, at_hand: Mapping[str, int]
    ) -> int:
        products = self._products
        children, graph = products.children.get(item, {}), products.graph(route)
        if not graph.before:
            return max([start, *(at_hand[child] for child in children)])
        inputs = dict.fromkeys(graph.before, start)
        for child in children:
            for step in graph.taking_in(taking_step(products, route, item, child) or 0):
                inputs[step] = max(inputs[step], at_hand[child])
        steps, arrivals = self._overlapping(item, route, quantity), dict[Step, int]()
        for step, before in graph.before.items():
            ready = max([inputs[step], *(arrivals[one] for one in before)])
            arrivals[step] = min(self._arrival(way, ready) for way in steps[step])
        return max(arrivals.values())

    def _overlapping(self, item: str, route: Route, quantity: Exact) -> Steps:
        """One lot's steps. Further lots overlap with it, and so lengthen only the bottleneck."""
        count = count_of_lots(quantity, self._products.max_lots.get(item, (0, None))[0])
        steps = self._steps_of(route, Fraction(quantity) / count)

        def turns(ways: Sequence[Option]) -> int:
            if any(way.machine is None or way.machine in self._shop.unlimited for way in ways):
                return 1
            machines = sum(len(self._shop.machine_groups[way.machine or ""]) for way in ways)
            return math.ceil(count / machines)

        def delay(step: Step) -> int:
            return (turns(steps[step]) - 1) * min(way.duration for way in steps[step])

        bottleneck = max(steps, key=delay)
        ways = steps[bottleneck]
        return {**steps, bottleneck: tuple(way.lasting(way.duration * turns(ways)) for way in ways)}

    def _arrival(self, way: Option, ready: int) -> int:
        placer = self._placer
        machines = (one for one in placer.machines_for(way) if placer.fits_for_ever(way, one))
        places = (placer.soonest(way, machine, None, ready) for machine in machines)
        return min((place.arrival for place in places), default=NEVER)

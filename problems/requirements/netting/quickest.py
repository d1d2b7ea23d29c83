"""How soon an item could be made, and how late it may be, with all machines free."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property

from gast_deap.problems.model import Exact, Option, Problem, Route, Step
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.placing.placer import Placer
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.flat_boms import taking_step
from gast_deap.problems.requirements.lot_sizes import with_allowance
from gast_deap.problems.requirements.lots import Lot
from gast_deap.problems.requirements.master_data import Products, Receipt, item_of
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
        self._account, self._rows = balances.account, cache(self._stock_for)
        self._substitutes: dict[str, set[str]] = {}
        for child, items in (one for bill in products.substitutes.values() for one in bill.items()):
            self._substitutes.setdefault(child, set()).update(items)
        self._levels = {item: -level for level, item in enumerate(top_down)}
        self.completion, self._below = cache(self._completion), cache(self._bottom_up)
        self._scarce = cache(self._scarce_below)
        self._machines: dict[str | None, list[str | None]] = {}

    @cached_property
    def _placer(self) -> Placer:
        return Placer(self._shop)

    def _completion(self, route: Route, quantity: Exact, release: int, ordered_at: int) -> int:
        """``ordered_at`` is when untracked material counts as ordered."""
        item, start = item_of(route), max(release, self._shop.now)
        started = with_allowance(quantity, self._products.share_of(item), False)
        started = self._products.rule_of(item).raised(started)
        return self._made(route, started, start, self._at_hand(route, started, start, ordered_at))

    def end_of(self, lot: Lot, route: Route, more: Exact = 0, ordered_at: int = 0) -> int:
        """When a begun lot arrives, if so many ``more`` pieces join it that lack their inputs."""
        now, arrivals = self._shop.now, dict[Step, int]()
        inputs = dict.fromkeys(lot.graph.before, now)
        if more:
            inputs = self._inputs(route, now, self._at_hand(route, more, now, ordered_at))
        for step, before in lot.graph.before.items():
            arrivals[step] = max([now, *(one.arrival for one in lot.work.get(step, ()))])
            if rest := lot.rest(step) + more:
                ready = max([inputs.get(step, now), *(arrivals[one] for one in before)])
                ways = self._steps_of(route, rest).get(step, ())
                soonest = min((self._arrival(way, ready) for way in ways), default=ready)
                arrivals[step] = max(arrivals[step], soonest)
        return max(arrivals.values())

    def material_for(self, item: str, quantity: Exact) -> int:
        """When the tracked material for so many pieces is at hand."""
        if not (scarce := self._scarce(item)):
            return 0
        needed, _ = self._requirements(item, quantity)
        return max(
            min(self._bought(one, 0), self._from_stock(one, needed[one])) if needed[one] else 0
            for one in scarce
        )

    def has_shortage(self, item: str, quantity: Exact) -> bool:
        """Whether so many pieces need tracked material that is neither there nor ordered."""
        needed, _ = self._requirements(item, quantity) if self._scarce(item) else ({}, {})
        scarce = (one for one in self._scarce(item) if needed[one])
        return any(self._from_stock(one, needed[one]) == NEVER for one in scarce)

    def latest_starts(self, route: Route, quantity: Exact, arrival: int) -> dict[Step, int]:
        """For each step of a lot that is to arrive by then, in its machines' own hours."""
        graph, steps = self._products.graph(route), self._steps_of(route, quantity)
        arrivals, starts = dict.fromkeys(steps, arrival), {}
        for step in reversed([*graph.before]):
            starts[step] = max(self._latest_start(way, arrivals[step]) for way in steps[step])
            for earlier in graph.before[step]:
                arrivals[earlier] = min(arrivals[earlier], starts[step])
        return starts

    def _latest_start(self, way: Option, arrival: int) -> int:
        shop = self._shop
        end = shop.hours_of(None).before(arrival, way.transfer) - way.wait
        machine = shop.machine_groups[way.machine][0].name if way.machine else None
        if way.crew and way.attended == way.duration:
            return shop.staffed_hours(machine, way).before(end, way.duration)
        return shop.hours_of(machine).before(end, way.duration)

    def _bottom_up(self, top: str) -> list[str]:
        below = self._products.below(top) - {top}
        return sorted(below, key=lambda item: self._levels.get(item, -NEVER))

    def _scarce_below(self, top: str) -> list[str]:
        products = self._products
        return [one for one in self._below(top) if one in products.stock and self._bought(one, 0)]

    def _stock_for(self, item: str) -> list[Receipt]:
        """With that of its substitutes."""
        items = {item, *self._substitutes.get(item, ())}
        return sorted((row for one in items for row in self._account(one).rows), key=Receipt.turn)

    def _requirements(
        self, route: Route, started: Exact
    ) -> tuple[dict[str, Exact], dict[str, Exact]]:
        """How much is needed of each item below it, and how much of that stock leaves to make."""
        products, top = self._products, item_of(route)
        needed, to_make = dict[str, Exact](), {top: started}
        for item in (top, *reversed(self._below(top))):
            if item != top:
                rows = self._rows(item)
                on_hand = sum(row.quantity for row in rows if row.available <= self._shop.now)
                short = excess(needed.setdefault(item, 0), on_hand)
                to_make[item] = with_allowance(short, products.share_of(item), False)
            own = products.route_below(route, item)
            fixed = products.fixed_of(own)
            lots = products.rule_of(item).count(to_make[item]) if fixed else 0
            for child, each in products.bill_of(own).items():
                amount = to_make[item] * each + lots * fixed.get(child, 0)
                needed[child] = max(needed.get(child, 0), amount)
        return needed, to_make

    def _at_hand(self, route: Route, started: Exact, start: int, ordered_at: int) -> dict[str, int]:
        """When each item below it can be there."""
        (needed, to_make), at_hand = self._requirements(route, started), dict[str, int]()
        for item in self._below(item_of(route)):
            if not to_make[item]:
                new = start
            elif self._products.is_made(item):
                own = self._products.route_below(route, item)
                new = self._made(own, to_make[item], start, at_hand)
            else:
                new = self._bought(item, ordered_at)
            at_hand[item] = min(new, self._from_stock(item, needed[item]))
        return at_hand

    def _bought(self, item: str, ordered_at: int) -> int:
        if (lead := self._products.lead_times.get(item)) is None:
            return 0
        return lead.after(ordered_at) if self._products.is_ordered_by_need(item) else lead.at_hand

    def _from_stock(self, item: str, quantity: Exact) -> int:
        for row in self._rows(item):
            if not (quantity := excess(quantity, row.quantity)):
                return row.available
        return NEVER

    def _inputs(self, route: Route, start: int, at_hand: Mapping[str, int]) -> dict[Step, int]:
        """When each step has what it takes in."""
        products, item = self._products, item_of(route)
        graph = products.graph(route)
        inputs = dict.fromkeys(graph.before, start)
        for child in products.bill_of(route):
            for step in graph.taking_in(taking_step(products, route, item, child) or 0):
                inputs[step] = max(inputs[step], at_hand[child])
        return inputs

    def _made(self, route: Route, quantity: Exact, start: int, at_hand: Mapping[str, int]) -> int:
        item, graph = item_of(route), self._products.graph(route)
        if not graph.before:
            return max([start, *(at_hand[one] for one in self._products.bill_of(route))])
        inputs = self._inputs(route, start, at_hand)
        steps, arrivals = self._overlapping(item, route, quantity), dict[Step, int]()
        for step, before in graph.before.items():
            ready = max([inputs[step], *(arrivals[one] for one in before)])
            arrivals[step] = min(self._arrival(way, ready) for way in steps[step])
        return max(arrivals.values())

    def _overlapping(self, item: str, route: Route, quantity: Exact) -> Steps:
        """One lot's steps. Further lots overlap with it, and so lengthen only the bottleneck."""
        count = self._products.rule_of(item).count(quantity)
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
        machines = (one for one in self._unlike_machines(way) if placer.fits_for_ever(way, one))
        places = (placer.soonest(way, machine, None, ready) for machine in machines)
        return min((place.arrival for place in places), default=NEVER)

    def _unlike_machines(self, way: Option) -> list[str | None]:
        """Of the machines that differ only in name, one stands for all."""
        if way.machine not in self._machines:
            units = self._shop.machine_groups.get(way.machine or "", ())
            kinds = {unit._replace(name=""): unit.name for unit in units}
            self._machines[way.machine] = [*kinds.values()] if kinds else [None]
        return self._machines[way.machine]

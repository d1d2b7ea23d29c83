"""Whether a need can wait for a lot that is not its own, without making its order late."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from gast_deap.problems.model import Exact, Step
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.time.hours import NEVER

from .needs import Need, PlannedLot
from .procurement import Purchasing
from .quickest import Quickest
from .terms import Terms


class Urgency:
    """All times are with all machines free."""

    def __init__(self, terms: Terms, quickest: Quickest, purchasing: Purchasing) -> None:
        self._products, self._routings = terms.products, terms.routings
        self._quickest, self._ordered_at = quickest, purchasing.since
        self._latest: dict[Need, int] = {}
        self._starts: dict[PlannedLot, Mapping[Step, int]] = {}
        self._arrivals: dict[Need, int] = {}

    def inherit(self, planned: Need, members: Collection[Need]) -> None:
        """A planned order is as urgent as the needs for which it is made."""
        self._latest[planned] = min(map(self.latest, members), default=NEVER)

    def latest(self, need: Need) -> int:
        """When it must arrive for its order to be on time. NEVER if no customer waits for it."""
        chain = [need]
        while chain[-1] not in self._latest and chain[-1].parent:
            chain.append(chain[-1].parent.need)
        for one in reversed(chain):
            if one not in self._latest:
                self._latest[one] = self._latest_of(one)
        return self._latest[need]

    def _latest_of(self, need: Need) -> int:
        lot, step = need.parent, need.source.step
        if lot is None:
            return NEVER if need.order.is_for_stock or not need.is_wanted else need.time
        arrival = self._latest[lot.need]
        if arrival == NEVER or step is None:
            return arrival
        if lot not in self._starts:
            self._starts[lot] = self._quickest.latest_starts(lot.need.route, lot.quantity, arrival)
        return min(need.time, self._starts[lot][step])

    def alone(self, need: Need, quantity: Exact, release: int = 0) -> int:
        """When a lot of its own could arrive."""
        order = need.order
        release = max(release, order.release)
        return self._quickest.completion(
            need.route, quantity, release, self._ordered_at(order.name)
        )

    def _is_held_up(self, need: Need, quantity: Exact, arrival: int, release: int) -> bool:
        """By a larger lot. If it is late anyway, it may wait for as long as a setup takes."""
        if arrival <= (latest := self.latest(need)):
            return False
        alone = self.alone(need, quantity, release)
        return alone <= latest or arrival > alone + self._setup_minutes(need)

    def _can_wait_until(self, arrival: int, need: Need, quantity: Exact) -> bool:
        """For pieces that are made anyway. A further lot must gain more than its setups take."""
        if arrival <= self.latest(need):
            return True
        return arrival <= self.alone(need, quantity) + self._setup_minutes(need)

    def can_wait_for(self, supplier: Need, need: Need, quantity: Exact) -> bool:
        if self.latest(need) == NEVER or not need.graph.before:
            return True
        if supplier.is_planned_order:  # which is only as large as its takers make it
            arrival = self._arrival_of_planned(supplier, supplier.given + quantity)
        elif (arrival := self._arrivals.get(supplier, -1)) < 0:
            arrival = self._arrivals[supplier] = self._arrival_of(supplier)
        return self._can_wait_until(arrival, need, quantity)

    def can_wait_for_group(
        self, members: Mapping[Need, Exact], release: int, need: Need, quantity: Exact
    ) -> bool:
        """For pieces that the lot of these needs has anyway."""
        if self.latest(need) == NEVER:
            return True
        total, ordered_at = sum(members.values()), self._last_ordered(members)
        arrival = self._quickest.completion(need.route, total, release, ordered_at)
        return self._can_wait_until(arrival, need, quantity)

    def _last_ordered(self, needs: Collection[Need]) -> int:
        return max(self._ordered_at(need.order.name) for need in needs)

    def can_share(self, members: Mapping[Need, Exact], release: int, made_before: Exact) -> bool:
        """Whether one lot holds none of them up. Earlier lots have the first call on material."""
        first, total = next(iter(members)), sum(members.values())
        material = self._quickest.material_for(first.item, made_before + total)
        release, ordered_at = max(material, release), self._last_ordered(members)
        # Few sizes are powers of two, so their times are soon known, and settle most cases.
        bound = 2 ** math.ceil(math.log2(max(1, total)))
        soonest_needed = min(map(self.latest, members))
        if self._quickest.completion(first.route, bound, release, ordered_at) <= soonest_needed:
            return True
        arrival = self._quickest.completion(first.route, total, release, ordered_at)
        return not any(
            self._is_held_up(
                need, share, arrival, self._quickest.material_for(need.item, made_before + share)
            )
            for need, share in members.items()
        )

    def waits_for_unordered(self, item: str, quantity: Exact) -> bool:
        return self._quickest.has_shortage(item, quantity)

    def lacks_material(self, members: Mapping[Need, Exact], made_before: Exact, now: int) -> bool:
        """Whether the material for all of them comes later than that for the first."""
        first = min(members, key=lambda need: need.time)
        for_all = self._quickest.material_for(first.item, made_before + sum(members.values()))
        return for_all > max(
            now, self._quickest.material_for(first.item, made_before + members[first])
        )

    def _arrival_of(self, supplier: Need) -> int:
        lots = [lot for lot in supplier.lots if lot.quantity]
        unbegun = sum(lot.quantity for lot in lots if not lot.work)
        ends = (self._quickest.end_of(lot, supplier.route) for lot in lots if lot.work)
        return max([self.alone(supplier, unbegun) if unbegun else 0, *ends])

    def _arrival_of_planned(self, supplier: Need, good: Exact) -> int:
        begun = [lot for lot in supplier.lots if lot.work]
        more = excess(good, sum(lot.begun for lot in begun))
        ends = (
            self._quickest.end_of(replace(lot, quantity=lot.begun + more), supplier.route)
            for lot in begun
        )
        ordered_at = self._ordered_at(supplier.order.name)
        return (
            max(ends) if begun else self._quickest.completion(supplier.route, good, 0, ordered_at)
        )

    def _setup_minutes(self, need: Need) -> int:
        steps = self._routings.steps_of(need.route, 1).values()
        return sum(min(way.setup_minutes for way in ways) for ways in steps)

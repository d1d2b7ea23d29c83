"""Meeting an item's needs by planned orders, where it is combined or made for stock."""

from collections.abc import Sequence
from functools import cache

from gast_deap.problems.model import QUOTE, Exact
from gast_deap.problems.requirements.balances.balances import Balances

from .combining import Combining
from .needs import Need
from .periods import Periods
from .planned_orders import Group, PlannedOrders, Short
from .procurement import setbacks
from .sizing import Sizing
from .terms import Terms
from .urgency import Urgency


class Pooling:
    def __init__(
        self,
        terms: Terms,
        balances: Balances,
        planned: PlannedOrders,
        sizing: Sizing,
        urgency: Urgency,
        periods: Periods,
    ) -> None:
        self._products, self._now = terms.products, terms.policy.now
        self._planned, self._sizing = planned, sizing
        self._urgency, self._periods = urgency, periods
        self._below = cache(terms.products.below)
        self._last_periods = {one.item: one.combine for one in balances.journal.items}
        self._setbacks, self._parts_of = setbacks(balances, terms.policy), balances.parts_of
        self._is_later = balances.journal.now < self._now
        self._special: dict[str, set[str]] = {}  # by order, the items that it has its own terms for
        for order, item, _ in terms.products.milestones:
            self._special.setdefault(order, set()).add(item)
        for item, order in terms.products.own_routes():
            self._special.setdefault(order, set()).add(item)

    def is_pooled(self, item: str) -> bool:
        products = self._products
        is_shared = item in products.periods or products.is_stocked(item)
        return item in products.routing and (is_shared or self._planned.has(item))

    def may_share(self, need: Need) -> bool:
        """Not if anything has been said about this very lot."""
        name, pinned = need.order.name, self._products.pinned
        is_pinned = (name, need.path) in pinned or (name, need.item) in pinned
        is_special = name in self._special and self._special[name] & self._below(need.item)
        is_plain = need.is_open and not need.lots
        return is_plain and need.reported_at is None and not (is_pinned or is_special)

    def _is_newly_short(self, need: Need) -> bool:
        """An order that has not changed may have lost its stock, or pieces of a shared lot."""
        parts = self._parts_of.get(need.order.name, ())
        own = (part.part.releases[-1].lots for part in parts if part.part.path == need.path)
        return need.is_new or need.order.is_for_stock or (bool(parts) and not any(own))

    def plan(self, item: str, short: Short, begun: Sequence[Group]) -> set[Need]:
        """Returns the needs that have been met by lots of their own."""
        products, planned = self._products, self._planned
        if products.periods.get(item, 0) != self._last_periods.get(item, 0):
            for need in short:
                need.is_new = True
        former, groups = planned.former_names(item), planned.unbegun(item, short, begun)
        has_setback = not self._setbacks.isdisjoint(self._below(item))
        made: Exact = 0
        for group in groups:  # material that nobody has ordered comes later with each day
            made += group.quantity
            slips = self._is_later and self._urgency.waits_for_unordered(item, made)
            group.may_lack_material = has_setback or slips
        planned.lend([*begun, *groups], short)
        for group in begun:
            planned.reserve(group)
        used, alone = {group.name for group in (*begun, *groups)}, set[Need]()
        groups += [
            Group.of(need, quantity, self._is_newly_short(need))
            for need, quantity in short.items()
            if quantity
        ]
        # A quote must leave the plan's lots as they are.
        partners = None if QUOTE in products.changed else self._periods.rule_for(item)
        sizes = products.rule_of(item), products.share_of(item)
        combining = Combining(*sizes, partners, self._urgency, self._now)
        in_pieces = all(products.is_in_pieces(item, need.quantity) for need in short)
        for group in combining.lots(groups, in_pieces):
            names = (former.get(need.successor) for need in group.members)
            group.name = group.name or next((one for one in names if one and one not in used), None)
            used.add(group.name)
            (need, quantity), *others = group.members.items()
            is_shared = others or products.is_stocked(item) or combining.surplus(group, in_pieces)
            if group.name or is_shared or quantity < need.unmet:
                planned.release(item, group)
            else:
                self._sizing.meet(need)
                alone.add(need)
        for group in begun:
            planned.release(item, group)
        planned.drop_unused(item)
        return alone

"""The orders that netting adds: one for each lot that is combined, or that is made for stock.

A planned order is made for its *members*, the needs to which its pieces are reserved. It keeps
its name and its members from plan to plan, and stays open until they have drawn their pieces.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from gast_deap.problems.model import PLANNED_PREFIX, QUOTE, SAFETY_STOCK, Exact
from gast_deap.problems.model.journal import KnownOrder
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.balances.parts import Successor
from gast_deap.problems.requirements.balances.shelves import Shelf
from gast_deap.problems.requirements.order_book import open_planned_order, planned_number

from .for_stock import safety_name
from .needs import Need
from .pegging import Pegging
from .procurement import Purchasing
from .sizing import Sizing
from .terms import Terms
from .under_way import UnderWay
from .urgency import Urgency

Short = dict[Need, Exact]  # what each need of one item still lacks
FOR_STOCK = -100  # the priority of a lot that no customer waits for


@dataclass(slots=True, eq=False)
class Group:
    """Needs that are to share a lot, each with its pieces. The last plan had it under ``name``."""

    members: dict[Need, Exact] = field(default_factory=dict)
    name: str | None = None
    is_new: bool = False
    release: int = 0
    may_lack_material: bool = False  # there is bad news of something that goes into it
    top: Need | None = None  # if its lot is under way

    @classmethod
    def of(cls, need: Need, quantity: Exact, is_new: bool) -> "Group":
        return cls({need: quantity}, None, is_new, need.order.release)

    @property
    def quantity(self) -> Exact:
        return sum(self.members.values())

    @property
    def time(self) -> int:
        return min(need.time for need in self.members)


class PlannedOrders:
    def __init__(
        self,
        terms: Terms,
        balances: Balances,
        under_way: UnderWay,
        sizing: Sizing,
        pegging: Pegging,
        urgency: Urgency,
        purchasing: Purchasing,
    ) -> None:
        self._products, self._now, self._balances = terms.products, terms.policy.now, balances
        self._under_way, self._sizing, self._pegging = under_way, sizing, pegging
        self._urgency, self._purchasing = urgency, purchasing
        journal = balances.journal
        numbers = (planned_number(one.name) or 0 for one in journal.orders if one.is_planned)
        self.last_number = max([journal.last_planned, *numbers])
        self._taken = {*terms.products.order_rows, *(order.name for order in journal.orders)}
        self._known: dict[str, dict[str, KnownOrder]] = {}  # by item, until each is dealt with
        for order in journal.orders:
            if order.is_planned and order.name in terms.products.orders:
                self._known.setdefault(order.item, {})[order.name] = order
        self._tops: list[Need] = []

    @property
    def tops(self) -> list[Need]:
        return sorted(self._tops, key=lambda top: planned_number(top.order.name) or 0)

    def items(self) -> list[str]:
        return sorted(self._known)

    def has(self, item: str) -> bool:
        return bool(self._known.get(item))

    def begun(self, item: str, short: Short, shelf: Shelf) -> list[Group]:
        """Those that are under way serve their members first, and offer the rest."""
        groups = []
        for name, known in list(self._known.get(item, {}).items()):
            if (name, item) in self._under_way.parts.get(item, ()):
                top = self._sizing.top_of(self._products.orders[name][0], 0, known.due)
                self._under_way.adopt(top, shelf)
                groups.append(group := Group(name=name, top=top))
                self._serve(group, top, short, shelf)
        return groups

    def _serve(self, group: Group, top: Need, short: Short, shelf: Shelf) -> None:
        own, key, now = self._under_way.own[top], (top.order.name, top.path), self._now
        coming, waiting = own.coming, own.waiting
        shelf.take_latest(coming, lambda row: row.is_pending(key, now))
        for need, quantity in self._members(top.order.name, top.item, short):
            if not need.order.is_for_stock:
                rows = shelf.take_arrived(min(quantity, waiting), key, now)
                if arrived := need.take(rows, now):
                    self._pegging.keep(top, need, arrived)
                    group.members[need] = 0
                    waiting, quantity = waiting - arrived, excess(quantity, arrived)
                    short[need] = excess(short[need], arrived)
            given = min(quantity, coming)
            if given and (not need.is_new or self._urgency.can_wait_for(top, need, given)):
                short[need], coming = excess(short[need], given), excess(coming, given)
                if need.order.is_for_stock:  # which may yet lend them
                    group.members[need] = given
                else:
                    group.members[need] = 0
                    self._pegging.add(top, need, given, is_reserved=True)
        self._pegging.offer(top, coming)

    def pass_on(self, safety: Need, short: Short, begun: Sequence[Group]) -> None:
        """What is under way for the safety stock refills the parts of it that go first."""
        for group in (one for one in begun if safety in one.members):
            left = group.members.pop(safety)
            for need in (one for one in short if one.order.kind == SAFETY_STOCK):
                if given := min(left, short[need]):
                    group.members[need] = given
                    left, short[need] = excess(left, given), excess(short[need], given)
            assert group.top
            self._pegging.offer(group.top, left)

    def reserve(self, group: Group) -> None:
        """Peg what its members have not been given yet."""
        assert group.top
        for need, quantity in group.members.items():
            if quantity:
                self._pegging.add(group.top, need, quantity, is_reserved=True)
        group.members = dict.fromkeys(group.members, 0)

    def unbegun(self, item: str, short: Short, begun: Sequence[Group]) -> list[Group]:
        """The others keep the members that nothing has happened to."""
        groups, names = [], {group.name for group in begun}
        in_turn = sorted(self._known.get(item, {}).values(), key=lambda one: one.due)
        for name in (one.name for one in in_turn if one.name not in names):
            group = Group(name=name)
            for need, quantity in self._members(name, item, short):
                if not need.is_new or need.order.is_for_stock:
                    group.members[need], short[need] = quantity, excess(short[need], quantity)
            latest = max((need.order.release for need in group.members), default=0)
            group.release = min(latest, self._known[item][name].release)
            groups.append(group)
        for group in groups:  # where an order has taken stock, its lot refills the shelf instead
            room = excess(self._known[item][group.name or ""].quantity, group.quantity)
            for need in (one for one in short if one.order.is_for_stock and not one.is_new):
                if given := min(room, short[need]):
                    group.members[need] = group.members.get(need, 0) + given
                    short[need], room = excess(short[need], given), excess(room, given)
        return [group for group in groups if group.members]

    def _members(self, name: str, item: str, short: Short) -> Iterable[tuple[Need, Exact]]:
        """In their turn, each with the pieces that the last plan had for it, if it still lacks."""
        reserved, found = self._reserved(name, item), dict[Need, Exact]()
        for need in short if reserved else ():
            if quantity := min(short[need], reserved.get(need.successor, 0)):
                reserved[need.successor] -= quantity
                found[need] = quantity
        # The parts of a safety stock stand in for each other, as their days change over time.
        left = sum(quantity for one, quantity in reserved.items() if _is_safety_stock(one))
        for need in (one for one in short if one.order.kind == SAFETY_STOCK) if left else ():
            if quantity := min(left, excess(short[need], found.get(need, 0))):
                found[need], left = found.get(need, 0) + quantity, left - quantity
        return found.items()

    def _reserved(self, name: str, item: str) -> dict[Successor, Exact]:
        part = self._balances.work.parts.get((name, item))
        allocations = part.part.releases[-1].allocations if part else ()
        found: dict[Successor, Exact] = {}
        for one in (one for one in allocations if one.is_reserved):
            found[one.successor] = found.get(one.successor, 0) + one.quantity
        return found

    def lend(self, groups: Sequence[Group], short: Short) -> None:
        """A new order may take what is being made for stock. A quote may take what is planned."""
        for group in groups:
            top, lenders = group.top, [one for one in group.members if one.order.is_for_stock]
            if not lenders or (top and self._under_way.own[top].waiting):
                continue
            supplier = top or self._sizing.top_of(
                self._products.orders[group.name or ""][0], group.quantity, group.time
            )
            for need in [one for one in short if one.is_new and not one.order.is_for_stock]:
                for lender in lenders[::-1] if top or need.order.name == QUOTE else ():
                    given = min(short[need], group.members[lender])
                    is_spare = lender.order.kind == SAFETY_STOCK or need.time <= lender.time
                    if given and is_spare and self._urgency.can_wait_for(supplier, need, given):
                        group.members[need] = group.members.get(need, 0) + given
                        group.members[lender] -= given
                        short[need], short[lender] = short[need] - given, short[lender] + given
            for lender in (one for one in lenders if not group.members[one]):
                del group.members[lender]

    def former_names(self, item: str) -> dict[Successor, str]:
        """The planned order that each need had."""
        names = self._known.get(item, ())
        return {successor: name for name in names for successor in self._reserved(name, item)}

    def release(self, item: str, group: Group) -> None:
        """Plan a group's lot. One that is under way is sized only once all have taken from it."""
        name, members = group.name or self._next_name(), group.members
        known = self._known.get(item, {}).pop(name, None)
        order, _ = open_planned_order(self._products, name, item, 0, self._now)
        top = group.top or self._sizing.top_of(order, 0, self._now)
        if group.top and not members and not top.given and not self._is_unfinished(name):
            self._pegging.pegs = [peg for peg in self._pegging.pegs if peg.order != name]
            del self._products.orders[name], self._under_way.own[top]
            return
        group.top, top.quantity = top, group.quantity + top.given
        top.time = group.time if members else top.time
        top.is_new = known is None or self._has_changed(top, known, members)
        self._enter(name, top, group)
        self.reserve(group)
        self._urgency.inherit(top, members)
        self._sizing.meet(top)
        self._tops.append(top)

    def _has_changed(self, top: Need, known: KnownOrder, members: Iterable[Need]) -> bool:
        """Whether its lot is larger, or a changed order has moved its date."""
        rule, share = self._products.rule_of(top.item), self._products.share_of(top.item)
        was, size = (rule.raised(Fraction(one.quantity) / share) for one in (known, top))
        has_moved = max(self._now, top.time) != max(self._now, known.due)
        return size > was or (has_moved and any(need.is_new for need in members))

    def _enter(self, name: str, top: Need, group: Group) -> None:
        products, item, due = self._products, top.item, max(self._now, top.time)
        orders = [need.order for need in group.members if not need.order.is_for_stock]
        order, target = open_planned_order(products, name, item, top.quantity, due)
        top.order = order._replace(
            release=group.release,
            priority=max((one.priority for one in orders), default=FOR_STOCK),
        )
        products.orders[name] = top.order, target
        self._purchasing.take_over(name, [need.order.name for need in group.members])

    def drop_unused(self, item: str) -> None:
        for name in self._known.pop(item, ()):
            if self._is_unfinished(name):  # its parts are only being finished
                top = self._sizing.top_of(self._products.orders[name][0], 0, self._now)
                self._enter(name, top, Group())
                self._tops.append(top)
            else:
                del self._products.orders[name]

    def _is_unfinished(self, name: str) -> bool:
        return any(part.is_unfinished(self._now) for part in self._balances.parts_of.get(name, ()))

    def _next_name(self) -> str:
        while True:
            self.last_number += 1
            if (name := f"{PLANNED_PREFIX}{self.last_number}") not in self._taken:
                return name


def _is_safety_stock(successor: Successor) -> bool:
    order, item, step = successor
    return step is None and order.startswith(safety_name(item))

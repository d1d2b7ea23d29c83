"""From needs to lots, level by level.

All needs for an item are known before any of its supply is given out, and before any of its lots
is sized. ``_give`` and then ``_meet_all`` have the rules in their order.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from types import MappingProxyType

from gast_deap.problems.model import (
    FORECAST,
    SAFETY_STOCK,
    Exact,
    OperationKey,
    Order,
    Problem,
)
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.balances.shelves import Shelf, total
from gast_deap.problems.requirements.master_data import LeadTime, Receipt, Target
from gast_deap.problems.requirements.order_book import open_planned_order
from gast_deap.problems.time.hours import NEVER

from .by_products import ByProducts
from .for_stock import Forecasts, refills, safety_name
from .needs import Need
from .pegging import Pegging
from .periods import Periods
from .planned_orders import Group, PlannedOrders, Short
from .pooling import Pooling
from .procurement import Purchasing, by_time_of_need
from .quickest import Quickest
from .replacements import Replacements
from .sequence import Stage, tasks_for
from .shortages import Shortages
from .sizing import Sizing
from .substitutes import Substitutes
from .terms import Terms
from .under_way import UnderWay
from .urgency import Urgency


class Netting:
    """``shop`` has the machines. Its own ``terms`` also have the orders that it has added."""

    def __init__(
        self,
        shop: Problem,
        terms: Terms,
        balances: Balances,
        reported: Mapping[OperationKey, int] = MappingProxyType({}),
    ) -> None:
        self.terms = terms = _with_unfinished_orders(terms, balances)
        self._products, self._policy, self._balances = terms.products, terms.policy, balances
        products, now = terms.products, terms.policy.now
        self.purchasing = Purchasing(products, balances.journal, now)
        quickest = Quickest(shop, products, terms.top_down, terms.routings, balances)
        self._urgency = urgency = Urgency(terms, quickest, self.purchasing)
        self.pegging = pegging = Pegging(urgency.can_wait_for)
        replacements = Replacements(
            terms, balances, quickest, urgency.latest, self.purchasing.since
        )
        self._under_way = UnderWay(terms, balances, pegging, reported, replacements.short_of_parts)
        self._sizing = sizing = Sizing(terms, self._under_way, pegging, replacements)
        self.planned = PlannedOrders(
            terms, balances, self._under_way, sizing, pegging, urgency, self.purchasing
        )
        self._pooling = Pooling(
            terms, balances, self.planned, sizing, urgency, Periods(shop, terms, balances)
        )
        self.lots, self.needs, self.own = sizing.lots, sizing.needs, self._under_way.own
        self._calendar = shop.calendar
        self.shelves: dict[str, Shelf] = {}
        self._shortages = shortages = Shortages(terms, urgency, self.purchasing, self._under_way)
        self._substitutes = Substitutes(terms, shortages, self.shelf, sizing.waiting)
        self.by_products = ByProducts(
            terms, sizing, pegging, self._under_way, shortages, urgency, quickest
        )
        self._below = cache(products.below)
        self._feeding: list[Need] = []  # work orders for another's first step
        self.forecasts = Forecasts(products, balances, now)
        self.tops: list[Need] = []
        for order, target in [*products.orders.values(), *self.forecasts.unconsumed()]:
            if order.kind in (None, FORECAST):
                sizing.waiting.setdefault(order.item, []).append(self._add_order(order, target))
        others = [*sizing.waiting, *products.replenished, *self.planned.items()]
        # What nobody needs of a bought by-product still counts towards its safety stock.
        others += sorted(item for item in products.yielded if not products.is_made(item))
        items = [*dict.fromkeys([*terms.top_down, *others, *self._under_way.parts])]
        given: dict[str, tuple[Short, list[Group]]] = {}
        for item, stage in tasks_for(items, products):
            if stage == Stage.GIVE:
                given[item] = self._give(item, sizing.waiting.pop(item, []))
            else:
                self._meet_all(item, *given.pop(item))
        self.tops += self.planned.tops
        tops = {top.order.name: top for top in self.tops}
        for need in self._feeding:
            pegging.peg_whole(need, tops[need.order.serves or ""])
        self.purchasing.date_material(self.lots, terms.recipes, balances.work.covers)

    def shelf(self, item: str) -> Shelf:
        if item not in self.shelves:
            self.shelves[item] = self._balances.shelf(item)
        return self.shelves[item]

    def _give(self, item: str, needs: list[Need]) -> tuple[Short, list[Group]]:
        """Returns what the needs still lack, and the planned orders that are under way."""
        shelf, pegging = self.shelf(item), self.pegging
        for need in needs:
            self._under_way.adopt(need, shelf)
        safety = self._safety_stock(item)
        needs = [*self._in_turn(item, needs), *safety]
        short = {need: self._under_way.give_own(need, shelf) for need in needs}
        begun = self.planned.begun(item, short, shelf)
        for need in self._under_way.unwanted(item, shelf):
            short[need] = self._under_way.give_own(need, shelf)
        self._offer_lots(item, short)
        for need in short if pegging.has_offers(item) else ():
            short[need] = pegging.take_own(need, short[need])
        self.by_products.collect(item, shelf)
        if shelf:
            self._give_stock(item, short, shelf)
        for need in safety:
            del short[need]
            short |= self._refills(need, needs, shelf)
            self.planned.pass_on(need, short, begun)
        if item in self._products.coverable:
            for need in short:
                self._take_offers(need, short)
            self.by_products.give(item, short, shelf)
            self._substitutes.note(short)
        return short, begun

    def _meet_all(self, item: str, short: Short, begun: Sequence[Group]) -> None:
        self._substitutes.give(item, short)
        if item in self._shortages.returned or self._substitutes.was_held_back(item):
            self._give_stock(item, short, self.shelf(item))
        if self._pooling.is_pooled(item):
            self._pool(item, short, begun)
        else:
            for need in short:
                self._take_offers(need, short)
                self._meet(need)

    def _pool(self, item: str, short: Short, begun: Sequence[Group]) -> None:
        pool: Short = {}
        for need in short:
            self._take_offers(need, short)
            if self._pooling.may_share(need) and not self._under_way.is_reported(need):
                pool[need] = short[need]
            else:
                self._meet(need)
        alone = self._pooling.plan(item, pool, begun)
        for need in (one for one in pool if one not in alone):
            self._meet(need)

    def _add_order(self, order: Order, target: Target) -> Need:
        self._products.orders[order.name] = order, target
        need = self._sizing.top_of(order, order.quantity, self.terms.routings.priced(target))
        need.is_new = order.name in self._products.changed
        self.tops.append(need)
        return need

    def _safety_stock(self, item: str) -> list[Need]:
        """A need for all of it, until it is known what the others leave."""
        if (target := self._products.replenished.get(item)) is None:
            return []
        quantity = self._products.terms[item].safety_stock
        order = Order(safety_name(item), item, quantity, target.due, 0, kind=SAFETY_STOCK)
        return [self._sizing.top_of(order, quantity, target.due)]

    def _refills(self, safety: Need, needs: Sequence[Need], shelf: Shelf) -> Short:
        """A need for each day on which more of the safety stock goes."""
        missing, found = excess(safety.quantity, shelf.free), Short()
        for time, quantity in refills(missing, needs, self._policy.now, self._day_of):
            name = f"{safety.order.name} {self._day_of(time)}" if found else safety.order.name
            order = safety.order._replace(name=name, due=time)
            found[self._sizing.top_of(order, quantity, time)] = quantity
        return found

    def _day_of(self, minute: int) -> str:
        if self._calendar and minute <= self._calendar.last_minute:
            return f"{self._calendar.moment(minute, ending=minute > self._policy.now):%Y-%m-%d}"
        return f"day {(minute - 1) // self._policy.day + 1}"

    def _in_turn(self, item: str, needs: list[Need]) -> list[Need]:
        products = self._products
        is_raised = products.rule_of(item).leaves_surplus
        has_lots = any(need.lots for need in needs) or item in self._under_way.parts
        is_shared = item in products.supplied or self._pooling.is_pooled(item)
        is_shared = is_shared or item in products.coverable
        if self.shelf(item) or is_shared or is_raised or has_lots:
            needs.sort(key=lambda need: need.turn(self._policy.has_former_defaults))
        if is_raised:
            needs.sort(key=lambda need: not self._under_way.is_reported(need))
        return self._with_forecasts_placed(needs) if item in products.forecasts else needs

    def _with_forecasts_placed(self, needs: list[Need]) -> list[Need]:
        """Each goes after all needs that come sooner, or that cannot be on time without stock."""
        others = [need for need in needs if not need.order.is_for_stock]
        times = [-NEVER if self._depends_on_stock(need) else need.time for need in others]
        places = {need: (place, -NEVER) for place, need in enumerate(others)}
        for forecast in (need for need in needs if need.order.is_for_stock):
            before = (place for place, time in enumerate(times) if time <= forecast.time)
            places[forecast] = max(before, default=-1), forecast.time
        return sorted(needs, key=places.__getitem__)

    def _depends_on_stock(self, need: Need) -> bool:
        if need.is_work_order or not need.quantity:
            return False
        if not need.graph.before:
            return self._products.lead_times.get(need.item, LeadTime()).at_hand > need.time
        return self._urgency.alone(need, need.quantity) > self._urgency.latest(need)

    def _offer_lots(self, item: str, short: Short) -> None:
        """Work orders offer all their pieces, and lots that cover their own need the rest.

        Those that have begun come first, then work orders, and then those that are due first.
        """
        products = self._products
        needs = [need for need in short if need.is_work_order or (need.lots and not short[need])]

        def turn(need: Need) -> tuple[bool, bool, int, str]:
            has_begun = any(lot.work for lot in need.lots)
            return not has_begun, not need.is_work_order, need.order.due, need.order.name

        for need in sorted(needs, key=turn):
            served = products.orders.get(need.order.serves or "")
            self._sizing.meet(need)
            del short[need]
            if need.is_work_order and served and item not in self._below(served[0].item):
                self._feeding.append(need)
            elif need.is_work_order:
                self.pegging.offer(need, need.quantity)

    def _take_offers(self, need: Need, short: Short) -> None:
        if short[need] and (need.lots or not self._under_way.is_reported(need)):
            short[need] = self.pegging.take(need, short[need])

    def _meet(self, need: Need) -> None:
        if need.order.kind != SAFETY_STOCK:
            self._sizing.meet(need)
        elif need.pegged:  # else stock covers it
            order = need.order._replace(quantity=need.pegged, due=need.time)
            target = self._products.replenished[need.item]._replace(due=need.time)
            need.order, need.quantity = order, need.pegged
            self._products.orders[order.name] = order, target
            self.tops.append(need)

    def _give_stock(self, item: str, short: Short, shelf: Shelf) -> None:
        stock_at, now = self._policy.stock_at, self._policy.now
        needs = [
            need
            for need in short
            if short[need] and need.order.kind != SAFETY_STOCK and self._substitutes.may_take(need)
            if need.reported_at is None or need.reported_at >= stock_at
        ]
        if self._products.is_made(item) or self._policy.has_former_defaults:
            for need in needs:
                short[need] = excess(short[need], self._take_or_make(need, short[need], shelf))
            return
        soonest = max(now, self._products.lead_times.get(item, LeadTime()).at_hand)
        for need, rows in by_time_of_need({need: short[need] for need in needs}, shelf, soonest):
            short[need] = excess(short[need], need.take(rows, now))

    def _take_or_make(self, need: Need, short: Exact, shelf: Shelf) -> Exact:
        rows = shelf.take(short, partial(self._is_worth_waiting, need), need.rounding)
        is_made = need.graph.before or self._products.is_made(need.item)
        if total(rows) == short and is_made and not need.lots and self._under_way.is_reported(need):
            shelf.put_back(rows)  # work that has begun is not dropped for stock
            return 0
        return need.take(rows, self._policy.now)

    def _is_worth_waiting(self, need: Need, row: Receipt, short: Exact) -> bool:
        """For a row of stock, rather than making the pieces."""
        order, now = need.order, self._policy.now
        if not self._products.is_made(need.item) or (row.part and row.has_arrived(now)):
            return True
        if self._policy.has_former_defaults:
            return row.available <= order.due
        if row.available <= now or row.is_on_time_for(order):
            return True
        return row.available < self._urgency.alone(need, short)


def _with_unfinished_orders(terms: Terms, balances: Balances) -> Terms:
    """With orders of its own to add to. A correction may have reopened a planned order."""
    products = replace(terms.products, orders=dict(terms.products.orders))
    for one in balances.journal.orders:
        if one.is_planned and one.closing and one.item in products.routing:
            parts = balances.parts_of.get(one.name, ())
            if any(part.is_unfinished(terms.policy.now) for part in parts):
                products.orders[one.name] = open_planned_order(
                    products, one.name, one.item, one.quantity, one.due
                )
    return terms._replace(products=products)

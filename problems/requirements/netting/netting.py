"""From needs to lots, level by level.

All needs for an item are known before any of its supply is given out, and before any of its lots
is sized. ``_net`` has the rules in their order. Nothing here is kept from one plan to the next.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple

from gast_deap.problems import limits
from gast_deap.problems.model import PATH_SEPARATOR, Exact, OperationKey, Order, Route, Step
from gast_deap.problems.model.books import Peg
from gast_deap.problems.model.rounding import excess, rounded_down
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.balances.parts import PartInWork
from gast_deap.problems.requirements.balances.shelves import Shelf, total
from gast_deap.problems.requirements.bom_structure import Size
from gast_deap.problems.requirements.flat_boms import Input, Recipe
from gast_deap.problems.requirements.lot_sizes import count_of_lots, resized, split, with_allowance
from gast_deap.problems.requirements.master_data import LeadTime, Policy, Products, Receipt
from gast_deap.problems.requirements.paths import (
    last_name,
    lot_number,
    marked,
    upwards,
    without_lot,
)
from gast_deap.problems.requirements.routings import Routings, planned_starts

from .needs import Need, PlannedLot
from .own_lots import OwnLots, sized
from .pegging import Pegging
from .procurement import Purchasing, by_time_of_need
from .quickest import Quickest


class Terms(NamedTuple):
    """What the tables say. ``top_down`` has the items, parents before children."""

    products: Products
    recipes: Mapping[Route, Recipe]
    routings: Routings
    policy: Policy
    size: Size
    top_down: Sequence[str]


class Netting:
    """``reported`` has the starts of work whose lots are not known yet, as its rows name it."""

    def __init__(
        self,
        terms: Terms,
        balances: Balances,
        quickest: Quickest,
        reported: Mapping[OperationKey, int] = MappingProxyType({}),
    ) -> None:
        self._products, self._recipes, self._routings, self._policy, size, top_down = terms
        self._size, self._balances, self._quickest = size.copy(), balances, quickest
        self._reported = reported
        self._reported_parts = {
            (order, without_lot(path)) for order, part, _ in reported for path in upwards(part)
        }
        self._below, self._count = cache(self._products.below), 0
        self._in_work: dict[str, dict[tuple[str, str], PartInWork]] = {}
        for key, part in balances.work.parts.items():
            is_under_way = any(lot.firm or lot.work for lot in part.lots.values())
            if is_under_way and part.part.order in self._products.orders:
                self._in_work.setdefault(part.part.item, {})[key] = part
        products = self._products
        self._is_supply_shared = bool(balances.accounts or products.supplied or products.min_lots)
        self._waiting: dict[str, list[Need]] = {}
        self._feeding: list[Need] = []  # work orders for another's first step
        self.purchasing = Purchasing(self._products, balances.journal, self._policy.now)
        self.pegging = Pegging()
        self.shelves: dict[str, Shelf] = {}
        self.own: dict[Need, OwnLots] = {}
        self.lots: list[PlannedLot] = []  # also those of phantoms
        self.needs: list[Need] = []  # all that have lots with steps
        self.tops = [self._add_order(order) for order, _ in self._products.orders.values()]
        for item in [*top_down, *self._waiting, *self._in_work]:
            if needs := self._with_own_lots(item, self._waiting.pop(item, [])):
                self._net(item, needs)
        tops = {top.order.name: top for top in self.tops}
        for need in self._feeding:
            self.pegging.peg_whole(need, tops[need.order.serves or ""])
        self.purchasing.date_material(self.lots, self._recipes)

    def shelf(self, item: str) -> Shelf:
        if item not in self.shelves:
            self.shelves[item] = self._balances.shelf(item)
        return self.shelves[item]

    def _net(self, item: str, needs: list[Need]) -> None:
        shelf, products = self.shelf(item), self._products
        if shelf or item in products.supplied or item in products.min_lots:
            by_due_date = self._policy.has_former_defaults
            needs.sort(key=lambda need: need.turn(by_due_date))
        if item in products.min_lots:
            needs.sort(key=lambda need: not self._is_reported(need))
        short = {need: self._give_own(need, shelf) for need in needs}
        self._offer_lots(item, needs)
        for need in needs if self.pegging.has_offers(item) else ():
            self.pegging.peg(need, short[need], only_its_own=True)
            short[need] -= need.pegged
        if shelf:
            self._give_stock(item, short, shelf)
        for need in needs:
            if short[need] and (need.lots or not self._is_reported(need)):
                self.pegging.peg(need, short[need], only_its_own=False)
            need.own = excess(need.quantity, need.pegged + sum(s.quantity for s in need.supplies))
            if need.graph.before:
                self._make(need)
            elif item in products.children:
                self._pass_on(need)
            elif need.own:
                at_hand = products.lead_times.get(item, LeadTime()).at_hand
                need.supplies.append(need.supply(item, need.own, "buy", at_hand))

    def _add_order(self, order: Order) -> Need:
        need = self._need(order, None, Input((order.item,), 1, None), order.item, order.quantity)
        need.time = self._routings.priced(self._products.orders[order.name][1])
        self._waiting.setdefault(order.item, []).append(need)
        return need

    def _need(
        self, order: Order, parent: PlannedLot | None, source: Input, path: str, quantity: Exact
    ) -> Need:
        route = self._products.route_of(source.item, order.name)
        return Need(order, parent, source, path, route, self._products.graph(route), quantity)

    def _with_own_lots(self, item: str, needs: list[Need]) -> list[Need]:
        """Lots that are under way go to their needs, or else get one that wants nothing."""
        parts = self._in_work.pop(item, {})
        for need in needs if parts else ():
            if need.graph.before and (part := parts.pop((need.order.name, need.path), None)):
                self._adopt(need, part)
        for (name, path), part in parts.items():
            need = self._need(
                self._products.orders[name][0], None, Input((item,), 1, None), path, 0
            )
            need.is_wanted = need.is_open = False
            if need.graph.before:
                self._adopt(need, part)
                needs.append(need)
        return needs

    def _adopt(self, need: Need, part: PartInWork) -> None:
        key, item = part.part.key, need.item
        released = {lot.path: lot.quantity for lot in part.part.releases[-1].lots}
        for lot in part.lots.values():
            sizes = max(lot.quantity, lot.begun), lot.is_awaited, lot.firm, lot.work, lot.issued
            number = lot_number(lot.path, item)
            need.lots.append(PlannedLot(lot.path, need.graph, *sizes, need=need, number=number))
            need.lots[-1].was = need.lots[-1].quantity
            need.lots[-1].last_released = released.get(lot.path, 0)
        need.used = part.shipped
        for (order, path, step), _, _, quantity in part.takes:
            if (order, path, step) == need.successor:
                need.used += quantity
            else:
                self.pegging.pegs.append(Peg(*key, order, path, quantity, item, step, True))
        owed = self._balances.owed.get(key, 0)
        if need.is_work_order:
            need.quantity, need.used = excess(need.quantity, part.used), part.used
        pending = total(row for row in self.shelf(item).rows if self._is_pending(row, key))
        in_pieces = self._products.is_in_pieces(item, need.used + need.quantity)
        self.own[need] = OwnLots(part, self._share_of(need), in_pieces, pending, owed)

    def _share_of(self, need: Need) -> Exact:
        """A work order is made as stated."""
        return 1 if need.is_work_order else self._products.share_of(need.item)

    def _is_pending(self, row: Receipt, part: tuple[str, str]) -> bool:
        return row.part == part and not self._has_arrived(row)

    def _has_arrived(self, row: Receipt) -> bool:
        return row.is_there and row.available <= self._policy.now

    def _give_own(self, need: Need, shelf: Shelf) -> Exact:
        """A need has the first call on what its own lots make. Returns what it still lacks."""
        if (own := self.own.get(need)) is None:
            below = self._under_way_below(need) if shelf and not need.graph.before else 0
            return 0 if need.is_work_order else excess(need.quantity, below)
        key, wanted = own.part.part.key, min(need.quantity, own.waiting)
        for is_meant in (lambda row: row.part == key and self._has_arrived(row), self._has_arrived):
            own.held += total(shelf.take_latest(wanted - own.held, is_meant))
        if need.is_work_order:  # what is gone from the shelf is not made again
            need.quantity -= wanted - own.held
        short = need.quantity - own.held
        shelf.take_latest(short, partial(self._is_pending, part=key))
        return 0 if need.is_work_order else excess(short, excess(own.firm(), own.delivered))

    def _under_way_below(self, need: Need) -> Exact:
        """How much of a phantom its children's begun lots are for, which stock must not replace."""
        most: Exact = 0
        for source in self._recipes[need.route].planned if need.route in self._recipes else ():
            key = need.order.name, PATH_SEPARATOR.join((need.path, *source.names))
            if part := self._in_work.get(source.item, {}).get(key):
                firm = OwnLots(part, part.share, False, 0, 0).firm()
                most = max(most, rounded_down(Fraction(excess(firm, part.used)) / source.each))
        return most

    def _offer_lots(self, item: str, needs: Sequence[Need]) -> None:
        """Those that are under way come first, and then those that are due first."""
        products, least = self._products, self._products.min_lots.get(item, 0)
        if item not in products.supplied and not least:
            return
        for need in sorted(needs, key=lambda one: (not one.lots, one.order.due, one.order.name)):
            served = products.orders.get(need.order.serves or "")
            if need.is_work_order and served and item not in self._below(served[0].item):
                self._feeding.append(need)
            elif need.is_work_order:
                self.pegging.offer(need, need.quantity)
            elif least and need.is_wanted and (own := self.own.get(need)):
                spoken_for = max(own.output, own.delivered + need.quantity - own.held)
                self.pegging.offer(need, excess(own.at_least(least), spoken_for))

    def _give_stock(self, item: str, short: dict[Need, Exact], shelf: Shelf) -> None:
        needs = [need for need in short if short[need] and not self._is_before_count(need)]
        if self._products.is_made(item) or self._policy.has_former_defaults:
            for need in needs:
                short[need] = excess(short[need], self._take_or_make(need, short[need], shelf))
            return
        soonest = max(self._policy.now, self._products.lead_times.get(item, LeadTime()).at_hand)
        for need, rows in by_time_of_need({need: short[need] for need in needs}, shelf, soonest):
            short[need] = excess(short[need], self._supply(need, rows))

    def _take_or_make(self, need: Need, short: Exact, shelf: Shelf) -> Exact:
        rows = shelf.take(short, partial(self._is_worth_waiting, need), need.rounding)
        is_made = need.graph.before or self._products.is_made(need.item)
        if total(rows) == short and is_made and not need.lots and self._is_reported(need):
            shelf.put_back(rows)  # work that has begun is not dropped for stock
            return 0
        return self._supply(need, rows)

    def _is_worth_waiting(self, need: Need, row: Receipt, short: Exact) -> bool:
        """For a row of stock, rather than making the pieces."""
        order = need.order
        if not self._products.is_made(need.item) or (row.part and self._has_arrived(row)):
            return True
        if self._policy.has_former_defaults:
            return row.available <= order.due
        if row.available <= self._policy.now or row.is_on_time_for(order):
            return True
        ordered_at = self.purchasing.since(order.name)
        made_at = self._quickest.completion(need.route, short, order.release, ordered_at)
        return row.available < made_at

    def _supply(self, need: Need, rows: Sequence[Receipt]) -> Exact:
        for row in rows:
            need.stock_moment = row.moment
            source = "stock" if self._has_arrived(row) else "receipt"
            need.supplies.append(need.supply(need.item, row.quantity, source, row.available))
        return total(rows)

    def _make(self, need: Need) -> None:
        products, item, share = self._products, need.item, self._share_of(need)
        most, origin = products.max_lots.get(item, (0, None))
        least, own = products.min_lots.get(item, 0), self.own.get(need)
        if need.is_work_order or not isinstance(need.route, str):  # its steps are for one lot
            most = least = 0
        if own:
            started = own.to_start(need.own - own.held)
            sizes, more = resized(list(map(sized, need.lots)), started if need.is_open else 0, most)
            for lot, size in zip(need.lots, sizes, strict=True):
                lot.quantity = max(size, least) if size and need.is_wanted else size
        else:
            more = with_allowance(need.own, share, products.is_in_pieces(item, need.quantity))
            more = more if need.is_open else 0
        count, numbered = count_of_lots(more, most), max([0, *(lot.number for lot in need.lots)])
        need.lots = [lot for lot in need.lots if lot.quantity or lot.work]
        if origin:
            self._size.add(item, len(need.lots) + count - 1, origin, f'the lots of "{item}"')
        need.to_make = 0 if own else need.own
        for number, size in enumerate(split(more, count), numbered + 1):
            path = marked(need.path, number, numbered + count)
            need.lots.append(
                PlannedLot(path, need.graph, max(size, least), need=need, number=number)
            )
            if raised := excess(least, size) * share:
                raised = rounded_down(raised) if products.is_in_pieces(item, size) else raised
                self.pegging.offer(need, raised)
                need.to_make += raised
        if own:
            own.choose_awaited(need, self._policy.now)
            expected = own.expected(sum(lot.quantity for lot in need.lots))
            need.to_make = excess(expected, max(own.output, own.delivered + own.pending))
        if need.lots:
            self.needs.append(need)
        for lot in need.lots:
            self._add_needs(lot)

    def _pass_on(self, need: Need) -> None:
        """What stock leaves of a phantom is needed of its children."""
        if need.own or need.has_begun:
            need.lots.append(PlannedLot(need.path, need.graph, need.own, need=need, number=1))
            self._add_needs(need.lots[-1])

    def _add_needs(self, lot: PlannedLot) -> None:
        products, parent, order = self._products, lot.need, lot.need.order
        self.lots.append(lot)
        inputs = self._recipes[parent.route].planned if parent.route in self._recipes else ()
        self._count += len(inputs)
        if self._count > limits.NEEDS:
            products.orders[order.name][1].origin.refuse(
                f"the orders need parts and stock in over {limits.NEEDS:,} places, the limit"
            )
        times = self._starts(lot) if inputs and self._is_supply_shared else {}
        for source in inputs:
            step, path = source.step, PATH_SEPARATOR.join((lot.path, *source.names))
            amount = lot.to_issue(step) * source.each
            if source.item in products.yields and not products.is_made(source.item):
                in_pieces = products.is_in_pieces(source.item, amount)
                amount = with_allowance(amount, products.yields[source.item], in_pieces)
            need = self._need(order, lot, source, path, amount)
            need.time = parent.time if step is None else times.get(step, parent.time)
            if step is None:
                need.is_open, need.has_begun = parent.is_open, parent.has_begun
            elif lot.work:
                need.is_open, need.has_begun = bool(lot.rest(step)), step in lot.work
            if products.roundings:
                need.rounding = parent.rounding + self._rounding(parent, source)
            if self._reported:
                need.reported_at = self._reported_at(lot, step)
            lot.needs.append(need)
            self._waiting.setdefault(source.item, []).append(need)

    def _starts(self, lot: PlannedLot) -> Mapping[Step, int]:
        need = lot.need
        if not need.graph.before:
            return {}
        milestone = self._products.milestones.get(
            (need.order.name, need.item, need.graph.lasts[-1])
        )
        due = self._routings.priced(milestone) if milestone else need.time
        steps = self._routings.steps_of(need.route, lot.quantity)
        return planned_starts(need.graph, steps, due)

    def _rounding(self, parent: Need, source: Input) -> Exact:
        products = self._products
        return sum(
            products.roundings.get((above, item), products.least_roundings.get(item, 0))
            for above, item in pairwise((parent.item, *source.names))
        )

    def _is_reported(self, need: Need) -> bool:
        names = (need.path, need.item) if self._reported_parts else ()
        return any((need.order.name, name) in self._reported_parts for name in names)

    def _is_before_count(self, need: Need) -> bool:
        return need.reported_at is not None and need.reported_at < self._policy.stock_at

    def _reported_at(self, lot: PlannedLot, step: Step | None) -> int | None:
        need, starts, rank = lot.need, self._reported, lot.graph.rank
        later = (one for one in need.graph.before if step is None or rank(one) >= rank(step))
        keys = ((need.order.name, n, one) for one in later for n in (lot.path, last_name(lot.path)))
        return next((starts[key] for key in keys if key in starts), need.reported_at)

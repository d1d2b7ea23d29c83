"""Work in progress: the journal's bookings, replayed plan by plan on the lots that were released.

Successors come first, since a step that has begun backflushes what it takes in.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from gast_deap.problems.model import Exact, OperationKey, Step
from gast_deap.problems.model.graphs import Circle, predecessors_first
from gast_deap.problems.model.journal import (
    SHIPPED,
    Bill,
    Booking,
    Journal,
    Part,
    pieces_in,
)
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.lot_sizes import with_allowance
from gast_deap.problems.requirements.lots import Lot
from gast_deap.problems.requirements.master_data import Policy, Products
from gast_deap.problems.requirements.paths import upwards

from .bills import Bills
from .covers import Covers
from .parts import (
    PartInWork,
    Successor,
    Take,
    backflush_lot,
    backflush_steps,
    book,
    booked_in,
    end_running,
    reroute,
)

PartKey = tuple[str, str]  # an order and a path


class Issue(NamedTuple):
    """A step has drawn so much from stock. If it ``is_covered``, it was not bought for the step."""

    item: str
    key: OperationKey
    at: int
    plan: int
    quantity: Exact
    is_covered: bool = False

    @property
    def order(self) -> str:
        order, _, _ = self.key
        return order


class Shipped(NamedTuple):
    """Shipments show that a part had put out so much by then, or by-products that a lot had."""

    plan: int
    at: int
    output: Exact
    lot: str | None = None


class _Advance(NamedTuple):
    """A successor has begun the ``share`` of its pieces."""

    key: OperationKey
    bookings: Sequence[Booking]
    share: Exact


def in_flow_order(parts: Sequence[Part]) -> list[Part]:
    """Each comes after the parts that it takes in."""
    parts = sorted(parts, key=lambda part: -len(part.path))
    places = {
        (part.order, lot.path): place
        for place, part in enumerate(parts)
        for release in part.releases
        for lot in release.lots
    }
    predecessors: list[list[int]] = [[] for _ in parts]
    for place, part in enumerate(parts):
        for one in (one for release in part.releases for one in release.allocations):
            if one.step is not None and (one.order, one.part) in places:
                predecessors[places[one.order, one.part]].append(place)
    try:
        return [parts[place] for place in predecessors_first(range(len(parts)), predecessors)[0]]
    except Circle:  # a bill or a work order was turned round meanwhile
        return parts


class WorkInProgress:
    """Unless it ``is_final``, the reports on the last plan backflush nothing yet."""

    def __init__(
        self,
        journal: Journal,
        products: Products,
        policy: Policy,
        shipped: Mapping[PartKey, Sequence[Shipped]],
        is_final: bool = True,
    ) -> None:
        self._journal, self._products, self._policy = journal, products, policy
        self._shipped, self._is_final = shipped, is_final
        self.bills, self.covers = Bills(journal.bills), Covers(journal.parts)
        self._built: set[tuple[OperationKey, str]] = set()  # a step, and a phantom that it takes
        self._closings = {one.name: one.closing for one in journal.orders if one.closing}
        self._plans_shipped = {one.name: one.plans for one in journal.orders}
        self._planned = {one.name for one in journal.orders if one.is_planned}
        self._work_orders = {one.name for one in journal.orders if one.is_supply} - self._planned
        self._reports: dict[PartKey, dict[int, dict[Step, list[Booking]]]] = {}  # by lot and plan
        self._plans_with_work: dict[PartKey, set[int]] = {}  # on a lot, or on its parts
        for (order, path, step), _, bookings in journal.work:
            for one in bookings:
                plans = self._reports.setdefault((order, path), {})
                plans.setdefault(one.plan, {}).setdefault(step, []).append(one)
        for (order, path), plans in self._reports.items():
            for above in upwards(path):
                self._plans_with_work.setdefault((order, above), set()).update(plans)
        self.parts = {
            part.key: PartInWork(part, part.item in products.in_bulk)
            for part in in_flow_order(journal.parts)
        }
        self._suppliers: dict[Successor, dict[PartKey, None]] = {}
        for part in journal.parts:
            for allocation in (one for release in part.releases for one in release.allocations):
                self._suppliers.setdefault(allocation.successor, {})[part.key] = None
        self._advances: dict[PartKey, dict[int, list[_Advance]]] = {}
        self.issues: list[Issue] = []
        self.unfinished: set[tuple[PartKey, int]] = set()  # each with a plan that left it so
        self.outrun: list[tuple[OperationKey, str]] = []  # a step, and a shared work order
        for state in reversed(self.parts.values()):
            self._replay(state)

    def suppliers_of(self, successor: Successor, plan: int) -> dict[PartKey, Exact]:
        """The parts that this plan had allocated to it, the order's own first."""
        found: dict[PartKey, Exact] = {}
        for key in sorted(
            self._suppliers.get(successor, ()), key=lambda key: key[0] != successor[0]
        ):
            release = self.parts[key].part.release_in(plan)
            for one in release.allocations if release.plan <= plan else ():
                if one.successor == successor:
                    found[key] = found.get(key, 0) + one.quantity
        return found

    def below_phantom(self, phantom: Bill, lacking: Issue) -> list[Issue]:
        """What a step has drawn of a phantom's children, since stock lacked so much of it."""
        count = len(self.issues)
        self._build(phantom, lacking, {})
        self.issues, issues = self.issues[:count], self.issues[count:]
        return issues

    def _replay(self, state: PartInWork) -> None:
        part, today = state.part, self._journal.plan
        advances, closing = self._advances.get(part.key, {}), self._closings.get(part.order)
        paths = {lot.path for release in part.releases for lot in release.lots}
        customers = {a.order for r in part.releases for a in r.allocations if a.step is None}
        customers.update(c.order for r in part.releases for c in r.covers if c.step is None)
        plans = {closing.plan if closing else today, *advances}
        plans.update(*(self._plans_with_work.get((part.order, path), ()) for path in paths))
        plans.update(one.plan for one in self._shipped.get(part.key, ()))
        plans.update(*(self._plans_shipped.get(name, ()) for name in customers))
        for plan in sorted(plans):
            bill = self._release(state, plan)
            for lot in state.lots.values():
                if reports := self._reports.get((part.order, lot.path), {}).get(plan):
                    book(lot, reports)
            if plan < today or self._is_final:
                self._backflush(state, plan, advances.get(plan, ()))
            for lot in state.lots.values():
                for step in lot.work:
                    if bookings := booked_in(lot, step, plan):
                        self._advance((part.order, lot.path, step), lot, bookings, bill)
            if state.has_rest:
                self.unfinished.add((part.key, plan))
            elif any(one.share == 1 for one in advances.get(plan, ())):
                self._limit_takes(state, plan)

    def _release(self, state: PartInWork, plan: int) -> Bill:
        part = state.part
        bill = self.bills.of(part.item, part.order, plan)
        graph, state.share = self.bills.graph(bill.steps), bill.share
        if part.path == part.item and part.order in self._work_orders:
            state.share = 1  # it is made as stated
        state.take_release(part.release_in(plan), graph)
        for lot in state.lots.values():
            if lot.graph != graph:
                reroute(lot, graph, plan)
            if plan in self._plans_with_work.get((part.order, lot.path), ()):
                lot.firm = lot.quantity
        return bill

    def _backflush(self, state: PartInWork, plan: int, advances: Iterable[_Advance]) -> None:
        part, closing = state.part, self._closings.get(state.part.order)
        if closing and (closing.status, closing.plan, part.path) == (SHIPPED, plan, part.item):
            for lot in (lot for lot in state.lots.values() if lot.is_awaited):
                backflush_lot(lot, 1, max(closing.since, closing.noticed - 1), plan)
        for one in (one for one in self._shipped.get(part.key, ()) if one.plan == plan):
            state.backflush_output(one.output, one.at, plan, one.lot)
        for advance in advances:
            self._backflush_for(state, advance, plan)
        for lot in state.lots.values():
            backflush_steps(lot, plan)

    def _backflush_for(self, state: PartInWork, advance: _Advance, plan: int) -> None:
        """A begun step has had all its parts, unless both it and they report a part of a lot."""
        part, start = state.part, advance.bookings[0].start
        if part.order in self._planned and part.path == part.item:
            self._backflush_taken(state, advance, plan)
            return
        if part.release_in(plan).is_shared and state.has_rest:
            if plan == self._journal.plan and part.order not in self._closings:
                self.outrun.append((advance.key, part.order))
            return
        is_own = advance.key[0] == part.order
        for lot in [lot for lot in state.lots.values() if lot.is_awaited or not is_own]:
            if advance.share == 1:
                backflush_lot(lot, 1, start, plan)
                for step in lot.graph.lasts:
                    end_running(lot, step, advance.bookings[-1])
            elif not any(step in lot.work for step in lot.graph.lasts):
                share = self._share_reported(part.order, lot, plan)
                share = min(share, advance.share) if self._policy.draws_as_made else share
                backflush_lot(lot, max(share, advance.share), start, plan)

    def _backflush_taken(self, state: PartInWork, advance: _Advance, plan: int) -> None:
        """Of a planned order, only the pieces that have been drawn are known to be made."""
        start = advance.bookings[0].start
        takes = [one for one in state.takes if (one.plan, one.at) <= (plan, start)]
        state.backflush_output(taken := sum(one.quantity for one in takes), start, plan)
        for lot in state.lots.values():
            lot.firm = lot.quantity
            for step in lot.graph.lasts if taken >= state.output else ():
                end_running(lot, step, advance.bookings[-1])

    def _share_reported(self, order: str, lot: Lot, plan: int) -> Exact:
        """The least share of its lot that a step has reported, in this lot or in one below it."""
        shares: list[Exact] = [
            Fraction(lot.pieces(step)) / lot.reaching(step) for step in lot.work if lot.rest(step)
        ]
        for part in (one for one in self._journal.parts if one.order == order):
            for below in part.release_in(plan).lots if lot.path in upwards(part.path) else ():
                steps: dict[Step, list[Booking]] = {}
                for own_plan, reports in self._reports.get((order, below.path), {}).items():
                    for step in reports if own_plan <= plan else ():
                        steps.setdefault(step, []).extend(reports[step])
                counted = (own for own in steps.values() if all(one.is_counted for one in own))
                if below.quantity and below.path != lot.path:
                    shares += (Fraction(pieces_in(own)) / below.quantity for own in counted)
        return min([1, *shares])

    def _limit_takes(self, state: PartInWork, plan: int) -> None:
        """What a finished successor took beyond a finished part, it had from stock."""
        left, takes = state.output, list[Take]()
        for take in sorted(state.takes, key=lambda one: (one.plan, one.at)):
            own = min(take.quantity, left) if take.plan <= plan else take.quantity
            left = excess(left, own)
            takes.append(take._replace(quantity=own))
            if beyond := take.quantity - own:
                order, path, step = take.successor
                key = order, path, step or 0
                self.issues.append(Issue(state.part.item, key, take.at, take.plan, beyond))
        state.takes = takes

    def _advance(
        self, key: OperationKey, lot: Lot, bookings: Sequence[Booking], bill: Bill
    ) -> None:
        """Tell the step's parts that it has gone on, and draw its inputs."""
        order, path, step = key
        plan, rest = bookings[0].plan, lot.not_begun(step)
        share = Fraction(lot.pieces(step)) / (lot.pieces(step) + rest) if rest else 1
        allocated = self.suppliers_of(key, plan)
        awaited = dict(allocated)
        if step in lot.graph.firsts:
            awaited |= self.suppliers_of((order, path, lot.graph.firsts[0]), plan)
        for supplier in awaited:
            advances = self._advances.setdefault(supplier, {}).setdefault(plan, [])
            advances.append(_Advance(key, bookings, share))
        for at, pieces in self._portions(order, lot, step, bookings):
            before = lot.issued.get(step, 0)
            lot.issued[step] = before + pieces
            self._draw(bill, step, Issue("", key, at, plan, pieces), allocated, not before)
        drawn = {line.item for line in bill.lines}
        for supplier, quantity in allocated.items():  # a work order may feed a step with no bill
            state = self.parts[supplier]
            if supplier[0] != order and state.part.item not in drawn and not state.takes:
                state.takes.append(Take(key, bookings[0].start, plan, quantity))

    def _portions(
        self, order: str, lot: Lot, step: Step, bookings: Sequence[Booking]
    ) -> list[tuple[int, Exact]]:
        """When the step drew its inputs, and for how many pieces."""
        first, issued = bookings[0], lot.issued.get(step, 0)
        if not self._policy.draws_as_made:
            carried = [one.issued_for for one in bookings if one.issued_for is not None]
            there = lot.reaching(step) + lot.missed_since(step, first.start, first.plan)
            listed = max(carried, default=there)
            return [(first.start, excess(max(listed, lot.pieces(step)), issued))]
        portions: list[tuple[int, Exact]] = []
        for one in bookings:
            if not one.made or one.made_at is None:
                portions.append((one.start, one.pieces))
                continue
            portions.append((one.start, one.made))
            if not one.is_running or order in self._closings:  # else the rest is still a need
                portions.append((one.made_at, excess(one.pieces, one.made)))
        return portions

    def _draw(
        self,
        bill: Bill,
        step: Step | None,
        drawn: Issue,
        allocated: dict[PartKey, Exact],
        is_first: bool,
    ) -> None:
        """``drawn`` has the pieces. What ``allocated`` parts do not give comes from stock."""
        for line in (line for line in bill.lines if line.step == step):
            amount = line.amount(drawn.quantity, is_first)
            is_whole = self._products.is_in_pieces(line.item, amount)
            amount = with_allowance(amount, line.share, is_whole)
            covered = self.covers.draw(drawn.key, line.item, amount, drawn.plan, drawn.at)
            for item, quantity in covered.items():
                self.issues.append(drawn._replace(item=item, quantity=quantity, is_covered=True))
                amount = excess(amount, quantity)
            for key in (key for key in allocated if self.parts[key].part.item == line.item):
                if taken := min(amount, allocated[key]):
                    self.parts[key].takes.append(Take(drawn.key, drawn.at, drawn.plan, taken))
                    allocated[key], amount = allocated[key] - taken, excess(amount, taken)
            if phantom := self.bills.phantom(line.item, drawn.order, drawn.plan):
                built = min(amount, self._allocated_below(phantom, drawn, allocated))
                self._build(phantom, drawn._replace(quantity=built), allocated)
                amount -= built
            if amount:
                self.issues.append(drawn._replace(item=line.item, quantity=amount))

    def _build(self, phantom: Bill, drawn: Issue, allocated: dict[PartKey, Exact]) -> None:
        if drawn.quantity:
            self._draw(
                phantom, None, drawn, allocated, (drawn.key, phantom.item) not in self._built
            )
            self._built.add((drawn.key, phantom.item))

    def _allocated_below(
        self, phantom: Bill, drawn: Issue, allocated: Mapping[PartKey, Exact]
    ) -> Exact:
        """How much of a phantom the plan had meant to come from its children's lots."""
        most: Exact = 0
        for line in phantom.lines:
            own = sum(n for key, n in allocated.items() if self.parts[key].part.item == line.item)
            if nested := self.bills.phantom(line.item, drawn.order, drawn.plan):
                own += self._allocated_below(nested, drawn, allocated)
            if line.each:
                most = max(most, Fraction(excess(own, line.fixed)) / line.each)
        return most

"""Lots turned into operations, each straight after all that feeds it."""

from collections.abc import Generator, Iterable, Mapping
from fractions import Fraction

from gast_deap.problems.model import (
    STOCK,
    Covered,
    Link,
    Material,
    Operation,
    OperationKey,
    Option,
    Order,
    Step,
    Supply,
)
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.master_data import LeadTime, Receipt
from gast_deap.problems.requirements.routings import planned_starts

from .needs import Need, PlannedLot
from .terms import Terms

PartKey = tuple[str, str]  # an order and a path
_Rates = tuple[int | None, float, float, float]  # a due date, and the three rates
_AtHand = tuple[int, str]  # when the last material comes, and which it is
_Inputs = tuple[list[tuple[int, float]], _AtHand]  # with the share taken of each predecessor
# Yields a need below it with its due date, gets what that gives, and in the end returns its own.
_Visit = Generator[tuple[Need, int], _Inputs, _Inputs]
_AT_ONCE: _AtHand = (0, "")


class Explosion:
    """An operation is for all the pieces that come to its step, whether or not they have begun."""

    def __init__(self, terms: Terms) -> None:
        self._products, self._recipes, self._policy = terms.products, terms.recipes, terms.policy
        self._steps_of, self._priced = terms.routings.steps_of, terms.routings.priced
        self.begin({})
        self._paths: set[str] = set()
        is_ordered_by_need = terms.products.is_ordered_by_need
        self._bought_at = {
            (route, step): max(
                (self._at_hand(item) for item in bought if not is_ordered_by_need(item)),
                default=_AT_ONCE,
            )
            for route, recipe in terms.recipes.items()
            for step, bought in recipe.bought.items()
        }

    def begin(self, suppliers: Mapping[PartKey, int | None]) -> None:
        """Start afresh. ``suppliers`` have the date for which another step wants them, if any."""
        self._suppliers = suppliers
        self.orders: list[Order] = []
        self.work_orders: list[Order] = []
        self.operations: list[Operation] = []
        self.last_steps: dict[PartKey, list[tuple[int, PlannedLot]]] = {}  # of the suppliers
        self.planned_starts: dict[OperationKey, int] = {}  # if there are any
        self._supplies: list[Supply] = []
        self._rates: list[float] = []  # for each operation, on a link that takes all its pieces

    def link(self, predecessor: int, successor: int, share: float = 1.0) -> None:
        op, rates = self.operations[predecessor], dict(self.operations[predecessor].links)
        rates[successor] = rates.get(successor, 0.0) + self._rates[predecessor] * share
        self.operations[predecessor] = op.linked([Link(*pair) for pair in rates.items()])

    def add(self, top: Need, unawaited: Iterable[PlannedLot]) -> None:
        """With an order's tree come its lots that nothing waits for, each as a tree of its own."""
        order, target = self._products.orders[top.order.name]
        self._paths.clear()
        self._awaited = sum(lot.quantity for lot in top.lots if lot.is_awaited)
        self._walk(self._visit(top, self._priced(target)))
        for lot in unawaited:
            if lot.need.graph.before:
                self._walk(self._add_steps(lot, self._priced(target)))
        if top.supplies:
            order = self._with_stock(order, top)
        if not self._is_priced(top):
            self.work_orders.append(order)
            return
        if not top.pegged and not any(lot.is_awaited for lot in top.lots):
            due, _, rate = self.delivery_terms(top)
            completion = max(due, order.stock_at or 0)
            order = order._replace(covered=Covered(completion, rate * (completion - due)))
        self.orders.append(order)

    def _with_stock(self, order: Order, top: Need) -> Order:
        """Goods that come after the due date are late, even if no working minute lies between."""
        last = max(top.supplies, key=lambda supply: supply.available)
        if last.source == "buy" or self._policy.has_former_defaults:
            return order._replace(stock_at=last.available)
        row = Receipt(last.available, last.quantity, top.stock_moment)
        at = row.available if row.is_on_time_for(order) else max(row.available, order.due + 1)
        return order._replace(stock_at=at, stock_moment=row.moment)

    def delivery_terms(self, top: Need) -> tuple[int, float, float]:
        """An order's priced date, and its two rates."""
        name, last = top.order.name, (0, *top.graph.lasts)[-1]
        target = self._products.orders[name][1]
        target = self._products.milestones.get((name, top.item, last), target)
        return self._priced(target), target.earliness_rate, target.tardiness_rate

    def _is_priced(self, top: Need) -> bool:
        name = top.order.name
        if not top.is_work_order:
            return True
        if self._policy.has_former_defaults and (name, top.path) in self._suppliers:
            return False
        return not top.is_planned_order and name not in self._products.undated

    def is_stock_lot(self, top: Need) -> bool:
        """Whether its pieces are due on the shelf, so that their wait there costs nobody."""
        return top.order.serves == STOCK and self._is_priced(top)

    def material(self, drawn: Iterable[Supply]) -> Material | None:
        inputs = {
            (route, step): tuple(sorted(bought.items()))
            for route, recipe in self._recipes.items()
            for step, bought in recipe.bought.items()
            if bought and step is not None
        }
        lengths = {item: lead.length for item, lead in self._products.lead_times.items()}
        supplies = (*self._supplies, *drawn)
        return Material(supplies, inputs, lengths) if inputs or supplies else None

    def _walk(self, root: _Visit) -> None:
        # A stack of our own, since bills of materials may be deeper than Python's.
        stack, given = [root], None
        while stack:
            try:
                stack.append(self._visit(*stack[-1].send(given)))  # type: ignore[arg-type]
                given = None
            except StopIteration as done:
                stack.pop()
                given = done.value

    def _at_hand(self, item: str) -> _AtHand:
        return self._products.lead_times.get(item, LeadTime()).at_hand, item

    def _visit(self, need: Need, due: int) -> _Visit:
        """Add a need's operations, and return those that its successor waits for."""
        self._supplies += need.supplies
        outputs: list[tuple[int, float]] = []
        at_hand = max(((one.available, one.item) for one in need.supplies), default=_AT_ONCE)
        for lot in (lot for lot in need.lots if lot.is_awaited):
            is_phantom = not need.graph.before
            inputs = self._inputs(lot, None, due) if is_phantom else self._add_steps(lot, due)
            predecessors, latest = yield from inputs
            outputs, at_hand = outputs + predecessors, max(at_hand, latest)
        return outputs, at_hand

    def _inputs(self, lot: PlannedLot, step: Step | None, due: int) -> _Visit:
        predecessors, at_hand = list[tuple[int, float]](), self._bought(lot, step)
        for need in lot.needs:
            if need.source.step == step:
                outputs, latest = yield need, due
                predecessors += outputs
                at_hand = max(at_hand, latest)
        return predecessors, at_hand

    def _bought(self, lot: PlannedLot, step: Step | None) -> _AtHand:
        """For inputs that are only ever bought. ``Material.inputs`` covers steps not yet begun."""
        need, route = lot.need, lot.need.route
        if (at_hand := self._bought_at.get((route, step))) is None:
            return _AT_ONCE
        inputs = self._recipes[route].bought[step]
        for (own_step, item), time in lot.material_at.items():
            if own_step == step and item in inputs:
                at_hand = max(at_hand, (time, item))
        if step is not None and step not in lot.work:
            return at_hand
        pieces = lot.to_issue(step)
        for bought, each in inputs.items() if pieces else ():
            available = lot.material_at.get((step, bought), self._at_hand(bought)[0])
            supply = need.supply(bought, each * pieces, "buy", available)
            if step is not None:
                supply = supply._replace(part=lot.path, step=step)
            self._supplies.append(supply)
        return at_hand if pieces else _AT_ONCE

    def _add_steps(self, lot: PlannedLot, due: int) -> _Visit:
        order, item = lot.need.order, lot.need.item
        if lot.path in self._paths:
            origin = self._products.orders[order.name][1].origin
            origin.fault(f'two parts are both called "{lot.path}"; take ">" out of names')
        self._paths.add(lot.path)
        need, graph = lot.need, lot.need.graph
        steps = self._steps_of(need.route, lot.quantity)
        if lot.work:
            steps = {step: self._steps_of(need.route, lot.reaching(step))[step] for step in steps}
        due = self._due_of(lot, due)
        starts, numbers, first_inputs = planned_starts(graph, steps, due), {}, None
        for step, before in graph.before.items():
            predecessors, latest = yield from self._inputs(lot, step, starts[step])
            if not before:
                first_inputs = first_inputs or (predecessors, latest)
                shared = [(one, share / len(graph.firsts)) for one, share in first_inputs[0]]
                predecessors = shared if step == graph.firsts[0] else shared + predecessors
                latest = max(latest, first_inputs[1])
            numbers[step] = len(self.operations)
            for predecessor, share in (*((numbers[one], 1.0) for one in before), *predecessors):
                self.link(predecessor, numbers[step], share)
            self._add_operation(lot, step, steps[step], due, latest)
            if self._suppliers:
                self.planned_starts[order.name, lot.path, step] = starts[step]
        if (key := (order.name, need.path)) in self._suppliers:
            self.last_steps.setdefault(key, []).extend((numbers[one], lot) for one in graph.lasts)
        share = 1.0
        if need.given or self._products.rule_of(item).leaves_surplus:
            good = sum(one.quantity for one in need.lots) * self._products.yields.get(item, 1)
            share = min(1.0, float(need.planned / good)) if good else 0.0
        return [(numbers[step], share) for step in graph.lasts], _AT_ONCE

    def _due_of(self, lot: PlannedLot, due: int) -> int:
        """That of its milestone, or else of its earliest successor."""
        need = lot.need
        key = need.order.name, need.item, need.graph.lasts[-1]
        if milestone := self._products.milestones.get(key):
            return self._priced(milestone)
        if (wanted := self._suppliers.get((need.order.name, need.path))) is None:
            return due
        has_own_date = lot.is_awaited and (need.parent is not None or self._is_priced(need))
        return min(due, wanted) if has_own_date else wanted

    def _add_operation(
        self, lot: PlannedLot, step: Step, options: tuple[Option, ...], due: int, latest: _AtHand
    ) -> None:
        need, (at_hand, material) = lot.need, latest
        order, is_last = need.order, step in need.graph.lasts
        completes = is_last and need.parent is None and lot.is_awaited and self._is_priced(need)
        date, early, late, rate = self._terms(lot, step, completes, due)
        self._rates.append(rate)
        self.operations.append(
            Operation(
                order.name,
                lot.path,
                need.item,
                step,
                lot.reaching(step),
                options,
                None,
                at_hand if step in lot.work and lot.rest(step) else max(order.release, at_hand),
                date,
                early,
                late,
                completes_order=completes,
                material=material if at_hand > max(order.release, self._policy.now) else None,
                shares_end=is_last and len(need.graph.lasts) > 1,
                has_own_steps=not isinstance(need.route, str),
            )
        )

    def _terms(self, lot: PlannedLot, step: Step, completes_order: bool, due: int) -> _Rates:
        products, policy, need = self._products, self._policy, lot.need
        item, is_last = need.item, step in need.graph.lasts
        key = need.order.name, item, need.graph.lasts[-1] if is_last else step
        rate = products.earliness_rates.get(item, policy.component_earliness_cost)
        waiting = rate if policy.charges_waiting else 0.0
        if not is_last:
            waiting = products.wip_rates.get(item, policy.wip_cost)
        if completes_order:
            due, early, late = self.delivery_terms(need)
            share = float(Fraction(lot.quantity) / self._awaited)
            share *= float(need.planned / (need.planned + need.pegged)) if need.pegged else 1
            if need.is_work_order and (need.pulled or need.used):  # those are not early for it
                early *= float(excess(need.quantity, need.pulled) / (need.quantity + need.used))
            return due, share * early, share * late, waiting
        if lot.is_awaited and (target := products.milestones.get(key)):
            rates = target.earliness_rate, target.tardiness_rate
            return self._priced(target), *rates, 0.0 if is_last else waiting
        is_wanted = lot.is_awaited and need.parent is not None
        is_wanted |= self._suppliers.get((need.order.name, need.path)) is not None
        if is_last and is_wanted and not policy.charges_waiting:
            return due, rate, 0.0, 0.0
        return None, 0.0, 0.0, waiting

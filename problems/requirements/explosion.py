"""Lots turned into operations, each straight after all that feeds it."""

import math
from collections.abc import Generator, Iterable, Mapping
from fractions import Fraction

from gast_deap.problems import limits
from gast_deap.problems.model import (
    Covered,
    Exact,
    Link,
    Material,
    Operation,
    OperationKey,
    Option,
    Order,
    Route,
    Step,
    Supply,
    plain_number,
)
from gast_deap.problems.model.rounding import exact, rounded_up
from gast_deap.problems.model.step_graphs import StepGraph
from gast_deap.problems.time.hours import Hours

from .flat_boms import Recipe
from .master_data import Alternative, LeadTime, Policy, Products, Receipt, Target
from .needs import Lot, Need

_Steps = Mapping[Step, tuple[Option, ...]]
PartKey = tuple[str, str]  # an order and a path
_Terms = tuple[int | None, float, float, float]  # a due date, and the three rates
_AtHand = tuple[int, str]  # when the last material comes, and which it is
# Yields a need below it with its due date, gets what that gives, and in the end returns its own.
_Inputs = tuple[
    list[tuple[int, float]], _AtHand
]  # each predecessor comes with the successor's share
_Visit = Generator[tuple[Need, int], _Inputs, _Inputs]
_AT_ONCE: _AtHand = (0, "")


class Explosion:
    """An operation is for all the pieces that come to its step, whether or not they have begun."""

    def __init__(
        self,
        products: Products,
        recipes: Mapping[Route, Recipe],
        policy: Policy,
        shop: Hours,
    ) -> None:
        self._products, self._recipes, self._policy = products, recipes, policy
        self._shop = shop
        self.begin({})
        self._steps: dict[tuple[Route, Exact], _Steps] = {}
        self._paths: set[str] = set()
        self._bought_at = {
            (route, step): max(
                (self._at_hand(item) for item in bought if not products.is_ordered_by_need(item)),
                default=_AT_ONCE,
            )
            for route, recipe in recipes.items()
            for step, bought in recipe.bought.items()
        }

    def begin(self, lenders: Mapping[PartKey, int | None]) -> None:
        """Start afresh. ``lenders`` have the date for which another's step wants them, if known."""
        self._lenders = lenders
        self.orders: list[Order] = []
        self.work_orders: list[Order] = []
        self.operations: list[Operation] = []
        self.last_steps: dict[PartKey, list[tuple[int, Lot]]] = {}  # of the lenders
        self.planned_starts: dict[OperationKey, int] = {}  # if there are any
        self.not_at_hand: list[str] = []  # bought items that newly begun work has taken in
        self._supplies: list[Supply] = []
        self._rates: list[float] = []  # for each operation, on a link that takes all its pieces

    def link(self, predecessor: int, successor: int, share: float = 1.0) -> None:
        op, rates = self.operations[predecessor], dict(self.operations[predecessor].links)
        rates[successor] = rates.get(successor, 0.0) + self._rates[predecessor] * share
        self.operations[predecessor] = op.linked([Link(*pair) for pair in rates.items()])

    def add(self, top: Need, unawaited: Iterable[Lot]) -> None:
        """With an order's tree come its lots that nothing waits for, each as a tree of its own."""
        order, target = self._products.orders[top.order.name]
        self._paths.clear()
        self._walk(self._visit(top, self._priced(target)))
        for lot in unawaited:
            if lot.need.graph.before:
                self._walk(self._add_steps(lot, self._priced(target)))
        if top.supplies:
            order = self._with_stock(order, top)
        if not self._is_priced(top):
            self.work_orders.append(order)
            return
        if not top.borrowed and not any(lot.is_awaited for lot in top.lots):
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
        target = self._products.milestones.get((name, top.source.item, last), target)
        return self._priced(target), target.earliness_rate, target.tardiness_rate

    def _is_priced(self, top: Need) -> bool:
        name = top.order.name
        is_taken = (name, top.path) in self._lenders
        return not top.is_work_order or not (is_taken or name in self._products.undated)

    def material(self) -> Material | None:
        inputs = {
            (route, step): tuple(sorted(bought.items()))
            for route, recipe in self._recipes.items()
            for step, bought in recipe.bought.items()
            if bought and step is not None
        }
        lengths = {item: lead.length for item, lead in self._products.lead_times.items()}
        supplies = tuple(one for one in self._supplies if one.source != "buy" or not one.is_drawn)
        return Material(supplies, inputs, lengths) if inputs or self._supplies else None

    def options_for(self, op: Operation, quantity: Exact) -> tuple[Option, ...]:
        return self.steps_of(op.route, quantity)[op.step]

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

    def _priced(self, target: Target) -> int:
        return self._shop.before(target.due, target.buffer)

    def _at_hand(self, item: str) -> _AtHand:
        return self._products.lead_times.get(item, LeadTime()).at_hand, item

    def _visit(self, need: Need, due: int) -> _Visit:
        """Add a need's operations, and return those that its successor waits for."""
        self._supplies += need.supplies
        outputs: list[tuple[int, float]] = []
        awaited = (one for one in need.supplies if not (one.is_drawn and need.intake.rest))
        at_hand = max(((one.available, one.item) for one in awaited), default=_AT_ONCE)
        for lot in (lot for lot in need.lots if lot.is_awaited):
            is_phantom = not need.graph.before
            inputs = self._inputs(lot, None, due) if is_phantom else self._add_steps(lot, due)
            predecessors, latest = yield from inputs
            outputs, at_hand = outputs + predecessors, max(at_hand, latest)
        return outputs, at_hand

    def _inputs(self, lot: Lot, step: Step | None, due: int) -> _Visit:
        predecessors, at_hand = list[tuple[int, float]](), self._bought(lot, step)
        for need in lot.needs:
            if need.source.step == step:
                outputs, latest = yield need, due
                predecessors += outputs
                at_hand = max(at_hand, latest)
        return predecessors, at_hand

    def _bought(self, lot: Lot, step: Step | None) -> _AtHand:
        """For inputs that are only ever bought. ``Material.inputs`` covers steps not yet begun."""
        need, route = lot.need, lot.need.route
        if (at_hand := self._bought_at.get((route, step))) is None:
            return _AT_ONCE
        inputs = self._recipes[route].bought[step]
        for (own_step, item), time in lot.material_at.items():
            if own_step == step and item in inputs:
                at_hand = max(at_hand, (time, item))
        if (intake := lot.intakes.get(step)) is None:
            return at_hand
        for bought, each in inputs.items():
            available = lot.material_at.get((step, bought), self._at_hand(bought)[0])
            supply = need.supply(bought, each * intake.ahead, "buy", available)
            if intake.ahead:
                self._supplies.append(
                    supply if step is None else supply._replace(part=lot.path, step=step)
                )
            if intake.taken and supply.available > self._policy.now:
                self.not_at_hand.append(bought)
        return _AT_ONCE if intake.rest and not intake.ahead else at_hand

    def _add_steps(self, lot: Lot, due: int) -> _Visit:
        order, item = lot.need.order, lot.need.source.item
        if lot.path in self._paths:
            origin = self._products.orders[order.name][1].origin
            origin.fault(f'two parts are both called "{lot.path}"; take ">" out of names')
        self._paths.add(lot.path)
        self._supplies += (
            Supply(move.item, -move.quantity, order.name, lot.path, move.step, "stock", 0, True)
            for move in (lot.known.draws if lot.known else ())
            if move.step in lot.work and move.at >= self._policy.stock_at
        )
        need, graph = lot.need, lot.need.graph
        steps = self.steps_of(need.route, lot.quantity)
        if lot.work:
            steps = {step: self.steps_of(need.route, lot.reaching(step))[step] for step in steps}
        due = self._due_of(lot, due)
        starts, numbers, first_inputs = _planned_starts(graph, steps, due), {}, None
        for step, before in graph.before.items():
            predecessors, latest = yield from self._inputs(lot, step, starts[step])
            if not before:
                first_inputs = first_inputs or (predecessors, latest)
                shared = [(one, share / len(graph.firsts)) for one, share in first_inputs[0]]
                predecessors = shared + predecessors * (step != graph.firsts[0])
                latest = max(latest, first_inputs[1])
            numbers[step] = len(self.operations)
            for predecessor, share in (*((numbers[one], 1.0) for one in before), *predecessors):
                self.link(predecessor, numbers[step], share)
            self._add_operation(lot, step, steps[step], due, latest)
            if self._lenders:
                self.planned_starts[order.name, lot.path, step] = starts[step]
        if (key := (order.name, need.path)) in self._lenders:
            self.last_steps.setdefault(key, []).extend((numbers[one], lot) for one in graph.lasts)
        share = 1.0
        if item in self._products.min_lots:
            good = sum(one.quantity for one in need.lots) * self._products.yields.get(item, 1)
            share = min(1.0, float(need.planned / good))
        return [(numbers[step], share) for step in graph.lasts], _AT_ONCE

    def _due_of(self, lot: Lot, due: int) -> int:
        """That of its milestone, or else of its earliest successor."""
        need = lot.need
        key = need.order.name, need.source.item, need.graph.lasts[-1]
        if milestone := self._products.milestones.get(key):
            return self._priced(milestone)
        if (wanted := self._lenders.get((need.order.name, need.path))) is None:
            return due
        return wanted if need.is_work_order or not lot.is_awaited else min(due, wanted)

    def _add_operation(
        self, lot: Lot, step: Step, options: tuple[Option, ...], due: int, latest: _AtHand
    ) -> None:
        need, intake, (at_hand, material) = lot.need, lot.intakes.get(step), latest
        order, is_last = need.order, step in need.graph.lasts
        completes = is_last and need.parent is None and lot.is_awaited and self._is_priced(need)
        date, early, late, rate = self._terms(lot, step, completes, due)
        self._rates.append(rate)
        self.operations.append(
            Operation(
                order.name,
                lot.path,
                need.source.item,
                step,
                lot.reaching(step),
                options,
                None,
                at_hand if intake and intake.rest else max(order.release, at_hand),
                date,
                early,
                late,
                completes_order=completes,
                material=material if at_hand > max(order.release, self._policy.now) else None,
                shares_end=is_last and len(need.graph.lasts) > 1,
                has_own_steps=not isinstance(need.route, str),
            )
        )

    def _terms(self, lot: Lot, step: Step, completes_order: bool, due: int) -> _Terms:
        products, policy, need = self._products, self._policy, lot.need
        item, is_last = need.source.item, step in need.graph.lasts
        key = need.order.name, item, need.graph.lasts[-1] if is_last else step
        rate = products.earliness_rates.get(item, policy.component_earliness_cost)
        waiting = (
            rate * policy.charges_waiting
            if is_last
            else products.wip_rates.get(item, policy.wip_cost)
        )
        if completes_order:
            due, early, late = self.delivery_terms(need)
            share = need.share_of(lot)
            share *= float(need.planned / (need.planned + need.borrowed)) if need.borrowed else 1
            return due, share * early, share * late, waiting
        if lot.is_awaited and (target := products.milestones.get(key)):
            rates = target.earliness_rate, target.tardiness_rate
            return self._priced(target), *rates, waiting * (not is_last)
        is_wanted = lot.is_awaited and need.parent is not None
        is_wanted |= self._lenders.get((need.order.name, need.path)) is not None
        if is_last and is_wanted and not policy.charges_waiting:
            return due, rate, 0.0, 0.0
        return None, 0.0, 0.0, waiting

    def steps_of(self, route: Route, quantity: Exact) -> _Steps:
        if (route, quantity) not in self._steps:
            item = route if isinstance(route, str) else route[0]
            self._steps[route, quantity] = {
                step: tuple(_option(way, item, quantity) for way in ways)
                for step, ways in self._products.steps(route).items()
            }
        return self._steps[route, quantity]


def _planned_starts(graph: StepGraph, steps: _Steps, due: int) -> dict[Step, int]:
    """Counted back from the part's date, with each step at its quickest."""
    ends, starts = dict.fromkeys(steps, due), {}
    for step in reversed([*graph.before]):
        starts[step] = ends[step] - min(way.lag for way in steps[step])
        for earlier in graph.before[step]:
            ends[earlier] = min(ends[earlier], starts[step])
    return starts


def _option(way: Alternative, item: str, quantity: Exact) -> Option:
    loads = math.ceil(Fraction(quantity) / way.batch) if way.batch else quantity
    duration, wait, transfer = (
        rounded_up(way.setup + loads * way.run),
        rounded_up(way.wait),
        rounded_up(way.transfer),
    )
    if duration + wait + transfer > limits.HORIZON:
        lot = f'one lot of {plain_number(quantity):,} × "{item}"'
        way.origin.fault(f"{lot} takes longer than the horizon of {limits.HORIZON:,} minutes")
    attended = (
        (duration if way.attends_all else min(duration, rounded_up(way.setup))) if way.crew else 0
    )
    further = way.family, way.crew, attended, wait, way.description, way.helpers, way.is_unbroken
    share = exact(Fraction(quantity) / way.batch) if way.has_batch else 0
    run = rounded_up(loads * way.run) if way.setup else duration
    return Option(way.machine, duration, transfer, float(way.setup), *further, way.cost, run, share)

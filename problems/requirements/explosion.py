"""Lots turned into operations, each straight after all that feeds it."""

import math
from collections.abc import Callable, Generator, Iterable, Mapping
from fractions import Fraction

from gast_deap.problems import limits
from gast_deap.problems.hours import Hours
from gast_deap.problems.model import (
    Covered,
    Exact,
    Material,
    Operation,
    Option,
    Order,
    Step,
    Supply,
)
from gast_deap.problems.rounding import exact

from .flat_boms import Recipe
from .master_data import Alternative, LeadTime, Policy, Products, Target
from .needs import Lot, Need

_Steps = Mapping[Step, tuple[Option, ...]]
_Terms = tuple[int | None, float, float, float]  # a due date, and the three rates
_AtHand = tuple[int, str]  # when the last material comes, and which it is
# Yields a need below it with its due date, gets what that gives, and in the end returns its own.
_Inputs = tuple[list[int], _AtHand]
_Visit = Generator[tuple[Need, int], _Inputs, _Inputs]
_AT_ONCE: _AtHand = (0, "")


class Explosion:
    """An operation is for all the pieces that come to its step, whether or not they have begun."""

    def __init__(
        self,
        products: Products,
        recipes: Mapping[str, Recipe],
        policy: Policy,
        shop: Hours,
        whole_minutes: Callable[[Exact], int],
    ) -> None:
        self._products, self._recipes, self._policy = products, recipes, policy
        self._shop, self._whole_minutes = shop, whole_minutes
        self.orders: list[Order] = []
        self.operations: list[Operation] = []
        self.not_at_hand: list[str] = []  # bought items that newly begun work has taken in
        self._supplies: list[Supply] = []
        self._steps: dict[tuple[str, Exact], _Steps] = {}
        self._paths: set[str] = set()
        self._bought_at = {
            (item, step): max(map(self._at_hand, bought), default=_AT_ONCE)
            for item, recipe in recipes.items()
            for step, bought in recipe.bought.items()
        }

    def add(self, top: Need, unawaited: Iterable[Lot]) -> None:
        """With an order's tree come its lots that nothing waits for, each as a tree of its own."""
        order, target = self._products.orders[top.order.name]
        self._paths.clear()
        self._walk(self._visit(top, self._priced(target)))
        for lot in unawaited:
            if lot.need.source.item in self._products.routing:
                self._walk(self._add_steps(lot, self._priced(target)))
        if top.supplies:
            order = order._replace(stock_at=max(supply.available for supply in top.supplies))
        if not any(lot.is_awaited for lot in top.lots):
            steps = self._products.routing.get(order.item, (0,))
            target = self._products.milestones.get((order.name, order.item, max(steps)), target)
            completion = max(due := self._priced(target), order.stock_at or 0)
            order = order._replace(
                covered=Covered(completion, target.tardiness_rate * (completion - due))
            )
        self.orders.append(order)

    def material(self) -> Material | None:
        inputs = {
            (item, step): tuple(sorted(bought.items()))
            for item, recipe in self._recipes.items()
            for step, bought in recipe.bought.items()
            if bought and step is not None
        }
        lengths = {item: lead.length for item, lead in self._products.lead_times.items()}
        supplies = tuple(one for one in self._supplies if one.source != "buy" or not one.is_drawn)
        return Material(supplies, inputs, lengths) if inputs or self._supplies else None

    def options_for(self, op: Operation, quantity: Exact) -> tuple[Option, ...]:
        return self._steps_of(op.item, quantity)[op.step]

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
        """Add a need's operations, and return those that its taker waits for."""
        self._supplies += need.supplies
        outputs: list[int] = []
        awaited = (one for one in need.supplies if not (one.is_drawn and need.intake.rest))
        at_hand = max(((one.available, one.item) for one in awaited), default=_AT_ONCE)
        for lot in (lot for lot in need.lots if lot.is_awaited):
            is_phantom = need.source.item not in self._products.routing
            inputs = self._inputs(lot, None, due) if is_phantom else self._add_steps(lot, due)
            feeders, latest = yield from inputs
            outputs, at_hand = outputs + feeders, max(at_hand, latest)
        return outputs, at_hand

    def _inputs(self, lot: Lot, step: Step | None, due: int) -> _Visit:
        feeders, at_hand = list[int](), self._bought(lot, step)
        for need in lot.needs:
            if need.source.step == step:
                outputs, latest = yield need, due
                feeders += outputs
                at_hand = max(at_hand, latest)
        return feeders, at_hand

    def _bought(self, lot: Lot, step: Step | None) -> _AtHand:
        """For inputs that are only ever bought. ``Material.inputs`` covers steps not yet begun."""
        need, item = lot.need, lot.need.source.item
        at_hand = self._bought_at.get((item, step), _AT_ONCE)
        if (intake := lot.intakes.get(step)) is None or (item, step) not in self._bought_at:
            return at_hand
        for bought, each in self._recipes[item].bought[step].items():
            supply = need.supply(bought, each * intake.ahead, "buy", self._at_hand(bought)[0])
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
        steps = self._steps_of(item, lot.quantity)
        if lot.work:
            steps = {step: self._steps_of(item, lot.reaching(step))[step] for step in steps}
        last = max(steps)
        if milestone := self._products.milestones.get((order.name, item, last)):
            due = self._priced(milestone)
        previous, begins = list[int](), due - sum(map(_quickest, steps.values()))
        for step, options in steps.items():
            feeders, (at_hand, material) = yield from self._inputs(lot, step, begins)
            number, intake = len(self.operations), lot.intakes.get(step)
            for feeder in previous + feeders:
                self.operations[feeder] = self.operations[feeder]._replace(successor=number)
            self.operations.append(
                Operation(
                    order.name,
                    lot.path,
                    item,
                    step,
                    lot.reaching(step),
                    options,
                    None,
                    at_hand if intake and intake.rest else max(order.release, at_hand),
                    *self._terms(lot, step, step == last, due),
                    completes_order=step == last and lot.need.parent is None and lot.is_awaited,
                    material=material if at_hand > max(order.release, self._policy.now) else None,
                )
            )
            previous, begins = [number], begins + _quickest(options)
        return previous, _AT_ONCE

    def _terms(self, lot: Lot, step: Step, is_last: bool, due: int) -> _Terms:
        products, policy, need = self._products, self._policy, lot.need
        item, share = need.source.item, 1.0
        target = products.milestones.get((need.order.name, item, step))
        waiting = 0.0 if is_last else products.wip_rates.get(item, policy.wip_cost)
        if not lot.is_awaited:
            return None, 0.0, 0.0, waiting
        if is_last and need.parent is None:
            target = target or products.orders[need.order.name][1]
            share = need.share_of(lot)
        if target:
            rates = share * target.earliness_rate, share * target.tardiness_rate
            return self._priced(target), *rates, waiting
        if not is_last:
            return None, 0.0, 0.0, waiting
        rate = products.earliness_rates.get(item, policy.component_earliness_cost)
        return (None, 0.0, 0.0, rate) if policy.charges_waiting else (due, rate, 0.0, 0.0)

    def _steps_of(self, item: str, quantity: Exact) -> _Steps:
        if (item, quantity) not in self._steps:
            self._steps[item, quantity] = {
                step: tuple(_option(way, quantity, self._whole_minutes) for way in ways)
                for step, ways in self._products.routing[item].items()
            }
        return self._steps[item, quantity]


def _quickest(options: tuple[Option, ...]) -> int:
    return min(way.duration + way.wait + way.transfer for way in options)


def _option(way: Alternative, quantity: Exact, whole: Callable[[Exact], int]) -> Option:
    loads = math.ceil(Fraction(quantity) / way.batch) if way.batch else quantity
    duration, wait, transfer = (
        whole(way.setup + loads * way.run),
        whole(way.wait),
        whole(way.transfer),
    )
    if duration + wait + transfer > limits.HORIZON:
        way.origin.fault(f"one lot takes longer than the horizon of {limits.HORIZON:,} minutes")
    attended = (duration if way.attends_all else min(duration, whole(way.setup))) if way.crew else 0
    further = way.family, way.crew, attended, wait, way.description, way.helpers, way.is_unbroken
    share = exact(Fraction(quantity) / way.batch) if way.has_batch else 0
    run = whole(loads * way.run) if way.setup else duration
    return Option(way.machine, duration, transfer, float(way.setup), *further, way.cost, run, share)

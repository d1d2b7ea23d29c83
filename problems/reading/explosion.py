"""Orders exploded into operations, each straight after all that feeds it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from gast_deap.problems import limits
from gast_deap.problems.hours import Hours
from gast_deap.problems.model import PATH_SEPARATOR, Exact, Operation, Option, Order, Step

from .products import Alternative, Products, Target
from .settings import Settings
from .structure import Extent


@dataclass(slots=True)
class _Part:
    item: str
    path: str
    quantity: Exact
    due: int
    steps: Mapping[Step, tuple[Option, ...]]
    children: Iterator[tuple[str, Exact]]
    feeders: list[int] = field(default_factory=list)

    def children_due(self) -> int:
        spans = (min(way.duration + way.transfer for way in ways) for ways in self.steps.values())
        return self.due - sum(spans)


class Explosion:
    def __init__(
        self, products: Products, settings: Settings, extents: Mapping[str, Extent], shop: Hours
    ) -> None:
        self._shop = shop
        self._products, self._settings, self._extents = products, settings, extents
        self._operations: list[Operation] = []
        self._lots: dict[tuple[str, Exact], dict[Step, tuple[Option, ...]]] = {}
        self._unmet = dict(products.milestones)

    def operations(self) -> list[Operation]:
        for order, target in self._products.orders.values():
            self._explode(order, target)
        for (name, item, _), milestone in self._unmet.items():
            milestone.row.fault(f'item "{item}" is no part of order "{name}"')
        return self._operations

    def _explode(self, order: Order, target: Target) -> None:
        # A stack of our own, since bills of materials may be deeper than Python's.
        stack = [self._part(order, order.item, order.item, order.quantity, self._priced(target))]
        paths = set()
        while stack:
            part = stack[-1]
            if child := next(part.children, None):
                item, each = child
                if self._extents[item].operations:
                    path = part.path + PATH_SEPARATOR + item
                    lot = part.quantity * each
                    stack.append(self._part(order, item, path, lot, part.children_due()))
                continue
            stack.pop()
            if part.steps and part.path in paths:
                target.row.fault(f'two parts are both called "{part.path}"; take ">" out of names')
            elif part.steps:
                paths.add(part.path)
            outputs = self._add_steps(order, part, None if stack else target)
            if stack:
                stack[-1].feeders += outputs

    def _priced(self, target: Target) -> int:
        return self._shop.before(target.due, target.buffer)

    def _part(self, order: Order, item: str, path: str, quantity: Exact, due: int) -> _Part:
        if (item, quantity) not in self._lots:
            self._lots[item, quantity] = {
                step: tuple(_option(way, quantity) for way in ways)
                for step, ways in self._products.routing.get(item, {}).items()
            }
        steps = self._lots[item, quantity]
        if steps and (milestone := self._products.milestones.get((order.name, item, max(steps)))):
            due = self._priced(milestone)
        children = iter(self._products.children.get(item, {}).items())
        return _Part(item, path, quantity, due, steps, children)

    def _add_steps(self, order: Order, part: _Part, delivery: Target | None) -> list[int]:
        """Append a part's operations, and return those that its parent waits for."""
        feeders, last = part.feeders, max(part.steps, default=None)
        release = max(order.release, self._extents[part.item].materials_at)
        rate = self._products.earliness_rates.get(
            part.item, self._settings.component_earliness_cost
        )
        wip_rate = self._products.wip_rates.get(part.item, self._settings.wip_cost)
        for step, options in part.steps.items():
            number, is_last = len(self._operations), step == last
            for feeder in feeders:
                self._operations[feeder] = self._operations[feeder]._replace(successor=number)
            self._unmet.pop((order.name, part.item, step), None)
            target = self._products.milestones.get((order.name, part.item, step))
            target = target or (delivery if is_last else None)
            waiting = 0.0 if is_last else wip_rate
            terms: tuple[int | None, float, float, float] = (None, 0.0, 0.0, waiting)
            if target:
                terms = (
                    self._priced(target),
                    target.earliness_rate,
                    target.tardiness_rate,
                    waiting,
                )
            elif is_last and self._settings.charges_waiting:
                terms = (None, 0.0, 0.0, rate)
            elif is_last:
                terms = (part.due, rate, 0.0, 0.0)
            names = (order.name, part.path, part.item, step)
            completes = is_last and delivery is not None
            self._operations.append(
                Operation(*names, part.quantity, options, None, release, *terms, completes)
            )
            feeders, release = [number], order.release
        return feeders


def _option(way: Alternative, quantity: Exact) -> Option:
    whole = way.row.context.whole_minutes
    duration, transfer = whole(way.setup + quantity * way.run), whole(way.transfer)
    if duration + transfer > limits.HORIZON:
        way.row.fault(f"one lot takes longer than the horizon of {limits.HORIZON:,} minutes")
    attended = (duration if way.attends_all else min(duration, whole(way.setup))) if way.crew else 0
    return Option(way.machine, duration, transfer, float(way.setup), way.family, way.crew, attended)

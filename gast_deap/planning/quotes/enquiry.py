"""The current problem with one more order, and what of its schedule still holds in it."""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

from gast_deap.planning.replanning.freezing import frozen_until
from gast_deap.problems import (
    PLANNED,
    QUOTE,
    Operation,
    Order,
    Placement,
    Problem,
    Schedule,
    ScheduleError,
    refusal,
)
from gast_deap.problems.reading import Source, remade, settled_source, with_rows

NAME = QUOTE


def quoted_order(problem: Problem) -> Order:
    (order,) = (order for order in problem.orders if order.name == NAME)
    return order


class Enquiry:
    """The new order may take the stock of others. Their work and its successors are ``changed``.

    An order that ``yields`` gets the lowest priority, and so takes nobody's stock.
    """

    def __init__(
        self, current: Schedule, item: str, quantity: object, due: object, yields: bool = False
    ) -> None:
        before, source = current.problem, settled_source(current.problem)
        if source is None:
            raise refusal(
                before.name, "has no tables to look the item up in; read it from its files"
            )
        if any(f"{order.name}/".startswith(f"{NAME}/") for order in before.all_orders):
            raise refusal(before.name, f'already has an order "{NAME}"; give that its real name')
        row = {"order": NAME, "item": item, "quantity": quantity, "due": due}
        self.current = current
        if not yields:
            self._read(source, row)
            return
        row["tardiness_cost"] = before.tardiness_cost  # which a low priority would lower
        low = _below(order for order in before.all_orders if order.kind != PLANNED)
        self._read(source, row | {"priority": low})
        # Lots for stock rank far below all orders. It goes behind them only if that spares others.
        if (lowest := _below(before.all_orders)) < low and (harm := self._harm()):
            self._read(source, row | {"priority": lowest})
            if self._harm() >= harm:
                self._read(source, row | {"priority": low})

    def _read(self, source: Source, row: dict[str, object]) -> None:
        current, before = self.current, self.current.problem
        self.problem = remade(with_rows(source, "orders", [row], "the quote"))
        if not any(order.name == NAME for order in self.problem.orders):
            raise refusal("the quote", "the quantity must be above 0")
        self.order = quoted_order(self.problem)
        new = {n for n, op in enumerate(self.problem.operations) if op.order == NAME}
        # An item that is made for stock gets a planned order, also for the quote.
        awaited = (n for n in self.problem.work_for(NAME) if n < len(self.problem.operations))
        new |= {n for n in awaited if self.problem.operations[n].key not in before.numbers}
        self.new = sorted(new)
        self.planned: dict[int, Placement] = {}  # also for changed work, as far as it was there
        changed, predecessors = set[int](), self.problem.predecessors
        for number, op in enumerate(self.problem.all_operations):
            if (old := before.numbers.get(op.key)) is not None:
                self.planned[number] = op.progress or current.placements[old]
        for number, op in enumerate(self.problem.all_operations):
            old = before.numbers.get(op.key)
            if number not in new and not op.progress:
                holds = old is not None and _still_holds(
                    op, before.all_operations[old], current.placements[old]
                )
                if not holds or not all(
                    self._is_there(one, number, changed) for one in predecessors[number]
                ):
                    changed.add(number)
        self.changed = sorted(changed)
        self.kept = {n: place for n, place in self.planned.items() if n not in changed}
        # These keep their machines and starts, even if their lots change.
        self.pinned = {
            n for n, op in enumerate(self.problem.operations) if op.pin and n in self.planned
        }

    def _harm(self) -> int:
        """How many orders wait for changed work. Fixed work that loses its stock counts as one."""
        operations = (self.problem.operations[number] for number in self.changed)
        waiting = {name for op in operations for name in op.completed_orders}
        orders = sum(order.order in waiting for order in self.current.orders)
        return orders + 1 if self.takes_from_fixed else orders

    def _is_there(self, predecessor: int, number: int, changed: set[int]) -> bool:
        place = None if predecessor in changed else self.planned.get(predecessor)
        return place is not None and place.arrival <= self.planned[number].start

    @property
    def takes_from_fixed(self) -> bool:
        """Whether frozen work would lose its stock, or pinned work could not stay for that."""
        problem, until = self.problem, frozen_until(self.problem)
        starts = ((n, self.planned[n].start) for n in self.changed if n in self.planned)
        return any(
            (number in self.pinned and problem.operations[number].release > start)
            or (problem.frozen and start < until)
            for number, start in starts
        )

    @cached_property
    def frozen(self) -> set[int]:
        problem, until = self.problem, frozen_until(self.problem)
        free = (n for n in self.kept if n < len(problem.operations))
        return {number for number in free if problem.frozen and self.kept[number].start < until}

    @cached_property
    def fixed(self) -> set[int]:
        """Frozen or pinned."""
        return self.frozen | (self.pinned & self.kept.keys())

    @cached_property
    def deadlines(self) -> dict[int, int]:
        """For work with a date: that date, or its planned arrival if that is later."""
        completions = {order.order: order.completion for order in self.current.demands}
        deadlines = {}
        for number, op in enumerate(self.problem.operations):
            if dates := [one for one in op.dates if NAME != one.order in op.completed_orders]:
                deadlines[number] = min(
                    max(completions.get(one.order, 0), one.due) for one in dates
                )
            elif op.tardiness_rate and number in self.planned:
                deadlines[number] = max(self.planned[number].arrival, op.due or 0)
        return deadlines

    def schedule_of(self, placements: dict[int, Placement]) -> Schedule | None:
        """None if it breaks a rule, or moves fixed work."""
        stays = all(placements[number].slot == self.planned[number].slot for number in self.pinned)
        if stays and all(placements[number] == self.planned[number] for number in self.fixed):
            with suppress(ScheduleError):
                return Schedule(self.problem, (place for _, place in sorted(placements.items())))
        return None


def _below(orders: Iterable[Order]) -> int:
    return math.floor(min([0, *(order.priority for order in orders)])) - 1


def _still_holds(op: Operation, old: Operation, place: Placement) -> bool:
    return op.options == old.options and op.release <= place.start

"""What a new schedule changes against the previous one, the weightiest first."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple, Self

from gast_deap.problems import (
    Entry,
    Placement,
    Problem,
    Record,
    Schedule,
    Step,
    as_text,
    counted,
    listing,
    place_entries,
)
from gast_deap.problems.reading import Matcher, source_of
from gast_deap.problems.writing import StrPath, write_csv

from .chances import LESS_SURE
from .money import cost_text
from .wording import lateness_text, result_text, span_text

SOON_DAYS = 2
DEAR_CALM = 1.1  # times the cost of a free plan
ORDER_KINDS = {
    "late": "became late",
    "later": "later still",
    "less sure": "less sure",
    "rescued": "rescued",
    "new": "new",
    "cancelled": "cancelled",
    "shipped": "shipped",
}
KINDS = ORDER_KINDS | {
    "moved soon": f"moved within the next {SOON_DAYS} days",
    "added": "added to an order",
    "dropped": "dropped from an order",
    "moved": "moved later on",
}


@dataclass(frozen=True)
class Moved:
    """How many ``operations`` a replan moved, out ``of`` those that had not begun.

    ``far`` counts moves by more than a day or to another machine. ``soon`` counts the far moves
    of work that was to start within two days.
    """

    operations: int
    far: int
    of: int
    soon: int = 0

    def __new__(cls, *counts: int, **named: int) -> Self:
        """Earlier releases pickled it as a tuple, whose items only ``__new__`` gets to see."""
        moved = super().__new__(cls)
        vars(moved).update(zip(("operations", "far", "of"), counts, strict=False))
        return moved


class Change(NamedTuple):
    """``before`` and ``after`` are an order's completions, or an operation's starts."""

    change: str
    order: str
    part: str | None
    step: Step | None
    note: str
    machine_before: str | None = None
    machine: str | None = None
    before: int | None = None
    after: int | None = None


def _place(change: Change) -> int:
    """Orders that slip come the worst first, and all else by time."""
    if change.change in ("late", "later"):
        return (change.before or 0) - (change.after or 0)
    return change.after or change.before or 0


@dataclass(frozen=True)
class Comparison:
    """``entries`` are the previous schedule's rows, matched to the new one's problem."""

    entries: Sequence[Entry]
    schedule: Schedule
    free_cost: float | None = None  # of a plan that was free to move anything
    chances: Mapping[str, float] | None = None  # in the previous schedule
    record: Record | None = None  # the previous schedule's

    @cached_property
    def previous(self) -> dict[int, Placement]:
        known = [entry for entry in self.entries if entry.number is not None]
        places = place_entries(self.schedule.problem, known)
        return {entry.number or 0: place for entry, place in zip(known, places, strict=True)}

    @cached_property
    def moved(self) -> Moved:
        pairs = [(old, new) for _, old, new in self._pairs()]
        far, of = self.far_within(math.inf)
        soon, _ = self.far_within(SOON_DAYS)
        return Moved(sum(old.slot != new.slot for old, new in pairs), far, of, soon)

    def far_within(self, days: float) -> tuple[int, int]:
        """How many operations that were to start within so many days moved far, and of how many."""
        problem, day = self.schedule.problem, self.schedule.problem.minutes_per_day
        until = days if math.isinf(days) else _after_days(problem, days)
        are_far = [
            old.machine != new.machine or abs(new.start - old.start) > day
            for _, old, new in self._pairs()
            if old.start < until
        ]
        return sum(are_far), len(are_far)

    @cached_property
    def changes(self) -> list[Change]:
        found = [
            *self._of_orders(),
            *self._of_chances(),
            *self._of_rows_left_over(),
            *self._of_operations(),
        ]
        ranks = {kind: rank for rank, kind in enumerate(KINDS)}
        return sorted(found, key=lambda one: (ranks[one.change], _place(one)))

    def sentences(self) -> list[str]:
        counts, moved = Counter(one.change for one in self.changes), self.moved
        lines = [
            f"{counted(counts[kind], 'order')} {KINDS[kind]}: "
            + listing((one.order for one in self.changes if one.change == kind), 8)
            for kind in ORDER_KINDS
            if counts[kind]
        ]
        moves = f"{moved.operations:,} of {moved.of:,} operations moved"
        if moved.operations:
            moves += f", {moved.far:,} of them far"
        if moved.far:
            moves += f"; {moved.soon:,} of those were to start within {SOON_DAYS} days"
        lines.append(moves)
        others = (kind for kind in ("added", "dropped") if counts[kind])
        lines += (f"operations {KINDS[kind]}: {counts[kind]:,}" for kind in others)
        cost, free, currency = self.schedule.cost, self.free_cost, self.schedule.problem.currency
        if free is not None and cost > DEAR_CALM * free + 0.01:
            lines.append(
                f"keeping the plan calm costs {cost_text(cost - free, currency)}: a plan that "
                f"moves more costs {cost_text(free, currency)}, and --calm 0 looks for it"
            )
        return lines

    def to_csv(self, path: StrPath) -> None:
        calendar = self.schedule.problem.calendar

        def cells(change: Change) -> list[object]:
            return as_text(change._asdict() | (self.dates_of(change) if calendar else {}))

        header = [*Change._fields, "before_at", "after_at"] if calendar else Change._fields
        write_csv(path, header, map(cells, self.changes), for_excel=True)

    def dates_of(self, change: Change) -> dict[str, datetime | None]:
        schedule, name, calendar = self.schedule, change.order, self.schedule.problem.calendar
        assert calendar
        before, after = (
            None if at is None else calendar.moment(at, ending=change.part is None)
            for at in (change.before, change.after)
        )
        is_of_order = change.part is None and schedule.problem.ends_with_wait(name)
        if is_of_order and change.after is not None:
            is_promise = change.change == "less sure"
            moment = schedule.promise_moment if is_promise else schedule.completion_moment
            before, after = before and self._previous_moment(name), moment(name, change.after)
        return {"before_at": before, "after_at": after}

    def _previous_moment(self, name: str) -> datetime:
        """When an order with work in the previous schedule was to be complete."""
        problem, previous = self.schedule.problem, self.previous
        numbers = (number for number in problem.completing[name] if number in previous)
        moments = [problem.arrival_moment(number, previous[number]) for number in numbers]
        if name in self._shared_completions or not moments:
            return problem.latest_moment(name, self._shared_completions.get(name, 0))
        return max(moments)

    def _pairs(self) -> Iterator[tuple[int, Placement, Placement]]:
        problem = self.schedule.problem
        for number, op in enumerate(problem.operations):
            if number in self.previous and not op.done:
                yield number, self.previous[number], self.schedule.placements[number]

    @cached_property
    def _known_orders(self) -> set[str]:
        matcher = Matcher(self.schedule.problem)
        return {matcher.order_named(order) for order, _, _ in (one.key for one in self.entries)}

    @cached_property
    def _planned_orders(self) -> set[str]:
        """Today's, and those that have lately gone."""
        journal = self.schedule.problem.journal
        return {one.name for one in journal.orders if one.is_planned} if journal else set()

    @cached_property
    def _deliveries(self) -> dict[str, set[str]]:
        """For each order that was open before, the planned orders that were to complete it."""
        problem, source = self.schedule.problem, source_of(self.schedule.problem)
        if self.record is None or not self._planned_orders:
            return {}
        journal, names = (
            self.record.journal(problem.calendar),
            dict(source.renamed if source else ()),
        )
        found = {one.name: set[str]() for one in journal.orders if not one.closing}
        for part in (one for one in journal.parts if one.order in self._planned_orders):
            for one in part.releases[-1].allocations:
                if one.step is None and one.order in found:
                    found[one.order].add(part.order)
        return {names.get(name, name): suppliers for name, suppliers in found.items()}

    @cached_property
    def _shared_completions(self) -> dict[str, int]:
        """The previous completions of orders that a planned order completes, or was to complete.

        Such an order may have changed its lot, so today's operations do not tell.
        """
        problem, previous, ends = self.schedule.problem, self.previous, dict[str, int]()
        for entry in self.entries if self._deliveries else ():
            order, _, _ = entry.key
            place = None if entry.number is None else previous[entry.number]
            end = place.arrival if place else entry.arrival or entry.end or entry.start
            ends[order] = max(end, ends.get(order, end))
        found = {}
        for name, suppliers in self._deliveries.items():
            known = [ends[one] for one in (name, *suppliers) if one in ends]
            if known and (suppliers or self._has_planned_lot(name)) and name in problem.completing:
                found[name] = max(known)
        return found

    def _has_planned_lot(self, name: str) -> bool:
        problem = self.schedule.problem
        lots = (problem.all_operations[number] for number in problem.completing.get(name, ()))
        return any(op.order in self._planned_orders for op in lots)

    def _of_orders(self) -> Iterator[Change]:
        problem, completions = self.schedule.problem, dict[str, int]()
        for number, place in self.previous.items():
            for name in problem.all_operations[number].completed_orders:
                completions[name] = max(place.arrival, completions.get(name, place.arrival))
        if self._deliveries:
            completions = {
                name: at for name, at in completions.items() if not self._has_planned_lot(name)
            } | self._shared_completions
        for one in problem.orders:  # as ``Schedule.orders`` counts a wait that ends in a break
            is_in_break = one.may_end_in_break and completions.get(one.name) == one.due
            if is_in_break and self._previous_moment(one.name) > self.schedule.due_moment(one.name):
                completions[one.name] += 1
        for order in self.schedule.orders:
            note, before = result_text(self.schedule, order), completions.get(order.order)
            if (
                order.order not in self._known_orders
                and order.order not in self._deliveries
                and before is None
                and order.order in self.schedule.last_operations
            ):
                yield Change("new", order.order, None, None, note, after=order.completion)
            elif before is not None and (kind := _turn(order.due, before, order.completion)):
                is_by_a_break = problem.calendar and before == order.due + 1
                was = "late" if is_by_a_break else lateness_text(problem, before - order.due)
                note += f"; was {was}"
                yield Change(
                    kind, order.order, None, None, note, None, None, before, order.completion
                )

    def _of_chances(self) -> Iterator[Change]:
        forecast = self.schedule.forecast
        for name, (chance, promise) in forecast.orders.items() if forecast else ():
            if (before := (self.chances or {}).get(name, 0)) - chance >= LESS_SURE:
                note = f"{chance:.0%} on time; was {before:.0%}"
                yield Change("less sure", name, None, None, note, after=promise)

    def _of_rows_left_over(self) -> Iterator[Change]:
        problem, gone = self.schedule.problem, dict[str, list[Entry]]()
        matcher = Matcher(problem)
        for entry in (entry for entry in self.entries if entry.number is None):
            order, _, _ = entry.key
            if not matcher.has_order(order) and order not in self._planned_orders:
                gone.setdefault(order, []).append(entry)
            elif entry.start >= problem.now:
                note = "no longer needed, or counted as done"
                yield Change("dropped", *entry.key, note, entry.machine, before=entry.start)
        closed = {one.order: one for one in problem.books.orders if one.has_just_closed}
        for order in (name for name in closed if name not in gone and not closed[name].is_supply):
            yield Change(closed[order].status, order, None, None, "it had no work of its own")
        for order, entries in gone.items():
            ahead = sum(entry.start >= problem.now for entry in entries)
            if order in closed:  # reports say more than the plan did
                ahead = sum(entry.key not in problem.begun_work for entry in entries)
            end = max(entry.start if entry.end is None else entry.end for entry in entries)
            status = (
                closed[order].status if order in closed else "cancelled" if ahead else "shipped"
            )
            note = f"{ahead:,} of its {len(entries):,} operations were still to start"
            note = note if ahead else "all its work had begun"
            yield Change(status, order, None, None, note, before=end)

    def _of_operations(self) -> Iterator[Change]:
        problem = self.schedule.problem
        soon = _after_days(problem, SOON_DAYS)
        for number, op in enumerate(problem.operations):
            old, new = self.previous.get(number), self.schedule.placements[number]
            if old is None and op.order in self._known_orders:
                yield Change("added", *op.key, "a new step", None, new.machine, None, new.start)
            elif old and old.slot != new.slot:
                kind = "moved soon" if min(old.start, new.start) < soon else "moved"
                note = "the rest of its lot" if op.done else _move_text(problem, old, new)
                yield Change(kind, *op.key, note, old.machine, new.machine, old.start, new.start)


def _after_days(problem: Problem, days: float) -> int:
    return problem.hours_of(None).after(problem.now, math.ceil(days * problem.minutes_per_day))


def _turn(due: int, before: int, after: int) -> str | None:
    if after > due:
        return "late" if before <= due else "later" if after > before else None
    return "rescued" if before > due else None


def _move_text(problem: Problem, old: Placement, new: Placement) -> str:
    shift, words = new.start - old.start, []
    if shift:
        words.append(f"{span_text(problem, abs(shift))} {'later' if shift > 0 else 'sooner'}")
    if new.machine != old.machine:
        words.append(f"on {new.machine or 'no machine'}")
    return ", ".join(words)

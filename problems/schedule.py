"""A schedule that has passed the checker."""

import math
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from datetime import datetime, timedelta
from functools import cached_property, partial
from importlib import import_module
from typing import Any

from .checking.checker import Violation, find_violations, late_releases
from .checking.costs import Charge, Costs, Needed, changeovers_in, charges_in, summed
from .checking.pins import MissedPin, missed_pins
from .errors import MissingExtra, needing_extra
from .material.buying import Buy, buying_for, buying_rows
from .material.inventory import Inventory, inventory_of, inventory_rows
from .material.pegging import final_orders, pegging_header, pegging_rows
from .material.purchases import Purchase, purchase_table, purchases_for
from .model import OperationKey, Order, Placement, Problem, Stint, plain_number
from .model.outcomes import Forecast, OrderOutcome
from .model.sharing import Savings, Shared, savings_in, shared_in
from .placing.handovers import on_duty
from .placing.placer import stints_of
from .records import Record, record_beside, record_of
from .writing.files import StrPath, write_csv, write_json
from .writing.folders import Outputs
from .writing.workbook import write_workbook

COLUMNS = ("order", "part", "step", "machine", "start", "end", "arrival", "item", "quantity")
ASSIGNMENTS = ("order", "part", "step", "member", "from", "to", "share")
ASSIGNMENTS_FILE = "assignments.csv"
DATE_FORMAT = "%Y-%m-%d %H:%M"


class ScheduleError(ValueError):
    """A schedule breaks rules, which ``violations`` lists."""

    def __init__(self, violations: list[Violation]) -> None:
        super().__init__(violations)
        self.violations = violations

    def __str__(self) -> str:
        return "\n".join(violation.message for violation in self.violations[:20])


class Schedule:
    """A placement for each of ``problem.all_operations``. It cannot be made with a broken rule."""

    wip = changeover = routing = 0.0  # for schedules that were pickled without them
    forecast: Forecast | None = None
    _not_before: tuple[int, ...] = ()

    def __init__(self, problem: Problem, placements: Iterable[Placement]) -> None:
        self.problem = problem
        self.placements = tuple(placements)
        numbered = dict(enumerate(self.placements))
        if violations := find_violations(problem, numbered):
            raise ScheduleError(violations)
        costs = summed(problem, charges_in(problem, numbered, self.changeovers))
        self.component_earliness = costs.component_earliness
        self.product_earliness, self.tardiness = costs.product_earliness, costs.tardiness
        self.wip, self.changeover, self.routing = costs.wip, costs.changeover, costs.routing
        self.cost = costs.total

    @property
    def not_before(self) -> Sequence[int]:
        """From when the floor may start each operation. Without a spread, that is its start."""
        return self._not_before or [place.start for place in self.placements]

    def released(self, not_before: Iterable[int], forecast: Forecast | None = None) -> "Schedule":
        """The same schedule, with a ``not_before`` for each of ``problem.operations``."""
        twin, begun = copy(self), self.placements[len(self.problem.operations) :]
        twin._not_before = (*not_before, *(place.start for place in begun))
        if len(twin._not_before) != len(self.placements):
            raise ValueError("there must be a not_before for each operation that has not begun")
        numbered = dict(enumerate(self.placements))
        if violations := late_releases(self.problem, numbered, dict(enumerate(twin._not_before))):
            raise ScheduleError(violations)
        twin.forecast = forecast
        for name in ("purchases", "buying"):
            vars(twin).pop(name, None)
        return twin

    @cached_property
    def changeovers(self) -> dict[int, Needed]:
        return dict(changeovers_in(self.problem, dict(enumerate(self.placements))))

    @cached_property
    def shared(self) -> Shared:
        return shared_in(self.problem, dict(enumerate(self.placements)))

    @property
    def savings(self) -> Savings:
        return savings_in(self.problem, dict(enumerate(self.placements)), self.shared)

    def setup_of(self, number: int) -> int:
        """The minutes of an operation's setup, which are 0 if the machine has kept it."""
        way = self.problem.way_of(self.problem.all_operations[number], self.placements[number])
        return 0 if number in self.shared.runs else min(way.duration, math.ceil(way.setup))

    def stints(self, number: int) -> list[Stint]:
        """Who attends an operation when, in order of time. Nobody is off duty during a stint."""
        problem, place = self.problem, self.placements[number]
        load = [one for one in self.shared.load_of(number) if one < len(self.placements)]
        # Of a load, the lot that is attended longest decides.
        stints = max(
            (
                stints_of(problem, problem.way_of(problem.all_operations[one], place), place)
                for one in load
            ),
            key=lambda own: max((stint.end for stint in own), default=place.start),
        )
        return sorted(on_duty(problem, stints), key=lambda stint: stint.start)

    @property
    def handovers(self) -> dict[OperationKey, tuple[Stint, ...]]:
        """The stints that the rows do not show."""
        pairs = zip(self.problem.all_operations, self.placements, strict=True)
        return {op.key: place.stints for op, place in pairs if place.stints}

    @property
    def assignment_columns(self) -> tuple[str, ...]:
        return (*ASSIGNMENTS, "from_at", "to_at") if self.problem.calendar else ASSIGNMENTS

    def assignments(self) -> Iterator[dict[str, object]]:
        """The rows of ``assignments.csv``: each member's part of each operation."""
        calendar, columns = self.problem.calendar, self.assignment_columns
        for number, place in in_time_order(self):
            for member, start, end, share in self.stints(number) if place.crew else ():
                cells: list[object] = [*self.problem.all_operations[number].key, member, start, end]
                cells.append(1 if share == 1 else share)
                if calendar:
                    cells += calendar.moment(start), calendar.moment(end, ending=True)
                yield dict(zip(columns, cells, strict=True))

    @property
    def costs(self) -> Costs:
        return Costs(*(getattr(self, name) for name in Costs._fields))

    @cached_property
    def last_operations(self) -> dict[str, int]:
        """For each order that has operations, the number of the one that completes its last lot."""
        return {
            order: max(numbers, key=lambda number: (self.placements[number].arrival, number))
            for order, numbers in self.problem.completing.items()
        }

    @cached_property
    def orders(self) -> tuple[OrderOutcome, ...]:
        """Those that somebody has ordered."""
        return tuple(
            one for one in self.demands if not self._orders_by_name[one.order].is_for_stock
        )

    @cached_property
    def for_stock(self) -> tuple[OrderOutcome, ...]:
        """The forecasts, and the safety stocks that are refilled."""
        return tuple(one for one in self.demands if self._orders_by_name[one.order].is_for_stock)

    @cached_property
    def demands(self) -> tuple[OrderOutcome, ...]:
        """One for each of ``problem.orders``. A shared lot's costs count with its first order."""
        problem, final = self.problem, final_orders(self.problem)
        shares: dict[str, list[Charge]] = {order.name: [] for order in problem.all_orders}
        for charge in charges_in(problem, dict(enumerate(self.placements)), self.changeovers):
            shares[final.get(charge.order, charge.order)].append(charge)
        return tuple(self._outcome(order, shares[order.name]) for order in problem.orders)

    def _outcome(self, order: Order, charges: list[Charge]) -> OrderOutcome:
        if order.covered:
            completion = order.covered.completion
        else:
            completion = self.placements[self.last_operations[order.name]].arrival
            completion = max(completion, completion if order.stock_at is None else order.stock_at)
        if completion == order.due and order.may_end_in_break and order.due_moment:
            is_late = self.completion_moment(order.name, completion) > order.due_moment
            completion += 1 if is_late else 0
        cost = summed(self.problem, charges).total
        return OrderOutcome(order.name, order.item, order.due, completion, cost)

    def completion_moment(self, name: str, minute: int) -> datetime:
        """The date of an order's completion. Goods may come while nobody works."""
        calendar, order = self.problem.calendar, self._orders_by_name[name]
        assert calendar
        moments = [order.stock_moment] if order.stock_moment and minute == order.stock_at else []
        for number in self.problem.completing.get(name, ()):
            place = self.placements[number]
            is_counted_late = order.may_end_in_break and place.arrival == order.due == minute - 1
            if place.arrival == minute or is_counted_late:
                moments.append(self.problem.arrival_moment(number, place))
        return max(moments, default=calendar.moment(minute, ending=True))

    def late_by_the_clock(self, order: OrderOutcome) -> timedelta | None:
        """How late it is, if it ends within a break. The cost counts a break as one minute."""
        if order.lateness != 1 or not self.problem.calendar:
            return None
        late = self.completion_moment(order.order, order.completion) - self.due_moment(order.order)
        return late if late > timedelta(minutes=1) else None

    def promise_moment(self, name: str, minute: int) -> datetime:
        if self.problem.ends_with_wait(name):
            return self.problem.latest_moment(name, minute)
        return self.completion_moment(name, minute)

    def due_moment(self, name: str) -> datetime:
        """Where within a break an order is due matters only if it ends with a wait."""
        problem, order = self.problem, self._orders_by_name[name]
        assert problem.calendar
        if order.may_end_in_break and order.due_moment:
            return order.due_moment
        if problem.has_former_defaults:
            return problem.calendar.moment(order.due, ending=True)
        return problem.latest_moment(name, order.due)

    @cached_property
    def _orders_by_name(self) -> dict[str, Order]:
        return {order.name: order for order in self.problem.all_orders}

    @cached_property
    def missed_pins(self) -> list[MissedPin]:
        return missed_pins(self.problem, dict(enumerate(self.placements)))

    @cached_property
    def purchases(self) -> list[Purchase]:
        return purchases_for(self.problem, self.not_before)

    @cached_property
    def buying(self) -> list[Buy]:
        return buying_for(self.problem, self.purchases)

    @cached_property
    def inventory(self) -> list[Inventory]:
        numbers, placements = self.problem.numbers, self.placements

        def times(key: OperationKey) -> tuple[int, int] | None:
            place = placements[numbers[key]] if key in numbers else None
            return place and (place.start, place.arrival)

        return inventory_of(self.problem, times)

    @property
    def record(self) -> Record | None:
        """What had happened when it was made, which the next command needs beside its rows."""
        return record_of(self.problem, self.forecast, self.missed_pins, self.handovers)

    @property
    def columns(self) -> tuple[str, ...]:
        problem = self.problem
        is_used = {
            ("start_at", "end_at", "arrival_at"): problem.calendar,
            ("crew", "changeover"): problem.members or problem.changeovers,
            ("made_before",): any(op.done for op in problem.all_operations),
            ("scrap",): any(op.scrap for op in problem.started),
            ("setup",): problem.keeping,
            ("load",): problem.sharing,
            ("not_before",): problem.uncertainty,
            ("not_before_at",): problem.uncertainty and problem.calendar,
        }
        return (*COLUMNS, *(name for names in is_used if is_used[names] for name in names))

    def rows(self) -> Iterator[dict[str, object]]:
        """The rows of ``schedule.csv``, by start time, as ``pandas.DataFrame`` takes them."""
        calendar, columns, not_before = self.problem.calendar, self.columns, self.not_before
        loads, shows_waits = self.shared.load_numbers, not self.problem.has_former_defaults
        for number, place in in_time_order(self):
            op, needed = self.problem.all_operations[number], self.changeovers.get(number)
            cells: list[object] = [*op.key, place.machine, *place.times]
            cells += op.item, plain_number(op.quantity)
            if calendar:
                cells += (calendar.moment(at, ending=at > place.start) for at in place.times)
                if shows_waits and self.problem.way_of(op, place).wait:
                    cells[-1] = self.problem.arrival_moment(number, place)
            if "crew" in columns:
                cells += place.crew, needed.changeover.time if needed else 0
            if "made_before" in columns:
                cells.append(plain_number(op.done))
            if "scrap" in columns:
                cells.append(plain_number(op.scrap) or None)
            cells += [self.setup_of(number)] if "setup" in columns else []
            cells += [loads.get(number)] if "load" in columns else []
            if "not_before" in columns:
                cells += not_before[number], calendar and calendar.moment(not_before[number])
            yield dict(zip(columns, cells, strict=False))

    def to_frame(self) -> Any:
        """The rows as a pandas frame, which ``load_schedule`` reads back."""
        with needing_extra("experiment"):
            import pandas
        return pandas.DataFrame(list(self.rows()), columns=list(self.columns))

    def _repr_png_(self) -> bytes | None:
        """A notebook shows the Gantt chart, if Matplotlib is installed."""
        try:  # by name, since the plots build on this package
            return import_module("gast_deap.plots.figures").gantt_png(self)
        except MissingExtra:
            return None

    def to_csv(self, path: StrPath) -> None:
        write_csv(path, self.columns, map(as_text, self.rows()))

    def save(self, outputs: Outputs, name: str) -> None:
        """Write the rows and, beside them, the record. A folder's schedule has assignments too."""
        record, path = self.record, outputs.folder / name
        if record:
            write = partial(write_json, content=record.content, indent=None)
            outputs.save(record_beside(path).name, write)
        else:
            record_beside(path).unlink(missing_ok=True)
        has_any = self.problem.members or (outputs.folder / ASSIGNMENTS_FILE).exists()
        if has_any and path.stem == "schedule":
            outputs.save(ASSIGNMENTS_FILE, self.assignments_to_csv)
        outputs.save(name, self.to_csv)
        if record and outputs.names[name] != name:
            write(record_beside(outputs.folder / outputs.names[name]))

    def assignments_to_csv(self, path: StrPath) -> None:
        write_csv(path, self.assignment_columns, map(as_text, self.assignments()))

    def pegging_to_csv(self, path: StrPath) -> None:
        """Write which lots serve other orders."""
        write_csv(path, pegging_header(self.problem), pegging_rows(self.problem), for_excel=True)

    def buying_to_csv(self, path: StrPath) -> None:
        rows = map(as_text, buying_rows(self.problem, self.buying))
        write_csv(path, Buy._fields, rows, for_excel=True)

    def inventory_to_csv(self, path: StrPath) -> None:
        rows = map(as_text, inventory_rows(self.problem, self.inventory))
        write_csv(path, Inventory._fields, rows, for_excel=True)

    def purchases_to_csv(self, path: StrPath) -> None:
        """Write what is to be bought, or taken from stock."""
        header, rows = purchase_table(self.problem, self.purchases)
        write_csv(path, header, map(as_text, rows), for_excel=True)

    def to_xlsx(self, path: StrPath) -> None:
        """Write the orders, the schedule, who attends, the purchases, the lists and the record."""
        numbers = (number for number, _ in in_time_order(self))
        write_workbook(self, dict(zip(numbers, self.rows(), strict=True)), path)

    def __repr__(self) -> str:
        return f"<Schedule of {self.problem.name!r}: cost {self.cost:.2f}>"


def in_time_order(schedule: Schedule) -> list[tuple[int, Placement]]:
    placements = schedule.placements
    numbers = sorted(range(len(placements)), key=lambda number: placements[number].span)
    return [(number, placements[number]) for number in numbers]


def as_text(row: dict[str, object]) -> list[object]:
    return [
        f"{cell:{DATE_FORMAT}}" if isinstance(cell, datetime) else cell for cell in row.values()
    ]

"""``schedule.xlsx``: the orders, the schedule, what to buy, the work lists and the record."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Protocol

from gast_deap.problems.material.buying import Buy, buying_rows
from gast_deap.problems.material.inventory import Inventory, inventory_rows
from gast_deap.problems.material.pegging import pegging_header, pegging_rows
from gast_deap.problems.material.purchases import Purchase, purchase_table
from gast_deap.problems.model import Placement, Problem
from gast_deap.problems.model.outcomes import Forecast, OrderOutcome
from gast_deap.problems.records import SHEET, SHEET_TITLE, Record, packed

from .files import StrPath
from .sheets import Book, new_book
from .work_lists import Cells, add_work_lists, moment_or_minute


class Scheduled(Protocol):
    problem: Problem
    placements: tuple[Placement, ...]
    forecast: Forecast | None

    @property
    def orders(self) -> Sequence[OrderOutcome]: ...
    @property
    def for_stock(self) -> Sequence[OrderOutcome]: ...
    @property
    def columns(self) -> Sequence[str]: ...
    @property
    def purchases(self) -> Sequence[Purchase]: ...
    @property
    def buying(self) -> Sequence[Buy]: ...
    @property
    def inventory(self) -> Sequence[Inventory]: ...
    @property
    def record(self) -> Record | None: ...

    @property
    def assignment_columns(self) -> Sequence[str]: ...

    def assignments(self) -> Iterator[dict[str, object]]: ...

    def completion_moment(self, name: str, minute: int) -> datetime: ...

    def promise_moment(self, name: str, minute: int) -> datetime: ...

    def late_by_the_clock(self, order: OrderOutcome) -> timedelta | None: ...
    def due_moment(self, name: str) -> datetime: ...


def write_workbook(schedule: Scheduled, rows: Mapping[int, Cells], path: StrPath) -> None:
    """``rows`` are those of ``schedule.csv``, in order of time and by their operations' numbers."""
    problem = schedule.problem
    with new_book(path) as book:
        _add_orders(book, "orders", schedule, schedule.orders, schedule.forecast)
        book.add_sheet("schedule", schedule.columns, (row.values() for row in rows.values()))
        if problem.members:
            parts = (row.values() for row in schedule.assignments())
            book.add_sheet("assignments", schedule.assignment_columns, parts)
        if schedule.for_stock:
            _add_orders(book, "for stock", schedule, schedule.for_stock, None)
        if schedule.buying:
            listed = buying_rows(problem, schedule.buying)
            book.add_sheet("buying", Buy._fields, (row.values() for row in listed))
        if schedule.purchases:
            names, listed = purchase_table(problem, schedule.purchases)
            book.add_sheet("purchases", names, (row.values() for row in listed))
        if schedule.problem.books.accounts:
            listed = inventory_rows(problem, schedule.inventory)
            book.add_sheet("inventory", Inventory._fields, (row.values() for row in listed))
        if steps := list(_work_order_steps(problem, schedule.placements)):
            header = ["order", "step", "name", "machine", "start", "end"]
            book.add_sheet("work orders", [*header, "id"] if problem.step_ids else header, steps)
        if pegs := list(pegging_rows(problem)):
            book.add_sheet("pegging", pegging_header(problem), pegs)
        book.reserve(SHEET)
        add_work_lists(book, problem, schedule.placements, rows)
        if record := schedule.record:
            title = f"{SHEET_TITLE}: what has happened so far. The next replan needs it unchanged."
            book.add_hidden(SHEET, [title, *packed(record)])


def _work_order_steps(problem: Problem, placements: Sequence[Placement]) -> Iterator[list[object]]:
    """For the ERP system, which knows its work centres but not our single machines."""
    supply = {order.name for order in problem.all_orders if order.serves is not None}
    for _, number in sorted(problem.numbers.items()):
        op, place = problem.all_operations[number], placements[number]
        if (op.has_own_steps or op.order in supply) and op.part == op.item:
            name, group = problem.way_of(op, place).description, problem.group_of(place.machine)
            times = (moment_or_minute(problem, at, at > place.start) for at in place.span)
            known = [problem.step_ids.get((op.order, op.step))] if problem.step_ids else []
            yield [op.order, op.step, name, group, *times, *known]


def _add_orders(
    book: Book,
    title: str,
    schedule: Scheduled,
    outcomes: Sequence[OrderOutcome],
    forecast: Forecast | None,
) -> None:
    problem = schedule.problem

    def promised(order: str, minute: int) -> object:
        return schedule.promise_moment(order, minute) if problem.calendar else minute

    header = ["order", "item", "due", "completion", "days_late", "cost"]
    orders: list[list[object]] = []
    for order in outcomes:
        days_late = round(max(0, order.lateness) / problem.minutes_per_day, 2)
        if in_break := schedule.late_by_the_clock(order):
            days_late = round(in_break / timedelta(days=1), 2)
        cost = round(order.cost, 2)
        orders.append([order.order, order.item, order.due, order.completion, days_late, cost])
        if problem.calendar:
            due = schedule.due_moment(order.order)
            orders[-1] += due, schedule.completion_moment(order.order, order.completion)
        if forecast:
            chance, promise = forecast.orders[order.order]
            orders[-1] += round(chance, 2), promised(order.order, promise)
    if problem.calendar:  # minutes mean nothing to people who have dates
        header += ["due_at", "completion_at"]
    if forecast:
        header += ["chance", "promise"]
    hidden = ("due", "completion") if problem.calendar else ()
    book.add_sheet(title, header, orders, hidden=hidden)

"""A result as the planner's page shows it."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from gast_deap.analysis.headline import (
    delivery_text,
    exact_times_notice,
    expected_text,
    gap_text,
    stock_text,
)
from gast_deap.analysis.lateness import Explanation, earliest_starts, explain
from gast_deap.analysis.wording import (
    completion_text,
    due_text,
    promise_text,
    result_text,
    time_cell,
)
from gast_deap.problems import (
    DATE_FORMAT,
    OrderOutcome,
    Schedule,
    buying_rows,
    grouped,
    in_time_order,
    plain_number,
)
from gast_deap.report.data import chart_data
from gast_deap.running.result import Result

from .checking import placed
from .patches import Row
from .wording import for_the_page

VERSION = 2  # views without one are read by old_views.py


def plain(row: Row) -> Row:
    """The row as JSON can hold it, without its blank cells."""
    return {name: _plain_cell(cell) for name, cell in row.items() if cell is not None}


def _plain_cell(cell: Any) -> object:
    if isinstance(cell, datetime):
        return f"{cell:{DATE_FORMAT}}"
    return cell if isinstance(cell, str | int | float | list | tuple) else float(cell)


def rows_of(schedule: Schedule) -> list[Row]:
    return [row | plain(row) for row in schedule.rows()]


def completion_cell(schedule: Schedule, order: str, minute: int) -> str | int:
    return completion_text(schedule, order, minute) if schedule.problem.calendar else minute


def promise_cell(schedule: Schedule, order: str, minute: int) -> str | int:
    return promise_text(schedule, order, minute) if schedule.problem.calendar else minute


def view_of(result: Result) -> Row:
    schedule, problem, forecast = result.schedule, result.schedule.problem, result.schedule.forecast
    changes = result.comparison.sentences() if result.comparison else []
    made = sorted(op.item for op in problem.all_operations)
    late = explain(schedule, with_stock=True)
    return {
        "version": VERSION,
        "now": problem.now,
        "now_at": time_cell(problem, problem.now),
        "headline": expected_text(forecast) if forecast else delivery_text(schedule),
        "cost": schedule.cost,
        "free_cost": result.comparison.free_cost if result.comparison else None,
        "gap": gap_text(result.cost, result.lower_bound),
        "notice": exact_times_notice(problem),
        "chart": chart_data(schedule, result.comparison),
        "bars": list(_bars(schedule)),
        "orders": list(_orders(schedule, schedule.orders, late)),
        "for_stock": list(_orders(schedule, schedule.for_stock, late)),
        "stock_headline": stock_text(schedule),
        "buying": [plain(row) for row in buying_rows(problem, schedule.buying)],
        "missed_pins": [one.text(problem) for one in schedule.missed_pins],
        "changes": [for_the_page(line) for line in changes],
        "warnings": placed(grouped(problem.warnings)),
        "items": [*dict.fromkeys(sorted(one.item for one in problem.orders) + made)],
    }


def _bars(schedule: Schedule) -> Iterator[Row]:
    problem, not_before = schedule.problem, schedule.not_before
    earliest = earliest_starts(problem)
    for number, place in in_time_order(schedule):
        op = problem.all_operations[number]
        bar: Row = {"order": op.order, "part": op.part, "step": op.step}
        if not op.progress:
            bar["earliest"] = time_cell(problem, earliest[number])
            if problem.uncertainty:
                bar["start_from"] = time_cell(problem, not_before[number])
            bar["groups"] = [*dict.fromkeys(one.machine for one in op.options)]
            bar["is_pinned"] = bool(op.pin) or None
        bar |= {
            "number": number,
            "item": op.item,
            "quantity": plain_number(op.quantity),
            "description": problem.way_of(op, place).description or None,
            "machine": place.machine,
            "crew": place.crew,
            "start": place.start,
            "end": place.end,
            "start_at": time_cell(problem, place.start),
            "end_at": time_cell(problem, place.end, place.end > place.start),
        }
        yield plain(bar)


def _orders(
    schedule: Schedule, outcomes: Sequence[OrderOutcome], late: Mapping[str, Explanation]
) -> Iterator[Row]:
    problem, forecast = schedule.problem, schedule.forecast
    quantities = {order.name: order.quantity for order in problem.orders}
    items = problem.stores.items if problem.stores else {}
    for one in sorted(outcomes, key=lambda one: (-max(0, one.lateness), one.due)):
        prospect = forecast.orders.get(one.order) if forecast else None
        yield {
            "order": one.order,
            "item": one.item,
            "quantity": float(quantities[one.order]),
            "unit": terms.unit if (terms := items.get(one.item)) else None,
            "cost": one.cost,
            "lateness": one.lateness,
            "due": due_text(schedule, one.order) if problem.calendar else one.due,
            "completion": completion_cell(schedule, one.order, one.completion),
            "is_late": one.lateness > 0,
            "result": result_text(schedule, one),
            "why": str(late[one.order]) if one.order in late else None,
            "chance": prospect and prospect.chance,
            "promise": prospect and promise_cell(schedule, one.order, prospect.promise),
        }

"""``schedule.xlsx``: the orders, the schedule, the purchases, and the work lists."""

from collections.abc import Sequence

from gast_deap.problems.model import Problem
from gast_deap.problems.outcomes import OrderOutcome
from gast_deap.problems.purchases import Purchase, purchase_table

from .files import StrPath
from .sheets import new_book


def write_work_lists(
    problem: Problem,
    outcomes: Sequence[OrderOutcome],
    schedule_columns: Sequence[str],
    rows: Sequence[dict[str, object]],
    purchases: Sequence[Purchase],
    path: StrPath,
) -> None:
    calendar = problem.calendar
    header = ["order", "item", "due", "completion", "days_late", "cost"]
    orders: list[list[object]] = []
    for order in outcomes:
        days_late = round(max(0, order.lateness) / problem.minutes_per_day, 2)
        orders.append([*order[:4], days_late, round(order.cost, 2)])
        if calendar:
            orders[-1] += [calendar.moment(minute, ending=True) for minute in order[2:4]]
    lists: dict[object, list[dict[str, object]]] = {
        unit.name: [] for unit in (*problem.machines, *problem.members)
    }
    for row in rows:
        lists.setdefault(row["machine"], []).append(row)
        if row.get("crew"):
            lists[row["crew"]].append(row)
    times = ("start_at", "end_at") if calendar else ("start", "end")
    columns = [*times, "order", "item", "step", "quantity", "part", "machine"]
    columns[5:5] = ["description"] * any(row["description"] for row in rows)
    columns += [name for name in ("crew", "changeover") if name in schedule_columns]
    with new_book(path) as book:
        book.add_sheet(
            "orders", [*header, "due_at", "completion_at"] if calendar else header, orders
        )
        book.add_sheet(
            "schedule", schedule_columns, ([row[name] for name in schedule_columns] for row in rows)
        )
        if purchases:
            names, listed = purchase_table(problem, purchases)
            book.add_sheet("purchases", names, (row.values() for row in listed))
        for machine, work in lists.items():
            if work:
                cells = ([row[column] for column in columns] for row in work)
                book.add_sheet(str(machine or "no machine"), columns, cells)

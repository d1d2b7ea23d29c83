"""``schedule.xlsx``: the orders, the schedule, the purchases, and the work lists."""

import math
from collections.abc import Mapping, Sequence

from gast_deap.problems.model import PATH_SEPARATOR, Placement, Problem
from gast_deap.problems.outcomes import Forecast, OrderOutcome
from gast_deap.problems.purchases import Purchase, purchase_table

from .files import StrPath
from .sheets import Book, new_book

ACTUALS = ("actual_start", "actual_end", "actual_quantity")
OPTIONAL = ("description", "crew", "changeover", "made_before")  # hidden where they are empty
MOST_NAMED = 4  # of what a job waits for
START_FROM = "start from"
RULE = 'When free, take the first job whose parts are here and whose "start from" has come.'

Cells = dict[str, object]


def write_work_lists(
    problem: Problem,
    placements: Sequence[Placement],
    outcomes: Sequence[OrderOutcome],
    schedule_columns: Sequence[str],
    rows: Mapping[int, Cells],
    purchases: Sequence[Purchase],
    forecast: Forecast | None,
    path: StrPath,
) -> None:
    """``rows`` are those of ``schedule.csv``, in order of time and by their operations' numbers."""
    dues = {order.order: _moment(problem, order.due) for order in outcomes}
    lists: dict[object, list[Cells]] = {
        unit.name: [] for unit in (*problem.machines, *problem.members)
    }
    for number, row in rows.items():
        job = row | _job(problem, placements, number, row) | {"due": dues[str(row["order"])]}
        lists.setdefault(row["machine"], []).append(job)
        if row.get("crew"):
            lists[row["crew"]].append(job)
    times: tuple[str, ...] = ("start_at", "end_at") if problem.calendar else ("start", "end")
    times = (START_FROM, *times) if problem.uncertainty else times
    described = any(job["description"] for jobs in lists.values() for job in jobs)
    columns = [
        *(*times, "order", "item", "step", *["description"] * described, "quantity", "part"),
        *(
            "machine",
            *(name for name in ("crew", "changeover", "made_before") if name in schedule_columns),
        ),
        *("due", "setup", "run", "waits_for", *ACTUALS),
    ]
    with new_book(path) as book:
        _add_orders(book, problem, outcomes, forecast)
        book.add_sheet("schedule", schedule_columns, (row.values() for row in rows.values()))
        if purchases:
            names, listed = purchase_table(problem, purchases)
            book.add_sheet("purchases", names, (row.values() for row in listed))
        for unit, jobs in lists.items():
            if jobs:
                cells = ([job.get(column) for column in columns] for job in jobs)
                dated = ACTUALS[:2] if problem.calendar else ()
                own = ["crew" if unit in problem.members_by_name else "machine"]  # it is the title
                own += (name for name in OPTIONAL if not any(job.get(name) for job in jobs))
                book.add_sheet(
                    str(unit or "no machine"),
                    columns,
                    cells,
                    {START_FROM: RULE},
                    dated,
                    own,
                    for_paper=True,
                    footer=RULE * bool(problem.uncertainty),
                )


def _moment(problem: Problem, minute: int) -> object:
    return problem.calendar.moment(minute, ending=True) if problem.calendar else minute


def _job(problem: Problem, placements: Sequence[Placement], number: int, row: Cells) -> Cells:
    op, place = problem.all_operations[number], placements[number]
    way = problem.way_of(op, place)
    setup = min(way.duration, math.ceil(way.setup))
    job: Cells = {"description": way.description, "setup": setup, "run": way.duration - setup}
    if op.progress is None:
        job[START_FROM] = row.get("not_before_at", row.get("not_before"))
        return job | {"waits_for": _waits_for(problem, placements, number)}
    # What is known is filled in, so that next time this workbook alone gives all progress.
    job["actual_start"] = row.get("start_at", place.start)
    if not op.is_running:
        job["actual_end"] = row.get("end_at", place.end)
    return job


def _waits_for(problem: Problem, placements: Sequence[Placement], number: int) -> str | None:
    op = problem.all_operations[number]
    names = [op.material] if op.material else []
    for feeder in sorted(problem.feeders[number], key=lambda one: -placements[one].arrival):
        other, place = problem.all_operations[feeder], placements[feeder]
        if place.arrival > problem.now:
            part = other.part.rpartition(PATH_SEPARATOR)[2]
            name = f"step {other.step}" if other.part == op.part else part
            names.append(f"{name} ({place.machine})" if place.machine else name)
    more = f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED)
    return ", ".join(names[:MOST_NAMED]) + more or None


def _add_orders(
    book: Book, problem: Problem, outcomes: Sequence[OrderOutcome], forecast: Forecast | None
) -> None:
    header = ["order", "item", "due", "completion", "days_late", "cost"]
    orders: list[list[object]] = []
    for order in outcomes:
        days_late = round(max(0, order.lateness) / problem.minutes_per_day, 2)
        orders.append([*order[:4], days_late, round(order.cost, 2)])
        if problem.calendar:
            orders[-1] += [_moment(problem, minute) for minute in order[2:4]]
        if forecast:
            chance, promise = forecast.orders[order.order]
            orders[-1] += round(chance, 2), _moment(problem, promise)
    if problem.calendar:  # minutes mean nothing to people who have dates
        header += ["due_at", "completion_at"]
    header += ["chance", "promise"] * bool(forecast)
    book.add_sheet("orders", header, orders, hidden=header[2:4] if problem.calendar else ())

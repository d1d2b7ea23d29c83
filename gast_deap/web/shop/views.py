"""A result as the planner's page shows it."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice

from gast_deap.analysis.headline import delivery_text, exact_times_notice, expected_text, gap_text
from gast_deap.analysis.lateness import earliest_starts, explain
from gast_deap.analysis.wording import lateness_text, time_text
from gast_deap.problems import (
    DATE_FORMAT,
    Machine,
    Problem,
    Schedule,
    buying_rows,
    final_orders,
    grouped,
    in_time_order,
    plain_number,
)
from gast_deap.running.result import Result

from .checking import placed
from .patches import Row

DAYS_BACK, DAYS_AHEAD, MOST_DAYS = 7, 28, 400  # that the chart can show, around the work
MOST_SHADES = 300


def plain(row: Row) -> Row:
    cells = {name: cell for name, cell in row.items() if cell is not None}
    return (
        cells
        | {n: f"{c:{DATE_FORMAT}}" for n, c in cells.items() if isinstance(c, datetime)}
        | {
            n: float(c)
            for n, c in cells.items()
            if not isinstance(c, str | int | float | datetime | list | tuple)
        }
    )


def rows_of(schedule: Schedule) -> list[Row]:
    return [row | plain(row) for row in schedule.rows()]


def time_cell(problem: Problem, minute: int, ending: bool = False) -> str | int:
    return time_text(problem, minute, ending=ending) if problem.calendar else minute


def view_of(result: Result) -> Row:
    schedule, problem, forecast = result.schedule, result.schedule.problem, result.schedule.forecast
    changes = result.comparison.sentences() if result.comparison else []
    marks, made = list(_marks(schedule)), sorted(op.item for op in problem.all_operations)
    return {
        "now": problem.now,
        "now_at": time_cell(problem, problem.now),
        "headline": expected_text(forecast) if forecast else delivery_text(schedule),
        "cost": schedule.cost,
        "gap": gap_text(result.cost, result.lower_bound),
        "notice": exact_times_notice(problem),
        "marks": marks,
        "machines": [
            _machine(problem, unit, marks[0][0], marks[-1][0]) for unit in problem.machines
        ],
        "bars": list(_bars(schedule)),
        "orders": list(_orders(schedule)),
        "buying": [plain(row) for row in buying_rows(problem, schedule.buying)],
        "missed_pins": [one.text(problem) for one in schedule.missed_pins],
        "changes": [line.replace("--calm 0", 'the option Calm "none"') for line in changes],
        "warnings": placed(grouped(problem.warnings)),
        "items": [*dict.fromkeys(sorted(one.item for one in problem.orders) + made)],
    }


def _marks(schedule: Schedule) -> Iterator[tuple[int, str]]:
    """The minutes at which a day or a shift begins, each with its time. The last ends the chart."""
    problem, calendar = schedule.problem, schedule.problem.calendar
    last = max([problem.now, *(place.end for place in schedule.placements)])
    if calendar is None:
        day = max(
            round(problem.minutes_per_day),
            -(-last // MOST_DAYS),
            -(-last // 5) * (problem.minutes_per_day == 1),
        )
        yield from ((at, f"minute {at:,}") for at in range(0, last + 6 * day, day))
        return
    today = datetime.combine(calendar.moment(problem.now), time())
    days = min(MOST_DAYS, (calendar.moment(last) - today).days) + DAYS_AHEAD
    midnights = [calendar.minute(today + timedelta(days=n)) for n in range(-DAYS_BACK, days)]
    shifts = calendar.axis.spans(*(calendar.axis.moment(midnights[end]) for end in (0, -1)))
    minutes = {*midnights, *(calendar.axis.worked(begin) for begin, _ in shifts)}
    yield from ((at, time_text(problem, at)) for at in sorted(minutes))


def _machine(problem: Problem, unit: Machine, first: int, last: int) -> Row:
    edges = (
        [first, *(at for span in islice(unit.hours.spans(first, last), MOST_SHADES) for at in span)]
        if unit.hours
        else []
    )
    stops = islice(unit.stops.spans(first, last), MOST_SHADES) if unit.stops else ()
    return {
        "name": unit.name,
        "group": unit.group,
        "has_queue": unit.group not in problem.unlimited,
        "off": list(zip(edges[::2], edges[1::2], strict=False)),
        "down": [*unit.downtime, *stops, *[(first, unit.ready)] * (unit.ready > problem.now)],
    }


def _bars(schedule: Schedule) -> Iterator[Row]:
    problem, not_before = schedule.problem, schedule.not_before
    earliest, served = earliest_starts(problem), final_orders(problem)
    for number, place in in_time_order(schedule):
        op = problem.all_operations[number]
        way, bar = (
            problem.way_of(op, place),
            dict(zip(("order", "part", "step"), op.key, strict=True)),
        )
        ahead: Row = (
            {}
            if op.progress
            else {
                "earliest": time_cell(problem, earliest[number]),
                "start_from": time_cell(problem, not_before[number])
                if problem.uncertainty
                else None,
                "groups": [*dict.fromkeys(one.machine for one in op.options)],
                "is_pinned": bool(op.pin) or None,
            }
        )
        yield plain(
            bar
            | ahead
            | {
                "serves": served.get(op.order),
                "item": op.item,
                "quantity": plain_number(op.quantity),
                "description": way.description or None,
                "machine": place.machine,
                "crew": place.crew,
                "start": place.start,
                "end": place.end,
                "start_at": time_cell(problem, place.start),
                "end_at": time_cell(problem, place.end, place.end > place.start),
            }
        )


def _orders(schedule: Schedule) -> Iterator[Row]:
    problem, late, forecast = schedule.problem, explain(schedule), schedule.forecast
    for one in sorted(schedule.orders, key=lambda one: (-max(0, one.lateness), one.due)):
        prospect = forecast.orders[one.order] if forecast else None
        yield {
            "order": one.order,
            "item": one.item,
            "due": time_cell(problem, one.due, True),
            "completion": time_cell(problem, one.completion, True),
            "is_late": one.lateness > 0,
            "result": lateness_text(problem, one.lateness),
            "why": str(late[one.order]) if one.order in late else None,
            "chance": prospect and prospect.chance,
            "promise": prospect and time_cell(problem, prospect.promise, True),
        }

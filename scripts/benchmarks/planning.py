"""The planner's week: how calm a replan is, and how quick and good the answers are."""

import json
import math
import random
import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from gast_deap import Schedule, build_problem, replan, solve

from .common import parser_with_data, print_header, print_row

SECONDS, WORKERS = 10, 2
WEEKS_IN = 2

Tables = dict[str, Any]


def _tables(arguments: Namespace, name: str) -> Tables:
    return dict(json.loads((arguments.data / "works" / f"{name}.json").read_bytes()))


def no_news(tables: Tables, plan: Schedule, now: datetime, rng: random.Random) -> Tables:
    return tables


def breakdown(tables: Tables, plan: Schedule, now: datetime, rng: random.Random) -> Tables:
    """Of the group whose machines have most to do on that day."""
    problem, until, busy = plan.problem, now + timedelta(days=1), Counter[str]()
    assert problem.calendar
    first, last = problem.calendar.minute(now), problem.calendar.minute(until)
    for machine, start, end, *_ in plan.placements:
        if machine and start < last and end > first:
            group = problem.machines_by_name[machine].group
            minutes = problem.hours_of(machine).between(max(start, first), min(end, last))
            busy[group] += minutes // len(problem.machine_groups[group])
    row = {"machine": busy.most_common(1)[0][0], "from": now, "to": until}
    return tables | {"downtime": [*tables.get("downtime", ()), row]}


def rush_order(tables: Tables, plan: Schedule, now: datetime, rng: random.Random) -> Tables:
    """One more like an order of the book, due in a week, at the highest rate."""
    rate = max(order.get("tardiness_cost", 1000) for order in tables["orders"])
    terms = {"order": "RUSH", "due": now + timedelta(days=7), "tardiness_cost": rate}
    return tables | {"orders": [*tables["orders"], rng.choice(tables["orders"]) | terms]}


def overruns(tables: Tables, plan: Schedule, now: datetime, rng: random.Random) -> Tables:
    assert plan.problem.calendar
    minute = plan.problem.calendar.minute(now)
    running = [row for row in plan.rows() if int(str(row["start"])) < minute < int(str(row["end"]))]
    rows = []
    for row in rng.sample(running, math.ceil(len(running) / 10)):
        hours = plan.problem.hours_of(str(row["machine"] or ""))
        start, end = int(str(row["start"])), int(str(row["end"]))
        kept = {name: row.get(name) for name in ("order", "part", "step", "machine", "crew")}
        rows.append(
            kept | {"start": start, "end": hours.after(end, hours.between(start, end) // 2)}
        )
    return tables | {"progress": rows}


def calm(arguments: Namespace) -> None:
    print_header("problem", "seed", "news", "moved", "far", "cost", "at calm 0", "ratio")
    for name in arguments.only or ("works-2000", "works-2000-all"):
        tables = _tables(arguments, name)
        problem = build_problem(**tables)
        assert problem.calendar
        now = problem.calendar.start + timedelta(weeks=WEEKS_IN)
        for seed in arguments.seeds:
            options: dict[str, Any] = {"time_limit": SECONDS, "seed": seed, "workers": WORKERS}
            plan = solve(problem, **options).schedule
            for news in (no_news, breakdown, rush_order, overruns):
                today = build_problem(**news(tables, plan, now, random.Random(seed)))
                ours = replan(today, plan, now, as_planned=True, **options)
                assert ours.moved
                shares = (f"{count / ours.moved.of:.1%}" for count in ours.moved[:2])
                cells: list[object] = [
                    name,
                    seed,
                    news.__name__.replace("_", " "),
                    *shares,
                    ours.cost,
                ]
                if news is not no_news:
                    free = replan(today, plan, now, as_planned=True, calm=0, **options).cost
                    cells += [free, ours.cost / free]
                print_row(*cells)


SUITES: dict[str, Callable[[Namespace], None]] = {suite.__name__: suite for suite in (calm,)}

if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--only", nargs="+", metavar="PROBLEM")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for chosen in given.suites:
        SUITES[chosen](given)

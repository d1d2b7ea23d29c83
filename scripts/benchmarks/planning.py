"""The planner's week: how calm a replan is, and whether advice saves what it says."""

import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from copy import deepcopy
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gast_deap import Schedule, advise, build_problem, replan, solve
from gast_deap.planning.advice.measures import Edit
from gast_deap.planning.advice.trials import cost_on_axis_of

from .common import WORKERS, Bench, Row, Tables, percent, whole

WEEKS_IN = 2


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


def bought_at_once(tables: Tables) -> Tables:
    """Lead times count from now, so material that nobody orders would come a day later each day."""
    problem = build_problem(**tables)
    if not (problem.material and problem.calendar):
        return tables
    hours, leads = problem.hours_of(None), problem.material.lead_times
    dates = {
        item: problem.calendar.moment(hours.after(0, lead)) for item, lead in leads.items() if lead
    }
    items = [
        row | {"lead_time": dates[row["item"]]} if row["item"] in dates else row
        for row in tables.get("items", ())
    ]
    return tables | {"items": items}


def calm(bench: Bench) -> Iterator[Row]:
    options: dict[str, Any] = {"time_limit": bench.seconds(10), "seed": 1, "workers": WORKERS}
    for name in ("works-2000", "works-2000-all", "cylinders"):
        tables = bought_at_once(bench.tables(name))
        problem = build_problem(**tables)
        assert problem.calendar
        now = problem.calendar.start + timedelta(weeks=WEEKS_IN)
        plan = bench.solve(problem, 10).schedule
        for news in (breakdown, rush_order, overruns):
            today = build_problem(**news(tables, plan, now, random.Random(1)))
            ours = whole(replan(today, plan, now, as_planned=True, **options))
            free = whole(replan(today, plan, now, as_planned=True, calm=0, **options))
            assert ours.comparison
            far, operations = ours.comparison.far_within(math.inf)
            yield {
                "works": name,
                "news": news.__name__.replace("_", " "),
                "moved far": percent(far / operations),
                "cost, as a ratio to that of `--calm 0`": ours.cost / free.cost,
            }


def advice(bench: Bench) -> Iterator[Row]:
    """The first two actions' rows are entered in the tables, and a default replan follows."""
    shares: dict[str, list[float]] = {"the action's schedule": [], "the old plan": []}
    for name, seed in product(("cylinders", "works-400-all"), bench.seeds(5)):
        tables = bench.tables(name)
        options: dict[str, Any] = {"seed": seed, "workers": WORKERS}
        plan = whole(solve(problem := build_problem(**tables), **options)).schedule
        with TemporaryDirectory() as folder:
            actions = advise(problem, plan, out=folder, **options).actions
            for place, action in enumerate(actions[:2], 1):
                changed = build_problem(**_entered(tables, action.rows))
                gross = action.saving + action.overtime_cost
                starts: list[Path | Schedule] = [Path(folder, f"action-{place}.csv"), plan]
                for found, start in zip(shares.values(), starts, strict=True):
                    after = whole(replan(changed, start, **options)).schedule
                    found.append((plan.cost - cost_on_axis_of(problem, after)) / gross)
    for title, found in shares.items():
        yield {
            "replanned from": title,
            "actions": len(found),
            "gave under half of the saving shown": len([one for one in found if one < 0.5]),
        }


def _entered(tables: Tables, edits: Sequence[Edit]) -> Tables:
    tables = deepcopy(tables)
    for table, cells in edits:
        (key, name), rows = next(iter(cells.items())), tables.setdefault(table, [])
        same = [row for row in rows if table not in ("calendar", "skills") and row.get(key) == name]
        same = [row for row in same if table != "stock" or row.get("available")]
        for row in same:
            row.update(cells)
        if not same:
            rows.append(cells)
    return tables

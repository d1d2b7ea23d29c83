"""The planner's week: how calm a replan is, and how quick and good the answers are."""

import json
import math
import random
import threading
import time
import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from copy import deepcopy
from datetime import datetime, timedelta
from itertools import chain, product
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from gast_deap import Result, Schedule, advise, build_problem, replan, solve
from gast_deap.analysis.headline import delivery_of
from gast_deap.planning.advice.measures import Edit, more_hours, one_more, sooner_delivery
from gast_deap.planning.advice.trials import cost_on_axis_of, tried
from gast_deap.planning.simulation.living import next_morning

from .common import parser_with_data, print_header, print_row, seconds_of
from .interventions import intervention

SECONDS, WORKERS = 10, 2
WEEKS_IN, MORNING_SECONDS, NEAR_DAYS = 2, 2, 3
FULL_SECONDS, INTERVENTIONS = 4, 240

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
    print_header("problem", "seed", "news", "far", "far soon", "cost", "at calm 0", "ratio")
    for name in arguments.only or ("works-2000", "works-2000-all", "cylinders"):
        tables = bought_at_once(_tables(arguments, name))
        problem = build_problem(**tables)
        assert problem.calendar
        now = problem.calendar.start + timedelta(weeks=WEEKS_IN)
        for seed in arguments.seeds:
            options: dict[str, Any] = {"time_limit": SECONDS, "seed": seed, "workers": WORKERS}
            plan = solve(problem, **options).schedule
            for news in (no_news, breakdown, rush_order, overruns):
                today = build_problem(**news(tables, plan, now, random.Random(seed)))
                ours = replan(today, plan, now, as_planned=True, **options)
                assert ours.comparison
                counts = map(ours.comparison.far_within, (math.inf, NEAR_DAYS))
                shares = (f"{far / of:.1%}" for far, of in counts)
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


def ten_mornings(tables: Tables, seed: int, calm: float, **options: Any) -> list[Result]:
    """Each has overruns. The third has a rush order too, and the sixth a breakdown."""
    tables = bought_at_once(tables)
    results, rng = [solve(build_problem(**tables), seed=seed, **options)], random.Random(seed)
    for morning in range(1, 11):
        plan = results[-1].schedule
        assert plan.problem.calendar
        now = plan.problem.calendar.moment(next_morning(plan.problem, plan.problem.now + 60))
        tables = {3: rush_order, 6: breakdown}.get(morning, no_news)(tables, plan, now, rng)
        today = build_problem(**overruns(tables, plan, now, rng))
        results.append(replan(today, plan, now, True, calm, seed=seed, **options))
    return results


def mornings(arguments: Namespace) -> None:
    print_header(
        "problem", "seed", "on time", "at calm 0", "cost", "at calm 0", "ratio", "moved far soon"
    )
    for name, seed in product(arguments.only or ["cylinders"], arguments.seeds):
        ours, free = (
            ten_mornings(
                _tables(arguments, name), seed, calm, time_limit=MORNING_SECONDS, workers=WORKERS
            )
            for calm in (1, 0)
        )
        counts = [one.comparison.far_within(NEAR_DAYS) for one in ours if one.comparison]
        far, near = np.sum(counts, axis=0)
        costs = ours[-1].cost, free[-1].cost
        on_time = (delivery_of(results[-1].schedule).on_time for results in (ours, free))
        print_row(name, seed, *on_time, *costs, costs[0] / costs[1], f"{far / near:.1%}")


def year(arguments: Namespace) -> None:
    """250 mornings, on each of which an order comes and those that are complete are shipped."""
    tables, rng = _tables(arguments, "cylinders"), random.Random(arguments.seeds[0])
    kinds, seconds = tables["orders"], list[float]()
    bought = ({"item": row["item"], "quantity": 10**5} for row in tables["items"])
    tables["orders"], tables["stock"] = kinds[:8], list(bought)
    options: dict[str, Any] = {"generations": 0, "seed": 1, "xlsx": True, "bound_time": 0}
    print_header("mornings", "operations", "record (kB)", "median seconds", "of the first")
    with TemporaryDirectory() as folder:
        plan = solve(build_problem(**tables), out=folder, **options).schedule
        for morning in range(1, 251):
            assert plan.problem.calendar
            minute = next_morning(plan.problem, plan.problem.now + 60)
            now = plan.problem.calendar.moment(minute)
            done = {order.order for order in plan.orders if order.completion <= minute}
            terms = {"order": f"N{morning}", "due": now + timedelta(days=12), "quantity": 4}
            left = [row for row in tables["orders"] if row["order"] not in done]
            tables["orders"], began = [*left, rng.choice(kinds) | terms], time.perf_counter()
            plan = replan(
                build_problem(**tables), folder, now, True, out=folder, **options
            ).schedule
            seconds.append(time.perf_counter() - began)
            if morning % 50 == 0:
                size, usual = (
                    Path(folder, "schedule.record.json").stat().st_size,
                    median(seconds[-50:]),
                )
                figures = len(plan.placements), size // 1000, usual, usual / median(seconds[:50])
                print_row(f"{morning - 49} to {morning}", *figures)


def promptness(arguments: Namespace) -> None:
    """Whole commands, each the quicker of two runs."""
    path = arguments.data / "works" / "works-2000-all.json"
    item = _tables(arguments, path.stem)["orders"][0]["item"]
    print_header("command", "seconds", "of a default solve")
    with TemporaryDirectory() as folder:
        plan, out = Path(folder, "plan"), ("--out", Path(folder, "out"))
        whole = min(seconds_of("solve", path, "--seed", 1, "--out", plan) for _ in range(2))
        print_row("solve", whole, 1.0)
        for name, *terms in (
            ("quote", "--item", item, "--quantity", 10),
            ("quote", "--item", item, "--due", "2027-03-19"),
            ("risk",),
        ):
            seconds = min(seconds_of(name, path, plan, *terms, *out) for _ in range(2))
            print_row(" ".join(map(str, (name, *terms))), seconds, seconds / whole)


def advice(arguments: Namespace) -> None:
    """Every measure is solved in full, and so is the problem as it is."""
    problem = build_problem(**_tables(arguments, "works-400-all"))
    plan, savings = solve(problem, seed=1, workers=WORKERS).schedule, {}
    options: dict[str, Any] = {"time_limit": FULL_SECONDS, "seed": 1, "workers": WORKERS}
    control = tried(problem, problem, plan, threading.Event(), **options).cost
    groups, items = (
        (*problem.machine_groups, *problem.crews),
        {op.material for op in problem.operations},
    )
    for measure in chain(
        (one_more(problem, group) for group in groups),
        *(more_hours(problem, group) for group in groups),
        *(sooner_delivery(problem, item, problem.now) for item in sorted(filter(None, items))),
    ):
        cost = tried(problem, measure.problem, plan, threading.Event(), **options).cost
        savings[measure.text.partition(" by ")[0]] = control - cost
    best = max(savings, key=savings.__getitem__)
    print(f"\nof {len(savings)}, the best saves {savings[best]:,.0f} of {control:,.0f}: {best}")
    print_header("seed", "first action", "its claim", "solved in full", "of the best")
    for seed in arguments.seeds:
        first = advise(problem, plan, seed=seed, workers=WORKERS).actions[0]
        saving = savings[first.text.partition(" by ")[0]]
        print_row(seed, first.text, first.saving, saving, saving / savings[best])


def delivery(arguments: Namespace) -> None:
    """The first two actions' rows are entered in the tables, and a default replan follows."""
    print_header(
        "problem", "seed", "action", "from", "its claim", "share", "orders claimed", "rescued"
    )
    for name, seed in product(arguments.only or ("cylinders", "works-400-all"), arguments.seeds):
        tables = _tables(arguments, name)
        options: dict[str, Any] = {"seed": seed, "workers": WORKERS}
        plan = solve(problem := build_problem(**tables), **options).schedule
        with TemporaryDirectory() as folder:
            actions = advise(problem, plan, out=folder, **options).actions
            for place, action in enumerate(actions[:2], 1):
                changed = build_problem(**_entered(tables, action.rows))
                own = Path(folder, f"action-{place}.csv")
                for title, start in (("its schedule", own), ("the old plan", plan)):
                    after = replan(changed, start, **options).schedule
                    share = (plan.cost - cost_on_axis_of(problem, after)) / action.saving
                    rescued = delivery_of(after).on_time - delivery_of(plan).on_time
                    figures = action.saving, share, action.orders_rescued, rescued
                    print_row(name, seed, action.text, title, *figures)


def _entered(tables: Tables, edits: Sequence[Edit]) -> Tables:
    tables = deepcopy(tables)
    for table, cells in edits:
        (key, name), rows = next(iter(cells.items())), tables.setdefault(table, [])
        same = [row for row in rows if table != "calendar" and row.get(key) == name]
        same = [row for row in same if table != "stock" or row.get("available")]
        for row in same:
            row.update(cells)
        rows += [cells] * (not same)
    return tables


def causes(arguments: Namespace) -> None:
    with ProcessPoolExecutor(WORKERS) as pool:
        outcomes = list(filter(None, pool.map(intervention, range(2000, 2000 + INTERVENTIONS))))
    print_header(
        "first-named cause", "orders", "sooner without it", "without all that decide together"
    )
    for kind in (*sorted({one.kind for one in outcomes}), "all"):
        own = [one for one in outcomes if kind in (one.kind, "all")]
        print_row(
            kind, len(own), sum(one.helps for one in own), sum(one.helps_as_told for one in own)
        )


SUITES: dict[str, Callable[[Namespace], None]] = {
    suite.__name__: suite for suite in (calm, mornings, year, promptness, advice, delivery, causes)
}

if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--only", nargs="+", metavar="PROBLEM")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for chosen in given.suites:
        SUITES[chosen](given)

"""A year of events: how long a replan and the books take then, beside the first morning."""

import json
import random
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from gast_deap import Schedule, dispatch, replan
from gast_deap.planning.replanning.morning import read_morning
from gast_deap.problems.reading import problem_of_rows
from gast_deap.problems.writing import Outputs

from .common import WORKERS, Bench, Row, Tables, whole
from .server import opening_the_books

MORNINGS, ORDERS_A_DAY, DAYS_AHEAD, KINDS = 250, 15, 8, 20
SECONDS = 10  # a default search
MONDAY = datetime(2027, 1, 4, 8)


def _morning(number: int) -> datetime:
    return MONDAY + timedelta(days=number + number // 5 * 2)


class _Shop:
    """Its floor follows the plan and taps each job, and its office books each movement."""

    def __init__(self) -> None:
        self._rng, kinds = random.Random(1), range(KINDS)
        steps = (("P", 10), ("P", 20), ("C", 10), ("C", 20), ("C", 30))
        self.tables: Tables = {
            "settings": {"start": f"{MONDAY:%Y-%m-%d %H:%M}"},
            "routing": [
                {"item": f"{level}{n}", "step": step, "machine": f"M{at}", "setup": 10, "run": 3}
                for n in kinds
                for at, (level, step) in enumerate(steps)
            ],
            "machines": [{"machine": f"M{at}", "count": 2} for at in range(len(steps))],
            "bom": [
                {"parent": f"{parent}{n}", "child": f"{child}{n}"}
                for n in kinds
                for parent, child in (("P", "C"), ("C", "R"))
            ],
            "stock": [{"item": f"R{n}", "quantity": 200} for n in kinds],
            "orders": [],
            "movements": [],
            "floor_events": [],
        }
        for day in range(DAYS_AHEAD):
            self._take_orders(day)
        self.plan = dispatch(problem_of_rows("year", self.tables))

    def _take_orders(self, day: int) -> None:
        for number in range(ORDERS_A_DAY):
            item, due = f"P{self._rng.randrange(KINDS)}", f"{_morning(day + 2):%Y-%m-%d}"
            row = {"order": f"O{day}-{number}", "item": item, "quantity": 10, "due": due}
            self.tables["orders"].append(row | {"release": f"{_morning(day):%Y-%m-%d}"})

    def work(self, day: int) -> None:
        """Up to that morning."""
        now, events = _morning(day), self.tables["floor_events"]
        for row in self.plan.rows():
            start, end = row["start_at"], row["end_at"]
            assert isinstance(start, datetime) and isinstance(end, datetime)
            job = {name: row[name] for name in ("order", "part", "step", "machine")}
            taps = [("start", start, None), *(("count", start, n) for n in (1, 2, 3))]
            for kind, at, quantity in (*taps, ("done", end, None)):
                if _morning(day - 1) <= at < now:
                    cells = {"id": f"e{len(events)}", "at": str(at), "kind": kind}
                    events.append(cells | job | {"quantity": quantity})
        closing = f"{_morning(day - 1):%Y-%m-%d} 17:00"
        for order in self.plan.orders:
            if self.plan.completion_moment(order.order, order.completion) < now:
                self._move(closing, "shipment", order.item, order.order)
                self._move(closing, "receipt", order.item.replace("P", "R"), None)
        self._take_orders(day + DAYS_AHEAD - 1)

    def _move(self, at: str, kind: str, item: str, reference: str | None) -> None:
        row = {"at": at, "kind": kind, "item": item, "quantity": 10, "reference": reference}
        self.tables["movements"].append(row)

    def as_the_server_reads_it(self) -> Tables:
        record = self.plan.record
        since = str(record.open_since or "") if record else ""
        return self.tables | {
            "floor_events": [e for e in self.tables["floor_events"] if e["at"] >= since]
        }

    def replan(self, day: int) -> Schedule:
        read = partial(problem_of_rows, "year", self.as_the_server_reads_it())
        return dispatch(read_morning(read, self.plan, _morning(day)).problem)


def _seconds(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def _measured(bench: Bench, shop: _Shop, day: int, folder: Path) -> dict[str, float]:
    shop.plan.save(Outputs(folder), "schedule.csv")
    found = {}
    for name, tables in (
        ("all rows", shop.tables),
        ("as in the server", shop.as_the_server_reads_it()),
    ):
        (path := folder / "year.json").write_text(json.dumps(tables))
        run = partial(replan, path, folder, _morning(day), out=folder / "next", xlsx=True)
        found[f"replan, {name}"] = _seconds(
            lambda run=run: whole(run(time_limit=bench.seconds(SECONDS), seed=1, workers=WORKERS))  # type: ignore[misc]
        )
    return found | opening_the_books(shop.tables, folder)


def year(bench: Bench) -> Iterator[Row]:
    shop, last, first = _Shop(), max(2, bench.count(MORNINGS)), dict[str, float]()
    for day in range(1, last + 1):
        shop.work(day)
        if day in (1, last):
            with TemporaryDirectory() as folder:
                if day == 1:  # which loads the kernels
                    _measured(Bench(bench.data, 0.01), shop, day, Path(folder))
                seconds = _measured(bench, shop, day, Path(folder))
            first = first or seconds
            cells: Row = {f"{name} (s)": round(own, 2) for name, own in seconds.items()}
            ratio = seconds["replan, all rows"] / first["replan, all rows"]
            events = len(shop.tables["floor_events"]) + len(shop.tables["movements"])
            yield {
                "morning": day,
                "events": events,
                **cells,
                "replan, of the first": round(ratio, 2),
            }
        shop.plan = shop.replan(day)

"""The server: tablets that ask and report during a replan, and edits among many reports."""

import json
import re
import shutil
import sqlite3
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

from playwright.sync_api import sync_playwright

from gast_deap.problems import Findings
from gast_deap.problems.reading import as_json_rows, tables_in

from .common import COMMAND, Bench, Row, seconds_of

TABLETS, PAUSE = 30, 1.0  # a real tablet asks every five seconds, and reports far less often
OPENINGS, FIRST_PLAN_SECONDS = 5, 1
REPORTS, EDITS = 50_000, 31


class Shop:
    def __init__(self, address: str) -> None:
        self.address, self.seconds = address, dict[str, list[float]]()
        self._opener = build_opener(ProxyHandler({}))

    def call(
        self, path: str, body: object = None, method: str | None = None, kind: str = ""
    ) -> Any:
        content = None if body is None else json.dumps(body).encode()
        began = time.perf_counter()
        request = Request(f"{self.address}api/{path}", content, method=method)
        try:
            with self._opener.open(request) as reply:
                answer = json.load(reply)
        except HTTPError as error:
            raise RuntimeError(f"{path} was refused: {error.read().decode()}") from error
        self.seconds.setdefault(kind, []).append(time.perf_counter() - began)
        return answer

    def replan(self, **terms: float) -> None:
        self.call("replan", terms)
        while (job := self.call("shop")["jobs"]["replan"])["state"] == "running":
            time.sleep(0.4)
        assert not job["faults"], job


def busy_replan(shop: Shop) -> int:
    """Returns how many reports were acknowledged."""
    units = [one["name"] for one in shop.call("floor")["units"] if not one["is_member"]]
    # Not each job's planned start, since a report from the far future is refused.
    now = min(row["start"] for row in shop.call("plan")["rows"])

    def tablet(place: int) -> int:
        time.sleep(PAUSE * place / TABLETS)
        sent = 0
        while not replanning.done():
            jobs = shop.call(f"floor?unit={quote(units[place])}", kind="a list")["jobs"]
            job = jobs[sent % len(jobs)]
            row = {name: job[name] for name in ("order", "part", "step", "machine")}
            row["start"] = now
            shop.call("tables/progress", {"id": f"{place} {sent}", "row": row}, kind="a report")
            sent += 1
            time.sleep(PAUSE)
        return sent

    with ThreadPoolExecutor(TABLETS + 1) as pool:
        replanning = pool.submit(shop.replan)
        sent = sum(pool.map(tablet, range(TABLETS)))
        replanning.result()
    return sent


def open_the_plan(shop: Shop) -> None:
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("chromium-headless-shell")
        browser = playwright.chromium.launch(executable_path=chromium)
        for _ in range(OPENINGS):
            page = browser.new_page(viewport={"width": 1366, "height": 768})  # with an empty cache
            began = time.perf_counter()
            page.goto(shop.address)
            page.locator("button.bar").first.wait_for()
            shop.seconds.setdefault("opening the plan", []).append(time.perf_counter() - began)
            page.close()


@contextmanager
def served(folder: Path, tables: dict[str, Any]) -> Iterator[Shop]:
    """With its first plan."""
    command = [*COMMAND, "serve", "--port", "0", "--out", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            shop = Shop(re.findall(r"http\S+", server.stdout.readline())[0])
            for table, rows in tables.items():
                if table != "version":
                    shop.call(f"tables/{table}", {"version": 0, "rows": rows}, "PUT")
            shop.replan(time_limit=FIRST_PLAN_SECONDS)
            yield shop
        finally:
            server.terminate()


class Editor:
    """It edits a shop that has this many reports, beside a few to edit and to delete."""

    def __init__(self, shop: Shop, folder: Path, reports: int) -> None:
        self.shop, self.folder, self.history = shop, folder, dict[str, int]()
        first = next(one for one in shop.call("plan")["rows"] if one["machine"])
        self.job = {name: first[name] for name in ("part", "step", "machine", "start")}
        rows = [self.job | {"order": f"shipped {n}"} for n in range(reports + 2 * EDITS)]
        shop.call("tables/progress", {"version": 0, "rows": rows}, "PUT")
        self.reports = shop.call("tables/progress/sheet")["rows"]

    def edit_each_way(self, number: int) -> None:
        orders = self.shop.call("tables/orders/sheet")["rows"]
        self._in_grid("an order, in the grid", "orders", orders[:1], {"quantity": 100 + number})
        table = self.shop.call("tables/orders")
        table["rows"][0]["quantity"] = 1 + number
        self._edit("an order, by PUT", "tables/orders", table, "PUT")
        report = {"id": str(number), "row": self.job | {"order": f"reported {number}"}}
        self._edit("a tablet's report", "tables/progress", report)
        early, late = self.reports[number], self.reports[-1 - number]
        (early,) = self._in_grid("a report, in the grid", "progress", [early], {"scrap": "1"})
        self._in_grid("deleting two reports", "progress", [early, late], None)

    def _in_grid(self, kind: str, table: str, rows: list[Any], cells: object) -> Any:
        edits = [{"key": one["key"], "was": one["row"], "cells": cells} for one in rows]
        return self._edit(kind, f"tables/{table}/sheet", {"edits": edits})["rows"]

    def _edit(self, kind: str, path: str, body: object, method: str = "POST") -> Any:
        reply = self.shop.call(path, body, method, kind)
        with closing(sqlite3.connect(self.folder / "shop.sqlite")) as link:
            query = "SELECT length(patches) + length(details) FROM changes WHERE id = ?"
            (self.history[kind],) = link.execute(query, [reply["change"]]).fetchone()
        return reply


def edits(bench: Bench) -> Iterator[Row]:
    findings, reports = Findings(), bench.count(REPORTS)
    tables = as_json_rows(tables_in("cylinders", findings), findings).tables
    with (
        TemporaryDirectory() as scratch,
        served(Path(scratch, "few"), tables) as small,
        served(Path(scratch, "many"), tables) as large,
    ):
        few = Editor(small, Path(scratch, "few"), 0)
        many = Editor(large, Path(scratch, "many"), reports)
        for number in range(EDITS):  # in turns, so that other load weighs on both alike
            few.edit_each_way(number)
            many.edit_each_way(number)
    for kind, size in many.history.items():
        before, after = (1000 * median(shop.seconds[kind]) for shop in (small, large))
        yield {
            "edit": kind,
            "few reports (ms)": f"{before:.1f}",
            f"{reports:,} more (ms)": f"{after:.1f}",
            "ratio": after / before,
            "history (bytes)": size,
        }


def tablets(bench: Bench) -> Iterator[Row]:
    name = "works-8000-all"
    with TemporaryDirectory() as scratch, served(Path(scratch), bench.tables(name)) as shop:
        solving = seconds_of("solve", bench.path(name), "--out", Path(scratch, "solved"))
        sent = busy_replan(shop)
        assert len(shop.call("tables/progress")["rows"]) == sent, "reports were lost"
        open_the_plan(shop)
    for kind, seconds in shop.seconds.items():
        if kind:
            yield {
                "answer": kind,
                "times asked": len(seconds),
                "median (ms)": round(1000 * median(seconds)),
                "95% within (ms)": round(1000 * quantiles(seconds, n=20, method="inclusive")[-1]),
                "median, as a ratio to a default solve": f"{median(seconds) / solving:.3f}",
            }

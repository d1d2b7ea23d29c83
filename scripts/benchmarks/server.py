"""A shop of 8,000 operations, with 30 tablets asking and reporting while a replan runs."""

import json
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

from playwright.sync_api import sync_playwright

from .common import find_path, parser_with_data, print_header, print_row, seconds_of

TABLETS, PAUSE = 30, 1.0  # a real tablet asks every five seconds, and reports far less often
OPENINGS = 5


class Shop:
    def __init__(self, address: str) -> None:
        self.address, self.seconds = address, dict[str, list[float]]()
        self._opener = build_opener(ProxyHandler({}))

    def call(
        self, path: str, body: object = None, method: str | None = None, kind: str = ""
    ) -> Any:
        content = None if body is None else json.dumps(body).encode()
        began = time.perf_counter()
        with self._opener.open(
            Request(f"{self.address}api/{path}", content, method=method)
        ) as reply:
            answer = json.load(reply)
        self.seconds.setdefault(kind, []).append(time.perf_counter() - began)
        return answer

    def replan(self) -> None:
        self.call("replan", {})
        while (job := self.call("shop")["jobs"]["replan"])["state"] == "running":
            time.sleep(0.4)
        assert not job["faults"], job


def busy_replan(shop: Shop) -> int:
    """Returns how many reports were acknowledged."""
    units = [one["name"] for one in shop.call("floor")["units"] if not one["is_member"]]

    def tablet(place: int) -> int:
        time.sleep(PAUSE * place / TABLETS)
        sent = 0
        while not replanning.done():
            jobs = shop.call(f"floor?unit={quote(units[place])}", kind="a list")["jobs"]
            job = jobs[sent % len(jobs)]
            row = {name: job[name] for name in ("order", "part", "step", "machine", "start")}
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


def measure(path: Path, folder: Path) -> None:
    solve = seconds_of("solve", path, "--out", folder / "solved")
    command = [sys.executable, "-m", "gast_deap", "serve", "--port", "0", "--out", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            shop = Shop(re.findall(r"http\S+", server.stdout.readline())[0])
            for table, rows in json.loads(path.read_bytes()).items():
                if table != "version":
                    shop.call(f"tables/{table}", {"version": 0, "rows": rows}, "PUT")
            shop.replan()
            sent = busy_replan(shop)
            kept = len(shop.call("tables/progress")["rows"])
            open_the_plan(shop)
        finally:
            server.terminate()
    print(f"A default solve took {solve:.1f} s. Of {sent:,} reports, {kept:,} are in the table.")
    print_header("answer", "median (ms)", "95% within (ms)", "median, as a share of the solve")
    for kind, seconds in shop.seconds.items():
        if kind:
            typical, high = median(seconds), quantiles(seconds, n=20, method="inclusive")[-1]
            print_row(kind, round(1000 * typical), round(1000 * high), f"{typical / solve:.4f}")


if __name__ == "__main__":
    data = parser_with_data(__doc__).parse_args().data
    with TemporaryDirectory() as scratch:
        measure(find_path(data, "works-8000-all"), Path(scratch))

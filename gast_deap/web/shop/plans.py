"""Plans and the answers about them, as files within the database, so that a backup has them."""

import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from werkzeug.exceptions import NotFound

from .store import Shop

MENDED_FILE = "mended"  # it marks a plan that is not quite the one that was offered
KEPT_PLANS = 10  # beside those that a shop or a scenario has
BASELINE_FILE = "previous.csv"  # the schedule that changes are counted from
BASELINE = (BASELINE_FILE, "previous.record.json")
TABLES_FILE, PLAN_FILE = "tables.json", "plan.json"
VIEW_FILE, LISTS_FILE = "view.json", "lists.json"


def packed(folder: Path) -> dict[str, bytes]:
    kept = (
        one for one in folder.iterdir() if not one.match(".*") and one.name != "checkpoint.json"
    )
    return {path.name: zlib.compress(path.read_bytes(), 3) for path in kept}


def add_plan(shop: Shop, files: Mapping[str, bytes]) -> int:
    plan = shop.link.execute("INSERT INTO plans DEFAULT VALUES").lastrowid
    assert plan
    add_files(shop, plan, files)
    shop.link.execute(
        "DELETE FROM plans WHERE id <= ? AND id NOT IN (SELECT ifnull(plan, 0) FROM shops)",
        [plan - KEPT_PLANS],
    )
    return plan


def add_files(shop: Shop, plan: int, files: Mapping[str, bytes], prefix: str = "") -> None:
    rows = ((plan, prefix + name, content) for name, content in files.items())
    shop.link.executemany("INSERT OR REPLACE INTO files VALUES (?, ?, ?)", rows)


def file_names(shop: Shop) -> list[str]:
    found = shop.link.execute("SELECT name FROM files WHERE plan = ?", [shop.current.plan])
    return [name for (name,) in found]


def plan_file(shop: Shop, name: str) -> bytes:
    query = "SELECT content FROM files WHERE plan = ? AND name = ?"
    if content := shop.value(query, shop.current.plan, name):
        return zlib.decompress(content)
    raise NotFound("the plan has no such file" if shop.current.plan else "there is no plan yet")


def plan_json(shop: Shop, name: str) -> Any:
    return json.loads(plan_file(shop, name))


def files_to_carry(shop: Shop) -> dict[str, bytes]:
    """What a click needs to go on counting changes from the plan before the last replan."""
    own = file_names(shop)
    files = {name: plan_file(shop, name) for name in own if name in (*BASELINE, VIEW_FILE)}
    if "changes.csv" in own and BASELINE_FILE not in own:  # the plan is an earlier release's
        query = (
            "SELECT name, content FROM files WHERE name LIKE 'schedule.%' AND plan = ("
            "SELECT json_extract(plans, '$[0][0]') FROM changes "
            "WHERE undoes IS NULL AND json_extract(plans, '$[1][0]') = ? ORDER BY id)"
        )
        for name, content in shop.link.execute(query, [shop.current.plan]):
            if (renamed := name.replace("schedule", "previous")) in BASELINE:
                files[renamed] = zlib.decompress(content)
    return files

"""Adopting a scenario, and the history and scenarios of shops that a release stored."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from helpers import ROOT
from shops import Api, in_process, small_shop

from gast_deap.problems.schema import TABLES
from gast_deap.web.shop.schema import MIGRATIONS

A, B = small_shop()["orders"]
NEW = {"order": "N", "item": "Pump", "due": 900}
PURCHASE = {"item": "Seal", "quantity": 16, "available": 60}


@pytest.fixture
def api(tmp_path):
    with in_process(tmp_path / "shop") as api:
        yield api.fill(small_shop())


@pytest.fixture
def trial(api):
    api("POST", "scenarios", {"name": "trial"}, 201)
    return Api(api.send, "trial")


def test_what_both_have_entered_counts_once(api, trial):
    trial.fill({"orders": [A, B, NEW, NEW | {"order": "M"}], "stock": [PURCHASE, PURCHASE]})
    api.fill({"orders": [NEW | {"due": "900"}, A, B], "stock": [PURCHASE]})
    api("POST", "scenarios/trial/adopt")
    assert [row["order"] for row in api.rows("orders")] == ["N", "A", "<b>B", "M"]
    assert api.rows("stock") == [PURCHASE, PURCHASE]


@pytest.mark.parametrize(
    ("table", "theirs", "ours"),
    [
        ("orders", [A, B, NEW], [A, B, NEW | {"due": 1}]),
        ("stock", [PURCHASE], [PURCHASE | {"available": 90}]),
        ("stock", [PURCHASE], [PURCHASE | {"quantity": 20}]),
        ("orders", [A | {"due": 1}, B], [A | {"due": 2}, B]),
        ("orders", [A | {"due": 1}, B], [B]),
        ("orders", [B], [A | {"due": 2}, B]),
    ],
)
def test_edits_that_contradict_each_other_stop_the_adoption(api, trial, table, theirs, ours):
    trial.put(table, theirs)
    api.put(table, ours)
    (conflict,) = api("GET", "scenarios/trial")["conflicts"]
    assert conflict in api("POST", "scenarios/trial/adopt", status=409)["faults"][0]["message"]
    assert api.rows(table) == ours
    trial.put(table, ours)
    api("POST", "scenarios/trial/adopt")
    assert api.rows(table) == ours


@pytest.mark.parametrize("how", ["undone", "typed back", "deleted and typed again"])
def test_an_edit_that_was_taken_back_is_none(api, trial, how):
    change = trial.put("orders", [B] if "deleted" in how else [A | {"due": 1}, B])["change"]
    if how == "undone":
        trial("POST", f"history/{change}/undo")
    trial.put("orders", [A, B, NEW])
    api.put("orders", [A | {"due": 2}, B])
    assert api("GET", "scenarios/trial")["changes"] == ["orders: added N, Pump, 900"]
    api("POST", "scenarios/trial/adopt")
    assert api.rows("orders") == [A | {"due": 2}, B, NEW]


def test_edits_of_other_cells_both_count_and_the_adoption_can_be_undone(api, trial):
    trial.put("orders", [A | {"due": 1}])
    api.put("orders", [A | {"quantity": 9}])
    api("POST", "scenarios/trial/adopt")
    assert api.rows("orders") == [A | {"due": 1, "quantity": 9}]
    api("POST", f"history/{api('GET', 'history')[0]['id']}/undo")
    assert api.rows("orders") == [A | {"quantity": 9}]


def rows_in(link, shop):
    found = link.execute("SELECT name, content FROM rows WHERE shop = ? ORDER BY place", [shop])
    tables = {table: [] for table in TABLES}
    for table, content in found:
        tables[table].append(json.loads(content))
    return tables


def tables_of(api):
    return {table: api.rows(table) for table in TABLES}


@pytest.mark.parametrize("stored", ["shop-1", "6dd8f12/shop"])
def test_a_stored_shop_keeps_its_rows_its_scenarios_and_its_undo(tmp_path, stored):
    shutil.copy(ROOT / "tests/stored" / stored / "shop.sqlite", tmp_path)
    with closing(sqlite3.connect(tmp_path / "shop.sqlite")) as link:
        link.execute("DELETE FROM accounts")
        link.commit()
        shops = {name: rows_in(link, name) for (name,) in link.execute("SELECT name FROM shops")}
        query = "SELECT id FROM changes WHERE shop = '' AND patches != '[]' ORDER BY id DESC"
        edits = [number for (number,) in link.execute(query)]
    with in_process(tmp_path) as api:
        assert {name: tables_of(Api(api.send, name)) for name in shops} == shops
        for name in shops.keys() - {""}:
            api("POST", f"scenarios/{name}/adopt")
            assert tables_of(api) != shops[""]
            api("POST", f"history/{api('GET', 'history')[0]['id']}/undo")
        assert tables_of(api) == shops[""]
        history = {one["id"]: one for one in api("GET", "history")}
        for number in edits:
            if not history[number]["undone_by"] and not history[number]["undoes"]:
                api("POST", f"history/{number}/undo")
        assert not any(tables_of(api).values())


def test_rows_that_shared_a_place_in_format_1_get_keys_of_their_own(tmp_path):
    """A was deleted, B typed in its place, and the deletion undone. Then A was edited."""
    a, edited, b = ([1.0, None, json.dumps(row)] for row in (A, A | {"due": 1}, B))
    with closing(sqlite3.connect(tmp_path / "shop.sqlite")) as link, link:
        link.executescript(f"{MIGRATIONS[0]} PRAGMA user_version = 1;")
        link.executemany("INSERT INTO rows VALUES ('', 'orders', ?, ?, ?, 1)", [b, edited])
        link.executemany(
            "INSERT INTO changes (shop, at, who, what, details, is_news, patches) "
            "VALUES ('', '', '', '', '[]', 1, ?)",
            [[json.dumps([["orders", *rows]])] for rows in (([], [b]), ([a], [edited]))],
        )
    with in_process(tmp_path) as api:
        api("POST", "history/2/undo")
        assert api.rows("orders") == [B, A]
        api("POST", "history/1/undo")
        assert api.rows("orders") == [A]

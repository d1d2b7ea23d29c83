"""Combined lots and the demand for stock in the page, the tablets and the report."""

import json
import shutil

import pytest
from browsing import assert_accessible, open_report, shapes
from playwright.sync_api import expect
from sheets import press
from shops import in_process, served_here, small_shop

from gast_deap.problems.reading import problem_of_rows

pytestmark = pytest.mark.xdist_group("planner")
FORECAST = "Pump forecast 2047-03-29"


def combining_shop():
    """Two orders share a lot of pumps. A forecast and a safety stock have lots of their own."""
    tables, order = small_shop(), {"item": "Pump", "quantity": 2}
    return tables | {
        "settings": [*tables["settings"], {"setting": "combine", "value": "3 d"}],
        "orders": [
            {"order": "A", "due": "2047-03-07"} | order,
            {"order": "<b>B", "due": "2047-03-08"} | order,
        ],
        "items": [*tables["items"], {"item": "Shaft", "safety_stock": 2, "combine": "none"}],
        "forecast": [{"item": "Pump", "quantity": 9, "due": "2047-03-29"}],
    }


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    with in_process(folder := tmp_path_factory.mktemp("planned")) as api:
        api.fill(combining_shop()).replan()
    return folder


@pytest.fixture
def served(planned, tmp_path, page):
    page.set_viewport_size({"width": 1366, "height": 768})
    with served_here(shutil.copytree(planned, tmp_path / "shop")) as api:
        yield api
        page.goto("about:blank")


@pytest.fixture
def api(tmp_path):
    with in_process(tmp_path / "empty") as api:
        yield api


def test_an_order_leads_to_its_lots_and_a_lot_to_its_orders(page, served):
    page.goto(f"{served.address}#plan/A")
    assert_accessible(page, "Jobs for A (2)")
    expect(page.get_by_label("It serves").get_by_role("button")).to_have_count(2)
    page.get_by_label("It serves").get_by_role("button", name="<b>B").click()
    expect(page.locator(".side")).to_contain_text("for <b>B: 2 × Pump")
    page.locator(".bar.chosen").hover()
    expect(page.locator("body")).to_contain_text("For A, <b>B")
    page.get_by_label("Start", exact=True).fill("2047-03-05T08:00")
    press(page, "Pin")
    expect(page.locator("body")).to_contain_text("is pinned")
    (pin,) = served.rows("pins")
    starts = {row["order"]: row["start_at"] for row in served.replan()["rows"]}
    assert pin["order"].startswith("LOT-") and starts[pin["order"]] == "2047-03-05 08:00"


def test_the_demand_for_stock_stands_apart(page, served):
    page.goto(f"{served.address}#orders")
    assert_accessible(page, "1 of 2 demands for stock on time")
    expect(page.locator(".orders h2").first).to_contain_text("of 2 orders")
    expect(page.locator(".orders .listing a[href^='#plan']")).to_have_text(
        ["Shaft safety stock", FORECAST]
    )
    page.goto(f"{served.address}#stock/Pump")
    expect(page.locator(".account")).to_contain_text("Made in LOT-1, for A, <b>B")
    expect(page.locator(".account")).to_contain_text(f"Expected to leave for {FORECAST}")
    page.goto(f"{served.address}#buy")
    expect(page.locator(".buy")).to_contain_text("A, <b>B")
    page.goto(f"{served.address}floor?unit=Lathe")
    expect(page.locator("body")).to_contain_text(" for A, <b>B · step 10")


def test_the_report_marks_each_date_of_a_shared_lot(page, tmp_path):
    open_report(page, problem_of_rows("shop", combining_shop()), tmp_path)
    assert shapes(page, "due") == 4
    expect(page.locator("#orders tbody tr")).to_have_count(2)
    expect(page.locator("#tree")).to_contain_text("LOT-1 for A, <b>B: Pump")
    page.locator("#for-stock").get_by_role("button", name=FORECAST).click()
    expect(page.locator(".gantt .bar:not([hidden])").first).to_be_visible()
    assert_accessible(page, "For stock")


@pytest.mark.parametrize("due", [None, "2047-03-08"])
def test_an_accepted_quote_keeps_its_lots(planned, tmp_path, due):
    with in_process(shutil.copytree(planned, tmp_path / "shop")) as api:
        answer = api.ask("quote", item="Pump", quantity=3, due=due)
        offer = answer["offers"][-1]
        terms = {"answer": answer["id"], "offer": offer["name"], "order": "C"}
        assert api("POST", "questions/quote/accept", terms)["is_kept"]
        view = api("GET", "plan/view")
        (order,) = (one for one in view["orders"] if one["order"] == "C")
        assert (order["completion"], view["warnings"]) == (offer["completion"], [])
        assert "1 order new: C" in view["changes"]
        lots = {(bar["order"], bar["quantity"]) for bar in view["bars"]}
        assert {(row["order"], row["quantity"]) for row in api.replan()["rows"]} == lots


def test_the_cells_of_combine_and_forecast_are_checked(api):
    api.fill(small_shop())
    for value in ("auto", "None", "5 d", "1,5 w"):
        api.put("items", [{"item": "Shaft", "combine": value}])
        api.put("settings", [*small_shop()["settings"], {"setting": "combine", "value": value}])
    for table, row, message in (
        ("items", {"item": "Shaft", "combine": "weekly"}, "auto or none"),
        ("items", {"item": "Shaft", "combine": 5}, "give its unit"),
        ("settings", {"setting": "combine", "value": "weekly"}, "auto or none"),
        ("forecast", {"item": "Pump", "quantity": "many", "due": "2047-03-29"}, "many"),
        ("forecast", {"item": "Pump", "quantity": 5}, "due"),
    ):
        assert message in str(api.put(table, [row], 422))


def test_the_tables_go_out_and_into_another_shop(api, tmp_path):
    (path := tmp_path / "shop.xlsx").write_bytes(api.fill(combining_shop())("GET", "export.xlsx"))
    with in_process(tmp_path / "other") as other:
        assert other.upload([path])["faults"] == []
        for table in ("forecast", "items", "settings"):
            assert other.rows(table) == api.rows(table)


def test_a_new_shop_combines_until_the_planner_says_otherwise(api, tmp_path):
    (path := tmp_path / "shop.json").write_text(json.dumps(small_shop()))
    api.upload([path], from_page="1")
    assert api.rows("settings")[-1] == {"setting": "combine", "value": "auto"}
    api.put("settings", [*small_shop()["settings"], {"setting": "combine", "value": "none"}])
    api.upload([path], from_page="1")
    assert api.rows("settings")[-1] == {"setting": "combine", "value": "none"}


def test_a_shop_that_is_typed_in_combines_too(api):
    edit = {"key": "a", "was": None, "cells": {"item": "Pump", "step": 10}}
    api("POST", "tables/routing/sheet", {"edits": [edit]})
    assert api.rows("settings") == [{"setting": "combine", "value": "auto"}]
    assert api("GET", "tables/forecast/sheet")["note"]

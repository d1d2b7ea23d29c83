"""The tables, their import, history and scenarios, in headless Chromium."""

import re

import pytest
from browsing import assert_accessible
from helpers import read_rows, wait_until, write_files
from playwright.sync_api import expect
from sheets import cell, type_in
from shops import MONDAY, places, served, small_shop

pytestmark = pytest.mark.xdist_group("grid")


@pytest.fixture
def api(tmp_path, page):
    page.set_viewport_size({"width": 1366, "height": 768})
    with served(tmp_path / "shop") as api:
        yield api
        page.goto("about:blank")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def go(page, *names):
    for name in names:
        page.get_by_role("link", name=name, exact=True).click()


def test_errors_at_the_cell_undo_and_a_second_planner(page, api):
    first, second = api.fill(small_shop()).rows("orders")
    page.goto(f"{api.address}#tables/orders")
    type_in(page, 1, 4, "many")
    expect(cell(page, 1, 4)).to_have_class(re.compile("unreadable"))
    expect(cell(page, 1, 4)).to_have_attribute("title", re.compile('"many"'))
    go(page, "bom")
    go(page, "orders (not saved)")
    expect(cell(page, 1, 4)).to_have_text("many")

    api.put("orders", [first, second | {"due": 7}])
    type_in(page, 1, 4, "5")
    expect(page.locator(".toolbar [role=status]")).to_have_text("Saved")
    assert api.rows("orders") == [first | {"quantity": 5}, second | {"due": 7}]
    page.keyboard.press("Control+z")
    expect(cell(page, 1, 4)).to_have_text("4")

    type_in(page, 2, 4, "few")
    expect(cell(page, 2, 4)).to_have_class(re.compile("unreadable"))
    api.put("orders", [first, second | {"due": 8}])
    type_in(page, 2, 4, "6")
    expect(page.locator("#alert")).to_contain_text("Yours was: <b>B, Pump, 7, 6")
    expect(cell(page, 2, 3)).to_have_text("8")

    type_in(page, 2, 2, "Pmup")
    expect(page.locator(".doubtful")).to_have_attribute("title", re.compile("Pmup"))
    press(page, "Delete rows")
    expect(page.locator(".doubtful")).to_have_count(0)
    assert api.rows("orders") == [first]


def test_an_export_is_mapped_and_asks_for_its_start(page, api, tmp_path):
    export = write_files(
        tmp_path / "export",
        book=f"Kunde,Nr,Teil,Wann\nX,A,<i>Shaft,{MONDAY}\n",
        routing="item,step,machine,Zeit\n<i>Shaft,10,Lathe,1.5\n",
    )
    page.goto(api.address)
    page.set_input_files("[type=file]", sorted(export.iterdir()))
    for label, value in (
        ("Table in book.csv", "orders"),
        ("Meaning of Nr", "order"),
        ("Meaning of Teil", "item"),
        ("Meaning of Wann", "due"),
        ("Meaning of Zeit", "run"),
        ("Unit of Zeit", "h"),
    ):
        with page.expect_response("**/import"):
            page.get_by_label(label).select_option(value)
    with page.expect_response("**/import"):
        page.get_by_label("The plan's first day").fill(MONDAY)
    assert_accessible(page, "This will replace orders, routing")
    with page.expect_download() as download:
        press(page, "Download the map")
    assert len(read_rows(download.value.path())) == 5
    press(page, "Import")
    wait_until(lambda: api("GET", "shop")["jobs"].get("replan", {}).get("share"))
    api("POST", "replan/stop")
    expect(page.locator(".verdict")).to_have_text("1 of 1 orders on time")
    assert places(api("GET", "plan")) == {("A", "<i>Shaft"): ("Lathe", 480 - 90)}

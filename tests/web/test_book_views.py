"""The views Stock, Buy, Orders and Performance, in headless Chromium."""

import shutil
from itertools import product

import pytest
from browsing import assert_accessible
from helpers import wait_until
from playwright.sync_api import expect
from sheets import cell, expect_status, go, press
from shops import MONDAY, in_process, served_here, stocked_shop

from gast_deap.problems.reading.cells.numbers import number

pytestmark = pytest.mark.xdist_group("planner")
PIECES = ("0", "12", "250", ".", ",", " ", "-")  # of typed numbers
SHAFT = {"order": "A", "part": "Pump > Shaft", "step": 10, "machine": "Lathe"}


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    with in_process(folder := tmp_path_factory.mktemp("planned")) as api:
        api.fill(stocked_shop()).replan()
    return folder


@pytest.fixture
def api(planned, tmp_path, page):
    page.set_viewport_size({"width": 1366, "height": 768})
    with served_here(shutil.copytree(planned, tmp_path / "shop")) as api:
        yield api
        page.goto("about:blank")


def answer(page, quantity, effect=""):
    page.get_by_label("Quantity").fill(quantity)
    expect(page.locator("dialog")).to_contain_text(effect)
    page.keyboard.press("Enter")


def test_an_item_is_counted_and_the_count_corrected(page, api):
    page.goto(f"{api.address}#stock")
    assert_accessible(page, "Short from")
    figures = page.locator(".rows tr", has_text="Seal").locator(".number")
    expect(figures).to_have_text(["5", "12", "3", "0", "−4"])
    press(page, "Count: Seal")
    assert_accessible(page, "The books have 5")
    answer(page, "90", "85 more than the books have")
    expect(figures.first).to_have_text("90")
    page.get_by_role("button", name="Correct: count").click()
    expect(page.get_by_label("Quantity")).to_have_value("90")
    answer(page, "9")
    expect(figures).to_have_text(["9", "12", "3", "0", "0"])
    press(page, "Undo")
    expect(figures.first).to_have_text("90")
    press(page, "Pump")
    expect(page.locator(".account")).to_contain_text("Ships for <b>B")


def test_a_double_click_orders_once_and_overdue_purchases_come_first(page, api):
    count = {"at": "2047-03-05 09:00", "kind": "count", "item": "Pump", "quantity": 2}
    api.report("m", "movements", **count)
    api.put("items", [{"item": "Seal", "lead_time": "5 d"}])
    page.goto(api.address)
    expect(page.locator(".side")).to_contain_text("1 purchase to order")
    go(page, "Buy")
    expect(page.locator("h2")).to_have_text(["1 purchase overdue", "To buy"])
    assert_accessible(page, "<i>Co")
    page.get_by_role("button", name="Ordered: Seal").dblclick()
    expect(page.locator("#view")).to_contain_text("Nothing.")
    expect(page.locator("#alert")).to_contain_text("Ordered 4 × Seal as PO-0008.")
    assert len(api.rows("stock")) == 4
    press(page, "Received: Seal, PO-0007")
    answer(page, "1", "2 will stay on order")
    expect(page.locator("tr", has_text="PO-0007").locator(".number")).to_have_text(["3", "1", "2"])
    press(page, "Received: Seal, PO-0007")
    press(page, "Enter the receipt")
    expect(page.locator("h2")).to_have_text(["To buy", "On order"])
    go(page, "Plan")
    expect(page.locator(".side")).not_to_contain_text("to order by tomorrow")


def test_orders_are_shipped_cancelled_and_found_again(page, api):
    page.goto(f"{api.address}#orders")
    assert_accessible(page, "<u>Mill")
    press(page, "Ship: A")
    answer(page, "1", "3 will stay open")
    expect(page.locator("tbody")).to_contain_text("3 of 4")
    press(page, "Ship: A")
    page.get_by_label("When").fill("2047-03-07T16:00")
    press(page, "Enter the shipment")
    expect(page.locator("tbody tr")).to_have_count(1)
    press(page, "Cancel: <b>B")
    press(page, "Cancel the order")
    expect(page.locator("tbody tr")).to_have_count(0)
    page.get_by_label("Find orders").fill("mill")
    press(page, "See 1 closed order")
    assert_accessible(page, "Shipped 2 working days late")
    go(page, "History")
    expect(page.locator("tbody tr").first).to_contain_text("Cancelled <b>B")


def test_performance_is_drawn_by_week_and_prints(page, api):
    page.goto(f"{api.address}#performance")
    expect(page.locator("#view")).to_contain_text("Nothing has been made or shipped yet")
    api.report("r", **SHAFT, start=f"{MONDAY} 08:00", end=f"{MONDAY} 10:00", quantity=1, scrap=1)
    shipment = {"kind": "shipment", "item": "Pump", "quantity": 4, "reference": "A"}
    api.report("m", "movements", at="2047-03-19 16:00", **shipment)
    assert_accessible(page, "1 order shipped, 0 on time")
    load = page.get_by_role("img", name="The load of Lathe")
    expect(load.locator("text")).to_contain_text(["5%", "4 Mar", "11 Mar", "18 Mar"])
    page.emulate_media(media="print")
    expect(load).to_be_visible()
    expect(page.get_by_role("button", name="Print")).to_be_hidden()


def test_deleting_a_begun_order_asks_what_became_of_it(page, api):
    def statuses():
        return [row.get("status") for row in api.rows("orders")]

    api.report("r", **SHAFT, start=f"{MONDAY} 08:00", end=f"{MONDAY} 10:00")
    page.goto(f"{api.address}#tables/orders")
    expect(cell(page, 1, 1)).to_have_text("A")
    press(page, "Delete rows")
    assert_accessible(page, "Was A shipped or cancelled?")
    press(page, "Back")
    page.get_by_role("rowheader", name="1", exact=True).click()
    page.keyboard.press("Delete")
    press(page, "Cancelled")
    wait_until(lambda: statuses() == ["cancelled", None])
    press(page, "Delete rows")
    expect(page.locator("#alert")).to_contain_text("1 row kept")
    cell(page, 2, 1).click()
    press(page, "Delete rows")
    wait_until(lambda: statuses() == ["cancelled"])
    expect_status(page)


def test_a_fault_in_the_tables_is_named_and_the_plans_orders_stay_in_sight(page, api):
    api.report("x", "orders", order="X", item="Unknown", due=900)
    page.goto(f"{api.address}#stock")
    expect(page.locator("#view")).to_contain_text('"Unknown" has no routing')
    go(page, "Orders")
    expect(page.locator("tbody a")).to_have_count(2)


def test_a_typed_number_is_read_as_the_tables_read_it_or_refused(page, api):
    page.goto(f"{api.address}#stock/Seal")
    press(page, "Count: Seal")
    answer(page, "1,250")
    assert "1.25 or 1250" in page.get_by_label("Quantity").evaluate("one => one.validationMessage")
    page.get_by_label("Quantity").clear()
    page.keyboard.type("60,5\n")
    expect(page.locator("#alert")).to_contain_text("Counted 60.5")
    texts = ["".join(letters) for n in (1, 2, 3, 4) for letters in product(PIECES, repeat=n)]
    script = """async ([texts, mark]) => {
        const { notation, readNumber } = await import("/static/numbers.js");
        notation.mark = mark;
        return texts.map((text) => readNumber(text).number ?? null);
    }"""
    for mark in (None, ".", ","):
        for text, read in zip(texts, page.evaluate(script, [texts, mark]), strict=True):
            assert read is None or read == float(number(text, mark)), (text, mark)


def test_an_import_of_stock_asks_when_it_was_counted(page, api, tmp_path):
    api.report("m", "movements", at=f"{MONDAY} 09:00", kind="receipt", item="Seal", quantity=30)
    (path := tmp_path / "stock.csv").write_text("item,quantity\nSeal,33\n")
    page.goto(f"{api.address}#files")
    page.locator("input[type=file]").set_input_files(path)
    assert_accessible(page, "Keep the purchases that the files lack: PO-0007")
    page.get_by_label("When was this stock counted?").fill(f"{MONDAY}T10:00")
    press(page, "Import")
    expect(page.locator("#alert")).to_contain_text("stock.csv has changed")
    page.goto(f"{api.address}#stock/Seal")
    expect(page.locator(".account")).to_contain_text("33 on hand")
    lines = page.locator(".account > table tbody tr")
    expect(lines).to_contain_text(["Counted with all stock= 3333", "Received+30Correct"])
    go(page, "Buy")
    expect(page.locator("#view")).to_contain_text("PO-0007")
    page.emulate_media(media="print")
    expect(page.get_by_role("heading", name="Purchases as of")).to_be_visible()

"""The tables, their import, history and scenarios, in headless Chromium."""

import random
import re

import pytest
from browsing import assert_accessible
from helpers import long, read_rows, wait_until, write_files
from playwright.sync_api import expect
from sheets import cell, expect_status, go, paste, press, type_in, write
from shops import MONDAY, Api, places, served_here, small_shop

QUANTITY = 4  # its column


@pytest.fixture
def api(tmp_path, page):
    page.set_viewport_size({"width": 1366, "height": 768})
    with served_here(tmp_path / "shop") as api:
        yield api
        page.close()  # or it complains that the server has gone


def orders(*numbers):
    return [{"order": f"SO-{n}", "item": "Pump", "due": 400, "quantity": 24} for n in numbers]


def open_orders(page, api, rows):
    api.fill(small_shop() | {"orders": rows})
    page.goto(f"{api.address}#tables/orders")
    expect(cell(page, 1, 1)).to_have_text(rows[0]["order"])
    return rows


def poll(page):
    """Now, and not within two seconds."""
    page.evaluate("import('/static/planner/shop.js').then((shop) => shop.refresh())")


def keys(page, *presses):
    for one in presses:
        page.keyboard.press(one)


def column(api, name):
    return [row.get(name) for row in api.rows("orders")]


def test_the_selection_stays_on_its_row_while_others_come_and_go(page, api):
    one, two, three, four = open_orders(page, api, orders(1, 2, 3, 4))
    cell(page, 3, QUANTITY).click()
    api.put("orders", [two, three, four])
    poll(page)
    expect(cell(page, 1, 1)).to_have_text("SO-2")
    write(page, "77\n")
    expect_status(page)
    assert api.rows("orders") == [two, three | {"quantity": 77}, four]

    cell(page, 2, 1).click()
    api.put("orders", [one, *api.rows("orders")])
    poll(page)
    expect(cell(page, 1, 1)).to_have_text("SO-1")
    press(page, "Delete rows")
    press(page, "Add a row")
    write(page, "Mine\tPu")
    api.report("theirs", "orders", **orders(5)[0])
    poll(page)
    expect(page.get_by_role("gridcell", name="SO-5")).to_be_visible()
    write(page, "mp\t9\n")
    expect_status(page)
    assert sorted(column(api, "order")) == ["Mine", "SO-1", "SO-2", "SO-4", "SO-5"]
    assert {"order": "Mine", "item": "Pump", "due": 9} in api.rows("orders")


@pytest.mark.parametrize("has_seen_it", [False, True])
def test_an_edit_that_meets_anothers_is_kept_for_a_decision(page, api, has_seen_it):
    one, two, three = open_orders(page, api, orders(1, 2, 3))
    notice = page.get_by_role("group", name="Faults")
    for row, theirs in (
        (1, [one | {"quantity": 5}, two, three]),
        (2, [one | {"quantity": 6}, three]),
    ):
        cell(page, row, QUANTITY).click()
        write(page, "6")
        api.put("orders", theirs)
        if has_seen_it:
            poll(page)
        keys(page, "Enter")
        expect(notice).to_contain_text("Yours was: quantity 6")
        expect_status(page, "Not saved: 1 row")
        assert api.rows("orders") == theirs
        press(page, "Use mine")
        expect_status(page)
    assert api.rows("orders") == [one | {"quantity": 6}, two | {"quantity": 6}, three]

    api.put("orders", [one | {"quantity": 6}, two | {"quantity": 7}, three])
    keys(page, "Control+z")
    expect(notice).to_contain_text("Not saved: somebody else")
    assert column(api, "quantity") == [6, 7, 24]


def test_nothing_cuts_typing_short(page, api):
    one, two = open_orders(page, api, orders(1, 2))
    cell(page, 1, QUANTITY).click()
    write(page, "1")
    page.set_viewport_size({"width": 950, "height": 600})
    write(page, "2")
    api.put("orders", [one | {"due": 5, "note": "a new column"}, two | {"item": "Pmup"}])
    poll(page)
    expect(cell(page, 2, 2)).to_have_attribute("title", re.compile("Pmup"))
    expect_status(page, "Editing")
    assert column(api, "quantity") == [24, 24]
    write(page, "0\n")
    expect_status(page)
    assert api.rows("orders")[0] == one | {"due": 5, "note": "a new column", "quantity": 120}


def test_edits_wait_for_the_network_and_a_lost_answer_doubles_nothing(browser, api):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    with browser.new_page() as page:  # its console will complain
        open_orders(page, api, orders(1))
        page.route("**/sheet", lose_the_answer)
        cell(page, 2, 1).click()
        paste(page, "New\tPump\t9\t1,5")
        expect_status(page, "Not saved yet: the server does not answer")
        type_in(page, 2, 3, "10")
        cell(page, 1, 2).click()
        write(page, "C")
        page.unroute("**/sheet")
        wait_until(lambda: cell(page, 2, QUANTITY).text_content() == "1.5")
        write(page, "art\n")
        expect_status(page)
    new = {"order": "New", "item": "Pump", "due": 10, "quantity": 1.5}
    assert api.rows("orders") == [orders(1)[0] | {"item": "Cart"}, new]


def test_the_keys_work_as_in_a_spreadsheet(page, api):
    open_orders(page, api, orders(1, 2, 3))
    cell(page, 1, 3).click()
    write(page, "7\t5\n8\t6\n")  # Enter returns to the column where the tabs began
    keys(page, "9", "ArrowRight", "F2", "Home", "1", "Enter", "ArrowUp", "0", "Escape")
    expect_status(page)
    assert (column(api, "due"), column(api, "quantity")) == ([7, 8, 9], [5, 6, 124])

    keys(page, "Control+ArrowUp")
    write(page, "1\n2\n3\n")
    cell(page, 1, 1).dblclick()
    keys(page, "End", "x", "Enter", "Control+Home", "ArrowRight", "ArrowRight")
    keys(page, "Control+Shift+ArrowDown", "Control+d")
    expect_status(page)
    assert (column(api, "due"), column(api, "quantity")) == ([7, 7, 7], [1, 2, 3])
    assert column(api, "order") == ["SO-1x", "SO-2", "SO-3"]

    cell(page, 1, QUANTITY).drag_to(cell(page, 2, QUANTITY))
    keys(page, "Control+x")
    cell(page, 2, 3).click()
    keys(page, "Control+v")
    cell(page, 3, QUANTITY).click()
    keys(page, "Delete", "ArrowLeft", "ArrowLeft", "ArrowLeft")
    page.keyboard.insert_text("Ä 注")  # as dead keys and input methods do
    keys(page, "Enter")
    expect_status(page)
    assert (column(api, "due"), column(api, "quantity")) == ([7, 1, 2], [None] * 3)
    assert column(api, "order")[2] == "Ä 注"
    keys(page, "Escape", "Tab")
    expect(page.locator(".sheet textarea")).not_to_be_focused()


def test_a_red_cell_holds_up_its_row_alone_and_each_step_can_be_undone(page, api):
    open_orders(page, api, orders(1, 2, 3))
    cell(page, 1, 3).click()
    paste(page, "1\t1\r\n2\tmany\r\n3\t3\r\n")
    expect(page.locator(".unreadable")).to_have_attribute("title", re.compile('"many"'))
    type_in(page, 3, QUANTITY, "33")
    expect_status(page, "Not saved: 1 row")
    assert column(api, "quantity") == [1, 24, 33]
    assert_accessible(page, "is not a number")

    go(page, "bom", "orders (not saved)")
    expect(cell(page, 2, QUANTITY)).to_have_text("many")
    press(page, "Undo")
    wait_until(lambda: column(api, "quantity") == [1, 24, 3])
    expect(cell(page, 2, QUANTITY)).to_have_text("many")
    keys(page, "Control+z")
    expect_status(page)
    assert api.rows("orders") == orders(1, 2, 3)
    keys(page, "Control+y", "Control+Shift+Z")
    expect_status(page, "Not saved: 1 row")
    assert column(api, "quantity") == [1, 24, 33]

    page.once("dialog", lambda dialog: dialog.accept())
    page.reload()
    press(page, "row 2")
    write(page, "2\n")
    expect_status(page)
    expect(page.locator(".unreadable")).to_have_count(0)
    assert (column(api, "due"), column(api, "quantity")) == ([1, 2, 3], [1, 2, 33])


def test_a_red_cell_is_saved_once_a_setting_tells_how_to_read_it(page, api):
    open_orders(page, api, orders(1))
    type_in(page, 1, QUANTITY, "1,125")
    expect(page.locator(".unreadable")).to_have_attribute("title", re.compile("1.125 or 1125"))
    go(page, "settings")
    expect(cell(page, 1, 1)).to_have_text("start")
    press(page, "Add a row")
    write(page, "decimal_mark\tcomma\n")
    wait_until(lambda: column(api, "quantity") == [1.125])
    go(page, "orders")
    expect(cell(page, 1, QUANTITY)).to_have_text("1,125")
    cell(page, 1, QUANTITY).dblclick()
    keys(page, "End", "Backspace", "6", "Enter")
    expect_status(page)
    assert column(api, "quantity") == [1.126]


def test_a_notice_does_not_cover_the_active_cell(page, api):
    open_orders(page, api, orders(*range(50)))
    keys(page, "Control+ArrowDown", "Delete")
    expect(page.get_by_role("group", name="Faults")).to_contain_text("order is blank")
    expect(cell(page, 50, 1)).to_be_in_viewport(ratio=0.9)


def test_a_replan_asks_about_edits_that_wait(page, api):
    open_orders(page, api, orders(1))
    type_in(page, 1, QUANTITY, "many")
    press(page, "Replan to now")
    expect(page.get_by_role("dialog")).to_contain_text("edits to orders are not saved")
    assert api("GET", "shop")["jobs"] == {}


def test_a_faults_link_leads_to_its_cell_in_a_long_table(page, api):
    rows = orders(*range(3000))
    rows[2500] |= {"item": "Valve"}
    api.fill(small_shop() | {"orders": rows})
    page.goto(api.address)
    page.get_by_role("link", name="orders, row 2501").click()
    expect(cell(page, 2501, 2)).to_be_in_viewport()
    assert page.get_by_role("row").count() < 50
    write(page, "Pump\n")
    expect_status(page)
    page.get_by_label("Find").fill("so-299")
    cell(page, 1, 1).click()
    cell(page, 2, 1).click(modifiers=["Shift"])
    press(page, "Delete rows")
    expect_status(page)
    assert api.rows("orders") == orders(*(n for n in range(3000) if n not in (299, 2990)))


class Planner:
    """Edits at random, and keeps in `expected` what the table should hold.

    Both edit the shared rows, each in a column of their own, and add and delete their own rows.
    """

    def __init__(self, page, name, column, expected, chance):
        self.page, self.name, self.expected, self.chance = page, name, expected, chance
        self.column, self.number = column
        self.added, self.done, self.undone = 0, [], []

    def work(self, count):
        """It pauses in mid-edit, so that the other can act."""
        actions = [self.edit] * 4 + [self.add, self.delete, self.undo, self.redo, self.slip]
        for _ in range(count):
            yield from self.chance.choice([*actions, self.look_away])()
            yield

    def names(self, *owners):
        return sorted(name for name in self.expected if name.startswith(owners))

    def click(self, name):
        row = self.page.get_by_role("row").filter(has=self.page.get_by_text(name, exact=True))
        row.get_by_role("gridcell").nth(self.number - 1).click()

    def note(self, name, value):
        self.done.append((name, self.column, self.expected[name].get(self.column)))
        self.expected[name][self.column], self.undone = value, []

    def edit(self):
        name, value = (
            self.chance.choice(self.names("SO", self.name)),
            self.chance.randrange(10, 999),
        )
        if value == self.expected[name].get(self.column):
            return
        self.click(name)
        for digit in str(value):
            yield
            write(self.page, digit)
        self.page.keyboard.press(self.chance.choice(["Enter", "Tab", "ArrowUp"]))
        self.note(name, value)

    def slip(self):
        self.click(self.chance.choice(self.names("SO", self.name)))
        write(self.page, "oops\n")
        yield
        self.page.keyboard.press("Control+z")
        self.undone = []

    def add(self):
        self.added += 1
        row = {"order": f"{self.name}-{self.added}", "item": "Pump", "due": self.added}
        press(self.page, "Add a row")
        for text in row.values():
            yield
            write(self.page, f"{text}\t")
        self.expected[row["order"]], self.done, self.undone = row, [], []

    def delete(self):
        if own := self.names(self.name):
            self.click(name := self.chance.choice(own))
            yield
            press(self.page, "Delete rows")
            self.done.append((name, None, self.expected.pop(name)))
            self.undone = []

    def undo(self):
        yield from self.reverse("Undo", self.done, self.undone)

    def redo(self):
        yield from self.reverse("Redo", self.undone, self.done)

    def reverse(self, button, steps, others):
        if steps:
            press(self.page, button)
            name, header, value = steps.pop()
            holder, key = (self.expected[name], header) if header else (self.expected, name)
            others.append((name, header, holder.pop(key, None)))
            if value:
                holder[key] = value
        yield

    def look_away(self):
        go(self.page, "bom")
        yield
        self.page.get_by_role("link", name=re.compile("^orders")).click()
        expect(self.page.locator("h2")).to_have_text("orders")


@pytest.mark.parametrize("seed", [1, long(2), long(3)])
def test_two_planners_edit_at_random_and_the_table_has_what_they_typed(page, browser, api, seed):
    chance, rows = random.Random(seed), open_orders(page, api, orders(*range(5)))
    expected = {row["order"]: dict(row) for row in rows}
    page.set_viewport_size(tall := {"width": 1366, "height": 1300})
    with browser.new_page(viewport=tall) as other:
        errors, pages = [], (page, other)
        other.on("pageerror", lambda error: errors.append(error))
        other.goto(page.url)
        busy = [
            Planner(page, "Ann", ("due", 3), expected, chance).work(100),
            Planner(other, "Bob", ("quantity", QUANTITY), expected, chance).work(100),
        ]
        while busy:
            if next(work := chance.choice(busy), "over") == "over":
                busy.remove(work)
            if chance.random() < 0.15:
                poll(chance.choice(pages))
            if chance.random() < 0.05:
                chance.choice(pages).set_viewport_size(
                    tall | {"width": chance.randrange(950, 1400)}
                )
        for one in pages:
            expect_status(one)
        rows = api.rows("orders")
        assert {row["order"]: row for row in rows} == expected and len(rows) == len(expected)
        for one in pages:
            poll(one)
            shown = one.locator(".lines .line > :nth-child(2):not(:empty)")
            expect(shown).to_have_text([row["order"] for row in rows])
    assert errors == []


def test_the_preview_of_the_shops_own_workbook(page, api, tmp_path):
    a, b = api.fill(small_shop()).rows("orders")
    page.goto(f"{api.address}#files")
    with page.expect_download() as download:
        go(page, "All tables")
    download.value.save_as(tmp_path / "shop.xlsx")
    api.put("orders", [a | {"due": 1}, b, *orders(1)])
    api.put("settings", [*api.rows("settings"), {"setting": "spread", "value": 0.2}])
    page.set_input_files("[type=file]", tmp_path / "shop.xlsx")
    assert_accessible(page, "No row changes")
    page.get_by_label("Go back to the workbook").check()
    expect(page.get_by_role("row", name="orders 0 1 1")).to_be_visible()
    assert_accessible(page, "These settings would be lost: spread (0.2)")
    press(page, "Import")
    expect(page.locator("#alert")).to_contain_text("shop.xlsx has changed orders, settings")
    assert api.rows("orders") == [a, b]


def test_a_scenario_says_what_stands_in_the_way_of_adopting_it(page, api):
    a, b = api.fill(small_shop()).rows("orders")
    api("POST", "scenarios", {"name": "trial"}, 201)
    Api(api.send, "trial").put("orders", [a | {"due": 1}, b])
    api.put("orders", [b])
    page.goto(f"{api.address}#scenarios/trial")
    assert_accessible(page, "orders: the shop has since deleted A, Pump, 4, 400")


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
    assert_accessible(page, "The files replace the tables")
    with page.expect_download() as download:
        press(page, "Download the map")
    assert len(read_rows(download.value.path())) == 5
    press(page, "Import")
    wait_until(lambda: api("GET", "shop")["jobs"].get("replan", {}).get("share"))
    api("POST", "replan/stop")
    expect(page.locator(".verdict")).to_contain_text("of 1 orders")
    assert places(api("GET", "plan")) == {("A", "<i>Shaft"): ("Lathe", 480 - 90)}

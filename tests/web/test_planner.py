"""The planner's page, in headless Chromium."""

import re
import shutil
from datetime import datetime

import pytest
from browsing import assert_accessible, shapes
from helpers import ROOT, wait_until
from playwright.sync_api import expect
from sheets import cell, go, paste, press, type_in
from shops import MONDAY, places, served, served_here, small_shop
from threaded_workers import workers_held

LAPTOP = {"width": 1366, "height": 768}

SHAFT = {"order": "A", "part": "Pump > Shaft", "step": 10}


@pytest.fixture
def api(tmp_path, page):
    page.set_viewport_size(LAPTOP)
    with served_here(tmp_path / "shop") as api:
        yield api
        page.close()  # or it complains that the server has gone


@pytest.fixture
def command(tmp_path, page):
    """As users run it, with workers in processes."""
    page.set_viewport_size(LAPTOP)
    with served(tmp_path / "shop") as api:
        yield api
        page.close()


def start_replan(page, as_of=""):
    page.click("#options summary")
    page.get_by_label("Seconds to search").fill("0.2")
    page.fill("#as-of", as_of)
    press(page, "Replan to now")


def replan(page, as_of=""):
    page.click("#options summary")
    page.get_by_label("Unreported work went as planned").check()
    page.click("#options summary")
    with workers_held():
        start_replan(page, as_of)
        expect(page.locator("#stop")).to_be_visible()
    expect(page.locator("#status")).to_have_text(re.compile(r"Plan as of .*\d$"))


def bar(page, name):
    return page.locator(f'button.bar[aria-label^="{name},"]')


def middle_of(locator):
    box = wait_until(locator.bounding_box)
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_first_visit_ends_on_a_plan_within_one_screen(page, command):
    page.goto(command.address)
    assert_accessible(page, "Welcome")
    press(page, "Try the cylinders")
    wait_until(lambda: command("GET", "shop")["jobs"].get("replan", {}).get("share"))
    press(page, "Stop and keep the best")
    assert_accessible(page, "orders are expected on time")
    expect(page.locator(".verdict")).to_be_in_viewport(ratio=1)
    expect(page.locator(".chart .row").last).to_be_in_viewport(ratio=0.9)
    assert page.locator("button.bar").count() > 20


def test_a_planners_week_without_a_file(page, api):
    page.goto(f"{api.address}#tables")
    for table, rows in small_shop().items():  # Monday
        go(page, table)
        expect(page.locator("h2")).to_have_text(table)
        cell(page, 1, 1).click()
        paste(
            page,
            "\r\n".join("\t".join(map(str, one)) for one in (rows[0], *map(dict.values, rows))),
        )
        expect(page.locator(".toolbar [role=status]")).to_have_text("Saved")
        assert api.rows(table)[: len(rows)] == rows
    *given, usual = api.rows("settings")
    assert usual == {"setting": "combine", "value": "auto"}
    assert_accessible(page, "Saved")
    api.put("settings", given)
    go(page, "Plan")
    replan(page)
    assert_accessible(page, "1 order late")
    expect(page.locator("button.is-late")).to_have_count(2)
    go(page, "Buy")
    assert_accessible(page, "Seal")
    page.get_by_role("button", name="Ordered: Seal").click()
    expect(page.locator("#view")).to_contain_text("Nothing.")
    replan(page)

    go(page, "Ask")  # Tuesday
    page.get_by_label("Quantity").fill("20")
    press(page, "Quote")
    page.get_by_label("Its order number").fill("Q-1")
    assert_accessible(page, "Who pays")
    press(page, "Accept undisturbed")
    expect(page.locator("#alert")).to_contain_text("The plan is the one that was shown")
    go(page, "Orders")
    assert_accessible(page, "Q-1")
    replan(page, f"{MONDAY[:-1]}5T08:00")

    go(page, "Scenarios")  # Wednesday
    page.get_by_label("Name of a new one").fill("A <b>breakdown")
    press(page, "Copy the shop")
    go(page, "downtime")
    expect(page.locator("h2")).to_have_text("downtime")
    for column, text in enumerate(("Lathe", f"{MONDAY[:-1]}5 09:00", f"{MONDAY[:-1]}6 12:00"), 1):
        type_in(page, 1, column, text)
    expect(page.locator("#status")).to_contain_text("1 change since")
    replan(page)
    assert api.rows("downtime") == []
    go(page, "Compare it with the plan")
    assert_accessible(page, "becomes late")
    press(page, "Adopt")
    expect(page.locator(".chart path.down")).to_have_count(1)

    go(page, "Ask")  # Thursday
    page.get_by_label("Seconds to try").fill("0.5")
    press(page, "Advise")
    page.get_by_role("button", name="Apply: ").first.click()
    expect(page.locator("#alert")).to_contain_text("The advice is entered")

    go(page, "Tables", "progress")  # Friday
    expect(page.locator("h2")).to_have_text("progress")
    cell(page, 1, 1).click()
    paste(page, f"A\tPump > Shaft\t10\tLathe\t{MONDAY} 08:00\t{MONDAY} 13:00")
    expect(page.locator(".toolbar [role=status]")).to_have_text("Saved")
    go(page, "Ask")
    press(page, "Learn")
    press(page, "Take these over")
    expect(page.locator("#alert")).to_contain_text("The machines have the learned times")
    assert next(row for row in api.rows("machines") if row["machine"] == "Lathe")["efficiency"] < 1
    replan(page, f"{MONDAY[:-1]}8T08:00")
    go(page, "History")
    assert_accessible(page, 'Adopted the scenario "A <b>breakdown"')
    page.go_back()
    page.reload()
    expect(page.locator("#status")).to_have_text("Plan as of Fri 8 Mar 2047 08:00")


def test_pins_by_keyboard_mouse_and_finger(page, api):
    api.fill(small_shop()).replan()
    page.goto(api.address)
    press(page, "Day")
    page.get_by_label("Colour").focus()
    for key in ("Tab", "ArrowRight", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_label("Start", exact=True)).to_be_focused()
    assert_accessible(page, "Earliest")
    page.get_by_label("Start", exact=True).fill(f"{MONDAY}T08:05")
    page.keyboard.press("Enter")
    expect(page.locator("#alert")).to_contain_text("cannot start before Mon 4 Mar 12:00")
    press(page, "Remove the pin")
    expect(page.locator("#alert")).to_contain_text("no longer pinned")

    page.mouse.move(*(at := middle_of(bar(page, "A, Shaft"))))
    page.mouse.down()
    page.mouse.move(at[0] + 100, middle_of(page.get_by_role("group", name="Old bench"))[1], steps=3)
    page.mouse.up()
    expect(page.locator("#alert")).to_contain_text("pinned to Lathe")  # a bench cannot do it
    press(page, "Undo")
    expect(page.locator(".track .ghost")).to_have_count(0)

    press(page, "Week")
    bar(page, "A, Pump").click()
    touch = page.context.new_cdp_session(page)
    x, y = middle_of(bar(page, "A, Pump"))
    to = x + 300, middle_of(page.get_by_role("group", name="Bench", exact=True))[1]
    for kind, points in (("Start", [(x, y)]), ("Move", [(x + 50, y)]), ("Move", [to]), ("End", [])):
        points = [{"x": x, "y": y} for x, y in points]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    expect(page.locator("#alert")).to_contain_text("pinned to Bench")
    replan(page)
    expect(page.locator("button.pinned")).to_have_attribute("aria-label", re.compile("A, Pump"))
    (pin,) = api.rows("pins")
    row = next(
        one for one in api("GET", "plan")["rows"] if (one["order"], one["part"]) == ("A", "Pump")
    )
    assert (row["machine"], row["start_at"]) == ("Bench", pin["start"])


def test_a_replan_asks_about_waiting_edits(page, api):
    api.fill(small_shop())
    page.goto(f"{api.address}#tables/orders")
    type_in(page, 1, 4, "many")
    go(page, "History")
    start_replan(page)
    assert_accessible(page, "Some of your edits to orders are not saved")
    press(page, "Show the edits")
    expect(cell(page, 1, 4)).to_have_text("many")
    assert api("GET", "shop")["jobs"] == {}
    type_in(page, 1, 4, "5")
    cell(page, 2, 4).click()
    page.keyboard.type("7")  # the cell is still open
    start_replan(page)
    expect(page.locator("#status")).to_contain_text("Plan as of")
    assert sorted(order["quantity"] for order in api("GET", "plan/view")["orders"]) == [5, 7]


def test_a_silent_day_is_asked_about_and_the_answer_outlasts_a_reload(page, api):
    before = places(api.fill(small_shop()).replan())
    page.goto(api.address)
    start_replan(page, "2047-03-05T08:00")
    assert_accessible(page, "Nothing has been reported since Mon 4 Mar 08:00")
    page.keyboard.press("Enter")  # it must not answer
    expect(page.locator("dialog")).to_have_count(0)
    start_replan(page, "2047-03-05T08:00")
    page.get_by_label("Always take unreported work as planned").check()
    press(page, "It went as planned")
    expect(page.locator("#status")).to_contain_text("Tue 5 Mar")
    page.reload()
    expect(page.locator("#options summary")).to_contain_text("as planned", use_inner_text=True)
    start_replan(page, "2047-03-06T08:00")
    expect(page.locator("#status")).to_contain_text("Wed 6 Mar")
    assert places(api("GET", "plan")) == before


def test_a_mistyped_year_is_asked_about_and_does_not_stick(page, api):
    api.fill(small_shop()).replan()
    api("PUT", "replan/options", {"as_planned": True})
    page.goto(api.address)
    start_replan(page, "2074-03-05T08:00")
    expect(page.locator("dialog")).to_contain_text("Replan as of Mon 5 Mar 2074 08:00?")
    press(page, "Yes, that date is right")
    expect(page.locator("#status")).to_have_text("Plan as of Mon 5 Mar 2074 08:00")
    start_replan(page)
    press(page, "Go back to Mon 4 Mar 2047 08:00")
    expect(page.locator("#status")).to_have_text("Plan as of Mon 4 Mar 2047 08:00")
    expect(page.locator("button.bar:not(.is-done)")).to_have_count(4)


def test_missed_pins_changes_and_warnings_are_in_sight_among_many_late_orders(page, api):
    tables = small_shop()
    tables["orders"] += [{"order": f"L{n}", "item": "Pump", "due": 60} for n in range(12)]
    api.fill(tables).replan()
    page.goto(api.address)
    bar(page, "A, Pump").click()
    page.get_by_label("Start", exact=True).fill("2047-03-09T10:00")
    press(page, "Pin")
    expect(page.locator("#alert")).to_contain_text(
        "is not working then, so it starts no sooner than Mon 11 Mar 08:00"
    )
    too_soon = SHAFT | {"order": "L1", "part": "Pump", "start": f"{MONDAY} 08:05"}
    api.put("pins", [*api.rows("pins"), too_soon])
    api.replan()
    for text in ("which cannot be kept", "operations moved", "outside the working hours"):
        expect(page.locator(".side li").filter(has_text=text)).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("heading", name="orders late")).to_be_in_viewport(ratio=1)
    assert_accessible(page, "1 pin missed")


def test_orders_details_currency_and_the_first_busy_week(page, api):
    tables = small_shop()
    tables["orders"] = [
        {"order": f"SO-{number}", "item": item, "quantity": quantity, "due": "2047-04-12"}
        for number, item, quantity in ((9, "Pump", 4), (10, "Shaft", 12), (100, "Pump", 2))
    ]
    api.fill(tables).replan()
    page.goto(api.address)
    expect(page.locator(".controls h2")).to_contain_text("Apr 2047")
    expect(page.locator("button.bar")).to_have_count(5)
    press(page, "Today")
    press(page, "Go to the next job")
    press(page, "Set the currency")
    page.get_by_label("Currency", exact=True).fill("$")
    press(page, "Save")
    expect(page.locator(".side")).to_contain_text(re.compile(r"Cost \$\d"))
    assert api("GET", "shop")["news"] == 0

    go(page, "Orders")
    names = page.locator("tbody a")
    press(page, "Order")
    expect(names).to_have_text(["SO-9", "SO-10", "SO-100"])
    press(page, "Quantity")
    press(page, "Quantity")
    expect(page.locator("tbody td:nth-child(3)")).to_have_text(["12", "4", "2"])
    page.get_by_label("Find orders").fill("pump so-")
    expect(names).to_have_text(["SO-9", "SO-100"])
    assert_accessible(page, "2 orders shown")

    go(page, "SO-9")
    jobs = page.get_by_role("list", name="Jobs for SO-9").get_by_role("button")
    expect(jobs).to_contain_text(["Shaft, step 10", "Pump, step 10"])
    jobs.last.click()
    expect(page.locator(".bar.chosen")).to_have_attribute("aria-label", re.compile("SO-9, Pump"))
    assert shapes(page, "link") == 1
    press(page, "Day")
    expect(page.locator(".bar.chosen")).to_be_visible()
    expect(page.locator(".chart .hour")).to_contain_text(["08:00", "09:00", "15:00"])


def test_offers_stand_side_by_side_and_the_chosen_date_is_booked(page, api):
    tables = small_shop()
    tables["orders"] = [{"order": "A", "item": "Pump", "quantity": 16, "due": "2047-03-06"}]
    tables["settings"].append({"setting": "Currency", "value": "EUR"})
    api.fill(tables).replan()
    page.goto(f"{api.address}#ask")
    page.get_by_label("Quantity").fill("8")
    page.get_by_label("Wanted by").fill(MONDAY)
    press(page, "Quote")
    calm, rushed = (page.get_by_role("article", name=name) for name in ("Undisturbed", "Rushed"))
    expect(rushed).to_contain_text(
        re.compile(
            r"Tue 5 Mar 2047.*later than wanted.*Who pays.*\sEUR.*A is delayed.*What to buy.*Seal"
        )
    )
    expect(calm).to_contain_text("No other order becomes late")
    assert calm.bounding_box()["y"] == rushed.bounding_box()["y"]
    hour = rushed.locator(".figure .soft").inner_text()
    page.get_by_label("Its order number").fill("Q-1")
    press(page, "Accept rushed")
    expect(page.locator("#alert")).to_contain_text(f"Q-1 is entered, due Tue 5 Mar {hour}")
    assert api.rows("orders")[-1]["due"] == f"2047-03-05 {hour}"


@pytest.mark.parametrize("stored", ["shop-1", "6dd8f12/shop"])
def test_a_stored_plan_shows_with_its_own_times(page, tmp_path, stored):
    shutil.copy(ROOT / "tests/stored" / stored / "shop.sqlite", tmp_path)
    with served_here(tmp_path) as api:
        page.goto(api.address)
        if "login" in page.url:
            page.get_by_label("Name").fill("planner")
            page.get_by_label("Password").fill("stored-password")
            page.keyboard.press("Enter")
        press(page, "All")
        view = page.evaluate("fetch('/api/plan/view').then((reply) => reply.json())")
        expect(page.locator("button.bar")).to_have_count(len(view["bars"]))
        for one in view["bars"]:
            start = datetime.fromisoformat(one["start_at"])
            label = page.locator(f".bar[data-op='{one['number']}']").get_attribute("aria-label")
            assert f"step {one['step']}, {start:%a} {start.day} {start:%b %Y %H:%M}" in label
        page.locator("button.bar").last.click()
        assert_accessible(page, "Jobs for")
        go(page, "Orders")
        work_orders = 0 if stored == "shop-1" else 1  # which the plan does not price
        expect(page.locator("tbody tr")).to_have_count(len(view["orders"]) + work_orders)
        expect(page.locator("thead")).to_contain_text("Quantity")
        go(page, "Ask")
        expect(page.locator(".offer .lines").first).to_have_count(int(stored != "shop-1"))
        page.close()  # or it complains that the server has gone

"""The planner's page, in headless Chromium."""

import re

import pytest
from browsing import assert_accessible
from helpers import wait_until
from playwright.sync_api import expect
from sheets import cell, paste, type_in
from shops import MONDAY, served, small_shop

pytestmark = pytest.mark.xdist_group("planner")
LAPTOP = {"width": 1366, "height": 768}


@pytest.fixture
def api(tmp_path, page):
    page.set_viewport_size(LAPTOP)
    with served(tmp_path / "shop") as api:
        yield api
        page.goto("about:blank")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def go(page, *names):
    for name in names:
        page.get_by_role("link", name=name, exact=True).click()


def replan(page, as_of=None):
    page.click("#options summary")
    page.get_by_label("Seconds to search").fill("0.2")
    page.get_by_label("Unreported work went as planned").check()
    page.fill("#as-of", as_of or "")
    press(page, "Replan to now")
    expect(page.locator("#stop")).to_be_visible()
    expect(page.locator("#status")).to_have_text(re.compile(r"Plan as of .*\d$"))


def bar(page, name):
    return page.locator(f'button.bar[aria-label^="{name},"]')


def middle_of(locator):
    box = wait_until(locator.bounding_box)
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_first_visit_ends_on_a_plan_within_one_screen(page, api):
    page.goto(api.address)
    assert_accessible(page, "Welcome")
    press(page, "Try the cylinders")
    wait_until(lambda: api("GET", "shop")["jobs"].get("replan", {}).get("share"))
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
        assert api.rows(table) == rows
    assert_accessible(page, "Saved")
    go(page, "Plan")
    replan(page)
    assert_accessible(page, "1 order late")
    expect(page.locator("button.is-late")).to_have_count(2)
    go(page, "Buy")
    assert_accessible(page, "Seal")
    page.get_by_role("button", name="Ordered: Seal").click()
    expect(page.locator("#view")).to_contain_text("Nothing.")

    go(page, "Ask")  # Tuesday
    page.get_by_label("Quantity").fill("20")
    press(page, "Quote")
    page.get_by_label("Its order number").fill("Q-1")
    assert_accessible(page, "Undisturbed: complete")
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
    expect(page.locator(".chart .down")).to_have_count(1)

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
    expect(page.locator("#status")).to_have_text("Plan as of Fri 8 Mar 08:00")


def test_pins_by_keyboard_mouse_and_finger(page, api):
    api.fill(small_shop()).replan()
    page.goto(api.address)
    press(page, "Day")
    page.get_by_role("button", name="4 weeks").focus()
    for key in ("Tab", "ArrowRight", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_label("Start", exact=True)).to_be_focused()
    assert_accessible(page, "Earliest possible")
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

"""The report in headless Chromium."""

import re

import pytest
from browsing import assert_accessible, labels, open_report, shapes
from helpers import CASES, case_tables, one_step, quietly, short_searches
from playwright.sync_api import expect

from gast_deap import build_problem, replan, solve
from gast_deap.problems.generating import ShopSize, generate_tables
from gast_deap.problems.writing import write_template

ORDER, ITEM, MACHINE = "<b>A&B</b>", "</script><!--", "$x$ &amp; <br>"


def test_names_show_as_typed(page, tmp_path):
    names = {"item": ITEM, "machine": MACHINE}
    problem = quietly(
        orders=[{"order": ORDER, "item": ITEM, "due": 50}],
        routing=[{**names, "step": 1, "run": 100}],
    )
    open_report(page, problem, tmp_path)
    assert {MACHINE, f"{ORDER} {ITEM}"} <= set(labels(page, "gantt"))
    assert f"{MACHINE} (100%)" in labels(page, "load")
    page.hover(".bar")
    expect(page.locator("#tip")).to_contain_text(f"{ORDER}: {ITEM}\nStep 1 on {MACHINE}")
    page.click("#orders summary")
    expect(page.locator(".chain")).to_contain_text(f"{ORDER}: {ITEM}, step 1 on {MACHINE}")
    page.click("#by-structure")
    assert f"{ORDER}: {ITEM}" in labels(page, "gantt")


def test_the_gantt_chart_has_dates_zoom_and_a_filter(page, tmp_path):
    write_template(tmp_path / "shop.xlsx")
    open_report(page, tmp_path / "shop.xlsx", tmp_path)
    assert any(re.fullmatch(r"Tue \d+ \w+", text) for text in labels(page, "gantt"))
    assert "Hobber" in labels(page, "gantt")
    page.select_option("#order-filter", label="SO-101")
    assert "Hobber" not in labels(page, "gantt")
    page.select_option("#order-filter", "")
    page.get_by_role("button", name="Day", exact=True).click()
    hours = page.locator("#gantt .hour")
    marks = {hour.inner_text(): hour.bounding_box() for hour in hours.all()}
    assert {"08:00", "09:00", "12:00", "15:00"} <= marks.keys()
    y = page.locator("#gantt .rows").bounding_box()["y"] + 5

    def drag(first, last):
        page.mouse.move(marks[first]["x"] + 1, y)
        page.mouse.down()
        page.mouse.move(marks[last]["x"] + 1, y, steps=3)
        page.mouse.up()

    page.keyboard.down("Shift")
    drag("12:00", "10:00")
    page.keyboard.up("Shift")
    moved = hours.filter(has_text="12:00").bounding_box()
    assert moved["x"] == pytest.approx(marks["10:00"]["x"], abs=2)
    drag("10:00", "11:00")
    expect(hours).to_have_text([f"12:{minute:02}" for minute in range(5, 60, 5)])


def test_the_report_is_small_and_its_curve_tells_the_cost(page, tmp_path):
    result = open_report(page, "large", tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 500_000
    curve = page.locator("#search svg")
    curve.hover(position={"x": curve.bounding_box()["width"] - 2, "y": 100})
    expect(page.locator("#tip")).to_contain_text(f"{result.cost:,.0f} after")
    assert_accessible(page, "Cost over the search")


@pytest.mark.parametrize(("currency", "form"), [("EUR", "{} EUR"), ("$", "${}"), ("<b>", "{} <b>")])
def test_costs_have_the_currency(page, tmp_path, currency, form):
    problem = quietly(**one_step(100, 50, settings={"currency": currency}))
    cost = form.format(f"{solve(problem, out=tmp_path, generations=0).cost:,.2f}")
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#cost")).to_have_text(cost)
    expect(page.locator("#orders")).to_contain_text(cost)
    expect(page.locator("#search")).to_contain_text(form.format(100))


def test_a_replan_shows_where_work_was_and_what_is_pinned(page, tmp_path):
    before = solve(quietly(**one_step()), generations=0)
    pin = {"order": "A", "part": "Shaft", "step": 10, "start": 200}
    replan(quietly(**one_step(pins=[pin])), before, generations=0, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    page.hover(".bar")
    expect(page.locator("#tip")).to_contain_text("Was to start day 0.8 (minute 380) on Lathe")
    assert (shapes(page, "pin"), shapes(page, "previous")) == (1, 0)
    page.check("#with-previous")
    assert shapes(page, "previous") == 1


def test_hour_marks_follow_a_change_of_the_clocks(page, tmp_path):
    settings = {"start": "2027-03-28 00:00", "time_zone": "Europe/Berlin", "spread": 0}
    calendar = [{"day": "Mon-Sun", "from": "00:00", "to": "24:00"}]
    tables = one_step(600, "2027-03-28 11:00", settings=settings, calendar=calendar)
    open_report(page, quietly(**tables), tmp_path)
    assert {"01:00", "03:00"} <= set(labels(page, "gantt")) and "02:00" not in labels(page, "gantt")
    page.hover(".bar")
    expect(page.locator("#tip")).to_contain_text("28 Mar 2027 00:00 to Sun 28 Mar 2027 11:00")


@pytest.mark.long
def test_ten_thousand_operations(page, tmp_path):
    open_report(
        page,
        build_problem(**generate_tables(ShopSize(120, 900, 9000, 1000, 60))),
        tmp_path,
        time_limit=0.1,
    )
    assert page.locator("#gantt *").count() < 8000
    page.click("#by-structure")
    assert "SO-P120" in labels(page, "gantt")
    page.select_option("#order-filter", label="SO-P7")
    assert "P7-C1" in labels(page, "gantt")


def test_off_hours_pauses_changeovers_crews_and_purchases(page, tmp_path):
    result = open_report(page, "works", tmp_path, generations=0, population=2, seed=1)
    assert all(shapes(page, look) for look in ("off", "down", "changeover", "pause", "setup"))
    page.select_option("#colour-by", "family")
    expect(page.locator("#gantt .key")).to_contain_text("coloured by family")
    page.click("#by-crew")
    assert "Machinist#2" in labels(page, "gantt") and "Laser" not in labels(page, "gantt")
    minutes = sum(row["changeover"] for row in result.schedule.rows() if row["machine"] == "Laser")
    (hours,) = re.findall(r"Laser \(\d+%, ([\d.]+) h changeovers", " ".join(labels(page, "load")))
    assert float(hours) == pytest.approx(minutes / 60, abs=0.051)
    assert any(text.startswith("Setter (") for text in labels(page, "load"))
    expect(page.locator("#purchases")).to_contain_text("RAW")
    expect(page.locator("#orders")).to_contain_text(" × RAW")


def test_load_is_measured_against_a_machines_own_hours(page, tmp_path):
    open_report(page, CASES / "night-oven.json", tmp_path)
    # Of the 49 hours on show, the saw and the bench work in 17.
    assert {"Saw (47%)", "Bench (47%)", "Oven (35%)"} <= set(labels(page, "load"))


def test_a_placeholder_date_leaves_the_dates_on_the_chart(page, tmp_path):
    tables = case_tables("far-due")
    tables["orders"][1]["due"] = "9999-12-31"
    open_report(page, quietly(**tables), tmp_path)
    assert any(text.startswith("Tue 2 Mar") for text in labels(page, "gantt"))
    page.select_option("#order-filter", label="B")
    assert any(text.startswith("Fri 31 Dec") for text in labels(page, "gantt"))


def test_lateness_on_purpose_names_the_preset(page, tmp_path):
    open_report(page, CASES / "late-on-purpose.json", tmp_path)
    expect(page.locator("#advice")).to_contain_text("--preset factory")


def test_a_book_with_nothing_to_make(page, tmp_path):
    open_report(page, quietly(**one_step(stock=[{"item": "Shaft", "quantity": 1}])), tmp_path)
    expect(page.locator("#orders")).to_contain_text("1 × Shaft")
    for button in ("#by-structure", "#zoom-in", "#orders button"):
        page.click(button)


def test_the_headline_is_fair_and_shows_the_risk(page, tmp_path):
    result = open_report(page, "works", tmp_path, generations=0, population=2, seed=1)
    on_time = sum(order.lateness <= 0 for order in result.schedule.orders)
    expect(page.locator(".card .figure").first).to_have_text(
        f"{on_time} of {len(result.schedule.orders)}"
    )
    expect(page.locator("#saving")).to_have_text(
        f"{int(100 - 100 * result.cost / result.fair_baseline.cost)}%"
    )
    expect(page.locator("#gap")).to_have_count(int(result.cost < 1.25 * result.lower_bound))
    assert page.locator("#orders .chance").count() == len(result.schedule.orders)
    assert any(
        text.endswith((" h", " min"))
        for text in page.locator("#orders .buffer").all_text_contents()
    )


def test_a_click_on_a_bar_follows_its_orders_whole_tree(page, tmp_path):
    schedule = open_report(page, "small", tmp_path).schedule
    order = page.locator(".bar").first.get_attribute("aria-label").split(",")[0]
    page.locator(".bar").first.click()
    links = sum(
        op.order == order and op.successor is not None for op in schedule.problem.operations
    )
    assert shapes(page, "link") == links > 0
    page.keyboard.press("Escape")
    assert shapes(page, "link") == 0


@short_searches()
def test_a_spread_leads_with_the_orders_expected_and_shows_start_from(page, tmp_path):
    schedule = open_report(page, "cylinders", tmp_path, generations=0, population=2).schedule
    expect(page.locator("#on-time")).to_have_text(f"{schedule.forecast.on_time:.1f} of 44")
    expect(page.locator("#orders .promise")).to_have_count(44)
    assert shapes(page, "whisker") == 0
    page.select_option("#order-filter", label="SO-4120")
    work, starts = schedule.problem.work_for("SO-4120"), [one.start for one in schedule.placements]
    assert shapes(page, "whisker") == sum(schedule.not_before[n] < starts[n] for n in work) > 0

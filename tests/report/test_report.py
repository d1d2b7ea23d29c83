"""The report in headless Chromium."""

import re

import pytest
from browsing import labels, open_report
from helpers import CASES, case_tables, one_step, quietly
from playwright.sync_api import expect

from gast_deap import build_problem
from gast_deap.problems.generating import Size, generate_tables
from gast_deap.problems.writing import write_template

pytestmark = pytest.mark.xdist_group("browser")
ORDER, ITEM, MACHINE = "<b>A&B</b>", "</script><!--", "$x$ &amp; <br>"


def test_names_show_as_typed(page, tmp_path):
    names = {"item": ITEM, "machine": MACHINE}
    problem = quietly(
        orders=[{"order": ORDER, "item": ITEM, "due": 50}],
        routing=[{**names, "step": 1, "run": 100}],
    )
    open_report(page, problem, tmp_path)
    assert {MACHINE, ORDER} <= set(labels(page, "gantt"))
    assert f"{MACHINE} (100%)" in labels(page, "load")
    page.locator("#gantt .xy > .nsewdrag").hover(position={"x": 300, "y": 42}, force=True)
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
    span = "gantt.layout.xaxis.range[1] - gantt.layout.xaxis.range[0]"
    whole, box = page.evaluate(span), page.locator("#gantt .xy > .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 50, steps=5)
    page.mouse.up()
    expect(page.locator("#gantt .xtick text").first).to_contain_text(":")
    assert page.evaluate(span) == pytest.approx(whole / 10, rel=0.05)


@pytest.mark.long
def test_ten_thousand_operations(page, tmp_path):
    open_report(
        page,
        build_problem(**generate_tables(Size(120, 900, 9000, 1000, 60))),
        tmp_path,
        time_limit=0.1,
    )
    assert page.locator("#gantt svg *").count() < 2000
    page.click("#by-structure")
    assert "SO-P120" in labels(page, "gantt")
    page.select_option("#order-filter", label="SO-P7")
    assert "P7-C1" in labels(page, "gantt")


def traces(page):
    return page.evaluate("gantt.data.map((trace) => trace.name ?? '')")


def test_off_hours_pauses_changeovers_crews_and_purchases(page, tmp_path):
    result = open_report(page, "works", tmp_path, generations=0, population=2, seed=1)
    assert {"off", "down", "changeover"} <= set(traces(page))
    assert any(name.endswith("pause") for name in traces(page))
    page.check("#by-family")
    expect(page.locator("#colour-key")).to_have_text("family")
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
    expect(page.locator("#gap")).to_have_count(int(3 * result.lower_bound >= result.cost))
    assert page.locator("#orders .chance").count() == len(result.schedule.orders)
    assert any(
        text.endswith((" h", " min"))
        for text in page.locator("#orders .buffer").all_text_contents()
    )


def test_a_click_on_a_bar_follows_its_orders_whole_tree(page, tmp_path):
    schedule = open_report(page, "small", tmp_path).schedule
    spot = page.evaluate("""() => {
      const row = view.rows.findIndex((one) => one.operations.length);
      const op = view.rows[row].operations[0];
      const area = gantt.querySelector(".xy > .nsewdrag").getBoundingClientRect();
      const [from, to] = view.range;
      const share = (inDays((ops.start[op] + ops.end[op]) / 2) - from) / (to - from);
      const y = area.top + ((row + 0.5) * area.height) / view.rows.length;
      return { op, x: area.left + share * area.width, y };
    }""")
    page.mouse.click(spot["x"], spot["y"])
    order = schedule.problem.operations[spot["op"]].order
    expect(page.locator("#order-filter option:checked")).to_have_text(order)
    links = sum(
        op.order == order and op.successor is not None for op in schedule.problem.operations
    )
    assert page.evaluate("gantt.data.find((trace) => trace.name === 'tree').x.length") == 3 * links


def test_a_spread_leads_with_the_orders_expected_and_shows_start_from(page, tmp_path):
    schedule = open_report(page, "cylinders", tmp_path, generations=0).schedule
    expect(page.locator("#on-time")).to_have_text(f"{schedule.forecast.on_time:.1f} of 44")
    expect(page.locator("#orders .promise")).to_have_count(44)
    marks = "gantt.data.find((trace) => trace.name === 'start from').x.length / 6"
    assert page.evaluate(marks) == 0
    page.select_option("#order-filter", label="SO-4120")
    rows = [row for row in schedule.rows() if row["order"] == "SO-4120"]
    assert page.evaluate(marks) == sum(row["not_before"] < row["start"] for row in rows) > 0

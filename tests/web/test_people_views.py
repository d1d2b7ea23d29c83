"""The views People and Load, and each person's part of a job, in headless Chromium."""

import json
import shutil
import zlib

import openpyxl
import pytest
from browsing import assert_accessible
from helpers import ROOT, quietly, wait_until
from playwright.sync_api import expect
from sheets import go, press
from shops import MONDAY, in_process, served_here

from gast_deap import replan, solve
from gast_deap.web.shop.database import Database
from gast_deap.web.shop.plans import add_files
from gast_deap.web.shop.store import Shop

pytestmark = pytest.mark.xdist_group("planner")
TUESDAY = "2047-03-05"
SHIFTS = {"": ("06:00", "22:00"), "early": ("06:00", "14:00"), "late": ("14:00", "22:00")}


def welders():
    """Twenty hours of welding, by Ann, Bo and Ann again. They are two hours late."""
    settings = {"start": f"{MONDAY} 06:00", "spread": 0}
    return {
        "settings": [{"setting": name, "value": value} for name, value in settings.items()],
        "calendar": [
            {"name": name, "day": "Mon-Fri", "from": begin, "to": end}
            for name, (begin, end) in SHIFTS.items()
        ],
        "crews": [
            {"crew": "Ann", "calendar": "early"},
            {"crew": "<b>Bo", "calendar": "late", "overtime_cost": 5},
        ],
        "skills": [
            {"crew": "Ann", "skill": "Welding; Packing"},
            {"crew": "<b>Bo", "skill": "Welding"},
        ],
        "orders": [{"order": "A", "item": "Box", "quantity": 200, "due": f"{TUESDAY} 08:00"}],
        "routing": [{"item": "Box", "step": 10, "machine": "Weld", "run": 6, "crew": "Welding"}],
    }


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    with in_process(folder := tmp_path_factory.mktemp("planned")) as api:
        api.fill(welders()).replan()
    return folder


@pytest.fixture
def api(planned, tmp_path, page):
    with served_here(shutil.copytree(planned, tmp_path / "shop")) as api:
        yield api
        page.goto("about:blank")


def load_of(page, name):
    return page.locator(".load tr", has=page.get_by_role("rowheader", name=name)).locator("td")


def test_a_skill_is_one_tick_and_an_absence_two_clicks(page, api):
    page.goto(f"{api.address}#people")
    assert_accessible(page, "People who have it")
    expect(page.locator("tfoot tr").last.locator(".tick")).to_have_text(["0", "1"])
    page.get_by_label("<b>Bo: Packing").check()
    page.get_by_label("Ann: Packing").uncheck()
    rows = [("Ann", "Welding"), ("<b>Bo", "Welding"), ("<b>Bo", "Packing")]
    wait_until(lambda: [tuple(row.values()) for row in api.rows("skills")] == rows)

    press(page, "Away: <b>Bo")
    assert_accessible(page, "<b>Bo is away")
    press(page, "Today")
    expect(page.locator("tbody")).to_contain_text("Mon 4 Mar 14:00 to 22:00")
    assert api.replan()["rows"][0]["end_at"] == f"{TUESDAY} 18:00"
    go(page, "Load")
    expect(load_of(page, "Welding").first).to_have_text("8 of 8")
    go(page, "People")
    page.get_by_role("button", name="Back: ").click()
    wait_until(lambda: not api.rows("downtime"))

    press(page, "Away: Ann")
    page.get_by_label("First day").fill("2047-03-07")
    page.keyboard.press("Enter")
    expect(page.locator("tbody")).to_contain_text("Thu 7 Mar 06:00 to 14:00")


@pytest.mark.parametrize(
    ("given", "status", "times"),
    [
        ({"days": "next"}, 200, (f"{TUESDAY} 06:00", f"{TUESDAY} 14:00")),
        ({"days": "week"}, 200, (f"{MONDAY} 06:00", "2047-03-11 00:00")),
        ({"from": "2047-03-09", "to": "2047-03-10"}, 422, None),
        ({"from": TUESDAY, "to": MONDAY}, 422, None),
        ({"from": "", "to": MONDAY}, 422, None),
        ({"days": "today", "who": "Weld"}, 409, None),
    ],
)
def test_an_absence_covers_its_persons_shifts(planned, tmp_path, given, status, times):
    with in_process(shutil.copytree(planned, tmp_path / "shop")) as api:
        api("POST", "people/away", {"who": "Ann"} | given, status)
        assert [(row["from"], row["to"]) for row in api.rows("downtime")] == [times] * bool(times)


def test_the_load_and_the_chart_show_each_persons_hours(page, api):
    page.goto(f"{api.address}#load")
    assert_accessible(page, "Skills")
    for name in ("Weld", "Welding (2)"):
        row = page.locator(".load tr", has=page.get_by_text(name, exact=True)).locator("td")
        expect(row).to_have_text(["16 of 16", "4 of 16", *["0 of 16"] * 8, "20 of 160"])
    expect(load_of(page, "Packing").first).to_have_attribute("title", "And 8 h of other work")
    press(page, "Weeks")
    expect(load_of(page, "Welding").first).to_have_text("20 of 80")
    go(page, "Plan")
    page.click("#by-crew")
    runs = page.locator(".gantt path.run")
    assert [path.get_attribute("d").count("M") for path in runs.all()] == [1, 2]
    page.locator(".gantt .bar").first.click()
    expect(page.locator(".side")).to_contain_text("With <b>Bo from Mon 4 Mar 2047 14:00")


def test_each_tablet_shows_its_part_and_the_last_one_ends_the_job(page, api):
    page.goto(f"{api.address}floor?unit=<b>Bo")
    part = "Mon 4 Mar 14:00 to 22:00, take over from Ann, hand over to Ann"
    assert_accessible(page, f"Your part: {part}")
    expect(page.locator(".paper")).to_contain_text(part)
    page.goto(f"{api.address}floor?unit=Weld")
    expect(page.locator(".job")).to_contain_text("Ann, then <b>Bo; Ann")
    api.replan(now=f"{MONDAY} 15:00", as_planned=True)
    page.goto(f"{api.address}floor?unit=Ann")
    expect(page.locator(".running .stint")).to_have_text(
        "Your part: Tue 5 Mar 06:00 to 10:00, take over from <b>Bo"
    )


def test_overtime_is_applied_as_dated_rows_only(page, api):
    before = {table: api.rows(table) for table in welders()}
    page.goto(f"{api.address}#ask")
    page.get_by_label("Look at").select_option("hours")
    page.get_by_label("Seconds to try").fill("1")
    press(page, "Advise")
    assert_accessible(page, "Work overtime on Weld with <b>Bo: 2 h on Mon 4 Mar")
    expect(page.locator(".measure").first).to_contain_text("after 10 for the hours")
    page.get_by_role("button", name="Apply: ").first.click()
    expect(page.locator("#alert")).to_contain_text("The plan is the one that was shown")
    added = [
        {"name": name, "day": MONDAY, "from": begin, "to": "00:00"}
        for name, begin in (("<b>Bo", "14:00"), ("Weld", "06:00"))
    ]
    assert {name: api.rows(name) for name in before} == before | {
        "calendar": before["calendar"] + added
    }


def test_a_released_shop_shows_its_load_and_advice_but_takes_no_hours_without_an_end(
    page, tmp_path
):
    stored = ROOT / "tests/stored/6dd8f12"
    advice = json.loads((stored / "advice/advice.json").read_text()) | {"id": "old", "lines": []}
    advice["actions"][0] |= {"kind": "hours", "text": "Run an extra shift on Mill", "rows": []}
    database = Database(folder := shutil.copytree(stored / "shop", tmp_path / "shop"))
    with database.writing() as link:
        files = {"advise/answer.json": zlib.compress(json.dumps(advice).encode())}
        add_files(shop := Shop(link), shop.current.plan, files)
    database.close()
    with served_here(folder) as api:
        page.goto(f"{api.address}#load")
        expect(load_of(page, "Lathe").last).to_contain_text(" of ")
        go(page, "Ask")
        expect(page.locator(".measure")).to_contain_text(["extra shift", "Add one more Mill"])
        refusal = api("POST", "questions/advise/accept", {"answer": "old", "action": 1}, 409)
        assert "earlier release" in refusal["faults"][0]["message"]
        page.goto("about:blank")


@pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
def test_the_workbook_lists_parts_whose_times_are_not_the_jobs(tmp_path):
    tables = welders() | {"settings": {"start": f"{MONDAY} 06:00", "spread": 0}}
    solve(problem := quietly(**tables), generations=1, xlsx=True, out=tmp_path)
    book = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    header, *rows = book["Ann"].values
    parts = [dict(zip(header, row, strict=True)) for row in rows]
    assert [(one["end_at"].hour, one["taken_from"], one["handed_to"]) for one in parts] == [
        (14, None, "<b>Bo"),
        (10, "<b>Bo", None),
    ]
    for name in ("start", "end"):
        book["Ann"].cell(2, header.index(f"actual_{name}") + 1, parts[0][f"{name}_at"])
    book.save(tmp_path / "filled.xlsx")
    after = replan(problem, tmp_path / "filled.xlsx", f"{MONDAY} 15:00", generations=1).schedule
    assert not after.problem.started
    assert 'on the list "Weld"' in " ".join(map(str, after.problem.warnings))

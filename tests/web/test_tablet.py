"""A tablet's day, in headless Chromium."""

import io
import random
import re
import shutil
from datetime import date, datetime, timedelta
from urllib.parse import quote

import pytest
from browsing import assert_accessible
from helpers import ROOT, wait_until
from logins import PASSWORD, logged_in, with_accounts
from playwright.sync_api import expect
from shops import in_process, served_here, small_shop

from gast_deap.problems import FloorEvent, breakdowns_of, runs_of
from gast_deap.web.server import application

TURNING = {"order": "A", "part": "Shaft", "step": 10, "machine": "Lathe"}
WITHOUT_SETTLING = """addEventListener("DOMContentLoaded", () => document.head.insertAdjacentHTML(
    "beforeend", "<style id=quick>button { pointer-events: auto !important }</style>"))"""


@pytest.fixture
def tablet(browser):
    with browser.new_context(viewport={"width": 800, "height": 1280}, has_touch=True) as context:
        context.add_init_script(WITHOUT_SETTLING)
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(str(error)))
        yield page
    assert errors == []


def tap(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).first.tap()


def round_the_clock():
    days = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    hours = [{"day": day, "from": "00:00", "to": "24:00"} for day in days]
    return small_shop(f"{date.today() - timedelta(1)} 00:00") | {"calendar": hours}


def count(page, button, pieces, *answers):
    tap(page, button)
    page.get_by_role("textbox").fill(str(pieces))
    tap(page, *answers)


def hours_on(hours):
    return f"{datetime.now() + timedelta(hours=hours):%Y-%m-%d %H:%M}"


@pytest.fixture(scope="module")
def ten_shafts(tmp_path_factory):
    """They are turned and then milled, in 100 minutes each."""
    steps = ((10, "Lathe"), (20, "Mill"))
    tables = round_the_clock() | {
        "orders": [{"order": "A", "item": "Shaft", "quantity": 10, "due": 200}],
        "routing": [{"item": "Shaft", "step": at, "machine": on, "run": 10} for at, on in steps],
        "bom": [],
        "items": [],
    }
    with in_process(folder := tmp_path_factory.mktemp("shafts")) as api:
        api.fill(tables).replan()
    return folder


@pytest.fixture
def api(ten_shafts, tmp_path):
    with served_here(shutil.copytree(ten_shafts, tmp_path / "shop")) as api:
        yield api


def show(tablet, api, unit="Lathe"):
    """Once the tablet has sent all its reports."""
    if tablet.url.startswith("http"):
        wait_until(lambda: tablet.evaluate("localStorage['gast-deap outbox'] ?? '[]'") == "[]")
    tablet.goto(f"{api.address}floor?unit={unit}")
    expect(tablet.get_by_role("heading", name="Next")).to_be_visible()


def replan(tablet, api):
    show(tablet, api)
    api.replan(now=hours_on(1 / 60), time_limit=0.01)
    show(tablet, api)


def waiting_at(api, unit):
    return [job["quantity"] for job in api("GET", f"floor?unit={unit}")["jobs"] if "waits" in job]


def take_back(page, report, button="Take back"):
    tap(page, "Today's reports")
    page.get_by_role("listitem").filter(has_text=report).get_by_role("button", name=button).tap()


def test_scrap_a_replan_and_a_stop_leave_the_right_pieces(tablet, api):
    show(tablet, api)
    tap(tablet, "Start")
    count(tablet, "Scrap", 2, "Report")
    expect(tablet.locator(".running")).to_contain_text("8 × Shaft")
    replan(tablet, api)
    expect(tablet.locator(".job h3")).to_have_text(["8 × Shaft", "2 × Shaft"])
    count(tablet, "Quantity", 6, "Stop here")
    expect(tablet.locator(".job h3")).to_have_text(["4 × Shaft"])
    replan(tablet, api)
    assert waiting_at(api, "Lathe") == [4]
    take_back(tablet, "Stop, 6 good")
    expect(tablet.locator(".job h3")).to_have_text(["8 × Shaft", "2 × Shaft"])
    replan(tablet, api)
    expect(tablet.locator(".job h3")).to_have_text(["8 × Shaft", "2 × Shaft"])


@pytest.mark.parametrize(
    ("answers", "at_lathe", "at_mill"),
    [
        (["All 10"], "Just done", "10 × Shaft"),
        (["7, as counted", "Still to make"], "3 × Shaft", "which has made only 7"),
        (["7, as counted", "Scrapped"], "3 scrapped", "7 × Shaft"),
    ],
)
def test_done_asks_when_the_count_differs(tablet, api, answers, at_lathe, at_mill):
    show(tablet, api)
    tap(tablet, "Start")
    count(tablet, "Quantity", 7, "It runs on")
    tap(tablet, "Done", *answers)
    expect(tablet.locator(".running")).to_have_count(0)
    expect(tablet.locator("#list")).to_contain_text(at_lathe)
    show(tablet, api, "Mill")
    expect(tablet.locator(".job")).to_contain_text(at_mill)
    replan(tablet, api)
    assert waiting_at(api, "Lathe") == ([] if answers == ["All 10"] else [3])


def test_a_double_tap_and_other_slips_do_no_harm(tablet, api):
    show(tablet, api)
    tablet.evaluate("document.getElementById('quick').remove()")
    tablet.clock.install()
    tablet.clock.pause_at(datetime.now() + timedelta(seconds=5))
    tap(tablet, "Start")
    box = tablet.evaluate("document.querySelector('.running button').getBoundingClientRect()")
    tablet.touchscreen.tap(box["x"] + 20, box["y"] + 20)
    expect(tablet.get_by_role("dialog")).to_have_count(0)
    tablet.clock.resume()
    tap(tablet, "Done")
    assert_accessible(tablet, "It began only a moment ago")
    tap(tablet, "Cancel")
    show(tablet, api)
    count(tablet, "Scrap", 200, "Report")
    expect(tablet.get_by_role("dialog")).to_contain_text("This job has only 10")
    tap(tablet, "Cancel", "Scrap", "+", "Report", "Not begun")
    expect(tablet.get_by_role("dialog")).to_contain_text("This also takes back 1 scrapped")
    tap(tablet, "Cancel")
    show(tablet, api)
    assert [row["kind"] for row in api.rows("floor_events")] == ["start", "scrap"]
    tap(tablet, "Not begun", "Yes, it has not begun")
    replan(tablet, api)
    expect(tablet.locator(".job h3")).to_have_text(["10 × Shaft"])
    take_back(tablet, "Start", "Put back")
    expect(tablet.locator(".running")).to_contain_text("10 × Shaft")


def test_done_is_taken_back_after_a_replan(tablet, api):
    show(tablet, api)
    tap(tablet, "Start", "Done", "Yes, it is done")
    replan(tablet, api)
    tap(tablet, "Today's reports")
    assert_accessible(tablet, "Take back")
    tap(tablet, "Cancel", "Not done")
    expect(tablet.locator(".running")).to_contain_text("10 × Shaft")
    show(tablet, api, "Mill")
    expect(tablet.locator(".job")).to_contain_text("Waits for step 10 (Lathe)")
    replan(tablet, api)
    expect(tablet.locator(".running")).to_contain_text("10 × Shaft")


def test_a_planners_expected_end_is_shown_and_the_job_runs_on(tablet, api):
    api.report("row", **TURNING, start=hours_on(-9), end=hours_on(3))
    for _ in range(2):
        show(tablet, api)
        expect(tablet.locator(".running")).to_contain_text("expected to end")
        expect(tablet.locator(".running .late")).to_have_count(0)
        replan(tablet, api)
    count(tablet, "Quantity", 1, "It runs on")
    replan(tablet, api)
    tap(tablet, "Not begun", "Yes, it has not begun")
    expect(tablet.locator(".next")).to_contain_text("10 × Shaft")
    replan(tablet, api)
    assert waiting_at(api, "Lathe") == [10]


def test_a_planner_ends_a_run_and_the_tablet_makes_the_rest(tablet, api):
    api.report("start", "floor_events", **TURNING, kind="start", at=hours_on(-2))
    api.report("row", **TURNING, start=hours_on(-2), end=hours_on(-1), quantity=6)
    show(tablet, api)
    expect(tablet.locator(".job h3")).to_have_text(["4 × Shaft"])
    replan(tablet, api)
    tap(tablet, "Start")
    replan(tablet, api)
    expect(tablet.locator(".running h3")).to_have_text(["4 × Shaft"])
    count(tablet, "Quantity", 3, "Stop here")
    expect(tablet.locator(".job h3")).to_have_text(["1 × Shaft"])
    replan(tablet, api)
    expect(tablet.locator(".job h3")).to_have_text(["1 × Shaft"])


def test_a_job_that_was_taken_as_planned_is_finished_on_the_tablet(tablet, api):
    (job,) = api("GET", "floor?unit=Lathe")["jobs"]
    midway = datetime.fromisoformat(job["start"]) + timedelta(minutes=30)
    api.replan(now=f"{midway:%Y-%m-%d %H:%M}", as_planned=True, time_limit=0.01)
    show(tablet, api)
    count(tablet, "Scrap", 1, "Report")
    tap(tablet, "Done", "Just now")
    replan(tablet, api)
    expect(tablet.locator(".job h3")).to_have_text(["1 × Shaft"])


def test_a_forgotten_job_is_flagged_and_ends_when_it_did(tablet, api):
    start = hours_on(-9)
    api.report("start", "floor_events", **TURNING, kind="start", at=start)
    show(tablet, api)
    expect(tablet.locator(".running")).to_contain_text("Is it still running?")
    tap(tablet, "Done")
    tablet.get_by_role("button", name="About").tap()
    show(tablet, api)
    end = datetime.fromisoformat(api.rows("floor_events")[1]["at"])
    assert end - datetime.fromisoformat(start) == timedelta(minutes=100)


def test_a_breakdown_lasts_and_a_planners_downtime_is_shown(tablet, api):
    down = {"kind": "down", "machine": "Lathe", "at": hours_on(-30), "until": hours_on(-29)}
    api.report("down", "floor_events", **down)
    service = {"Machine": "Lathe", "From": hours_on(24), "To": hours_on(26)}
    cleaning = service | {"From": f"{date.today()} 12:00", "To": f"{date.today()} 12:15"}
    cleaning |= {"Every": "day", "Pause": "yes"}
    api.put("downtime", [service, service | {"Machine": "Mill"}, cleaning])
    show(tablet, api)
    notices = tablet.locator("#list > .notice")
    expect(notices).to_contain_text(["Is it over?", "A planner entered this"])
    expect(tablet.locator("#list")).to_contain_text("every day from 12:00 to 12:15")
    tap(tablet, "Start", "Working again, so start")
    expect(notices).to_have_count(1)
    show(tablet, api)
    assert [row["kind"] for row in api.rows("floor_events")] == ["down", "up", "start"]
    take_back(tablet, "Working again")
    expect(notices).to_have_count(2)


def test_print_has_every_job_and_a_load_goes_in_together(tablet, tmp_path):
    tables = round_the_clock() | {
        "orders": [{"order": f"O{n}", "item": "Pin", "quantity": 1, "due": 9} for n in range(50)],
        "routing": [{"item": "Pin", "step": 10, "machine": "Oven", "run": 60, "batch": 2}],
        "machines": [{"machine": "Oven", "shares_loads": "yes"}],
        "bom": [],
        "items": [],
    }
    with served_here(tmp_path) as api:
        api.fill(tables).replan()
        show(tablet, api, "Oven")
        tablet.context.set_offline(True)
        expect(tablet.locator("#list")).to_contain_text("And 9 more")
        tap(tablet, "Start")
        expect(tablet.locator(".running")).to_have_count(2)
        tap(tablet, "Done", "Yes, it is done")
        expect(tablet.get_by_role("button", name="Not done")).to_have_count(2)
        tablet.emulate_media(media="print")
        expect(tablet.locator(".paper tbody tr")).to_have_count(48)


def test_a_member_reports_on_their_own_list(tablet, tmp_path):
    tables = round_the_clock() | {"crews": [{"crew": "Turner", "count": 1}]}
    tables["routing"][0]["crew"] = "Turner"
    with served_here(tmp_path) as api:
        api.fill(tables).replan()
        show(tablet, api, "Turner")
        tap(tablet, "Start")
        expect(tablet.locator(".running")).to_contain_text("on Lathe")
        show(tablet, api)
        count(tablet, "Quantity", 1, "Stop here")
        show(tablet, api, "Turner")
        expect(tablet.locator(".next")).to_contain_text("3 × Shaft")
        tap(tablet, "Away", "Nobody knows")
        show(tablet, api, "Turner")
        expect(tablet.locator("#list > .notice")).to_contain_text("Away since")


def test_a_shop_without_dates_has_lists_but_no_buttons(tablet, tmp_path):
    with served_here(tmp_path) as api:
        api.fill(small_shop() | {"settings": []}).replan()
        job = TURNING | {"part": "Pump > Shaft"}
        api.report("start", "floor_events", **job, kind="start", at=5)
        api.report("row", **job | {"order": "<b>B"}, start=0, end=0, quantity=1)
        show(tablet, api)
        expect(tablet.locator(".job h3")).to_have_text(["4 × Shaft", "3 × Shaft"])
        expect(tablet.locator(".running")).to_contain_text("Since minute 5")
        expect(tablet.locator("#list button")).to_have_count(0)


def test_a_released_shops_running_job_and_breakdown_go_on(tablet, tmp_path):
    with served_here(shutil.copytree(ROOT / "tests/stored/6dd8f12/shop", tmp_path / "s")) as api:
        api.report("broken", "downtime", machine="Lathe", **{"from": hours_on(-1)}, to=hours_on(2))
        show(tablet, api)
        expect(tablet.locator(".running")).to_contain_text(re.compile("40 × Stem.*15 good"))
        tap(tablet, "Working again", "Done", "15, as counted", "Still to make")
        show(tablet, api)
        expect(tablet.get_by_role("button", name="Machine down")).to_be_visible()
        expect(tablet.locator(".job", has_text="Stem")).to_contain_text("25 × Stem")


def test_the_tablet_adds_events_up_as_the_books_do(tablet, api):
    def story(dice):
        kinds = ["start", "count", "scrap", "stop", "done", "down", "up", "retract"]
        return [
            TURNING
            | {"id": str(dice.randrange(30)), "at": dice.randrange(9), "kind": kind}
            | {"reference": str(dice.randrange(30)), "until": dice.choice([None, 20, 30])}
            | ({"quantity": dice.randrange(5)} if kind in ("count", "scrap") or is_told else {})
            for kind in dice.choices(kinds, k=10)
            for is_told in [dice.random() < 0.5]
        ]

    def by_the_books(rows):
        events = [FloorEvent.of(row) for row in rows]
        runs = runs_of(events).get(("A", "Shaft", 10), [])
        return [
            [[run.start, run.end, run.state, run.good, run.scrap or 0] for run in runs],
            [[one.since, one.until] for one in breakdowns_of(events) if one.ended is None],
        ]

    stories = [[*{row["id"]: row for row in story(random.Random(n))}.values()] for n in range(300)]
    script = """async (stories) => {
      const { runsOf, lastingBreakdowns } = await import("/static/floor/events.js");
      const isOutage = ({ kind }) => kind === "down" || kind === "up";
      return stories.map((rows) => [
        runsOf(rows.filter((row) => !isOutage(row)))
          .map((r) => [r.start, r.end, r.state, r.good, r.scrap]),
        lastingBreakdowns(rows.filter((row) => isOutage(row) || row.kind === "retract"))
          .map(({ since, until }) => [since, until ?? null]),
      ]);
    }"""
    show(tablet, api)
    assert tablet.evaluate(script, stories) == [*map(by_the_books, stories)]


def test_an_assembly_is_told_of_its_parts_scrap(tablet, tmp_path):
    tables = round_the_clock()
    with served_here(tmp_path) as api:
        api.fill(tables | {"orders": tables["orders"][:1]}).replan()
        benches = (quote(one) for one in ("Bench", "Old bench"))
        bench = next(one for one in benches if api("GET", f"floor?unit={one}")["jobs"])
        show(tablet, api, bench)
        tap(tablet, "Start")
        expect(tablet.get_by_role("dialog")).to_contain_text("It still waits for Shaft")
        show(tablet, api)
        tap(tablet, "Start")
        count(tablet, "Scrap", 1, "Report")
        tap(tablet, "Done")
        show(tablet, api, bench)
        expect(tablet.locator(".next")).to_contain_text("1 Shaft (Lathe) scrapped")
        tap(tablet, "Start", "Done", "Yes, it is done")
        expect(tablet.get_by_role("dialog")).to_contain_text("How many Pump are good?")


def test_a_day_at_the_lathe_with_the_network_down(tablet, tmp_path, cli, monkeypatch):
    with in_process(tmp_path) as api:
        api.fill(round_the_clock()).replan()
        first, second = (job["order"] for job in api("GET", "floor?unit=Lathe")["jobs"])
    monkeypatch.setattr("sys.stdin", io.StringIO("by the lathe\n"))
    cli("account", "lathe", "--role", "floor", "--out", tmp_path)
    with served_here(tmp_path, login=True) as api:
        tablet.goto(f"{api.address}floor?unit=Bench")
        assert_accessible(tablet, "Password")
        tablet.get_by_label("Name").fill("lathe")
        tablet.get_by_label("Password").fill("by the lathe")
        tap(tablet, "Log in")
        expect(tablet.locator("#list")).to_contain_text("Nothing is ready yet")
        expect(tablet.locator(".job").first).to_contain_text("Waits for Shaft (Lathe)")
        tablet.get_by_role("link", name="All lists").tap()
        assert_accessible(tablet, "Machines")
        tablet.get_by_role("link", name="Lathe").tap()
        expect(tablet.locator(".next")).to_contain_text(first)
        tap(tablet, "Start")
        assert_accessible(tablet, "Running")
        assert (
            min(one.bounding_box()["height"] for one in tablet.locator(".job button").all()) >= 60
        )

        tablet.context.set_offline(True)
        tap(tablet, "Scrap")
        assert_accessible(tablet, "Pieces scrapped")
        tablet.get_by_role("textbox").fill("1")
        tap(tablet, "Report")
        expect(tablet.locator(".running")).to_contain_text("1 scrapped")
        tap(tablet, "Done")
        expect(tablet.locator(".next")).to_contain_text(second)
        tap(tablet, "Start")
        count(tablet, "Quantity", 3, "Stop here")
        expect(tablet.locator(".next")).to_contain_text("1 × Shaft")
        tap(tablet, "Machine down")
        tap(tablet, "2 hours")
        expect(tablet.locator("#alert")).to_contain_text("5 reports kept here")

        # A report arrives, but its answer does not, so it is sent again.
        tablet.route("**/api/tables/*", lambda route: (route.fetch(), route.abort()), times=1)
        tablet.context.set_offline(False)
        tablet.reload()
        expect(tablet.get_by_role("button", name="Working again")).to_be_visible()
        expect(tablet.locator("#alert")).to_be_hidden()
        tablet.emulate_media(media="print")
        expect(tablet.get_by_role("row")).to_have_text(
            [re.compile("Start from"), re.compile("Shaft")]
        )
    with in_process(tmp_path) as api:
        facts = [(row["kind"], row.get("order")) for row in api.rows("floor_events")]
        assert facts == [
            *((kind, first) for kind in ("start", "scrap", "done")),
            *((kind, second) for kind in ("start", "stop")),
            ("down", None),
        ]
        assert api.rows("progress") == api.rows("downtime") == []
        api.replan(to_now=True)
        assert [job["quantity"] for job in api("GET", "floor?unit=Lathe")["jobs"]] == [1, 1]


def test_a_releases_waiting_reports_are_sent_and_a_refused_one_is_shown(tablet, tmp_path):
    with in_process(with_accounts(tmp_path)) as api:
        api.fill(round_the_clock()).replan()
        now = api("GET", "shop")["clock"][:16]
    service = {"machine": "Lathe", "from": now, "to": f"{date.today() + timedelta(2)} 00:00"}
    with application(tmp_path, hosts=None) as app:
        logged_in(app, "planner").post("/api/tables/downtime", json={"id": "1", "row": service})
    job = {"order": "A", "part": "Pump > Shaft", "step": 10, "machine": "Lathe", "start": now}
    outbox = [
        {"table": "progress", "id": "far", "row": job | {"end": "9999-01-01 00:00"}},
        {"table": "downtime", "id": "1", "row": service | {"to": now}},
        {"table": "progress", "id": "fine", "row": job},
    ]
    with served_here(tmp_path, login=True) as api:
        tablet.goto(f"{api.address}floor?unit=Lathe")
        tablet.evaluate("all => localStorage['gast-deap outbox'] = JSON.stringify(all)", outbox)
        sent = []
        tablet.on("request", lambda one: "/api/tables/" in one.url and sent.append(one))
        tablet.get_by_label("Name").fill("floor")
        tablet.get_by_label("Password").fill(PASSWORD)
        tap(tablet, "Log in")
        expect(tablet.locator(".running")).to_be_visible()
        tablet.reload()
        assert_accessible(tablet, "A planner entered this, so tell them")
        expect(tablet.get_by_role("button", name="Working again")).to_have_count(0)
        expect(tablet.locator("#refused p")).to_contain_text(["in the future", "only a planner"])
        assert [one.post_data_json["id"] for one in sent] == ["far", "1", "fine"]
        tap(tablet, "I have told the planner")
        expect(tablet.locator("#refused")).to_be_hidden()
    with in_process(tmp_path) as api:
        assert (api.rows("progress"), api.rows("downtime")) == ([job], [service])


def test_a_job_that_is_taken_back_after_a_replan_returns_to_its_list(tablet, api):
    show(tablet, api)
    tap(tablet, "Start", "Done", "Yes, it is done")
    replan(tablet, api)
    take_back(tablet, "Start")
    tap(tablet, "Take it all back")
    show(tablet, api)
    expect(tablet.locator(".next h3")).to_have_text("10 × Shaft")


def test_a_cancelled_orders_jobs_leave_the_lists_at_once(tablet, api):
    show(tablet, api)
    tap(tablet, "Start")
    count(tablet, "Quantity", "2,5", "It runs on")
    api.put("orders", [api.rows("orders")[0] | {"status": "cancelled"}])
    show(tablet, api)
    expect(tablet.locator(".running")).to_contain_text("2.5 goodThis order is cancelled")
    show(tablet, api, "Mill")
    expect(tablet.locator(".notice:visible")).to_have_text("Taken off this list: A (cancelled).")
    expect(tablet.locator(".job")).to_have_count(0)


def test_scrap_on_a_parallel_step_lowers_the_card_at_once(tablet, api):
    drilling = {"item": "Shaft", "step": 30, "machine": "Drill", "run": 10, "after": "10"}
    api.put("routing", [*api.rows("routing"), drilling])
    api.replan(time_limit=0.01)
    show(tablet, api, "Drill")
    tap(tablet, "Start", "Start all the same")
    count(tablet, "Scrap", 3, "Report")
    show(tablet, api, "Mill")
    expect(tablet.locator(".job")).to_contain_text("7 × Shaft")
    replan(tablet, api)
    assert waiting_at(api, "Mill") == [10]

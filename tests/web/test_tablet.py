"""A tablet's day, in headless Chromium."""

import io
import re
from datetime import date, timedelta
from urllib.parse import quote

import pytest
from browsing import assert_accessible
from helpers import wait_until
from logins import PASSWORD, logged_in, with_accounts
from playwright.sync_api import expect
from shops import in_process, served, served_here, small_shop

from gast_deap.web.server import application


@pytest.fixture
def tablet(browser):
    with browser.new_context(viewport={"width": 800, "height": 1280}, has_touch=True) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(str(error)))
        yield page
    assert errors == []


def tap(page, name):
    page.get_by_role("button", name=name, exact=True).first.tap()


def round_the_clock():
    days = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    hours = [{"day": day, "from": "00:00", "to": "24:00"} for day in days]
    return small_shop(f"{date.today() - timedelta(1)} 00:00") | {"calendar": hours}


def count(page, button, pieces, answer):
    tap(page, button)
    page.get_by_role("spinbutton").fill(str(pieces))
    tap(page, answer)


def test_a_job_runs_on_over_a_replan_and_its_scrap_is_still_to_make(tablet, tmp_path):
    tables = round_the_clock()
    with served_here(tmp_path) as api:
        api.fill(tables | {"orders": tables["orders"][:1]}).replan()
        tablet.goto(f"{api.address}floor?unit=Lathe")
        tap(tablet, "Start")
        count(tablet, "Quantity", 2, "It runs on")
        count(tablet, "Scrap", 1, "Report")
        wait_until(lambda: any("scrap" in row for row in api.rows("progress")))
        api.replan(to_now=True)
        tablet.reload()
        expect(tablet.locator(".running")).to_contain_text("2 good, 1 scrapped")
        tap(tablet, "Done")
        expect(tablet.locator("#list")).to_contain_text("Just done")
        expect(tablet.locator(".job", has_text="1 × Shaft")).to_contain_text("Start from")
        wait_until(lambda: "end" in api.rows("progress")[0])
        bench = next(
            one for one in ("Bench", "Old bench") if api("GET", f"floor?unit={quote(one)}")["jobs"]
        )
        tablet.goto(f"{api.address}floor?unit={bench}")
        tap(tablet, "Start")
        expect(tablet.get_by_role("dialog")).to_contain_text("It still waits for Shaft")


def test_a_day_at_the_lathe_with_the_network_down(tablet, tmp_path, cli, monkeypatch):
    with in_process(tmp_path) as api:
        api.fill(round_the_clock()).replan()
        first, second = (job["order"] for job in api("GET", "floor?unit=Lathe")["jobs"])
    monkeypatch.setattr("sys.stdin", io.StringIO("by the lathe\n"))
    cli("account", "lathe", "--role", "floor", "--out", tmp_path)
    with served(tmp_path, "--login") as api:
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
        tablet.get_by_role("spinbutton").fill("1")
        tap(tablet, "Report")
        expect(tablet.locator(".running")).to_contain_text("1 scrapped")
        tap(tablet, "Done")
        expect(tablet.locator(".next")).to_contain_text(second)
        tap(tablet, "Start")
        count(tablet, "Quantity", 3, "Stop here")
        expect(tablet.locator(".next")).to_contain_text("1 × Shaft")
        tap(tablet, "Machine down")
        tap(tablet, "2 hours")
        expect(tablet.locator("#alert")).to_contain_text("3 reports kept here")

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
        facts = [
            (row["order"], row.get("quantity"), row.get("scrap")) for row in api.rows("progress")
        ]
        assert facts == [(first, None, 1), (second, 3, None)]
        assert len(api.rows("downtime")) == 1
        api.replan(to_now=True)
        assert [job["quantity"] for job in api("GET", "floor?unit=Lathe")["jobs"]] == [1, 1]


def test_a_refused_report_is_shown_and_holds_up_no_other(tablet, tmp_path):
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

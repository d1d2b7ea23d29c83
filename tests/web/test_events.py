"""The tablets' events through the API: late, twice or from two tablets, with replans between."""

import shutil
import sqlite3
from itertools import count

import pytest
from helpers import ROOT
from logins import logged_in, with_accounts
from shops import MONDAY, in_process, small_shop

from gast_deap.web.server import application
from gast_deap.web.shop.database import Database
from gast_deap.web.shop.events import current_tables
from gast_deap.web.shop.store import Shop

TURNING = {"order": "A", "part": "Shaft", "step": 10}
IDS = count()


def shafts(start=f"{MONDAY} 08:00"):
    """Ten shafts take an hour and 40 minutes on either lathe, and are then milled."""
    return small_shop(start) | {
        "orders": [{"order": "A", "item": "Shaft", "quantity": 10, "due": 300}],
        "routing": [
            {"item": "Shaft", "step": 10, "machine": "Lathe", "run": 10},
            {"item": "Shaft", "step": 10, "machine": "Old lathe", "run": 90},
            {"item": "Shaft", "step": 20, "machine": "Mill", "run": 10},
        ],
        "bom": [],
        "items": [],
    }


def event(kind, time, quantity=None, **cells):
    row = {"id": f"tap {next(IDS)}", "at": f"{MONDAY} {time}:00", "kind": kind}
    if kind not in ("down", "up", "retract"):
        row |= TURNING
    if kind != "retract":
        row["machine"] = "Lathe"
    return row | ({} if quantity is None else {"quantity": quantity}) | cells


def send(api, row, status=200):
    return api("POST", "tables/floor_events", {"id": row["id"], "row": row}, status)


def replan(api, time):
    return api.replan(now=f"{MONDAY} {time}", time_limit=0.01)


def to_make(api, unit="Lathe"):
    """The pieces of turning that are running, and those that wait."""
    jobs = [job for one in (unit, "Old lathe") for job in api("GET", f"floor?unit={one}")["jobs"]]
    return tuple(
        sum(job["quantity"] for job in jobs if job.get("state") == state)
        for state in ("running", None)
    )


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    with in_process(folder := with_accounts(tmp_path_factory.mktemp("planned"))) as api:
        api.fill(shafts()).replan()
    return folder


@pytest.fixture
def folder(planned, tmp_path):
    return shutil.copytree(planned, tmp_path / "shop")


@pytest.fixture
def api(folder):
    with in_process(folder) as api:
        yield api


def retraction(row):
    return event("retract", "11:00", reference=row["id"])


START, DONE = event("start", "08:00"), event("done", "09:40")
SCRAP, STOP = event("scrap", "08:30", 2), event("stop", "09:20", 6)
# The events as they reach the server, and the pieces that are then running and waiting.
STORIES = {
    "a late count erases neither Done nor scrap": (
        [START, SCRAP, DONE, event("count", "09:00", 3)],
        (0, 2),
    ),
    "scrap, a count and a stop": ([START, SCRAP, event("count", "09:00", 6), STOP], (0, 4)),
    "Done keeps its quantity": ([START, event("done", "09:40", 7)], (0, 3)),
    "the rest is made": ([START, STOP, event("start", "10:00"), event("done", "10:40")], (0, 0)),
    "two tablets start and finish": (
        [START, DONE, event("start", "08:01"), event("done", "09:41")],
        (0, 0),
    ),
    "two tablets start on two machines": (
        [START, event("start", "08:01", machine="Old lathe"), SCRAP, DONE],
        (0, 2),
    ),
    "two tablets stop": ([START, STOP, event("stop", "09:21", 6)], (0, 4)),
    "one stops and another finishes": ([START, STOP, event("done", "09:40", 9)], (0, 1)),
    "a tablet that has not heard does it all again": (
        [START, DONE, event("start", "09:50"), event("done", "09:51")],
        (0, 0),
    ),
    "scrap is heard of after Done": ([START, DONE, SCRAP], (0, 2)),
    "the start is heard of last": ([STOP, SCRAP, START], (0, 4)),
    "all comes twice": ([START, SCRAP, SCRAP, START, DONE, DONE], (0, 2)),
    "Done is taken back": ([START, DONE, retraction(DONE)], (10, 0)),
    "a stop is taken back": ([START, STOP, retraction(STOP)], (10, 0)),
    "scrap is taken back": ([START, SCRAP, DONE, retraction(SCRAP)], (0, 0)),
    "it has not begun": ([START, SCRAP, retraction(START), retraction(SCRAP)], (0, 10)),
    "a retraction overtakes its event": ([START, retraction(DONE), DONE], (10, 0)),
    "only the start names the machine": (
        [START, event("count", "09:00", 6, machine=None), event("stop", "09:20", machine=None)],
        (0, 4),
    ),
}


@pytest.mark.parametrize("story", STORIES)
def test_the_pieces_are_right_with_a_replan_after_each_tap(api, story):
    rows, expected = STORIES[story]
    now = "08:00"
    for row in rows:
        send(api, row)
        now = max(now, row["at"][11:16])
        replan(api, now)
    assert to_make(api) == expected
    assert [job["quantity"] for job in api("GET", "floor?unit=Mill")["jobs"]] == [10]


@pytest.mark.parametrize("replans_between", [False, True])
def test_a_job_that_runs_by_progress_keeps_its_scrap(api, replans_between):
    api.report("row", **TURNING, machine="Lathe", start=f"{MONDAY} 08:00", scrap=2)
    if replans_between:
        replan(api, "08:30")
    (report,) = (one for one in api("GET", "floor?unit=Lathe")["reports"] if one["step"] == 10)
    start, scrap = report["events"]
    assert (start["kind"], scrap["quantity"]) == ("start", 2)
    send(api, event("start", "08:00", id=start["id"]))
    send(api, DONE)
    replan(api, "10:00")
    assert to_make(api) == (0, 2)


def test_a_planners_expected_end_leaves_the_job_running(api):
    send(api, START)
    api.report("row", **TURNING, machine="Lathe", start=f"{MONDAY} 08:00", end=f"{MONDAY} 12:00")
    for now in ("09:00", "13:00"):
        (report,) = api("GET", "floor?unit=Lathe")["reports"]
        assert {one["kind"] for one in report["events"]} == {"start"}
        assert report["until"] == f"{MONDAY} 12:00"
        replan(api, now)
        assert to_make(api) == (10, 0)
    send(api, event("done", "13:30", 9))
    replan(api, "14:00")
    assert to_make(api) == (0, 1)


def test_the_rest_of_a_run_that_a_planner_ended_is_counted_apart(api):
    send(api, START)
    times = {"start": f"{MONDAY} 08:00", "end": f"{MONDAY} 09:00"}
    api.report("row", **TURNING, machine="Lathe", **times, quantity=6)
    replan(api, "09:30")
    assert to_make(api) == (0, 4)
    send(api, event("start", "10:00"))
    send(api, event("stop", "10:30", 3))
    replan(api, "11:00")
    assert to_make(api) == (0, 1)


def test_a_breakdown_outlasts_its_estimate(api):
    def start_on_the_mill(now):
        return next(row["start"] for row in replan(api, now)["rows"] if row["machine"] == "Mill")

    for row in (START, DONE, event("down", "09:00", machine="Mill", until=f"{MONDAY} 10:00:00")):
        send(api, row)
    assert start_on_the_mill("11:00") >= 8 * 60
    send(api, event("up", "11:30", machine="Mill"))
    assert start_on_the_mill("12:00") < 8 * 60


@pytest.mark.parametrize(("down", "rest"), [("08:00", 10), ("08:45", 6)])
def test_the_rest_of_a_broken_machines_job_is_begun_on_another(api, down, rest):
    for row in (START, event("down", down, until="2047-03-29 16:00:00")):
        send(api, row)
    for now in ("09:00", "09:10"):
        replan(api, now)
        assert to_make(api) == (0, rest) and not api("GET", "floor?unit=Lathe")["jobs"]
    send(api, event("start", "09:15", machine="Old lathe"))
    (state,) = (one for one in api("GET", "floor?unit=Old lathe")["reports"] if one["step"] == 10)
    stop = next(one for one in state["events"] if one["kind"] == "stop")
    assert (state["pieces"], stop["quantity"]) == (10, 10 - rest)
    replan(api, "09:30")
    assert to_make(api) == (rest, 0)
    send(api, event("done", "15:00", machine="Old lathe"))
    rows = [row for row in replan(api, "15:10")["rows"] if row["step"] == 10]
    assert to_make(api) == (0, 0) and rows[-1]["machine"] == "Old lathe"


def test_a_machine_that_is_gone_blocks_no_replan(api):
    for row in (START, event("down", "08:10")):
        send(api, row)
    replan(api, "08:30")
    send(api, SCRAP)
    api.put("routing", shafts()["routing"][1:])
    replan(api, "09:00")
    assert api("GET", "floor?unit=Old lathe")["jobs"]


IMPOSSIBLE = [
    (event("pause", "08:00"), "one of start"),
    (event("start", "08:00", step=None), "needs an order, a part and a step"),
    (event("count", "08:00"), "needs a quantity"),
    (event("count", "08:00", -1), "negative"),
    (event("scrap", "08:00", 400638133393), "far too many for a lot of 10"),
    (event("start", "08:00", at="2048-03-04 08:00:00"), "in the future"),
    (event("start", "08:00", at="1970-01-01 00:00:00"), "in the past"),
    (event("start", "08:00", at=5), "must be a time such as"),
    (event("start", "08:00", at=f"{MONDAY}T08:00:00+09:00"), f"{MONDAY}T08:00:00+09:00"),
    (event("start", "08:00", machine="Lahte"), 'there is no machine "Lahte"'),
    (event("start", "08:00", note="late"), 'an event has no "note"'),
    (event("down", "08:00", machine="Lahte"), 'no machine or crew member "Lahte"'),
    (event("down", "08:00", until=f"{MONDAY} 07:00:00"), "before it starts"),
    (event("retract", "08:00"), "needs the id of an event"),
]


def test_an_event_that_cannot_be_true_is_refused(api):
    for row, cause in IMPOSSIBLE:
        assert cause in send(api, row, 422)["faults"][0]["message"], row
    assert api("GET", "shop")["news"] == 0
    send(api, first := retraction(START))
    assert "cannot be retracted" in send(api, retraction(first), 422)["faults"][0]["message"]


def test_no_request_replaces_an_event_and_the_floor_deletes_none(folder):
    with application(folder, hosts=None) as app:
        planner, floor = logged_in(app, "planner"), logged_in(app, "floor")

        def post(client, request_id, row):
            body = {"id": request_id, "row": row}
            return client.post("/api/tables/floor_events", json=body).status_code

        unnamed = {name: cell for name, cell in SCRAP.items() if name != "id"}
        assert [post(floor, SCRAP["id"], row) for row in (unnamed, SCRAP)] == [200, 200]
        assert post(floor, "another request", SCRAP) == 200
        for client in (floor, planner):
            assert post(client, SCRAP["id"], SCRAP | {"quantity": 1}) == 409
            assert post(client, "another request", SCRAP | {"quantity": 1}) == 409
            assert post(client, SCRAP["id"], DONE) == 409
        table = "/api/tables/floor_events"
        assert floor.put(table, json={"version": 1, "rows": []}).status_code == 403
        assert floor.post(f"{table}/sheet", json={"edits": []}).status_code == 403
        change = planner.get("/api/history").json[0]["id"]
        assert floor.post(f"/api/history/{change}/undo").status_code == 403
        assert planner.get(table).json == {"version": 1, "rows": [SCRAP]}


def test_a_tap_is_no_silence(api):
    tomorrow = {"now": "2047-03-05 08:00"}
    assert api("POST", "replan/doubts", tomorrow)["silence"]
    send(api, event("start", "15:00"))
    assert api("POST", "replan/doubts", tomorrow)["silence"] is None


def test_only_working_hours_without_a_breakdown_make_an_overrun(api):
    def overrun():
        return api("GET", "floor?unit=Lathe")["reports"][0]["overrun"]

    send(api, event("start", "15:00"))
    assert overrun() == {"due": "2047-03-05 08:40", "flagged": "2047-03-05 12:00"}
    send(api, event("down", "15:10"))
    assert overrun() is None
    send(api, event("up", "16:00"))
    assert overrun()["due"] == "2047-03-05 09:40"


def test_the_events_of_archived_orders_are_not_loaded(api, folder):
    milled = event("done", "12:00", step=20, machine="Mill")
    kept = [event("down", "13:00"), event("up", "14:00"), retraction(SCRAP)]
    for row in (START, DONE, milled, *kept):
        send(api, row)
    replan(api, "15:00")
    api.put("orders", [{"order": "B", "item": "Shaft", "quantity": 10, "due": "2047-04-20"}])
    for day in ("03-07", "04-01", "04-02"):
        api.replan(now=f"2047-{day} 08:00", time_limit=0.01)
    send(api, latest := event("start", "08:00", order="B", at="2047-04-02 08:00:00"))
    database = Database(folder)
    with database.reading() as link:
        assert current_tables(Shop(link))["floor_events"] == [*kept, latest]
    database.close()
    assert len(api.rows("floor_events")) == 7


def test_a_tap_and_a_list_do_no_more_work_after_many_events(api, monkeypatch):
    def database_steps(row):
        steps, connect = [], sqlite3.connect

        def counting(*arguments, **options):
            link = connect(*arguments, **options)
            link.set_progress_handler(lambda: steps.append(1), 1)
            return link

        with monkeypatch.context() as patch:
            patch.setattr(sqlite3, "connect", counting)
            send(api, row)
            api("GET", "floor?unit=Lathe")
        return len(steps)

    database_steps(START)
    at_first = database_steps(SCRAP)
    past = {"at": "2020-01-06 08:00:00"}
    old = [event("done", "08:00", order=f"old {number}", **past) for number in range(1000)]
    old += [retraction(row) | past for row in old[:500]]
    api.put("floor_events", [*old, START])
    assert database_steps(DONE) < at_first + len(old) / 3


def test_a_page_of_the_last_release_is_told_to_reload(api):
    reply = api.client.get("/api/floor?unit=Lathe", headers={"X-Faults-In-Body": "1"})
    assert "reload this page" in reply.json["faults"][0]["message"]


def test_events_keep_their_seconds_through_a_workbook(api, tmp_path):
    rows = [START | {"at": f"{MONDAY} 08:00:30"}, STOP, event("start", "09:20")]
    rows[2]["at"] = f"{MONDAY} 09:20:10"
    for row in (rows[2], *rows[:2]):
        send(api, row)
    (path := tmp_path / "shop.xlsx").write_bytes(api("GET", "export.xlsx"))
    with in_process(tmp_path / "another") as other:
        other.upload([path])
        assert sorted(row["at"] for row in other.rows("floor_events")) == [r["at"] for r in rows]
        replan(other, "09:30")
        assert to_make(other) == (4, 0)
        assert len(other("GET", "floor?unit=Lathe")["reports"][0]["events"]) == 3


def test_the_running_jobs_of_a_released_shop_can_be_finished(tmp_path):
    with in_process(shutil.copytree(ROOT / "tests/stored/6dd8f12/shop", tmp_path / "shop")) as api:
        ended = {"at": "2027-03-03 12:00:00", "kind": "stop"}
        for unit, order, pieces in (("Lathe", "WO-1", 40), ("Mill", "SO-3", 10)):
            reports = api("GET", f"floor?unit={unit}")["reports"]
            (job,) = (one for one in reports if one["order"] == order and one["events"])
            start = job["events"][0]
            assert (job["pieces"], start["kind"], start["machine"]) == (pieces, "start", unit)
            key = {name: job[name] for name in TURNING} | {"machine": unit}
            send(api, key | {name: start[name] for name in ("id", "at", "kind")})
            send(api, key | ended | {"id": unit, "quantity": pieces - 3})
        api.replan(now="2027-03-03 12:00")
        for unit, order in (("Lathe", "WO-1"), ("Mill", "SO-3")):
            jobs = [
                job for job in api("GET", f"floor?unit={unit}")["jobs"] if job["order"] == order
            ]
            assert [(job["quantity"], job.get("state")) for job in jobs] == [(3, None)]

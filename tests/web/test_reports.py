"""The shop's clock, and the reports that are refused because they cannot be true."""

import shutil
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from logins import logged_in, with_accounts
from shops import MONDAY, in_process, small_shop

from gast_deap.web.server import application

SHAFT = {"order": "A", "part": "Shaft", "step": 10, "machine": "Lathe"}
TOKYO = "Asia/Tokyo"


@pytest.mark.parametrize(
    ("name", "zone", "headers"),
    [
        ("time_zone", "asia/tokyo", ("setting", "value")),
        ("Time zone", TOKYO, ("setting", "value")),
        ("TIMEZONE", f" {TOKYO} ", ("Setting", "Value")),
    ],
)
def test_the_clock_takes_every_spelling_that_the_reader_does(name, zone, headers, tmp_path):
    settings = [("start", f"{MONDAY} 08:00"), (name, zone)]
    with in_process(tmp_path) as api:
        api.put("settings", [dict(zip(headers, row, strict=True)) for row in settings])
        api.put("calendar", [{"name": "nights", "day": "Mon", "from": "08:00", "to": "08:00"}])
        before = datetime.now(ZoneInfo(TOKYO)).replace(tzinfo=None, microsecond=0)
        shown = datetime.fromisoformat(api("GET", "shop")["clock"])
        assert before <= shown <= datetime.now(ZoneInfo(TOKYO)).replace(tzinfo=None)


def day(offset, time="10:00"):
    return f"{date.today() + timedelta(offset)} {time}"


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    with in_process(folder := with_accounts(tmp_path_factory.mktemp("planned"))) as api:
        tables = small_shop(day(-7, "08:00")) | {"crews": [{"crew": "Turners", "count": 1}]}
        tables["routing"][0]["crew"] = "Turners"
        api.fill(tables).replan()
    return folder


@pytest.fixture
def folder(planned, tmp_path):
    return shutil.copytree(planned, tmp_path / "shop")


def refusal(api, table, row):
    (fault,) = api("POST", f"tables/{table}", {"id": "1", "row": row}, 422)["faults"][:1]
    return fault["message"]


IMPOSSIBLE_PROGRESS = [
    ({"start": day(-1), "end": day(-2)}, "before it starts"),
    ({"start": day(-1, "23:00"), "end": day(-1, "22:00")}, "before it starts"),  # in off hours
    ({"Start": 100, "End": 50}, "before it starts"),
    ({"start": day(-1), "end": "9999-01-04 10:00"}, "180 days in the future"),
    ({"start": "9999-01-04 10:00"}, "a day in the future"),
    ({"start": day(30)}, "a day in the future"),
    ({"start": day(-1), "end": day(364)}, "in the future"),
    ({"start": 900_000_000}, "in the future"),
    ({"start": day(-366), "end": day(-1)}, "in the past"),
    ({"start": "1970-01-01 00:00"}, "in the past"),
    ({"start": day(-1), "machine": "Lahte"}, 'there is no machine "Lahte"'),
    ({"start": day(-1), "crew": "Nobody"}, 'there is no crew or member "Nobody"'),
    ({"start": day(-1), "quantity": 400638133393}, "far too many for a lot of 4"),
    ({"start": day(-1), "part": "Pump > Shaft", "scrap": 5000}, "far too many"),
]
IMPOSSIBLE_DOWNTIME = [
    ({"from": day(0), "to": day(-1)}, "before it starts"),
    ({"from": day(0), "to": "9999-01-04"}, "in the future"),
    ({"from": "1970-01-01", "to": day(0)}, "in the past"),
    ({"from": day(0), "to": day(3), "every": "day"}, "cannot last over a day"),
]


def test_a_report_that_cannot_be_true_is_refused(folder):
    with in_process(folder) as api:
        for cells, cause in IMPOSSIBLE_PROGRESS:
            assert cause in refusal(api, "progress", SHAFT | cells), cells
        for cells, cause in IMPOSSIBLE_DOWNTIME:
            assert cause in refusal(api, "downtime", {"machine": "Lathe"} | cells), cells
        assert api("GET", "shop")["news"] == 0


def test_unusual_but_possible_reports_are_entered_and_planned_with(folder):
    with in_process(folder) as api:
        for cells in (
            {"start": day(-1), "end": day(-1)},
            {"start": day(-1), "end": day(-1, "").strip()},  # a bare date lasts to its end
            {"start": day(-30), "end": day(20)},  # as at a subcontractor
            {"start": 5, "end": day(-1), "machine": None},
            {"start": day(-1), "machine": "Bench"},
            {"start": day(-1), "order": "shipped since"},
            {"start": day(-1), "quantity": 40, "crew": "Turners"},
            {"start": day(-1), "quantity": 2},
        ):
            assert api.report("1", **SHAFT | cells)["change"]
        for cells in ({"from": day(400), "to": day(410)}, {"from": day(1), "to": day(1, "11:00")}):
            api.report("2", "downtime", machine="Lathe", **cells)
        weekly = {"from": day(1), "to": day(1, "11:00"), "every": "week"}
        api.report("3", "downtime", machine="Bench", **weekly)
        api.replan(to_now=True)


def test_before_the_first_plan_and_without_dates(tmp_path):
    with in_process(tmp_path) as api:
        api.fill(small_shop() | {"settings": []})
        pump = {"order": "A", "part": "Pump", "step": 10, "start": 0}
        assert "before it starts" in refusal(api, "progress", SHAFT | {"start": 9, "end": 8})
        assert "in the future" in refusal(api, "progress", SHAFT | {"start": 900_000_000})
        assert 'needs the setting "start"' in refusal(api, "progress", SHAFT | {"start": day(0)})
        assert 'order "A" has no' in refusal(api, "progress", SHAFT | {"start": 0, "step": 99})
        assert "horizon" in refusal(api, "progress", SHAFT | {"start": 0, "quantity": 10**11})
        assert "machine is blank" in refusal(api, "progress", pump)
        assert api.report("1", **SHAFT, start=20_000, end=20_100)["change"]


def test_the_floor_changes_its_own_downtime_but_no_planners(folder):
    def post(client, row_id, **cells):
        row = {"machine": "Lathe", "from": day(0), "to": day(1)} | cells
        return client.post("/api/tables/downtime", json={"id": row_id, "row": row}).status_code

    with application(folder, hosts=None) as app:
        planner, floor = logged_in(app, "planner"), logged_in(app, "floor")
        assert [post(planner, "service"), post(floor, "service", to=day(2))] == [200, 403]
        assert [post(floor, "broken"), post(floor, "broken", to=day(2))] == [200, 200]
        stops = floor.get("/api/floor?unit=Lathe").json["stops"]
        assert {one["id"]: one["is_locked"] for one in stops} == {"service": True, "broken": False}
        assert post(floor, "daily", every="day") == 403
        assert post(floor, "long", to=day(365)) == 422

        table = planner.get("/api/tables/downtime").json
        table["rows"][1]["to"] = day(5)
        assert planner.put("/api/tables/downtime", json=table).status_code == 200
        assert post(floor, "broken", to=day(2)) == 403
        assert planner.get("/api/tables/downtime").json["rows"] == table["rows"]

"""Real minutes across a change of the clocks, held against the standard library's."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from helpers import case_tables, faults_of, quietly

from gast_deap import load_schedule, replan, solve

QUICK = {"generations": 0, "seed": 1, "bound_time": 0}


def furnace(**settings):
    tables = case_tables("clocks-go-forward")
    tables["settings"] |= settings
    return tables


@pytest.mark.parametrize("name", ["Europe/Berlin", "Australia/Lord_Howe", "America/Santiago"])
def test_every_minute_of_a_nonstop_year_is_the_zones(name):
    calendar, zone = quietly(**furnace(time_zone=name)).calendar, ZoneInfo(name)
    origin = calendar.start.replace(tzinfo=zone).astimezone(UTC)
    for minute in range(-5000, 600_000, 29):
        local = (origin + timedelta(minutes=minute)).astimezone(zone).replace(tzinfo=None)
        assert calendar.moment(minute) == local and calendar.minute(local) == minute


def test_shifts_and_recurring_stops_go_by_the_wall_clock():
    tables = furnace()
    tables["calendar"].append({"name": "days", "day": "Mon-Sun", "from": "08:00", "to": "16:00"})
    tables["machines"] = [{"machine": "Furnace", "calendar": "days"}]
    stop = {"from": "2027-03-20 08:00", "to": "2027-03-20 09:00", "every": "day", "pause": "yes"}
    tables["downtime"] = [{"machine": "Furnace", **stop}]
    (row,) = solve(quietly(**tables), **QUICK).schedule.rows()
    assert (row["start_at"], row["start"]) == (datetime(2027, 3, 28, 9), 12 * 60)
    assert row["end_at"] == datetime(2027, 3, 29, 12)


@pytest.mark.parametrize("due", ["2027-03-28T04:00:00Z", "2027-03-27 23:00-05:00"])
def test_a_time_with_an_offset_is_converted(due):
    tables = furnace()
    tables["orders"][0]["due"] = due
    assert quietly(**tables).orders[0].due == 9 * 60


def test_work_in_the_hour_that_comes_twice_stays_where_it_is(tmp_path):
    tables = furnace(start="2027-10-31 00:00")
    tables["orders"][0] |= {"release": 200, "due": 800}
    problem = quietly(**tables)
    solve(problem, out=tmp_path, **QUICK)
    replan(problem, tmp_path, 210, True, out=tmp_path, **QUICK)
    assert load_schedule(problem, tmp_path).placements[0][1:3] == (200, 800)


def test_an_unknown_zone_is_an_error():
    assert "Europe/Berlin" in faults_of(quietly, **furnace(time_zone="Europe/Berlim"))

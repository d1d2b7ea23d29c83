"""The shop's plan from one morning to the next, its questions and its scenarios."""

import csv
import io
import shutil

import pytest
from shops import MONDAY, Api, in_process, places, small_shop

from gast_deap import load_problem
from gast_deap.problems.reading import check_schedule

SHAFT = {"order": "A", "part": "Pump > Shaft", "step": 10, "machine": "Lathe"}


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    with in_process(folder := tmp_path_factory.mktemp("planned")) as api:
        api.fill(small_shop()).replan()
    return folder


@pytest.fixture
def api(planned, tmp_path):
    with in_process(shutil.copytree(planned, tmp_path / "shop")) as api:
        yield api


def assert_the_plan_keeps_the_tables(api, folder):
    for name, path in (("shop.xlsx", "export.xlsx"), ("plan.xlsx", "plan/files/schedule.xlsx")):
        (folder / name).write_bytes(api("GET", path))
    broken, priced, _ = check_schedule(load_problem(folder / "shop.xlsx"), folder / "plan.xlsx")
    assert not broken
    assert priced.total == pytest.approx(api("GET", "plan")["summary"]["cost"])


def test_a_plans_workbook_does_not_replace_the_orders(api, tmp_path):
    (path := tmp_path / "plan.xlsx").write_bytes(api("GET", "plan/files/schedule.xlsx"))
    assert "is a plan" in api.upload([path], 422)["faults"][0]["message"]


def test_a_report_during_a_replan_counts_in_the_next(api, tmp_path):
    first = api("GET", "plan")
    assert_the_plan_keeps_the_tables(api, tmp_path)
    api("POST", "replan", {"now": f"{MONDAY} 09:00", "time_limit": 600}, 202)
    while not api("GET", "shop")["jobs"]["replan"]["share"]:
        assert api("GET", "shop")["jobs"]["replan"]["state"] == "running"
    api.report("r", **SHAFT, start=f"{MONDAY} 08:30")
    api("POST", "replan/stop")
    assert api.wait_for("replan") == []
    assert api("GET", "plan")["id"] > first["id"]
    assert api("GET", "shop")["news"] == len(api("GET", "floor?unit=Lathe")["reports"]) == 1
    assert places(api.replan())["A", "Pump > Shaft"] == ("Lathe", 30)
    assert api("GET", "shop")["news"] == 0
    assert api("GET", "floor?unit=Lathe")["jobs"][0]["state"] == "running"


@pytest.mark.parametrize("terms", [{"now": "soon"}, {"time_limit": "long"}, {"calm": -1}])
def test_bad_terms_start_no_replan(api, terms):
    assert api("POST", "replan", terms, 422)["faults"]
    assert api("GET", "shop")["jobs"] == {}


def test_an_accepted_quote_keeps_the_plan_that_was_shown(api, tmp_path):
    before, answer = api("GET", "plan"), api.ask("quote", item="Pump", quantity=2)
    terms = {"answer": answer["id"], "offer": "undisturbed"}
    api("POST", "questions/quote/accept", terms | {"order": "A"}, 409)
    taken = api("POST", "questions/quote/accept", terms | {"order": "=Q"})
    after = places(api("GET", "plan"))
    assert taken["is_kept"]
    assert after.items() > places(before).items()
    completion = next(o for o in api("GET", "plan/view")["orders"] if o["order"] == "=Q")
    assert completion["completion"] in answer["offers"][0]["lines"][0]
    assert_the_plan_keeps_the_tables(api, tmp_path)
    api("POST", "questions/quote/accept", terms | {"order": "R"}, 409)
    api("POST", f"history/{taken['change']}/undo")
    assert (api("GET", "plan"), api.rows("orders")) == (before, small_shop()["orders"])


def test_applied_advice_saves_what_it_said(api, tmp_path):
    answer = api.ask("advise", time_limit=1)
    assert api("POST", "questions/advise/accept", {"answer": answer["id"], "action": 1})["is_kept"]
    assert api.rows("machines") == [{"machine": "Lathe", "count": 2}]
    saving = answer["control"] - api("GET", "plan")["summary"]["cost"]
    assert saving == pytest.approx(answer["actions"][0]["saving"], rel=0.01)
    assert_the_plan_keeps_the_tables(api, tmp_path)


def test_purchases_are_ordered_once_and_move_nothing(api):
    before, rows = api("GET", "plan"), api("GET", "plan/view")["buying"]
    assert sum(row["quantity"] for row in rows) == 16
    assert api("POST", "purchases", {"rows": rows})["is_kept"]
    api("POST", "purchases", {"rows": rows}, 409)
    assert places(api("GET", "plan")) == places(before)
    assert api("GET", "plan/view")["buying"] == []
    assert sum(row["quantity"] for row in api.rows("stock")) == 16


def test_a_later_purchase_cannot_be_marked_before_an_earlier(api):
    api.report("far", "orders", order="Far", item="Pump", due=20_000)
    api.replan()
    _, later = api("GET", "plan/view")["buying"]
    assert "first mark" in api("POST", "purchases", {"rows": [later]}, 409)["faults"][0]["message"]


def test_a_scenario_leaves_the_shop_alone_until_it_is_adopted(api):
    before = api("GET", "plan")
    api("POST", "scenarios", {"name": "Two"}, 201)
    api("POST", "scenarios", {"name": "Two"}, 409)
    scenario = Api(api.send, "Two").fill({"machines": [{"machine": "Lathe", "count": 2}]})
    tried = scenario.replan()
    assert (api("GET", "plan"), api.rows("machines")) == (before, [])
    first = api("GET", "scenarios/Two")["orders"][0]
    assert (first["plan"]["is_late"], first["scenario"]["is_late"]) == (True, False)
    api.report("d", "downtime", machine="Bench", **{"from": 900, "to": 960})
    assert api("POST", "scenarios/Two/adopt") == {"with_plan": True}
    assert api("GET", "plan") == tried
    assert (len(api.rows("machines")), len(api.rows("downtime"))) == (1, 1)
    assert (api("GET", "shop")["news"], api("GET", "shop")["scenarios"]) == (1, [])


def test_a_scenario_does_not_overwrite_what_the_shop_changed_since(api):
    api("POST", "scenarios", {"name": "Later"}, 201)
    first, second = api.rows("orders")
    Api(api.send, "Later").put("orders", [first | {"due": 900}, second])
    api.put("orders", [first | {"quantity": 9}, second])
    api("POST", "scenarios/Later/adopt", status=409)
    api("DELETE", "scenarios/Later")
    assert api.rows("orders")[0] == first | {"quantity": 9}
    schedule = api("GET", "plan/files/schedule.csv").decode("utf-8-sig")
    assert len(list(csv.DictReader(io.StringIO(schedule)))) == 4

"""The shop's plan from one morning to the next, its questions and its scenarios."""

import csv
import io
import shutil

import pytest
from helpers import ROOT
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
    assert completion["completion"] == answer["offers"][0]["completion"]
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
    Api(api.send, "Later").put("orders", [first | {"quantity": 2}, second])
    api.put("orders", [first | {"quantity": 9}, second])
    api("POST", "scenarios/Later/adopt", status=409)
    api("DELETE", "scenarios/Later")
    assert api.rows("orders")[0] == first | {"quantity": 9}
    schedule = api("GET", "plan/files/schedule.csv").decode("utf-8-sig")
    assert len(list(csv.DictReader(io.StringIO(schedule)))) == 4


def changes_of(api):
    return api("GET", "plan/view")["changes"], api("GET", "plan/files/changes.csv")


def accept(api, answer, order="Q"):
    terms = {"answer": answer["id"], "offer": "undisturbed", "order": order}
    return api("POST", "questions/quote/accept", terms)


@pytest.mark.parametrize("has_row", [False, True])
def test_applied_delivery_advice_changes_only_that_delivery(tmp_path, has_row):
    tables = small_shop() | {"items": [{"item": "Seal", "lead_time": "10 d"}]}
    tables["orders"][0]["due"], tables["orders"][1]["due"] = "2047-03-08", "2047-05-03"
    later = {"Item": "Seal", "Qty": 8, "Available from": "2047-04-01"}
    tables["stock"] = [later | {"Available from": "20 March 2047"}, later] if has_row else []
    with in_process(tmp_path / "shop") as api:
        api.fill(tables).replan()
        answer = api.ask("advise", time_limit=2)
        assert answer["actions"][0]["kind"] == "material"
        api("POST", "questions/advise/accept", {"answer": answer["id"], "action": 1})
        assert api.rows("items") == tables["items"]
        sooner, *others = api.rows("stock")
        item, quantity, available = sooner.values()
        assert (item, quantity, others) == ("Seal", 8, [later] if has_row else [])
        assert available < "2047-03-09"
        assert not any(order["is_late"] for order in api("GET", "plan/view")["orders"])
        assert api.ask("quote", item="Pump")["offers"][0]["date"] > "2047-03-18"


@pytest.mark.parametrize("spread", [0, 0.25])
def test_an_offer_that_misses_the_date_wanted_is_booked_for_its_own(api, tmp_path, spread):
    settings = [row for row in api.rows("settings") if row["setting"] != "spread"]
    api.put("settings", [*settings, {"setting": "spread", "value": spread}])
    before = api.replan()["summary"]["cost"]
    answer = api.ask("quote", item="Pump", quantity=20, due=MONDAY)
    offer = answer["offers"][0]
    assert offer["missed_by"] and accept(api, answer)["is_kept"]
    assert api.rows("orders")[-1]["due"] == offer["date"] > "2047-03-07"
    view = api("GET", "plan/view")
    assert not next(one for one in view["orders"] if one["order"] == "Q")["is_late"]
    assert view["cost"] - before == pytest.approx(offer["added_cost"])


def test_an_offer_that_meets_the_date_wanted_is_booked_for_that(api):
    answer = api.ask("quote", item="Pump", due="2047-03-29")
    accept(api, answer)
    assert (answer["offers"][0]["missed_by"], api.rows("orders")[-1]["due"]) == (
        None,
        "2047-03-29 16:00",
    )


def test_clicks_keep_what_the_last_replan_changed(api):
    api.report("far", "orders", order="Far", item="Pump", due="2047-04-30")
    api.replan(now="2047-03-08 08:00", as_planned=True)
    api.put("orders", [row for row in api.rows("orders") if row["order"] != "A"])
    api.report("new", "orders", order="New", item="Pump", due="2047-03-15")
    api.report("d", "downtime", machine="Lathe", **{"from": "2047-04-25", "to": "2047-05-02"})
    api.replan()
    sentences, file = before = changes_of(api)
    assert {"1 order new: New", "1 order shipped: A"} <= set(sentences) and b"moved,Far" in file
    for _ in range(2):
        api("POST", "purchases", {"rows": api("GET", "plan/view")["buying"][:1]})
        assert changes_of(api) == before
    assert b"1 order shipped: A" in api("GET", "plan/files/report.html")
    assert api("GET", "plan/view")["chart"]["previous"]
    accept(api, api.ask("quote", item="Pump"))
    assert {"2 orders new: Q, New", "2 orders new: New, Q"} & set(changes_of(api)[0])
    assert "1 order shipped: A" in changes_of(api)[0]
    api.replan()
    assert not [line for line in changes_of(api)[0] if "order" in line]


def test_a_click_that_must_move_work_keeps_them_too(api):
    api.report("new", "orders", order="New", item="Pump", due="2047-03-05")
    api.report("r", **SHAFT, start=f"{MONDAY} 08:00", end=f"{MONDAY} 15:00")
    api.replan(now=f"{MONDAY} 15:00")
    assert not api("POST", "questions/learn/accept", {"answer": api.ask("learn")["id"]})["is_kept"]
    assert "1 order new: New" in changes_of(api)[0]


def test_a_click_keeps_the_changes_of_a_plan_that_a_release_stored(tmp_path):
    with in_process(shutil.copytree(ROOT / "tests/stored/shop-1", tmp_path / "shop")) as api:
        before = changes_of(api)
        api("POST", "purchases", {"rows": api("GET", "plan/view")["buying"]})
        assert changes_of(api) == before


def test_the_shop_and_each_scenario_keep_whether_work_went_as_planned(api):
    api("PUT", "replan/options", {"as_planned": "yes"}, 422)
    api("PUT", "replan/options", {"as_planned": True})
    api("POST", "scenarios", {"name": "Copy"}, 201)
    scenario = Api(api.send, "Copy")
    assert scenario("GET", "shop")["as_planned"]
    scenario("PUT", "replan/options", {"as_planned": False})
    before = places(api("GET", "plan"))
    assert places(api.replan(now="2047-03-06 08:00")) == before


def test_a_day_without_any_report_is_a_doubt(api):
    def silence(now, **terms):
        return api("POST", "replan/doubts", {"now": now, **terms})["silence"]

    assert silence(f"{MONDAY} 11:00") is None
    assert silence("2047-03-06 07:00") == {"since": f"{MONDAY} 08:00", "jobs": 4}
    assert silence("2047-03-06 07:00", as_planned=True) is None
    api.report("r", **SHAFT, start=f"{MONDAY} 08:00", end=f"{MONDAY} 11:30")
    assert silence("2047-03-05 07:00") is None
    assert silence("2047-03-06 07:00") == {"since": f"{MONDAY} 11:30", "jobs": 3}


@pytest.mark.parametrize("now", ["2048-03-05 08:00", "5 March 2074", "2046-03-05 08:00"])
def test_another_year_needs_to_be_confirmed(api, now):
    assert "confirmed" in api("POST", "replan", {"now": now}, 422)["faults"][0]["message"]
    assert api("GET", "shop")["jobs"] == {}


@pytest.mark.parametrize("as_planned", [False, True])
def test_a_plan_comes_back_from_another_year(api, as_planned):
    cost = api("GET", "plan")["summary"]["cost"]
    api.replan(now="2048-03-05 08:00", confirmed=True, as_planned=as_planned)
    present = api("POST", "replan/doubts")["ahead"]["present"]
    back = api.replan(now=present, confirmed=True)
    assert back["summary"]["cost"] == pytest.approx(cost, rel=0.02)
    view = api("GET", "plan/view")
    assert view["now_at"] == f"{MONDAY} 08:00"
    assert ["groups" in bar for bar in view["bars"] if bar["start"] > 0] == [True] * 3


def test_a_typed_pin_in_off_hours_gets_a_warning_at_once(api):
    (warning,) = api.put("pins", [SHAFT | {"start": "2047-03-09 10:00"}])["warnings"]
    assert warning["table"] == "pins" and "no sooner than 2047-03-11 08:00" in warning["message"]

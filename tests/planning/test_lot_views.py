"""What people see of combined lots and of the demand for stock, and the questions on such plans."""

import csv
import json

import pytest
from box_shop import SETTINGS, Shop, at, move, order
from openpyxl import load_workbook

from gast_deap import advise, explain, learn, quote, replan, risk, simulate, solve
from gast_deap.analysis.changes import ORDER_KINDS
from gast_deap.analysis.headline import delivery_text, stock_text
from gast_deap.planning.quotes.quote import as_booked
from gast_deap.planning.replanning.keeping import keep
from gast_deap.planning.replanning.morning import read_morning
from gast_deap.problems import served_orders
from gast_deap.problems.reading import Amendments, read_problem

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
QUICK = {"generations": 2, "population": 4, "seed": 1, "workers": 1, "bound_time": 0}
COMBINED = SETTINGS | {"combine": "5 d"}
TWO = [order("A", due=11), order("B", due=12)]
FORECAST = [{"item": "Box", "quantity": 50, "due": at(29, "16:00")}]
SAFETY = [{"item": "Box", "safety_stock": 30}]


def solved(**tables):
    shop = Shop(**tables)
    shop.plan = solve(shop.plan.problem, **QUICK).schedule
    return shop


def replanned(shop, now, as_planned=False, **tables):
    shop.tables |= tables
    result = replan(shop.read(), shop.plan, now, as_planned, **QUICK)
    shop.plan = result.schedule
    return result


def news(result):
    return {one.order: one.change for one in result.comparison.changes if one.change in ORDER_KINDS}


def rows_in(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_a_lot_serves_the_orders_behind_further_lots():
    orders = [*TWO, order("C", due=20)]
    items = [{"item": "Rail", "combine": "4 w"}]
    assert served_orders(Shop(orders=orders, settings=COMBINED, items=items).plan.problem) == {
        ("LOT-1", "Box"): ("A", "B"),
        ("LOT-2", "Rail"): ("A", "B", "C"),
    }


def test_the_files_name_the_orders_behind_a_planned_order(tmp_path):
    shop = Shop(orders=TWO, settings=COMBINED, stock=[], forecast=FORECAST)
    solve(shop.plan.problem, out=tmp_path, xlsx=True, **QUICK)
    assert [row["orders"] for row in rows_in(tmp_path / "buying.csv")] == [
        "A, B",
        "Box forecast 2027-01-29",
    ]
    assert rows_in(tmp_path / "purchases.csv")[0]["serves"] == "A, B"
    book = load_workbook(tmp_path / "schedule.xlsx")
    header, first, _ = book["Weld"].values
    assert dict(zip(header, first, strict=True))["serves"] == "A, B"
    assert [name for name, *_ in book["orders"].values] == ["order", "A", "B"]
    assert [name for name, *_ in book["for stock"].values] == ["order", "Box forecast 2027-01-29"]
    again = replan(shop.read(), tmp_path / "schedule.xlsx", at(4), **QUICK)
    assert not news(again) and not again.schedule.problem.warnings


def test_a_late_order_names_the_lot_that_it_shares():
    orders = [order(name, 100, due=4) for name in "AB"]
    items = [{"item": "Rail", "combine": "5 d"}]
    routing = [{"item": "Rail", "step": 10, "machine": "Punch", "setup": 600}]
    routing += [{"item": "Box", "step": 10, "run": 1}]
    shop = solved(orders=orders, items=items, routing=routing, stock=[])
    assert str(explain(shop.plan)["A"]).endswith(" It shares LOT-1 with B.")


def test_a_late_safety_stock_is_no_late_order(tmp_path):
    shop = Shop(orders=TWO, items=SAFETY, settings=SETTINGS | {"spread": 0.1})
    result = solve(shop.plan.problem, out=tmp_path, **QUICK)
    schedule, summary = result.schedule, json.loads((tmp_path / "summary.json").read_bytes())
    assert delivery_text(schedule) == "2 of 2 orders on time" and not explain(schedule)
    assert stock_text(schedule).startswith("0 of 1 demands for stock on time")
    assert [*schedule.forecast.orders] == [one["order"] for one in summary["orders"]] == ["A", "B"]
    costs = [one["cost"] for one in (*summary["orders"], *summary["for_stock"])]
    assert sum(costs) == pytest.approx(result.cost) and costs[-1] > 0


@pytest.mark.parametrize("spread", [0, 0.1])
def test_risk_counts_only_orders(spread, tmp_path):
    settings = COMBINED | {"spread": spread}
    shop = solved(orders=TWO, items=SAFETY, forecast=FORECAST, settings=settings)
    found = risk(shop.plan.problem, shop.plan, runs=20, seed=1, out=tmp_path)
    assert [one.order for one in found.orders] == ["A", "B"]


def test_simulate_counts_only_orders(tmp_path):
    orders = [order("A", due=5), order("B", due=6, release=at(5))]
    shop = Shop(orders=orders, items=SAFETY, settings=COMBINED | {"spread": 0.1})
    found = simulate(shop.plan.problem, runs=1, time_limit=0.05, seed=1, workers=1, out=tmp_path)
    assert [*found.planned.orders] == [*found.mrp.orders] == ["A", "B"]


def test_a_shop_that_only_makes_to_stock_answers_questions(tmp_path):
    shop = Shop(orders=[], items=SAFETY, settings=SETTINGS | {"spread": 0.1})
    plan = solve(shop.plan.problem, out=tmp_path, xlsx=True, **QUICK).schedule
    assert risk(plan.problem, plan, runs=10, out=tmp_path).orders == ()
    assert quote(plan.problem, plan, "Box", 2).undisturbed.endangered == ()


def test_advice_for_a_late_forecast_rescues_no_order():
    items = [{"item": "Sheet", "lead_time": "30 d"}]
    shop = solved(orders=[], forecast=FORECAST, items=items, stock=[])
    best, *_ = advise(shop.plan.problem, shop.plan, time_limit=2, seed=1, workers=1).actions
    assert (best.target, best.rescued) == ("Sheet", ())


def test_learn_counts_the_work_of_planned_orders():
    done = {"order": "LOT-1", "part": "Box", "step": 10, "start": at(4), "end": at(4, "12:00")}
    shop = Shop(orders=TWO, settings=COMBINED).morning(at(5), progress=[done])
    assert [(one.machine, one.efficiency) for one in learn(shop.plan.problem)] == [("Weld", 0.5)]


def test_an_order_that_joins_a_lot_is_new_and_nothing_else_is():
    shop = solved(orders=TWO, settings=COMBINED, forecast=FORECAST)
    assert news(replanned(shop, at(5), orders=[*TWO, order("C", due=12)])) == {"C": "new"}


@pytest.mark.parametrize("now", [4, 5])
def test_lots_that_come_and_go_are_no_news(now):
    shop = solved(orders=TWO, settings=COMBINED, items=SAFETY)
    assert not news(replanned(shop, at(now), settings=SETTINGS, items=[]))
    assert not news(result := replanned(shop, at(now), settings=COMBINED, forecast=FORECAST))
    assert not result.schedule.problem.warnings


def test_an_order_that_changes_its_lot_is_compared_with_its_former_one():
    shop = solved(orders=TWO)
    downtime = [{"machine": "Weld", "from": at(5), "to": at(13)}]
    result = replanned(shop, at(5), settings=COMBINED, downtime=downtime)
    assert "LOT-1" in {op.order for op in shop.plan.problem.operations}
    assert news(result) == {"A": "late", "B": "late"}


def test_finished_lots_are_neither_shipped_nor_open_orders():
    shop = solved(orders=[*TWO, order("C", due=40)], settings=COMBINED, forecast=FORECAST)
    movements = [move("shipment", "Box", 10, at(12, "16:00"), name) for name in "AB"]
    result = replanned(shop, at(13), True, movements=movements)
    assert news(result) == {"A": "shipped", "B": "shipped"}
    for day in (14, 32, 33):
        replanned(shop, at(day), True)
        assert sorted(row["order"] for row in shop.books().orders()) == ["A", "B", "C"]
        assert sum(week["shipped"] for week in shop.books().performance()) == 2


def test_a_calm_replan_leaves_frozen_and_pinned_lots_in_place():
    orders = [order("A", due=5), order("B", due=6), order("C", due=19), order("D", due=20)]
    shop = solved(orders=orders, settings=COMBINED | {"frozen": "2 d"})
    assert replanned(shop, at(4, "09:00"), True).moved.operations == 0
    pins = [{"order": "LOT-2", "part": "Box", "step": 10, "start": at(14)}]
    result = replanned(shop, at(4, "10:00"), True, pins=pins)
    moved = {one.order for one in result.comparison.changes}
    starts = {(row["order"], row["part"], row["step"]): row["start_at"] for row in shop.plan.rows()}
    assert "LOT-1" not in moved and f"{starts['LOT-2', 'Box', 10]:%Y-%m-%d %H:%M}" == at(14)


def test_the_projection_has_forecasts_and_says_whom_a_lot_serves():
    shop = solved(orders=TWO, settings=COMBINED, forecast=FORECAST)
    lines = [
        (one["kind"], one["balance"], one.get("serves")) for one in shop.books().projection("Box")
    ]
    assert lines[1:] == [
        ("output", 20, "A, B"),
        ("shipment", 10, None),
        ("shipment", 0, None),
        ("output", 30, "Box forecast 2027-01-29"),
        ("forecast", 0, None),
    ]


@pytest.mark.parametrize("due", [None, at(4, "12:00"), at(15, "16:00")])
@pytest.mark.parametrize("tables", [{}, {"items": SAFETY}, {"forecast": FORECAST}])
def test_a_quote_holds_once_it_is_entered(tables, due):
    current = (shop := solved(orders=TWO, settings=COMBINED, **tables)).plan
    for offer in quote(current.problem, current, "Box", 25, due, seed=1):
        row, added_cost = as_booked(offer, current, 25)
        assert {one.order for one in offer.delayed} <= {"A", "B"}
        assert offer.date_text < at(6) and row.get("priority", 0) >= -1
        assert due or row["due"] == offer.date_text
        shop.tables["orders"] = [*TWO, row | {"order": "N"}]
        kept = keep(read_morning(shop.read, offer.schedule))
        assert kept.cost - current.cost == pytest.approx(added_cost)
        assert delivery_text(kept.schedule) == "3 of 3 orders on time"


def test_a_quote_takes_from_a_planned_stock_lot():
    current = solved(orders=[], items=SAFETY).plan
    offer = quote(current.problem, current, "Box", 5, at(15), seed=1).undisturbed
    assert "QUOTE" in served_orders(offer.schedule.problem)["LOT-1", "Box"]
    assert not offer.delayed


def test_a_quote_leaves_a_frozen_stock_lot_its_material():
    items = [*SAFETY, {"item": "Sheet", "lead_time": "10 d"}]
    tables = {
        "stock": [{"item": "Sheet", "quantity": 30}],
        "settings": SETTINGS | {"frozen": "1 d"},
    }
    current = solved(orders=[], items=items, **tables).plan
    for offer in quote(current.problem, current, "Rail", 5, at(8), seed=1):
        assert offer.moved == 0 and offer.date_text > at(18)


def test_the_cylinders_of_an_earlier_release_are_not_combined():
    def combines(**options):
        problem = read_problem("cylinders", amendments=Amendments(**options))
        return any(item.combine for item in problem.journal.items)

    assert combines() and not combines(former_defaults=True)

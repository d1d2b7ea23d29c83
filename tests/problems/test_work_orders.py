"""Forks, an order's own steps, work orders and least lots, in examples worked out by hand."""

import random
from datetime import datetime

import openpyxl
import pytest
from benchmarks.tiny import GRAPHS, tiny_problem
from helpers import case_tables, faults_of, quietly, read_rows

from gast_deap import Schedule, explain, load_schedule, make_toolbox, quote, replan, risk, solve
from gast_deap.problems import Placement
from gast_deap.problems.checking.conservation import imbalances

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
QUICK = {"generations": 2, "seed": 1, "bound_time": 0}
RATES = {"minutes_per_day": 1, "tardiness_cost": 10, "earliness_cost": 2}
WAITING = RATES | {"component_due": "parent_start", "component_earliness_cost": 1}


def pumps(**changes):
    """Ten shafts take 160 minutes, for A's four pumps and B's six."""
    return case_tables("work-order-for-two") | {"settings": WAITING} | changes


def to_do(result):
    return {(op.order, op.item): op.quantity for op in result.schedule.problem.operations}


def placed(tables, *spans):
    """``spans`` are by order, item and step."""
    problem = quietly(**tables)
    keys = sorted((op.order, op.item, op.step) for op in problem.operations)
    given = dict(zip(keys, spans, strict=True))
    rows = (given[op.order, op.item, op.step] for op in problem.operations)
    return Schedule(problem, [Placement(machine, a, b, b) for machine, a, b in rows])


def test_several_last_steps_are_priced_once_when_all_have_arrived():
    tables = {
        "settings": RATES,
        "orders": [{"order": "A", "item": "Door", "due": 100}],
        "routing": [
            {"item": "Door", "step": step, "machine": name, "run": 10, "after": "start"}
            for step, name in ((10, "Saw"), (20, "Drill"))
        ],
    }
    assert placed(tables, ("Saw", 0, 10), ("Drill", 80, 90)).cost == 2 * 10
    late = placed(tables, ("Saw", 95, 105), ("Drill", 0, 10))
    assert (late.cost, late.orders[0].completion) == (10 * 5, 105)


def test_steps_may_run_against_their_numbers_and_scrap_follows_them():
    tables = {
        "orders": [{"order": "A", "item": "Door", "due": 900, "quantity": 10}],
        "routing": [
            {"item": "Door", "step": 10, "machine": "Saw", "run": 1, "after": 20},
            {"item": "Door", "step": 20, "machine": "Drill", "run": 1, "after": "start"},
        ],
        "progress": [{"order": "A", "part": "Door", "step": 20, "start": 0, "end": 9, "scrap": 2}],
    }
    problem = quietly(**tables)
    assert [(op.step, op.quantity) for op in problem.operations] == [(20, 2), (10, 10)]
    assert imbalances(problem) == []


@pytest.mark.parametrize(
    ("after", "message"), [("15", "has no step 15"), ("soon", "must be steps"), (10, "circle")]
)
def test_a_bad_list_of_steps_is_an_error(after, message):
    tables = case_tables("forked-routing")
    tables["routing"][0]["after"] = after
    assert message in faults_of(quietly, **tables)


def test_each_successor_pays_for_its_share_of_the_wait(tmp_path):
    schedule = placed(pumps(), ("Bench", 170, 210), ("Bench", 210, 270), ("Lathe", 0, 160))
    assert [order.cost for order in schedule.orders] == [0.4 * 10 + 100, 0.6 * 50 + 500]
    solve(schedule.problem, out=tmp_path, **QUICK)
    assert [list(row.values()) for row in read_rows(tmp_path / "pegging.csv")] == [
        ["WO1", "Shaft", "A", "Pump", "4"],
        ["WO1", "Shaft", "B", "Pump", "6"],
    ]


def test_a_planned_date_is_the_earliest_successors():
    (lot,) = (op for op in quietly(**pumps(settings=RATES)).operations if op.order == "WO1")
    assert lot.due == min(200 - 40, 220 - 60) and not lot.tardiness_rate


def test_own_order_first_then_stock_on_hand_then_the_rest_of_the_lot():
    tables = pumps(stock=[{"item": "Shaft", "quantity": 1}])
    tables["orders"][2] |= {"for": "B", "quantity": 8}
    problem = quietly(**tables)
    assert {one.for_order: one.quantity for one in problem.pegs} == {"B": 6, "A": 2}
    shafts = {op.order: op.quantity for op in problem.operations if op.item == "Shaft"}
    assert shafts == {"WO1": 8, "A": 1} and imbalances(problem) == []


def test_a_work_order_is_priced_if_it_has_a_date():
    tables = pumps()
    tables["orders"][2]["due"] = 10
    tables["orders"].append({"order": "WO2", "item": "Shaft", "due": 20, "for": "stock"})
    assert [order.name for order in quietly(**tables).orders] == ["A", "B", "WO1", "WO2"]


def test_a_sale_that_a_work_order_covers_is_late_with_it():
    tables = pumps()
    for row in tables["orders"][:2]:
        row |= {"item": "Shaft", "due": row["due"] - 50}
    schedule = solve(quietly(**tables), **QUICK).schedule
    assert [order.completion for order in schedule.orders] == [160, 160]
    assert schedule.cost == 10 * 10 + 2 * 10 and explain(schedule)["A"].unavoidable == 10
    assert risk(schedule.problem, schedule, runs=50, seed=1).orders[0].on_time < 0.5


def test_a_work_order_that_is_no_component_feeds_the_first_step():
    tables = pumps(bom=[])
    tables["orders"][2]["for"] = "B"
    schedule = solve(quietly(**tables), **QUICK).schedule
    assert [order.completion for order in schedule.orders] == [160, 220]
    tables["orders"][1]["for"] = "WO1"
    assert "wait for each other" in faults_of(quietly, **tables)


def test_an_order_without_a_date_gets_the_latest():
    tables = pumps()
    tables["orders"][0]["due"] = None
    problem = quietly(**tables)
    assert problem.orders[0].due == 220 and "has no due date" in str(problem.warnings)


def test_a_lot_stays_with_its_successors_from_morning_to_morning():
    tables = pumps()
    result = replan(quietly(**tables), solve(quietly(**tables), **QUICK), 170, True, **QUICK)
    assert to_do(result) == {("B", "Pump"): 6}
    tables["orders"] = [tables["orders"][1], {"order": "C", "item": "Pump", "due": 900}]
    result = replan(quietly(**tables), result, 190, False, **QUICK)
    assert to_do(result) == {("B", "Pump"): 6, ("C", "Pump"): 1, ("C", "Shaft"): 1}


def test_successors_are_not_assumed_to_begin_before_their_lot():
    first = solve(quietly(**pumps()), **QUICK)
    down = quietly(**pumps(downtime=[{"machine": "Lathe", "from": 0, "to": 500}]))
    assert len(replan(down, first, 480, True, **QUICK).schedule.problem.operations) == 3


def test_a_begun_successor_has_had_its_work_order():
    rows = [{"order": "A", "part": "Pump", "step": 10, "start": 0}]
    problem = quietly(**pumps(progress=rows))
    assert [op.order for op in problem.operations] == ["B"] and imbalances(problem) == []


def test_a_closed_work_order_with_steps_of_its_own_leaves_its_pieces():
    tables = pumps(operations=[{"order": "WO1", "step": 1, "machine": "Mill", "work": 50}])
    first = placed(tables, ("Bench", 160, 200), ("Bench", 200, 260), ("Mill", 0, 50))
    del tables["orders"][2], tables["operations"]
    result = replan(quietly(**tables), first, 100, True, **QUICK)
    assert to_do(result) == {("A", "Pump"): 4, ("B", "Pump"): 6}


def test_a_least_lot_is_made_once_and_its_rest_becomes_stock():
    tables = case_tables("least-lot")
    result = solve(quietly(**tables), **QUICK)
    tables["orders"].append({"order": "C", "item": "Frame", "due": 900, "quantity": 25})
    for now in (20, 155, 480):
        result = replan(quietly(**tables), result, now, True, **QUICK)
        assert "Pin" not in {item for _, item in to_do(result)}
    assert result.schedule.problem.stores.items["Pin"].free == 5


@pytest.mark.parametrize("item", ["Pump", "Shaft"])
def test_a_quote_takes_what_a_work_order_leaves_over(item, tmp_path):
    tables = pumps()
    tables["orders"][2]["quantity"] = 12
    problem = quietly(**tables)
    offer = quote(problem, solve(problem, **QUICK), item, 2, out=tmp_path).undisturbed
    assert ("WO1", "Shaft", "QUOTE") in {one[:3] for one in offer.schedule.problem.pegs}
    tables["orders"].append(offer.order_row)
    assert load_schedule(quietly(**tables), tmp_path / "undisturbed.csv").cost >= 0


def test_the_papers_operators_and_repair_keep_a_graphs_order():
    for seed in range(60):
        random.seed(seed)
        toolbox = make_toolbox(tiny_problem(seed, GRAPHS), "PMX", "IM")
        for child in toolbox.mate(toolbox.individual(), toolbox.individual()):
            (child,) = toolbox.mutate(child)
            assert toolbox.evaluate(child) == pytest.approx((toolbox.decode(child).cost,))


def test_the_workbook_hands_the_steps_back(tmp_path):
    tables = case_tables("own-operations")
    tables["settings"]["start"] = "2027-03-01 08:00"
    tables["operations"][0]["description"] = "=Cut"
    solve(quietly(**tables), out=tmp_path, xlsx=True, **QUICK)
    _, first, _ = openpyxl.load_workbook(tmp_path / "schedule.xlsx")["work orders"].values
    assert first == ("A", 10, "=Cut", "Saw", datetime(2027, 3, 1, 8), datetime(2027, 3, 1, 9, 15))


def test_a_quantity_that_multiplies_past_the_limit_names_its_item():
    tables = pumps(bom=[{"parent": "Pump", "child": "Shaft", "quantity": 10**9}])
    assert '× "Shaft" takes longer than the horizon' in faults_of(quietly, **tables)


def test_a_small_successor_that_begins_leaves_a_shared_work_order_planned():
    first = solve(quietly(**pumps()), **QUICK)
    begun = [{"order": "A", "part": "Pump", "step": 10, "start": 0, "end": 10}]
    second = replan(quietly(**pumps(progress=begun)), first, 20, **QUICK)
    assert to_do(second) == {key: n for key, n in to_do(first).items() if key[0] != "A"}
    assert "stays planned whole" in str(second.schedule.problem.warnings)


def test_a_deleted_work_order_that_runs_gives_its_pieces_only_when_it_ends():
    order = {"order": "A", "item": "Pump", "quantity": 10, "due": 700}
    tables = {
        "orders": [order, {"order": "W", "item": "Shaft", "quantity": 10, "for": "A"}],
        "routing": [
            {"item": "Pump", "step": 10, "machine": "Bench", "run": 10},
            {"item": "Shaft", "step": 10, "machine": "Lathe", "run": 60},
        ],
        "bom": [{"parent": "Pump", "child": "Shaft"}],
        "progress": [{"order": "W", "part": "Shaft", "step": 10, "start": 0}],
    }
    first = solve(quietly(**tables), **QUICK)
    sooner = tables | {"orders": [order | {"due": 650}], "progress": []}
    second = replan(quietly(**sooner), first, 70, **QUICK)
    assert [(row["item"], row["start"]) for row in second.schedule.rows()] == [("Pump", 600)]


def test_new_pieces_for_scrap_on_two_branches_go_through_both():
    steps = {10: "start", 20: 10, 30: 10, 40: "20; 30"}
    tables = {
        "orders": [{"order": "A", "item": "Drum", "quantity": 20, "due": 500}],
        "routing": [{"item": "Drum", "step": n, "run": 1, "after": a} for n, a in steps.items()],
    }
    done = {"order": "A", "part": "Drum", "start": 20, "end": 40}
    progress = [
        done | {"step": 10, "start": 0, "end": 20},
        done | {"step": 20, "quantity": 18, "scrap": 2},
        done | {"step": 30, "quantity": 17, "scrap": 3},
    ]
    first = solve(quietly(**tables), **QUICK)
    problem = replan(quietly(**tables, progress=progress), first, 50, **QUICK).schedule.problem
    assert {op.step: op.quantity for op in problem.operations} == {10: 5, 20: 5, 30: 5, 40: 20}
    assert not problem.warnings

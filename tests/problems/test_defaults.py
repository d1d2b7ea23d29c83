"""What ordinary data means when nothing more is said."""

import itertools
from datetime import datetime
from fractions import Fraction

import pytest
from helpers import faults_of, quietly

from gast_deap import load_schedule, quote, replan, solve

MONDAY, DAY = "2027-01-04 08:00", 480
EXACT = {"start": MONDAY, "spread": 0}


def boxes(quantity=10, due="2027-01-08 16:00", run=4, settings=EXACT, **tables):
    return {
        "settings": settings,
        "orders": [{"order": "A", "item": "Box", "quantity": quantity, "due": due}],
        "routing": [{"item": "Box", "step": 10, "machine": "Weld", "run": run}],
    } | tables


def planned(tables):
    return solve(quietly(**tables), generations=1, seed=1, bound_time=0)


def next_morning(tables, previous, now, **terms):
    return replan(quietly(**tables), previous, now, generations=0, bound_time=0, **terms)


def releases(result):
    return {(op.order, op.part): op.release for op in result.schedule.problem.operations}


@pytest.mark.parametrize(
    ("settings", "is_factory", "spread"),
    [
        ({}, False, None),
        ({"preset": "factory"}, True, None),
        ({"start": MONDAY}, True, 0.25),
        ({"start": MONDAY, "spread": ""}, True, 0.25),
        ({"start": MONDAY, "spread": 0}, True, None),
        ({"start": MONDAY, "preset": "paper"}, False, None),
    ],
)
def test_dates_bring_the_factory_preset_and_a_spread(settings, is_factory, spread):
    problem = quietly(**boxes(due=480, settings=settings))
    assert problem.is_factory == is_factory
    assert (problem.uncertainty and problem.uncertainty.spread) == spread


@pytest.mark.parametrize(
    ("cells", "rate"),
    [
        ({"priority": "urgent"}, 9000),
        ({"priority": 7}, 9000),
        ({"priority": "high"}, 2700),
        ({"priority": "normal"}, 900),
        ({"priority": "low"}, 300),
        ({"priority": "urgent", "tardiness_cost": 5}, 5),
    ],
)
def test_priority_scales_the_cost_of_lateness_alone(cells, rate):
    tables = boxes(settings=EXACT | {"tardiness_cost": 900})
    tables["orders"][0] |= cells
    (op,) = quietly(**tables).operations
    assert (op.earliness_rate, op.tardiness_rate) == (45, rate)


def with_locks(lock=(), **more):
    items = [{"item": "Lock", "lead_time": "15 d", **dict(lock)}]
    return boxes(due="2027-03-26", bom=[{"parent": "Box", "child": "Lock"}], items=items, **more)


@pytest.mark.parametrize("lock", [{}, {"yield": 0.9}])
def test_a_quote_orders_its_material_now_and_the_order_keeps_that_date(lock):
    tables = with_locks(lock)
    february = next_morning(tables, planned(tables), "2027-02-01 08:00")
    offer = quote(quietly(**tables), february, "Box", 10).undisturbed
    assert offer.summary()["completion_at"] == "2027-02-22 08:40"
    tables["orders"].append(offer.order_row | {"order": "B"})
    later = next_morning(tables, offer.schedule, "2027-02-04 08:00")
    assert releases(later) == {("A", "Box"): 15 * DAY, ("B", "Box"): 35 * DAY}


def test_only_the_lots_of_a_raised_quantity_wait_for_more_material(tmp_path):
    tables = with_locks()
    tables["items"].append({"item": "Box", "max_lot": 10})
    first = planned(tables)
    tables["orders"][0]["quantity"] = 20
    raised = next_morning(tables, first, "2027-01-11 08:00")
    wanted = {("A", "Box (1/2)"): 15 * DAY, ("A", "Box (2/2)"): 20 * DAY}
    assert releases(raised) == wanted
    assert releases(next_morning(tables, raised, "2027-01-13 08:00")) == wanted
    assert load_schedule(quietly(**tables), raised.schedule).cost == raised.cost


def test_a_component_that_is_added_to_a_bill_is_ordered_then():
    first = planned(boxes(due="2027-03-26"))
    assert releases(next_morning(with_locks(), first, "2027-01-11 08:00")) == {("A", "Box"): 9600}


def test_a_lead_time_that_is_entered_later_counts_from_the_first_plan():
    first = planned(with_locks() | {"items": []})
    assert releases(next_morning(with_locks(), first, "2027-01-11 08:00")) == {("A", "Box"): 7200}


def test_a_first_plan_orders_at_its_own_now_and_calendar_days_pass_on_weekends():
    tables = with_locks({"lead_time": "7 cd"}, settings=EXACT | {"now": "2027-01-06 08:00"})
    assert releases(planned(tables)) == {("A", "Box"): 7 * DAY}


def test_a_start_that_is_taken_back_orders_nothing_again():
    tables = with_locks()
    row = {"order": "A", "part": "Box", "step": 10, "start": "2027-02-01 08:00"}
    begun = next_morning(tables | {"progress": [row]}, planned(tables), "2027-02-01 08:10")
    undone = next_morning(tables | {"progress": [row | {"quantity": 0}]}, begun, "2027-02-02 08:00")
    assert releases(undone) == {("A", "Box"): 15 * DAY}


def pieces_made(tables):
    return sum(op.quantity for op in quietly(**tables).operations if op.item == "Box")


@pytest.mark.parametrize(
    ("more", "made"),
    [
        ({}, 10),
        ({"bom": [{"parent": "Box", "child": "Lock"}]}, 0),
        ({"bom": [{"parent": "Box", "child": "Lid"}]}, 0),
        ({"machines": [{"machine": "Weld", "ready": "2027-01-12"}]}, 0),
        ({"downtime": [{"machine": "Weld", "from": MONDAY, "to": "2027-01-12"}]}, 0),
        ({"bom": [{"parent": "Box", "child": "Lock"}], "locks": 10}, 10),
        ({"bom": [{"parent": "Box", "child": "Lid"}], "lids": 9}, 10),
    ],
)
def test_a_late_receipt_is_taken_if_making_would_be_later(more, made):
    tables = boxes(due="2027-01-05", items=[{"item": "Lock", "lead_time": "15 d"}]) | more
    tables["routing"].append({"item": "Lid", "step": 10, "machine": "Press", "run": 300})
    tables["stock"] = [
        {"item": "Box", "quantity": 10, "available": "2027-01-08"},
        {"item": "Lock", "quantity": tables.pop("locks", 0)},
        {"item": "Lid", "quantity": tables.pop("lids", 0)},
    ]
    assert pieces_made(tables) == made


@pytest.mark.parametrize(("machines", "made"), [(1, 0), (10, 1000)])
def test_lots_are_made_sooner_only_side_by_side(machines, made):
    tables = boxes(
        1000,
        "2027-01-04",
        items=[{"item": "Box", "max_lot": 100}],
        machines=[{"machine": "Weld", "count": machines}],
        stock=[{"item": "Box", "quantity": 1000, "available": "2027-01-07"}],
    )
    assert pieces_made(tables) == made


@pytest.mark.parametrize(
    ("due", "available", "made"),
    [
        ("2027-01-08", "2027-01-08 16:00", 0),
        ("2027-01-08", "2027-01-09", 10),
        ("2027-01-08", "2027-01-11", 10),
        (2400, "2027-01-11", 10),
        ("2027-01-10", "2027-01-09", 0),
        ("2027-01-11 08:00", "2027-01-11", 0),
    ],
)
def test_a_receipt_within_a_break_is_on_time_by_the_clock(due, available, made):
    stock = [{"item": "Box", "quantity": 10, "available": available}]
    assert pieces_made(boxes(due=due, stock=stock)) == made


def test_goods_that_come_on_monday_are_late_for_friday_and_show_their_date():
    stock = [{"item": "Box", "quantity": 1000, "available": "2027-01-11"}]
    result = planned(boxes(1000, stock=stock))
    (order,) = result.summary()["orders"]
    assert (order["due_at"], order["completion_at"]) == ("2027-01-08 16:00", "2027-01-11 08:00")
    assert order["completion"] > order["due"]


def test_paint_that_dries_over_the_weekend_is_late_for_friday():
    tables = boxes()
    tables["routing"][0]["wait"] = "2 d"
    schedule = planned(tables).schedule
    (order,) = schedule.orders
    assert schedule.completion_moment("A", order.completion) == datetime(2027, 1, 8, 14)
    tables["orders"][0]["release"] = "2027-01-08 08:00"
    schedule = planned(tables).schedule
    (order,) = schedule.orders
    assert order.lateness > 0
    assert schedule.completion_moment("A", order.completion) > datetime(2027, 1, 10)


DOUGH = [
    {"parent": "Box", "child": "Dough", "quantity": 80, "unit": "g"},
    {"parent": "Tin", "child": "Dough", "quantity": 1, "unit": "kg"},
]
MIXING = {"item": "Dough", "step": 10, "machine": "Mixer"}


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("routing", MIXING | {"step": 20, "run": 2}),
        ("routing", MIXING | {"step": 20, "batch": 50}),
        ("bom", {"parent": "Dough", "child": "Flour", "quantity": 0.6}),
        ("items", {"item": "Dough", "max_lot": 50}),
        ("items", {"item": "Dough", "safety_stock": 5}),
        ("stock", {"item": "Dough", "quantity": 5}),
    ],
)
def test_a_figure_for_one_of_two_units_asks_for_the_unit(table, row):
    for bom in itertools.permutations(DOUGH):
        tables = boxes(bom=list(bom), items=[{"item": "Dough"}], stock=[])
        tables["routing"].append(MIXING | {"setup": 5})
        assert quietly(**tables).operations
        tables[table] = [row] if table == "items" else [*tables[table], row]
        assert 'give its unit in the table "items"' in faults_of(quietly, **tables)
        tables["items"] = [tables["items"][0] | {"unit": "kg"}]
        assert quietly(**tables).stores.items["Dough"].unit == "kg"


def test_swapping_rows_does_not_change_the_unit_of_the_ledger():
    stock = [{"item": "Dough", "quantity": q, "unit": u} for q, u in ((500, "g"), (1, "kg"))]
    tables = boxes(due="2027-01-04 09:00", bom=DOUGH, stock=stock)
    drawn = next_morning(tables, planned(tables), "2027-01-05 08:00", as_planned=True)
    swapped = next_morning(tables | {"stock": stock[::-1]}, drawn, "2027-01-06 08:00")
    terms = swapped.schedule.problem.stores.items["Dough"]
    assert (terms.free, terms.unit) == (700, "g")


def bought(each, boards, panels, orders=1):
    tables = boxes(
        run=0.01,
        bom=[{"parent": "Box", "child": "Panel", "quantity": each}],
        items=[{"item": "Panel", "lead_time": "20 d", "order_multiple": 50}],
        stock=[{"item": "Panel", "quantity": panels}] if panels else [],
    )
    tables["orders"] = [
        {"order": f"O{n}", "item": "Box", "quantity": boards, "due": 480} for n in range(orders)
    ]
    schedule = planned(tables).schedule
    waits = any(op.release for op in schedule.problem.operations)
    return sum(one.quantity for one in schedule.buying), waits


@pytest.mark.parametrize(
    ("each", "boards"), [(0.166667, 600), ("0,1667", 600), ("1/6", 600), (0.0167, 6000)]
)
def test_a_shortage_within_a_bills_rounding_is_none(each, boards):
    assert bought(each, boards, 100) == (0, False)
    assert bought(each, boards // 6, 100, orders=6) == (0, False)
    assert bought(each, boards, 50) == (50, True)
    assert bought(each, boards, 0) == (100, True)
    assert bought(each, boards * 1.01, 100) == (50, True)


def test_three_decimals_are_exact():
    assert bought(0.167, 600, 100) == (50, True)


@pytest.mark.parametrize(
    ("each", "lot"), [(0.166667, 100), ("1 1/2", 900), (0.0175, Fraction(21, 2))]
)
def test_a_made_part_gets_the_lot_that_was_meant(each, lot):
    tables = boxes(600, bom=[{"parent": "Box", "child": "Panel", "quantity": each}])
    tables["routing"].append({"item": "Panel", "step": 10, "machine": "Saw", "run": 1})
    assert quietly(**tables).operations[0].quantity == lot


def test_a_fraction_is_no_date_and_no_step():
    assert "neither" in faults_of(quietly, **boxes(due="12/3", settings={}))
    routing = [{"item": "Box", "step": "10/20", "run": 1}]
    assert "one step's number" in faults_of(quietly, **boxes(routing=routing))

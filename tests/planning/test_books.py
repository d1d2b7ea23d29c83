"""Movements, closed orders and the tablets' events, in cases worked out by hand."""

import json
import random
from datetime import datetime
from functools import partial

import openpyxl
import pytest
from box_shop import SETTINGS, Shop, at, move, order, report
from helpers import faults_of, quietly, read_rows

from gast_deap import learn, quote, solve
from gast_deap.planning.books import read_books
from gast_deap.problems import FloorEvent, breakdowns_of, runs_of
from gast_deap.problems.reading import problem_of_rows
from gast_deap.problems.writing import jobs_by_unit
from gast_deap.report.page import write_report

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
PUNCHED = report("Rail", 10, at(4), at(4, "08:20"))
WELDED = report("Box", 10, at(4, "09:00"), at(4, "10:00"))
PACKED = report("Box", 20, at(4, "10:00"), at(4, "10:30"))
ALL = {"Rail 10": 10, "Box 10": 10, "Box 20": 10}


def test_inventory_shows_what_is_there_what_comes_and_the_lowest_point(tmp_path):
    stock = [{"item": "Sheet", "quantity": 4}, {"item": "Sheet", "quantity": 5, "available": at(5)}]
    result = solve(quietly(**Shop(stock=stock).tables), generations=0, out=tmp_path, xlsx=True)
    punching = next(row for row in result.schedule.rows() if row["item"] == "Rail")
    assert read_rows(tmp_path / "inventory.csv")[-1] == {
        "item": "Sheet",
        "unit": "",
        "on_hand": "4",
        "allocated": "10",
        "incoming": "5",
        "to_make": "0",
        "lowest": "-1",
        "lowest_at": f"{punching['start_at']:%Y-%m-%d %H:%M}",
    }
    assert [one[2:7] for one in result.schedule.inventory[:2]] == [(0, 10, 0, 10, 0)] * 2
    assert openpyxl.load_workbook(tmp_path / "schedule.xlsx")["inventory"].max_row == 4
    write_report(result, tmp_path / "report.html")
    assert '<td class="number late">−1</td>' in (tmp_path / "report.html").read_text()


def test_movements_count_by_the_clock_also_outside_the_working_hours():
    rows = [
        move("adjustment", "Sheet", -3, at(5, "07:00")),
        move("count", "Sheet", 50, at(4, "18:00")),
        move("receipt", "Sheet", 7, at(4, "17:00")),
    ]
    assert Shop().morning(at(5), movements=rows).on_hand == {"Sheet": 47}
    counted = {
        "settings": SETTINGS | {"stock_at": at(5)},
        "stock": [{"item": "Sheet", "quantity": 9}],
    }
    assert Shop().morning(at(5), movements=rows, **counted).on_hand == {"Sheet": 9}


def test_a_count_has_the_work_that_ends_then_and_not_the_work_that_starts_then():
    rows = [move("count", "Rail", 10, at(4, "09:00")), move("count", "Sheet", 80, at(4, "08:00"))]
    shop = Shop().morning(
        at(5), progress=[PUNCHED | {"end": at(4, "09:00")}, WELDED], movements=rows
    )
    assert shop.on_hand == {"Sheet": 70} and shop.to_do == {"Box 20": 10}


def test_pieces_that_were_counted_while_their_job_ran_are_not_added_again():
    running = PUNCHED | {"end": None, "quantity": 4}
    shop = Shop().morning(at(4, "08:10"), progress=[running])
    assert shop.on_hand == {"Rail": 4, "Sheet": 90}
    shop.morning(at(5), progress=[PUNCHED], movements=[move("count", "Rail", 4, at(4, "08:12"))])
    assert shop.on_hand == {"Rail": 10, "Sheet": 90}


@pytest.mark.parametrize(("rows", "rails"), [([], 10), ([{"item": "Rail", "quantity": 7}], 7)])
def test_a_count_of_all_that_omits_a_made_item_keeps_only_its_waiting_parts(rows, rails):
    shop = Shop(orders=[order("A", 13)], stock=[{"item": "Rail", "quantity": 3}])
    shop.morning(at(5), progress=[PUNCHED])
    for day in (6, 7):
        shop.morning(at(day), settings=SETTINGS | {"stock_at": at(6)}, stock=rows)
        assert shop.on_hand == {"Rail": rails} and shop.to_do["Rail 10"] == 13 - rails


def test_a_shipment_backflushes_what_nobody_reported_and_deleting_it_undoes_that():
    shop = Shop().morning(at(5), movements=[move("shipment", "Box", 4, at(4, "15:00"), "A")])
    assert shop.to_do == {"Box 10": 6, "Box 20": 6} and shop.on_hand == {"Sheet": 90}
    shop.morning(at(6), progress=[report("Box", 20, at(5), at(5, "09:00"))])
    assert shop.to_do == {} and shop.on_hand == {"Box": 6, "Sheet": 90}
    assert shop.morning(at(7), progress=[], movements=[]).on_hand == {"Box": 10, "Sheet": 90}


def test_a_shipments_backflush_outlasts_a_count():
    shop = Shop().morning(at(5), progress=[PUNCHED])
    shop.morning(at(6), movements=[move("shipment", "Box", 10, at(5, "15:00"), "A")])
    counted = {
        "settings": SETTINGS | {"stock_at": at(7)},
        "stock": [{"item": "Sheet", "quantity": 90}],
    }
    shop.morning(at(7), orders=[order("A"), order("B")], **counted)
    assert shop.to_do == ALL and shop.on_hand == {"Sheet": 90}


@pytest.mark.parametrize("when", [at(4, "10:15"), "2027-01-04"])
def test_pieces_may_be_shipped_before_the_end_of_their_job_is_booked(when):
    shipped = [move("shipment", "Box", 10, when, "A")]
    shop = Shop().morning(at(5), progress=[PUNCHED, WELDED, PACKED], movements=shipped)
    assert (shop.to_do, shop.on_hand, shop.plan.orders) == ({}, {"Sheet": 90}, ())
    assert "more was shipped" not in shop.says


def test_a_first_plan_takes_the_journal_of_an_order_that_has_left():
    shipped = [move("shipment", "Box", 10, at(4, "15:00"), "A")]
    tables = {"orders": [order("A"), order("B")], "settings": SETTINGS | {"now": at(5)}}
    for progress in ([], [PUNCHED, WELDED, PACKED]):
        shop = Shop(movements=shipped, progress=progress, **tables)
        assert shop.to_do == ALL and shop.on_hand == {"Sheet": 90}


def test_orders_that_were_closed_before_the_books_began_move_nothing():
    rows = [order("A"), order("B", status="shipped"), order("C", item="Gone", status="Canceled")]
    rows += [
        order("D", delivered=10),
        {"order": "E", "item": "Box", "due": "?", "status": "closed"},
    ]
    shop = Shop(orders=rows, stock=[{"item": "Box", "quantity": 4}]).morning(at(5))
    assert shop.to_do["Box 20"] == 6 and shop.on_hand == {"Box": 4} and not shop.says


def test_a_shipment_stays_with_its_line_when_that_row_is_deleted():
    lines = [order("S", 3), order("S", 5, due=12)]
    shop = Shop(orders=lines, stock=[{"item": "Box", "quantity": 3}])
    shop.morning(at(5), movements=[move("shipment", "Box", 3, at(4, "12:00"), "S")])
    for day in (6, 25, 26):
        assert shop.morning(at(day), orders=lines[1:]).to_do["Box 20"] == 5


@pytest.mark.parametrize(
    ("status", "to_do", "on_hand"),
    [
        ("shipped", ALL, {"Sheet": 90}),
        ("cancelled", {"Box 10": 10, "Box 20": 10}, {"Rail": 10, "Sheet": 90}),
        ("open", {"Rail 10": 10, "Box 10": 20, "Box 20": 20}, {"Rail": 10, "Sheet": 90}),
    ],
)
@pytest.mark.parametrize("mistake", ["shipped", "cancelled"])
def test_a_status_can_be_corrected(mistake, status, to_do, on_hand):
    shop = Shop(orders=[order("A"), order("B", due=20)]).morning(at(5), progress=[PUNCHED])
    for day, own in ((6, mistake), (7, status)):
        shop.morning(at(day), orders=[order("A", status=own), order("B", due=20)])
    assert (shop.to_do, shop.on_hand) == (to_do, on_hand)


def test_a_cancelled_order_that_stock_covered_leaves_its_stock():
    shop = Shop(stock=[{"item": "Box", "quantity": 10}])
    assert shop.morning(at(5), orders=[order("A", status="cancelled")]).on_hand == {"Box": 10}
    assert shop.morning(at(6), orders=[order("A", status="shipped")]).on_hand == {}


def purchased(*rows):
    stock = [
        {"item": "Sheet", "quantity": n, "available": when, "purchase": p} for p, n, when in rows
    ]
    return {"stock": stock, "items": [{"item": "Sheet", "lead_time": "3 d"}]}


def test_an_overdue_purchase_is_expected_on_the_next_working_day():
    shop = Shop(**purchased(("P1", 10, "2027-01-07"))).morning(at(7, "15:00"))
    assert "overdue" not in shop.says
    shop.morning(at(8, "09:00"), as_planned=True)
    assert "P1 (10 × Sheet)" in shop.says and (shop.to_do, shop.to_order) == (ALL, {})
    assert shop.plan.problem.when(shop.plan.problem.operations[0].release) == at(11)
    (row,) = shop.books(movements=[move("receipt", "Sheet", 4, at(8, "10:00"), "P1")]).purchases()
    assert (row["received"], row["open"], row["is_overdue"]) == (4, 6, True)


@pytest.mark.parametrize("number", ["P1", None])
def test_work_that_began_before_its_purchase_was_booked_has_had_it(number):
    shop = Shop(**purchased((number, 25, at(5)))).morning(at(4, "12:00"), progress=[PUNCHED])
    received = [move("receipt", "Sheet", 25, at(5), "P1")] if number else []
    assert shop.morning(at(6), movements=received).on_hand == {"Rail": 10, "Sheet": 15}


def test_a_shortage_is_not_owed_by_what_is_ordered_later():
    shop = Shop(**purchased((None, 4, None))).morning(at(5), progress=[PUNCHED])
    shop.morning(at(7), **purchased((None, 4, None), (None, 20, at(6))))
    assert shop.on_hand == {"Rail": 10, "Sheet": 20}


def test_what_is_ordered_for_the_time_of_a_count_was_not_in_it():
    shop = Shop().morning(at(5), movements=[move("count", "Sheet", 4, at(5))])
    stock = [*shop.tables["stock"], {"item": "Sheet", "quantity": 6, "available": at(5)}]
    assert shop.morning(at(6), stock=stock).on_hand == {"Sheet": 10}


@pytest.mark.parametrize("rows", [[], [{"item": "Sheet", "quantity": 0}]])
def test_a_new_purchase_is_not_owed_to_work_that_has_begun(rows):
    shop = Shop(stock=rows, orders=[order("A"), order("B", 6, due=15)])
    stock = [*rows, {"item": "Sheet", "quantity": 6, "available": at(12), "purchase": "P1"}]
    for day in (4, 5):
        assert shop.morning(at(day), progress=[PUNCHED | {"end": None}], stock=stock).to_order == {}


def test_an_item_that_is_counted_for_the_first_time_owes_nothing_for_earlier_work():
    shop = Shop(stock=[]).morning(at(5), progress=[PUNCHED])
    assert shop.morning(at(6), stock=[{"item": "Sheet", "quantity": 30}]).on_hand["Sheet"] == 30


@pytest.mark.parametrize(
    ("later", "quantity", "to_order"), [(10, 10, 10), (10, 15, 10), (0, 10, 0), (0, 6, 4)]
)
def test_a_late_purchase_goes_to_a_need_that_it_is_in_time_for(later, quantity, to_order):
    orders = [order("A", due=12), order("B", later, due=29)]
    shop = Shop(orders=orders, **purchased(("P1", quantity, at(25))))
    assert shop.to_order.get("Sheet", 0) == to_order
    assert shop.plan.problem.when(shop.plan.problem.operations[0].release) == at(7 if later else 25)


def test_purchases_that_are_late_but_cover_all_needs_go_out_in_their_order():
    orders = [order("A", 6, due=8), order("B", 5, due=14)]
    shop = Shop(orders=orders, **purchased(("P1", 6, at(11)), ("P2", 5, at(20))))
    problem = shop.plan.problem
    punching = [problem.when(op.release) for op in problem.operations if op.item == "Rail"]
    assert (punching, shop.to_order) == ([at(11), at(20)], {})


def test_stock_goes_by_the_time_of_the_need_and_not_by_the_due_date():
    shop = Shop(
        orders=[order("A", 10, due=12), order("B", 200, due=13)], **purchased((None, 10, None))
    )
    assert [one.order for one in shop.plan.purchases if one.source == "stock"] == ["B"]


def test_a_lot_that_a_wrong_report_made_needless_gets_its_parts_back():
    shop = Shop(items=[{"item": "Box", "max_lot": 5}])
    rails = report("Box (1/2) > Rail", 10, at(4), at(4, "08:10"), quantity=3)
    boxes = report("Box (2/2)", 10, at(4, "09:00"), at(4, "09:30"))
    shop.morning(at(5), progress=[rails, boxes | {"quantity": 50}])
    shop.morning(at(6), progress=[rails, boxes])
    assert shop.to_do == {"Rail 10": 2, "Box 10": 5, "Box 20": 10}


def test_a_later_bill_or_routing_leaves_past_work_as_it_was():
    shop = Shop().morning(at(5), progress=[PUNCHED])
    bom = [shop.tables["bom"][0], {"parent": "Rail", "child": "Sheet", "quantity": 3}]
    routing = [*shop.tables["routing"], {"item": "Rail", "step": 20, "machine": "Drum", "run": 1}]
    shop.morning(at(6), bom=bom, routing=routing, orders=[order("A", 12)])
    assert shop.on_hand == {"Rail": 10, "Sheet": 90}
    assert (shop.to_do["Rail 10"], shop.to_do["Rail 20"]) == (2, 2)
    shop.morning(at(7), progress=[report("Rail", 20, at(6), at(6, "09:00"))])
    assert shop.on_hand == {"Rail": 12, "Sheet": 84}


def test_the_books_follow_an_item_into_another_unit():
    bom = [{"parent": "Box", "child": "Rail"}, {"parent": "Rail", "child": "Sheet", "unit": "kg"}]
    stock = [{"item": "Sheet", "quantity": 100, "unit": "kg"}]
    shop = Shop(bom=bom, stock=stock, orders=[order("A"), order("B", due=40)])
    shop.morning(at(5), progress=[PACKED], orders=[order("B", due=40)]).morning(at(26))
    shop.morning(at(27), progress=[report("Rail", 10, at(26), at(26, "09:00"), "B")])
    counted = [move("adjustment", "Sheet", -0.5, at(27), unit="kg")]
    shop.morning(at(28), items=[{"item": "Sheet", "unit": "g"}], movements=counted)
    assert shop.on_hand["Sheet"] == 79_500


def test_stock_that_work_has_drawn_does_not_make_an_item_quick_to_make():
    tables = purchased((None, 10, None))
    tables["items"] = [{"item": "Sheet", "lead_time": "15 d"}]
    shop = Shop(**tables).morning(at(5), progress=[PACKED])
    receipt = {"item": "Box", "quantity": 10, "available": at(12)}
    shop.morning(at(6), orders=[order("A"), order("B", due=7)], stock=[*tables["stock"], receipt])
    assert shop.to_do == {}


@pytest.mark.parametrize("scrapped", [20, 30])
def test_scrap_on_one_of_two_last_steps_leaves_fewer_complete_pieces(scrapped):
    routing = [
        {"item": "Box", "step": n, "run": 1, "after": None if n == 10 else 10} for n in (10, 20, 30)
    ]
    rows = [
        report("Box", n, at(4, f"09:{n}"), at(4, f"10:{n}"), scrap=2 if n == scrapped else None)
        for n in (10, 20, 30)
    ]
    shop = Shop(routing=routing, bom=[], stock=[]).morning(at(5), progress=rows)
    assert shop.to_do == {"Box 10": 2, "Box 20": 2, "Box 30": 2} and shop.on_hand == {"Box": 8}
    assert shop.morning(at(6), as_planned=True).on_hand == {"Box": 10}


def test_going_back_to_the_start_of_assumed_work_takes_it_back():
    assert Shop().morning(at(5), as_planned=True).morning(at(4)).to_do == ALL


class TestClosedOrders:
    @pytest.fixture
    def shop(self):
        """A is shipped a day late and deleted, and B is cancelled. Both are archived."""
        orders = [order("A", due=4, customer="Acme"), order("B", due=20), order("C", due=40)]
        shop = Shop(orders=orders).morning(at(5), progress=[PUNCHED, WELDED, PACKED | {"scrap": 0}])
        orders[1] = orders[1] | {"status": "cancelled"}
        shop.morning(
            at(6), orders=orders, movements=[move("shipment", "Box", 10, at(5, "16:00"), "A")]
        )
        shop.morning(at(7), orders=orders[1:]).morning(at(26))
        assert [one.name for one in shop.plan.problem.journal.orders] == ["C"]
        return shop.morning(at(27))

    def test_they_are_found_with_their_dates(self, shop):
        cells = "order", "customer", "status", "shipped", "open", "closed_at", "days_late", "row"
        assert [tuple(map(row.get, cells)) for row in shop.books().orders()] == [
            ("C", None, "open", 0, 10, None, 0, 2),
            ("A", "Acme", "shipped", 10, 0, at(5, "16:00"), 1, None),
            ("B", None, "cancelled", 0, 0, at(4, "16:00"), 0, 1),
        ]
        assert not shop.says

    def test_their_work_counts_for_learning_and_for_performance(self, shop):
        learned = learn(quietly(**shop.tables | {"progress": []}), shop.plan)
        assert [(one.machine, one.jobs) for one in learned] == [
            ("Pack", 1),
            ("Punch", 1),
            ("Weld", 1),
        ]
        assert shop.books().performance() == [
            {
                "week": "2027-01-04",
                "shipped": 1,
                "on_time": 0,
                "days_late": 1,
                "good": 20,
                "scrap": 0,
                "hours": {"Pack": 0.5, "Punch": 0.33, "Weld": 1},
            }
        ]

    def test_their_movements_can_still_be_corrected(self, shop):
        assert shop.on_hand == {"Sheet": 90}
        counted = [
            move("count", "Rail", 3, at(4, "08:30")),
            move("count", "Sheet", 70, at(4, "08:30")),
        ]
        shipped = shop.tables["movements"][0] | {"quantity": 8}
        assert shop.morning(at(28), movements=[shipped, *counted]).on_hand == {
            "Box": 2,
            "Sheet": 70,
        }

    def test_their_name_is_free_again(self, shop):
        shop.morning(at(28), orders=[order("A", 4, due=40)], progress=[])
        assert shop.to_do["Box 20"] == 4


def test_the_books_show_news_without_a_replan():
    shop = Shop(**purchased((None, 4, None)))
    ordered = purchased((None, 4, None), ("P1", 6, at(7)))
    assert [row["quantity"] for row in shop.books().buying()] == [6]
    assert shop.books(**ordered).buying() == []
    books = shop.books(
        progress=[PUNCHED], movements=[move("count", "Rail", 9, at(4, "12:00"))], **ordered
    )
    assert [(row["item"], row["on_hand"], row["to_make"]) for row in books.inventory()] == [
        ("Box", 0, 10),
        ("Rail", 9, 1),
        ("Sheet", 0, 0),
    ]
    assert [
        (row["at"], row["kind"], row["quantity"], row["balance"]) for row in books.movements("Rail")
    ] == [
        (at(4, "08:20"), "output", 10, 10),
        (at(4, "12:00"), "count", -1, 9),
    ]
    assert [row["row"] for row in books.movements("Rail")] == [None, 1]
    assert [(row["purchase"], row["row"]) for row in books.purchases()] == [("P1", 2)]
    assert [(row["kind"], row["balance"]) for row in books.projection("Rail")] == [
        ("on hand", 9),
        ("output", 10),
        ("issue", 0),
    ]
    first = read_books(partial(problem_of_rows, "shop", shop.tables), None)
    json.dumps(
        [first.inventory(), first.orders(), first.purchases(), first.performance(), first.buying()]
    )


def test_an_expected_end_does_not_move_the_books_into_the_future():
    shop, rows = Shop().morning(at(4, "08:05")), [PUNCHED | {"end": at(4, "11:00")}]
    assert shop.books(at(4, "08:05"), progress=rows).movements("Rail") == []
    assert len(shop.books(at(3), progress=rows).movements("Rail")) == 1


def test_the_buyers_list_is_the_plans_and_each_row_leaves_it_when_it_is_ordered():
    """B is due after A, and is punched before it."""
    pins = [{"order": "B", "part": "Rail", "step": 10, "start": at(12)}]
    orders = [order("A", 10, due=20), order("B", 7, due=22)]
    terms = purchased((None, 0, None)) | {"settings": SETTINGS | {"spread": 0.25}}
    tables = Shop(orders=orders, pins=pins, **terms).tables
    plan = solve(problem_of_rows("shop", tables), generations=0, seed=1).schedule

    def buying():
        return read_books(partial(problem_of_rows, "shop", tables), plan).buying()

    rows = buying()
    assert [(row["item"], row["quantity"], row["order_by"]) for row in rows] == [
        (one.item, float(one.quantity), f"{plan.problem.calendar.moment(one.order_by):%F %R}")
        for one in plan.buying
    ]
    assert [row["quantity"] for row in rows] == [7, 10]
    for number, row in enumerate(rows):
        cells = {name: row[name] for name in ("item", "quantity")}
        tables["stock"].append(cells | {"available": row["need"], "purchase": f"P{number}"})
        assert [(one["item"], one["quantity"]) for one in buying()] == [
            (one["item"], one["quantity"]) for one in rows[number + 1 :]
        ]


def test_a_quote_takes_what_a_count_has_found():
    shop = Shop().morning(at(5), movements=[move("count", "Box", 14, at(4, "12:00"))])
    assert not quote(shop.plan.problem, shop.plan, "Box", 4).undisturbed.schedule.problem.operations


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (move("loss", "Sheet", 1, at(4)), 'movements, row 1: kind "loss" must be "count"'),
        (move("receipt", "Sheet", -1, at(4)), "cannot be negative"),
        (move("count", "Sheet", None, at(4)), "quantity is blank"),
        (move("count", "Sheet", 1, "2027-02-30 08:00"), 'at "2027-02-30 08:00"'),
    ],
)
def test_a_bad_movement_names_its_row_and_cause(row, message):
    assert message in faults_of(Shop, movements=[row])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (move("shipment", "Box", 1, at(4), "Z"), 'there is no order "Z" for "Box"'),
        (move("shipment", "Sheet", 1, at(4), "A"), 'there is no order "A" for "Sheet"'),
        (move("receipt", "Sheet", 1, at(4), "P9"), 'no purchase "P9"'),
        (move("count", "Shet", 1, at(4)), 'item "Shet" is in no routing'),
        (move("count", "Sheet", 1, at(30)), 'is after the setting "now"'),
        (move("shipment", "Box", 15, at(4), "A"), "more was shipped than the books had, by 5"),
    ],
)
def test_a_doubtful_movement_gets_a_warning(row, message):
    assert message in Shop().morning(at(5), movements=[row]).says


def taps(*listed, part="Box > Rail", step=10):
    """Each is a time on Monday and a kind, and perhaps a quantity."""
    job = {"order": "A", "part": part, "step": step}
    return [
        {"id": f"{part}{step} {time} {kind}", "at": at(4, time), "kind": kind, **job}
        | {"quantity": next(iter(quantity), None)}
        for time, kind, *quantity in listed
    ]


def retraction(event):
    return {
        "id": f"not {event['id']}",
        "at": at(4, "15:00"),
        "kind": "retract",
        "reference": event["id"],
    }


class TestTablets:
    def test_events_count_by_their_times_however_they_come(self):
        events = taps(
            ("08:00:00", "start"),
            ("08:00:01", "start"),
            ("08:10:00", "scrap", 2),
            ("08:20:00", "done"),
            ("08:20:30", "count", 3),
            ("08:21:00", "done"),
        )
        for seed in range(4):
            mixed, shop = random.Random(seed).sample(events * 2, 12), Shop()
            for count in (3, 7, 12):
                shop.morning(at(4, f"09:{count:02}"), floor_events=mixed[:count])
            assert shop.on_hand == {"Rail": 8, "Sheet": 90} and shop.to_do["Rail 10"] == 2

    def test_scrap_before_a_replan_and_a_stop_after_it(self):
        events = taps(
            ("08:00", "start"), ("08:05", "scrap", 2), ("08:15", "count", 6), ("08:16", "stop")
        )
        shop = Shop().morning(at(4, "08:10"), floor_events=events[:2])
        shop.morning(at(4, "09:00"), floor_events=events)
        assert shop.on_hand["Rail"] == 6 and shop.to_do["Rail 10"] == 4

    @pytest.mark.parametrize(("quantity", "rails"), [((), 10), ((7,), 7), ((12,), 12)])
    def test_done_keeps_its_quantity(self, quantity, rails):
        events = taps(("08:00", "start"), ("08:10", "count", 5), ("08:20", "done", *quantity))
        assert Shop().morning(at(5), floor_events=events).on_hand["Rail"] == rails

    def test_any_event_can_be_retracted_after_a_replan(self):
        start, done = events = taps(("09:00", "start"), ("10:00", "done"), part="Box", step=20)
        shop = Shop().morning(at(5), floor_events=events)
        assert shop.on_hand == {"Box": 10, "Sheet": 90}
        shop.morning(at(5, "09:00"), True, floor_events=[*events, retraction(done)])
        assert shop.plan.problem.started[-1].is_running and shop.on_hand == {"Sheet": 90}
        shop.morning(at(5, "10:00"), floor_events=[*events, retraction(done), retraction(start)])
        assert shop.to_do == ALL and shop.on_hand == {"Sheet": 100}

    def test_a_late_event_is_about_the_plan_of_its_time(self):
        welded = taps(("09:00", "start"), ("09:30", "scrap", 2), ("10:00", "done"), part="Box")
        packed = taps(("10:00", "start"), ("10:30", "done"), part="Box", step=20)
        shop = (
            Shop().morning(at(5), floor_events=welded).morning(at(6), floor_events=welded + packed)
        )
        assert shop.on_hand["Box"] == 8 and shop.to_do == dict.fromkeys(ALL, 2)

    def test_a_job_that_a_row_has_started_is_ended_on_a_tablet(self):
        shop, (done,) = Shop(progress=[PUNCHED | {"end": None}]), taps(("08:30", "done", 9))
        shop.morning(at(4, "09:00"), floor_events=[done])
        assert [one[:2] for one in shop.plan.problem.begun_work["A", "Box > Rail", 10]] == [(0, 30)]
        shop.morning(at(4, "09:10"), floor_events=[done, retraction(done)])
        assert shop.plan.problem.started[0].is_running and "Rail" not in shop.on_hand

    @pytest.mark.parametrize("events", [[], taps(("08:02", "start"))])
    def test_a_planners_expected_end_is_not_done(self, events):
        shop = Shop().morning(at(4, "08:05"), floor_events=events)
        shop.morning(at(4, "08:10"), progress=[PUNCHED | {"end": at(4, "11:00")}])
        (job,) = jobs_by_unit(shop.plan.problem, shop.plan.placements, {2: {}})["Punch"]
        assert (job["state"], f"{job['end']:%H:%M}") == ("running", "11:00")
        assert ("Rail" in shop.morning(at(4, "12:00")).on_hand) == (not events)

    @pytest.mark.parametrize("replans_between", [False, True])
    def test_a_running_rows_scrap_and_a_tablets_add_up(self, replans_between):
        shop, rows = Shop(), [PUNCHED | {"end": None, "scrap": 2}]
        if replans_between:
            shop.morning(at(4, "08:05"), progress=rows)
        events = taps(("08:00", "start"), ("08:10", "scrap", 1), ("08:20", "done"))
        assert shop.morning(at(5), progress=rows, floor_events=events).on_hand["Rail"] == 7
        shop.morning(at(6), floor_events=[*events, *map(retraction, events)])
        assert shop.to_do["Rail 10"] == 2 and "Rail" not in shop.on_hand

    @pytest.mark.parametrize("replans", [(), (1,), (1, 2), (2,)])
    def test_a_planner_can_end_a_tablets_run(self, replans):
        shop, events = Shop(), taps(("08:00", "start"), ("10:00", "start"), ("10:30", "stop", 3))
        rows = [PUNCHED | {"quantity": 6}]
        if 1 in replans:
            shop.morning(at(4, "08:10"), floor_events=events[:1])
        if 2 in replans:
            shop.morning(at(4, "09:00"), floor_events=events[:1], progress=rows)
        shop.morning(at(4, "11:00"), floor_events=events, progress=rows)
        assert shop.on_hand["Rail"] == 9 and shop.to_do["Rail 10"] == 1

    @pytest.mark.parametrize(("quantity", "rails"), [((), 10), ((9,), 9), ((5,), 6)])
    def test_done_on_a_tablet_that_missed_the_stop_is_the_same_run(self, quantity, rails):
        events = taps(("08:00", "start"), ("08:10", "stop", 6), ("08:20", "done", *quantity))
        shop = Shop().morning(at(4, "08:15"), floor_events=events[:2])
        assert shop.morning(at(5), floor_events=events).on_hand["Rail"] == rails

    def test_a_machine_that_is_gone_stops_no_replan(self):
        events = [one | {"machine": "Press"} for one in taps(("08:00", "start"))]
        shop = Shop().morning(at(4, "08:05"), floor_events=events)
        assert 'the shop has no "Press"' in shop.says
        assert shop.plan.problem.started[0].progress.machine == "Punch"

    def test_a_workbooks_seconds_keep_the_order_of_the_taps(self):
        events = taps(("08:00:00", "start"), ("08:10:40", "count", 4), ("08:11:10", "stop"))
        events = [one | {"at": datetime.fromisoformat(one["at"])} for one in events]
        assert Shop().morning(at(5), floor_events=events).on_hand["Rail"] == 4

    def test_a_forgotten_job_gets_a_warning(self):
        shop = Shop().morning(at(4, "10:00"), floor_events=taps(("08:00", "start")))
        assert "still running" not in shop.says
        assert "still running" in shop.morning(at(4, "10:01")).says

    def test_a_breakdown_lasts_until_somebody_says_otherwise(self):
        down = {"id": "d", "at": at(4), "kind": "down", "machine": "Punch", "until": at(4, "10:00")}
        up = {"id": "u", "at": at(8), "kind": "up", "machine": "Punch"}

        def start_of_punching(now, *events):
            plan = shop.morning(now, True, floor_events=list(events)).plan
            return plan.problem.when(plan.placements[0].start)

        shop = Shop()
        assert start_of_punching(at(4, "09:00"), down) == at(4, "10:00")
        assert start_of_punching(at(4, "11:00"), down) == at(5, "11:00")
        assert start_of_punching(at(7), down) == at(12) and "Punch is still down" in shop.says
        assert start_of_punching(at(8), down, up) == at(8)

    def test_a_jobs_state_needs_no_problem(self):
        rows = taps(
            ("08:00", "start"), ("08:10", "stop", 4), ("09:00", "start"), ("09:05", "scrap", 1)
        )
        rows.append({"id": "d", "at": at(4, "09:06:30"), "kind": "down", "machine": "Punch"})
        events = list(map(FloorEvent.of, rows))
        (runs,) = runs_of(events).values()
        assert [(one.state, one.good, one.scrap) for one in runs] == [
            ("stopped", 4, None),
            ("running", None, 1),
        ]
        assert [(one.machine, one.ended) for one in breakdowns_of(events)] == [("Punch", None)]

    @pytest.mark.parametrize(
        ("cells", "message"),
        [
            ({"kind": "count"}, "needs a quantity"),
            ({"part": None}, "needs an order"),
            ({"kind": "go"}, "one of"),
        ],
    )
    def test_a_bad_event_names_its_cause(self, cells, message):
        row = taps(("08:00", "start"))[0] | cells
        assert message in faults_of(Shop, floor_events=[row])
        with pytest.raises(ValueError, match=message):
            FloorEvent.of(row)


def test_a_shipment_dated_before_its_last_step_ended_leaves_no_stock_once_it_is_archived():
    shop = Shop(orders=[order("A"), order("Z", 1, due=50)])
    shipment = move("shipment", "Box", 10, "2027-01-04", "A")
    shop.morning(at(5), progress=[PUNCHED, WELDED, PACKED], movements=[shipment])
    assert "A" in shop.morning(at(25)).plan.problem.journal.archived_orders
    assert "Box" not in shop.morning(at(26)).on_hand

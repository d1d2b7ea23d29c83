"""Combined lots, making to stock, lot sizes and replacements, in cases worked out by hand."""

from collections import Counter

import pytest
from box_shop import SETTINGS, Shop, at, move, order, report
from helpers import faults_of, quietly

from gast_deap import quote, solve

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
QUICK = {"generations": 2, "population": 4, "seed": 1, "workers": 1, "bound_time": 0}
RAILS = [{"item": "Rail", "combine": "5 d"}]
THREE = [order("A", due=11), order("B", due=12), order("C", due=26)]


def lots(shop, item="Rail"):
    """Those with work left, each with its pieces at its first open step."""
    found = {}
    for op in shop.plan.problem.operations:
        if op.item == item:
            found.setdefault(op.order if op.order.startswith("LOT") else op.lot, op.quantity)
    return found


def takers(shop, name="LOT-1"):
    found = Counter()
    for peg in shop.plan.problem.pegs:
        if peg.order == name and not peg.is_drawn:
            found[peg.for_order] += peg.quantity
    return found


def punched(name, start, end=None, **cells):
    return report("Rail", 10, start, end, name, **cells)


def test_needs_within_the_period_share_a_lot():
    shop = Shop(orders=THREE, items=RAILS)
    assert lots(shop) == {"LOT-1": 20, ("C", "Box > Rail"): 10}
    assert takers(shop) == {"A": 10, "B": 10}


def test_the_period_counts_from_the_earliest_need():
    orders = [order(name, due=due) for name, due in zip("ABCD", (11, 15, 19, 21), strict=True)]
    shop = Shop(orders=orders, items=RAILS)
    assert takers(shop) == {"A": 10, "B": 10} and takers(shop, "LOT-2") == {"C": 10, "D": 10}


def test_an_items_own_value_counts_before_the_setting():
    settings = SETTINGS | {"combine": "1 w"}
    shop = Shop(orders=THREE[:2], settings=settings, items=[{"item": "Box", "combine": "none"}])
    assert lots(shop) == {"LOT-1": 20} and len(lots(shop, "Box")) == 2
    both = Shop(orders=THREE[:2], settings=settings)
    assert lots(both, "Box") == {"LOT-1": 20} and takers(both) == {"A": 10, "B": 10}


@pytest.mark.parametrize(
    ("sizes", "most", "expected"),
    [((10, 10, 10), 25, [20, 10]), ((20, 20), 30, [20, 20]), ((20, 20, 20), 30, [30, 30])],
)
def test_combining_gives_the_fewest_lots_within_max_lot(sizes, most, expected):
    orders = [order(f"O{n}", size, due=18 + n) for n, size in enumerate(sizes)]
    shop = Shop(orders=orders, items=[RAILS[0] | {"max_lot": most}])
    assert sorted(lots(shop).values(), reverse=True) == expected
    assert lots(shop) == lots(shop.morning(at(5)))


def test_an_urgent_need_does_not_wait_for_a_large_combined_lot():
    orders = [order("A", 5, due=4), order("B", 900, due=32)]
    shop = Shop(orders=orders, items=[{"item": "Rail", "combine": "30 d"}], stock=[])
    assert lots(shop) == {("A", "Box > Rail"): 5, ("B", "Box > Rail"): 900}


def test_a_need_does_not_wait_for_the_material_of_a_later_one():
    items = [*RAILS, {"item": "Sheet", "lead_time": "15 d"}]
    tables = {"orders": THREE[:2], "items": items}
    assert "LOT-1" not in lots(Shop(**tables, stock=[{"item": "Sheet", "quantity": 15}]))
    shop = Shop(**tables)
    assert lots(shop) == {"LOT-1": 20}
    shop.morning(at(5), movements=[move("count", "Sheet", 15, at(5))])
    assert sorted(lots(shop).values()) == [10, 10]


def test_only_bad_news_of_its_material_breaks_up_a_lot():
    stock = [{"item": "Sheet", "quantity": 10}]
    purchase = {"item": "Sheet", "quantity": 10, "available": at(8), "purchase": "P1"}
    items = [*RAILS, {"item": "Sheet", "lead_time": "15 d"}]
    shop = Shop(orders=THREE[:2], items=items, stock=[*stock, purchase])
    assert lots(shop.morning(at(5))) == {"LOT-1": 20}
    shop.morning(at(6), stock=[*stock, purchase | {"available": at(12)}])
    assert sorted(lots(shop).values()) == [10, 10]


def test_a_pinned_part_keeps_its_own_lot():
    pins = [{"order": "A", "part": "Box > Rail", "step": 10, "start": at(6)}]
    assert "LOT-1" not in lots(Shop(orders=THREE, items=RAILS, pins=pins))


def test_lots_stay_as_they_are_while_the_plan_is_followed_or_not():
    orders = [order(f"O{n}", 5 + n, due=due) for n, due in enumerate((6, 7, 8, 13, 14, 15, 21))]
    for as_planned in (True, False):
        shop = Shop(orders=orders, settings=SETTINGS | {"combine": "2 d"})
        first = {op.key: op.quantity for op in shop.plan.problem.operations}
        for day in (5, 6, 7, 8, 11, 12, 13, 14):
            left = shop.morning(at(day), as_planned).plan.problem.operations
            assert {op.key: op.quantity for op in left}.items() <= first.items()


def test_a_new_order_joins_a_lot_only_until_it_has_begun():
    shop = Shop(orders=THREE[:2], items=RAILS)
    shop.morning(at(5), orders=[*THREE[:2], order("D", 3, due=8)])
    assert lots(shop) == {"LOT-1": 23}
    progress = [punched("LOT-1", at(5), at(5, "08:20"), quantity=10)]
    shop.morning(at(6), progress=progress, orders=[*shop.tables["orders"], order("E", 4, due=13)])
    assert lots(shop) == {"LOT-1": 13, ("E", "Box > Rail"): 4}


def test_an_order_whose_date_moves_leaves_its_lot():
    shop = Shop(orders=THREE, items=RAILS)
    shop.morning(at(5), orders=[THREE[0], order("B", due=27), THREE[2]])
    assert takers(shop) == {"A": 10} and takers(shop, "LOT-2") == {"B": 10, "C": 10}


def test_a_new_period_regroups_what_has_not_begun():
    shop = Shop(orders=THREE)
    assert lots(shop.morning(at(5), items=RAILS))["LOT-1"] == 20
    assert lots(shop.morning(at(6), items=[{"item": "Rail", "combine": "4 w"}])) == {"LOT-1": 30}


def test_a_begun_lot_outlives_the_order_that_needed_it_first():
    routing = [*Shop().tables["routing"], {"item": "Rail", "step": 20, "machine": "Bend", "run": 1}]
    shop = Shop(orders=THREE, items=RAILS, routing=routing)
    cancelled = [THREE[0] | {"status": "cancelled"}, *THREE[1:]]
    shop.morning(at(5), progress=[punched("LOT-1", at(4), at(4, "08:40"))], orders=cancelled)
    assert lots(shop) == {"LOT-1": 20} and takers(shop) == {"B": 10, "C": 10}


def test_scrap_in_a_combined_lot_is_made_up_for_its_last_need():
    shop = Shop(orders=THREE[:2], items=RAILS)
    shop.morning(at(5), progress=[punched("LOT-1", at(4), at(4, "08:40"), scrap=3)])
    assert lots(shop) == {("B", "Box > Rail"): 3} and shop.on_hand["Rail"] == 17


def test_a_begun_successor_backflushes_only_what_it_has_drawn():
    shop = Shop(orders=THREE[:2], items=RAILS)
    shop.morning(at(5), progress=[report("Box", 10, at(4, "09:00"), at(4, "10:00"))])
    assert lots(shop) == {"LOT-1": 10} and "Rail" not in shop.on_hand


def test_a_step_that_has_its_pieces_of_an_unfinished_lot_goes_as_planned():
    shop = Shop(orders=THREE[:2], items=RAILS)
    shop.morning(at(5), progress=[punched("LOT-1", at(4), at(4, "09:00"), quantity=10)])
    shop.morning(at(13), True, progress=[punched("LOT-1", at(5), quantity=0)])
    assert shop.on_hand["Box"] == 10 and shop.to_do["Rail 10"] == 10


def test_a_count_that_omits_the_item_keeps_the_pieces_that_wait():
    shop = Shop(orders=THREE[:2], items=RAILS)
    shop.morning(at(5), progress=[punched("LOT-1", at(4), at(4, "08:40"))]).morning(at(6))
    stock = [{"item": "Sheet", "quantity": 80}]
    shop.morning(at(7), stock=stock, settings=SETTINGS | {"stock_at": at(7)})
    assert not lots(shop) and shop.on_hand == {"Rail": 20, "Sheet": 80}


BOXES = [{"item": "Box", "combine": "5 d"}]
COUNTED = SETTINGS | {"stock_at": at(12)}


@pytest.mark.parametrize("by_status", [True, False])
@pytest.mark.parametrize(
    ("other", "items"), [(order("B"), BOXES), (order("W", 20, 7, **{"for": "stock"}), [])]
)
def test_what_has_left_of_an_unreported_lot_stays_made_and_gone(other, items, by_status):
    shop, rest = Shop(orders=[order("A"), other], items=items), {"Box 10": 10, "Box 20": 10}
    closed = {"orders": [order("A", status="shipped"), other]}
    shipped = {"movements": [move("shipment", "Box", 10, at(4, "12:00"), "A")]}
    shop.morning(at(5), **closed if by_status else shipped)
    assert (shop.to_do, shop.on_hand) == (rest, {"Sheet": 80})
    for day in (12, 29):
        shop.morning(at(day), settings=COUNTED, stock=[{"item": "Sheet", "quantity": 80}])
        assert (shop.to_do, shop.on_hand) == (rest, {"Sheet": 80})


@pytest.mark.parametrize("shipped", [4, 10])
def test_a_count_that_omits_the_item_keeps_no_piece_that_was_shipped(shipped):
    shop = Shop(orders=[order("A"), order("B")], items=BOXES).morning(at(11), True)
    moves = [move("shipment", "Box", shipped, at(11, "12:00"), "A")]
    shop.morning(at(12), movements=moves, settings=COUNTED)
    assert shop.on_hand["Box"] == 20 - shipped and not shop.to_do


def test_shared_lots_do_not_keep_old_orders_in_the_journal():
    """Each order shares its rails with one neighbour, and its lids with the other."""
    days = [day for day in range(5, 58) if (day - 4) % 7 < 5]
    tables = Shop().tables
    shop = Shop(
        orders=[order(f"O{day}", 2, due=day) for day in days],
        routing=[*tables["routing"], {"item": "Lid", "step": 10, "machine": "Bend", "run": 1}],
        bom=[*tables["bom"], {"parent": "Box", "child": "Lid"}],
        items=[{"item": "Rail", "combine": "1 d"}, {"item": "Lid", "combine": "2 d"}],
    )
    shipments = []
    for before, day in zip(days, days[1:30], strict=False):
        shipments.append(move("shipment", "Box", 2, at(before, "16:00"), f"O{before}"))
        shop.plan = solve(shop.plan.problem, **QUICK | {"generations": 0}).schedule
        shop.morning(at(day), True, movements=list(shipments))
    problem = shop.plan.problem
    assert len(problem.journal.archived_orders) >= 15
    cut = 100 - shop.on_hand["Sheet"]
    begun = 2 * len(days) - shop.to_do["Box 10"]
    assert cut == 2 * len(days) - shop.to_do["Rail 10"] == begun + shop.on_hand.get("Rail", 0)


def test_a_deleted_order_has_left_with_its_pieces_of_an_unfinished_lot():
    shop = Shop(orders=THREE[:2], items=[{"item": "Box", "combine": "5 d"}])
    packed = report("Box", 20, at(4, "12:00"), at(4, "13:00"), "LOT-1", quantity=12)
    shop.morning(at(5), progress=[packed]).morning(at(6), orders=THREE[1:2])
    assert shop.on_hand["Box"] == 2 and shop.to_do["Box 20"] == 8


def test_an_order_that_takes_a_lots_surplus_changes_no_lot():
    orders = [order("A", 2, due=4), order("B", 2, due=4)]
    items = [{"item": "Box", "min_lot": 10}, {"item": "Rail", "safety_stock": 30}]
    shop = Shop(orders=orders, settings=SETTINGS | {"combine": "5 d"}, items=items)
    shop.morning(at(5), progress=[punched("LOT-2", at(4, "15:59"))])
    before = shop.to_do
    assert shop.morning(at(5), orders=[*orders, order("C", 3, due=29)]).to_do == before


def test_a_report_on_a_planned_order_counts_without_a_record():
    tables = {"orders": THREE, "items": RAILS, "settings": SETTINGS | {"now": at(5)}}
    row = punched("LOT-7", at(4), at(4, "08:40"))
    shop = Shop(**tables, progress=[row | {"quantity": 20}])
    assert lots(shop) == {("C", "Box > Rail"): 10} and shop.on_hand["Rail"] == 20
    assert not shop.says and shop.morning(at(6)).on_hand == {"Rail": 20, "Sheet": 80}
    assert "replan from that plan" in faults_of(Shop, **tables, progress=[row])


def test_a_work_order_with_its_name_takes_a_planned_order_over():
    shop = Shop(orders=THREE[:2], items=RAILS)
    firm = {"order": "LOT-1", "item": "Rail", "quantity": 25, "for": "stock"}
    assert lots(shop.morning(at(5), orders=[*THREE[:2], firm])) == {"LOT-1": 25}


def test_safety_stock_is_due_when_the_orders_take_it():
    stock = [{"item": "Box", "quantity": 40}, {"item": "Sheet", "quantity": 100}]
    shop = Shop(
        orders=[order("A", due=20)], stock=stock, items=[{"item": "Box", "safety_stock": 40}]
    )
    assert lots(shop, "Box") == {"LOT-1": 10}
    orders = {one.name: one for one in shop.plan.problem.orders}
    assert orders["Box safety stock"].due == orders["A"].due


def test_a_refill_keeps_the_lots_of_later_orders_as_they_are():
    orders = [order("A", 5, due=20), order("B", 7, due=27)]
    shop = Shop(orders=orders, items=[{"item": "Box", "safety_stock": 30}])
    assert lots(shop, "Box") == {"LOT-1": 30, "LOT-2": 5, "LOT-3": 7}
    progress = [report("Box", 20, at(4, "13:00"), at(4, "15:00"), "LOT-1")]
    assert lots(shop.morning(at(5), progress=progress), "Box") == {"LOT-2": 5, "LOT-3": 7}


def test_safety_stock_is_refilled_as_it_goes():
    stock = [{"item": "Box", "quantity": 100}, {"item": "Sheet", "quantity": 200}]
    orders = [order("A", 1, due=5), order("B", 100, due=50)]
    shop = Shop(orders=orders, stock=stock, items=[{"item": "Box", "safety_stock": 100}])
    assert lots(shop, "Box") == {"LOT-1": 1, "LOT-2": 1, "LOT-3": 99}
    assert takers(shop) == {"Box safety stock": 1}
    assert takers(shop, "LOT-3") == {"Box safety stock 2027-02-19": 99}


def test_a_dated_stock_order_that_is_all_taken_sooner_runs_just_in_time():
    stocked = order("W", 10, due=29, item="Rail", **{"for": "stock"})
    shop = Shop(orders=[stocked, order("A", due=15)])
    shop.plan = solve(shop.plan.problem, **QUICK).schedule
    assert shop.plan.cost == 0 and min(row["start_at"] for row in shop.plan.rows()).day == 15
    assert shop.morning(at(18), True).plan.cost == 0


def test_a_need_that_loses_its_stock_joins_its_neighbours_lot():
    stock = [{"item": "Rail", "quantity": 5}, {"item": "Sheet", "quantity": 100}]
    shop = Shop(orders=THREE[:2], items=RAILS, stock=stock)
    shop.morning(at(5), orders=[*THREE[:2], order("R", 5, due=8, priority="urgent")])
    assert lots(shop) == {"LOT-1": 20}


def test_a_lot_is_split_once_its_unordered_material_would_make_an_order_late():
    items = [*RAILS, {"item": "Sheet", "lead_time": "4 d"}]
    shop = Shop(orders=THREE[:2], items=items, stock=[{"item": "Sheet", "quantity": 15}])
    assert lots(shop.morning(at(5))) == {"LOT-1": 20}
    assert sorted(lots(shop.morning(at(6))).values()) == [10, 10]


def test_complete_sets_are_assembled_while_the_scrap_of_a_combined_lot_is_replaced():
    items = [*RAILS, {"item": "Sheet", "lead_time": "15 d"}]
    shop = Shop(orders=THREE[:2], items=items, stock=[{"item": "Sheet", "quantity": 20}])
    shop.morning(at(5), progress=[punched("LOT-1", at(4), at(4, "08:40"), scrap=3)])
    expected = {("A", "Box"): 10, ("B", "Box"): 7, ("B", "Box (2/2)"): 3}
    assert lots(shop, "Box") == expected == lots(shop.morning(at(6)), "Box")


def test_a_shop_without_orders_can_make_to_stock():
    shop = Shop(orders=[], forecast=[{"item": "Box", "quantity": 12, "due": at(8, "16:00")}])
    assert shop.to_do == {"Rail 10": 12, "Box 10": 12, "Box 20": 12}
    assert "has no orders" in str(faults_of(Shop, orders=[]))


def test_a_late_forecast_costs_a_tenth():
    tables = {
        "settings": {"tardiness_cost": 4800, "earliness_cost": 0},
        "routing": [{"item": "Box", "step": 10, "machine": "Weld", "run": 10}],
        "orders": [{"order": "A", "item": "Box", "quantity": 1, "due": 10}],
        "forecast": [{"item": "Box", "quantity": 4, "due": 10}],
    }
    assert solve(quietly(**tables), **QUICK).schedule.cost == pytest.approx(30)


FORECAST = [
    {"item": "Box", "quantity": 50, "due": at(29, "16:00")},
    {"item": "Box", "quantity": 20, "due": at(43, "16:00")},
]


@pytest.mark.parametrize("keeps_row", [True, False])
def test_a_shipped_order_still_consumes_its_period_after_it_is_archived(keeps_row):
    stock = [{"item": "Box", "quantity": 10}, {"item": "Sheet", "quantity": 100}]
    shop = Shop(orders=[order("A", due=5), order("Z", 1, due=50)], stock=stock, forecast=FORECAST)
    movements = [move("shipment", "Box", 10, at(5, "12:00"), "A")]
    shop.morning(at(6), movements=movements, orders=shop.tables["orders"][not keeps_row :])
    for day in (7, 25, 26):
        assert shop.morning(at(day)).to_do["Box 10"] == 40 + 20 + 1
    assert shop.morning(at(32), forecast=FORECAST[1:]).to_do["Box 10"] == 20 + 1


def test_a_cancelled_order_gives_its_pieces_back_to_the_forecast():
    shop = Shop(orders=[order("A", 60), order("B", 5)], forecast=FORECAST[:1])
    assert shop.to_do["Box 10"] == 65
    shop.morning(at(5), orders=[order("A", 60, status="cancelled"), order("B", 5)])
    assert shop.to_do["Box 10"] == 50


def test_an_order_takes_its_pieces_from_the_begun_lot_of_its_forecast():
    shop = Shop(orders=[order("Z", 1, due=50)], forecast=FORECAST[:1])
    progress = [report("Box", 10, at(4, "10:00"), at(4, "15:00"), "LOT-1")]
    shop.morning(at(5), progress=progress, orders=[*shop.tables["orders"], order("A", 20, due=13)])
    assert lots(shop, "Box") == {"LOT-1": 50, "LOT-2": 1}
    assert takers(shop) == {"A": 20, "Box forecast 2027-01-29": 30}


def test_a_later_order_leaves_the_stock_to_an_earlier_forecast_unless_it_depends_on_it():
    stock = [{"item": "Box", "quantity": 10}]
    tables = {"orders": [order("A", due=20)], "stock": stock}
    tables["forecast"] = [{"item": "Box", "quantity": 10, "due": at(8, "16:00")}]
    assert takers(Shop(**tables)) == {"A": 10}
    slow = Shop(**tables, items=[{"item": "Sheet", "lead_time": "30 d"}])
    assert takers(slow) == {"Box forecast 2027-01-08": 10}


def test_a_forecast_for_a_bought_item_is_bought():
    shop = Shop(forecast=[{"item": "Sheet", "quantity": 120, "due": at(15, "16:00")}])
    assert sum(one.quantity for one in shop.plan.purchases if one.source == "buy") == 30
    sheets = next(one for one in shop.plan.inventory if one.item == "Sheet")
    assert (sheets.allocated, sheets.lowest) == (10, -30)


def test_a_quote_leaves_combined_lots_alone():
    shop = Shop(orders=THREE[:2], items=RAILS)
    quoted = quote(shop.plan.problem, shop.plan, "Box", 3, seed=1).undisturbed.schedule.problem
    rails = {op.order: op.quantity for op in quoted.operations if op.item == "Rail"}
    assert rails == {"LOT-1": 20, "QUOTE": 3}


def test_a_quote_does_not_move_a_work_order_without_a_date():
    shop = Shop(orders=[order("A"), {"order": "W", "item": "Rail", "quantity": 5, "for": "stock"}])
    offer = quote(shop.plan.problem, shop.plan, "Box", 3, due=at(26)).undisturbed
    dues = {one.name: one.due for one in offer.schedule.problem.all_orders}
    assert dues["W"] == dues["A"] < dues["QUOTE"]


def test_many_later_orders_do_not_put_off_a_dated_stock_order():
    later = [order(f"O{n}", 1, due=55) for n in range(30)]
    shop = Shop(orders=[order("W", 30, due=8, **{"for": "stock"}), *later])
    schedule = solve(shop.plan.problem, **QUICK).schedule
    made = next(one for one in schedule.orders if one.order == "W")
    assert made.completion == made.due


@pytest.mark.parametrize(
    ("terms", "need", "expected"),
    [
        ({"order_multiple": 25}, 60, [75]),
        ({"order_multiple": 25, "max_lot": 60}, 60, [50, 25]),
        ({"order_multiple": 4, "min_lot": 10}, 3, [12]),
        ({"order_multiple": 10, "yield": 0.8}, 20, [30]),
    ],
)
def test_lots_are_multiples(terms, need, expected):
    shop = Shop(orders=[order("A", need)], items=[{"item": "Rail", **terms}])
    assert list(lots(shop).values()) == expected


def test_the_rest_of_a_whole_piece_serves_the_next_order_on_every_morning():
    bom = [{"parent": "Box", "child": "Rail", "quantity": 0.12}]
    orders = [order("A", due=11), order("B", 5, due=18)]
    shop = Shop(orders=orders, bom=bom, items=[{"item": "Rail", "unit": "pcs"}])
    assert lots(shop) == {("A", "Box > Rail"): 2}
    assert not lots(shop.morning(at(13), True)) and shop.on_hand["Rail"] == pytest.approx(0.2)


def test_a_rounded_ratio_does_not_cost_a_whole_piece():
    bom = [{"parent": "Box", "child": "Rail", "quantity": 0.166667}]
    shop = Shop(orders=[order("A", 12)], bom=bom, items=[{"item": "Rail", "unit": "pcs"}])
    assert shop.morning(at(5)).to_do["Rail 10"] == 2


SLOW_SHEETS = [{"item": "Sheet", "lead_time": "15 d"}]


def test_complete_sets_are_assembled_while_a_scrapped_component_is_replaced():
    shop = Shop(items=SLOW_SHEETS, stock=[{"item": "Sheet", "quantity": 10}])
    progress = [report("Box > Rail", 10, at(4), at(4, "08:20"), scrap=1)]
    for day in (5, 6):
        shop.morning(at(day), progress=progress)
        assert lots(shop, "Box") == {("A", "Box"): 9, ("A", "Box (2/2)"): 1}
        assert lots(shop) == {("A", "Box (2/2) > Rail"): 1}


def test_replacements_join_their_lot_if_there_is_time():
    shop = Shop(
        orders=[order("A", due=40)], items=SLOW_SHEETS, stock=[{"item": "Sheet", "quantity": 10}]
    )
    shop.morning(at(5), progress=[report("Box", 10, at(4, "09:00"), at(4, "10:00"), scrap=1)])
    assert lots(shop, "Box") == {("A", "Box"): 1} and shop.to_do["Box 20"] == 10


def test_scrap_that_is_taken_back_needs_no_lot():
    shop = Shop(items=SLOW_SHEETS, stock=[{"item": "Sheet", "quantity": 10}])
    row = report("Box", 10, at(4, "09:00"), at(4, "10:00"))
    assert len(lots(shop.morning(at(5), progress=[row | {"scrap": 1}]), "Box")) == 2
    assert shop.morning(at(6), progress=[row]).to_do == {"Box 20": 10}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"items": [{"item": "Rail", "combine": "weekly"}]}, "such as 5 d, auto or none"),
        ({"items": [{"item": "Rail", "combine": 5}]}, 'give its unit, as in "5 d"'),
        ({"items": [{"item": "Rail", "order_multiple": 40, "max_lot": 30}]}, "no multiple"),
        ({"forecast": [{"item": "Boxx", "quantity": 1, "due": at(8)}]}, 'did you mean "Box"'),
    ],
)
def test_faults_name_their_cause(tables, message):
    assert message in str(faults_of(Shop, **tables))

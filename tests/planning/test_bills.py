"""Fixed quantities, orders' own bills, substitutes and by-products, in cases worked out by hand."""

from dataclasses import replace

import pytest
from box_shop import SETTINGS, Shop, at, move, order, report
from helpers import faults_of, read_rows

from gast_deap import quote
from gast_deap.problems.checking.conservation import imbalances
from gast_deap.problems.material.picking import PickLists
from gast_deap.problems.reading.cell_checks import cell_faults

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
AS_MADE = SETTINGS | {"material_drawn": "as_made"}


def line(parent, child, quantity=1, **cells):
    return {"parent": parent, "child": child, "quantity": quantity, **cells}


def stock(**quantities):
    return [{"item": item, "quantity": quantity} for item, quantity in quantities.items()]


def shop_with(*bom, **tables):
    """The first plan too must read back as it is."""
    return Shop(**{"bom": list(bom), "stock": []} | tables).morning(at(4))


def picks(shop):
    lists = PickLists(shop.plan.problem)
    return {op.order: text for op in shop.plan.problem.operations if (text := lists.text_for(op))}


def welded(start, end=None, name="A", **cells):
    return report("Box", 10, start, end, name, **cells)


GAS = line("Box", "Gas", 3, fixed="yes")


@pytest.mark.parametrize(
    ("tables", "gas"),
    [
        ({}, 6),
        ({"items": [{"item": "Box", "max_lot": 4}]}, 18),
        ({"items": [{"item": "Box", "combine": "5 d"}]}, 3),
        ({"items": [{"item": "Box", "min_lot": 25}]}, 3),
        ({"items": [{"item": "Box", "yield": 0.5}]}, 6),
        ({"items": [{"item": "Gas", "yield": 0.5}]}, 12),
        ({"stock": stock(Box=10)}, 3),
    ],
)
def test_a_fixed_quantity_is_for_each_lot(tables, gas):
    assert shop_with(GAS, orders=[order("A"), order("B", due=11)], **tables).to_order == {
        "Gas": gas
    }


@pytest.mark.parametrize(
    "rows",
    [
        [line("Box", "Gas", 2), GAS],
        [line("Box", "Gas", 2) | {"quantity (per lot)": 3}],
        [{"parent": "Box", "child": "Gas", "quantity (per lot)": 23}],
        [{"parent": "Box", "child": "Gas", "qty/lot": 23}],
        [{"parent": "Box", "child": "Gas", "quantity (g per lot)": 23000}],
        [{"parent": "Box", "child": "Gas", "quantity per lot (g)": 23000}],
        [line("Box", "Gas", 23, fixed=True, per=100)],
        [line("Box", "Kit", 2), line("Kit", "Gas"), line("Kit", "Gas", 3, fixed="x")],
        [line("Box", "Kit", 2, fixed="yes"), line("Kit", "Gas", 11.5)],
    ],
)
def test_ways_to_give_a_fixed_quantity(rows):
    shop = shop_with(*rows, items=[{"item": "Gas", "unit": "kg"}])
    assert shop.to_order == {"Gas": 23} and picks(shop) == {"A": "23 kg Gas"} and not shop.says


@pytest.mark.parametrize("settings", [SETTINGS, AS_MADE])
def test_a_fixed_quantity_is_drawn_once_however_the_lot_is_run(settings):
    shop = shop_with(GAS, stock=stock(Gas=10), settings=settings)
    rows = [welded(at(4), at(4, "09:00"), quantity=4, scrap=1)]
    assert shop.morning(at(5), progress=rows).on_hand == {"Gas": 7} and not picks(shop)
    shop.morning(at(6), progress=[*rows, welded(at(5), at(5, "09:00"))])
    assert shop.morning(at(11), True).on_hand == {"Gas": 7, "Box": 10}


@pytest.mark.parametrize("kits", [0, 4])
def test_a_made_child_is_fixed_below_a_phantom(kits):
    bom = (
        line("Box", "Kit"),
        line("Kit", "Rail", 2, fixed="yes"),
        line("Kit", "Gas", 3, fixed="yes"),
    )
    shop = shop_with(*bom, stock=stock(Kit=kits, Gas=10))
    assert shop.to_do["Rail 10"] == 2
    assert shop.morning(at(11), True).on_hand == {"Box": 10, "Gas": 7}


RAILED = line("Box", "Rail"), line("Rail", "Sheet")
STEEL = line("Rail", "Steel", 2, order="B")
TWO = [order("A"), order("B")]


def test_an_own_bill_counts_at_any_level_and_is_not_combined():
    orders, settings = [*TWO, order("C")], SETTINGS | {"combine": "5 d"}
    shop = shop_with(
        *RAILED, STEEL, orders=orders, settings=settings, stock=stock(Sheet=25, Steel=25)
    )
    assert {op.quantity for op in shop.plan.problem.operations if op.order == "B"} == {10}
    assert shop.morning(at(11), True).on_hand == {"Box": 30, "Sheet": 5, "Steel": 5}


@pytest.mark.parametrize("kits", [[], stock(Kit=0)])
def test_a_phantom_has_an_own_bill(kits):
    bom = line("Box", "Kit"), line("Kit", "Nut"), line("Kit", "Rail", order="B")
    shop = shop_with(*bom, orders=TWO, stock=[*kits, *stock(Nut=25)])
    assert shop.to_do["Rail 10"] == 10
    assert shop.morning(at(11), True).on_hand == {"Box": 20, "Nut": 15}


def test_an_own_bill_has_its_own_steps_units_and_extras():
    rows = [
        line("Box", "Oil", 100, unit="ml", order="B", step=20),
        line("Box", "Gas", 3, fixed="yes", order="B", substitute="Argon"),
    ]
    usual, items = line("Box", "Gas", step=20), [{"item": "Oil", "unit": "l"}]
    shop = shop_with(usual, *rows, orders=TWO, items=items, stock=stock(Argon=9))
    lists = PickLists(shop.plan.problem)
    found = {(op.order, op.step): lists.text_for(op) for op in shop.plan.problem.operations}
    assert found == {
        ("A", 10): None,
        ("A", 20): "10 × Gas",
        ("B", 10): "3 × Argon (instead of Gas)",
        ("B", 20): "1 l Oil",
    }


def test_an_own_bill_is_for_all_lines_or_for_one_and_for_nobody_else():
    rows = line("Box", "Nut", order="S"), line("Box", "Bolt", order="S/2")
    shop = shop_with(*rows, orders=[order("S"), order("S", 4), order("S", 2), order("A")])
    assert shop.to_order == {"Nut": 12, "Bolt": 4}
    empty = shop_with(*RAILED, line("Box", "Rail", 0, order="A"))
    assert "Rail 10" not in empty.to_do and not empty.to_order


def test_an_own_bills_material_holds_up_no_other_order():
    items = [{"item": "Steel", "lead_time": "30 d"}]
    rails = [{"item": "Rail", "quantity": 10, "available": at(20)}]
    shop = shop_with(*RAILED, STEEL, orders=TWO, items=items, stock=rails)
    late = {one.order for one in shop.plan.orders if one.lateness > 0}
    assert late == {"B"} and shop.to_order == {"Sheet": 10}


def test_a_shipped_order_drew_its_own_bill_though_the_rows_are_gone():
    shop = shop_with(*RAILED, STEEL, orders=TWO, stock=stock(Sheet=25, Steel=25))
    shop.morning(at(5), bom=list(RAILED), orders=[order("A"), order("B", status="shipped")])
    assert shop.on_hand == {"Sheet": 25, "Steel": 5} == shop.morning(at(29)).on_hand


def test_a_deleted_order_did_not_wait_for_the_material_of_the_usual_bill():
    overdue = {"item": "Sheet", "quantity": 10, "available": at(5), "purchase": "P1"}
    shop = shop_with(*RAILED, STEEL, orders=TWO, stock=[overdue, *stock(Steel=25)])
    assert shop.morning(at(11), True, orders=[order("A")]).on_hand == {"Steel": 5}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (
            line("Rale", "Nut", order="A"),
            'item "Rale" is no part of order "A"; did you mean "Rail"',
        ),
        (line("Sheet", "Coil", order="A"), '"Sheet" has no routing, and no bill for order "B"'),
        (line("Rail", "Nut", order="A", step=30), 'item "Rail" has no step 30'),
        (line("Rail", "Box", order="A"), "is circular"),
        (line("Rail", "Nut", fixed="often"), 'must be "yes" or "no"'),
        (line("Rail", "Oil", unit="l", substitute="Fat"), "give both the same unit"),
    ],
)
def test_faults_in_a_bill(row, words):
    items = [{"item": "Fat", "unit": "kg"}]
    assert words in faults_of(Shop, bom=[*RAILED, row], orders=TWO, items=items)


def test_rows_for_an_unknown_order_are_named():
    assert 'no order "B", so its bill is left out' in Shop(bom=[*RAILED, STEEL]).says
    numbered = [row | {"order": place} for place, row in enumerate(RAILED, 1)]
    assert "only numbers the rows" in faults_of(Shop, bom=numbered)


LOCK = line("Box", "Lock", substitute="Latch")
SLOW = [{"item": "Lock", "lead_time": "15 d"}]


def is_on_time(shop):
    return all(one.lateness <= 0 for one in shop.plan.orders)


@pytest.mark.parametrize("locks", [stock(Lock=0), []])
def test_a_substitute_spares_the_lead_time(locks):
    shop = shop_with(LOCK, items=SLOW, stock=[*locks, *stock(Latch=20)])
    assert is_on_time(shop) and not shop.to_order
    assert {one.item: one.allocated for one in shop.plan.inventory}["Latch"] == 10
    assert shop.morning(at(11), True).on_hand == {"Box": 10, "Latch": 10} and not shop.says


@pytest.mark.parametrize(
    "cell", ["Latch; Hook, red", "Latch\nHook, red", " Latch ;Hook, red;", ["Latch", "Hook, red"]]
)
def test_substitutes_go_in_the_order_of_their_list(cell):
    there = stock(Lock=4, Latch=2, **{"Hook, red": 3})
    shop = shop_with(LOCK | {"substitute": cell}, stock=there)
    instead = "3 × Hook, red (instead of Lock), 2 × Latch (instead of Lock)"
    assert picks(shop) == {"A": f"5 × Lock, {instead}"} and shop.to_order == {"Lock": 1}


def test_a_list_with_commas_and_a_mistyped_substitute():
    there = stock(Latch=2, Hook=3)
    assert shop_with(LOCK | {"substitute": "Latch, Hook"}, stock=there).to_order == {"Lock": 5}
    assert 'did you mean "Latch"' in shop_with(LOCK | {"substitute": "Lacth"}, stock=there).says


@pytest.mark.parametrize(
    "tables",
    [
        {"bom": [LOCK, line("Rail", "Latch")], "orders": [order("A"), order("B", 7, 29, "Rail")]},
        {"bom": [LOCK, line("Box", "Rail", 0.7), line("Rail", "Latch")]},
        {"bom": [LOCK], "orders": [order("A"), order("B", 7, 29, "Latch")]},
        {"bom": [LOCK], "items": [{"item": "Latch", "safety_stock": 7}]},
    ],
)
def test_a_substitutes_own_needs_come_first(tables):
    assert shop_with(stock=stock(Latch=10), **tables).to_order == {"Lock": 7}


def test_two_items_stand_in_for_each_other():
    bom = LOCK, line("Box", "Latch", substitute="Lock")
    assert shop_with(*bom, stock=stock(Lock=13, Latch=2)).to_order == {"Latch": 5}
    assert shop_with(*bom, stock=stock(Lock=2, Latch=13)).to_order == {"Lock": 5}


@pytest.mark.parametrize(("due", "lacking"), [(6, "Lock"), (20, "Pin")])
def test_the_first_need_gets_a_shared_substitute(due, lacking):
    bom, orders = (
        (LOCK, line("Rail", "Pin", substitute="Latch")),
        [order("A"), order("B", 10, due, "Rail")],
    )
    assert shop_with(*bom, orders=orders, stock=stock(Latch=10)).to_order == {lacking: 10}


@pytest.mark.parametrize(("comes", "latches"), [(6, 0), (20, 10)])
def test_a_substitute_replaces_only_a_purchase_that_is_too_late(comes, latches):
    purchase = {"item": "Lock", "quantity": 10, "available": at(comes), "purchase": "P1"}
    shop = shop_with(LOCK, items=SLOW, stock=[purchase, *stock(Latch=20)])
    assert is_on_time(shop) and shop.plan.problem.stores.items["Latch"].free == 20 - latches


def test_a_substitute_that_comes_after_new_material_is_not_awaited():
    shop = shop_with(LOCK, stock=[{"item": "Latch", "quantity": 10, "available": at(20)}])
    assert is_on_time(shop) and shop.to_order == {"Lock": 10}


@pytest.mark.parametrize("child", ["Rail", "Kit"])
def test_a_substitute_saves_making(child):
    bom = line("Box", child, substitute="Bar"), line("Kit", "Rail"), line("Rail", "Sheet")
    shop = shop_with(*bom, stock=stock(Bar=6, Sheet=10))
    assert shop.to_do["Rail 10"] == 4
    assert shop.morning(at(11), True).on_hand == {"Box": 10, "Sheet": 6}


def test_a_substitute_below_its_child():
    shop = shop_with(line("Box", "Rail", substitute="Sheet"), RAILED[1], stock=stock(Sheet=6))
    assert shop.to_do["Rail 10"] == 4 and shop.to_order == {"Sheet": 4}


def test_a_begun_step_keeps_what_it_drew():
    shop = shop_with(LOCK, stock=stock(Lock=4, Latch=20))
    came = [move("receipt", "Lock", 50, at(4, "12:00"))]
    shop.morning(at(5), progress=[welded(at(4), at(4, "09:00"))], movements=came)
    assert shop.on_hand == {"Lock": 50, "Latch": 14}
    shop.morning(at(6), orders=[order("A", status="cancelled")], bom=[line("Box", "Lock")])
    assert shop.on_hand == {"Lock": 50, "Latch": 14} == shop.morning(at(29)).on_hand


def test_as_made_draws_the_child_first():
    shop = shop_with(LOCK, stock=stock(Lock=4, Latch=20), settings=AS_MADE)
    row = welded(at(4), at(4, "09:00"), quantity=5)
    assert shop.morning(at(5), progress=[row]).on_hand == {"Latch": 19}
    assert picks(shop) == {"A": "5 × Latch (instead of Lock)"}
    assert shop.morning(at(5), progress=[row | {"quantity": 3}]).on_hand == {"Lock": 1, "Latch": 20}


def test_a_first_plan_with_begun_work_draws_the_substitute():
    tables = {"settings": SETTINGS | {"now": at(5)}, "progress": [welded(at(4), at(4, "09:00"))]}
    assert Shop(bom=[LOCK], stock=stock(Lock=4, Latch=20), **tables).on_hand == {"Latch": 14}


def test_a_quote_takes_what_is_left_of_a_substitute():
    shop = shop_with(LOCK, items=SLOW, stock=stock(Latch=14))
    offer = quote(shop.plan.problem, shop.plan, "Box", 6).undisturbed
    assert {one.item: one.quantity for one in offer.schedule.buying} == {"Lock": 2}


def test_an_undisturbed_quote_leaves_a_substitute_to_the_plan():
    shop = shop_with(LOCK, line("Rail", "Latch"), items=SLOW, stock=stock(Latch=14))
    offer = quote(shop.plan.problem, shop.plan, "Rail", 10).undisturbed
    assert {one.item: one.quantity for one in offer.schedule.buying} == {"Latch": 6}
    assert not offer.delayed


SLUGS = [{"item": "Rail", "product": "Slug", "quantity": 2}]
SLUG = line("Box", "Slug")
BOTH = [order("R", 10, 6, "Rail"), order("A", 15)]


def slug_shop(*bom, **tables):
    return shop_with(*bom or [SLUG], **{"by_products": SLUGS, "orders": BOTH} | tables)


def punched(start, end=None, name="R", **cells):
    return report("Rail", 10, start, end, name, **cells)


def test_a_by_product_is_pegged_and_its_rest_becomes_stock(tmp_path):
    shop = slug_shop()
    shop.plan.pegging_to_csv(tmp_path / "pegging.csv")
    (row,) = read_rows(tmp_path / "pegging.csv")
    assert list(row.values()) == ["R", "Rail", "A", "Box", "15", "Slug"]
    slugs = next(one for one in shop.plan.inventory if one.item == "Slug")
    assert (slugs.allocated, slugs.to_make, slugs.lowest) == (15, 20, 0) and not shop.to_order
    assert shop.morning(at(11), True).on_hand == {"Rail": 10, "Box": 15, "Slug": 5}
    shop.morning(at(12), orders=[row | {"status": "shipped"} for row in BOTH])
    assert shop.morning(at(29)).on_hand == {"Slug": 5} and not shop.says
    assert shop.morning(at(32), orders=[order("N", 8, 40)]).to_order == {"Slug": 3}


@pytest.mark.parametrize(
    ("rails", "lead_time", "bought"),
    [
        ({"due": at(12)}, 0, 0),
        ({"due": at(40)}, 0, 15),
        ({"due": at(40), "earliness_cost": 0}, 0, 0),
        ({"due": at(40)}, "10 d", 0),
        ({"due": at(40), "release": at(12)}, "10 d", 0),
        ({"due": at(40), "release": at(20)}, "10 d", 15),
    ],
)
def test_a_by_product_that_comes_too_late(rails, lead_time, bought):
    items = [{"item": "Slug", "lead_time": lead_time}]
    shop = slug_shop(orders=[BOTH[0] | rails, BOTH[1]], items=items)
    assert shop.to_order.get("Slug", 0) == bought
    for day in (11, 25, 43):
        shop.morning(at(day), True)
    assert shop.on_hand["Slug"] == 5 + bought


def test_a_taker_waits_only_for_the_lots_that_it_takes_from():
    shop = slug_shop(items=[{"item": "Rail", "max_lot": 5}], orders=[BOTH[0], order("A")])
    problem = shop.plan.problem
    awaited = {problem.operations[n].part for n in problem.work_for("A")}
    assert awaited == {"Rail (1/2)", "Box"}


def test_only_good_pieces_yield():
    shop = slug_shop(items=[{"item": "Rail", "yield": 0.5}], orders=[BOTH[0], order("A", 25)])
    assert shop.to_order == {"Slug": 5}
    row = punched(at(4), at(4, "09:00"), quantity=16, scrap=4)
    assert shop.morning(at(5), progress=[row]).on_hand["Slug"] == 32 and not shop.to_order
    assert shop.morning(at(5), progress=[row | {"quantity": 12, "scrap": 8}]).on_hand["Slug"] == 24
    assert shop.morning(at(6), movements=[move("count", "Slug", 7, at(6))]).to_order == {"Slug": 18}


def test_a_taker_beside_or_above_its_source():
    assert not slug_shop(SLUG, line("Box", "Rail"), orders=[order("A")]).to_order


def test_a_taker_below_its_source_waits_for_no_lot_that_waits_for_it():
    yields = [{"item": "Box", "product": "Slug", "quantity": 1}]
    orders = [order("A", due=6), order("B", due=12)]
    shop = slug_shop(line("Box", "Rail"), line("Rail", "Slug"), by_products=yields, orders=orders)
    assert [(peg.order, peg.for_order) for peg in shop.plan.problem.pegs] == [("A", "B")]
    assert shop.to_order == {"Slug": 10}
    assert shop.morning(at(13), True).on_hand == {"Box": 20, "Slug": 10}


def test_regrind_goes_into_later_lots():
    items, orders = [{"item": "Rail", "max_lot": 5}], [order("R", 15, 6, "Rail")]
    shop = slug_shop(line("Rail", "Slug", 3), items=items, orders=orders)
    assert shop.to_order == {"Slug": 25}
    assert shop.morning(at(7), True).on_hand == {"Rail": 15, "Slug": 10}


def test_a_made_by_product_saves_making_also_in_a_circle():
    yields = [
        {"item": "Box", "product": "Rail", "quantity": 0.4},
        {"item": "Rail", "product": "Box", "quantity": 0.5},
    ]
    orders = [order("A", 10, 6), order("R", 10, 12, "Rail")]
    shop = slug_shop(bom=[], by_products=yields, orders=orders)
    assert shop.to_do["Rail 10"] == 6
    assert shop.morning(at(13), True).on_hand == {"Box": 13, "Rail": 10}


def test_a_by_product_of_a_combined_lot_or_a_running_one():
    orders = [order("R", 4, 6, "Rail"), order("S", 4, 7, "Rail"), order("A", 15)]
    shop = slug_shop(orders=orders, items=[{"item": "Rail", "combine": "5 d"}])
    assert not shop.to_order
    shop.morning(at(4, "08:05"), progress=[punched(at(4), name="LOT-1")])
    (peg,) = (peg for peg in shop.plan.problem.pegs if peg.is_by_product)
    assert (peg.order, peg.quantity) == ("LOT-1", 15) and not shop.on_hand


def test_a_cancelled_source_leaves_its_taker_to_buy():
    orders = [BOTH[0] | {"status": "cancelled"}, BOTH[1]]
    assert slug_shop().morning(at(5), orders=orders).to_order == {"Slug": 15}


def test_a_takers_start_shows_that_its_by_product_was_made():
    shop = slug_shop().morning(at(5), progress=[welded(at(4), at(4, "10:00"))])
    assert shop.on_hand == {"Rail": 8, "Slug": 1} and shop.to_do["Rail 10"] == 2
    shop.morning(at(6), orders=[BOTH[0], BOTH[1] | {"status": "shipped"}])
    for day in (29, 32):
        assert shop.morning(at(day)).on_hand == {"Rail": 8, "Slug": 1}


def test_as_planned_skips_a_taker_whose_source_has_not_run():
    shop = slug_shop().morning(at(11), True, progress=[punched(at(4), quantity=0)])
    assert shop.to_do == {"Rail 10": 10, "Box 10": 15, "Box 20": 15}


@pytest.mark.parametrize("closed", [[], [order("S", 15, item="Slug", status="shipped")]])
def test_a_by_product_is_sold(closed):
    shop = slug_shop(bom=[], orders=[BOTH[0], order("S", 15, item="Slug")])
    assert not shop.to_order and is_on_time(shop)
    shop.morning(at(11), True, orders=[BOTH[0], *closed])
    assert shop.on_hand == {"Rail": 10, "Slug": 5}


@pytest.mark.parametrize(("shipped", "rails"), [(4, 0), (9, 3)])
def test_a_shipment_shows_only_the_by_products_that_the_books_lack(shipped, rails):
    orders = [BOTH[0], order("S", 15, item="Slug"), order("T", 4, 5, "Slug")]
    shop = slug_shop(bom=[], orders=orders, stock=stock(Slug=4))
    moves = [move("shipment", "Slug", shipped, at(4, "12:00"), "S")]
    assert shop.morning(at(5), movements=moves).to_do == {"Rail 10": 10 - rails}
    shop.morning(at(6), stock=stock(Slug=1), settings=SETTINGS | {"stock_at": at(6)})
    assert shop.to_do == {"Rail 10": 10 - rails}


def test_a_count_forgets_none_of_the_lots_that_a_shipment_has_shown():
    orders = [order(name, 6, 7, **{"for": "stock"}) for name in "VW"] + [order("A")]
    shop = shop_with(orders=orders)
    shop.morning(at(5), movements=[move("shipment", "Box", 9, at(4, "12:00"), "A")])
    assert shop.to_do == {"Box 10": 3, "Box 20": 3}
    shop.morning(at(6), settings=SETTINGS | {"stock_at": at(6)})
    assert shop.to_do == {"Box 10": 3, "Box 20": 3} and not shop.on_hand


@pytest.mark.parametrize(("each", "to_weld"), [(2, 0), (1, 15)])
def test_as_planned_work_uses_by_products_while_its_purchase_is_overdue(each, to_weld):
    purchase = {"item": "Slug", "quantity": 15, "available": at(5), "purchase": "P1"}
    shop = slug_shop(stock=[purchase], by_products=[SLUGS[0] | {"quantity": each}])
    assert shop.morning(at(11), True).to_do.get("Box 10", 0) == to_weld


def test_a_by_product_that_nobody_needs_counts_towards_a_safety_stock():
    items = [{"item": "Slug", "safety_stock": 28}]
    assert slug_shop(bom=[], items=items, stock=stock(Slug=0)).to_order == {"Slug": 8}


def test_a_by_product_to_come_counts_towards_a_safety_stock():
    assert slug_shop(items=[{"item": "Slug", "safety_stock": 8}]).to_order == {"Slug": 3}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"item": "Rial"}, 'item "Rial" has no routing; did you mean "Rail"'),
        ({"product": "Rail"}, "cannot be its own by-product"),
        ({"quantity": -1}, "negative"),
        ({"quantity": None}, "blank"),
    ],
)
def test_faults_in_by_products(row, words):
    assert words in faults_of(Shop, by_products=[SLUGS[0] | row])


def test_a_new_unit_converts_the_past():
    kilos = [{"item": item, "unit": "kg"} for item in ("Slug", "Gas")]
    tables = {
        "by_products": [SLUGS[0] | {"unit": "kg"}],
        "stock": [stock(Gas=5)[0] | {"unit": "kg"}],
    }
    shop = slug_shop(SLUG | {"unit": "kg"}, GAS | {"unit": "kg"}, items=kilos, **tables)
    shop.morning(at(11), True).morning(at(12), items=[row | {"unit": "g"} for row in kilos])
    assert (shop.on_hand["Slug"], shop.on_hand["Gas"]) == (5000, 2000)


def test_the_checker_misses_no_lacking_piece():
    problem = slug_shop(SLUG, GAS, LOCK, stock=stock(Latch=20)).plan.problem
    stores, supplies = problem.stores, problem.material.supplies
    for change, words in (
        ({"stores": stores._replace(by_products={"Rail": {"Slug": 1}})}, "5 Slug come from"),
        ({"stores": stores._replace(fixed={("Box", 10): {"Gas": 4}})}, "needs 1 Gas"),
        ({"material": problem.material._replace(supplies=supplies * 2)}, "30 Latch come from"),
    ):
        assert words in str(imbalances(replace(problem, **change)))


def test_the_grid_checks_the_new_cells():
    assert [one.column for one in cell_faults("bom", [GAS | {"fixed": "3"}, GAS], [])] == ["fixed"]
    wrong = [SLUGS[0] | {"quantity": "two"}]
    assert [one.column for one in cell_faults("by_products", wrong, [])] == ["quantity"]

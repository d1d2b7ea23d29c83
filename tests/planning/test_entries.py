"""What planners and the floor really enter: scrap on forks, typed names, dates and counts."""

from datetime import datetime

import pytest
from box_shop import SETTINGS, Shop, at, move, order, report

from gast_deap import InputError
from gast_deap.problems import Findings
from gast_deap.problems.reading import as_json_rows, as_values, cell_faults
from gast_deap.problems.reading.cell_checks import table_of

PURCHASE = {"item": "Sheet", "quantity": 50, "available": at(8), "purchase": "PO-0003"}
STOCK = [{"item": "Sheet", "quantity": 100}, PURCHASE]
CUT = report("Tray", 10, at(4), at(4, "09:00"))
DRILLED = report("Tray", 30, at(4, "10:00"), at(4, "11:00"), quantity=37, scrap=3)


def trays(is_joined=True):
    steps = [(10, "Laser", None), (20, "Brake", "10"), (30, "Drill", "10"), (40, "Paint", "20; 30")]
    routing = [
        {"item": "Tray", "step": step, "machine": machine, "run": 1, "after": after}
        for step, machine, after in steps[: 4 if is_joined else 3]
    ]
    return Shop(orders=[order("A", 40, item="Tray")], routing=routing, bom=[], stock=[])


def steps_of(shop):
    return [shop.to_do.get(f"Tray {step}", 0) for step in (10, 20, 30, 40)]


@pytest.mark.parametrize("is_joined", [True, False])
def test_a_branch_that_has_not_begun_never_gets_what_another_has_lost(is_joined):
    shop, painted = trays(is_joined), 40 if is_joined else 0
    assert steps_of(shop.morning(at(5), progress=[CUT, DRILLED])) == [3, 40, 3, painted]
    bent = report("Tray", 20, at(5), at(5, "09:00"), quantity=37)
    assert steps_of(shop.morning(at(6), progress=[bent])) == [3, 3, 3, painted]
    assert shop.on_hand == ({} if is_joined else {"Tray": 37})
    rest = [report("Tray", n * 10, at(6, f"1{n}:00"), at(6, f"1{n}:30")) for n in (1, 2, 3)]
    assert steps_of(shop.morning(at(7), progress=rest)) == [0, 0, 0, painted]
    assert shop.on_hand == ({} if is_joined else {"Tray": 40})


@pytest.mark.parametrize(
    ("start", "quantity", "bent", "left"),
    [
        *(("12:00", 37, 37, 3), ("12:00", None, 37, 3), ("12:00", 20, 20, 20)),
        *(("09:00", None, 40, 3), ("10:30", None, 40, 3)),
    ],
)
def test_both_branches_are_reported_on_one_day(start, quantity, bent, left):
    bending = report("Tray", 20, at(4, start), at(4, "13:00"), quantity=quantity)
    shop = trays().morning(at(5), progress=[CUT, DRILLED, bending])
    assert steps_of(shop) == [3, left, 3, 40]
    assert [one.good for one in shop.plan.problem.begun_work["A", "Tray", 20]] == [bent]


@pytest.mark.parametrize(("start", "drawn"), [("10:30", 40), ("12:00", 37)])
def test_a_branch_draws_for_the_pieces_that_were_there_when_it_began(start, drawn):
    tables = trays().tables | {"stock": [{"item": "Sheet", "quantity": 100}]}
    shop = Shop(**tables | {"bom": [{"parent": "Tray", "child": "Sheet", "step": 20}]})
    bending = report("Tray", 20, at(4, start), at(4, "13:00"), quantity=5)
    shop.morning(at(5), progress=[CUT, DRILLED, bending])
    assert shop.on_hand == {"Sheet": 100 - drawn}
    assert shop.morning(at(12), True, progress=[]).on_hand == {"Sheet": 60, "Tray": 40}


def test_a_branch_goes_as_planned_until_the_other_has_lost_all_pieces():
    shop = trays()
    rows = zip(shop.plan.problem.operations, shop.plan.placements, strict=True)
    start = next(place.start for op, place in rows if op.step == 30)
    began, ended = (shop.plan.problem.calendar.moment(start + n) for n in (0, 40))
    shop.morning(at(11), True, progress=[report("Tray", 30, began, ended, quantity=0, scrap=40)])
    assert [one.good for one in shop.plan.problem.begun_work["A", "Tray", 20]] == [40]
    assert steps_of(shop) == [40, 40, 40, 40]


def test_a_plan_leaves_out_the_scrap_of_a_branch_that_still_runs():
    spoiled = report("Tray", 30, at(4, "15:00"), at(5, "10:00"), quantity=0, scrap=3)
    shop = trays().morning(at(5), progress=[CUT, spoiled])
    assert steps_of(shop) == [3, 40, 40, 40]
    bent = report("Tray", 20, at(5), at(5, "09:00"), quantity=37)
    assert steps_of(shop.morning(at(6), progress=[bent])) == [3, 3, 40, 40]


def test_a_replacement_can_be_lost_on_a_branch_too():
    shop = trays().morning(at(5), progress=[CUT, DRILLED])
    rows = [
        report("Tray", 20, at(5), at(5, "09:00"), quantity=37),
        report("Tray", 10, at(5, "09:00"), at(5, "10:00")),
        report("Tray", 30, at(5, "10:00"), at(5, "11:00"), quantity=2, scrap=1),
    ]
    assert steps_of(shop.morning(at(6), progress=rows)) == [1, 3, 1, 40]


@pytest.mark.parametrize("typed", ["po-0003", "PO 0003", " Po - 3"])
def test_a_reference_may_differ_in_case_spacing_and_zeros(typed):
    shop = Shop(stock=[*STOCK, {"item": "Box", "quantity": 10}], orders=[order("PO-0003")])
    rows = [move("receipt", "Sheet", 50, at(4), typed), move("shipment", "Box", 4, at(4), typed)]
    problem = shop.morning(at(5), movements=rows).plan.problem
    assert (problem.books.purchases, problem.orders[0].quantity, shop.says) == ([], 6, "")


def test_a_reference_that_fits_two_orders_or_none_is_named_on_later_mornings_too():
    shop = Shop(stock=[*STOCK, {"item": "Box", "quantity": 10}], orders=[order("Ab"), order("aB")])
    rows = [move("receipt", "Sheet", 50, at(4), "PO-4"), move("shipment", "Box", 4, at(4), "AB")]
    for day in (5, 6, 7):
        shop.morning(at(day), movements=rows)
        assert 'no purchase "PO-4"' in shop.says and 'no order "AB"' in shop.says


def test_an_items_name_may_differ_in_case_and_spacing():
    stock = [{"item": "Sheet", "quantity": 5}, {"item": "sheet", "quantity": 7}]
    shop = Shop(stock=stock, orders=[order("A", item="BOX")])
    shop.morning(at(5), movements=[move("receipt", "She et", 1, at(4))])
    assert (shop.on_hand, shop.says) == ({"Sheet": 13}, "")
    apart = Shop(stock=stock, items=[{"item": "Sheet"}, {"item": "sheet"}])
    assert apart.on_hand == {"Sheet": 5, "sheet": 7}


def test_a_quantity_may_have_its_unit_beside_it():
    shop = Shop(items=[{"item": "Sheet", "unit": "kg"}])
    rows = [move("receipt", "Sheet", typed, at(4)) for typed in ("39,5 kg", "500g")]
    assert shop.morning(at(5), movements=rows).on_hand == {"Sheet": 140}
    values = as_values({"settings": [], "movements": rows})["movements"]
    assert [(row["quantity"], row["unit"]) for row in values] == [(39.5, "kg"), (500, "g")]
    for quantity, unit, fault in (("2 m", None, "cannot be converted"), ("2 kg", "g", '"2 kg"')):
        with pytest.raises(InputError, match=fault):
            shop.morning(at(5), movements=[move("receipt", "Sheet", quantity, at(4), unit=unit)])


def test_a_movement_counts_from_its_own_day_on():
    rows = [move("receipt", "Sheet", 50, at(7), "PO-0003"), move("adjustment", "Sheet", -9, at(7))]
    shop = Shop(stock=STOCK).morning(at(5), movements=rows)
    (sheet,) = (one for one in shop.plan.inventory if one.item == "Sheet")
    assert (sheet.on_hand, sheet.incoming) == (100, 50)
    assert "counts only from its own day on" in shop.says
    assert shop.morning(at(7)).on_hand == {"Sheet": 141}


def test_a_spreadsheets_serial_numbers_are_dates_unless_their_column_has_minutes():
    typed = Shop(orders=[order("A") | {"due": "46398"}], stock=[PURCHASE | {"available": 46395}])
    clean = Shop(orders=[order("A") | {"due": "2027-01-11"}], stock=[PURCHASE])
    assert typed.plan.problem.fingerprint == clean.plan.problem.fingerprint
    typed.morning(at(6), movements=[move("receipt", "Sheet", 5, 46392)])
    assert [line["at"] for line in typed.books().movements("Sheet")] == ["2027-01-05 00:00"]
    minutes = Shop(orders=[order("A") | {"due": 46398}, order("B") | {"due": 900}])
    assert sorted(one.due for one in minutes.plan.problem.orders) == [900, 46398]


@pytest.mark.parametrize(
    "cell",
    [
        datetime(2027, 1, 4, 23, 59, 45),
        datetime(2027, 1, 4, 23, 59, 44, 999_700),
        "04.01.2027 23:59:45",
        46391 + 86385 / 86400,
    ],
)
def test_an_events_time_keeps_its_seconds(cell):
    findings, settings = Findings(), [{"setting": "start", "value": SETTINGS["start"]}]
    event = {"id": "a", "at": cell, "kind": "down", "machine": "Weld"}
    tables = {"floor_events": table_of("floor_events", [event], findings)}
    (row,) = as_json_rows(tables, findings, settings).tables["floor_events"]
    assert row["at"] == "2027-01-04 23:59:45"


def test_a_daily_stop_passes_the_cell_check_with_only_its_times_of_day():
    settings = [{"setting": "start", "value": SETTINGS["start"]}]
    row = {"machine": "Weld", "from": "12:00", "to": "12:30", "every": "day"}
    assert cell_faults("downtime", [row], settings) == []
    assert as_values({"settings": settings, "downtime": [row]})["downtime"] == [row]
    assert len(cell_faults("downtime", [row | {"every": "week"}], settings)) == 2


def test_a_full_count_shows_earlier_movements_and_names_the_purchases_that_it_lost():
    rows = [move("receipt", "Sheet", 20, at(4, "09:00"), "PO-0003")]
    shop = Shop(stock=STOCK).morning(at(5), movements=rows)
    count = [{"item": "Sheet", "quantity": 60}] * 2
    shop.morning(at(6), stock=count, settings=SETTINGS | {"stock_at": at(6)})
    lines = [
        (one["kind"], one["quantity"], one["balance"]) for one in shop.books().movements("Sheet")
    ]
    assert lines == [("receipt", 20, None), ("full count", 120, 120)]
    assert "lost their rows" in shop.says and "PO-0003 (30" in shop.says


def test_an_order_that_is_cancelled_after_a_late_shipment_counts_as_delivered_late():
    shop = Shop(orders=[order("A", due=4), order("B")], stock=[{"item": "Box", "quantity": 4}])
    orders = [order("A", due=4, status="cancelled"), order("B", due=40)]
    shop.morning(at(12), orders=orders, movements=[move("shipment", "Box", 4, at(6, "16:00"), "A")])
    for day in (13, 29, 32):
        (week,) = shop.morning(at(day)).books().performance()
        assert [week[name] for name in ("week", "shipped", "on_time")] == ["2027-01-04", 1, 0]
        assert week["days_late"] == 2
    assert shop.plan.problem.journal.archived_orders == ("A",)

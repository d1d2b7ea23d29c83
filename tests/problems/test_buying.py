"""Units, calendar days, and the buyer's list."""

from fractions import Fraction

import openpyxl
import pytest
from helpers import faults_of, one_step, quietly, read_rows, write_files

from gast_deap import build_problem, dispatch, load_problem, solve

START = {"start": "2027-03-01 08:00", "spread": 0}


def with_wax(bom, stock, **item):
    return one_step(
        bom=[{"parent": "Shaft", "child": "Wax", **bom}],
        stock=[{"item": "Wax", **stock}],
        items=[{"item": "Wax", **item}],
    )


def bought(tables):
    return [(one.quantity, one.unit) for one in dispatch(quietly(**tables)).buying]


@pytest.mark.parametrize(
    ("needed", "stocked", "own", "short"),
    [
        ((2, "kg"), (500, "g"), None, (1500, "g")),
        ((2, "KG"), (500, "grams"), "kg", (Fraction(3, 2), "kg")),
        ((1, "lb"), (0, "g"), None, (Fraction("453.59237"), "g")),
        ((3, "ft"), (1, "m"), "mm", None),
        ((1, "m²"), (2500, "cm2"), None, (7500, "cm2")),
        ((1, "m3"), (400, "L"), None, (600, "L")),
        ((2, "Dozens"), (20, "Stk."), None, (4, "Stk.")),
        ((3, "boxes"), (1, None), None, (2, "boxes")),
    ],
)
def test_units_convert_into_the_items_own(needed, stocked, own, short):
    bom, stock = (dict(zip(("quantity", "unit"), one, strict=True)) for one in (needed, stocked))
    assert bought(with_wax(bom, stock, unit=own)) == [short] * bool(short)


def test_a_unit_in_a_header_or_under_another_name_counts():
    assert bought(with_wax({"Qty (kg)": 2}, {"quantity": 500, "UoM": "g"})) == [(1500, "g")]
    tables = with_wax({"quantity": 2, "unit": "kg"}, {"quantity": 500, "ME": "g"})
    assert '"ME" seems to hold the unit' in faults_of(build_problem, **tables)
    tables = with_wax({"quantity": 2, "unit": "box"}, {"quantity": 500, "unit": "pcs"})
    assert '"Wax" is in "box" here, but in "pcs"' in faults_of(build_problem, **tables)


def test_an_order_in_another_unit_is_made_in_the_items_and_bulk_is_not_rounded():
    tables = one_step(items=[{"item": "Shaft", "unit": "t", "yield": 0.8}])
    tables["orders"][0] |= {"quantity": 2000, "unit": "kg"}
    assert build_problem(**tables).operations[0].quantity == Fraction(5, 2)


def test_calendar_days_pass_on_holidays_too():
    holidays = [{"date": "2027-03-03"}]
    tables = with_wax({}, {"quantity": 0}, lead_time="1 w") | {"holidays": holidays}
    tables["settings"] = START | {"now": "2027-03-02 10:00", "buffer": "3 cd", "frozen": "2 cd"}
    tables["orders"][0]["due"] = "2027-03-22"
    problem = quietly(**tables)
    op, moment = problem.operations[0], problem.when
    assert (moment(op.release), moment(op.due, ending=True)) == (
        "2027-03-09 10:00",
        "2027-03-19 16:00",
    )
    assert problem.frozen == 480
    (buy,) = dispatch(problem, timing="optimal").buying
    assert (moment(buy.order_by), moment(buy.need)) == ("2027-03-12 14:20", "2027-03-19 14:20")
    del tables["settings"], tables["holidays"]
    assert 'lead_time "1 w" counts calendar days' in faults_of(build_problem, **tables)


def trays():
    dues = ("2027-03-09", "2027-03-11", "2027-03-16", "2027-03-23")
    return {
        "settings": START,
        "orders": [
            {"order": f"O{n}", "item": "Tray", "quantity": 8, "due": d} for n, d in enumerate(dues)
        ],
        "routing": [{"item": "Tray", "step": 10, "machine": "Press", "run": 60}],
        "bom": [{"parent": "Tray", "child": "Blank"}],
        "items": [{"item": "Blank", "lead_time": "1 d", "min_order": 22, "order_multiple": 5}],
    }


def test_buying_has_a_row_for_each_week_and_carries_the_surplus_on(tmp_path):
    solve(build_problem(**trays()), generations=0, out=tmp_path, xlsx=True)
    assert (tmp_path / "buying.csv").read_text().splitlines() == [
        "item,quantity,unit,order_by,need,orders",
        'Blank,25,,2027-03-08 08:00,2027-03-09 08:00,"O0, O1"',
        "Blank,25,,2027-03-22 08:00,2027-03-23 08:00,O3",
    ]
    assert openpyxl.load_workbook(tmp_path / "schedule.xlsx")["buying"].max_row == 3
    assert "O0, O1" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "header",
    [
        "item,quantity,available",
        "item,quantity,available,unit",
        "item,quantity",
        "item,available,quantity",
        "quantity,unit,item,available",
        "item,quantity,unit,order_by,need,orders",
    ],
)
def test_pasted_rows_are_open_purchases_under_any_header(tmp_path, header):
    tables = trays()
    solve(build_problem(**tables), generations=0, out=tmp_path)
    pasted = (tmp_path / "buying.csv").read_text().partition("\n")[2]
    tables["settings"] = [{"setting": name, "value": value} for name, value in START.items()]
    texts = {
        name: "\n".join(",".join(map(str, line)) for line in (rows[0], *map(dict.values, rows)))
        for name, rows in tables.items()
    }
    problem = load_problem(write_files(tmp_path / "shop", stock=f"{header}\n{pasted}", **texts))
    schedule = dispatch(problem)
    assert not schedule.buying and {one.source for one in schedule.purchases} == {"receipt"}
    assert (
        problem.when(problem.operations[0].release) == "2027-03-09 08:00" and not problem.warnings
    )
    rows = [{"item": "Blank", "quantity": 0, "available": 0}, *read_rows(tmp_path / "buying.csv")]
    assert build_problem(**trays(), stock=rows).fingerprint == problem.fingerprint


def test_safety_stock_is_bought_or_made_again():
    tables = with_wax({"quantity": 4}, {"quantity": 10}, safety_stock=9)
    assert bought(tables) == [(3, None)]
    tables["items"].append({"item": "Shaft", "safety_stock": 2})
    problem = quietly(**tables)
    assert [peg.quantity for peg in problem.pegs if peg.for_order == "Shaft safety stock"] == [2]

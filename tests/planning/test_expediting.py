"""Advice on material changes one delivery, and nothing else."""

import json

from helpers import quietly, write_files

from gast_deap import dispatch, quote
from gast_deap.planning.advice.measures import sooner_delivery
from gast_deap.planning.replanning.morning import read_morning

SETTINGS = {"start": "2027-03-01 08:00", "spread": 0}
FRIDAY = 4 * 480


def shop(**tables):
    """Only A is late: its motors take ten days."""
    return {
        "settings": SETTINGS,
        "orders": [
            {"order": "A", "item": "Pump", "quantity": 2, "due": "2027-03-05"},
            {"order": "B", "item": "Pump", "quantity": 3, "due": "2027-04-30"},
        ],
        "routing": [{"item": "Pump", "step": 10, "machine": "Bench", "run": 60}],
        "bom": [{"parent": "Pump", "child": "Motor"}],
        "items": [{"item": "Motor", "lead_time": "10 d"}],
        **tables,
    }


def advised(problem, minute=FRIDAY):
    (measure,) = sooner_delivery(problem, "Motor", minute, dispatch(problem))
    return measure


def releases(problem):
    return {op.order: op.release for op in problem.operations}


def test_what_was_to_buy_becomes_one_open_purchase_and_later_quotes_wait_for_theirs():
    measure = advised(quietly(**shop()))
    row = {"item": "Motor", "quantity": 2, "available": "2027-03-05 08:00"}
    assert measure.rows == (("stock", row),)
    entered = quietly(**shop(stock=[row]))
    assert releases(entered) == releases(measure.problem) == {"A": FRIDAY, "B": 4800}
    assert quote(entered, dispatch(entered), "Pump").undisturbed.completion == 4800 + 60


def test_only_the_open_purchase_that_is_too_late_comes_sooner():
    stock = [
        {"item": "Motor", "quantity": 2, "available": "2027-03-10"},
        {"item": "Motor", "quantity": 3, "available": "2027-04-01"},
    ]
    measure = advised(problem := quietly(**shop(stock=stock)))
    cells = {"item": "Motor", "available": "2027-03-05 08:00", "instead_of": "2027-03-10 08:00"}
    assert measure.rows == (("stock", cells),)
    assert releases(measure.problem) == releases(problem) | {"A": FRIDAY}


def test_the_delivery_also_covers_an_order_that_would_take_it_first():
    tables = shop()
    tables["orders"][1]["priority"] = 1
    measure = advised(quietly(**tables))
    assert [cells["quantity"] for _, cells in measure.rows] == [5]
    assert releases(measure.problem)["A"] == FRIDAY


def test_material_that_counts_as_ordered_keeps_its_date():
    tables = shop()
    tables["orders"][1]["due"] = "2027-03-16"
    monday = quietly(**tables)
    thursday = read_morning(monday, dispatch(monday), "2027-03-04").problem
    assert releases(thursday)["B"] == 4800
    assert releases(advised(thursday).problem) == {"A": FRIDAY, "B": 4800}


def test_a_quantity_keeps_its_unit_and_leaves_nothing_short():
    bom = [{"parent": "Pump", "child": "Motor", "quantity": "1/3", "unit": "kg"}]
    measure = advised(quietly(**shop(bom=bom)))
    ((_, cells),) = measure.rows
    assert (cells["quantity"], cells["unit"]) == (0.666667, "kg")
    assert releases(measure.problem)["A"] == FRIDAY


def test_the_command_names_a_row_of_stock(cli, tmp_path):
    folder = write_files(tmp_path / "in")
    (path := folder / "shop.json").write_text(json.dumps(shop()))
    assert cli("solve", path, "--generations", 0, "--out", tmp_path / "plan")[0] == 0
    terms = "--time-limit", 2, "--out", tmp_path / "advice"
    status, printed = cli("advise", path, tmp_path / "plan", *terms)
    assert status == 0 and "stock: item = Motor, quantity = 2, available = 2027-03-05" in printed
    assert "lead_time" not in printed + (tmp_path / "advice" / "advice.json").read_text()

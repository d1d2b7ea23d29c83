"""What is bought, refused or warned of is put as a planner would put it."""

import pytest
from helpers import faults_of, quietly

from gast_deap import quote, solve
from gast_deap.analysis.lived import Lived, Simulation
from gast_deap.planning.advice.advise import Advice
from gast_deap.planning.answers import advice_lines, simulation_lines

QUICK = {"generations": 1, "seed": 1, "bound_time": 0}
TRAYS = {
    "settings": {"start": "2027-01-04 08:00", "spread": 0},
    "orders": [{"order": "A", "item": "Tray", "quantity": 15, "due": "2027-01-15"}],
    "routing": [{"item": "Tray", "step": 10, "machine": "Saw", "run": 2}],
}


@pytest.mark.parametrize(
    ("each", "unit", "bought", "needed"),
    [(0.3333, "pcs", 5, 4.9995), (0.6667, "Stk", 10, 10), (0.3333, "kg", 4.9995, 4.9995)],
)
def test_counted_items_are_bought_in_whole_pieces(each, unit, bought, needed):
    bom = [{"parent": "Tray", "child": "Ply", "quantity": each, "unit": unit}]
    schedule = solve(problem := quietly(**TRAYS, bom=bom), **QUICK).schedule
    assert [float(one.quantity) for one in schedule.buying] == [bought]
    assert [float(one.quantity) for one in schedule.purchases] == [needed]
    offer = quote(problem, schedule, "Tray", 15).undisturbed
    assert [float(one.quantity) for one in offer.buy] == [bought]


@pytest.mark.parametrize("due", ["15.1.", "soon"])
def test_an_unreadable_due_date_asks_for_a_date(due):
    tables = TRAYS | {"orders": [TRAYS["orders"][0] | {"due": due}]}
    assert f'due "{due}" is not a date such as 2027-01-04' in faults_of(quietly, **tables)


def test_a_work_order_for_a_later_order_keeps_its_own_date():
    own = {"order": "W", "item": "Base", "quantity": 15, "due": "2027-01-08", "for": "A"}
    tables = TRAYS | {
        "orders": [*TRAYS["orders"], own],
        "routing": [*TRAYS["routing"], {"item": "Base", "step": 10, "machine": "Saw", "run": 2}],
        "bom": [{"parent": "Tray", "child": "Base"}],
    }
    rows = solve(quietly(**tables), **QUICK).schedule.rows()
    assert next(row["end"] for row in rows if row["order"] == "W") <= 2400


def test_advice_and_simulations_name_the_currency():
    assert "at €1,200.00, give or take €3.00" in advice_lines(Advice((), 1, 1200, 3, 2), "€")[1]
    lived = Lived(50, 1, 0, {})
    assert simulation_lines(Simulation(lived, lived, 1, 1, 1, None), "€")[0].endswith("cost €50.00")

"""The loads that ``check`` prints are ones that no plan can avoid."""

import pytest
from helpers import one_step, quietly, random_tables

from gast_deap import dispatch
from gast_deap.analysis.reading import how_it_was_read
from gast_deap.analysis.workload import crew_loads, machine_loads
from gast_deap.problems import Findings
from gast_deap.problems.generating import FEATURES, generate_works


def book(*ways, count=10, **tables):
    """Ten orders that are due at minute 1,000, with one step that takes 105 minutes on the Mill."""
    step = {"item": "Shaft", "step": 10, "machine": "Mill", "run": 105}
    orders = [{"order": f"O{n}", "item": "Shaft", "due": 1000} for n in range(count)]
    return {"orders": orders, "routing": [step | way for way in ways or [{}]], **tables}


def shares(tables, loads=machine_loads):
    return {"+".join(load.groups): load.share for load in loads(quietly(**tables), 1000)}


def mill(**cells):
    return [{"machine": "Mill", **cells}]


PINS = [{"order": f"O{n}", "part": "Shaft", "step": 10, "machine": "Drill"} for n in range(8)]
BOOKS = {
    "one machine": (book(), {"Mill": 1.05}),
    "like machines": (book(machines=mill(count=3)), {"Mill": 0.35}),
    "alternatives": (book({}, {"machine": "Drill"}), {"Drill+Mill": 0.525}),
    # Three quarters of the work go to the quick one.
    "a slow alternative": (book({}, {"machine": "Drill", "run": 315}), {"Drill+Mill": 0.7875}),
    "pins": (book({}, {"machine": "Drill"}, pins=PINS), {"Drill": 0.84}),
    "a subcontractor": (
        book({}, {"machine": "Out", "run": 200}, machines=[{"machine": "Out", "count": "any"}]),
        {},
    ),
    "kept setups": (
        book({"setup": 100, "run": 5}, machines=mill(keeps_setup="yes")),
        {"Mill": 0.15},
    ),
    "shared loads": (book({"batch": 5}, machines=mill(shares_loads="yes")), {"Mill": 0.21}),
    "ready later": (book(machines=mill(ready=300)), {"Mill": 1.5}),
    "downtime": (
        book(downtime=mill(**{"from": 200, "to": 400}) + mill(**{"from": 900, "to": 2000})),
        {"Mill": 1.5},
    ),
}


@pytest.mark.parametrize("name", BOOKS)
def test_the_load_of_machines(name):
    tables, expected = BOOKS[name]
    assert shares(tables) == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize(
    ("ways", "expected"),
    [
        ([{"crew": "A"}], {"A": 1.05}),
        ([{"crew": "A"}, {"crew": "B"}], {"A or B": 0.35}),
        ([{"crew": "A"}, {"machine": "Robot"}], {}),
        ([{"crew": "B"}, {"machine": "Drill", "crew": "B"}], {"B": 0.525}),
    ],
)
def test_the_load_of_crews(ways, expected):
    tables = book(*ways, crews=[{"crew": "A"}, {"crew": "B", "count": 2}])
    assert shares(tables, crew_loads) == pytest.approx(expected, abs=0.003)


def printed(tables):
    return "\n".join(how_it_was_read(quietly(**tables), Findings()))


def test_check_names_alternatives_together():
    line = "busiest machines: Drill + Mill (17.5 h, 52% of their hours until then)"
    assert line in printed(book({}, {"machine": "Drill"}))
    assert "Mill (17.5 h, but no free hours until then)" in printed(book(machines=mill(ready=2000)))


def test_work_without_a_real_due_date_can_wait():
    tables = one_step(240, "2027-03-01", settings={"start": "2027-03-01 08:00"})
    tables["orders"].append({"order": "B", "item": "Shaft", "quantity": 9, "due": "9999-12-31"})
    assert "Lathe (4.0 h, 50% of its hours until then)" in printed(tables)


def test_no_load_is_above_full_by_the_time_that_a_schedule_ends():
    shops = [random_tables(seed, factory=True, orders=6) for seed in range(60)]
    highest = 0
    for tables in [*shops, generate_works(150, FEATURES, 1, 1.0)]:
        problem = quietly(**tables)
        end = max((place.end for place in dispatch(problem).placements), default=0)
        loads = machine_loads(problem, end) + crew_loads(problem, end)
        highest = max([highest, *(load.share for load in loads)])
    assert 0.9 < highest <= 1 + 1e-9

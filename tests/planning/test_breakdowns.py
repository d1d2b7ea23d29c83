"""The rest of a job whose machine breaks down, in cases worked out by hand."""

import pytest
from test_books import SETTINGS, Shop, at, order, report

from gast_deap import build_problem, replan, solve
from gast_deap.problems.reading import Amendments

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
DOWN = {"machine": "Laser 1", "from": at(4, "09:00"), "to": at(22, "16:00")}
CUTTING = report("Box", 10, at(4), machine="Laser 1")
NOW = at(4, "10:00")


def lasers(setup=0, **step):
    """A hundred boxes take 400 minutes on the first laser, and 500 on the second."""
    return {
        "settings": SETTINGS,
        "orders": [order("A", 100, due=4)],
        "routing": [
            {"item": "Box", "step": 10, "machine": name, "setup": setup, "run": run, **step}
            for name, run in (("Laser 1", 4), ("Laser 2", 5))
        ],
        "bom": [{"parent": "Box", "child": "Sheet"}],
    }


@pytest.mark.parametrize(
    ("tables", "cells", "down", "rest"),
    [
        (lasers(), {}, {}, 85),
        (lasers(), {}, {"pause": "yes"}, 85),
        (lasers(setup=21), {}, {}, 91),
        (lasers(setup=90), {}, {}, 100),
        (lasers(batch=50, run=40), {}, {}, 50),
        (lasers(), {"quantity": 12}, {}, 88),
        (lasers(), {"scrap": 2}, {}, 87),
    ],
)
def test_the_pieces_made_follow_from_the_minutes_run(tables, cells, down, rest):
    shop = Shop(**tables).morning(NOW, progress=[CUTTING | cells], downtime=[DOWN | down])
    assert shop.to_do == {"Box 10": rest} and "Laser 1 is down, so order A" in shop.says
    (place,) = shop.plan.placements
    setup = tables["routing"][1]["setup"]
    assert (place.machine, shop.plan.setup_of(0)) == ("Laser 2", setup)
    assert shop.morning(at(4, "11:00"), downtime=[]).to_do == {"Box 10": rest}


@pytest.mark.parametrize(
    ("cells", "down"),
    [
        ({}, {"to": at(4, "11:00")}),
        ({}, {"to": at(4, "09:30")}),
        ({"end": at(25)}, {}),
        ({}, {"machine": "Laser 2"}),
    ],
    ids=["soon mended", "mended", "with an expected end", "another machine"],
)
def test_a_job_stays_if_nothing_is_gained(cells, down):
    shop = Shop(**lasers(30)).morning(NOW, progress=[CUTTING | cells], downtime=[DOWN | down])
    assert shop.to_do == {} and "taken off" not in shop.says


def test_work_that_began_as_planned_moves_and_is_then_taken_as_planned():
    shop = Shop(**lasers()).morning(NOW, True, downtime=[DOWN])
    assert shop.to_do == {"Box 10": 85}
    assert shop.morning(at(6), True).to_do == {} and shop.on_hand == {"Box": 100}


@pytest.mark.parametrize("setup", [0, 90])
def test_what_fed_the_job_stays_done(setup):
    tables = lasers(setup)
    tables["routing"] += [
        {"item": "Box", "step": 5, "machine": "Saw", "run": 1},
        {"item": "Rail", "step": 5, "machine": "Punch", "run": 1},
    ]
    tables["bom"] += [{"parent": "Box", "child": "Rail", "step": 10}]
    shop = Shop(**tables).morning(NOW, progress=[CUTTING], downtime=[DOWN])
    assert list(shop.to_do) == ["Box 10"] and shop.on_hand.get("Sheet") is None
    assert list(shop.morning(at(5)).to_do) == ["Box 10"]


def test_only_the_minutes_with_somebody_at_the_machine_count():
    """Ann leaves after 20 minutes, and Bo comes 20 minutes later."""
    people = {
        "crews": [{"crew": "Ann"}, {"crew": "Bo"}],
        "skills": [{"crew": name, "skill": "Cutting"} for name in ("Ann", "Bo")],
    }
    away = [
        {"machine": "Ann", "from": at(4, "08:20"), "to": at(5)},
        {"machine": "Bo", "from": at(4), "to": at(4, "08:40")},
    ]
    shop = Shop(**lasers(crew="Cutting"), **people)
    shop.morning(NOW, progress=[CUTTING | {"crew": "Ann"}], downtime=[DOWN, *away])
    assert shop.to_do == {"Box 10": 90} and shop.plan.placements[0].crew == "Bo"


def test_a_combined_lot_moves_as_one_and_draws_its_material_once():
    tables = lasers() | {"settings": SETTINGS | {"combine": "5 d"}}
    tables["orders"] = [order(name, 10, due=8, item="Kit") for name in "AB"]
    tables["routing"].append({"item": "Kit", "step": 10, "machine": "Bench", "run": 1})
    tables["bom"].append({"parent": "Kit", "child": "Box", "quantity": 5})
    shop = Shop(**tables, stock=[{"item": "Sheet", "quantity": 130}])
    shop.morning(NOW, True, downtime=[DOWN])
    assert shop.to_do == {"Box 10": 85, "Kit 10": 20}
    assert shop.on_hand == {"Box": 15, "Sheet": 30}


def test_a_plan_of_an_earlier_release_opens_with_its_job_paused():
    shop = Shop(**lasers())
    shop.tables |= {"settings": SETTINGS | {"now": NOW}, "progress": [CUTTING], "downtime": [DOWN]}
    assert shop.read().operations and not shop.read(Amendments(former_defaults=True)).operations


def test_the_report_can_still_be_corrected():
    shop = Shop(**lasers()).morning(NOW, progress=[CUTTING], downtime=[DOWN])
    assert shop.morning(NOW, progress=[CUTTING | {"quantity": 9}]).to_do == {"Box 10": 91}
    rest = report("Box", 10, at(4, "10:30"), machine="Laser 2")
    shop.morning(at(4, "11:00"), progress=[CUTTING | {"quantity": 9}, rest])
    assert [op.quantity for op in shop.plan.problem.started] == [91]
    shop = Shop(**lasers()).morning(NOW, progress=[CUTTING], downtime=[DOWN])
    assert shop.morning(NOW, progress=[CUTTING | {"end": at(4, "09:00")}]).to_do == {}


def test_a_tablets_count_holds_also_if_it_comes_late():
    job = {"order": "A", "part": "Box", "step": 10, "machine": "Laser 1"}
    events = [
        job | {"id": "s", "at": at(4), "kind": "start"},
        {"id": "d", "at": at(4, "09:00"), "kind": "down", "machine": "Laser 1"},
    ]
    shop = Shop(**lasers()).morning(NOW, floor_events=events)
    assert shop.to_do == {"Box 10": 85}
    count = job | {"id": "c", "at": at(4, "09:05"), "kind": "count", "quantity": 11}
    assert shop.morning(NOW, floor_events=[*events, count]).to_do == {"Box 10": 89}


def test_the_frozen_zone_does_not_keep_the_rest_on_the_broken_machine(tmp_path):
    tables = lasers() | {"settings": SETTINGS | {"frozen": "2 d"}}
    tables["orders"][0]["due"] = at(4, "14:40")
    first = solve(build_problem(**tables), generations=1, seed=1)
    broken = build_problem(**tables, downtime=[DOWN])
    replan(broken, first, NOW, True, generations=1, seed=1, xlsx=True, out=tmp_path)
    again = replan(broken, tmp_path / "schedule.xlsx", generations=1, seed=1).schedule
    assert [op.quantity for op in again.problem.operations] == [85]
    assert again.placements[0].slot == ("Laser 2", 120)

"""Kept setups, loads, teams and subcontractors, in examples that can be worked out by hand."""

import openpyxl
import pytest
from helpers import faults_of, quietly
from peers import solve_with_cp_sat

from gast_deap import Schedule, ScheduleError, explain, load_schedule, quote, replan, risk, solve
from gast_deap.engine.choosing import engine_of
from gast_deap.problems import Placement

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
QUICK = {"generations": 2, "seed": 1, "bound_time": 0}
MONDAY = {"preset": "factory", "start": "2027-03-01 08:00"}


def shop(machine, step, quantities=(10, 10), due=100, **tables):
    orders = [
        {"order": name, "item": "Rod", "quantity": quantity, "due": due}
        for name, quantity in zip("ABC", quantities, strict=False)
    ]
    return {
        "settings": {"preset": "factory"},
        "orders": orders,
        "routing": [{"item": "Rod", "step": 10, "machine": "M", **step}],
        "machines": [{"machine": "M", **machine}],
    } | tables


def lathe(**tables):
    step = {"setup": 30, "run": 1, "crew": "Setter", "attends": "setup"}
    return shop({"keeps_setup": "yes"}, step, crews=[{"crew": "Setter"}], **tables)


def oven(**tables):
    return shop({"shares_loads": "yes"}, {"run": 100, "batch": 25}, **tables)


def broken(tables, *placements):
    with pytest.raises(ScheduleError) as caught:
        Schedule(quietly(**tables), [Placement(*one) for one in placements])
    return str(caught.value)


def test_the_checker_knows_when_a_setup_is_kept():
    first = "M", 0, 40, 40, "Setter"
    assert "takes 10 without a setup" in broken(lathe(), first, ("M", 40, 80, 80, "Setter"))
    assert "needs a member of the crew" in broken(lathe(), ("M", 0, 10, 10), ("M", 10, 20, 20))
    kept = Schedule(quietly(**lathe()), [Placement(*first), Placement("M", 900, 910, 910)])
    assert [row["setup"] for row in kept.rows()] == [30, 0] and kept.savings[:3] == (1, 1, 30)


def test_the_checker_knows_what_may_be_one_load():
    place = "M", 0, 100, 100
    assert "they fill 104% of it" in broken(oven(quantities=(13, 13)), place, place)
    assert "overlaps" in broken(oven(), place, ("M", 1, 101, 101))
    tables = oven()
    tables["orders"][1]["item"] = "Pin"
    tables["routing"].append(tables["routing"][0] | {"item": "Pin"})
    assert "several families" in broken(tables, place, place)


def test_begun_work_keeps_its_setup_for_the_next_morning():
    first = solve(quietly(**lathe(quantities=(10,))), **QUICK)
    tables = lathe(due=500)
    del tables["orders"][0]  # shipped
    (row,) = replan(quietly(**tables), first, 480, True, **QUICK).schedule.rows()
    assert (row["setup"], row["crew"], row["start"], row["end"]) == (0, None, 490, 500)


def test_a_running_load_ends_together_and_its_outputs_are_accepted(tmp_path):
    problem = quietly(**oven(quantities=(10, 10, 10)))
    result = replan(problem, solve(problem, **QUICK), 50, True, out=tmp_path, xlsx=True, **QUICK)
    assert sorted(place[1:3] for place in result.schedule.placements) == [(0, 100)] * 2 + [
        (100, 200)
    ]
    assert load_schedule(problem, tmp_path / "schedule.xlsx").cost == result.cost
    header, *lines = openpyxl.load_workbook(tmp_path / "schedule.xlsx")["M"].values
    together = [line[header.index("together")] for line in lines]
    assert together == ["load 1: 2 lots, 80% full"] * 2 + [None]


def test_under_the_floors_rule_a_load_waits_for_all_its_lots():
    tables = oven(due=200)
    tables["settings"]["spread"] = 1e-6
    tables["orders"][1]["release"] = 100
    tables["orders"][0]["earliness_cost"] = 5000
    problem = quietly(**tables)
    plan = Schedule(problem, [Placement("M", 100, 200, 200)] * 2).released([0, 100])
    assert {one.p50 for one in risk(problem, plan, runs=20, seed=1).orders} <= {200, 201}


def test_an_order_that_waits_for_its_load_is_told_so():
    tables = oven()
    tables["orders"][1] |= {"release": 50, "due": 150}
    why = explain(Schedule(quietly(**tables), [Placement("M", 50, 150, 150)] * 2))["A"]
    assert (why.capacity, why.chosen, why.chain[-1].reason) == (50, 0, "load")


def test_a_quote_does_not_break_a_run():
    problem = quietly(**lathe())
    offer = quote(problem, solve(problem, **QUICK), "Rod", 5).undisturbed
    assert not offer.delayed and offer.schedule.savings.setups == 1


def test_a_subcontractors_days_are_hours_and_no_queue():
    calendar = [{"day": "Mon-Fri", "from": "08:00", "to": "16:00"}]
    calendar.append({"name": "truck", "day": "Thu", "from": "10:00", "to": "11:00"})
    tables = shop({"count": "any", "calendar": "truck"}, {"setup": 60}, calendar=calendar)
    schedule = solve(quietly(**tables | {"settings": MONDAY}), **QUICK).schedule
    assert len({place[1:3] for place in schedule.placements}) == 1
    assert str(explain(schedule)["B"]).startswith("Cause: the working hours of M")


def test_unbroken_work_that_fits_nowhere_is_an_error():
    tables = shop({}, {"run": 50, "unbroken": "yes"}, settings=MONDAY)
    assert "is unbroken and takes 500 minutes" in faults_of(quietly, **tables)


def test_downtime_in_off_hours_points_to_unbroken():
    night = {"machine": "M", "from": "2027-03-01 20:00", "to": "2027-03-01 21:00"}
    (warning,) = quietly(**shop({}, {"run": 5}, settings=MONDAY, downtime=[night])).warnings
    assert "wholly in off hours" in str(warning) and "unbroken" in str(warning)


def test_a_large_crew_gives_few_teams_and_all_its_capacity():
    crews = [{"crew": "Fitter", "count": 40}, {"crew": "Crane", "count": 5}]
    tables = shop({}, {"machine": None, "run": 100, "crew": "Fitter x3; Crane"}, crews=crews)
    tables["orders"] = [{"order": f"O{n}", "item": "Rod", "due": 100} for n in range(15)]
    problem = quietly(**tables)
    assert len(engine_of(problem).flat.shop.options) <= 15 * 48
    ends = sorted(place.end for place in solve(problem, **QUICK).schedule.placements)
    assert ends == [100] * 5 + [200] * 5 + [300] * 5


def test_a_crews_own_name_may_look_like_a_list():
    tables = shop({}, {"run": 1, "crew": "Cut; Weld x2"}, crews=[{"crew": "Cut; Weld x2"}])
    assert solve(quietly(**tables), **QUICK).schedule.placements[0].crew == "Cut; Weld x2"
    tables["routing"][0]["crew"] = "Cut; Weld x2; Cut; Weld x2"
    assert "Cut; Weld x2" in faults_of(quietly, **tables)


@pytest.mark.parametrize("tables", [lathe(quantities=(5, 9, 7)), oven(quantities=(5, 19, 7))])
def test_the_benchmarks_peer_agrees(tables):
    problem = quietly(**tables)
    answer = solve_with_cp_sat(problem, 30, workers=2)
    assert answer.is_optimal and answer.schedule.cost == pytest.approx(solve(problem, **QUICK).cost)


@pytest.mark.parametrize(
    ("report", "now", "span"),
    [
        ({"start": 5, "end": 105}, 480, (5, 105)),
        ({"start": 0}, 30, (0, 100)),
        ({"start": 0, "end": 160}, 30, (0, 160)),
    ],
)
def test_a_report_on_one_lot_holds_for_its_load(report, now, span):
    tables = oven()
    tables["orders"][1]["item"] = "Pin"
    tables["routing"][0]["family"] = "Hard"
    tables["routing"].append(tables["routing"][0] | {"item": "Pin", "run": 60})
    first = solve(quietly(**tables), **QUICK)
    problem = quietly(**tables, progress=[{"order": "B", "part": "Pin", "step": 10, **report}])
    schedule = replan(problem, first, now, True, **QUICK).schedule
    assert [place[1:3] for place in schedule.placements] == [span] * 2
    assert load_schedule(problem, schedule).cost == schedule.cost


def test_a_setup_that_nobody_was_to_attend_is_not_assumed():
    tables = lathe()
    tables["routing"].append({"item": "Pin", "step": 10, "machine": "M", "run": 5})
    plan = [Placement("M", 0, 40, 40, "Setter"), Placement("M", 60, 70, 70)]
    first = Schedule(quietly(**tables), plan)
    tables["orders"].append({"order": "R", "item": "Pin", "due": 50})
    tables["progress"] = [{"order": "R", "part": "Pin", "step": 10, "start": 45, "end": 50}]
    (left,) = replan(quietly(**tables), first, 200, True, **QUICK).schedule.problem.operations
    assert left.order == "B"


def test_an_unbroken_cycle_that_meets_a_breakdown_gets_a_warning():
    tables = shop({}, {"run": 10, "unbroken": "yes"}, quantities=(10,))
    first = solve(quietly(**tables), **QUICK)
    problem = quietly(**tables, downtime=[{"machine": "M", "from": 50, "to": 90}])
    assert "must pause" in str(replan(problem, first, 50, True, **QUICK).schedule.problem.warnings)


@pytest.mark.parametrize(
    ("spans", "overlaps"),
    [
        ([(0, 100), (10, 105), (15, 110)], 0),
        ([(0, 100), (10, 105), (20, 110)], 1),  # too long after the first
        ([(0, 5), (10, 105), (20, 110)], 0),  # the first was a load of its own
        ([(0, 5), (4, 105), (10, 110)], 1),  # after the first had ended
    ],
)
def test_reports_overlap_unless_they_are_one_load(spans, overlaps):
    rows = [
        {"order": name, "part": "Rod", "step": 10, "start": start, "end": end}
        for name, (start, end) in zip("ABC", spans, strict=True)
    ]
    problem = quietly(**oven(quantities=(5, 5, 5), progress=rows))
    assert sum("overlaps" in one.message for one in problem.warnings) == overlaps

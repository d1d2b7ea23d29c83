"""Advice on hours and skills, in shops whose best answer can be worked out by hand."""

import json
from datetime import date, datetime, timedelta

import pytest
from helpers import faults_of, one_step, quietly
from test_advising import advice_for, with_rows

from gast_deap import advise, dispatch, solve
from gast_deap.planning.advice.extra_hours import more_hours
from gast_deap.planning.replanning.morning import read_morning
from gast_deap.problems.reading import settled_source
from gast_deap.problems.writing import write_json
from gast_deap.running.options import OptionError

# An hour's lateness costs 100.
SETTINGS = {"start": "2027-03-01 08:00", "spread": 0, "tardiness_cost": 800}
MONDAY = date(2027, 3, 1)


def turning(hours, due="2027-03-03", rate=30, **tables):
    """Ann turns one shaft, on a lathe whose own hour costs 10."""
    shop = one_step(60 * hours, due, settings=SETTINGS)
    shop["routing"][0]["crew"] = "Turning"
    return shop | {
        "machines": [{"machine": "Lathe", "overtime_cost": 10}],
        "crews": [{"crew": "Ann", "overtime_cost": rate}],
        "skills": [{"crew": "Ann", "skill": "Turning"}],
        **tables,
    }


def measures(tables, lead="Lathe"):
    plan = dispatch(quietly(**tables))
    return list(more_hours(plan, settled_source(plan.problem), lead))


def hours_by_day(problem, unit, days=14):
    hours = problem.duty(unit) if unit in problem.members_by_name else problem.hours_of(unit)
    midnights = [datetime(2027, 3, 1) + timedelta(day) for day in range(days + 1)]
    minutes = list(map(problem.calendar.minute, midnights))
    return [hours.between(*pair) / 60 for pair in zip(minutes, minutes[1:], strict=False)]


def test_overtime_is_as_much_as_pays_and_its_saving_is_less_its_cost(cli, tmp_path):
    write_json(path := tmp_path / "shop.json", tables := turning(27))
    solve(path, generations=1, out=tmp_path / "plan")
    options = "--only", "hours", "--time-limit", 2, "--seed", 1, "--out", tmp_path
    status, printed = cli("advise", path, tmp_path / "plan", *options)
    (action,) = json.loads((tmp_path / "advice.json").read_text())["actions"]
    assert (action["saving"], action["overtime_cost"]) == pytest.approx((300 - 120, 3 * 40))
    assert action["text"].startswith("Work overtime on Lathe with Ann: ") and status == 0
    assert "It saves 180.00 after 120.00 for the hours, and brings A on time" in printed
    assert {row["table"] for row in action["rows"]} == {"calendar"}
    after = with_rows(tables, [(row["table"], row["cells"]) for row in action["rows"]])
    hours = hours_by_day(after, "Ann")
    assert max(hours) <= 10 and sum(hours[:7]) == 43 and hours[7:] == [8] * 5 + [0, 0]
    assert dispatch(after).tardiness == 0


def test_overtime_that_costs_more_than_it_saves_is_no_advice():
    advice = advice_for(turning(27, rate=95), "hours")
    assert advice.tried and not advice.actions


def test_a_day_that_does_not_pay_is_dropped():
    """The second order is cheap to deliver late, so only the first one's two hours pay."""
    tables = turning(10, "2027-03-01")
    tables["orders"].append({"order": "B", "item": "Shaft", "due": MONDAY, "tardiness_cost": 8})
    action = advice_for(tables, "hours").actions[0]
    assert action.text == "Work overtime on Lathe with Ann: 2 h on Mon 1 Mar"


@pytest.mark.parametrize("lead", ["Lathe", "Turning"])
def test_nobody_works_over_ten_hours_and_a_further_shift_has_further_people(lead):
    overtime, shift = measures(turning(72, "2027-03-05"), lead)
    assert hours_by_day(overtime.problem, "Ann")[:8] == [10] * 5 + [8, 0, 8]
    assert "with 1 further person for Turning: 8 h on Mon 1 Mar" in shift.text
    assert (shift.people, shift.overtime_cost) == (1, 32 * (30 + 10))
    assert hours_by_day(shift.problem, "Ann") == ([8] * 5 + [0, 0]) * 2
    assert hours_by_day(shift.problem, "Extra Turning") == [8] * 4 + [0] * 10
    assert solve(shift.problem, generations=1, seed=1).schedule.tardiness == 0


def test_a_further_shift_counts_teams_and_machines_without_a_crew():
    tables = turning(80, crews=[{"crew": "Fitter", "count": 3}], skills=[])
    tables["routing"][0]["crew"] = "Fitter x2"
    overtime, shift = measures(tables)
    assert len(overtime.hours[0].members) == shift.people == 2
    assert len(shift.problem.qualified["Fitter"]) == 5
    overtime, shift = measures(one_step(4800, "2027-03-05", settings=SETTINGS))
    assert max(hours_by_day(overtime.problem, "Lathe")) == 10 and shift.people == 1


def test_overtime_that_is_entered_already_counts_towards_the_ten_hours():
    calendar = [
        {"name": name, "day": "2027-03-01", "from": "08:00", "to": "17:00"}
        for name in ("Lathe", "Ann")
    ]
    overtime = measures(turning(80, calendar=calendar))[0]
    assert hours_by_day(overtime.problem, "Ann")[:2] == [10, 10]


def test_the_night_shift_stays_on_and_the_day_shift_does_not():
    shifts = {"": ("14:00", "06:00"), "late": ("14:00", "22:00"), "night": ("22:00", "06:00")}
    tables = turning(
        40,
        "2027-03-02",
        calendar=[
            {"name": n, "day": "Mon-Fri", "from": a, "to": b} for n, (a, b) in shifts.items()
        ],
        crews=[{"crew": "Ann", "calendar": "late"}, {"crew": "Bo", "calendar": "night"}],
        skills=[{"crew": name, "skill": "Turning"} for name in ("Ann", "Bo")],
    )
    assert measures(tables)[0].hours[0] == ("2027-03-02", "06:00", "08:00", "Lathe", ("Bo",))
    shift = next(one for one in measures(tables, "Turning") if one.people)
    assert shift.people == 1 and shift.hours[0][:3] == ("2027-03-02", "06:00", "14:00")
    assert hours_by_day(shift.problem, "Extra Turning")[:2] == [0, 8]


def test_no_hours_are_offered_where_they_would_shift_the_due_dates():
    assert measures(one_step(4000, 3000, settings=SETTINGS)) == []


def test_work_that_began_as_planned_keeps_its_dates_on_a_longer_axis():
    tables = turning(40, "2027-03-05")
    tables["orders"][0]["release"] = "2027-03-02"
    plan = dispatch(problem := quietly(**tables))
    today = dispatch(read_morning(problem, plan, "2027-03-04", as_planned=True).problem)
    longer = next(more_hours(today, settled_source(today.problem), "Lathe"))
    (fact,) = (op.progress for op in longer.problem.started)
    assert f"{longer.problem.calendar.moment(fact.start):%d %H}" == "02 08"
    assert longer.hours[0].day == "2027-03-04"


def test_the_one_with_time_to_spare_is_trained():
    tables = turning(16, "2027-03-02", machines=[{"machine": "Lathe", "count": 2}])
    tables["orders"] += [
        tables["orders"][0] | {"order": name, "item": item}
        for name, item in (("B", "Shaft"), ("C", "Frame"))
    ]
    welding = {"item": "Frame", "step": 1, "machine": "Bay", "run": 960, "crew": "Welding; Crane"}
    tables["routing"].append(welding)
    tables["crews"] += [{"crew": name} for name in ("Bo", "Cy", "Crane")]
    tables["skills"] += [{"crew": "Bo", "skill": "Welding"}, {"crew": "Cy", "skill": "Packing"}]
    (action,) = advice_for(tables, "training").actions
    assert (action.text, action.saving) == ("Train Cy in Turning", pytest.approx(1600))
    assert solve(with_rows(tables, action.rows), generations=1, seed=1).cost == 0


def test_dated_rows_are_for_one_unit_and_a_mistyped_name_is_a_fault():
    row = {"name": "Lathe#2", "day": "2027-03-06", "from": "08:00", "to": "12:00"}
    tables = turning(1, machines=[{"machine": "Lathe", "count": 2}], calendar=[row])
    problem = quietly(**tables)
    assert [hours_by_day(problem, f"Lathe#{n}")[4:6] for n in (1, 2)] == [[8, 0], [8, 4]]
    assert 'row 1: calendar "Lahte" has only dated rows' in faults_of(
        quietly, **tables | {"calendar": [row | {"name": "Lahte"}]}
    )


def test_the_cost_of_overtime_is_for_an_hour_and_the_kinds_are_checked():
    def crews(header):
        return turning(27, crews=[{"crew": "Ann", header: 30}])

    assert measures(crews("Overtime cost (EUR/h)"))[0].overtime_cost == 120
    assert "the cost of one hour" in faults_of(quietly, **crews("overtime_cost (per day)"))
    with pytest.raises(OptionError, match="hours, training"):
        advise("small", "nowhere", only="overtime")

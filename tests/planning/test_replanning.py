from datetime import datetime

import openpyxl
import pytest
from helpers import case_tables, faults_of, quietly, read_rows, summary_in

from gast_deap import load_problem, load_schedule, replan, solve
from gast_deap.analysis.changes import Moved
from gast_deap.problems.writing import write_json
from gast_deap.running.options import OptionError

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
QUICK = {"generations": 1, "population": 2, "seed": 1}


def lathe_and_mill(**changes):
    """Just in time, A and B fill Monday and Tuesday on the lathe, and the next day on the mill."""
    return {
        "settings": {"start": "2027-03-01 08:00", "preset": "factory"},
        "orders": [
            {"order": "A", "item": "Shaft", "due": "2027-03-02", "quantity": 8},
            {"order": "B", "item": "Shaft", "due": "2027-03-03", "quantity": 8},
            {"order": "C", "item": "Shaft", "due": "2027-03-12", "quantity": 8},
        ],
        "routing": [
            {"item": "Shaft", "step": 10, "machine": "Lathe", "run": 60},
            {"item": "Shaft", "step": 20, "machine": "Mill", "run": 60},
        ],
    } | changes


@pytest.fixture(scope="module")
def monday():
    result = solve(quietly(**lathe_and_mill()), **QUICK)
    assert result.cost == 0
    return result


def jobs(result):
    rows = result.schedule.rows()
    return {(r["order"], r["step"]): (r["start"], r["end"], r["quantity"]) for r in rows}


def kinds(result):
    return {(one.change, one.order) for one in result.comparison.changes}


def next_plan(monday, now="2027-03-01 12:00", calm=1, **changes):
    return replan(quietly(**lathe_and_mill(**changes)), monday, now, True, calm, **QUICK)


def row(order, step, **cells):
    return {"order": order, "part": "Shaft", "step": step, **cells}


def warnings_of(result):
    return "\n".join(map(str, result.schedule.problem.warnings))


def test_without_news_nothing_moves_though_more_search_would_pay():
    problem = load_problem("works")
    first, longer = solve(problem, **QUICK), QUICK | {"population": 4}
    calm, free = (replan(problem, first, 960, True, calm, **longer) for calm in (1, 0))
    assert free.cost < first.cost and free.moved.operations > 0.2 * free.moved.of
    assert calm.moved.operations == 0 < calm.moved.of < len(problem.operations)


def test_an_overrun_pushes_what_it_must_and_no_more(monday):
    result = next_plan(monday, progress=[row("A", 10, start=0, end=600)])
    assert jobs(result)["A", 20][0] == jobs(result)["B", 10][0] == 600
    assert result.moved == Moved(3, 0, 5) and result.cost == pytest.approx(500)
    assert {("late", "A"), ("late", "B"), ("moved soon", "B")} <= kinds(result)


def test_the_order_that_slips_most_is_named_first(monday):
    orders = lathe_and_mill()["orders"]
    orders[1]["quantity"] = 12
    result = next_plan(monday, orders=orders, progress=[row("A", 10, start=0, end=500)])
    assert "2 orders became late: B, A" in result.comparison.sentences()


def test_a_breakdown_pauses_work_that_was_running_as_planned(monday):
    down = [{"machine": "Lathe", "from": 240, "to": 300}]
    assert jobs(next_plan(monday, downtime=down))["A", 10] == (0, 540, 8)


def test_work_behind_a_late_predecessor_has_not_begun(monday):
    result = next_plan(monday, now=700, progress=[row("A", 10, start=100)])
    assert jobs(result)["A", 10][:2] == (100, 700) and jobs(result)["A", 20][0] == 700
    assert jobs(result)["B", 10][0] == 700 and "at other work: order B" in warnings_of(result)
    unbegun = [row("A", 10, start=100), row("B", 10, start=700, quantity=0)]
    assert jobs(next_plan(monday, now=700, progress=unbegun))["B", 10][0] == 700


def test_a_raised_quantity_is_made_in_every_step(monday):
    orders = lathe_and_mill()["orders"]
    orders[0]["quantity"] = 10
    found = jobs(next_plan(monday, now=960, orders=orders))
    assert found["A", 10][2] == found["A", 20][2] == 2 and found["A", 10][0] >= 960
    assert found["B", 10] == (480, 960, 8)


def test_cancelled_shipped_and_new_orders(monday, tmp_path):
    orders = [lathe_and_mill()["orders"][1], {"order": "Rush", "item": "Shaft", "due": 0}]
    problem = quietly(**lathe_and_mill(orders=orders, progress=[row("A", 20, start=480, end=960)]))
    result = replan(problem, monday, 970, True, out=tmp_path, **QUICK)
    assert "no such order" not in warnings_of(result)
    listed = {(one["change"], one["order"]) for one in read_rows(tmp_path / "changes.csv")}
    assert listed == {("shipped", "A"), ("cancelled", "C"), ("new", "Rush")}


def test_a_cancellation_rescues_an_order():
    tables = lathe_and_mill()
    tables["orders"][1] |= {"due": "2027-03-02", "tardiness_cost": 500}
    first = solve(quietly(**tables), **QUICK)
    del tables["orders"][0]
    result = replan(quietly(**tables), first, **QUICK)
    assert result.cost == 0 and ("rescued", "B") in kinds(result)


@pytest.mark.parametrize("start", ["2027-03-01 08:00", "2027-02-22 08:00"])
def test_the_previous_schedule_is_read_by_its_dates(monday, start):
    saturday = [{"day": day, "from": "08:00", "to": "16:00"} for day in ("Mon-Fri", "2027-03-06")]
    result = next_plan(monday, calendar=saturday, settings={"start": start, "preset": "factory"})
    assert result.moved == Moved(0, 0, 5) and jobs(result)["C", 10] != jobs(monday)["C", 10]


def test_a_changed_routing(monday, tmp_path):
    routing = [
        {"item": "Shaft", "step": 15, "machine": "Saw", "run": 1},
        {"item": "Shaft", "step": 20, "machine": "Other mill", "run": 60},
    ]
    progress = [row("A", 10, machine="Lathe", start=0, end=200)]
    write_json(tmp_path / "p.json", lathe_and_mill(routing=routing, progress=progress))
    result = replan(tmp_path / "p.json", monday, 240, **QUICK)
    assert "has no step 10 to schedule; the row is left out" in warnings_of(result)
    assert result.moved.far == 3 and {("added", "A"), ("dropped", "C")} <= kinds(result)


def test_frozen_work_keeps_its_order_against_a_rush(monday):
    rush = {"order": "Rush", "item": "Shaft", "due": 0, "tardiness_cost": 10**5}
    news = {
        "orders": [*lathe_and_mill()["orders"], rush],
        "progress": [row("A", 10, start=0, end=500)],
    }
    assert jobs(next_plan(monday, **news))["Rush", 10][0] == 500
    settings = lathe_and_mill()["settings"] | {"frozen": "1 d"}
    found = jobs(next_plan(monday, calm=0, settings=settings, **news))
    assert found["B", 10][0] == found["A", 20][0] == 500 and found["Rush", 10][0] == 980
    pins = [row("Rush", 10, start=700)]
    found = jobs(next_plan(monday, settings=settings, pins=pins, **news))
    assert found["Rush", 10][0] == 700 and found["B", 10][0] == 760


def test_a_filled_in_workbook_gives_the_progress_and_carries_it_on(cli, tmp_path):
    path, book_path = tmp_path / "p.json", tmp_path / "schedule.xlsx"
    write_json(path, lathe_and_mill())
    options = ("--generations", 1, "--xlsx", "--out", tmp_path)
    assert cli("solve", path, *options)[0] == 0
    book = openpyxl.load_workbook(book_path)
    header = [cell.value for cell in book["Lathe"][1]]
    filled = (datetime(2027, 3, 1, 9), datetime(2027, 3, 1).date(), 5)
    for name, value in zip(("actual_start", "actual_end", "actual_quantity"), filled, strict=True):
        cell = book["Lathe"].cell(2, header.index(name) + 1)
        assert cell.value is None
        cell.value = value
    book.save(book_path)
    for now in ("2027-03-02", "2027-03-02 09:00"):
        status, printed = cli("replan", path, book_path, "--now", now, *options)
        first = read_rows(tmp_path / "schedule.csv")[0]
        assert status == 0 and "operations moved" in printed
        assert [first[name] for name in ("order", "quantity", "made_before")] == ["A", "3", "5"]
    assert (tmp_path / "previous.xlsx").exists()


def test_the_command_writes_a_schedule_that_check_accepts_and_resumes(cli, monday, tmp_path):
    path = tmp_path / "p.json"
    write_json(path, lathe_and_mill(downtime=[{"machine": "Lathe", "from": 240, "to": 300}]))
    monday.schedule.to_csv(tmp_path / "schedule.csv")
    command = ("replan", path, tmp_path, "--now", 240, "--as-planned", "--out", tmp_path)
    for more in ((), ("--resume",)):
        status, printed = cli(*command, "--generations", 1, *more)
        assert status == 0 and "2 orders became late: A, B" in printed
        assert summary_in(tmp_path)["moved"] == {"operations": 3, "far": 0, "of": 5, "soon": 0}
    status, printed = cli("check", path, tmp_path, "--now", 240)
    assert status == 0 and f"cost {summary_in(tmp_path)['cost']:.2f}" in printed


def test_bad_arguments(monday, tmp_path):
    problem = quietly(**lathe_and_mill())
    assert '--now: now "soon"' in faults_of(replan, problem, monday, "soon")
    assert "another's schedule" in faults_of(replan, "small", monday)
    for calm in (-1, float("nan"), "1"):
        with pytest.raises(OptionError, match="calm"):
            replan(problem, monday, calm=calm)


def test_a_problem_without_its_tables_is_replanned_too(tmp_path):
    (tmp_path / "shop.txt").write_text("2 1\n0 5 5 1 1\n0 5 10 1 1\n")
    first = solve(tmp_path / "shop.txt", **QUICK)
    result = replan(first.schedule.problem, first, 3, True, **QUICK)
    assert result.moved == Moved(0, 0, 1) and len(result.schedule.problem.started) == 1


def test_bare_end_dates_late_starts_and_ends_in_downtime():
    progress = [
        row("A", 10, start="2027-03-01", end="2027-03-01"),
        row("B", 10, start=500, end=900),
    ]
    down = [{"machine": "Lathe", "from": 600, "to": 700}]
    problem = quietly(**lathe_and_mill(progress=progress, downtime=down))
    assert problem.started[0].progress[1:3] == (0, 480)
    text = "\n".join(map(str, problem.warnings))
    assert "use the table pins" in text and "row 2: Lathe is down" in text


def test_one_warning_names_all_that_a_begun_step_takes_as_done():
    (warning,) = quietly(**case_tables("begun-short")).warnings
    assert "Wheel" in warning.message and "Motor" in warning.message


def test_a_quantity_without_an_end_runs_on_with_no_new_setup(tmp_path):
    tables = case_tables("partial-lot")
    tables["progress"][1] |= {"start": 400, "end": None}
    result = solve(quietly(**tables), out=tmp_path, **QUICK)
    assert jobs(result) == {("A", 10): (400, 480 + 4 * 60, 8)}
    assert load_schedule(quietly(**tables), tmp_path).cost == result.cost

"""What the tables mean."""

import pandas
import pytest
from helpers import CASES, DATA, case_tables, faults_of, needs_data, one_step, quietly

from gast_deap import InputWarning, build_problem, load_problem, solve
from gast_deap.problems.generating import SIZES, generate_tables


def best_schedule(name):
    return solve(CASES / f"{name}.json", generations=2, seed=1).schedule


@pytest.mark.parametrize(
    ("name", "spans"),
    [
        ("bought-casting", [(960, 1440)]),
        ("short-friday", [(2160, 4560)]),
        ("lathe-service", [(700, 1000)]),
        ("overrun", [(0, 720), (720, 1200)]),
    ],
)
def test_cases_run_at_their_known_times(name, spans):
    assert [(row["start"], row["end"]) for row in best_schedule(name).rows()] == spans


def test_dates_come_out_on_the_calendar():
    schedule = best_schedule("short-friday")
    (row,) = schedule.rows()
    assert (str(row["start_at"]), str(row["end_at"])) == (
        "2027-01-12 08:00:00",
        "2027-01-19 12:00:00",
    )
    assert schedule.orders[0].due == 3840


def test_explosion_multiplies_quantities_and_passes_through_phantoms():
    problem = build_problem(
        orders=[{"order": "A", "item": "Top", "due": 1000, "quantity": 2}],
        bom=[
            {"parent": "Top", "child": "Kit", "quantity": 2},
            {"parent": "Kit", "child": "Pin", "quantity": 2},
            {"parent": "Kit", "child": "Pin", "quantity": 0.5},
            {"parent": "Kit", "child": "Bolt"},
        ],
        routing=[
            {"item": "Top", "step": 100, "machine": "M", "setup": 30},
            {"item": "Top", "step": 100, "machine": "N", "setup": 20, "transfer": 4.2},
            {"item": "Top", "step": 20, "run": 50},
            {"item": "Pin", "step": 1, "machine": "M", "run": 0.3},
        ],
        items=[{"item": "Bolt", "lead_time": 77}],
    )
    pin, first, last = problem.operations
    assert (pin.part, pin.quantity, pin.options[0].duration) == ("Top > Kit > Pin", 10, 3)
    assert (pin.due, pin.tardiness_rate, pin.successor) == (1000 - 25 - 100, 0, 1)
    assert (first.step, first.release, pin.release, first.due) == (20, 77, 0, None)
    assert (last.due, last.earliness_rate, last.tardiness_rate) == (1000, 500, 1000)


def test_a_milestone_dates_its_item_and_the_children():
    tables = case_tables("part-at-two-levels")
    plain = build_problem(**tables)
    part = next(op for op in plain.operations if op.item == "Stage")
    moved = build_problem(
        **tables, milestones=[{"order": part.order, "item": part.item, "due": part.due - 50}]
    )
    shifts = {
        a.part: a.due - b.due
        for a, b in zip(plain.operations, moved.operations, strict=True)
        if a.due
    }
    assert shifts == {name: 50 * name.startswith(part.part) for name in shifts}


def test_progress_drops_what_feeds_it():
    routing = [{"item": "Shaft", "step": step, "machine": "Lathe", "run": 10} for step in (1, 2, 3)]
    row = {"order": "A", "part": "Shaft", "step": 2, "start": -5, "end": 30}
    problem = build_problem(**one_step(routing=routing, progress=[row]))
    assert [op.step for op in problem.operations] == [3]
    assert [(op.step, *op.progress[:4]) for op in problem.started] == [(2, "Lathe", -5, 30, 30)]


def test_a_problem_that_is_all_done_still_has_its_cost(tmp_path):
    row = {"order": "A", "part": "Shaft", "step": 10, "start": 0, "end": 960}
    for algorithm in ("memetic", "gast"):
        assert (
            solve(build_problem(**one_step(progress=[row])), algorithm=algorithm, out=tmp_path).cost
            == 1000
        )


def chain(depth, fan=1):
    names = [[f"L{level}x{side}" for side in range(fan)] for level in range(depth)]
    return {
        "orders": [{"order": "A", "item": "L0x0", "due": 10}],
        "routing": [
            {"item": name, "step": 1, "machine": "M", "run": 1} for row in names for name in row
        ],
        "bom": [
            {"parent": parent, "child": child}
            for upper, lower in zip(names, names[1:], strict=False)
            for parent in upper
            for child in lower
        ],
    }


def test_a_bill_2000_levels_deep_solves():
    assert solve(quietly(**chain(2000)), time_limit=0.2).schedule.orders[0].completion == 2000


def test_a_bill_that_explodes_past_the_limit_is_refused_unbuilt():
    assert "more than the limit of 500,000" in faults_of(build_problem, **chain(60, fan=2))


def test_every_fault_is_listed_with_its_row():
    orders = [{"order": "A", "item": "Shaft", "due": 1, "line": 1}] * 2 + [
        {"order": "B", "item": "Shat", "due": "x"}
    ]
    bom = [{"parent": "P", "child": "Q"}, {"parent": "Q", "child": "P"}]
    text = faults_of(
        build_problem, **one_step(run=-1, orders=orders, bom=bom, machines=[{"ready": 1}])
    )
    for expected in (
        'orders, row 2: order "A/1" is repeated',
        'orders, row 3: the ordered item "Shat" has no routing; did you mean "Shaft"?',
        'orders, row 3: due "x" is not a number',
        'routing, row 1: run "-1" is negative',
        "bom, row 2: the bill of materials is circular: P > Q > P",
        'machines: the column "machine" is missing',
    ):
        assert expected in text


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (one_step(run=float("nan")), "not a finite number"),
        (one_step(due=float("inf")), "not a finite number"),
        (one_step(run=2e9), "horizon"),
        (one_step(due=1.5), "whole number of minutes"),
        (one_step(due="2027-01-04"), 'needs the setting "start"'),
        (one_step(settings={"tardines_cost": 1}), 'did you mean "tardiness_cost"'),
        (one_step(settings={"component_due": "soon"}), '"planned" or "parent_start"'),
        (one_step(settings={"minutes_per_day": 0}), "at least 1"),
        (
            one_step(
                settings={"start": "2027-01-04"}, calendar=[{"day": "Mon", "from": "", "to": ""}]
            ),
            "no working time",
        ),
        (one_step(holidays=[{"date": "2027-01-04"}]), 'needs the setting "start"'),
        (one_step(downtime=[{"machine": "Lathe", "from": 5, "to": 1}]), "ends before it begins"),
        (one_step(machines=[{"machine": "Lathe", "count": 0}]), "more than 0"),
        (one_step(milestones=[{"order": "A", "item": "Shaft", "due": 1, "step": 3}]), "no step 3"),
        (
            one_step(progress=[{"order": "A", "part": "Shft", "step": 10, "start": 0, "end": 1}]),
            '"Shaft"?',
        ),
        (one_step(version=2), "format version 2"),
        ({"orders": one_step()["orders"]}, 'the table "routing" is missing'),
    ],
)
def test_bad_input_names_its_cause(tables, message):
    assert message in faults_of(build_problem, **tables)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (one_step(mashines=[]), 'did you mean "machines"'),
        (one_step(suppliers=[]), "suppliers: is not a table that we know"),
        (one_step(machines=[{"machine": "Lathe", "cuont": 2}]), 'did you mean "count"'),
        (one_step(machines=[{"machine": "Lahte", "count": 2}]), 'did you mean "Lahte"'),
        (one_step(downtime=[{"machine": "lathe", "from": 0, "to": 5}]), 'did you mean "Lathe"'),
        (one_step(items=[{"item": "Shaf", "lead_time": 5}]), 'did you mean "Shaft"'),
    ],
)
def test_nothing_is_ignored_in_silence(tables, message):
    with pytest.warns(InputWarning, match=message):
        build_problem(**tables)


def test_a_mistyped_item_is_noticed_but_a_series_is_not():
    tables = one_step(
        bom=[{"parent": "Shaft", "child": c} for c in ("Flnage", "Bolt M6", "Bolt M8")]
    )
    tables["routing"] += [{"item": item, "step": 1} for item in ("Flange", "Bolt M8")]
    (warning,) = quietly(**tables).warnings
    assert str(warning).endswith(
        'row 1: "Flnage" has no routing, so it counts as bought; did you mean "Flange"?'
    )


def test_pandas_frames_are_tables():
    tables = generate_tables(SIZES["small"])
    frames = {name: pandas.DataFrame(rows) for name, rows in tables.items()}
    assert build_problem(**frames).fingerprint == build_problem(**tables).fingerprint


@pytest.mark.parametrize(
    ("name", "machining", "assembly"), [("small", 25, 9), ("medium", 57, 10), ("large", 118, 17)]
)
def test_bundled_and_generated_problems_have_the_papers_counts(name, machining, assembly):
    for problem in (load_problem(name), build_problem(**generate_tables(SIZES[name], 5))):
        on_machines = sum(op.options[0].machine is not None for op in problem.operations)
        assert (on_machines, len(problem.operations) - on_machines) == (machining, assembly)


def test_job_shop_files(tmp_path):
    path = tmp_path / "shop.txt"
    path.write_text("1 2\n1 20 30 0.5 2\t0 10 25 1 0.25\n")
    schedule = solve(path, generations=1).schedule
    rows = [tuple(row.values())[:7] for row in schedule.rows()]
    assert rows == [("J1", "J1", 1, "M1", 10, 30, 30), ("J1", "J1", 2, "M0", 30, 40, 40)]
    assert schedule.cost == 15 * 0.25
    path.write_text("1 2\n1 20 30 0.5 2\n7 10 25 1 -1\n")
    assert "row 3: machine 7 does not exist" in faults_of(load_problem, path)


@needs_data
def test_a_small_job_shop_has_its_published_optimum():
    path = DATA / "jit-jobshop" / "tight-equal-10x2.txt"
    assert solve(path, generations=10, seed=1).cost == pytest.approx(461.96)


@pytest.mark.parametrize(
    ("header", "cell", "duration", "attended"),
    [
        ("efficiency", 0.8, 138, 13),
        ("efficiency", "80%", 138, 13),
        ("Efficiency (%)", 80, 138, 13),
        ("efficiency", 1.1, 100, 10),
        ("efficiency", None, 110, 10),
    ],
)
def test_efficiency_scales_setup_and_run_alone(header, cell, duration, attended):
    tables = one_step(machines=[{"machine": "Lathe", header: cell}], crews=[{"crew": "Setter"}])
    tables["routing"][0] |= {"setup": 10, "transfer": 30, "crew": "Setter", "attends": "setup"}
    (way,) = build_problem(**tables).operations[0].options
    assert (way.duration, way.attended, way.transfer) == (duration, attended, 30)


@pytest.mark.parametrize("cell", [0, -1, 7, "fast"])
def test_an_efficiency_that_cannot_be_meant_is_refused(cell):
    tables = one_step(machines=[{"machine": "Lathe", "efficiency": cell}])
    assert "machines, row 1: efficiency" in faults_of(build_problem, **tables)

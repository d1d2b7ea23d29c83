import numpy as np
import openpyxl
import pytest
from helpers import case_tables, faults_of, one_step, quietly, read_rows, write_files

from gast_deap import (
    Schedule,
    ScheduleError,
    build_problem,
    dispatch,
    explain,
    load_problem,
    load_schedule,
    solve,
)
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.plans import Genes
from gast_deap.problems.model import Placement

ORDERS = "order,item,due\nA,Door,100\n"
ROUTING = "item,step,machine,run,family\nDoor,1,Booth,5,White\nDoor,2,Booth,5,Black\n"


def two_jobs(**tables):
    return {
        "orders": [{"order": item, "item": item, "due": 0} for item in "FG"],
        "routing": [{"item": item, "step": 1, "machine": "M", "run": 10} for item in "FG"],
        **tables,
    }


def test_the_most_specific_changeover_wins():
    keys = [
        (m, f, t) for m in ("M", None) for f, t in ("FG", (None, "G"), ("F", None), (None, None))
    ]
    rows = [{"machine": m, "from": f, "to": t, "time": n} for n, (m, f, t) in enumerate(keys, 1)]
    for first in range(8):
        problem = build_problem(**two_jobs(changeovers=rows[first:]))
        assert problem.changeovers.between("M", "M", "F", "G").time == first + 1
        assert problem.changeovers.between("M", "M", "G", "G").time == 0
        assert (
            engine_of(problem).time(make_genes([0, 1]), "earliest").plan.starts[1] == 10 + first + 1
        )


def make_genes(order):
    return Genes(np.array(order, np.int32))


@pytest.mark.parametrize(
    ("tables", "starts", "message"),
    [
        ({}, (0, 15), None),
        ({}, (0, 14), "leaves 4 minutes for a changeover of 5"),
        ({"downtime": [{"machine": "M", "from": 11, "to": 14}]}, (0, 17), "leaves 4 minutes"),
        (
            {"downtime": [{"machine": "M", "from": 11, "to": 14, "every": "day"}]},
            (0, 17),
            "leaves 4",
        ),
        (
            {"downtime": [{"machine": "M", "from": 11, "to": 14, "pause": "yes"}]},
            (0, 17),
            "leaves 4",
        ),
        (
            {"machines": [{"machine": "M", "family": "G"}], "settings": {"now": 9}},
            (13, 40),
            "leaves 4",
        ),
    ],
)
def test_the_checker_wants_time_for_a_changeover(tables, starts, message):
    problem = build_problem(**two_jobs(changeovers=[{"time": 5, "cost": 7}], **tables))
    placements = [Placement("M", start, start + 10, start + 10) for start in starts]
    if message:
        with pytest.raises(ScheduleError, match=message):
            Schedule(problem, placements)
    else:
        schedule = Schedule(problem, placements)
        assert schedule.changeover == 7 and [row["changeover"] for row in schedule.rows()] == [0, 5]


def test_work_in_progress_sets_the_family_and_holds_its_member():
    done = {"order": "F", "part": "F", "step": 1, "start": 0, "end": 10}
    tables = two_jobs(changeovers=[{"time": 5}], progress=[done], settings={"now": 30})
    schedule = solve(build_problem(**tables), generations=1).schedule
    assert schedule.placements[0].start == 35
    assert explain(schedule)["G"].chain[-1].reason == "changeover"
    tables = case_tables("one-setter") | {"settings": {"now": 10}}
    tables["progress"] = [{"order": "A", "part": "Pin", "step": 10, "start": 0, "end": 300}]
    schedule = solve(build_problem(**tables), generations=1).schedule
    assert [(place.start, place.crew) for place in schedule.placements] == [
        (60, "Setter"),
        (0, "Setter"),
    ]
    why = explain(schedule)["B"]
    assert why.chain[-1].reason == "crew" and "Setter" in str(why)


@pytest.mark.parametrize(
    ("second", "away", "message"),
    [
        ((60, "Setter#1"), None, None),
        ((0, "Setter#2"), None, None),
        ((59, "Setter#1"), None, "starts with Setter#1 at 59 and overlaps"),
        ((60, None), None, "is attended by nobody, but needs a member of the crew Setter"),
        ((60, "Setter#3"), None, "is attended by Setter#3"),
        ((60, "Setter#2"), "Setter#2", "Setter#2 is absent for some of that time"),
        ((60, "Setter#2"), "Setter", "Setter#2 is absent for some of that time"),
        ((60, "Setter#1"), "Setter#2", None),
    ],
)
def test_the_checker_wants_a_free_member(second, away, message):
    tables = case_tables("one-setter") | {"crews": [{"crew": "Setter", "count": 2}]}
    tables["downtime"] = [{"machine": away, "from": 119, "to": 200}] * bool(away)
    (start, member), problem = second, build_problem(**tables)
    placements = [
        Placement("Lathe 1", 0, 300, 300, "Setter#1"),
        Placement("Lathe 2", start, start + 300, start + 300, member),
    ]
    if message:
        with pytest.raises(ScheduleError, match=message):
            Schedule(problem, placements)
    else:
        assert Schedule(problem, placements).tardiness == pytest.approx(start * 1000 / 480)


def test_rows_on_one_machine_may_differ_in_their_crew(cli, tmp_path):
    tables = one_step(due=0, crews=[{"crew": "Senior"}, {"crew": "Junior"}])
    step = tables["routing"][0]
    tables["routing"] = [step | {"crew": "Junior"}, step | {"crew": "Senior", "run": 60}]
    problem = build_problem(**tables)
    solve(problem, generations=1, out=tmp_path, xlsx=True)
    assert [(row["crew"], row["end"]) for row in read_rows(tmp_path / "schedule.csv")] == [
        ("Senior", "60")
    ]
    assert load_schedule(problem, tmp_path).cost == 125
    assert openpyxl.load_workbook(tmp_path / "schedule.xlsx")["Senior"]["C2"].value == "A"


@pytest.mark.parametrize(
    "text",
    [
        "machine,from,to,time\nBooth,White,Black,30\nBooth,Black,White,90\n",
        "Changeovers\nto,from,machine,time (h)\nBlack,White,Booth,0.5\nWhite,Black,Booth,1.5\n",
        "Booth,White,Black\nWhite,,30\nBlack,90,-\n",
        "Booth,White,Black\n\nWhite,,30\n,,\nBlack,90,\n",
        "Paint line\n\nBooth (h);Black;White\nWhite;0,5;\nBlack;x;1:30:00\n",
        ",Title,,\n,Booth,White,Black\n,White,,30\n\n,Booth,White,Black\n,Black,90,\n",
    ],
)
def test_changeovers_as_a_list_or_a_matrix(tmp_path, text):
    write_files(tmp_path, orders=ORDERS, routing=ROUTING, changeovers=text)
    rows = load_problem(tmp_path).changeovers.rows
    assert rows == {("Booth", "White", "Black"): (30, 0), ("Booth", "Black", "White"): (90, 0)}


def test_a_workbook_with_two_matrices_and_a_blank_corner(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "notes"
    matrices = "Booth,White,Black\nWhite,,30\n\n,White,Black\nBlack,4,2"
    for name, text in (("orders", ORDERS), ("routing", ROUTING), ("Changeovers", matrices)):
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(
                [int(cell) if cell.isdigit() else cell or None for cell in line.split(",")]
            )
    book.save(tmp_path / "shop.xlsx")
    times = {
        key: row.time for key, row in load_problem(tmp_path / "shop.xlsx").changeovers.rows.items()
    }
    assert times == {
        ("Booth", "White", "Black"): 30,
        (None, "Black", "White"): 4,
        (None, "Black", "Black"): 2,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Booth,White,Black\nWhite,,soon\n", 'row 2: time "soon" is not a number'),
        ("Booth,White,\nWhite,,30\n", "row 2: column 3 has no family"),
        ("Maschine,Von,Nach,Zeit\nBooth,White,Black,30\n", "row 1: begins neither a list"),
        ("machine,from,to\nBooth,White,Black\n", 'neither a column "time"'),
        ("to,time\nBlack,5\nBlack,6\n", "row 3: this changeover has another time or cost in row 2"),
        ("to,cost\nBlack,-5\n", 'cost "-5" is negative'),
    ],
)
def test_bad_changeovers_name_their_row(tmp_path, text, message):
    write_files(tmp_path, orders=ORDERS, routing=ROUTING, changeovers=text)
    assert message in faults_of(load_problem, tmp_path)


def test_a_family_that_no_routing_uses_gets_a_warning():
    problem = quietly(**one_step(changeovers=[{"to": "Shaftt", "time": 1}]))
    assert 'no routing uses the family "Shaftt"; did you mean "Shaft"?' in str(problem.warnings[0])


@pytest.mark.parametrize(
    ("crews", "message"),
    [
        ([{"crew": "Seter"}], 'there is no crew "Setter"; did you mean "Seter"'),
        ([{"crew": "Setter"}, {"crew": "Cell"}], '"Cell" is also a machine'),
        ([{"crew": "Setter", "count": 1.5}], "count must be a whole number"),
        ([{"crew": "Setter", "calendar": "nights"}], "share no hours"),
    ],
)
def test_bad_crews_name_their_cause(crews, message):
    tables = case_tables("setter-goes-home") | {"crews": crews, "machines": []}
    tables["calendar"].append({"name": "nights", "day": "Mon-Fri", "from": "22:00", "to": "06:00"})
    assert message in faults_of(build_problem, **tables)


def test_many_families_on_many_machines_stay_sparse():
    names = [f"F{number}" for number in range(1000)]
    problem = build_problem(
        orders=[{"order": name, "item": name, "due": 0, "earliness_cost": 0} for name in names],
        routing=[
            {"item": name, "step": 1, "machine": f"M{n % 50}", "run": 9}
            for n, name in enumerate(names)
        ],
        changeovers=[{"to": name, "time": n % 7} for n, name in enumerate(names)],
    )
    engine = engine_of(problem)
    assert engine.flat.plant.changeovers.nbytes < 200_000 and engine.searches == ("timeline",)
    assert solve(problem, time_limit=0.3).cost <= dispatch(problem).cost

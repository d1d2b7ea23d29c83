"""Skills, shares and handover: reading them, checking them, and writing and reading assignments."""

import pytest
from helpers import faults_of, quietly, read_rows

from gast_deap import InputWarning, Schedule, build_problem, load_schedule, solve
from gast_deap.problems import Placement, Seat, Stint, find_violations
from gast_deap.problems.reading import check_schedule
from gast_deap.problems.writing import Outputs, write_csv

SHIFTS = {"early": ("06:00", "14:00"), "late": ("14:00", "22:00"), None: ("06:00", "22:00")}


def welding(runs=(600,), crew="Welding", people="early late", **tables):
    """Each order has a machine of its own. The welders are W1, W2 and so on."""
    names = {f"W{n}": shift for n, shift in enumerate(people.split(), 1)}
    return {
        "settings": {"start": "2027-01-04 06:00", "spread": 0},
        "calendar": [
            {"name": name, "day": "Mon-Fri", "from": begin, "to": end}
            for name, (begin, end) in SHIFTS.items()
        ],
        "crews": [
            {"crew": name, "calendar": None if shift == "both" else shift}
            for name, shift in names.items()
        ],
        "skills": [{"crew": name, "skill": "Welding"} for name in names],
        "orders": [{"order": f"O{n}", "item": f"I{n}", "due": 0} for n in range(len(runs))],
        "routing": [
            {"item": f"I{n}", "step": 10, "machine": f"M{n}", "run": run, "crew": crew}
            for n, run in enumerate(runs)
        ],
        **tables,
    }


def planned(tables):
    return solve(quietly(**tables), generations=2, population=4, seed=1, bound_time=0).schedule


def parts(schedule, order="O0"):
    rows = (row for row in schedule.assignments() if row["order"] == order)
    return [(row["member"], row["from"], row["to"]) for row in rows]


@pytest.mark.parametrize(
    ("written", "shares"),
    [
        ("Welding x0.5", [0.5]),
        ("Welding x 0,5", [0.5]),
        ("0.25 × Welding", [0.25]),
        ("Welding x1/3", [1 / 3]),
        ("Welding x50%", [0.5]),
        ("Welding x1.5", [1, 0.5]),
        ("Welding x2", [1, 1]),
    ],
)
def test_shares_are_read_as_people_write_them(written, shares):
    (op,) = quietly(**welding(crew=written, people="both both")).operations
    assert op.options[0].needs == tuple(Seat("Welding", share) for share in shares)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"crew": "Weldnig x0.5"}, 'no crew "Weldnig"; did you mean "Welding"'),
        ({"crew": "Welding x0"}, '"Welding x0" needs nobody'),
        ({"crew": "Welding x3"}, 'needs 3 of "Welding", which has 2'),
        ({"crew": "Welding x2; W1"}, "needs 3 different people"),
        ({"crew": "Welding x2"}, "share no hours"),
        ({"skills": [{"crew": "W7", "skill": "Welding"}]}, 'row 1: there is no crew "W7"'),
    ],
)
def test_faults_name_their_cause(changes, cause):
    assert cause in faults_of(quietly, **welding(**changes))


def test_a_mistyped_skill_gets_a_warning_and_one_cell_may_list_several():
    skills = [{"crew": "W1", "skill": "Painting; Welding"}, {"crew": "W2", "skill": "Weldign"}]
    with pytest.warns(InputWarning, match='skill "Weldign"; did you mean "Welding"'):
        problem = build_problem(**welding(skills=skills))
    assert problem.qualified["Welding"] == problem.qualified["Painting"] == ("W1",)


def test_a_skill_with_a_crews_name_lets_others_stand_in():
    schedule = planned(welding(crew="W1", skills=[{"crew": "W2", "skill": "W1"}]))
    assert parts(schedule) == [("W1", 0, 480), ("W2", 480, 600)]


def test_rows_that_differ_only_in_crew_are_one_skill():
    tables = welding(skills=[])
    tables["routing"] = [tables["routing"][0] | {"crew": name} for name in ("W1", "W2")]
    assert parts(planned(tables)) == [("W1", 0, 480), ("W2", 480, 600)]


def test_a_job_pauses_only_while_all_are_busy():
    """Two begin, and the one late welder finishes the shorter job first."""
    schedule = planned(welding((540, 600), people="early early late"))
    assert [part[1:] for part in parts(schedule, "O0")] == [(0, 480), (480, 540)]
    assert [part[1:] for part in parts(schedule, "O1")] == [(0, 480), (540, 660)]


def test_in_a_team_only_the_seat_of_the_one_who_leaves_changes_hands():
    schedule = planned(welding(crew="Welding x2", people="early late both"))
    assert sorted(parts(schedule)) == [("W1", 0, 480), ("W2", 480, 600), ("W3", 0, 600)]


def test_a_job_spans_an_absence_if_nobody_can_take_over():
    absence = [{"machine": "W1", "from": 60, "to": 90}]
    schedule = planned(welding((100,), people="both", downtime=absence))
    assert parts(schedule) == [("W1", 0, 60), ("W1", 90, 130)]


def test_a_running_job_waits_for_a_colleague_who_is_busy():
    tables = welding((300, 200), people="both both")
    tables["settings"]["now"] = 100
    tables["downtime"] = [{"machine": "W1", "from": 100, "to": 5000}]
    tables["progress"] = [
        {"order": f"O{n}", "part": f"I{n}", "step": 10, "start": 0, "crew": f"W{n + 1}"}
        for n in range(2)
    ]
    assert parts(planned(tables)) == [("W1", 0, 100), ("W2", 200, 400)]


@pytest.mark.parametrize(
    ("stints", "end", "fault"),
    [
        ([("W1", 0, 480), ("W2", 480, 600)], 600, None),
        ([("W1", 0, 480), ("W2", 500, 620)], 620, None),
        ([], 1080, None),
        ([("W1", 0, 480), ("W3", 480, 600)], 600, "handed to W3 at 2027-01-04 14:00, who may not"),
        ([("W1", 0, 400), ("W2", 400, 600)], 600, "is attended for 520 minutes, but needs 600"),
        ([("W1", 0, 400), ("W2", 480, 680)], 680, "though nobody goes off duty"),
        ([("W1", 0, 480), ("W2", 480, 600, 0.5)], 600, "who are not its team"),
        ([("W1", 0, 480), ("W2", 480, 700)], 600, "outside its own time"),
    ],
)
def test_the_checker_knows_the_rules_of_a_handover(stints, end, fault):
    tables = welding()
    tables["crews"].append({"crew": "W3"})
    place = Placement("M0", 0, end, end, "W1", tuple(Stint(*one) for one in stints))
    found = [message for _, message in find_violations(quietly(**tables), {0: place})]
    assert fault in found[0] if fault else not found


def test_the_checker_sums_a_members_shares():
    problem = quietly(**welding((60, 60, 60), "Welding x0.4", "both"))
    places = {n: Placement(f"M{n}", 10 * n, 10 * n + 60, 10 * n + 60, "W1") for n in range(3)}
    ((number, message),) = find_violations(problem, places)
    assert number == 2 and "needs 120% of W1" in message


@pytest.fixture
def written(tmp_path):
    """The second job goes to W4, where a handover to the first who is free would take W3."""
    problem = quietly(**welding((540, 600), people="early early late late"))
    stints = [("W1", "W4", 540), ("W2", "W3", 600)]
    schedule = Schedule(
        problem,
        (
            Placement(f"M{n}", 0, end, end, first, (Stint(first, 0, 480), Stint(second, 480, end)))
            for n, (first, second, end) in enumerate(stints)
        ),
    )
    schedule.save(Outputs(tmp_path), "schedule.csv")
    schedule.to_xlsx(tmp_path / "schedule.xlsx")
    return schedule


def test_handovers_come_back_from_the_assignments_the_workbook_and_the_record(written, tmp_path):
    for source in (tmp_path, tmp_path / "schedule.xlsx", written):
        assert load_schedule(written.problem, source).placements == written.placements
    (tmp_path / "assignments.csv").unlink()
    assert load_schedule(written.problem, tmp_path).placements == written.placements


def test_rows_alone_are_handed_to_those_who_are_free(written, tmp_path):
    written.to_csv(tmp_path / "mine.csv")
    read = load_schedule(written.problem, tmp_path / "mine.csv")
    assert read.cost == written.cost and parts(read) == [("W1", 0, 480), ("W3", 480, 540)]


def test_check_finds_a_member_who_is_assigned_twice(written, tmp_path):
    rows = read_rows(path := tmp_path / "assignments.csv")
    assert list(rows[0])[:7] == ["order", "part", "step", "member", "from", "to", "share"]
    edited = ([cell.replace("W4", "W3") for cell in row.values()] for row in rows)
    write_csv(path, list(rows[0]), edited)
    (fault,) = check_schedule(written.problem, tmp_path).broken
    assert "starts with W3 at 2027-01-04 14:00 and overlaps" in str(fault)


def test_a_load_with_a_lot_that_needs_only_a_setter_reads_back(tmp_path):
    tables = welding(runs=(15, 15), people="both", machines=[{"machine": "Oven"}])
    tables["machines"][0]["shares_loads"] = "yes"
    for row, attends in zip(tables["routing"], ("setup", "all"), strict=True):
        row |= {"machine": "Oven", "setup": 10, "batch": 9, "family": "Heat", "attends": attends}
    written = Schedule(quietly(**tables), [Placement("Oven", 0, 25, 25, "W1")] * 2)
    written.save(Outputs(tmp_path), "schedule.csv")
    assert load_schedule(written.problem, tmp_path).placements == written.placements

"""Taillard's layout of job shops, and PSPLIB's projects."""

import pytest
from helpers import faults_of, summary_in

from gast_deap import InputWarning, load_problem, solve

STANDARD = "2 3\n1 3 2 2 3 2\n2 4 1 1 3 6\n"
BARE = "2 3\n3 2 2\n4 1 6\n1 2 3\n2 1 3\n"
TAILLARD = """Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound
   2   3  840612802  398197754  13  11
Times
 3 2 2
 4 1 6
Machines
 1 2 3
 2 1 3
"""
STARS = "*" * 72
PSPLIB = f"""{STARS}
jobs (incl. supersource/sink ):  5
{STARS}
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          3           2   3   4
   2        1          1           5
   3        1          1           5
   4        1          1           5
   5        1          0
{STARS}
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
{"-" * 72}
  1      1     0       0    0
  2      1     4       2    0
  3      1     3       2    1
  4      1     6       1    1
  5      1     0       0    0
{STARS}
RESOURCEAVAILABILITIES:
  R 1  R 2
    3    2
{STARS}
"""
PATTERSON = "5 2\n3 2\n0 0 0 3 2 3 4\n4 2 0 1 5\n3 2 1 1 5\n6 1 1 1 5\n0 0 0 0\n"


@pytest.fixture
def written(tmp_path):
    def write(name, text, encoding="utf-8", newline="\n"):
        (tmp_path / name).write_text(text, encoding, newline=newline)
        return tmp_path / name

    return write


@pytest.mark.parametrize("saved", [("utf-8", "\r"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
@pytest.mark.parametrize(
    ("text", "format"), [(TAILLARD, None), (TAILLARD, "job-shop"), (BARE, "taillard")]
)
def test_taillards_layout_is_the_same_shop(written, text, format, saved):
    problem = load_problem(written("a.txt", text, *saved), format=format)
    standard = load_problem(written("b.txt", STANDARD), format="job-shop")
    assert problem.fingerprint == standard.fingerprint


def test_one_of_several_instances_is_chosen_by_its_number(written):
    path = written("ten.txt", TAILLARD + TAILLARD.replace(" 6\n", " 60\n"))
    with pytest.warns(InputWarning, match="holds 2 instances"):
        assert solve(path, generations=0).fitness == 13
    assert solve(f"{path}#2", generations=0).fitness == 67
    assert "none is number 3" in faults_of(load_problem, f"{path}#3")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TAILLARD.replace(" 4 1 6", " 4 1"), "row 5: has 2 numbers for 3 machines"),
        (TAILLARD.replace(" 2 1 3\n", ""), "row 2: announces 2 jobs"),
        (TAILLARD.replace(" 2 1 3", " 2 2 3"), "row 8: must name each machine once"),
        (TAILLARD.replace(" 4 1 6", " 4 1.5 6"), 'row 5: "1.5" is not a whole number'),
        (STANDARD, "row 1: announces 2 jobs"),
        ("2 2\nprocessing times :\n1 2\n3 4\n", "permutation flow shop"),
        ("", "begins with its numbers"),
    ],
)
def test_a_faulty_taillard_file_is_refused(written, text, cause):
    assert cause in faults_of(load_problem, written("a.txt", text), format="taillard")


@pytest.mark.parametrize(("name", "text"), [("a.sm", PSPLIB), ("a.rcp", PATTERSON)])
def test_a_project_is_read_by_its_suffix_and_its_result_says_makespan(written, cli, name, text):
    path = written(name, text, "utf-8-sig", "\r\n")
    status, printed = cli("solve", path, "--generations", 0, "--out", path.parent / "out")
    assert status == 0 and "\nmakespan 7\n" in printed
    assert summary_in(path.parent / "out")["makespan"] == 7


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.sm", PSPLIB[:500], "is not a whole file"),
        ("a.rcp", PATTERSON[:-8], "ends too soon"),
        ("a.rcp", PATTERSON.replace("3 2\n0", "1 2\n0"), "resource 1 has 1 units"),
        ("a.rcp", PATTERSON.replace("6 1 1 1 5", "6 1 1 1 9"), "successor 9"),
        (
            "a.mm",
            PSPLIB.replace("   4        1", "   4        2").replace(
                "  5      1     0", "         2     9       1    0\n  5      1     0"
            ),
            "job 4 has 2 modes",
        ),
    ],
)
def test_a_faulty_project_is_refused(written, name, text, cause):
    assert cause in faults_of(load_problem, written(name, text))

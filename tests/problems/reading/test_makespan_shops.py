"""The standard text formats of job shops."""

import pytest
from helpers import faults_of

from gast_deap import load_problem, solve

# Both jobs need 7 minutes of the second machine, which nothing reaches before minute 2.
JOB_SHOP = "# a comment\n instance two\n2 2\n0 3 1 4\n\n0\t2 1 3\n"
FLEXIBLE = "2 2 1.5\n2 1 1 3 1 2 4\n2 2 1 2 2 9 1 2 3\n"


@pytest.mark.parametrize(
    ("text", "form"), [(JOB_SHOP, "job-shop"), (FLEXIBLE, "flexible-job-shop")]
)
def test_the_cost_is_the_makespan(cli, tmp_path, text, form):
    (path := tmp_path / "two").write_text(text)
    result = solve(load_problem(path, format=form), generations=2, out=tmp_path / "out")
    assert result.cost == 9 == max(place.end for place in result.schedule.placements)
    assert cli("check", path, tmp_path / "out", "--format", form)[1].endswith("cost 9.00\n")


def test_jobs_may_differ_in_length_and_come_back_to_a_machine(tmp_path):
    (path := tmp_path / "two").write_text("2 2\n0 3 1 4 0 5 -1 -1\n1 2 -1 -1\n")
    assert solve(load_problem(path, format="job-shop"), generations=1).cost == 12
    path.write_text("2 2\n0 3 1 4\n1 2\n")
    with pytest.warns(match="row 3: has 1 step for 2 machines"):
        assert len(load_problem(path, format="job-shop").operations) == 4


@pytest.mark.parametrize(
    ("text", "form", "message"),
    [
        ("", "job-shop", "row 1: a job shop file begins with"),
        ("3 2\n0 3 1 4\n", "job-shop", "row 1: announces 3 jobs, but 1 rows follow"),
        ("1 2\n0 3 2 4\n", "job-shop", "row 2: machine 2 does not exist"),
        ("1 2\n0 3 1 -4\n", "job-shop", 'row 2: "-4" is not a whole number'),
        ("1 2\n0 3 -1 -1 1 4\n", "job-shop", "row 2: has a -1, which may only stand"),
        ("1 2\n-1 -1\n", "job-shop", "row 2: has no steps"),
        (FLEXIBLE, "job-shop", "row 2: has 7 numbers"),
        ("1 2\n2 1 1 3 1 2\n", "flexible-job-shop", "row 2: ends before its last step"),
        ("1 2\n1 1 1 3 5\n", "flexible-job-shop", "row 2: has 1 numbers more"),
        ("1 2\n1 2 1 3 1 4\n", "flexible-job-shop", "two times on machine 1"),
        ("2 2\n0 3 1 4\n0 2 1 3\n", None, "add --format job-shop"),
    ],
)
def test_faults_name_the_row(tmp_path, text, form, message):
    (path := tmp_path / "bad.txt").write_text(text)
    assert message in str(faults_of(load_problem, path, format=form))

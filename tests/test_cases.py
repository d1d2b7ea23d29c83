import shutil

import pytest
from helpers import CASES, DATA, needs_data, read_rows, summary_in

from gast_deap import load_problem, load_schedule

PARTS = ("component_earliness", "product_earliness", "tardiness", "wip", "changeover", "routing")


@pytest.mark.parametrize("case", read_rows(CASES / "expected.csv"), ids=lambda row: row["case"])
def test_a_case_gives_its_known_answer(cli, tmp_path, case):
    path = CASES / f"{case['case']}.json"
    search = "--generations", 1, "--population", 4, "--seed", 1
    status, printed = cli("solve", path, *search, "--xlsx", "--out", tmp_path)
    assert case["message has"] in printed
    if case["best cost"] == "refuse":
        assert status == 2
        return
    summary = summary_in(tmp_path)
    assert status == 0 and summary["cost"] == pytest.approx(float(case["best cost"]), abs=0.005)
    assert sum(summary[part] for part in PARTS) == pytest.approx(summary["cost"])
    assert sum(order["cost"] for order in summary["orders"]) == pytest.approx(summary["cost"])
    for name in ("schedule.csv", "schedule.xlsx"):
        status, printed = cli("check", path, tmp_path / name)
        assert status == 0 and f"cost {summary['cost']:.2f}" in printed


@needs_data
@pytest.mark.parametrize("name", ["works-400-all", "works-2000-all"])
def test_an_independent_planners_schedule_is_accepted_at_its_price(name, tmp_path):
    (known,) = (row for row in read_rows(DATA / "works" / "plain.csv") if row["problem"] == name)
    problem = load_problem(DATA / "works" / f"{name}.json")
    # That planner gives stock out by due date, as earlier releases did; a summary marks it so.
    shutil.copy(DATA / "works" / f"{name}-plain.csv", tmp_path / "schedule.csv")
    (tmp_path / "summary.json").write_text("{}")
    schedule = load_schedule(problem, tmp_path)
    assert len(schedule.problem.operations) == int(known["operations"])
    assert schedule.cost == pytest.approx(float(known["cost"]), abs=0.005)

import os
import subprocess
import sys

import openpyxl
import pytest
from helpers import (
    CASES,
    COMMAND,
    DATA,
    needs_data,
    needs_scoop,
    read_rows,
    short_searches,
    summary_in,
)

from gast_deap import load_problem, solve
from gast_deap.problems.writing import write_csv

QUICK = "--generations", 0, "--population", 2
REAL = ["bicycles", "mill-tubes", "yfjs/YFJS14", "jit-jobshop/tight-equal-20x10.txt"]


@needs_data
@pytest.mark.parametrize("name", REAL)
def test_check_accepts_what_solve_writes(cli, tmp_path, name):
    assert cli("solve", DATA / name, "--time-limit", 0.3, "--out", tmp_path)[0] == 0
    status, printed = cli("check", DATA / name, tmp_path / "schedule.csv")
    summary = summary_in(tmp_path)
    assert (status, printed.splitlines()[-1]) == (0, f"cost {summary['cost']:.2f}")
    parts = ("component_earliness", "product_earliness", "tardiness")
    assert sum(summary[part] for part in parts) == pytest.approx(summary["cost"])
    assert summary["status"] == "finished" and summary["options"]["time_limit"] == 0.3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([CASES / "circular-bom.json"], "Rotor > Hub > Rotor"),
        (["lrage"], 'did you mean "large"'),
        (["small", "--cxpb", "1.5"], "cxpb must be a number from 0 to 1"),
        (["small", "--time-limit", "nan"], "time_limit must be"),
        (["small", "--workers", "0"], "workers must be"),
        (["small", "--crossover", "XO"], "choose from 1PX"),
        (
            ["small", "--algorithm", "eaMuPlusLambda", "--cxpb", "0.9", "--mutpb", "0.5"],
            "at most 1",
        ),
        (["small", "--config", CASES / "overrun.json"], '"orders" is not an option'),
        (["small", "--warm-start", "nowhere.csv"], "nowhere.csv: cannot be read"),
        pytest.param(["small", "--hostfile", CASES / "overrun.json"], "row 1", marks=needs_scoop),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, tmp_path, arguments, message):
    status, printed = cli("solve", *arguments, "--out", tmp_path / "out")
    assert status == 2 and message in printed
    assert not (tmp_path / "out").exists()


def test_help_and_check_do_not_import_numba():
    script = (
        "import sys; from gast_deap.cli.main import run; "
        "run(['solve', '--help']); run(['check', 'small']); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_a_terminal_gets_a_progress_bar(tmp_path):
    pty = pytest.importorskip("pty")
    reader, terminal = pty.openpty()
    command = [*COMMAND, "solve", "large", "--time-limit", "1", "--out", tmp_path]
    with subprocess.Popen(command, stderr=terminal, env={**os.environ, "TERM": "xterm"}):
        os.close(terminal)
        shown = b""
        while b" s, best " not in shown:
            shown += os.read(reader, 10_000)
    os.close(reader)
    assert b"%" in shown


def test_generate_follows_its_seed_and_replaces_nothing(cli, tmp_path):
    for name, seed in (("a", 1), ("b.json", 1), ("c", 2)):
        assert cli("generate", tmp_path / name, "--seed", seed, "--products", 3)[0] == 0
    a, b, c = (load_problem(tmp_path / name) for name in ("a", "b.json", "c"))
    assert a.fingerprint == b.fingerprint != c.fingerprint and len(a.orders) == 3
    assert cli("generate", tmp_path / "a")[0] == 2


def test_dispatch_writes_a_checked_baseline(cli, tmp_path):
    printed = cli("dispatch", "large", "--rule", "slack", "--out", tmp_path)[1]
    assert (
        cli("check", "large", tmp_path / "schedule.csv")[1].splitlines()[-1]
        == printed.splitlines()[-1]
    )


@short_searches()
def test_from_the_template_to_the_next_days_plan(cli, tmp_path):
    path, monday, tuesday = tmp_path / "shop.xlsx", tmp_path / "monday", tmp_path / "tuesday"
    assert cli("template", path)[0] == 0 and cli("template", path)[0] == 2
    book = openpyxl.load_workbook(path)
    assert [cell.value for cell in book["settings"][9]] == ["combine", "auto"]
    book["settings"]["B9"] = "none"  # only a replan keeps the planned orders as they were
    book["forecast"].delete_rows(2)
    book.save(path)
    status, printed = cli("solve", path, *QUICK, "--xlsx", "--out", monday)
    assert status == 0 and "warning" not in printed
    lists = openpyxl.load_workbook(monday / "schedule.xlsx")
    assert lists.sheetnames[:2] == ["orders", "schedule"] and lists["Mill"]["A2"].is_date
    rows = read_rows(monday / "schedule.csv")
    begun = [row for row in rows if int(row["start"]) < 1000]
    book = openpyxl.load_workbook(path)
    book["progress"].delete_rows(1, 9)
    for cells in (rows[0].keys(), *(row.values() for row in begun)):
        book["progress"].append(list(cells))
    book["settings"]["B3"] = 1000
    assert book["settings"]["A7"].value == "spread" and "expected" in summary_in(monday)
    book["settings"]["B7"] = 0  # or a plan that costs more may be the safer one
    book.save(path)
    assert "is a date in 1902; if a number is meant" in cli("check", path)[1]
    book["settings"]["B3"].number_format = "0"
    book.save(path)
    status, printed = cli(
        "solve", path, *QUICK, "--warm-start", monday / "schedule.csv", "--out", tuesday
    )
    assert status == 0 and "operations moved" in printed and "warning" not in printed
    assert summary_in(tuesday)["cost"] <= summary_in(monday)["cost"]
    kept = [row for row in read_rows(tuesday / "schedule.csv") if int(row["start"]) < 1000]
    assert all(row.items() <= old.items() for row, old in zip(kept, begun, strict=True))


def test_check_prices_a_planners_schedule_and_lists_its_faults(cli, tmp_path):
    header, path = ("Order", "Item", "Op", "Work centre", "Start"), tmp_path / "mine.csv"
    rows = [(f"A{number}", "Plate", 10, "Drill", 480 * (number > 4)) for number in range(1, 7)]
    write_csv(path, header, rows)
    status, printed = cli("check", CASES / "five-drills.json", path)
    assert (status, printed.splitlines()[-1]) == (0, "cost 2000.00")
    write_csv(
        path,
        header,
        [*((*row[:3], "Drill#1", 0) for row in rows[:2]), rows[0], ("B", *rows[0][1:])],
    )
    status, printed = cli("check", CASES / "five-drills.json", path)
    assert status == 1 and printed.splitlines()[-1] == "cost 0.00"
    for message in (
        "row 3: order A2",
        "overlaps",
        "row 4: order A1",
        'row 5: there is no order "B"',
        "A6, Plate, step 10 is missing",
    ):
        assert message in printed


def test_the_preset_is_named_taken_and_resumed(cli, tmp_path):
    path, advice = CASES / "late-on-purpose.json", "use --preset factory"
    assert advice in cli("solve", path, "--generations", 1, "--out", tmp_path)[1]
    status, printed = cli(
        "solve", path, "--generations", 1, "--preset", "factory", "--out", tmp_path
    )
    cost = summary_in(tmp_path)["cost"]
    assert (
        status == 0
        and advice not in printed
        and cost == solve(path, preset="factory", generations=1).cost
    )
    assert cli("solve", path, "--resume", "--out", tmp_path)[0] == 0
    assert f"cost {cost:.2f}" in cli("check", path, tmp_path, "--preset", "factory")[1]


def test_generate_makes_works_and_the_bundled_one(cli, tmp_path):
    assert cli("generate", tmp_path / "all", "--size", "works", "--seed", 1)[0] == 0
    assert load_problem(tmp_path / "all").fingerprint == load_problem("works").fingerprint
    options = ["--size", "works", "--operations", 2000, "--features", "shifts,crews"]
    assert cli("generate", tmp_path / "some.json", *options)[0] == 0
    problem = load_problem(tmp_path / "some.json")
    assert 2000 <= len(problem.operations) < 2040 and not problem.warnings
    assert problem.has_own_hours and problem.members and not problem.changeovers
    status, printed = cli("generate", tmp_path / "x", "--size", "works", "--features", "robots")
    assert status == 2 and 'no feature "robots"' in printed

import errno
import os
import shutil
import signal
import time

import pytest
from helpers import (
    ROOT,
    faults_of,
    needs_signals,
    one_step,
    short_searches,
    start,
    summary_in,
    wait_until,
)

from gast_deap import build_problem, load_problem, load_schedule, make_toolbox, solve
from gast_deap.problems.writing import claim_folder
from gast_deap.running import run
from gast_deap.running.algorithms import seed_generation

STORED = ROOT / "tests" / "stored"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".lock"}


@pytest.mark.parametrize(
    ("algorithm", "generations", "population"),
    [("memetic", 2, 4), ("gast", 40, 20), ("eaMuPlusLambda", 10, 20)],
)
@short_searches()
def test_resuming_from_any_save_ends_in_the_same_schedule(
    large, tmp_path, monkeypatch, algorithm, generations, population
):
    saves, save = {}, run.checkpoint.save_checkpoint
    halfway = generations // 2

    def keep_copy(path, problem, state):
        save(path, problem, state)
        saves[state.generation] = path.read_bytes()

    def seed_once_saved(seed, number):
        # However fast the machine, the search does not outrun this save.
        wait_until(lambda: number != halfway + 1 or halfway in saves)
        seed_generation(seed, number)

    with monkeypatch.context() as patches:
        patches.setattr(run, "SAVE_SECONDS", 0)
        patches.setattr(run, "SHORTEST_PAUSE", 0.01)
        patches.setattr(run.checkpoint, "save_checkpoint", keep_copy)
        patches.setattr("gast_deap.running.generations.seed_generation", seed_once_saved)
        options = {"algorithm": algorithm, "generations": generations, "population": population}
        alone = solve(large, seed=3, out=tmp_path, **options)
    for content in (saves[min(saves)], saves[halfway], saves[generations]):
        (tmp_path / "checkpoint.json").write_bytes(content)
        resumed = solve(large, out=tmp_path, resume=True, workers=1)
        assert (resumed.schedule.placements, resumed.generations) == (
            alone.schedule.placements,
            generations,
        )


def test_kill_9_leaves_whole_files_and_a_free_folder(large, tmp_path):
    with start("solve", "large", "--time-limit", 600, "--out", tmp_path) as process:
        wait_until((tmp_path / "summary.json").exists)
        assert "in use by another run" in faults_of(solve, large, out=tmp_path)
        process.kill()
    saved = load_schedule(large, tmp_path / "schedule.csv")
    assert summary_in(tmp_path)["status"] == "interrupted"
    assert solve(large, out=tmp_path, resume=True, time_limit=0.2).cost <= saved.cost


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@needs_signals
def test_a_signal_writes_the_best_so_far(large, tmp_path, number):
    with start("solve", "large", "--time-limit", 600, "--out", tmp_path) as process:
        wait_until((tmp_path / "summary.json").exists)
        process.send_signal(number)
        printed = process.communicate(timeout=60)[0]
    summary = summary_in(tmp_path)
    assert (process.returncode, summary["status"]) == (
        130,
        "interrupted",
    ) and "Traceback" not in printed
    assert load_schedule(large, tmp_path / "schedule.csv").cost == summary["cost"]
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: "[]", "is damaged"),
        (lambda text: text.replace('"generation":1', '"generation":0'), "checksum"),
        (lambda text: text.replace('"version":4', '"version":9'), "format version 9"),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_left(tmp_path, spoil, message):
    solve("small", generations=1, out=tmp_path)
    path = tmp_path / "checkpoint.json"
    path.write_text(spoil(path.read_text()))
    before = contents(tmp_path)
    assert message in faults_of(solve, "small", out=tmp_path, resume=True)
    assert contents(tmp_path) == before


def test_another_problem_or_option_is_refused(tmp_path):
    solve("small", generations=1, seed=1, out=tmp_path)
    before = contents(tmp_path)
    assert "another problem" in faults_of(solve, "medium", out=tmp_path, resume=True)
    assert "seed 1, not 2" in faults_of(solve, "small", out=tmp_path, resume=True, seed=2)
    assert contents(tmp_path) == before


def test_an_unwritable_folder_is_reported_first(cli, tmp_path):
    (tmp_path / "file").touch()
    status, printed = cli("solve", "large", "--time-limit", 600, "--out", tmp_path / "file" / "out")
    assert status == 2 and "cannot be written to" in printed


def test_a_full_disk_leaves_the_earlier_files(cli, tmp_path, monkeypatch):
    solve("small", generations=0, out=tmp_path)
    before = contents(tmp_path)

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    status, printed = cli("solve", "medium", "--generations", 0, "--out", tmp_path)
    assert status == 1 and "checkpoint.json: No space left" in printed
    assert contents(tmp_path) == before


def test_a_failing_operator_leaves_a_failed_run(large, tmp_path):
    toolbox = make_toolbox(large, crossover=lambda a, b: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(large, toolbox=toolbox, generations=5, out=tmp_path)
    assert summary_in(tmp_path)["status"] == "failed"
    with claim_folder(tmp_path):
        assert load_schedule(large, tmp_path).cost == summary_in(tmp_path)["cost"]


def test_files_of_format_version_1_still_open(tmp_path):
    """tests/stored is never written again: it stands for what users have kept."""
    problem = load_problem(STORED / "version-1" / "problem.xlsx")
    shutil.copy(STORED / "version-1" / "checkpoint.json", tmp_path)
    stored = load_schedule(problem, STORED / "version-1" / "schedule.csv")
    resumed = solve(problem, out=tmp_path, resume=True)
    assert resumed.schedule.placements == stored.placements


def test_a_checkpoint_of_a_problem_that_was_misread_still_opens(tmp_path):
    """Release 97de5de read "4 days" on two shifts as two, and so priced this at 2,125."""
    shutil.copy(STORED / "version-1-misread" / "checkpoint.json", tmp_path)
    with pytest.warns(UserWarning, match="minutes_per_day"):
        resumed = solve(ROOT / "tests/cases/two-shift-lead-days.json", out=tmp_path, resume=True)
    assert resumed.cost == resumed.history[-1][1] == 6125


def test_the_search_does_not_compete_with_the_first_save(large, tmp_path, monkeypatch):
    save, was_saved = run.checkpoint.save_checkpoint, []

    def slowly(*args):
        time.sleep(0.2)
        save(*args)

    def note(seed, number):
        was_saved.append((tmp_path / "summary.json").exists())

    solve(large, generations=0, population=2)  # a run that compiles saves a stand-in
    monkeypatch.setattr(run, "SAVE_SECONDS", 60)
    monkeypatch.setattr(run.checkpoint, "save_checkpoint", slowly)
    monkeypatch.setattr("gast_deap.running.generations.seed_generation", note)
    solve(large, generations=0, population=2, out=tmp_path)
    assert was_saved == [True]


def test_a_checkpoint_for_the_same_operations_is_priced_anew(tmp_path, caplog):
    solve(build_problem(**one_step(run=100, due=0)), generations=1, seed=1, out=tmp_path)
    resumed = solve(build_problem(**one_step(run=480, due=0)), out=tmp_path, resume=True)
    assert resumed.cost == resumed.history[-1][1] == 1000 and "priced anew" in caplog.text
    other = one_step() | {"orders": [{"order": "B", "item": "Shaft", "due": 0}]}
    assert "another problem" in faults_of(solve, build_problem(**other), out=tmp_path, resume=True)

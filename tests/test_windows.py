"""What Windows does differently, simulated."""

import errno
import mimetypes
import os
import sys
import tempfile
import threading
from pathlib import Path
from types import SimpleNamespace

import bootstrap
import pytest
from helpers import start, summary_in, wait_until

from gast_deap import dispatch, load_schedule
from gast_deap.experiment import trials
from gast_deap.parallel.lifetimes import watch_of
from gast_deap.problems.writing.folders import Outputs
from gast_deap.web.server import application


def refuse(*_, **__):
    raise PermissionError(errno.EACCES, "Access is denied")


@pytest.fixture
def open_in_excel(monkeypatch):
    names, replace = set(), os.replace
    monkeypatch.setattr(
        os, "replace", lambda new, old: (refuse if Path(old).name in names else replace)(new, old)
    )
    return names


def test_results_go_beside_files_that_are_open(cli, large, tmp_path, open_in_excel):
    for name in ("schedule.csv", "schedule-new.csv", "schedule.xlsx"):
        (tmp_path / name).write_text("yesterday")
        open_in_excel.add(name)
    status, printed = cli("solve", "large", "--generations", 1, "--xlsx", "--out", tmp_path)
    assert status == 0 and printed.count("is open in another program") == 2
    written = "schedule-new-2.csv, summary.json, report.html, inventory.csv, schedule-new.xlsx"
    assert f"wrote {written}" in printed
    assert (
        load_schedule(large, tmp_path / "schedule-new-2.csv").cost == summary_in(tmp_path)["cost"]
    )
    assert {(tmp_path / name).read_text() for name in open_in_excel} == {"yesterday"}


def test_a_file_that_is_closed_again_gets_the_result(tmp_path, open_in_excel, large):
    outputs, schedule = Outputs(tmp_path), dispatch(large)
    (tmp_path / "schedule.csv").touch()
    open_in_excel.add("schedule.csv")
    outputs.save("schedule.csv", schedule.to_csv)
    open_in_excel.clear()
    outputs.save("schedule.csv", schedule.to_csv)
    assert os.listdir(tmp_path) == ["schedule.csv"]
    assert load_schedule(large, tmp_path).cost == schedule.cost


def test_an_unwritable_folder_is_not_probed_with_a_temporary_file(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "_get_candidate_names", lambda: pytest.fail("this would hang"))
    monkeypatch.setattr(Path, "write_bytes", refuse)
    status, printed = cli("solve", "small", "--out", tmp_path)
    assert status == 2 and "cannot be written to: Access is denied" in printed


def test_the_registry_has_no_say_in_types(tmp_path, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    with application(tmp_path) as app:
        for path in ("assets/style.css", "static/api.js", "static/planner.css"):
            kind = app.test_client().get(path).mimetype
            assert kind == ("text/css" if "css" in path else "text/javascript")


def test_a_parents_end_is_noticed_without_getppid():
    with start("-c", "import time; time.sleep(600)", command=[sys.executable]) as parent:
        is_there = watch_of([parent.pid])
        assert is_there()
        parent.kill()
        wait_until(lambda: not is_there())
    assert not watch_of([parent.pid])()


def test_a_process_pool_has_at_most_61_workers(monkeypatch):
    def pool(workers, *_):
        raise LookupError(workers)

    monkeypatch.setattr(trials, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(trials, "ProcessPoolExecutor", pool)
    with pytest.raises(LookupError, match="^61$"):
        next(trials.carry_out(None, [None] * 405, 128, threading.Event()))


def test_the_scripts_find_their_tools(monkeypatch):
    monkeypatch.setattr(bootstrap, "sys", SimpleNamespace(platform="win32"))
    assert Path(bootstrap.tool("ruff")).parts[-2:] == ("Scripts", "ruff.exe")

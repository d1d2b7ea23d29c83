"""Workers that hang, crash or lose their server."""

import os
import shutil
import subprocess
import sys
import threading
from types import SimpleNamespace

import psutil
import pytest
from helpers import ROOT, wait_until
from shops import in_process, served, small_shop

from gast_deap.parallel import lifetimes
from gast_deap.parallel.lifetimes import watch_of
from gast_deap.web.shop import jobs, processes

# It is deaf to every polite request, and has a child, as a worker has while it compiles.
HUNG = """
import os, pathlib, signal, subprocess, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
child = subprocess.Popen(["sleep", "600"])
with open(pathlib.Path(sys.argv[1]).parents[1] / "hung", "a") as file:
    print(os.getpid(), child.pid, file=file)
time.sleep(600)
"""


@pytest.fixture
def api(tmp_path, monkeypatch):
    """A shop with a plan, whose workers hang."""
    monkeypatch.setattr(processes, "COMMAND", (sys.executable, "-S", "-c", HUNG))
    monkeypatch.setattr(processes, "SECONDS_TO_STOP", 0.1)
    with in_process(shutil.copytree(ROOT / "tests/stored/shop-1", tmp_path / "shop")) as api:
        api.hung = tmp_path / "shop" / "hung"
        yield api


def hung_processes(api):
    """For each, a function that tells whether it is alive."""
    numbers = wait_until(lambda: api.hung.exists() and api.hung.read_text().split())
    return [watch_of([int(number)]) for number in numbers]


def test_stop_ends_a_hung_replan_and_planning_goes_on(api, monkeypatch):
    before = api("GET", "shop")["plan"]
    api("POST", "replan", {"time_limit": 600}, 202)
    are_alive = hung_processes(api)
    api("POST", "replan/stop")
    (fault,) = api.wait_for("replan")
    assert fault["message"] == "it did not answer to Stop, so it was ended, and nothing was changed"
    wait_until(lambda: not any(is_alive() for is_alive in are_alive))
    assert api("GET", "shop")["plan"] == before
    monkeypatch.undo()
    assert api.replan()["id"] > before


@pytest.mark.parametrize("path", ["replan", "questions/learn"])
def test_a_worker_far_past_its_time_limit_is_ended_and_the_planner_told(api, path, monkeypatch):
    monkeypatch.setattr(processes, "SECONDS_TO_PREPARE", 0)
    monkeypatch.setattr(jobs, "DEFAULT_SECONDS", 0.1)
    api("POST", path, {}, 202)
    (fault,) = api.wait_for(path.removeprefix("questions/"))
    assert "it had no result after" in fault["message"]


def test_stop_ends_questions_and_all_that_waits(api):
    def take():
        try:
            api.client.application.extensions["jobs"].take("", "ann", "", lambda _: ([], None))
        except jobs.Failed as error:
            refused.extend(error.args[0])

    refused, taking = [], threading.Thread(target=take)
    api("POST", "questions/learn", {}, 202)
    for _ in range(2):
        api("POST", "replan", {}, 202)
    taking.start()
    wait_until(lambda: "keep" in api("GET", "shop")["jobs"] and len(hung_processes(api)) == 4)
    api("POST", "replan/stop")
    taking.join()
    assert refused == api.wait_for("replan") == [{"message": "it was stopped before it began"}]
    assert api.wait_for("learn") == [{"message": "it was stopped, and nothing was changed"}]


def test_a_replan_that_waits_for_a_scenario_says_so(api):
    api("POST", "replan?scenario=Two lathes", {}, 202)
    are_alive = hung_processes(api)
    api("POST", "replan", {}, 202)
    api("POST", "replan/stop")
    assert 'under way in the scenario "Two lathes"' in api.wait_for("replan")[0]["message"]
    assert all(is_alive() for is_alive in are_alive)


@pytest.mark.parametrize(
    ("code", "told"),
    [
        ("import os; os.kill(os.getpid(), 9)", "its process ended with status -9"),
        ("raise MemoryError", "MemoryError"),
    ],
)
def test_a_crash_is_told(api, code, told, monkeypatch):
    monkeypatch.setattr(processes, "COMMAND", (sys.executable, "-S", "-c", code))
    api("POST", "replan", {}, 202)
    assert told in api.wait_for("replan")[0]["message"]


def test_a_worker_ends_with_its_server(tmp_path):
    with served(tmp_path) as api:
        api.fill(small_shop())("POST", "replan", {"time_limit": 600}, 202)
        (worker,) = wait_until(psutil.Process(api.process.pid).children)
        is_alive = watch_of([worker.pid])
        api.process.kill()
        wait_until(lambda: not is_alive())


def test_on_windows_the_consoles_ctrl_c_and_input_are_kept_from_a_worker(tmp_path, monkeypatch):
    def popen(command, **options):
        raise LookupError(command, options)

    monkeypatch.setattr(lifetimes, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(subprocess, "Popen", popen)
    with pytest.raises(LookupError) as caught:
        processes.Worker().run(tmp_path, 1)
    command, options = caught.value.args
    # CREATE_NEW_PROCESS_GROUP of CreateProcess, which disables Ctrl-C in the new group.
    assert (options["creationflags"], options["stdin"]) == (0x00000200, subprocess.DEVNULL)
    assert command[-1] == str(os.getpid())  # since there, a parent's end does not show in getppid

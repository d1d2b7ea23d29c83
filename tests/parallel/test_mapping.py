import sys
from types import SimpleNamespace

import pytest
from helpers import needs_scoop, run_python, start
from hosts import new_host, scoop

from gast_deap import parallel_map, solve
from gast_deap.parallel import pools


def test_parallel_map_is_a_map():
    assert parallel_map(pow, range(300), [2] * 300) == [number**2 for number in range(300)]
    assert parallel_map(abs, []) == []


NESTED = """
import os, threading, time
from gast_deap import parallel_map, solve
def slow(number):
    time.sleep(0.002)
    return number
def row(number):
    return sum(parallel_map(slow, range(number)))
def through_a_thread(number):
    found = []
    thread = threading.Thread(target=lambda: found.append(row(number)))
    thread.start()
    thread.join()
    return found[0]
def solved(seed):
    return solve("small", generations=0, seed=seed).status
if __name__ == "__main__":
    print(parallel_map(row, range(6)), parallel_map(through_a_thread, range(6)))
    print(*set(parallel_map(solved, range(4))), flush=True)
    if hasattr(os, "fork"):
        if not os.fork():
            os._exit(row(5))
        assert os.waitstatus_to_exitcode(os.wait()[1]) == 10
    print("done")
"""
EXPECTED = "[0, 0, 1, 3, 6, 10] [0, 0, 1, 3, 6, 10]\nfinished\ndone\n"


def test_parallel_map_may_be_nested_and_forked():
    assert run_python(NESTED, PYTHONWARNINGS="ignore").endswith(EXPECTED)


@needs_scoop
def test_the_same_under_scoop(tmp_path):
    (tmp_path / "nested.py").write_text(NESTED)
    with new_host() as host:
        printed = start(tmp_path / "nested.py", command=scoop(host)).communicate(timeout=150)[0]
    assert EXPECTED in printed


def test_python_3_15_refuses_scoop_alone(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(pools, "sys", SimpleNamespace(version_info=(3, 15, 0), modules={}))
    status, printed = cli("solve", "small", "--hostfile", tmp_path / "hosts", "--out", tmp_path)
    assert status == 2 and ("Python 3.15" in printed or sys.platform == "win32")
    assert cli("solve", "small", "--generations", 0, "--out", tmp_path)[0] == 0
    pools.sys.modules["scoop"] = scoop_module = SimpleNamespace(IS_RUNNING=True, IS_ORIGIN=True)
    monkeypatch.setitem(sys.modules, "scoop", scoop_module)
    with pytest.raises(RuntimeError, match="Python 3.15"):
        solve("small", generations=0)

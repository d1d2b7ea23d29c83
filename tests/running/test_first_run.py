import json
import os
import signal
import sys
from pathlib import Path

import psutil
from helpers import ROOT, needs_signals, run_python, start, summary_in, wait_until

from gast_deap import dispatch, load_schedule, solve
from gast_deap.plugin.names import CROSSOVER_NAMES


@needs_signals
def test_ctrl_c_while_compiling_keeps_a_first_schedule(large, tmp_path):
    out, settings = tmp_path / "out", os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    options = "--generations", 2, "--population", 2, "--seed", 1, "--out", out
    process = start("solve", "large", *options, env=settings)
    wait_until((out / "summary.json").exists)
    compilers = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGINT)
    printed = process.communicate()[0]
    assert process.returncode == 130 and "Compiling" in printed and "Traceback" not in printed
    assert compilers and not any(one.is_running() for one in compilers)
    assert load_schedule(large, out).cost == summary_in(out)["cost"] == dispatch(large).cost
    assert summary_in(out)["status"] == "interrupted" and (out / "report.html").exists()
    resumed = solve(large, out=out, resume=True)
    unbroken = solve(large, generations=2, population=2, seed=1)
    assert resumed.schedule.placements == unbroken.schedule.placements


def test_the_search_needs_no_kernel_that_was_not_made_ready():
    script = Path(__file__).with_name("strict_solves.py")
    settings = os.environ | {"PYTHONPATH": str(ROOT / "tests")}
    process = start(script, command=[sys.executable], env=settings)
    printed, _ = process.communicate()
    assert process.returncode == 0, printed
    statuses = json.loads(printed.splitlines()[-1])
    assert statuses and statuses == dict.fromkeys(statuses, "finished")


def test_everything_runs_without_the_compiler(large):
    code = f"""
import random
from gast_deap import dispatch, load_problem, make_toolbox, solve
problem = load_problem("large")
for name in {CROSSOVER_NAMES}:
    toolbox = make_toolbox(problem, name, timing="earliest")
    toolbox.evaluate(toolbox.mate(*toolbox.population(n=2))[0])
print(dispatch(problem, timing="optimal").cost, solve("small", generations=1).status)
"""
    cost = dispatch(large, timing="optimal").cost
    assert run_python(code, NUMBA_DISABLE_JIT="1") == f"{cost} finished\n"

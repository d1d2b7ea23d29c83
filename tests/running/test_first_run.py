import os
import signal
from itertools import product

import psutil
import pytest
from helpers import needs_signals, run_python, start, summary_in, wait_until

from gast_deap import dispatch, load_schedule, solve
from gast_deap.plugin.names import CROSSOVER_NAMES, TIMINGS


@needs_signals
def test_ctrl_c_while_compiling_keeps_a_first_schedule(large, tmp_path):
    out, settings = tmp_path / "out", os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    process = start("solve", "large", "--generations", 2, "--seed", 1, "--out", out, env=settings)
    wait_until((out / "summary.json").exists)
    compilers = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGINT)
    printed = process.communicate()[0]
    assert process.returncode == 130 and "Compiling" in printed and "Traceback" not in printed
    assert compilers and not any(one.is_running() for one in compilers)
    assert load_schedule(large, out).cost == summary_in(out)["cost"] == dispatch(large).cost
    assert summary_in(out)["status"] == "interrupted" and (out / "report.html").exists()
    resumed, unbroken = solve(large, out=out, resume=True), solve(large, generations=2, seed=1)
    assert resumed.schedule.placements == unbroken.schedule.placements


@pytest.mark.parametrize(
    ("problem", "algorithm", "timing"),
    [
        *(("random_problem(4, orders=8)", *pair) for pair in product(("memetic", "gast"), TIMINGS)),
        ("random_problem(4, True, orders=8, items=6)", "memetic", "optimal"),
        ("build_problem(**generate_tables(SIZES['shop']))", "memetic", "optimal"),
        ("build_problem(**generate_works(3500, ()))", "memetic", "optimal"),
        ("build_problem(**case_tables('one-setter'), settings=LATE)", "memetic", "optimal"),
        ("build_problem(**case_tables('paint-colours'), settings=LATE)", "memetic", "optimal"),
        ("build_problem(**one_step(500), settings=LATE)", "memetic", "optimal"),
        ("build_problem(**case_tables('five-drills'), settings=LATE)", "memetic", "optimal"),
        ("full_shop(20, 60, 6000, seed=1)", "memetic", "optimal"),
        ("'works'", "memetic", "optimal"),
        ("'works'", "eaSimple", "earliest"),
    ],
)
def test_the_search_needs_no_kernel_that_was_not_made_ready(problem, algorithm, timing):
    code = f"""
import sys; sys.path.insert(0, {os.path.dirname(os.path.dirname(__file__))!r})
from numba.core.dispatcher import Dispatcher
from helpers import case_tables, full_shop, one_step, random_problem
from gast_deap import build_problem, solve
from gast_deap.problems.generating.shops import SIZES, generate_tables
from gast_deap.problems.generating.works import generate_works
from gast_deap.running.run import Run
carry_out = Run.carry_out
def strictly(*arguments):
    Dispatcher.compile = lambda kernel, types: (
        kernel.overloads[tuple(types)].entry_point
    )
    return carry_out(*arguments)
Run.carry_out = strictly
LATE = dict(earliness_cost=0)
options = dict(generations=1, population=2, bound_time=0.1)
options |= dict(timing={timing!r}, algorithm={algorithm!r})
print(solve({problem}, **options).status)
"""
    assert run_python(code).endswith("finished\n")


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

"""Solves problems of each kind with compiling forbidden, each in a process with no kernel loaded.

Where processes are forked, they share the imports, which are most of a start.
"""

import gc
import json
import multiprocessing
from contextlib import nullcontext
from functools import partial
from itertools import product

from helpers import case_tables, full_shop, one_step, random_problem, short_searches
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target

from gast_deap import build_problem, load_problem, solve
from gast_deap.plugin.names import TIMINGS
from gast_deap.problems.generating.shops import SIZES, generate_tables
from gast_deap.problems.generating.works import generate_works
from gast_deap.running.run import SearchRun


def late_only(tables):
    return build_problem(**tables, settings={"earliness_cost": 0})


PROBLEMS = {
    "plain": partial(random_problem, 4, orders=8),
    "factory": partial(random_problem, 4, True, orders=8, items=6),
    "shop": lambda: build_problem(**generate_tables(SIZES["shop"])),
    "large works": lambda: build_problem(**generate_works(3500, ())),
    "one setter": lambda: late_only(case_tables("one-setter")),
    "paint colours": lambda: late_only(case_tables("paint-colours")),
    "one step": lambda: late_only(one_step(500)),
    "five drills": lambda: late_only(case_tables("five-drills")),
    "full shop": partial(full_shop, 20, 60, 6000, seed=1),
    "works": partial(load_problem, "works"),
}
RUNS = [
    *product(["plain"], ("memetic", "gast"), TIMINGS),
    *((name, "memetic", "optimal") for name in PROBLEMS if name != "plain"),
    ("works", "eaSimple", "earliest"),
]


def status_of(run):
    name, algorithm, timing = run
    carry_out = SearchRun.carry_out

    def strictly(*arguments):
        Dispatcher.compile = lambda kernel, types: kernel.overloads[tuple(types)].entry_point
        return carry_out(*arguments)

    SearchRun.carry_out = strictly
    problem = PROBLEMS[name]()
    # A large problem calls all its kernels in a short search too, if its bound has as much work.
    is_large = len(problem.operations) > 100
    options = {"generations": 1, "population": 2, "bound_time": 1 if is_large else 0.1}
    try:
        with short_searches() if is_large else nullcontext():
            return solve(problem, timing=timing, algorithm=algorithm, **options).status
    except KeyError as error:
        return f"it needs a kernel for {error}"


if __name__ == "__main__":
    cpu_target.target_context.refresh()
    gc.disable()
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        statuses = pool.map(status_of, RUNS, chunksize=1)
    print(json.dumps(dict(zip(map(str, RUNS), statuses, strict=True))))

"""The compiled GA against plain Python, and how time and memory grow with the problem."""

import random
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

from deap import algorithms, base

from gast_deap import make_toolbox

from .common import Bench, Row
from .plain_ga import plain_toolbox

INDIVIDUALS = 20  # more than an engine remembers


def least_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def _run_ga(toolbox: base.Toolbox) -> None:
    random.seed(1)
    algorithms.eaSimple(toolbox.population(n=50), toolbox, 0.9, 0.1, 49, verbose=False)


def ga(bench: Bench) -> Iterator[Row]:
    for name, repeats in (("large", 9), ("plant-2000", 3)):
        problem = bench.problem(name)
        plain = plain_toolbox(problem)
        compiled = make_toolbox(problem, "OX", "IM", timing="earliest")
        sample = compiled.individual()
        assert abs(plain.evaluate(sample)[0] / compiled.decode(sample).cost - 1) < 1e-9
        _run_ga(compiled)  # loads its kernels
        # In turns, so that a slow spell of the machine falls on both.
        turns = [
            [least_seconds(partial(_run_ga, toolbox), 1) for toolbox in (plain, compiled)]
            for _ in range(bench.count(repeats))
        ]
        slow, quick = map(min, zip(*turns, strict=True))
        yield {
            "problem": name,
            "plain Python (ms)": round(1000 * slow),
            "compiled (ms)": round(1000 * quick),
            "times faster": f"{slow / quick:.1f}",
        }


def _evaluate_all(toolbox: base.Toolbox, individuals: list[object]) -> None:
    for individual in individuals:
        toolbox.evaluate(individual)


def growth(bench: Bench) -> Iterator[Row]:
    for name in ("large", "shop-500", "plant-2000", "plant-10000"):
        size = len((problem := bench.problem(name)).operations)
        row: Row = {"operations": size}
        for timing in ("earliest", "optimal"):
            random.seed(1)
            toolbox = make_toolbox(problem, timing=timing)
            individuals = toolbox.population(n=INDIVIDUALS)
            seconds = least_seconds(partial(_evaluate_all, toolbox, individuals), 3)
            tracemalloc.start()
            toolbox.evaluate(individuals[0])
            _, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
            row[f"{timing} timing (ns)"] = round(seconds / INDIVIDUALS / size * 1e9)
            row[f"{timing} timing (bytes)"] = round(peak / size)
        yield row

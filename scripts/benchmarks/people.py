"""Teams, skills and handover: the projects, the crews beside the release, and what a move costs."""

import time
import tracemalloc
from collections.abc import Iterator
from statistics import fmean, geometric_mean, median

from gast_deap import build_problem
from gast_deap.engine.budget import Budget
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.timeline.annealing import anneal_timeline
from gast_deap.engine.timeline.decoding import decoded

from .common import WORKERS, Bench, Row
from .cp_sat import solve_with_cp_sat
from .release import RELEASE, median_costs
from .sets import plain_costs, public_set
from .staffed import PEOPLE_FOR_EACH, SKILLS, staffed_works

TEMPERATURES = (1.0, 0.1)


def _move_and_memory(bench: Bench, has_skills: bool) -> tuple[float, float]:
    """Microseconds for a move of the annealing, and the megabytes that a whole run allocates."""
    tables = staffed_works(2000, has_skills)
    bench.solve(build_problem("works", **tables), 1)  # so that the kernels are loaded
    tracemalloc.start()
    bench.solve(problem := build_problem("works", **tables), 2)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    engine, times = engine_of(problem), list[float]()
    plant, genes = engine.flat.plant, engine.construct("gap_filling")
    for seed in bench.seeds(3):
        state, began = decoded(plant, genes, "optimal"), time.process_time()
        request = Request(Budget(bench.seconds(1)), seed, TEMPERATURES)
        _, tried = anneal_timeline(plant, state, request, engine.flat.shop.typical_cost(), False)
        times.append((time.process_time() - began) / tried)
    return median(times) * 1e6, peak / 2**20


def _row(problems: str, measure: str, ratio: float) -> Row:
    return {"problems": problems, "measure": measure, "ratio": f"{ratio:.3f}"}


def people(bench: Bench) -> Iterator[Row]:
    to_best, to_cp_sat = list[float](), list[float]()
    for row in bench.rows("public/projects/best.csv"):
        problem = bench.problem(row["problem"])
        cost = median(bench.solve(problem, 5, seed).cost for seed in bench.seeds(3))
        to_best.append(cost / float(row["best"]))
        if theirs := solve_with_cp_sat(problem, bench.seconds(5), WORKERS).schedule:
            to_cp_sat.append(cost / theirs.cost)
    yield _row("projects, 5 s", "cost, to the best known", fmean(to_best))
    yield _row("projects, 5 s", "cost, to CP-SAT's", geometric_mean(to_cp_sat))
    works = [name for name in plain_costs(bench) if "crews" in bench.tables(name)]
    sets = {
        "operators, 5 s": dict.fromkeys(public_set(bench, "operators"), 5.0),
        "works with crews, 10 s": dict.fromkeys(works, 10.0),
    }
    for title, limits in sets.items():
        ratios = [today / then for _, then, today in median_costs(bench, limits)]
        yield _row(title, f"cost, to release {RELEASE}'s", geometric_mean(ratios))
    (plain_move, plain_memory), (move, memory) = (
        _move_and_memory(bench, has_skills) for has_skills in (False, True)
    )
    title = f"{SKILLS * PEOPLE_FOR_EACH} people, {SKILLS} skills"
    yield _row(title, f"time for a move ({move:.1f} µs), to plain crews'", move / plain_move)
    yield _row(title, f"memory ({memory:.0f} MB), to plain crews'", memory / plain_memory)

"""The default search against proven optima, its lower bound, and the gain of each of its parts."""

import random
import warnings
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache
from itertools import count
from statistics import fmean, median
from typing import Any
from unittest.mock import patch

from gast_deap import Problem, build_problem, load_problem, make_toolbox, solve
from gast_deap.engine.bounding.prover import Prover
from gast_deap.engine.budget import Budget
from gast_deap.engine.lateness_engine import SEARCHES
from gast_deap.engine.local_search.requests import MoveMix
from gast_deap.problems.generating import SIZES, generate_tables

from .common import WORKERS, Bench, Row, percent, whole
from .cp_sat import solve_with_cp_sat
from .time_indexed import optimum
from .tiny import GRAPHS, PEOPLE, PLANNED, RELEASED, SHARED, tiny_problem

ABLATED = {
    "exact annealing": ("tight-equal-15x10", "plant-2000"),
    "timeline beside exact": ("works-8000",),
    "lateness first": ("works-2000-crews", "works-2000-all"),
    "nights": ("works-8000-all",),
    "reconciling": ("dct-long-100-10000-2",),
    "tabu": ("ta41", "mk10"),
    "critical paths": ("la21-13", "la38-13"),
    "single machine": ("wt100-88", "sds-55"),
    "packing": ("la27-8", "ta01-10"),
    "recombination": ("tight-equal-15x10",),
    "order-level moves": ("tight-equal-15x10",),
    "machine prices": ("plant-2000",),
    "choosing backwards": ("works-8000",),
}
PROOF_SECONDS = 30
TINY_PROBLEMS, TINY_GENERATIONS = 200, 8
SHORT_HORIZON = 200  # CP-SAT's model of a tiny problem has a variable for each minute


def bound(bench: Bench) -> Iterator[Row]:
    run = bench.solve(bench.problem("plant-2000"), 60)
    yield {
        "problem": "plant-2000",
        "cost": run.cost,
        "lower bound": run.lower_bound,
        "at most this far above the optimum": percent(run.cost / run.lower_bound - 1),
    }


def optima(bench: Bench) -> Iterator[Row]:
    sizes = ("small", "medium", "large")
    problems = [load_problem(name) for name in sizes]
    for seed in range(bench.count(20)):
        tables = generate_tables(SIZES[sizes[seed % 3]], seed)
        problems.append(build_problem("generated", **tables))
    proven = reached = 0
    for problem in problems:
        run = bench.solve(problem, 2)
        answer = solve_with_cp_sat(problem, bench.seconds(PROOF_SECONDS), hint=run.schedule)
        if answer.schedule and answer.is_optimal:
            proven += 1
            if run.cost <= answer.schedule.cost + 1e-6:
                reached += 1
    yield {"problems": len(problems), "optima that CP-SAT proves": proven, "reached": reached}


def _reaches_optimum(seed: int, rules: tuple[str, ...]) -> bool | None:
    """None if CP-SAT cannot tell."""
    problem = tiny_problem(seed, rules)
    found = whole(solve(problem, generations=TINY_GENERATIONS, seed=seed, workers=1)).schedule
    try:
        return found.cost <= optimum(problem, found, PROOF_SECONDS).cost + 1e-6
    except TimeoutError:
        return None


def tiny_optima(bench: Bench) -> Iterator[Row]:
    mixes = ("hours",), ("hours", "changeovers", "crews"), RELEASED + SHARED, GRAPHS
    for rules in (*mixes, RELEASED + GRAPHS, RELEASED + SHARED + PEOPLE, PLANNED):
        hits = [_reaches_optimum(seed, rules) for seed in range(bench.count(TINY_PROBLEMS))]
        yield {
            "rules": ", ".join(rules),
            "reach the optimum": f"{hits.count(True)} of {len(hits)}",
            "seeds that do not": [seed for seed, hit in enumerate(hits) if hit is False],
            "unproven": hits.count(None),
        }


def tiny_bounds(bench: Bench) -> Iterator[Row]:
    """The bound against CP-SAT's optima, on tiny problems with random mixes of all rules."""
    pairs, seeds = list[tuple[float, float]](), count(1)
    while len(pairs) < bench.count(TINY_PROBLEMS):
        rng = random.Random(seed := next(seeds))
        rules = [
            rule for rule in RELEASED + SHARED + GRAPHS + PEOPLE + PLANNED if rng.random() < 0.6
        ]
        problem = tiny_problem(seed, rules)
        run = whole(solve(problem, generations=2, seed=1, bound_time=0))
        if max(place.arrival for place in run.schedule.placements) < SHORT_HORIZON:
            prover = Prover(problem)
            prover.tighten(Budget(0.05))
            pairs.append((prover.bound, optimum(problem, run.schedule).cost))
    yield {
        "problems": len(pairs),
        "bounds above the optimum": len([one for one, least in pairs if one > least + 1e-9]),
        "mean share of the optimum": percent(fmean(one / least for one, least in pairs if least)),
    }


def _without(part: str | None, problem: Problem, patches: ExitStack) -> dict[str, Any]:
    """Options for ``solve``. A search that is left out hands its problems to the next best."""

    def replace(name: str, value: object) -> None:
        patches.enter_context(patch(f"gast_deap.engine.{name}", value))

    replace("lateness_engine.SEARCHES", [search for search in SEARCHES if search.name != part])
    if part == "exact annealing":
        replace("choosing.SPECIALISTS", ())
    elif part == "timeline beside exact":
        replace("exact_engine.TIMELINE_SHARE", 0.0)
    elif part == "lateness first":
        replace("timeline_engine.REORDERING_SHARE", 0.0)
    elif part == "reconciling":
        replace("lateness_engine.reconciled", lambda shop, genes, budget: genes)
    elif part == "nights":
        replace("timeline_engine.MOST_NIGHT_TRIALS", 0)
    toolbox, options = make_toolbox(problem, "subtree", "subtree"), dict[str, Any]()
    if part == "recombination":
        options["cxpb"] = 0
    elif part == "order-level moves":
        toolbox.register("improve", toolbox.improve, mix=MoveMix(subtree=0.0, carry=0.0))
        options["mutpb"] = 0
    elif part == "machine prices":
        toolbox.register("start", toolbox.start, priced=False)
    elif part == "choosing backwards":
        toolbox.register("start", toolbox.start, backwards=False)
    return {"toolbox": toolbox, **options}


def _cost_without(part: str | None, bench: Bench, name: str, seed: int) -> float:
    warnings.simplefilter("ignore")
    with ExitStack() as patches:
        options = _without(part, problem := bench.problem(name), patches)
        run = solve(problem, time_limit=bench.seconds(4), seed=seed, workers=1, **options)
        return whole(run).cost


def ablation(bench: Bench) -> Iterator[Row]:
    """Two runs at a time, each with one worker."""
    with ProcessPoolExecutor(WORKERS) as pool:

        @cache
        def runs(part: str | None, name: str) -> list[Future[float]]:
            return [pool.submit(_cost_without, part, bench, name, seed) for seed in bench.seeds(5)]

        for part, names in ABLATED.items():
            for name in names:
                sides = runs(None, name), runs(part, name)
                with_it, without = ([run.result() for run in side] for side in sides)
                yield {
                    "part": part,
                    "problem": name,
                    "cost with it": f"{min(with_it):,.0f} to {max(with_it):,.0f}",
                    "without": f"{min(without):,.0f} to {max(without):,.0f}",
                    "change in the median": f"{median(without) / median(with_it) - 1:+.1%}",
                }

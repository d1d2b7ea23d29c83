"""The default search against proven optima, and without each of its parts."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

from gast_deap import Problem, build_problem, load_problem, make_toolbox, solve
from gast_deap.engine.lateness_engine import SEARCHES
from gast_deap.engine.local_search.requests import MoveMix
from gast_deap.problems.generating import SIZES, generate_tables

from .common import find_problem, parser_with_data, print_header, print_row
from .cp_sat import solve_with_cp_sat

WORKERS = 2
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
PROOF_SECONDS = 10


def optima(arguments: Namespace) -> None:
    sizes = ("small", "medium", "large")
    problems = [load_problem(name) for name in sizes]
    for seed in range(20):
        tables = generate_tables(SIZES[sizes[seed % 3]], seed)
        problems.append(build_problem(f"{sizes[seed % 3]}, seed {seed}", **tables))
    print_header("problem", "CP-SAT", "proven", "runs of 2 s that reach it")
    hits = 0
    for problem in problems:
        runs = [
            solve(problem, time_limit=2, seed=seed, workers=WORKERS) for seed in arguments.seeds
        ]
        best = min((run.schedule for run in runs), key=lambda schedule: schedule.cost)
        answer = solve_with_cp_sat(problem, PROOF_SECONDS, hint=best)
        assert answer.schedule is not None
        reached = sum(run.cost <= answer.schedule.cost + 1e-6 for run in runs)
        hits += reached * answer.is_optimal
        print_row(
            problem.name, answer.schedule.cost, answer.is_optimal, f"{reached} of {len(runs)}"
        )
    print(f"\nproven optimum in {hits} of {len(problems) * len(arguments.seeds)} runs")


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


def _cost_without(part: str | None, data: Path, name: str, seconds: float, seed: int) -> float:
    warnings.simplefilter("ignore")
    with ExitStack() as patches:
        options = _without(part, problem := find_problem(data, name), patches)
        return solve(problem, time_limit=seconds, seed=seed, workers=1, **options).cost


def ablation(arguments: Namespace) -> None:
    """Two runs at a time, each with one worker."""
    print_header("without", "problem", "with it", "without", "change")
    cases = [(part, name) for part in arguments.only for name in ABLATED[part]]
    with ProcessPoolExecutor(WORKERS) as pool:

        @cache
        def runs(part: str | None, name: str) -> list[Future[float]]:
            terms = part, arguments.data, name, arguments.seconds
            return [pool.submit(_cost_without, *terms, seed) for seed in arguments.seeds]

        pairs = [(runs(None, name), runs(part, name)) for part, name in cases]
        for case, pair in zip(cases, pairs, strict=True):
            whole, rest = ([run.result() for run in side] for side in pair)
            spans = (f"{min(side):,.0f} to {max(side):,.0f}" for side in (whole, rest))
            print_row(*case, *spans, f"{median(rest) / median(whole) - 1:+.1%}")


SUITES: dict[str, Callable[[Namespace], None]] = {
    suite.__name__: suite for suite in (optima, ablation)
}

if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--only", nargs="+", choices=ABLATED, default=list(ABLATED), metavar="PART")
    parser.add_argument("--seconds", type=float, default=4, help="of each run of the ablation")
    given = parser.parse_args()
    for chosen in given.suites:
        SUITES[chosen](given)

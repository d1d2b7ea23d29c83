"""Objectives other than the cost, and dispatching rules, each beside an independent peer."""

import random
import time
from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import accumulate
from statistics import fmean

from deap import gp

from gast_deap import Problem, Times, build_problem, make_rule_toolbox, make_toolbox, solve

from .common import WORKERS, Bench, Row, Tables, whole
from .evolution import NAMED_RULES, evolved_rule, generated_works, tardiness_under

JOB_SHOPS = ("la21", "la40", "ta01", "ta21")
SEARCH_SECONDS, EVOLUTION_SECONDS, JOBS, SINGLE_MACHINES = 5, 60, 40, 4
SETTINGS = {"minutes_per_day": 1, "earliness_cost": 0, "tardiness_cost": 1}


def targets(bench: Bench) -> Iterator[Row]:
    for part in (_makespans, _tardy_orders, _own_function, _evaluations, _trees, _evolution):
        yield from part(bench)


def _row(what: str, case: str, ours: float, peer: str, theirs: float, target: str) -> Row:
    ratio = f"{ours / theirs:.4g}" if theirs else None
    figures = {"ours": ours, "peer": peer, "its figure": theirs, "ratio": ratio, "target": target}
    return {"what": what, "problem": case, **figures}


def _searched(bench: Bench, problem: Problem, objective: str | Callable[[Times], float]) -> float:
    seconds = bench.seconds(SEARCH_SECONDS)
    workers = None if callable(objective) else WORKERS
    return whole(
        solve(problem, objective=objective, time_limit=seconds, seed=1, workers=workers)
    ).fitness


def separate_orders(tables: Tables) -> Problem:
    """A job shop with an order for each job, in place of the one that takes in all."""
    routing = [row for row in tables["routing"] if row["item"] != "ALL"]
    jobs = dict.fromkeys(row["item"] for row in routing)
    orders = [{"order": job, "item": job, "due": 0} for job in jobs]
    return build_problem(settings=SETTINGS, orders=orders, routing=routing)


def _makespans(bench: Bench) -> Iterator[Row]:
    best = {row["problem"]: row["best"] for row in bench.rows("public/reference.csv")}
    for name in JOB_SHOPS:
        found = _searched(bench, separate_orders(bench.tables(name)), "makespan")
        yield _row("`makespan`", name, found, "best known", float(best[name]), "at most 1.02")


def single_machine(seed: int) -> tuple[Problem, list[int], list[int]]:
    """With the problem come its jobs' lengths and due dates."""
    rng = random.Random(seed)
    lengths = [rng.randint(1, 100) for _ in range(JOBS)]
    last_due = round(sum(lengths) * rng.uniform(0.4, 0.9))
    dues = [rng.randint(last_due // 5, last_due) for _ in lengths]
    orders = [{"order": f"J{n}", "item": f"J{n}", "due": due} for n, due in enumerate(dues)]
    routing = [
        {"item": f"J{n}", "step": 1, "machine": "M", "run": run} for n, run in enumerate(lengths)
    ]
    return build_problem(settings=SETTINGS, orders=orders, routing=routing), lengths, dues


def moore_hodgson(lengths: list[int], dues: list[int]) -> int:
    """The least number of tardy jobs on one machine."""
    kept, end = list[int](), 0
    for due, length in sorted(zip(dues, lengths, strict=True)):
        heappush(kept, -length)
        end += length
        if end > due:
            end += heappop(kept)
    return len(lengths) - len(kept)


def _tardy_orders(bench: Bench) -> Iterator[Row]:
    for seed in bench.seeds(SINGLE_MACHINES):
        problem, lengths, dues = single_machine(seed)
        found, least = _searched(bench, problem, "tardy_orders"), moore_hodgson(lengths, dues)
        yield _row("`tardy_orders`", f"one machine, {seed}", found, "Moore and Hodgson", least, "1")


def sum_of_completions(times: Times) -> float:
    return float(times.completion.sum())


def _own_function(bench: Bench) -> Iterator[Row]:
    for seed in bench.seeds(SINGLE_MACHINES):
        problem, lengths, _ = single_machine(seed)
        found, least = (
            _searched(bench, problem, sum_of_completions),
            sum(accumulate(sorted(lengths))),
        )
        what = "an own sum of completions"
        yield _row(what, f"one machine, {seed}", found, "shortest first", least, "at most 1.01")


def _microseconds(*works: Callable[[], object], calls: int = 1) -> list[float]:
    """The least processor time of each. They run in turns, since the machine's speed varies."""
    least = [float("inf")] * len(works)
    for _ in range(8):
        for place, work in enumerate(works):
            began = time.process_time()
            work()
            least[place] = min(least[place], (time.process_time() - began) * 1e6 / calls)
    return least


def _evaluations(bench: Bench) -> Iterator[Row]:
    for name in ("plant-2000", "works-2000-all"):
        problem = bench.problem(name)
        own = make_toolbox(problem, objectives=sum_of_completions)
        built_in = make_toolbox(problem, timing="earliest", draws=0)
        population = own.population(n=50)
        ours, theirs = _microseconds(
            *(
                lambda one=one, all=population: list(map(one.evaluate, all))
                for one in (own, built_in)
            ),  # type: ignore[misc]
            calls=len(population),
        )
        yield _row("µs to evaluate an own function", name, ours, "the cost", theirs, "at most 2")


def _trees(bench: Bench) -> Iterator[Row]:
    for name in ("ta01", "ta41"):
        ours, theirs = _tree_beside_library(bench.tables(name))
        yield _row("µs to evaluate a rule tree", name, ours, "job-shop-lib", theirs, "at most 0.01")


def _tree_beside_library(tables: Tables) -> list[float]:
    """The rule is the share of the remaining work that this operation is, in both."""
    from job_shop_lib import JobShopInstance, Operation
    from job_shop_lib.dispatching import Dispatcher
    from job_shop_lib.dispatching.rules import DispatchingRuleSolver

    jobs: dict[str, list[Operation]] = {}
    for row in filter(lambda row: row["item"] != "ALL", tables["routing"]):
        jobs.setdefault(row["item"], []).append(Operation(int(row["machine"][1:]), row["run"]))
    instance = JobShopInstance(list(jobs.values()))
    shares = {
        op: op.duration / sum(later.duration for later in job[place:])
        for job in instance.jobs
        for place, op in enumerate(job)
    }

    def rule(dispatcher: Dispatcher) -> Operation:
        return min(dispatcher.available_operations(), key=shares.__getitem__)

    solver = DispatchingRuleSolver(rule, ready_operations_filter="non_immediate_operations")
    toolbox = make_rule_toolbox([separate_orders(tables)], "makespan")
    tree = gp.PrimitiveTree.from_string("div(work, remaining_work)", toolbox.pset)
    if toolbox.evaluate(tree) != (solver.solve(instance).makespan(),):
        raise AssertionError("the two simulators disagree on the makespan")
    ours, theirs = _microseconds(
        lambda: [toolbox.evaluate(tree) for _ in range(50)], lambda: solver.solve(instance)
    )
    return [ours / 50, theirs]


def _evolution(bench: Bench) -> Iterator[Row]:
    rule = evolved_rule(generated_works(range(6)), bench.seconds(EVOLUTION_SECONDS))
    lived = [bench.problem(row["problem"]) for row in bench.rows("lived/mrp.csv")]
    for name, problems in (
        ("20 other generated works", generated_works(range(100, 120))),
        (
            "the six lived works",
            lived,
        ),
    ):
        named = {one: fmean(tardiness_under(one, problems)) for one in NAMED_RULES}
        best, ours = min(named, key=named.__getitem__), fmean(tardiness_under(rule, problems))
        yield _row(
            "`tardiness` of an evolved rule", name, ours, f"`{best}`", named[best], "at most 0.85"
        )

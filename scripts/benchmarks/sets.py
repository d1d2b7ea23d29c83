"""Costs on sets of problems, beside a plain planner, the best known and CP-SAT."""

from collections.abc import Iterator, Mapping
from statistics import geometric_mean, median

from gast_deap import Problem, dispatch

from .common import Bench, Row, percent
from .cp_sat import solve_with_cp_sat

PEER_WORKERS = 8
SHOP_SECONDS = {"bicycles": 2, "shop-500": 10, "plant-2000": 10, "plant-10000": 20}
LARGE_JOB_SHOPS = "tai_100_100_2", "dct-long-100-10000-2"


def peer_cost(problem: Problem, seconds: float) -> float:
    """CP-SAT starts from our best rule with optimal timing."""
    rule = dispatch(problem, timing="optimal")
    return (solve_with_cp_sat(problem, seconds, PEER_WORKERS, 1, rule).schedule or rule).cost


def plain_costs(bench: Bench) -> dict[str, float]:
    """Of the works with thousands of operations."""
    rows = (row for row in bench.rows("works/plain.csv") if int(row["operations"]) > 1000)
    return {row["problem"]: float(row["cost"]) for row in rows}


def public_set(bench: Bench, name: str) -> dict[str, float | None]:
    """The best known costs."""
    rows = (row for row in bench.rows("public/reference.csv") if row["set"] == name)
    return {row["problem"]: float(row["best"]) if row["best"] else None for row in rows}


def works(bench: Bench) -> Iterator[Row]:
    for name, plain in plain_costs(bench).items():
        run = bench.solve(problem := bench.problem(name), 10)
        yield {
            "works": name,
            "operations": len(problem.operations),
            "plain planner": plain,
            "gast-deap": run.cost,
            "ratio": run.cost / plain,
            "lower bound, of the cost": percent(run.lower_bound / run.cost),
        }


def shops(bench: Bench) -> Iterator[Row]:
    for name, seconds in SHOP_SECONDS.items():
        run = bench.solve(problem := bench.problem(name), seconds)
        peer = peer_cost(problem, bench.seconds(seconds))
        assert run.fair_baseline
        yield {
            "shop": name,
            "seconds": seconds,
            "best rule": run.fair_baseline.cost,
            "CP-SAT": peer,
            "gast-deap": run.cost,
            "ratio to CP-SAT": run.cost / peer,
            "lower bound, of the cost": percent(run.lower_bound / run.cost),
        }


def _means(bench: Bench, title: str, best: Mapping[str, float | None], seconds: int) -> Row:
    problems = [bench.problem(name) for name in best]
    ours = geometric_mean(bench.solve(one, seconds).cost for one in problems)
    peer = geometric_mean(peer_cost(one, bench.seconds(seconds)) for one in problems)
    known = geometric_mean(filter(None, best.values())) if all(best.values()) else None
    return {
        "set": title,
        "seconds": seconds,
        "ratio to the best known": known and f"{ours / known:.3f}",
        "CP-SAT's": known and f"{peer / known:.3f}",
        "ratio to CP-SAT": ours / peer,
    }


def job_shops(bench: Bench) -> Iterator[Row]:
    for name in ("job-shop", "flexible-job-shop"):
        yield _means(bench, name, public_set(bench, name), 5)


def large_job_shops(bench: Bench) -> Iterator[Row]:
    known = public_set(bench, "large-job-shop")
    for name in LARGE_JOB_SHOPS:
        best, cost = known[name], bench.solve(bench.problem(name), 20).cost
        assert best
        yield {
            "problem": name,
            "best known": best,
            "gast-deap": cost,
            "ratio": f"{cost / best:.3f}",
        }


def other_sets(bench: Bench) -> Iterator[Row]:
    limits = {"tardy-job-shop": 10, "weighted-tardiness": 2, "changeovers": 5, "operators": 5}
    for name, seconds in limits.items():
        yield _means(bench, name, public_set(bench, name), seconds)
    forked = sorted(path.stem for path in (bench.data / "public/forked").glob("*.json"))
    yield _means(bench, "forked", dict.fromkeys(forked), 10)
    for name, column, ending, seconds in (
        ("yfjs", "optimum", "", 2),
        ("jit-jobshop", "published", "x10", 5),
    ):
        rows = {next(iter(row.values())): row for row in bench.rows(f"{name}/best.csv")}
        best = {one: float(row[column]) for one, row in rows.items() if one.endswith(ending)}
        yield _means(bench, name, best, seconds)


def seeds(bench: Bench) -> Iterator[Row]:
    for name in plain_costs(bench):
        problem = bench.problem(name)
        costs = [bench.solve(problem, 10, seed).cost for seed in bench.seeds(5)]
        yield {
            "works": name,
            "cheapest": min(costs),
            "median": median(costs),
            "dearest": max(costs),
            "dearest over cheapest": max(costs) / min(costs),
        }

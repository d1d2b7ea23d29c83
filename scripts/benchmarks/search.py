"""The default search against CP-SAT, the paper's GA, dispatching rules and published results."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median

from matplotlib.figure import Figure

from gast_deap import build_problem, dispatch, load_problem, make_toolbox, solve
from gast_deap.engine.local_search.proposals import MoveMix
from gast_deap.problems.generating.shops import SIZES, generate_tables

from .common import find_problem, known_values, parser_with_data, print_header, print_row
from .cp_sat import solve_with_cp_sat

WORKERS = 2
SHOPS = {"bicycles": 10, "shop-500": 10, "plant-2000": 10, "plant-10000": 60}
ABLATED = ("shop-500", "plant-2000", "tight-equal-15x10", "loose-tard-20x10")
PROOF_SECONDS = 120

Curves = dict[str, list[tuple[float, float]]]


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


def shops(arguments: Namespace) -> None:
    print_header(
        "problem", "seconds", "best rule", "paper's GA", "CP-SAT", "gast-deap", "ratio to CP-SAT"
    )
    curves: dict[str, Curves] = {}
    for name in arguments.only or SHOPS:
        problem, seconds, seeds = (
            find_problem(arguments.data, name),
            SHOPS.get(name, 10),
            arguments.seeds,
        )
        rule = dispatch(problem)
        ours = [solve(problem, time_limit=seconds, seed=seed, workers=WORKERS) for seed in seeds]
        paper = [solve(problem, time_limit=seconds, seed=seed, algorithm="gast") for seed in seeds]
        peers = [
            min(
                (solve_with_cp_sat(problem, seconds, workers, seed, rule) for workers in (2, 8)),
                key=lambda answer: (answer.schedule or rule).cost,
            )
            for seed in seeds
        ]
        peer = median((answer.schedule or rule).cost for answer in peers)
        cost = median(run.cost for run in ours)
        print_row(
            name,
            seconds,
            rule.cost,
            median(run.cost for run in paper),
            peer,
            cost,
            f"{cost / peer:.3f}",
        )
        curves[f"{name}, {seconds} s"] = {
            "gast-deap": [*ours[0].history, (seconds, ours[0].cost)],
            "CP-SAT": [
                (0, rule.cost),
                *peers[0].history,
                (seconds, (peers[0].schedule or rule).cost),
            ],
            "paper's GA": [*paper[0].history, (seconds, paper[0].cost)],
        }
    if arguments.plot:
        _plot(curves, arguments.plot)


def _plot(curves: dict[str, Curves], path: Path) -> None:
    figure = Figure(figsize=(3.1 * len(curves), 3.2), layout="constrained")
    axes = figure.subplots(1, len(curves), squeeze=False)[0]
    styles = (("#0072b2", "-"), ("#e69f00", "--"), ("#009e73", ":"))
    for ax, (title, lines) in zip(axes, curves.items(), strict=True):
        for (label, points), (colour, dashes) in zip(lines.items(), styles, strict=True):
            ax.step(*zip(*points, strict=True), dashes, where="post", color=colour, label=label)
        ax.set(title=title, xlabel="seconds", yscale="log")
    axes[0].set_ylabel("cost")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    figure.savefig(path, dpi=90)


def yfjs(arguments: Namespace) -> None:
    print_header("problem", "optimum", "median of 10 s runs", "runs that reach it")
    for name, known in known_values(arguments.data / "yfjs").items():
        problem = find_problem(arguments.data, name)
        costs = [
            solve(problem, time_limit=10, seed=seed, workers=WORKERS).cost
            for seed in arguments.seeds
        ]
        print_row(
            name,
            known["optimum"],
            median(costs),
            f"{costs.count(known['optimum'])} of {len(costs)}",
        )


def jit(arguments: Namespace) -> None:
    print_header("problem", "published", "lowest", "gast-deap, 30 s", "gap to lowest")
    gaps, matched = [], 0
    for name, known in known_values(arguments.data / "jit-jobshop").items():
        problem = find_problem(arguments.data, name)
        cost = solve(problem, time_limit=30, seed=arguments.seeds[0], workers=WORKERS).cost
        gaps.append(cost / known["lowest"] - 1)
        matched += cost <= known["published"] + 0.005  # the published values have two decimals
        print_row(name, known["published"], known["lowest"], cost, f"{round(gaps[-1], 6) + 0:+.2%}")
    print(
        f"\nat or below published on {matched} of {len(gaps)}; mean gap to lowest {mean(gaps):+.2%}"
    )


def ablation(arguments: Namespace) -> None:
    print_header(
        "problem", "all parts", "no recombination", "no order-level moves", "no machine prices"
    )
    for name in arguments.only or ABLATED:
        problem = find_problem(arguments.data, name)
        whole, local, unpriced = (make_toolbox(problem, "subtree", "subtree") for _ in range(3))
        local.register("improve", local.improve, mix=MoveMix(subtree=0.0, carry=0.0))
        unpriced.register("start", unpriced.start, priced=False)
        costs = [
            median(
                solve(
                    problem,
                    time_limit=10,
                    seed=seed,
                    workers=WORKERS,
                    toolbox=toolbox,
                    cxpb=cxpb,
                    mutpb=mutpb,
                ).cost
                for seed in arguments.seeds
            )
            for toolbox, cxpb, mutpb in (
                (whole, None, None),
                (whole, 0, None),
                (local, None, 0),
                (unpriced, None, None),
            )
        ]
        print_row(name, costs[0], *(f"{cost / costs[0] - 1:+.1%}" for cost in costs[1:]))


SUITES: dict[str, Callable[[Namespace], None]] = {
    suite.__name__: suite for suite in (optima, shops, yfjs, jit, ablation)
}

if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--only", nargs="+", metavar="PROBLEM", help="for shops and ablation")
    parser.add_argument("--plot", type=Path, help="where shops draws cost over time")
    given = parser.parse_args()
    for chosen in given.suites:
        SUITES[chosen](given)

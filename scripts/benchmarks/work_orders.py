"""Routings that fork, beside CP-SAT; and a works beside itself as an ERP system's work orders."""

import json
import warnings
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

from gast_deap import Problem, build_problem, load_problem, solve

from .common import find_path, parser_with_data, print_header, print_row
from .sets import peer_cost

SECONDS, WORKERS = 10, 2


def _cost(problem: Problem, seeds: list[int]) -> float:
    return median(solve(problem, time_limit=SECONDS, seed=s, workers=WORKERS).cost for s in seeds)


def forked(data: Path, seeds: list[int]) -> None:
    print_header("problem", "CP-SAT", "gast-deap", "ratio")
    ratios = []
    for path in sorted((data / "public/forked").glob("*.json")):
        problem = load_problem(path)
        peer, cost = peer_cost(problem, SECONDS), _cost(problem, seeds)
        assert peer
        ratios.append(cost / peer)
        print_row(path.stem, peer, cost, f"{ratios[-1]:.3f}")
    print_row("mean", "", "", f"{geometric_mean(ratios):.3f}")


def written_out(tables: dict[str, Any]) -> dict[str, Any]:
    """Each lot becomes a work order with its own steps, for the order that takes it in."""
    problem, orders, steps = build_problem(**tables), list(tables["orders"]), []
    names = {op.key[:2]: f"{op.order} {op.part}".replace(">", "-") for op in problem.operations}
    names |= {(order.name, order.item): order.name for order in problem.orders}
    for op in problem.operations:
        name, successor = names[op.key[:2]], op.successors and problem.operations[op.successors[0]]
        if successor and successor.part != op.part:
            lot = {"order": name, "item": op.item, "quantity": op.quantity}
            orders.append(lot | {"for": names[successor.key[:2]]})
        for way in op.options:
            own = {"order": name, "step": op.step, "machine": way.machine, "work": way.duration}
            steps.append(own | {"transfer": way.transfer, "wait": way.wait})
    return tables | {"orders": orders, "operations": steps, "routing": []}


def works(data: Path, seeds: list[int]) -> None:
    tables = json.loads(find_path(data, "works-2000").read_bytes())
    plain, written = build_problem(**tables), build_problem(**written_out(tables))
    assert len(plain.operations) == len(written.operations)
    costs = [_cost(problem, seeds) for problem in (plain, written)]
    print_header("works-2000", "as work orders", "ratio")
    print_row(*costs, f"{costs[1] / costs[0]:.3f}")


if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    forked(given.data, given.seeds)
    works(given.data, given.seeds)

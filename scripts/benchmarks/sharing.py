"""What kept setups and shared loads give, beside the same shops without them."""

import json
import warnings
from pathlib import Path
from statistics import median

from gast_deap import Problem, Schedule, build_problem, solve

from .common import find_path, find_problem, parser_with_data, print_header, print_row
from .sets import peer_cost

SECONDS, WORKERS = 10, 2


def cylinders(data: Path, batching: float) -> Problem:
    """With lathes that keep their setups, and an unbroken, shared oven."""
    tables = json.loads(find_path(data, "cylinders").read_text())
    cells = {"Lathe": {"keeps_setup": "yes"}, "Oven": {"shares_loads": "yes"}}
    for row in tables["machines"]:
        row |= cells.get(row["machine"], {})
    for row in (row for row in tables["routing"] if row.get("machine") == "Oven"):
        row["unbroken"] = "yes"
    tables["settings"]["batching"] = batching
    return build_problem(**tables)


def _counts(schedule: Schedule, machines: frozenset[str], ovens: frozenset[str]) -> tuple[int, int]:
    """Of setups and of loads."""
    problem, rows = schedule.problem, list(enumerate(schedule.placements))
    groups = [problem.group_of(place.machine) for _, place in rows]
    setups = sum(groups[n] in machines and schedule.setup_of(n) > 0 for n, _ in rows)
    return setups, len({place[:2] for n, place in rows if groups[n] in ovens})


def compare(problems: dict[str, Problem], seeds: list[int]) -> None:
    """Each beside the first."""
    last, costs = [*problems.values()][-1], []
    for name, problem in problems.items():
        found = [solve(problem, time_limit=SECONDS, seed=s, workers=WORKERS) for s in seeds]
        counts = zip(
            *(_counts(one.schedule, last.keeping, last.sharing) for one in found), strict=True
        )
        costs.append(median(one.cost for one in found))
        print_row(name, costs[-1], costs[-1] / costs[0], *map(median, counts))


if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    print_header("problem", "cost", "ratio", "setups", "loads")
    for kinds in (("spelled", "kept"), ("unshared", "shared")):
        works = {kind: find_problem(given.data, f"works-2000-{kind}") for kind in kinds}
        compare(works, given.seeds)
    print_row("shared, by CP-SAT", peer_cost(works["shared"], SECONDS), "", "", "")
    variants = {f"shared, batching {level}": cylinders(given.data, level) for level in (1, 0)}
    compare({"cylinders": find_problem(given.data, "cylinders"), **variants}, given.seeds)

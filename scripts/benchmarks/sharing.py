"""What kept setups and shared loads give, beside the same shop without them."""

from collections.abc import Iterator
from statistics import median_low

from gast_deap import Problem, Schedule, build_problem

from .common import Bench, Row


def cylinders(bench: Bench, batching: float) -> Problem:
    """With lathes that keep their setups, and an unbroken, shared oven."""
    tables = bench.tables("cylinders")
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


def sharing(bench: Bench) -> Iterator[Row]:
    shared = cylinders(bench, batching=1)
    for title, problem in {
        "with nothing shared": bench.problem("cylinders"),
        "shared": shared,
        "shared, with `batching` 0": cylinders(bench, batching=0),
    }.items():
        runs = [bench.solve(problem, 10, seed) for seed in bench.seeds(3)]
        counts = (_counts(run.schedule, shared.keeping, shared.sharing) for run in runs)
        setups, loads = map(median_low, zip(*counts, strict=True))
        cost = median_low(run.cost for run in runs)
        yield {"`cylinders`": title, "cost": cost, "setups": setups, "loads": loads}

"""Seeded, synthetic capital-goods shops."""

import random
from pathlib import Path
from typing import NamedTuple

from gast_deap.problems import limits
from gast_deap.problems.writing.files import StrPath, write_csv, write_json

Tables = dict[str, list[dict[str, object]]]


class ShopSize(NamedTuple):
    products: int
    components: int
    machining: int
    assemblies: int
    machines: int


# The first three have the counts of the paper's Table 2.
SIZES = {
    "small": ShopSize(2, 6, 25, 9, 8),
    "medium": ShopSize(2, 8, 57, 10, 7),
    "large": ShopSize(2, 12, 118, 17, 17),
    "shop": ShopSize(8, 50, 445, 55, 15),
    "plant": ShopSize(30, 220, 1780, 220, 25),
}


def generate_tables(size: ShopSize, seed: int = 0, tightness: float = 1.0) -> Tables:
    """Tables for ``build_problem``. A higher ``tightness`` brings the due dates forward."""
    if min(size) < 1 or not 0.01 <= tightness <= 100:
        raise ValueError("all counts must be at least 1, and tightness between 0.01 and 100")
    if min(size.components, size.assemblies) < size.products or size.machining < size.components:
        raise ValueError(
            "each product needs a component and an assembly, and each component an operation"
        )
    if size.machining + size.assemblies > limits.OPERATIONS or size.machines > limits.MACHINES:
        raise ValueError(
            f"the limits are {limits.OPERATIONS:,} operations and {limits.MACHINES:,} machines"
        )
    rng = random.Random(seed)
    machines = [f"M{number + 1:02}" for number in range(size.machines)]
    tables: Tables = {"orders": [], "routing": [], "bom": []}
    tables["machines"] = [
        {"machine": name, "ready": rng.choice((0, 0, 0, 480))} for name in machines
    ]
    steps = iter(_split(rng, size.machining, size.components))
    shares = (_split(rng, total, size.products) for total in (size.assemblies, size.components))
    load = dict.fromkeys(machines, 0)
    leads = {}
    for number, (assemblies, components) in enumerate(zip(*shares, strict=True), 1):
        product = f"P{number}"
        parents = _tree(rng, product, assemblies, components)
        lead: dict[str | None, int] = {None: 0}
        for place, (item, parent) in enumerate(parents.items()):
            route = [None] if place < assemblies else rng.choices(machines, k=next(steps))
            lead[item] = lead[parent] + _add_routing(rng, tables, item, route, load)
            if parent:
                tables["bom"].append({"parent": parent, "child": item, "quantity": 1})
        leads[product] = max(lead.values())
    for product, shortest in leads.items():
        due = shortest + rng.uniform(0.05, 0.75) * max(load.values())
        tables["orders"].append(
            {
                "order": f"SO-{product}",
                "item": product,
                "quantity": 1,
                "due": round(due / tightness),
            }
        )
    return tables


def _split(rng: random.Random, total: int, parts: int) -> list[int]:
    shares = [1] * parts
    for part in rng.choices(range(parts), k=total - parts):
        shares[part] += 1
    return shares


def _tree(
    rng: random.Random, product: str, assemblies: int, components: int
) -> dict[str, str | None]:
    """Each item's parent, top down: assemblies on three levels, then components."""
    parents: dict[str, str | None] = {product: None}
    upper = [product]
    for number in range(1, assemblies):
        item = f"{product}-A{number}"
        parents[item] = rng.choice(upper)
        if parents[item] == product:
            upper.append(item)
    fed = set(parents.values())
    childless = [item for item in parents if item not in fed]
    hosts = list(parents)
    for number in range(1, components + 1):
        parents[f"{product}-C{number}"] = childless.pop() if childless else rng.choice(hosts)
    return parents


def _add_routing(
    rng: random.Random,
    tables: Tables,
    item: str,
    route: list[None] | list[str],
    load: dict[str, int],
) -> int:
    """Add an item's steps, and return how long they take."""
    total = 0
    for step, machine in enumerate(route, 1):
        setup, run = 15 * rng.randint(1, 8), rng.randint(60, 960)
        transfer = rng.choice((0, 30, 60, 120))
        times = {"setup": setup, "run": run, "transfer": transfer}
        tables["routing"].append({"item": item, "step": 10 * step, "machine": machine, **times})
        total += setup + run + transfer
        if machine:
            load[machine] += setup + run
    return total


def write_tables(tables: Tables, target: StrPath) -> None:
    """Write one JSON file if ``target`` ends in ``.json``, and else a folder of CSV files."""
    path = Path(target)
    if path.suffix.lower() == ".json":
        path.parent.mkdir(parents=True, exist_ok=True)
        write_json(path, {"version": 1, **tables})
        return
    path.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        header = list({column: None for row in rows for column in row})
        if rows:
            write_csv(path / f"{name}.csv", header, (map(row.get, header) for row in rows))

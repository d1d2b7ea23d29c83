"""Checks on the bills of materials, and their exploded size worked out without exploding."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gast_deap.problems import limits
from gast_deap.problems.model import PATH_SEPARATOR, Machine

from .products import Products


class Extent(NamedTuple):
    """What one occurrence of an item adds, with everything below it."""

    operations: int
    choices: int
    parts: int
    characters: int
    materials_at: int  # when the bought items that its first step takes in are at hand


def items_bottom_up(products: Products) -> list[str]:
    """All items of the bills of materials, children first. Each cycle becomes a fault."""
    done: dict[str, None] = {}
    for top in products.children:
        path = {} if top in done else {top: iter(products.children[top])}
        while path:
            item = next(reversed(path))
            child = next(path[item], None)
            if child is None:
                done[path.popitem()[0]] = None
            elif child in path:
                names = list(path)
                cycle = PATH_SEPARATOR.join([*names[names.index(child) :], child])
                products.bom_rows[item, child].fault(f"the bill of materials is circular: {cycle}")
            elif child not in done:
                path[child] = iter(products.children.get(child, ()))
    return list(done)


def measure(
    products: Products, bottom_up: Sequence[str], machines: Sequence[Machine]
) -> dict[str, Extent]:
    """``machines`` includes the members of crews."""
    counts: dict[str | None, int] = {None: 1}
    for machine in machines:
        counts[machine.group] = counts.get(machine.group, 0) + 1
    extents: dict[str, Extent] = {}
    for item in dict.fromkeys([*bottom_up, *products.routing]):
        steps = products.routing.get(item, {})
        operations, parts, characters = len(steps), 1, 0
        choices = sum(
            counts[way.machine] * counts[way.crew] for ways in steps.values() for way in ways
        )
        materials_at = products.lead_times.get(item, 0)
        for child in products.children.get(item, ()):
            below = extents[child]
            if child not in products.routing:
                materials_at = max(materials_at, below.materials_at)
            if below.operations:
                operations += below.operations
                choices += below.choices
                parts += below.parts
                characters += below.characters
        characters += parts * (len(item) + len(PATH_SEPARATOR))
        sizes = (min(size, 10**18) for size in (operations, choices, parts, characters))
        extents[item] = Extent._make((*sizes, materials_at))
    return extents


def check_size(products: Products, extents: Mapping[str, Extent]) -> None:
    for name, limit, what in (
        ("operations", limits.OPERATIONS, "operations"),
        ("choices", limits.MACHINE_CHOICES, "pairs of an operation and a machine"),
        ("characters", limits.PATH_CHARACTERS, "characters of part names"),
    ):
        total = 0
        for order, target in products.orders.values():
            total += getattr(extents[order.item], name)
            if total > limit:
                target.row.fault(
                    f'with order "{order.name}" the problem explodes to at least {total:,} {what}, '
                    f"more than the limit of {limit:,}"
                )
                return

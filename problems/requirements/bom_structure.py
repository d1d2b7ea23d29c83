"""Checks on the bills of materials, and their exploded size worked out without exploding."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from gast_deap.problems import limits
from gast_deap.problems.model import PATH_SEPARATOR, Problem, Route

from .master_data import Origin, Products, item_of

_LIMITS = {
    "operations": (limits.OPERATIONS, "operations"),
    "choices": (limits.MACHINE_CHOICES, "pairs of an operation and a machine"),
    "characters": (limits.PATH_CHARACTERS, "characters of part names"),
}


class Extent(NamedTuple):
    """What one occurrence of an item adds, with everything below it."""

    operations: int
    choices: int
    parts: int
    characters: int


def items_bottom_up(products: Products) -> list[str]:
    """The items that orders need, children first. Any cycle at all becomes a fault."""
    done: dict[str, None] = {}
    needed, parents = products.needed(), products.children

    def below(item: str) -> Iterator[str]:
        children = parents.get(item, ())
        return iter(children) if item in needed else filter(parents.__contains__, children)

    for top in parents:
        path = {} if top in done else {top: below(top)}
        while path:
            item = next(reversed(path))
            child = next(path[item], None)
            if child is None:
                done[path.popitem()[0]] = None
            elif child in path:
                names = list(path)
                cycle = PATH_SEPARATOR.join([*names[names.index(child) :], child])
                products.bom_origins()[item, child].fault(
                    f"the bill of materials is circular: {cycle}"
                )
            elif child not in done:
                path[child] = below(child)
    return [item for item in done if item in needed]


def routes_of(products: Products, items: Iterable[str]) -> Iterator[Route]:
    """Each item, followed by the routes that orders have for it."""
    own: dict[str, list[Route]] = {}
    for route in products.own_routes():
        own.setdefault(item_of(route), []).append(route)
    for item in items:
        yield from (item, *own.get(item, ()))


def measure(products: Products, bottom_up: Sequence[str], shop: Problem) -> dict[Route, Extent]:
    groups = (*shop.machine_groups.items(), *shop.qualified.items())
    counts: dict[str | None, int] = {None: 1} | {name: len(units) for name, units in groups}
    extents: dict[Route, Extent] = {}
    for route in routes_of(products, dict.fromkeys([*bottom_up, *products.needed()])):
        item = item_of(route)
        steps = products.routing.get(item, {})
        operations, parts, characters = len(steps), 1, 0
        choices = sum(
            counts[way.machine] * limits.members_offered(counts[way.machine], counts[way.crew])
            for ways in steps.values()
            for way in ways
        )
        for child in products.bill_of(route):
            below = extents[products.route_below(route, child)]
            if below.operations:
                operations += below.operations
                choices += below.choices
                parts += below.parts
                characters += below.characters
        characters += parts * (len(item) + len(PATH_SEPARATOR))
        sizes = (min(size, 10**18) for size in (operations, choices, parts, characters))
        extents[route] = Extent._make(sizes)
    return extents


class Size:
    """What the problem comes to, as orders and lots are added. Past a limit, it is refused."""

    def __init__(self, extents: Mapping[Route, Extent]) -> None:
        self._extents, self._totals = extents, dict.fromkeys(_LIMITS, 0)

    @property
    def operations(self) -> int:
        return self._totals["operations"]

    def copy(self) -> "Size":
        twin = Size(self._extents)
        twin._totals = dict(self._totals)
        return twin

    def add(self, route: Route, count: int, origin: Origin, cause: str) -> None:
        for name, (limit, what) in _LIMITS.items():
            total = self._totals[name] = self._totals[name] + count * getattr(
                self._extents[route], name
            )
            if total > limit:
                origin.refuse(
                    f"with {cause} the problem explodes to at least {total:,} {what}, "
                    f"more than the limit of {limit:,}"
                )

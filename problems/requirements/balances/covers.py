"""Which substitutes and by-products a step has drawn: those that its plan had given it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gast_deap.problems.model import Exact
from gast_deap.problems.model.journal import Cover, Part
from gast_deap.problems.model.rounding import excess

from .parts import Successor


class DrawnByProduct(NamedTuple):
    """``cover`` has the quantity that was drawn."""

    plan: int
    at: int
    supplier: Part
    cover: Cover


class Covers:
    """``given`` is by successor and item: what it has drawn that nobody had to buy for it."""

    def __init__(self, parts: Iterable[Part]) -> None:
        self._parts: dict[Successor, dict[tuple[str, str], Part]] = {}
        for part in parts:
            for cover in (one for release in part.releases for one in release.covers):
                self._parts.setdefault(cover.successor, {})[part.key] = part
        self._drawn: dict[tuple[Successor, str, int], Exact] = {}  # also by plan
        self.given: dict[tuple[Successor, str], Exact] = {}
        self.by_products: list[DrawnByProduct] = []

    def of(self, successor: Successor, plan: int) -> Iterator[tuple[Part, Cover]]:
        """Each with the part in whose release it stands."""
        for part in self._parts.get(successor, {}).values():
            release = part.release_in(plan)
            for cover in release.covers if release.plan <= plan else ():
                if cover.successor == successor:
                    yield part, cover

    def draw(
        self, successor: Successor, item: str, quantity: Exact, plan: int, at: int
    ) -> dict[str, Exact]:
        """Returns what the books must give out for a part of that quantity, whatever is tracked."""
        if successor not in self._parts:
            return {}
        before = self._drawn.get((successor, item, plan), 0)
        self._drawn[successor, item, plan] = before + quantity
        given: dict[str, Exact] = {}
        for part, cover in self.of(successor, plan):
            end = min(before + quantity, cover.after + cover.quantity)
            if cover.item != item or not (share := excess(end, max(before, cover.after))):
                continue
            if cover.lot:
                drawn = cover._replace(quantity=share)
                self.by_products.append(DrawnByProduct(plan, at, part, drawn))
            else:
                given[cover.substitute or item] = share
                self.given[successor, item] = self.given.get((successor, item), 0) + share
        return given

"""What each item takes in, with the phantoms between it and its real inputs taken out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gast_deap.problems.model import Exact, Route, Step
from gast_deap.problems.model.journal import BillLine

from .bom_structure import Extent
from .master_data import Products


class Input(NamedTuple):
    """``names`` lead from the parent, through any phantoms, to the item."""

    names: tuple[str, ...]
    each: Exact
    step: Step | None  # None where the parent is a phantom itself

    @property
    def item(self) -> str:
        return self.names[-1]


class Recipe(NamedTuple):
    """``planned`` inputs are made, or have stock or a yield. The rest are simply ``bought``."""

    planned: list[Input]
    bought: dict[Step | None, dict[str, Exact]]

    def lines(self) -> Iterator[BillLine]:
        yield from (BillLine(one.step, one.item, one.each) for one in self.planned)
        for step, items in self.bought.items():
            yield from (BillLine(step, item, each) for item, each in items.items())


def recipes_of(
    products: Products, bottom_up: Sequence[str], extents: Mapping[str, Extent]
) -> dict[Route, Recipe]:
    """For the items that orders need, and for the orders with steps of their own."""
    recipes: dict[Route, Recipe] = {}

    def add(route: Route, item: str) -> None:
        made: list[Input] = []
        loose: dict[Step | None, dict[str, Exact]] = {}
        for child, each in products.bills.get(route, products.children[item]).items():
            step = taking_step(products, route, item, child)
            totals = loose.setdefault(step, {})
            is_kept = child in products.stock or child in products.supplied
            if is_kept or child in products.routing or child not in recipes:
                inputs = [Input((child,), each, step)]
            else:
                inputs = [Input((child, *n), each * e, step) for n, e, _ in recipes[child].planned]
                inputs += [
                    Input((n,), each * e, step) for n, e in recipes[child].bought[None].items()
                ]
            for one in inputs:
                if extents[one.item].operations:
                    made.append(one)
                else:  # these add up, since phantoms can hold them by very many paths
                    totals[one.item] = totals.get(one.item, 0) + one.each
        for step, totals in loose.items():
            made += [
                Input((n,), totals.pop(n), step) for n in list(filter(products.is_netted, totals))
            ]
        recipes[route] = Recipe(made, loose)

    for item in (item for item in bottom_up if item in products.children):
        add(item, item)
    for route in (route for route in products.own_routing if route[0] in recipes):
        add(route, route[0])
    return recipes


def taking_step(products: Products, route: Route, item: str, child: str) -> Step | None:
    """None for a phantom. An order's own steps may lack the one that the bill names."""
    if isinstance(route, str):
        return products.bom_steps.get((item, child))
    stated = products.own_bill_steps.get((route, child), products.stated_steps.get((item, child)))
    return stated if stated in products.steps(route) else products.graph(route).firsts[0]

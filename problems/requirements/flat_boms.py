"""What each item takes in, with the phantoms between it and its real inputs taken out."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from gast_deap.problems.model import Exact, Route, Step
from gast_deap.problems.model.journal import BillLine
from gast_deap.problems.model.rounding import excess

from .bom_structure import Extent, routes_of
from .master_data import Products, item_of


class Input(NamedTuple):
    """``names`` lead from the parent, through any phantoms, to the item."""

    names: tuple[str, ...]
    each: Exact
    step: Step | None  # None where the parent is a phantom itself
    fixed: Exact = 0  # for each lot
    substitutes: tuple[str, ...] = ()

    @property
    def item(self) -> str:
        return self.names[-1]

    @property
    def line(self) -> BillLine:
        return BillLine(self.step, self.item, self.each, fixed=self.fixed)

    def pieces_from(self, amount: Exact) -> Exact:
        """Of a lot that has not begun. 0 if its size makes no difference to the amount."""
        return Fraction(excess(amount, self.fixed)) / self.each if self.each else 0

    def through(self, phantom: "Input") -> "Input":
        """As an input of the phantom's parent."""
        each, fixed = phantom.each * self.each, phantom.fixed * self.each + self.fixed
        return Input((*phantom.names, *self.names), each, phantom.step, fixed, self.substitutes)


class Recipe(NamedTuple):
    """Each need for a ``planned`` input is netted. The rest are simply ``bought`` by the piece."""

    planned: list[Input]
    bought: dict[Step | None, dict[str, Exact]]

    def lines(self) -> Iterator[BillLine]:
        yield from (one.line for one in self.planned)
        for step, items in self.bought.items():
            yield from (BillLine(step, item, each) for item, each in items.items())


def recipes_of(
    products: Products, bottom_up: Sequence[str], extents: Mapping[Route, Extent]
) -> dict[Route, Recipe]:
    """For the items that orders need, and for the orders with steps or bills of their own."""
    recipes: dict[Route, Recipe] = {}
    for route in routes_of(products, (item for item in bottom_up if item in products.children)):
        made: list[Input] = []
        loose: dict[Step | None, dict[str, Exact]] = {}
        special: dict[tuple[object, ...], Input] = {}
        for one in _inputs(products, route, recipes):
            totals = loose.setdefault(one.step, {})
            if extents[products.route_below(route, one.item)].operations:
                made.append(one)
            elif one.fixed or one.substitutes:
                key = one.step, one.item, one.substitutes
                known = special.get(key, Input((one.item,), 0, one.step, 0, one.substitutes))
                each, fixed = known.each + one.each, known.fixed + one.fixed
                special[key] = known._replace(each=each, fixed=fixed)
            else:  # these add up, since phantoms can hold them by very many paths
                totals[one.item] = totals.get(one.item, 0) + one.each
        apart = {one.item for one in special.values()}
        for step, totals in loose.items():
            netted = [item for item in totals if item in apart or products.is_netted(item)]
            made += [Input((item,), totals.pop(item), step) for item in netted]
        recipes[route] = Recipe([*made, *special.values()], loose)
    return recipes


def _inputs(products: Products, route: Route, recipes: Mapping[Route, Recipe]) -> Iterator[Input]:
    """A phantom gives way to its children, unless something else can meet a need for it."""
    item, fixed, listed = item_of(route), products.fixed_of(route), products.substitutes_of(route)
    for child, each in products.bill_of(route).items():
        step = taking_step(products, route, item, child)
        own = Input((child,), each, step, fixed.get(child, 0), listed.get(child, ()))
        if child not in recipes or child in products.routing or products.is_netted(child):
            yield own
            continue
        below = recipes[products.route_below(route, child)]
        bought = (Input((name,), n, None) for name, n in below.bought.get(None, {}).items())
        yield from (one.through(own) for one in (*below.planned, *bought))


def taking_step(products: Products, route: Route, item: str, child: str) -> Step | None:
    """None for a phantom. An order's own steps may lack the one that the bill names."""
    if isinstance(route, str) or not products.steps(route):
        return products.bom_steps.get((item, child))
    stated = products.own_bill_steps.get((route, child), products.stated_steps.get((item, child)))
    return stated if stated in products.steps(route) else products.graph(route).firsts[0]

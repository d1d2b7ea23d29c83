"""The bills and routings under which work was booked."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from gast_deap.problems.model import Route, Step
from gast_deap.problems.model.journal import Bill, Journal
from gast_deap.problems.model.step_graphs import StepGraph, step_graph
from gast_deap.problems.requirements.flat_boms import Recipe
from gast_deap.problems.requirements.master_data import Products, item_of


class Bills:
    def __init__(self, bills: Iterable[Bill]) -> None:
        self.versions: dict[tuple[str, str | None], list[Bill]] = {}
        for bill in bills:
            self.versions.setdefault((bill.item, bill.order), []).append(bill)
        self.graph = cache(_graph)
        listed = (bill for versions in self.versions.values() for bill in versions)
        self.phantoms = {bill.item for bill in listed if bill.lines and not bill.steps}  # ever

    def of(self, item: str, order: str | None, plan: int) -> Bill:
        own, usual = self.versions.get((item, order), ()), self.versions.get((item, None), ())
        in_force = [one for one in (*usual, *own) if one.plan <= plan]
        return in_force[-1] if in_force else (own or usual or [Bill(item, plan)])[0]

    def phantom(self, item: str, order: str | None, plan: int) -> Bill | None:
        """An order's own bill for it may be empty."""
        bill = self.of(item, order, plan) if item in self.phantoms else None
        return bill if bill and (bill.lines or bill.order) and not bill.steps else None


def _graph(steps: Sequence[tuple[Step, tuple[Step, ...]]]) -> StepGraph:
    return step_graph(sorted(dict(steps)), dict(steps))


def with_todays_bills(
    journal: Journal, products: Products, recipes: Mapping[Route, Recipe]
) -> Journal:
    """A new version of each bill that has changed. Bills that no part uses are dropped."""
    known, kept = Bills(journal.bills).versions, dict[tuple[str, str | None], list[Bill]]()
    unseen: list[tuple[str, str | None]] = []
    for part in journal.parts:
        own = part.item, part.order
        if products.route_of(*own) == own or own in known:
            unseen.append(own)
        if products.route_of(*own) != own or (part.item, None) in known:
            unseen.append((part.item, None))
    for item, order in unseen:
        if (item, order) in kept:
            continue
        versions = kept[item, order] = known.get((item, order), [])
        route = products.route_of(item, order or "")
        is_current = order in products.orders if order else products.is_made(item)
        if is_current or not versions:
            bill = _bill(route, products, recipes)._replace(plan=journal.plan, order=order)
            earlier = [one for one in versions if one.plan < journal.plan]
            is_same = earlier and earlier[-1]._replace(plan=journal.plan) == bill
            versions[:] = earlier if is_same else [*earlier, bill]
        children = {line.item for bill in versions for line in bill.lines}
        phantoms = (one for one in children if products.is_made(one) or (one, None) in known)
        for one in sorted(one for one in phantoms if one not in products.routing):
            unseen.append((one, None))
            if (one, order) in products.bills or (one, order) in known:
                unseen.append((one, order))
    bills = (bill for key in sorted(kept, key=repr) for bill in kept[key])
    return journal._replace(bills=tuple(bills))


def _bill(route: Route, products: Products, recipes: Mapping[Route, Recipe]) -> Bill:
    item = item_of(route)
    lines = (
        line if products.is_made(line.item) else line._replace(share=products.share_of(line.item))
        for line in (recipes[route].lines() if route in recipes else ())
    )
    steps = tuple(products.graph(route).before.items())
    by_products = tuple(sorted(products.by_products.get(item, {}).items()))
    listed, share = tuple(sorted(lines, key=repr)), products.share_of(item)
    return Bill(item, 0, steps, listed, share, by_products=by_products)

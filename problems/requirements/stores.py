"""What the buyer, the picker and the checker need to know of the items once they are netted."""

from collections.abc import Mapping

from gast_deap.problems.model import Exact, ItemTerms, Route, Step, Stores

from .flat_boms import Recipe
from .master_data import LeadTime, Policy, Products
from .netting import Netting


def stores_of(
    products: Products, recipes: Mapping[Route, Recipe], netting: Netting, policy: Policy
) -> Stores:
    bills: dict[tuple[Route, Step], dict[str, Exact]] = {}
    for route, recipe in recipes.items():
        bought = ((step, *pair) for step, own in recipe.bought.items() for pair in own.items())
        for step, child, each in (*((i.step, i.item, i.each) for i in recipe.planned), *bought):
            if step is not None:
                bill = bills.setdefault((route, step), {})
                bill[child] = bill.get(child, 0) + each
    items = {}
    known = (*products.terms, *products.stock, *products.lead_times, *netting.items_moved)
    for item in dict.fromkeys([*known, *(products.children.keys() - products.routing.keys())]):
        terms = products.terms.get(item, ItemTerms())._replace(
            counted=sum(row.quantity for row in products.stock.get(item, ())),
            free=netting.shelf(item).free,
            rounding=products.least_roundings.get(item, 0),
            forgiven=netting.shelf(item).forgiven,
            is_phantom=item in products.children and item not in products.routing,
        )
        if not products.is_made(item):
            lead = products.lead_times.get(item, LeadTime())
            terms = terms._replace(
                at_hand=lead.at_hand, lead_time=lead.length, clock_lead_time=lead.on_the_clock
            )
        items[item] = terms
    listed = {key: tuple(sorted(bill.items())) for key, bill in bills.items()}
    graphs = {route: graph for route, graph in products.graphs.items() if not graph.is_plain}
    return Stores(items, listed, policy.stock_at, policy.draws_as_made, graphs)

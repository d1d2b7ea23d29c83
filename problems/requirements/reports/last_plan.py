"""The lots of the last plan, as the parts of a journal and as a problem to time reports in."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from gast_deap.problems.model import (
    PATH_SEPARATOR,
    Exact,
    Link,
    Operation,
    OperationKey,
    Order,
    Problem,
)
from gast_deap.problems.model.journal import Allocation, Cover, Journal, Part, Release, ReleasedLot
from gast_deap.problems.model.migration import OWN_SUCCESSOR
from gast_deap.problems.model.rounding import rounded_down
from gast_deap.problems.requirements.balances.parts import Successor
from gast_deap.problems.requirements.balances.work import in_flow_order
from gast_deap.problems.requirements.flat_boms import taking_step
from gast_deap.problems.requirements.master_data import Products
from gast_deap.problems.requirements.paths import lot_number, upwards, without_lot

from .begun_work import OptionsFor

LotKey = tuple[str, str]  # an order and a path


def parts_of_lots(
    lots: Mapping[tuple[str, str, str], Exact], products: Products, plan: int, at: int
) -> list[Part]:
    """``lots`` are a schedule's, by order, path and item. Each part is all for its own parent."""
    grouped: dict[tuple[str, str, str], list[ReleasedLot]] = {}
    for (order, path, item), quantity in lots.items():
        own = grouped.setdefault((order, without_lot(path, item), item), [])
        own.append(ReleasedLot(path, quantity))
    parts = []
    for (order, path, item), own in grouped.items():
        own.sort(key=lambda lot: lot_number(lot.path, item))
        started = sum(lot.quantity for lot in own)
        good = started * products.share_of(item)
        good = rounded_down(good) if products.is_in_pieces(item, started) else good
        release = Release(plan, at, tuple(own), (Allocation(order, OWN_SUCCESSOR, None, good),))
        parts.append(Part(order, path, item, (release,)))
    return parts


def items_of_lots(parts: Iterable[Part]) -> dict[LotKey, str]:
    return {(p.order, lot.path): p.item for p in parts for r in p.releases for lot in r.lots}


def with_own_successors(journal: Journal, products: Products) -> Journal:
    """A work order has none."""
    items = items_of_lots(journal.parts)
    work_orders = {order.name for order in journal.orders if order.is_supply}

    def settled(part: Part, release: Release) -> Release:
        if not release.allocations or release.allocations[0].part != OWN_SUCCESSOR:
            return release
        own, *others = release.allocations
        if part.path != part.item or part.order not in work_orders:
            others.insert(0, Allocation(*_successor(part, items, products), own.quantity))
        return release._replace(allocations=tuple(others))

    parts = (p._replace(releases=tuple(settled(p, r) for r in p.releases)) for p in journal.parts)
    return journal._replace(parts=tuple(parts))


def _successor(part: Part, items: Mapping[LotKey, str], products: Products) -> Successor:
    above = (path for path in upwards(part.path) if path != part.path)
    if (path := next((path for path in above if (part.order, path) in items), None)) is None:
        return part.order, part.path, None
    parent = items[part.order, path]
    route, below = (
        products.route_of(parent, part.order),
        part.path.removeprefix(path + PATH_SEPARATOR),
    )
    steps = (
        *(taking_step(products, route, parent, n) for n in (below, below.split(PATH_SEPARATOR)[0])),
        *products.graph(route).firsts,
    )
    return part.order, path, next((step for step in steps if step is not None), 0)


def last_plan(
    journal: Journal, products: Products, shop: Problem, options_for: OptionsFor
) -> Problem:
    """With an operation for each step of each lot. Parts come before the steps that take them."""
    items, operations = items_of_lots(journal.parts), dict[OperationKey, Operation]()
    booked = {work.key[:2] for work in journal.work}
    successors: dict[OperationKey, list[OperationKey]] = {}

    def taking_in(one: Allocation | Cover) -> list[OperationKey]:
        graph = products.graph(products.route_of(items.get((one.order, one.part), ""), one.order))
        steps = graph.taking_in(one.step) if graph.before and one.step is not None else ()
        return [(one.order, one.part, step) for step in steps]

    for part in in_flow_order(journal.parts):
        route, last = products.route_of(part.item, part.order), part.releases[-1]
        graph = products.graph(route)
        lots = {lot.path: lot for release in part.releases for lot in release.lots}
        for lot in (
            lot for lot in lots.values() if lot in last.lots or (part.order, lot.path) in booked
        ):
            allocations: list[Allocation | Cover] = [
                one
                for one in last.allocations
                if not one.is_kept and (lot.is_awaited or one.order != part.order)
            ]
            allocations += (one for one in last.covers if one.lot == lot.path)
            for step in graph.before:
                op = Operation(part.order, lot.path, part.item, step, lot.quantity, ())
                op = op._replace(has_own_steps=route != part.item)
                operations[op.key] = op._replace(options=options_for(op, lot.quantity))
                later = [one for one in graph.before if step in graph.before[one]]
                successors[op.key] = [(part.order, lot.path, one) for one in later] or [
                    key for one in allocations for key in taking_in(one)
                ]
    numbers = {key: number for number, key in enumerate(operations)}
    linked = (
        op.linked(
            [Link(numbers[one], 0.0) for one in dict.fromkeys(successors[key]) if one in numbers]
        )
        for key, op in operations.items()
    )
    # The rows of an order that is still open may name its line.
    orders = (
        products.orders[one.name][0]
        if one.name in products.orders
        else Order(one.name, "", 0, 0, 0)
        for one in journal.orders
    )
    return replace(shop, orders=tuple(orders), operations=tuple(linked))


def wanted_of(journal: Journal, products: Products) -> dict[OperationKey, Exact]:
    """The good pieces on which each part's own parent counted, by its first lot's last step."""
    found = {}
    for part in journal.parts:
        last = part.releases[-1]
        steps = products.graph(products.route_of(part.item, part.order)).lasts
        awaited = [lot for lot in last.lots if lot.is_awaited]
        own = [
            one for one in last.allocations[:1] if one.order == part.order and one.step is not None
        ]
        if steps and awaited and own:
            found[part.order, awaited[0].path, steps[-1]] = own[0].quantity
    return found

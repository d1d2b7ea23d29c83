"""Which lots serve which other orders."""

from collections.abc import Iterator, Mapping

from gast_deap.problems.model import PLANNED, Exact, Problem, plain_number
from gast_deap.problems.model.graphs import predecessors_first

PEGGING = ("order", "part", "for_order", "for_part", "quantity")

Served = Mapping[tuple[str, str], tuple[str, ...]]  # by order and part


def pegging_header(problem: Problem) -> tuple[str, ...]:
    return (*PEGGING, "by_product") if any(one.is_by_product for one in problem.pegs) else PEGGING


def pegging_rows(problem: Problem) -> Iterator[tuple[object, ...]]:
    totals: dict[tuple[str, ...], Exact] = {}
    for peg in (one for one in problem.pegs if one.order != one.for_order or one.is_by_product):
        by_product = peg.item if peg.is_by_product else ""
        key = peg.order, peg.part, peg.for_order, peg.for_part, by_product
        totals[key] = totals.get(key, 0) + peg.quantity
    width = len(pegging_header(problem))
    for (*names, by_product), quantity in sorted(totals.items()):
        yield (*names, plain_number(quantity), by_product or None)[:width]


def final_orders(problem: Problem) -> dict[str, str]:
    """For each work order that leads to one, the most urgent of ``Problem.orders``."""
    suppliers: dict[str, list[str]] = {}
    for peg in problem.pegs:
        suppliers.setdefault(peg.for_order, []).append(peg.order)
    unpriced, final = {order.name for order in problem.work_orders}, dict[str, str]()
    for order in sorted(problem.orders, key=lambda one: one.due) if unpriced else ():
        names = [order.name]
        for name in names:
            found = [one for one in suppliers.get(name, ()) if one in unpriced and one not in final]
            final |= dict.fromkeys(found, order.name)
            names += dict.fromkeys(found)
    return final


def served_orders(problem: Problem) -> Served:
    """The other orders that wait for each lot, also through work orders and planned orders.

    Customers' orders come before the demand for stock, and each kind by its due date.
    """
    if not problem.pegs:
        return {}
    operations = problem.all_operations
    in_turn = sorted(problem.orders, key=lambda one: (one.is_for_stock, one.due, one.name))
    ranks = {order.name: rank for rank, order in enumerate(in_turn)}
    waiting: dict[int, set[str]] = {}
    by_lot: dict[tuple[str, str], set[str]] = {}
    numbers, _ = predecessors_first(range(len(operations)), problem.predecessors)
    for number in reversed(numbers):
        op = operations[number]
        waiting[number] = set(op.completed_orders).union(*(waiting[n] for n in op.successors))
        if others := waiting[number] - {op.order}:
            by_lot.setdefault(op.lot, set()).update(others)
    return {lot: tuple(sorted(names, key=ranks.__getitem__)) for lot, names in by_lot.items()}


def behind_planned_orders(problem: Problem) -> Served:
    """``served_orders`` for the lots whose own name means nothing to a customer."""
    planned = {order.name for order in problem.work_orders if order.kind == PLANNED}
    served = served_orders(problem) if planned else {}
    return {(order, part): names for (order, part), names in served.items() if order in planned}

"""Which lots serve which other orders."""

from collections.abc import Iterator

from gast_deap.problems.model import Exact, Problem, plain_number

PEGGING = ("order", "part", "for_order", "for_part", "quantity")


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

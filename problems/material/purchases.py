"""What a schedule needs from stock and from suppliers, and by when."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

from gast_deap.problems.errors import listing
from gast_deap.problems.model import Exact, ItemTerms, Problem, Supply, plain_number
from gast_deap.problems.model.rounding import excess

from .pegging import behind_planned_orders

SOURCES = ("buy", "receipt", "stock")
MOST_NAMED = 30  # of the orders in one cell


class Purchase(NamedTuple):
    """``need`` is when the step that takes it in may start. What is to buy has ``order_by``."""

    item: str
    quantity: Exact
    order: str
    part: str
    need: int
    order_by: int | None
    source: str


class _Use(NamedTuple):
    need: int
    supply: Supply


def purchases_for(
    problem: Problem, starts: Sequence[int], just_ordered: Container[str] = ()
) -> list[Purchase]:
    """What must be ordered soonest comes first. Work that has begun needs nothing bought.

    The purchases of the items that were ``just_ordered`` go to the first needs, of any priority.
    """
    if problem.material is None:
        return []
    uses, to_come = list[_Use](), dict[str, list[_Use]]()
    for use in _uses(problem, starts):
        one = use.supply
        is_open = one.source != "stock" and not one.is_drawn and one.quantity > 0
        is_open = is_open and not one.instead_of  # a substitute is never bought
        (to_come.setdefault(one.item, []) if is_open else uses).append(use)
    priorities = {order.name: order.priority for order in problem.all_orders}
    for item, own in to_come.items():
        at_hand = terms_of(problem, item).at_hand or 0
        uses += _by_time(own, at_hand, {} if item in just_ordered else priorities)
    totals: dict[tuple[str, str, str, int, str], Exact] = {}
    for need, one in uses:
        key = (one.item, one.order, one.part, need, one.source)
        totals[key] = totals.get(key, 0) + one.quantity
    found = []
    for (item, order, part, need, source), quantity in totals.items():
        order_by = latest_order(problem, item, need) if source == "buy" else None
        if quantity > 0:  # else it was given back
            found.append(Purchase(item, quantity, order, part, need, order_by, source))
    return sorted(
        found, key=lambda one: (SOURCES.index(one.source), one.order_by, one.need, *one[:4])
    )


def _uses(problem: Problem, starts: Sequence[int]) -> Iterator[_Use]:
    orders = {order.name: order for order in problem.all_orders}
    for one in _supplies(problem):
        order, part, step = one.order, one.part, one.step
        number = None if step is None else problem.numbers.get((order, part, step))
        has_begun = step is not None and (number is None or number >= len(problem.operations))
        if step is None:
            need = orders[order].due
        elif one.is_drawn and (bookings := problem.begun_work.get((order, part, step))):
            need = bookings[0].start
        else:
            need = problem.now if number is None else _needed_at(problem, number, starts)
        if one.source == "buy" and has_begun and problem.stores and problem.stores.draws_as_made:
            need, has_begun = problem.now, False  # for the pieces that it has yet to make
        if one.source != "buy" or not has_begun:
            yield _Use(need, one)


def _by_time(uses: list[_Use], at_hand: int, priorities: Mapping[str, float]) -> list[_Use]:
    """One item's open purchases go to the steps that the schedule starts first.

    Netting comes before the search, so it may have meant a purchase for a later step.
    """
    coming = [use.supply for use in uses if use.supply.source == "receipt"]
    if len(coming) in (0, len(uses)):
        return uses
    coming.sort(key=lambda one: one.available, reverse=True)
    uses = sorted(uses, key=lambda use: (-priorities.get(use.supply.order, 0), use.need))
    lacking = [use.supply.quantity for use in uses]

    def give(place: int, by: float) -> None:
        while lacking[place] and coming and coming[-1].available <= by:
            first, wanted = coming.pop(), lacking[place]
            lacking[place] = excess(wanted, first.quantity)
            if left := excess(first.quantity, wanted):
                coming.append(first._replace(quantity=left))

    for place, (need, one) in enumerate(uses):
        give(place, max(need, one.available if one.source == "receipt" else at_hand))
    for place in sorted(range(len(uses)), key=lambda place: uses[place].supply.source == "buy"):
        give(place, math.inf)
    return [
        _Use(need, one._replace(quantity=quantity, source=source))
        for (need, one), short in zip(uses, lacking, strict=True)
        for quantity, source in ((one.quantity - short, "receipt"), (short, "buy"))
    ]


def _needed_at(problem: Problem, number: int, starts: Sequence[int]) -> int:
    op = problem.all_operations[number]
    if not problem.stores or not (graph := problem.stores.graphs.get(op.route)):
        return starts[number]
    keys = ((op.order, op.part, step) for step in graph.taking_in(op.step))
    return min(starts[problem.numbers.get(key, number)] for key in keys)


def latest_order(problem: Problem, item: str, need: int) -> int:
    """The last of the shop's minutes in which it can be ordered."""
    hours, calendar, terms = problem.hours_of(None), problem.calendar, terms_of(problem, item)
    if terms.clock_lead_time is None or calendar is None:
        known = problem.material.lead_times if problem.material else {}
        return hours.before(need, known.get(item, terms.lead_time))
    clock = calendar.clock(calendar.moment(need)) - terms.clock_lead_time
    return hours.before(calendar.axis.worked(clock + 1), 1)


def terms_of(problem: Problem, item: str) -> ItemTerms:
    return (problem.stores.items if problem.stores else {}).get(item) or ItemTerms()


def amount_text(problem: Problem, item: str, quantity: Exact) -> str:
    number, unit = plain_number(quantity), terms_of(problem, item).unit
    shown = f"{number:,}" if isinstance(number, int) else f"{float(f'{number:.6g}'):,}"
    return f"{shown.removesuffix('.0')} {unit or '×'} {item}"


def _supplies(problem: Problem) -> Iterator[Supply]:
    assert problem.material is not None
    yield from problem.material.supplies
    for op in (op for op in problem.operations if op.key not in problem.begun_work):
        for item, each in problem.material.inputs.get((op.route, op.step), ()):
            yield Supply(item, each * op.quantity, *op.key, "buy", 0)


def purchase_table(
    problem: Problem, purchases: Sequence[Purchase]
) -> tuple[list[str], Iterator[dict[str, object]]]:
    """The header and the rows of ``purchases.csv``."""
    calendar, dated = problem.calendar, ("need", "order_by")
    served = behind_planned_orders(problem)

    def row(purchase: Purchase) -> dict[str, object]:
        cells = purchase._asdict() | {"quantity": plain_number(purchase.quantity)}
        for name in dated if calendar else ():
            minute = getattr(purchase, name)
            cells[f"{name}_at"] = None if minute is None else calendar and calendar.moment(minute)
        if served:
            names = served.get((purchase.order, purchase.part), ())
            cells["serves"] = listing(names, MOST_NAMED) or None
        return cells

    header = [*Purchase._fields, *(f"{name}_at" for name in dated if calendar)]
    return [*header, "serves"] if served else header, map(row, purchases)

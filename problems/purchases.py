"""What a schedule needs from stock and from suppliers, and by when."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .model import Exact, Problem, Supply, plain_number

SOURCES = ("buy", "receipt", "stock")


class Purchase(NamedTuple):
    """``need`` is when the step that takes it in may start. What is to buy has ``order_by``."""

    item: str
    quantity: Exact
    order: str
    part: str
    need: int
    order_by: int | None
    source: str


def purchases_for(problem: Problem, starts: Sequence[int]) -> list[Purchase]:
    """What must be ordered soonest comes first. Work that has begun needs nothing bought."""
    if problem.material is None:
        return []
    orders, hours = {order.name: order for order in problem.orders}, problem.hours_of(None)
    totals: dict[tuple[str, str, str, int, str], Exact] = {}
    for item, quantity, order, part, step, source, _ in _supplies(problem):
        number = None if step is None else problem.numbers.get((order, part, step))
        has_begun = step is not None and (number is None or number >= len(problem.operations))
        if step is None:
            need = orders[order].due
        else:
            need = problem.now if number is None else starts[number]
        if source != "buy" or not has_begun:
            key = (item, order, part, need, source)
            totals[key] = totals.get(key, 0) + quantity
    found = []
    for (item, order, part, need, source), quantity in totals.items():
        lead_time = problem.material.lead_times.get(item, 0)
        order_by = hours.before(need, lead_time) if source == "buy" else None
        found.append(Purchase(item, quantity, order, part, need, order_by, source))
    return sorted(
        found, key=lambda one: (SOURCES.index(one.source), one.order_by, one.need, *one[:4])
    )


def _supplies(problem: Problem) -> Iterator[Supply]:
    assert problem.material is not None
    yield from problem.material.supplies
    for op in problem.operations:
        for item, each in problem.material.inputs.get((op.item, op.step), ()):
            yield Supply(item, each * op.quantity, *op.key, "buy", 0)


def purchase_table(
    problem: Problem, purchases: Sequence[Purchase]
) -> tuple[list[str], Iterator[dict[str, object]]]:
    """The header and the rows of ``purchases.csv``."""
    calendar, dated = problem.calendar, ("need", "order_by")

    def row(purchase: Purchase) -> dict[str, object]:
        cells = purchase._asdict() | {"quantity": plain_number(purchase.quantity)}
        for name in dated if calendar else ():
            minute = getattr(purchase, name)
            cells[f"{name}_at"] = None if minute is None else calendar and calendar.moment(minute)
        return cells

    return [*Purchase._fields, *(f"{name}_at" for name in dated if calendar)], map(row, purchases)

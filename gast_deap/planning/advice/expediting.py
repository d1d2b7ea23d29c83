"""The rows of ``stock`` that bring one delivery forward, and leave the item's lead time alone."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from gast_deap.plugin.dispatching import dispatch
from gast_deap.problems import Exact, Problem, Purchase, Schedule, plain_number

PARTS_OF_A_UNIT = 10**6  # a quantity is rounded up to these, so that its row leaves nothing short


class Expedited(NamedTuple):
    """``receipts`` are the times of the open purchases that must come sooner.

    ``purchases`` are new ones: a quantity for each time.
    """

    receipts: list[int]
    purchases: dict[int, float]


def expedited(problem: Problem, item: str, minute: int, plan: Schedule | None) -> Expedited:
    """What must come by ``minute`` for the plan's late orders; without a plan, for all orders."""
    assert problem.material
    served = _served_first(problem, item, plan)
    receipts = {
        one.available
        for one in problem.material.supplies
        if (one.item, one.source) == (item, "receipt")
        and one.available > minute
        and one.order in served
    }
    needs = (plan or dispatch(problem)).purchases
    to_buy = [one for one in needs if (one.item, one.source) == (item, "buy")]
    return Expedited(sorted(receipts), _purchases(problem, to_buy, served, minute))


def _served_first(problem: Problem, item: str, plan: Schedule | None) -> set[str]:
    """The late orders that wait for the item, and all that would take a delivery before them."""
    ranked = sorted(problem.all_orders, key=lambda one: (-one.priority, one.due, one.name))
    names = [order.name for order in ranked]
    if plan is None:
        return set(names)
    waiting = set()
    for order in (one for one in plan.demands if one.lateness > 0):
        work = (problem.all_operations[number] for number in problem.work_for(order.order))
        waiting |= {op.order for op in work if op.material == item and not op.progress}
        if order.item == item:
            waiting.add(order.order)
    count = max((place for place, name in enumerate(names, 1) if name in waiting), default=0)
    return set(names[:count])


def _purchases(
    problem: Problem, to_buy: Iterable[Purchase], served: set[str], minute: int
) -> dict[int, float]:
    """Once an item has a row in stock, its shortage counts as not yet ordered.

    So what the plan counts on as ordered already gets rows too, at the times that it has.
    """
    comes = {(op.order, op.part, op.material): op.release for op in problem.operations}
    sooner: Exact = 0
    rows: dict[int, Exact] = defaultdict(int)
    for need in to_buy:
        time = max(problem.now, comes.get((need.order, need.part, need.item), need.need))
        is_ordered = need.order_by is not None and need.order_by < problem.now
        if need.order in served and (time > minute or not is_ordered):
            sooner += need.quantity
        elif is_ordered:
            rows[time] += need.quantity
    if not sooner:
        return {}
    rows[minute] += sooner
    return {time: _rounded_up(rows[time]) for time in sorted(rows)}


def _rounded_up(quantity: Exact) -> float:
    if isinstance(whole := plain_number(quantity), int):
        return whole
    return math.ceil(quantity * PARTS_OF_A_UNIT) / PARTS_OF_A_UNIT

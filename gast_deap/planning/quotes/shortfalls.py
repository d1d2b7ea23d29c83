"""What must be bought for a quoted order, or for those whose stock it takes."""

import math
from fractions import Fraction
from typing import NamedTuple

from gast_deap.problems import Exact, Problem, Schedule
from gast_deap.problems.reading import one_piece


class Shortfall(NamedTuple):
    item: str
    quantity: Exact
    order_by: int


def further_buying(current: Schedule, offered: Schedule) -> list[Shortfall]:
    """The most urgent first."""
    more: dict[str, dict[str, Exact]] = {}  # by item and order
    for sign, schedule in ((-1, current), (1, offered)):
        for one in (one for one in schedule.purchases if one.source == "buy"):
            own = more.setdefault(one.item, {})
            own[one.order] = own.get(one.order, 0) + sign * one.quantity
    found: dict[str, Shortfall] = {}
    for one in offered.purchases:
        if one.order_by is not None and one.item not in found and more[one.item][one.order] > 0:
            quantity = _in_whole_pieces(offered.problem, one.item, sum(more[one.item].values()))
            found[one.item] = Shortfall(one.item, quantity, one.order_by)
    return [one for one in found.values() if one.quantity > 0]


def _in_whole_pieces(problem: Problem, item: str, quantity: Exact) -> Exact:
    """If the item is counted. A bill's rounding is no reason for another piece."""
    terms = problem.stores.items.get(item) if problem.stores else None
    if terms is None or (piece := one_piece(terms.unit)) is None:
        return quantity
    return piece * math.ceil(Fraction(quantity) * (1 - terms.rounding) / piece)

"""What must be bought for a quoted order, or for those whose stock it takes."""

from typing import NamedTuple

from gast_deap.problems import Exact, Schedule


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
            found[one.item] = Shortfall(one.item, sum(more[one.item].values()), one.order_by)
    return [one for one in found.values() if one.quantity > 0]

"""The buyer's list: one order for each item and week, in the supplier's quantities."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from gast_deap.problems.errors import listing
from gast_deap.problems.model import Exact, ItemTerms, Problem, plain_number
from gast_deap.problems.model.rounding import excess, rounded_up

from .pegging import Served, behind_planned_orders
from .purchases import MOST_NAMED, Purchase, latest_order, terms_of

DAYS_IN_A_WEEK = 5  # without a calendar
SAFETY_STOCK = "safety stock"


class Buy(NamedTuple):
    """``need`` is when the first of it is needed. Before ``now``, ``order_by`` is too late."""

    item: str
    quantity: Exact
    unit: str | None
    order_by: int
    need: int
    orders: tuple[str, ...]


class _Shortage(NamedTuple):
    need: int
    quantity: Exact
    orders: tuple[str, ...]


def buying_for(problem: Problem, purchases: Sequence[Purchase]) -> list[Buy]:
    """The most urgent first."""
    items = problem.stores.items if problem.stores else {}
    kept = (item for item, one in items.items() if one.safety_stock and one.at_hand is not None)
    own: dict[str, list[Purchase]] = {item: [] for item in kept}
    for purchase in purchases:
        own.setdefault(purchase.item, []).append(purchase)
    served = behind_planned_orders(problem)
    found = (buy for item, listed in own.items() for buy in _buys(problem, item, listed, served))
    return sorted(found, key=lambda buy: (buy.order_by, buy.need, buy.item))


def _buys(
    problem: Problem, item: str, purchases: Sequence[Purchase], served: Served
) -> Iterator[Buy]:
    terms = terms_of(problem, item)
    surplus: Exact = 0
    shortages = [
        _Shortage(one.need, one.quantity, served.get((one.order, one.part), (one.order,)))
        for one in purchases
        if one.source == "buy"
    ]
    if terms.at_hand is not None:
        shortages += _of_safety_stock(problem, terms, purchases)
    waiting = sorted(shortages)
    # A bill's rounding is no reason for another pack.
    allowance = terms.rounding * sum(one.quantity for one in purchases if one.source != "buy")
    for _, week in groupby(
        waiting, lambda one: _week(problem, latest_order(problem, item, one.need))
    ):
        unmet: list[_Shortage] = []
        for one in week:
            unmet += [one._replace(quantity=q)] if (q := excess(one.quantity, surplus)) else []
            surplus = excess(surplus, one.quantity)
            allowance += terms.rounding * one.quantity
        needed = sum(one.quantity for one in unmet)
        if needed <= allowance:
            allowance -= needed
        else:
            quantity = max(needed, terms.min_order)
            if multiple := terms.order_multiple:
                least = max(needed - allowance, terms.min_order)
                quantity = multiple * rounded_up(Fraction(least) / multiple)
                allowance -= excess(needed, quantity)
            surplus, need = excess(quantity, needed), unmet[0].need
            orders = tuple(dict.fromkeys(name for one in unmet for name in one.orders))
            # As an open purchase, the row must not promise more than the supplier can.
            comes = max(need, terms.at_hand or 0)
            yield Buy(item, quantity, terms.unit, latest_order(problem, item, need), comes, orders)


def _of_safety_stock(
    problem: Problem, terms: ItemTerms, purchases: Sequence[Purchase]
) -> Iterator[_Shortage]:
    """It is bought again for the times at which the orders take it."""
    short = excess(terms.safety_stock, terms.free)
    soonest = max(terms.at_hand or 0, problem.hours_of(None).after(problem.now, terms.lead_time))
    successors = (one for one in purchases if one.source != "buy")
    for one in sorted(successors, key=lambda one: -one.need):
        if taken := min(short, one.quantity):
            yield _Shortage(max(one.need, soonest), taken, (SAFETY_STOCK,))
        short -= taken
    if short:
        yield _Shortage(soonest, short, (SAFETY_STOCK,))


def _week(problem: Problem, order_by: int) -> object:
    """What is overdue is ordered now."""
    minute = max(order_by, problem.now)
    if problem.calendar:
        return problem.calendar.moment(minute).isocalendar()[:2]
    return minute // (DAYS_IN_A_WEEK * problem.minutes_per_day)


def buying_rows(problem: Problem, buys: Sequence[Buy]) -> Iterator[dict[str, object]]:
    """Those of ``buying.csv``. With a calendar the times are dates."""
    calendar = problem.calendar
    for buy in buys:
        times = {n: calendar.moment(getattr(buy, n)) for n in ("order_by", "need") if calendar}
        words = {"quantity": plain_number(buy.quantity), "orders": listing(buy.orders, MOST_NAMED)}
        yield buy._asdict() | times | words

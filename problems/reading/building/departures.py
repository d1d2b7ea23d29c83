"""Warnings for orders that have just left the table, where that may have meant something else."""

from collections.abc import Mapping

from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.model import QUOTE, plain_number
from gast_deap.problems.model.history import History
from gast_deap.problems.requirements.master_data import Policy, Products


def warn_of_departures(
    history: History,
    products: Products,
    new_names: Mapping[str, str],
    policy: Policy,
    findings: Findings,
) -> None:
    if (real := new_names.get(QUOTE)) in products.orders:
        findings.warn("orders", f"{QUOTE} is now {real}, and keeps its place and its work")
    gone = [one for one in history.orders if not (one.name in products.orders or one.is_cancelled)]
    begun, known = {one.key[0] for one in history.work}, {one.name for one in history.orders}
    new = {
        (order.item, order.quantity, order.due): name
        for name, (order, _) in products.orders.items()
        if name not in known
    }
    for one in gone:
        if one.name in begun and (double := new.get((one.item, one.quantity, one.due))):
            findings.warn(
                "orders",
                f"{one.name} is gone and {double} is new, with the same item, quantity and due, "
                "and starts afresh; if they are one order, give it its former name again",
            )
    # No work of their own shows that these were shipped. A later count has their pieces anyway.
    if policy.stock_at <= history.now and (
        early := [
            f"{plain_number(one.quantity):,} × {one.item} of {one.name}"
            for one in gone
            if one.name in history.shipped and one.name not in begun and one.due > policy.now
            if one.from_stock or any(loan.for_order == one.name for loan in history.loans)
        ]
    ):
        findings.warn(
            "orders",
            f"deleted before they were due, these count as shipped: {listing(early, 30)}. "
            "If an order was cancelled, add a row for its pieces to stock",
        )

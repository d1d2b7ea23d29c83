"""The stock as a record of version 1 had it, which the books must start from."""

from gast_deap.problems.model import Exact
from gast_deap.problems.model.former_history import History, Part
from gast_deap.problems.model.rounding import excess, rounded_down
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.balances.shelves import total
from gast_deap.problems.requirements.master_data import Products


def carried_from(
    history: History, balances: Balances, products: Products, stock_at: int
) -> tuple[tuple[str, Exact], ...]:
    """By how much each item differs from ``balances``, which come from the same work.

    Its count left out the parts that waited for an order, and it kept what it had once booked.
    """
    there: dict[str, Exact] = {
        item: sum(row.receipt.quantity for row in rows) for item, rows in products.stock.items()
    }
    draws = (move for part in history.parts for lot in part.lots for move in lot.draws)
    for move in (*history.moves, *draws, *(move for part in history.parts for move in part.spare)):
        if move.at >= stock_at:
            there[move.item] = there.get(move.item, 0) + move.quantity
    there = {item: max(0, quantity) for item, quantity in there.items()}
    for part in history.parts:
        there[part.item] = there.get(part.item, 0) + _waiting(part, history, balances, products)
    items = sorted({*there, *balances.accounts})
    differences = ((one, there.get(one, 0) - total(balances.account(one).rows)) for one in items)
    return tuple((item, quantity) for item, quantity in differences if quantity)


def _waiting(part: Part, history: History, balances: Balances, products: Products) -> Exact:
    """Its good pieces that are booked through the last step, and have not gone on."""
    lots = balances.work.parts[part.order, part.path].lots.values()
    good = sum(pieces for lot in lots for _, pieces in lot.completions())
    bookings = (one for lot in lots for own in lot.work.values() for one in own)
    if all(one.scrap is None for one in bookings):
        share = balances.work.parts[part.order, part.path].share
        good = (
            rounded_down(good * share) if products.is_in_pieces(part.item, good) else good * share
        )
    loans = (one for one in history.loans if (one.order, one.part) == (part.order, part.path))
    lent = sum(one.quantity for one in loans if one.is_drawn)
    return excess(good, part.used + lent + sum(move.quantity for move in part.spare))

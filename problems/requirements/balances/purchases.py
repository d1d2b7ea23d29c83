"""The rows of ``stock`` that come later, and how much of each has come."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gast_deap.problems.model import Exact
from gast_deap.problems.model.books import RECEIPT, OpenPurchase
from gast_deap.problems.model.journal import Journal, KnownPurchase
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.master_data import Policy, Products, Receipt, StockRow
from gast_deap.problems.time.hours import NEVER


class Purchase(NamedTuple):
    """``open`` has what is still to come, at the time at which it is expected."""

    item: str
    row: StockRow
    open: Receipt
    ordered_at: int
    is_overdue: bool = False
    is_new: bool = False

    def is_open(self, now: int) -> bool:
        return bool(self.open.quantity and (self.open.number or self.open.available > now))

    def known(self) -> KnownPurchase:
        ordered_at = None if self.ordered_at == -NEVER else self.ordered_at
        rest = self.open
        return KnownPurchase(self.item, rest.quantity, rest.available, rest.number, ordered_at)

    def listed(self) -> OpenPurchase:
        whole = self.row.receipt
        return OpenPurchase(
            self.item,
            whole.quantity,
            whole.quantity - self.open.quantity,
            whole.available,
            self.open.available,
            self.is_overdue,
            whole.number,
            self.row.supplier,
            self.row.number,
            self.is_new,
        )


def is_in_count(row: Receipt, policy: Policy) -> bool:
    return not row.number and row.available <= max(0, policy.stock_at)


def purchases_of(journal: Journal, products: Products, policy: Policy) -> Iterator[Purchase]:
    """A numbered one is open until receipts cover it. Any other comes at its date."""
    received: dict[tuple[str, str | None], Exact] = {}
    for one in products.movements:
        if one.kind == RECEIPT and one.reference:
            before = received.get((one.item, one.reference), 0)
            received[one.item, one.reference] = before + one.quantity
    known: dict[tuple[str, str | None], list[KnownPurchase]] = {}
    for purchase in journal.purchases:
        known.setdefault((purchase.item, purchase.number), []).append(purchase)
    for item, rows in sorted(products.stock.items()):
        rows = [row for row in rows if not is_in_count(row.receipt, policy)]
        unnumbered = [row.receipt for row in rows if not row.receipt.number]
        times = _times_ordered(unnumbered, known.get((item, None), ()), journal.now)
        for row in rows:
            whole, key = row.receipt, (item, row.receipt.number)
            if not whole.number:
                yield Purchase(item, row, whole, next(times))
                continue
            rest = whole._replace(quantity=excess(whole.quantity, received.get(key, 0)))
            received[key] = excess(received.get(key, 0), whole.quantity)
            is_overdue = bool(rest.quantity) and row.due < policy.now
            if whole.available < policy.now:
                at = policy.tomorrow if is_overdue else policy.now
                rest = rest._replace(available=at, moment=None)
            ordered_at = _ordered_at(known[key][0]) if key in known else journal.now
            yield Purchase(item, row, rest, ordered_at, is_overdue, key not in known)


def _times_ordered(
    rows: Sequence[Receipt], known: Sequence[KnownPurchase], last_plan: int
) -> Iterator[int]:
    """A row that the last plan lacked is one of its open purchases, changed, or else is new."""
    unmatched, times = list(known), dict[int, int]()
    for place, row in enumerate(rows):
        for one in unmatched:
            if (one.available, one.quantity) == (row.available, row.quantity):
                times[place] = _ordered_at(one)
                unmatched.remove(one)
                break
    changed = (_ordered_at(one) for one in unmatched if one.available > last_plan)
    return (times[n] if n in times else next(changed, last_plan) for n in range(len(rows)))


def _ordered_at(purchase: KnownPurchase) -> int:
    return -NEVER if purchase.ordered_at is None else purchase.ordered_at

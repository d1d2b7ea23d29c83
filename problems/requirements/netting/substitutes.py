"""Taking what stock leaves short of a child from the stock of its substitutes."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from gast_deap.problems.model import QUOTE, Exact, ItemTerms
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.balances.shelves import Shelf
from gast_deap.problems.requirements.master_data import Products, Receipt

from .needs import Need
from .planned_orders import Short
from .shortages import Shortages
from .terms import Terms


class Substitutes:
    """``waiting`` has the needs of the items whose stock has not been given out yet."""

    def __init__(
        self,
        terms: Terms,
        shortages: Shortages,
        shelf: Callable[[str], Shelf],
        waiting: Mapping[str, Sequence[Need]],
    ) -> None:
        self._products, self._policy = terms.products, terms.policy
        self._shortages, self._shelf, self._waiting = shortages, shelf, waiting
        self._open: dict[Need, Short] = {}  # each with the shortages of its item
        self._before_quote = _before_quote(terms.products)

    def may_take(self, need: Need) -> bool:
        """A quote that is to disturb nobody leaves a substitute to the plan's orders first."""
        return need.order.name != QUOTE or not self._before_quote.get(need.item)

    def was_held_back(self, item: str) -> bool:
        return item in self._before_quote

    def note(self, short: Short) -> None:
        """An item's own supply has been given out."""
        for need in (one for one in short if one.source.substitutes):
            if need.reported_at is None or need.reported_at >= self._policy.stock_at:
                self._open[need] = short

    def give(self, item: str, short: Short) -> None:
        """To one item's needs, in turn with those of other items that want the same stock."""
        wanted = _listed_by(need for need in short if need in self._open)
        rivals = [one for one in self._open if wanted & {*one.source.substitutes}] if wanted else []
        for need in sorted(rivals, key=lambda need: need.turn(False)):
            self._shortages.cover(need, self._open[need], self._shelf(need.item), self._take)
            if need in short or wanted.issuperset(need.source.substitutes):
                del self._open[need]
        for children in self._before_quote.values():
            children.discard(item)

    def _take(self, need: Need, quantity: Exact, otherwise: int) -> Exact:
        by = self._shortages.wanted_by(need)

        def is_of_use(row: Receipt, _: Exact) -> bool:
            return row.available <= by or row.available < otherwise

        taken: Exact = 0
        for item in need.source.substitutes:
            rows = self._shelf(item).take(min(quantity - taken, self._spare(item)), is_of_use)
            taken += need.take(rows, self._policy.now, item)
        return taken

    def _spare(self, item: str) -> Exact:
        """Its own needs come first, and its safety stock is one of them."""
        safety = self._products.terms.get(item, ItemTerms()).safety_stock
        own = sum(need.quantity for need in self._waiting.get(item, ()) if self.may_take(need))
        return excess(self._shelf(item).free, safety + own)


def _before_quote(products: Products) -> dict[str, set[str]]:
    """By substitute, the children that have yet to take from it, if a quote goes after all."""
    priorities = {name: row.order.priority for name, row in products.order_rows.items()}
    own, found = priorities.pop(QUOTE, None), dict[str, set[str]]()
    if own is not None and own < min(priorities.values(), default=0):
        needed = products.needed()
        for child, items in (one for bill in products.substitutes.values() for one in bill.items()):
            for item in items if child in needed else ():
                found.setdefault(item, set()).add(child)
    return found


def _listed_by(needs: Iterable[Need]) -> set[str]:
    return {item for need in needs for item in need.source.substitutes}

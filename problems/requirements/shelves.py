"""What there is of an item to give out: its count and receipts, after all that has moved since."""

from collections import deque
from collections.abc import Callable, Iterable

from gast_deap.problems.model import Exact
from gast_deap.problems.model.history import History, Move
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.time.hours import NEVER

from .master_data import Products, Receipt


class Shelf:
    """``overdrawn`` is what begun work drew beyond all that the tables show.

    ``forgiven`` is what was given beyond them, since a bill's rounding explains the shortage.
    """

    def __init__(
        self, rows: Iterable[Receipt], moves: Iterable[Move], stock_at: int, rounding: Exact = 0
    ) -> None:
        self.forgiven: Exact = 0
        self._allowance: Exact = 0
        since = [move for move in moves if move.at >= stock_at]
        rows = [*rows, *(Receipt(move.at, move.quantity) for move in since)]
        self._rows = deque(sorted((row for row in rows if row.quantity > 0), key=Receipt.turn))
        self._last_in = max((move.at for move in since if move.quantity > 0), default=-NEVER)
        drawn = -sum(move.quantity for move in since if move.quantity < 0)
        taken = self.take(drawn, rounding=rounding)
        self.overdrawn = excess(drawn, sum(row.quantity for row in taken))

    def __bool__(self) -> bool:
        return bool(self._rows)

    @property
    def free(self) -> Exact:
        return sum(row.quantity for row in self._rows)

    def take(
        self,
        quantity: Exact,
        is_worth_waiting: Callable[[Receipt, Exact], bool] = lambda row, short: True,
        rounding: Exact = 0,
    ) -> list[Receipt]:
        """The earliest rows, as far as they were made already or are worth waiting for."""
        rows, taken = self._rows, list[Receipt]()
        self._allowance += quantity * rounding
        while quantity and rows:
            if rows[0].available > self._last_in and not is_worth_waiting(rows[0], quantity):
                break
            row = rows.popleft()
            taken.append(row._replace(quantity=min(quantity, row.quantity)))
            if left := excess(row.quantity, quantity):
                rows.appendleft(row._replace(quantity=left))
            quantity = excess(quantity, row.quantity)
            is_last_of_its_time = not rows or rows[0].available > row.available
            if is_last_of_its_time and 0 < quantity <= self._allowance - self.forgiven:
                taken[-1] = row._replace(quantity=row.quantity + quantity)
                self.forgiven += quantity
                break
        return taken

    def put_back(self, taken: list[Receipt]) -> None:
        self._rows.extendleft(reversed(taken))


def shelf_of(item: str, history: History, products: Products, stock_at: int) -> Shelf:
    """As a record leaves it, before anything is given out."""
    draws = (move for part in history.parts for lot in part.lots for move in lot.draws)
    moves = *history.moves, *draws, *(move for part in history.parts for move in part.spare)
    return Shelf(products.stock.get(item, ()), (one for one in moves if one.item == item), stock_at)

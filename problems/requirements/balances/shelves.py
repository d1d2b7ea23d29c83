"""What there is of an item to give out, and what is expected, the earliest first."""

from collections import deque
from collections.abc import Callable, Iterable
from operator import attrgetter

from gast_deap.problems.model import Exact
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.master_data import Receipt


class Shelf:
    """``forgiven`` was given beyond its ``rows``, since a bill's rounding explains the shortage."""

    def __init__(self, rows: Iterable[Receipt] = (), allowance: Exact = 0) -> None:
        self.rows = deque(rows)
        self.allowance = allowance  # for such shortages
        self.forgiven: Exact = 0

    def __bool__(self) -> bool:
        return bool(self.rows)

    @property
    def free(self) -> Exact:
        return sum(row.quantity for row in self.rows)

    def take(
        self,
        quantity: Exact,
        is_worth_waiting: Callable[[Receipt, Exact], bool] | None = None,
        rounding: Exact = 0,
    ) -> list[Receipt]:
        """The earliest rows, as far as they are worth waiting for."""
        rows, taken = self.rows, list[Receipt]()
        self.allowance += quantity * rounding
        while quantity and rows and (not is_worth_waiting or is_worth_waiting(rows[0], quantity)):
            row = rows.popleft()
            taken.append(row if row.quantity <= quantity else row._replace(quantity=quantity))
            if left := excess(row.quantity, quantity):
                rows.appendleft(row._replace(quantity=left))
            quantity = excess(quantity, row.quantity)
            is_last_of_its_time = not rows or rows[0].available > row.available
            if is_last_of_its_time and 0 < quantity <= self.allowance:
                taken[-1] = row._replace(quantity=row.quantity + quantity)
                self.allowance, self.forgiven = self.allowance - quantity, self.forgiven + quantity
                break
        return taken

    def take_latest(self, quantity: Exact, is_meant: Callable[[Receipt], bool]) -> list[Receipt]:
        taken, left = list[Receipt](), list[Receipt]()
        while quantity and self.rows:
            row = self.rows.pop()
            if own := min(quantity, row.quantity) if is_meant(row) else 0:
                taken.append(row._replace(quantity=own))
                quantity = excess(quantity, own)
            if rest := excess(row.quantity, own):
                left.append(row._replace(quantity=rest))
        self.rows.extend(reversed(left))
        return taken[::-1]

    def take_arrived(self, quantity: Exact, part: tuple[str, str], now: int) -> list[Receipt]:
        """What that part's lots have made goes first."""
        taken = self.take_latest(quantity, lambda row: row.part == part and row.has_arrived(now))
        return taken + self.take_latest(quantity - total(taken), lambda row: row.has_arrived(now))

    def insert(self, row: Receipt) -> None:
        self.rows = deque(sorted([*self.rows, row], key=attrgetter("available")))

    def put_back(self, taken: list[Receipt]) -> None:
        self.rows.extendleft(reversed(taken))


def total(rows: Iterable[Receipt]) -> Exact:
    return sum(row.quantity for row in rows)

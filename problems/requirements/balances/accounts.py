"""One item's stock: all that came and went since it was counted, in the order of time."""

from bisect import insort
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from operator import attrgetter

from gast_deap.problems.model import Exact, Step
from gast_deap.problems.model.books import COUNT, FULL_COUNT, Line
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.master_data import Receipt
from gast_deap.problems.time.hours import NEVER

from .shelves import Shelf, total


class Turn(IntEnum):
    """Within one minute. A count has the work that ends then, and not the work that starts then."""

    OUTPUT = 0
    MOVEMENT = 1
    AFTER_COUNT = 2
    BACKFLUSH = 3
    ISSUE = 4
    CLOSING = 5


@dataclass(slots=True, eq=False)
class Posting:
    """What goes out without being there is taken from a later ``receipt`` that was under way.

    A receipt is under way from ``since``, and an outflow can take those that were by ``since``.
    ``short`` is what none of them covers, which must have been bought for it.
    """

    at: int
    turn: Turn
    kind: str
    quantity: Exact
    since: int
    receipt: Receipt | None = None
    order: str | None = None
    part: str | None = None
    step: Step | None = None
    reference: str | None = None
    row: int | None = None
    plan: int | None = None
    moment: datetime = datetime.min
    short: Exact = 0
    has_taken_ahead: bool = False  # of a receipt that has not come even now
    owed: tuple[tuple[int, Exact], ...] = ()  # what went out of a receipt beforehand, and when

    def line(self, change: Exact, balance: Exact | None) -> Line:
        moment = None if self.moment == datetime.min else self.moment
        names = self.order, self.part, self.reference, self.row
        return Line(self.at, moment, self.kind, change, balance, *names)


TIME = attrgetter("at", "turn", "moment")
_SINCE = attrgetter("since")


class StockAccount:
    def __init__(self, postings: Iterable[Posting], rounding: Exact, may_owe: bool) -> None:
        """Unless it ``may_owe``, no later receipt covers a shortage."""
        self.postings = sorted(postings, key=TIME)
        self.lines: list[Line] = []
        self._shelf, self._owed = Shelf(), list[Posting]()
        self._balance: Exact = 0
        for posting in self.postings:
            before = self._balance
            if posting.kind == COUNT and posting.receipt:
                self._count(posting.receipt)
            elif posting.receipt:
                self._receive(posting, posting.receipt)
            else:
                self._give(posting, rounding, may_owe)
            if posting.receipt is None or posting.receipt.is_there:
                self._note(posting, self._balance - before)
        self.rows = sorted(self._shelf.rows, key=Receipt.turn)
        self.allowance = self._shelf.allowance

    @property
    def on_hand(self) -> Exact:
        return total(row for row in self.rows if row.is_there)

    def _note(self, posting: Posting, change: Exact) -> None:
        line = posting.line(change if posting.kind == COUNT else posting.quantity, self._balance)
        if posting.kind == FULL_COUNT and self.lines and self.lines[-1].kind == FULL_COUNT:
            line = line._replace(quantity=self.lines.pop().quantity + line.quantity)
        self.lines.append(line)

    def _count(self, found: Receipt) -> None:
        """What it confirms keeps its date."""
        self._shelf.take(excess(self._balance, found.quantity))
        if more := excess(found.quantity, self._balance):
            self._shelf.rows.append(found._replace(quantity=more))
        self._balance = found.quantity

    def _receive(self, posting: Posting, receipt: Receipt) -> None:
        left, owed = receipt.quantity, self._owed
        while left and owed and owed[-1].since >= posting.since:
            given = min(left, owed[-1].short)
            left, owed[-1].short = excess(left, given), excess(owed[-1].short, given)
            posting.owed += ((owed[-1].at, given),)
            owed[-1].has_taken_ahead = not receipt.is_there and not receipt.part
            if not owed[-1].short:
                owed.pop()
        if left:
            is_whole = left == receipt.quantity
            self._shelf.rows.append(receipt if is_whole else receipt._replace(quantity=left))
            self._balance += left

    def _give(self, posting: Posting, rounding: Exact, may_owe: bool) -> None:
        taken = total(self._shelf.take(-posting.quantity, rounding=rounding))
        self._balance = excess(self._balance, taken)
        posting.short = excess(-posting.quantity, taken)
        if posting.short and may_owe:
            insort(self._owed, posting, key=_SINCE)


def inflow(at: int, turn: Turn, kind: str, receipt: Receipt, since: int = NEVER) -> Posting:
    return Posting(at, turn, kind, receipt.quantity, since, receipt)

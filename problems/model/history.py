"""What has happened: the work that has begun, its lots, and what they did to the stock.

Each plan hands this on to the next, so that a change of the needs never changes the past.
"""

from collections.abc import Iterable
from typing import Annotated, NamedTuple

from .basics import Exact, OperationKey, Step

# Minutes. On a break, a beginning is when work resumes, and an ending when it stopped.
Begin = Annotated[int, "begin"]
End = Annotated[int, "end"]

# How a spell is known: somebody said so, a plan was taken as followed, or later work has begun.
REPORTED, ASSUMED, IMPLIED = "reported", "assumed", "implied"


class Spell(NamedTuple):
    """A stretch of work on one step of one lot. While it runs, its end and pieces are expected."""

    start: Begin
    end: End
    arrival: End
    good: Exact
    scrap: Exact | None = None  # if anybody has said
    machine: str | None = None
    crew: str | None = None
    basis: str = REPORTED
    is_counted: bool = False  # else its pieces are those that were planned
    is_running: bool = False
    made: Exact = 0  # of a running spell's pieces, by ``made_at``
    made_at: End | None = None
    freed: End | None = None  # when its setter booked the end of the setup
    row: str | None = None  # the digest of its row in ``progress``
    planned: Exact = 0  # if it is counted: the pieces that its row would mean without a quantity

    @property
    def pieces(self) -> Exact:
        return self.good + (self.scrap or 0)


class Move(NamedTuple):
    """Into stock or, if negative, out of it. A count after ``at`` has it already."""

    item: str
    quantity: Exact
    at: Begin
    step: Step | None = None  # that drew it
    order: str | None = None  # the closed one that made it, for as long as that may come back


class KnownLot(NamedTuple):
    """``quantity`` enters its first step, further pieces for scrap included."""

    path: str
    quantity: Exact
    firm: Exact = 0  # of that, what is under way, and so is not given up for stock
    is_awaited: bool = True  # else it is only being finished
    fed: tuple[tuple[Step, Exact], ...] = ()  # the pieces for which each step has had its inputs
    draws: tuple[Move, ...] = ()
    unplanned: Exact = 0  # of its quantity, what only reports put there, and a correction may undo
    lacked: tuple[Move, ...] = ()  # what its steps must have had beyond the stock on the books
    once_fed: tuple[tuple[Step, Exact], ...] = ()  # ``fed`` before each later draw, for corrections


class Part(NamedTuple):
    """The lots of one item for one place in an order's tree. Its amounts are good pieces."""

    order: str
    path: str
    item: str
    lots: tuple[KnownLot, ...]
    planned: Exact  # on which its successor counts
    used: Exact = 0  # of those, what its successor has had
    spare: tuple[Move, ...] = ()  # what went to stock instead


class Loan(NamedTuple):
    """Pieces of a work order, or of a lot above its need, that go to another place.

    Without a ``for_step``, they go to that order's customer.
    """

    order: str
    part: str
    for_order: str
    for_part: str
    quantity: Exact
    item: str
    for_step: Step | None = None
    is_drawn: bool = False


class OwnStep(NamedTuple):
    """Enough of an order's own step to know what became of it, once its rows are gone."""

    step: Step
    minutes: Exact  # for each piece
    after: tuple[Step, ...] = ()


class KnownOrder(NamedTuple):
    name: str
    item: str
    quantity: Exact
    due: End
    head: str | None = None  # the name in its row, if it is one of several lines
    line: str | None = None
    from_stock: Exact = 0  # what goes straight to the customer
    stock_at: Begin | None = None  # when the last of that is at hand
    is_cancelled: bool = False  # it is kept only while its work runs
    is_supply: bool = False
    steps: tuple[OwnStep, ...] = ()
    left_at: Begin | None = None  # if it is gone: the time of the last plan that had it


class Work(NamedTuple):
    key: OperationKey
    item: str
    spells: tuple[Spell, ...]


class ClosedOrder(NamedTuple):
    """All that is needed to go on with an order, should it have been deleted by mistake."""

    order: KnownOrder
    at: Begin
    work: tuple[Work, ...] = ()
    parts: tuple[Part, ...] = ()
    loans: tuple[Loan, ...] = ()


class KnownItem(NamedTuple):
    item: str
    unit: str | None = None
    is_tracked: bool = False  # it has had a row in ``stock``
    has_lead_time: bool = False


class Requisition(NamedTuple):
    """So much of an untracked item counts as ordered at that time, for all lots of one part."""

    part: str
    item: str
    quantity: Exact
    at: Begin


class Procurement(NamedTuple):
    """An order has been planned ``since`` then. Without ``requisitions``, so have all its needs."""

    order: str
    since: Begin
    requisitions: tuple[Requisition, ...] | None = None


class History(NamedTuple):
    """Only orders with begun work have ``parts``. Of long closed orders, little is left.

    That is their ``moves``, and as ``traces`` the work that a machine did last. ``rows`` are the
    digests of the rows of ``progress`` that it knows, and ``shipped`` the orders that just left.
    """

    now: Begin
    orders: tuple[KnownOrder, ...] = ()
    parts: tuple[Part, ...] = ()
    work: tuple[Work, ...] = ()
    moves: tuple[Move, ...] = ()
    traces: tuple[Work, ...] = ()
    rows: tuple[str, ...] = ()
    loans: tuple[Loan, ...] = ()
    export: str | None = None  # the digest of an ERP system's own account of all this
    shipped: tuple[str, ...] = ()
    closed: tuple[ClosedOrder, ...] = ()
    expected: tuple[Move, ...] = ()  # the open purchases on which the plan could count
    items: tuple[KnownItem, ...] = ()
    procurement: tuple[Procurement, ...] = ()


def pieces_in(spells: Iterable[Spell]) -> Exact:
    return sum(spell.pieces for spell in spells)


def scrap_in(spells: Iterable[Spell]) -> Exact:
    return sum(spell.scrap or 0 for spell in spells)


def implied(pieces: Exact, by: int) -> Spell:
    """Pieces of which it is only known that they were done by then."""
    return Spell(by, by, by, pieces, basis=IMPLIED)

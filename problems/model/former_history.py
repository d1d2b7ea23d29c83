"""What had happened, as release 6dd8f12 kept it: in records of version 1, and in pickles.

Those name these classes and fields, so none may change. ``migration.py`` makes a journal of them.
"""

from typing import NamedTuple

from .basics import Exact, OperationKey, Step
from .journal import REPORTED, Begin, End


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

"""The books as a problem has them: computed from the journal and the tables, and never stored."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from .basics import Exact, OperationKey, Step
from .journal import Booking

# What changes an item's stock. The first four are the kinds of ``movements``.
COUNT, RECEIPT, SHIPMENT, ADJUSTMENT = "count", "receipt", "shipment", "adjustment"
OUTPUT, ISSUE, PURCHASE, TURNOVER = "output", "issue", "purchase", "closed orders"
FULL_COUNT = "full count"  # the table ``stock``
EXPECTED = "forecast"  # what is expected to leave, though nobody has ordered it
MOVEMENT_KINDS = (COUNT, RECEIPT, SHIPMENT, ADJUSTMENT)


class Peg(NamedTuple):
    """Pieces of a work order, a planned order or a lot above its need, that go elsewhere.

    Without a ``for_step``, they go to that order's customer. If ``item`` ``is_by_product``, then
    ``part`` is the one lot that yields it.
    """

    order: str
    part: str
    for_order: str
    for_part: str
    quantity: Exact
    item: str
    for_step: Step | None = None
    is_drawn: bool = False
    is_reserved: bool = False  # as in ``Allocation``
    is_after_due: bool = False  # it is needed no sooner than its supplier's own date
    is_by_product: bool = False

    @property
    def supplier(self) -> tuple[str, str]:
        return self.order, self.part


class Line(NamedTuple):
    """One line of an item's account. ``quantity`` is the change, also for a count.

    Before the full count no ``balance`` is known, so counts up to then give what they found.
    """

    at: int
    moment: datetime | None
    kind: str
    quantity: Exact
    balance: Exact | None
    order: str | None
    part: str | None
    reference: str | None
    row: int | None  # its number in ``movements``


class Account(NamedTuple):
    """``final`` is what there will be once open purchases and all booked work have come."""

    on_hand: Exact
    final: Exact
    lines: Sequence[Line]


class Flow(NamedTuple):
    """A change of stock that is still to come. A schedule gives ``step`` a better time."""

    item: str
    kind: str
    quantity: Exact
    at: int
    order: str | None = None
    part: str | None = None
    step: Step | None = None
    reference: str | None = None


class OpenPurchase(NamedTuple):
    """A row of ``stock`` that has not all come. If it is overdue, it is ``expected`` later."""

    item: str
    quantity: Exact
    received: Exact
    available: int
    expected: int
    is_overdue: bool
    number: str | None
    supplier: str | None
    row: int
    is_new: bool  # the last plan lacked its number


class OrderState(NamedTuple):
    """``row`` is its number in ``orders``. It ``has_just_closed`` if the last plan had it open."""

    order: str
    customer: str | None
    item: str
    quantity: Exact
    shipped: Exact
    due: int
    status: str
    closed_at: int | None
    is_late: bool
    is_supply: bool
    has_begun: bool
    row: int | None
    has_just_closed: bool = False
    closed_moment: datetime | None = None  # if a shipment gives it
    last_shipped: tuple[int, datetime | None] | None = None  # if it was cancelled after that


class Books(NamedTuple):
    """``work`` has every booking with its pieces, the backflushed ones too.

    ``issued`` are the pieces for which each step has drawn its inputs.
    """

    work: Mapping[OperationKey, tuple[Booking, ...]] = {}
    issued: Mapping[OperationKey, Exact] = {}
    pegs: Sequence[Peg] = ()
    accounts: Mapping[str, Account] = {}
    flows: Sequence[Flow] = ()
    purchases: Sequence[OpenPurchase] = ()
    orders: Sequence[OrderState] = ()
    confirmations: "Sequence[Confirmation]" = ()


class Confirmation(NamedTuple):
    """A finished booking, with what its routing allows for it."""

    key: OperationKey
    item: str
    booking: Booking
    output: Exact  # its good pieces, if its step is the last
    minutes: int = 0  # 0 if its length tells nothing of its machine, as in a shared load
    attended: int = 0
    efficiency: float = 1  # which those minutes hold already

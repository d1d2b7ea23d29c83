"""The journal: what was released, booked and closed. Each plan hands it on to the next.

It holds events only. Stock, work in progress and backflushed work are computed from them anew.
Plans are numbered, and each event names the ``plan`` that was in force when it was entered.
"""

from collections.abc import Iterable
from typing import Annotated, NamedTuple

from .basics import Exact, OperationKey, Step

# Minutes. On a break, a beginning is when work resumes, and an ending when it stopped.
Begin = Annotated[int, "begin"]
End = Annotated[int, "end"]

# How a booking is known: somebody said so, a plan was taken as followed, or later work has begun.
REPORTED, ASSUMED, BACKFLUSHED = "reported", "assumed", "backflushed"
# An order's status. One that is DELETED was shipped if all its work had begun, and else cancelled.
OPEN, SHIPPED, CANCELLED, DELETED = "open", "shipped", "cancelled", "deleted"
DELIVERED = "delivered"  # its shipments cover it
EXPORTED = "exported"  # an ERP system has closed it, and has booked its stock
AUTO = -1  # in place of a period within which needs are combined


class Booking(NamedTuple):
    """One run of work on one step of one lot. While it runs, its end and pieces are expected.

    In the journal, ``good`` is 0 unless somebody has counted. The books fill in the plan's pieces.
    """

    start: Begin
    end: End
    arrival: End
    good: Exact = 0
    scrap: Exact | None = None  # if anybody has said
    machine: str | None = None
    crew: str | None = None
    basis: str = REPORTED
    is_counted: bool = False
    is_running: bool = False
    made: Exact = 0  # of its pieces, by ``made_at``
    made_at: End | None = None
    freed: End | None = None  # when its setter booked the end of the setup
    plan: int = 0
    number: int = 0  # within its step; 0 if the books have backflushed it
    row: str | None = None  # the digest of its row in ``progress``
    run: str | None = None  # the digest of the tablets' events about it
    was_running: bool = False  # before the first of those events
    outlived: bool = False  # it ran on when its order closed, so its end is assumed
    scrap_before: Exact | None = None  # by another source than those events
    until: End | None = None  # when a planner expected a tablet's run to end
    issued_for: Exact | None = None  # from version 1: the pieces for which its step had drawn
    is_taken_off: bool = False  # a replan ended it at a breakdown; it had begun with its whole lot

    @property
    def pieces(self) -> Exact:
        return self.good + (self.scrap or 0)


class Work(NamedTuple):
    key: OperationKey
    item: str
    bookings: tuple[Booking, ...]


class Allocation(NamedTuple):
    """Good pieces of a part that a plan meant for a step or, without one, for a customer.

    It ``is_reserved`` if it is one of the needs for which a planned order is made. If it
    ``is_kept``, its pieces were on the shelf already, so that its taker waits for no lot.
    """

    order: str
    part: str
    step: Step | None
    quantity: Exact
    is_reserved: bool = False
    is_kept: bool = False

    @property
    def successor(self) -> tuple[str, str, Step | None]:
        return self.order, self.part, self.step


class ReleasedLot(NamedTuple):
    """``quantity`` enters its first step. It allows for the ``scrap`` that was known then."""

    path: str
    quantity: Exact
    scrap: Exact = 0
    is_awaited: bool = True  # else it is only being finished
    is_split: bool = False  # from the pieces that wait for replacements, before it has begun


class Cover(NamedTuple):
    """What a plan gave a need for ``item`` besides: it is drawn ``after`` so much of the item.

    With a ``substitute``, that is drawn instead. With a ``lot``, it is that lot's by-product, and
    stands in the supplier's release. With neither, it is untracked material that is not bought.
    """

    order: str
    part: str
    step: Step | None
    item: str
    quantity: Exact
    after: Exact = 0
    substitute: str | None = None
    lot: str | None = None

    @property
    def successor(self) -> tuple[str, str, Step | None]:
        return self.order, self.part, self.step


class Release(NamedTuple):
    """A part's lots as a plan gave them to the floor. Reports on that plan are read against it."""

    plan: int
    at: Begin
    lots: tuple[ReleasedLot, ...] = ()
    allocations: tuple[Allocation, ...] = ()
    is_shared: bool = False  # no one successor takes all, so none backflushes it
    covers: tuple[Cover, ...] = ()


class Part(NamedTuple):
    """One item at one place in an order's tree, with each release that changed its lots."""

    order: str
    path: str
    item: str
    releases: tuple[Release, ...]

    @property
    def key(self) -> tuple[str, str]:
        return self.order, self.path

    def release_in(self, plan: int) -> Release:
        return next((one for one in reversed(self.releases) if one.plan <= plan), self.releases[0])


class BillLine(NamedTuple):
    step: Step | None
    item: str
    each: Exact
    share: Exact = 1  # the yield of a bought item
    fixed: Exact = 0  # for each lot

    def amount(self, pieces: Exact, is_first: bool) -> Exact:
        """A lot's first pieces bring its fixed quantity with them."""
        return pieces * self.each + (self.fixed if pieces and is_first else 0)


class Bill(NamedTuple):
    """How an item is made from that plan on, so that a later change leaves past work as it was.

    ``steps`` has each step with those that it waits for. A phantom has none.
    """

    item: str
    plan: int
    steps: tuple[tuple[Step, tuple[Step, ...]], ...] = ()
    lines: tuple[BillLine, ...] = ()
    share: Exact = 1  # its yield
    order: str | None = None  # if it is that order's own
    by_products: tuple[tuple[str, Exact], ...] = ()  # for each good piece


class OwnStep(NamedTuple):
    """Enough of an order's own step to time a report on it, once its rows are gone."""

    step: Step
    minutes: Exact  # for each piece
    after: tuple[Step, ...] = ()


class Closing(NamedTuple):
    """An order was open at ``since``, and closed at ``noticed``.

    ``output`` is as for a shipment, if the order's status says that it has left.
    """

    status: str
    plan: int
    since: Begin
    noticed: Begin
    output: Exact | None = None


class KnownShipment(NamedTuple):
    """A row of ``movements``. Once a count hides what was there before it, the journal says.

    For its ``quantity`` to leave, the order's lots must have put out ``output``. That is 0 if
    stock was enough, and None until the books have seen it.
    """

    digest: str
    plan: int
    quantity: Exact = 0
    output: Exact | None = None


class KnownOrder(NamedTuple):
    name: str
    item: str
    quantity: Exact
    due: End
    head: str | None = None  # the name in its row, if it is one of several lines
    line: str | None = None
    customer: str | None = None
    delivered: Exact = 0
    from_stock: Exact = 0  # what the last plan sends straight to the customer
    stock_at: Begin | None = None  # when the last of that is at hand
    is_supply: bool = False
    steps: tuple[OwnStep, ...] = ()
    shipments: tuple[KnownShipment, ...] = ()
    closing: Closing | None = None
    has_row: bool = True
    is_planned: bool = False  # netting has added it
    release: Begin = 0

    @property
    def plans(self) -> list[int]:
        """Those that were in force when it shipped or closed."""
        return [one.plan for one in self.shipments] + ([self.closing.plan] if self.closing else [])


class KnownPurchase(NamedTuple):
    """What a plan could count on. Work that began after ``ordered_at`` may have had it early."""

    item: str
    quantity: Exact
    available: Begin
    number: str | None = None
    ordered_at: Begin | None = None


class KnownItem(NamedTuple):
    item: str
    unit: str | None = None
    is_tracked: bool = False  # it has had a row in ``stock`` or ``movements``
    has_lead_time: bool = False
    tracked_since: Begin | None = None  # what was drawn before had been bought for its need
    overdrawn: Exact = 0  # as far as a warning has said so
    on_hand: Exact = 0  # as the last plan showed it, should a count come before the next
    combine: int = 0  # its period in the last plan, or ``AUTO``


class Sale(NamedTuple):
    order: str
    due: End
    quantity: Exact


class KnownForecast(NamedTuple):
    """What the tables may no longer show of an item's forecast, and of what has consumed it.

    The periods up to ``since`` are over. ``dues`` end those that were not.
    """

    item: str
    since: End
    dues: tuple[End, ...] = ()
    shipped: tuple[Sale, ...] = ()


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


class Turnover(NamedTuple):
    """What archived orders put into stock or, if negative, took out, with no count in between."""

    item: str
    quantity: Exact
    first: Begin
    last: Begin


class Journal(NamedTuple):
    """``parts`` are those of orders that have begun, and of those that share lots.

    Ten working days after it has closed, an order goes to the ``archive``. It leaves its
    ``turnover``, and as ``traces`` the work that a machine did last.
    """

    now: Begin
    plan: int = 0
    stock_at: Begin | None = None
    orders: tuple[KnownOrder, ...] = ()
    parts: tuple[Part, ...] = ()
    bills: tuple[Bill, ...] = ()
    work: tuple[Work, ...] = ()
    rows: tuple[str, ...] = ()  # the digests of the reports that have been entered
    purchases: tuple[KnownPurchase, ...] = ()
    items: tuple[KnownItem, ...] = ()
    procurement: tuple[Procurement, ...] = ()
    export: str | None = None  # the digest of an ERP system's own account of all this
    carried: tuple[tuple[str, Exact], ...] = ()  # by item, to agree with a record of version 1
    carried_at: Begin = 0
    turnover: tuple[Turnover, ...] = ()
    traces: tuple[Work, ...] = ()
    archived_orders: tuple[str, ...] = ()  # as long as they have rows
    archived_shipments: tuple[str, ...] = ()  # of orders without rows, whose names are free again
    archived_at: Begin | None = None  # when the last of them closed
    archive: tuple[str, ...] = ()  # packed, so that a replan need not read it
    last_planned: int = 0  # the number of the latest planned order
    forecasts: tuple[KnownForecast, ...] = ()

    def taken_off(self) -> dict[OperationKey, list[Booking]]:
        """The runs that breakdowns have ended. The books leave out those that made nothing."""
        return {
            work.key: bookings
            for work in self.work
            if (bookings := [one for one in work.bookings if one.is_taken_off])
        }


def pieces_in(bookings: Iterable[Booking]) -> Exact:
    return sum(booking.pieces for booking in bookings)


def good_in(bookings: Iterable[Booking]) -> Exact:
    return sum(booking.good for booking in bookings)


def scrap_in(bookings: Iterable[Booking]) -> Exact:
    return sum(booking.scrap or 0 for booking in bookings)


def backflushed(pieces: Exact, by: int, plan: int) -> Booking:
    """Pieces of which it is only known that they were done by then."""
    return Booking(by, by, by, pieces, basis=BACKFLUSHED, plan=plan)

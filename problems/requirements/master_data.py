"""What is ordered, what is at hand, and how each item is made."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple, Protocol

from gast_deap.problems.model import Exact, ItemTerms, Order, Route, Step
from gast_deap.problems.model.step_graphs import StepGraph, step_graph

from .lot_sizes import LotRule


class Origin(Protocol):
    """Where a fact was stated, so that whoever stated it can be told what is wrong."""

    number: int  # by which a message about another fact can point here

    def has(self, field: str) -> bool: ...

    def warn(self, message: str) -> None: ...

    def fault(self, message: str) -> None: ...

    def refuse(self, message: str) -> None:
        """A fault after which nothing can go on, so this raises."""


@dataclass(frozen=True)
class Policy:
    """The settings that bear on netting and explosion."""

    now: int
    tomorrow: int  # when the next working day begins
    day: int
    stock_at: int
    stock_moment: datetime | None
    component_earliness_cost: float
    wip_cost: float
    charges_waiting: bool
    draws_as_made: bool
    has_former_defaults: bool


class Alternative(NamedTuple):
    machine: str | None
    setup: Exact
    run: Exact
    transfer: Exact
    family: str | None
    crew: str | None
    attends_all: bool
    batch: Exact
    wait: Exact
    is_unbroken: bool
    cost: float
    has_batch: bool  # else ``batch`` only says that the run is for the whole lot
    helpers: tuple[str, ...]
    description: str | None
    origin: Origin
    seat_shares: tuple[float, ...] = ()


class Target(NamedTuple):
    """A due date with its rates."""

    due: int
    earliness_rate: float
    tardiness_rate: float
    origin: Origin
    buffer: int = 0  # in the shop's minutes


class Receipt(NamedTuple):
    """Stock, or a delivery that is expected. It ``is_there`` if it counts as on hand."""

    available: int
    quantity: Exact
    moment: datetime | None = None  # if its row gives a date
    number: str | None = None  # of a purchase
    part: tuple[str, str] | None = None  # the order and the path of the lots that made it
    is_there: bool = False

    def turn(self) -> tuple[int, datetime, Exact]:
        return self.available, self.moment or datetime.min, self.quantity

    def has_arrived(self, now: int) -> bool:
        return self.is_there and self.available <= now

    def is_pending(self, part: tuple[str, str], now: int) -> bool:
        """Whether that part has booked it through its last step, and it is yet to arrive."""
        return self.part == part and not self.has_arrived(now)

    def is_on_time_for(self, order: Order) -> bool:
        if self.available == order.due and self.moment and order.due_moment:
            return self.moment <= order.due_moment
        return self.available <= order.due


class StockRow(NamedTuple):
    """A row of ``stock``. A numbered purchase is overdue after ``due``."""

    receipt: Receipt
    due: int
    supplier: str | None
    number: int  # of the row


class Movement(NamedTuple):
    """A row of ``movements``. A bare date may mean any time ``until`` its day ends."""

    at: int
    moment: datetime | None
    until: int
    kind: str
    item: str
    quantity: Exact
    reference: str | None
    origin: Origin
    is_ahead: bool = False  # it is dated after today, so it has not happened

    def names(self, known: Collection[str]) -> str | None:
        """Its reference, or the only one that differs just in case, spacing or leading zeros."""
        if self.reference is None or self.reference in known:
            return self.reference
        typed = _as_typed(self.reference)
        alike = [one for one in known if _as_typed(one) == typed]
        return alike[0] if len(alike) == 1 else None


@lru_cache(maxsize=2**16)
def _as_typed(reference: str) -> list[str]:
    words = re.findall(r"\d+|[^\W\d_]+|[^\w-]", "".join(reference.casefold().split()))
    return [word.lstrip("0") for word in words]


class OrderRow(NamedTuple):
    """A row of ``orders``, open or not, with its whole quantity."""

    order: Order
    target: Target
    status: str
    customer: str | None
    delivered: Exact


class LeadTime(NamedTuple):
    at_hand: int = 0
    length: int = 0  # in the shop's minutes
    on_the_clock: int | None = None
    counting: Callable[[int], int] | None = None  # from when it is ordered; None for a date

    def after(self, ordered_at: int) -> int:
        return self.counting(ordered_at) if self.counting else self.at_hand


Steps = dict[Step, list[Alternative]]
_ANY_SIZE = LotRule()


def item_of(route: Route) -> str:
    return route if isinstance(route, str) else route[0]


@dataclass
class Products:
    order_rows: dict[str, OrderRow] = field(default_factory=dict)
    orders: dict[str, tuple[Order, Target]] = field(default_factory=dict)  # what is open of them
    movements: list[Movement] = field(default_factory=list)
    postponed: list[Movement] = field(default_factory=list)  # which count once their day has come
    routing: dict[str, Steps] = field(default_factory=dict)
    children: dict[str, dict[str, Exact]] = field(default_factory=dict)
    bom_origins: Callable[[], Mapping[tuple[str, str], Origin]] = dict
    # Where orders have bills of their own, ``children`` has all that may go into their item.
    bills: dict[Route, dict[str, Exact]] = field(default_factory=dict)
    own_bill_steps: dict[tuple[Route, str], Step] = field(default_factory=dict)  # by child
    # These two go with a bill, which is an item's or one of ``bills``. Each is by child.
    fixed: dict[Route, dict[str, Exact]] = field(default_factory=dict)  # for each lot
    substitutes: dict[Route, dict[str, tuple[str, ...]]] = field(default_factory=dict)
    by_products: dict[str, dict[str, Exact]] = field(default_factory=dict)  # for each good piece
    # The share by which a bill's rounded quantity may be too high: by row, and an item's least.
    roundings: dict[tuple[str, str], Exact] = field(default_factory=dict)
    least_roundings: dict[str, Exact] = field(default_factory=dict)
    bom_steps: dict[tuple[str, str], Step] = field(default_factory=dict)
    stock: dict[str, list[StockRow]] = field(default_factory=dict)  # of each tracked item
    stock_origins: dict[str, Origin] = field(default_factory=dict)
    skipped: set[str] = field(default_factory=set)  # children with a quantity of 0
    closed: set[str] = field(default_factory=set)  # orders that need no other rows
    lead_times: dict[str, LeadTime] = field(default_factory=dict)
    yields: dict[str, Exact] = field(default_factory=dict)
    lot_rules: dict[str, LotRule] = field(default_factory=dict)
    item_origins: dict[str, Origin] = field(default_factory=dict)
    periods: dict[str, int] = field(default_factory=dict)  # of the items that are combined
    forecasts: dict[str, list[tuple[Order, Target]]] = field(default_factory=dict)  # by due date
    replenished: dict[str, Target] = field(default_factory=dict)  # made items with safety stock
    earliness_rates: dict[str, float] = field(default_factory=dict)
    wip_rates: dict[str, float] = field(default_factory=dict)
    milestones: dict[tuple[str, str, Step], Target] = field(default_factory=dict)
    lines: dict[str, tuple[str, str | None]] = field(default_factory=dict)  # name and line as given
    terms: dict[str, ItemTerms] = field(default_factory=dict)
    in_bulk: set[str] = field(default_factory=set)  # items that are measured, not counted
    former: list[str] = field(default_factory=list)  # items of an earlier plan's lots
    own_routing: dict[tuple[str, str], Steps] = field(default_factory=dict)  # by item and order
    graphs: dict[Route, StepGraph] = field(default_factory=dict)
    stated_steps: dict[tuple[str, str], Step] = field(default_factory=dict)  # for own routings
    supplied: set[str] = field(default_factory=set)  # items of work orders
    undated: set[str] = field(default_factory=set)  # work orders without a due date
    changed: set[str] = field(default_factory=set)  # orders that the last plan did not have so
    pinned: set[tuple[str, str]] = field(default_factory=set)  # orders and parts, as pins name them
    step_ids: dict[tuple[str, Step], str] = field(default_factory=dict)
    # What one of a former unit of an item is in today's.
    unit_factor: Callable[[str, str | None], Exact] = lambda item, unit: 1

    def route_of(self, item: str, order: str) -> Route:
        route = item, order
        return route if route in self.own_routing or route in self.bills else item

    def own_routes(self) -> list[tuple[str, str]]:
        """Each item and order with steps or a bill of its own."""
        billed = (route for route in self.bills if not isinstance(route, str))
        return list(dict.fromkeys([*self.own_routing, *billed]))

    def route_below(self, route: Route, child: str) -> Route:
        return child if isinstance(route, str) else self.route_of(child, route[1])

    def has_own_steps(self, route: Route) -> bool:
        """An order with only a bill of its own has its item's."""
        return route in self.own_routing

    def steps(self, route: Route) -> Steps:
        if isinstance(route, str) or route not in self.own_routing:
            return self.routing.get(item_of(route), {})
        return self.own_routing[route]

    def graph(self, route: Route) -> StepGraph:
        if route not in self.graphs:
            is_usual = not isinstance(route, str) and not self.has_own_steps(route)
            self.graphs[route] = (
                self.graph(item_of(route)) if is_usual else step_graph(list(self.steps(route)), {})
            )
        return self.graphs[route]

    def bill_of(self, route: Route) -> Mapping[str, Exact]:
        """The children, each with its quantity for one piece."""
        owner = self._billed(route)
        return self.bills[owner] if owner in self.bills else self.children.get(item_of(owner), {})

    def fixed_of(self, route: Route) -> Mapping[str, Exact]:
        return self.fixed.get(self._billed(route), {})

    def substitutes_of(self, route: Route) -> Mapping[str, tuple[str, ...]]:
        return self.substitutes.get(self._billed(route), {})

    def _billed(self, route: Route) -> Route:
        return route if route in self.bills else item_of(route)

    def all_steps(self) -> Iterator[tuple[str, list[Alternative]]]:
        """Each with its item."""
        own = ((item, steps) for (item, _), steps in self.own_routing.items())
        for item, steps in (*self.routing.items(), *own):
            yield from ((item, ways) for ways in steps.values())

    def below(self, top: str) -> set[str]:
        """The item, and all that goes into it."""
        found, unseen = {top}, [top]
        while unseen:
            children = self.children.get(unseen.pop(), {}).keys() - found
            found |= children
            unseen += children
        return found

    def is_made(self, item: str) -> bool:
        return item in self.routing or item in self.children

    def unit_of(self, item: str) -> str | None:
        return self.terms[item].unit if item in self.terms else None

    def share_of(self, item: str) -> Exact:
        return self.yields.get(item, 1)

    def rule_of(self, item: str) -> LotRule:
        return self.lot_rules.get(item, _ANY_SIZE)

    def is_stocked(self, item: str) -> bool:
        """Whether it is made or bought before anybody has ordered it."""
        return item in self.forecasts or item in self.replenished

    def routing_origin(self, item: str) -> Origin:
        first, *_ = next(iter(self.routing[item].values()))
        return first.origin

    @property
    def shares_lots(self) -> bool:
        """Whether what meets a need can lie outside its order's tree, before any work has begun."""
        has_surplus = any(rule.leaves_surplus for rule in self.lot_rules.values())
        stocked = self.forecasts or self.replenished
        return bool(self.supplied or self.periods or stocked or has_surplus or self.coverable)

    @cached_property
    def yielded(self) -> set[str]:
        """The items that are by-products."""
        return set(chain.from_iterable(self.by_products.values()))

    @cached_property
    def coverable(self) -> set[str]:
        """The items for which a by-product or a substitute may save making or buying."""
        return self.yielded.union(*self.substitutes.values())

    def is_netted(self, bought: str) -> bool:
        """Whether each need for it must be looked at alone."""
        is_supplied = bought in self.supplied or bought in self.coverable
        return bought in self.stock or bought in self.yields or is_supplied

    def has_lead_time(self, item: str) -> bool:
        return item in self.lead_times and self.lead_times[item].length > 0

    def is_ordered_by_need(self, item: str) -> bool:
        """Whether its lead time counts from the first plan that had a need for it."""
        return item not in self.stock and self.has_lead_time(item)

    def is_in_pieces(self, item: str, quantity: Exact) -> bool:
        return quantity.denominator == 1 and item not in self.in_bulk

    def all_children(self) -> dict[str, None]:
        return dict.fromkeys(chain.from_iterable(self.children.values()))

    def needed(self) -> dict[str, str | None]:
        """The ordered items and all below them, each with a parent."""
        found = dict[str, str | None].fromkeys(order.item for order, _ in self.orders.values())
        found.update(dict.fromkeys([*self.former, *self.forecasts, *self.replenished]))
        unseen = list(found)
        for parent in unseen:
            below = [child for child in self.children.get(parent, ()) if child not in found]
            found.update(dict.fromkeys(below, parent))
            unseen += below
        return found

"""What is ordered, what is at hand, and how each item is made."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, Protocol

from gast_deap.problems.model import Exact, ItemTerms, Order, Step


class Origin(Protocol):
    """Where a fact was stated, so that whoever stated it can be told what is wrong."""

    number: int  # by which a message about another fact can point here

    def warn(self, message: str) -> None: ...

    def fault(self, message: str) -> None: ...

    def refuse(self, message: str) -> None:
        """A fault after which nothing can go on, so this raises."""


@dataclass(frozen=True)
class Policy:
    """The settings that bear on netting and explosion."""

    now: int
    stock_at: int
    component_earliness_cost: float
    wip_cost: float
    charges_waiting: bool
    draws_as_made: bool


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


class Target(NamedTuple):
    """A due date with its rates."""

    due: int
    earliness_rate: float
    tardiness_rate: float
    origin: Origin
    buffer: int = 0  # in the shop's minutes


class Receipt(NamedTuple):
    """Stock, or a delivery that is expected."""

    available: int
    quantity: Exact


class LeadTime(NamedTuple):
    at_hand: int = 0
    length: int = 0  # in the shop's minutes
    on_the_clock: int | None = None


@dataclass
class Products:
    orders: dict[str, tuple[Order, Target]] = field(default_factory=dict)
    routing: dict[str, dict[Step, list[Alternative]]] = field(default_factory=dict)
    children: dict[str, dict[str, Exact]] = field(default_factory=dict)
    bom_origins: Callable[[], Mapping[tuple[str, str], Origin]] = dict
    bom_steps: dict[tuple[str, str], Step] = field(default_factory=dict)
    stock: dict[str, list[Receipt]] = field(default_factory=dict)
    stock_origins: dict[str, Origin] = field(default_factory=dict)
    skipped: set[str] = field(default_factory=set)  # children with a quantity of 0
    closed: set[str] = field(default_factory=set)  # orders with a quantity of 0
    lead_times: dict[str, LeadTime] = field(default_factory=dict)
    yields: dict[str, Exact] = field(default_factory=dict)
    max_lots: dict[str, tuple[Exact, Origin]] = field(default_factory=dict)
    earliness_rates: dict[str, float] = field(default_factory=dict)
    wip_rates: dict[str, float] = field(default_factory=dict)
    milestones: dict[tuple[str, str, Step], Target] = field(default_factory=dict)
    lines: dict[str, tuple[str, str | None]] = field(default_factory=dict)  # name and line as given
    terms: dict[str, ItemTerms] = field(default_factory=dict)
    in_bulk: set[str] = field(default_factory=set)  # items that are measured, not counted
    former: list[str] = field(default_factory=list)  # items of an earlier plan's lots

    def is_made(self, item: str) -> bool:
        return item in self.routing or item in self.children

    def is_netted(self, bought: str) -> bool:
        """Whether each need for it must be looked at alone."""
        return bought in self.stock or bought in self.yields

    def is_in_pieces(self, item: str, quantity: Exact) -> bool:
        return quantity.denominator == 1 and item not in self.in_bulk

    def all_children(self) -> dict[str, None]:
        return dict.fromkeys(chain.from_iterable(self.children.values()))

    def needed(self) -> dict[str, str | None]:
        """The ordered items and all below them, each with a parent."""
        found = dict[str, str | None].fromkeys(order.item for order, _ in self.orders.values())
        found.update(dict.fromkeys(self.former))
        unseen = list(found)
        for parent in unseen:
            below = [child for child in self.children.get(parent, ()) if child not in found]
            found.update(dict.fromkeys(below, parent))
            unseen += below
        return found

"""What is made and how, as the tables give it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from gast_deap.problems.model import Exact, Order, Step

from .names import ODOO_NAME
from .rows import Row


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
    description: str | None
    row: Row


class Target(NamedTuple):
    """A due date with its rates."""

    due: int
    earliness_rate: float
    tardiness_rate: float
    row: Row
    buffer: int = 0


class Receipt(NamedTuple):
    """A row of the stock table."""

    available: int
    quantity: Exact


class LeadTime(NamedTuple):
    at_hand: int = 0
    length: int = 0  # in the shop's minutes


@dataclass
class Products:
    orders: dict[str, tuple[Order, Target]] = field(default_factory=dict)
    routing: dict[str, dict[Step, list[Alternative]]] = field(default_factory=dict)
    children: dict[str, dict[str, Exact]] = field(default_factory=dict)
    bom_rows: Callable[[], Mapping[tuple[str, str], Row]] = dict
    bom_steps: dict[tuple[str, str], Step] = field(default_factory=dict)
    stock: dict[str, list[Receipt]] = field(default_factory=dict)
    stock_rows: dict[str, Row] = field(default_factory=dict)
    skipped: set[str] = field(default_factory=set)  # children with a quantity of 0
    closed: set[str] = field(default_factory=set)  # orders with a quantity of 0
    lead_times: dict[str, LeadTime] = field(default_factory=dict)
    yields: dict[str, Exact] = field(default_factory=dict)
    max_lots: dict[str, tuple[Exact, Row]] = field(default_factory=dict)
    earliness_rates: dict[str, float] = field(default_factory=dict)
    wip_rates: dict[str, float] = field(default_factory=dict)
    milestones: dict[tuple[str, str, Step], Target] = field(default_factory=dict)

    def all_children(self) -> dict[str, None]:
        return dict.fromkeys(chain.from_iterable(self.children.values()))

    def needed(self) -> dict[str, str | None]:
        """The ordered items and all below them, each with a parent."""
        found = dict[str, str | None].fromkeys(order.item for order, _ in self.orders.values())
        unseen = list(found)
        for parent in unseen:
            below = [child for child in self.children.get(parent, ()) if child not in found]
            found.update(dict.fromkeys(below, parent))
            unseen += below
        return found

    def item_in(self, row: Row, column: str = "item") -> str:
        """Odoo's "[P200] Drive shaft" is P200, if the routing knows only that."""
        name = row.name(column)
        if (
            name.startswith("[")
            and name not in self.routing
            and (match := ODOO_NAME.fullmatch(name))
        ):
            return match[1] if match[1] in self.routing else name
        return name

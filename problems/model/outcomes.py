"""How an order fares in a schedule, and how it is likely to fare on the floor."""

from typing import NamedTuple


class OrderOutcome(NamedTuple):
    """``cost`` covers the order's components too."""

    order: str
    item: str
    due: int
    completion: int
    cost: float

    @property
    def lateness(self) -> int:
        """Minutes after the due date; negative if early."""
        return self.completion - self.due


class Prospect(NamedTuple):
    """It is complete by its due date with ``chance``, and by ``promise`` with the confidence."""

    chance: float
    promise: int


class Forecast(NamedTuple):
    """What is expected when work times vary. ``orders`` are by name."""

    cost: float
    orders: dict[str, Prospect]

    @property
    def on_time(self) -> float:
        """The expected number of orders."""
        return sum(order.chance for order in self.orders.values())

"""How an order fares in a schedule."""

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

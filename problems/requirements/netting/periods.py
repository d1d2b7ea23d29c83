"""How far apart needs may lie and still share a lot."""

from gast_deap.problems.model import Problem
from gast_deap.problems.model.journal import AUTO

from .combining import Joins
from .planned_orders import Group
from .terms import Terms


class Periods:
    def __init__(self, shop: Problem, terms: Terms) -> None:
        self._hours, self._terms = shop.hours_of(None), terms

    def rule_for(self, item: str) -> Joins | None:
        """None if the item is not combined."""
        if not (period := self._terms.products.periods.get(item)):
            return None
        if period == AUTO:
            period = 5 * self._terms.policy.day

        def is_near(group: Group, other: Group) -> bool:
            last = max(need.time for need in other.members)
            return self._hours.between(group.time, last) <= period

        return is_near

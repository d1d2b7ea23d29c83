"""Which later needs may join a lot: those within a fixed period, or else those that pay."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from gast_deap.problems.model import Problem
from gast_deap.problems.model.journal import AUTO
from gast_deap.problems.requirements.balances.balances import Balances

from .combining import Partners
from .economics import Economics
from .planned_orders import Group
from .rough_cut import RoughCut
from .terms import Terms

LARGE = 1000  # operations
NEARLY_FULL = 0.88  # the load of the busiest machine from which setups outweigh that search


class Periods:
    def __init__(self, shop: Problem, terms: Terms, balances: Balances) -> None:
        self._shop, self._terms, self._balances = shop, terms, balances

    def rule_for(self, item: str) -> Partners | None:
        """None if the item is not combined."""
        if not (period := self._terms.products.periods.get(item)):
            return None
        if period == AUTO:
            if self._is_better_apart:
                return None
            spread = self._shop.uncertainty.spread if self._shop.uncertainty else 0.0
            return Economics(item, self._terms, self._rough_cut, spread).partners
        hours = self._shop.hours_of(None)

        def within_period(group: Group, later: Iterable[Group]) -> Iterator[Group]:
            first = group.time
            for other in later:
                if hours.between(first, max(need.time for need in other.members)) > period:
                    break
                yield other

        return within_period

    @cached_property
    def _is_better_apart(self) -> bool:
        """A large plain shop has a stronger search, which cannot plan shared lots."""
        shop = self._shop
        has_rules = shop.members or shop.changeovers or shop.keeping or shop.sharing
        if has_rules or shop.has_own_hours or self._terms.size.operations < LARGE:
            return False
        return bool(self._rough_cut.utilisation.max(initial=0) < NEARLY_FULL)

    @cached_property
    def _rough_cut(self) -> RoughCut:
        return RoughCut(self._shop, self._terms, self._balances)

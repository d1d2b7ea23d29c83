"""How many pieces to start for a need, and in which lots."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from gast_deap.problems.model import Exact
from gast_deap.problems.model.rounding import exact, excess, rounded_up


class Sized(NamedTuple):
    """A lot as it was planned. It cannot be smaller than what has ``begun``."""

    quantity: Exact
    begun: Exact
    scrap: Exact
    is_finished: bool
    is_firm: bool  # work on it, or on what it takes in, has begun


def with_allowance(good: Exact, share: Exact, in_pieces: bool) -> Exact:
    if share == 1:
        return good
    gross = Fraction(good) / share
    return rounded_up(gross) if in_pieces else exact(gross)


class LotRule(NamedTuple):
    """The sizes that an item's lots may have. 0 is no limit.

    ``rounding`` is the share by which a need may exceed a multiple, since a bill was rounded.
    """

    least: Exact = 0
    most: Exact = 0
    multiple: Exact = 0
    rounding: Exact = 0

    @property
    def leaves_surplus(self) -> bool:
        return bool(self.least or self.multiple)

    def raised(self, size: Exact) -> Exact:
        size = max(size, self.least)
        return self._multiples(size) * self.multiple if self.multiple else size

    def count(self, quantity: Exact) -> int:
        """The fewest lots that hold so much."""
        if not self.most or not quantity:
            return int(quantity > 0)
        if self.multiple:
            return math.ceil(Fraction(self._multiples(quantity), self.most // self.multiple))
        return math.ceil(Fraction(quantity) / self.largest(quantity))

    def split(self, quantity: Exact) -> list[Exact]:
        """Into the fewest lots, as equal as whole multiples allow, the larger first."""
        count = self.count(quantity)
        if self.multiple and count:
            sizes = [n * self.multiple for n in _equal_parts(self._multiples(quantity), count)]
        else:
            sizes = _equal_parts(quantity, count)
        return list(map(self.raised, sizes))

    def largest(self, quantity: Exact) -> Exact:
        """The largest lot that can be made of that quantity."""
        if not self.most:
            return quantity
        if self.multiple:
            return self.most // self.multiple * self.multiple
        return math.floor(self.most) if quantity.denominator == 1 and self.most >= 1 else self.most

    def _multiples(self, quantity: Exact) -> int:
        return rounded_up(Fraction(quantity) * (1 - self.rounding) / self.multiple)


def _equal_parts(quantity: Exact, count: int) -> list[Exact]:
    if count <= 1:
        return [quantity] * count
    if quantity.denominator != 1 or quantity < count:
        return [exact(Fraction(quantity) / count)] * count
    each, larger = divmod(int(quantity), count)
    return [each + (number < larger) for number in range(count)]


def resized(lots: Sequence[Sized], total: Exact, rule: LotRule) -> tuple[list[Exact], Exact]:
    """The lots' sizes for another total, and what is left for new lots."""
    sizes = [lot.quantity for lot in lots]
    # Lots that have not begun are the cheapest to change, and finished ones the dearest.
    turns = sorted(
        range(len(lots)),
        key=lambda n: (lots[n].is_finished, lots[n].begun > 0, lots[n].is_firm, -n),
    )
    fewer, more = excess(sum(sizes), total), excess(total, sum(sizes))
    for n in turns:
        cut = min(fewer, sizes[n] - lots[n].begun)
        sizes[n], fewer = sizes[n] - cut, fewer - cut
    limit = rule.largest(total)
    room = [max(0, limit - size + lot.scrap) for size, lot in zip(sizes, lots, strict=True)]
    holders = [n for n in turns if room[n] >= more]
    for n in holders[:1] or [n for n in turns if not lots[n].begun]:
        added = min(more, room[n])
        sizes[n], more = sizes[n] + added, more - added
    return sizes, more

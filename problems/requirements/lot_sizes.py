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


def count_of_lots(quantity: Exact, most: Exact) -> int:
    if not most or not quantity:
        return int(quantity > 0)
    return math.ceil(Fraction(quantity) / _largest(quantity, most))


def split(quantity: Exact, count: int) -> list[Exact]:
    """As equal as whole pieces allow, the larger first."""
    if count <= 1:
        return [quantity] * count
    if quantity.denominator != 1 or quantity < count:
        return [exact(Fraction(quantity) / count)] * count
    each, larger = divmod(int(quantity), count)
    return [each + (number < larger) for number in range(count)]


def resized(lots: Sequence[Sized], total: Exact, most: Exact) -> tuple[list[Exact], Exact]:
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
    limit = _largest(total, most) if most else total
    room = [max(0, limit - size + lot.scrap) for size, lot in zip(sizes, lots, strict=True)]
    holders = [n for n in turns if room[n] >= more]
    for n in holders[:1] or [n for n in turns if not lots[n].begun]:
        added = min(more, room[n])
        sizes[n], more = sizes[n] + added, more - added
    return sizes, more


def _largest(quantity: Exact, most: Exact) -> Exact:
    return math.floor(most) if quantity.denominator == 1 and most >= 1 else most

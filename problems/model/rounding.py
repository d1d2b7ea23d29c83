"""Exact numbers, and how they become whole."""

import math
from fractions import Fraction

from .basics import Exact

_HAIR = Fraction(1, 10**9)


def exact(value: Fraction) -> Exact:
    return value.numerator if value.denominator == 1 else value


def excess(amount: Exact, over: Exact) -> Exact:
    """Never negative, and 0 if the two differ only in a spreadsheet's last digit."""
    more = amount - over
    return more if more > 0 and (more.denominator == 1 or more > _HAIR * amount) else 0


def rounded_down(value: Exact) -> int:
    return -rounded_up(-value)


def rounded_up(value: Exact) -> int:
    """Round up, unless the excess is only noise in a spreadsheet's last digit."""
    if value.denominator < _HAIR.denominator:  # then it has no such noise, and this is quicker
        return -(-value.numerator // value.denominator)
    return math.floor(value - _HAIR) + 1

"""A bill's quantities as ratios. One with four or more decimals has been rounded."""

import math
from fractions import Fraction
from typing import NamedTuple

from gast_deap.problems.model import Exact
from gast_deap.problems.model.rounding import exact

from . import numbers

FEWEST_DECIMALS, MOST_DECIMALS = 4, 20
# A fraction is so simple that it must be meant, if only one number in about 30 lies so near one.
_SIMPLICITY = 20


class Ratio(NamedTuple):
    """The true value may be less by the share ``rounding``."""

    value: Exact
    rounding: Exact = 0


def ratio_of(quantity: Exact, cell: object, mark: str | None) -> Ratio:
    """``quantity`` is what the cell comes to under its header, as in ``qty (per 100)``.

    0.166667 becomes 1/6, so that 600 of it make a lot of exactly 100.
    """
    if quantity.denominator == 1 or numbers.is_fraction(cell):
        return Ratio(quantity)
    try:
        written = Fraction(numbers.number(cell, mark))
    except numbers.CellError:  # it has a word, as in "2.5 pcs"
        return Ratio(quantity)
    places = range(MOST_DECIMALS)
    decimals = next((n for n in places if 10**n % written.denominator == 0), 0)
    if decimals < FEWEST_DECIMALS:
        return Ratio(quantity)
    least = written - Fraction(1, 2 * 10**decimals)
    simple = written.limit_denominator(math.isqrt(2 * 10**decimals // _SIMPLICITY))
    meant = simple if least <= simple < written else written
    return Ratio(exact(quantity * meant / written), exact(1 - least / meant))

"""Units of quantity. Those that differ from country to country, such as the ton, are not known."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from gast_deap.problems.model import Exact
from gast_deap.problems.model.rounding import exact


class UnitOfMeasure(NamedTuple):
    kind: str
    size: Exact


COUNT = "count"
PIECE = UnitOfMeasure(COUNT, 1)
_INCH, _POUND = Fraction("0.0254"), Fraction("0.45359237")  # both by definition
_SIZES: dict[str, dict[str, Exact]] = {
    COUNT: {
        "pc pce piece unit ea each st stk stck stück no nr part item qty ud pz un": 1,
        "pair pr paar": 2,
        "dozen doz dz": 12,
        "hundred": 100,
        "thousand": 1000,
    },
    "mass": {
        "mg milligram": Fraction(1, 10**6),
        "g gr gram gramme gramm": Fraction(1, 1000),
        "kg kgm kilo kilogram kilogramme kilogramm": 1,
        "t tonne metricton": 1000,
        "lb pound": _POUND,
        "oz ounce": _POUND / 16,
    },
    "length": {
        "mm millimetre millimeter": Fraction(1, 1000),
        "cm centimetre centimeter": Fraction(1, 100),
        "dm": Fraction(1, 10),
        "m mtr lfm metre meter": 1,
        "km kilometre kilometer": 1000,
        "in inch inches": _INCH,
        "ft foot feet": 12 * _INCH,
        "yd yard": 36 * _INCH,
    },
    "area": {
        "mm2": Fraction(1, 10**6),
        "cm2": Fraction(1, 10**4),
        "dm2": Fraction(1, 100),
        "m2 qm sqm squaremetre squaremeter": 1,
        "in2 sqin squareinch": _INCH**2,
        "ft2 sqft squarefoot squarefeet": (12 * _INCH) ** 2,
        "yd2 sqyd squareyard": (36 * _INCH) ** 2,
    },
    "volume": {
        "ml cm3 cc millilitre milliliter": Fraction(1, 1000),
        "cl": Fraction(1, 100),
        "dl": Fraction(1, 10),
        "l ltr dm3 litre liter": 1,
        "hl": 100,
        "m3 cbm cubicmetre cubicmeter": 1000,
        "in3": 1000 * _INCH**3,
        "ft3": 1000 * (12 * _INCH) ** 3,
        "galus usgal": 231_000 * _INCH**3,
        "galuk ukgal": Fraction("4.54609"),
    },
}
_MEASURES = {
    name: UnitOfMeasure(kind, size)
    for kind, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}


def plain(unit: str) -> str:
    return re.sub(r"[\s.()^]", "", unicodedata.normalize("NFKC", unit).casefold())


@lru_cache(1024)
def measure_of(unit: str) -> UnitOfMeasure | None:
    name = plain(unit)
    singular = name[:-1] if name.endswith("s") and len(name) > 2 else name
    return _MEASURES.get(name) or _MEASURES.get(singular)


def one_piece(unit: str | None) -> Exact | None:
    """So much of a unit is one piece. None unless the unit is a count."""
    measure = measure_of(unit) if unit else None
    return exact(Fraction(1, measure.size)) if measure and measure.kind == COUNT else None

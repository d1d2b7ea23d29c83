"""Leaning the search towards runs and loads, which single moves find only one pair at a time."""

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.works import Works
from gast_deap.problems import NONE

# For a setup and for a load, in the cost so far for each lot that could share one.
SETUP_CHARGE, LOAD_CHARGE = 0.17, 0.6


def with_charges(works: Works, cost: float) -> Works:
    """For the local search only. Its results are judged by their true cost."""
    if not cost or not len(lots := _sociable(works)):
        return works
    ways = works.options.copy()
    charges = SETUP_CHARGE * (ways["kept"] != NONE) + LOAD_CHARGE * (ways["riding"] != NONE)
    ways["fee"] += charges * cost / len(lots)
    return works._replace(options=ways)


def clustered(works: Works, starts: Array, reach: float) -> Array:
    """Lots come forward to one of their kind within ``reach``, with all that feeds them."""
    lots, sooner = _sociable(works), np.zeros(len(starts))
    kins = works.options["kin"][works.operations["options_begin"]]
    kin, first = NONE, 0.0
    for lot in lots[np.lexsort((starts[lots], kins[lots]))].tolist():
        if kins[lot] != kin or starts[lot] > first + reach:
            kin, first = kins[lot], starts[lot]
        sooner[lot] = starts[lot] - first
    for index, taker in reversed(list(enumerate(works.operations["successor"].tolist()))):
        if taker != NONE:
            sooner[index] = max(sooner[index], sooner[taker])
    return starts - sooner


def _sociable(works: Works) -> Array:
    """The operations that can keep a setup or share a load."""
    ways = works.options[works.operations["options_begin"]]
    return np.flatnonzero((ways["kept"] != NONE) | (ways["riding"] != NONE))

"""Leaning the search towards runs and loads, which single moves find only one pair at a time."""

import numpy as np

from gast_deap.engine.arrays.plant import Plant
from gast_deap.problems import NONE

# For a setup and for a load, in the cost so far for each lot that could share one.
SETUP_CHARGE, LOAD_CHARGE = 0.17, 0.6


def with_charges(plant: Plant, cost: float) -> Plant:
    """For the local search only. Its results are judged by their true cost."""
    ways = plant.options.copy()
    charges = np.where(ways["kept"] != NONE, SETUP_CHARGE, 0.0)
    charges += np.where(ways["riding"] != NONE, LOAD_CHARGE, 0.0)
    lots = int(np.count_nonzero(charges[plant.operations["options_begin"]]))
    ways["fee"] += charges * cost / max(1, lots)
    return plant._replace(options=ways)

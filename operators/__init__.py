"""Permutation operators with DEAP's signatures, and the paper's repair."""

from .crossovers import CROSSOVERS
from .mutations import MUTATIONS
from .repairing import repair
from .selection import sel_roulette

__all__ = ["CROSSOVERS", "MUTATIONS", "repair", "sel_roulette"]

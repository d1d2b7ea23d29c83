"""The paper's designed experiment (its section 4), as a tuning tool for any problem."""

from .conducting import run_experiment
from .design import Levels, Setting, design
from .findings import Experiment

__all__ = ["Experiment", "Levels", "Setting", "design", "run_experiment"]

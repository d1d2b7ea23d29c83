"""The paper's designed experiment (its section 4), as a tuning tool for any problem."""

from .conducting import Experiment, run_experiment
from .design import Levels, Setting, design

__all__ = ["Experiment", "Levels", "Setting", "design", "run_experiment"]

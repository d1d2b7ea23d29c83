"""All that the engines know of one problem."""

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.sizes import SMALL
from gast_deap.problems import CONSTANT_SPANS, NONE, Problem, features_of

from .choices import list_choices, with_variants
from .plant import plant_of
from .shop import flatten
from .timetables import TimetableBuilder


class FlatProblem:
    """It keeps no reference to its problem, so that the two can be garbage-collected together."""

    def __init__(self, problem: Problem) -> None:
        choices = list_choices(problem)
        self.features, self.size = features_of(problem), len(choices)
        self.shop = flatten(problem, choices)
        self.timetables = TimetableBuilder()
        variants = with_variants(problem, choices)
        self.plant = plant_of(problem, self.shop, choices, self.timetables)
        self.units = variants.names(problem)
        # Otherwise the best times follow from the sequences alone.
        self.needs_target_starts = bool(len(self.shop.downtime) or self.features - CONSTANT_SPANS)
        self.group_of = groups_of(problem)
        # In a small shop it matters which of two like machines does what.
        self.pool_of = np.arange(len(problem.machines)) if self.size < SMALL else self.group_of
        numbers = {name: number for number, name in enumerate(problem.crews)}
        seats, plain = [choice.way.seats for choice in variants.choices], len(self.shop.options)
        # For each option: its scarcest crew, and how many of that it needs.
        self.crew_of = variants.column([numbers[own[0]] if own else NONE for own in seats])[:plain]
        self.crew_seats = variants.column([own.count(own[0]) if own else 0 for own in seats])[
            :plain
        ]
        self.crew_sizes = np.array([len(members) for members in problem.crews.values()], np.int64)


def groups_of(problem: Problem) -> Array:
    """For each machine, the number of its group."""
    numbers = {group: number for number, group in enumerate(problem.machine_groups)}
    return np.array([numbers[machine.group] for machine in problem.machines], np.int64)

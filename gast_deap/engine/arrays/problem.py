"""All that the engines know of one problem."""

from functools import cache

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.sizes import SMALL
from gast_deap.problems import CONSTANT_SPANS, NONE, Option, Problem, features_of

from .choices import list_choices, with_variants
from .people import People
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
        people = People(problem)
        self.crew_pools = people.pools
        self.are_pools_apart = len(people.pools) == len(people.circles)  # nobody can stand in
        self.crew_sizes = np.array([len(pool) for pool in people.pools], np.int64)
        numbers = {one.name: number for number, pool in enumerate(people.pools) for one in pool}

        @cache
        def demand(way: Option, crew: str | None) -> tuple[int, float]:
            if not crew or not way.seats:
                return NONE, 0.0
            needs, pool = people.needs(way), numbers[crew]
            shares = sum(seat.share for seat in needs if seat.name == needs[0].name)
            return pool, min(shares, len(people.pools[pool]))

        demands = [demand(way, crew) for way, _, crew in variants.choices]
        columns = variants.column(demands, float).reshape(-1, 2)[: len(self.shop.options)]
        # For each option: the pool of its first member, and how many of that it needs.
        self.crew_of, self.crew_seats = columns[:, 0].astype(np.int64), columns[:, 1]
        self.pool_of_member = np.array([numbers[one.name] for one in problem.members], np.int64)


def groups_of(problem: Problem) -> Array:
    """For each machine, the number of its group."""
    numbers = {group: number for number, group in enumerate(problem.machine_groups)}
    return np.array([numbers[machine.group] for machine in problem.machines], np.int64)

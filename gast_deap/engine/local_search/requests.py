"""What a local search is asked to do."""

from typing import NamedTuple

from gast_deap.engine.budget import Budget

Temperatures = tuple[
    float, float
]  # at the beginning and at the end; 1 shakes a schedule thoroughly


class MoveMix(NamedTuple):
    """How likely each exactly timed move is. Work under no pressure is mostly left alone."""

    subtree: float = 0.015
    whole_order: float = 0.3  # of the subtree moves
    reach: float = 1.3  # their mean distance, in the moved operation's durations
    reassignment: float = 0.4
    unpressed_reassignment: float = 0.15
    ejection: float = 0.5  # of the reassignments: a new neighbour is reassigned too
    hop: float = 0.1  # over a downtime
    tight_slide: float = 0.05  # past a neighbour that touches, but does not press
    dated_slide: float = 1.0  # the same, where both have a cost for being late
    loose_slide: float = 0.02
    further: float = 0.4  # past one more neighbour, again and again
    carry: float = 0.8  # what the operation now holds up is moved too
    carry_other: float = 0.7
    critical: float = 1.0  # of the budget, where a search for lateness alone applies

    def checked(self) -> "MoveMix":
        if not all(0 <= value <= 100 for value in self) or self.further >= 1:
            raise ValueError(f"a mix takes numbers from 0 to 100, and further below 1: {self}")
        return MoveMix(*map(float, self))


class Request(NamedTuple):
    budget: Budget
    seed: int
    temperatures: Temperatures
    timing: str = "optimal"
    mix: MoveMix = MoveMix()

    def cooler(self, factor: float) -> "Request":
        first, last = self.temperatures
        return self._replace(temperatures=(factor * first, factor * last))

    def share(self, fraction: float) -> "Request":
        return self._replace(budget=self.budget.share(fraction))

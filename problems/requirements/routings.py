"""The ways to do each step, for a lot of a given size."""

import math
from collections.abc import Mapping
from fractions import Fraction

from gast_deap.problems import limits
from gast_deap.problems.model import Exact, Operation, Option, Route, Step, plain_number
from gast_deap.problems.model.rounding import exact, rounded_up
from gast_deap.problems.model.step_graphs import StepGraph
from gast_deap.problems.time.hours import Hours

from .master_data import Alternative, Products, Target, item_of

Steps = Mapping[Step, tuple[Option, ...]]


class Routings:
    def __init__(self, products: Products, shop: Hours) -> None:
        self._products, self._shop = products, shop
        self._steps: dict[tuple[Route, Exact], Steps] = {}

    def steps_of(self, route: Route, quantity: Exact) -> Steps:
        if (route, quantity) not in self._steps:
            item = item_of(route)
            self._steps[route, quantity] = {
                step: tuple(self._option(way, item, quantity) for way in ways)
                for step, ways in self._products.steps(route).items()
            }
        return self._steps[route, quantity]

    def options_for(self, op: Operation, quantity: Exact) -> tuple[Option, ...]:
        return self.steps_of(op.route, quantity)[op.step]

    def priced(self, target: Target) -> int:
        """The date that is aimed at."""
        return self._shop.before(target.due, target.buffer)

    def _option(self, way: Alternative, item: str, quantity: Exact) -> Option:
        loads = math.ceil(Fraction(quantity) / way.batch) if way.batch else quantity
        duration = rounded_up(way.setup + loads * way.run)
        wait, transfer = rounded_up(way.wait), rounded_up(way.transfer)
        if duration + wait + transfer > limits.HORIZON:
            lot = f'one lot of {plain_number(quantity):,} × "{item}"'
            way.origin.fault(f"{lot} takes longer than the horizon of {limits.HORIZON:,} minutes")
        attended = duration if way.attends_all else min(duration, rounded_up(way.setup))
        return Option(
            way.machine,
            duration,
            transfer,
            float(way.setup),
            way.family,
            way.crew,
            attended if way.crew else 0,
            wait,
            way.description,
            way.helpers,
            way.is_unbroken,
            way.cost,
            rounded_up(loads * way.run) if way.setup else duration,
            exact(Fraction(quantity) / way.batch) if way.has_batch else 0,
            way.seat_shares,
        )


def planned_starts(graph: StepGraph, steps: Steps, due: int) -> dict[Step, int]:
    """Counted back from the part's date, with each step at its quickest."""
    ends, starts = dict.fromkeys(steps, due), {}
    for step in reversed([*graph.before]):
        starts[step] = ends[step] - min(way.lag for way in steps[step])
        for earlier in graph.before[step]:
            ends[earlier] = min(ends[earlier], starts[step])
    return starts

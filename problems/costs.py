"""What a schedule costs, worked out from ``Problem`` alone."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from .changeovers import NO_CHANGEOVER, Changeover
from .model import Order, Problem
from .sharing import Placements as Placements
from .sharing import with_spells


class Costs(NamedTuple):
    component_earliness: float
    product_earliness: float
    tardiness: float
    wip: float = 0.0
    changeover: float = 0.0
    routing: float = 0.0

    @property
    def total(self) -> float:
        return sum(self)


class Needed(NamedTuple):
    """The changeover before an operation, and the soonest that it can begin."""

    changeover: Changeover
    since: int


def price(problem: Problem, placements: Placements) -> Costs:
    """Equation 1, over the operations that are placed."""
    return price_of(problem, problem.orders, placements, dict(changeovers_in(problem, placements)))


def price_of(
    problem: Problem, orders: Iterable[Order], placements: Placements, needed: Mapping[int, Needed]
) -> Costs:
    """The share of some orders, whose operations are ``placements``."""
    components: list[float] = []
    products: list[float] = []
    between_steps: list[float] = []
    rows: list[float] = []
    lateness = [order.covered.late_for for order in orders if order.covered]
    for number, place in placements.items():
        op = problem.all_operations[number]
        if any(way.cost for way in op.options):
            rows.append(problem.way_of(op, place).cost)
        if op.due is not None:
            early = op.earliness_rate * max(0, op.due - place.arrival)
            (products if op.completes_order else components).append(early)
            lateness.append(op.tardiness_rate * max(0, place.arrival - op.due))
        if op.waiting_rate and op.successor is not None and op.successor in placements:
            waited = placements[op.successor].start - place.arrival
            is_wip = problem.all_operations[op.successor].part == op.part
            (between_steps if is_wip else components).append(op.waiting_rate * max(0, waited))
    parts = (components, products, lateness, between_steps)
    fees = math.fsum(needed[number].changeover.cost for number in placements if number in needed)
    by_time = (math.fsum(part) / problem.minutes_per_day for part in parts)
    return Costs._make((*by_time, fees, math.fsum(rows)))


def changeovers_in(problem: Problem, placements: Placements) -> Iterator[tuple[int, Needed]]:
    """For planned work. Work in progress sets the family, but its own changeover lies behind."""
    if problem.changeovers is None:
        return
    setups = {unit.name: (unit.family, max(unit.ready, problem.now)) for unit in problem.machines}
    operations, placed = with_spells(problem, placements)
    last: dict[str, tuple[int, int]] = {}
    for number, place in sorted(placed.items(), key=lambda pair: pair[1][1:3]):
        if (machine := problem.queue_of(place.machine)) and place.end > place.start:
            op, unit = operations[number], problem.machines_by_name[machine]
            if unit.group in problem.sharing and last.get(machine) == place[1:3]:
                continue  # a load needs only one
            last[machine] = place[1:3]
            (old, since), new = setups[unit.name], problem.family_of(op, place)
            changeover = problem.changeovers.between(unit.name, unit.group, old, new)
            if op.progress is None and changeover != NO_CHANGEOVER:
                yield number, Needed(changeover, since)
            setups[unit.name] = new, max(since, place.end)

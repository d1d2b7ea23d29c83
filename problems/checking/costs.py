"""What a schedule costs, worked out from ``Problem`` alone."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from gast_deap.problems.model import Problem
from gast_deap.problems.model.changeovers import NO_CHANGEOVER, Changeover
from gast_deap.problems.model.sharing import Placements as Placements
from gast_deap.problems.model.sharing import with_spells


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


class Charge(NamedTuple):
    """``kind`` is its place in ``Costs``. Charges for time are in rate-minutes."""

    order: str
    kind: int
    amount: float


COMPONENTS, PRODUCTS, TARDINESS, WIP, CHANGEOVER, ROUTING = range(len(Costs._fields))


def price(problem: Problem, placements: Placements) -> Costs:
    """Equation 1, over the operations that are placed."""
    needed = dict(changeovers_in(problem, placements))
    return summed(problem, charges_in(problem, placements, needed))


def summed(problem: Problem, charges: Iterable[Charge]) -> Costs:
    kinds: list[list[float]] = [[] for _ in Costs._fields]
    for _, kind, amount in charges:
        kinds[kind].append(amount)
    return Costs._make(
        math.fsum(amounts) / (1 if kind in (CHANGEOVER, ROUTING) else problem.minutes_per_day)
        for kind, amounts in enumerate(kinds)
    )


def charges_in(
    problem: Problem, placements: Placements, needed: Mapping[int, Needed]
) -> Iterator[Charge]:
    """The cost of waiting is charged to the successor's order."""
    yield from (Charge(o.name, TARDINESS, o.covered.late_for) for o in problem.orders if o.covered)
    operations = problem.all_operations
    for number, place in placements.items():
        op, arrival, share = operations[number], place.arrival, 1.0
        if op.shares_end:
            ends = [placements[n].arrival for n in problem.joint_ends[number] if n in placements]
            arrival, share = max(ends), 1 / len(ends)
        if any(way.cost for way in op.options):
            yield Charge(op.order, ROUTING, problem.way_of(op, place).cost)
        if number in needed:
            yield Charge(op.order, CHANGEOVER, needed[number].changeover.cost)
        for order, due, early, late in op.dates:
            kind = PRODUCTS if op.completes_order or order != op.order else COMPONENTS
            yield Charge(order, kind, share * early * max(0, due - arrival))
            yield Charge(order, TARDINESS, share * late * max(0, arrival - due))
        for successor, rate in op.links:
            if rate and successor in placements:
                kind = WIP if operations[successor].lot == op.lot else COMPONENTS
                waited = max(0, placements[successor].start - arrival)
                yield Charge(operations[successor].order, kind, share * rate * waited)


def changeovers_in(problem: Problem, placements: Placements) -> Iterator[tuple[int, Needed]]:
    """For planned work. Work in progress sets the family, but its own changeover lies behind."""
    if problem.changeovers is None:
        return
    setups = {unit.name: (unit.family, max(unit.ready, problem.now)) for unit in problem.machines}
    operations, placed = with_spells(problem, placements)
    last: dict[str, tuple[int, int]] = {}
    for number in sorted(placed, key=lambda number: placed[number].span):
        place = placed[number]
        if (machine := problem.queue_of(place.machine)) and place.end > place.start:
            op, unit = operations[number], problem.machines_by_name[machine]
            if unit.group in problem.sharing and last.get(machine) == place.span:
                continue  # a load needs only one
            last[machine] = place.span
            (old, since), new = setups[unit.name], problem.family_of(op, place)
            changeover = problem.changeovers.between(unit.name, unit.group, old, new)
            if op.progress is None and changeover != NO_CHANGEOVER:
                yield number, Needed(changeover, since)
            setups[unit.name] = new, max(since, place.end)

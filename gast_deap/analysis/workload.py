"""The least load that any plan must put on machines or crews to meet the last due date.

The figures are lower bounds, so a load above 100% proves that some order will be late. Work that
has alternatives counts only for all of them together.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gast_deap.problems import ALWAYS, Hours, Machine, Option, Problem, facts_of

MOST_POOLS, MOST_BALANCED = 200, 10  # sets of alternatives that are measured, and balanced
BALANCING_STEPS = 100
LEAST_WEIGHT = 0.02  # of the greatest; a group with less has time to spare

Vector = NDArray[np.float64]
Pool = frozenset[str]


class Use(NamedTuple):
    group: str
    minutes: float


Alternatives = tuple[tuple[Use, ...], ...]  # for each way to do an operation, all that it uses


class Load(NamedTuple):
    """Minutes of work for some groups together, and the minutes that they have free for it."""

    groups: tuple[str, ...]
    work: float
    capacity: float

    @property
    def share(self) -> float:
        return self.work / max(1, self.capacity)


def machine_loads(problem: Problem, until: int) -> list[Load]:
    """The heaviest first. No machine is in two of them."""

    def uses(way: Option) -> tuple[Use, ...]:
        if way.machine is None or way.machine in problem.unlimited:
            return ()
        return (Use(way.machine, way.duration * _part_of_load(problem, way)),)

    running, _ = facts_of(problem)
    capacities = _capacities(problem.machine_groups, running, problem.now, until)
    return _heaviest(_demands(problem, uses), capacities)


def crew_loads(problem: Problem, until: int) -> list[Load]:
    """Of crews and skills, the heaviest first. None is in two of them."""

    def uses(way: Option) -> tuple[Use, ...]:
        minutes = way.attended * _part_of_load(problem, way)
        return tuple(Use(seat.name, minutes * seat.share) for seat in way.needs)

    _, attending = facts_of(problem)
    groups = {
        name: [problem.members_by_name[member] for member in members]
        for name, members in problem.qualified.items()
    }
    capacities = _capacities(groups, attending, problem.now, until)
    return _heaviest(_demands(problem, uses), capacities)


def _part_of_load(problem: Problem, way: Option) -> float:
    """Lots that fill an oven together share its time."""
    is_shared = way.machine in problem.sharing and way.share
    return min(1.0, float(way.share)) if is_shared else 1.0


def _capacities(
    groups: Mapping[str, Sequence[Machine]],
    begun: Mapping[str, Sequence[tuple[int, int]]],
    now: int,
    until: int,
) -> dict[str, int]:
    """Each group's working minutes, less downtime and the rest of work that has begun."""

    @cache
    def running_hours(hours: Hours | None, stops: Hours | None) -> Hours:
        return (hours or ALWAYS) & ~stops if stops else hours or ALWAYS

    def free_minutes(unit: Machine) -> int:
        hours, free_from, minutes = running_hours(unit.hours, unit.stops), max(now, unit.ready), 0
        for begin, end in sorted([*unit.downtime, *begun.get(unit.name, ()), (until, until)]):
            minutes += max(0, hours.between(free_from, min(begin, until)))
            free_from = max(free_from, end)
        return minutes

    return {group: sum(map(free_minutes, units)) for group, units in groups.items()}


def _demands(problem: Problem, uses: Callable[[Option], tuple[Use, ...]]) -> Counter[Alternatives]:
    """How many operations have each set of alternatives, with every setup kept that can be."""
    demands: Counter[Alternatives] = Counter()
    # A step needs its setup once, unless begun work or an order's own steps may leave it behind.
    others = (
        *problem.started,
        *problem.spells,
        *(op for op in problem.operations if op.has_own_steps),
    )
    set_up = {op.tool for op in others}
    for number in sorted(_dated_work(problem)):
        op = problem.operations[number]
        pinned = op.pin and (problem.group_of(op.pin.machine) or op.pin.machine)
        ways = [way for way in op.options if way.machine == pinned] if pinned else op.options
        if op.tool in set_up:
            ways = [problem.at_best(way) for way in ways]
        set_up.add(op.tool)
        alternatives = tuple(map(uses, ways))
        if alternatives and all(alternatives):
            demands[alternatives] += 1
    return demands


def _dated_work(problem: Problem) -> set[int]:
    """The operations that an order with a real due date waits for. All others can wait."""
    dated = {order.name for order in problem.orders if not problem.is_placeholder(order.due)}
    needed: set[int] = set()
    waiting = [number for order in dated for number in problem.completing.get(order, ())]
    while waiting:
        if (number := waiting.pop()) not in needed:
            needed.add(number)
            waiting += problem.predecessors[number]
    return {number for number in needed if number < len(problem.operations)}


def _heaviest(demands: Counter[Alternatives], capacities: Mapping[str, int]) -> list[Load]:
    if not demands:
        return []
    table, pools = _Table(demands, capacities), _pools(demands)
    pooled = sorted(map(table.load_of, pools), key=lambda load: -load.share)
    loads = [table.load_of(frozenset([group])) for group in capacities]
    loads += pooled + [table.balanced(load) for load in pooled[:MOST_BALANCED]]
    chosen, named = [], set[str]()
    for load in sorted(loads, key=lambda load: (-round(load.share, 9), len(load.groups))):
        if load.work and named.isdisjoint(load.groups):
            chosen.append(load)
            named.update(load.groups)
    return chosen


def _pools(demands: Counter[Alternatives]) -> list[Pool]:
    """The commonest sets of groups that stand in for each other, and the unions that they link."""
    counts: Counter[Pool] = Counter()
    for alternatives, count in demands.items():
        choices = {frozenset(use.group for use in uses) for uses in alternatives}
        if len(choices) > 1:
            counts[frozenset().union(*choices)] += count
    linked: list[Pool] = []
    for pool in counts:
        apart = [other for other in linked if pool.isdisjoint(other)]
        linked = [*apart, pool.union(*(other for other in linked if not pool.isdisjoint(other)))]
    return list(dict.fromkeys([*linked, *(pool for pool, _ in counts.most_common(MOST_POOLS))]))


class _Table:
    """Demands as flat arrays, with a row for each use.

    Give each group a weight, and each operation its alternative with the least weighted minutes.
    Whatever the weights, that work over the weighted capacity is a load that some group must reach.
    """

    def __init__(self, demands: Counter[Alternatives], capacities: Mapping[str, int]) -> None:
        self._names = list(capacities)
        self._capacity = np.array(list(capacities.values()), float)
        numbers = {name: number for number, name in enumerate(capacities)}
        ways = [uses for alternatives in demands for uses in alternatives]
        self._way = np.repeat(np.arange(len(ways)), [len(uses) for uses in ways])
        self._group = np.array([numbers[use.group] for uses in ways for use in uses])
        self._minutes = np.array([use.minutes for uses in ways for use in uses], float)
        self._counts = np.array(list(demands.values()), float)
        self._demand = np.repeat(np.arange(len(demands)), [len(one) for one in demands])
        self._first_ways = np.flatnonzero(np.diff(self._demand, prepend=-1))

    def load_of(self, pool: Pool) -> Load:
        """The work that can go nowhere else, each operation at its quickest."""
        return self._load(np.isin(self._names, list(pool)).astype(float))

    def balanced(self, load: Load) -> Load:
        """A higher bound where alternatives differ in speed, since the quickest fills up."""
        weights = (np.isin(self._names, load.groups) & (self._capacity > 0)).astype(float)
        for step in range(BALANCING_STEPS):
            shares = self._work(weights) / np.maximum(1, self._capacity)
            if not (highest := shares[weights > 0].max(initial=0)):
                break
            weights = weights * np.exp(np.minimum(1, shares / highest) * 0.95**step)
            weights /= weights.max()
            found = self._load(np.where(weights < LEAST_WEIGHT, 0, weights))
            load = max(load, found, key=lambda one: round(one.share, 9))
        return load

    def _load(self, weights: Vector) -> Load:
        groups = tuple(self._names[number] for number in np.flatnonzero(weights))
        capacity = float(self._capacity[weights > 0].sum())
        work = float(self._work(weights) @ weights)
        if capacity:
            work *= capacity / float(self._capacity @ weights)
        return Load(groups, work, capacity)

    def _work(self, weights: Vector) -> Vector:
        """Each group's minutes. Operations share themselves among equally light alternatives."""
        costs = np.bincount(self._way, self._minutes * weights[self._group])
        is_lightest = costs == np.minimum.reduceat(costs, self._first_ways)[self._demand]
        shares = self._counts / np.bincount(self._demand, is_lightest)
        taken = np.where(is_lightest, shares[self._demand], 0.0)
        work = np.bincount(self._group, self._minutes * taken[self._way], len(self._names))
        return work.astype(float)

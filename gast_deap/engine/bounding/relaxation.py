"""An easier problem, in which every schedule of the true one is feasible and costs no more.

It has no changeovers, and nothing pauses. Setups that may be kept are, lots that may share a load
need no machine, and each operation pays its cheapest row. A lot keeps one taker and one date.
Where the true arrival can be later than the relaxed one, arriving early is free. It is built
from the problem, not from the search.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.choices import Choice
from gast_deap.engine.arrays.problem import groups_of
from gast_deap.engine.arrays.shop import AVAILABILITY, Shop, flatten
from gast_deap.engine.starts.pools import Crews, Pools
from gast_deap.problems import ALWAYS, NONE, Hours, Operation, Option, Problem, arrival_after


class Relaxation(NamedTuple):
    """``soonest`` holds an arrival that each operation cannot beat.

    ``trust`` is below 1 if rates were rounded up when they were scaled.
    """

    pools: Pools
    soonest: Array
    trust: float


def relaxed(problem: Problem) -> Relaxation:
    pool_of, groups = groups_of(problem), _Groups(problem)
    ways = [list(groups.allowed(op)) for op in problem.operations]
    choices = [
        [Choice(way, NONE if groups.may_share(way) else groups.first[way.machine]) for way in own]
        for own in ways
    ]
    whole, flat = flatten(problem, choices).as_trees(), [way for own in ways for way in own]
    ops, options, trust = whole.operations, whole.options, _trust(problem, whole)
    if problem.calendar:  # a wait may pass while the axis stands still
        options["lag"] -= np.array([way.wait for way in flat], np.int64)
    varies = np.array([any(map(groups.may_pause, own)) for own in ways], np.bool_)
    varies |= np.array([op.shares_end for op in problem.operations], np.bool_)
    fed = np.flatnonzero(varies & (ops["successor"] != NONE))
    np.subtract.at(ops["feeder_rate"], ops["successor"][fed], ops["waiting_rate"][fed])
    ops["early_rate"][varies] = ops["waiting_rate"][varies] = 0
    options["machine"] = np.append(pool_of, NONE)[options["machine"]]
    machines = np.zeros(len(problem.machine_groups), AVAILABILITY)
    machines["ready"][pool_of] = whole.machines["ready"]
    np.minimum.at(machines["ready"], pool_of, whole.machines["ready"])
    fees = math.fsum(min(way.cost for way in own) for own in ways)
    shop = whole._replace(machines=machines, sunk_earliness=whole.sunk_earliness + fees)
    numbers = {name: number for number, name in enumerate(problem.crews)}
    crews = Crews(
        np.array(
            [numbers[way.crew] if way.crew and way.attended else NONE for way in flat], np.int64
        ),
        np.array([way.attended for way in flat], float),
        np.array([len(members) for members in problem.crews.values()], float),
    )
    soonest = groups.soonest_arrivals(shop, ways)
    return Relaxation(Pools(shop, crews, whole, pool_of), soonest, trust)


def _trust(problem: Problem, shop: Shop) -> float:
    scale = 1 / (shop.unit * problem.minutes_per_day)
    rates = {rate * scale for op in problem.all_operations for rate in op.all_rates}
    least = min((rate / round(rate) for rate in rates if round(rate)), default=1.0)
    return 1.0 if least > 1 - 1e-12 else least


class _Groups:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        numbered = reversed(list(enumerate(problem.machines)))
        self.first: dict[str | None, int] = {None: NONE, **{unit.group: n for n, unit in numbered}}
        self._hours: dict[str | None, set[Hours]] = {None: {problem.hours_of(None)}}
        for unit in problem.machines:
            self._hours.setdefault(unit.group, set()).add(unit.hours or ALWAYS)
        self._resting_crews = {unit.group for unit in problem.members if unit.hours}
        self._tools = Counter((op.item, op.step) for op in problem.all_operations + problem.spells)

    def allowed(self, op: Operation) -> Iterator[Option]:
        problem = self._problem
        for way in op.options:
            units = problem.machine_groups[way.machine] if way.machine and op.pin else ()
            if not units or any(problem.allows(op, unit.name) for unit in units):
                way = way.kept() if way.machine in problem.keeping and self._has_twin(op) else way
                yield way._replace(attended=0) if self.may_share(way) else way

    def _has_twin(self, op: Operation) -> bool:
        return self._tools[op.item, op.step] > 1

    def may_share(self, way: Option) -> bool:
        return way.machine in self._problem.sharing and 0 < way.share < 1

    def may_pause(self, way: Option) -> bool:
        return bool(
            self._hours[way.machine] != {ALWAYS}
            or not self._resting_crews.isdisjoint(way.seats)
            or way.machine in self._problem.keeping
            or self.may_share(way)
            or (way.transfer and self._problem.hours)
            or (way.wait and self._problem.calendar)
        )

    def soonest_arrivals(self, shop: Shop, ways: list[list[Option]]) -> Array:
        """Each order alone, on its machines' true hours."""
        problem, ops, arrivals = self._problem, shop.operations, []
        starts, ready = ops["release"].tolist(), shop.machines["ready"].tolist()
        opens = dict(zip(problem.machine_groups, ready, strict=True))
        for number, (own, op) in enumerate(zip(ways, problem.operations, strict=True)):
            ends = (
                (
                    way,
                    hours.after(max(starts[number], opens.get(way.machine or "", 0)), way.duration),
                )
                for way in own
                for hours in self._hours[way.machine]
            )
            arrivals.append(min(arrival_after(problem, way, end) for way, end in ends))
            for taker in op.takers:
                starts[taker] = max(starts[taker], arrivals[-1])
        return np.array(arrivals, np.int64)

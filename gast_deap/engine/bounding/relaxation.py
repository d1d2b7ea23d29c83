"""An easier problem, in which every schedule of the true one is feasible and costs no more.

It has no changeovers. Every setup that could be kept is kept, lots that may share a load need no
machine, and each operation pays its cheapest row.

A lot keeps one successor and one date. Like machines differ only in their hours. Members who could
stand in for each other are one crew. Work that can change hands, or that needs only a share of a
member, needs somebody on duty but keeps nobody busy. Where the true arrival can be later than the
relaxed one, arriving early is free. It is built from the problem, not from the search.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.choices import Choice
from gast_deap.engine.arrays.people import People
from gast_deap.engine.arrays.plant import Plant, add_stops, clocks, plain_plant
from gast_deap.engine.arrays.problem import groups_of
from gast_deap.engine.arrays.shop import AVAILABILITY, FlatShop, flatten
from gast_deap.engine.arrays.timetables import TimetableBuilder
from gast_deap.engine.starts.pools import Crews, Pools
from gast_deap.problems import (
    ALWAYS,
    NONE,
    Hours,
    Operation,
    Option,
    Problem,
    arrival_after,
    changeover_hours,
)


class Relaxation(NamedTuple):
    """``pools`` has the spans as if nothing paused, and ``plant`` the true ones.

    Prices are for each pool and then each crew. An option pays those of its two ``rows``, in the
    hours of its machine and of its member: ``payers`` has the price and the hours of each row.
    ``units`` has the hours in which each machine and then each member can work, with its price.
    ``soonest`` holds an arrival that each operation cannot beat. ``trust`` is below 1 if rates were
    rounded up when they were scaled.
    """

    pools: Pools
    plant: Plant
    rows: Array
    payers: list[tuple[int, Hours]]
    units: list[tuple[int, Hours]]
    soonest: Array
    trust: float

    def at_work(self, minutes: Array) -> tuple[Array, Array]:
        """In each of these: how many of each pool and crew can work, and which rows pay."""
        whole, end = self.pools.whole, int(minutes[-1]) + 1 if len(minutes) else 0

        def within(spans: list[tuple[int, int]]) -> Array:
            return np.searchsorted(np.ravel(spans), minutes, "right") % 2 == 1

        works_in = cache(lambda hours: within(list(hours.spans(0, end))))
        capacity = np.zeros((len(self.pools.sizes), len(minutes)))
        for number, (price, hours) in enumerate(self.units):
            is_up = works_in(hours)
            for ready, first, last in whole.machines[number : number + 1].tolist():
                is_up = is_up & (minutes >= ready) & ~within(whole.downtime[first:last].tolist())
            capacity[price] += is_up
        pays = [works_in(hours) for _, hours in self.payers]
        return capacity, np.array(pays, np.bool_).reshape(len(pays), len(minutes))


class _Way(NamedTuple):
    """A routing's row on one kind of its machines."""

    choice: Choice
    hours: Hours
    first_hours: Hours
    member_hours: Hours


def relaxed(problem: Problem) -> Relaxation:
    pool_of, groups = groups_of(problem), _Groups(problem)
    rows = [list(groups.allowed(op)) for op in problem.operations]
    ways = [[one for row in own for one in groups.ways(row)] for own in rows]
    whole = flatten(problem, [[one.choice for one in own] for own in ways]).as_trees()
    flat = [one for own in ways for one in own]
    ops, trust = whole.operations, _trust(problem, whole)
    varies = np.array([any(map(groups.may_be_later, own)) for own in rows], np.bool_)
    varies |= np.array([op.shares_end for op in problem.operations], np.bool_)
    fed = np.flatnonzero(varies & (ops["successor"] != NONE))
    np.subtract.at(ops["predecessor_rate"], ops["successor"][fed], ops["waiting_rate"][fed])
    ops["early_rate"][varies] = ops["waiting_rate"][varies] = 0
    machines = np.zeros(len(problem.machine_groups), AVAILABILITY)
    machines["ready"][pool_of] = whole.machines["ready"]
    np.minimum.at(machines["ready"], pool_of, whole.machines["ready"])
    plant, options = _plant(problem, whole, flat, machines["ready"][pool_of]), whole.options.copy()
    if problem.calendar:  # a wait may pass while the axis stands still
        options["lag"] -= plant.options["wait"]
    options["machine"] = np.append(pool_of, NONE)[options["machine"]]
    fees = math.fsum(min(way.cost for way in own) for own in rows)
    shop = whole._replace(
        options=options, machines=machines, sunk_earliness=whole.sunk_earliness + fees
    )
    circles = People(problem).circles
    numbers = {one.name: number for number, circle in enumerate(circles) for one in circle}

    def crew_of(way: Option) -> int:
        if not way.seats or way.seat_shares or problem.may_hand_over(way):
            return NONE
        return numbers[problem.qualified[way.seats[0]][0]]

    crews = Crews(
        np.array([crew_of(one.choice.way) for one in flat], np.int64),
        plant.options["attended"].astype(float),
        np.array([len(circle) for circle in circles], float),
    )
    pools = Pools(shop, crews, whole, pool_of)
    prices = [*pool_of.tolist(), *(len(machines) + numbers[one.name] for one in problem.members)]
    hours = *map(changeover_hours, problem.machines), *map(problem.duty, problem.members_by_name)
    units, soonest = list(zip(prices, hours, strict=True)), groups.soonest_arrivals(shop, rows)
    return Relaxation(pools, plant, *_payers(pools, flat), units, soonest, trust)


def _plant(problem: Problem, shop: FlatShop, flat: list[_Way], ready: Array) -> Plant:
    """Only a machine that has no like one keeps work out of its downtime."""
    is_alone = np.array(
        [len(problem.machine_groups[one.group]) == 1 for one in problem.machines], bool
    )
    machines, timetables = shop.machines.copy(), TimetableBuilder()
    machines["ready"] = ready
    machines["downtime_end"][~is_alone] = machines["downtime_begin"][~is_alone]
    plant = plain_plant(shop._replace(machines=machines))
    for number in np.flatnonzero(is_alone):
        add_stops(plant.units[number], problem.machines[number], timetables)
    ways = plant.options
    for name in ("attended", "wait", "transfer", "is_unbroken"):
        ways[name] = [getattr(one.choice.way, name) for one in flat]
    for name in ("hours", "first_hours"):
        ways[name] = [timetables.number(getattr(one, name)) for one in flat]
    # What recurs might never leave room for one of several ways, but it does for an only one.
    recurs = ways["is_unbroken"] | np.append(plant.units["has_stops"], False)[ways["site"]]
    counts = shop.operations["options_end"] - shop.operations["options_begin"]
    ways["meets_stops"][recurs] = np.repeat(counts == 1, counts)[recurs]
    tables, shop_hours, axis = clocks(problem, timetables, ways)
    return plant._replace(tables=tables, shop_hours=shop_hours, axis=axis)


def _payers(pools: Pools, flat: list[_Way]) -> tuple[Array, list[tuple[int, Hours]]]:
    payers: dict[tuple[int, Hours], int] = {}

    def row(price: int, hours: Hours) -> int:
        return NONE if price == NONE else payers.setdefault((price, hours), len(payers))

    crews = np.where(pools.crews.crew == NONE, NONE, len(pools.shop.machines) + pools.crews.crew)
    prices = zip(pools.shop.options["machine"].tolist(), crews.tolist(), flat, strict=True)
    rows = [(row(pool, one.hours), row(crew, one.member_hours)) for pool, crew, one in prices]
    return np.array(rows, np.int64).reshape(-1, 2), list(payers)


def _trust(problem: Problem, shop: FlatShop) -> float:
    scale = 1 / (shop.unit * problem.minutes_per_day)
    rates = {rate * scale for op in problem.all_operations for rate in op.all_rates}
    least = min((rate / round(rate) for rate in rates if round(rate)), default=1.0)
    return 1.0 if least > 1 - 1e-12 else least


class _Groups:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # For each group: the first unit that has each of its kinds of hours.
        self._kinds: dict[str | None, dict[Hours, int]] = {None: {problem.hours_of(None): NONE}}
        for number, unit in enumerate(problem.machines):
            self._kinds.setdefault(unit.group, {}).setdefault(unit.hours or ALWAYS, number)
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

    def may_be_later(self, way: Option) -> bool:
        may_pause = self._problem.may_hand_over(way)
        return may_pause or way.machine in self._problem.keeping or self.may_share(way)

    def ways(self, way: Option) -> Iterator[_Way]:
        problem = self._problem
        member_hours = problem.team_hours(way.seats[:1])
        for hours, machine in self._kinds[way.machine].items():
            name = None if machine == NONE else problem.machines[machine].name
            choice = Choice(way, NONE if self.may_share(way) else machine)
            yield _Way(choice, hours, problem.staffed_hours(name, way), member_hours)

    def soonest_arrivals(self, shop: FlatShop, ways: list[list[Option]]) -> Array:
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
                for hours in self._kinds[way.machine]
            )
            arrivals.append(min(arrival_after(problem, way, end) for way, end in ends))
            for successor in op.successors:
                starts[successor] = max(starts[successor], arrivals[-1])
        return np.array(arrivals, np.int64)

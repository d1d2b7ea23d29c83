"""A plant as if its machines never rested but ran slower, so that prices and flows apply.

Its time runs at the pace of the whole plant: slowly when few machines work, and not at all when
none does. Where all keep the same hours, it is exact.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.arrays.shop import AVAILABILITY, DOWNTIME, FlatShop, near_horizon
from gast_deap.engine.plans import links_between_orders
from gast_deap.problems import Hours, Machine, Problem, changeover_hours

from .pools import Crews
from .shared_lots import with_one_date

MOST_PACEMAKERS = 8
SHORT_STOP = 4  # mean durations; longer downtime stays what it is
GRID_POINTS = 1000
LEAST_SHARE = 0.01


class Fluid(NamedTuple):
    """``flowed`` and ``minutes`` pair some of its times with those of the axis."""

    shop: FlatShop
    crews: Crews
    flowed: Array
    minutes: Array
    links_between_orders: Array

    def on_axis(self, times: Array) -> Array:
        return np.interp(times, self.flowed, self.minutes).astype(np.int64)


def fluid_of(
    problem: Problem, shop: FlatShop, plant: Plant, crews: Crews, pools: Sequence[Sequence[Machine]]
) -> Fluid:
    """``pools`` has the members of each of the ``crews``."""
    shared = links_between_orders(shop)
    shop, ways = with_one_date(shop).as_trees(), plant.options[: len(shop.options)]
    machines, durations = shop.options["machine"], shop.options["duration"]
    counts = shop.operations["options_end"] - shop.operations["options_begin"]
    loads = np.bincount(machines + 1, durations / np.repeat(counts, counts), len(shop.machines) + 1)
    names = (None, *problem.machines_by_name)
    weights: Counter[Hours] = Counter()
    for name, load in zip(names, loads.tolist(), strict=True):
        weights[problem.hours_of(name)] += load + 1e-9
    pacemakers = weights.most_common(MOST_PACEMAKERS)
    total = sum(weight for _, weight in pacemakers)

    @cache
    def flowed(minute: int) -> int:
        return round(sum(weight * hours.worked(minute) for hours, weight in pacemakers) / total)

    end = max(near_horizon(shop, problem.now + int(loads[1:].max(initial=1))), problem.now + 1)
    end = max(end, *(problem.now + hours.week for hours, _ in pacemakers))
    length, longest = max(1, flowed(end) - flowed(problem.now)), SHORT_STOP * shop.mean_duration()

    def share(unit: Machine) -> float:
        short = tuple((begin, stop) for begin, stop in unit.downtime if stop - begin <= longest)
        hours = changeover_hours(unit._replace(downtime=short))
        return max(LEAST_SHARE, hours.between(problem.now, end) / length)

    shop_share = share(Machine("", "", hours=problem.hours))
    shares = np.array([*map(share, problem.machines), shop_share])
    options, operations = shop.options.copy(), shop.operations.copy()
    options["duration"] = np.round(durations / shares[ways["site"]])
    clock_share = problem.calendar.axis.eras[-1].gain / 10080 if problem.calendar else 1
    waits = ways["wait"] * clock_share * length / (end - problem.now)
    options["lag"] = options["duration"] + np.round(waits + ways["transfer"] / shop_share)
    for name in ("release", "due"):
        operations[name] = list(map(flowed, operations[name].tolist()))
    # Attended times are stretched by their crew's share of the time.
    stretch = [len(members) / sum(map(share, members)) for members in pools]
    crews = crews._replace(attended=crews.attended * np.append(stretch, 1)[crews.crew])
    units, downtime = [], list[tuple[int, int]]()
    for ready, first, last in shop.machines.tolist():
        spans = ((a, b) for a, b in shop.downtime[first:last].tolist() if b - a > longest)
        kept = [(flowed(a), flowed(b)) for a, b in spans if flowed(a) < flowed(b)]
        units.append((flowed(ready), len(downtime), len(downtime) + len(kept)))
        downtime += kept
    rough = shop._replace(
        operations=operations,
        options=options,
        machines=np.array(units, AVAILABILITY),
        downtime=np.array(downtime, DOWNTIME),
    )
    dues = shop.operations["due"].clip(0)
    grid = np.linspace(problem.now, 3 * end, GRID_POINTS).astype(np.int64)
    minutes = np.union1d(grid, dues[dues > grid[-1]])
    return Fluid(rough, crews, np.array(list(map(flowed, minutes.tolist()))), minutes, shared)

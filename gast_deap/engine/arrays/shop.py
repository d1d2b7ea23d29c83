"""The operations, machines and costs of a problem, as if every span were a constant."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, Record, inlined, unsigned
from gast_deap.problems import NONE, Machine, Problem, facts_of

from .choices import Choice

FAR_AWAY = 30  # times the horizon so far
WIDEST_RATIO = 1e5  # between rates that are both meant to be weighed


def record_type(**fields: type) -> np.dtype:
    """Its fields are attributes in plain Python too, so kernels run without being compiled."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


OPERATION = record_type(
    successor=np.int32,
    first_feeder=np.int32,
    next_sibling=np.int32,
    subtree_begin=np.int32,  # operations subtree_begin..self are self and all that feeds it
    root=np.int32,
    options_begin=np.int32,
    options_end=np.int32,
    release=np.int64,
    due=np.int64,
    early_rate=np.int64,
    late_rate=np.int64,
    waiting_rate=np.int64,
    feeder_rate=np.int64,  # the waiting rates of all that this operation takes in
    finished_rate=np.int64,  # the share of feeder_rate from work in progress
)
OPTION = record_type(machine=np.int64, duration=np.int64, lag=np.int64)
AVAILABILITY = record_type(ready=np.int64, downtime_begin=np.int64, downtime_end=np.int64)
DOWNTIME = record_type(begin=np.int64, end=np.int64)


class Shop(NamedTuple):
    """Rates are scaled to whole numbers, so that flows and ties are exact.

    An option's ``lag`` runs from start to arrival. Money is ``unit`` times a kernel's cost
    plus the sunk costs, which no decision can change.
    """

    operations: Array
    options: Array
    machines: Array
    downtime: Array
    unit: float
    sunk_earliness: float
    sunk_tardiness: float

    def money(self, cost: float) -> float:
        return cost * self.unit + self.sunk_earliness + self.sunk_tardiness

    def mean_duration(self) -> float:
        durations = self.options["duration"][self.options["machine"] != NONE]
        return max(1.0, float(durations.mean())) if len(durations) else 1.0

    def mean_rate(self) -> float:
        kinds = ("early_rate", "late_rate", "waiting_rate", "finished_rate")
        rates = np.concatenate([self.operations[kind] for kind in kinds])
        if not len(rates := rates[rates > 0]):
            return 1.0
        # A rate that means "never" must not drown the others.
        return float(np.minimum(rates, WIDEST_RATIO * float(rates.min())).mean())

    def priced_share(self) -> float:
        """The share of operations whose own arrival costs something."""
        ops = self.operations
        rates = ops["early_rate"] + ops["late_rate"] + ops["waiting_rate"]
        return max(1, int(np.count_nonzero(rates))) / len(ops)

    def typical_cost(self) -> float:
        """That of one operation being late by its own length: the natural unit of heat."""
        return self.mean_duration() * self.mean_rate() * self.priced_share() ** 0.5

    def without_downtime(self) -> "Shop":
        machines = self.machines.copy()
        machines["downtime_end"] = machines["downtime_begin"]
        return self._replace(machines=machines)

    def roots(self) -> Array:
        return np.flatnonzero(self.operations["successor"] == NONE)


def near_horizon(shop: Shop, busy_until: int) -> int:
    """The last due date, without placeholders that lie far past all others."""
    horizon = max(1, busy_until)
    for due in np.unique(shop.operations["due"]).tolist():
        if due > FAR_AWAY * horizon:
            break
        horizon = max(horizon, due)
    return horizon


def flatten(problem: Problem, choices: Sequence[Sequence[Choice]]) -> Shop:
    scale = _rate_scale(problem)
    operations, options = _operations(problem, choices, scale)
    machines, downtime = flatten_units(problem.machines, facts_of(problem)[0], problem.now)
    for number, start in problem.pinned_starts.items():
        operations["release"][number] = max(operations["release"][number], start)
    sunk = _absorb_progress(problem, operations, scale)
    return Shop(operations, options, machines, downtime, 1 / scale / problem.minutes_per_day, *sunk)


def _rate_scale(problem: Problem) -> float:
    """The least power of ten that makes all rates whole, as far as 64 bits allow."""
    listed = [rate for op in problem.all_operations for rate in op.rates if rate]
    rates, total, scale = set(listed), sum(listed), 1.0
    while total * scale > 1e18:  # no flow exceeds the sum of the rates
        scale /= 10
    while rates and total * scale < 1e17 and scale < 1e30:
        has_enough_digits = max(rates) * scale >= 1e11 and min(rates) * scale >= 1e6
        if has_enough_digits or all(
            abs(rate * scale - round(rate * scale)) <= 1e-13 * rate * scale for rate in rates
        ):
            break
        scale *= 10
    return scale


def _operations(
    problem: Problem, choices: Sequence[Sequence[Choice]], scale: float
) -> tuple[Array, Array]:
    count = len(problem.operations)
    first_feeder, next_sibling = [NONE] * count, [NONE] * count
    subtree_begin, feeder_rate = list(range(count)), [0] * count
    options: list[tuple[int, int, int]] = []
    rows = []
    for number, op in enumerate(problem.operations):
        waiting_rate = round(op.waiting_rate * scale)
        successor = NONE if op.successor is None else op.successor
        if successor != NONE:
            next_sibling[number], first_feeder[successor] = first_feeder[successor], number
            subtree_begin[successor] = min(subtree_begin[successor], subtree_begin[number])
            feeder_rate[successor] += waiting_rate
        options_begin = len(options)
        for way, machine, _ in choices[number]:
            machine = NONE if way.machine in problem.unlimited else machine
            options.append((machine, way.duration, way.duration + way.wait + way.transfer))
        links = (successor, first_feeder[number], next_sibling[number], subtree_begin[number])
        times = (max(op.release, problem.now), op.due or 0)
        rates = (round(op.earliness_rate * scale), round(op.tardiness_rate * scale), waiting_rate)
        rows.append(
            (*links, number, options_begin, len(options), *times, *rates, feeder_rate[number], 0)
        )
    operations = np.array(rows, OPERATION)
    for root in np.flatnonzero(operations["successor"] == NONE):
        operations["root"][subtree_begin[root] : root] = root
    return operations, np.array(options, OPTION)


def flatten_units(
    units: Sequence[Machine], facts: Mapping[str, list[tuple[int, int]]], now: int
) -> tuple[Array, Array]:
    machines = []
    downtime: list[tuple[int, int]] = []
    for unit in units:
        ready, blocked = _availability(unit, facts.get(unit.name, ()), now)
        machines.append((ready, len(downtime), len(downtime) + len(blocked)))
        downtime += blocked
    return np.array(machines, AVAILABILITY), np.array(downtime, DOWNTIME)


def _availability(
    machine: Machine, in_progress: Iterable[tuple[int, int]], now: int
) -> tuple[int, list[tuple[int, int]]]:
    """When a machine is first free, and the disjoint spans that block it after that."""
    ready = max(machine.ready, now)
    blocked: list[tuple[int, int]] = []
    for begin, end in sorted([*machine.downtime, *in_progress]):
        if begin < ready or end <= ready:
            ready = max(ready, end)
        elif blocked and begin < blocked[-1][1]:
            blocked[-1] = (blocked[-1][0], max(end, blocked[-1][1]))
        else:
            blocked.append((begin, end))
    return ready, blocked


def _absorb_progress(problem: Problem, operations: Array, scale: float) -> tuple[float, float]:
    """Turn work in progress into releases, and return the earliness and tardiness that are sunk."""
    earliness = fees = 0.0
    tardiness = sum((order.covered.late_for for order in problem.orders if order.covered), 0.0)
    waiting = []
    for op in problem.started:
        assert op.progress is not None
        arrival = op.progress.arrival
        fees += problem.way_of(op, op.progress).cost
        if op.due is not None:
            earliness += op.earliness_rate * max(0, op.due - arrival)
            tardiness += op.tardiness_rate * max(0, arrival - op.due)
        if op.successor is None:
            continue
        if taken_in := problem.all_operations[op.successor].progress:
            earliness += op.waiting_rate * max(0, taken_in.start - arrival)
        else:
            successor = operations[op.successor]
            successor["release"] = max(successor["release"], arrival)
            successor["feeder_rate"] += round(op.waiting_rate * scale)
            successor["finished_rate"] += round(op.waiting_rate * scale)
            waiting.append((op.waiting_rate, arrival, successor))
    earliness += sum(rate * int(op["release"] - arrival) for rate, arrival, op in waiting)
    return fees + earliness / problem.minutes_per_day, tardiness / problem.minutes_per_day


@inlined
def first_downtime_from(downtime: Array, unit: Record, time: int) -> int:
    """The place of a unit's first downtime that begins at or after a time, or past its last."""
    low, high = unit.downtime_begin, unit.downtime_end
    while low < high:
        middle = (low + high) >> 1
        if downtime[unsigned(middle)].begin < time:
            low = middle + 1
        else:
            high = middle
    return int(low)

"""The operations, machines and costs of a problem, as if every span were a constant."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, Record, inlined, unsigned, wide
from gast_deap.problems import NEVER, NONE, Machine, Problem, facts_of

from .choices import Choice

FAR_AWAY = 30  # times the horizon so far
WIDEST_RATIO = 1e5  # between rates that are both meant to be weighed


def record_type(**fields: type) -> np.dtype:
    """Its fields are attributes in plain Python too, so kernels run without being compiled."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


OPERATION = record_type(
    successor=np.int32,
    first_predecessor=np.int32,
    next_sibling=np.int32,
    subtree_begin=np.int32,  # operations subtree_begin..self are self and its predecessors
    root=np.int32,
    options_begin=np.int32,
    options_end=np.int32,
    # These five index ``FlatShop.links``. Its tree's links come before the forks, either way.
    predecessors_begin=np.int32,
    joins_begin=np.int32,
    predecessors_end=np.int32,
    successors_begin=np.int32,
    successors_end=np.int32,
    release=np.int64,
    due=np.int64,
    early_rate=np.int64,
    late_rate=np.int64,
    late_fee=np.float64,  # for being late at all; only the timeline knows it
    waiting_rate=np.int64,  # of all its links
    predecessor_rate=np.int64,  # the waiting rates of all that this operation takes in
    finished_rate=np.int64,  # the share of predecessor_rate from work in progress
)
LINK = record_type(owner=np.int32, other=np.int32, rate=np.int64)
# How an arrival's cost differs from what its operation's own rates say.
ENDING = record_type(
    next_end=np.int32,  # in the ring of its part's last steps; NONE if nothing differs
    dates_begin=np.int32,
    dates_end=np.int32,
    soonest=np.int64,  # the arrival of last steps that have begun
)
DATE = record_type(owner=np.int64, due=np.int64, early_rate=np.int64, late_rate=np.int64)
OPTION = record_type(machine=np.int64, duration=np.int64, lag=np.int64)
AVAILABILITY = record_type(ready=np.int64, downtime_begin=np.int64, downtime_end=np.int64)
DOWNTIME = record_type(begin=np.int64, end=np.int64)


class FlatShop(NamedTuple):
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
    links: Array  # each operation's predecessors, and in the second half its successors
    endings: Array  # none, or one for each operation
    dates: Array  # beyond an operation's first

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
        """The cost of one operation that is late by its own length: the unit of temperature."""
        return self.mean_duration() * self.mean_rate() * self.priced_share() ** 0.5

    def without_downtime(self) -> "FlatShop":
        machines = self.machines.copy()
        machines["downtime_end"] = machines["downtime_begin"]
        return self._replace(machines=machines)

    def as_trees(self) -> "FlatShop":
        """Without the forks and their waiting costs. Each last step stands alone."""
        ops, links = self.operations.copy(), self.links[: len(self.links) // 2]
        forks = links[ops["successor"][links["other"]] != links["owner"]]
        np.subtract.at(ops["predecessor_rate"], forks["owner"], forks["rate"])
        np.subtract.at(ops["waiting_rate"], forks["other"], forks["rate"])
        ops["predecessors_end"] = ops["joins_begin"]
        ops["successors_end"] = np.minimum(ops["successors_end"], ops["successors_begin"] + 1)
        return self._replace(operations=ops, endings=self.endings[:0], dates=self.dates[:0])

    def roots(self) -> Array:
        return np.flatnonzero(self.operations["successor"] == NONE)


def near_horizon(shop: FlatShop, busy_until: int) -> int:
    """The last due date, without placeholders that lie far past all others."""
    horizon = max(1, busy_until)
    for due in np.unique(shop.operations["due"]).tolist():
        if due > FAR_AWAY * horizon:
            break
        horizon = max(horizon, due)
    return horizon


def flatten(problem: Problem, choices: Sequence[Sequence[Choice]]) -> FlatShop:
    scale = _rate_scale(problem)
    operations, options = _operations(problem, choices)
    links, (endings, dates) = _links(problem, operations, scale), _dates(problem, operations, scale)
    on_machines, _ = facts_of(problem)
    machines, downtime = flatten_units(problem.machines, on_machines, problem.now)
    for number, start in problem.pinned_starts.items():
        operations["release"][number] = max(operations["release"][number], start)
    unit, sunk = 1 / scale / problem.minutes_per_day, _absorb_progress(problem, operations, scale)
    return FlatShop(operations, options, machines, downtime, unit, *sunk, links, endings, dates)


def _rate_scale(problem: Problem) -> float:
    """The least power of ten that makes all rates whole, as far as 64 bits allow."""
    listed = [rate for op in problem.all_operations for rate in op.all_rates if rate]
    rates, total, scale = set(listed), sum(listed), 1000.0 if problem.joint_ends else 1.0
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


def _operations(problem: Problem, choices: Sequence[Sequence[Choice]]) -> tuple[Array, Array]:
    count = len(problem.operations)
    first_predecessor, next_sibling, subtree_begin = (
        [NONE] * count,
        [NONE] * count,
        list(range(count)),
    )
    successors = [NONE if op.successor is None else op.successor for op in problem.operations]
    for number, successor in enumerate(successors):
        if successor != NONE:
            next_sibling[number], first_predecessor[successor] = (
                first_predecessor[successor],
                number,
            )
            subtree_begin[successor] = min(subtree_begin[successor], subtree_begin[number])
    operations, counts = np.zeros(count, OPERATION), np.array(list(map(len, choices)), np.int64)
    operations["successor"], operations["subtree_begin"] = successors, subtree_begin
    operations["first_predecessor"], operations["next_sibling"] = first_predecessor, next_sibling
    operations["options_begin"], operations["options_end"] = _ranges(counts)
    operations["release"] = [max(op.release, problem.now) for op in problem.operations]
    operations["root"] = np.arange(count)
    for root in np.flatnonzero(operations["successor"] == NONE):
        operations["root"][subtree_begin[root] : root] = root

    def options_in(listed: Sequence[Choice]) -> bytes:
        rows = [
            (NONE if way.machine in problem.unlimited else machine, way.duration, way.lag)
            for way, machine, _ in listed
        ]
        return np.array(rows, OPTION).tobytes()

    known = {key: options_in(one) for key, one in {id(one): one for one in choices}.items()}
    return operations, np.frombuffer(bytearray().join(known[id(one)] for one in choices), OPTION)


def _ranges(counts: Array, first: int = 0) -> tuple[Array, Array]:
    ends = first + np.cumsum(counts)
    return ends - counts, ends


def _open_ends(problem: Problem, number: int) -> list[int]:
    return [one for one in problem.joint_ends.get(number, ()) if one < len(problem.operations)]


def _share(problem: Problem, number: int, rate: float) -> int:
    """One last step's share of a rate that a part's last steps bear together, in whole units."""
    if number not in problem.joint_ends:
        return round(rate)
    ends = _open_ends(problem, number)
    return (round(rate) + ends.index(number)) // len(ends)


def _links(problem: Problem, operations: Array, scale: float) -> Array:
    rows = [
        (number, successor, _share(problem, number, rate * scale))
        for number, op in enumerate(problem.operations)
        for successor, rate in op.links
    ]
    successors, count = np.array(rows, LINK), len(operations)
    is_fork = operations["successor"][successors["owner"]] != successors["other"]
    predecessors = successors[np.lexsort((is_fork, successors["other"]))]
    predecessors["owner"], predecessors["other"] = (
        predecessors["other"].copy(),
        predecessors["owner"].copy(),
    )
    for name, links, first in (
        ("predecessors", predecessors, 0),
        ("successors", successors, len(rows)),
    ):
        counts = np.bincount(links["owner"], minlength=count)
        operations[f"{name}_begin"], operations[f"{name}_end"] = _ranges(counts, first)
    forks = np.bincount(successors["other"][is_fork], minlength=count)
    operations["joins_begin"] = operations["predecessors_end"] - forks
    np.add.at(operations["waiting_rate"], successors["owner"], successors["rate"])
    np.add.at(operations["predecessor_rate"], successors["other"], successors["rate"])
    return np.array([*predecessors.tolist(), *rows], LINK)


def _dates(problem: Problem, operations: Array, scale: float) -> tuple[Array, Array]:
    """An operation's own date is the first for which it can be late."""
    endings, further = np.zeros(len(operations), ENDING), list[tuple[int, ...]]()
    endings["next_end"], endings["soonest"] = NONE, -NEVER
    for number, op in enumerate(problem.operations):
        if not (op.dates or op.shares_end):
            continue
        dates = [
            (due, *(_share(problem, number, rate * scale) for rate in rates))
            for _, due, *rates in sorted(
                op.dates, key=lambda one: (not one.tardiness_rate, one.due)
            )
        ]
        if dates:
            operations[["due", "early_rate", "late_rate"]][number] = dates.pop(0)
        if dates or (op.shares_end and any(op.all_rates)):
            ring = _open_ends(problem, number) or [number]
            facts = (problem.all_operations[n].progress for n in problem.joint_ends.get(number, ()))
            soonest = max((fact.arrival for fact in facts if fact), default=-NEVER)
            span = len(further), len(further) + len(dates)
            endings[number] = (ring[ring.index(number) - 1], *span, soonest)
            further += [(number, *date) for date in dates]
    return endings if (endings["next_end"] != NONE).any() else endings[:0], np.array(further, DATE)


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
        last_begin, last_end = blocked[-1] if blocked else (-NEVER, -NEVER)
        if begin < ready or end <= ready:
            ready = max(ready, end)
        elif begin < last_end:
            blocked[-1] = (last_begin, max(end, last_end))
        else:
            blocked.append((begin, end))
    return ready, blocked


def _absorb_progress(problem: Problem, operations: Array, scale: float) -> tuple[float, float]:
    """Turn work in progress into releases, and return the earliness and tardiness that are sunk."""
    earliness = fees = 0.0
    tardiness = sum((order.covered.late_for for order in problem.orders if order.covered), 0.0)
    waiting = []
    for number, op in enumerate(problem.started, len(problem.operations)):
        assert op.progress is not None
        ends = [
            problem.all_operations[n].progress for n in problem.joint_ends.get(number, [number])
        ]
        # While one of its part's last steps is still to do, that one bears the costs.
        share = 1 / len(ends) if all(ends) else 0.0
        arrival = max(end.arrival for end in ends if end)
        fees += problem.way_of(op, op.progress).cost
        for _, due, early, late in op.dates:
            earliness += share * early * max(0, due - arrival)
            tardiness += share * late * max(0, arrival - due)
        for successor, rate in op.links:
            if taken_in := problem.all_operations[successor].progress:
                earliness += share * rate * max(0, taken_in.start - arrival)
                continue
            record = operations[successor]
            record["release"] = max(record["release"], arrival)
            record["predecessor_rate"] += round(share * rate * scale)
            record["finished_rate"] += round(share * rate * scale)
            waiting.append((share * rate, arrival, record))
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


@inlined
def linked(shop: Any, link: int) -> int:
    """The operation at a link's other end, in a ``FlatShop`` or in ``Plant``."""
    return wide(shop.links[unsigned(link)].other)

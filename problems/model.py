"""The validated, immutable problem: orders exploded into operations."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from .calendar import Calendar
from .errors import Fault

PATH_SEPARATOR = " > "

Exact = int | Fraction
Step = int | float
OperationKey = tuple[str, str, Step]


class Option(NamedTuple):
    """One way to do an operation. ``machine`` is None where capacity is unlimited."""

    machine: str | None
    duration: int
    transfer: int = 0
    setup: float = 0.0


class Placement(NamedTuple):
    """Where and when an operation runs."""

    machine: str | None
    start: int
    end: int
    arrival: int


class Machine(NamedTuple):
    """A single machine. Identical machines such as ``Drill#1`` share a ``group``."""

    name: str
    group: str
    ready: int = 0
    downtime: tuple[tuple[int, int], ...] = ()


class Order(NamedTuple):
    name: str
    item: str
    quantity: Exact
    due: int
    release: int


class Operation(NamedTuple):
    """One step of one part. Rates are per day and apply to the operation's arrival.

    ``successor`` indexes ``Problem.all_operations``. ``release`` covers the order's release
    and bought children. ``waiting_rate`` runs from the arrival to the successor's start.
    """

    order: str
    part: str
    item: str
    step: Step
    quantity: Exact
    options: tuple[Option, ...]
    successor: int | None = None
    release: int = 0
    due: int | None = None
    earliness_rate: float = 0.0
    tardiness_rate: float = 0.0
    waiting_rate: float = 0.0
    completes_order: bool = False
    progress: Placement | None = None

    @property
    def key(self) -> OperationKey:
        return self.order, self.part, self.step

    @property
    def rates(self) -> tuple[float, float, float]:
        return self.earliness_rate, self.tardiness_rate, self.waiting_rate

    @property
    def label(self) -> str:
        return describe(self.key)


def describe(key: OperationKey) -> str:
    return "order {}, {}, step {}".format(*key)


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A scheduling problem, as ``load_problem`` and ``build_problem`` return it.

    ``operations`` are those still to be scheduled; an individual permutes their numbers.
    Each comes straight after everything that feeds it. ``started`` holds work in progress.
    """

    name: str
    orders: tuple[Order, ...]
    operations: tuple[Operation, ...]
    machines: tuple[Machine, ...]
    started: tuple[Operation, ...] = ()
    minutes_per_day: float = 480
    now: int = 0
    calendar: Calendar | None = None
    warnings: tuple[Fault, ...] = ()
    spelling: tuple[str | None, str | None] = (None, None)  # decimal mark and date order, if set

    @cached_property
    def all_operations(self) -> tuple[Operation, ...]:
        return self.operations + self.started

    @cached_property
    def numbers(self) -> Mapping[OperationKey, int]:
        """Each operation's place in ``all_operations``."""
        return {op.key: number for number, op in enumerate(self.all_operations)}

    @cached_property
    def feeders(self) -> tuple[tuple[int, ...], ...]:
        """For each of ``all_operations``, those whose arrival it waits for."""
        feeders: list[list[int]] = [[] for _ in self.all_operations]
        for number, op in enumerate(self.all_operations):
            if op.successor is not None:
                feeders[op.successor].append(number)
        return tuple(map(tuple, feeders))

    @cached_property
    def machines_by_name(self) -> Mapping[str, Machine]:
        return {machine.name: machine for machine in self.machines}

    @cached_property
    def machine_groups(self) -> Mapping[str, tuple[Machine, ...]]:
        groups: dict[str, list[Machine]] = {}
        for machine in self.machines:
            groups.setdefault(machine.group, []).append(machine)
        return {group: tuple(members) for group, members in groups.items()}

    def option_on(self, op: Operation, machine: str | None) -> Option | None:
        """How the routing does an operation on a single machine, if it allows that."""
        if machine is not None and machine not in self.machines_by_name:
            return None
        group = None if machine is None else self.machines_by_name[machine].group
        return next((way for way in op.options if way.machine == group), None)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for problems with the same schedules and costs.

        Checkpoints store it, so a feature added later may enter only where it is used.
        """
        digest = hashlib.sha256(f"{float(self.minutes_per_day)} {self.now}".encode())
        for machine in self.machines:
            facts = (machine.name, machine.group, machine.ready, machine.downtime)
            digest.update(ascii(facts).encode())
        for op in self.all_operations:
            options = [(way.machine, way.duration, way.transfer) for way in op.options]
            progress = op.progress and tuple(op.progress)
            digest.update(
                ascii(
                    (op.key, options, op.successor, op.release, op.due, op.rates, progress)
                ).encode()
            )
        return digest.hexdigest()

    def __getstate__(self) -> dict[str, object]:
        """Leave cached views out of what is sent to workers."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name!r}: {len(self.orders)} orders, "
            f"{len(self.all_operations)} operations, {len(self.machines)} machines>"
        )

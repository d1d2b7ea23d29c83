"""What the jobs of a schedule share: which keep a setup, and which are one load."""

import math
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from .problem import Operation, Placement, Problem

Placements = Mapping[int, Placement]
_BEGUN_LOAD, _PLANNED_LOAD = -2, -1  # they sort before any operation's number


class Shared(NamedTuple):
    """By the operations' numbers. Only work that has some length, and a batch, is in a load.

    A run is work that follows on one setup. It is known by its first operation.
    """

    runs: dict[int, int]  # for each operation that keeps a setup
    loads: list[list[int]]
    load_numbers: dict[int, int]  # from 1

    def load_of(self, number: int) -> list[int]:
        return (
            self.loads[self.load_numbers[number] - 1] if number in self.load_numbers else [number]
        )


class Savings(NamedTuple):
    """Of the work that has not begun. ``fullness`` is the mean over the loads."""

    setups: int
    setups_kept: int
    minutes_saved: int
    loads: int
    lots_in_loads: int
    fullness: float


def with_spells(
    problem: Problem, placements: Placements
) -> tuple[tuple[Operation, ...], Placements]:
    """All that holds a machine. Earlier spells are numbered on from the operations."""
    if not problem.spells:
        return problem.all_operations, placements
    spells = enumerate(problem.spells, len(problem.all_operations))
    facts = {number: op.progress for number, op in spells if op.progress}
    return problem.all_operations + problem.spells, {**placements, **facts}


def shared_in(problem: Problem, placements: Placements) -> Shared:
    shared = Shared({}, [], {})
    if not problem.keeping and not problem.sharing:
        return shared
    operations, placed = with_spells(problem, placements)
    set_up: dict[str | None, dict[object, int]] = {}  # for which tools, and by which run
    for machine, turn in _turns(problem, operations, placed):
        group, before, place = problem.group_of(machine), set_up.get(machine, {}), placed[turn[0]]
        tools = {number: operations[number].tool for number in turn}
        if group in problem.keeping:
            shared.runs.update((n, before[tool]) for n, tool in tools.items() if tool in before)
        if place.end > place.start:
            set_up[machine] = {tool: shared.runs.get(n, n) for n, tool in tools.items()}
            has_batch = problem.way_of(operations[turn[0]], place).share
            if group in problem.sharing and (has_batch or len(turn) > 1):
                shared.loads.append(turn)
                shared.load_numbers.update(dict.fromkeys(turn, len(shared.loads)))
    return shared


def _turns(
    problem: Problem, operations: tuple[Operation, ...], placed: Placements
) -> Iterator[tuple[str | None, list[int]]]:
    """What each machine does at once, in order of time."""

    def turn_of(number: int) -> tuple[int, int, str, int]:
        machine, start, end, *_ = placed[number]
        if problem.group_of(machine) in problem.sharing and end > start:
            turn = _BEGUN_LOAD if operations[number].progress else _PLANNED_LOAD
        else:
            turn = number
        return start, end, machine or "", turn

    for _, turn in groupby(sorted(sorted(placed), key=turn_of), turn_of):
        numbers = list(turn)
        yield placed[numbers[0]].machine, numbers


def savings_in(problem: Problem, placements: Placements, shared: Shared) -> Savings:
    ways = {n: problem.way_of(op, placements[n]) for n, op in enumerate(problem.operations)}
    keeping = [n for n, way in ways.items() if way.setup and way.machine in problem.keeping]
    kept = [ways[number] for number in keeping if number in shared.runs]
    loads = [load for load in shared.loads if load[0] in ways]
    # A lot above its batch takes several cycles.
    shares = [sum(ways[number].share for number in load) for load in loads]
    cycles = sum(map(math.ceil, shares))
    return Savings(
        len(keeping) - len(kept),
        len(kept),
        sum(way.duration - way.kept().duration for way in kept),
        cycles,
        sum(map(len, loads)),
        float(sum(shares) / max(1, cycles)),
    )

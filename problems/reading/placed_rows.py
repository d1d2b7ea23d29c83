"""Rows that say where an operation runs, as in ``progress`` and in a schedule."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from gast_deap.problems.model import PATH_SEPARATOR, Machine, OperationKey, Placement, Problem
from gast_deap.problems.placing import arrival_after, attended_until, placed_at
from gast_deap.problems.writing.files import unescape

from .near_misses import hint
from .rows import Row


class Entry(NamedTuple):
    """One row, as written. ``number`` is None if the problem has no such operation."""

    row: Row
    key: OperationKey
    number: int | None
    machine: str | None
    start: int
    end: int | None
    arrival: int | None
    crew: str | None


def tidy_path(part: str) -> str:
    return PATH_SEPARATOR.join(name.strip() for name in unescape(part).split(">"))


class EntryReader:
    """Matches rows to operations. A part may go by its item where that is unambiguous."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def read(self, row: Row) -> Entry | None:
        order, part, step = row.name("order"), row.name("part"), row.step()
        start = row.time("start", signed=True)
        # Only in `due` and `to` does a bare date mean the end of its day.
        end, arrival = (
            row.time(name, signed=True) if row.has(name) else None for name in ("end", "arrival")
        )
        machine, crew = row.name("machine") or None, row.name("crew") or None
        if crew and crew not in self._problem.members_by_name:
            crew = unescape(crew) if self._problem.members else None
        if row.faulty or step is None:
            return None
        if machine and machine not in self._problem.machines_by_name:
            machine = unescape(machine)
        key = (order, part, step)
        number = self._problem.numbers.get(key)
        if number is None:
            tidied = (self._by_line.get(unescape(order), unescape(order)), tidy_path(part), step)
            number = self._problem.numbers.get(tidied, self._by_item.get(tidied))
        return Entry(row, key, number, machine, start, end, arrival, crew)

    def why_unknown(self, key: OperationKey) -> str:
        order, part, step = key
        if order not in self._parts:
            return f'there is no order "{order}"{hint(order, self._parts)}'
        if part in self._parts[order]:
            return f'"{part}" has no step {step} to schedule'
        if key in self._by_item:
            return f'order "{order}" makes "{part}" more than once; give its whole path'
        return f'order "{order}" has no part "{part}"{hint(part, self._parts[order])}'

    @cached_property
    def _by_line(self) -> dict[str, str]:
        """An order's last line loses its number when the others have been shipped."""
        return {f"{one.name}/{one.line}": one.name for one in self._problem.orders if one.line}

    @cached_property
    def _by_item(self) -> dict[OperationKey, int | None]:
        found: dict[OperationKey, int | None] = {}
        for number, op in enumerate(self._problem.all_operations):
            for name in {op.item, op.part.rpartition(PATH_SEPARATOR)[2]}:
                key = (op.order, name, op.step)
                found[key] = None if key in found else number
        return found

    @cached_property
    def _parts(self) -> dict[str, dict[str, None]]:
        parts: dict[str, dict[str, None]] = {order.name: {} for order in self._problem.orders}
        for op in self._problem.all_operations:
            parts.setdefault(op.order, {})[op.part] = None
        return parts


def place_entries(problem: Problem, entries: Iterable[Entry]) -> dict[int, Placement]:
    """Fill in what rows leave out: the end, the arrival, and which of several like units."""
    free_at: dict[str | None, int] = {}

    def one_of(groups: Mapping[str, Sequence[Machine]], name: str | None, start: int) -> str | None:
        units: list[str | None] = [unit.name for unit in groups.get(name or "", ())]
        units = units or [name]
        return min(units, key=lambda unit: max(free_at.get(unit, start), start))

    placements = {}
    for entry in sorted(entries, key=lambda entry: entry.start):
        assert entry.number is not None
        op, start = problem.all_operations[entry.number], entry.start
        machine = one_of(problem.machine_groups, entry.machine, start)
        crew = one_of(problem.crews, entry.crew, start)
        way = problem.option_on(op, machine, crew) or min(op.options, key=lambda way: way.transfer)
        member = crew if way.attended and crew in problem.members_by_name else None
        end = (
            placed_at(problem, way, machine, start, member).end if entry.end is None else entry.end
        )
        arrival = arrival_after(problem, way, end) if entry.arrival is None else entry.arrival
        if op.progress and entry.crew in (None, *problem.crews):
            crew = member = op.progress.crew
        elif member is None and crew in problem.members_by_name:
            crew = None  # nobody is needed
        placements[entry.number] = Placement(machine, start, end, arrival, crew)
        free_at[machine] = max(free_at.get(machine, end), end)
        if member:
            freed = min(end, attended_until(problem, way, machine, start, member))
            free_at[member] = max(free_at.get(member, freed), freed)
    return placements

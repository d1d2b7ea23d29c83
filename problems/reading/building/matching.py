"""Reading the rows of ``progress`` and of schedules, and finding the operation that each means."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import TypeVar

from gast_deap.problems.model import (
    PATH_SEPARATOR,
    OperationKey,
    Problem,
)
from gast_deap.problems.placing.entries import Entry
from gast_deap.problems.reading.cells.names import as_resaved
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.cells.schedule_dates import OwnDates
from gast_deap.problems.reading.cells.typos import Hints
from gast_deap.problems.writing.files import unescape

Key = TypeVar("Key")
Value = TypeVar("Value")
_LOT_COUNT = re.compile(r" \(1/\d+\)|(?<=\d)/\d+(?=\))")


def tidy_path(part: str) -> str:
    return PATH_SEPARATOR.join(name.strip() for name in unescape(part).split(">"))


def _loose_path(part: str) -> str:
    """A lot keeps its number when another quantity gives more of them, or fewer."""
    return PATH_SEPARATOR.join(map(as_resaved, _LOT_COUNT.sub("", part).split(PATH_SEPARATOR)))


def _if_unique(pairs: Iterable[tuple[Key, Value]]) -> dict[Key, Value | None]:
    found: dict[Key, Value | None] = {}
    for key, value in pairs:
        found[key] = None if key in found else value
    return found


def key_of(row: Row) -> OperationKey | None:
    order, part, step = row.name("order"), row.name("part"), row.step()
    return None if row.faulty or step is None else (order, part, step)


def read_entry(row: Row, start: str = "start", end: str = "end") -> Entry | None:
    """Not yet matched to an operation."""
    key, begins = key_of(row), row.time(start, signed=True)
    ends, arrival = (row.time(n, signed=True) if row.has(n) else None for n in (end, "arrival"))
    machine, crew = row.name("machine") or None, row.name("crew") or None
    amounts = row.amount("quantity") if row.has("quantity") else None, row.amount("made_before")
    not_before = row.time("not_before", signed=True) if row.has("not_before") else None
    scrap = row.amount("scrap") if row.has("scrap") else None
    if row.faulty or key is None:
        return None
    times = begins, ends, arrival
    entry = Entry(row.where, key, None, machine, *times, crew, *amounts)
    return entry._replace(not_before=not_before, scrap=scrap)


def by_dates(entry: Entry, row: Row, own: OwnDates) -> Entry:
    if (start := own.minute(row, "start")) is None:
        if row.has("start_at"):
            row.warn("start_at is no date that can be read, so the minutes count")
        return entry
    entry = entry._replace(
        has_shifted=start != entry.start, not_before=own.minute(row, "not_before")
    )
    end = own.minute(row, "end") if row.has("end") else None
    is_cut_short = end is not None and end - start < (entry.end or 0) - entry.start
    return entry._replace(start=start, end=end, arrival=None, is_cut_short=is_cut_short)


class Matcher:
    """Matches rows to operations. A part may go by its item where that is unambiguous."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._hint = problem, Hints()

    def matched(self, entry: Entry) -> Entry:
        machine, crew = entry.machine, entry.crew
        if crew and not self._problem.team_of(crew):
            crew = self._unit_named(crew) if self._problem.members else None
        if machine and machine not in self._problem.machines_by_name:
            machine = self._unit_named(machine)
        if any(one.member not in self._problem.members_by_name for one in entry.stints):
            stints = (one._replace(member=self._unit_named(one.member)) for one in entry.stints)
            entry = entry._replace(stints=tuple(stints))
        return entry._replace(number=self.number_of(entry.key), machine=machine, crew=crew)

    def number_of(self, key: OperationKey) -> int | None:
        if (number := self._problem.numbers.get(key)) is not None:
            return number
        order, part, step = tidied = (self.order_named(key[0]), tidy_path(key[1]), key[2])
        if order not in self._parts:
            return None
        number = self._problem.numbers.get(tidied, self._by_item.get(tidied))
        if number is None and tidied not in self._by_item:
            return self._loosely.get((order, _loose_path(part), step))
        return number

    def order_named(self, name: str) -> str:
        name = name if name in self._parts else unescape(name)
        if name in self._parts:
            return name
        return self._by_line.get(name) or self._orders_resaved.get(as_resaved(name)) or name

    def _unit_named(self, name: str) -> str:
        return self._units_resaved.get(as_resaved(unescape(name))) or unescape(name)

    @cached_property
    def _orders_resaved(self) -> dict[str, str | None]:
        return _if_unique((as_resaved(name), name) for name in self._parts)

    @cached_property
    def _units_resaved(self) -> dict[str, str | None]:
        units = (*self._problem.machines, *self._problem.members)
        names = {name for unit in units for name in (unit.name, unit.group)}
        return _if_unique((as_resaved(name), name) for name in names)

    def has_order(self, name: str) -> bool:
        return self.order_named(name) in self._parts

    @cached_property
    def _loosely(self) -> dict[OperationKey, int | None]:
        numbered = enumerate(self._problem.all_operations)
        return _if_unique(((op.order, _loose_path(op.part), op.step), n) for n, op in numbered)

    def why_unknown(self, key: OperationKey) -> str:
        order, part, step = self.order_named(key[0]), *key[1:]
        if order not in self._parts:
            return f'there is no order "{order}"{self._hint(order, self._parts)}'
        if part in self._parts[order]:
            return f'"{part}" has no step {step} to schedule'
        if key in self._by_item:
            return f'order "{order}" makes "{part}" more than once; give its whole path'
        return f'order "{order}" has no part "{part}"{self._hint(part, self._parts[order])}'

    @cached_property
    def _by_line(self) -> dict[str, str]:
        """An order's last line loses its number when the others have been shipped."""
        return {f"{one.name}/{one.line}": one.name for one in self._problem.all_orders if one.line}

    @cached_property
    def _by_item(self) -> dict[OperationKey, int | None]:
        return _if_unique(
            ((op.order, name, op.step), number)
            for number, op in enumerate(self._problem.all_operations)
            for name in {op.item, op.part.rpartition(PATH_SEPARATOR)[2]}
        )

    @cached_property
    def _parts(self) -> dict[str, dict[str, None]]:
        parts: dict[str, dict[str, None]] = {order.name: {} for order in self._problem.all_orders}
        for op in self._problem.all_operations:
            parts.setdefault(op.order, {})[op.part] = None
        return parts

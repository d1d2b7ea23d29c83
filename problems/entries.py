"""Where somebody says that an operation runs, in a report of progress or in a schedule."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .model import Exact, Machine, OperationKey, Placement, Problem
from .placing import arrival_after, attended_until, placed_at


class Entry(NamedTuple):
    """One row, as written. ``number`` is None if the problem has no such operation."""

    where: str
    key: OperationKey
    number: int | None
    machine: str | None
    start: int
    end: int | None
    arrival: int | None
    crew: str | None
    quantity: Exact | None = None
    done: Exact = 0  # of the lot, before this row
    has_shifted: bool = False  # its date is another minute now, as after an extra Saturday
    is_as_planned: bool = False  # for actuals, which we may have filled in ourselves
    not_before: int | None = None
    scrap: Exact | None = None
    digest: str | None = None  # of a row of ``progress``
    listed_at: int | None = None  # the start in the work list's row that this fills in
    freed: int | None = None  # the end of the setup, from its setter's list
    is_cut_short: bool = False  # some of its hours are no longer worked

    @property
    def says_not_begun(self) -> bool:
        return self.quantity == 0 and not self.scrap


def table_of(entry: Entry) -> str:
    return entry.where.rpartition(", row")[0]


def row_of(entry: Entry) -> str:
    return entry.where.rpartition(", ")[2]


def place_entries(problem: Problem, entries: Sequence[Entry]) -> list[Placement]:
    """Fill in what rows leave out: the end, the arrival, and which of several like units."""
    free_at: dict[str | None, int] = {}

    def one_of(groups: Mapping[str, Sequence[Machine]], name: str | None, start: int) -> str | None:
        units: list[str | None] = [unit.name for unit in groups.get(name or "", ())]
        units = units or [name]
        return min(units, key=lambda unit: max(free_at.get(unit, start), start))

    placements = {}
    for place, entry in sorted(enumerate(entries), key=lambda pair: pair[1].start):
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
        placements[place] = Placement(machine, start, end, arrival, crew)
        free_at[machine] = max(free_at.get(machine, end), end)
        if member:
            freed = min(end, attended_until(problem, way, machine, start, member))
            free_at[member] = max(free_at.get(member, freed), freed)
    return [placements[place] for place in range(len(entries))]

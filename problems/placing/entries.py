"""Where somebody says that an operation runs, in a report of progress or in a schedule."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from gast_deap.problems.model import (
    Exact,
    Operation,
    OperationKey,
    Option,
    Placement,
    Problem,
    Stint,
)
from gast_deap.problems.model.teams import SEPARATOR, matching, names_in

from .placer import Tool, arrival_after, freed_at, placed_at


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
    run: str | None = None  # the digest of the tablets' events that it sums up
    has_start: bool = True  # else ``start`` is only the first of those events
    counted: tuple[int, Exact] | None = None  # when they last counted good pieces, and how many
    stints: tuple[Stint, ...] = ()  # as a schedule's assignments list them

    @property
    def says_not_begun(self) -> bool:
        return self.quantity == 0 and not self.scrap


def table_of(entry: Entry) -> str:
    return entry.where.rpartition(", row")[0]


def row_of(entry: Entry) -> str:
    return entry.where.rpartition(", ")[2]


def place_entries(problem: Problem, entries: Sequence[Entry]) -> list[Placement]:
    """Fill in what rows leave out: the end, the arrival, and which of several like units."""
    placer, placements = _EntryPlacer(problem), dict[int, Placement]()
    for _, group in groupby(sorted(enumerate(entries), key=_start), _start):
        turn = dict(group)
        placements |= dict(zip(turn, placer.placed(list(turn.values())), strict=True))
    return [placements[place] for place in range(len(entries))]


def _start(pair: tuple[int, Entry]) -> int:
    return pair[1].start


class _EntryPlacer:
    """It goes through the rows in order of time, and knows what each machine was set up for."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._free_at: dict[str | None, int] = {}
        self._tools: dict[str | None, set[Tool]] = {}
        facts = ((op.progress, op) for op in problem.started + problem.spells if op.progress)
        self._facts = sorted(facts, key=lambda fact: fact[0][1:3], reverse=True)

    def placed(self, entries: Sequence[Entry]) -> list[Placement]:
        """They all have one start, so those on a machine that shares loads are one load."""
        problem, start = self._problem, entries[0].start
        while problem.keeping and self._facts and self._facts[-1][0].start < start:
            fact, op = self._facts.pop()
            if fact.end > fact.start:
                self._tools[fact.machine] = {(op.item, op.step)}
        alone = [self._alone(entry) for entry in entries]
        ends: dict[str | None, int] = {}
        tools: dict[str | None, set[Tool]] = {}
        for op, way, place in alone:
            if place.end > start:
                tools.setdefault(place.machine, set()).add((op.item, op.step))
                if way.share and problem.group_of(place.machine) in problem.sharing:
                    ends[place.machine] = max(place.end, ends.get(place.machine, start))
        self._tools |= tools
        placements = []
        for entry, (_, way, place) in zip(entries, alone, strict=True):
            is_open = entry.end is None and way.share and place.end > start
            end = ends.get(place.machine, place.end) if is_open else place.end
            arrival = arrival_after(problem, way, end) if entry.arrival is None else entry.arrival
            placements.append(place._replace(end=end, arrival=arrival))
        return placements

    def _alone(self, entry: Entry) -> tuple[Operation, Option, Placement]:
        assert entry.number is not None
        problem, free_at, start = self._problem, self._free_at, entry.start
        op = problem.all_operations[entry.number]
        machine = self._least_busy(entry.machine, start)
        crew = self._team(entry.crew, start)
        way = problem.option_on(op, machine, crew) or min(op.options, key=lambda way: way.transfer)
        is_set_up = (op.item, op.step) in self._tools.get(machine, ())
        if is_set_up and problem.group_of(machine) in problem.keeping and not op.progress:
            way = way.kept()
        member = crew if way.attended and problem.team_of(crew) else None
        end = (
            placed_at(problem, way, machine, start, member).end if entry.end is None else entry.end
        )
        if op.progress and (entry.crew is None or names_in(entry.crew, problem.qualified)):
            crew = member = op.progress.crew
        elif member is None and problem.team_of(crew):
            crew = None  # nobody is needed
        free_at[machine] = max(free_at.get(machine, end), end)
        place = Placement(machine, start, end, end, crew)
        for name in problem.team_of(member):
            freed = freed_at(problem, way, place)
            free_at[name] = max(free_at.get(name, freed), freed)
        return op, way, place

    def _team(self, crew: str | None, start: int) -> str | None:
        """A crew or a skill stands for the member who is on duty and free first."""
        problem = self._problem
        if not crew or not (names := names_in(crew, problem.crew_names)):
            return crew

        def free_at(member: str) -> tuple[int, int]:
            return problem.duty(member).next(start), max(self._free_at.get(member, start), start)

        candidates = [
            [name]
            if name in problem.members_by_name
            else sorted(problem.qualified[name], key=free_at)
            for name in names
        ]
        return SEPARATOR.join(matching(candidates) or names)

    def _least_busy(self, name: str | None, start: int) -> str | None:
        units = [unit.name for unit in self._problem.machine_groups.get(name or "", ())]
        return min(units, key=lambda unit: max(self._free_at.get(unit, start), start), default=name)

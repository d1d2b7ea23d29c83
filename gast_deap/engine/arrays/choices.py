"""The ways to do each operation, in the order in which an individual's ``machines`` count them."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from gast_deap.compiling.kernels import Array
from gast_deap.problems import (
    NONE,
    Machine,
    Operation,
    Option,
    Placement,
    Placer,
    Problem,
    members_offered,
)

from .people import People

MOST_LEADS = 256  # times the machines of a row; with more, the genes do not name the lead


class Choice(NamedTuple):
    """A routing's row on one of ``Problem.machines``, with a member.

    If the row is rostered, that member stands for the kind that leads its team.
    """

    way: Option
    machine: int
    crew: str | None = None

    @property
    def units(self) -> tuple[int, str | None]:
        return self.machine, self.crew

    def machine_name(self, problem: Problem) -> str | None:
        return None if self.machine == NONE else problem.machines[self.machine].name

    def names(self, problem: Problem) -> tuple[str | None, str | None]:
        return self.machine_name(problem), self.crew


class OptionKind(NamedTuple):
    """A choice, or a variant of one, that like operations have in common."""

    choice: Choice
    operation: Operation  # one of them
    origin: int  # which of its choices it is or varies
    row: Option  # that one's
    is_kept: bool = False  # without its setup
    is_riding: bool = False  # in another's load, so that it needs no room of its own


class Variants(NamedTuple):
    """All operations' choices in a row, and after them the variants that some have.

    A large plant has millions, but few kinds.
    """

    kinds: list[OptionKind]
    kind_of: Array
    origins: Array  # the choice that each is or varies

    @property
    def choices(self) -> list[Choice]:
        return [kind.choice for kind in self.kinds]

    def column(self, values: Sequence[object], dtype: DTypeLike = np.int64) -> Array:
        """For each, the value of its kind."""
        return np.array(values, dtype)[self.kind_of]

    def names(self, problem: Problem) -> list[tuple[str | None, str | None]]:
        """The names of each variant's machine and crew."""
        distinct = {choice.units: choice for choice in self.choices}
        known = {units: choice.names(problem) for units, choice in distinct.items()}
        names = [known[choice.units] for choice in self.choices]
        return [names[kind] for kind in self.kind_of]


def with_variants(problem: Problem, choices: Sequence[Sequence[Choice]]) -> Variants:
    kinds: list[OptionKind] = []
    known: dict[object, tuple[int, int, int]] = {}
    spans = np.zeros((len(choices), 3), np.int64)
    for number, (op, listed) in enumerate(zip(problem.operations, choices, strict=True)):
        if (key := (id(listed), op.item, op.step)) not in known:
            own, first = (
                [OptionKind(one, op, n, one.way) for n, one in enumerate(listed)],
                len(kinds),
            )
            kinds += own
            if problem.keeping or problem.sharing:
                kinds += (variant for kind in own for variant in _variants(problem, kind))
            known[key] = first, first + len(own), len(kinds)
        spans[number] = known[key]
    begins, middles, ends = spans.T
    plain, varied = _ranges_in_a_row(begins, middles), _ranges_in_a_row(middles, ends)
    firsts = np.repeat(np.cumsum(middles - begins) - (middles - begins), ends - middles)
    origins = firsts + np.array([kind.origin for kind in kinds], np.int64)[varied]
    return Variants(kinds, np.append(plain, varied), np.append(np.arange(len(plain)), origins))


def _variants(problem: Problem, kind: OptionKind) -> Iterator[OptionKind]:
    (way, number, _), (machine, crew) = kind.choice, kind.choice.names(problem)
    group = problem.group_of(machine)
    if group in problem.keeping and way.setup:
        if not way.kept().attended:  # then the schedule does not show whose row it was
            way, crew = problem.option_on(kind.operation, machine) or way, None
        yield kind._replace(choice=Choice(way.kept(), number, crew), is_kept=True)
    if group in problem.sharing and way.duration and 0 < way.share < 1:
        yield kind._replace(choice=Choice(kind.row._replace(attended=0), number), is_riding=True)


def _ranges_in_a_row(begins: Array, ends: Array) -> Array:
    lengths = ends - begins
    return np.repeat(ends - np.cumsum(lengths), lengths) + np.arange(lengths.sum())


def list_choices(problem: Problem) -> list[list[Choice]]:
    ways = [way for op in problem.operations for way in op.options]
    facts = [op.progress for op in problem.started if op.progress]
    special = {fact.machine for fact in facts}
    special |= {op.progress.machine for op in problem.spells if op.progress and problem.keeping}
    special |= {op.pin.machine for op in problem.operations if op.pin}
    if problem.calm:
        facts += filter(None, problem.calm.planned)
        special |= {place.machine for place in facts}
    if problem.changeovers:
        special |= {machine for machine, _, _ in problem.changeovers.rows}
    machines = _useful(problem.machines, Counter(way.machine for way in ways), special)
    people = People(problem)
    seats = Counter(way.crew for way in ways)
    attendants = {name for fact in facts for name in problem.team_of(fact.crew)}
    is_tight = problem.has_own_hours or problem.members or any(way.is_unbroken for way in ways)
    placer = Placer(problem) if is_tight else None
    known: dict[tuple[Option, ...], list[Choice]] = {}

    @cache
    def members(name: str) -> Sequence[str | None]:
        """Without spare ones that no schedule could need."""
        qualified = problem.qualified[name]
        most = len(qualified) if problem.skills else seats[name]
        spare = set([one for one in qualified if one not in attendants][most:])
        return [one for one in qualified if one not in spare]

    @cache
    def pairs(way: Option, takes_all: bool) -> list[tuple[int, str | None]]:
        """Offer each machine a few members of a large crew, so that all are on some machine."""
        ours = machines[way.machine]
        if people.is_rostered(way):
            group = problem.machine_groups[way.machine] if way.machine else [None]
            leads = people.leads(way)
            leads = leads if len(leads) * len(group) <= MOST_LEADS else leads[:1]
            return [(machine, lead) for machine in ours for lead in leads]
        theirs = members(way.seats[0]) if way.seats else [None]
        count = len(theirs) if takes_all else members_offered(len(ours), len(theirs))
        return [
            (machine, theirs[turn])
            for place, machine in enumerate(ours)
            for turn in sorted((place * count + step) % len(theirs) for step in range(count))
        ]

    def listed(op: Operation, takes_all: bool) -> Iterator[Choice]:
        for way in op.options:
            units = Option(way.machine, 0, crew=way.crew, attended=bool(way.attended))
            units = units._replace(helpers=way.helpers, seat_shares=way.seat_shares)
            for pair in pairs(units, takes_all):
                one = Choice(way, *pair)
                machine, crew = one.names(problem)
                if placer is None or (
                    (people.is_rostered(way) or problem.option_on(op, machine, crew) is way)
                    and placer.fits_for_ever(way, machine)
                ):
                    yield one

    for op in problem.operations:
        if op.options not in known:
            known[op.options] = list(listed(op, False)) or list(listed(op, True))
            if not known[op.options]:
                raise ValueError(f"{op.label} fits nowhere; make problems with load_problem")
    return [
        [one for one in listed(op, True) if problem.allows(op, one.machine_name(problem))]
        if op.pin
        else known[op.options]
        for op in problem.operations
    ]


def closest(
    problem: Problem,
    people: People,
    op: Operation,
    units: Sequence[tuple[str | None, str | None]],
    place: Placement,
) -> int:
    """Of the machines and members of an operation's choices, the one most like a placement."""
    member = people.choice_of(problem.way_of(op, place), place.crew) if place.crew else None
    likeness = [(machine == place.machine, crew == member) for machine, crew in units]
    return likeness.index(max(likeness))


def _useful(
    units: Sequence[Machine], demand: Counter[str | None], special: Container[str | None]
) -> dict[str | None, list[int]]:
    """Numbers by group, without spare twins that no schedule could need."""
    useful: dict[str | None, list[int]] = {None: [NONE]}
    twins: Counter[tuple[object, ...]] = Counter()
    for number, unit in enumerate(units):
        kind = (unit._replace(name=""), unit.name in special)
        twins[kind] += 1
        if twins[kind] <= demand[unit.group] or unit.name in special:
            useful.setdefault(unit.group, []).append(number)
    return useful

"""The ways to do each operation, in the order in which an individual's ``machines`` count them."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from gast_deap.problems import NONE, Machine, Operation, Option, Placer, Problem, members_offered


class Choice(NamedTuple):
    """A routing's row on one of ``Problem.machines``, with a member or a team."""

    way: Option
    machine: int
    crew: str | None = None

    def names(self, problem: Problem) -> tuple[str | None, str | None]:
        return None if self.machine == NONE else problem.machines[self.machine].name, self.crew


class Variants(NamedTuple):
    """All operations' choices in a row, and after them the variants that some have.

    ``kept`` is a choice without its setup. ``riding`` is one in another's load, which needs no
    room of its own. Both give the variant's place for each choice that has one.
    """

    choices: list[Choice]
    origins: list[int]  # for each of those, the choice that it is or varies
    owners: list[int]  # and its operation
    kept: dict[int, int]
    riding: dict[int, int]


def with_variants(problem: Problem, choices: Sequence[Sequence[Choice]]) -> Variants:
    flat = [choice for listed in choices for choice in listed]
    owners = [number for number, listed in enumerate(choices) for _ in listed]
    found = Variants(list(flat), list(range(len(flat))), owners, {}, {})

    def add(origin: int, way: Option, crew: str | None) -> int:
        found.choices.append(Choice(way, flat[origin].machine, crew))
        found.origins.append(origin)
        owners.append(owners[origin])
        return len(owners) - 1

    for place, choice in enumerate(flat if problem.keeping or problem.sharing else ()):
        way, (machine, crew) = choice.way, choice.names(problem)
        group = problem.group_of(machine)
        if group in problem.keeping and way.setup:
            if not way.kept().attended:  # then the schedule does not show whose row it was
                crew, op = None, problem.operations[owners[place]]
                way = problem.option_on(op, machine) or way
            found.kept[place] = add(place, way.kept(), crew)
        if group in problem.sharing and way.duration and 0 < way.share < 1:
            found.riding[place] = add(place, choice.way._replace(attended=0), None)
    return found


def list_choices(problem: Problem) -> list[list[Choice]]:
    ways = [way for op in problem.operations for way in op.options]
    facts = [op.progress for op in problem.started if op.progress]
    special = {fact.machine for fact in facts}
    special |= {op.progress.machine for op in problem.spells if op.progress and problem.keeping}
    special |= {op.pin.machine for op in problem.operations if op.pin}
    if problem.calm:
        facts += filter(None, problem.calm.planned)
        special |= {place.machine for place in facts}
    special |= {key[0] for key in problem.changeovers.rows} if problem.changeovers else set()
    machines = _useful(problem.machines, Counter(way.machine for way in ways), special)
    seats = Counter[str | None](crew for way in ways for crew in (way.crew, *way.helpers))
    members = _useful(
        problem.members, seats, {name for fact in facts for name in problem.team_of(fact.crew)}
    )
    is_tight = problem.has_own_hours or problem.members or any(way.is_unbroken for way in ways)
    placer = Placer(problem) if is_tight else None
    known: dict[tuple[Option, ...], list[Choice]] = {}

    @cache
    def pairs(way: Option, takes_all: bool) -> list[tuple[int, str | None]]:
        """Each machine has its own few of a large crew, and together they have all."""
        ours, theirs = machines[way.machine], problem.teams_for(way)
        if len(way.seats) == 1:
            theirs = [problem.members[number].name for number in members[way.crew]]
        count = len(theirs) if takes_all else members_offered(len(ours), len(theirs))
        return [
            (machine, theirs[turn])
            for place, machine in enumerate(ours)
            for turn in sorted((place * count + step) % len(theirs) for step in range(count))
        ]

    def listed(op: Operation, takes_all: bool) -> Iterator[Choice]:
        for way in op.options:
            units = Option(
                way.machine, 0, crew=way.crew, attended=bool(way.attended), helpers=way.helpers
            )
            for pair in pairs(units, takes_all):
                one = Choice(way, *pair)
                if placer is None or (
                    problem.option_on(op, *(names := one.names(problem))) is way
                    and placer.fits_for_ever(way, *names)
                ):
                    yield one

    for op in problem.operations:
        if op.options not in known:
            known[op.options] = list(listed(op, False)) or list(listed(op, True))
            if not known[op.options]:
                raise ValueError(f"{op.label} fits nowhere; make problems with load_problem")
    return [
        [one for one in listed(op, True) if problem.allows(op, one.names(problem)[0])]
        if op.pin
        else known[op.options]
        for op in problem.operations
    ]


def _useful(
    units: Sequence[Machine], demand: Counter[str | None], special: Container[str | None]
) -> dict[str | None, list[int]]:
    """Numbers by group, without spare twins that no schedule could need."""
    useful: dict[str | None, list[int]] = {None: [NONE]}
    twins: Counter[tuple[object, ...]] = Counter()
    for number, unit in enumerate(units):
        kind = (*unit[1:], unit.name in special)
        twins[kind] += 1
        if twins[kind] <= demand[unit.group] or unit.name in special:
            useful.setdefault(unit.group, []).append(number)
    return useful

"""A problem with its hours, crews and changeovers, as flat arrays."""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.choices import Choice
from gast_deap.engine.shop import NEVER, NONE, Shop, flatten_units, record_type
from gast_deap.problems.hours import Hours
from gast_deap.problems.model import Machine, Option, Problem
from gast_deap.problems.placing import changeover_hours, facts_of, first_setups

from .anchors import NO_ANCHORS
from .changeovers import ANY, Key, changeover_table, kind_of
from .timetables import TimetableBuilder, Timetables

WAY = record_type(
    duration=np.int64,
    attended=np.int64,
    wait=np.int64,
    transfer=np.int64,
    opens=np.int64,  # no start is sooner
    machine=np.int64,  # both index ``Works.units``
    member=np.int64,
    hours=np.int64,
    first_hours=np.int64,  # in which it starts, and in which its attended part advances
    family=np.int64,  # NONE if it has no bearing on changeovers
    meets_stops=np.bool_,
)


class _Unit(NamedTuple):
    downtime_begin: int
    downtime_end: int
    stops: int  # NONE if there are none
    between_stops: int
    changeover_hours: int
    changeover_kinds: int
    own_key: int
    group_key: int
    family: int
    set_up_until: int  # its first changeover begins no sooner


class _Terms(NamedTuple):
    """What is the same for all work on one machine with one member."""

    ready: int
    set_up_until: int | None  # None if the machine has no changeovers
    units_and_hours: tuple[int, int, int, int]
    meets_stops: bool


UNIT = record_type(**dict.fromkeys(_Unit._fields, np.int64))


class Works(NamedTuple):
    """``ways`` stand beside ``Shop.options``. ``units`` are the machines, then the members."""

    operations: Array
    ways: Array
    units: Array
    downtime: Array
    changeovers: Array
    tables: Timetables
    shop_hours: int
    axis: int  # its minutes on the clock
    anchors: Array = NO_ANCHORS  # none, or one for each operation


def works_of(problem: Problem, shop: Shop, choices: Sequence[Sequence[Choice]]) -> Works:
    return _Builder(problem, shop).works(choices)


class _Builder:
    def __init__(self, problem: Problem, shop: Shop) -> None:
        self._problem, self._shop, self._timetables = problem, shop, TimetableBuilder()
        self._keys: dict[str | None, int] = {None: ANY}
        self._complements: dict[Hours, Hours] = {}

    def works(self, choices: Sequence[Sequence[Choice]]) -> Works:
        problem, shop = self._problem, self._shop
        members, away = flatten_units(problem.members, facts_of(problem)[1], problem.now)
        for name in ("downtime_begin", "downtime_end"):
            members[name] += len(shop.downtime)
        flat = [*shop.machines.tolist(), *members.tolist()]
        rows = self._changeover_rows()
        units = self._units(flat, rows)
        terms = cache(partial(self._terms, flat, units))
        every = (
            self._way(choice, op.item, release, terms(*choice[1:]))
            for op, release, listed in zip(
                problem.operations, shop.operations["release"].tolist(), choices, strict=True
            )
            for choice in listed
        )
        ways = np.fromiter(every, WAY, len(shop.options))
        shop_hours = self._timetables.number(problem.hours)
        has_waits = ways["wait"].any()
        axis = self._timetables.number(
            problem.calendar.axis if problem.calendar and has_waits else None
        )
        return Works(
            shop.operations,
            ways,
            np.array(units, UNIT),
            np.array([*shop.downtime.tolist(), *away.tolist()], shop.downtime.dtype),
            changeover_table(rows),
            self._timetables.built(),
            shop_hours,
            axis,
        )

    def _key(self, name: str | None) -> int:
        return self._keys.setdefault(name, len(self._keys))

    def _changeover_rows(self) -> dict[Key, tuple[int, float]]:
        listed = self._problem.changeovers.rows if self._problem.changeovers else {}
        return {
            (self._key(machine), self._key(old), self._key(new)): (time, cost / self._shop.unit)
            for (machine, old, new), (time, cost) in listed.items()
        }

    def _units(
        self, flat: Sequence[tuple[int, int, int]], rows: dict[Key, tuple[int, float]]
    ) -> list[_Unit]:
        problem, number = self._problem, self._timetables.number
        shapes: dict[int, set[tuple[bool, bool]]] = {}
        for machine, old, new in rows:
            shapes.setdefault(machine, set()).add((old != ANY, new != ANY))
        setups, units = first_setups(problem), []
        for place, unit in enumerate([*problem.machines, *problem.members]):
            keys = self._keys.get(unit.name, NONE), self._keys.get(unit.group, NONE)
            kinds = sum(
                kind_of(scope, *shape)
                for scope, key in enumerate((*keys, ANY))
                for shape in shapes.get(key, ())
                if place < len(problem.machines)
            )
            family, until = setups[unit.name] if kinds else (None, 0)
            changeovers = (number(changeover_hours(unit)) if kinds else NONE, kinds, *keys)
            first = (NONE if family is None else self._key(family), until)
            units.append(_Unit(*flat[place][1:], *self._stops(unit), *changeovers, *first))
        return units

    def _stops(self, unit: Machine) -> tuple[int, int]:
        if unit.stops is None:
            return NONE, NONE
        if unit.stops not in self._complements:
            self._complements[unit.stops] = ~unit.stops
        number = self._timetables.number
        return number(unit.stops), number(self._complements[unit.stops])

    def _terms(
        self,
        flat: Sequence[tuple[int, int, int]],
        units: Sequence[_Unit],
        machine: int,
        member: int,
    ) -> _Terms:
        problem = self._problem
        machine_name, member_name = Choice(Option(None, 0), machine, member).names(problem)
        member += len(problem.machines) * (member != NONE)
        hours = first_hours = self._timetables.number(problem.hours_of(machine_name))
        if member_name:
            first_hours = self._timetables.number(problem.attended_hours(machine_name, member_name))
        used = [unit for unit in (machine, member) if unit != NONE]
        meets_stops = any(
            units[unit].stops != NONE or units[unit].downtime_begin < units[unit].downtime_end
            for unit in used
        )
        changes_over = machine != NONE and units[machine].changeover_kinds
        return _Terms(
            max([-NEVER, *(flat[unit][0] for unit in used)]),
            units[machine].set_up_until if changes_over else None,
            (machine, member, hours, first_hours),
            meets_stops,
        )

    def _way(self, choice: Choice, item: str, release: int, terms: _Terms) -> tuple[int, ...]:
        way, opens, family = choice.way, max(release, terms.ready), NONE
        if terms.set_up_until is not None and way.duration:
            opens, family = max(opens, terms.set_up_until), self._key(way.family or item)
        times = (way.duration, way.attended, way.wait, way.transfer, opens)
        return (*times, *terms.units_and_hours, family, terms.meets_stops)

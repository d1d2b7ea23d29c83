"""A problem with every rule: a shop with its hours, crews, changeovers and anchors."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, compile_as, helper, inlined, unsigned
from gast_deap.problems import (
    NEVER,
    NONE,
    Option,
    Problem,
    changeover_hours,
    facts_of,
    first_setups,
    outside,
    spans,
)

from .anchors import NO_ANCHORS, anchors_of
from .changeovers import ANY, changeover_table, kind_of
from .choices import Choice
from .shop import AVAILABILITY, DOWNTIME, Shop, first_downtime_from, flatten_units, record_type
from .timetables import TimetableBuilder, Timetables, moment_in, worked_in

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
UNIT = record_type(
    ready=np.int64,
    downtime_begin=np.int64,
    downtime_end=np.int64,
    has_stops=np.bool_,
    stops=np.int64,
    between_stops=np.int64,
    changeover_hours=np.int64,
    changeover_kinds=np.int64,
    own_key=np.int64,
    group_key=np.int64,
    family=np.int64,
    set_up_until=np.int64,  # its first changeover begins no sooner
)


class Works(NamedTuple):
    """``options`` stand beside the shop's. ``units`` are the machines, then the crews' members.

    It is the clock of ``problems.spans``, and its hours are the numbers of timetables.
    """

    operations: Array
    options: Array
    units: Array
    downtime: Array
    changeovers: Array = changeover_table({})
    tables: Timetables = TimetableBuilder().built()
    shop_hours: int = NONE
    axis: int = NONE  # its minutes on the clock
    anchors: Array = NO_ANCHORS  # none, or one for each operation

    def worked(self, timetable: int, time: int) -> int:
        return time if timetable == NONE else worked_in(self.tables, timetable, time)

    def moment(self, timetable: int, count: int) -> int:
        return count if timetable == NONE else moment_in(self.tables, timetable, count)

    def last_downtime(self, unit: int, time: int) -> tuple[int, int]:
        own = self.units[unsigned(unit)]
        place = first_downtime_from(self.downtime, own, time) - 1
        if place < own.downtime_begin:
            return -NEVER, -NEVER
        return self.downtime[unsigned(place)].begin, self.downtime[unsigned(place)].end


# Kernels cannot call methods, so they reach these three through the functions of the same names.
compile_as(spans.worked, Works.worked)
compile_as(spans.moment, Works.moment)
compile_as(spans.last_downtime, Works.last_downtime)
after, before = inlined(spans.after), inlined(spans.before)
span_from, obstacle = inlined(spans.span_from), helper(spans.obstacle)
soonest_span, latest_span = helper(spans.soonest_span), helper(spans.latest_span)
arrival_after, end_before = helper(spans.arrival_after), helper(spans.end_before)


def plain_works(shop: Shop) -> Works:
    """A shop with no further rule."""
    ways, units = np.zeros(len(shop.options), WAY), np.zeros(len(shop.machines), UNIT)
    ways[["member", "hours", "first_hours", "family"]] = NONE
    ways[["machine", "duration"]] = shop.options[["machine", "duration"]]
    ways["transfer"] = shop.options["lag"] - shop.options["duration"]
    ops = shop.operations
    ways["opens"] = np.repeat(ops["release"], ops["options_end"] - ops["options_begin"])
    _add_units(ways, "machine", units, shop.machines)
    return Works(ops, ways, units, shop.downtime)


def _add_units(ways: Array, lane: str, units: Array, availability: Array) -> None:
    """Give the units their downtime, and have the ways wait for theirs."""
    for name in ("ready", "downtime_begin", "downtime_end"):
        units[name] = availability[name]
    is_ever_down = units["has_stops"] | (units["downtime_begin"] < units["downtime_end"])
    ways["meets_stops"] |= np.append(is_ever_down, False)[ways[lane]]
    ways["opens"] = np.maximum(ways["opens"], np.append(availability["ready"], 0)[ways[lane]])


def works_of(
    problem: Problem,
    shop: Shop,
    choices: Sequence[Sequence[Choice]],
    timetables: TimetableBuilder | None = None,
) -> Works:
    """``timetables`` may hold further hours, which kernels can then look up."""
    ways, timetables = plain_works(shop).options, timetables or TimetableBuilder()
    flat, number = [choice for listed in choices for choice in listed], timetables.number
    for name in ("attended", "wait", "transfer"):
        ways[name] = [getattr(choice.way, name) for choice in flat]
    ways["member"] = [one.member + len(shop.machines) * (one.member != NONE) for one in flat]

    @cache
    def hours(machine: int, member: int) -> tuple[int, int]:
        name, attendant = Choice(Option(None, 0), machine, member).names(problem)
        own = problem.hours_of(name)
        return number(own), number(problem.attended_hours(name, attendant) if attendant else own)

    ways["hours"], ways["first_hours"] = np.reshape([hours(*one[1:]) for one in flat], (-1, 2)).T
    units = np.zeros(len(problem.machines) + len(problem.members), UNIT)
    for unit, own in zip(units, problem.machines + problem.members, strict=True):
        if own.stops:
            unit["has_stops"], unit["stops"] = True, number(own.stops)
            unit["between_stops"] = number(outside(own.stops))
    members, away = flatten_units(problem.members, facts_of(problem)[1], problem.now)
    for name in ("downtime_begin", "downtime_end"):
        members[name] += len(shop.downtime)
    availability = np.array([*shop.machines.tolist(), *members.tolist()], AVAILABILITY)
    for lane in ("machine", "member"):
        _add_units(ways, lane, units, availability)
    table = _add_changeovers(problem, shop, choices, ways, units, timetables)
    axis = number(problem.calendar.axis if problem.calendar and ways["wait"].any() else None)
    shop_hours, anchors = number(problem.hours), anchors_of(problem, shop, choices)
    downtime = np.array([*shop.downtime.tolist(), *away.tolist()], DOWNTIME)
    tables = timetables.built()
    return Works(shop.operations, ways, units, downtime, table, tables, shop_hours, axis, anchors)


def _add_changeovers(
    problem: Problem,
    shop: Shop,
    choices: Sequence[Sequence[Choice]],
    ways: Array,
    units: Array,
    timetables: TimetableBuilder,
) -> Array:
    """Give the machines their first setups and the ways their families, and return the table."""
    keys: dict[str | None, int] = {None: ANY}

    def key(name: str | None) -> int:
        return keys.setdefault(name, len(keys))

    listed = problem.changeovers.rows.items() if problem.changeovers else ()
    rows = {tuple(map(key, names)): (time, fee / shop.unit) for names, (time, fee) in listed}
    shapes: dict[int, set[tuple[bool, bool]]] = {}
    for machine, old, new in rows:
        shapes.setdefault(machine, set()).add((old != ANY, new != ANY))
    setups = first_setups(problem)
    for unit, own in zip(units, problem.machines, strict=False):
        scopes = keys.get(own.name, NONE), keys.get(own.group, NONE), ANY
        kinds = (
            kind_of(n, *shape) for n, one in enumerate(scopes) for shape in shapes.get(one, ())
        )
        unit["own_key"], unit["group_key"], unit["changeover_kinds"] = *scopes[:2], sum(kinds)
        if unit["changeover_kinds"]:
            family, unit["set_up_until"] = setups[own.name]
            unit["family"] = NONE if family is None else key(family)
            unit["changeover_hours"] = timetables.number(changeover_hours(own))
    if rows and len(units):
        pairs = zip(problem.operations, choices, strict=True)
        families = [key(choice.way.family or op.item) for op, own in pairs for choice in own]
        on = units[ways["machine"]]
        changes = (ways["machine"] != NONE) & (on["changeover_kinds"] != 0) & (ways["duration"] > 0)
        ways["family"] = np.where(changes, families, NONE)
        ways["opens"] = np.maximum(ways["opens"], on["set_up_until"] * changes)
    return changeover_table(rows)

"""A problem with every rule: a shop with its hours, crews, changeovers and previous starts."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, Record, compile_as, helper, inlined, unsigned
from gast_deap.problems import (
    NEVER,
    NONE,
    Machine,
    Option,
    Problem,
    Seat,
    changeover_hours,
    facts_of,
    first_setups,
    first_tools,
    outside,
)
from gast_deap.problems.time import spans

from .changeovers import ANY, changeover_table, kind_of
from .choices import MOST_LEADS, Choice, Variants, with_variants
from .people import People
from .previous_starts import NO_PREVIOUS_STARTS, previous_starts_of
from .shop import AVAILABILITY, DOWNTIME, FlatShop, first_downtime_from, flatten_units, record_type
from .timetables import TimetableBuilder, Timetables, moment_in, worked_in

WAY = record_type(
    duration=np.int64,
    attended=np.int64,
    wait=np.int64,
    transfer=np.int64,
    opens=np.int64,  # no start is sooner
    machine=np.int64,  # in whose queue it stands; this and the next two index ``Plant.units``
    site=np.int64,  # whose downtime it keeps
    member=np.int64,  # in whose sequence it stands, unless it is rostered
    hours=np.int64,
    first_hours=np.int64,  # in which it starts, and in which its attended part advances
    family=np.int64,  # NONE if it has no bearing on changeovers or setups
    fee=np.float64,
    share=np.float64,  # of a load
    team=np.int32,  # if it is rostered: where its seats begin in ``Plant.seats``
    seats=np.int16,  # and how many they are
    sibling=np.int16,  # how many options just before it differ from it only in their lead
    lead=np.int32,  # the kind of member for its first seat, or NONE
    tool=np.int32,  # its item and step, on a machine that keeps setups
    kin=np.int32,  # equal for work that gains from being together
    kept=np.int32,  # these two are its ``Variants``, or NONE
    riding=np.int32,
    setup=np.int32,  # its minutes within ``duration``
    meets_stops=np.bool_,
    is_unbroken=np.bool_,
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
    tool=np.int64,
    has_setups=np.bool_,  # that depend on the job before
    has_overlaps=np.bool_,  # among its stints; this and the rest are for members
    duty=np.int64,
    off_duty=np.int64,
    kind=np.int64,  # the first member with the same skills and hours
)
NIGHT = record_type(
    hours=np.int64,
    long=np.int64,  # the least run after its setup for which a job should have a night
    margin=np.int64,
    patience=np.int64,  # 0 if it takes the first gap, by day or by night
)
# Its candidates are a range of ``Plant.candidates``.
SEAT = record_type(candidates_begin=np.int64, candidates_end=np.int64, share=np.float64)
# ``owner`` is the operation, or NONE for work that has begun. ``member`` indexes ``Plant.units``.
STINT = record_type(owner=np.int64, member=np.int64, start=np.int64, end=np.int64, share=np.float64)
NO_STINTS = np.zeros(0, STINT)
NO_NUMBERS = np.zeros(0, np.int64)


class Plant(NamedTuple):
    """``options`` stand beside the shop's, and then come their variants.

    ``units`` are the machines, and then the crews' members.

    It is the clock of ``problems.spans``, and its hours are the numbers of timetables.
    """

    operations: Array
    options: Array
    units: Array
    downtime: Array
    links: Array
    endings: Array
    dates: Array
    changeovers: Array = changeover_table({})
    tables: Timetables = TimetableBuilder().built()
    shop_hours: int = NONE
    axis: int = NONE  # its minutes on the clock
    previous_starts: Array = NO_PREVIOUS_STARTS  # none, or one for each operation
    seats: Array = np.zeros(0, SEAT)
    candidates: Array = NO_NUMBERS
    begun_stints: Array = NO_STINTS
    stint_room: int = 0  # for the operations' stints; 0 if nobody is rostered
    has_setups: bool = False  # on any machine
    nights: Array = np.zeros(0, NIGHT)  # none, or one for each option; only for filling gaps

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
compile_as(spans.worked, Plant.worked)
compile_as(spans.moment, Plant.moment)
compile_as(spans.last_downtime, Plant.last_downtime)
after, before = inlined(spans.after), inlined(spans.before)
span_from, obstacle = inlined(spans.span_from), helper(spans.obstacle)
first_pause = helper(spans.first_pause)
soonest_span, latest_span = helper(spans.soonest_span), helper(spans.latest_span)
arrival_after, end_before = helper(spans.arrival_after), helper(spans.end_before)


@inlined
def soonest_start(plant: Plant, way: Record, time: int) -> int:
    start, _, _ = soonest_span(plant, way, time)
    return start


@inlined
def soonest_end(plant: Plant, way: Record, time: int) -> int:
    _, _, end = soonest_span(plant, way, time)
    return end


def plain_plant(shop: FlatShop) -> Plant:
    """A shop with no further rule."""
    ways, units = np.zeros(len(shop.options), WAY), np.zeros(len(shop.machines), UNIT)
    ways[["member", "hours", "first_hours", "family", "team", "lead", "tool", "kin"]] = NONE
    ways["kept"] = ways["riding"] = NONE
    ways[["machine", "duration"]] = shop.options[["machine", "duration"]]
    ways["site"] = ways["machine"]
    ways["transfer"] = shop.options["lag"] - shop.options["duration"]
    ops = shop.operations
    ways["opens"] = np.repeat(ops["release"], ops["options_end"] - ops["options_begin"])
    _add_units(ways, "machine", units, shop.machines)
    return Plant(ops, ways, units, shop.downtime, shop.links, shop.endings, shop.dates)


def _add_units(ways: Array, lane: str, units: Array, availability: Array) -> None:
    """Give the units their downtime, and have the ways wait for theirs."""
    for name in ("ready", "downtime_begin", "downtime_end"):
        units[name] = availability[name]
    is_ever_down = units["has_stops"] | (units["downtime_begin"] < units["downtime_end"])
    ways["meets_stops"] |= np.append(is_ever_down, False)[ways[lane]]
    ways["opens"] = np.maximum(ways["opens"], np.append(availability["ready"], 0)[ways[lane]])


def plant_of(
    problem: Problem,
    shop: FlatShop,
    choices: Sequence[Sequence[Choice]],
    timetables: TimetableBuilder | None = None,
) -> Plant:
    """``timetables`` may hold further hours, which kernels can then look up."""
    variants, timetables = with_variants(problem, choices), timetables or TimetableBuilder()
    ways, flat, number = _ways(shop, variants), variants.choices, timetables.number
    people = People(problem)

    @cache
    def hours(way: Option, machine: int, crew: str | None) -> tuple[int, int]:
        name = None if machine == NONE else problem.machines[machine].name
        own = problem.hours_of(name)
        if crew and people.is_rostered(way):
            return number(own), number(problem.staffed_hours(name, way))
        return number(own), number(problem.attended_hours(name, crew) if crew else own)

    columns = variants.column([hours(*one) for one in flat])
    ways["hours"], ways["first_hours"] = columns.reshape(-1, 2).T
    units = np.zeros(len(problem.machines) + len(problem.members), UNIT)
    for unit, own in zip(units, problem.machines, strict=False):
        add_stops(unit, own, timetables)
    roster = _add_people(problem, people, variants, ways, units, timetables)
    _, held = facts_of(problem)
    # A member's own downtime is in the hours, so only begun work is in the way.
    members = [one._replace(downtime=()) for one in problem.members]
    attending, away = flatten_units(members, held, problem.now)
    for name in ("downtime_begin", "downtime_end"):
        attending[name] += len(shop.downtime)
    availability = np.array([*shop.machines.tolist(), *attending.tolist()], AVAILABILITY)
    for lane in ("site", "member"):
        _add_units(ways, lane, units, availability)
    ways["opens"][ways["seats"] > 0] = ways["opens"][ways["seats"] > 0].clip(problem.now)
    table = _add_setups(problem, shop, variants, ways, units, timetables)
    return Plant(
        shop.operations,
        ways,
        units,
        np.array([*shop.downtime.tolist(), *away.tolist()], DOWNTIME),
        shop.links,
        shop.endings,
        shop.dates,
        table,
        *clocks(problem, timetables, ways),
        previous_starts_of(problem, shop, choices),
        *roster,
        people.stint_room(),
        bool(units["has_setups"].any()),
    )


def add_stops(unit: Record, own: Machine, timetables: TimetableBuilder) -> None:
    if own.stops:
        unit["has_stops"], unit["stops"] = True, timetables.number(own.stops)
        unit["between_stops"] = timetables.number(outside(own.stops))


def clocks(
    problem: Problem, timetables: TimetableBuilder, ways: Array
) -> tuple[Timetables, int, int]:
    """The fields ``tables``, ``shop_hours`` and ``axis``."""
    needs_axis = ways["wait"].any() or ways["is_unbroken"].any()
    axis = timetables.number(problem.calendar.axis if problem.calendar and needs_axis else None)
    shop_hours = timetables.number(problem.hours)
    return timetables.built(), shop_hours, axis


def _ways(shop: FlatShop, variants: Variants) -> Array:
    ways, flat = plain_plant(shop).options[variants.origins], variants.choices
    for name in ("duration", "attended", "wait", "transfer", "is_unbroken"):
        ways[name] = variants.column([getattr(choice.way, name) for choice in flat])
    setups = [0 if kind.is_riding else kind.choice.way.setup_minutes for kind in variants.kinds]
    ways["setup"] = variants.column(setups)
    ways["site"] = variants.column([choice.machine for choice in flat])
    ways["fee"] = variants.column([choice.way.cost / shop.unit for choice in flat], float)
    ways["meets_stops"] |= ways["is_unbroken"]
    kept = np.flatnonzero(variants.column([kind.is_kept for kind in variants.kinds]))
    riding = np.flatnonzero(variants.column([kind.is_riding for kind in variants.kinds]))
    lots, shares = variants.origins[riding], [kind.row.share for kind in variants.kinds]
    ways["kept"][variants.origins[kept]], ways["riding"][lots] = kept, riding
    ways["share"][lots], ways["machine"][riding] = variants.column(shares, float)[lots], NONE
    return ways


def _add_people(
    problem: Problem,
    people: People,
    variants: Variants,
    ways: Array,
    units: Array,
    timetables: TimetableBuilder,
) -> tuple[Array, Array, Array]:
    """Give the ways their members or seats. Returns ``seats``, ``candidates`` and the stints."""
    numbers = {one.name: n for n, one in enumerate(problem.members, len(problem.machines))}
    begun, seats, candidates = people.begun_stints(), list[tuple[int, int, float]](), list[int]()
    counts = Counter(stint.member for stint in begun)
    for name, number in numbers.items():
        unit, duty = units[number], problem.duty(name)
        unit["kind"] = numbers[people.kind_of[name]]
        if name in people.rostered:
            unit["duty"], unit["off_duty"] = map(timetables.number, (duty, outside(duty)))
            unit["has_overlaps"] = name in people.sharing or counts[name] > 1

    @cache
    def candidates_for(name: str) -> tuple[int, int]:
        candidates.extend(numbers[member] for member in problem.qualified[name])
        return len(candidates) - len(problem.qualified[name]), len(candidates)

    @cache
    def team_for(needs: tuple[Seat, ...]) -> int:
        seats.extend((*candidates_for(name), share) for name, share in needs)
        return len(seats) - len(needs)

    @cache
    def staff(way: Option, crew: str | None) -> tuple[int, int, int, int]:
        if not crew or not people.is_rostered(way):
            return numbers.get(crew or "", NONE), NONE, 0, NONE
        machines = len(problem.machine_groups[way.machine]) if way.machine else 1
        has_choice = 1 < len(people.leads(way)) <= MOST_LEADS // machines
        lead = numbers[people.kind_of[crew]] if has_choice else NONE
        return NONE, team_for(people.needs(way)), len(way.seats), lead

    rows, sibling, before = [], 0, None
    for kind in variants.kinds:
        way, machine, crew = kind.choice
        is_sibling = (way, machine) == before and people.is_rostered(way) and kind.origin > 0
        sibling = sibling + 1 if is_sibling else 0
        rows.append((*staff(way, crew), sibling))
        before = way, machine
    columns = variants.column(rows).reshape(-1, 5).T
    ways["member"], ways["team"], ways["seats"], ways["lead"], ways["sibling"] = columns
    stints = np.array([(NONE, numbers[member], *times) for member, *times in begun], STINT)
    return np.array(seats, SEAT), np.array(candidates, np.int64), stints


def _add_setups(
    problem: Problem,
    shop: FlatShop,
    variants: Variants,
    ways: Array,
    units: Array,
    timetables: TimetableBuilder,
) -> Array:
    """Give the machines their first setups and the ways their families; return the changeovers."""
    keys: dict[object, int] = {None: ANY}

    def key(name: object) -> int:
        return keys.setdefault(name, len(keys))

    listed = problem.changeovers.rows.items() if problem.changeovers else ()
    rows = {tuple(map(key, names)): (time, fee / shop.unit) for names, (time, fee) in listed}
    shapes: dict[int, set[tuple[bool, bool]]] = {}
    for machine, old, new in rows:
        shapes.setdefault(machine, set()).add((old != ANY, new != ANY))
    setups, tools = first_setups(problem), first_tools(problem)
    for unit, own in zip(units, problem.machines, strict=False):
        own_key, group_key = keys.get(own.name, NONE), keys.get(own.group, NONE)
        scopes = own_key, group_key, ANY
        kinds = (
            kind_of(n, *shape) for n, one in enumerate(scopes) for shape in shapes.get(one, ())
        )
        unit["own_key"], unit["group_key"], unit["changeover_kinds"] = (
            own_key,
            group_key,
            sum(kinds),
        )
        unit["has_setups"] = unit["changeover_kinds"] or own.group in problem.keeping
        if unit["has_setups"]:
            family, unit["set_up_until"] = setups[own.name]
            unit["family"] = NONE if family is None else key(family)
            unit["tool"] = key(tools.get(own.name))
            unit["changeover_hours"] = timetables.number(changeover_hours(own))
    loads = {(id(kind.operation), kind.origin) for kind in variants.kinds if kind.is_riding}
    if not (units["has_setups"].any() or loads):
        return changeover_table(rows)
    columns = []
    for (way, _, _), op, origin, row, *_ in variants.kinds:
        family, tool = (
            way.family or op.item,
            (op.item, op.step) if way.machine in problem.keeping else None,
        )
        # A load keeps its setup, or needs it, as a whole.
        kin = (family, tool if row.setup else None) if (id(op), origin) in loads else tool or family
        columns.append((key(family), key(tool) or NONE, key(kin), row.duration))
    families, tools_of, kins, length = variants.column(columns).reshape(-1, 4).T
    changes = np.append(units["has_setups"], False)[ways["machine"]] & (length > 0)
    ways["family"], ways["tool"] = np.where(changes, (families, tools_of), NONE)
    ways["kin"] = np.where(changes | (ways["riding"] != NONE), kins, NONE)
    set_up = np.where(changes, units["set_up_until"][ways["machine"]], 0)
    ways["opens"] = np.maximum(ways["opens"], set_up)
    return changeover_table(rows)

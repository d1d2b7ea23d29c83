"""The machines and the crews, with their counts, ready times, hours and downtime."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from gast_deap.problems import limits
from gast_deap.problems.model import Exact, Machine
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.cells.typos import likely_typos
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Origin, Products
from gast_deap.problems.schema import fold
from gast_deap.problems.time.calendar import Calendar
from gast_deap.problems.time.hours import Hours, Span

from .calendars import hours_on_axis
from .downtime import Downtime, joined, read_downtime, week_of

ANY_COUNT = ("any", "unlimited")


class Listed(NamedTuple):
    """A row of the table. Without a ``calendar`` it keeps the shop's."""

    row: Origin
    ready: int = 0
    units: int = 1
    calendar: Calendar | None = None
    family: str | None = None
    efficiency: Exact = 1
    spread: float | None = None
    keeps_setup: bool = False
    shares_loads: bool = False
    is_unlimited: bool = False
    overtime_cost: float = 0  # for an hour of one unit


class Machines(NamedTuple):
    units: tuple[Machine, ...]
    members: tuple[Machine, ...]
    downtime: Mapping[str, Sequence[Downtime]]

    @property
    def stoppages(self) -> dict[str, list[Span]]:
        """Each unit's downtime that does not recur, whether or not jobs may pause for it."""
        return {
            name: [one.span for one in rows if not one.repeats]
            for name, rows in self.downtime.items()
        }


def read_listed(table: Table | None, kind: str, context: Context) -> dict[str, Listed]:
    """``kind`` is ``machine`` or ``crew``."""
    listed: dict[str, Listed] = {}
    for row in context.rows(table):
        calendar = _calendar_of(row, kind)
        ready = row.time("ready", of=calendar or context.calendar)
        is_unlimited = kind == "machine" and fold(row.text("count") or "") in ANY_COUNT
        name, count = row.name(kind), 1 if is_unlimited else row.quantity("count")
        if not isinstance(count, int) or count > limits.MACHINE_COUNT:
            row.fault(f"count must be a whole number up to {limits.MACHINE_COUNT:,}")
            count = 1
        if name in listed:
            row.fault(f'{kind} "{name}" is repeated; see row {listed[name].row.number}')
        elif name:
            family = row.name("family") or None
            efficiency = row.share("efficiency", limits.EFFICIENCY)
            shares = row.is_yes("keeps_setup"), row.is_yes("shares_loads")
            if is_unlimited and any(shares):
                row.fault('a machine of count "any" has no queue, so its jobs share nothing')
            overtime_cost = float(row.amount("overtime_cost"))
            terms = calendar, family, efficiency, spread_in(row)
            listed[name] = Listed(row, ready, count, *terms, *shares, is_unlimited, overtime_cost)
    return listed


def spread_in(row: Row) -> float | None:
    return (
        float(row.share("spread", limits.SPREAD, may_be_zero=True)) if row.has("spread") else None
    )


def _calendar_of(row: Row, kind: str) -> Calendar | None:
    name, shop = row.name("calendar"), row.context.calendar
    named = shop.named if shop else {}
    if kind == "machine" and name in named and not named[name].weekly_minutes:
        row.fault(f'calendar "{name}" has no working time on any weekday; add shifts')
    if name and name not in named and not row.context.start_is_faulty:
        advice = row.hint(name, named) or "; give its hours in the calendar table, under that name"
        row.fault(f'there is no calendar "{name}"{advice}')
    return named.get(name)


def read_machines(
    tables: Mapping[str, Table], listed: Mapping[str, Listed], products: Products, context: Context
) -> Machines:
    used: dict[str, Origin] = {}
    for way in (way for _, ways in products.all_steps() for way in ways):
        if way.machine is not None:
            used.setdefault(way.machine, way.origin)
    _warn_of_mistyped_machines(used, {name: one.row for name, one in listed.items()})
    groups = {name: Listed(row) for name, row in used.items()} | dict(listed)
    crews = read_listed(tables.get("crews"), "crew", context)
    for name in crews.keys() & groups.keys():
        crews[name].row.fault(f'"{name}" is also a machine; give the crew another name')
    _warn_of_unshared_loads(listed, products)
    groups = crews | groups
    machines = _units(groups)
    _check_unused_calendars(tables, groups, machines, context)
    calendars = calendars_of(machines.values(), groups, context.calendar)
    members = {name: [name] for name in machines}
    for machine in machines.values():
        if machine.group != machine.name:
            members.setdefault(machine.group, []).append(machine.name)
    downtime = read_downtime(tables.get("downtime"), members, calendars, context)
    timetables = _Timetables(context)
    units = [
        timetables.applied(unit, calendars[name], downtime.get(name, ()))
        for name, unit in machines.items()
    ]
    return Machines(
        tuple(unit for unit in units if unit.group not in crews),
        tuple(unit for unit in units if unit.group in crews),
        downtime,
    )


def calendars_of(
    units: Iterable[Machine], groups: Mapping[str, Listed], shop: Calendar | None
) -> dict[str, Calendar | None]:
    """Each unit's, or None for the shop's. Dated rows in its name or its group's replace days."""

    @cache  # like units then share their hours
    def calendar_of(group: str, name: str) -> Calendar | None:
        calendar = groups[group].calendar if group in groups else None
        if shop and (days := shop.days_of(group) | shop.days_of(name)):
            return (calendar or shop).with_dated(days)
        return calendar

    named = shop.named if shop else {}
    return {
        unit.name: calendar_of(unit.group, unit.name if unit.name in named else unit.group)
        for unit in units
    }


def _warn_of_unshared_loads(listed: Mapping[str, Listed], products: Products) -> None:
    ways = (way for _, own in products.all_steps() for way in own)
    batched = {way.machine for way in ways if way.has_batch}
    spellings: dict[str, str] = {}
    for way in (
        way for _, own in products.all_steps() for way in own if way.family and way.has_batch
    ):
        if (first := spellings.setdefault(fold(way.family or ""), way.family or "")) != way.family:
            way.origin.warn(
                f'the family "{way.family}" shares no load with "{first}"; did you mean that?'
            )
    for name, one in listed.items():
        if one.shares_loads and name not in batched:
            one.row.warn(f'no step on "{name}" has a batch, so none can share a load')


def _units(groups: Mapping[str, Listed]) -> dict[str, Machine]:
    machines: dict[str, Machine] = {}
    # Sorted, so that the order of rows has no bearing on the result.
    for group in sorted(groups):
        row, ready, count, _, family, *_ = groups[group]
        if len(machines) + count > limits.MACHINES:
            row.fault(f"there are more than the limit of {limits.MACHINES:,} machines")
            break
        for name in [f"{group}#{unit + 1}" for unit in range(count)] if count > 1 else [group]:
            if name in machines:
                row.fault(
                    f'"{name}" is also the name of one of the {machines[name].group} machines'
                )
            machines[name] = Machine(name, group, ready, family=family)
    return machines


class _Timetables:
    """Works out hours once for all machines that share a calendar and downtime."""

    def __init__(self, context: Context) -> None:
        self._context, self._week = context, week_of(context)
        self._of_calendar: dict[Calendar | None, Hours | None] = {None: context.hours}
        self._known: dict[object, tuple[Hours | None, Hours | None]] = {}

    def applied(
        self, unit: Machine, calendar: Calendar | None, rows: Sequence[Downtime]
    ) -> Machine:
        singles = {one.span for one in rows if not (one.pauses or one.repeats)}
        rows = [one for one in rows if one.pauses or one.repeats]
        key = (calendar, *(one.row.number for one in rows))
        if key not in self._known:
            stops = joined((one for one in rows if not one.pauses), self._week)
            is_void = stops is None or not any(era.gain for era in stops.eras)
            self._known[key] = self._hours(calendar, rows), None if is_void else stops
        hours, stops = self._known[key]
        return unit._replace(downtime=tuple(sorted(singles)), hours=hours, stops=stops)

    def _hours(self, calendar: Calendar | None, rows: Sequence[Downtime]) -> Hours | None:
        if calendar not in self._of_calendar:
            assert calendar and self._context.calendar
            self._of_calendar[calendar] = hours_on_axis(calendar, self._context.calendar)
        hours, pauses = (
            self._of_calendar[calendar],
            joined((one for one in rows if one.pauses), self._week),
        )
        if pauses is None:
            return hours
        return ~pauses if hours is None else hours & ~pauses


def _check_unused_calendars(
    tables: Mapping[str, Table],
    groups: Mapping[str, Listed],
    units: Mapping[str, Machine],
    context: Context,
) -> None:
    used, names = {one.calendar for one in groups.values()}, dict.fromkeys([*groups, *units])
    for name, calendar in context.calendar.named.items() if context.calendar else ():
        if calendar not in used and calendar.weekly_minutes:
            message = f'nothing has the calendar "{name}"; only rows without a name are the shop\'s'
            context.findings.warn(tables["calendar"].source, message)
        elif calendar not in used and name not in names and context.calendar:
            hint = context.hints(name, [*names, *context.calendar.named.keys() - {name}])
            message = f'calendar "{name}" has only dated rows, but is no machine or crew'
            row = next(row for row in context.rows(tables["calendar"]) if row.name("name") == name)
            row.fault(message + (hint or "; add its weekly shifts, or delete its rows"))


def _warn_of_mistyped_machines(used: dict[str, Origin], listed: dict[str, Origin]) -> None:
    idle = dict.fromkeys(name for name in listed if name not in used)
    unlisted = [name for name in used if name not in listed]
    typos = likely_typos(unlisted, [*listed, *unlisted], idle)
    places = {name: place for place, name in enumerate(used)}
    for name in unlisted:
        meant = typos.get(name)
        # Of two unlisted spellings, the one that comes first is taken to be right.
        if meant and (meant in listed or places[meant] < places[name]):
            used[name].warn(f'"{name}" counts as a machine of its own; did you mean "{meant}"?')
    for name, meant in likely_typos(idle, list(used)).items():
        if typos.get(meant) != name:
            listed[name].warn(f'no routing uses machine "{name}"; did you mean "{meant}"?')

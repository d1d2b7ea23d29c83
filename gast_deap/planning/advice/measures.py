"""What a factory could do about its costs: rows for its tables, and the problem with them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import NamedTuple

from gast_deap.analysis.wording import time_cell, when_text
from gast_deap.problems import (
    DAY,
    Calendar,
    Findings,
    InputError,
    Machine,
    Problem,
    Schedule,
    Shift,
)
from gast_deap.problems.reading import (
    Context,
    Row,
    Source,
    read_listed,
    remade,
    settled_source,
    with_cells,
    with_rows,
)

from .expediting import expedited

INSTEAD_OF = "instead_of"
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
SATURDAY, SHIFT = 5, 8 * 60


class Edit(NamedTuple):
    """A row to add or, if the table has one with the same first cell, the cells to change there.

    A row of ``stock`` is added, unless ``instead_of`` gives the time of the purchase to change.
    """

    table: str
    cells: dict[str, object]

    def __str__(self) -> str:
        return f"{self.table}: " + ", ".join(
            f"{name} = {cell}" for name, cell in self.cells.items()
        )


class Measure(NamedTuple):
    kind: str
    target: str
    text: str
    rows: tuple[Edit, ...]
    problem: Problem


def one_more(problem: Problem, group: str) -> Measure:
    """A machine or a member like the others, with the downtime that all of them have."""
    is_crew = group in problem.crews
    units = (problem.crews if is_crew else problem.machine_groups)[group]
    shared = tuple(span for span in units[0].downtime if all(span in one.downtime for one in units))
    taken, count = problem.machines_by_name.keys() | problem.members_by_name.keys(), len(units) + 1
    name = f"{group}#{count}"
    while name in taken:
        name += "+"
    twin: Machine = units[-1]._replace(name=name, downtime=shared)
    old = problem.members if is_crew else problem.machines
    place = old.index(units[-1]) + 1
    grown = (*old[:place], twin, *old[place:])
    if is_crew:
        rows = (Edit("crews", {"crew": group, "count": count}),)
        changed = replace(problem, members=grown, source=None)
        return Measure("crew", group, f"Add a member to the crew {group}", rows, changed)
    rows = (Edit("machines", {"machine": group, "count": count}),)
    changed = replace(problem, machines=grown, source=None)
    return Measure("machine", group, f"Add one more {group}", rows, changed)


def more_hours(problem: Problem, group: str) -> Iterator[Measure]:
    """An extra shift, and Saturdays. The crews or machines that it works with get them too."""
    source, shop = settled_source(problem), problem.calendar
    if source is None or shop is None:
        return
    calendars = _calendars(source, problem)
    own = calendars.get(group) or shop
    partners = [
        name for name in _partners(problem, group) if (calendars.get(name) or shop).week == own.week
    ]
    who = group + (f" (with {', '.join(partners)})" if partners else "")
    for tag, week, text in (
        ("longer", _with_extra_shift(own.week), f"Run an extra shift on {who}"),
        ("with Saturday", _with_saturday(own.week), f"Work on Saturdays on {who}"),
    ):
        if week != own.week and (name := f"{group} {tag}") not in shop.named:
            rows = [Edit("calendar", cells) for cells in _calendar_rows(name, week, own)]
            for unit in (group, *partners):
                kind = "crew" if unit in problem.crews else "machine"
                rows.append(Edit(f"{kind}s", {kind: unit, "calendar": name}))
            changed = _edited(source, problem, rows)
            if changed and (changed := _with_same_dates(problem, changed)):
                yield Measure("hours", group, text, tuple(rows), changed)


def sooner_delivery(
    problem: Problem, item: str, minute: int, plan: Schedule | None = None
) -> Iterator[Measure]:
    """Open purchases come sooner, and what was still to buy becomes one. See ``expedited``."""
    source, calendar = settled_source(problem), problem.calendar
    if source is None or problem.material is None:
        return

    cell = partial(time_cell, problem)

    def is_moved(row: Row) -> bool:
        return row.name("item") == item and arrival_of(row, calendar) in receipts

    receipts, purchases = expedited(problem, item, minute, plan)
    rows = [
        Edit("stock", {"item": item, "available": cell(minute), INSTEAD_OF: cell(time)})
        for time in receipts
    ]
    source = with_cells(source, problem, "stock", is_moved, {"available": cell(minute)}) or source
    terms = problem.stores.items.get(item) if problem.stores else None
    unit = {"unit": terms.unit} if terms and terms.unit else {}
    added: list[dict[str, object]] = [
        {"item": item, "quantity": quantity, **unit, "available": cell(time)}
        for time, quantity in purchases.items()
    ]
    if added:
        source = with_rows(source, "stock", added, "the advice")
        rows += [Edit("stock", cells) for cells in added]
    if rows and (changed := _edited(source, problem, ())):
        when = when_text(problem, minute)
        yield Measure("material", item, f"Have {item} delivered by {when}", tuple(rows), changed)


def arrival_of(row: Row, calendar: Calendar | None) -> int:
    """When a row of stock comes. One that was pasted from the list to buy has only ``need``."""
    return row.time("available" if row.has("available") else "need", of=calendar, signed=True)


def _edited(source: Source, problem: Problem, rows: Sequence[Edit]) -> Problem | None:
    """None if the tables then contradict each other, as when two shifts overlap."""
    if added := [cells for table, cells in rows if table == "calendar"]:
        source = with_rows(source, "calendar", added, "the advice")
    for table, cells in (row for row in rows if row.table != "calendar"):
        (key, name), *rest = cells.items()
        changed = with_cells(source, problem, table, partial(_is_named, key, name), dict(rest))
        source = changed or with_rows(source, table, [cells], "the advice")
    try:
        return remade(source)
    except InputError:
        return None


def _is_named(key: str, name: object, row: Row) -> bool:
    return row.name(key) == name


def _calendars(source: Source, problem: Problem) -> dict[str, Calendar | None]:
    context = Context.of(problem, Findings())
    listed = (
        read_listed(source.tables.get(f"{kind}s"), kind, context) for kind in ("machine", "crew")
    )
    return {name: one.calendar for table in listed for name, one in table.items()}


def _partners(problem: Problem, group: str) -> list[str]:
    pairs = {
        (way.machine, *way.seats) for op in problem.operations for way in op.options if way.attended
    }
    return sorted({name for pair in pairs if group in pair for name in pair if name} - {group})


def _with_same_dates(problem: Problem, changed: Problem) -> Problem | None:
    """None if the tables give times in minutes, which shift with a longer axis."""
    ours, theirs = problem.calendar, changed.calendar
    assert ours and theirs

    def times(one: Problem) -> list[int]:
        starts = sorted(op.progress.start for op in one.started if op.progress)
        return [one.now, *(order.due for order in one.orders), *starts]

    carried_back = [ours.minute(theirs.moment(minute)) for minute in times(changed)]
    return changed if times(problem) == carried_back else None


def _with_extra_shift(week: list[list[Shift]]) -> list[list[Shift]]:
    longer = [list(shifts) for shifts in week]
    for shifts, next_day in zip(longer, [*week[1:], week[0]], strict=True):
        if shifts:
            begin, end = shifts[-1]
            limit = DAY + min(opens for opens, _ in (*shifts, *next_day))
            shifts[-1] = begin, max(end, min(end + SHIFT, limit))
    return longer


def _with_saturday(week: list[list[Shift]]) -> list[list[Shift]]:
    return [*week[:SATURDAY], week[SATURDAY] or next(filter(None, week)), *week[SATURDAY + 1 :]]


def _calendar_rows(
    name: str, week: list[list[Shift]], old: Calendar
) -> Iterator[dict[str, object]]:
    days = []
    for shifts, run in groupby(range(7), week.__getitem__):
        names = [WEEKDAYS[day] for day in run]
        if shifts:
            days.append(("-".join(dict.fromkeys((names[0], names[-1]))), shifts))
    for day, shifts in [*days, *((f"{day:%Y-%m-%d}", shifts) for day, shifts in old.dated.items())]:
        for shift in shifts:
            begin, end = (f"{minute % DAY // 60:02}:{minute % 60:02}" for minute in shift)
            yield {"name": name, "day": day, "from": begin, "to": end}
        if not shifts:
            yield {"name": name, "day": day}

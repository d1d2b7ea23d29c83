"""What a factory could do about its costs: rows for its tables, and the problem with them."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from gast_deap.analysis.wording import time_cell, when_text
from gast_deap.problems import Calendar, InputError, Problem, Schedule
from gast_deap.problems.reading import Row, Source, remade, settled_source, with_cells, with_rows
from gast_deap.running.options import OptionError

from . import KINDS
from .expediting import expedited

INSTEAD_OF = "instead_of"


class Edit(NamedTuple):
    """A row to add or, for a machine or a crew that has a row, the cells to change there.

    A row of ``stock`` is added, unless ``instead_of`` gives the time of the purchase to change.
    """

    table: str
    cells: dict[str, object]

    def __str__(self) -> str:
        return f"{self.table}: " + ", ".join(
            f"{name} = {cell}" for name, cell in self.cells.items()
        )


class ExtraHours(NamedTuple):
    """A machine and its members work from ``start`` to ``end`` on that day, as times of day."""

    day: str
    start: str
    end: str
    machine: str | None
    members: tuple[str, ...]


class Measure(NamedTuple):
    """``people`` are those that a further shift needs. ``lighter`` gives it with fewer hours."""

    kind: str
    target: str
    text: str
    rows: tuple[Edit, ...]
    problem: Problem
    overtime_cost: float = 0.0
    hours: tuple[ExtraHours, ...] = ()
    people: int = 0
    lighter: Callable[[], Iterator["Measure"]] | None = None


def kinds_in(only: object) -> list[str]:
    kinds = [only] if isinstance(only, str) else only or KINDS
    if not isinstance(kinds, Collection) or any(kind not in KINDS for kind in kinds):
        raise OptionError(f"only must be one or more of {', '.join(KINDS)}")
    return list(kinds)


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
    if rows and (changed := edited(source, problem, ())):
        when = when_text(problem, minute)
        yield Measure("material", item, f"Have {item} delivered by {when}", tuple(rows), changed)


def arrival_of(row: Row, calendar: Calendar | None) -> int:
    """When a row of stock comes. One that was pasted from the list to buy has only ``need``."""
    return row.time("available" if row.has("available") else "need", of=calendar, signed=True)


def edited(source: Source, problem: Problem, rows: Sequence[Edit]) -> Problem | None:
    """With these rows added. None if the tables then contradict each other."""
    for table in dict.fromkeys(row.table for row in rows):
        added = [row.cells for row in rows if row.table == table]
        source = with_rows(source, table, added, "the advice")
    try:
        return remade(source)
    except InputError:
        return None

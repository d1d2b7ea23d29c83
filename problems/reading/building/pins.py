"""The table ``pins``."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from gast_deap.problems.model import Operation, Pin, Problem
from gast_deap.problems.placing.placer import Placer
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.cells.typos import Hints
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.paths import upwards, without_lot

from .matching import Matcher, key_of, tidy_path


def apply_pins(
    problem: Problem, tables: Iterable[Table | None], context: Context, is_lenient: bool
) -> Problem:
    """A later table's pin replaces an earlier one's. See ``Amendments`` for ``is_lenient``."""
    if not (filled := [table for table in tables if table and table.rows]):
        return problem
    matcher, placer, hints = Matcher(problem), Placer(problem), Hints()
    operations = list(problem.operations)
    for table in filled:
        seen: dict[int, int] = {}
        for row in context.rows(table):
            if (key := key_of(row)) is None:
                continue
            if (number := matcher.number_of(key)) is None:
                if matcher.has_order(key[0]) and not is_lenient:
                    row.fault(matcher.why_unknown(key))
                else:
                    row.warn(f"{matcher.why_unknown(key)}; the pin is left out")
            elif seen.setdefault(number, row.number) != row.number:
                row.fault(f"this operation is already pinned in row {seen[number]}")
            elif number < len(operations):
                op = operations[number]
                operations[number] = op._replace(pin=_pin(problem, op, row, placer, hints))
    context.findings.raise_faults()
    return replace(problem, operations=tuple(operations))


def pinned_parts(tables: Iterable[Table | None], context: Context) -> set[tuple[str, str]]:
    """Each with its order, and with the parts above it."""
    rows = (row for table in tables for row in context.rows(table))
    named = ((row.name("order"), tidy_path(row.name("part"))) for row in rows)
    return {(order, without_lot(path)) for order, part in named for path in upwards(part)}


def _pin(problem: Problem, op: Operation, row: Row, placer: Placer, hint: Hints) -> Pin:
    machine = row.name("machine") or None
    pin = Pin(machine, row.time("start", signed=True) if row.has("start") else None)
    choices = [
        (way, unit)
        for way in op.options
        for unit in placer.machines_for(way)
        if problem.allows(op._replace(pin=pin), unit)
    ]
    fitting = [choice for choice in choices if placer.fits_for_ever(*choice)]
    if pin == Pin():
        row.fault("a pin needs a machine, a start or both")
    elif not choices:
        allowed = " or ".join(dict.fromkeys(way.machine or "no machine" for way in op.options))
        advice = (
            ""
            if machine in problem.machine_groups
            else hint(machine or "", problem.machines_by_name)
        )
        row.fault(
            f'this step cannot be pinned to "{machine}": its routing allows {allowed}{advice}'
        )
    elif not fitting:
        row.fault(f"this step never fits between the stops of {machine or 'its machine'}")
    elif pin.start is not None:
        first = min(problem.staffed_hours(unit, way).next(pin.start) for way, unit in fitting)
        _warn_if_off_hours(problem, row, first)
        if problem.calendar and row.bare_date("start"):
            # A bare date is the beginning of that day's work on its own machine.
            return pin._replace(start=first)
    return pin


def warn_of_off_hours(problem: Problem, table: Table | None, context: Context) -> None:
    """For pins that are not applied: as far as the hours of the shop and its machines tell."""
    for row in (one for one in context.rows(table) if one.has("start")):
        start, name = row.time("start", signed=True), row.name("machine")
        units = [unit.name for unit in problem.machines if name in (unit.name, unit.group)]
        firsts = (problem.hours_of(unit).next(start) for unit in units)
        _warn_if_off_hours(problem, row, min(firsts, default=start))


def _warn_if_off_hours(problem: Problem, row: Row, first: int) -> None:
    """``first`` is the first minute from the pin's start in which its work could begin."""
    calendar = problem.calendar
    if calendar is None or row.faulty or first < problem.now:
        return
    given, begins = row.moment("start"), calendar.moment(first)
    if isinstance(given, datetime):
        is_off = calendar.clock(begins) > calendar.clock(given)
    else:
        is_off = begins.date() > given if given else first > row.time("start", signed=True)
    if is_off:
        row.warn(
            f'start "{row.text("start")}" is outside the working hours, '
            f"so the work starts no sooner than {problem.when(first)}"
        )

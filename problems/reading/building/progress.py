"""The rows of ``progress``, read and checked against the problem."""

from collections.abc import Iterable, Mapping, Sequence

from gast_deap.problems.calendar import Calendar
from gast_deap.problems.entries import Entry
from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.model import Operation, Problem
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.cells.schedule_dates import OwnDates
from gast_deap.problems.reading.cells.typos import Hints
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.progress import Making, remaining_work

from .matching import Matcher, by_dates, read_entry

Calendars = Mapping[str, Calendar | None]  # by group of machines
FEWEST_TO_TELL = 3  # rows, for new hours to be told from an edit


def read_progress(table: Table | None, calendars: Calendars, context: Context) -> list[Entry]:
    rows = list(context.rows(table))
    entries = [progress_entry(row, calendars) for row in rows]
    if table and table.columns.keys() & {"start_at", "end_at"} and context.calendar:
        own = OwnDates(rows, context.calendar)
        if len(rows) >= FEWEST_TO_TELL and own.have_other_hours():
            entries = [
                one and by_dates(one, row, own) for one, row in zip(entries, rows, strict=True)
            ]
        else:
            own.warn_of_differences(trust_dates=False)
    return [entry for entry in entries if entry]


def progress_entry(
    row: Row, calendars: Calendars, start: str = "start", end: str = "end"
) -> Entry | None:
    entry, context = read_entry(row, start, end), row.context
    if entry is None or context.calendar is None:
        return entry
    # In a work list, an end that we filled in ourselves is exact, also at midnight.
    if end != "end" and row.cell(end) == row.cell("end") and row.has(end):
        return entry._replace(end=row.time("end", signed=True))
    if day := row.bare_date(end):
        name = entry.machine or ""
        own = calendars.get(name) or calendars.get(name.rpartition("#")[0])
        return entry._replace(end=max(context.calendar.day_ends(day, own), entry.end or 0))
    return entry


def with_actuals(
    problem: Problem, rows: Sequence[Entry], actuals: Sequence[Entry], findings: Findings
) -> list[Entry]:
    """The rows of ``progress``, brought up to date by the work lists."""
    matcher, known = Matcher(problem), dict[object, list[Entry]]()
    for row in rows:
        number = matcher.number_of(row.key)
        known.setdefault(row.key if number is None else number, []).append(row)
    for actual in actuals:
        number = matcher.number_of(actual.key)
        listed = known.setdefault(actual.key if number is None else number, [])
        earlier = [one for one in listed if actual.done and one.start < actual.start]
        later = [one for one in listed if one not in earlier]
        adds_nothing = actual.end is None or (
            actual.is_as_planned and all(one.end for one in later)
        )
        if (later and adds_nothing) or (listed and actual.quantity == 0):
            continue
        for one in later:
            if one.end not in (None, actual.end):
                findings.warn(one.where, f"is replaced by the actuals in {actual.where}")
        listed[:] = [*earlier, actual]
    return [entry for listed in known.values() for entry in listed]


def apply_progress(
    problem: Problem,
    reported: Sequence[Entry],
    assumed: Sequence[Entry],
    making: Making,
    findings: Findings,
    is_lenient: bool,
) -> Problem:
    reported = _matched(problem, reported, findings, is_lenient) if reported else []
    findings.raise_faults()
    assumed = list(map(Matcher(problem).matched, assumed))
    return remaining_work(problem, reported, assumed, making, findings)


def _matched(
    problem: Problem, entries: Iterable[Entry], findings: Findings, is_lenient: bool
) -> list[Entry]:
    """With ``is_lenient``, a row for a step that its order no longer has is only a warning."""
    matcher, hints, found, gone = Matcher(problem), Hints(), [], []
    for entry in map(matcher.matched, entries):
        if entry.number is not None:
            op = problem.all_operations[entry.number]
            found.append(_checked(problem, op, entry, findings, hints))
        elif not matcher.has_order(entry.key[0]):
            gone.append(entry)
        elif is_lenient:
            findings.warn(entry.where, f"{matcher.why_unknown(entry.key)}; the row is left out")
        else:
            findings.fault(entry.where, matcher.why_unknown(entry.key))
    if gone:
        orders = [order.name for order in problem.orders]
        names = listing(f'"{entry.key[0]}"' for entry in gone)
        findings.warn(
            gone[0].where,
            f"progress is left out for {names}: there is no such order, so it counts as shipped "
            f"or cancelled{hints(gone[0].key[0], orders)}",
        )
    return found


def _checked(
    problem: Problem, op: Operation, entry: Entry, findings: Findings, hint: Hints
) -> Entry:
    where, machine, crew, units = entry.where, entry.machine, entry.crew, problem.machines_by_name
    allowed = list(dict.fromkeys(way.machine for way in op.options))
    if entry.end is not None and entry.end < entry.start:
        findings.fault(where, "the work ends before it starts")
    if machine is None and None not in allowed:
        if len(allowed) > 1:
            listed = ", ".join(map(str, allowed))
            findings.fault(where, f"machine is blank; say which of {listed} is used")
        machine = allowed[0]
    elif machine and machine not in units and machine not in problem.machine_groups:
        findings.fault(where, f'there is no machine "{machine}"{hint(machine, units)}')
    elif machine not in allowed and not problem.option_on(op, machine):
        message = f'the routing does not put this step on "{machine}"; it stays there all the same'
        findings.warn(where, message)
    if crew and crew not in problem.crews and crew not in problem.members_by_name:
        advice = hint(crew, problem.members_by_name)
        findings.fault(where, f'there is no crew or member "{crew}"{advice}')
    # A blank means the routing's crew, of which the least busy member is taken.
    group = units[machine].group if machine and machine in units else machine
    crews = [way.crew for way in op.options if way.machine == group]
    crew = crew or (crews[0] if crews and None not in crews else None)
    return entry._replace(machine=machine, crew=crew)

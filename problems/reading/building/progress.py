"""The rows of ``progress``, read and checked against the problem."""

import hashlib
from collections.abc import Container, Iterable, Mapping, Sequence
from datetime import datetime, time, timedelta

from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.model import Operation, Problem
from gast_deap.problems.model.journal import Journal
from gast_deap.problems.model.teams import SEPARATOR, names_in
from gast_deap.problems.placing.entries import Entry
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.cells.schedule_dates import OwnDates
from gast_deap.problems.reading.cells.typos import Hints
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.reports.begun_work import crew_named, unit_named
from gast_deap.problems.time.calendar import Calendar

from .matching import Matcher, by_dates, read_entry
from .movements import plain_moment

_LONGEST_SHIFT = timedelta(hours=16)
Calendars = Mapping[str, Calendar | None]  # by group of machines
FEWEST_TO_TELL = 3  # rows, for new hours to be told from an edit


def read_progress(
    table: Table | None,
    calendars: Calendars,
    context: Context,
    since: int | None,
    current: Container[str],
) -> list[Entry]:
    """A row before ``since`` is of an archived order, unless it names one of the ``current``."""
    rows, calendar = list(context.rows(table)), context.calendar
    if since is not None:
        first = calendar.moment(since, ending=True) if calendar else datetime.min

        def is_archived(row: Row) -> bool:
            moment = plain_moment(row.cell("start"), calendar)
            is_old = moment < first if moment else row.time("start", signed=True) < since
            return is_old and not row.faulty and row.name("order") not in current

        rows = [row for row in rows if not is_archived(row)]
    entries = [progress_entry(row, calendars) for row in rows]
    if table and table.columns.keys() & {"start_at", "end_at"} and context.calendar:
        own = OwnDates(rows, context.calendar)
        if len(rows) >= FEWEST_TO_TELL and own.have_other_hours():
            entries = [
                one and by_dates(one, row, own) for one, row in zip(entries, rows, strict=True)
            ]
        else:
            own.warn_of_differences(trust_dates=False)
    return [one._replace(digest=_digest(one, context.calendar)) for one in entries if one]


def finished(rows: Iterable[Entry], journal: Journal, now: int) -> list[Entry]:
    """Not those whose end was still to come when they were entered."""
    bookings = (one for work in journal.work for one in work.bookings)
    expected = {one.row for one in bookings if one.until is not None}
    ended = (row for row in rows if row.end is not None and row.end <= now)
    return [row for row in ended if row.digest not in expected and not row.says_not_begun]


def _digest(entry: Entry, calendar: Calendar | None) -> str:
    """By it, a later morning knows the row again, even if the working hours have changed."""
    start, end = (
        calendar.moment(at, ending=ending) if calendar and at is not None else at
        for at, ending in ((entry.start, False), (entry.end, True))
    )
    said = entry.key, entry.machine, entry.crew, start, end, entry.quantity, entry.scrap, entry.done
    return hashlib.sha256(ascii(said).encode()).hexdigest()[:12]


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
        midnight, calendar = datetime.combine(day, time()), context.calendar
        last_night = calendar.moment(calendar.day_ends(day - timedelta(days=1), own), ending=True)
        begin = row.moment(start)
        began_then = isinstance(begin, datetime) and timedelta() < midnight - begin < _LONGEST_SHIFT
        # A workbook stores a date and its midnight alike.
        if began_then and last_night >= midnight and not isinstance(row.cell(end), str):
            row.warn(f"{end} has no time of day, and is taken as 00:00 in the night shift")
            return entry._replace(end=calendar.minute(midnight))
        return entry._replace(end=max(calendar.day_ends(day, own), entry.end or 0))
    return entry


def reports_for(
    problem: Problem,
    rows: Iterable[Entry],
    actuals: Iterable[Entry],
    plan: Iterable[Entry],
    findings: Findings,
    is_lenient: bool,
) -> list[Entry]:
    """Those that are about an operation, matched to it. ``plan`` is matched already.

    With ``is_lenient``, a row for a step that its order no longer has is only a warning.
    """
    matcher, hints, planned = Matcher(problem), Hints(), {row.number: row for row in plan}
    found = []
    for entry in _with_actuals(map(matcher.matched, rows), map(matcher.matched, actuals), findings):
        if entry.number is not None:
            op = problem.all_operations[entry.number]
            entry = _as_planned(problem, entry, planned.get(entry.number))
            found.append(_checked(problem, op, entry, findings, hints))
        elif matcher.has_order(entry.key[0]) and is_lenient:
            findings.warn(entry.where, f"{matcher.why_unknown(entry.key)}; the row is left out")
        elif matcher.has_order(entry.key[0]):
            findings.fault(entry.where, matcher.why_unknown(entry.key))
    findings.raise_faults()
    return found


def warn_of_unknown_orders(
    rows: Sequence[Entry], orders: Sequence[str], findings: Findings
) -> None:
    if rows:
        names = listing(f'"{entry.key[0]}"' for entry in rows)
        findings.warn(
            rows[0].where,
            f"progress is given for {names}: there is no such order, so it counts as shipped "
            f"or cancelled{Hints()(rows[0].key[0], orders)}",
        )


def _with_actuals(
    rows: Iterable[Entry], actuals: Iterable[Entry], findings: Findings
) -> list[Entry]:
    """The rows of ``progress``, brought up to date by the work lists."""
    known: dict[object, list[Entry]] = {}
    for row in rows:
        known.setdefault(row.key if row.number is None else row.number, []).append(row)
    for actual in actuals:
        listed = known.setdefault(actual.key if actual.number is None else actual.number, [])
        same = [
            one
            for one in listed
            if one.digest and not (actual.done and one.start < actual.start)
            if actual.end is None or one.start < actual.end or one.start == actual.start
        ]
        adds_nothing = actual.end is None or (actual.is_as_planned and all(one.end for one in same))
        if same and (adds_nothing or actual.says_not_begun):
            continue
        for one in same:
            if one.end not in (None, actual.end):
                findings.warn(one.where, f"is replaced by the actuals in {actual.where}")
        listed[:] = [*(one for one in listed if one not in same), actual]
    return [entry for listed in known.values() for entry in listed]


def _as_planned(problem: Problem, entry: Entry, planned: Entry | None) -> Entry:
    """A row that does not say which machine or member it was means the planned one."""
    unit = problem.machines_by_name.get(planned.machine or "") if planned else None
    if planned is None or entry.machine not in (None, planned.machine, unit and unit.group):
        return entry
    team, named = problem.team_of(planned.crew), names_in(entry.crew or "", problem.qualified)
    is_open = entry.crew is None or (named and problem.seated(named, team))
    crew = planned.crew if team and is_open else entry.crew
    return entry._replace(machine=unit.name if unit else entry.machine, crew=crew)


def _with_known_names(problem: Problem, run: Entry, findings: Findings) -> Entry:
    """The floor cannot correct a tablet's events, so they must never stop a replan."""
    machine = unit_named(run.machine, problem.machines_by_name, problem.machine_groups)
    crew = crew_named(problem, run.crew)
    names = (run.machine, machine), (run.crew, crew)
    if gone := [f'"{said}"' for said, known in names if said and not known]:
        findings.warn(run.where, f"the shop has no {listing(gone)}; the work counts all the same")
    return run._replace(machine=machine, crew=crew)


def _checked(
    problem: Problem, op: Operation, entry: Entry, findings: Findings, hint: Hints
) -> Entry:
    where, machine, crew, units = entry.where, entry.machine, entry.crew, problem.machines_by_name
    allowed = list(dict.fromkeys(way.machine for way in op.options))
    if entry.end is not None and entry.end < entry.start:
        findings.fault(where, "the work ends before it starts")
    if entry.says_not_begun:
        return entry
    if entry.run:
        entry = _with_known_names(problem, entry, findings)
        machine, crew = entry.machine, entry.crew
        if machine is None:
            return entry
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
    if crew and not names_in(crew, problem.crew_names):
        advice = hint(crew, problem.members_by_name)
        findings.fault(where, f'there is no crew or member "{crew}"{advice}')
    # A blank means the routing's crew, of which the least busy member is taken.
    group = units[machine].group if machine and machine in units else machine
    ways = [way for way in op.options if way.machine == group]
    if not crew and ways and all(way.crew for way in ways):
        crew = SEPARATOR.join(map(str, (ways[0].crew, *ways[0].helpers)))
    return entry._replace(machine=machine, crew=crew)

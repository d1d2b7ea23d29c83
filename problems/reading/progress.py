"""Work that has begun: it stays where it is, and what feeds it drops out."""

from dataclasses import replace

from gast_deap.problems.model import Operation, OperationKey, Placement, Problem
from gast_deap.problems.writing.files import unescape

from .grids import Table
from .near_misses import hint
from .placed_rows import Entry, EntryReader, place_entries, tidy_path
from .rows import Context


def begun_work(table: Table | None, context: Context) -> dict[OperationKey, int]:
    """When each row's work began, for giving out stock before there are any operations."""
    keyed = ((row.name("order"), row.name("part"), row.step(), row) for row in context.rows(table))
    return {
        (unescape(order), tidy_path(part), step): row.time("start", signed=True)
        for order, part, step, row in keyed
        if step is not None
    }


def apply_progress(problem: Problem, table: Table | None, context: Context) -> Problem:
    reader = EntryReader(problem)
    entries: dict[int, Entry] = {}
    for row in context.rows(table):
        if not row.has("end"):
            row.fault("end is blank; give the actual or expected end")
        if (entry := reader.read(row)) is None:
            continue
        if entry.number is None:
            row.fault(reader.why_unknown(entry.key))
        elif entry.number in entries:
            row.fault(f"this operation is already in row {entries[entry.number].row.number}")
        else:
            entries[entry.number] = _checked(problem, problem.operations[entry.number], entry)
    context.findings.raise_faults()
    if not entries:
        return problem
    placements = place_entries(problem, entries.values())
    _warn_of_doubts(problem, entries, placements)
    return _without_finished_work(problem, placements)


def _checked(problem: Problem, op: Operation, entry: Entry) -> Entry:
    row, machine = entry.row, entry.machine
    allowed = list(dict.fromkeys(way.machine for way in op.options))
    if entry.end is not None and entry.end < entry.start:
        row.fault("the work ends before it starts")
    if machine is None and None not in allowed:
        if len(allowed) > 1:
            row.fault(f"machine is blank; say which of {', '.join(map(str, allowed))} is used")
        machine = allowed[0]
    elif (
        machine
        and machine not in problem.machines_by_name
        and machine not in problem.machine_groups
    ):
        row.fault(f'there is no machine "{machine}"{hint(machine, problem.machines_by_name)}')
    elif machine not in allowed and not problem.option_on(op, machine):
        row.warn(f'the routing does not put this step on "{machine}"; it stays there all the same')
    if (
        problem.calendar
        and row.has("start_at")
        and row.time("start_at", signed=True) != entry.start
    ):
        row.warn("start and start_at disagree, and start counts; has the setting start changed?")
    return entry._replace(machine=machine, crew=_crew(problem, op, entry, machine))


def _crew(problem: Problem, op: Operation, entry: Entry, machine: str | None) -> str | None:
    """A blank means the routing's crew, of which the least busy member is taken."""
    crew, units = entry.crew, problem.machines_by_name
    if crew and crew not in problem.crews and crew not in problem.members_by_name:
        entry.row.fault(f'there is no crew or member "{crew}"{hint(crew, problem.members_by_name)}')
    group = units[machine].group if machine and machine in units else machine
    crews = [way.crew for way in op.options if way.machine == group]
    return crew or (crews[0] if crews and None not in crews else None)


def _warn_of_doubts(
    problem: Problem, entries: dict[int, Entry], placements: dict[int, Placement]
) -> None:
    last: dict[str, int] = {}
    for number, place in placements.items():
        if place.machine is None:
            continue
        before = last.get(place.machine)
        if before is not None and placements[before].end > place.start:
            entries[number].row.warn(
                f"overlaps row {entries[before].row.number} on {place.machine}"
            )
        if before is None or placements[before].end < place.end:
            last[place.machine] = number
    latest = max(entries.values(), key=lambda entry: entry.start)
    if latest.start > problem.now:
        latest.row.warn(
            f'starts after the setting "now" (minute {problem.now}); is that up to date?'
        )


def _without_finished_work(problem: Problem, placements: dict[int, Placement]) -> Problem:
    operations = problem.operations
    is_free = [False] * len(operations)
    for number in reversed(range(len(operations))):
        successor = operations[number].successor
        is_free[number] = number not in placements and (successor is None or is_free[successor])
    free = [number for number, flag in enumerate(is_free) if flag]
    renumbered: dict[int | None, int] = {
        old: new for new, old in enumerate(free + sorted(placements))
    }

    def moved(number: int) -> Operation:
        op = operations[number]
        return op._replace(successor=renumbered.get(op.successor), progress=placements.get(number))

    started = tuple(map(moved, sorted(placements)))
    return replace(problem, operations=tuple(map(moved, free)), started=started)

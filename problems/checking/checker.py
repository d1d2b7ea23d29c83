"""The independent checker: the paper's constraints 2-14, and the factory's rules.

It works from ``Problem`` alone and shares no code with the search.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from gast_deap.problems.model import Machine, Operation, Option, Placement, Problem, Stint
from gast_deap.problems.model.sharing import Shared, shared_in, with_spells
from gast_deap.problems.time.hours import ALWAYS, Hours, clipped, merged

from .costs import Placements, changeovers_in
from .people import attendance, overloads, stints_in, team_fault


class Violation(NamedTuple):
    """A broken rule. ``number`` indexes ``Problem.all_operations``."""

    number: int
    message: str


class _Use(NamedTuple):
    """An operation holds a machine."""

    start: int
    end: int
    number: int


class _Downtime(NamedTuple):
    begin: int
    end: int


class _Task(NamedTuple):
    """What an operation must do: by its ``own`` row, and with all the others in its load."""

    own: Option
    whole: Option
    crew: str | None
    stints: tuple[Stint, ...]


def find_violations(problem: Problem, placements: Placements) -> list[Violation]:
    operations, placed = with_spells(problem, placements)
    shared = shared_in(problem, placements)
    tasks = _tasks(problem, operations, placed, shared)
    found = [fault for load in shared.loads for fault in _load_faults(problem, load, placed, tasks)]
    for number, op in enumerate(problem.all_operations):
        if number in placements:
            faults = list(_operation_faults(problem, number, placements, tasks.get(number)))
        else:
            faults = ["is missing from the schedule"]
        found += [Violation(number, f"{op.label} {fault}") for fault in faults]
    machines: dict[str, list[_Use]] = {}
    members: dict[str, list[tuple[Stint, int]]] = {}
    firsts, seen = {number: load[0] for load in shared.loads for number in load}, set[object]()
    for number, place in placed.items():
        turn = firsts.get(number, number)  # a load holds its machine and its crew once
        if place.machine and place.machine in problem.machines_by_name and turn == number:
            machines.setdefault(place.machine, []).append(_Use(place.start, place.end, number))
        way = tasks[number].whole if number in tasks else problem.way_of(operations[number], place)
        for stint in stints_in(problem, way, place):
            if (turn, stint.member, stint.start) not in seen:
                seen.add((turn, stint.member, stint.start))
                members.setdefault(stint.member, []).append((stint, number))
    for name, uses in machines.items():
        unit = problem.machines_by_name[name]
        uses.sort()
        if unit.group not in problem.unlimited:
            found += _overlaps(problem, operations, f"on {name}", uses)
        found += _downtime_clashes(problem, operations, f"on {name}", unit, uses)
    for held in members.values():
        found += map(Violation._make, overloads(problem, operations, held))
    return sorted([*found, *_short_changeovers(problem, placements)])


def _tasks(
    problem: Problem, operations: Sequence[Operation], placed: Placements, shared: Shared
) -> dict[int, _Task]:
    """For the operations that have not begun, and are on a machine that can do them."""
    tasks = {}
    for number, place in placed.items():
        op = operations[number]
        if not op.progress and problem.option_on(op, place.machine, place.crew):
            way = problem.way_of(op, place)
            way = way.kept() if number in shared.runs else way
            tasks[number] = _Task(way, way, place.crew, place.stints)
    for load in (load for load in shared.loads if len(load) > 1 and all(n in tasks for n in load)):
        ways = [tasks[number].own for number in load]
        duration = max(way.duration for way in ways)
        joint = {
            "duration": duration,
            "attended": max(way.lasting(duration).attended for way in ways),
            "is_unbroken": any(way.is_unbroken for way in ways),
        }
        attended = next((tasks[number] for number in load if tasks[number].crew), tasks[load[0]])
        team = attended.whole._asdict()
        joint |= {name: team[name] for name in ("crew", "helpers", "seat_shares")}
        for number, way in zip(load, ways, strict=True):
            whole = way._replace(**joint)  # type: ignore[arg-type]
            tasks[number] = _Task(way, whole, attended.crew, attended.stints)
    return tasks


def _load_faults(
    problem: Problem, load: Sequence[int], placed: Placements, tasks: Mapping[int, _Task]
) -> Iterator[Violation]:
    if len(load) < 2 or not all(number in tasks for number in load):
        return
    operations, ways = [problem.operations[n] for n in load], [tasks[n].own for n in load]
    families = {way.family or op.item for op, way in zip(operations, ways, strict=True)}
    crewed = (placed[number] for number in load if placed[number].crew)
    teams = {frozenset((*problem.team_of(one.crew), *one.stints)) for one in crewed}
    filled = float(sum(way.share for way in ways))
    faults = {
        "one of them has no batch": not all(way.share for way in ways),
        "they are of several families": len(families) > 1,
        f"they fill {filled:.0%} of it": filled > 1 + 1e-9,
        "they have several crews": len(teams) > 1,
    }
    for why in (why for why, holds in faults.items() if holds):
        machine, when = placed[load[0]].machine, problem.when(placed[load[0]].start)
        yield Violation(
            load[-1],
            f"{operations[-1].label} shares a load with {operations[0].label} on {machine} "
            f"at {when}, but {why}",
        )


def late_releases(
    problem: Problem, placements: Placements, not_before: Mapping[int, int]
) -> list[Violation]:
    return [
        Violation(
            number,
            f"{problem.all_operations[number].label} starts at {problem.when(place.start)}, "
            f"before its not_before at {problem.when(not_before[number])}",
        )
        for number, place in placements.items()
        if problem.uncertainty
        and number < len(problem.operations)
        and not_before.get(number, place.start) > place.start
    ]


def _operation_faults(
    problem: Problem, number: int, placements: Placements, task: _Task | None
) -> Iterator[str]:
    op, place = problem.all_operations[number], placements[number]
    if op.progress:
        if place != op.progress:
            machine, (start, end, arrival) = op.progress.machine, op.progress.times
            yield (
                f"is in progress and must stay on {machine or 'no machine'} "
                f"from {problem.when(start)} to {problem.when(end, ending=True)}, "
                f"arriving at {problem.when(arrival, ending=True)}"
            )
        return
    yield from _routing_faults(problem, op, place, task)
    bounds = [(problem.now, "the present time" if problem.now else "the plan's start")]
    if op.release:
        bounds.append((op.release, "its release, or the arrival of its bought items,"))
    unit = problem.machines_by_name.get(place.machine or "")
    if op.pin and op.pin.machine not in (None, place.machine, unit and unit.group):
        yield f"is on {place.machine or 'no machine'}, but its pin puts it on {op.pin.machine}"
    if op.pin and op.pin.start is not None:
        bounds.append((op.pin.start, "its pin"))
    if unit and unit.ready:
        bounds.append((unit.ready, f"{unit.name} is ready"))
    for predecessor in problem.predecessors[number]:
        if predecessor in placements and placements[predecessor].arrival > place.start:
            other = problem.all_operations[predecessor]
            bounds.append(
                (placements[predecessor].arrival, f"{other.part}, step {other.step} arrives")
            )
    for minute, event in bounds:
        if place.start < minute:
            begins = problem.when(place.start)
            yield f"starts at {begins}, before {event} at {problem.when(minute)}"


def _routing_faults(
    problem: Problem, op: Operation, place: Placement, task: _Task | None
) -> Iterator[str]:
    if task is None:
        allowed = " or ".join(dict.fromkeys(way.machine or "no machine" for way in op.options))
        yield f"is on {place.machine or 'no machine'}, but its routing allows only {allowed}"
        return
    way = task.own
    if fault := team_fault(problem, way, place.crew):
        yield fault
        return
    if task.crew is None or problem.team_of(task.crew):
        whole = place._replace(crew=task.crew, stints=task.stints)
        yield from _span_faults(problem, task.whole, whole)
    hours, dried = problem.hours_of(None), _after_waiting(problem, way, place)
    if (given := hours.between(dried, place.arrival)) != way.transfer:
        event = f"wait of {way.wait}" if way.wait else "end"
        yield f"arrives {given} minutes after its {event}, but its transfer takes {way.transfer}"
    elif _is_idle_at_end(hours, dried, place.arrival):
        yield f"arrives at {problem.when(place.arrival)}, which is not when its transfer ends"


def _span_faults(problem: Problem, way: Option, place: Placement) -> Iterator[str]:
    own = first = problem.hours_of(place.machine)
    who, freed, attended = place.machine or "the shop", place.start, 0
    if place.crew and way.attended:
        first, who = problem.attended_hours(place.machine, place.crew), f"{who} or {place.crew}"
        freed = max(stint.end for stint in stints_in(problem, way, place))
        attended = first.between(place.start, freed)
    if not first.between(place.start, place.start + 1):
        yield f"starts at {problem.when(place.start)}, when {who} does not work"
    if place.stints:
        if isinstance(found := attendance(problem, way, place), str):
            yield found
            return
        (attended, freed), first = found, own
        if attended != way.attended:
            yield f"is attended for {attended} minutes, but needs {way.attended}"
            return
    given = attended + own.between(freed, place.end)
    if given != way.duration:
        group = problem.group_of(place.machine)
        if group in problem.keeping:
            how = " with its setup" if way.setup else " without a setup"
        else:
            how = " in its load" if group in problem.sharing else ""
        for member in problem.team_of(place.crew):
            hours = problem.members_by_name[member].hours or ALWAYS
            if problem.duty(member).between(place.start, freed) < hours.between(place.start, freed):
                how += f"; {member} is absent for some of that time"
        yield f"is given {given} minutes, but takes {way.duration}{how}"
    elif way.is_unbroken and _on_the_clock(problem, place) > way.duration:
        yield "pauses on the way, but is unbroken"
    elif _is_idle_at_end(first if freed == place.end else own, place.start, place.end):
        yield f"ends at {problem.when(place.end)}, which is not after its last minute of work"


def _on_the_clock(problem: Problem, place: Placement) -> int:
    if problem.calendar is None or place.end == place.start:
        return place.end - place.start
    axis = problem.calendar.axis
    return axis.moment(place.end - 1) + 1 - axis.moment(place.start)


def _after_waiting(problem: Problem, way: Option, place: Placement) -> int:
    if not way.wait or problem.calendar is None:
        return place.end + way.wait
    axis = problem.calendar.axis
    on_the_clock = axis.moment(place.end - 1) + 1 if way.duration else axis.moment(place.start)
    return axis.worked(on_the_clock + way.wait)


def _is_idle_at_end(hours: Hours, begin: int, end: int) -> bool:
    return end < begin or (end > begin and not hours.between(end - 1, end))


def _overlaps(
    problem: Problem, operations: Sequence[Operation], on: str, uses: Sequence[_Use]
) -> Iterator[Violation]:
    running: dict[bool, _Use] = {}  # the last to end so far, of planned work and of facts
    for use in uses:
        is_fact = operations[use.number].progress is not None
        for other_is_fact, other in running.items():
            if other.end > use.start and not (is_fact and other_is_fact):
                yield Violation(
                    use.number if use.number < len(problem.all_operations) else other.number,
                    f"{operations[use.number].label} starts {on} at {problem.when(use.start)} "
                    f"and overlaps {operations[other.number].label}, "
                    f"which runs there until {problem.when(other.end, ending=True)}",
                )
        if is_fact not in running or use.end > running[is_fact].end:
            running[is_fact] = use


def _later_end(first: _Downtime, second: _Downtime) -> _Downtime:
    return second if second.end > first.end else first


def _downtime_clashes(
    problem: Problem, operations: Sequence[Operation], on: str, unit: Machine, uses: Sequence[_Use]
) -> Iterator[Violation]:
    downtime, stops = sorted(unit.downtime), unit.stops
    begins = [begin for begin, _ in downtime]
    # For each downtime, the one so far that ends last.
    longest = list(accumulate(map(_Downtime._make, downtime), _later_end))
    for start, end, number in uses if downtime or stops else ():
        op = operations[number]
        if op.progress:
            continue
        begun = bisect_left(begins, end)
        if begun and longest[begun - 1].end > start:
            span = " to ".join(problem.when(minute) for minute in longest[begun - 1])
            yield Violation(number, f"{op.label} runs {on} during its downtime from {span}")
        # An operation of no length may stand at a stop's edge, but not within it.
        elif stops and (stops.between(start, end) or stops.between(start - 1, start + 1) == 2):
            when = problem.when(stops.next(start))
            yield Violation(number, f"{op.label} runs {on} during its downtime at {when}")


def _short_changeovers(problem: Problem, placements: Placements) -> Iterator[Violation]:
    for number, (changeover, since) in changeovers_in(problem, placements):
        machine, start = placements[number].slot
        unit, hours = problem.machines_by_name[machine or ""], problem.hours_of(machine)
        room = 0
        for free in unit.stops.gaps(since, start) if unit.stops else [(since, start)]:
            down = clipped(merged(unit.downtime), *free)
            room += hours.between(*free) - sum(hours.between(*span) for span in down)
            if room >= changeover.time:
                break
        if changeover.time and room < changeover.time:
            yield Violation(
                number,
                f"{problem.all_operations[number].label} starts on {machine} at "
                f"{problem.when(start)}, which leaves {max(0, room)} minutes for a changeover "
                f"of {changeover.time}",
            )

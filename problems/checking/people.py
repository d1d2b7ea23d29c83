"""The checker's rules for people: who may attend, in which minutes, and for how much at once."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from gast_deap.problems.model import Operation, Option, Placement, Problem, Stint
from gast_deap.problems.model.teams import FULL_LOAD, SEPARATOR, matching


class Attendance(NamedTuple):
    """The minutes in which an operation advances with its team, and the end of the last."""

    minutes: int
    freed: int


def team_fault(problem: Problem, way: Option, crew: str | None) -> str | None:
    """Work with no attended part needs nobody, but may name the routing's crew."""
    team = problem.team_of(crew)
    seats = way.seats or (tuple(filter(None, (way.crew, *way.helpers))) if crew else ())
    if problem.seated(seats, team) is not None and (team or not crew):
        return None
    if way.helpers:
        needs = f"a member each of {', '.join(sorted((way.crew or '', *way.helpers)))}"
    elif way.crew in (problem.skills or ()):
        needs = f"somebody with the skill {way.crew}"
    else:
        needs = f"a member of the crew {way.crew}" if way.crew else "no crew"
    return f"is attended by {crew or 'nobody'}, but needs {needs}"


def stints_in(problem: Problem, way: Option, place: Placement) -> Sequence[Stint]:
    """Without any in the placement, those who begin stay for all the attended part."""
    if place.stints or not (place.crew and way.attended):
        return place.stints
    team, freed = problem.team_of(place.crew), place.end
    if way.attended < way.duration:
        hours = problem.attended_hours(place.machine, place.crew)
        freed = min(freed, hours.after(place.start, way.attended))
    seats = zip(problem.seated(way.seats, team) or (), way.needs, strict=False)
    shares = {member: seat.share for member, seat in seats}
    return [Stint(member, place.start, freed, shares.get(member, 1.0)) for member in team]


def attendance(problem: Problem, way: Option, place: Placement) -> Attendance | str:
    """What the stints of a placement add up to, or the rule that they break."""
    stints, when = place.stints, problem.when
    for member, start, end, _ in stints:
        if not any(member in problem.qualified[seat] for seat in way.seats):
            return f"is handed to {member} at {when(start)}, who may not attend it"
        if not place.start <= start < end <= place.end:
            return (
                f"is attended by {member} from {when(start)} to {when(end)}, outside its own time"
            )
    if {one.member for one in stints if one.start == place.start} != {*problem.team_of(place.crew)}:
        return f"is not begun by {place.crew}"
    minutes, freed, last_team = 0, place.start, list[str]()
    staffed = problem.staffed_hours(place.machine, way)
    for begin, end in pairwise(sorted({edge for one in stints for edge in (one.start, one.end)})):
        present = [one for one in stints if one.start <= begin < one.end]
        team = [one.member for one in present]
        if len(present) < len(way.seats):
            missed = staffed.next(begin)
            has_left = any(not problem.duty(one).between(missed, missed + 1) for one in last_team)
            if missed < end and last_team and not has_left:
                return f"is left at {when(missed)}, though nobody goes off duty"
            last_team = last_team if missed >= end else []
            continue
        if len(present) > len(way.seats) or not _fill_the_seats(problem, way, present):
            return f"is attended by {SEPARATOR.join(team)} at {when(begin)}, who are not its team"
        hours, last_team = problem.attended_hours(place.machine, SEPARATOR.join(team)), team
        if worked := hours.between(begin, end):
            minutes, freed = minutes + worked, hours.after(begin, worked)
    return Attendance(minutes, freed)


def _fill_the_seats(problem: Problem, way: Option, present: Sequence[Stint]) -> bool:
    candidates = [
        [
            one.member
            for one in present
            if one.member in problem.qualified[seat.name] and one.share * FULL_LOAD >= seat.share
        ]
        for seat in way.needs
    ]
    return matching(candidates) is not None


def overloads(
    problem: Problem, operations: Sequence[Operation], held: Sequence[tuple[Stint, int]]
) -> Iterator[tuple[int, str]]:
    """Of one member's stints, each with its operation. Work in progress may overlap itself."""
    running: list[tuple[Stint, int]] = []
    for stint, number in sorted(held, key=lambda pair: (pair[0].start, pair[0].end, pair[1])):
        running = [(one, other) for one, other in running if one.end > stint.start]
        planned = [other for _, other in running if not operations[other].progress]
        is_fact, load = operations[number].progress, sum(one.share for one, _ in running)
        if load + stint.share > FULL_LOAD and stint.end > stint.start and (planned or not is_fact):
            last, other = max(running, key=lambda pair: pair[0].end)
            total = f", and so needs {load + stint.share:.0%} of {stint.member}"
            yield (
                number if number < len(problem.all_operations) else planned[0],
                f"{operations[number].label} starts with {stint.member} at "
                f"{problem.when(stint.start)} and overlaps {operations[other].label}, which runs "
                f"there until {problem.when(last.end, ending=True)}"
                f"{total if min(stint.share, last.share) < 1 else ''}",
            )
        running.append((stint, number))

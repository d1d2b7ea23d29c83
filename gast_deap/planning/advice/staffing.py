"""More capacity for good: a machine, a person, or a skill for somebody who has time to spare."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from statistics import mean

from gast_deap.problems import EITHER, Findings, Machine, Problem, Schedule
from gast_deap.problems.reading import Context, Source

from .measures import Edit, Measure, edited

MOST_TRAINEES = 3  # for one skill


def one_more(problem: Problem, group: str) -> Measure:
    """A machine or a member like the others, with the downtime that all of them have."""
    is_crew = group in problem.crews
    units = (problem.crews if is_crew else problem.machine_groups)[group]
    shared = tuple(span for span in units[0].downtime if all(span in one.downtime for one in units))
    taken, size = problem.machines_by_name.keys() | problem.members_by_name.keys(), len(units) + 1
    name = f"{group}#{size}"
    while name in taken:
        name += "+"
    twin: Machine = units[-1]._replace(name=name, downtime=shared)
    old = problem.members if is_crew else problem.machines
    place = old.index(units[-1]) + 1
    grown = (*old[:place], twin, *old[place:])
    if is_crew:
        rows = (Edit("crews", {"crew": group, "count": size}),)
        changed = replace(problem, members=grown, source=None)
        return Measure("crew", group, f"Add a member to the crew {group}", rows, changed)
    rows = (Edit("machines", {"machine": group, "count": size}),)
    changed = replace(problem, machines=grown, source=None)
    return Measure("machine", group, f"Add one more {group}", rows, changed)


def new_person(problem: Problem, source: Source, skill: str) -> Iterator[Measure]:
    """One for each calendar that those with the skill keep."""
    rows_of_crews = Context.of(problem, Findings()).rows(source.tables.get("crews"))
    names = {row.name("crew"): row.name("calendar") for row in rows_of_crews}
    lasting = (one for one in problem.qualified[skill] if problem.duty(one).is_endless)
    calendars = list(dict.fromkeys(names[problem.members_by_name[one].group] for one in lasting))
    entered = skill_to_enter(problem, skill)
    name = new_name(problem, f"New for {entered}")
    for calendar in calendars:
        rows = (
            Edit("crews", {"crew": name} | ({"calendar": calendar} if calendar else {})),
            Edit("skills", {"crew": name, "skill": entered}),
        )
        hours = f' on the calendar "{calendar}"' if calendar and len(calendars) > 1 else ""
        if changed := edited(source, problem, rows):
            yield Measure("crew", skill, f"Add a person for {skill}{hours}", rows, changed)


def trainings(schedule: Schedule, source: Source, skill: str) -> Iterator[Measure]:
    problem, entered = schedule.problem, skill_to_enter(schedule.problem, skill)
    subject = f"the work of {entered}" if entered in problem.crews else entered
    for crew in islice(_trainees(schedule, skill), MOST_TRAINEES):
        rows = (Edit("skills", {"crew": crew, "skill": entered}),)
        if changed := edited(source, problem, rows):
            yield Measure("training", skill, f"Train {crew} in {subject}", rows, changed)


def _trainees(schedule: Schedule, skill: str) -> Iterator[str]:
    """Those with the most idle hours first, and only one of any who are alike.

    A crew that the routing names itself, and that has no skill, may be a crane or a tool.
    """
    problem, busy = schedule.problem, defaultdict[str, float](float)
    until = max((one.completion for one in schedule.orders if one.lateness > 0), default=None)
    until = until or max(place.end for place in schedule.placements)
    for number in range(len(schedule.placements)):
        for member, start, end, share in schedule.stints(number):
            first, last = max(start, problem.now), min(end, until)
            busy[member] += share * max(0, last - first)
    ways = {way for op in problem.operations for way in op.options}
    seats = {seat for way in ways for seat in way.seats}
    groups = {way.machine for way in ways if skill in way.seats}
    machines = [problem.machine_groups[group][0].name if group else None for group in groups]

    def idle_minutes(member: str) -> float:
        """Only those count in which a machine that needs the skill works too."""
        on_duty = problem.duty(member).between(problem.now, until)
        hours = (problem.attended_hours(machine, member) for machine in machines)
        useful = max((one.between(problem.now, until) for one in hours), default=0)
        return useful * (1 - busy[member] / on_duty) if on_duty > 0 else 0

    def idle(crew: str) -> float:
        return mean(idle_minutes(one.name) for one in problem.crews[crew])

    seen = set[object]()
    for crew in sorted(problem.crews, key=lambda crew: -idle(crew)):
        member = problem.crews[crew][0].name
        skills = frozenset(
            name for name in problem.skills or () if member in problem.qualified[name]
        )
        is_able = all(one.name in problem.qualified[skill] for one in problem.crews[crew])
        kind = skills, problem.duty(member)
        if not is_able and (skills or crew not in seats) and kind not in seen and idle(crew) > 0:
            seen.add(kind)
            yield crew


def skill_to_enter(problem: Problem, skill: str) -> str:
    """Routing rows that count as one skill can be joined by way of the first one's crew."""
    names = skill.split(EITHER)
    return names[0] if all(name in problem.qualified for name in names) else skill


def new_name(problem: Problem, name: str) -> str:
    calendars = problem.calendar.named if problem.calendar else {}
    taken = {*problem.crew_names, *problem.machine_groups, *calendars}
    return next(
        one
        for number in count(1)
        if (one := f"{name} {number}" if number > 1 else name) not in taken
    )

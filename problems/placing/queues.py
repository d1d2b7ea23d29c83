"""Going through a schedule in order of time, and what each operation then finds before it."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from gast_deap.problems.model import Option, Placement, Problem
from gast_deap.problems.time.hours import NEVER, Hours

from .placer import Placer, Tool, changeover_hours, first_setups, first_tools, stints_of, way_in

Why = tuple[str, int | None]  # a reason, and the operation behind it


class _Load(NamedTuple):
    """The load that a machine began last, and the tool that the machine had before it."""

    start: int
    limits: dict[Why, int]
    tool: Tool | None
    lots: list[int]


class Queues:
    """A placement that starts at NEVER only says on which machine, and with whom."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._placer = problem, Placer(problem)
        self._last: dict[str, tuple[int, int]] = {}  # of each unit: the operation, and its end
        self._setups: dict[str, tuple[str | None, int, int | None]] = {
            name: (*setup, None) for name, setup in first_setups(problem).items()
        }
        self._tools = first_tools(problem)
        self._loads: dict[str | None, _Load] = {}
        self._changeover_hours = cache(
            lambda name: changeover_hours(problem.machines_by_name[name])
        )

    def reserve(self, number: int, place: Placement) -> None:
        """Keep its members free for an operation whose turn is yet to come."""
        self._placer.book(number, self._problem.all_operations[number], place)

    def has_members(self, number: int, place: Placement) -> bool:
        """Whether all who are to attend an operation are still free for it."""
        stints = stints_of(self._problem, self.way(number, place), place)
        return all(self._placer.roster.free_from(one) == one.start for one in stints)

    def add(self, number: int, place: Placement) -> None:
        problem, op = self._problem, self._problem.all_operations[number]
        self.reserve(number, place)
        for member, start, end, share in stints_of(problem, problem.way_of(op, place), place):
            if start == place.start and share == 1:
                self._last[member] = number, end
        if machine := problem.queue_of(place.machine):
            self._last[machine] = number, place.end
            if place.end > place.start and op.progress is None:
                self._setups[machine] = problem.family_of(op, place), place.end, number
                self._tools[machine] = op.tool

    def limits(self, number: int, place: Placement) -> dict[Why, int]:
        """The times before which an operation cannot have its machine and its members.

        On a machine that shares loads, operations with the same start have the same limits.
        """
        problem = self._problem
        if problem.group_of(place.machine) not in problem.sharing or place.start >= NEVER:
            return self._limits(number, place)
        load = self._loads.pop(place.machine, None)
        if place.end == place.start:
            return self._limits(number, place)
        if load is None or load.start != place.start:
            tool = self._tools.get(place.machine or "")
            load = _Load(place.start, self._limits(number, place), tool, [])
        self._loads[place.machine] = load
        load.lots.append(number)
        return dict(load.limits)

    def _limits(self, number: int, place: Placement) -> dict[Why, int]:
        problem, limits, way = self._problem, dict[Why, int](), self.way(number, place)
        team = problem.team_of(place.crew) if way.attended else ()
        for reason, name in (("machine", place.machine), *(("crew", one) for one in team)):
            if name in self._last:
                holder, end = self._last[name]
                limits[reason, holder] = end
        if place.start < NEVER and not any(end == place.start for end in limits.values()):
            limits |= self._other_holders(way, place, team)
        unit = problem.machines_by_name.get(place.machine or "")
        limits["ready", None] = unit.ready if unit else 0
        if unit and problem.changeovers and way.duration and problem.queue_of(unit.name):
            old, since, previous = self._setups[unit.name]
            new = problem.family_of(problem.all_operations[number], place)
            if minutes := problem.changeovers.between(unit.name, unit.group, old, new).time:
                until = self._changeover_hours(unit.name).after(since, minutes)
                limits["changeover", previous] = min(until, place.start)
        return limits

    def _other_holders(self, way: Option, place: Placement, team: Sequence[str]) -> dict[Why, int]:
        """Work that a member had taken over, or had a share in, until the operation's start."""
        sooner = self._problem.staffed_hours(place.machine, way).before(place.start, 1)
        held = (
            one for name in team for one in self._placer.roster.within(name, sooner, place.start)
        )
        return {("crew", one.number): one.end for one in held if one.end <= place.start}

    def hours(self, number: int, place: Placement) -> Hours:
        """In which it can start."""
        return self._problem.staffed_hours(place.machine, self.way(number, place))

    def soonest(self, number: int, place: Placement, ready: int) -> Placement:
        """On the same machine, and with the same members unless others are free sooner."""
        way, load = self.way(number, place), self._loads.get(place.machine)
        for lot in load.lots if load and number in load.lots and way.attended else ():
            self._placer.roster.cancel(lot)  # a load needs its members only once
        return self._placer.soonest(way, place.machine, place.crew, ready, place.stints)

    def follows_downtime(self, number: int, place: Placement) -> bool:
        """Whether its last chance of a sooner start lies within a downtime or an absence."""
        problem, sooner = self._problem, self.hours(number, place).before(place.start, 1)
        team = (problem.members_by_name[name] for name in problem.team_of(place.crew))
        is_back = any(sooner < end <= place.start for one in team for _, end in one.downtime)
        return is_back or self._placer.is_down(place.machine, sooner, place.start)

    def way(self, number: int, place: Placement) -> Option:
        """Without its setup if the machine has that now, and as long as the load that it is in."""
        problem, op = self._problem, self._problem.all_operations[number]
        way, group = problem.way_of(op, place), problem.group_of(place.machine)
        if place.start < NEVER and (planned := way_in(problem, op, place)).duration > way.duration:
            return planned
        load, tool = self._loads.get(place.machine), self._tools.get(place.machine or "")
        if load and load.start == place.start:
            tool = load.tool
        return way.kept() if group in problem.keeping and tool == op.tool else way

"""Going through a schedule in order of time, and what each operation then finds before it."""

from functools import cache

from gast_deap.problems.model import Option, Placement, Problem
from gast_deap.problems.time.hours import NEVER, Hours

from .placer import Placer, Tool, changeover_hours, first_setups, first_tools, freed_at, way_in

Why = tuple[str, int | None]  # a reason, and the operation behind it


class Queues:
    """A placement that starts at NEVER only says on which machine, and with whom."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._placer = problem, Placer(problem)
        self._last: dict[str, tuple[int, int]] = {}  # of each unit: the operation, and its end
        self._setups: dict[str, tuple[str | None, int, int | None]] = {
            name: (*setup, None) for name, setup in first_setups(problem).items()
        }
        self._tools = first_tools(problem)
        self._loads: dict[str | None, tuple[int, dict[Why, int], Tool | None]] = {}
        self._changeover_hours = cache(
            lambda name: changeover_hours(problem.machines_by_name[name])
        )

    def add(self, number: int, place: Placement) -> None:
        problem, op = self._problem, self._problem.all_operations[number]
        freed = freed_at(problem, problem.way_of(op, place), place)
        for member in problem.team_of(place.crew):
            self._last[member] = number, freed
        if machine := problem.queue_of(place.machine):
            self._last[machine] = number, place.end
            if place.end > place.start and op.progress is None:
                self._setups[machine] = problem.family_of(op, place), place.end, number
                self._tools[machine] = op.item, op.step

    def limits(self, number: int, place: Placement) -> dict[Why, int]:
        """The times before which an operation cannot have its machine and its members.

        One that starts with the last that was asked about is in its load, and has its limits.
        """
        problem = self._problem
        if problem.group_of(place.machine) not in problem.sharing or place.start >= NEVER:
            return self._limits(number, place)
        if place.start != self._loads.get(place.machine, (NEVER,))[0] or place.end == place.start:
            self._loads.pop(place.machine, None)
            limits, tool = self._limits(number, place), self._tools.get(place.machine or "")
            if place.end == place.start:
                return limits
            self._loads[place.machine] = place.start, limits, tool
        return dict(self._loads[place.machine][1])

    def _limits(self, number: int, place: Placement) -> dict[Why, int]:
        problem, limits, way = self._problem, dict[Why, int](), self.way(number, place)
        team = problem.team_of(place.crew) if way.attended else ()
        for reason, name in (("machine", place.machine), *(("crew", one) for one in team)):
            if last := self._last.get(name or ""):
                limits[reason, last[0]] = last[1]
        unit = problem.machines_by_name.get(place.machine or "")
        limits["ready", None] = unit.ready if unit else 0
        if unit and problem.changeovers and way.duration and problem.queue_of(unit.name):
            old, since, previous = self._setups[unit.name]
            new = problem.family_of(problem.all_operations[number], place)
            if minutes := problem.changeovers.between(unit.name, unit.group, old, new).time:
                until = self._changeover_hours(unit.name).after(since, minutes)
                limits["changeover", previous] = min(until, place.start)
        return limits

    def hours(self, place: Placement) -> Hours:
        return self._placer.first_hours(place.machine, place.crew)

    def soonest(self, number: int, place: Placement, ready: int) -> Placement:
        """On the same machine and with the same member."""
        return self._placer.soonest(self.way(number, place), place.machine, place.crew, ready)

    def follows_downtime(self, place: Placement) -> bool:
        """Whether its last chance of a sooner start lies within a downtime."""
        sooner = self.hours(place).before(place.start, 1)
        return self._placer.is_down(place.machine, place.crew, sooner, place.start)

    def way(self, number: int, place: Placement) -> Option:
        """Without its setup if the machine has that now, and as long as the load that it is in."""
        problem, op = self._problem, self._problem.all_operations[number]
        way, group = problem.way_of(op, place), problem.group_of(place.machine)
        if place.start < NEVER and (planned := way_in(problem, op, place)).duration > way.duration:
            return planned
        start, _, tool = self._loads.get(place.machine, (NEVER + 1, None, None))
        tool = tool if start == place.start else self._tools.get(place.machine or "")
        return way.kept() if group in problem.keeping and tool == (op.item, op.step) else way

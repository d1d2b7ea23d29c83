"""Making room for a new order: other work gives way as far as that makes no order later.

Everything is scheduled again in its planned sequence, as early as it can. A new operation slips in
wherever what follows can still start by its latest time. Then all goes back as near as it can to
where it was.
"""

from collections.abc import Container, Mapping, Sequence
from functools import cache

from gast_deap.planning.replanning.freezing import units_of, untimed_ways
from gast_deap.problems import (
    NEVER,
    Placement,
    Placer,
    Problem,
    Queues,
    changeover_hours,
    shared_in,
    stints_of,
    way_in,
)

from .fitting_in import tails_of

Placements = dict[int, Placement]


def with_room(
    problem: Problem,
    planned: Placements,
    fixed: Container[int],
    deadlines: Mapping[int, int],
    new: Sequence[int],
) -> Placements:
    """``planned`` has all other work, begun or not; ``deadlines`` limit arrivals."""
    fixed = {n for n in planned if n in fixed} | _in_loads(problem, planned)
    latest = put_off(problem, planned, fixed, dict.fromkeys(planned, NEVER), deadlines)
    early = _Sweep(problem, planned, latest, fixed, new).run()
    arrivals = {n: early[n].arrival for n in new if problem.operations[n].completed_orders}
    targets = {number: place.start for number, place in planned.items()} | dict.fromkeys(new, NEVER)
    return put_off(problem, early, fixed, targets, {**deadlines, **arrivals})


def _in_loads(problem: Problem, placed: Placements) -> set[int]:
    """The operations that share a load. They stay, since none can move without the others."""
    return {number for load in shared_in(problem, placed).loads if len(load) > 1 for number in load}


def put_off(
    problem: Problem,
    placed: Placements,
    fixed: Container[int],
    targets: Mapping[int, int],
    deadlines: Mapping[int, int],
) -> Placements:
    """Delay each operation towards its target start, as far as the same sequences allow."""
    placer, later, in_loads = Placer(problem), dict(placed), _in_loads(problem, placed)
    next_on: dict[str | None, int] = {}  # the next start of each machine
    next_family: dict[str | None, tuple[str, int]] = {}
    hours_of = cache(lambda name: changeover_hours(problem.machines_by_name[name]))
    for number, place in placed.items():
        placer.book(number, problem.all_operations[number], place)

    def delayed(number: int, place: Placement) -> Placement:
        op, way = problem.operations[number], way_in(problem, problem.operations[number], place)
        starts = (later[successor].start for successor in op.successors if successor in later)
        arrival = min([deadlines.get(number, NEVER), *starts])
        end = next_on.get(place.machine, NEVER)
        team = problem.team_of(place.crew)
        freed = min((placer.roster.next_start(one, place.start) for one in team), default=NEVER)
        if problem.changeovers and way.duration and place.machine in next_family:
            family, start = next_family[place.machine]
            minutes = problem.changeovers.between(
                place.machine or "", way.machine or "", way.family or op.item, family
            ).time
            end = min(end, hours_of(place.machine).before(start, minutes))

        if not placer.fits_for_ever(way, place.machine):
            return place
        return placer.latest(way, place, Placement(None, targets[number], end, arrival), freed)

    for number in sorted(placed, key=lambda one: (placed[one].span, one), reverse=True):
        op, place = problem.all_operations[number], placed[number]
        is_free = not (number in fixed or number in in_loads or op.progress)
        if is_free and targets.get(number, -NEVER) > place.start:
            placer.roster.cancel(number)
            place = later[number] = delayed(number, place)
            placer.book(number, op, place)
        if machine := problem.queue_of(place.machine):
            next_on[machine] = place.start
        if problem.queue_of(place.machine) and place.end > place.start:
            next_family[place.machine] = problem.family_of(op, place), place.start
    return later


class _Sweep:
    def __init__(
        self,
        problem: Problem,
        planned: Placements,
        latest: Placements,
        fixed: Container[int],
        new: Sequence[int],
    ) -> None:
        self._problem, self._planned, self._latest, self._fixed = problem, planned, latest, fixed
        self._queues, self._placer = Queues(problem), Placer(problem)
        self._tails = tails_of(problem, new)
        self._placed = {
            n: op.progress for n, op in enumerate(problem.all_operations) if op.progress
        }
        self._waiting = [n for n in new if self._is_eligible(n)]
        self._order = sorted(planned, key=lambda one: (planned[one].span, one))
        self._ahead: dict[str | None, list[int]] = {}  # on each machine and member, the next last
        for number in reversed(self._order):
            for name in units_of(problem, planned[number]):
                self._ahead.setdefault(name, []).append(number)
        self._hours_of = cache(lambda name: changeover_hours(problem.machines_by_name[name]))
        self._ways_of, self._kept = cache(self._ways), shared_in(problem, planned).runs

    def run(self) -> Placements:
        for number in (one for one in self._order if one in self._fixed):
            self._queues.reserve(number, self._planned[number])
        for number in self._order:
            old = self._planned[number]
            is_free = number not in self._fixed and number not in self._placed
            while self._slip_in(place := self._soonest(number, old) if is_free else old):
                pass
            self._add(number, place)
            for name in units_of(self._problem, old):
                self._ahead[name].pop()
        while self._waiting:
            number = max(self._waiting, key=self._tails.__getitem__)
            fits = (self._soonest(number, way) for way in self._ways_of(number))
            self._add_new(number, min(fits, key=lambda one: one.arrival))
        return self._placed

    def _slip_in(self, old: Placement) -> bool:
        """If there is room, place a new operation that would otherwise wait for this one."""
        units = set(units_of(self._problem, old))
        for number in sorted(self._waiting, key=lambda one: -self._tails[one]):
            ways = self._ways_of(number)
            meets = (not units.isdisjoint(units_of(self._problem, way)) for way in ways)
            if self._ready(number) < old.end and any(meets):
                fits = sorted(
                    (self._soonest(number, way) for way in ways), key=lambda one: one.arrival
                )
                for place in fits:
                    if place.start < old.end and self._leaves_room(number, place):
                        self._add_new(number, place)
                        return True
        return False

    def _leaves_room(self, number: int, place: Placement) -> bool:
        problem, op, latest = self._problem, self._problem.operations[number], self._latest
        way, on_machine = problem.way_of(op, place), self._ahead.get(place.machine, [])
        stints = stints_of(problem, way, place)
        attending = ((self._ahead.get(one.member), one.end) for one in stints)
        for ahead, time in ((on_machine, place.end), *attending):
            if ahead and latest[ahead[-1]].start < time:
                return False
        following = next((n for n in reversed(on_machine) if latest[n].end > latest[n].start), None)
        if following is not None and way.machine in problem.keeping:
            other = problem.all_operations[following]
            if following in self._kept or other.tool == op.tool:
                return False  # its setup would change
        if not problem.changeovers or following is None or not way.duration:
            return True
        family = problem.family_of(problem.all_operations[following], latest[following])
        minutes = problem.changeovers.between(
            place.machine or "", way.machine or "", way.family or op.item, family
        ).time
        return self._hours_of(place.machine).after(place.end, minutes) <= latest[following].start

    def _ways(self, number: int) -> list[Placement]:
        return untimed_ways(self._problem, self._placer, self._problem.operations[number])

    def _ready(self, number: int) -> int:
        problem = self._problem
        fed = (self._placed[predecessor].arrival for predecessor in problem.predecessors[number])
        return max(problem.now, problem.operations[number].release, *fed)

    def _soonest(self, number: int, like: Placement) -> Placement:
        untimed = like._replace(start=NEVER, end=NEVER + like.end - like.start)
        ready = max(self._ready(number), *self._queues.limits(number, untimed).values())
        if ready == like.start and self._queues.has_members(number, like):
            return like
        return self._queues.soonest(number, untimed, ready)

    def _add(self, number: int, place: Placement) -> None:
        self._placed[number] = place
        self._queues.add(number, place)
        successors = self._problem.all_operations[number].successors
        self._waiting += (
            one
            for one in successors
            if one in self._tails and one not in self._waiting and self._is_eligible(one)
        )

    def _is_eligible(self, number: int) -> bool:
        predecessors = self._problem.predecessors[number]
        return number not in self._placed and all(
            predecessor in self._placed for predecessor in predecessors
        )

    def _add_new(self, number: int, place: Placement) -> None:
        self._add(number, place)
        self._waiting.remove(number)

"""A tiny problem's optimum, by a CP-SAT model that walks each calendar minute by minute.

An operation changes hands only when a member goes off duty, and then somebody must take over at
once. So the model lacks the schedules in which a job pauses because all who may attend are busy.
"""

from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, combinations, permutations, product, zip_longest
from math import lcm
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from gast_deap import Problem, Schedule
from gast_deap.problems import Hours, Machine, Operation, Option, Placement, Seat, Stint

WHOLE = 100  # a member, in the units of the model's shares

Team = frozenset[tuple[str, float]]  # its members with their shares


class _Slot(NamedTuple):
    """One way to do an operation, and when."""

    way: Option
    place: Placement
    is_kept: bool = False
    load: tuple[int, ...] = ()  # of several operations, whose first holds the machine and the team
    stints: tuple[Stint, ...] = ()


class _Minutes:
    """Every rule of time, by looking at single minutes."""

    def __init__(self, problem: Problem, horizon: int) -> None:
        self._problem, self.horizon = problem, horizon
        self.shop = self._flags(problem.hours)
        units = (*problem.machines, *problem.members)
        self.works = {None: self.shop} | {unit.name: self._flags(unit.hours) for unit in units}
        self.down = {unit.name: self._down(unit) for unit in units}
        for name in problem.members_by_name:
            pairs = zip(self.works[name], self.down[name], strict=True)
            self.works[name] = [works and not down for works, down in pairs]

    def _flags(self, hours: Hours | None) -> list[bool]:
        return [not hours or hours.between(t, t + 1) == 1 for t in range(self.horizon)]

    def _down(self, unit: Machine) -> list[bool]:
        stops = self._flags(unit.stops) if unit.stops else [False] * self.horizon
        return [on or any(a <= t < b for a, b in unit.downtime) for t, on in enumerate(stops)]

    def open_until(self, machine: str) -> list[int]:
        pairs = zip(self.works[machine], self.down[machine], strict=True)
        return [0, *accumulate(works and not down for works, down in pairs)]

    def _walk(self, time: int, length: int, *calendars: list[bool]) -> int:
        while length and time < self.horizon:
            length, time = length - all(flags[time] for flags in calendars), time + 1
        return time if not length else self.horizon

    def _relays(
        self, way: Option, machine: str | None, time: int, left: int, held: dict[Any, Stint]
    ) -> Iterator[tuple[Stint, ...]]:
        """Each way to attend the minutes that are left. ``held`` has the stints under way."""
        teams = _teams(self._problem, way.needs)
        while left and time < self.horizon:
            present = [team for team in teams if all(self.works[one][time] for one, _ in team)]
            if self.works[machine][time] and frozenset(held) in present:
                held = {seat: stint._replace(end=time + 1) for seat, stint in held.items()}
                left -= 1
            elif self.works[machine][time] and present:
                staying = {seat for seat in held if self.works[held[seat].member][time]}
                for team in [team for team in present if staying <= team] or present:
                    done = tuple(stint for seat, stint in held.items() if seat not in team)
                    new = {(one, share): Stint(one, time, time, share) for one, share in team}
                    going_on = {seat: held.get(seat, new[seat]) for seat in sorted(team)}
                    later = self._relays(way, machine, time, left, going_on)
                    yield from (done + stints for stints in later)
                return
            time += 1
        if not left:
            yield tuple(held.values())

    def slot(
        self, way: Option, machine: str | None, stints: tuple[Stint, ...], start: int
    ) -> _Slot | None:
        freed = max((stint.end for stint in stints), default=start)
        team = [stint.member for stint in stints if stint.start == start]
        end = dried = self._walk(freed, way.duration - way.attended, self.works[machine])
        if way.wait and (calendar := self._problem.calendar):
            ended = calendar.moment(end, ending=way.duration > 0)
            dried = calendar.minute(ended + way.wait * timedelta(minutes=1))
        else:
            dried += way.wait
        arrival = self._walk(dried, way.transfer, self.shop)
        if arrival >= self.horizon or not self.works[machine][start] or (stints and not team):
            return None
        if way.is_unbroken and self._on_the_clock(start, end) > way.duration:
            return None
        if machine and (any(self.down[machine][start:end]) or self._is_within_stop(machine, start)):
            return None
        place = Placement(machine, start, end, arrival, "; ".join(team) or None, stints)
        return _Slot(way, place, stints=stints)

    def _on_the_clock(self, start: int, end: int) -> float:
        if not (calendar := self._problem.calendar) or start == end:
            return end - start
        return (calendar.moment(end, ending=True) - calendar.moment(start)) / timedelta(minutes=1)

    def _is_within_stop(self, name: str, time: int) -> bool:
        unit = self._problem.machines_by_name[name]
        in_stop = unit.stops is not None and unit.stops.between(time - 1, time + 1) == 2
        return in_stop or any(begin < time < end for begin, end in unit.downtime)

    def slots(self, number: int) -> list[_Slot]:
        problem, op = self._problem, self._problem.operations[number]
        return [
            slot._replace(
                is_kept=is_kept,
                load=load,
                place=slot.place._replace(crew=None, stints=()) if not own.seats else slot.place,
            )
            for own in op.options
            for way, is_kept, load in _variants(problem, number, own)
            for unit in (problem.machine_groups[way.machine] if way.machine else [None])
            for start in range(max(op.release, unit.ready if unit else 0), self.horizon)
            for stints in self._relays(way, unit and unit.name, start, way.attended, {})
            if (slot := self.slot(way, unit and unit.name, stints, start))
        ]


@lru_cache(64)
def _teams(problem: Problem, needs: tuple[Seat, ...]) -> list[Team]:
    choices = product(*(problem.qualified[seat.name] for seat in needs))
    shares = [seat.share for seat in needs]
    teams = (zip(team, shares, strict=True) for team in choices if len({*team}) == len(needs))
    return list(dict.fromkeys(map(frozenset, teams)))


def _variants(
    problem: Problem, number: int, way: Option
) -> Iterator[tuple[Option, bool, tuple[int, ...]]]:
    """Alone, with a kept setup, and in each load. No machine here both keeps and shares."""
    yield way, False, ()
    if way.machine in problem.keeping and way.setup:
        run = way.duration - int(way.setup)
        yield way._replace(duration=run, attended=run * (way.attended == way.duration)), True, ()
    if way.machine not in problem.sharing:
        return
    alike = {
        other: one
        for other, op in enumerate(problem.operations)
        for one in op.options
        if one.share and one.duration and (one.machine, one.family) == (way.machine, way.family)
    }
    for load in (load for n in range(2, 5) for load in combinations(alike, n) if number in load):
        ways = [alike[other] for other in load]
        crewed = [one for one in ways if one.seats]
        if sum(one.share for one in ways) <= 1 and len({one.needs for one in crewed}) < 2:
            length, lead = max(one.duration for one in ways), [*crewed, way][0]
            attended = max(length if one.attended == one.duration else one.attended for one in ways)
            joint = way._replace(duration=length, attended=attended, crew=lead.crew)
            is_unbroken = any(one.is_unbroken for one in ways)
            joint = joint._replace(helpers=lead.helpers, seat_shares=lead.seat_shares)
            yield joint._replace(is_unbroken=is_unbroken), False, load


class _Task:
    def __init__(self, model: Any, number: int, slots: list[_Slot], horizon: int) -> None:
        self.slots, self._model, self._horizon = slots, model, horizon
        self.holds = [slot.load[:1] in ((), (number,)) for slot in slots]
        self.index = model.new_int_var(0, len(slots) - 1, "")
        times = zip(*(slot.place.times for slot in slots), strict=True)
        self.start, self.end, self.arrival = (self.column(list(values)) for values in times)

    def column(self, values: list[int]) -> Any:
        variable = self._model.new_int_var(min(values), max(values), "")
        self._model.add_element(self.index, values, variable)
        return variable

    def flag(self, values: list[bool]) -> Any:
        variable = self._model.new_bool_var("")
        self._model.add_element(self.index, list(map(int, values)), variable)
        return variable

    def interval(self, start: Any, end: Any, uses: list[bool]) -> Any:
        length = self._model.new_int_var(0, self._horizon, "")
        is_used = self.flag([one and holds for one, holds in zip(uses, self.holds, strict=True)])
        return self._model.new_optional_interval_var(start, length, end, is_used, "")

    def stints(self, member: str) -> Iterator[tuple[Any, Any]]:
        """The member's first stint with its share, then the second, and so on."""
        own = [[one for one in slot.stints if one.member == member] for slot in self.slots]
        for turn in zip_longest(*own, fillvalue=Stint(member, 0, 0, 0)):
            _, starts, ends, shares = map(list, zip(*turn, strict=True))
            interval = self.interval(
                self.column(starts), self.column(ends), list(map(bool, shares))
            )
            yield interval, self.column([round(WHOLE * share) for share in shares])


def _affordable(op: Operation, slots: list[_Slot], known: Schedule) -> list[_Slot]:
    """Without those whose own earliness or tardiness is dearer than a whole known schedule."""
    most = known.cost * known.problem.minutes_per_day + 1e-6
    gaps = (slot.place.arrival - (op.due or 0) for slot in slots)
    early = op.earliness_rate * (not op.shares_end)
    own = (max(op.tardiness_rate * gap, -early * gap) for gap in gaps)
    return [slot for slot, cost in zip(slots, own, strict=True) if cost <= most]


def optimum(problem: Problem, known: Schedule, seconds: float = 120) -> Schedule:
    """The best schedule that ends within a generous time of ``known`` and of the due dates."""
    horizon = 60 + max(*(place.arrival for place in known.placements), 70)
    model: Any = cp_model.CpModel()
    minutes = _Minutes(problem, horizon)
    tasks = [
        _Task(model, n, _affordable(op, minutes.slots(n), known), horizon)
        for n, op in enumerate(problem.operations)
    ]
    terms: list[tuple[float, Any]] = []
    for number, (op, task) in enumerate(zip(problem.operations, tasks, strict=True)):
        for successor in op.successors:
            model.add(tasks[successor].start >= task.arrival)
        if (ends := problem.joint_ends.get(number, (number,)))[0] == number:
            completion = model.new_int_var(0, horizon, "")
            model.add_max_equality(completion, [tasks[end].arrival for end in ends])
            terms += _priced(model, op, tasks, completion, horizon)
        for fee in {slot.way.cost for slot in task.slots} - {0}:
            is_paid = task.flag([slot.way.cost == fee for slot in task.slots])
            terms.append((fee * problem.minutes_per_day, is_paid))
    _add_loads(model, tasks)
    for unit in (one for one in problem.machines if one.group not in problem.unlimited):
        uses = [[slot.place.machine == unit.name for slot in task.slots] for task in tasks]
        model.add_no_overlap(
            task.interval(task.start, task.end, on) for task, on in zip(tasks, uses, strict=True)
        )
        if problem.changeovers or unit.group in problem.keeping:
            terms += _add_sequence(model, problem, unit, tasks, minutes.open_until(unit.name))
    for unit in problem.members:
        if held := [pair for task in tasks for pair in task.stints(unit.name)]:
            model.add_cumulative(*zip(*held, strict=True), WHOLE)
    rates = [Fraction(rate).limit_denominator(100_000) for rate, _ in terms]
    scale = lcm(*(rate.denominator for rate in rates))
    model.minimize(sum(int(r * scale) * term for r, (_, term) in zip(rates, terms, strict=True)))
    solver: Any = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.cp_model_probing_level = 1, 0
    solver.parameters.cp_model_presolve, solver.parameters.symmetry_level = False, 0
    solver.parameters.linearization_level, solver.parameters.max_deterministic_time = 0, 1
    if solver.solve(model) != cp_model.OPTIMAL:  # the bare search is usually the quickest
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, seconds
        if solver.solve(model) in (cp_model.FEASIBLE, cp_model.UNKNOWN):
            raise TimeoutError
    best = Schedule(problem, [task.slots[solver.value(task.index)].place for task in tasks])
    assert abs(best.cost - solver.objective_value / scale / problem.minutes_per_day) < 1e-6
    return best


def _priced(
    model: Any, op: Operation, tasks: list[_Task], completion: Any, horizon: int
) -> Iterator[tuple[float, Any]]:
    yield from ((rate, tasks[successor].start - completion) for successor, rate in op.links)
    for _, due, early, late in op.dates:
        for rate, sign in ((early, -1), (late, 1)):
            gap = model.new_int_var(0, horizon + abs(due), "")
            model.add_max_equality(gap, [0, sign * (completion - due)])
            yield rate, gap


def _add_loads(model: Any, tasks: list[_Task]) -> None:
    """All of a load's lots are in it or none, at one time, on one machine and with one team."""
    turns: dict[object, int] = {}
    for load in {slot.load for task in tasks for slot in task.slots} - {()}:
        columns = [
            tasks[number].column(
                [
                    turns.setdefault((s.place[:2], s.stints), len(turns) + 1) * (s.load == load)
                    for s in tasks[number].slots
                ]
            )
            for number in load
        ]
        for column in columns[1:]:
            model.add(column == columns[0])


def _add_sequence(
    model: Any, problem: Problem, unit: Machine, tasks: list[_Task], open_until: list[int]
) -> list[tuple[float, Any]]:
    """A circuit through the work of some length on one machine; node 0 is its first setup."""
    families, starts, ends = {0: unit.family}, {}, {0: open_until[unit.ready]}
    arcs, terms, kept = [(0, 0, model.new_bool_var(""))], [], {}
    tools = [None, *((op.item, op.step) for op in problem.operations)]
    for node, (op, task) in enumerate(zip(problem.operations, tasks, strict=True), 1):
        counts = [slot.place.machine == unit.name and slot.way.duration > 0 for slot in task.slots]
        counts = [one and holds for one, holds in zip(counts, task.holds, strict=True)]
        if any(counts):
            if unit.group in problem.keeping and task.slots[counts.index(True)].way.setup:
                kept[node] = task.flag([slot.is_kept for slot in task.slots])
            families[node] = task.slots[counts.index(True)].way.family or op.item
            starts[node] = task.column([open_until[slot.place.start] for slot in task.slots])
            ends[node] = task.column([open_until[slot.place.end] for slot in task.slots])
            arcs.append((node, node, ~task.flag(counts)))
            model.add_implication(arcs[0][2], arcs[-1][2])
    for old, new in permutations(families, 2):
        arcs.append((old, new, follows := model.new_bool_var("")))
        if new in kept:
            model.add(kept[new] == int(tools[old] == tools[new])).only_enforce_if(follows)
        if new:
            names = unit.name, unit.group, families[old], families[new] or ""
            time, cost = problem.changeovers.between(*names) if problem.changeovers else (0, 0)
            model.add(starts[new] >= ends[old] + time).only_enforce_if(follows)
            terms.append((cost * problem.minutes_per_day, follows))
    model.add_circuit(arcs)
    return terms

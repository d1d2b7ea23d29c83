"""A tiny problem's optimum, by a CP-SAT model that walks each calendar minute by minute."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction
from itertools import accumulate, combinations, permutations, product
from math import lcm
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from gast_deap import Problem, Schedule
from gast_deap.problems import Hours, Machine, Operation, Option, Placement


class _Slot(NamedTuple):
    """One way to do an operation, and when."""

    way: Option
    place: Placement
    freed: int
    is_kept: bool = False
    load: tuple[int, ...] = ()  # of several operations, whose first holds the machine and the team
    team: tuple[str, ...] = ()


class _Minutes:
    """Every rule of time, by looking at single minutes."""

    def __init__(self, problem: Problem, horizon: int) -> None:
        self._problem, self.horizon = problem, horizon
        self.shop = self._flags(problem.hours)
        units = (*problem.machines, *problem.members)
        self.works = {None: self.shop} | {unit.name: self._flags(unit.hours) for unit in units}
        self.down = {unit.name: self._down(unit) for unit in units}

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

    def slot(
        self, way: Option, machine: str | None, team: tuple[str, ...], start: int
    ) -> _Slot | None:
        first = [self.works[unit] for unit in (machine, *team)]
        freed = self._walk(start, way.attended, *first)
        end = dried = self._walk(freed, way.duration - way.attended, self.works[machine])
        if way.wait and (calendar := self._problem.calendar):
            ended = calendar.moment(end, ending=way.duration > 0)
            dried = calendar.minute(ended + way.wait * timedelta(minutes=1))
        else:
            dried += way.wait
        arrival = self._walk(dried, way.transfer, self.shop)
        if arrival >= self.horizon or not all(flags[start] for flags in first):
            return None
        if way.is_unbroken and self._on_the_clock(start, end) > way.duration:
            return None
        for unit, until in ((machine, end), *((member, freed) for member in team)):
            if unit and (any(self.down[unit][start:until]) or self._is_within_stop(unit, start)):
                return None
        crew = "; ".join(team) or None
        return _Slot(way, Placement(machine, start, end, arrival, crew), freed, team=team)

    def _on_the_clock(self, start: int, end: int) -> float:
        if not (calendar := self._problem.calendar) or start == end:
            return end - start
        return (calendar.moment(end, ending=True) - calendar.moment(start)) / timedelta(minutes=1)

    def _is_within_stop(self, name: str, time: int) -> bool:
        unit = {**self._problem.machines_by_name, **self._problem.members_by_name}[name]
        in_stop = unit.stops is not None and unit.stops.between(time - 1, time + 1) == 2
        return in_stop or any(begin < time < end for begin, end in unit.downtime)

    def slots(self, number: int) -> list[_Slot]:
        problem, op = self._problem, self._problem.operations[number]
        return [
            slot._replace(
                is_kept=is_kept,
                load=load,
                place=slot.place._replace(crew=None) if not own.seats else slot.place,
            )
            for own in op.options
            for way, is_kept, load in _variants(problem, number, own)
            for unit in (problem.machine_groups[way.machine] if way.machine else [None])
            for team in _teams(problem, way)
            for start in range(max(op.release, unit.ready if unit else 0), self.horizon)
            if (slot := self.slot(way, unit and unit.name, team, start))
        ]


def _teams(problem: Problem, way: Option) -> Iterator[tuple[str, ...]]:
    each = (combinations(problem.crews[crew], n) for crew, n in Counter(way.seats).items())
    return (tuple(one.name for part in team for one in part) for team in product(*each))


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
        if sum(one.share for one in ways) <= 1 and len({one.seats for one in crewed}) < 2:
            length, lead = max(one.duration for one in ways), [*crewed, way][0]
            attended = max(length if one.attended == one.duration else one.attended for one in ways)
            joint = way._replace(duration=length, attended=attended, crew=lead.crew)
            is_unbroken = any(one.is_unbroken for one in ways)
            yield joint._replace(helpers=lead.helpers, is_unbroken=is_unbroken), False, load


class _Task:
    def __init__(self, model: Any, number: int, slots: list[_Slot], horizon: int) -> None:
        self.slots, self._model, self._horizon = slots, model, horizon
        self.holds = [slot.load[:1] in ((), (number,)) for slot in slots]
        self.index = model.new_int_var(0, len(slots) - 1, "")
        self.start, self.end, self.arrival, self.freed = (
            self.column([(*slot.place[1:4], slot.freed)[place] for slot in slots])
            for place in range(4)
        )

    def column(self, values: list[int]) -> Any:
        variable = self._model.new_int_var(min(values), max(values), "")
        self._model.add_element(self.index, values, variable)
        return variable

    def flag(self, values: list[bool]) -> Any:
        variable = self._model.new_bool_var("")
        self._model.add_element(self.index, list(map(int, values)), variable)
        return variable

    def interval(self, end: Any, uses: list[bool]) -> Any:
        length = self._model.new_int_var(0, self._horizon, "")
        is_used = self.flag([one and holds for one, holds in zip(uses, self.holds, strict=True)])
        return self._model.new_optional_interval_var(self.start, length, end, is_used, "")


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
            task.interval(task.end, on) for task, on in zip(tasks, uses, strict=True)
        )
        if problem.changeovers or unit.group in problem.keeping:
            terms += _add_sequence(model, problem, unit, tasks, minutes.open_until(unit.name))
    for unit in problem.members:
        model.add_no_overlap(
            task.interval(task.freed, [unit.name in slot.team for slot in task.slots])
            for task in tasks
        )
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
                    turns.setdefault((s.place[:2], s.team), len(turns) + 1) * (s.load == load)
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

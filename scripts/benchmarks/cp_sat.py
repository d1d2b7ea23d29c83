"""The problem as a CP-SAT model: the peer of the benchmarks, and an oracle of the tests."""

from fractions import Fraction
from itertools import pairwise, permutations
from math import ceil, lcm
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from gast_deap import Problem, Schedule
from gast_deap.problems import Machine, Operation, Option, Placement, shared_in

FULL = 720_720  # parts of a load


class Answer(NamedTuple):
    schedule: Schedule | None
    is_optimal: bool
    history: list[tuple[float, float]]


class _Task(NamedTuple):
    start: Any
    arrival: Any
    choices: dict[str | None, Any]


class _Model:
    def __init__(self, problem: Problem, hint: Schedule | None) -> None:
        self.problem = problem
        self.model: Any = cp_model.CpModel()
        assert not problem.has_own_hours and not any(unit.downtime for unit in problem.members)
        self._attended: dict[str, list[Any]] = {}
        self._hints = hint.placements if hint else None
        self._shared = hint.shared if hint else None
        # For each machine and kind of work: operations, with whether they keep a setup or ride.
        self._sharers: dict[tuple[str, object], dict[int, Any]] = {}
        self._horizon = _horizon(problem)
        self._intervals: dict[str, list[Any]] = {machine.name: [] for machine in problem.machines}
        self.tasks = [self._add_task(n, op) for n, op in enumerate(problem.all_operations)]
        for op, task in zip(problem.all_operations, self.tasks, strict=True):
            for successor in (one for one in op.successors if one < len(problem.operations)):
                self.model.add(self.tasks[successor].start >= task.arrival)
        for (name, _), sharers in self._sharers.items():
            self._add_sharing(name, sharers)
        for name, intervals in self._intervals.items():
            self.model.add_no_overlap(intervals + self._blocked(name))
        for crew, members in problem.crews.items():
            attended = self._attended.get(crew, [])
            self.model.add_cumulative(attended, [1] * len(attended), len(members))
        fees = [fee for unit in problem.machines for fee in self._add_changeovers(unit)]
        self.unit = self._add_objective(fees)

    def _variable(self, low: int, high: int, hint: int | None) -> Any:
        variable = self.model.new_int_var(low, high, "")
        if hint is not None:
            self.model.add_hint(variable, hint)
        return variable

    def _add_task(self, number: int, op: Operation) -> _Task:
        if op.progress:
            return _Task(op.progress.start, op.progress.arrival, {})
        hint, model = self._hints and self._hints[number], self.model
        first = max(op.release, self.problem.now)
        start = self._variable(first, self._horizon, hint.start if hint else None)
        units = [
            (unit, way)
            for way in op.options
            for unit in (self.problem.machine_groups[way.machine] if way.machine else [None])
        ]
        choices, lag = {}, 0
        for unit, way in units:
            name, chosen = unit.name if unit else None, True
            if len(units) > 1:
                chosen = self._variable(0, 1, int(hint.machine == name) if hint else None)
            choices[name], lag = chosen, lag + chosen * (way.duration + way.wait + way.transfer)
            if unit:
                model.add(start >= unit.ready).only_enforce_if(chosen)
            if unit and (shares := self._shares(number, unit, way)) is not None:
                alone = self._variable(0, 1, None)
                model.add(alone + shares == chosen)
                if unit.group in self.problem.keeping:
                    self._occupy(unit, way.kept(), start, shares)
                    lag -= shares * (way.duration - way.kept().duration)
                chosen = alone
            self._occupy(unit, way, start, chosen)
        model.add_exactly_one(choices.values())
        return _Task(start, start + lag, choices)

    def _occupy(self, unit: Machine | None, way: Option, start: Any, chosen: Any) -> None:
        interval = self.model.new_optional_fixed_size_interval_var
        for crew in way.seats:
            self._attended.setdefault(crew, []).append(interval(start, way.attended, chosen, ""))
        if unit:
            self._intervals[unit.name].append(interval(start, way.duration, chosen, ""))

    def _shares(self, number: int, unit: Machine, way: Option) -> Any:
        """Whether it keeps a setup, or rides in an equally long load. None if it can do neither."""
        op, shared = self.problem.operations[number], self._shared
        if unit.group in self.problem.keeping and way.setup:
            kind: object = op.item, op.step
        elif unit.group in self.problem.sharing and 0 < way.share < 1:
            kind = way.family or op.item, way.duration
        else:
            return None
        hint = None
        if shared and self._hints:
            does_share = number in shared.runs or shared.load_of(number)[0] != number
            hint = int(does_share and self._hints[number].machine == unit.name)
        shares = self._variable(0, 1, hint)
        self._sharers.setdefault((unit.name, kind), {})[number] = shares
        return shares

    def _hinted_pairs(self, name: str) -> set[tuple[int, int]]:
        on = sorted((p.start, n) for n, p in enumerate(self._hints or ()) if p.machine == name)
        if self._shared and self.problem.group_of(name) in self.problem.sharing:
            return {(self._shared.load_of(number)[0], number) for _, number in on}
        return set(pairwise(number for _, number in on))

    def _add_sharing(self, name: str, sharers: dict[int, Any]) -> None:
        """Each that shares does so with one other. Between two of a run, the machine is held."""
        model, problem = self.model, self.problem
        hinted = self._hinted_pairs(name)
        pairs = {
            pair: self._variable(0, 1, int(pair in hinted) if self._hints else None)
            for pair in permutations(sharers, 2)
        }
        ways = {n: problem.way_of(problem.operations[n], Placement(name, 0, 0, 0)) for n in sharers}
        for number, shares in sharers.items():
            task, way = self.tasks[number], ways[number]
            others = {other: pairs[number, other] for other in sharers if other != number}
            model.add(sum(pairs[other, number] for other in others) == shares)
            if way.machine in problem.keeping:
                end, gap, until = (model.new_int_var(0, self._horizon, "") for _ in range(3))
                is_followed = model.new_bool_var("")
                model.add(sum(others.values()) == is_followed)
                model.add(is_followed <= task.choices[name])
                model.add(end == task.arrival - way.wait - way.transfer).only_enforce_if(
                    is_followed
                )
                held = model.new_optional_interval_var(end, gap, until, is_followed, "")
                self._intervals[name].append(held)
            else:
                until = task.start
                taken = sum(ceil(ways[one].share * FULL) * rides for one, rides in others.items())
                model.add(taken <= int((1 - way.share) * FULL) * (task.choices[name] - shares))
            for other, follows in others.items():
                model.add(self.tasks[other].start == until).only_enforce_if(follows)

    def _blocked(self, name: str) -> list[Any]:
        facts = (op.progress for op in self.problem.started)
        spans = [(place.start, place.end) for place in facts if place and place.machine == name]
        merged: list[list[int]] = []
        for begin, end in sorted([*spans, *self.problem.machines_by_name[name].downtime]):
            if merged and begin < merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], end)
            else:
                merged.append([begin, end])
        return [self.model.new_fixed_size_interval_var(a, b - a, "") for a, b in merged]

    def _add_changeovers(self, unit: Machine) -> list[tuple[float, Any]]:
        """A circuit through the machine's work, from node 0. Returns the fees."""
        problem, model, changeovers = self.problem, self.model, self.problem.changeovers
        if changeovers is None or not changeovers.concern(unit.name, unit.group):
            return []
        assert not unit.downtime and not problem.started
        nodes: dict[int, tuple[str | None, Any, Any]] = {0: (unit.family, None, unit.ready)}
        arcs, fees = [], []
        for node, (op, task) in enumerate(zip(problem.operations, self.tasks, strict=True), 1):
            way = problem.option_on(op, unit.name)
            if way and way.duration:
                nodes[node] = way.family or op.item, task.start, task.start + way.duration
                if (chosen := task.choices[unit.name]) is not True:
                    arcs.append((node, node, ~chosen))
        hints = self._hints or ()
        hinted = [n for n in nodes if n and hints and hints[n - 1].machine == unit.name]
        tour = set(pairwise([0, *sorted(hinted, key=lambda n: hints[n - 1].start), 0]))
        for old, new in [(0, 0), *permutations(nodes, 2)]:
            arcs.append(
                (old, new, self._variable(0, 1, int((old, new) in tour) if hints else None))
            )
            if new:
                time, cost = changeovers.between(*unit[:2], nodes[old][0], str(nodes[new][0]))
                model.add(nodes[new][1] >= nodes[old][2] + time).only_enforce_if(arcs[-1][2])
                fees += [(cost * problem.minutes_per_day, arcs[-1][2])] if cost else []
            elif not old:
                for node in list(nodes)[1:]:
                    model.add(self.tasks[node - 1].choices[unit.name] == 0).only_enforce_if(
                        arcs[-1][2]
                    )
        model.add_circuit(arcs)
        return fees

    def _add_objective(self, terms: list[tuple[float, Any]]) -> float:
        for number, op in enumerate(self.problem.all_operations):
            arrival = self.tasks[number].arrival
            assert not op.deliveries and not (op.shares_end and any(op.all_rates))
            for successor, rate in (link for link in op.links if link.waiting_rate):
                wait = self.tasks[successor].start - arrival
                terms.append((rate, max(0, wait) if isinstance(wait, int) else wait))
            for rate, sign in ((op.earliness_rate, -1), (op.tardiness_rate, 1)):
                if rate and op.due is not None:
                    hint = (
                        max(0, sign * (self._hints[number].arrival - op.due))
                        if self._hints
                        else None
                    )
                    gap = self._variable(0, 2 * self._horizon + abs(op.due), hint)
                    self.model.add(gap >= sign * (arrival - op.due))
                    terms.append((rate, gap))
        rates = [Fraction(rate).limit_denominator(10**6) for rate, _ in terms]
        scale = lcm(*(rate.denominator for rate in rates))
        self.model.minimize(
            sum(int(rate * scale) * gap for rate, (_, gap) in zip(rates, terms, strict=True))
        )
        return 1 / scale / self.problem.minutes_per_day

    def schedule(self, solver: Any) -> Schedule:
        placements = []
        for op, task in zip(self.problem.operations, self.tasks, strict=False):
            machine = next(name for name, chosen in task.choices.items() if solver.value(chosen))
            way, start = self.problem.option_on(op, machine), solver.value(task.start)
            assert way is not None
            arrival = solver.value(task.arrival)
            placements.append(Placement(machine, start, arrival - way.wait - way.transfer, arrival))
        self._assign_members(placements)
        return Schedule(
            self.problem,
            [*placements, *(op.progress for op in self.problem.started if op.progress)],
        )

    def _assign_members(self, placements: list[Placement]) -> None:
        free_at = dict.fromkeys(self.problem.members_by_name, 0)
        runs = shared_in(self.problem, dict(enumerate(placements))).runs
        for number in sorted(range(len(placements)), key=lambda n: placements[n].start):
            way = self.problem.way_of(self.problem.operations[number], placements[number])
            if number in runs:  # even if the model has overlooked that
                way, place = way.kept(), placements[number]
                placements[number] = place._replace(start=place.end - way.duration)
            team = list[str]()
            for crew in way.seats:
                team.append(min(self.problem.qualified[crew], key=free_at.__getitem__))
                free_at[team[-1]] = placements[number].start + way.attended
            placements[number] = placements[number]._replace(crew="; ".join(team) or None)


def _horizon(problem: Problem) -> int:
    dates = [problem.now, *(max(op.release, op.due or 0) for op in problem.all_operations)]
    dates += [op.progress.arrival for op in problem.started if op.progress]
    dates += [max([m.ready, *(end for _, end in m.downtime)]) for m in problem.machines]
    longest = (
        max((row.time for row in problem.changeovers.rows.values()), default=0)
        if problem.changeovers
        else 0
    )
    return max(dates) + sum(
        longest + max(way.duration + way.wait + way.transfer for way in op.options)
        for op in problem.operations
    )


class _Recorder(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, unit: float) -> None:
        super().__init__()
        self.unit = unit
        self.history: list[tuple[float, float]] = []

    def on_solution_callback(self) -> None:
        self.history.append((self.wall_time, self.objective_value * self.unit))


def solve_with_cp_sat(
    problem: Problem, seconds: float, workers: int = 8, seed: int = 1, hint: Schedule | None = None
) -> Answer:
    """Building the model is not counted. Without a better schedule, the hint is the answer."""
    built = _Model(problem, hint)
    solver: Any = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers, solver.parameters.random_seed = workers, seed
    recorder = _Recorder(built.unit)
    status = solver.solve(built.model, recorder)
    found = [built.schedule(solver)] if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else []
    best = min([*found, *([hint] if hint else [])], key=lambda one: one.cost, default=None)
    return Answer(best, status == cp_model.OPTIMAL, recorder.history)

"""A problem prepared for simulation: running work is not over yet, and all times are drawn."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.choices import Choice, closest, list_choices, with_variants
from gast_deap.engine.arrays.people import People, with_stints
from gast_deap.engine.arrays.plant import plant_of
from gast_deap.engine.arrays.shop import flatten
from gast_deap.engine.arrays.timetables import TimetableBuilder
from gast_deap.engine.plans import Plan, leaders_in
from gast_deap.engine.timeline.infinite_capacity import need_dates
from gast_deap.engine.timeline.state import stints_on
from gast_deap.problems import (
    NEVER,
    NONE,
    Operation,
    Option,
    Placement,
    Placer,
    Problem,
    final_orders,
    paused_hours,
    require_sound,
    way_in,
)

from .events import simulate_runs
from .future_orders import future_orders
from .ranking import LISTS_ONLY, Ranking
from .state import ABSENT, ENTRY, LISTED, DispatchLists, RunState, SimulatedOptions, new_run_state

WIDEST = 6.0  # standard deviations; one draw in a billion lies further out
_GRID = np.linspace(-WIDEST, WIDEST, 2401)
_ABOVE = np.array([math.erfc(z / math.sqrt(2)) / 2 for z in _GRID])  # the chance of a higher draw


class Runs(NamedTuple):
    """A row for each run. Costs are money, without those that are sunk."""

    costs: Array  # of being early, and of being late
    arrivals: Array  # of ``Simulator.lots``
    slopes: Array  # of the mean cost, by each operation's ``not_before``
    last: RunState


class Simulator:
    """Its jobs are those that run, ``problem.operations``, and those of orders still to come.

    Callers see only the middle part, whose options are numbered as the engine's are.
    """

    def __init__(self, problem: Problem) -> None:
        require_sound(problem)
        operations, self._coming = problem.all_operations, future_orders(problem)
        self.running = [n for n, op in enumerate(operations) if op.progress and op.is_running]
        begun = [_running_choice(problem, operations[number]) for number in self.running]
        choices = [*([one] for one in begun), *list_choices(problem)]
        if self._coming.operations:
            choices += list_choices(replace(problem, operations=self._coming.operations, calm=None))
        whole = _with_all_jobs(problem, self.running, self._coming.operations)
        self._flatten(whole, choices)
        self._whole, self._people = whole, People(whole)
        self.first = len(begun)
        self.planned = slice(self.first, self.first + len(problem.operations))
        self.is_fed = np.array(
            [bool(own) for own in problem.predecessors[: len(problem.operations)]]
        )
        self.is_pinned = np.isin(np.arange(len(problem.operations)), list(problem.pinned_starts))
        lots = [(n, name) for n, op in enumerate(whole.operations) for name in op.completed_orders]
        self.lots, self.owners = np.array([n for n, _ in lots], np.int64), [one for _, one in lots]
        last_lots = {order: place for place, order in enumerate(self.owners)}
        final = final_orders(problem)
        served = (final.get(op.order, op.order) for op in problem.operations)
        self.lot_of = np.array([last_lots.get(order, NONE) for order in served], np.int64)
        facts = [fact for n in self.running if (fact := operations[n].progress)]
        self._begun = [fact.start for fact in facts]
        self._least_deviate = [
            _least_deviate(problem, choice.way, place, spread)
            for choice, place, spread in zip(begun, facts, self.ways.spread, strict=False)
        ]

    def _flatten(self, whole: Problem, choices: Sequence[Sequence[Choice]]) -> None:
        variants, timetables = with_variants(whole, choices), TimetableBuilder()
        flat, kinds = variants.choices, variants.kind_of
        placer, people = Placer(whole), People(whole)

        @cache
        def hours(way: Option, machine: int, crew: str | None) -> tuple[int, ...]:
            crew = placer.teams_for(way)[0] if crew and people.is_rostered(way) else crew
            name = Choice(way, machine).machine_name(whole)
            return tuple(map(timetables.number, paused_hours(whole, way, name, crew)))

        columns = [hours(*choice) for choice in flat]
        self.shop = flatten(whole, choices)
        self.plant = plant_of(whole, self.shop, choices, timetables)
        paused = self.plant.options.copy()
        paused["hours"], paused["first_hours"] = np.reshape(columns, (-1, 2))[kinds].T
        self.ways = SimulatedOptions(paused, _teams(flat)[kinds], _spreads(whole, flat)[kinds])
        self.units, self.origins = variants.names(whole), variants.origins

    @property
    def size(self) -> int:
        return len(self.plant.operations)

    def allowed(self, plan: Plan, not_before: Array) -> Array:
        """No job is released after its start, and a pinned one not before it."""
        soonest = np.where(
            self.is_pinned, plan.starts, self.plant.operations["release"][self.planned]
        )
        allowed = np.minimum(np.maximum(not_before, soonest), plan.starts)
        if self._has_loads:  # which have the time of their leaders
            leaders = self._leaders(plan)
            np.maximum.at(allowed, leaders, np.minimum(soonest, plan.starts).astype(allowed.dtype))
            allowed = allowed[leaders]
        return allowed

    @cached_property
    def _has_loads(self) -> bool:
        return bool((self.plant.options["riding"] != NONE).any())

    def _leaders(self, plan: Plan) -> Array:
        return leaders_in(self.plant, plan._replace(options=plan.options + self.first))

    @cached_property
    def _job_of(self) -> Array:
        ops = self.plant.operations
        return np.repeat(np.arange(len(ops)), ops["options_end"] - ops["options_begin"])

    @cached_property
    def _open_options(self) -> Array:
        """One for each machine that can do a job."""
        pairs = np.stack([self._job_of, self.ways.team[: len(self._job_of)]])
        _, firsts = np.unique(pairs, return_index=True, axis=1)
        return firsts

    @cached_property
    def _coming_dates(self) -> Array:
        return need_dates(self.plant)[self.planned.stop :] if self._coming.orders else np.zeros(0)

    def plan_of(self, placements: Sequence[Placement]) -> Plan:
        """The options closest to some placements. Any member of the crew may stand for another."""
        spans, options = self.plant.operations[["options_begin", "options_end"]][self.planned], []
        operations = self._whole.operations[self.planned]
        for (begin, end), op, place in zip(spans.tolist(), operations, placements, strict=False):
            choice = closest(self._whole, self._people, op, self.units[begin:end], place)
            options.append(begin + choice - self.first)
        starts = [place.start for place in placements[: len(spans)]]
        return Plan(np.array(options, np.int64), np.array(starts, np.int64))

    def lists(self, options: Array | None, dates: Array, not_before: Array) -> DispatchLists:
        """Each machine's jobs by date. Without ``options``, a job waits wherever it can be done."""
        ways, is_open = self.plant.options, self._job_of[self._open_options]
        chosen = self._open_options[
            is_open >= (self.first if options is None else self.planned.stop)
        ]
        if options is not None:
            chosen = np.concatenate([options + self.first, chosen])
        jobs, listed = self._job_of[chosen], np.zeros(self.size, LISTED)
        listed["begun"], listed["not_before"][self.planned] = NEVER, not_before
        listed["begun"][: self.first] = self._begun
        listed["leader"], listed["mate"] = np.arange(self.size), NONE
        if options is not None and self._has_loads:
            listed["leader"][self.planned] = self._leaders(Plan(options, dates)) + self.first
        for lot in np.flatnonzero(listed["leader"] != np.arange(self.size)):
            leader = listed[listed["leader"][lot]]
            listed["mate"][lot], leader["mate"] = leader["mate"], lot
        lengths = np.zeros(self.size, np.int64)
        lengths[jobs] = ways["duration"][chosen]
        turns = np.lexsort((lengths[self.first :], np.concatenate([dates, self._coming_dates])))
        listed["turn"][self.first + turns] = np.arange(len(turns))
        order = np.lexsort((listed["turn"][jobs], ways["machine"][chosen]))
        entries = np.zeros(len(chosen), ENTRY)
        entries["job"], entries["option"], entries["twin"] = jobs[order], chosen[order], NONE
        by_job = np.argsort(entries["job"], kind="stable")
        has_twin = np.diff(entries["job"][by_job], append=self.size) == 0
        entries["twin"][by_job[has_twin]] = by_job[np.roll(has_twin, 1)]
        firsts = by_job[~np.roll(has_twin, 1)]
        listed["entry"][entries["job"][firsts]] = firsts
        return DispatchLists(entries, listed)

    def draws(self, runs: int, rng: np.random.Generator, with_coming: bool = False) -> Array:
        """Standard normal draws, in antithetic pairs. Running work lasts at least until now."""
        half = rng.standard_normal(((runs + 1) // 2, self.size)).clip(-WIDEST, WIDEST)
        draws = np.concatenate([half, -half])[:runs]
        for job, least in enumerate(self._least_deviate):
            above = np.interp(draws[:, job], _GRID, _ABOVE) * np.interp(least, _GRID, _ABOVE)
            draws[:, job] = np.interp(-above, -_ABOVE, _GRID)
        if orders := self._coming.orders:
            chance = self._coming.chance if with_coming else 0.0
            stays_away = rng.random((runs, orders[-1] + 1)) >= chance
            draws[:, self.planned.stop :][stays_away[:, self._orders]] = ABSENT
        return draws

    @cached_property
    def _orders(self) -> Array:
        return np.array(self._coming.orders)

    def run(
        self,
        lists: DispatchLists,
        draws: Array,
        state: RunState | None = None,
        ranking: Ranking = LISTS_ONLY,
        rank: Callable[[int], None] | None = None,
    ) -> Runs:
        """``state`` is an earlier run's, whose arrays are used again.

        If the caller ranks the queues, ``rank`` is called with the length of each.
        """
        if draws.shape[1:] != (self.size,):
            raise ValueError(f"a run needs {self.size} draws")
        costs, slopes = np.zeros((len(draws), 2)), np.zeros(self.size)
        arrivals = np.zeros((len(draws), len(self.lots)), np.int64)
        state = state or new_run_state(self.plant, lists)
        arguments = self.plant, self.ways, lists, state, ranking, draws
        while queued := simulate_runs(*arguments, costs, slopes, self.lots, arrivals):
            assert rank
            rank(queued)
        unit = self.shop.unit
        return Runs(costs * unit, arrivals, slopes[self.planned] * unit / len(draws), state)

    def placements(self, state: RunState) -> list[Placement]:
        """What really happened to the running jobs, and then to ``problem.operations``."""
        facts = state.jobs[["option", "start", "end", "arrival"]][: self.planned.stop].tolist()
        units = [self.units[way] for way, *_ in facts]
        for lot, leader in enumerate(state.jobs["leader"][: len(units)].tolist()):
            _, crew = units[lot]
            if crew:
                units[lot] = units[leader]
        places = [
            Placement(machine, start, end, arrival, crew)
            for (machine, crew), (_, start, end, arrival) in zip(units, facts, strict=True)
        ]
        if not self.plant.stint_room:
            return places
        return with_stints(self._whole, places, stints_on(self.plant, state.roster))


_SIMULATORS: WeakKeyDictionary[Problem, Simulator] = WeakKeyDictionary()


def simulator_of(problem: Problem) -> Simulator:
    """Made once in each process."""
    if (simulator := _SIMULATORS.get(problem)) is None:
        simulator = _SIMULATORS[problem] = Simulator(problem)
    return simulator


def _running_choice(problem: Problem, op: Operation) -> Choice:
    place = op.progress
    assert place is not None
    way = way_in(problem, op, place)
    if op.done:  # the routing's time is for the whole lot
        hours, _ = paused_hours(problem, way, place.machine, None)
        duration = min(way.duration, hours.between(place.start, place.end))
        way = way.lasting(duration)._replace(run=None)
    machine = (
        [unit.name for unit in problem.machines].index(place.machine) if place.machine else NONE
    )
    if not (place.crew and way.attended):
        return Choice(way._replace(attended=0), machine)
    return Choice(way, machine, problem.team_of(place.crew)[0])


def _with_all_jobs(
    problem: Problem, running: Sequence[int], coming: Sequence[Operation]
) -> Problem:
    """The problem with running and future jobs as operations. Its numbering suits no search."""
    planned = range(len(problem.operations))
    finished = sorted(set(range(len(planned), len(problem.all_operations))) - set(running))
    known = len(running) + len(planned)
    numbers = {old: new for new, old in enumerate([*running, *planned])}
    numbers.update((old, new) for new, old in enumerate(finished, known + len(coming)))

    def renumbered(number: int) -> Operation:
        return problem.all_operations[number].renumbered(numbers)

    def resumed(number: int) -> Operation:
        op = problem.all_operations[number]._replace(progress=None, release=0, pin=None)
        return op.linked([link for link in op.links if link.successor in planned]).renumbered(
            numbers
        )

    def appended(op: Operation) -> Operation:
        return op.linked([link._replace(successor=known + link.successor) for link in op.links])

    operations = (*map(resumed, running), *map(renumbered, planned), *map(appended, coming))
    started = tuple(map(renumbered, finished))
    return replace(problem, operations=operations, started=started, calm=None)


def _teams(flat: Sequence[Choice]) -> Array:
    numbers: dict[tuple[Option, int], int] = {}
    teams = [numbers.setdefault((one.way, one.machine), len(numbers)) for one in flat]
    return np.array(teams, np.int64)


def _spreads(problem: Problem, flat: Sequence[Choice]) -> Array:
    if (uncertainty := problem.uncertainty) is None:
        return np.zeros(len(flat))
    by_machine = [
        *(uncertainty.spread_on(one.group) for one in problem.machines),
        uncertainty.spread,
    ]
    return np.array(by_machine, float)[np.array([choice.machine for choice in flat], np.int64)]


def _least_deviate(problem: Problem, way: Option, place: Placement, spread: float) -> float:
    """The draw with which running work would end just now."""
    machine_hours, attended_hours = paused_hours(problem, way, place.machine, place.crew)
    hours = attended_hours if way.attended == way.duration else machine_hours
    done = hours.between(place.start, problem.now) / max(1, way.duration)
    return math.log(done) / spread if done > 0 and spread else -WIDEST

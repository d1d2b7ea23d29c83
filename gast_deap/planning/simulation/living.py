"""One life of an order book: a new plan each morning, and each day the dispatch rule."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.simulation.mrp import mrp_lists
from gast_deap.engine.simulation.rule_runs import Rule, rule_runner_of
from gast_deap.engine.simulation.simulator import Simulator, simulator_of
from gast_deap.engine.simulation.state import ABSENT, DispatchLists, RunState
from gast_deap.problems import (
    NEVER,
    Operation,
    Placement,
    Problem,
    Schedule,
    arrival_after,
    in_tree_order,
    running_until,
    with_handovers,
)
from gast_deap.running.result import Result

Facts = dict[int, Placement]  # what really happens, by the numbers of ``all_operations``
Planner = Callable[[Problem, Schedule | None], Result]


def luck_of(problem: Problem, rng: np.random.Generator) -> Array:
    """A standard normal draw for each of ``all_operations``."""
    floor, luck = simulator_of(problem), np.zeros(len(problem.all_operations))
    luck[_jobs(problem, floor)] = floor.draws(1, rng)[0, : floor.planned.stop]
    return luck


def under_mrp(problem: Problem, luck: Array, allowance: int) -> Facts:
    floor = simulator_of(problem)
    jobs = _jobs(problem, floor)
    day = _run(floor, mrp_lists(floor, allowance), luck[jobs])
    return _reported(problem) | dict(zip(jobs, floor.placements(day), strict=True))


def under_rule(problem: Problem, luck: Array, rule: Rule, allowance: int | None = None) -> Facts:
    """Jobs are released as soon as they can be or, with an ``allowance``, on MRP's dates."""
    runner = rule_runner_of(problem)
    simulator, draws = runner.simulator, runner.exact_times.copy()
    jobs = _jobs(problem, simulator)
    draws[0, : len(jobs)] = luck[jobs]
    lists = None if allowance is None else mrp_lists(simulator, allowance)
    placements = simulator.placements(runner.run(rule, draws, lists).last)
    return _reported(problem) | dict(zip(jobs, placements, strict=True))


class Life:
    """Iterating gives each morning's result, and lives the day after it."""

    def __init__(self, book: Problem, luck: Array, planner: Planner) -> None:
        self._book, self._luck, self._planner = book, luck, planner
        self.facts = _reported(book)
        self._running = set(simulator_of(book).running)  # their ends are not drawn yet

    def __iter__(self) -> Iterator[Result]:
        book, now, previous = self._book, self._book.now, None
        while len(self.facts) < len(book.all_operations) or self._running:
            problem, numbers = self._as_known(now)
            tomorrow, awaited = next_morning(book, now), NEVER
            if problem.operations or self._running:
                yield (result := self._planner(problem, previous))
                previous = result.schedule
                awaited = self._live(previous, numbers, tomorrow)
            unknown = (order.release for order in book.all_orders if order.release > now)
            now = _morning_for(book, tomorrow, awaited, min(unknown, default=NEVER))

    def _as_known(self, now: int) -> tuple[Problem, list[int]]:
        """With it come the book's numbers of its operations."""
        book, facts = self._book, self.facts
        busy = {book.all_operations[number].order for number in facts}
        known = {one.name for one in book.all_orders if one.release <= now or one.name in busy}
        # An order makes known the lots that it takes from.
        while suppliers := {one.order for one in book.pegs if one.for_order in known} - known:
            known |= suppliers
        free = [n for n, op in enumerate(book.operations) if n not in facts and op.order in known]
        trees: dict[int, int | None] = {}
        if book.pegs:
            places = {old: new for new, old in enumerate(free)}
            ordered, turns = in_tree_order([book.operations[n].renumbered(places) for n in free])
            free = [free[place] for place in turns]
            trees = {number: op.successor for number, op in zip(free, ordered, strict=True)}
        kept = [*free, *sorted(facts)]
        numbers = {old: new for new, old in enumerate(kept)}

        def seen(number: int) -> Operation:
            op = book.all_operations[number].renumbered(numbers)
            if book.pegs:
                op = op.linked(
                    sorted(op.links, key=lambda link: link.successor != trees.get(number))
                )
                op = op._replace(deliveries=tuple(d for d in op.deliveries if d.order in known))
            if (fact := facts.get(number)) is None:
                return op
            if fact.end <= now and number not in self._running:
                return op._replace(progress=fact, is_running=False, pin=None)
            if op.progress and not op.is_running:
                return op
            return op._replace(progress=_foreseen(book, op, fact, now), is_running=True, pin=None)

        operations = tuple(map(seen, kept))
        seen_book = replace(
            book,
            orders=tuple(one for one in book.orders if one.name in known),
            work_orders=tuple(one for one in book.work_orders if one.name in known),
            operations=operations[: len(free)],
            started=operations[len(free) :],
            now=now,
            material=None,
            warnings=(),
            source=None,
        )
        return with_handovers(seen_book, {}), kept

    def _live(self, schedule: Schedule, numbers: list[int], tomorrow: int) -> int:
        """Follow a plan for a day. Returns when something next starts or ends."""
        problem, floor = schedule.problem, simulator_of(schedule.problem)
        jobs = [numbers[job] for job in _jobs(problem, floor)]
        not_before = np.array(schedule.not_before[: len(problem.operations)], np.int64)
        lists = floor.lists(*floor.plan_of(schedule.placements), not_before)
        day = _run(floor, lists, self._luck[jobs])
        # A machine that has begun to change over stays with its job.
        known = day.jobs[: len(jobs)]
        begins = np.where(known["changeover"] > 0, known["taken"], known["start"])
        for number, place, begin in zip(jobs, floor.placements(day), begins.tolist(), strict=True):
            if number in self._running or (number not in self.facts and begin < tomorrow):
                self.facts[number] = place
        self._running.clear()
        return int(begins[floor.first :].min(initial=NEVER))


def next_morning(problem: Problem, now: int) -> int:
    """When work begins on the shop's next working day."""
    if (calendar := problem.calendar) is None:
        return int((now // problem.minutes_per_day + 1) * problem.minutes_per_day + 0.5)
    hours, minute = problem.hours_of(None), now
    day = calendar.moment(hours.next(now)).date()
    while minute <= now:
        minute, day = hours.next(calendar.day_begins(day, calendar)), day + timedelta(days=1)
    return minute


def _morning_for(book: Problem, tomorrow: int, start: int, release: int) -> int:
    """Days on which nothing starts and no order comes need no plan."""
    if min(start, release) == NEVER:
        return tomorrow
    leap = min(start, release) - int(30 * book.minutes_per_day)
    morning = next_morning(book, leap) if leap > tomorrow else tomorrow
    while morning < release and (following := next_morning(book, morning)) <= start:
        morning = following
    return morning


def _foreseen(problem: Problem, op: Operation, fact: Placement, now: int) -> Placement:
    """Running work as a planner sees it, who does not know when it will end."""
    way = problem.way_of(op, fact)
    end = max(now, running_until(problem, way, fact.machine, fact.start, fact.crew))
    return fact._replace(end=end, arrival=arrival_after(problem, way, end), stints=())


def _run(floor: Simulator, lists: DispatchLists, luck: Array) -> RunState:
    draws = np.full((1, floor.size), ABSENT)
    draws[0, : len(luck)] = luck
    return floor.run(lists, draws).last


def _jobs(problem: Problem, floor: Simulator) -> list[int]:
    return [*floor.running, *range(len(problem.operations))]


def _reported(problem: Problem) -> Facts:
    started = enumerate(problem.started, len(problem.operations))
    return {number: op.progress for number, op in started if op.progress}

"""Simulating a problem under a dispatching rule, in place of dispatch lists."""

import math
import threading
from collections.abc import Callable
from numbers import Real
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.names import COST
from gast_deap.engine.objectives.jobs import with_jobs_as_orders
from gast_deap.engine.objectives.times import order_book
from gast_deap.engine.plans import Genes, choices_of, feasible_order
from gast_deap.engine.timeline.infinite_capacity import need_dates
from gast_deap.problems import NONE, Problem

from .programs import ATTRIBUTES, DEEPEST, RESULT, WaitingJob
from .ranking import BY_CALLER, BY_PROGRAM, OUTLOOK, Ranking, new_ranking
from .scoring import Scorer, value_of_run
from .simulator import Runs, Simulator, simulator_of
from .state import ABSENT, DispatchLists, RunState, new_run_state

Rule = Array | Callable[[WaitingJob], float]  # a program, or a function


class RuleRunner:
    """Every job waits at all machines that can do it, from the moment that its parts arrive."""

    def __init__(self, problem: Problem) -> None:
        self.simulator = simulator = simulator_of(problem)
        self._book, self._outlooks = order_book(problem), _outlooks(problem, simulator)
        dates = need_dates(simulator.plant)[simulator.planned].astype(np.int64)
        self._lists = simulator.lists(None, dates, np.zeros_like(dates))
        options = simulator.plant.options
        entries = options["machine"][self._lists.entries["option"]]
        self._longest_queue = int(np.bincount(entries + 1).max(initial=0))
        self.exact_times = np.full((1, simulator.size), ABSENT)
        self.exact_times[0, : simulator.planned.stop] = 0.0
        self._thread = threading.local()

    def run(self, rule: Rule, draws: Array, lists: DispatchLists | None = None) -> Runs:
        """``lists`` give the jobs release times."""
        lists, (state, ranking) = lists or self._lists, self._work_space()
        if callable(rule):
            ranking = ranking._replace(kind=BY_CALLER)
            return self.simulator.run(lists, draws, state, ranking, _asking(rule, ranking.table))
        ranking = ranking._replace(kind=BY_PROGRAM, program=rule)
        return self.simulator.run(lists, draws, state, ranking)

    def value(self, rule: Rule, objective: int, draws: Array) -> float:
        """Of a named objective in one run."""
        simulator = self.simulator
        if draws.shape != (1, simulator.size) or draws.dtype != np.float64:
            raise ValueError(f"a run needs one row of {simulator.size} draws")
        if callable(rule):
            runs = self.run(rule, draws)
            if objective == COST:
                return float(runs.costs.sum()) + simulator.shop.money(0)
            return value_of_run(simulator, self._book, runs.last, objective)
        if not hasattr(self._thread, "scorer"):
            self._thread.scorer = Scorer(simulator, self._book, self._lists, *self._work_space())
        return self._thread.scorer.value(rule, objective, draws)

    def genes(self, state: RunState) -> Genes:
        """The run's sequences and machines, with its starts as the target starts."""
        simulator, jobs = self.simulator, state.jobs
        choices = choices_of(simulator.plant, simulator.origins[jobs["option"]])
        turns = np.zeros(simulator.size, np.int64)
        started = state.started[: state.tally["logged"][0]]
        turns[started] = np.arange(len(started))
        order = feasible_order(simulator.plant, turns)
        order = order[(simulator.first <= order) & (order < simulator.planned.stop)]
        own = simulator.planned
        return Genes(order - np.int32(simulator.first), choices[own], jobs["start"][own].copy())

    def _work_space(self) -> tuple[RunState, Ranking]:
        plant, rows = self.simulator.plant, ATTRIBUTES + DEEPEST + 1
        ranking = new_ranking(self._outlooks, rows, self._longest_queue, len(plant.units))
        return new_run_state(plant, self._lists), ranking


def _asking(rule: Callable[[WaitingJob], float], table: Array) -> Callable[[int], None]:
    def rank(count: int) -> None:
        priorities = [rule(WaitingJob(*job)) for job in table[:ATTRIBUTES, :count].T.tolist()]
        for priority in priorities:
            if not isinstance(priority, Real | np.bool_) or math.isnan(priority):
                raise ValueError(f"a rule must return a number, but this one gave {priority!r}")
        table[RESULT, :count] = priorities

    return rank


class _Outlook(NamedTuple):
    due: int
    weight: float
    work: int
    later_work: int
    steps: int
    next_job: int
    last_job: int


def _outlooks(problem: Problem, simulator: Simulator) -> Array:
    """A lot that serves several orders looks to the one with the least slack."""
    problem = with_jobs_as_orders(problem)
    hours, plant, first = problem.hours_of(None), simulator.plant, simulator.first
    weights = order_book(problem).weight.tolist()
    terms = {
        one.name: (one.due, weight) for one, weight in zip(problem.orders, weights, strict=True)
    }
    last_due = max((order.due for order in problem.orders), default=0)
    ways = plant.options[: len(simulator.shop.options)]
    durations = np.where(
        ways["kept"] == NONE, ways["duration"], plant.options["duration"][ways["kept"]]
    )
    begins = plant.operations["options_begin"]
    works = np.minimum.reduceat(durations, begins).tolist() if len(begins) else []
    found = [_Outlook(0, 0.0, 0, 0, 0, NONE, job) for job in range(simulator.size)]
    for number, op in reversed(list(enumerate(problem.operations))):
        job = first + number
        ends = [terms[order] for order in op.completed_orders if order in terms]
        if not ends and not op.successors:  # work for stock
            ends = [(last_due if op.due is None else op.due, op.tardiness_rate)]
        paths = [
            _Outlook(hours.worked(due), weight, works[job], 0, 1, NONE, job) for due, weight in ends
        ]
        for successor in op.successors:
            after = found[first + successor]
            paths.append(
                after._replace(
                    work=works[job],
                    later_work=after.work + after.later_work,
                    steps=after.steps + 1,
                    next_job=first + successor,
                )
            )
        found[job] = min(paths, key=lambda path: path.due - path.later_work)
    return np.array(list(map(tuple, found)), OUTLOOK)


_RUNNERS: WeakKeyDictionary[Problem, RuleRunner] = WeakKeyDictionary()


def rule_runner_of(problem: Problem) -> RuleRunner:
    """Made once in each process."""
    if (runner := _RUNNERS.get(problem)) is None:
        runner = _RUNNERS[problem] = RuleRunner(problem)
    return runner

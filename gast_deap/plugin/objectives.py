"""Fitness from named objectives, and from a user's functions of a ``Times``."""

import math
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any

import numpy as np

from gast_deap.engine.choosing import engine_of
from gast_deap.engine.names import OBJECTIVES
from gast_deap.engine.objectives.measuring import times_maker_of
from gast_deap.engine.objectives.times import (
    Times,
    empty_times,
    fill_completions,
    order_book,
    pin_penalty,
    value_of,
)
from gast_deap.operators.genes import Individual
from gast_deap.problems import NONE, Problem, Schedule

from .evaluation import Evaluator, read_genes
from .fitness import built_in_cost, owner_of
from .individuals import Chromosome

Objective = str | Callable[[Times], float]
Objectives = int | Objective | Iterable[Objective]


def checked_objectives(objectives: Objectives) -> int | tuple[Objective, ...]:
    """1 for the cost alone, 2 for its two parts, or else a tuple of names and functions."""
    if isinstance(objectives, str) or callable(objectives):
        objectives = [objectives]
    if not isinstance(objectives, Iterable):
        if objectives not in (1, 2):
            kinds = "1 or 2, a name, a function, or a list of names and functions"
            raise ValueError(f"objectives must be {kinds}, not {objectives!r}")
        return int(objectives)
    listed = tuple(objectives)
    if not listed:
        raise ValueError("objectives is empty; give at least one")
    for objective in listed:
        if not callable(objective) and objective not in OBJECTIVES:
            choices = ", ".join(OBJECTIVES)
            raise ValueError(f"there is no objective {objective!r}; choose from {choices}")
    return 1 if listed == ("cost",) else listed


def times_of(problem: Problem, individual: Individual, timing: str = "earliest") -> Times:
    """The individual's schedule as arrays. It is much quicker than ``decode``, which checks."""
    maker = times_maker_of(problem)
    if (
        timing == "earliest"
        and maker.has_constant_spans
        and isinstance(individual, Chromosome)
        and individual.machines is individual.windows is None
    ):
        return maker.earliest(individual)
    return maker.times(read_genes(individual), timing)


def have_same_schedule(
    problem: Problem, ind1: Individual, ind2: Individual, timing: str = "earliest"
) -> bool:
    """Whether all operations have the same machines and starts, in whatever permutation."""
    first, second = (times_of(problem, one, timing) for one in (ind1, ind2))
    has_same_starts = np.array_equal(first.start, second.start)
    return has_same_starts and np.array_equal(first.machine, second.machine)


class ObjectiveEvaluator:
    def __init__(self, problem: Problem, timing: str, objectives: tuple[Objective, ...]) -> None:
        self.problem, self.timing, self.objectives = problem, timing, objectives
        self._book = times_maker_of(problem).book

    def __reduce__(self) -> tuple[Any, ...]:
        return ObjectiveEvaluator, (self.problem, self.timing, self.objectives)

    def evaluate(self, individual: Individual) -> tuple[float, ...]:
        times = times_of(self.problem, individual, self.timing)
        penalty = float(pin_penalty(self._book, times.start)) if len(self._book.pins) else 0.0
        return tuple([self._value(one, individual, times) + penalty for one in self.objectives])

    def _value(self, objective: Objective, individual: Individual, times: Times) -> float:
        if objective == "cost":
            engine = engine_of(self.problem)
            return engine.flat.shop.money(engine.time(read_genes(individual), self.timing).own_cost)
        return _value_from(times, objective)


def _value_from(times: Times, objective: Objective) -> float:
    if not callable(objective):
        return value_of(OBJECTIVES.index(objective), times)
    value: object = objective(times)
    if isinstance(value, float | np.integer | Real | np.bool_) and not math.isnan(value):
        return float(value)
    name = getattr(objective, "__name__", repr(objective))
    advice = "it must return one number; use inf as a penalty"
    raise ValueError(f"the objective {name} returned {value!r}, but {advice}")


def schedule_value(schedule: Schedule, objective: Objective) -> float:
    """An objective for any checked schedule, whichever algorithm made it."""
    return schedule.cost if objective == "cost" else _value_from(_times_in(schedule), objective)


def _times_in(schedule: Schedule) -> Times:
    problem, book = schedule.problem, order_book(schedule.problem)
    times = empty_times(book, len(problem.operations))
    machines = {machine.name: number for number, machine in enumerate(problem.machines)}
    for number, place in enumerate(schedule.placements[: len(problem.operations)]):
        times.start[number], times.end[number] = place.start, place.end
        times.arrival[number] = place.arrival
        times.machine[number] = machines.get(place.machine or "", NONE)
        times.setup[number] = schedule.setup_of(number)
    for load in schedule.shared.loads:  # only its longest lot is set up
        longest = max(
            load,
            key=lambda n: (
                problem.way_of(problem.all_operations[n], schedule.placements[n]).duration
            ),
        )
        times.setup[[lot for lot in load if lot != longest and lot < len(times.setup)]] = 0
    for number, needed in schedule.changeovers.items():
        times.setup[number] += needed.changeover.time
    fill_completions(book, times.arrival, times.completion)
    return times


def named_objective(evaluate: object, problem: Problem, timing: str | None = None) -> str | None:
    """The name of what an ``evaluate`` returns, if the compiled search can lower just that."""
    owner = owner_of(evaluate)
    if not isinstance(owner, Evaluator | ObjectiveEvaluator):
        return None
    if owner.problem is not problem or timing not in (None, owner.timing):
        return None
    if isinstance(owner, Evaluator):
        return "cost"
    first, *others = owner.objectives
    return first if isinstance(first, str) and not others else None


def needs_general_search(evaluate: object) -> bool:
    """Whether an ``evaluate`` holds code of the user's, or several objectives of their choice."""
    owner = owner_of(evaluate)
    if isinstance(owner, ObjectiveEvaluator):
        return named_objective(evaluate, owner.problem) is None
    return built_in_cost(evaluate) is None

"""What a quote can promise when work times vary, and whose dates it makes less sure."""

import threading
from typing import NamedTuple

import numpy as np

from gast_deap.analysis.chances import LESS_SURE
from gast_deap.analysis.forecasting import (
    by_order,
    chances,
    last_on_time,
    outcomes,
    quantiles,
    released,
    runs_in,
)
from gast_deap.compiling.kernels import Array
from gast_deap.engine.simulation.simulator import simulator_of
from gast_deap.parallel.pools import local_cores
from gast_deap.problems import Schedule
from gast_deap.problems.reading import read_schedule
from gast_deap.running.warm_up import SIMULATOR_NEEDS, make_ready

from .enquiry import NAME

SECONDS, FEWEST_RUNS = 0.3, 100


class Endangered(NamedTuple):
    """An order's chances of being on time, without the new order and with it."""

    order: str
    before: float
    after: float


class Promise(NamedTuple):
    schedule: Schedule  # with its releases
    date: int
    chance: float
    endangered: tuple[Endangered, ...]


class Promiser:
    def __init__(self, current: Schedule) -> None:
        make_ready(SIMULATOR_NEEDS, local_cores(), threading.Event())
        self._current, self._before = current, _chances(current, _completions(current))

    def promise(self, offered: Schedule, completion: int, asked_for: int | None) -> Promise:
        problem = offered.problem
        assert problem.uncertainty
        schedule = released(offered, SECONDS, read_schedule(problem, self._current))
        completions = _completions(schedule)
        place = [order.name for order in problem.orders].index(NAME)
        own = np.array([[completion]]) if problem.orders[place].covered else completions[:, [place]]
        date = max(completion, *quantiles(own, problem.uncertainty.confidence))
        is_as_asked = problem.orders[place].due == asked_for
        latest = last_on_time(problem.orders[place]) if is_as_asked else asked_for
        chance = float((own <= (date if latest is None else latest)).mean())
        after = _chances(schedule, completions)
        pairs = (Endangered(name, before, after[name]) for name, before in self._before.items())
        endangered = (one for one in pairs if one.before - one.after >= LESS_SURE)
        ranked = sorted(endangered, key=lambda one: one.after - one.before)
        return Promise(schedule, date, chance, tuple(ranked))


def _completions(schedule: Schedule) -> Array:
    floor = simulator_of(schedule.problem)
    runs = max(FEWEST_RUNS, runs_in(SECONDS / 2, floor))
    _, completions = outcomes(schedule, floor, runs, np.random.default_rng(1))
    return completions


def _chances(schedule: Schedule, completions: Array) -> dict[str, float]:
    return by_order(schedule.problem, chances(schedule.problem, completions))

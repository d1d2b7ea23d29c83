"""Chances of being on time, from replays in which the work takes longer or less long."""

import math
from dataclasses import replace

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.simulation.replays import replays
from gast_deap.engine.simulation.simulator import WIDEST, Simulator, simulator_of
from gast_deap.problems import Schedule

from .chances import SAFE, OrderRisk, Risk
from .forecasting import by_order, chances, outcomes, quantiles, settled

SPREAD, RUNS = 0.2, 1000


def replayed(schedule: Schedule, spread: float | None, runs: int, seed: int) -> Risk:
    """A problem with a spread follows the dispatch rule. ``spread`` overrides its spreads."""
    problem, rng = schedule.problem, np.random.default_rng(seed % 2**64)
    if (stated := problem.uncertainty) is None:
        spread = SPREAD if spread is None else spread
        completions = _in_sequence(schedule, spread, runs, rng)
    elif spread is None:
        spread = stated.spread
        _, completions = outcomes(schedule, simulator_of(problem), runs, rng)
    else:
        other = replace(problem, uncertainty=stated._replace(spread=spread, of_groups={}))
        _, completions = outcomes(schedule, Simulator(other), runs, rng)
    figures = zip(
        chances(problem, completions),
        quantiles(completions, 0.5),
        quantiles(completions, SAFE),
        strict=True,
    )
    hours, found, orders = problem.hours_of(None), by_order(problem, figures), []
    for order in schedule.orders:
        chance, middle, high = found[order.order]
        is_at_risk = chance < SAFE and order.lateness <= 0
        buffer = max(1, hours.between(order.completion, high)) if is_at_risk else None
        orders.append(OrderRisk(order.order, chance, middle, high, buffer))
    return Risk(tuple(orders), spread, runs, seed)


def _in_sequence(schedule: Schedule, spread: float, runs: int, rng: np.random.Generator) -> Array:
    """Machines and sequences hold, and nothing starts before its planned start."""
    problem, size = schedule.problem, len(schedule.problem.operations)
    places = {order.name: place for place, order in enumerate(problem.orders)}
    operations = enumerate(problem.operations)
    pairs = [(n, places[name]) for n, op in operations for name in op.completed_orders]
    lots, owners = np.array(pairs, np.int64).reshape(-1, 2).T
    completions = np.tile(settled(problem), (runs, 1))
    factors = (
        np.exp(spread * rng.standard_normal(size).clip(-WIDEST, WIDEST)) for _ in range(runs)
    )
    if size:
        for row, arrivals in zip(
            completions, replays(schedule, factors, math.exp(WIDEST * spread)), strict=True
        ):
            np.maximum.at(row, owners, arrivals[lots])
    return completions

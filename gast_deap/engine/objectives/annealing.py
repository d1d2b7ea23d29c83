"""Annealing on a named objective itself. Each move is timed in full, by the timeline."""

import numpy as np

from gast_deap.compiling.kernels import helper, hot
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.budget import Meter
from gast_deap.engine.local_search.cooling import cooling
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.local_search.tally import has_work
from gast_deap.engine.names import MAX_LATENESS, TARDY_ORDERS
from gast_deap.engine.plans import FEASIBLE, Genes
from gast_deap.engine.timeline.passes import time_earliest
from gast_deap.engine.timeline.state import Timeline, new_timeline, way_of

from .times import OrderBook, Times, complete, empty_times, named_value, pin_penalty
from .walk import Walk, copy_genes, is_accepted, make_move, new_walk, shortened

SPEED = 0.6  # operations timed in one step of effort
LEAST_LATENESS = -1e12  # annealing ends at a value of 0, so a lateness is counted from here


def anneal_objective(
    plant: Plant, book: OrderBook, objective: int, genes: Genes, request: Request
) -> tuple[Genes, int]:
    """The best genes seen, and the number of moves tried."""
    meter, walk = Meter(request.budget), new_walk(plant, book, genes, request, delays=False)
    state, best = new_timeline(plant), Genes(*(one.copy() for one in walk.kept))
    times, trial = (empty_times(book, state.size) for _ in range(2))
    for temperature, steps in cooling(meter, walk.tally[0], np.array(request.temperatures), SPEED):
        _anneal(plant, book, objective, state, walk, times, trial, temperature, steps, best)
    return shortened(best), int(walk.tally["tried"][0])


@helper
def _measure(
    plant: Plant, book: OrderBook, objective: int, state: Timeline, genes: Genes, times: Times
) -> float:
    if time_earliest(plant, state, genes.order, genes.choices, genes.target_starts) != FEASIBLE:
        return np.inf
    for index in range(state.size):
        node = state.nodes[index]
        way = way_of(plant, node)
        times.start[index], times.end[index] = node.start, node.end
        times.arrival[index], times.machine[index] = node.arrival, way.site
        times.setup[index] = way.setup + node.changeover
    complete(book, times.arrival, times.completion)
    value = named_value(objective, times) + pin_penalty(book, times.start)
    if objective == TARDY_ORDERS and value:
        return value + _tie_break(times)
    return value - LEAST_LATENESS if objective == MAX_LATENESS else value


@helper
def _tie_break(times: Times) -> float:
    """Below 1. The sooner the punctual orders are done, the more room there is for another."""
    last = 0
    for order in range(len(times.due)):
        if times.completion[order] <= times.due[order]:
            last = max(last, times.completion[order])
    return float(1 - 1 / (1 + np.log1p(last)))


@hot
def _anneal(
    plant: Plant,
    book: OrderBook,
    objective: int,
    state: Timeline,
    walk: Walk,
    times: Times,
    trial: Times,
    temperature: float,
    steps: int,
    best: Genes,
) -> None:
    tally = walk.tally[0]
    until, value = tally.effort + steps, _measure(plant, book, objective, state, walk.kept, times)
    tally.best_cost = min(tally.best_cost, value)
    while has_work(tally, until) and tally.best_cost > 0:
        tally.tried += 1
        tally.effort += state.size + 10
        make_move(walk, times)
        tried = _measure(plant, book, objective, state, walk.trial, trial)
        if is_accepted(walk, tried - value, temperature):
            copy_genes(walk.trial, walk.kept)
            value, times, trial = tried, trial, times
            if value <= tally.best_cost:
                tally.best_cost = value
                copy_genes(walk.kept, best)

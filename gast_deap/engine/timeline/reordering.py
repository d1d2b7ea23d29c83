"""Reordering: an order changes its priority, and all later work is scheduled anew, serially.

Just-in-time schedules have no slack, so single moves seldom bring a late order forward, and never
let another give way in its place. Serial schedule generation does, at the price of waiting,
which annealing then removes.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot, inlined, wide
from gast_deap.compiling.records import put
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.arrays.previous_starts import charge
from gast_deap.engine.budget import Meter
from gast_deap.engine.local_search.cooling import calls
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.local_search.tally import acceptable_rise, below, has_work, uniform
from gast_deap.engine.plans import (
    Genes,
    Plan,
    TimedPlan,
    carry_keys,
    feasible_order,
    genes_of,
    links_between_orders,
)
from gast_deap.problems import NONE

from .decoding import timeline_times
from .passes import clear
from .serial_generation import fill_gap, take_out
from .state import Timeline, late_fee, new_timeline, plan_on, way_of

WAITING_LEFT = 0.3  # by annealing, which removes waiting more easily than lateness
SPEED = 1.3  # gaps tried in the time of one step of effort
LONGEST_CALL = 100_000  # effort
LEADS = (10, 20)  # the least and the most, in mean spans
TEMPERATURE = 0.003  # at first, as a share of the lateness
REACH = 6  # of a near change in priority, in mean spans
FAR_CHANCE = 0.75
HOPE = 0.85  # the share of its lateness that work which is not yet scheduled is taken to keep


class Priorities(NamedTuple):
    """Operations are scheduled in the order of their keys, each at most a lead before its key."""

    keys: Array
    order: Array
    lateness: Array  # what each then costs
    nodes: Array


class _Orders(NamedTuple):
    roots: Array
    patience: Array  # it grows with the work that each holds, and falls with its rate
    weights: Array
    span: float
    horizon: float
    lead: float
    share_lots: bool


def reordered(
    plant: Plant, genes: Genes, request: Request, leads: tuple[float, float] = LEADS
) -> tuple[Genes, int]:
    """The least late genes seen, which may be later than those given, and the moves tried."""
    meter, rng, ops = Meter(request.budget), np.random.default_rng(request.seed), plant.operations
    times, state = timeline_times(plant, genes, "optimal"), new_timeline(plant)
    span = max(1.0, float((times.arrivals - times.plan.starts).mean()))
    roots, keys = np.flatnonzero(ops["successor"] == NONE), times.plan.starts.astype(float)
    work = np.bincount(ops["root"], plant.options["duration"][times.plan.options] + 1.0)[roots]
    patience = work / np.bincount(ops["root"], ops["late_rate"])[roots].clip(1)
    horizon = max(span, float(np.ptp(keys)))
    lead, share_lots = span * rng.uniform(*leads), len(links_between_orders(plant)) > 0
    orders = _Orders(roots, patience**2, 0 * patience, span, horizon, lead, share_lots)
    kept = Priorities(keys, feasible_order(plant, keys), 0 * keys, state.nodes.copy())
    trial = Priorities(keys.copy(), kept.order.copy(), 0 * keys, state.nodes)
    best, tally = plan_on(state), state.tally[0]
    tally["random"] = request.seed
    steps = int(SPEED * min(LONGEST_CALL, request.budget.effort / 20))
    for spent, own_steps in calls(meter, tally, SPEED, steps, LONGEST_CALL):
        reorder(plant, state, orders, kept, trial, TEMPERATURE * (1 - spent), own_steps, best)
    return genes_of(plant, best) if tally["tried"] else genes, int(tally["tried"])


def prospect(times: TimedPlan) -> float:
    """About what annealing will leave of the cost."""
    return times.tardiness + WAITING_LEFT * times.earliness


@inlined
def _drawn(state: Timeline, weights: Array) -> int:
    total = 0.0
    for weight in weights:
        total += weight
    total *= uniform(state)
    for place in range(len(weights)):
        total -= weights[place]
        if total < 0:
            return place
    return below(state, len(weights))


@inlined
def _shift(plant: Plant, keys: Array, index: int, distance: float) -> None:
    for member in range(plant.operations[index].subtree_begin, index + 1):
        keys[member] += distance


@inlined
def _giving_way(state: Timeline, orders: _Orders, keys: Array, late: int, distance: float) -> int:
    """An order that is complete not long before the late work, and for which that is cheap."""
    for place, root in enumerate(orders.roots):
        ahead = (keys[late] - keys[root]) / (distance + orders.horizon / 8)
        orders.weights[place] = orders.patience[place] * np.exp(-ahead) if ahead > 0 else 0.0
    return wide(orders.roots[_drawn(state, orders.weights)])


@helper
def _shake(
    plant: Plant, state: Timeline, orders: _Orders, kept: Priorities, trial: Priorities
) -> None:
    """Bring late work forward, or put other work back, or both."""
    keys, weights, draw = trial.keys, trial.lateness, uniform(state)
    for index in range(state.size):
        keys[index], trial.order[index] = kept.keys[index], kept.order[index]
        weights[index] = np.sqrt(kept.lateness[index])
    late, near = _drawn(state, weights), REACH * orders.span
    # A shared lot goes with the first order that needs it, and does not give way with another.
    pulls = draw < 0.45 or orders.share_lots
    if uniform(state) < FAR_CHANCE:  # as far as past all other orders
        distance = 0.7 * near * max(1.0, orders.horizon / near) ** uniform(state)
        if draw > 0.25:
            _shift(plant, keys, _giving_way(state, orders, keys, late, distance), distance)
        if draw < 0.6:
            _shift(
                plant,
                keys,
                late,
                -min(distance, max(near, keys[late] - plant.operations[late].due)),
            )
    else:
        distance, place = -near * np.log(uniform(state)), 0
        while place + 1 < state.size and keys[kept.order[place]] <= keys[late] + distance:
            place += 1
        other = wide(kept.order[max(0, place + int(100 * np.log(uniform(state))))])
        if draw < 0.45:
            _shift(plant, keys, late, -distance)
        if draw > 0.75:
            _shift(plant, keys, other, distance * (below(state, 2) - 0.5))
            pulls = orders.share_lots and keys[other] < kept.keys[other]
        elif draw > 0.25:
            _shift(plant, keys, wide(plant.operations[other].root), distance)
    carry_keys(plant.operations, plant.links, keys, wide(-1 if pulls else 1))


@inlined
def _sort(order: Array, keys: Array) -> None:
    """Nearly all is in its place already."""
    for place in range(1, len(order)):
        gene = order[place]
        while place > 0 and (keys[order[place - 1]], order[place - 1]) > (keys[gene], gene):
            order[place], place = order[place - 1], place - 1
        order[place] = gene


@inlined
def _lateness(plant: Plant, state: Timeline, index: int) -> float:
    """Its tardiness cost, plus the penalty for starting after its previous start."""
    op, node = plant.operations[index], state.nodes[index]
    cost = float(op.late_rate) * max(0, node.arrival - op.due) + late_fee(op, node.arrival)
    if len(plant.dates):
        for date in plant.dates[plant.endings[index].dates_begin : plant.endings[index].dates_end]:
            cost += float(date.late_rate) * max(0, node.arrival - date.due)
    if len(plant.previous_starts):
        previous = plant.previous_starts[index]
        moved = charge(previous, max(node.start, previous.start), way_of(plant, node).site)
        cost += moved if previous.is_pinned else WAITING_LEFT * moved
    return float(cost)


@hot
def reorder(
    plant: Plant,
    state: Timeline,
    orders: _Orders,
    kept: Priorities,
    trial: Priorities,
    temperature: float,
    steps: int,
    best: Plan,
) -> None:
    """Try changes of priority, and keep the least late schedule. The first try changes none."""
    tally, order = state.tally[0], trial.order
    until = tally.effort + steps
    while has_work(tally, until + 1) and tally.best_cost > 0:
        tally.effort += 20 + state.size // 4
        first, placed, unplaced, acceptable = 0, 0.0, tally.cost, np.inf
        if tally.tried:
            _shake(plant, state, orders, kept, trial)
            _sort(order, trial.keys)
            acceptable = tally.cost + acceptable_rise(state, temperature * tally.cost)
            for index in range(len(kept.nodes)):
                put(state.nodes, index, kept.nodes[index])
            while first < state.size:
                gene = order[first]
                if gene != kept.order[first] or trial.keys[gene] != kept.keys[gene]:
                    break
                trial.lateness[gene] = kept.lateness[gene]
                first, placed, unplaced = (
                    first + 1,
                    placed + kept.lateness[gene],
                    unplaced - kept.lateness[gene],
                )
            for gene in kept.order[first:][::-1]:
                take_out(plant, state, wide(gene))
        else:
            clear(plant, state)
        tally.tried += 1
        for gene in order[first:]:
            fill_gap(plant, state, wide(gene), wide(NONE), wide(trial.keys[gene] - orders.lead))
            trial.lateness[gene] = _lateness(plant, state, wide(gene))
            placed, unplaced = placed + trial.lateness[gene], unplaced - kept.lateness[gene]
            if placed + HOPE * max(0.0, unplaced) > acceptable:
                break
        else:
            _keep(state, kept, trial, placed, best)


@inlined
def _keep(state: Timeline, kept: Priorities, trial: Priorities, cost: float, best: Plan) -> None:
    tally = state.tally[0]
    for index, node in enumerate(state.nodes):
        put(kept.nodes, index, node)
    for index in range(state.size):
        kept.keys[index], kept.order[index] = trial.keys[index], trial.order[index]
        kept.lateness[index] = trial.lateness[index]
        if cost < tally.best_cost:
            best.options[index], best.starts[index] = (
                state.nodes[index].option,
                state.nodes[index].start,
            )
    tally.cost, tally.best_cost = cost, min(cost, tally.best_cost)

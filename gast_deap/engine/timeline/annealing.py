"""Simulated annealing on the timeline: the general search."""

import numpy as np

from gast_deap.compiling.kernels import Array, Record, hot, inlined, wide
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.arrays.shop import linked
from gast_deap.engine.budget import Meter
from gast_deap.engine.local_search.cooling import SMALLEST_FOCUS, cooling, focus_of, limit_tries
from gast_deap.engine.local_search.journal import (
    begin_move,
    is_operation,
    keep_move,
    stays_within,
    undo_move,
)
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.local_search.tally import acceptable_rise, below, uniform
from gast_deap.engine.plans import Plan
from gast_deap.problems import NONE
from gast_deap.problems.time.spans import worked

from .completions import price_ending
from .decoding import times_on
from .limits import latest_allowed
from .moves import key_of
from .proposals import NO_MOVE, propose, put_off
from .retiming import EARLIEST, retime
from .roster import first_seat, next_seat
from .state import Timeline, leader_of, plan_on, way_of

SPEED = 0.5  # visits in the time of one in the network
LONGEST_CALL = 80_000  # effort; after that, other operations hold up the late ones
FULL_TEMPERATURE = 0.3  # in typical costs
NEARBY = 48  # operations among which the next move is drawn; near ones share the processor's cache
MOST_EFFORT = 400  # for one move, as a rule
ALLOWANCE = 3.0  # cost, in temperatures, that the rest of a move may yet make up for


def anneal_timeline(
    plant: Plant, state: Timeline, request: Request, typical_cost: float, leans_early: bool
) -> tuple[Plan, int]:
    """The best plan seen, and the number of moves tried. With ``leans_early``, nothing waits."""
    meter, tally, free = Meter(request.budget), state.tally[0], request.budget.free
    limit_tries(tally, request.budget)
    best = (_begin if leans_early else put_off_all)(plant, state, request)
    order = by_start(state)
    places = focus_of(request, order, SPEED)
    temperatures = np.multiply(request.temperatures, FULL_TEMPERATURE * typical_cost)
    # A few operations can be shaken right through, and still be cooled properly.
    temperatures[0] *= max(1, SMALLEST_FOCUS / state.size) ** 2
    for temperature, steps in cooling(meter, tally, temperatures, SPEED, LONGEST_CALL):
        order = order[np.argsort(state.nodes["key"][order], kind="stable")]
        mark_pressed(plant, state, order)
        anneal(plant, state, order[places], free, leans_early, temperature, steps, best)
    return best, int(tally["tried"])


def _begin(plant: Plant, state: Timeline, request: Request) -> Plan:
    tally = state.tally[0]
    tally["random"] = request.seed
    tally["cost"] = tally["best_cost"] = times_on(plant, state).cost
    hold_in_place(plant, state, by_start(state))
    return plan_on(state)


def put_off_all(plant: Plant, state: Timeline, request: Request) -> Plan:
    """One pass from the end, which removes the waiting that is easy to remove."""
    best = _begin(plant, state, request)
    anneal(plant, state, by_start(state), request.budget.free, False, 0.0, 0, best)
    return best


def by_start(state: Timeline) -> Array:
    nodes = state.nodes[: state.size]
    return np.lexsort((nodes["end"], nodes["start"]))


@inlined
def _holds_up(plant: Plant, state: Timeline, time: int, other: int) -> bool:
    other = other if other == NONE else leader_of(state, other)
    if not is_operation(state, other) or not state.nodes[other].is_pressed:
        return False
    node = state.nodes[other]
    hours = way_of(plant, node).first_hours
    gap = worked(plant, hours, node.start) - worked(plant, hours, time)
    return bool(gap <= node.changeover)


@inlined
def _is_behind(previous: Record, node: Record) -> bool:
    return bool(previous.is_pinned and node.start > previous.start)


@hot
def mark_pressed(plant: Plant, state: Timeline, order: Array) -> None:
    """Mark the operations that are late or hold up a late one. ``order`` is by start."""
    for index in order[::-1]:
        leader = lot = leader_of(state, index)
        first = state.nodes[leader]
        is_pressed = _holds_up(plant, state, first.end, wide(first.after))
        seat = first_seat(way_of(plant, first), first, leader)
        while seat != NONE and not is_pressed:
            freed = first.freed if seat == leader else state.nodes[seat].end
            is_pressed = _holds_up(plant, state, freed, wide(state.nodes[seat].crew_after))
            seat = next_seat(state, seat)
        while lot != NONE and not is_pressed:
            node, op = state.nodes[lot], plant.operations[lot]
            is_pressed = (op.late_rate > 0 and node.arrival > op.due) or (
                len(plant.previous_starts) > 0 and _is_behind(plant.previous_starts[lot], node)
            )
            for link in range(op.successors_begin, op.successors_end):
                is_pressed = is_pressed or _holds_up(
                    plant, state, node.arrival, linked(plant, link)
                )
            lot = wide(node.mate)
        state.nodes[index].is_pressed = is_pressed


@hot
def hold_in_place(plant: Plant, state: Timeline, order: Array) -> None:
    """Hold each operation that could be later where it is."""
    for index in order:
        node = state.nodes[index]
        node.key = key_of(node)
        if len(plant.endings):
            price_ending(plant, state, wide(index))
        if node.leader != index:
            continue
        latest, _, _ = latest_allowed(plant, state, wide(index), max(node.aim, node.arrival))
        if latest > node.start:
            node.hold = node.end


@hot
def anneal(
    plant: Plant,
    state: Timeline,
    focus: Array,
    free: Array,
    leans_early: bool,
    temperature: float,
    steps: int,
    best: Plan,
) -> None:
    """Try moves around the operations in ``focus``, and keep the best schedule.

    At temperature 0, each of them in turn is only put off, if that costs nothing.
    """
    tally = state.tally[0]
    until, turn = tally.effort + steps, 0
    while tally.best_cost > 0 and (tally.effort < until if temperature else turn < len(focus)):
        if tally.tried >= tally.most_tries:
            break
        tally.effort += 1
        turn += 1
        begin_move(state)
        if temperature:
            if turn & 3 == 0:
                tally.cursor += 1
            index = focus[(tally.cursor + below(state, NEARBY)) % len(focus)]
            if leans_early and not state.nodes[index].is_pressed and uniform(state) < 0.8:
                continue
            mode = propose(plant, state, index)
        else:
            mode = put_off(plant, state, wide(focus[-turn]))
        if mode == NO_MOVE:
            continue
        tally.tried += 1
        acceptable = acceptable_rise(state, temperature)
        # Now and then a move may reach much further.
        most = min(int(MOST_EFFORT / uniform(state) ** 0.5), 8 * state.size + 20)
        if leans_early:
            mode, most = EARLIEST, 3 * state.size + 20
        allowance = acceptable + ALLOWANCE * temperature if temperature else np.inf
        change = retime(plant, state, mode, most, allowance)
        # Times too stay within a slice, since one missed shift can hold up all behind it.
        if change > acceptable or not stays_within(state, free):
            undo_move(state)
            continue
        for index in state.logged_nodes[: tally.logged]:
            state.nodes[index].key = key_of(state.nodes[index])
        keep_move(state, change, best)

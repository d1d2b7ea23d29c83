"""Annealing of a large shop's makespan, in passes through all its work, to and fro.

A move of the tabu search times the whole shop again. A pass tries one at each operation for the
same price, since the pass before it, which came the other way, has left the length of all that
lies ahead. It makes Giffler and Thompson's choice: of the work that waits at the machine which
could finish first, it begins what keeps the paths through it shortest.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot, inlined, wide
from gast_deap.engine.arrays.shop import FlatShop, record_type
from gast_deap.engine.budget import Meter
from gast_deap.engine.local_search.cooling import cooling
from gast_deap.engine.local_search.heap import HEAP_ENTRY, heap_pop, heap_push
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.local_search.tally import acceptable_rise, new_tally
from gast_deap.engine.plans import Genes, Plan, genes_of
from gast_deap.engine.sizes import LARGE
from gast_deap.problems import NONE

SHARE, SHARE_WITH_CHOICES = 0.9, 0.5
TEMPERATURE = 0.3  # in mean durations; above it, a good sequence melts
DEPTH = 3  # of the operations that may go first in a queue
HOPELESS = 8  # temperatures, beyond which no chance is drawn
STEP_EFFORT = 3

# Until a pass places it, ``behind``, ``tail`` and ``onward`` are what the last pass left.
STEP = record_type(
    duration=np.int64,
    fed=np.int64,
    tail=np.int64,  # the longest path from its start
    onward=np.int64,  # and from its end, other than along its machine
    lane=np.uint32,
    behind=np.uint32,
    pending=np.int32,
)
LANE = record_type(first=np.uint32, last=np.uint32, free=np.int64)
# What differs between the two directions. The links are those that lead on.
SIDE = record_type(
    opens=np.int64, predecessors=np.int32, links_begin=np.uint32, links_end=np.uint32
)
ARC = record_type(other=np.uint32, transfer=np.int64)


class Sweeps(NamedTuple):
    """Step n stands for the end of a queue. Work without a machine has a lane to itself."""

    size: int
    steps: Array
    lanes: Array
    sides: Array
    arcs: Array
    heap: Array
    tally: Array
    order: Array
    best_order: Array


def share_of(shop: FlatShop) -> float:
    """The sweeps' share of the tabu budget. They need one last operation, and keep the machines."""
    if len(shop.operations) < LARGE or len(shop.roots()) > 1:
        return 0.0
    return SHARE_WITH_CHOICES if len(shop.options) > len(shop.operations) else SHARE


def swept(shop: FlatShop, plan: Plan, request: Request) -> tuple[Genes, int]:
    genes, meter = genes_of(shop, plan), Meter(request.budget)
    state, temperatures = (
        new_sweeps(shop, plan, genes.order, request.seed),
        np.array(request.temperatures),
    )
    for temperature, steps in cooling(
        meter, state.tally[0], temperatures * TEMPERATURE * shop.mean_duration()
    ):
        sweep_to_and_fro(state, temperature, steps)
    return genes._replace(order=state.best_order), int(state.tally["tried"][0])


def new_sweeps(shop: FlatShop, plan: Plan, order: Array, seed: int) -> Sweeps:
    ops, ways, size, links = shop.operations, shop.options[plan.options], len(order), shop.links
    transfers, is_free = ways["lag"] - ways["duration"], ways["machine"] == NONE
    sides, arcs = np.zeros((2, size), SIDE), np.zeros(len(links), ARC)
    ready = np.append(shop.machines["ready"], 0)[ways["machine"]]
    sides["opens"] = np.maximum(ops["release"], ready), transfers
    sides["links_begin"] = ops["successors_begin"], ops["predecessors_begin"]
    sides["links_end"] = ops["successors_end"], ops["predecessors_end"]
    sides["predecessors"] = (sides["links_end"] - sides["links_begin"])[::-1]
    arcs["other"], arcs["transfer"] = (
        links["other"],
        transfers[np.minimum(links["owner"], links["other"])],
    )
    steps = np.zeros(size + 1, STEP)
    own, lanes = steps[:size], np.zeros(len(shop.machines) + is_free.sum(), LANE)
    own["lane"] = np.where(is_free, len(shop.machines) + np.cumsum(is_free) - 1, ways["machine"])
    own["duration"], own["fed"], own["pending"] = (
        ways["duration"],
        sides["opens"][0],
        sides["predecessors"][0],
    )
    queued = order[np.argsort(own["lane"][order], kind="stable")]
    follows = np.diff(own["lane"][queued].astype(np.int64), prepend=NONE) == 0
    steps["behind"] = lanes["last"] = size
    steps["behind"][queued[np.flatnonzero(follows) - 1]] = queued[follows]
    lanes["last"][own["lane"][queued[~follows]]] = queued[~follows]
    steps["pending"][size], heap = 1, np.zeros(len(lanes) + 1, HEAP_ENTRY)
    return Sweeps(
        size, steps, lanes, sides, arcs, heap, new_tally(seed), order.copy(), order.copy()
    )


@inlined
def _offer(state: Sweeps, lane: int) -> None:
    first = state.steps[state.lanes[lane].first]
    if not first.pending:
        heap_push(state, lane, max(first.fed, state.lanes[lane].free) + first.duration)


@inlined
def _longest_path(state: Sweeps, lane: int, chosen: int, last: int) -> int:
    """Through a queue as far as ``last``, if ``chosen`` is taken to its front."""
    step, index = state.steps[chosen], wide(state.lanes[lane].first)
    time = max(step.fed, state.lanes[lane].free) + step.duration
    longest, end = time + step.onward, wide(state.steps[last].behind)
    while index != end:
        step = state.steps[index]
        if index != chosen:
            time = max(time, step.fed) + step.duration
            longest = max(longest, time + step.onward)
        index = wide(step.behind)
    return int(max(longest, time + state.steps[end].tail))


@inlined
def _take_next(state: Sweeps, lane: int, temperature: float) -> int:
    """Take an operation from a queue. Only a ready one may go first, so no cycle can form."""
    steps, first = state.steps, wide(state.lanes[lane].first)
    before, before_chosen, gain = first, state.size, 0.0
    for _ in range(DEPTH - 1 if temperature > 0 else 0):
        other = wide(steps[before].behind)
        if steps[other].pending:
            break
        rise = _longest_path(state, lane, other, other) - _longest_path(state, lane, first, other)
        if rise < HOPELESS * temperature:
            margin = acceptable_rise(state, temperature) - rise
            if margin > gain:
                before_chosen, gain = before, margin
        before = other
    if before_chosen == state.size:
        state.lanes[lane].first = steps[first].behind
        return first
    chosen = wide(steps[before_chosen].behind)
    steps[before_chosen].behind = steps[chosen].behind
    return chosen


@helper
def _sweep(state: Sweeps, side: int, temperature: float) -> int:
    """Returns the makespan, and leaves each queue turned round."""
    steps, lanes, longest = state.steps, state.lanes, 0
    for number in range(len(lanes)):
        lanes[number].first, lanes[number].last, lanes[number].free = (
            lanes[number].last,
            state.size,
            0,
        )
        _offer(state, number)
    for place in range(state.size):
        number, _ = heap_pop(state)
        index, lane = _take_next(state, number, temperature), lanes[number]
        step, here, back = steps[index], state.sides[side, index], state.sides[1 - side, index]
        step.tail = lane.free = max(step.fed, lane.free) + step.duration
        step.onward, step.behind, lane.last = step.fed, lane.last, index
        step.fed, step.pending = back.opens, back.predecessors
        state.order[state.size - 1 - place if side else place] = index
        longest = max(longest, step.tail + back.opens)
        _offer(state, number)
        for arc in state.arcs[here.links_begin : here.links_end]:
            successor = steps[arc.other]
            successor.fed, successor.pending = (
                max(successor.fed, step.tail + arc.transfer),
                successor.pending - 1,
            )
            if lanes[successor.lane].first == arc.other:
                _offer(state, wide(successor.lane))
    return longest


@hot
def sweep_to_and_fro(state: Sweeps, temperature: float, steps: int) -> None:
    """The very first pass only measures."""
    tally = state.tally[0]
    until = tally.effort + steps
    while tally.effort < until and tally.tried + state.size <= tally.most_tries:
        length = _sweep(state, tally.search & 1, temperature if tally.search > 0 else 0.0)
        if length < tally.best_cost:
            tally.best_cost = length
            for place in range(state.size):
                state.best_order[place] = state.order[place]
        tally.search += 1
        tally.tried += state.size
        tally.effort += STEP_EFFORT * state.size

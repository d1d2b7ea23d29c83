"""Iterated dynasearch for weighted lateness on one machine that has all its work at hand.

Each descent takes the best set of exchanges and insertions that do not overlap (Congram, Potts and
van de Velde; Grosso, Della Croce and Tadei). A few random exchanges then kick it elsewhere.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot, inlined, unsigned
from gast_deap.engine.chance import below, uniform
from gast_deap.engine.shop import Shop, record_type

from .graph import TALLY

STAY, EXCHANGE, PUT_OFF, BRING_FORWARD = range(4)
REACH, MOST_KICKS = 200, 6
RETURN_CHANCE = 0.05  # to the best order, before a kick
JOB = record_type(duration=np.float64, due=np.float64, rate=np.float64, index=np.int64)
# Each describes the order before one place.
PREFIX = record_type(
    time=np.float64,
    cost=np.float64,
    late_rates=np.float64,
    gain=np.float64,  # of the best set of moves
    begin=np.int64,  # of that set's last move
    kind=np.int64,
    put_off=np.float64,  # what the jobs behind this place cost, if its own leaves
)


class Queue(NamedTuple):
    jobs: Array
    best: Array
    prefixes: Array
    tally: Array


def new_queue(shop: Shop, order: Array, opens: int, seed: int) -> Queue:
    ops, ways, jobs = shop.operations[order], shop.options[order], np.zeros(len(order), JOB)
    jobs["duration"], jobs["rate"], jobs["index"] = ways["duration"], ops["late_rate"], order
    jobs["due"] = ops["due"] - opens - (ways["lag"] - ways["duration"])
    tally = np.zeros(1, TALLY)
    tally["random"], tally["best_cost"] = seed, np.inf
    return Queue(jobs, jobs.copy(), np.zeros(len(order) + 2, PREFIX), tally)


@inlined
def _cost(queue: Queue, place: int, end: float) -> float:
    job = queue.jobs[unsigned(place)]
    return float(job.rate * max(0.0, end - job.due))


@inlined
def _offer(queue: Queue, first: int, last: int, kind: int, cost: float) -> None:
    """``cost`` is that of the jobs from one place to another, after a move between the two."""
    before, after = queue.prefixes[unsigned(first)], queue.prefixes[unsigned(last + 1)]
    gain = before.gain + (after.cost - before.cost) - cost
    if gain > after.gain:
        after.gain, after.begin, after.kind = gain, first, kind


@helper
def _find_moves(queue: Queue) -> None:
    jobs, sums = queue.jobs, queue.prefixes
    for last in range(len(jobs)):
        own, after = sums[last], sums[last + 1]
        after.time = own.time + jobs[last].duration
        after.cost = own.cost + _cost(queue, last, after.time)
        after.late_rates = own.late_rates + jobs[last].rate * (after.time > jobs[last].due)
        after.gain, after.begin, after.kind, own.put_off, pushed = own.gain, last, STAY, 0.0, 0.0
        for first in range(last - 1, max(-1, last - REACH), -1):
            head, inner = sums[unsigned(first)], sums[unsigned(first + 1)]
            head.put_off += _cost(queue, last, after.time - jobs[unsigned(first)].duration)
            pushed += _cost(queue, first, inner.time + jobs[last].duration)
            behind, ahead = (
                _cost(queue, first, after.time),
                _cost(queue, last, head.time + jobs[last].duration),
            )
            _offer(queue, first, last, PUT_OFF, head.put_off + behind)
            _offer(queue, first, last, BRING_FORWARD, pushed + ahead)
            # The cost is convex, so the rates of the late jobs price the middle from below.
            shift = jobs[last].duration - jobs[unsigned(first)].duration
            least = own.cost - inner.cost + shift * (own.late_rates - inner.late_rates)
            if head.gain + after.cost - head.cost - behind - ahead - max(0.0, least) > after.gain:
                middle = 0.0
                for place in range(first + 1, last):
                    middle += _cost(queue, place, sums[unsigned(place + 1)].time + shift)
                _offer(queue, first, last, EXCHANGE, behind + ahead + middle)
                queue.tally[0].effort += last - first
        queue.tally[0].effort += 6 * min(last, REACH) + 10
        queue.tally[0].tried += 3 * min(last, REACH)


@inlined
def _exchange(queue: Queue, first: int, second: int) -> None:
    one, other = queue.jobs[first], queue.jobs[second]
    one.duration, other.duration, one.due, other.due = (
        other.duration,
        one.duration,
        other.due,
        one.due,
    )
    one.rate, other.rate, one.index, other.index = other.rate, one.rate, other.index, one.index


@helper
def _make_moves(queue: Queue) -> None:
    end = len(queue.jobs)
    while end:
        first, kind = queue.prefixes[end].begin, queue.prefixes[end].kind
        if kind == EXCHANGE:
            _exchange(queue, first, end - 1)
        for step in range(end - 1 - first if kind > EXCHANGE else 0):
            place = first + step if kind == PUT_OFF else end - 2 - step
            _exchange(queue, place, place + 1)
        end = first


@hot
def search_queue(queue: Queue, effort: int) -> bool:
    """False once nothing is late."""
    jobs, tally, size = queue.jobs, queue.tally[0], len(queue.jobs)
    until, whole = tally.effort + effort, queue.prefixes[size]
    while tally.effort < until and tally.best_cost > 0:
        _find_moves(queue)
        _make_moves(queue)
        if whole.cost - whole.gain <= tally.best_cost:
            tally.best_cost = whole.cost - whole.gain
            for place in range(size):
                queue.best[place] = jobs[place]
        if whole.gain > 1e-12 * whole.cost:
            continue
        for place in range(size if uniform(queue) < RETURN_CHANCE else 0):
            jobs[place] = queue.best[place]
        for _ in range(1 + below(queue, MOST_KICKS)):
            _exchange(queue, below(queue, size), below(queue, size))
    return bool(tally.best_cost > 0)

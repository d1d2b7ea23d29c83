"""Annealing for changeovers: blocks of the list change places, and keep their own changeovers."""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot, inlined, unsigned, wide
from gast_deap.engine.chance import below, uniform
from gast_deap.engine.shop import NONE

from .jobs import Listing

LONGEST_BLOCK, REACH = 14, 60
EXCHANGES = 0.2  # of the moves: two single operations change places


class Sequences(NamedTuple):
    """``times`` and ``fees`` go by machine, old family and new; the last old one is its first."""

    times: Array
    fees: Array
    ends: Array
    costs: Array
    last: Array  # for each machine: its latest operation, and the move in which that was noted
    saved: Array  # by place: the operation, its end and its cost before the move


def new_sequences(size: int, times: Array, fees: Array) -> Sequences:
    last = np.full((len(times), 2), NONE)
    return Sequences(
        times, fees, np.zeros(size, np.int64), np.zeros(size), last, np.zeros((size, 3))
    )


@inlined
def _previous(listing: Listing, state: Sequences, machine: int, begin: int) -> int:
    if state.last[machine, 1] == listing.tally[0].tried:
        return int(state.last[machine, 0])
    for place in range(begin - 1, -1, -1):
        if listing.jobs[listing.order[place]].machine == machine:
            return int(listing.order[place])
    return NONE


@helper
def _retime(
    listing: Listing, state: Sequences, begin: int, end: int, acceptable: float
) -> tuple[float, int]:
    """The change in cost of a new order between two places, and how far times were rewritten."""
    jobs, ends, change = listing.jobs, state.ends, 0.0
    for place in range(begin, len(jobs)):
        index = unsigned(listing.order[unsigned(place)])
        job, old_end, cost = jobs[index], ends[index], 0.0
        start, feeder = job.opens, job.first_feeder
        while feeder != NONE:
            start = max(start, ends[feeder] + jobs[feeder].lag - jobs[feeder].duration)
            feeder = jobs[feeder].next_sibling
        if job.machine != NONE:
            machine, family = unsigned(job.machine), unsigned(job.family)
            previous = _previous(listing, state, job.machine, begin)
            old, free = (NONE, 0) if previous == NONE else (jobs[previous].family, ends[previous])
            start = max(start, free + state.times[machine, old, family])
            cost = state.fees[machine, old, family]
            state.last[machine, 0], state.last[machine, 1] = index, listing.tally[0].tried
        cost += job.late_rate * max(0, start + job.lag - job.due)
        state.saved[unsigned(place), 1], state.saved[unsigned(place), 2] = (
            old_end,
            state.costs[index],
        )
        change += cost - state.costs[index]
        ends[index], state.costs[index] = start + job.duration, cost
        if place >= end and change > acceptable and ends[index] >= old_end:
            return change, place + 1
    return change, len(jobs)


@inlined
def _keeps_precedence(listing: Listing, begin: int, middle: int, end: int) -> bool:
    """Whether nothing from ``begin`` to ``middle`` feeds anything from there to ``end``."""
    for first in listing.order[begin:middle]:
        successor = listing.jobs[first].successor
        if successor != NONE:
            for second in listing.order[middle:end]:
                if second == successor:
                    return False
    return True


@inlined
def _rearrange(listing: Listing, state: Sequences) -> tuple[int, int]:
    """Make a move, and return the places that it spans; none if it would break a precedence."""
    order, size = listing.order, len(listing.order)
    block = 1 + int(LONGEST_BLOCK * uniform(listing) ** 3)
    span = min(size, block + 1 + int(min(REACH, size) * uniform(listing) ** 2))
    begin = below(listing, size - span + 1)
    end, turn = begin + span, min(block, span - 1)
    for place in range(begin, end):
        state.saved[unsigned(place), 0] = order[unsigned(place)]
    if uniform(listing) < EXCHANGES:
        if not _keeps_precedence(listing, begin, begin + 1, end):
            return 0, 0
        if not _keeps_precedence(listing, begin, end - 1, end):
            return 0, 0
        order[begin], order[end - 1] = order[end - 1], order[begin]
        return begin, end
    turn = turn if uniform(listing) < 0.5 else span - turn
    if not _keeps_precedence(listing, begin, begin + turn, end):
        return 0, 0
    for place in range(begin, end):
        source = place + turn - (span if place + turn >= end else 0)
        order[unsigned(place)] = state.saved[unsigned(source), 0]
    return begin, end


@hot
def anneal_list(listing: Listing, state: Sequences, temperature: float, effort: int) -> None:
    order, tally = listing.order, listing.tally[0]
    tally.tried += 1
    _retime(listing, state, wide(0), len(order), np.inf)
    cost, until = 0.0, tally.effort + effort
    for own in state.costs:
        cost += own
    tally.best_cost = min(tally.best_cost, cost)
    while tally.effort < until and tally.best_cost > 0:
        tally.tried += 1
        begin, end = _rearrange(listing, state)
        tally.effort += 4
        if begin == end:
            continue
        acceptable = -temperature * np.log(uniform(listing))
        change, reached = _retime(listing, state, begin, end, acceptable)
        tally.effort += reached - begin
        if change > acceptable:
            for place in range(begin, reached):
                index, saved = unsigned(order[unsigned(place)]), state.saved[unsigned(place)]
                state.ends[index], state.costs[index] = saved[1], saved[2]
            for place in range(begin, end):
                order[unsigned(place)] = state.saved[unsigned(place), 0]
            continue
        cost += change
        if cost < tally.best_cost:
            tally.best_cost = cost
            for place in range(len(order)):
                listing.best[place] = order[place]

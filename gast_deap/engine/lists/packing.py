"""Annealing for crews: the list is packed forwards, backwards and forwards again.

That is the double justification of project scheduling. A crew
counts as a capacity, so no member's own sequence stands in the way.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, flag, helper, hot, inlined, unsigned, wide
from gast_deap.engine.chance import below, uniform
from gast_deap.engine.shop import NEVER, NONE

from .jobs import Listing

REACH = 6.0  # of a move, in mean durations


class Profiles(NamedTuple):
    """For each machine, then each crew: how much of it is free from each of some times on."""

    capacities: Array
    first: Array
    last: Array
    times: Array
    free: Array
    starts: Array
    keys: Array
    trial: Array
    kept_starts: Array


def new_profiles(jobs: Array, capacities: Array) -> Profiles:
    uses = np.bincount(
        np.concatenate([jobs["machine"], jobs["crew"]]) + 1, None, len(capacities) + 1
    )
    bounds = np.cumsum([0, *(2 * uses[1:] + 2)])
    steps = (np.zeros(bounds[-1], np.int64) for _ in range(2))
    columns = (np.zeros(len(jobs), np.int64) for _ in range(4))
    return Profiles(capacities, bounds[:-1].copy(), bounds[:-1].copy(), *steps, *columns)


@inlined
def _step_at(profiles: Profiles, resource: int, time: int) -> int:
    step = profiles.last[unsigned(resource)]
    while profiles.times[unsigned(step)] > time:
        step -= 1
    return int(step)


@inlined
def _room_from(profiles: Profiles, resource: int, time: int, length: int) -> int:
    if resource == NONE or length == 0:
        return time
    step, last = _step_at(profiles, resource, time), profiles.last[unsigned(resource)]
    while step < last and profiles.times[unsigned(step)] < time + length:
        if profiles.free[unsigned(step)] == 0:
            time = profiles.times[unsigned(step + 1)]
        step += 1
    return time


@inlined
def _cut(profiles: Profiles, resource: int, time: int) -> int:
    step = _step_at(profiles, resource, time)
    if profiles.times[unsigned(step)] == time:
        return step
    profiles.last[unsigned(resource)] += 1
    for place in range(profiles.last[unsigned(resource)], step, -1):
        profiles.times[unsigned(place)] = profiles.times[unsigned(place - 1)]
        profiles.free[unsigned(place)] = profiles.free[unsigned(place - 1)]
    profiles.times[unsigned(step + 1)] = time
    return step + 1


@inlined
def _take(profiles: Profiles, resource: int, time: int, length: int) -> None:
    if resource != NONE and length:
        first = _cut(profiles, resource, time)
        for step in range(first, _cut(profiles, resource, time + length)):
            profiles.free[unsigned(step)] -= 1


@helper
def _pack(jobs: Array, profiles: Profiles, forwards: bool) -> None:
    """Sort the trial list by its keys, and put each job into its first room.

    Backwards, times count down from 0, and nothing becomes later than it is or is due.
    """
    order, keys, starts = profiles.trial, profiles.keys, profiles.starts
    for place in range(1, len(order)):
        index = order[place]
        while place and (keys[order[place - 1]], order[place - 1]) > (keys[index], index):
            order[place], place = order[place - 1], place - 1
        order[place] = index
    for resource, first in enumerate(profiles.first):
        profiles.last[resource] = first
        profiles.times[first], profiles.free[first] = -NEVER, profiles.capacities[resource]
    for place in range(len(order)):
        index = order[place if forwards else len(order) - 1 - place]
        job, offset = jobs[unsigned(index)], 0
        if forwards:
            time, feeder = job.opens, job.first_feeder
            while feeder != NONE:
                time, feeder = (
                    max(time, starts[feeder] + jobs[feeder].lag),
                    jobs[feeder].next_sibling,
                )
        else:
            arrival = NEVER >> 1 if job.successor == NONE else starts[job.successor]
            if job.late_rate or job.successor == NONE:
                arrival = min(arrival, max(job.due, starts[index] + job.lag))
            time, offset = job.lag - job.duration - arrival, job.duration - job.attended
        while True:
            on_machine = _room_from(profiles, job.machine, time, job.duration)
            time = _room_from(profiles, job.crew, on_machine + offset, job.attended) - offset
            if time == on_machine:
                break
        _take(profiles, job.machine, time, job.duration)
        _take(profiles, job.crew, time + offset, job.attended)
        starts[index] = time if forwards else -time - job.duration
    for index in range(len(jobs)):
        keys[index] = starts[index] + jobs[index].duration * forwards


@inlined
def _shake(listing: Listing, profiles: Profiles, reach: float) -> None:
    """Move a job in time, with what feeds it or what it feeds."""
    jobs, keys = listing.jobs, profiles.keys
    distance = int(reach * (2 * uniform(listing) - 1))
    keys[below(listing, len(jobs))] += distance
    for place in range(len(jobs)):
        index = place if distance > 0 else len(jobs) - 1 - place
        successor = jobs[index].successor
        if successor != NONE and keys[successor] < keys[index]:
            keys[successor if distance > 0 else index] = keys[index if distance > 0 else successor]


@hot
def anneal_packing(listing: Listing, profiles: Profiles, temperature: float, effort: int) -> None:
    """``kept_starts`` holds the present schedule, and ``best`` is given the best one's starts."""
    jobs, tally, size = listing.jobs, listing.tally[0], len(listing.jobs)
    until, kept_cost, reach = tally.effort + effort, np.inf, 1.0
    for job in jobs:
        reach += REACH * job.duration / size
    while tally.effort < until and tally.best_cost > 0:
        tally.tried += 1
        tally.effort += 3 * size
        for index in range(size):
            profiles.keys[index], profiles.trial[index] = (
                profiles.kept_starts[index],
                listing.order[index],
            )
        for _ in range(wide(kept_cost < np.inf) * (1 + below(listing, 3))):
            _shake(listing, profiles, reach)
        for turn in range(3):
            _pack(jobs, profiles, flag(turn != 1))
        cost = 0.0
        for index, job in enumerate(jobs):
            cost += job.late_rate * max(0, profiles.starts[index] + job.lag - job.due)
        if cost < tally.best_cost:
            tally.best_cost = cost
            for index in range(size):
                listing.best[index] = profiles.starts[index]
        if cost <= kept_cost - temperature * np.log(uniform(listing)):
            kept_cost = cost
            for index in range(size):
                profiles.kept_starts[index], listing.order[index] = (
                    profiles.starts[index],
                    profiles.trial[index],
                )

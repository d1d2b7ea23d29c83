"""Annealing for crews: a list of the operations is packed forwards, backwards and forwards again.

That is the double justification of project scheduling. A crew counts as a capacity, so no member's
own sequence stands in the way; the timeline later takes members who are free.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, flag, helper, hot, inlined, unsigned, wide
from gast_deap.engine.arrays.problem import FlatProblem
from gast_deap.engine.arrays.shop import record_type
from gast_deap.engine.budget import Meter
from gast_deap.engine.local_search.carrying import EARLIER, LATER
from gast_deap.engine.local_search.cooling import cooling
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.local_search.tally import acceptable_rise, below, has_work, new_tally, uniform
from gast_deap.engine.plans import Genes, Plan, carry_keys, choices_of, genes_of
from gast_deap.problems import NEVER, NONE, Feature

SPEED = 0.6  # jobs packed while the network visits one node
REACH = 6.0  # of a move, in mean durations

JOB = record_type(
    opens=np.int64,
    duration=np.int64,
    lag=np.int64,
    attended=np.int64,
    machine=np.int64,  # it indexes the profiles
    demands_begin=np.int64,
    demands_end=np.int64,
)
DEMAND = record_type(crew=np.int64, members=np.int64)  # ``crew`` indexes the profiles too


class Profiles(NamedTuple):
    """For each machine, then each crew: how much of it is free from each of some times on."""

    capacities: Array
    first: Array
    last: Array
    times: Array
    free: Array


class Packing(NamedTuple):
    operations: Array
    links: Array
    jobs: Array
    demands: Array
    profiles: Profiles
    keys: Array  # these three are of the move under way
    order: Array
    starts: Array
    kept_order: Array
    kept_starts: Array
    best_starts: Array
    tally: Array


def accepts(flat: FlatProblem) -> bool:
    rest = flat.features - {Feature.TEAMS, Feature.SKILLS, Feature.FORKS}
    return rest == {Feature.CREWS} and flat.are_pools_apart


def suffices(flat: FlatProblem) -> bool:
    """Whether there is nothing else to choose, as in a project, which has no machines."""
    ways = flat.shop.options
    return accepts(flat) and len(ways) == flat.size and bool((ways["machine"] == NONE).all())


def improve(flat: FlatProblem, plan: Plan, request: Request) -> tuple[Genes, int]:
    meter, shop, packing = Meter(request.budget), flat.shop, _new_packing(flat, plan, request.seed)
    # The shop's own mean knows only the work on machines, of which a project has none.
    jobs = packing.jobs[(packing.jobs["machine"] != NONE) | (packing.jobs["attended"] > 0)]
    scale = (
        1.0
        if (jobs["machine"] != NONE).any()
        else max(1.0, jobs["duration"].sum() / max(1, len(jobs)))
    )
    temperatures = np.multiply(request.temperatures, scale * shop.typical_cost())
    reach = REACH * scale * shop.mean_duration() + 1
    for temperature, steps in cooling(meter, packing.tally[0], temperatures, SPEED):
        anneal_packing(packing, reach, temperature, steps)
    choices = np.where(packing.jobs["attended"] == 0, choices_of(shop, plan.options), NONE)
    order = genes_of(shop, Plan(plan.options, packing.best_starts)).order
    return Genes(order, choices), int(packing.tally["tried"][0])


def _demands(flat: FlatProblem, option: int) -> Counter[int]:
    """How many members of each crew an option needs."""
    plant, machines = flat.plant, len(flat.shop.machines)
    way = plant.options[option]
    seats = plant.seats[way.team : way.team + way.seats]
    members = plant.candidates[seats["candidates_begin"]] if way.member == NONE else [way.member]
    return Counter(machines + int(flat.pool_of_member[one - machines]) for one in members)


def _new_packing(flat: FlatProblem, plan: Plan, seed: int) -> Packing:
    shop, jobs = flat.shop, np.zeros(flat.size, JOB)
    for name in ("opens", "duration", "attended", "machine"):
        jobs[name] = flat.plant.options[name][plan.options]
    jobs["lag"] = shop.options["lag"][plan.options]
    needs = [_demands(flat, option) for option in plan.options]
    demands = np.array([pair for own in needs for pair in own.items()], DEMAND)
    edges = np.cumsum([0, *map(len, needs)])
    jobs["demands_begin"], jobs["demands_end"] = edges[:-1], edges[1:]
    capacities = np.append(np.ones(len(shop.machines), np.int64), flat.crew_sizes)
    uses = np.bincount(np.append(jobs["machine"], demands["crew"]) + 1, None, len(capacities) + 1)
    first = np.cumsum([0, *(2 * uses[1:] + 2)])  # each job cuts a profile twice at most
    profiles = Profiles(capacities, first, first.copy(), *np.zeros((2, first[-1]), np.int64))
    order = genes_of(shop, plan).order.astype(np.int64)
    columns = plan.starts, order, plan.starts, order, plan.starts, plan.starts
    arrays = [*map(np.copy, columns), new_tally(seed)]
    return Packing(shop.operations, shop.links, jobs, demands, profiles, *arrays)


@inlined
def _step_at(profiles: Profiles, resource: int, time: int) -> int:
    step = profiles.last[unsigned(resource)]
    while profiles.times[unsigned(step)] > time:
        step -= 1
    return int(step)


@inlined
def _room_from(profiles: Profiles, resource: int, count: int, time: int, length: int) -> int:
    if resource == NONE or length == 0:
        return time
    step, last = _step_at(profiles, resource, time), profiles.last[unsigned(resource)]
    while step < last and profiles.times[unsigned(step)] < time + length:
        if profiles.free[unsigned(step)] < count:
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
def _take(profiles: Profiles, resource: int, count: int, time: int, length: int) -> None:
    if resource != NONE and length:
        first = _cut(profiles, resource, time)
        for step in range(first, _cut(profiles, resource, time + length)):
            profiles.free[unsigned(step)] -= count


@inlined
def _sort(packing: Packing) -> None:
    """By insertion, since few keys change places."""
    order, keys = packing.order, packing.keys
    for place in range(1, len(order)):
        index = order[place]
        while place and (keys[order[place - 1]], order[place - 1]) > (keys[index], index):
            order[place], place = order[place - 1], place - 1
        order[place] = index


@inlined
def _ready_at(packing: Packing, index: int, forwards: bool) -> int:
    """Backwards, times count down from 0, and nothing becomes later than it is or is due."""
    ops, jobs, starts = packing.operations, packing.jobs, packing.starts
    op, job = ops[unsigned(index)], jobs[unsigned(index)]
    if forwards:
        time = job.opens
        for link in packing.links[op.predecessors_begin : op.predecessors_end]:
            time = max(time, starts[link.other] + jobs[link.other].lag)
        return int(time)
    arrival = NEVER >> 1
    for link in packing.links[op.successors_begin : op.successors_end]:
        arrival = min(arrival, starts[link.other])
    if op.late_rate or op.successor == NONE:
        arrival = min(arrival, max(op.due, starts[index] + job.lag))
    return int(job.lag - job.duration - arrival)


@helper
def _pack(packing: Packing, forwards: bool) -> None:
    """Put each job into its first room, by its key. Then key them for the other direction."""
    profiles, order = packing.profiles, packing.order
    _sort(packing)
    for resource, capacity in enumerate(profiles.capacities):
        first = profiles.last[resource] = profiles.first[resource]
        profiles.times[first], profiles.free[first] = -NEVER, capacity
    for place in range(len(order)):
        index = order[place if forwards else len(order) - 1 - place]
        job, time = packing.jobs[unsigned(index)], _ready_at(packing, index, forwards)
        offset = 0 if forwards else job.duration - job.attended
        demands = packing.demands[job.demands_begin : job.demands_end]
        # Round and round the machine and the crews, until all in a row have room.
        turn, agreed = 0, 0
        while agreed <= len(demands):
            if turn == 0:
                free = _room_from(profiles, job.machine, 1, time, job.duration)
            else:
                crew, count = demands[turn - 1].crew, demands[turn - 1].members
                free = _room_from(profiles, crew, count, time + offset, job.attended) - offset
            agreed, time = agreed + 1 if free == time else 1, free
            turn = 0 if turn == len(demands) else turn + 1
        _take(profiles, job.machine, 1, time, job.duration)
        for demand in demands:
            _take(profiles, demand.crew, demand.members, time + offset, job.attended)
        packing.starts[index] = time if forwards else -time - job.duration
        packing.keys[index] = packing.starts[index] + (job.duration if forwards else 0)


@hot
def anneal_packing(packing: Packing, reach: float, temperature: float, steps: int) -> None:
    ops, starts, tally = packing.operations, packing.starts, packing.tally[0]
    until, kept_cost, size = tally.effort + steps, np.inf, len(ops)
    while has_work(tally, until) and tally.best_cost > 0:
        tally.tried += 1
        tally.effort += 3 * size
        for n in range(size):
            packing.keys[n], packing.order[n] = packing.kept_starts[n], packing.kept_order[n]
        for _ in range(1 + below(packing, 3) if kept_cost < np.inf else 0):
            index, distance = below(packing, size), int(reach * (2 * uniform(packing) - 1))
            packing.keys[index] += distance
            carry_keys(ops, packing.links, packing.keys, wide(LATER if distance > 0 else EARLIER))
        for turn in range(3):
            _pack(packing, flag(turn != 1))
        cost = 0.0
        for n, op in enumerate(ops):
            cost += float(op.late_rate) * max(0, starts[n] + packing.jobs[n].lag - op.due)
        if cost <= kept_cost + acceptable_rise(packing, temperature):
            kept_cost = cost
            for n in range(size):
                packing.kept_starts[n], packing.kept_order[n] = starts[n], packing.order[n]
        if cost < tally.best_cost:
            tally.best_cost = cost
            for n in range(size):
                packing.best_starts[n] = starts[n]

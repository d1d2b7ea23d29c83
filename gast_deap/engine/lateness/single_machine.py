"""Annealing for one machine: blocks of its queue change places, and keep their own changeovers."""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot, inlined, unsigned, wide
from gast_deap.engine.arrays.changeovers import find_changeover
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.arrays.problem import FlatProblem
from gast_deap.engine.arrays.shop import record_type
from gast_deap.engine.budget import Meter
from gast_deap.engine.local_search.cooling import cooling
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.local_search.tally import acceptable_rise, below, has_work, new_tally, uniform
from gast_deap.engine.plans import Genes, Plan, genes_of
from gast_deap.problems import NONE, Feature

SPEED = 3.0  # jobs timed while the network visits one node
TEMPERATURE = (1.0, 0.2)  # in typical costs; light jobs find their places only when it is very cold
LONGEST_BLOCK, REACH = 14, 60
EXCHANGES = 0.2  # of the moves: two single jobs change places
MOST_FAMILIES = 1000  # the table of changeovers is dense here

JOB = record_type(
    opens=np.int64,
    duration=np.int64,
    due=np.int64,  # of its end
    late_rate=np.float64,
    family=np.int64,
)
PREFIX = record_type(end=np.int64, cost=np.float64, family=np.int64)
CHANGEOVER = record_type(time=np.int64, fee=np.float64)


class Queue(NamedTuple):
    jobs: Array
    changeovers: Array  # by old family and new; the last old one is the machine's first setup
    order: Array
    trial: Array  # ``order`` with the move under way
    best: Array
    prefixes: Array  # for each place in ``order``, what comes of the jobs before it
    tally: Array


def accepts(flat: FlatProblem) -> bool:
    ways, feeds = flat.plant.options, flat.shop.operations["successor"] != NONE
    if not flat.features <= {Feature.CHANGEOVERS} or len(ways) > flat.size or feeds.any():
        return False
    families = np.unique(ways["family"])
    is_one_machine = len(flat.shop.machines) == 1 and not ways["machine"].any()
    # A job without a family would have to hand the last one's on.
    return is_one_machine and len(families) <= (1 if NONE in families else MOST_FAMILIES)


def improve(flat: FlatProblem, plan: Plan, request: Request) -> tuple[Genes, int]:
    meter, queue = Meter(request.budget), _new_queue(flat, plan, request.seed)
    temperatures = np.multiply(request.temperatures, TEMPERATURE) * flat.shop.typical_cost()
    for temperature, steps in cooling(meter, queue.tally[0], temperatures, SPEED):
        anneal_queue(queue, temperature, steps)
    return Genes(queue.best), int(queue.tally["tried"][0])


def _new_queue(flat: FlatProblem, plan: Plan, seed: int) -> Queue:
    ops, ways, jobs = flat.shop.operations, flat.plant.options, np.zeros(flat.size, JOB)
    families, jobs["family"] = np.unique(ways["family"], return_inverse=True)
    jobs[["opens", "duration"]], jobs["late_rate"] = ways[["opens", "duration"]], ops["late_rate"]
    jobs["due"] = ops["due"] - ways["wait"] - ways["transfer"]
    table, unit = np.zeros((len(families) + 1, len(families)), CHANGEOVER), flat.plant.units[0]
    _spell_out(flat.plant, np.append(families, unit["family"]), table)
    prefixes, order = np.zeros(flat.size + 1, PREFIX), genes_of(flat.shop, plan).order
    prefixes[0] = unit["set_up_until"], 0, len(families)
    return Queue(jobs, table, order, order.copy(), order.copy(), prefixes, new_tally(seed))


@hot
def _spell_out(plant: Plant, families: Array, table: Array) -> None:
    for row, old in enumerate(families):
        for column, new in enumerate(families[:-1]):
            entry = table[row, column]
            entry.time, entry.fee = find_changeover(plant.changeovers, plant.units[0], old, new)


@inlined
def _append(queue: Queue, place: int, end: int, cost: float, old: int) -> tuple[int, float, int]:
    """A prefix, after the job that ``trial`` has at a place."""
    job = queue.jobs[unsigned(queue.trial[unsigned(place)])]
    changeover = queue.changeovers[unsigned(old), unsigned(job.family)]
    end = max(job.opens, end + changeover.time) + job.duration
    return end, cost + changeover.fee + job.late_rate * max(0, end - job.due), job.family


@inlined
def _is_acceptable(queue: Queue, first: int, stop: int, acceptable: float) -> bool:
    """Past the move's places the jobs are the same, so a later end can only cost more."""
    old = queue.prefixes[unsigned(first)]
    end, cost, family, is_within = old.end, old.cost, old.family, True
    for place in range(first, len(queue.order)):
        end, cost, family = _append(queue, place, end, cost, family)
        old = queue.prefixes[unsigned(place + 1)]
        is_within = cost - old.cost <= acceptable
        if place >= stop and (end <= old.end if is_within else end >= old.end):
            break
    queue.tally[0].effort += place - first + 5
    return bool(is_within)


@helper
def _accept(queue: Queue, first: int) -> None:
    tally, size = queue.tally[0], len(queue.order)
    for place in range(first, size):
        old, new = queue.prefixes[unsigned(place)], queue.prefixes[unsigned(place + 1)]
        new.end, new.cost, new.family = _append(queue, place, old.end, old.cost, old.family)
        queue.order[unsigned(place)] = queue.trial[unsigned(place)]
    tally.effort += size - first
    if queue.prefixes[size].cost < tally.best_cost:
        tally.best_cost = queue.prefixes[size].cost
        for place in range(size):
            queue.best[place] = queue.order[place]


@inlined
def _rearrange(queue: Queue) -> tuple[int, int]:
    """Make a move in ``trial``, and return its first place and the one past its last."""
    order, trial, size = queue.order, queue.trial, len(queue.order)
    block = 1 + int(LONGEST_BLOCK * uniform(queue) ** 3)
    length = min(size, block + 1 + int(min(REACH, size) * uniform(queue) ** 2))
    first = below(queue, size - length + 1)
    stop, turn = first + length, min(block, length - 1)
    if uniform(queue) < EXCHANGES:
        trial[first], trial[stop - 1] = order[stop - 1], order[first]
        return first, stop
    turn = turn if uniform(queue) < 0.5 else length - turn
    for place in range(first, stop):
        source = place + turn - (length if place + turn >= stop else 0)
        trial[unsigned(place)] = order[unsigned(source)]
    return first, stop


@hot
def anneal_queue(queue: Queue, temperature: float, steps: int) -> None:
    tally = queue.tally[0]
    until = tally.effort + steps
    _accept(queue, wide(0))
    while has_work(tally, until) and tally.best_cost > 0:
        tally.tried += 1
        first, stop = _rearrange(queue)
        if _is_acceptable(queue, first, stop, acceptable_rise(queue, temperature)):
            _accept(queue, first)
            continue
        for place in range(first, stop):
            queue.trial[unsigned(place)] = queue.order[unsigned(place)]

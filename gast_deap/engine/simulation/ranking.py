"""How a free machine ranks its queue under a dispatching rule."""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, inlined, unsigned, wide
from gast_deap.engine.arrays.changeovers import find_changeover
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.arrays.shop import record_type
from gast_deap.problems import NONE
from gast_deap.problems.time.spans import worked

from .programs import ATTRIBUTES, INSTRUCTION, RESULT
from .state import DispatchLists, RunState

# Who ranks a queue: its dispatch list, a program, or Python while the simulation pauses.
BY_LIST, BY_PROGRAM, BY_CALLER = range(3)
# The table's first rows, in the order of the fields of ``WaitingJob``.
WORK, REMAINING_WORK, REMAINING_STEPS, TIME_TO_DUE, SLACK, WAITING, WEIGHT = range(7)
SETUP, QUEUE_WORK, QUEUE_LENGTH, NEXT_WORK, NEXT_QUEUE_WORK, ORDER_WORK = range(7, ATTRIBUTES)

# What lies ahead of a job, on the path to its most urgent order.
OUTLOOK = record_type(
    due=np.int64,  # in the shop's working minutes
    weight=np.float64,
    work=np.int64,  # on its quickest machine
    later_work=np.int64,
    steps=np.int64,
    next_job=np.int64,
    last_job=np.int64,  # of that path; it stands for the order
)


class Ranking(NamedTuple):
    kind: int
    program: Array
    outlooks: Array
    table: Array  # a column for each job in the queue; see ``run_program``
    queue: Array  # those jobs' entries
    queue_work: Array  # by machine
    order_work: Array  # by ``last_job``


def new_ranking(outlooks: Array, rows: int, longest_queue: int, machines: int) -> Ranking:
    return Ranking(
        BY_LIST,
        np.zeros(0, INSTRUCTION),
        outlooks,
        np.empty((rows, longest_queue)),
        np.zeros(longest_queue, np.int64),
        np.zeros(machines, np.int64),
        np.zeros(len(outlooks), np.int64),
    )


LISTS_ONLY = new_ranking(np.zeros(0, OUTLOOK), 0, 0, 0)


@inlined
def _work_of(plant: Plant, way: Record) -> int:
    """Without a setup that the machine could keep."""
    return int(way.duration if way.kept == NONE else plant.options[way.kept].duration)


@helper
def open_ranking(ranking: Ranking) -> None:
    for machine in range(len(ranking.queue_work)):
        ranking.queue_work[machine] = 0
    for job in range(len(ranking.order_work)):
        ranking.order_work[job] = 0
    for outlook in ranking.outlooks:
        ranking.order_work[outlook.last_job] += outlook.work


@helper
def count_in_queues(
    plant: Plant, lists: DispatchLists, ranking: Ranking, index: int, sign: int
) -> None:
    """A job enters, or with sign -1 leaves, the queues of all its machines."""
    place = lists.jobs[index].entry
    while place != NONE:
        way = plant.options[lists.entries[place].option]
        if way.machine != NONE:
            ranking.queue_work[way.machine] += sign * _work_of(plant, way)
        place = lists.entries[place].twin


@helper
def gather_queue(lists: DispatchLists, state: RunState, ranking: Ranking, machine: int) -> int:
    """Fill ``queue``, and return its length. Jobs that any machine has taken are dropped."""
    station, count = state.stations[machine], 0
    place = station.first
    while count < station.waiting:
        if state.is_waiting[unsigned(place)]:
            if state.jobs[lists.entries[place].job].option == NONE:
                ranking.queue[count] = place
                count += 1
            else:
                state.is_waiting[place] = False
                station.waiting -= 1
        place += 1
    if count:
        station.first = ranking.queue[0]
    return count


@inlined
def _setup_before(plant: Plant, station: Record, way: Record) -> int:
    is_kept = way.kept != NONE and way.tool == station.tool
    setup = 0 if is_kept else way.duration - _work_of(plant, way)
    if way.family == NONE:
        return int(setup)
    unit = plant.units[way.machine]
    changeover, _ = find_changeover(plant.changeovers, unit, station.family, way.family)
    return int(setup + changeover)


@inlined
def _shortest_queue(plant: Plant, lists: DispatchLists, ranking: Ranking, index: int) -> int:
    place, shortest = lists.jobs[index].entry, NONE
    while place != NONE:
        machine = plant.options[lists.entries[place].option].machine
        work = 0 if machine == NONE else ranking.queue_work[machine]
        shortest = work if shortest == NONE else min(shortest, work)
        place = lists.entries[place].twin
    return int(shortest)


@helper
def describe_queue(
    plant: Plant, lists: DispatchLists, state: RunState, ranking: Ranking, count: int, time: int
) -> None:
    """Fill the table with the attributes of the jobs in ``queue``."""
    table, now = ranking.table, worked(plant, plant.shop_hours, time)
    for column in range(count):
        entry = lists.entries[ranking.queue[column]]
        way, outlook = plant.options[entry.option], ranking.outlooks[entry.job]
        work = _work_of(plant, way)
        table[WORK, column] = work
        table[REMAINING_WORK, column] = work + outlook.later_work
        table[REMAINING_STEPS, column] = outlook.steps
        table[TIME_TO_DUE, column] = outlook.due - now
        table[SLACK, column] = outlook.due - now - work - outlook.later_work
        table[WAITING, column] = now - worked(plant, plant.shop_hours, state.jobs[entry.job].ready)
        table[WEIGHT, column] = outlook.weight
        table[SETUP, column] = _setup_before(plant, state.stations[way.machine], way)
        table[QUEUE_WORK, column] = ranking.queue_work[way.machine]
        table[QUEUE_LENGTH, column] = count
        table[ORDER_WORK, column] = ranking.order_work[outlook.last_job]
        table[NEXT_WORK, column] = table[NEXT_QUEUE_WORK, column] = 0
        if outlook.next_job != NONE:
            table[NEXT_WORK, column] = ranking.outlooks[outlook.next_job].work
            table[NEXT_QUEUE_WORK, column] = _shortest_queue(
                plant, lists, ranking, outlook.next_job
            )


@helper
def lowest_entry(lists: DispatchLists, ranking: Ranking, count: int) -> int:
    """Of equal priorities the lowest operation number wins. One that is no number comes last."""
    chosen, lowest = wide(NONE), (np.inf, wide(len(lists.jobs)))
    for column in range(count):
        priority, place = ranking.table[RESULT, column], ranking.queue[column]
        rank = np.inf if np.isnan(priority) else priority, lists.entries[place].job
        if rank < lowest:
            chosen, lowest = place, rank
    return chosen

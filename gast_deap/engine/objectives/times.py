"""A schedule as the arrays that an objective reads, and the named objectives."""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot
from gast_deap.engine.names import FLOW_TIME, MAKESPAN, MAX_LATENESS, TARDINESS, TARDY_ORDERS
from gast_deap.problems import NEVER, Problem

from .jobs import with_jobs_as_orders

PIN_PENALTY = 1e12  # for each minute by which a pinned start is missed


class Times(NamedTuple):
    """A schedule as NumPy arrays. All times are in minutes.

    ``start``, ``end``, ``arrival``, ``machine`` and ``setup`` have an entry for each of
    ``problem.operations``. ``machine`` indexes ``problem.machines``, and is -1 for none. ``setup``
    includes any changeover. The other arrays have an entry for each of ``problem.orders``, or
    for each job of a job shop file. ``weight`` is the order's tardiness cost.
    """

    start: Array
    end: Array
    arrival: Array
    machine: Array
    setup: Array
    completion: Array
    due: Array
    release: Array
    weight: Array


class OrderBook(NamedTuple):
    """What all schedules of a problem have in common. Its arrays are read-only."""

    due: Array
    release: Array
    weight: Array
    settled: Array  # the completion as far as stock and begun work decide it
    lots: Array  # the operations that complete an order,
    owners: Array  # and that order
    pinned: Array  # the operations with a pinned start,
    pins: Array  # and that start


def order_book(problem: Problem) -> OrderBook:
    problem = with_jobs_as_orders(problem)
    orders, size = problem.orders, len(problem.operations)
    settled = [order.covered.completion if order.covered else order.stock_at for order in orders]
    earliest = [-NEVER if minute is None else minute for minute in settled]
    lots, owners = [], []
    for owner, order in enumerate(orders):
        for number in problem.completing.get(order.name, ()):
            if number < size:
                lots.append(number)
                owners.append(owner)
            elif progress := problem.all_operations[number].progress:
                earliest[owner] = max(earliest[owner], progress.arrival)
    book = OrderBook(
        due=np.array([order.due for order in orders], np.int64),
        release=np.array([order.release for order in orders], np.int64),
        weight=np.array([weight_of(problem, order.name) for order in orders], np.float64),
        settled=np.array(earliest, np.int64),
        lots=np.array(lots, np.int64),
        owners=np.array(owners, np.int64),
        pinned=np.array(list(problem.pinned_starts), np.int64),
        pins=np.array(list(problem.pinned_starts.values()), np.int64),
    )
    for array in book:
        array.flags.writeable = False
    return book


def weight_of(problem: Problem, order: str) -> float:
    """The sum of its lots' tardiness rates. A lot with several last steps counts once."""
    operations = (problem.all_operations[n] for n in problem.completing.get(order, ()))
    rates = {
        (op.order, op.part): sum(one.tardiness_rate for one in op.dates if one.order == order)
        for op in operations
    }
    return sum(rates.values())


def empty_times(book: OrderBook, size: int) -> Times:
    start, end, arrival, machine, setup = np.zeros((5, size), np.int64)
    by_order = book.settled.copy(), book.due, book.release, book.weight
    return Times(start, end, arrival, machine, setup, *by_order)


@helper
def complete(book: OrderBook, arrival: Array, completion: Array) -> None:
    """Fill in the orders' completions from the operations' arrivals."""
    for order in range(len(completion)):
        completion[order] = book.settled[order]
    for place in range(len(book.lots)):
        order = book.owners[place]
        completion[order] = max(completion[order], arrival[book.lots[place]])


@hot
def fill_completions(book: OrderBook, arrival: Array, completion: Array) -> None:
    complete(book, arrival, completion)


@helper
def named_value(objective: int, times: Times) -> float:
    """Any named objective but the cost."""
    total = 0.0
    if objective == MAKESPAN:
        for arrival in times.arrival:
            total = max(total, arrival)
        for completion in times.completion:
            total = max(total, completion)
    elif objective in (TARDINESS, TARDY_ORDERS):
        for order in range(len(times.due)):
            lateness = times.completion[order] - times.due[order]
            if lateness > 0:
                total += times.weight[order] * lateness if objective == TARDINESS else 1.0
    elif objective == MAX_LATENESS:
        for order in range(len(times.due)):
            lateness = times.completion[order] - times.due[order]
            total = max(total, lateness) if order else float(lateness)
    elif objective == FLOW_TIME:
        for order in range(len(times.due)):
            total += times.completion[order] - times.release[order]
    else:
        for setup in times.setup:
            total += setup
    return float(total)


@hot
def value_of(objective: int, times: Times) -> float:
    return named_value(objective, times)


@helper
def pin_penalty(book: OrderBook, start: Array) -> float:
    """A pin is a rule, so a schedule that misses one must lose under any objective."""
    missed = 0
    for place in range(len(book.pinned)):
        missed += max(0, start[book.pinned[place]] - book.pins[place])
    return PIN_PENALTY * missed

"""A named objective as the cost of a changed problem, so that every search for the cost applies.

The changed problem has the same operations and options, but other dates and rates. The makespan
and the maximum lateness also get one last operation, the sink, which waits for all the others.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from gast_deap.problems import Changeovers, Delivery, Link, Operation, Option, Order, Problem

from .jobs import with_jobs_as_orders
from .times import weight_of


class Surrogate(NamedTuple):
    """The objective is about ``problem``'s cost in rate-minutes, plus ``offset``."""

    problem: Problem
    offset: float = 0.0


def surrogate_for(problem: Problem, objective: str) -> Surrogate:
    if objective in ("tardiness", "tardy_orders", "flow_time"):
        problem = with_jobs_as_orders(problem)
    free, orders = _without_costs(problem, objective == "setup_time"), problem.orders
    if objective == "setup_time":
        return Surrogate(free)
    if objective == "makespan":
        return Surrogate(_with_sink(free, {}))
    if objective == "max_lateness":
        dues = [order.due for order in orders if not problem.is_placeholder(order.due)]
        last = max(dues, default=0)
        tails = {order.name: max(0, last - order.due) for order in orders}
        return Surrogate(_with_sink(free, tails), -last)

    def term(order: Order) -> Delivery:
        weight = weight_of(problem, order.name) if objective == "tardiness" else 1.0
        due = order.release if objective == "flow_time" else order.due
        return Delivery(order.name, due, 0.0, weight)

    return Surrogate(_with_terms(free, {order.name: term(order) for order in orders}))


def _without_costs(problem: Problem, prices_setups: bool) -> Problem:
    """With ``prices_setups``, a minute of setup or changeover costs one rate-minute."""
    price = 1 / problem.minutes_per_day if prices_setups else 0.0

    @cache
    def repriced(options: tuple[Option, ...]) -> tuple[Option, ...]:
        return tuple(way._replace(cost=price * way.setup_minutes) for way in options)

    def free(op: Operation) -> Operation:
        return op._replace(
            options=repriced(op.options),
            earliness_rate=0.0,
            tardiness_rate=0.0,
            waiting_rate=0.0,
            forks=tuple(link._replace(waiting_rate=0.0) for link in op.forks),
            deliveries=tuple(Delivery(one.order, one.due, 0.0, 0.0) for one in op.deliveries),
        )

    changeovers = problem.changeovers
    if changeovers:
        rows = {key: row._replace(cost=price * row.time) for key, row in changeovers.rows.items()}
        changeovers = Changeovers(rows)
    operations, started = (tuple(map(free, ops)) for ops in (problem.operations, problem.started))
    return replace(
        problem, operations=operations, started=started, changeovers=changeovers, calm=None
    )


def _with_terms(problem: Problem, terms: Mapping[str, Delivery]) -> Problem:
    """Give each lot its order's date, and an equal share of that order's rate."""

    @cache
    def share(order: str) -> Delivery:
        operations = (problem.all_operations[number] for number in problem.completing[order])
        lots = len({(op.order, op.part) for op in operations})
        return terms[order]._replace(tardiness_rate=terms[order].tardiness_rate / lots)

    def priced(op: Operation) -> Operation:
        deliveries = tuple(share(one.order) for one in op.deliveries if one.order in terms)
        if op.completes_order and op.order in terms:
            own = share(op.order)
            op = op._replace(due=own.due, tardiness_rate=own.tardiness_rate)
        return op._replace(deliveries=deliveries)

    return replace(problem, operations=tuple(map(priced, problem.operations)))


def _with_sink(problem: Problem, tails: Mapping[str, int]) -> Problem:
    """An order's last operations reach the sink only after that order's tail, in minutes."""
    size = len(problem.operations)
    numbers = {old: old if old < size else old + 1 for old in range(len(problem.all_operations))}

    def linked(op: Operation) -> Operation:
        tail = max((tails.get(order, 0) for order in op.completed_orders), default=0)
        op = op._replace(deliveries=(), due=None)
        if op.successor is not None:
            return op
        options = tuple(way._replace(transfer=way.transfer + tail) for way in op.options)
        return op._replace(options=options).linked([Link(size, 0.0)])

    sink = Operation("", "", "", 0, 1, (Option(None, 0),), due=0, tardiness_rate=1.0)
    return replace(
        problem,
        operations=(*map(linked, problem.operations), sink),
        started=tuple(op.renumbered(numbers) for op in problem.started),
    )

"""A schedule in which the new order comes before the other orders' costs."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from gast_deap.engine.budget import Budget
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.plans import Genes
from gast_deap.engine.starts.stability import urgent_starts
from gast_deap.parallel.pools import local_cores
from gast_deap.planning.replanning.freezing import with_facts
from gast_deap.planning.replanning.replan import unit_of
from gast_deap.plugin.evaluation import placements_of, read_genes
from gast_deap.problems import Calm, Operation, Pin, Problem, Schedule
from gast_deap.problems.reading import WrittenSchedule
from gast_deap.running.warm_start import WarmStart
from gast_deap.running.warm_up import Needs, make_ready

from .enquiry import NAME, Enquiry

PRIORITY = 30  # the new order's rate, in sums of all the others'
PROTECTION = 1000  # the rate of a deadline, in that of the new order
CALM, ANY_MOVE, FAR_MOVE = 0.3, 0.4, 1.2  # as in a replan, but for the whole horizon
TASKS, TASK_SECONDS, SECONDS_EACH = 2, 0.3, 2e-3  # the last is for each operation
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.3, 0.02
NEEDS = Needs(samples=("timeline",), starts=False, reports=False)


def rushed_schedule(
    enquiry: Enquiry, target: int, known: Schedule | None, seed: int, protects: bool = False
) -> Schedule | None:
    """The best that it found for completing the order by ``target``, in counted work.

    With ``protects``, the other orders' deadlines come before that.
    """
    whole, problem = enquiry.problem, _searched(enquiry, target, protects)
    make_ready(NEEDS, local_cores(), threading.Event())
    engine, numbers = engine_of(problem), [problem.numbers[op.key] for op in whole.all_operations]
    if not problem.operations:
        return None
    new = {whole.operations[number].key for number in enquiry.new}
    is_new = np.array([op.key in new or NAME in op.completed_orders for op in problem.operations])
    starts = list(urgent_starts(engine.flat, is_new))
    if known:
        plan = WrittenSchedule(dict(zip(numbers, known.placements, strict=True)), {}, [], ())
        starts.append(read_genes(WarmStart(problem, plan).individual()))

    def cost(genes: Genes) -> float:
        return engine.time(genes, "optimal").cost

    # The new order's rate must not set the temperature.
    cooler = _mean_rate(whole) / _mean_rate(problem)
    budget = Budget(min(TASK_SECONDS, SECONDS_EACH * len(problem.operations)))
    temperatures = FIRST_TEMPERATURE * cooler, LAST_TEMPERATURE * cooler
    with ThreadPoolExecutor(TASKS) as pool:
        tasks = [
            pool.submit(
                engine.improve, genes, Request(budget, (seed + place) % 2**32, temperatures)
            )
            for place, genes in enumerate(sorted(starts, key=cost)[:TASKS])
        ]
        results = (task.result() for task in tasks)
        best = min((genes for genes, _ in results), key=cost)
    placements = placements_of(problem, best, "optimal")
    return enquiry.schedule_of({number: placements[own] for number, own in enumerate(numbers)})


def _mean_rate(problem: Problem) -> float:
    rates = [rate for op in problem.operations for rate in op.rates if rate]
    return sum(rates) / len(rates) if rates else 1.0


def _searched(enquiry: Enquiry, target: int, protects: bool) -> Problem:
    whole = enquiry.problem
    rate = PRIORITY * max(1.0, sum(op.tardiness_rate or max(op.rates) for op in whole.operations))

    def changed(number: int, op: Operation) -> Operation:
        if number in enquiry.pinned:
            op = op._replace(pin=Pin(*enquiry.planned[number].slot))
        if protects and number in enquiry.deadlines:
            op = op._replace(due=enquiry.deadlines[number], tardiness_rate=PROTECTION * rate)
        if NAME in op.completed_orders:
            return op._replace(due=target, tardiness_rate=rate)
        return op

    problem = replace(
        whole, operations=tuple(map(changed, range(len(whole.operations)), whole.operations))
    )
    problem = with_facts(problem, {number: enquiry.kept[number] for number in enquiry.frozen})
    planned = tuple(enquiry.planned.get(whole.numbers[op.key]) for op in problem.operations)
    current = enquiry.current
    unit = CALM * unit_of(current.problem, dict(enumerate(current.placements)))
    return replace(problem, calm=Calm(planned, ANY_MOVE * unit, FAR_MOVE * unit))

"""Choosing a search along critical paths, and running it within a budget."""

import numpy as np

from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.local_search.reheating import Heat
from gast_deap.engine.plans import (
    NO_CHOICES,
    NO_WINDOWS,
    Genes,
    choices_of,
    earliest_plan,
    genes_of,
)
from gast_deap.engine.shop import NONE, Shop
from gast_deap.engine.sizes import LARGE

from .annealing import anneal_paths, new_pressure
from .graph import new_graph
from .queue import new_queue, search_queue
from .tabu import new_memory, search_tabu

STEPS_PER_EFFORT = 16  # nodes timed while the network visits one
CALLS, LONGEST_CALL = 40, 4_000_000
FULL_HEAT, LAST_HEAT = 6.0, 9.0  # in units of cost, for the first and the last temperature
THRIFT, MOST_THRIFT = 0.02, 8.0


def goal_of(shop: Shop) -> int:
    """The only priced operation, if there is one and it feeds nothing."""
    priced = np.flatnonzero(shop.operations["late_rate"])
    is_sole = len(priced) == 1 and shop.operations["successor"][priced[0]] == NONE
    return int(priced[0]) if is_sole else NONE


def suits_paths(shop: Shop) -> bool:
    ops = shop.operations
    if len(shop.downtime) or ops["early_rate"].any() or ops["feeder_rate"].any():
        return False
    return goal_of(shop) != NONE or 0 < len(ops) < LARGE


def is_one_queue(shop: Shop) -> bool:
    """Whether there is one machine, whose work is all at hand and feeds nothing."""
    ops, machines = shop.operations, shop.options["machine"]
    if len(shop.machines) != 1 or len(machines) > len(ops) or machines.any():
        return False
    opens = np.maximum(ops["release"], shop.machines["ready"][0])
    return bool((ops["successor"] == NONE).all() and not np.ptp(opens))


def improve_paths(
    shop: Shop, genes: Genes, budget: Budget, seed: int, heat: Heat
) -> tuple[Genes, int]:
    """The best genes seen, and the number of moves tried."""
    meter, goal = Meter(budget), goal_of(shop)
    plan = earliest_plan(shop, genes._replace(windows=NO_WINDOWS))
    call = max(1, min(LONGEST_CALL, budget.effort * STEPS_PER_EFFORT // CALLS))
    if is_one_queue(shop):
        queue = new_queue(shop, genes.order, plan.starts.min(), seed)
        while meter.spent(queue.tally["effort"][0] / STEPS_PER_EFFORT) < 1 and search_queue(
            queue, call
        ):
            pass
        return Genes(queue.best["index"].astype(np.int32)), int(queue.tally["tried"][0])
    graph = new_graph(shop, plan, seed)
    tally, goes_on = graph.tally[0], True
    memory, pressure = new_memory(shop, goal), new_pressure(shop)
    hottest, coldest = shop.typical_cost() * np.maximum(heat, 1e-9) * (FULL_HEAT, LAST_HEAT)
    whim = 2 ** np.random.default_rng(seed).uniform(-1, 1)
    while goes_on and (spent := meter.spent(tally["effort"] / STEPS_PER_EFFORT)) < 1:
        if goal != NONE:
            length = min(tally["best_cost"], plan.starts.max() + 1)
            goes_on = search_tabu(shop, graph, memory, whim * _thrift(shop, length), call)
        else:
            temperature = hottest * (coldest / hottest) ** spent
            goes_on = anneal_paths(shop, graph, pressure, temperature, call)
    has_choice = len(shop.options) > graph.size
    choices = choices_of(shop, graph.best_options) if has_choice else NO_CHOICES
    return genes_of(shop, earliest_plan(shop, Genes(graph.best_order, choices))), int(
        tally["tried"]
    )


def _thrift(shop: Shop, length: float) -> float:
    """What a minute of work weighs against one of the path: the more, the fuller the machines."""
    work = shop.options["duration"] * (shop.options["machine"] != NONE)
    least = np.minimum.reduceat(work, shop.operations["options_begin"]).sum()
    idle = 1 - least / max(1, len(shop.machines) * (length - shop.operations["release"].min()))
    return min(MOST_THRIFT, THRIFT / max(1e-3, idle) ** 1.5)

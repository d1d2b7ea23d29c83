"""Between genes, which give only an order, and plans, which give machines and times."""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array

from .decoding import (
    FEASIBLE,
    NOT_A_PERMUTATION,
    OUT_OF_ORDER,
    costs,
    earliest_starts,
    window_openings,
)
from .shop import Shop
from .timing.network import Network, new_network
from .timing.optimal import latest_starts, optimal_starts

NO_CHOICES, NO_WINDOWS = np.zeros(0, np.int32), np.zeros(0, np.int64)


class Genes(NamedTuple):
    order: Array
    choices: Array = NO_CHOICES
    windows: Array = NO_WINDOWS


class Plan(NamedTuple):
    """Each operation's row in ``Shop.options``, and its start."""

    options: Array
    starts: Array


def cost_of(shop: Shop, plan: Plan) -> float:
    return sum(costs(shop, *plan))


def choices_of(shop: Shop, options: Array) -> Array:
    """Rows of ``Shop.options``, counted within each operation's own."""
    return (options - shop.operations["options_begin"]).astype(np.int32)


def earliest_plan(shop: Shop, genes: Genes) -> Plan:
    size = len(shop.operations)
    plan = Plan(np.empty(size, np.int64), np.empty(size, np.int64))
    require_feasible(earliest_starts(shop, *genes, *plan), size)
    return plan


def require_feasible(verdict: int, size: int) -> None:
    if verdict == NOT_A_PERMUTATION:
        raise ValueError(f"the individual is not a permutation of the {size} operations' numbers")
    if verdict == OUT_OF_ORDER:
        raise ValueError(
            "the individual has an operation before one that feeds it; decorate its operator: "
            'toolbox.decorate("mate", gast_deap.operators.repair(problem)), likewise "mutate"'
        )
    if verdict != FEASIBLE:
        raise ValueError("the individual's machines or windows do not fit this problem")


def optimal_plan(shop: Shop, genes: Genes, net: Network | None = None) -> Plan:
    """The cheapest times for the genes' sequences. ``net`` is left holding them."""
    net = net or new_network(shop)
    plan = earliest_plan(shop, genes)
    if len(shop.downtime) and not len(genes.windows):
        plan = _choose_windows(shop, net, genes.order, plan)
    optimal_starts(shop, net, genes.order, *plan)
    return plan


def _choose_windows(shop: Shop, net: Network, order: Array, earliest: Plan) -> Plan:
    """Aim at the times that would be best without downtime, and fit them round it both ways."""
    always_up = shop.machines.copy()
    always_up["downtime_end"] = always_up["downtime_begin"]
    options, ideal = earliest.options, earliest.starts.copy()
    optimal_starts(shop._replace(machines=always_up), net, order, options, ideal)
    choices = choices_of(shop, options)
    aims = (latest_starts(shop, order, options, ideal), ideal)
    candidates = [earliest, *(earliest_plan(shop, Genes(order, choices, aim)) for aim in aims)]
    for plan in candidates:
        optimal_starts(shop, net, order, *plan)
    return min(candidates, key=lambda plan: cost_of(shop, plan))


def genes_of(shop: Shop, plan: Plan) -> Genes:
    """Genes with the plan's sequences, machines and places between downtimes."""
    ends = plan.starts + shop.options["duration"][plan.options]
    order = np.lexsort((ends, plan.starts)).astype(np.int32)
    choices, windows = NO_CHOICES, NO_WINDOWS
    if len(shop.options) > len(order):
        choices = choices_of(shop, plan.options)
    if len(shop.downtime):
        windows = window_openings(shop, *plan)
    return Genes(order, choices, windows)

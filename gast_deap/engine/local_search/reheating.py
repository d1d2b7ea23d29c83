"""The local search: annealing of as much of a schedule as the budget can cool properly."""

import numpy as np

from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.gap_filling import fill_gaps
from gast_deap.engine.plans import Genes, Plan, choices_of, cost_of, genes_of, optimal_plan
from gast_deap.engine.shop import Shop
from gast_deap.engine.sizes import SMALL
from gast_deap.engine.timing.network import Network, new_network

from .annealing import anneal
from .proposals import MoveMix

LONGEST_CALL = 250_000  # effort between looks at the clock
FEWEST_CALLS = 8
FOCUS_EFFORT = 1000  # for each operation in the focus; with less, cooling would be too quick
SMALLEST_FOCUS = 40
FULL_HEAT = 1.3  # in units of cost

Heat = tuple[float, float]  # at the beginning and at the end; 1 shakes a schedule thoroughly


def improve_plan(
    shop: Shop, genes: Genes, budget: Budget, seed: int, heat: Heat, mix: MoveMix
) -> tuple[Plan, int]:
    """The best plan seen, and the number of moves tried. ``heat`` scales the reheating."""
    meter, rng = Meter(budget), np.random.default_rng(seed)
    net = new_network(shop, seed)
    if len(shop.downtime) and net.size < SMALL:
        genes = _unblocked(shop, genes, net)
    best = optimal_plan(shop, genes, net)
    tally = net.tally[0]
    tally["cost"] = tally["best_cost"] = cost_of(shop, best)
    tally["effort"] = 0
    unit = FULL_HEAT * shop.typical_cost()
    hottest, coldest = (unit * max(level, 1e-9) for level in heat)
    call = max(1, min(LONGEST_CALL, budget.effort // FEWEST_CALLS // (1 + 3 * budget.timed)))
    order = np.argsort(net.nodes["start"][: net.size], kind="stable")
    focus = order[budget.focus(order, max(SMALLEST_FOCUS, budget.effort // FOCUS_EFFORT), rng)]
    begin = before = meter.spent(0)
    step = 1 / FEWEST_CALLS / 4
    while before < 1 and tally["best_cost"] > 0:
        shares = np.minimum(1, (np.array([before, before + step]) - begin) / (1 - begin))
        upper, lower = hottest * (coldest / hottest) ** shares
        anneal(shop, net, focus, budget.free, mix, upper, lower, call, *best)
        after = meter.spent(tally["effort"])
        step, before = after - before, after
    return best, int(tally["tried"])


def _unblocked(shop: Shop, genes: Genes, net: Network) -> Genes:
    """The genes with the gaps before downtimes filled, if that is cheaper."""
    plan = optimal_plan(shop, genes, net)
    choices = choices_of(shop, plan.options)
    filled = optimal_plan(shop, fill_gaps(shop, Genes(genes.order, choices)), net)
    return genes_of(shop, min(plan, filled, key=lambda one: cost_of(shop, one)))

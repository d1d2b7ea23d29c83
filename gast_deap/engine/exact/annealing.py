"""Simulated annealing over machine sequences, with every move timed exactly."""

import numpy as np

from gast_deap.compiling.kernels import Array, hot, wide
from gast_deap.engine.arrays.shop import FlatShop
from gast_deap.engine.budget import Meter
from gast_deap.engine.local_search.cooling import cooling, focus_of
from gast_deap.engine.local_search.journal import begin_move, keep_move, stays_within, undo_move
from gast_deap.engine.local_search.requests import MoveMix, Request
from gast_deap.engine.local_search.tally import acceptable_rise, below, has_work
from gast_deap.engine.plans import Genes, Plan

from .decoding import cost_of
from .network import Network, new_network
from .optimal import optimal_plan
from .proposals import propose
from .retiming import retime

FULL_TEMPERATURE = 1.3  # in typical costs


def anneal_exactly(shop: FlatShop, genes: Genes, request: Request) -> tuple[Plan, int]:
    """The best plan seen, and the number of moves tried."""
    meter, net = Meter(request.budget), new_network(shop, request.seed)
    best, tally = optimal_plan(shop, genes, net), net.tally[0]
    tally["cost"] = tally["best_cost"] = cost_of(shop, best)
    order = np.argsort(best.starts, kind="stable")
    focus, temperatures = (
        order[focus_of(request, order)],
        np.multiply(request.temperatures, FULL_TEMPERATURE),
    )
    for temperature, steps in cooling(meter, tally, temperatures * shop.typical_cost()):
        anneal(shop, net, focus, request.budget.free, request.mix, temperature, steps, best)
    return best, int(tally["tried"])


@hot
def anneal(
    shop: FlatShop,
    net: Network,
    focus: Array,
    free: Array,
    mix: MoveMix,
    temperature: float,
    steps: int,
    best: Plan,
) -> None:
    """Try moves around the operations in ``focus``, and keep the best plan."""
    tally = net.tally[0]
    until = tally.effort + steps
    while has_work(tally, until) and tally.best_cost > 0:
        tally.effort += 1
        begin_move(net)
        if not propose(shop, net, wide(focus[below(net, len(focus))]), mix):
            continue
        tally.effort += tally.logged
        change = np.inf
        if stays_within(net, free):
            tally.tried += 1
            change = retime(shop, net, acceptable_rise(net, temperature))
        if change == np.inf:
            undo_move(net)
        else:
            keep_move(net, change, best)

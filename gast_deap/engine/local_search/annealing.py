"""Simulated annealing over machine sequences, with every move timed exactly."""

import numpy as np

from gast_deap.compiling.kernels import Array, hot, inlined, wide
from gast_deap.engine.chance import below, uniform
from gast_deap.engine.confinement import are_free
from gast_deap.engine.shop import Shop
from gast_deap.engine.timing.network import Network, begin_move, undo_move
from gast_deap.engine.timing.retiming import retime

from .proposals import MoveMix, propose


@inlined
def _note_changes(net: Network) -> None:
    """List the operations that now differ from the best schedule, to copy only those."""
    tally = net.tally[0]
    for entry in range(tally.logged):
        index = net.logged_nodes[entry]
        if index < net.size and not net.nodes[index].unsaved:
            net.nodes[index].unsaved = True
            net.unsaved[tally.unsaved] = index
            tally.unsaved += 1


@inlined
def _keep(net: Network, options: Array, starts: Array) -> None:
    for entry in range(net.tally[0].unsaved):
        index = net.unsaved[entry]
        node = net.nodes[index]
        options[index], starts[index], node.unsaved = node.option, node.start, False
    net.tally[0].unsaved = 0


@hot
def anneal(
    shop: Shop,
    net: Network,
    focus: Array,
    free: Array,
    mix: MoveMix,
    hottest: float,
    coldest: float,
    effort: int,
    best_options: Array,
    best_starts: Array,
) -> None:
    """Try moves around the operations in ``focus`` while cooling, and keep the best schedule."""
    tally = net.tally[0]
    until, temperature = tally.effort + effort, hottest
    while tally.effort < until and tally.best_cost > 0:
        tally.effort += 1
        begin_move(net)
        if not propose(shop, net, wide(focus[below(net, len(focus))]), mix):
            continue
        tally.effort += tally.logged
        if not are_free(free, net.logged_nodes[: tally.logged]):
            undo_move(net)
            continue
        tally.tried += 1
        if tally.tried % 64 == 0:
            temperature = coldest * (hottest / coldest) ** ((until - tally.effort) / effort)
        change = retime(shop, net, -temperature * np.log(uniform(net)))
        if change == np.inf:
            undo_move(net)
            continue
        tally.cost += change
        _note_changes(net)
        if tally.cost < tally.best_cost:
            tally.best_cost = tally.cost
            _keep(net, best_options, best_starts)

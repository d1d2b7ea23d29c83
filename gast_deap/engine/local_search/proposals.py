"""Drawing a random move around one operation."""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import flag, inlined, wide
from gast_deap.engine.chance import below, uniform
from gast_deap.engine.shop import NEVER, NONE, Shop
from gast_deap.engine.timing.network import Network, is_operation
from gast_deap.engine.timing.paths import EARLIER, LATER, arc_slack

from .moves import carry, move_to_time, reassign, shift_subtree, slide


class MoveMix(NamedTuple):
    """How likely each kind of move is. An operation under no pressure is mostly left alone."""

    subtree: float = 0.015
    whole_order: float = 0.3  # of the subtree moves
    reach: float = 1.3  # their mean distance, in the moved operation's durations
    reassignment: float = 0.4
    unpressed_reassignment: float = 0.15
    ejection: float = 0.5  # of the reassignments: a new neighbour is reassigned too
    hop: float = 0.1  # over a downtime
    tight_slide: float = 0.05  # past a neighbour that touches, but does not press
    dated_slide: float = 1.0  # the same, where both have a cost for being late
    loose_slide: float = 0.02
    further: float = 0.4  # past one more neighbour, again and again
    carry: float = 0.8  # what the operation now holds up is moved too
    carry_other: float = 0.7
    critical: float = 1.0  # of the budget, where searches along critical paths apply

    def checked(self) -> "MoveMix":
        if not all(0 <= value <= 100 for value in self) or self.further >= 1:
            raise ValueError(f"a mix takes numbers from 0 to 100, and further below 1: {self}")
        return MoveMix(*map(float, self))


@inlined
def _shift(shop: Shop, net: Network, index: int, direction: int, mix: MoveMix) -> bool:
    op = shop.operations[index]
    if op.first_feeder == NONE:
        return False
    distance = int(1 - mix.reach * net.nodes[index].lag * np.log(uniform(net)))
    if op.successor != NONE and uniform(net) < mix.whole_order:
        index = wide(op.root)
    shift_subtree(shop, net, index, direction * distance)
    return True


@inlined
def _other_option(shop: Shop, net: Network, index: int) -> int:
    op = shop.operations[index]
    option = op.options_begin + below(net, op.options_end - op.options_begin - 1)
    return int(option + (option >= net.nodes[index].option))


@inlined
def _has_choice(shop: Shop, index: int) -> bool:
    return bool(shop.operations[index].options_end - shop.operations[index].options_begin > 1)


@inlined
def _reassign(shop: Shop, net: Network, index: int, direction: int, mix: MoveMix) -> bool:
    node = net.nodes[index]
    is_pressed = node.job_flow > 0 or node.machine_flow > 0 or node.slope != 0
    if not is_pressed and uniform(net) > mix.unpressed_reassignment:
        return False
    option = _other_option(shop, net, index)
    spread = node.duration + shop.options[option].duration
    reassign(shop, net, index, option, node.start + int((2 * uniform(net) - 1) * spread))
    other = wide(node.after if direction == LATER else node.before)
    if is_operation(net, other) and _has_choice(shop, other) and uniform(net) < mix.ejection:
        reassign(shop, net, other, _other_option(shop, net, other), net.nodes[other].start)
    return True


@inlined
def _hop(shop: Shop, net: Network, index: int, direction: int) -> bool:
    node = net.nodes[index]
    if direction == LATER and node.closes == NEVER:
        return False
    move_to_time(shop, net, index, node.closes + 1 if direction == LATER else node.opens - 1)
    carry(shop, net, index, direction)
    return True


@inlined
def _slide(shop: Shop, net: Network, index: int, direction: int, mix: MoveMix) -> bool:
    node = net.nodes[index]
    other = wide(node.after if direction == LATER else node.before)
    if not is_operation(net, other):
        return False
    tail = index if direction == LATER else other
    if net.nodes[tail].machine_flow == 0:
        chance = mix.loose_slide
        if arc_slack(net, tail, flag(True)) == 0:
            both_dated = shop.operations[index].late_rate and shop.operations[other].late_rate
            chance = mix.dated_slide if both_dated else mix.tight_slide
        if uniform(net) > chance:
            return False
    steps = 1
    while uniform(net) < mix.further:
        steps += 1
    slide(shop, net, index, direction, steps)
    if uniform(net) < mix.carry:
        carry(shop, net, index, direction)
        if uniform(net) < mix.carry_other:
            carry(shop, net, other, -direction)
    return True


@inlined
def propose(shop: Shop, net: Network, index: int, mix: MoveMix) -> bool:
    """Make a move, not yet retimed. False if nothing was changed."""
    direction = LATER if uniform(net) < 0.5 else EARLIER
    draw = uniform(net)
    if draw < mix.subtree:
        return _shift(shop, net, index, direction, mix)
    if draw < mix.reassignment and _has_choice(shop, index):
        return _reassign(shop, net, index, direction, mix)
    if draw > 1 - mix.hop and net.nodes[index].before != NONE:
        machine = shop.machines[shop.options[net.nodes[index].option].machine]
        if machine.downtime_end > machine.downtime_begin:
            return _hop(shop, net, index, direction)
    return _slide(shop, net, index, direction, mix)

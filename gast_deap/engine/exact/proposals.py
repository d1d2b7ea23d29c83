"""Drawing a random move around one operation."""

import numpy as np

from gast_deap.compiling.kernels import flag, inlined, wide
from gast_deap.engine.arrays.shop import FlatShop
from gast_deap.engine.local_search.carrying import EARLIER, LATER
from gast_deap.engine.local_search.journal import is_operation
from gast_deap.engine.local_search.requests import MoveMix
from gast_deap.engine.local_search.tally import below, uniform
from gast_deap.problems import NEVER, NONE

from .moves import carry_along, move_to_time, reassign, shift_subtree, slide
from .network import Network
from .shortest_paths import arc_slack


@inlined
def _shift(shop: FlatShop, net: Network, index: int, direction: int, mix: MoveMix) -> bool:
    op = shop.operations[index]
    if op.first_predecessor == NONE:
        return False
    distance = int(1 - mix.reach * net.nodes[index].lag * np.log(uniform(net)))
    if op.successor != NONE and uniform(net) < mix.whole_order:
        index = wide(op.root)
    shift_subtree(shop, net, index, direction * distance)
    return True


@inlined
def _other_option(shop: FlatShop, net: Network, index: int) -> int:
    op = shop.operations[index]
    option = op.options_begin + below(net, op.options_end - op.options_begin - 1)
    return int(option + 1 if option >= net.nodes[index].option else option)


@inlined
def _has_choice(shop: FlatShop, index: int) -> bool:
    return bool(shop.operations[index].options_end - shop.operations[index].options_begin > 1)


@inlined
def _reassign(shop: FlatShop, net: Network, index: int, direction: int, mix: MoveMix) -> bool:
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
def _hop(shop: FlatShop, net: Network, index: int, direction: int) -> bool:
    node = net.nodes[index]
    if direction == LATER and node.closes == NEVER:
        return False
    move_to_time(shop, net, index, node.closes + 1 if direction == LATER else node.opens - 1)
    carry_along(shop, net, index, direction)
    return True


@inlined
def _slide(shop: FlatShop, net: Network, index: int, direction: int, mix: MoveMix) -> bool:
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
        carry_along(shop, net, index, direction)
        if uniform(net) < mix.carry_other:
            carry_along(shop, net, other, -direction)
    return True


@inlined
def propose(shop: FlatShop, net: Network, index: int, mix: MoveMix) -> bool:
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

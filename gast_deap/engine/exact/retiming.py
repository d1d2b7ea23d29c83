"""Exact retiming after a move, by the out-of-kilter method.

A move leaves a few arcs violated, or slack though they carry flow. Mending them one at a
time only ever raises the dual value, which bounds the move's cost from below. Most moves
are therefore given up after a few nodes, as soon as the bound passes what is acceptable.
"""

import numpy as np

from gast_deap.compiling.kernels import flag, helper, inlined, wide
from gast_deap.engine.arrays.shop import FlatShop
from gast_deap.engine.local_search.carrying import EARLIER, LATER
from gast_deap.engine.local_search.journal import is_operation
from gast_deap.problems import NONE

from .network import Network, cost_change, slope_gap
from .shortest_paths import (
    AT_LIMIT,
    AT_SLOPE,
    UNLIMITED,
    add_flow,
    arc_slack,
    balance,
    change_slope,
    mark_path,
    path_capacity,
    send_flow,
    shift_cluster,
    slope_capacity,
    slope_distance,
    slope_room,
)


@inlined
def _mend_slope(net: Network, index: int, direction: int, margin: float) -> float:
    """Move a node back to where its slope suits it, or change the slope.

    Like the other menders, it returns ``margin`` less the rise of the dual value, and gives
    up once that is negative.
    """
    while margin >= 0:
        distance, room = slope_room(net.nodes[index], direction)
        if distance >= 0:
            break
        end, reason = shift_cluster(net, index, -direction, -distance, NONE, NONE)
        if reason == AT_LIMIT:
            break
        amount = min(room, path_capacity(net, end, -direction))
        amount = min(amount, slope_capacity(net.nodes[end], -direction))
        margin -= change_slope(net, index, direction, amount)
        margin -= change_slope(net, end, -direction, amount)
        margin -= send_flow(net, end, -direction, amount)
    return margin


@helper
def _mend_arc(net: Network, tail: int, on_machine: bool, head_first: bool, margin: float) -> float:
    """Bring an arc's ends to the right distance, or change its flow."""
    node = net.nodes[tail]
    head = node.after if on_machine else node.successor
    near, far = (head, tail) if head_first else (tail, head)
    while margin >= 0:
        slack = arc_slack(net, tail, on_machine)
        amount = UNLIMITED if slack < 0 else node.machine_flow if on_machine else node.job_flow
        if slack == 0 or amount == 0:
            break
        direction = LATER if (slack < 0) == head_first else EARLIER
        near_end, reason = shift_cluster(net, near, direction, abs(slack), far, NONE)
        if reason == AT_LIMIT:
            break
        far_end = NONE
        if reason == AT_SLOPE:
            meeting = mark_path(net, near_end, direction)
            left = abs(arc_slack(net, tail, on_machine))
            far_end, reason = shift_cluster(net, far, -direction, left, NONE, meeting)
            if reason == AT_LIMIT:
                break
            if reason == AT_SLOPE:
                amount = min(amount, slope_capacity(net.nodes[near_end], direction))
                amount = min(amount, slope_capacity(net.nodes[far_end], -direction))
            else:
                near_end = far_end
            amount = min(amount, path_capacity(net, far_end, -direction))
        amount = min(amount, path_capacity(net, near_end, direction))
        if amount == UNLIMITED:  # the sequences form a cycle, or do not fit between downtimes
            return -np.inf
        if reason == AT_SLOPE:
            margin -= change_slope(net, near_end, direction, amount)
            margin -= change_slope(net, far_end, -direction, amount)
        if far_end != NONE:
            margin -= send_flow(net, far_end, -direction, amount)
        margin -= send_flow(net, near_end, direction, amount)
        margin -= add_flow(net, tail, on_machine, amount if slack < 0 else -amount)
    return margin


@inlined
def _mend_if_due(
    net: Network, tail: int, on_machine: bool, head_first: bool, violated: bool, margin: float
) -> float:
    slack, node = arc_slack(net, tail, on_machine), net.nodes[tail]
    flow = node.machine_flow if on_machine else node.job_flow
    if slack < 0 if violated else slack > 0 and flow > 0:
        return _mend_arc(net, tail, on_machine, head_first, margin)
    return margin


@inlined
def _duality_gap(net: Network, touched: int) -> float:
    gap = 0.0
    for entry in range(touched):
        index = net.logged_nodes[entry]
        if index < net.size:
            node = net.nodes[index]
            gap += slope_gap(node)
            if node.job_flow > 0:
                gap += float(node.job_flow) * arc_slack(net, index, flag(False))
            if node.machine_flow > 0:
                gap += float(node.machine_flow) * arc_slack(net, index, flag(True))
    return gap


@inlined
def retime(shop: FlatShop, net: Network, acceptable: float) -> float:
    """Make the times optimal again and return the move's change in cost.

    Returns infinity, and leaves the move to be undone, if that change exceeds ``acceptable``.
    The move must have logged the tail of every arc that it disturbed.
    """
    touched, yes, no = net.tally[0].logged, flag(True), flag(False)
    for entry in range(touched):
        index = wide(net.logged_nodes[entry])
        if index < net.size and net.nodes[index].excess != 0 and not balance(net, index):
            return np.inf
    margin = acceptable - cost_change(shop, net) + _duality_gap(net, touched)
    # Violated arcs raise the bound fastest, so they come before slack ones.
    for violated in (yes, no):
        for entry in range(touched):
            index = wide(net.logged_nodes[entry])
            if index >= net.size:
                continue
            node = net.nodes[index]
            if violated:
                for direction in (wide(LATER), wide(EARLIER)):
                    if slope_distance(node, direction) < 0:
                        margin = _mend_slope(net, index, direction, margin)
            moved = node.start != net.log[entry].start
            if node.successor != NONE:
                margin = _mend_if_due(net, index, no, moved, violated, margin)
            if is_operation(net, node.after):
                margin = _mend_if_due(net, index, yes, moved, violated, margin)
            if margin < 0:
                return np.inf
    return cost_change(shop, net)

"""The state of exact timing: start times, and the flows that prove them cheapest.

For fixed machine sequences, timing is a linear program whose dual is a min-cost flow. Think
of flow as pressure: an early operation presses on what follows it at its earliness rate, and
a late one absorbs pressure at its tardiness rate. Times are optimal when every node is in
balance, flow runs only on arcs without slack, and each node's ``slope`` is a subgradient of
its own cost at its start.

Nodes 0..n-1 are operations. Node n+m heads the circular list of machine m's sequence.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, inlined
from gast_deap.engine.arrays.shop import FlatShop, record_type
from gast_deap.engine.local_search.heap import HEAP_ENTRY
from gast_deap.engine.local_search.tally import new_tally
from gast_deap.problems import NONE

from .windows import window

NODE = record_type(
    start=np.int64,
    duration=np.int64,
    lag=np.int64,
    job_flow=np.int64,  # on the arc to the successor
    machine_flow=np.int64,  # on the arc to the next operation on the machine
    slope=np.int64,
    excess=np.int64,  # inflow less outflow less slope
    early_slope=np.int64,
    late_slope=np.int64,
    ideal=np.int64,  # the start that arrives on the due date
    opens=np.int64,
    closes=np.int64,
    logged_in=np.int64,
    logged_at=np.int32,
    successor=np.int32,
    first_predecessor=np.int32,
    next_sibling=np.int32,
    before=np.int32,
    after=np.int32,
    option=np.int32,
    unsaved=np.bool_,
)
LABEL = record_type(search=np.int64, distance=np.int64, parent=np.int32, arc=np.int32)


class Network(NamedTuple):
    size: int
    nodes: Array
    tally: Array
    log: Array
    logged_nodes: Array
    labels: Array  # two for each node: one for searches towards later times, one for earlier
    queue: Array
    heap: Array
    unsaved: Array


def new_network(shop: FlatShop, seed: int = 0) -> Network:
    size = len(shop.operations)
    total = size + len(shop.machines)
    return Network(
        size,
        np.zeros(total, NODE),
        new_tally(seed),
        np.zeros(total, NODE),
        np.zeros(total, np.int32),
        np.zeros(2 * size, LABEL),
        np.zeros(size, np.int32),
        np.zeros(6 * size + 1, HEAP_ENTRY),
        np.zeros(size, np.int32),
    )


@inlined
def _cost_between(node: Record, begin: int, end: int) -> float:
    """How much the node's own cost rises when its start goes from ``begin`` to ``end``."""
    early = min(end, node.ideal) - min(begin, node.ideal)
    late = max(end, node.ideal) - max(begin, node.ideal)
    return float(node.early_slope) * early + float(node.late_slope) * late


@inlined
def cost_change(shop: FlatShop, net: Network) -> float:
    """The cost of the present times less their cost when the move began."""
    change = 0.0
    for entry in range(net.tally[0].logged):
        index = net.logged_nodes[entry]
        if index < net.size:
            old, new = net.log[entry], net.nodes[index]
            # Costs follow the arrival, except for predecessors, which wait for the start.
            change += _cost_between(new, old.start + old.lag - new.lag, new.start)
            if old.lag != new.lag:
                change += float(shop.operations[index].predecessor_rate) * (old.lag - new.lag)
    return change


@inlined
def slope_gap(node: Record) -> float:
    """What the dual value loses because the slope does not suit the start."""
    if node.slope < node.early_slope:
        suited = node.opens
    elif node.slope > node.late_slope:
        suited = node.closes
    else:
        suited = min(max(node.ideal, node.opens), node.closes)
    return _cost_between(node, suited, node.start) - float(node.slope) * (node.start - suited)


@inlined
def set_option(shop: FlatShop, node: Record, index: int, option: int) -> None:
    node.option = option
    node.duration = shop.options[option].duration
    node.lag = shop.options[option].lag
    node.ideal = shop.operations[index].due - node.lag


@inlined
def set_start(shop: FlatShop, node: Record, index: int, time: int) -> None:
    """Start at ``time``, or as soon after it as releases and downtime allow."""
    node.opens, node.closes = window(shop, index, node.option, time)
    node.start = max(time, node.opens)


@helper
def load(shop: FlatShop, net: Network, order: Array, options: Array, starts: Array) -> None:
    """Take sequences from ``order`` and feasible times from ``starts``, with no flow yet."""
    nodes = net.nodes
    for head in range(net.size, len(nodes)):
        nodes[head].before = nodes[head].after = head
        nodes[head].machine_flow = 0
    for index in order:
        node, op = nodes[index], shop.operations[index]
        node.successor, node.first_predecessor = op.successor, op.first_predecessor
        node.next_sibling = op.next_sibling
        set_option(shop, node, index, options[index])
        set_start(shop, node, index, starts[index])
        node.early_slope = op.predecessor_rate - op.waiting_rate - op.early_rate
        node.late_slope = op.predecessor_rate - op.waiting_rate + op.late_rate
        if node.start < node.ideal:
            node.slope = node.early_slope
        elif node.start > node.ideal:
            node.slope = node.late_slope
        else:
            node.slope = min(max(0, node.early_slope), node.late_slope)
        node.excess = -node.slope
        node.job_flow = node.machine_flow = 0
        machine = shop.options[node.option].machine
        if machine == NONE:
            node.before = node.after = NONE
        else:
            node.after = net.size + machine
            node.before = nodes[node.after].before
            nodes[node.before].after = nodes[node.after].before = index

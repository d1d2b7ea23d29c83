"""Shortest paths in the residual network, and the shifts and flows that follow from them.

A search from one node in one direction of time finds the cluster that must move with it.
The cluster moves until something in it can take up the pressure; flow then runs there.
"""

from gast_deap.compiling.kernels import Record, helper, inlined
from gast_deap.engine.local_search.carrying import EARLIER, LATER
from gast_deap.engine.local_search.heap import heap_pop, heap_push
from gast_deap.engine.local_search.journal import edit, is_operation
from gast_deap.problems import NEVER, NONE

from .network import Network

UNLIMITED = 2**62

# How a search reached a node: by which kind of arc, and whether its flow would grow or shrink.
JOB_GROWS, MACHINE_GROWS, JOB_SHRINKS, MACHINE_SHRINKS = range(4)
# Why a search ended.
AT_LIMIT, AT_SLOPE, AT_IMBALANCE, AT_TARGET = range(4)


@inlined
def label(net: Network, index: int, direction: int) -> Record:
    return net.labels[2 * index + 1 if direction == EARLIER else 2 * index]


@inlined
def slope_room(node: Record, direction: int) -> tuple[int, int]:
    """How far a node must move before its slope can change, and by how much it then can."""
    kink = min(max(node.ideal, node.opens), node.closes)
    if direction == LATER:
        if node.slope < node.early_slope:
            return node.opens - node.start, node.early_slope - node.slope
        if node.slope < node.late_slope:
            return kink - node.start, node.late_slope - node.slope
        return node.closes - node.start, UNLIMITED
    if node.slope > node.late_slope:
        return node.start - node.closes, node.slope - node.late_slope
    if node.slope > node.early_slope:
        return node.start - kink, node.slope - node.early_slope
    return node.start - node.opens, UNLIMITED


@inlined
def slope_distance(node: Record, direction: int) -> int:
    distance, _ = slope_room(node, direction)
    return distance


@inlined
def slope_capacity(node: Record, direction: int) -> int:
    _, capacity = slope_room(node, direction)
    return capacity


@inlined
def _reach(
    net: Network,
    direction: int,
    parent: int,
    level: int,
    limit: int,
    index: int,
    arc: int,
    gap: int,
) -> None:
    distance = level + max(gap, 0)
    if distance >= limit:
        return
    reached, tally = label(net, index, direction), net.tally[0]
    if reached.search == tally.search and reached.distance <= distance:
        return
    reached.search, reached.distance, reached.parent, reached.arc = (
        tally.search,
        distance,
        parent,
        arc,
    )
    # Most arcs are tight, and those need no heap.
    if distance == level:
        net.queue[tally.queued] = index
        tally.queued += 1
    else:
        heap_push(net, index, distance)


@inlined
def expand(net: Network, direction: int, index: int, level: int, limit: int) -> None:
    """Reach all that the node would push ahead of it, or drag along by a flow."""
    nodes = net.nodes
    node, later = nodes[index], direction == LATER
    if node.successor != NONE and (later or node.job_flow > 0):
        slack = nodes[node.successor].start - node.start - node.lag
        arc = JOB_GROWS if later else JOB_SHRINKS
        _reach(net, direction, index, level, limit, node.successor, arc, slack * direction)
    if is_operation(net, node.after) and (later or node.machine_flow > 0):
        slack = nodes[node.after].start - node.start - node.duration
        arc = MACHINE_GROWS if later else MACHINE_SHRINKS
        _reach(net, direction, index, level, limit, node.after, arc, slack * direction)
    if is_operation(net, node.before) and (not later or nodes[node.before].machine_flow > 0):
        slack = node.start - nodes[node.before].start - nodes[node.before].duration
        arc = MACHINE_SHRINKS if later else MACHINE_GROWS
        _reach(net, direction, index, level, limit, node.before, arc, -slack * direction)
    predecessor = node.first_predecessor
    while predecessor != NONE:
        if not later or nodes[predecessor].job_flow > 0:
            slack = node.start - nodes[predecessor].start - nodes[predecessor].lag
            arc = JOB_SHRINKS if later else JOB_GROWS
            _reach(net, direction, index, level, limit, predecessor, arc, -slack * direction)
        predecessor = nodes[predecessor].next_sibling


@inlined
def _shift(
    net: Network, source: int, direction: int, limit: int, target: int, meeting: int
) -> tuple[int, int]:
    tally = net.tally[0]
    tally.search += 1
    tally.heap_size = tally.queued = 0
    _reach(net, direction, NONE, 0, limit, source, JOB_GROWS, 0)
    end, reason = NONE, AT_LIMIT
    visited = level = 0
    while level < limit:
        if visited == tally.queued:
            if tally.heap_size == 0:
                break
            index, level = heap_pop(net)
            if level >= limit or label(net, index, direction).distance != level:
                continue
            net.queue[tally.queued] = index
            tally.queued += 1
        index = net.queue[visited]
        node = net.nodes[index]
        if index == target or label(net, index, -direction).search == meeting:
            end, reason, limit = index, AT_TARGET, level
        elif node.excess * direction < 0:
            end, reason, limit = index, AT_IMBALANCE, level
        else:
            stop = level + max(0, slope_distance(node, direction))
            if stop < limit:
                end, reason, limit = index, AT_SLOPE, stop
            if level < limit:
                visited += 1
                expand(net, direction, index, level, limit)
    tally.effort += visited + 2
    if limit > 0:
        for place in range(visited):
            index = net.queue[place]
            travel = limit - label(net, index, direction).distance
            if travel > 0:
                edit(net, index).start += direction * travel
    return end, reason


@helper
def shift_cluster(
    net: Network, source: int, direction: int, limit: int, target: int, meeting: int
) -> tuple[int, int]:
    """Move ``source`` and its cluster by at most ``limit``; return where and why it stopped.

    It stops at a node whose slope can change, at one with the opposite imbalance, at
    ``target``, or at a node that the opposite search marked with ``meeting``.
    """
    # Constant directions let the compiler drop half of the branches in each copy.
    if direction == LATER:
        return _shift(net, source, LATER, limit, target, meeting)
    return _shift(net, source, EARLIER, limit, target, meeting)


@inlined
def _arc_owner(reached: Record, index: int, direction: int) -> int:
    """The node that stores the flow of the arc by which a search reached ``index``."""
    return reached.parent if (reached.arc < JOB_SHRINKS) == (direction == LATER) else index


@inlined
def path_capacity(net: Network, end: int, direction: int) -> int:
    capacity = UNLIMITED
    reached = label(net, end, direction)
    while reached.parent != NONE:
        if reached.arc >= JOB_SHRINKS:
            owner = net.nodes[_arc_owner(reached, end, direction)]
            flow = owner.job_flow if reached.arc == JOB_SHRINKS else owner.machine_flow
            capacity = min(capacity, flow)
        end = reached.parent
        reached = label(net, end, direction)
    return capacity


@inlined
def arc_slack(net: Network, tail: int, on_machine: bool) -> int:
    node = net.nodes[tail]
    if on_machine:
        return net.nodes[node.after].start - node.start - node.duration
    return net.nodes[node.successor].start - node.start - node.lag


@inlined
def add_flow(net: Network, tail: int, on_machine: bool, amount: int) -> float:
    """Change an arc's flow, and return what that adds to the dual value."""
    if on_machine:
        edit(net, tail).machine_flow += amount
    else:
        edit(net, tail).job_flow += amount
    return -float(amount) * arc_slack(net, tail, on_machine)


@inlined
def send_flow(net: Network, end: int, direction: int, amount: int) -> float:
    """Send flow along the path to ``end``, and return what that adds to the dual value."""
    gain = 0.0
    reached = label(net, end, direction)
    while reached.parent != NONE:
        change = amount if reached.arc < JOB_SHRINKS else -amount
        on_machine = reached.arc == MACHINE_GROWS or reached.arc == MACHINE_SHRINKS
        gain += add_flow(net, _arc_owner(reached, end, direction), on_machine, change)
        end = reached.parent
        reached = label(net, end, direction)
    return gain


@inlined
def change_slope(net: Network, index: int, direction: int, amount: int) -> float:
    """Let a node take up flow, and return what that adds to the dual value."""
    gain = -float(amount) * slope_distance(net.nodes[index], direction)
    edit(net, index).slope += direction * amount
    return gain


@inlined
def mark_path(net: Network, end: int, direction: int) -> int:
    """Mark the path to ``end`` so that a search in the other direction stops on it."""
    net.tally[0].search += 1
    while end != NONE:
        reached = label(net, end, direction)
        reached.search = net.tally[0].search
        end = reached.parent
    return int(net.tally[0].search)


@helper
def balance(net: Network, index: int) -> bool:
    """Remove a node's imbalance. False only if its cluster could move without end."""
    node = net.nodes[index]
    while node.excess != 0:
        direction = LATER if node.excess > 0 else EARLIER
        end, reason = shift_cluster(net, index, direction, 2 * NEVER, NONE, NONE)
        if reason == AT_LIMIT:
            return False
        amount = min(abs(node.excess), path_capacity(net, end, direction))
        if reason == AT_IMBALANCE:
            amount = min(amount, abs(net.nodes[end].excess))
            edit(net, end).excess += direction * amount
        else:
            amount = min(amount, slope_capacity(net.nodes[end], direction))
            change_slope(net, end, direction, amount)
        send_flow(net, end, direction, amount)
        edit(net, index).excess -= direction * amount
    return True

"""Changes to the machine sequences. Each keeps as much of the flow as still makes sense."""

from gast_deap.compiling.kernels import helper, inlined, wide
from gast_deap.engine.arrays.shop import FlatShop
from gast_deap.engine.local_search.carrying import LATER, carry
from gast_deap.engine.local_search.journal import edit, is_operation
from gast_deap.problems import NONE

from .network import Network, set_option, set_start
from .windows import latest_start


@inlined
def place(shop: FlatShop, net: Network, index: int, time: int) -> None:
    """Propose a start for an operation, and log the tails of its arcs for retiming."""
    node = edit(net, index)
    if node.opens <= time <= node.closes:
        node.start = time
    else:
        earlier = time < node.opens
        set_start(shop, node, index, latest_start(shop, node.option, time) if earlier else time)
    predecessor = node.first_predecessor
    while predecessor != NONE:
        predecessor = edit(net, predecessor).next_sibling
    if node.before != NONE:
        edit(net, node.before)


@inlined
def swap_with_next(net: Network, index: int) -> None:
    """Exchange an operation and the next on its machine, leaving their times to the caller."""
    first = edit(net, index)
    other = first.after
    second = edit(net, other)
    previous, following = edit(net, first.before), edit(net, second.after)
    # Both go on adding the same pressure to the machine, unless that would need a pull.
    between = previous.machine_flow + second.machine_flow - first.machine_flow
    if between < 0:
        first.excess -= between
        second.excess += between
    first.machine_flow, second.machine_flow = second.machine_flow, max(between, 0)
    previous.after, following.before = other, index
    second.before, first.after = first.before, second.after
    second.after, first.before = index, other


@inlined
def slide(shop: FlatShop, net: Network, index: int, direction: int, steps: int) -> None:
    """Move an operation past up to ``steps`` neighbours, which close up behind it."""
    node = net.nodes[index]
    for _ in range(steps):
        other = wide(node.after if direction == LATER else node.before)
        if not is_operation(net, other):
            break
        first, second = (index, other) if direction == LATER else (other, index)
        begin = net.nodes[first].start
        end = net.nodes[second].start + net.nodes[second].duration
        swap_with_next(net, first)
        place(shop, net, second, begin)
        place(shop, net, first, end - net.nodes[first].duration)


@helper
def move_to_time(shop: FlatShop, net: Network, index: int, time: int) -> None:
    """Start an operation at ``time``, sorted into its machine's sequence by midpoints."""
    nodes, node = net.nodes, net.nodes[index]
    place(shop, net, index, time)
    middle = 2 * node.start + node.duration
    while is_operation(net, node.after):
        if 2 * nodes[node.after].start + nodes[node.after].duration >= middle:
            break
        swap_with_next(net, index)
    while is_operation(net, node.before):
        if 2 * nodes[node.before].start + nodes[node.before].duration <= middle:
            break
        swap_with_next(net, wide(node.before))


@inlined
def _make_way(search: tuple[FlatShop, Network], moved: int, other: int, direction: int) -> bool:
    shop, net = search
    node = net.nodes[other]
    time = net.nodes[moved].start + (net.nodes[moved].lag if direction == LATER else -node.lag)
    if (time - node.start) * direction <= 0:
        return False
    move_to_time(shop, net, other, time)
    return True


@helper
def carry_along(shop: FlatShop, net: Network, index: int, direction: int) -> None:
    carry(shop.operations, index, direction, _make_way, (shop, net))


@helper
def shift_subtree(shop: FlatShop, net: Network, index: int, distance: int) -> None:
    """Move an operation and all its predecessors in time, past other work."""
    first = shop.operations[index].subtree_begin
    for count in range(index - first + 1):
        member = index - count if distance > 0 else first + count
        move_to_time(shop, net, member, net.nodes[member].start + distance)
    carry_along(shop, net, index, wide(LATER))


@helper
def reassign(shop: FlatShop, net: Network, index: int, option: int, time: int) -> None:
    """Put an operation on another machine, at about ``time``."""
    nodes, node = net.nodes, edit(net, index)
    if node.before != NONE:
        previous, following = edit(net, node.before), edit(net, node.after)
        through = min(previous.machine_flow, node.machine_flow)
        previous.excess += previous.machine_flow - through
        following.excess -= node.machine_flow - through
        node.excess += node.machine_flow - previous.machine_flow
        previous.machine_flow, node.machine_flow = through, 0
        previous.after, following.before = node.after, node.before
        node.before = node.after = NONE
    set_option(shop, node, index, option)
    set_start(shop, node, index, time)
    machine = shop.options[option].machine
    if machine != NONE:
        middle = 2 * node.start + node.duration
        after = nodes[net.size + machine].after
        while after < net.size and 2 * nodes[after].start + nodes[after].duration < middle:
            after = nodes[after].after
        node.before, node.after = nodes[after].before, after
        node.machine_flow = nodes[node.before].machine_flow
        edit(net, node.before).after = index
        edit(net, after).before = index
    place(shop, net, index, node.start)

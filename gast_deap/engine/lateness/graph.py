"""Machine sequences as a graph, with an order of all operations in which every arc points on.

Nodes 0..n-1 are operations. Node n stands for no neighbour, which saves the passes their branches.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, inlined, unsigned, wide
from gast_deap.engine.arrays.shop import FlatShop, record_type
from gast_deap.engine.exact.decoding import earliest_plan
from gast_deap.engine.local_search.tally import new_tally
from gast_deap.engine.plans import Genes, Plan, choices_of, genes_of
from gast_deap.problems import NEVER, NONE

NODE = record_type(
    end=np.int64,
    arrival=np.int64,
    duration=np.int64,
    transfer=np.int64,
    opens=np.int64,
    tail=np.int64,  # the longest path from its start to the goal
    before=np.uint32,
    after=np.uint32,
    successor=np.uint32,
    first_predecessor=np.uint32,
    next_sibling=np.uint32,
    # These four index ``Graph.links``, for the predecessors and successors beyond its tree's.
    joins_begin=np.uint32,
    joins_end=np.uint32,
    forks_begin=np.uint32,
    forks_end=np.uint32,
    place=np.int32,
    option=np.int32,
    machine=np.int32,
    is_marked=np.bool_,
)
SPEED = 16  # nodes timed while the network visits one


class Graph(NamedTuple):
    size: int
    nodes: Array
    order: Array
    firsts: Array  # on each machine; the spare last place is for work without one
    spare: Array
    tally: Array
    best_order: Array
    best_options: Array
    links: Array


def new_graph(shop: FlatShop, plan: Plan, seed: int) -> Graph:
    size, order = len(plan.starts), genes_of(shop, plan).order.astype(np.uint32)
    nodes, ways = np.zeros(size + 1, NODE), shop.options[plan.options]
    own, machines, ops = nodes[:size], ways["machine"], shop.operations
    for name in ("successor", "first_predecessor", "next_sibling"):
        own[name] = ops[name] % (size + 1)
    own["joins_begin"], own["joins_end"] = ops["joins_begin"], ops["predecessors_end"]
    own["forks_end"] = ops["successors_end"]
    own["forks_begin"] = np.minimum(ops["successors_begin"] + 1, ops["successors_end"])
    own["option"], own["machine"], own["duration"] = plan.options, machines, ways["duration"]
    own["transfer"] = ways["lag"] - ways["duration"]
    ready = np.append(shop.machines["ready"], 0)[machines]
    own["opens"] = np.maximum(shop.operations["release"], ready)
    own["place"][order] = np.arange(size)
    nodes["before"] = nodes["after"] = nodes["next_sibling"][size] = size
    nodes["tail"][size] = -NEVER
    queued = order[np.argsort(machines[order], kind="stable")]
    queued = queued[machines[queued] != NONE]
    follows = np.diff(machines[queued], prepend=NONE) == 0
    earlier, later = queued[np.flatnonzero(follows) - 1], queued[follows]
    nodes["after"][earlier], nodes["before"][later] = later, earlier
    firsts = np.full(len(shop.machines) + 1, size, np.uint32)
    firsts[machines[queued[~follows]]] = queued[~follows]
    best = order.astype(np.int32), plan.options.copy(), shop.links["other"].astype(np.uint32)
    return Graph(size, nodes, order, firsts, np.empty_like(order), new_tally(seed), *best)


def best_of(shop: FlatShop, graph: Graph) -> tuple[Genes, int]:
    """The best genes seen, and the number of moves tried."""
    genes = Genes(graph.best_order, choices_of(shop, graph.best_options))
    has_forks = (graph.nodes["forks_begin"] < graph.nodes["forks_end"]).any()
    return genes if has_forks else genes_of(shop, earliest_plan(shop, genes)), int(
        graph.tally["tried"][0]
    )


@inlined
def start_of(node: Record) -> int:
    return int(node.end - node.duration)


@inlined
def inputs_ready_at(graph: Graph, node: Record) -> int:
    predecessor = graph.nodes[node.first_predecessor]
    time = predecessor.arrival
    while predecessor.next_sibling != graph.size:
        predecessor = graph.nodes[predecessor.next_sibling]
        time = max(time, predecessor.arrival)
    for link in range(node.joins_begin, node.joins_end):
        time = max(time, graph.nodes[graph.links[link]].arrival)
    return int(time)


@inlined
def opening(shop: FlatShop, index: int, option: int) -> int:
    machine, release = shop.options[option].machine, shop.operations[index].release
    return int(release if machine == NONE else max(release, shop.machines[machine].ready))


@helper
def time_from(graph: Graph, place: int) -> None:
    for index in graph.order[place:]:
        node = graph.nodes[index]
        start = max(node.opens, inputs_ready_at(graph, node), graph.nodes[node.before].end)
        node.end = start + node.duration
        node.arrival = node.end + node.transfer


@helper
def keep_best(graph: Graph, cost: float) -> None:
    graph.tally[0].best_cost = cost
    for place in range(graph.size):
        graph.best_order[place] = graph.order[place]
        graph.best_options[place] = graph.nodes[place].option


@helper
def relink(shop: FlatShop, graph: Graph, index: int, option: int, before: int) -> None:
    """Put an operation straight after ``before`` on an option's machine, or first on it."""
    nodes, node, way, size = graph.nodes, graph.nodes[index], shop.options[option], graph.size
    if node.before == size:
        graph.firsts[node.machine] = node.after
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    if option != node.option:
        node.option, node.machine, node.duration = option, way.machine, way.duration
        node.transfer, node.opens = way.lag - way.duration, opening(shop, index, option)
    node.before = node.after = size
    if way.machine != NONE:
        node.before = before
        node.after = graph.firsts[way.machine] if before == size else nodes[before].after
        nodes[before].after = nodes[node.after].before = index
        if before == size:
            graph.firsts[way.machine] = index


@inlined
def _put(graph: Graph, place: int, index: int) -> None:
    graph.order[unsigned(place)], graph.nodes[index].place = index, place


@inlined
def _is_fed_by_marked(graph: Graph, node: Record) -> bool:
    predecessor = node.first_predecessor
    while predecessor != graph.size and not graph.nodes[predecessor].is_marked:
        predecessor = graph.nodes[predecessor].next_sibling
    return predecessor != graph.size or _is_any_marked(graph, node.joins_begin, node.joins_end)


@inlined
def _is_any_marked(graph: Graph, first: int, end: int) -> bool:
    is_marked = False
    for link in range(first, end):
        is_marked |= graph.nodes[graph.links[link]].is_marked
    return is_marked


@helper
def mend_order(graph: Graph, index: int) -> tuple[int, int]:
    """After ``relink``. Returns the first and last place that changed.

    What depends on an operation moves along with it. The new arcs must form no circle.
    """
    nodes, node, size = graph.nodes, graph.nodes[index], graph.size
    origin = target = wide(node.place)
    if node.before != size and nodes[node.before].place > origin:
        target = wide(nodes[node.before].place)
    elif node.after != size and nodes[node.after].place < origin:
        target = wide(nodes[node.after].place)
    step = 1 if target > origin else -1
    node.is_marked, graph.spare[0], moved, free = True, index, 1, origin
    for place in range(origin + step, target + step, step):
        passed = graph.order[unsigned(place)]
        other = nodes[passed]
        if step > 0:
            other.is_marked = nodes[other.before].is_marked or _is_fed_by_marked(graph, other)
        else:
            other.is_marked = nodes[other.after].is_marked or nodes[other.successor].is_marked
            other.is_marked |= _is_any_marked(graph, other.forks_begin, other.forks_end)
        if other.is_marked:
            graph.spare[moved] = passed
            moved += 1
        else:
            _put(graph, free, wide(passed))
            free += step
    for carried in graph.spare[:moved]:
        nodes[carried].is_marked = False
        _put(graph, free, wide(carried))
        free += step
    return min(origin, target), max(origin, target)


@inlined
def may_lead_to(first: Record, second: Record) -> bool:
    """False if there is surely no path. Tails that are all 0 say nothing."""
    if first.place >= second.place:
        return bool(first.place == second.place)
    has_tails = first.tail != 0
    return bool(
        start_of(second) >= first.end
        and (not has_tails or first.tail >= second.tail + first.duration)
    )


@inlined
def may_follow(graph: Graph, node: Record, before: int) -> bool:
    """Whether an operation can come after another without closing a circle."""
    if node.successor == graph.size or before == graph.size:
        return True
    for link in range(node.forks_begin, node.forks_end):
        if may_lead_to(graph.nodes[graph.links[link]], graph.nodes[before]):
            return False
    return not may_lead_to(graph.nodes[node.successor], graph.nodes[before])


@inlined
def may_precede(graph: Graph, node: Record, after: int) -> bool:
    for link in range(node.joins_begin, node.joins_end):
        if after != graph.size and may_lead_to(graph.nodes[after], graph.nodes[graph.links[link]]):
            return False
    predecessor = node.first_predecessor
    while predecessor != graph.size and after != graph.size:
        if may_lead_to(graph.nodes[after], graph.nodes[predecessor]):
            return False
        predecessor = graph.nodes[predecessor].next_sibling
    return True

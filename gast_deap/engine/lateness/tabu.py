"""Tabu search for one priced operation, the goal, as when the cost is a makespan.

It moves operations to and from the ends of critical blocks (Zhang, Li, Guan and Rao's N7), or
to another machine (Mastrolilli and Gambardella). Moves are ranked by the longest path through what
they move, as Balas and Vazacopoulos estimate it.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, Record, flag, helper, hot, inlined, unsigned, wide
from gast_deap.engine.arrays.problem import FlatProblem
from gast_deap.engine.arrays.shop import FlatShop, record_type
from gast_deap.engine.budget import Meter
from gast_deap.engine.local_search.cooling import cooling
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.local_search.tally import below, has_work, uniform
from gast_deap.engine.plans import Genes, Plan
from gast_deap.problems import NEVER, NONE, Feature

from .graph import (
    SPEED,
    Graph,
    best_of,
    inputs_ready_at,
    keep_best,
    may_follow,
    may_precede,
    mend_order,
    new_graph,
    opening,
    relink,
    start_of,
    time_from,
)

BANS = 1 << 15  # places in the hash table; a collision only bans one move more
ARC_BAN, OPTION_BAN = 5, 10  # the fewest steps for which a move may not be taken back
MOVE = record_type(score=np.float64, index=np.int64, option=np.int64, before=np.int64)
WORK_WEIGHT, MOST_WORK_WEIGHT = 0.02, 8.0


class TabuMemory(NamedTuple):
    goal: int
    waits_for_all: bool  # the goal does, and needs no machine
    arc_bans: Array  # until which step one operation may not come before another
    option_bans: Array
    path: Array
    ends: Array
    chosen: Array


def goal_of(shop: FlatShop) -> int:
    """The only priced operation, if there is one and it has no successor."""
    priced = np.flatnonzero(shop.operations["late_rate"])
    is_sole = len(priced) == 1 and shop.operations["successor"][priced[0]] == NONE
    return int(priced[0]) if is_sole else NONE


def accepts(flat: FlatProblem) -> bool:
    return flat.features <= {Feature.FORKS} and goal_of(flat.shop) != NONE


def improve(flat: FlatProblem, plan: Plan, request: Request) -> tuple[Genes, int]:
    meter, shop = Meter(request.budget), flat.shop
    graph, memory = new_graph(shop, plan, request.seed), new_tabu_memory(shop, goal_of(shop))
    # Problems differ in the weight that suits them, so children try a range.
    factor = 2 ** np.random.default_rng(request.seed).uniform(-1, 1)
    for _, steps in cooling(meter, graph.tally[0], np.ones(2), SPEED):
        length = min(graph.tally["best_cost"][0], plan.starts.max() + 1)
        if not search_tabu(shop, graph, memory, factor * _work_weight(shop, length), steps):
            break
    return best_of(shop, graph)


def _work_weight(shop: FlatShop, length: float) -> float:
    """What a minute of work weighs against one of the path: the more, the fuller the machines."""
    work = np.where(shop.options["machine"] == NONE, 0, shop.options["duration"])
    least = np.minimum.reduceat(work, shop.operations["options_begin"]).sum()
    idle = 1 - least / max(1, len(shop.machines) * (length - shop.operations["release"].min()))
    return min(MOST_WORK_WEIGHT, WORK_WEIGHT / max(1e-3, idle) ** 1.5)


def new_tabu_memory(shop: FlatShop, goal: int) -> TabuMemory:
    size = len(shop.operations)
    bans = np.zeros(BANS, np.int64), np.zeros(len(shop.options), np.int64)
    op = shop.operations[goal]
    machines = shop.options["machine"][op["options_begin"] : op["options_end"]]
    waits_for_all = goal - op["subtree_begin"] + 1 == size and (machines == NONE).all()
    path, ends = np.zeros(size, np.uint32), np.zeros(size, np.int64)
    return TabuMemory(goal, bool(waits_for_all), *bans, path, ends, np.zeros(1, MOVE))


@inlined
def _arc(first: int, second: int) -> int:
    return unsigned((wide(first) * 1237 + wide(second) * 40503) & (BANS - 1))


@inlined
def _tail_after_arrival(graph: Graph, memory: TabuMemory, index: int) -> int:
    node = graph.nodes[index]
    tail = graph.nodes[node.successor].tail
    for link in range(node.forks_begin, node.forks_end):
        tail = max(tail, graph.nodes[graph.links[link]].tail)
    return 0 if index == memory.goal else int(tail)


@helper
def _tails_from(graph: Graph, memory: TabuMemory, place: int) -> None:
    for back in range(place + 1):
        index = graph.order[unsigned(place - back)]
        node = graph.nodes[index]
        onward = node.transfer + _tail_after_arrival(graph, memory, index)
        node.tail = node.duration + max(onward, graph.nodes[node.after].tail)


@helper
def _trace(graph: Graph, memory: TabuMemory) -> int:
    """Fill the end of ``path`` with a critical path drawn at random; return where it begins."""
    nodes, index, begin = graph.nodes, memory.goal, graph.size
    while index != graph.size:
        begin -= 1
        memory.path[begin], node = index, nodes[index]
        start, predecessor, ties = start_of(node), node.first_predecessor, 0
        index = graph.size
        if node.before != graph.size and nodes[node.before].end == start:
            index, ties = wide(node.before), 1
        while predecessor != graph.size:
            if nodes[predecessor].arrival == start:
                ties += 1
                if ties == 1 or below(graph, ties) == 0:
                    index = wide(predecessor)
            predecessor = nodes[predecessor].next_sibling
        for link in range(node.joins_begin, node.joins_end):
            if nodes[graph.links[link]].arrival == start:
                ties += 1
                if below(graph, ties) == 0:
                    index = wide(graph.links[link])
    return begin


@inlined
def _consider(
    graph: Graph,
    memory: TabuMemory,
    length: float,
    bias: float,
    is_banned: bool,
    move: tuple[int, int, int],
) -> None:
    """Where all moves are banned, chance decides."""
    chosen, score = memory.chosen[0], length + bias
    if is_banned and length >= graph.tally[0].best_cost:
        score = NEVER
    if score < chosen.score + 1:
        score += uniform(graph) * (1.0 if score < NEVER else -NEVER / 2)
        if score < chosen.score:
            chosen.score, chosen.index, chosen.option, chosen.before = score, *move


@inlined
def _shifted(memory: TabuMemory, first: int, last: int, is_forwards: bool, place: int) -> int:
    """Which operation of the path stands at a place, once one end has gone to the other."""
    if is_forwards:
        return wide(memory.path[unsigned(first if place == last else place + 1)])
    return wide(memory.path[unsigned(last if place == first else place - 1)])


@helper
def _consider_shift(
    graph: Graph, memory: TabuMemory, first: int, last: int, is_forwards: bool
) -> None:
    """Take the first of some neighbours behind the last, or else the last before the first."""
    nodes, path, step = graph.nodes, memory.path, graph.tally[0].tried
    index = wide(path[first] if is_forwards else path[last])
    if is_forwards and not may_follow(graph, nodes[index], wide(path[last])):
        return
    if not is_forwards and not may_precede(graph, nodes[index], wide(path[first])):
        return
    time, is_banned = nodes[nodes[path[first]].before].end, False
    for place in range(first, last + 1):
        other = _shifted(memory, first, last, is_forwards, place)
        node = nodes[unsigned(other)]
        time = max(time, node.opens, inputs_ready_at(graph, node)) + node.duration
        memory.ends[unsigned(place)] = time
        if other != index:
            arc = _arc(other, index) if is_forwards else _arc(index, other)
            is_banned |= memory.arc_bans[arc] > step
    length = time + nodes[nodes[path[last]].after].tail
    for place in range(first, last + 1):
        other = _shifted(memory, first, last, is_forwards, place)
        onward = nodes[unsigned(other)].transfer + _tail_after_arrival(graph, memory, other)
        length = max(length, memory.ends[unsigned(place)] + onward)
    graph.tally[0].effort += 3 * (last - first) + 6
    before = wide(path[last] if is_forwards else nodes[path[first]].before)
    _consider(
        graph, memory, float(length), 0.0, is_banned, (index, wide(nodes[index].option), before)
    )


@helper
def _consider_block(graph: Graph, memory: TabuMemory, first: int, last: int) -> None:
    """A new first operation is no use at time 0, nor a new last one if nothing comes after it."""
    front, back = graph.nodes[memory.path[first]], graph.nodes[memory.path[last]]
    mends_front, mends_back = (
        start_of(front) > 0,
        back.tail > back.duration or not memory.waits_for_all,
    )
    for place in range(first + 1, last + 1):
        if mends_front or (mends_back and place == last):
            _consider_shift(graph, memory, first, place, flag(True))
            if place > first + 1:
                _consider_shift(graph, memory, first, place, flag(False))
        if mends_back and place < last:
            _consider_shift(graph, memory, place, last, flag(True))
            if place < last - 1:
                _consider_shift(graph, memory, place, last, flag(False))


@helper
def _consider_machines(
    shop: FlatShop, graph: Graph, memory: TabuMemory, index: int, work_weight: float
) -> None:
    nodes, node, op, tally = graph.nodes, graph.nodes[index], shop.operations[index], graph.tally[0]
    fed, onward = inputs_ready_at(graph, node), _tail_after_arrival(graph, memory, index)
    for option in range(op.options_begin, op.options_end):
        way = shop.options[option]
        if way.machine == node.machine:
            continue
        ready, is_banned = (
            max(fed, opening(shop, index, option)),
            memory.option_bans[option] > tally.tried,
        )
        bias = work_weight * (way.duration - node.duration)
        before = graph.size
        after = graph.size if way.machine == NONE else wide(graph.firsts[way.machine])
        while after != graph.size and nodes[after].end <= ready and may_follow(graph, node, after):
            before, after = after, wide(nodes[after].after)
            tally.effort += 1
        while may_follow(graph, node, before):
            tally.effort += 3
            behind = nodes[after].tail + way.duration
            if may_precede(graph, node, after):
                length = max(ready, nodes[before].end) + max(way.lag + onward, behind)
                _consider(
                    graph, memory, float(length), bias, is_banned, (index, wide(option), before)
                )
                if behind <= way.lag + onward:
                    break
            if after == graph.size:
                break
            before, after = after, wide(nodes[after].after)


@helper
def _ban_return(graph: Graph, memory: TabuMemory, move: Record) -> None:
    nodes, node, step = graph.nodes, graph.nodes[move.index], graph.tally[0].tried
    if move.option != node.option:
        memory.option_bans[node.option] = step + OPTION_BAN + below(graph, OPTION_BAN)
        return
    until = step + ARC_BAN + below(graph, ARC_BAN + 2)
    other = move.index
    if move.before != graph.size and nodes[move.before].place > node.place:
        while other != move.before:
            other = wide(nodes[other].after)
            memory.arc_bans[_arc(move.index, other)] = until
    else:
        while nodes[other].before != move.before:
            other = wide(nodes[other].before)
            memory.arc_bans[_arc(other, move.index)] = until


@hot
def search_tabu(
    shop: FlatShop, graph: Graph, memory: TabuMemory, work_weight: float, steps: int
) -> bool:
    """The cost here is the goal's arrival. False once no move can bring that any sooner.

    ``work_weight`` is what a minute more of work counts against a move to another machine.
    """
    nodes, path, tally, move = graph.nodes, memory.path, graph.tally[0], memory.chosen[0]
    low, high, until = wide(0), graph.size - 1, tally.effort + steps
    while has_work(tally, until):
        time_from(graph, low)
        _tails_from(graph, memory, high)
        tally.effort += graph.size - low + high + 30
        tally.tried += 1
        if nodes[memory.goal].arrival < tally.best_cost:
            keep_best(graph, float(nodes[memory.goal].arrival))
        move.score, first = np.inf, _trace(graph, memory)
        for place in range(first, graph.size):
            index = wide(path[place])
            _consider_machines(shop, graph, memory, index, work_weight)
            if place + 1 == graph.size or nodes[index].after != path[place + 1]:
                _consider_block(graph, memory, first, place)
                first = place + 1
        if move.score == np.inf or tally.best_cost <= shop.operations[memory.goal].due:
            return False
        _ban_return(graph, memory, move)
        relink(shop, graph, move.index, move.option, move.before)
        low, high = mend_order(graph, move.index)
    return True

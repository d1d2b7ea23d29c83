"""The local search on a board: annealing of as much as the budget can cool properly."""

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.local_search.reheating import Heat
from gast_deap.engine.plans import Plan

from .annealing import anchor, anneal, mark_pressed
from .board import Board
from .passes import costs
from .proposals import Mix
from .works import Works

EFFORT_PER_VISIT = 2  # a visit takes as long as this many in the network
LONGEST_CALL = 40_000  # visits between looks at the clock
FEWEST_CALLS = 24
FOCUS_EFFORT = 1000
SMALLEST_FOCUS = 40
FULL_HEAT = 0.3


def by_start(board: Board) -> Array:
    nodes = board.nodes[: board.size]
    return np.lexsort((nodes["end"], nodes["start"]))


def plan_on(board: Board) -> Plan:
    nodes = board.nodes[: board.size]
    return Plan(nodes["way"].astype(np.int64), nodes["start"].copy())


def improve_board(
    works: Works, board: Board, budget: Budget, heat: Heat, mix: Mix, leans_early: bool
) -> tuple[Plan, int]:
    """The best plan seen, and the number of moves tried. ``heat`` is in units of cost."""
    meter, tally, best = Meter(budget), board.tally[0], plan_on(board)
    rng, order = np.random.default_rng(int(tally["random"])), by_start(board)
    tally["cost"] = tally["best_cost"] = sum(costs(works, board))
    anchor(works, board, order)
    if not leans_early:
        anneal(works, board, order, mix, False, 0.0, 0, *best)
    tally["effort"], visits = 0, budget.effort // EFFORT_PER_VISIT
    size = min(board.size, max(SMALLEST_FOCUS, visits // FOCUS_EFFORT))
    first = int(np.clip(rng.integers(board.size) - size // 2, 0, board.size - size))
    call = max(1, min(LONGEST_CALL, visits // FEWEST_CALLS))
    hottest, coldest = (FULL_HEAT * max(level, 1e-9) for level in heat)
    begin = meter.spent(0)
    while (spent := meter.spent(EFFORT_PER_VISIT * tally["effort"])) < 1 and tally["best_cost"] > 0:
        order = order[np.argsort(board.nodes["key"][order], kind="stable")]
        mark_pressed(works, board, order)
        temperature = hottest * (coldest / hottest) ** ((spent - begin) / (1 - begin))
        focus = order[first : first + size]
        anneal(works, board, focus, mix, leans_early, temperature, call, *best)
    return best, int(tally["tried"])

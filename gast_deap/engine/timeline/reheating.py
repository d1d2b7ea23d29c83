"""The local search on a board: annealing of as much as the budget can cool properly."""

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.local_search.reheating import Heat
from gast_deap.engine.plans import NO_WINDOWS, Plan
from gast_deap.engine.shop import NONE

from .annealing import anchor, anneal, mark_pressed
from .board import Board
from .passes import costs, load_earliest
from .proposals import Mix
from .works import Works

EFFORT_PER_VISIT = 2  # a visit takes as long as this many in the network
LONGEST_CALL = 40_000  # visits between looks at the clock
FEWEST_CALLS = 24
FOCUS_EFFORT = 1000
SMALLEST_FOCUS = 40
FULL_HEAT = 0.3
REASSIGNING_EFFORT = 100  # visits for each operation, between two new choices of all members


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
        anneal(works, board, order, budget.free, mix, False, 0.0, 0, *best)
    tally["effort"], visits = 0, budget.effort // EFFORT_PER_VISIT
    places = budget.focus(order, max(SMALLEST_FOCUS, visits // FOCUS_EFFORT), rng)
    call = max(1, min(LONGEST_CALL, visits // FEWEST_CALLS))
    hottest, coldest = (FULL_HEAT * max(level, 1e-9) for level in heat)
    # A few operations can be shaken right through, and still be cooled properly.
    hottest *= max(1, SMALLEST_FOCUS / board.size) ** 2
    reassigns = leans_early and (works.ways["member"] != NONE).any()
    call = min(call, REASSIGNING_EFFORT * board.size) if reassigns else call
    begin = meter.spent(0)
    while (spent := meter.spent(EFFORT_PER_VISIT * tally["effort"])) < 1 and tally["best_cost"] > 0:
        order = order[np.argsort(board.nodes["key"][order], kind="stable")]
        if reassigns:
            order = by_start(board)
            _reassign_members(works, board, order)
        mark_pressed(works, board, order)
        temperature = hottest * (coldest / hottest) ** ((spent - begin) / (1 - begin))
        focus = order[places]
        anneal(works, board, focus, budget.free, mix, leans_early, temperature, call, *best)
    return best, int(tally["tried"])


def _reassign_members(works: Works, board: Board, order: Array) -> None:
    """Give each operation in turn a member who is free, which single moves do only slowly."""
    nodes, ops = board.nodes[: board.size], works.operations
    has_crew = works.ways["member"][nodes["way"]] != NONE
    choices = np.where(has_crew, NONE, nodes["way"] - ops["options_begin"]).astype(np.int32)
    load_earliest(works, board, order.astype(np.int32), choices, NO_WINDOWS)
    anchor(works, board, order)
    nodes["unsaved"], board.unsaved[:], board.tally["unsaved"] = True, order, board.size
    board.tally["cost"] = sum(costs(works, board))

"""A search for less lateness: whole orders change their priority, and all is laid anew.

Just-in-time schedules have no slack, so single moves seldom bring a late order forward. Laying
everything into the gaps does, at the price of waiting, which annealing then removes.
"""

from collections.abc import Callable

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.decoding import feasible_order
from gast_deap.engine.shop import Shop
from gast_deap.engine.starts import WAITING_LEFT

from .board import Board, new_board
from .gap_filling import fill_gaps
from .passes import costs
from .works import Works

EFFORT_PER_OPERATION, EFFORT_PER_TRY = 20, 4000
TOLERANCE = 0.01  # of the score at first; a try may be this much worse
LEADS = (8, 32)  # the least and the most, in mean spans
REACH = 6  # of a change in priority, likewise
FRESH_KEYS = 0.2  # the chance that a try goes by the present starts, not by the keys behind them


def reordered(
    shop: Shop,
    works: Works,
    board: Board,
    settled: Callable[[Board], Board],
    budget: Budget,
    seed: int,
    leads: tuple[float, float] = LEADS,
) -> Board:
    """The most promising board.

    ``settled`` gives a new board with the same sequences, and just-in-time starts.
    """
    meter, rng, ops, tries = Meter(budget), np.random.default_rng(seed), shop.operations, 0
    nodes = board.nodes[: board.size]
    span = max(1.0, float((nodes["arrival"] - nodes["start"]).mean()))
    best, lead = board, span * rng.uniform(*leads)
    kept = nodes["start"].astype(float)
    least = score = _score(works, board)
    scratch, waiting = new_board(works), costs(works, board)[0]
    effort = EFFORT_PER_OPERATION * board.size + EFFORT_PER_TRY
    while (spent := meter.spent(tries * effort)) < 1:
        nodes, tries = board.nodes[: board.size], tries + 1
        lateness = _lateness(ops, board)
        if not lateness.any():
            break
        keys = nodes["start"].astype(float) if rng.random() < FRESH_KEYS else kept.copy()
        _shake(shop, keys, lateness, span, rng)
        fill_gaps(works, scratch, feasible_order(shop, keys), (keys - lead).astype(np.int64))
        acceptable = score * (1 + TOLERANCE * (1 - spent) * rng.random())
        if _lateness(ops, scratch).sum() + WAITING_LEFT * waiting > acceptable:
            continue
        trial = settled(scratch)
        if (new := _score(works, trial)) <= acceptable:
            board, score, kept, waiting = trial, new, keys, costs(works, trial)[0]
            if score < least:
                best, least = board, score
    return best


def _lateness(ops: Array, board: Board) -> Array:
    late = np.maximum(0, board.nodes["arrival"][: board.size] - ops["due"])
    return ops["late_rate"] * late.astype(float)


def _score(works: Works, board: Board) -> float:
    waiting, lateness = costs(works, board)
    return lateness + WAITING_LEFT * waiting


def _shake(shop: Shop, keys: Array, lateness: Array, span: float, rng: np.random.Generator) -> None:
    """Bring a late order forward, or put another back, or move any subtree."""
    ops, draw = shop.operations, rng.random()
    late = rng.choice(len(keys), p=lateness / lateness.sum())
    distance = span * rng.exponential(REACH)
    if draw < 0.45:
        keys[ops["subtree_begin"][late] : late + 1] -= distance
    if draw > 0.25:
        before = np.flatnonzero(keys <= keys[late] + distance)
        other = rng.choice(before[np.argsort(keys[before])[-1 - int(rng.exponential(100)) :]])
        if draw < 0.75:
            other = ops["root"][other]
        else:
            distance *= rng.choice((-0.5, 0.5))
        keys[ops["subtree_begin"][other] : other + 1] += distance

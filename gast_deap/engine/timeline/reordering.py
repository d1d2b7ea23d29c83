"""The general search's first stage: whole orders change their priority, and all is laid anew.

Just-in-time schedules have no slack, so single moves seldom bring a late order forward. Laying
everything into the gaps does, at the price of waiting, which annealing then removes.
"""

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.works import Works
from gast_deap.engine.budget import Meter
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.plans import (
    NO_CHOICES,
    Genes,
    Times,
    brought_forward,
    feasible_order,
    genes_of,
)

from .decoding import timeline_times
from .gap_filling import fill_gaps
from .state import new_timeline, plan_on

WAITING_LEFT = 0.3  # by annealing, which removes waiting more easily than lateness
EFFORT_PER_OPERATION, EFFORT_PER_TRY = 20, 4000
TOLERANCE = 0.01  # of the score at first; a try may be this much worse
LEADS = (8, 32)  # the least and the most, in mean spans
REACH = 6  # of a change in priority, likewise
FRESH_KEYS = 0.2  # the chance that a try goes by the present starts, not by the keys behind them


def reordered(
    works: Works, genes: Genes, request: Request, leads: tuple[float, float] = LEADS
) -> Genes:
    """The most promising genes."""
    meter, rng, ops = Meter(request.budget), np.random.default_rng(request.seed), works.operations
    times, scratch = timeline_times(works, genes, "optimal"), new_timeline(works)
    span = max(1.0, float((times.arrivals - times.plan.starts).mean()))
    lead, kept, least = span * rng.uniform(*leads), times.plan.starts.astype(float), prospect(times)
    effort, tries = EFFORT_PER_OPERATION * len(ops) + EFFORT_PER_TRY, 0
    while (spent := meter.spent(tries * effort)) < 1:
        lateness, tries = _lateness(ops, times.arrivals), tries + 1
        if not lateness.any():
            break
        keys = times.plan.starts.astype(float) if rng.random() < FRESH_KEYS else kept.copy()
        _shake(works, keys, lateness, span, rng)
        wishes = (keys - lead).astype(np.int64)
        fill_gaps(works, scratch, feasible_order(works, keys), NO_CHOICES, wishes)
        acceptable = prospect(times) * (1 + TOLERANCE * (1 - spent) * rng.random())
        late = _lateness(ops, scratch.nodes["arrival"][: len(ops)]).sum()
        if late + WAITING_LEFT * times.earliness > acceptable:
            continue
        trial = genes_of(works, plan_on(scratch))
        if prospect(timed := timeline_times(works, trial, "optimal")) <= acceptable:
            times, kept = timed, keys
            if prospect(times) < least:
                genes, least = trial, prospect(times)
    return genes


def prospect(times: Times) -> float:
    """About what annealing will leave of the cost."""
    return times.tardiness + WAITING_LEFT * times.earliness


def _lateness(ops: Array, arrivals: Array) -> Array:
    return ops["late_rate"] * np.maximum(0, arrivals - ops["due"]).astype(float)


def _shake(
    works: Works, keys: Array, lateness: Array, span: float, rng: np.random.Generator
) -> None:
    """Bring a late order forward, or put another back, or move any subtree."""
    ops, draw = works.operations, rng.random()
    late = rng.choice(len(keys), p=lateness / lateness.sum())
    distance = span * rng.exponential(REACH)
    if draw < 0.45:
        keys[ops["subtree_begin"][late] : late + 1] -= distance
        if (ops["joins_begin"] < ops["feeders_end"]).any():
            keys[:] = brought_forward(works, keys)
    if draw > 0.25:
        before = np.flatnonzero(keys <= keys[late] + distance)
        other = rng.choice(before[np.argsort(keys[before])[-1 - int(rng.exponential(100)) :]])
        if draw < 0.75:
            other = ops["root"][other]
        else:
            distance *= rng.choice((-0.5, 0.5))
        keys[ops["subtree_begin"][other] : other + 1] += distance

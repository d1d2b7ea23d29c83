"""Starts for a stable replan: the previous plan, and new work at its need dates."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.problem import FlatProblem
from gast_deap.engine.arrays.works import Works
from gast_deap.engine.plans import (
    NO_CHOICES,
    Genes,
    Timing,
    brought_forward,
    choices_of,
    feasible_order,
)
from gast_deap.engine.timeline.alone import need_dates
from gast_deap.engine.timeline.gap_filling import laid, sparing
from gast_deap.problems import NEVER, NONE

from .laying_out import ENDLESS_LEAD, laid_best, most_promising

CALM_LEADS = (0, 2, 8)  # in mean durations; see ``rough_plans.LEADS``
PATIENCE = (1, 12)  # likewise; work that would be delayed by more goes last
BLEND_SLACK = 0.5  # of a far move
URGENT_LEADS = (0, 3, 10, ENDLESS_LEAD)


def calm_start(flat: FlatProblem, seed: int) -> Genes:
    works, rng, duration = flat.works, np.random.default_rng(seed), flat.shop.mean_duration()
    starts, is_new = _planned_starts(works), works.anchors["option"] == NONE
    order = feasible_order(works, starts)
    wishes = [
        starts - duration * (lead * rng.uniform(0.5, 1.5) + np.where(is_new, rng.exponential(8), 0))
        for lead in CALM_LEADS
    ]
    trials = [Genes(order, wishes=one.astype(np.int64)) for one in wishes]
    never = np.zeros(flat.size, np.bool_)
    for patience in (0, rng.uniform(*PATIENCE)):
        trials.append(_spared(works, trials[0], patience * duration, never))
    return laid_best(works, trials)


def _spared(works: Works, genes: Genes, patience: float, is_urgent: Array) -> Genes:
    """In a full shop, one job that is pushed past a shift's end can set back all the others."""
    goes_first = is_urgent | (works.anchors["serves"] < NEVER)
    latest = np.where(goes_first, NEVER, (_planned_starts(works) + patience).astype(np.int64))
    return genes._replace(order=sparing(works, genes.order, genes.wishes, latest))


def blended(flat: FlatProblem, free: Genes, time: Timing) -> Genes:
    """Another plan, but work whose moves cost most stays on its machine and near its start."""
    works, anchors, plan = flat.works, flat.works.anchors, time(free, "optimal").plan
    stays = (anchors["option"] != NONE) & (anchors["loyalty"] == anchors["reach"])
    slack = anchors["reach"] * BLEND_SLACK
    near = plan.starts.clip(anchors["start"] - slack, anchors["start"] + slack)
    starts = np.where(stays, near, plan.starts)
    choices = choices_of(works, np.where(stays, anchors["option"], plan.options))
    order, duration = feasible_order(works, starts), flat.shop.mean_duration()
    wishes = ((starts - duration * lead).astype(np.int64) for lead in CALM_LEADS)
    trials = (
        laid(works, Genes(order, own, one)) for one in wishes for own in (choices, NO_CHOICES)
    )
    return most_promising(trials, time)


def urgent_starts(flat: FlatProblem, is_urgent: Array) -> Iterator[Genes]:
    """Urgent orders scheduled straight after the work for pins, and then the rest as planned."""
    works, starts, duration = flat.works, _planned_starts(flat.works), flat.shop.mean_duration()
    urgency = np.where(is_urgent, -1, 0)
    ranks = brought_forward(works, np.where(works.anchors["serves"] < NEVER, -2, urgency))
    is_urgent = brought_forward(works, urgency) < 0
    order = feasible_order(works, starts)
    order = order[np.argsort(ranks[order], kind="stable")]
    is_overdue = starts[is_urgent].min(initial=np.inf) <= works.operations["release"].min()
    for ahead, lead in product(URGENT_LEADS[-1:] if is_overdue else URGENT_LEADS, CALM_LEADS):
        wishes = (starts - duration * np.where(is_urgent, ahead, lead)).clip(0).astype(np.int64)
        yield laid(works, genes := Genes(order, wishes=wishes))
        if not lead:
            yield laid(works, _spared(works, genes, duration, is_urgent))


def _planned_starts(works: Works) -> Array:
    return np.where(works.anchors["option"] == NONE, need_dates(works), works.anchors["start"])

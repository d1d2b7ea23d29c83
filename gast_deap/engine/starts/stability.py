"""Starts for a stable replan: the previous plan, and new work at its need dates."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.arrays.problem import FlatProblem
from gast_deap.engine.plans import (
    NO_CHOICES,
    Genes,
    Timing,
    brought_forward,
    choices_of,
    feasible_order,
)
from gast_deap.engine.timeline.infinite_capacity import need_dates
from gast_deap.engine.timeline.serial_generation import serial_schedule, sparing
from gast_deap.problems import NEVER, NONE

from .rough_plans import ENDLESS_LEAD, best_serial_schedule, most_promising

STABLE_LEADS = (0, 2, 8)  # in mean durations; see ``rough_plans.LEADS``
PATIENCE = (1, 12)  # likewise; work that would be delayed by more goes last
BLEND_SLACK = 0.5  # of a far move
URGENT_LEADS = (0, 3, 10, ENDLESS_LEAD)


def stable_start(flat: FlatProblem, seed: int) -> Genes:
    plant, rng, duration = flat.plant, np.random.default_rng(seed), flat.shop.mean_duration()
    starts, is_new = _planned_starts(plant), plant.previous_starts["option"] == NONE
    order = feasible_order(plant, starts)
    target_starts = [
        starts - duration * (lead * rng.uniform(0.5, 1.5) + np.where(is_new, rng.exponential(8), 0))
        for lead in STABLE_LEADS
    ]
    trials = [Genes(order, target_starts=one.astype(np.int64)) for one in target_starts]
    never = np.zeros(flat.size, np.bool_)
    for patience in (0, rng.uniform(*PATIENCE)):
        trials.append(_spared(plant, trials[0], patience * duration, never))
    return best_serial_schedule(plant, trials)


def _spared(plant: Plant, genes: Genes, patience: float, is_urgent: Array) -> Genes:
    """In a full shop, one job that is pushed past a shift's end can set back all the others."""
    goes_first = is_urgent | (plant.previous_starts["serves"] < NEVER)
    latest = np.where(goes_first, NEVER, (_planned_starts(plant) + patience).astype(np.int64))
    return genes._replace(order=sparing(plant, genes.order, genes.target_starts, latest))


def blended(flat: FlatProblem, free: Genes, time: Timing) -> Genes:
    """Another plan, but work whose moves cost most stays on its machine and near its start."""
    plant, previous_starts, plan = (
        flat.plant,
        flat.plant.previous_starts,
        time(free, "optimal").plan,
    )
    stays = (previous_starts["option"] != NONE) & (
        previous_starts["loyalty"] == previous_starts["reach"]
    )
    slack = previous_starts["reach"] * BLEND_SLACK
    near = plan.starts.clip(previous_starts["start"] - slack, previous_starts["start"] + slack)
    starts = np.where(stays, near, plan.starts)
    choices = choices_of(plant, np.where(stays, previous_starts["option"], plan.options))
    order, duration = feasible_order(plant, starts), flat.shop.mean_duration()
    target_starts = ((starts - duration * lead).astype(np.int64) for lead in STABLE_LEADS)
    trials = (
        serial_schedule(plant, Genes(order, own, one))
        for one in target_starts
        for own in (choices, NO_CHOICES)
    )
    return most_promising(trials, time)


def urgent_starts(flat: FlatProblem, is_urgent: Array) -> Iterator[Genes]:
    """Urgent orders scheduled straight after the work for pins, and then the rest as planned."""
    plant, starts, duration = flat.plant, _planned_starts(flat.plant), flat.shop.mean_duration()
    urgency = np.where(is_urgent, -1, 0)
    ranks = brought_forward(plant, np.where(plant.previous_starts["serves"] < NEVER, -2, urgency))
    is_urgent = brought_forward(plant, urgency) < 0
    order = feasible_order(plant, starts)
    order = order[np.argsort(ranks[order], kind="stable")]
    is_overdue = starts[is_urgent].min(initial=np.inf) <= plant.operations["release"].min()
    for ahead, lead in product(URGENT_LEADS[-1:] if is_overdue else URGENT_LEADS, STABLE_LEADS):
        target_starts = (
            (starts - duration * np.where(is_urgent, ahead, lead)).clip(0).astype(np.int64)
        )
        yield serial_schedule(plant, genes := Genes(order, target_starts=target_starts))
        if not lead:
            yield serial_schedule(plant, _spared(plant, genes, duration, is_urgent))


def _planned_starts(plant: Plant) -> Array:
    return np.where(
        plant.previous_starts["option"] == NONE, need_dates(plant), plant.previous_starts["start"]
    )

"""A schedule run again with other durations, on the same machines and in the same sequences."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.choices import Choice
from gast_deap.engine.arrays.people import People
from gast_deap.engine.arrays.plant import plant_of
from gast_deap.engine.arrays.shop import FlatShop, flatten
from gast_deap.engine.exact.decoding import earliest_plan
from gast_deap.engine.plans import NO_CHOICES, Genes, Plan, genes_of, leaders_in, require_feasible
from gast_deap.engine.timeline.passes import load_earliest
from gast_deap.engine.timeline.state import new_timeline
from gast_deap.problems import (
    CONSTANT_SPANS,
    NONE,
    Feature,
    Operation,
    Option,
    Placement,
    Placer,
    Problem,
    Schedule,
    features_of,
    way_in,
)

from .state import STINT_ROOM

LONGEST_WORK = 10**10  # minutes; past any horizon, and far from what 64 bits hold


def replays(schedule: Schedule, factors: Iterable[Array], greatest: float) -> Iterator[Array]:
    """The arrivals for each array of factors on the work, of which none exceeds ``greatest``."""
    problem = schedule.problem
    planned = schedule.placements[: len(problem.operations)]
    machines = {unit.name: number for number, unit in enumerate(problem.machines)}
    people = People(problem)

    def choice(op: Operation, place: Placement) -> list[Choice]:
        way = way_in(problem, op, place)
        machine = machines.get(place.machine or "", NONE)
        return [Choice(way, machine, people.choice_of(way, place.crew))]

    choices = list(map(choice, problem.operations, planned))
    shop = flatten(problem, choices)
    starts = np.array([place.start for place in planned], np.int64)
    ends = np.array([place.end for place in planned], np.int64)
    genes = Genes(np.lexsort((ends, starts)).astype(np.int32), NO_CHOICES, starts)
    if features_of(problem) - CONSTANT_SPANS - {Feature.ANCHORS}:
        return map(_on_timeline(problem, shop, choices, planned, genes, greatest), factors)
    return map(partial(_with_constant_spans, shop, genes), factors)


def _scaled(minutes: Array, factors: Array) -> Array:
    return (
        np.ceil(np.minimum(minutes * factors, LONGEST_WORK) - 1e-9)
        .clip(minutes > 0)
        .astype(np.int64)
    )


def _with_constant_spans(shop: FlatShop, genes: Genes, factors: Array) -> Array:
    options = shop.options.copy()
    options["duration"] = _scaled(shop.options["duration"], factors)
    options["lag"] += options["duration"] - shop.options["duration"]
    return earliest_plan(shop._replace(options=options), genes).starts + options["lag"]


def _on_timeline(
    problem: Problem,
    shop: FlatShop,
    choices: list[list[Choice]],
    planned: tuple[Placement, ...],
    genes: Genes,
    greatest: float,
) -> Callable[[Array], Array]:
    plant, placer = plant_of(replace(problem, keeping=frozenset()), shop, choices), Placer(problem)
    state, ways = new_timeline(plant, STINT_ROOM), plant.options[: len(choices)]
    usual, plan = ways.copy(), Plan(np.arange(len(choices)), genes.target_starts)
    leaders = leaders_in(plant, plan)
    genes = genes_of(plant, plan, plan.starts) if problem.sharing else genes
    fitting = np.array(
        [
            _most_that_fits(placer, choice.way, place, greatest)
            for (choice,), place in zip(choices, planned, strict=True)
        ]
    )
    # Work that fits only before its machine's stops begin cannot wait for a later gap.
    ways["meets_stops"] &= fitting >= 1

    def replay(factors: Array) -> Array:
        """What no gap between recurring stops can hold is made up on the way to the next step."""
        factors = factors[leaders]
        capped = np.minimum(factors, np.maximum(1, fitting[leaders]))
        for name in ("duration", "attended"):
            ways[name] = _scaled(usual[name], capped)
        ways["transfer"] = (
            usual["transfer"] + _scaled(usual["duration"], factors) - ways["duration"]
        )
        require_feasible(load_earliest(plant, state, *genes), state.size)
        return state.nodes["arrival"][: state.size].copy()

    return replay


def _most_that_fits(placer: Placer, way: Option, place: Placement, greatest: float) -> float:
    """A factor up to which the work surely fits between the recurring stops, if there are any."""
    factor = greatest
    while way.is_unbroken or placer.has_stops(place.machine):
        duration, attended = _scaled(
            np.array([way.duration, way.attended]), np.array(factor)
        ).tolist()
        if placer.fits_for_ever(way._replace(duration=duration, attended=attended), place.machine):
            break
        if factor <= 1:
            return 0.0
        factor = max(1.0, factor * 0.93)
    return factor

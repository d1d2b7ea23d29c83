"""Genes, which give only an order, and plans, which give machines and times."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot
from gast_deap.problems import NONE

from .arrays.shop import Shop
from .arrays.works import Works

NO_CHOICES, NO_WISHES = np.zeros(0, np.int32), np.zeros(0, np.int64)
FEASIBLE, NOT_A_PERMUTATION, OUT_OF_ORDER, UNKNOWN_CHOICE = range(4)
REMEMBERED = 12  # individuals


class Genes(NamedTuple):
    """A permutation, and two arrays by operation that may be empty or hold NONE.

    A choice counts within the operation's own options; without one it takes that which arrives
    first. One that counts on past them a second time also joins the load before it, if it can.
    A wish is a start: earliest timing starts no sooner, and optimal timing sets out from it.
    """

    order: Array
    choices: Array = NO_CHOICES
    wishes: Array = NO_WISHES


class Plan(NamedTuple):
    """Each operation's row in ``Shop.options``, and its start."""

    options: Array
    starts: Array


class Times(NamedTuple):
    """Costs are in the shop's scaled rates. Waiting and changeovers count as ``earliness``.

    Charges for moving count with that too, and those for missed pins with ``tardiness``. Nobody
    pays them, so ``own_cost`` has neither.
    """

    plan: Plan
    ends: Array
    arrivals: Array
    earliness: float
    tardiness: float
    own_cost: float
    ways: Array | None = None  # ``plan.options``, or their variants with a kept setup

    @property
    def cost(self) -> float:
        return self.earliness + self.tardiness


Timing = Callable[[Genes, str], Times]


def remembering(time: Timing) -> Timing:
    """A task asks for one individual's times again and again. Nobody may change them."""
    recent: dict[tuple[object, ...], Times] = {}

    def timed(genes: Genes, timing: str) -> Times:
        nonlocal recent
        key = (timing, *(one.tobytes() for one in genes))
        if (found := recent.get(key)) is None:
            found = time(genes, timing)
            recent = dict([*recent.copy().items(), (key, found)][-REMEMBERED:])
        return found

    return timed


def choices_of(shop: Shop | Works, options: Array) -> Array:
    """Rows of ``Shop.options``, counted within each operation's own."""
    return (options - shop.operations["options_begin"]).astype(np.int32)


def genes_of(shop: Shop | Works, plan: Plan, wishes: Array = NO_WISHES) -> Genes:
    """Genes with the plan's sequences and machines."""
    ops, lengths = shop.operations, shop.options["duration"][plan.options]
    rides = np.zeros(len(ops), np.bool_)
    if isinstance(shop, Works) and len(shop.options) > len(ops):
        rides = leaders_in(shop, plan) != np.arange(len(ops))
    order = np.lexsort((lengths, rides, plan.starts)).astype(np.int32)
    choices = choices_of(shop, plan.options) + rides * (ops["options_end"] - ops["options_begin"])
    return Genes(order, choices if len(shop.options) > len(ops) else NO_CHOICES, wishes)


def leaders_in(works: Works, plan: Plan) -> Array:
    """For each operation, the one that decides the length of its load: itself, if it is alone."""
    leaders = np.arange(len(plan.options))
    lots = np.flatnonzero(works.options["riding"][plan.options] != NONE)
    ways, starts = works.options[plan.options[lots]], plan.starts[lots]
    order = np.lexsort(
        (~ways["is_unbroken"], -ways["attended"], -ways["duration"], starts, ways["site"])
    )
    is_first = np.ones(len(lots), np.bool_)
    is_first[1:] = (np.diff(starts[order]) != 0) | (np.diff(ways["site"][order]) != 0)
    leaders[lots[order]] = lots[order][is_first][np.cumsum(is_first) - 1]
    return leaders


def require_feasible(verdict: int, size: int) -> None:
    if verdict == NOT_A_PERMUTATION:
        raise ValueError(f"the individual is not a permutation of the {size} operations' numbers")
    if verdict == OUT_OF_ORDER:
        raise ValueError(
            "the individual has an operation before one that feeds it; decorate its operator: "
            'toolbox.decorate("mate", gast_deap.operators.repair(problem)), likewise "mutate"'
        )
    if verdict != FEASIBLE:
        raise ValueError("the individual's machines or windows do not fit this problem")


def feasible_order(shop: Shop | Works, keys: Array) -> Array:
    """Operations by key, each put off until all that feeds it has come."""
    if keys.shape != shop.operations.shape:
        raise ValueError(f"there must be a key for each of the {len(shop.operations)} operations")
    keys = keys.astype(float)
    _carry(shop.operations, shop.links, keys, 1)
    return np.argsort(keys, kind="stable").astype(np.int32)


def brought_forward(shop: Shop | Works, keys: Array) -> Array:
    """Keys of which none lies past that of anything that its operation feeds."""
    keys = keys.astype(float)
    _carry(shop.operations, shop.links, keys, -1)
    return keys


@hot
def _carry(operations: Array, links: Array, keys: Array, direction: int) -> None:
    carry_keys(operations, links, keys, direction)


@helper
def carry_keys(operations: Array, links: Array, keys: Array, direction: int) -> None:
    """Where a key lies past that of what it feeds, put that one off, or else bring this forward."""
    for turn in range(len(keys)):
        index = turn if direction > 0 else len(keys) - 1 - turn
        for link in links[operations[index].successors_begin : operations[index].successors_end]:
            if keys[link.other] < keys[index]:
                keys[link.other if direction > 0 else index] = keys[
                    index if direction > 0 else link.other
                ]

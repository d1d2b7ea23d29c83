"""Genes, which give only an order, and plans, which give machines and times."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, hot
from gast_deap.problems import NONE

from .arrays.plant import Plant
from .arrays.shop import FlatShop

NO_CHOICES, NO_TARGET_STARTS = np.zeros(0, np.int32), np.zeros(0, np.int64)
FEASIBLE, NOT_A_PERMUTATION, OUT_OF_ORDER, UNKNOWN_CHOICE = range(4)
REMEMBERED = 12  # individuals


class Genes(NamedTuple):
    """A permutation, and two arrays by operation that may be empty or hold NONE.

    A choice is an index into the operation's own options. Without one, the operation takes the
    option that arrives first. An index plus the number of options also asks to join the previous
    load on that machine. Earliest timing starts no operation before its target start, and optimal
    timing sets out from the target starts.
    """

    order: Array
    choices: Array = NO_CHOICES
    target_starts: Array = NO_TARGET_STARTS


class Plan(NamedTuple):
    """Each operation's row in ``FlatShop.options``, and its start."""

    options: Array
    starts: Array


class TimedPlan(NamedTuple):
    """A plan with its ends and costs. Costs are in the shop's scaled rates.

    ``earliness`` includes waiting, changeovers and the stability penalty. ``tardiness`` includes
    the penalty for missed pins. Nobody pays these two penalties, so ``own_cost`` leaves them out.
    """

    plan: Plan
    ends: Array
    arrivals: Array
    earliness: float
    tardiness: float
    own_cost: float
    ways: Array | None = None  # ``plan.options``, or their variants with a kept setup
    setups: Array | None = None  # with changeovers; None if they are those of the options
    stints: Array | None = None  # of the rostered members, if there are any

    @property
    def cost(self) -> float:
        return self.earliness + self.tardiness


Timing = Callable[[Genes, str], TimedPlan]


def remembering(time: Timing) -> Timing:
    """Cache the latest results, since a task times one individual often. Do not change them."""
    recent: dict[tuple[object, ...], TimedPlan] = {}

    def timed(genes: Genes, timing: str) -> TimedPlan:
        nonlocal recent
        key = (timing, *(one.tobytes() for one in genes))
        if (found := recent.get(key)) is None:
            found = time(genes, timing)
            recent = dict([*recent.copy().items(), (key, found)][-REMEMBERED:])
        return found

    return timed


def choices_of(shop: FlatShop | Plant, options: Array) -> Array:
    """Rows of ``FlatShop.options``, counted within each operation's own."""
    return (options - shop.operations["options_begin"]).astype(np.int32)


def genes_of(shop: FlatShop | Plant, plan: Plan, target_starts: Array = NO_TARGET_STARTS) -> Genes:
    """Genes with the plan's sequences and machines."""
    ops, lengths = shop.operations, shop.options["duration"][plan.options]
    rides = np.zeros(len(ops), np.bool_)
    if isinstance(shop, Plant) and len(shop.options) > len(ops):
        rides = leaders_in(shop, plan) != np.arange(len(ops))
    order = np.lexsort((lengths, rides, plan.starts)).astype(np.int32)
    counts = ops["options_end"] - ops["options_begin"]
    choices = choices_of(shop, plan.options) + np.where(rides, counts, 0)
    return Genes(order, choices if len(shop.options) > len(ops) else NO_CHOICES, target_starts)


def leaders_in(plant: Plant, plan: Plan) -> Array:
    """For each operation, the one that decides the length of its load: itself, if it is alone."""
    leaders = np.arange(len(plan.options))
    lots = np.flatnonzero(plant.options["riding"][plan.options] != NONE)
    ways, starts = plant.options[plan.options[lots]], plan.starts[lots]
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


def links_between_orders(shop: FlatShop | Plant) -> Array:
    """From each shared lot, the ``owner``, to its successors in other orders' trees."""
    links, roots = shop.links[len(shop.links) // 2 :], shop.operations["root"]
    own, other = roots[links["owner"]], roots[links["other"]]
    is_foreign = own != other
    if len(shop.endings):  # the last steps of one part are several trees, but one order
        next_end = shop.endings["next_end"][other]
        is_foreign &= (next_end == NONE) | (next_end == other)
    found: Array = links[is_foreign]
    return found


def feasible_order(shop: FlatShop | Plant, keys: Array) -> Array:
    """Sort the operations by key, but keep each behind all its predecessors."""
    if keys.shape != shop.operations.shape:
        raise ValueError(f"there must be a key for each of the {len(shop.operations)} operations")
    keys = keys.astype(float)
    _carry(shop.operations, shop.links, keys, 1)
    return np.argsort(keys, kind="stable").astype(np.int32)


def brought_forward(shop: FlatShop | Plant, keys: Array) -> Array:
    """Lower the keys so that none exceeds the key of any of its operation's successors."""
    keys = keys.astype(float)
    _carry(shop.operations, shop.links, keys, -1)
    return keys


@hot
def _carry(operations: Array, links: Array, keys: Array, direction: int) -> None:
    carry_keys(operations, links, keys, direction)


@helper
def carry_keys(operations: Array, links: Array, keys: Array, direction: int) -> None:
    """Make keys rise along each link: raise successors, or with direction -1 lower predecessors."""
    for turn in range(len(keys)):
        index = turn if direction > 0 else len(keys) - 1 - turn
        for link in links[operations[index].successors_begin : operations[index].successors_end]:
            if keys[link.other] >= keys[index]:
                continue
            if direction > 0:
                keys[link.other] = keys[index]
            else:
                keys[index] = keys[link.other]

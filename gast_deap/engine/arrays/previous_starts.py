"""Each operation's previous or pinned start, and the penalty for moving away from it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gast_deap.compiling.kernels import Array, Record, inlined
from gast_deap.problems import NEVER, NONE, Calm, Problem, serving_pins

from .choices import Choice, closest
from .people import People
from .shop import FlatShop, record_type

PREVIOUS_START = record_type(
    option=np.int64,  # NONE if the operation has no place of its own
    machine=np.int64,
    start=np.int64,
    end=np.int64,
    arrival=np.int64,
    reach=np.int64,  # a move of more minutes is far
    loyalty=np.int64,  # the minutes that another machine must gain, where gaps are filled
    for_any_move=np.float64,
    for_a_far_move=np.float64,
    for_each_minute=np.float64,
    is_pinned=np.bool_,
    serves=np.int64,  # the first pinned start that waits for it, or NEVER
)
NO_PREVIOUS_STARTS = np.zeros(0, PREVIOUS_START)
FAR_IN_DAYS = 8  # a move of so many days costs as much again as being far does
NEAR_DAYS = 3  # for which the shop has already prepared
HALF_LIFE, LEAST_WEIGHT = 1.0, 0.05  # of fading charges; the first is in days


@inlined
def charge(previous: Record, start: Any, machine: Any) -> Any:
    """The penalty for one operation or, in Python, for arrays of all.

    It multiplies by conditions because a branch would not work on arrays.
    """
    distance = np.abs(start - previous["start"])
    is_elsewhere = (machine != previous["machine"]) & ~previous["is_pinned"]
    total = previous["for_any_move"] + previous["for_each_minute"] * distance
    total += previous["for_a_far_move"] * (is_elsewhere | (distance > previous["reach"]))
    return total * (is_elsewhere | (distance > 0))


def previous_starts_of(
    problem: Problem, shop: FlatShop, choices: Sequence[Sequence[Choice]]
) -> Array:
    if not problem.calm and not problem.pinned_starts:
        return NO_PREVIOUS_STARTS
    previous_starts = np.zeros(len(choices), PREVIOUS_START)
    previous_starts["option"] = NONE
    if problem.calm:
        _add_planned(problem, problem.calm, shop, choices, previous_starts)
    _add_pins(problem, shop, previous_starts)
    served = serving_pins(problem)
    previous_starts["serves"] = [
        served.get(number, NEVER) for number in range(len(previous_starts))
    ]
    return previous_starts


def _add_planned(
    problem: Problem,
    calm: Calm,
    shop: FlatShop,
    choices: Sequence[Sequence[Choice]],
    previous_starts: Array,
) -> None:
    day, far = int(problem.minutes_per_day), calm.for_a_far_move / shop.unit
    charges = np.array([calm.for_any_move / shop.unit, far, far / (FAR_IN_DAYS * day)])
    machines = {machine.name: number for number, machine in enumerate(problem.machines)}
    begins, people = shop.operations["options_begin"].tolist(), People(problem)
    for number, (place, listed) in enumerate(zip(calm.planned, choices, strict=True)):
        if place:
            names = [choice.names(problem) for choice in listed]
            op = problem.operations[number]
            option = begins[number] + closest(problem, people, op, names, place)
            machine = machines.get(place.machine or "", NONE)
            weight = _weight(problem, place.start) if calm.fades else 1.0
            terms = day, int(day * weight), *(weight * charges).tolist()
            previous_starts[number] = (
                option,
                machine,
                place.start,
                place.end,
                place.arrival,
                *terms,
                False,
                NEVER,
            )


def _weight(problem: Problem, start: int) -> float:
    minutes = problem.hours_of(None).between(problem.now, max(problem.now, start))
    days = minutes / problem.minutes_per_day
    return max(LEAST_WEIGHT, 0.5 ** (max(0.0, days - NEAR_DAYS) / HALF_LIFE))


def _add_pins(problem: Problem, shop: FlatShop, previous_starts: Array) -> None:
    """Price pins above all other costs together. Any miss costs at least as much as a day's."""
    ops = shop.operations
    rates = sum(float(ops[kind].sum()) for kind in ("early_rate", "late_rate", "predecessor_rate"))
    fees = [fee for _, fee in problem.changeovers.rows.values()] if problem.changeovers else []
    steps = max(fees, default=0) / shop.unit + previous_starts["for_a_far_move"].max(initial=0)
    rate = 1 + 100 * rates + 10 * steps
    for number, start in problem.pinned_starts.items():
        option = max(previous_starts["option"][number], ops["options_begin"][number])
        charges = rate * problem.minutes_per_day, 0, rate
        machine = shop.options["machine"][option]
        previous_starts[number] = (
            option,
            machine,
            start,
            start,
            start,
            0,
            0,
            *charges,
            True,
            start,
        )

"""The independent checker: the paper's constraints 2-14, the factory's rules, and the cost.

It works from ``Problem`` alone and shares no code with the search.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from .model import Operation, Placement, Problem

Placements = Mapping[int, Placement]


class Violation(NamedTuple):
    """A broken rule. ``number`` indexes ``Problem.all_operations``."""

    number: int
    message: str


class Costs(NamedTuple):
    component_earliness: float
    product_earliness: float
    tardiness: float

    @property
    def total(self) -> float:
        return self.component_earliness + self.product_earliness + self.tardiness


def price(problem: Problem, placements: Placements) -> Costs:
    """Equation 1, over the operations that are placed."""
    components: list[float] = []
    products: list[float] = []
    lateness = []
    for number, place in placements.items():
        op = problem.all_operations[number]
        if op.due is not None:
            early = op.earliness_rate * max(0, op.due - place.arrival)
            (products if op.completes_order else components).append(early)
            lateness.append(op.tardiness_rate * max(0, place.arrival - op.due))
        if op.waiting_rate and op.successor is not None and op.successor in placements:
            waited = placements[op.successor].start - place.arrival
            components.append(op.waiting_rate * max(0, waited))
    parts = (components, products, lateness)
    return Costs(*(math.fsum(part) / problem.minutes_per_day for part in parts))


def find_violations(problem: Problem, placements: Placements) -> list[Violation]:
    found = []
    for number, op in enumerate(problem.all_operations):
        if number in placements:
            faults = list(_operation_faults(problem, number, placements))
        else:
            faults = ["is missing from the schedule"]
        found += [Violation(number, f"{op.label} {fault}") for fault in faults]
    by_machine: dict[str, list[int]] = {}
    for number, place in placements.items():
        if place.machine and place.machine in problem.machines_by_name:
            by_machine.setdefault(place.machine, []).append(number)
    for machine, numbers in by_machine.items():
        numbers.sort(key=lambda number: (placements[number].start, placements[number].end))
        found += _overlaps(problem, machine, numbers, placements)
        found += _downtime_clashes(problem, machine, numbers, placements)
    return sorted(found)


def _when(problem: Problem, minute: int) -> str:
    calendar = problem.calendar
    if calendar and calendar.first_minute <= minute <= calendar.last_minute:
        return f"{minute} ({calendar.moment(minute):%Y-%m-%d %H:%M})"
    return str(minute)


def _operation_faults(problem: Problem, number: int, placements: Placements) -> Iterator[str]:
    op, place = problem.all_operations[number], placements[number]
    if op.progress:
        if place != op.progress:
            machine, start, end, arrival = op.progress
            yield (
                f"is in progress and must stay on {machine or 'no machine'} "
                f"from {_when(problem, start)} to {_when(problem, end)}, arriving at {arrival}"
            )
        return
    yield from _routing_faults(problem, op, place)
    bounds = [(problem.now, "the present time" if problem.now else "the plan's start")]
    if op.release:
        bounds.append((op.release, "its release, or the arrival of its bought items,"))
    if (unit := problem.machines_by_name.get(place.machine or "")) and unit.ready:
        bounds.append((unit.ready, f"{unit.name} is ready"))
    for feeder in problem.feeders[number]:
        if feeder in placements and placements[feeder].arrival > place.start:
            other = problem.all_operations[feeder]
            bounds.append((placements[feeder].arrival, f"{other.part}, step {other.step} arrives"))
    for minute, event in bounds:
        if place.start < minute:
            begins = _when(problem, place.start)
            yield f"starts at {begins}, before {event} at {_when(problem, minute)}"


def _routing_faults(problem: Problem, op: Operation, place: Placement) -> Iterator[str]:
    way = problem.option_on(op, place.machine)
    if way is None:
        allowed = " or ".join(way.machine or "no machine" for way in op.options)
        yield f"is on {place.machine or 'no machine'}, but its routing allows only {allowed}"
        return
    if place.end - place.start != way.duration:
        yield f"is given {place.end - place.start} minutes, but takes {way.duration}"
    if place.arrival - place.end != way.transfer:
        transfer = place.arrival - place.end
        yield f"arrives {transfer} minutes after its end, but its transfer takes {way.transfer}"


def _overlaps(
    problem: Problem, machine: str, numbers: list[int], placements: Placements
) -> Iterator[Violation]:
    operations = problem.all_operations
    running: dict[bool, int] = {}  # the last to end so far, of planned work and of work in progress
    for number in numbers:
        place, is_fact = placements[number], operations[number].progress is not None
        for other_is_fact, other in running.items():
            if placements[other].end > place.start and not (is_fact and other_is_fact):
                yield Violation(
                    number,
                    f"{operations[number].label} starts on {machine} at "
                    f"{_when(problem, place.start)} and overlaps {operations[other].label}, "
                    f"which runs there until {_when(problem, placements[other].end)}",
                )
        if is_fact not in running or place.end > placements[running[is_fact]].end:
            running[is_fact] = number


def _later_end(first: tuple[int, int], second: tuple[int, int]) -> tuple[int, int]:
    return second if second[1] > first[1] else first


def _downtime_clashes(
    problem: Problem, machine: str, numbers: list[int], placements: Placements
) -> Iterator[Violation]:
    downtime = sorted(problem.machines_by_name[machine].downtime)
    longest = list(accumulate(downtime, _later_end))
    for number in numbers if downtime else ():
        op, place = problem.all_operations[number], placements[number]
        begun = bisect_left(downtime, place.end, key=lambda span: span[0])
        if op.progress is None and begun and longest[begun - 1][1] > place.start:
            span = " to ".join(_when(problem, minute) for minute in longest[begun - 1])
            yield Violation(number, f"{op.label} runs on {machine} during its downtime from {span}")

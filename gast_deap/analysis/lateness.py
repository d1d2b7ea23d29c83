"""Why an order is late."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from gast_deap.problems.model import Machine, Operation, Placement, Problem
from gast_deap.problems.outcomes import OrderOutcome
from gast_deap.problems.schedule import Schedule

from .wording import span_text

LEAD_TIME, CAPACITY, CHEAPER = "lead_time", "capacity", "cheaper"
REASONS = {
    "feeder": "waited for the step that feeds it",
    "machine": "waited for its machine",
    "downtime": "waited for the end of a downtime",
    "ready": "waited until its machine was ready",
    "release": "waited for its release or its bought items",
    "now": "starts at once",
    "progress": "had already begun",
    "choice": "could start sooner, but that would cost more",
}
LINKS_IN_A_SENTENCE = 200


class Hold(NamedTuple):
    """What an operation waited for last: a key of ``REASONS``, and perhaps another operation."""

    reason: str
    by: int | None = None


class Link(NamedTuple):
    operation: Operation
    placement: Placement
    reason: str


@dataclass(frozen=True)
class Explanation:
    """A late order. Three shares in minutes add up to its ``lateness``:

    ``unavoidable`` remains with unlimited capacity; ``capacity`` is added by this schedule's
    machine sequences; ``chosen`` is added because earlier work would cost more than it saves.
    """

    order: str
    lateness: int
    unavoidable: int
    capacity: int
    chosen: int
    _schedule: Schedule = field(repr=False)
    _holds: Sequence[Hold] = field(repr=False)
    _last: int = field(repr=False)

    @property
    def cause(self) -> str:
        """``lead_time``, ``capacity`` or ``cheaper``: the first share that is not zero."""
        return LEAD_TIME if self.unavoidable else CAPACITY if self.capacity else CHEAPER

    @property
    def chain(self) -> list[Link]:
        """The operations that held the order, each holding the next, ending with its last."""
        return list(self._links_backwards())[::-1]

    @property
    def machines(self) -> list[str]:
        """The machines that were waited for near the chain's end, the longest held first."""
        held: Counter[str] = Counter()
        queued = False
        for _, place, reason in islice(self._links_backwards(), LINKS_IN_A_SENTENCE):
            if place.machine and (queued or reason in ("machine", "downtime", "ready")):
                held[place.machine] += (place.end - place.start) * queued
            queued = reason == "machine"
        return [machine for machine, _ in held.most_common()]

    def _links_backwards(self) -> Iterator[Link]:
        number: int | None = self._last
        while number is not None:
            operation = self._schedule.problem.all_operations[number]
            yield Link(operation, self._schedule.placements[number], self._holds[number].reason)
            number = self._holds[number].by

    def __str__(self) -> str:
        problem, sentences = self._schedule.problem, []
        if self.unavoidable:
            span = span_text(problem, self.unavoidable)
            sentences.append(f"It would be {span} late even with unlimited capacity.")
        if self.capacity:
            span, names = span_text(problem, self.capacity), ", ".join(self.machines[:3])
            sentences.append(
                f"It loses {span} to machine capacity{f' ({names})' if names else ''}."
            )
        if self.chosen:
            span = span_text(problem, self.chosen)
            sentences.append(f"It could come {span} sooner, but being late is cheaper.")
        return " ".join(sentences)


def explain(schedule: Schedule) -> dict[str, Explanation]:
    """An explanation for each late order, under the order's name."""
    late = [order for order in schedule.orders if order.lateness > 0]
    if not late:
        return {}
    problem = schedule.problem
    last = {op.order: n for n, op in enumerate(problem.all_operations) if op.completes_order}
    holds, unlimited, soonest = find_holds(schedule), _unlimited(problem), _soonest(schedule)

    def explanation(order: OrderOutcome) -> Explanation:
        number = last[order.order]
        first, second = (max(order.due, arrivals[number]) for arrivals in (unlimited, soonest))
        shares = (first - order.due, second - first, order.completion - second)
        return Explanation(order.order, order.lateness, *shares, schedule, holds, number)

    return {order.order: explanation(order) for order in late}


def _unlimited(problem: Problem) -> dict[int, int]:
    """The earliest arrivals if every machine were always free."""
    arrivals = _arrivals_in_progress(problem)
    for number, op in enumerate(problem.operations):
        start = max(
            op.release, problem.now, *(arrivals[feeder] for feeder in problem.feeders[number])
        )
        arrivals[number] = start + min(way.duration + way.transfer for way in op.options)
    return arrivals


def _arrivals_in_progress(problem: Problem) -> dict[int, int]:
    return {n: op.progress.arrival for n, op in enumerate(problem.all_operations) if op.progress}


def _in_time_order(schedule: Schedule) -> list[tuple[int, Placement]]:
    return sorted(enumerate(schedule.placements), key=lambda pair: (pair[1].start, pair[1].end))


def _soonest(schedule: Schedule) -> dict[int, int]:
    """The earliest arrivals that the schedule's machine sequences allow."""
    problem = schedule.problem
    arrivals = _arrivals_in_progress(problem)
    free_at = {machine.name: machine.ready for machine in problem.machines}
    blocked = {machine.name: list(machine.downtime) for machine in problem.machines}
    for op in problem.started:
        if op.progress and op.progress.machine:
            blocked[op.progress.machine].append((op.progress.start, op.progress.end))
    for spans in blocked.values():
        spans.sort(reverse=True)
    for number, (machine, start, end, arrival) in _in_time_order(schedule):
        if number in arrivals:
            continue
        fed = (arrivals[feeder] for feeder in problem.feeders[number])
        soonest = max(problem.operations[number].release, problem.now, *fed)
        if machine:
            soonest, spans = max(soonest, free_at[machine]), blocked[machine]
            while spans and spans[-1][0] < soonest + end - start:
                soonest = max(soonest, spans.pop()[1])
            free_at[machine] = soonest + end - start
        arrivals[number] = soonest + arrival - start
    return arrivals


def find_holds(schedule: Schedule) -> list[Hold]:
    holds = [Hold("progress")] * len(schedule.placements)
    previous: dict[str | None, int] = {}
    for number, place in _in_time_order(schedule):
        if schedule.problem.all_operations[number].progress is None:
            holds[number] = _hold(schedule, number, previous.get(place.machine))
        if place.machine:
            previous[place.machine] = number
    return holds


def _hold(schedule: Schedule, number: int, previous: int | None) -> Hold:
    problem, placements = schedule.problem, schedule.placements
    name, start = placements[number][:2]
    ready = max(problem.now, problem.operations[number].release)
    for feeder in problem.feeders[number]:
        if placements[feeder].arrival == start:
            return Hold("feeder", feeder)
    if start == ready:
        return Hold("now" if start == problem.now else "release")
    if previous is not None and placements[previous].end == start:
        return Hold("machine", previous)
    machine = problem.machines_by_name.get(name or "", Machine("", ""))
    if machine.ready == start:
        return Hold("ready")
    return Hold("downtime" if any(until == start for _, until in machine.downtime) else "choice")

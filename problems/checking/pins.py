"""Pinned starts that a schedule misses, and whether it had to."""

from typing import NamedTuple

from gast_deap.problems.model import Problem, Step, describe
from gast_deap.problems.placing.queues import Queues

from .costs import Placements


class MissedPin(NamedTuple):
    """``soonest`` is its start if the schedule held only pinned work and its predecessors."""

    order: str
    part: str
    step: Step
    pinned: int
    start: int
    soonest: int

    def text(self, problem: Problem) -> str:
        why = ", which cannot be kept" if self.soonest > self.pinned else ""
        start, pinned = problem.when(self.start), problem.when(self.pinned)
        label = describe((self.order, self.part, self.step))
        return f"{label} starts at {start}, after its pin at {pinned}{why}"


def serving_pins(problem: Problem) -> dict[int, int]:
    """Operations with a pinned start and their predecessors, each with the first pin it serves."""
    served: dict[int, int] = {}
    if not problem.pinned_starts:
        return served
    for number in reversed(range(len(problem.operations))):
        successors = problem.operations[number].successors
        times = [problem.pinned_starts.get(number), *map(served.get, successors)]
        if known := [time for time in times if time is not None]:
            served[number] = min(known)
    return served


def missed_pins(problem: Problem, placements: Placements) -> list[MissedPin]:
    """The schedule must keep every other rule."""
    pins = problem.pinned_starts
    missed = [number for number, start in pins.items() if placements[number].start > start]
    if not missed:
        return []
    queues, soonest = Queues(problem), dict(placements)
    for number in sorted(serving_pins(problem), key=lambda one: (placements[one].span, one)):
        place = placements[number]
        ready = max(
            problem.now,
            problem.operations[number].release,
            pins.get(number, 0),
            *(soonest[predecessor].arrival for predecessor in problem.predecessors[number]),
            *queues.limits(number, place).values(),
        )
        soonest[number] = queues.soonest(number, place, ready)
        queues.add(number, soonest[number])
    return [
        MissedPin(*problem.operations[n].key, pins[n], placements[n].start, soonest[n].start)
        for n in missed
    ]

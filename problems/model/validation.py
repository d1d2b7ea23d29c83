"""What the readers guarantee, checked for a ``Problem`` that was made or changed by hand.

Compiled code checks no bounds, so it must never see a problem that breaks these.
"""

from collections.abc import Iterator
from weakref import WeakSet

from gast_deap.problems import limits

from .problem import Operation, Problem
from .teams import matching

_SOUND: WeakSet[Problem] = WeakSet()
_LARGEST_RATE = 1e30


def require_sound(problem: Problem) -> None:
    if problem not in _SOUND:
        for fault in _faults(problem):
            raise ValueError(f"{fault}; make problems with load_problem or build_problem")
        _SOUND.add(problem)


def _faults(problem: Problem) -> Iterator[str]:
    times = [problem.now]
    for machine in (*problem.machines, *problem.members):
        times += [machine.ready, *(minute for span in machine.downtime for minute in span)]
        if any(end < begin for begin, end in machine.downtime):
            yield f"a downtime of {machine.name} ends before it begins"
    if problem.hours and not problem.hours.is_endless:
        yield "the shop's hours come to an end"
    if problem.now < 0 or not 0 < problem.minutes_per_day <= limits.NUMBER * 1000:
        yield "now or minutes_per_day is out of range"
    rows = problem.changeovers.rows.values() if problem.changeovers else ()
    if not all(0 <= time <= limits.HORIZON and 0 <= cost <= _LARGEST_RATE for time, cost in rows):
        yield "a changeover is out of range"
    holders = {holder for own in (problem.skills or {}).values() for holder in own}
    if unknown := holders - problem.crews.keys() - problem.members_by_name.keys():
        yield f'the unknown crew "{min(unknown)}" has a skill'
    yield from _structure_faults(problem)
    if problem.calm and len(problem.calm.planned) != len(problem.operations):
        yield "the previous plan is another problem's"
    times += problem.pinned_starts.values()
    for op in problem.all_operations + problem.spells:
        times += (one.due for one in op.deliveries)
        times += [op.release, op.due or 0, *(op.progress.times if op.progress else ())]
        yield from (f"{op.label} {fault}" for fault in _operation_faults(problem, op))
    if not all(abs(minute) <= limits.NUMBER for minute in times):
        yield "a time lies past the horizon"


def _structure_faults(problem: Problem) -> Iterator[str]:
    waiting: list[int] = []  # the successors of finished subtrees, the nearest last
    for number, op in enumerate(problem.operations):
        while waiting and waiting[-1] == number:
            waiting.pop()
        limit = waiting[-1] if waiting else len(problem.operations) - 1
        if bool(waiting) if op.successor is None else not number < op.successor <= limit:
            yield f"{op.label} does not come straight after its predecessors"
        if op.successor is not None:
            waiting.append(op.successor)
        if not all(number < successor < len(problem.operations) for successor in op.successors):
            yield f"{op.label} does not come before its successors"
    for op in problem.started:
        if op.progress is None or not all(
            0 <= n < len(problem.all_operations) for n in op.successors
        ):
            yield f"{op.label} is not work in progress"


def _operation_faults(problem: Problem, op: Operation) -> Iterator[str]:
    if not op.options:
        yield "has no way to be done"
    for way in op.options:
        if not (0 <= way.duration <= limits.HORIZON and 0 <= way.transfer <= limits.HORIZON):
            yield "has a time that is negative or past the horizon"
        if not (0 <= way.attended <= way.duration and 0 <= way.wait <= limits.HORIZON):
            yield "has an attended time or a wait that is out of range"
        if way.attended and not way.crew:
            yield "is attended, but by no crew"
        if matching([problem.qualified.get(seat, ()) for seat in way.seats]) is None:
            yield f'needs the unknown crew "{way.crew}", or more members than it has'
        if len(way.needs) != len(way.seats) or not all(0 < one.share <= 1 for one in way.needs):
            yield "needs a share of a member that is out of range"
        if not (0 <= way.cost <= _LARGEST_RATE and 0 <= (way.run or 0) <= way.duration):
            yield "has a cost or a run that is out of range"
        if way.machine is not None and way.machine not in problem.machine_groups:
            yield f'needs the unknown machine "{way.machine}"'
    if op.pin and op.pin.machine:
        unit = problem.machines_by_name.get(op.pin.machine)
        if all(way.machine != (unit.group if unit else op.pin.machine) for way in op.options):
            yield "is pinned to a machine that cannot do it"
    if not all(0 <= rate <= _LARGEST_RATE for rate in op.all_rates):
        yield "has a rate that is negative or not finite"
    if op.successor is None and (op.forks or (op.waiting_rate and op.progress is None)):
        yield "pays for waiting, but has no successor"

"""The frozen zone: its work keeps its machines and its order, and slips only if it must."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from heapq import heapify, heappop, heappush

from gast_deap.problems import (
    NEVER,
    Operation,
    Placement,
    Placer,
    Problem,
    Queues,
    arrival_after,
    serving_pins,
    shared_in,
)


def frozen_until(problem: Problem) -> int:
    return problem.hours_of(None).after(problem.now, problem.frozen)


def without_interrupted(problem: Problem, planned: Mapping[int, Placement]) -> dict[int, Placement]:
    """The rest of a job that was taken off a broken machine is new work, free to go anywhere."""
    standing = dict(planned)
    for key, (*_, last) in problem.journal.taken_off().items() if problem.journal else ():
        number = problem.numbers.get(key, NEVER)
        if number < len(problem.operations) and (place := planned.get(number)):
            unit = problem.machines_by_name.get(last.machine or "")
            if unit and place.machine == unit.name and place.start < unit.hours_up().next(last.end):
                del standing[number]
    return standing


def frozen_work(problem: Problem, planned: Mapping[int, Placement]) -> dict[int, Placement]:
    """Where the frozen operations run, with anything new or pinned that they must wait for."""
    if not problem.frozen:
        return {}
    until, operations, pins = frozen_until(problem), problem.operations, problem.pinned_starts
    needed = _needed_for_pins(problem, planned)
    targets = {n: planned[n].start for n in range(len(operations)) if n in planned}
    targets |= {n: min(start, targets.get(n, start)) for n, start in needed.items()} | dict(pins)
    ranks: dict[int, int] = {}
    for number in reversed(range(len(operations))):
        limit = min(
            (ranks.get(successor, until) for successor in operations[number].successors),
            default=until,
        )
        if limit < until or targets.get(number, until) < until:
            ranks[number] = min(limit, targets.get(number, problem.now))
    frozen = set(ranks)
    ranks = {number: targets[number] for number in needed} | ranks
    while True:
        placed, holders = _in_order(problem, planned, ranks, targets)
        missed = [number for number, start in pins.items() if placed[number].start > start]
        if not _make_way(problem, missed, holders, ranks, targets):
            break
    if problem.members and not pins and (slip := _slip(placed, targets)):
        # One job that misses its member's day must not hold up his work on other machines.
        other, _ = _in_order(problem, planned, ranks, targets, _machine_orders(problem, placed))
        placed = other if _slip(other, targets) < slip else placed
    return _with_all_before(problem, placed, frozen)


def _slip(placed: Mapping[int, Placement], targets: Mapping[int, int]) -> int:
    return sum(place.start - targets.get(number, place.start) for number, place in placed.items())


def _machine_orders(problem: Problem, placed: Mapping[int, Placement]) -> dict[int, list[int]]:
    """For each operation, the job or the load before it on its machine."""
    before, queues = dict[int, list[int]](), dict[str | None, list[list[int]]]()
    for number, place in placed.items():
        if machine := problem.queue_of(place.machine):
            loads = queues.setdefault(machine, [[]])
            is_with_last = loads[-1] and placed[loads[-1][0]].span == place.span
            if not (is_with_last and place.end > place.start):
                loads.append([])
            loads[-1].append(number)
            before[number] = loads[-2]
    return before


def units_of(problem: Problem, place: Placement) -> list[str]:
    """Its machine, if that has a queue, and all who attend it."""
    members = *problem.team_of(place.crew), *(stint.member for stint in place.stints)
    return list(dict.fromkeys(filter(None, (problem.queue_of(place.machine), *members))))


def _with_all_before(
    problem: Problem, placed: Mapping[int, Placement], frozen: Container[int]
) -> dict[int, Placement]:
    """The search puts nothing before frozen work, so what went there for a pin is frozen too."""
    fixed, held = dict[int, Placement](), set[str]()
    for number, place in reversed(list(placed.items())):
        units = set(units_of(problem, place))
        is_predecessor = any(
            successor in fixed for successor in problem.operations[number].successors
        )
        if number in frozen or is_predecessor or units & held:
            fixed[number] = place
            held |= units
    return fixed


def _needed_for_pins(problem: Problem, planned: Mapping[int, Placement]) -> dict[int, int]:
    """For pinned work and its predecessors: the latest start that keeps the pins."""
    placer, needed = Placer(problem), dict(problem.pinned_starts)
    for number in sorted(serving_pins(problem), reverse=True):
        op = problem.operations[number]
        if number not in needed:
            place = _ways(problem, placer, op, planned.get(number))[0]
            limit = min(needed.get(successor, NEVER) for successor in op.successors)
            way = problem.way_of(op, place)
            soonest = placer.soonest(way, place.machine, place.crew, max(problem.now, op.release))
            limits = Placement(None, limit, limit, limit)
            needed[number] = placer.latest(way, soonest, limits, limit).start
    return needed


def _in_order(
    problem: Problem,
    planned: Mapping[int, Placement],
    ranks: Mapping[int, int],
    targets: Mapping[int, int],
    before: Mapping[int, list[int]] | None = None,
) -> tuple[dict[int, Placement], dict[int, list[int]]]:
    """With the placements come the operations that held each one up.

    If ``before`` fixes the machines' orders, members serve the jobs as those become ready.
    """
    queues, placer = Queues(problem), Placer(problem)
    loads = _loads(problem, planned, ranks, targets)
    placed: dict[int, Placement] = {}
    holders: dict[int, list[int]] = {}
    awaited = {
        n: sum(predecessor in ranks for predecessor in problem.predecessors[n]) for n in ranks
    }
    followers = {
        n: [one for one in problem.operations[n].successors if one in ranks] for n in ranks
    }
    for number, ahead in (before or {}).items():
        awaited[number] += len(ahead)
        for one in ahead:
            followers[one].append(number)

    def rank(number: int) -> tuple[int, bool, int]:
        op, time = problem.operations[number], ranks[number]
        if before is not None:
            time = max([ready_of(number), *(placed[one].end for one in before.get(number, ()))])
            place = _ways(problem, placer, op, planned.get(number))[0]
            time = placer.soonest(problem.way_of(op, place), place.machine, place.crew, time).start
        return time, op.options[0].duration > 0, number

    def ready_of(number: int) -> int:
        fed = (
            problem.all_operations[n].progress or placed[n] for n in problem.predecessors[number]
        )
        release = max(problem.now, problem.operations[number].release, targets.get(number, 0))
        return max([release, *(one.arrival for one in fed)])

    heapify(waiting := [rank(number) for number, count in awaited.items() if not count])
    while waiting:
        _, _, number = heappop(waiting)
        load = loads.get(number, [number])
        if number in placed or any(awaited[one] for one in load):
            continue
        ready, first = max(map(ready_of, load)), load[0]
        ways = _ways(problem, placer, problem.operations[first], planned.get(first))
        tries: dict[Placement, dict[tuple[str, int | None], int]] = {}
        for untimed in ways:
            limits = queues.limits(first, untimed)
            soonest = queues.soonest(first, untimed, max([ready, *limits.values()]))
            tries.setdefault(soonest, limits)
        place = min(tries, key=lambda one: one.arrival)
        limits = tries[place]
        for number in load:
            op = problem.operations[number]
            way = problem.way_of(op, place)
            arrival = arrival_after(problem, way, place.end)
            own = place if way.seats else place._replace(crew=None, stints=())
            placed[number] = own._replace(arrival=arrival)
            holders[number] = [
                by for (_, by), at in limits.items() if by is not None and at > ready
            ]
            for successor in followers[number]:
                awaited[successor] -= 1
                if not awaited[successor]:
                    heappush(waiting, rank(successor))
        queues.add(first, place)
    return placed, holders


def _loads(
    problem: Problem,
    planned: Mapping[int, Placement],
    ranks: Container[int],
    targets: Mapping[int, int],
) -> dict[int, list[int]]:
    """The planned loads that can stay whole, each with the lot first that decides its length."""
    free = {n: place for n, place in planned.items() if n < len(problem.operations) and n in ranks}
    found: dict[int, list[int]] = {}
    for load in shared_in(problem, free).loads:
        if len(load) < 2 or not all(n in free and targets[n] == free[n].start for n in load):
            continue
        ways = {
            n: problem.option_on(problem.operations[n], free[n].machine, free[n].crew) for n in load
        }
        known = {n: way for n, way in ways.items() if way and way.share}
        load = sorted(
            known, key=lambda n: (known[n].duration, known[n].attended, known[n].is_unbroken)
        )[::-1]
        tools = {problem.operations[n].tool if known[n].setup else None for n in load}
        is_whole = (
            len(load) == len(ways)
            and sum(way.share for way in known.values()) <= 1
            and len({problem.family_of(problem.operations[n], free[n]) for n in load}) == 1
            and all(known[n].fits_in(known[load[0]]) for n in load)
            and (len(tools) == 1 or known[load[0]].machine not in problem.keeping)
        )
        found |= dict.fromkeys(load, load) if is_whole else {}
    return found


def untimed_ways(problem: Problem, placer: Placer, op: Operation) -> list[Placement]:
    """A placement without real times for each machine and member that can do an operation."""
    return [
        Placement(machine, NEVER, NEVER + way.duration, NEVER, member)
        for way in op.options
        for machine in placer.machines_for(way)
        if problem.allows(op, machine) and placer.fits_for_ever(way, machine)
        for member in placer.teams_for(way)
    ]


def _ways(
    problem: Problem, placer: Placer, op: Operation, old: Placement | None
) -> list[Placement]:
    """The old machine and members, as far as they are allowed."""
    allowed = untimed_ways(problem, placer, op)
    same = [place for place in allowed if old and place.machine == old.machine]
    if old and same and old.crew:
        way = problem.way_of(op, old)
        is_fit = problem.seated(way.seats, problem.team_of(old.crew))
        if is_fit and placer.fits_for_ever(way, old.machine):
            return [old._replace(start=NEVER, end=NEVER + way.duration, arrival=NEVER)]
    return [place for place in same if old and place.crew == old.crew] or same or allowed


def _make_way(
    problem: Problem,
    missed: Sequence[int],
    holders: Mapping[int, Sequence[int]],
    ranks: dict[int, int],
    targets: dict[int, int],
) -> bool:
    """Hurry what missed pins wait for, and put other work behind it. False once nothing helps."""
    served, hurried, has_changed = serving_pins(problem), list(missed), False
    behind = max([problem.now, *(problem.pinned_starts[number] for number in missed)]) + 1
    for number in hurried:
        waited_for = [*problem.predecessors[number], *holders[number]]
        hurried += (one for one in waited_for if one in served and one not in hurried)
        if number not in problem.pinned_starts and targets[number] > problem.now:
            targets[number], has_changed = problem.now, True
            ranks[number] = min(ranks[number], problem.now)
        for holder in holders[number]:
            if holder not in served and ranks[holder] < behind:
                ranks[holder], has_changed = behind, True
    return has_changed


def with_facts(problem: Problem, fixed: Mapping[int, Placement]) -> Problem:
    """The problem for a search that may not touch some operations, or their predecessors."""
    if not fixed:
        return problem
    everything = range(len(problem.all_operations))
    free = [number for number in range(len(problem.operations)) if number not in fixed]
    facts = [*sorted(fixed), *everything[len(problem.operations) :]]
    numbers = {old: new for new, old in enumerate([*free, *facts])}

    def moved(number: int) -> Operation:
        op = problem.all_operations[number]
        return op.renumbered(numbers)._replace(progress=fixed.get(number, op.progress))

    return replace(problem, operations=tuple(map(moved, free)), started=tuple(map(moved, facts)))

"""Why an order is late."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import islice
from typing import NamedTuple
from weakref import WeakKeyDictionary

from gast_deap.problems import (
    NEVER,
    Obstacle,
    Operation,
    OrderOutcome,
    Placement,
    Placer,
    Problem,
    Queues,
    Schedule,
    in_time_order,
    listing,
)

from .causes import Cause, Inquiry, Verdict, shared_out
from .wording import span_text

LEAD_TIME, CAPACITY, CHEAPER = "lead_time", "capacity", "cheaper"
REASONS = {
    "predecessor": "waited for the step that feeds it",
    "machine": "waited for its machine",
    "load": "waited for another lot of its load",
    "changeover": "waited for its machine to be changed over",
    "crew": "waited for its crew",
    "downtime": "waited for the end of a downtime",
    "ready": "waited until its machine was ready",
    "release": "waited for its release or its bought items",
    "now": "starts at once",
    "progress": "had already begun",
    "choice": "could start sooner, but that would cost more",
}
MOST_LINKS = 200
MOST_SHARED, MOST_SHARERS = 2, 3  # the lots that a sentence names, and the orders of each
CAUSES_IN_A_SENTENCE, LEAST_NAMED = 4, 0.05
_QUEUE_KINDS = ("machine", "crew", "changeover")
_UNIT_KINDS = (*_QUEUE_KINDS, "downtime", "shift")


class Hold(NamedTuple):
    """What an operation waited for last: a key of ``REASONS``, and perhaps another operation."""

    reason: str
    by: int | None = None


class ChainLink(NamedTuple):
    operation: Operation
    placement: Placement
    reason: str


Link = ChainLink  # its name in the pickles of earlier releases


@dataclass(frozen=True)
class Explanation:
    """A late order. Three shares in minutes add up to its ``lateness``:

    ``unavoidable`` remains with unlimited capacity; ``capacity`` is added by this schedule's
    machine sequences; ``chosen`` is added because earlier work would cost more than it saves.
    ``material`` is the item that it waits for, if any. ``causes`` splits the lateness by name.
    """

    order: str
    lateness: int
    unavoidable: int
    capacity: int
    chosen: int
    _schedule: Schedule = field(repr=False)
    _holds: Sequence[Hold] = field(repr=False)
    _last: int | None = field(repr=False)
    material: str | None = None
    _inquiry: Inquiry | None = field(default=None, repr=False, compare=False)

    @property
    def cause(self) -> str:
        """``lead_time``, ``capacity`` or ``cheaper``: the first share that is not zero."""
        return LEAD_TIME if self.unavoidable else CAPACITY if self.capacity else CHEAPER

    @property
    def chain(self) -> list[ChainLink]:
        """The operations that held the order, each holding the next, ending with its last."""
        return list(self._links_backwards())[::-1]

    @cached_property
    def causes(self) -> list[Cause]:
        """The greatest first. Their minutes add up to the lateness."""
        if self._last is None:
            return [Cause("material", self.material or "", self.lateness)]
        inquiry, forced = self._inquiry or Inquiry(self._schedule), self.lateness - self.chosen
        due = self._schedule.placements[self._last].arrival - self.lateness
        work = min(forced, max(0, inquiry.bare_completion(self.order) - due))
        weights = self._verdict.weights if forced > work else Counter[Obstacle]()
        if not self.capacity and not self._verdict.together:
            # Then other work was in the way only where it was planned.
            weights = Counter(
                {(kind, name): w for (kind, name), w in weights.items() if kind not in _QUEUE_KINDS}
            )
        weights = weights or self._queues()
        if self.material and (self._is_held_by_material or not inquiry.can_try(self.order)):
            queued = weights.total()
            weights = Counter({one: self.capacity * count for one, count in weights.items()})
            weights["material", self.material] = max(1, queued) * max(1, self.unavoidable - work)
        causes = shared_out(forced - work, weights) if weights else []
        work = forced - sum(cause.minutes for cause in causes)
        causes += (Cause("work", "", work), Cause("cheaper", "", self.chosen))
        return sorted((one for one in causes if one.minutes), key=lambda one: -one.minutes)

    @property
    def together(self) -> list[Cause]:
        """Causes that help only if all of them are relieved, where none does alone."""
        if self._last is None or self._is_held_by_material:
            return []
        if self.causes[0].kind in ("work", "cheaper"):
            return []
        return [one for one in self.causes if (one.kind, one.target) in self._verdict.together]

    @cached_property
    def _is_held_by_material(self) -> bool:
        """Whether material makes the order late, although the trials blame queues or nothing.

        The order would be late with all machines free. Other work has only filled its wait.
        """
        if not self.material or not self.unavoidable:
            return False
        verdict = self._verdict
        others = [one for one in verdict.together if one != ("material", self.material)]
        return not verdict.weights or (
            bool(others) and all(kind in _QUEUE_KINDS for kind, _ in others)
        )

    @cached_property
    def _verdict(self) -> Verdict:
        inquiry = self._inquiry or Inquiry(self._schedule)
        return inquiry.verdict(self.order, self.lateness)

    @property
    def machines(self) -> list[str]:
        """The machines and crews among its causes. Of like machines, those on its chain."""
        groups = [one.target for one in self.causes if one.kind in _UNIT_KINDS]
        used = [link.placement.machine for link in islice(self._links_backwards(), MOST_LINKS)]
        names: list[str] = []
        for group in groups:
            units = [unit.name for unit in self._schedule.problem.machine_groups.get(group, ())]
            names += [name for name in units if name in used] or units[:1] or [group]
        return list(dict.fromkeys(names))

    @property
    def shared_lots(self) -> dict[str, list[str]]:
        """The planned orders and work orders on its chain that others wait for too, with those."""
        served = (self._inquiry or Inquiry(self._schedule)).served
        found: dict[str, list[str]] = {}
        for op, _, _ in islice(self._links_backwards(), MOST_LINKS):
            if self.order in (names := served.get(op.lot, ())) and len(names) > 1:
                found.setdefault(op.order, [name for name in names if name != self.order])
        return found

    def _queues(self) -> Counter[Obstacle]:
        """The machines and crews at which the order's own operations wait, and how often."""
        problem, queues = self._schedule.problem, Counter[Obstacle]()
        own = set(problem.work_for(self.order))
        for op, place, reason in islice(self._links_backwards(), MOST_LINKS):
            way = problem.way_of(op, place)
            group = way.crew if reason == "crew" else way.machine
            if group and problem.numbers[op.key] in own and reason in _UNIT_KINDS:
                queues[reason, group] += 1
        return queues

    def _links_backwards(self) -> Iterator[ChainLink]:
        number: int | None = self._last
        while number is not None:
            operation = self._schedule.problem.all_operations[number]
            yield ChainLink(
                operation, self._schedule.placements[number], self._holds[number].reason
            )
            number = self._holds[number].by

    def __str__(self) -> str:
        shared = islice(self.shared_lots.items(), MOST_SHARED)
        lots = (f" It shares {lot} with {listing(names, MOST_SHARERS)}." for lot, names in shared)
        return self._causes_text() + "".join(lots)

    def _causes_text(self) -> str:
        problem, named = self._schedule.problem, self.causes[:CAUSES_IN_A_SENTENCE]
        if len(self.causes) == 1:
            return f"Cause: {named[0]}."
        parts = [
            f"{one} ({span_text(problem, one.minutes)}, {one.minutes / self.lateness:.0%})"
            for place, one in enumerate(named)
            if not place or one.minutes >= LEAST_NAMED * self.lateness
        ]
        joint = " No one of them decides alone." if len(self.together) > 1 else ""
        return f"{'Causes' if len(parts) > 1 else 'Cause'}: {'; '.join(parts)}.{joint}"


def explain(schedule: Schedule, *, with_stock: bool = False) -> dict[str, Explanation]:
    """An explanation for each late order, under the order's name.

    ``with_stock`` adds those for late forecasts and safety stocks.
    """
    late = [
        one for one in (schedule.demands if with_stock else schedule.orders) if one.lateness > 0
    ]
    if not late:
        return {}
    problem = schedule.problem
    holds, soonest = find_holds(schedule), _soonest(schedule)
    unlimited, materials = _unlimited(problem)
    lots = problem.completing
    in_breaks = {order.name for order in problem.orders if order.may_end_in_break}

    def counted(order: OrderOutcome, arrival: int) -> int:
        """A wait that ends in the break after the due date counts as one minute late."""
        if arrival == order.due and order.order in in_breaks:
            return arrival + 1
        return max(order.due, arrival)

    def explanation(order: OrderOutcome) -> Explanation:
        if order.order not in lots:
            shares = (order.lateness, 0, 0)
            return Explanation(
                order.order, order.lateness, *shares, schedule, holds, None, order.item
            )
        numbers, last = lots[order.order], schedule.last_operations[order.order]
        first, second = (
            counted(order, max(map(arrivals.__getitem__, numbers)))
            for arrivals in (unlimited, soonest)
        )
        second = min(second, order.completion)
        first = min(first, second)
        unavoidable, capacity, chosen = first - order.due, second - first, order.completion - second
        material = materials.get(max(numbers, key=unlimited.__getitem__)) if unavoidable else None
        material = material or heads[last]
        terms = (schedule, holds, last, material, inquiry)
        return Explanation(order.order, order.lateness, unavoidable, capacity, chosen, *terms)

    inquiry, heads = Inquiry(schedule), _materials_at_heads(schedule, holds)
    return {order.order: explanation(order) for order in late}


def _materials_at_heads(schedule: Schedule, holds: Sequence[Hold]) -> dict[int, str | None]:
    """For each operation, the item at the head of its own order's chain of holds."""
    found: dict[int, str | None] = {}
    operations = schedule.problem.all_operations
    for number, _ in in_time_order(schedule):
        (reason, by), op = holds[number], operations[number]
        is_own = by is not None and (reason == "predecessor" or operations[by].order == op.order)
        found[number] = (
            op.material if reason == "release" else found.get(by or 0) if is_own else None
        )
    return found


def _unlimited(problem: Problem) -> tuple[dict[int, int], dict[int, str | None]]:
    """Each operation's earliest arrival with unlimited capacity, and any item that it waits for."""
    arrivals, placer = _arrivals_in_progress(problem), Placer(problem)
    materials: dict[int, str | None] = {}
    unlike = cache(placer.unlike_machines)
    for number, op in enumerate(problem.operations):
        ready = _ready(problem, number, arrivals)
        causes = [
            materials.get(one) for one in problem.predecessors[number] if arrivals[one] == ready
        ]
        own = op.material if op.release == ready else None
        materials[number] = own or next(filter(None, causes), None)
        arrivals[number] = min(
            placer.unhindered(way, machine, ready).arrival
            for way in map(problem.at_best, op.options)
            for machine in unlike(way)
            if problem.staffed_hours(machine, way).next(ready) < NEVER
        )
    return arrivals, materials


def earliest_starts(problem: Problem) -> list[int]:
    """When each operation could start if its predecessors went before all other work."""
    arrivals, _ = _unlimited(problem)
    return [
        max(op.release, problem.now, *(arrivals[one] for one in problem.predecessors[number]))
        for number, op in enumerate(problem.operations)
    ]


def _ready(problem: Problem, number: int, arrivals: dict[int, int]) -> int:
    fed = (arrivals[predecessor] for predecessor in problem.predecessors[number])
    release = max(problem.operations[number].release, problem.pinned_starts.get(number, 0))
    return max(release, problem.now, *fed)


def _arrivals_in_progress(problem: Problem) -> dict[int, int]:
    return {n: op.progress.arrival for n, op in enumerate(problem.all_operations) if op.progress}


def _soonest(schedule: Schedule) -> dict[int, int]:
    """The earliest arrivals that the schedule's sequences allow."""
    problem, arrivals = schedule.problem, _arrivals_in_progress(schedule.problem)
    queues = Queues(problem)
    for number, place in in_time_order(schedule):
        if number not in arrivals:
            fed = (_ready(problem, lot, arrivals) for lot in schedule.shared.load_of(number))
            ready = max(*fed, *queues.limits(number, place).values())
            soonest = queues.soonest(number, place, ready)
            queues.add(number, soonest)
            arrivals[number] = soonest.arrival
    return arrivals


_HOLDS: WeakKeyDictionary[Schedule, Sequence[Hold]] = WeakKeyDictionary()


def find_holds(schedule: Schedule) -> Sequence[Hold]:
    """What each operation waited for last. It is cached for the chart and the explanations."""
    if schedule in _HOLDS:
        return _HOLDS[schedule]
    holds, queues = [Hold("progress")] * len(schedule.placements), Queues(schedule.problem)
    for number, place in in_time_order(schedule):
        if schedule.problem.all_operations[number].progress is None:
            holds[number] = _hold(schedule, number, queues)
        queues.add(number, place)
    return _HOLDS.setdefault(schedule, holds)


def _hold(schedule: Schedule, number: int, queues: Queues) -> Hold:
    """Of all that an operation waits for, what comes last."""
    problem, placements = schedule.problem, schedule.placements
    place, release = placements[number], max(problem.now, problem.operations[number].release)
    limits = {
        Hold("predecessor", one): placements[one].arrival for one in problem.predecessors[number]
    }
    limits[Hold("now" if release == problem.now else "release")] = release
    limits |= {Hold(*why): minute for why, minute in queues.limits(number, place).items()}
    for lot in (one for one in schedule.shared.load_of(number) if one != number):
        limits |= {Hold("load", one): placements[one].arrival for one in problem.predecessors[lot]}
        limits[Hold("load")] = max(problem.operations[lot].release, limits.get(Hold("load"), 0))
    hold = max(limits, key=limits.__getitem__)
    if queues.hours(number, place).next(limits[hold]) == place.start:
        return hold
    return Hold("downtime" if queues.follows_downtime(number, place) else "choice")


def late_on_purpose(problem: Problem, late: Mapping[str, Explanation]) -> str | None:
    """Advice, if the paper's costs make it cheaper to deliver late."""
    if not problem.has_paper_costs or not (count := sum(why.chosen > 0 for why in late.values())):
        return None
    orders = sum(not order.is_for_stock for order in problem.orders)
    return (
        f"{count:,} of {orders:,} orders {'are' if count > 1 else 'is'} later than "
        "need be, on purpose: the paper's costs make that cheaper than having parts early. "
        "For a factory's costs, use --preset factory."
    )

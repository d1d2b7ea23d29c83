"""What makes an order late, found by taking each suspect away.

The order is planned anew, as early as it can go into the room that all other work leaves. What it
then waits for is a suspect. A suspect weighs as much as the order comes sooner without it.
"""

from collections import Counter
from collections.abc import Container, Mapping
from functools import cache, cached_property, partial
from operator import mul
from typing import NamedTuple

from gast_deap.problems import (
    Obstacle,
    Operation,
    Option,
    Placement,
    Schedule,
    Vacancies,
    Waits,
    placed_at,
    served_orders,
)

LARGEST_TRIED = 5000  # operations of one order
# Operations of the latest orders: those for which each suspect is tried, and those planned anew.
MOST_THOROUGH, MOST_REPLANNED = 600, 4000
USUAL_PAIRS = 16  # of a machine and a member; an operation with more counts as several
MOST_TRIED = 4
WAITING_WEIGHT = 0.1  # beside a gain; it ranks the suspects of which none helps alone
WORDS = {
    "material": "waiting for {}",
    "release": "its release date",
    "pin": "the pin on {}",
    "machine": "{} busy with other work",
    "crew": "the crew {} busy with other work",
    "changeover": "changeovers on {}",
    "downtime": "downtime of {}",
    "shift": "the working hours of {}",
    "work": "too little time for its own work",
    "cheaper": "being late is cheaper than having parts early",
}


class Cause(NamedTuple):
    """``kind`` is a key of ``WORDS``. ``target`` names the item, machine, crew or operation."""

    kind: str
    target: str
    minutes: int

    def __str__(self) -> str:
        return WORDS[self.kind].format(self.target)


class Verdict(NamedTuple):
    weights: Counter[Obstacle]
    together: tuple[Obstacle, ...] = ()  # if none helps alone: some that do so between them


class _Outcome(NamedTuple):
    arrival: int
    waits: Waits  # along the path that decides the arrival


class _Fit(NamedTuple):
    ideal: int  # the arrival if nothing were in the way
    arrival: int
    waits: Waits


class Inquiry:
    """Finds the causes of lateness. All orders of a schedule share one."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._problem = schedule, schedule.problem
        self._orders = {order.name: order for order in self._problem.all_orders}
        self._work_for = cache(self._problem.work_for)
        self._bare_completions: dict[str, int] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return Inquiry, (self._schedule,)

    @cached_property
    def _vacancies(self) -> Vacancies:
        return Vacancies(self._problem, dict(enumerate(self._schedule.placements)))

    @cached_property
    def served(self) -> Mapping[tuple[str, str], tuple[str, ...]]:
        return served_orders(self._problem)

    @cached_property
    def _efforts_before(self) -> dict[str, float]:
        """For each late order, the work of trying those that are later still."""
        problem, efforts, total = self._problem, dict[str, float](), 0.0
        schedule, latest_first = self._schedule, partial(sorted, key=lambda one: -one.lateness)

        @cache
        def effort(ways: tuple[Option, ...]) -> float:
            groups = (problem.machine_groups.get(way.machine or "", ()) for way in ways)
            teams = (problem.qualified[way.seats[0]] if way.seats else [None] for way in ways)
            return max(1, sum(map(mul, map(len, groups), map(len, teams))) / USUAL_PAIRS)

        for one in (*latest_first(schedule.orders), *latest_first(schedule.for_stock)):
            if one.lateness > 0 and total < MOST_REPLANNED:
                efforts[one.order], work = total, self._work_for(one.order)
                total += sum(effort(problem.all_operations[number].options) for number in work)
        return efforts

    def can_try(self, order: str) -> bool:
        return order in self._efforts_before and len(self._work_for(order)) <= LARGEST_TRIED

    def verdict(self, order: str, lateness: int) -> Verdict:
        """Weigh the order's obstacles. Only for the latest orders is each one taken away."""
        if not self.can_try(order):
            return Verdict(Counter())
        arrival, waits = self._replanned(order, lateness, ())
        scale = WAITING_WEIGHT * lateness / max(1, waits.total())
        weights = Counter({one: round(1000 * scale * wait) + 1 for one, wait in waits.items()})
        if self._efforts_before[order] >= MOST_THOROUGH or not waits:
            return Verdict(weights)
        has_gained = False
        for place, (suspect, _) in enumerate(waits.most_common(2 * MOST_TRIED)):
            if place < MOST_TRIED or not has_gained:
                gain = min(arrival - self._replanned(order, lateness, [suspect]).arrival, lateness)
                weights[suspect] += 1000 * max(0, gain)
                has_gained |= gain > 0
        if has_gained:
            return Verdict(weights)
        # As when two parts come equally late: take one suspect away after another.
        together: list[Obstacle] = []
        while waits and len(together) < MOST_TRIED:
            together.append(max(waits, key=waits.__getitem__))
            sooner, waits = self._replanned(order, lateness, together)
            if sooner < arrival:
                weights.update(dict.fromkeys(together, 1000 * lateness))
                return Verdict(weights, tuple(together))
        return Verdict(weights if waits else Counter())

    def bare_completion(self, order: str) -> int:
        """The order's completion if it never had to wait, in the shop's hours or in longer ones."""
        if order in self._bare_completions:
            return self._bare_completions[order]
        problem, arrivals = self._problem, dict[int, int]()
        for number in self._work_for(order):
            op = problem.all_operations[number]
            if op.progress:
                arrivals[number] = op.progress.arrival
            else:
                ready = max([problem.now, *(arrivals[one] for one in problem.predecessors[number])])
                arrivals[number] = min(self._unhindered(way, ready) for way in op.options)
        return self._bare_completions.setdefault(order, max(arrivals.values()))

    def _unhindered(self, way: Option, ready: int) -> int:
        problem = self._problem
        units = problem.machine_groups[way.machine] if way.machine else ()
        unlike = {unit.hours: unit.name for unit in units}
        return min(
            placed_at(problem, way, name, problem.hours_of(name).next(ready)).arrival
            for name in (None, *unlike.values())
        )

    def _replanned(self, order: str, lateness: int, ignored: Container[Obstacle]) -> _Outcome:
        problem, planned, vacancies = self._problem, self._schedule.placements, self._vacancies
        numbers = sorted(self._work_for(order), key=lambda n: (planned[n].span, n))
        # Work that is needed much later would not be begun at once.
        due, first = self._orders[order].due, min(planned[n].start for n in numbers)
        begin = max(
            problem.now,
            min(first, due - 2 * (self.bare_completion(order) - problem.now)) - lateness,
        )
        outcomes = {n: _Outcome(planned[n].arrival, Waits()) for n in numbers}
        moved: dict[int, Placement] = {}
        try:
            for number in (n for n in numbers if n < len(problem.operations)):
                op = problem.operations[number]
                fed = (outcomes[one] for one in problem.predecessors[number])
                ready = max([_Outcome(begin, Waits()), *fed], key=lambda one: one.arrival)
                ready = self._released(op, ready, ignored)
                vacancies.cancel(number, planned[number])
                moved[number], waits = self._soonest(op, planned[number], ready.arrival, ignored)
                vacancies.book(number, moved[number])
                outcomes[number] = _Outcome(moved[number].arrival, ready.waits + waits)
        finally:
            for number, place in moved.items():
                vacancies.cancel(number, place)
                vacancies.book(number, planned[number])
        lots = (outcomes[number] for number in problem.completing[order])
        return max(lots, key=lambda one: one.arrival)

    def _released(self, op: Operation, ready: _Outcome, ignored: Container[Obstacle]) -> _Outcome:
        limits = {("release", ""): self._orders[op.order].release}
        if op.material or op.key not in self._problem.begun_work:
            limits[("material", op.material) if op.material else ("release", "")] = op.release
        else:  # the rest of a lot follows its own earlier pieces
            ready = ready._replace(arrival=max(ready.arrival, op.release))
        if op.pin and op.pin.start is not None:
            limits[_pin_of(op)] = op.pin.start
        for obstacle in sorted(limits, key=limits.__getitem__):
            time = limits[obstacle]
            if time > ready.arrival and obstacle not in ignored:
                ready = _Outcome(time, ready.waits + Waits({obstacle: time - ready.arrival}))
        return ready

    def _soonest(
        self, op: Operation, planned: Placement, ready: int, ignored: Container[Obstacle]
    ) -> tuple[Placement, Waits]:
        """The soonest placement. Any delay is blamed on the obstacles of the quickest option."""
        vacancies, free = self._vacancies, op._replace(pin=None)
        best, fits = planned, list[_Fit]()
        for way in op.options:
            ideal = self._unhindered(way, ready)
            for machine in vacancies.machines_for(free, way):
                place, waits = vacancies.first_fit(op, way, machine, None, ready, ignored)
                if place is None:
                    continue
                if not self._problem.allows(op, machine) and _pin_of(op) not in ignored:
                    if place.arrival < planned.arrival:
                        fits.append(_Fit(ideal, -1, Waits({_pin_of(op): 1})))
                    continue
                fits.append(_Fit(ideal, place.arrival, waits))
                best = min(best, place, key=lambda one: one.arrival)
                if place.arrival <= ideal:
                    break
        ideal, _, waits = min(
            fits, key=lambda fit: (fit.ideal, fit.arrival), default=_Fit(0, 0, Waits())
        )
        lost = max(0, best.arrival - ideal)
        return best, +Waits({one: -(-lost * wait // waits.total()) for one, wait in waits.items()})


def _pin_of(op: Operation) -> Obstacle:
    return "pin", f"{op.part}, step {op.step}"


def shared_out(minutes: int, weights: Counter[Obstacle]) -> list[Cause]:
    """Whole minutes that add up. The heaviest gets what rounding leaves."""
    ranked, total = weights.most_common(), weights.total()
    shares = [minutes * weight // total for _, weight in ranked]
    shares[0] += minutes - sum(shares)
    return [Cause(*one, share) for (one, _), share in zip(ranked, shares, strict=True) if share]

"""Dispatching rules: starts for the search, and baselines in their own right."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from heapq import heappop, heappush

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.arrays.problem import FlatProblem
from gast_deap.engine.arrays.shop import FlatShop
from gast_deap.engine.plans import Genes, Timing, brought_forward, feasible_order
from gast_deap.engine.timeline.infinite_capacity import need_dates
from gast_deap.engine.timeline.serial_generation import serial_schedule
from gast_deap.problems import NONE

from .rough_plans import ENDLESS_LEAD, affordable, with_leads

# For a row of ``FlatShop.options`` and a time: the soonest start, with its end and its arrival.
Timer = Callable[[int, int], tuple[int, int, int]]
RULE_LEADS = (12, 32, ENDLESS_LEAD)  # in mean durations


class Rules:
    """Need dates are worked out on ``dated``, and leads are counted in ``duration``."""

    def __init__(
        self, flat: FlatProblem, dated: Plant, duration: float, timer: Timer, time: Timing
    ) -> None:
        self._flat, self._duration, self._timer, self._time = flat, duration, timer, time
        self._need_dates = cache(partial(need_dates, dated))

    def construct(self, rule: str) -> Genes:
        shop = self._flat.shop
        if rule == "gap_filling":
            return self._gaps_filled
        if rule == "need_date":
            return Genes(feasible_order(shop, self._need_dates()))
        priorities = self._need_dates() if rule == "slack" else _due_dates(shop)
        return Genes(_without_delay(shop, priorities, self._timer))

    def by_due_date(self, plant: Plant, lead: float) -> Genes:
        """Order after order into the gaps, each operation from some lead before it is needed."""
        order = np.argsort(_due_dates(self._flat.shop), kind="stable").astype(np.int32)
        (target_starts,) = with_leads(self._need_dates(), self._duration, [lead])
        return serial_schedule(plant, Genes(order, target_starts=target_starts))

    @cached_property
    def _gaps_filled(self) -> Genes:
        plant = self._flat.plant
        candidates = (self.by_due_date(plant, lead) for lead in affordable(plant, RULE_LEADS))
        return min(candidates, key=lambda genes: self._time(genes, "optimal").cost)


def _due_dates(shop: FlatShop) -> Array:
    return brought_forward(shop, shop.operations["due"][shop.operations["root"]])


def _without_delay(shop: FlatShop, priorities: Array, timed: Timer) -> Array:
    """Whenever a machine is free, it takes its most urgent waiting operation.

    Every run needs these orders for its first schedule, before any kernel is compiled. The
    simulator in ``engine.simulation`` is several times slower as plain Python.
    """
    operations, machines, urgency = shop.operations, shop.options["machine"], priorities.tolist()
    # Of options that differ only in their crew member, a machine takes the first.
    is_leading = np.diff(machines, prepend=NONE) != 0
    is_leading[operations["options_begin"]] = True
    leading, machines = np.flatnonzero(is_leading).tolist(), machines[is_leading].tolist()
    links, ready = shop.links["other"].tolist(), operations["release"].tolist()
    successors = operations[["successors_begin", "successors_end"]].tolist()
    edges = [*np.searchsorted(leading, operations["options_begin"]).tolist(), len(leading)]
    pending = (operations["predecessors_end"] - operations["predecessors_begin"]).tolist()
    free_at = shop.machines["ready"].tolist()
    queues: list[list[tuple[float, int, int]]] = [[] for _ in free_at]
    # At one instant, operations arrive before machines choose.
    arrives, chooses = range(2)
    events = sorted(
        (ready[index], arrives, index) for index, left in enumerate(pending) if not left
    )
    begun: dict[int, None] = {}

    def begin(index: int, arrival: int) -> None:
        begun[index] = None
        for successor in links[slice(*successors[index])]:
            ready[successor] = max(ready[successor], arrival)
            pending[successor] -= 1
            if not pending[successor]:
                heappush(events, (ready[successor], arrives, successor))

    while events:
        now, kind, subject = heappop(events)
        if kind == arrives:
            for place in range(edges[subject], edges[subject + 1]):
                option, machine = leading[place], machines[place]
                if machine == NONE:
                    _, _, arrival = timed(option, now)
                    begin(subject, arrival)
                    break
                if not queues[machine]:
                    heappush(events, (max(now, free_at[machine]), chooses, machine))
                heappush(queues[machine], (urgency[subject], subject, option))
            continue
        queue = queues[subject]
        while queue and free_at[subject] <= now:
            _, index, option = queue[0]
            if index not in begun:
                start, end, arrival = timed(option, now)
                if start > now:  # something more urgent may have come by then
                    free_at[subject] = start
                    break
                free_at[subject] = end
                begin(index, arrival)
            heappop(queue)
        if queue:
            heappush(events, (free_at[subject], chooses, subject))
    return np.array(list(begun), np.int32)

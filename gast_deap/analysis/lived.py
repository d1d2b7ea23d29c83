"""What really happened to an order book, and how two ways of planning compare."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

from gast_deap.problems import Placements, Problem, price

from .forecasting import last_on_time, settled

VERSION = 1


class Fate(NamedTuple):
    """An order's, as the mean over some runs."""

    on_time: float
    days_late: float


class Lived(NamedTuple):
    """Means over some runs. ``on_time`` is a share of the orders, and ``days_late`` their sum."""

    cost: float
    on_time: float
    days_late: float
    orders: dict[str, Fate]


class Trust(NamedTuple):
    """How far the plans could be relied on. A figure is None where nothing could be counted.

    All but ``moved_far`` are about the orders that were known a week before they were due.
    """

    chance: float | None  # their mean chance at that time
    on_time: float | None  # their share on time
    sure: int  # how many had a chance of 90% or more
    sure_on_time: float | None  # the share of those on time
    moved_far: float | None  # the share of the next three days' work that a replan moved far


class Simulation(NamedTuple):
    """``allowance`` is the days of queue for each step with which MRP did best.

    If a dispatching rule took MRP's place, ``rule`` names it, and ``mrp`` has its figures.
    """

    planned: Lived
    mrp: Lived
    allowance: float
    runs: int
    seed: int
    trust: Trust
    rule: str | None = None

    def summary(self) -> dict[str, Any]:
        def figures(one: Lived) -> dict[str, Any]:
            orders = [{"order": name, **fate._asdict()} for name, fate in one.orders.items()]
            return one._asdict() | {"orders": orders}

        nested = {
            "planned": figures(self.planned),
            "mrp": figures(self.mrp),
            "trust": self.trust._asdict(),
        }
        return {"version": VERSION, **self._asdict(), **nested}


def lived(book: Problem, facts: Placements) -> Lived:
    begun = range(len(book.operations), len(book.all_operations))
    completions = dict(
        zip((one.name for one in book.orders), settled(book, begun).tolist(), strict=True)
    )
    for name, numbers in book.completing.items():
        completions[name] = max(completions[name], *(facts[number].arrival for number in numbers))
    orders = [one for one in book.orders if not one.is_for_stock]
    late = {one.name: max(0, completions[one.name] - one.due) for one in orders}
    kept = {one.name for one in orders if completions[one.name] <= last_on_time(one)}
    fates = {
        name: Fate(float(name in kept), by / book.minutes_per_day) for name, by in late.items()
    }
    return _of_fates(price(book, facts).total, fates)


def mean_of(lives: Sequence[Lived]) -> Lived:
    fates = {
        name: Fate(*map(fmean, zip(*(one.orders[name] for one in lives), strict=True)))
        for name in lives[0].orders
    }
    return _of_fates(fmean(one.cost for one in lives), fates)


def _of_fates(cost: float, fates: dict[str, Fate]) -> Lived:
    on_time = fmean(fate.on_time for fate in fates.values()) if fates else 1.0
    return Lived(cost, on_time, sum(fate.days_late for fate in fates.values()), fates)

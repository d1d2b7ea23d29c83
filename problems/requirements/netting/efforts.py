"""About how much of each machine group and crew a lot takes, and how long it is on its way."""

from collections.abc import Iterable
from functools import cache, cached_property
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gast_deap.problems.model import Problem, Route, Step
from gast_deap.problems.model.changeovers import NO_CHANGEOVER
from gast_deap.problems.requirements.master_data import Alternative, item_of

from .terms import Terms

Floats = NDArray[np.float64]

LEFT_BY_SEARCH = 0.2  # the share of changeovers, and of setups and loads that jobs could share
COMPONENTS = 0.5  # the share of its components' setups that a combined lot is credited with
MOST_FAMILIES = 20  # over which a changeover is averaged
CLOCK_DAY = 1440


class Effort(NamedTuple):
    """``setup`` and ``run`` are minutes by resource, and ``run`` is for each piece.

    Lead times are the shop's minutes, without queues.
    """

    setup: Floats
    run: Floats
    fee: float
    lead: float
    lead_per_piece: float


class Efforts:
    """``resources`` are the groups of machines, and then the crews."""

    def __init__(self, shop: Problem, terms: Terms) -> None:
        self._shop, self._products, self._day = shop, terms.products, terms.policy.day
        self.resources = [*shop.machine_groups.values(), *shop.crews.values()]
        self._machines = {name: place for place, name in enumerate(shop.machine_groups)}
        self._crews = {name: place for place, name in enumerate(shop.crews, len(self._machines))}
        self.steps_of, self._changeover = cache(self._steps_of), cache(self._changeover_to)
        self._wholes: dict[str, Effort] = {}
        for item in reversed(terms.top_down):  # since bills may be deeper than Python's stack
            self.with_components(item)

    def with_components(self, item: str) -> Effort:
        """A lot of the item, with lots of all that is made for it."""
        if item not in self._wholes:
            self._wholes[item] = _total([self._components_of(item), *self.steps_of(item).values()])
        return self._wholes[item]

    def _components_of(self, item: str) -> Effort:
        """They are made side by side."""
        none = np.zeros(len(self.resources))
        setup, run, fee, lead, per_piece = none, none, 0.0, 0.0, 0.0
        for child, each in self._products.bill_of(item).items():
            if below := self._wholes.get(child):
                setup, fee = setup + COMPONENTS * below.setup, fee + COMPONENTS * below.fee
                run = run + float(each) * below.run
                lead = max(lead, below.lead)
                per_piece = max(per_piece, float(each) * below.lead_per_piece)
        return Effort(setup, run, fee, lead, per_piece)

    def _steps_of(self, route: Route) -> dict[Step, Effort]:
        """A step's lots are taken to go each of its ways equally often."""
        item, ways = item_of(route), self._products.steps(route)
        return {
            step: _total(self._effort(item, way, 1 / len(ways[step])) for way in ways[step])
            for step in self._products.graph(route).before
        }

    def _effort(self, item: str, way: Alternative, share: float) -> Effort:
        shop, setup, run = self._shop, float(way.setup), float(way.run)
        if way.machine in shop.keeping:
            setup *= LEFT_BY_SEARCH
        fixed = setup
        if way.has_batch and way.batch:  # on average, the last load is half empty
            fixed += run / 2 * (LEFT_BY_SEARCH if way.machine in shop.sharing else 1)
            run /= float(way.batch)
        elif way.batch:
            fixed, run = fixed + run, 0
        changeover, fee = self._changeover(way.machine, way.family or item)
        setups, runs = np.zeros(len(self.resources)), np.zeros(len(self.resources))
        if way.machine in self._machines and way.machine not in shop.unlimited:
            place = self._machines[way.machine]
            setups[place], runs[place] = fixed + changeover, run
        for crew in (one for one in (way.crew, *way.helpers) if one in self._crews):
            setups[self._crews[crew]] += fixed if way.attends_all else setup
            runs[self._crews[crew]] += run if way.attends_all else 0
        speed = self._speed(way.machine)
        lead = fixed / speed + float(way.transfer) + float(way.wait) * self._day / CLOCK_DAY
        fee += way.cost
        return Effort(share * setups, share * runs, share * fee, share * lead, share * run / speed)

    def _speed(self, machine: str | None) -> float:
        """The minutes that it works in a usual week, for each of the shop's."""
        units = self._shop.machine_groups.get(machine or "")
        own = self._shop.hours_of(units[0].name if units else None).eras[-1]
        usual = self._shop.hours_of(None).eras[-1]
        return own.gain * usual.period / (usual.gain * own.period) if own.gain and usual.gain else 1

    def _changeover_to(self, machine: str | None, family: str) -> tuple[float, float]:
        """Its mean time and cost, from the families that the machine makes."""
        table, units = self._shop.changeovers, self._shop.machine_groups.get(machine or "")
        found = [NO_CHANGEOVER]
        if table and units:
            unit, others = units[0], self._families[machine][:MOST_FAMILIES]
            found = [table.between(unit.name, unit.group, old, family) for old in others]
        time, cost = fmean(one.time for one in found), fmean(one.cost for one in found)
        return LEFT_BY_SEARCH * time, LEFT_BY_SEARCH * cost

    @cached_property
    def _families(self) -> dict[str | None, list[str]]:
        found: dict[str | None, set[str]] = {}
        for item, ways in self._products.all_steps():
            for way in ways:
                found.setdefault(way.machine, set()).add(way.family or item)
        return {machine: sorted(families) for machine, families in found.items()}


def _total(efforts: Iterable[Effort]) -> Effort:
    setups, runs, fees, leads, leads_per_piece = zip(*efforts, strict=True)
    return Effort(
        np.sum(setups, axis=0), np.sum(runs, axis=0), sum(fees), sum(leads), sum(leads_per_piece)
    )

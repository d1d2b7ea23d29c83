"""When the material of untracked items comes.

Nobody enters their purchases, so each need counts as ordered when a plan first had it.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from gast_deap.problems.model import Exact, Route, Step
from gast_deap.problems.model.history import History, KnownItem, Procurement, Requisition
from gast_deap.problems.model.rounding import excess

from .flat_boms import Recipe
from .master_data import Products
from .needs import Lot
from .paths import without_lots


class _Input(NamedTuple):
    step: Step | None
    item: str
    each: Exact


class _Demand(NamedTuple):
    lot: Lot
    step: Step | None
    drawn: Exact
    to_draw: Exact


class Purchasing:
    def __init__(self, products: Products, history: History, now: int) -> None:
        self._products, self._now = products, now
        self._known = {one.order: one for one in history.procurement}
        self._had_no_lead_time = {one.item for one in history.items if not one.has_lead_time}
        self._requisitions: dict[tuple[str, str, str], list[Requisition]] = {}
        for order in history.procurement:
            for one in order.requisitions or ():
                self._requisitions.setdefault((order.order, one.part, one.item), []).append(one)

    def at_hand(self, order: str, path: str, item: str) -> int:
        """When the first of a bought item can be there for a lot."""
        if (lead := self._products.lead_times.get(item)) is None:
            return 0
        if not self._products.is_ordered_by_need(item):
            return lead.at_hand
        known = self._requisitions.get((order, without_lots(path), item))
        return lead.after(known[0].at if known else self._first_ordered(order, item))

    def date_material(self, lots: Iterable[Lot], recipes: Mapping[Route, Recipe]) -> None:
        """Tell each lot when its material comes, and order now what no earlier plan needed."""
        inputs = {route: list(self._inputs(recipe)) for route, recipe in recipes.items()}
        demands: dict[tuple[str, str, str], list[_Demand]] = {}
        for lot in lots:
            for step, item, each in inputs.get(lot.need.route, ()):
                intake = lot.intakes.get(step)
                pieces = intake.ahead if intake else lot.reaching(step or 0)
                drawn = 0 if step is None else lot.fed.get(step, 0)
                key = lot.need.order.name, without_lots(lot.path), item
                demands.setdefault(key, []).append(_Demand(lot, step, drawn * each, pieces * each))
        for (order, part, item), own in demands.items():
            total = sum(one.drawn + one.to_draw for one in own)
            requisitions = self._covering(order, part, item, total)
            needed = drawn = sum(one.drawn for one in own)
            for one in own:
                needed += one.to_draw
                ordered = _ordered_at(requisitions, needed if one.to_draw else drawn)
                at_hand = self._products.lead_times[item].after(ordered)
                _set_date(one.lot, one.step, item, at_hand)

    def procurement(self, orders: Iterable[str]) -> tuple[Procurement, ...]:
        """What the next plan must know of these orders."""
        own: dict[str, list[Requisition]] = {order: [] for order in sorted(orders)}
        for (order, _, _), requisitions in sorted(self._requisitions.items()):
            own.get(order, []).extend(requisitions)
        return tuple(Procurement(order, self.since(order), tuple(own[order])) for order in own)

    def since(self, order: str) -> int:
        return self._known[order].since if order in self._known else self._now

    def _inputs(self, recipe: Recipe) -> Iterator[_Input]:
        planned = (_Input(one.step, one.item, one.each) for one in recipe.planned)
        bought = (
            _Input(step, item, each)
            for step, items in recipe.bought.items()
            for item, each in items.items()
        )
        return (one for one in (*planned, *bought) if self._products.is_ordered_by_need(one.item))

    def _first_ordered(self, order: str, item: str) -> int:
        """For a need without a requisition. The record may have had no reason to list one."""
        known = self._known.get(order)
        if known and (known.requisitions is None or item in self._had_no_lead_time):
            return known.since
        return self._now

    def _covering(self, order: str, part: str, item: str, total: Exact) -> list[Requisition]:
        requisitions = self._requisitions.setdefault((order, part, item), [])
        if more := excess(total, sum(one.quantity for one in requisitions)):
            at = self._now if requisitions else self._first_ordered(order, item)
            requisitions.append(Requisition(part, item, more, at))
        return requisitions or [Requisition(part, item, 0, self.since(order))]


def _ordered_at(requisitions: list[Requisition], quantity: Exact) -> int:
    """When the last of so much was ordered."""
    covered: Exact = 0
    for requisition in requisitions:
        covered += requisition.quantity
        if not excess(quantity, covered):
            break
    return requisition.at


def _set_date(lot: Lot, step: Step | None, item: str, at_hand: int) -> None:
    lot.material_at[step, item] = at_hand
    for need in lot.needs:
        if (need.source.step, need.source.item) == (step, item):
            need.supplies = [
                one._replace(available=at_hand) if one.source == "buy" else one
                for one in need.supplies
            ]


def known_items(products: Products, history: History) -> tuple[KnownItem, ...]:
    tracked = {*products.stock, *(one.item for one in history.items if one.is_tracked)}
    units = {item: terms.unit for item, terms in products.terms.items() if terms.unit}
    bought = (item for item in products.needed() if not products.is_made(item))
    return tuple(
        KnownItem(item, units.get(item), item in tracked, products.has_lead_time(item))
        for item in sorted({*tracked, *units, *bought})
    )

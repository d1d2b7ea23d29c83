"""When bought material comes: from which open purchase, or from when it counts as ordered."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from gast_deap.problems.model import Exact, Route, Step
from gast_deap.problems.model.books import ADJUSTMENT, COUNT
from gast_deap.problems.model.journal import BillLine, Journal, Procurement, Requisition
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.balances.covers import Covers
from gast_deap.problems.requirements.balances.shelves import Shelf, total
from gast_deap.problems.requirements.flat_boms import Recipe
from gast_deap.problems.requirements.master_data import Policy, Products, Receipt
from gast_deap.problems.requirements.paths import without_lots
from gast_deap.problems.time.hours import NEVER

from .needs import Need, PlannedLot


def by_time_of_need(
    short: Mapping[Need, Exact], shelf: Shelf, soonest: int
) -> Iterator[tuple[Need, list[Receipt]]]:
    """New material can come by ``soonest``.

    A purchase that is too late for one need is left to a later need that it serves in time. One
    that no need can use in time is waited for, and not bought again.
    """
    trial = Shelf(shelf.rows, shelf.allowance)
    given, serving = _in_time(short, trial, soonest), set[tuple[int, str | None]]()
    serving.update((row.available, row.number) for rows in given.values() for row in rows)
    late = deque(row for row in trial.rows if (row.available, row.number) not in serving)
    if late and shelf.free >= sum(short.values()):  # nothing is bought, so the first goes first
        yield from ((need, shelf.take(short[need], None, need.rounding)) for need in short)
        return
    left = [row for row in trial.rows if (row.available, row.number) in serving]
    shelf.rows, shelf.allowance = late, trial.allowance
    shelf.forgiven += trial.forgiven
    for need, rows in given.items():
        yield need, rows + shelf.take(excess(short[need], total(rows)), None, need.rounding)
    shelf.put_back(left)


def _in_time(short: Mapping[Need, Exact], shelf: Shelf, soonest: int) -> dict[Need, list[Receipt]]:
    given, is_one_waiting = {}, False
    for need, quantity in short.items():

        def is_in_time(row: Receipt, _: Exact = 0, by: int = max(need.time, soonest)) -> bool:
            return row.available <= by

        if is_one_waiting:  # for which the earliest purchase is the best
            given[need] = shelf.take_latest(quantity, is_in_time)
        else:
            given[need] = shelf.take(quantity, is_in_time, need.rounding)
        is_one_waiting = is_one_waiting or bool(shelf and excess(quantity, total(given[need])))
    return given


def setbacks(balances: Balances, policy: Policy) -> set[str]:
    """The items of which less is there than the last plan knew, or whose purchases come later."""
    journal, now = balances.journal, policy.now
    if journal.now < policy.stock_at <= now:
        return set(balances.accounts)
    found = {
        item
        for item, account in balances.accounts.items()
        for line in account.lines
        if line.kind in (COUNT, ADJUSTMENT) and line.quantity < 0 and journal.now < line.at <= now
    }
    expected: dict[tuple[str, str | None], int] = {}
    for known in journal.purchases:
        key = known.item, known.number
        expected[key] = max(known.available, expected.get(key, known.available))
    for one in (one for one in balances.purchases if one.is_open(now)):
        if one.open.available > max(now, expected.get((one.item, one.open.number), NEVER)):
            found.add(one.item)
    return found


class _Demand(NamedTuple):
    lot: PlannedLot
    step: Step | None
    drawn: Exact
    to_draw: Exact


class Purchasing:
    """Each need for an untracked item counts as ordered when a plan first had it."""

    def __init__(self, products: Products, journal: Journal, now: int) -> None:
        self._products, self._now = products, now
        self._known = {one.order: one for one in journal.procurement}
        self._had_no_lead_time = {one.item for one in journal.items if not one.has_lead_time}
        self._requisitions: dict[tuple[str, str, str], list[Requisition]] = {}
        for order in journal.procurement:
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

    def date_material(
        self, lots: Iterable[PlannedLot], recipes: Mapping[Route, Recipe], covers: Covers
    ) -> None:
        """Tell each lot when its material comes, and order now what no earlier plan needed."""
        inputs = {
            route: [line for line in recipe.lines() if self._products.is_ordered_by_need(line.item)]
            for route, recipe in recipes.items()
        }
        demands: dict[tuple[str, str, str], list[_Demand]] = {}
        for lot in lots:
            for item, demand in _demands(lot, inputs.get(lot.need.route, ())):
                if item in self._products.coverable:
                    demand = _uncovered(demand, item, covers)
                key = lot.need.order.name, without_lots(lot.path), item
                demands.setdefault(key, []).append(demand)
        for (order, part, item), own in demands.items():
            requisitions = self._covering(order, part, item, sum(d.drawn + d.to_draw for d in own))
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

    def take_over(self, planned: str, orders: Iterable[str]) -> None:
        """A new planned order has the material that was ordered for the needs that it combines."""
        since = max(map(self.since, orders), default=self._now)
        self._known.setdefault(planned, Procurement(planned, since))

    def since(self, order: str) -> int:
        return self._known[order].since if order in self._known else self._now

    def _first_ordered(self, order: str, item: str) -> int:
        """For a need without a requisition. The record may have had no reason to list one."""
        known = self._known.get(order)
        if known and (known.requisitions is None or item in self._had_no_lead_time):
            return known.since
        return self._now

    def _covering(self, order: str, part: str, item: str, needed: Exact) -> list[Requisition]:
        requisitions = self._requisitions.setdefault((order, part, item), [])
        if more := excess(needed, sum(one.quantity for one in requisitions)):
            at = self._now if requisitions else self._first_ordered(order, item)
            requisitions.append(Requisition(part, item, more, at))
        return requisitions or [Requisition(part, item, 0, self.since(order))]


def _demands(lot: PlannedLot, lines: Iterable[BillLine]) -> Iterator[tuple[str, _Demand]]:
    """One for each step and item."""
    amounts: dict[tuple[Step | None, str], tuple[Exact, Exact]] = {}
    for line in lines:
        drawn, to_draw = amounts.get((line.step, line.item), (0, 0))
        drawn += line.amount(0 if line.step is None else lot.issued.get(line.step, 0), True)
        amounts[line.step, line.item] = drawn, to_draw + lot.to_draw(line)
    return ((item, _Demand(lot, step, *own)) for (step, item), own in amounts.items())


def _uncovered(demand: _Demand, item: str, covers: Covers) -> _Demand:
    """Nobody orders what by-products and substitutes give."""
    lot, step, drawn, to_draw = demand
    needs = (need for need in lot.needs if (need.source.step, need.item) == (step, item))
    to_draw = excess(to_draw, sum(need.quantity - need.own for need in needs))
    drawn = excess(drawn, covers.given.get(((lot.need.order.name, lot.path, step), item), 0))
    return _Demand(lot, step, drawn, to_draw)


def _ordered_at(requisitions: list[Requisition], quantity: Exact) -> int:
    """When the last of so much was ordered."""
    covered: Exact = 0
    for requisition in requisitions:
        covered += requisition.quantity
        if not excess(quantity, covered):
            break
    return requisition.at


def _set_date(lot: PlannedLot, step: Step | None, item: str, at_hand: int) -> None:
    lot.material_at[step, item] = at_hand
    for need in lot.needs:
        if (need.source.step, need.source.item) == (step, item):
            need.supplies = [
                one._replace(available=at_hand) if one.source == "buy" else one
                for one in need.supplies
            ]

"""Which pieces of a lot go into a lot of their own, so that scrap does not hold up the rest."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from gast_deap.problems.model import PATH_SEPARATOR, Exact, Route
from gast_deap.problems.model.journal import Allocation
from gast_deap.problems.model.rounding import excess, rounded_down
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.balances.parts import PartInWork, Successor
from gast_deap.problems.requirements.balances.shelves import total
from gast_deap.problems.requirements.lots import Lot
from gast_deap.problems.requirements.paths import upwards, without_lot
from gast_deap.problems.time.hours import NEVER

from .needs import Need, PlannedLot
from .own_lots import OwnLots
from .procurement import setbacks
from .quickest import Quickest
from .terms import Terms


class Replacements:
    """``latest`` says when a need must arrive, and ``since`` when an order was first planned."""

    def __init__(
        self,
        terms: Terms,
        balances: Balances,
        quickest: Quickest,
        latest: Callable[[Need], int],
        since: Callable[[str], int],
    ) -> None:
        self._products, self._recipes, self._policy = terms.products, terms.recipes, terms.policy
        self._balances, self._quickest, self._latest, self._since = (
            balances,
            quickest,
            latest,
            since,
        )
        self._parts: Mapping[tuple[str, str], PartInWork] = balances.work.parts
        with_scrap = [part for part in self._parts.values() if _scrap_of(part)]
        self._with_scrap = {part.part.order for part in with_scrap}
        has_setbacks = bool(with_scrap and setbacks(balances, terms.policy))
        self._with_news = {p.part.order for p in with_scrap if has_setbacks or _has_new_scrap(p)}
        self._orders = {order.name: order for order in balances.journal.orders}
        self._losses: dict[tuple[Successor, str], tuple[PartInWork, Exact]] = {}
        for part in (one for one in with_scrap if _has_new_scrap(one)):
            order = self._orders.get(part.part.order)
            if order and order.is_planned and part.part.path == order.item:
                self._note_losses(part)
        self.short_of_parts = {
            (order, without_lot(above))
            for (order, path, step), _ in self._losses
            for above in (upwards(path) if step is not None else ())
        }
        losers = {order for order, _ in self.short_of_parts}
        self._with_scrap, self._with_news = self._with_scrap | losers, self._with_news | losers

    def _note_losses(self, part: PartInWork) -> None:
        """What scrap takes from a planned order, its last needs lose."""
        release, orders = part.part.releases[-1], self._products.orders
        started = sum(lot.quantity for lot in part.lots.values())
        good = OwnLots(part, part.share, not part.is_in_bulk, 0, 0).expected(started)
        drawn = sum(one.quantity for one in part.takes if one.plan < release.plan)
        served = [one for one in release.allocations if one.order in orders]
        lost = excess(drawn + sum(one.quantity for one in served), good + self._spare(part))

        def turn(one: Allocation) -> tuple[float, int, str]:
            order, _ = orders[one.order]
            return -order.priority, order.due, order.name

        for one in sorted(served, key=turn, reverse=True):
            if share := min(lost, one.quantity):
                self._losses[one.successor, part.part.item] = part, share
                lost = excess(lost, share)

    def _spare(self, part: PartInWork) -> Exact:
        rows = self._balances.account(part.part.item).rows
        return total(row for row in rows if row.part != part.part.key)

    def to_split_off(self, lot: PlannedLot, part: PartInWork) -> Exact:
        """A begun lot gives up its own replacements, and any other those that wait for a part's."""
        need = lot.need
        if need.order.name not in self._with_scrap or self._policy.has_former_defaults:
            return 0
        if need.is_work_order or (latest := self._latest(need)) == NEVER:
            return 0
        if not lot.work:
            if need.order.name not in self._with_news:  # the last plan has split what it had to
                return 0
            served = self._served(need.order.name, lot, need.route, latest)
            return lot.quantity - served if served else 0
        more = excess(lot.quantity, _first_size(lot, part)) if lot.scrap else 0
        rest = replace(lot, quantity=lot.quantity - more)
        if not more or not rest.has_rest:
            return 0
        together = self._quickest.end_of(rest, need.route, more, self._ordered_at(part))
        is_late = self._is_late(self._quickest.end_of(rest, need.route), together, latest)
        return more if is_late else 0

    def _is_late(self, alone: int, together: int, latest: int) -> bool:
        """Pieces that are late anyway may wait for a day."""
        return together > (latest if alone <= latest else alone + self._policy.day)

    def _ordered_at(self, part: PartInWork) -> int:
        return self._policy.now if _has_new_scrap(part) else self._since(part.part.order)

    def _served(self, order: str, lot: Lot, route: Route, latest: int) -> Exact:
        """The pieces of a lot that has not begun, which need wait for no late replacements."""
        served, starts = lot.quantity, self._quickest.latest_starts(route, lot.quantity, latest)
        for source in self._recipes[route].planned if route in self._recipes else ():
            part = self._parts.get((order, PATH_SEPARATOR.join((lot.path, *source.names))))
            if source.step is None:
                continue
            wanted, needed_at = source.line.amount(lot.quantity, is_first=True), starts[source.step]
            lacking = self._lacking(part, wanted, needed_at) if part else 0
            if loss := self._losses.get(((order, lot.path, source.step), source.item)):
                lacking = min(wanted, lacking + self._late(*loss, needed_at))
            pieces = source.pieces_from(wanted - lacking) if lacking else lot.quantity
            served = min(served, rounded_down(pieces) if lot.quantity.denominator == 1 else pieces)
        return served

    def _lacking(self, part: PartInWork, wanted: Exact, latest: int) -> Exact:
        """So much of what its successor wants comes too late, through scrap in it or below it."""
        order, _, item, releases = part.part
        route, in_pieces = self._products.route_of(item, order), not part.is_in_bulk
        if not self._products.steps(route):
            return 0
        first = {lot.path for lot in releases[0].lots}
        begun = _first_lots(part)
        unbegun = [lot for lot in part.lots.values() if not lot.work and lot.path in first]
        started = sum(lot.quantity for lot in begun)
        unhindered = started + sum(self._served(order, lot, route, latest) for lot in unbegun)
        if not _scrap_of(part) and unhindered == started + sum(lot.quantity for lot in unbegun):
            return 0
        good = OwnLots(part, part.share, in_pieces, 0, 0).expected(unhindered)
        meant = sum(one.quantity for one in releases[-1].allocations if one.order == order)
        lacking = excess(min(wanted, meant), good + self._spare(part))
        return self._late(part, lacking, latest) if lacking and _scrap_of(part) else lacking

    def _late(self, part: PartInWork, lacking: Exact, latest: int) -> Exact:
        """All those replacements if they come too late for its good pieces, or else none."""
        route = self._products.route_of(part.part.item, part.part.order)
        alone = max(self._quickest.end_of(lot, route) for lot in _first_lots(part))
        together = self._quickest.completion(route, lacking, 0, self._ordered_at(part))
        return lacking if self._is_late(alone, together, latest) else 0


def _scrap_of(part: PartInWork) -> Exact:
    return sum(lot.scrap for lot in part.lots.values())


def _has_new_scrap(part: PartInWork) -> bool:
    return _scrap_of(part) > sum(lot.scrap for lot in part.part.releases[-1].lots)


def _first_lots(part: PartInWork) -> list[Lot]:
    """Those that have begun, without their replacements."""
    begun = (lot for lot in part.lots.values() if lot.work)
    return [replace(lot, quantity=min(lot.quantity, _first_size(lot, part))) for lot in begun]


def _first_size(lot: Lot, part: PartInWork) -> Exact:
    """Before any replacements joined it."""
    released = (one for release in part.part.releases for one in release.lots)
    sizes = [one.quantity for one in released if one.path == lot.path and not one.scrap]
    return max(lot.begun, sizes[-1] if sizes else 0)

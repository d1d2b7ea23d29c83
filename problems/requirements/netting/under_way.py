"""The lots that have begun, or whose parts have: finding them, and giving them to their needs."""

from collections.abc import Container, Iterator, Mapping

from gast_deap.problems.model import PATH_SEPARATOR, Exact, OperationKey, Step
from gast_deap.problems.model.books import Peg
from gast_deap.problems.model.rounding import excess, rounded_down
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.balances.parts import PartInWork
from gast_deap.problems.requirements.balances.shelves import Shelf, total
from gast_deap.problems.requirements.flat_boms import Input
from gast_deap.problems.requirements.paths import last_name, lot_number, upwards, without_lot

from .needs import Need, PlannedLot
from .own_lots import OwnLots
from .pegging import Pegging
from .terms import Terms


class UnderWay:
    """``reported`` has the starts of work whose lots are not known yet, as its rows name it.

    The parts that are ``short_of_parts`` through a shared lot's scrap keep their lots too.
    """

    def __init__(
        self,
        terms: Terms,
        balances: Balances,
        pegging: Pegging,
        reported: Mapping[OperationKey, int],
        short_of_parts: Container[tuple[str, str]],
    ) -> None:
        self._products, self._recipes, self._policy = terms.products, terms.recipes, terms.policy
        self._owed, self._pegging, self._reported = balances.owed, pegging, reported
        self._reported_parts = {
            (order, without_lot(path)) for order, part, _ in reported for path in upwards(part)
        }
        self.has_books = bool(balances.accounts or balances.work.parts)
        self.own: dict[Need, OwnLots] = {}
        self.parts: dict[str, dict[tuple[str, str], PartInWork]] = {}  # by item, until adopted
        self._fed: dict[tuple[str, str], set[str]] = {}
        for key, part in balances.work.parts.items():
            is_affected = part.is_under_way or key in short_of_parts
            if is_affected and part.part.order in self._products.orders:
                self.parts.setdefault(part.part.item, {})[key] = part
                for above in (one for one in upwards(part.part.path) if one != part.part.path):
                    self._fed.setdefault((part.part.order, without_lot(above)), set()).add(above)

    def fed_lots(self, need: Need) -> set[str]:
        """The paths of its lots that have parts under way."""
        return self._fed.get((need.order.name, need.path), set())

    def adopt(self, need: Need, shelf: Shelf) -> None:
        """Give a need its lots, if it has any."""
        key, item = (need.order.name, need.path), need.item
        if not need.graph.before or not (part := self.parts.get(item, {}).pop(key, None)):
            return
        released = {lot.path: lot.quantity for lot in part.part.releases[-1].lots}
        for lot in part.lots.values():
            sizes = max(lot.quantity, lot.begun), lot.is_awaited, lot.firm, lot.work, lot.issued
            number = lot_number(lot.path, item)
            need.lots.append(PlannedLot(lot.path, need.graph, *sizes, need=need, number=number))
            need.lots[-1].is_split, need.lots[-1].scrap_known = lot.is_split, lot.scrap_known
            need.lots[-1].was = need.lots[-1].quantity
            need.lots[-1].last_released = released.get(lot.path, 0)
        need.used = part.shipped
        for (order, path, step), _, _, quantity in part.takes:
            if (order, path, step) == need.successor:
                need.used += quantity
            else:
                self._pegging.pegs.append(Peg(*key, order, path, quantity, item, step, True))
        if need.is_made_as_stated:
            need.quantity, need.used = excess(need.quantity, part.used), part.used
        pending = total(row for row in shelf.rows if row.is_pending(key, self._policy.now))
        in_pieces = self._products.is_in_pieces(item, need.used + need.quantity)
        owed = self._owed.get(key, 0)
        self.own[need] = OwnLots(part, self.share_of(need), in_pieces, pending, owed)

    def unwanted(self, item: str, shelf: Shelf) -> Iterator[Need]:
        """For the lots that no need has adopted, needs that want nothing."""
        products, source = self._products, Input((item,), 1, None)
        for name, path in list(self.parts.get(item, ())):
            route = products.route_of(item, name)
            if name in products.orders and (graph := products.graph(route)).before:
                need = Need(products.orders[name][0], None, source, path, route, graph, 0)
                need.is_wanted = need.is_open = False
                self.adopt(need, shelf)
                yield need
        self.parts.pop(item, None)

    def share_of(self, need: Need) -> Exact:
        return 1 if need.is_made_as_stated else self._products.share_of(need.item)

    def give_own(self, need: Need, shelf: Shelf) -> Exact:
        """A need has the first call on what its own lots make. Returns what it still lacks."""
        if (own := self.own.get(need)) is None:
            below = self._below_phantom(need) if shelf and not need.graph.before else 0
            return 0 if need.is_work_order else excess(need.quantity, below)
        key, wanted, now = own.part.part.key, min(need.quantity, own.waiting), self._policy.now
        own.held = total(shelf.take_arrived(wanted, key, now))
        if need.is_work_order:  # what is gone from the shelf is not made again
            need.quantity -= wanted - own.held
        short = need.quantity - own.held
        shelf.take_latest(short, lambda row: row.is_pending(key, now))
        return 0 if need.is_work_order else excess(short, own.coming)

    def _below_phantom(self, need: Need) -> Exact:
        """How much of a phantom its children's begun lots are for, which stock must not replace."""
        most: Exact = 0
        for source in self._recipes[need.route].planned if need.route in self._recipes else ():
            key = need.order.name, PATH_SEPARATOR.join((need.path, *source.names))
            if part := self.parts.get(source.item, {}).get(key):
                firm = OwnLots(part, part.share, False, 0, 0).firm()
                most = max(most, rounded_down(source.pieces_from(excess(firm, part.used))))
        return most

    def is_reported(self, need: Need) -> bool:
        names = (need.path, need.item) if self._reported_parts else ()
        return any((need.order.name, name) in self._reported_parts for name in names)

    def reported_at(self, lot: PlannedLot, step: Step | None) -> int | None:
        """When this step, or one that follows it, is said to have begun."""
        need, starts, rank = lot.need, self._reported, lot.graph.rank
        if not starts:
            return None
        later = (one for one in need.graph.before if step is None or rank(one) >= rank(step))
        keys = ((need.order.name, n, one) for one in later for n in (lot.path, last_name(lot.path)))
        return next((starts[key] for key in keys if key in starts), need.reported_at)

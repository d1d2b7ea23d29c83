"""From orders to lots: begun lots count first, then stock is given out, and the rest is planned.

Items are taken top down, so that all needs for one are known before any of its stock is given.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from types import MappingProxyType

from gast_deap.problems import limits
from gast_deap.problems.model import PATH_SEPARATOR, Exact, OperationKey, Order, Route, Step
from gast_deap.problems.model.history import History, KnownLot, Move, Part, Spell, implied
from gast_deap.problems.model.rounding import excess, rounded_down
from gast_deap.problems.time.hours import NEVER

from .bom_structure import Size
from .flat_boms import Input, Recipe
from .holdings import Holding
from .lending import Lending
from .lot_sizes import count_of_lots, resized, split, with_allowance
from .master_data import LeadTime, Policy, Products, Receipt
from .needs import Intake, Lot, Need, Portion
from .paths import last_name, lot_number, marked, upwards, without_lot
from .procurement import Purchasing
from .quickest import Quickest
from .shelves import Shelf

_NOTHING = Intake(0, 0)
_NO_RECIPE = Recipe([], {})


@dataclass
class Notices:
    """What a planner should hear of."""

    implied: list[Lot] = field(default_factory=list)
    not_at_hand: list[str] = field(default_factory=list)
    shelved: list[tuple[Need, Exact]] = field(default_factory=list)
    unused: list[tuple[Need, Exact]] = field(default_factory=list)  # but drawn
    overdrawn: dict[str, Exact] = field(default_factory=dict)
    unrouted: list[Need] = field(default_factory=list)  # that work orders do not cover


class Netting:
    """``history`` has today's reports, but ``now`` is still that of the last record.

    ``reported`` gives the starts of work whose lots are not known yet, under the names in its rows.
    """

    def __init__(
        self,
        products: Products,
        recipes: Mapping[Route, Recipe],
        policy: Policy,
        size: Size,
        quickest: Quickest,
        history: History,
        reported: Mapping[OperationKey, int] = MappingProxyType({}),
    ) -> None:
        self._products, self._recipes, self._policy = products, recipes, policy
        self._size, self._history, self._reported = size, history, reported
        self._quickest, self.purchasing = quickest, Purchasing(products, history, policy.now)
        self._lots: list[Lot] = []  # also those of phantoms
        self._under_way = {
            (order, without_lot(path)) for order, part, _ in reported for path in upwards(part)
        }
        self._work: dict[tuple[str, str], dict[Step, Sequence[Spell]]] = {}
        for (order, path, step), _, spells in history.work:
            self._work.setdefault((order, path), {})[step] = spells
        self._parts: dict[str, dict[tuple[str, str], Part]] = {}
        self._moves: dict[str, list[Move]] = {}
        for part in history.parts:
            self._parts.setdefault(part.item, {})[part.order, part.path] = part
        drawn = (
            move
            for part in history.parts
            for lot in part.lots
            for move in self._still_drawn(part.order, lot)
        )
        for move in (*history.moves, *drawn):
            self._moves.setdefault(move.item, []).append(move)
        self._waiting: dict[str, list[Need]] = {}
        self._shelves: dict[str, Shelf] = {}
        self._count = 0
        self.tops: list[Need] = []  # the orders' own needs
        self.needs: list[Need] = []  # all that have lots with steps
        self.notices, self.lending = Notices(), Lending(history.loans)
        self._were_supply = {order.name for order in history.orders if order.is_supply}
        self._below = cache(products.below)
        self._feeding: list[Need] = []  # work orders for another's first step

    def run(self, bottom_up: Sequence[str]) -> "Netting":
        for order, _ in self._products.orders.values():
            source, intake = Input((order.item,), 1, None), Intake(order.quantity, order.quantity)
            self.tops.append(self._need(order, None, source, order.item, intake))
            self._waiting.setdefault(order.item, []).append(self.tops[-1])
        for item in [*reversed(bottom_up), *self._waiting, *self._parts]:
            if needs := self._with_own_lots(item, self._waiting.pop(item, [])):
                self._net(item, needs)
        tops = {top.order.name: top for top in self.tops}
        for need in self._feeding:
            self.lending.lend_whole(need, tops[need.order.serves or ""])
        self.purchasing.date_material(self._lots, self._recipes)
        return self

    def _need(
        self, order: Order, parent: Lot | None, source: Input, path: str, intake: Intake
    ) -> Need:
        route = self._products.route_of(source.item, order.name)
        return Need(order, parent, source, path, intake, route, self._products.graph(route))

    @property
    def items_moved(self) -> list[str]:
        spared = (need.source.item for need in self.needs if need.spare)
        return [*self._moves, *spared, *(item for item, shelf in self._shelves.items() if shelf)]

    def shelf(self, item: str, spare: Sequence[Move] = (), coming: Sequence[Receipt] = ()) -> Shelf:
        if item not in self._shelves:
            rows = [*self._products.stock.get(item, ()), *coming]
            moves = [*self._moves.get(item, ()), *spare]
            rounding = self._products.least_roundings.get(item, 0)
            shelf = Shelf(rows, moves, self._policy.stock_at, rounding)
            self._shelves[item] = shelf
            if shelf.overdrawn:
                self.notices.overdrawn[item] = shelf.overdrawn
        return self._shelves[item]

    def _still_drawn(self, order: str, lot: KnownLot) -> list[Move]:
        """A step that turns out not to have begun drew nothing."""
        work = self._work.get((order, lot.path), {})
        return [move for move in lot.draws if move.step in work]

    def _with_own_lots(self, item: str, needs: list[Need]) -> list[Need]:
        """Lots that are under way go to their needs, or else get one that wants nothing."""
        parts = self._parts.pop(item, {})
        for need in needs if parts else ():
            if need.graph.before and (part := parts.pop((need.order.name, need.path), None)):
                self._adopt(need, part, need.intake.was_fed)
        for part in parts.values():
            known = self._products.orders.get(part.order)
            order = known[0] if known else Order(part.order, item, 0, NEVER, 0)
            need = self._need(order, None, Input((item,), 1, None), part.path, _NOTHING)
            need.is_wanted = False
            self._adopt(need, part, True)
            needs += [need] * bool(need.lots)
        return needs

    def _adopt(self, need: Need, part: Part, is_used: bool) -> None:
        if not any(lot.firm or (part.order, lot.path) in self._work for lot in part.lots):
            return
        need.planned, need.used, need.spare = part.planned, part.used * is_used, part.spare
        need.lent = self.lending.lent_by(need)
        for known in part.lots:
            work = self._work.get((part.order, known.path), {})
            number = lot_number(known.path, part.item)
            lot = Lot(need, number, known.path, known.quantity, known, work, known.is_awaited)
            lot.unplanned = known.unplanned + excess(lot.begun, lot.quantity)
            lot.quantity = max(lot.quantity, lot.begun)
            lot.fed = {step: pieces for step, pieces in known.fed if step in work}
            lot.once_fed = {(step, pieces) for step, pieces in known.once_fed if step in work}
            lot.draws = self._still_drawn(part.order, known)
            lot.lacked = [move for move in known.lacked if move.step in work]
            need.lots.append(lot)

    def _net(self, item: str, needs: list[Need]) -> None:
        holdings = {n: Holding(n, self._products, self._policy.now) for n in needs if n.lots}
        taken = {need: list(need.intake.taken) for need in needs}
        coming: list[Receipt] = []
        for need, holding in holdings.items():
            taken[need] = holding.give_to_begun_work()
        for need, holding in holdings.items():
            gone = self.lending.gone_from(need, taken)
            surplus, later = holding.shelve_surplus(self._history.now, gone)
            is_meant = item in self._products.min_lots or need.order.name in self._were_supply
            self.notices.shelved += [(need, surplus)] * bool(surplus and not is_meant)
            coming += later
        shelf = self.shelf(item, [move for need in holdings for move in need.spare], coming)
        self._offer_lots(item, needs, holdings)
        if shelf or self.lending.has_offers(item) or item in self._products.min_lots:
            needs.sort(key=Need.turn)
        if item in self._products.min_lots:
            needs.sort(key=lambda need: not self._is_under_way(need))
        below = {need: self._under_way_below(need) if shelf else 0 for need in needs}
        # More pieces than were planned may be a typo, which must not take what others have had.
        for need in sorted(needs, key=Need.is_for_unplanned):
            portions, taken[need] = taken[need], []
            for at, amount in portions:
                below[need] -= (own := min(amount, below[need]))
                if rest := own + self._drew(need, (at, amount - own), shelf):
                    taken[need].append((at, rest))
        short = {n: holdings[n].short() if n in holdings else n.intake.ahead for n in needs}
        for need in needs:
            short[need] *= not need.is_work_order
            need.borrowed = self.lending.lend_own(need, short[need])
        for need in needs:
            left = excess(short[need] - need.borrowed, below[need])
            got = self._take(need, left, shelf) if left and shelf else 0
            if left > got and (need.lots or not self._is_under_way(need)):
                need.borrowed += self.lending.lend_any(need, left - got)
            need.planned = excess(need.used + need.intake.ahead, got + need.borrowed)
            if need.graph.before:
                self._make(need, holdings.get(need), taken[need])
            elif item in self._products.children:
                is_no_phantom = item in self._products.supplied or not self._products.routing
                self.notices.unrouted += [need] * bool(need.planned and is_no_phantom)
                self._pass_on(need, taken[need])
            else:
                self._buy(need, taken[need])

    def _offer_lots(
        self, item: str, needs: Sequence[Need], holdings: Mapping[Need, Holding]
    ) -> None:
        """Those that are under way come first, and then those that are due first."""
        products = self._products
        if item not in products.supplied and item not in products.min_lots:
            return
        for need in sorted(needs, key=lambda one: (not one.lots, one.order.due, one.order.name)):
            served = products.orders.get(need.order.serves or "")
            if not need.is_work_order:
                will_end = need.is_wanted and need.order.name in products.orders
                if need in holdings and (least := products.min_lots.get(item)) and will_end:
                    self.lending.offer(need, holdings[need].to_lend(least))
            elif served and item not in self._below(served[0].item):
                self._feeding.append(need)
            else:
                self.lending.offer(need, excess(need.order.quantity, self.lending.lent_by(need)))

    def _under_way_below(self, need: Need) -> Exact:
        """How much of a phantom its children's begun lots are for, which stock must not replace."""
        most: Exact = 0
        for source in (
            () if need.graph.before else self._recipes.get(need.route, _NO_RECIPE).planned
        ):
            key = need.order.name, PATH_SEPARATOR.join((need.path, *source.names))
            if part := self._parts.get(source.item, {}).get(key):
                firm = min(part.planned, sum(lot.firm for lot in part.lots))
                pieces = Fraction(excess(firm, part.used * need.intake.was_fed)) / source.each
                most = max(most, rounded_down(pieces))
        return most

    def _is_under_way(self, need: Need) -> bool:
        """By reports that are not yet matched to lots."""
        names = (need.path, need.source.item) if self._under_way else ()
        return any((need.order.name, name) in self._under_way for name in names)

    def _drew(self, need: Need, portion: Portion, shelf: Shelf) -> Exact:
        """Book what begun work took from stock. Returns what it must have had from elsewhere."""
        (at, amount), item, successor = portion, need.source.item, need.successor
        amount -= self.lending.lend_as_planned(need, amount)
        # Before the shelf, where the pieces of a mistyped report may lie.
        amount -= self.lending.lend_made(need, amount)
        if at < self._policy.stock_at:
            amount -= self.lending.lend_own(need, amount, is_drawn=True)
            return amount if self._products.is_made(item) and not need.lots else 0
        rounding = self._products.least_roundings.get(item, 0)  # as when the ledger is read again
        rows = shelf.take(amount, partial(self._is_worth_waiting, need), rounding)
        self._supply(need, rows, is_drawn=True)
        self.notices.not_at_hand += (item for row in rows if row.available > self._policy.now)
        if (got := sum(row.quantity for row in rows)) and successor.parent:
            successor.parent.draws.append(Move(item, -got, at, successor.source.step))
        left = excess(amount, got)
        left -= self.lending.lend_own(need, left, is_drawn=True)
        if left and successor.parent and not self._products.is_made(item):
            successor.parent.lacked.append(Move(item, -left, at, successor.source.step))
        return left

    def _take(self, need: Need, short: Exact, shelf: Shelf) -> Exact:
        item, at = need.source.item, need.reported_at
        if at is not None and at < self._policy.stock_at:
            return 0
        rows = shelf.take(short, partial(self._is_worth_waiting, need), need.rounding)
        got = sum(row.quantity for row in rows)
        is_made = need.graph.before or self._products.is_made(item)
        if got == short and is_made and not need.lots and self._is_under_way(need):
            shelf.put_back(rows)  # work that has begun is not dropped for stock
            return 0
        self._supply(need, rows, is_drawn=False)
        return got

    def _is_worth_waiting(self, need: Need, row: Receipt, short: Exact) -> bool:
        """For a row of stock, rather than making the pieces."""
        order = need.order
        if not self._products.is_made(need.source.item):
            return True
        if self._policy.has_former_defaults:
            return row.available <= order.due
        if row.available <= self._policy.now or row.is_on_time_for(order):
            return True
        ordered_at = self.purchasing.since(order.name)
        return row.available < self._quickest.completion(
            need.route, short, order.release, ordered_at
        )

    def _supply(self, need: Need, rows: Sequence[Receipt], is_drawn: bool) -> None:
        for available, quantity, moment in rows:
            need.stock_moment = moment
            source = "stock" if available <= self._policy.now else "receipt"
            supply = need.supply(need.source.item, quantity, source, available)
            need.supplies.append(supply._replace(is_drawn=is_drawn))

    def _buy(self, need: Need, taken: Sequence[Portion]) -> None:
        item = need.source.item
        at_hand = self._products.lead_times.get(item, LeadTime()).at_hand
        for amount, is_drawn in ((sum(one[1] for one in taken), True), (need.planned, False)):
            if amount:
                supply = need.supply(item, amount, "buy", at_hand)
                need.supplies.append(supply._replace(is_drawn=is_drawn))
        is_lacking = at_hand > self._policy.now or item in self._products.stock
        self.notices.not_at_hand += [item] * bool(taken and is_lacking)

    def _pass_on(self, need: Need, taken: Sequence[Portion]) -> None:
        """What stock leaves of a phantom is needed of its children."""
        if need.planned or taken or need.intake.was_fed:
            need.lots.append(lot := Lot(need, 1, need.path, need.planned))
            lot.intakes[None] = need.intake._replace(ahead=need.planned, taken=tuple(taken))
            self._add_needs(lot)

    def _make(self, need: Need, holding: Holding | None, taken: Sequence[Portion]) -> None:
        products, item = self._products, need.source.item
        if taken and holding is None:
            holding = self._imply(need, taken)
        elif taken:
            self.notices.not_at_hand.append(item)
        most, origin = products.max_lots.get(item, (0, None))
        least, share = products.min_lots.get(item, 0), products.yields.get(item, 1)
        if need.is_work_order:  # it is made as stated
            most, least, share = 0, 0, 1
        elif not isinstance(need.route, str):  # its own steps are for one lot
            most = least = 0
        if holding:
            lots = [lot.sized() for lot in need.lots]
            sizes, more = resized(lots, holding.to_start(), most)
            for lot, size in zip(need.lots, sizes, strict=True):
                lot.quantity = max(size, least * bool(size and need.is_wanted))
        else:
            in_pieces = products.is_in_pieces(item, need.intake.ahead)
            more = with_allowance(need.planned, share, in_pieces)
            more *= bool(need.intake.rest)
        count, numbered = count_of_lots(more, most), max([0, *(lot.number for lot in need.lots)])
        need.lots = [lot for lot in need.lots if lot.quantity or lot.work]
        if origin:
            self._size.add(item, len(need.lots) + count - 1, origin, f'the lots of "{item}"')
        for number, size in enumerate(split(more, count), numbered + 1):
            path = marked(need.path, number, numbered + count)
            need.lots.append(Lot(need, number, path, max(size, least)))
            if raised := excess(least, size) * share:
                is_whole = products.is_in_pieces(item, size)
                self.lending.offer(need, rounded_down(raised) if is_whole else raised)
        if holding:
            holding.choose_awaited()
        self.needs += [need] * bool(need.lots)
        is_alive = need.is_wanted and need.order.name in products.orders
        for lot in need.lots:
            for step in lot.work:
                lot.feed(step, self._policy.draws_as_made, self._history.now, is_alive)
            self._add_needs(lot)
            self.notices.unused += lot.drawn_in_vain() if is_alive else ()

    def _imply(self, need: Need, taken: Sequence[Portion]) -> Holding:
        """Pieces that begun work took in, and of which no lot is known, were made all the same."""
        products, item, good = self._products, need.source.item, sum(one[1] for one in taken)
        size = with_allowance(good, products.yields.get(item, 1), products.is_in_pieces(item, good))
        work = dict.fromkeys(need.graph.before, (implied(size, taken[0][0]),))
        need.lots.append(Lot(need, 1, need.path, size, None, work, unplanned=size))
        need.used, need.planned = good, need.planned + good
        self.notices.implied += need.lots
        return Holding(need, products, self._policy.now)

    def _add_needs(self, lot: Lot) -> None:
        products, order = self._products, lot.need.order
        recipe, is_alive = (
            self._recipes.get(lot.need.route, _NO_RECIPE),
            order.name in products.orders,
        )
        self._lots.append(lot)
        self._count += len(recipe.planned)
        if self._count > limits.NEEDS and is_alive:
            products.orders[order.name][1].origin.refuse(
                f"the orders need parts and stock in over {limits.NEEDS:,} places, the limit"
            )
        for source in recipe.planned:
            intake = lot.intakes.get(source.step)
            intake = intake or Intake(pieces := lot.reaching(source.step or 0), pieces)
            intake = self._for_input(
                intake if is_alive else intake._replace(ahead=0, rest=0), source
            )
            path = PATH_SEPARATOR.join((lot.path, *source.names))
            lot.needs.append(self._need(order, lot, source, path, intake))
            if products.roundings:
                lot.needs[-1].rounding = lot.need.rounding + self._rounding(lot.need, source)
            if self._reported:
                lot.needs[-1].reported_at = self._reported_at(lot, source.step)
            self._waiting.setdefault(source.item, []).append(lot.needs[-1])

    def _rounding(self, parent: Need, source: Input) -> Exact:
        products = self._products
        return sum(
            products.roundings.get((above, item), products.least_roundings.get(item, 0))
            for above, item in pairwise((parent.source.item, *source.names))
        )

    def _for_input(self, intake: Intake, source: Input) -> Intake:
        products, item = self._products, source.item
        share = 1 if products.is_made(item) else products.yields.get(item, 1)

        def scale(pieces: Exact) -> Exact:
            amount = pieces * source.each
            return with_allowance(amount, share, products.is_in_pieces(item, amount))

        return intake.scaled(scale)

    def _reported_at(self, lot: Lot, step: Step | None) -> int | None:
        need, starts = lot.need, self._reported
        rank = need.graph.rank
        later = (one for one in need.graph.before if step is None or rank(one) >= rank(step))
        keys = ((need.order.name, n, one) for one in later for n in (lot.path, last_name(lot.path)))
        return next((starts[key] for key in keys if key in starts), need.reported_at)

"""From orders to lots: begun lots count first, then stock is given out, and the rest is planned.

Items are taken top down, so that all needs for one are known before any of its stock is given.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType

from gast_deap.problems import limits
from gast_deap.problems.history import History, KnownLot, Move, Part, Spell, implied
from gast_deap.problems.hours import NEVER
from gast_deap.problems.model import PATH_SEPARATOR, Exact, OperationKey, Order, Step
from gast_deap.problems.rounding import excess

from .bom_structure import Size
from .flat_boms import Input, Recipe
from .holdings import Holding
from .lot_sizes import count_of_lots, resized, split, with_allowance
from .master_data import LeadTime, Policy, Products, Receipt
from .needs import Intake, Lot, Need, Portion
from .paths import last_name, lot_number, marked, upwards, without_lot
from .shelves import Shelf

_NOTHING = Intake(0, 0)
_NO_RECIPE = Recipe([], {})


@dataclass
class Notices:
    """What a planner should hear of."""

    implied: list[Lot] = field(default_factory=list)
    not_at_hand: list[str] = field(default_factory=list)
    shelved: list[tuple[Need, Exact]] = field(default_factory=list)
    overdrawn: dict[str, Exact] = field(default_factory=dict)


class Netting:
    """``history`` has today's reports, but ``now`` is still that of the last record.

    ``reported`` gives the starts of work whose lots are not known yet, under the names in its rows.
    """

    def __init__(
        self,
        products: Products,
        recipes: Mapping[str, Recipe],
        policy: Policy,
        size: Size,
        history: History,
        reported: Mapping[OperationKey, int] = MappingProxyType({}),
    ) -> None:
        self._products, self._recipes, self._policy = products, recipes, policy
        self._size, self._history, self._reported = size, history, reported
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
        self.notices = Notices()

    def run(self, bottom_up: Sequence[str]) -> "Netting":
        for order, _ in self._products.orders.values():
            source, intake = Input((order.item,), 1, None), Intake(order.quantity, order.quantity)
            self.tops.append(Need(order, None, source, order.item, intake))
            self._waiting.setdefault(order.item, []).append(self.tops[-1])
        for item in [*reversed(bottom_up), *self._waiting, *self._parts]:
            if needs := self._with_own_lots(item, self._waiting.pop(item, [])):
                self._net(item, needs)
        return self

    @property
    def items_moved(self) -> list[str]:
        spared = (need.source.item for need in self.needs if need.spare)
        return [*self._moves, *spared, *(item for item, shelf in self._shelves.items() if shelf)]

    def shelf(self, item: str, spare: Sequence[Move] = (), coming: Sequence[Receipt] = ()) -> Shelf:
        if item not in self._shelves:
            rows = [*self._products.stock.get(item, ()), *coming]
            shelf = Shelf(rows, [*self._moves.get(item, ()), *spare], self._policy.stock_at)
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
        for need in needs if parts and item in self._products.routing else ():
            if part := parts.pop((need.order.name, need.path), None):
                self._adopt(need, part, need.intake.was_fed)
        for part in parts.values():
            known = self._products.orders.get(part.order)
            order = known[0] if known else Order(part.order, item, 0, NEVER, 0)
            need = Need(order, None, Input((item,), 1, None), part.path, _NOTHING, is_wanted=False)
            self._adopt(need, part, True)
            needs += [need] * bool(need.lots)
        return needs

    def _adopt(self, need: Need, part: Part, is_used: bool) -> None:
        if not any(lot.firm or (part.order, lot.path) in self._work for lot in part.lots):
            return
        need.planned, need.used, need.spare = part.planned, part.used * is_used, part.spare
        for known in part.lots:
            work = self._work.get((part.order, known.path), {})
            number = lot_number(known.path, part.item)
            lot = Lot(need, number, known.path, known.quantity, known, work, known.is_awaited)
            lot.unplanned = known.unplanned + excess(lot.begun, lot.quantity)
            lot.quantity = max(lot.quantity, lot.begun)
            lot.fed = {step: pieces for step, pieces in known.fed if step in work}
            lot.draws = self._still_drawn(part.order, known)
            lot.lacked = [move for move in known.lacked if move.step in work]
            need.lots.append(lot)

    def _net(self, item: str, needs: list[Need]) -> None:
        holdings = {n: Holding(n, self._products, self._policy.now) for n in needs if n.lots}
        taken = {need: list(need.intake.taken) for need in needs}
        coming: list[Receipt] = []
        for need, holding in holdings.items():
            taken[need] = holding.give_to_begun_work()
            surplus, later = holding.shelve_surplus(self._history.now)
            self.notices.shelved += [(need, surplus)] * bool(surplus)
            coming += later
        shelf = self.shelf(item, [move for need in holdings for move in need.spare], coming)
        if shelf:
            needs.sort(key=Need.turn)
        # More pieces than were planned may be a typo, which must not take what others have had.
        for need in sorted(needs, key=Need.is_for_unplanned):
            taken[need] = [left for one in taken[need] if (left := self._drew(need, one, shelf))[1]]
        for need in needs:
            short = holdings[need].short() if need in holdings else need.intake.ahead
            got = self._take(need, short, shelf) if short and shelf else 0
            need.planned = excess(need.used + need.intake.ahead, got)
            if item in self._products.routing:
                self._make(need, holdings.get(need), taken[need])
            elif item in self._products.children:
                self._pass_on(need, taken[need])
            else:
                self._buy(need, taken[need])

    def _drew(self, need: Need, portion: Portion, shelf: Shelf) -> Portion:
        """Book what begun work took from stock. Returns what it must have had from elsewhere."""
        (at, amount), item, taker = portion, need.source.item, need.taker
        if at < self._policy.stock_at:
            return at, amount if self._products.is_made(item) and not need.lots else 0
        rows = shelf.take(amount, self._usable_by(need))
        self._supply(need, rows, is_drawn=True)
        self.notices.not_at_hand += (item for row in rows if row.available > self._policy.now)
        if (got := sum(row.quantity for row in rows)) and taker.parent:
            taker.parent.draws.append(Move(item, -got, at, taker.source.step))
        if (left := excess(amount, got)) and taker.parent and not self._products.is_made(item):
            taker.parent.lacked.append(Move(item, -left, at, taker.source.step))
        return at, left

    def _take(self, need: Need, short: Exact, shelf: Shelf) -> Exact:
        item, at = need.source.item, need.reported_at
        if at is not None and at < self._policy.stock_at:
            return 0
        rows = shelf.take(short, self._usable_by(need))
        got = sum(row.quantity for row in rows)
        is_under_way = any((need.order.name, one) in self._under_way for one in (need.path, item))
        if is_under_way and got == short and not need.lots and self._products.is_made(item):
            shelf.put_back(rows)  # work that has begun is not dropped for stock
            return 0
        self._supply(need, rows, is_drawn=False)
        return got

    def _usable_by(self, need: Need) -> int:
        return need.order.due if self._products.is_made(need.source.item) else NEVER

    def _supply(self, need: Need, rows: Sequence[Receipt], is_drawn: bool) -> None:
        for available, quantity in rows:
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
        self.notices.not_at_hand += [item] * bool(taken and at_hand > self._policy.now)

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
        if holding:
            lots = [lot.sized(holding.last) for lot in need.lots]
            sizes, more = resized(lots, holding.to_start(), most)
            for lot, size in zip(need.lots, sizes, strict=True):
                lot.quantity = size
        else:
            in_pieces = products.is_in_pieces(item, need.intake.ahead)
            more = with_allowance(need.planned, products.yields.get(item, 1), in_pieces)
            more *= bool(need.intake.rest)
        count, numbered = count_of_lots(more, most), max([0, *(lot.number for lot in need.lots)])
        need.lots = [lot for lot in need.lots if lot.quantity or lot.work]
        if origin:
            self._size.add(item, len(need.lots) + count - 1, origin, f'the lots of "{item}"')
        for number, size in enumerate(split(more, count), numbered + 1):
            need.lots.append(Lot(need, number, marked(need.path, number, numbered + count), size))
        if holding:
            holding.choose_awaited()
        self.needs += [need] * bool(need.lots)
        for lot in need.lots:
            for step in lot.work:
                lot.feed(step, self._policy.draws_as_made, self._history.now)
            self._add_needs(lot)

    def _imply(self, need: Need, taken: Sequence[Portion]) -> Holding:
        """Pieces that begun work took in, and of which no lot is known, were made all the same."""
        products, item, good = self._products, need.source.item, sum(one[1] for one in taken)
        size = with_allowance(good, products.yields.get(item, 1), products.is_in_pieces(item, good))
        work = dict.fromkeys(products.routing[item], (implied(size, taken[0][0]),))
        need.lots.append(Lot(need, 1, need.path, size, None, work, unplanned=size))
        need.used, need.planned = good, need.planned + good
        self.notices.implied += need.lots
        return Holding(need, products, self._policy.now)

    def _add_needs(self, lot: Lot) -> None:
        products, order, item = self._products, lot.need.order, lot.need.source.item
        recipe, is_alive = self._recipes.get(item, _NO_RECIPE), order.name in products.orders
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
            reported_at = self._reported_at(lot, source.step) if self._reported else None
            lot.needs.append(Need(order, lot, source, path, intake, reported_at))
            self._waiting.setdefault(source.item, []).append(lot.needs[-1])

    def _for_input(self, intake: Intake, source: Input) -> Intake:
        products, item = self._products, source.item
        share = 1 if products.is_made(item) else products.yields.get(item, 1)

        def scale(pieces: Exact) -> Exact:
            amount = pieces * source.each
            return with_allowance(amount, share, products.is_in_pieces(item, amount))

        return intake.scaled(scale)

    def _reported_at(self, lot: Lot, step: Step | None) -> int | None:
        need, starts = lot.need, self._reported
        steps = self._products.routing.get(need.source.item, ())
        later = (one for one in steps if step is None or one >= step)
        keys = ((need.order.name, n, one) for one in later for n in (lot.path, last_name(lot.path)))
        return next((starts[key] for key in keys if key in starts), need.reported_at)

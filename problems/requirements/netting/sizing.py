"""The lots that make what a need is short of, and the needs that those lots have in turn."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise

from gast_deap.problems import limits
from gast_deap.problems.model import PATH_SEPARATOR, Exact, Order, Step
from gast_deap.problems.model.rounding import excess, rounded_down
from gast_deap.problems.requirements.flat_boms import Input
from gast_deap.problems.requirements.lot_sizes import LotRule, resized, with_allowance
from gast_deap.problems.requirements.master_data import LeadTime
from gast_deap.problems.requirements.paths import lot_number, marked
from gast_deap.problems.requirements.routings import planned_starts

from .needs import Need, PlannedLot
from .own_lots import OwnLots, sized
from .pegging import Pegging
from .replacements import Replacements
from .terms import Terms
from .under_way import UnderWay


class Sizing:
    """``waiting`` has the needs of the items that have not been netted yet."""

    def __init__(
        self, terms: Terms, under_way: UnderWay, pegging: Pegging, replacements: Replacements
    ) -> None:
        self._products, self._recipes, self._routings, self._policy, size, _ = terms
        self._size, self._count = size.copy(), 0
        self._under_way, self._pegging, self._replacements = under_way, pegging, replacements
        self._needs_times = under_way.has_books or self._products.shares_lots
        self.waiting: dict[str, list[Need]] = {}
        self.lots: list[PlannedLot] = []  # also those of phantoms
        self.needs: list[Need] = []  # all that have lots with steps

    def top_of(self, order: Order, quantity: Exact, time: int) -> Need:
        """The need for an order's own item."""
        need = self._need(order, None, Input((order.item,), 1, None), order.item, quantity)
        need.time = time
        return need

    def meet(self, need: Need) -> None:
        """Make or buy what stock and other lots have left of it."""
        item, products = need.item, self._products
        need.own = need.unmet
        if need.graph.before:
            self._make(need)
        elif item in products.children:
            self._pass_on(need)
        elif need.own:
            at_hand = products.lead_times.get(item, LeadTime()).at_hand
            need.supplies.append(need.supply(item, need.own, "buy", at_hand))

    def _need(
        self, order: Order, parent: PlannedLot | None, source: Input, path: str, quantity: Exact
    ) -> Need:
        route = self._products.route_of(source.item, order.name)
        return Need(order, parent, source, path, route, self._products.graph(route), quantity)

    def _make(self, need: Need) -> None:
        products, item, own = self._products, need.item, self._under_way.own.get(need)
        rule, share = products.rule_of(item), self._under_way.share_of(need)
        if need.is_made_as_stated or products.has_own_steps(need.route):  # which are for one lot
            rule = LotRule()
        in_pieces, paths = products.is_in_pieces(item, need.quantity), {n.path for n in need.lots}
        if own:
            more = self._resize(need, own, rule)
        else:
            more = with_allowance(need.own, share, in_pieces) if need.is_open else 0
        need.lots = [lot for lot in need.lots if lot.quantity or lot.work]
        if rule.most:  # before there are too many to list
            count, cause = len(need.lots) + rule.count(more), f'the lots of "{item}"'
            self._size.add(need.route, count - 1, products.item_origins[item], cause)
        sizes = rule.split(more)
        for path, size in zip(self._new_paths(need, paths, len(sizes)), sizes, strict=True):
            need.lots.append(
                PlannedLot(path, need.graph, size, need=need, number=lot_number(path, item))
            )
        need.lots.sort(key=lambda lot: lot.number)
        if own:
            own.choose_awaited(need, self._policy.now)
            expected = own.expected(sum(lot.quantity for lot in need.lots))
            need.to_make = excess(expected, max(own.output, own.delivered + own.pending))
            surplus = excess(expected, max(own.output, own.delivered + need.own - own.held))
        else:
            surplus = excess(sum(sizes), more) * share
            surplus = rounded_down(surplus) if products.is_in_pieces(item, more) else surplus
            need.to_make = min(need.own + surplus, sum(sizes))
        is_shared = rule.least or not self._policy.has_former_defaults
        if surplus and is_shared and not need.is_made_as_stated:
            self._pegging.offer(need, surplus)
        if need.lots:
            self.needs.append(need)
        for lot in need.lots:
            self._add_needs(lot)

    def _resize(self, need: Need, own: OwnLots, rule: LotRule) -> Exact:
        """Fit the lots that are under way to the need. Returns the pieces for further lots."""
        started = own.to_start(need.own - own.held) if need.is_open else 0
        sizes, more = resized(list(map(sized, need.lots)), started, rule)
        for lot, size in zip(need.lots, sizes, strict=True):
            lot.quantity = size
            if size and need.is_wanted:
                kept = size - self._replacements.to_split_off(lot, own.part)
                if kept < size and _allowed(lot, kept, rule) == kept:
                    lot.quantity, more = kept, more + size - kept
                    lot.is_split = not lot.work
                else:
                    lot.quantity = _allowed(lot, size, rule)
        return min(more, excess(started, sum(lot.quantity for lot in need.lots)))

    def _new_paths(self, need: Need, taken: set[str], count: int) -> list[str]:
        """A lot that an earlier plan has dropped comes back first, if its parts are under way."""
        number_of = partial(lot_number, item=need.item)
        back = sorted(self._under_way.fed_lots(need) - taken, key=number_of)[:count]
        last = max(map(number_of, (*taken, *back)), default=0)
        numbers = range(last + 1, last + 1 + count - len(back))
        return [*back, *(marked(need.path, number, numbers[-1]) for number in numbers)]

    def _pass_on(self, need: Need) -> None:
        """What stock leaves of a phantom is needed of its children."""
        if need.own or need.has_begun:
            need.lots.append(PlannedLot(need.path, need.graph, need.own, need=need, number=1))
            self._add_needs(need.lots[-1])

    def _add_needs(self, lot: PlannedLot) -> None:
        products, parent, order = self._products, lot.need, lot.need.order
        self.lots.append(lot)
        inputs = self._recipes[parent.route].planned if parent.route in self._recipes else ()
        self._count += len(inputs)
        if self._count > limits.NEEDS:
            products.orders[order.name][1].origin.refuse(
                f"the orders need parts and stock in over {limits.NEEDS:,} places, the limit"
            )
        times = self._starts(lot) if inputs and self._needs_times else {}
        has_grown = parent in self._under_way.own and lot.quantity > max(
            lot.last_released, lot.begun
        )
        for source in inputs:
            step, path = source.step, PATH_SEPARATOR.join((lot.path, *source.names))
            amount = lot.to_draw(source.line)
            if source.item in products.yields and not products.is_made(source.item):
                in_pieces = products.is_in_pieces(source.item, amount)
                amount = with_allowance(amount, products.yields[source.item], in_pieces)
            need = self._need(order, lot, source, path, amount)
            need.time = parent.time if step is None else times.get(step, parent.time)
            need.is_new = parent.is_new or has_grown
            if step is None:
                need.is_open, need.has_begun = parent.is_open, parent.has_begun
            elif lot.work:
                need.is_open, need.has_begun = bool(lot.rest(step)), step in lot.work
            if products.roundings:
                need.rounding = parent.rounding + self._rounding(parent, source)
            need.reported_at = self._under_way.reported_at(lot, step)
            lot.needs.append(need)
            self.waiting.setdefault(source.item, []).append(need)

    def _starts(self, lot: PlannedLot) -> Mapping[Step, int]:
        need = lot.need
        if not need.graph.before:
            return {}
        milestone = self._products.milestones.get(
            (need.order.name, need.item, need.graph.lasts[-1])
        )
        due = self._routings.priced(milestone) if milestone else need.time
        steps = self._routings.steps_of(need.route, lot.quantity)
        return planned_starts(need.graph, steps, due)

    def _rounding(self, parent: Need, source: Input) -> Exact:
        products = self._products
        return sum(
            products.roundings.get((above, item), products.least_roundings.get(item, 0))
            for above, item in pairwise((parent.item, *source.names))
        )


def _allowed(lot: PlannedLot, size: Exact, rule: LotRule) -> Exact:
    """A lot of which all that was released has begun is not rounded up any more."""
    is_full = lot.last_released <= size <= lot.begun
    return max(size, rule.least) if is_full else rule.raised(size)

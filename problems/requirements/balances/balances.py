"""All balances at once: the work in progress, and what it and the movements do to the stock."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from gast_deap.problems.model import Exact
from gast_deap.problems.model.books import (
    ADJUSTMENT,
    COUNT,
    FULL_COUNT,
    ISSUE,
    OUTPUT,
    PURCHASE,
    RECEIPT,
    SHIPMENT,
    TURNOVER,
    Line,
)
from gast_deap.problems.model.journal import (
    BACKFLUSHED,
    EXPORTED,
    SHIPPED,
    Allocation,
    Journal,
    KnownOrder,
    KnownShipment,
)
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.master_data import Movement, Policy, Products, Receipt
from gast_deap.problems.requirements.order_book import Shipment
from gast_deap.problems.time.hours import NEVER

from .accounts import TIME, Posting, StockAccount, Turn, inflow
from .by_products import unreported_outputs, yielded_by
from .closings import Closed, close, customer_of
from .parts import Output, PartInWork
from .purchases import is_in_count, purchases_of
from .shelves import Shelf
from .sources import Source, share_of, sources_of
from .work import Issue, PartKey, Shipped, WorkInProgress

MOST_PASSES = 5  # a shipment's backflush draws parts, for whose shipments the same may follow
BY_STATUS = ""  # in place of a shipment's digest, for what has left as its order closed
_NO_ACCOUNT = StockAccount((), 0, False)


class _Sent(NamedTuple):
    order: KnownOrder
    shipment: KnownShipment
    posting: Posting


class Balances:
    """``shipments`` are by order, and ``top_down`` has the items with parents before children.

    ``owed`` is what successors have drawn of a part, and its lots have yet to book.
    ``backflushed_for`` has each order whose use of a by-product shows that another has made it.
    """

    def __init__(
        self,
        journal: Journal,
        products: Products,
        policy: Policy,
        shipments: Mapping[str, list[Shipment]],
        top_down: Sequence[str],
        is_final: bool = True,
    ) -> None:
        self.journal, self.shipments = journal, shipments
        self._products, self._policy, self._top_down = products, policy, top_down
        self._counted = policy.stock_at, Turn.MOVEMENT, policy.stock_moment or datetime.min
        self._orders = {order.name: order for order in journal.orders}
        self._tracked_since = {one.item: one.tracked_since for one in journal.items}
        self.purchases = list(purchases_of(journal, products, policy))
        self._shipped: dict[PartKey, list[Shipped]] = {}
        # By order and shipment: each source in turn, with what it must have put out.
        self._asked: dict[tuple[str, str], dict[Source, Exact]] = {}
        self.backflushed_for: set[tuple[str, str]] = set()
        has_covers = any(one.covers for part in journal.parts for one in part.releases)
        for _ in range(MOST_PASSES):
            self.work = WorkInProgress(journal, products, policy, self._shipped, is_final)
            self._close_orders()
            if is_final or has_covers or self._may_backflush_shipments():  # else on demand
                self._post_all()
            has_shipped_more = self._is_posted and self._backflush_shipments()
            if not any([has_shipped_more, self._backflush_by_products()]):
                break

    def account(self, item: str) -> StockAccount:
        if not self._is_posted:
            self._post_all()
        return self.accounts.get(item, _NO_ACCOUNT)

    def lines(self, item: str) -> list[Line]:
        """Its account, after what came and went before the full count."""
        lines = self.account(item).lines
        earlier = [
            one.line(one.quantity, None)
            for one in sorted(self._before_the_count.get(item, ()), key=TIME)
            if one.kind == COUNT or (one.quantity and one.kind not in (TURNOVER, PURCHASE))
        ]
        if earlier and not any(one.kind == FULL_COUNT for one in lines):
            at, moment = self._policy.stock_at, self._policy.stock_moment
            earlier.append(Line(at, moment, FULL_COUNT, 0, 0, None, None, None, None))
        return [*earlier, *lines]

    def output_shipped(self, order: str, digest: str) -> Exact:
        """What the first of its sources must have put out for a shipment."""
        return next(iter(self._asked.get((order, digest), {}).values()), 0)

    def shelf(self, item: str) -> Shelf:
        return Shelf(self.account(item).rows, self.account(item).allowance)

    def replayed(self, journal: Journal) -> dict[PartKey, PartInWork]:
        """For balances that are not final. Only orders whose bookings differ are replayed."""
        names = {one.key[0] for one in set(journal.work) ^ set(self.journal.work)}
        names |= {o.name for o in journal.orders if o.closing and o.closing.plan >= journal.plan}
        names = _with_linked_orders(names, journal)
        journal = journal._replace(
            parts=tuple(one for one in journal.parts if one.order in names),
            work=tuple(one for one in journal.work if one.key[0] in names),
        )
        work = WorkInProgress(journal, self._products, self._policy, self._shipped, is_final=False)
        for name, order in self._orders.items():
            if name in names and order.closing and order.closing.plan < journal.plan:
                parts = [work.parts[one.part.key] for one in self.parts_of.get(name, ())]
                close(order, self.shipments.get(name, []), parts, work)
        return self.work.parts | work.parts

    def _close_orders(self) -> None:
        self._is_posted = False
        self.parts_of: dict[str, list[PartInWork]] = {}
        for part in self.work.parts.values():
            self.parts_of.setdefault(part.part.order, []).append(part)
        self.closed: dict[str, Closed] = {
            name: close(order, self.shipments.get(name, []), self.parts_of.get(name, []), self.work)
            for name, order in self._orders.items()
            if order.closing
        }

    def _post_all(self) -> None:
        self._is_posted = True
        self._postings: dict[str, list[Posting]] = {}
        self._before_the_count: dict[str, list[Posting]] = {}
        self._sent: list[_Sent] = []
        self.owed: dict[PartKey, Exact] = {}
        self._post_tables()
        for order in self._orders.values():
            self._post_shipments(order)
        for part in self.work.parts.values():
            self._post_part(part)
        for issue in self.work.issues:
            self._post_issue(issue)
        self.accounts: dict[str, StockAccount] = {}
        for item in self._top_down:  # a phantom's shortage is drawn from its children
            if item in self._postings:
                self._settle(item)
        while unsettled := self._postings.keys() - self.accounts.keys():
            self._settle(min(unsettled))

    def _post(self, item: str, posting: Posting) -> None:
        order = self._orders.get(posting.order or "")
        is_exported = order and order.closing and order.closing.status == EXPORTED
        if not is_exported:
            postings = self._postings if TIME(posting) >= self._counted else self._before_the_count
            postings.setdefault(item, []).append(posting)

    def _post_counted(self, item: str, receipt: Receipt, order: str | None = None) -> None:
        posting = inflow(self._policy.stock_at, Turn.MOVEMENT, FULL_COUNT, receipt)
        posting.moment, posting.order = self._counted[2], order
        self._post(item, posting)

    def _post_tables(self) -> None:
        policy, journal = self._policy, self.journal
        for item, rows in self._products.stock.items():
            self._postings[item] = []
            for row in (row for row in rows if is_in_count(row.receipt, policy)):
                self._post_counted(item, row.receipt._replace(is_there=True))
        ordered_at = {}
        for purchase in self.purchases:
            item, rest, since = purchase.item, purchase.open, purchase.ordered_at
            ordered_at[item, rest.number] = since
            has_come = not rest.number and rest.available <= policy.now
            at = NEVER if rest.number else rest.available
            # What a plan has had ordered for its own time was not in the counts that it knew.
            turn = Turn.AFTER_COUNT if since == at else Turn.MOVEMENT
            posting = inflow(at, turn, PURCHASE, rest._replace(is_there=has_come), since)
            posting.moment = rest.moment or datetime.min
            self._post(item, posting)
        for one in self._products.movements:
            if one.kind != SHIPMENT or not one.reference:
                # Somebody may book goods a while after they have gone to the floor.
                since = one.at - policy.day
                since = min(since, ordered_at.get((one.item, one.reference or ""), since))
                self._post(one.item, _of_movement(one, one.quantity, since))
        others = self.shipments.keys() - self._orders.keys()
        for shipment in (one for name in sorted(others) for one in self.shipments[name]):
            movement = shipment.movement
            self._post(movement.item, _of_movement(movement, shipment.quantity, movement.until))
        for item, quantity, first, last in journal.turnover:
            self._post_sum(item, quantity, first if quantity > 0 else last, TURNOVER)
        for item, quantity in journal.carried:
            self._post_sum(item, quantity, journal.carried_at, ADJUSTMENT)

    def _post_sum(self, item: str, quantity: Exact, at: int, kind: str) -> None:
        receipt = Receipt(0, quantity, is_there=True) if quantity > 0 else None
        # An order that is not archived yet may have drawn such pieces in the same minute.
        turn = Turn.BACKFLUSH if receipt and kind == TURNOVER else Turn.CLOSING
        self._post(item, Posting(at, turn, kind, quantity, NEVER, receipt))

    def _post_shipments(self, order: KnownOrder) -> None:
        sent = []
        for movement, quantity, known in self.shipments.get(order.name, ()):
            sent.append(_Sent(order, known, _of_movement(movement, quantity, movement.until)))
            sent[-1].posting.plan = known.plan
        if order.closing and (closed := self.closed[order.name]).quantity:
            posting = Posting(closed.at, Turn.CLOSING, SHIPMENT, -closed.quantity, closed.at)
            posting.plan = order.closing.plan
            output = order.closing.output if order.closing.status == SHIPPED else 0
            known = KnownShipment(BY_STATUS, order.closing.plan, closed.quantity, output)
            sent.append(_Sent(order, known, posting))
        for _, shipment, posting in sent:
            posting.order, plan = order.name, posting.plan or 0
            # It may have taken any pieces that were reported on the same morning.
            for key in self.work.suppliers_of(customer_of(order), plan):
                booked = (one.booking for one in self.work.parts[key].outputs())
                posting.since = max([posting.since, *(b.start for b in booked if b.plan <= plan)])
            for part, _ in self.work.covers.of(customer_of(order), plan):
                booked = (one.booking for one in self.work.parts[part.key].outputs())
                posting.since = max(
                    [posting.since, *(b.start + 1 for b in booked if b.plan <= plan)]
                )
            self._post(order.item, posting)
            if shipment.digest == BY_STATUS:  # a row shows only the work that the books lack
                self.work.covers.draw(
                    customer_of(order), order.item, -posting.quantity, plan, posting.at
                )
        if sent and (own := self.work.parts.get((order.name, order.item))):
            own.shipped = min(own.output, -sum(one.posting.quantity for one in sent))
        self._sent += sent

    def _post_part(self, part: PartInWork) -> None:
        """Its successors' draws count no sooner than the output that they take."""
        item, outputs = part.part.item, list[Posting]()
        for made in part.outputs():
            bill = self.work.bills.of(item, part.part.order, made.booking.plan)
            for posting in self._split(part, made):
                outputs.append(posting)
                for product, yielded in yielded_by(posting, bill):
                    self._post(product, yielded)
        left = Shelf(
            one.receipt._replace(available=n) for n, one in enumerate(outputs) if one.receipt
        )
        issues: list[Posting] = []
        for take in sorted(part.takes, key=lambda one: one.at):
            taken = left.take(take.quantity)
            if owed := excess(take.quantity, sum(row.quantity for row in taken)):
                self.owed[part.part.key] = self.owed.get(part.part.key, 0) + owed
            for output, row in ((outputs[row.available], row) for row in taken):
                if output.receipt and not output.receipt.is_there:
                    output.quantity -= row.quantity
                    output.receipt = output.receipt._replace(quantity=output.quantity)
                    continue
                at, turn = max((take.at, Turn.ISSUE), (output.at, output.turn))
                issues.append(
                    Posting(at, turn, ISSUE, -row.quantity, take.at, None, *take.successor)
                )
                issues[-1].reference, issues[-1].plan = part.part.order, take.plan
        for posting in (*outputs, *issues):
            self._post(item, posting)
        if waiting := self._waiting_at_count(part, outputs, issues):
            receipt = Receipt(self._policy.stock_at, waiting, None, None, part.part.key, True)
            self._post_counted(item, receipt, part.part.order)

    def _split(self, part: PartInWork, output: Output) -> Iterator[Posting]:
        """The pieces that were counted while the job ran are on hand from then."""
        booking = output.booking
        early: Exact = 0
        turn = Turn.BACKFLUSH if booking.basis == BACKFLUSHED else Turn.OUTPUT
        if booking.made_at is not None and booking.made:
            early = min(output.quantity, excess(booking.made, booking.scrap or 0))
        end = NEVER if booking.is_running else booking.end
        for at, quantity in ((booking.made_at or 0, early), (end, output.quantity - early)):
            if quantity:
                is_there = at <= self._policy.now
                receipt = Receipt(booking.arrival, quantity, None, None, part.part.key, is_there)
                posting = inflow(at, turn, OUTPUT, receipt, booking.start)
                posting.order, posting.part = part.part.order, output.lot.path
                yield posting

    def _waiting_at_count(
        self, part: PartInWork, outputs: Sequence[Posting], issues: Sequence[Posting]
    ) -> Exact:
        """Finished pieces that waited for an order, if the count of all items has left them out."""
        policy, (name, path, item, releases) = self._policy, part.part
        made = sum(one.quantity for one in outputs if TIME(one) < self._counted)
        rows = self._products.stock.get(item, ())
        has_row = any(is_in_count(row.receipt, policy) for row in rows)
        is_planned = name in self._orders and self._orders[name].is_planned
        has_closed = name in self.closed and self.closed[name].at < policy.stock_at
        has_closed = has_closed and not (is_planned and path == item)
        if not made or has_closed or (has_row and not policy.has_former_defaults):
            return 0
        sent = [one for order, _, one in self._sent if (order.name, order.item) == (name, path)]
        gone = [one for one in (*issues, *sent) if TIME(one) < self._counted]
        lent = self._shipped_to_others(part)
        waiting = excess(made, sum(lent.values()) - sum(one.quantity for one in gone))
        if (
            path == item
            and name in self._orders
            and self._orders[name].is_supply
            and not is_planned
        ):
            return waiting
        release = next((one for one in releases[::-1] if one.at < policy.stock_at), releases[0])
        gone_since = -sum(one.quantity for one in gone if (one.plan or 0) >= release.plan)
        meant = [one for one in release.allocations if self._still_waits(one)]
        for (taker, plan), quantity in lent.items():
            if plan >= release.plan and any(one.order == taker for one in meant):
                gone_since += quantity
        return min(waiting, excess(sum(one.quantity for one in meant), gone_since))

    def _shipped_to_others(self, part: PartInWork) -> dict[tuple[str, int], Exact]:
        """Before the count, by order and plan: what has left of the pieces that it had for them."""
        sent: dict[tuple[str, int], Exact] = {}
        for order, known, posting in self._sent:
            is_other = order.item == part.part.item and order.name != part.part.order
            if is_other and TIME(posting) < self._counted:
                key = order.name, known.plan
                sent[key] = sent.get(key, 0) - posting.quantity
        return {
            (name, plan): share
            for (name, plan), quantity in sent.items()
            if (share := share_of(part.part.key, self._orders[name], plan, quantity, self.work))
        }

    def _still_waits(self, allocation: Allocation) -> bool:
        """At the count. A forecast or a safety stock is no order."""
        closed = self.closed.get(allocation.order)
        has_left = allocation.is_reserved and closed and closed.at < self._policy.stock_at
        return allocation.order in self._orders and not has_left

    def _post_issue(self, issue: Issue) -> None:
        products, item = self._products, issue.item
        is_kept = products.is_made(item) or item in products.supplied or issue.is_covered
        since = None if is_kept else self._tracked_since.get(item)
        if (is_kept or item in products.stock) and (since is None or issue.at >= since):
            posting = Posting(
                issue.at, Turn.ISSUE, ISSUE, -issue.quantity, issue.at, None, *issue.key
            )
            posting.plan = issue.plan
            self._post(item, posting)

    def _settle(self, item: str) -> None:
        bills, rounding = self.work.bills, self._products.least_roundings.get(item, 0)
        postings = self._postings[item]
        orders = {None, *(one.order for one in postings)} if item in bills.phantoms else ()
        is_phantom = any(bills.phantom(item, order, self.journal.plan) for order in orders)
        self.accounts[item] = StockAccount(postings, rounding, not is_phantom)
        for one in self.accounts[item].postings if is_phantom else ():
            if one.kind == ISSUE and one.short:
                key, plan = (one.order or "", one.part or "", one.step or 0), one.plan or 0
                lacking = Issue(item, key, one.at, plan, one.short)
                for issue in self.work.below_phantom(bills.of(item, one.order, plan), lacking):
                    self._post_issue(issue)
                one.quantity, one.short = one.quantity + one.short, 0

    def _backflush_by_products(self) -> bool:
        """Returns whether their use shows any more work."""
        has_news = False
        for (_, _, part, cover), output in unreported_outputs(self.work):
            if output not in (known := self._shipped.setdefault(part.key, [])):
                known.append(output)
                self.backflushed_for.add((cover.order, part.order))
                has_news = True
        return has_news

    def _may_backflush_shipments(self) -> bool:
        """Whether any has left while its order's lots had work left, and that is not settled."""
        for name, order in self._orders.items():
            sent = [(one.known.digest, one.known.plan) for one in self.shipments.get(name, ())]
            if order.closing and self.closed[name].quantity:
                sent.append((BY_STATUS, order.closing.plan))
            if any(self._unfinished_for(order, digest, plan) for digest, plan in sent):
                return True
        return False

    def _unfinished_for(self, order: KnownOrder, digest: str, plan: int) -> list[Source]:
        asked = self._asked.get((order.name, digest), {})
        untried = (one for one in sources_of(order, plan, self.work) if one not in asked)
        return [one for one in untried if (one.part, plan) in self.work.unfinished]

    def _backflush_shipments(self) -> bool:
        """What left and was not there had been made unreported. Returns whether that is news."""
        tried, there = sum(map(len, self._asked.values())), dict[str, Exact]()
        for sent in sorted(self._sent, key=lambda sent: TIME(sent.posting)):
            order, known, posting = sent
            if TIME(posting) >= self._counted:
                self._backflush(sent, lacking=posting.short)
            elif asked := self._asked.get((order.name, known.digest)):
                source, output = next(reversed(asked.items()))  # which may not have had so much
                self._backflush(sent, lacking=excess(output, source.booked(self.work, known.plan)))
            elif known.output is None:
                left = there[order.item] if order.item in there else self._before_count(order.item)
                there[order.item] = excess(left, -posting.quantity)
                self._backflush(sent, lacking=excess(-posting.quantity, left))
            elif known.output:  # its quantity may have been corrected since
                self._backflush(
                    sent, output=excess(known.output - posting.quantity, known.quantity)
                )
        return sum(map(len, self._asked.values())) > tried

    def _backflush(self, sent: _Sent, lacking: Exact = 0, output: Exact = 0) -> None:
        """The first source with work left puts out what is ``lacking``, or so much in all."""
        order, known, posting = sent
        plan, digest = posting.plan or 0, known.digest
        if not (lacking or output) or not (sources := self._unfinished_for(order, digest, plan)):
            return
        source = sources[0]
        shipped = self._shipped.setdefault(source.part, [])
        earlier = (one for one in shipped if one.plan <= plan and one.lot == source.lot)
        booked = source.booked(self.work, plan)
        output = output or max([booked, *(one.output * source.each for one in earlier)]) + lacking
        self._asked.setdefault((order.name, digest), {})[source] = output
        shipped.append(Shipped(plan, posting.at, source.pieces_for(self.work, output), source.lot))
        if source.lot:
            supplier, _ = source.part
            self.backflushed_for.add((order.name, supplier))

    def _before_count(self, item: str) -> Exact:
        """The most that can have been there between the last plan and the count."""
        journal = self.journal
        if journal.now == -NEVER or journal.now >= self._policy.stock_at:  # nobody knows
            return NEVER
        parts = (part for part in self.work.parts.values() if part.part.item == item)
        outputs = (one for part in parts for one in part.outputs() if one.booking.number)
        made = sum(
            o.quantity
            for o in outputs
            if o.booking.plan == journal.plan or o.booking.end > journal.now
        )
        came = (
            one.quantity
            for one in journal.purchases
            if one.item == item and one.available > journal.now
        )
        moved = (
            one for one in self._products.movements if one.item == item and one.at >= journal.now
        )
        found = sum(max(0, one.quantity) for one in moved if one.kind != SHIPMENT)
        return (
            sum(one.on_hand for one in journal.items if one.item == item) + made + sum(came) + found
        )


def _with_linked_orders(names: set[str], journal: Journal) -> set[str]:
    """With all that give pieces to these, or take pieces from them, however indirectly."""
    links: dict[str, set[str]] = {}
    for part in journal.parts:
        takers = {one.order for release in part.releases for one in release.allocations}
        takers |= {one.order for release in part.releases for one in release.covers}
        for taker in takers:
            links.setdefault(part.order, set()).add(taker)
            links.setdefault(taker, set()).add(part.order)
    found, unseen = set(names), list(names)
    while unseen:
        others = links.get(unseen.pop(), set()) - found
        found |= others
        unseen += others
    return found


def _of_movement(movement: Movement, quantity: Exact, since: int) -> Posting:
    at, kind = movement.at, movement.kind
    posting = Posting(at, Turn.MOVEMENT, kind, -quantity if kind == SHIPMENT else quantity, since)
    posting.moment, posting.reference = movement.moment or datetime.min, movement.reference
    posting.row = movement.origin.number
    if kind in (COUNT, RECEIPT) or posting.quantity > 0:
        posting.receipt = Receipt(at, quantity, movement.moment, is_there=not movement.is_ahead)
    elif kind == ADJUSTMENT:
        posting.since = -NEVER  # what is not there cannot be lost
    return posting

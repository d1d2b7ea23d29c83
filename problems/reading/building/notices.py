"""What a planner should hear of this morning's books."""

from collections.abc import Container, Iterable, Iterator
from functools import partial

from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.material.purchases import amount_text
from gast_deap.problems.model import QUOTE, Exact, Problem, describe, plain_number
from gast_deap.problems.model.books import ISSUE, RECEIPT, SHIPMENT
from gast_deap.problems.model.journal import BACKFLUSHED, CANCELLED, DELETED, SHIPPED
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.balances.parts import PartInWork
from gast_deap.problems.requirements.balances.purchases import is_in_count
from gast_deap.problems.requirements.master_data import Movement
from gast_deap.problems.requirements.netting.netting import Netting
from gast_deap.problems.requirements.netting.terms import Terms
from gast_deap.problems.requirements.paths import last_name

from .archiving import CORRECTION_DAYS
from .past import Past


class Notices:
    def __init__(
        self,
        problem: Problem,
        past: Past,
        balances: Balances,
        netting: Netting,
        terms: Terms,
        findings: Findings,
    ) -> None:
        self._problem, self._past, self._balances, self._netting = problem, past, balances, netting
        self._products, self._policy, self._findings = terms.products, terms.policy, findings
        self._journal, self._amount = balances.journal, partial(amount_text, problem)
        closings = ((order, order.closing) for order in self._journal.orders)
        self._just_closed = {
            order.name: order for order, one in closings if one and one.plan == self._journal.plan
        }

    def warn(self, where: str) -> None:
        self._of_backflush(self._past.where or where)
        self._of_surplus(where)
        self._of_stock(where)
        if not self._past.skips_progress:
            self._of_purchases()
            self._of_lost_purchases()
            self._of_movements()
        self._of_references()
        self._of_changed_orders()
        self._of_deleted_orders()

    def _say(self, where: str, names: Iterable[str], message: str, most: int = 30) -> None:
        if names := list(names):
            self._findings.warn(where, message.replace("{}", listing(names, most)))

    def _of_backflush(self, where: str) -> None:
        done, material = list(self._backflushed()), sorted(set(self._not_at_hand()))
        found = [f"the unreported {listing(done, 30)}"] if done else []
        if material:
            found.append(f"the material {listing(material, 30)}, though not at hand")
        if found:
            self._findings.warn(where, f"begun steps make these count as done: {'; '.join(found)}")
        for key, order in self._balances.work.outrun:
            self._findings.warn(
                "progress",
                f"{describe(key)} has begun with some pieces of {order}, which stays planned "
                "whole; report how much of that is made",
            )

    def _backflushed(self) -> Iterator[str]:
        for (order, _), part in reversed(self._balances.work.parts.items()):
            closing = self._just_closed[order].closing if order in self._just_closed else None
            for lot in () if closing and closing.status == SHIPPED else part.lots.values():
                steps = [
                    step
                    for step in lot.graph.before
                    for one in lot.work.get(step, ())
                    if one.plan == self._journal.plan and not one.number
                ]
                name = f"{order} {last_name(lot.path)}"
                if steps and any(one.basis != BACKFLUSHED for one in lot.work[steps[-1]]):
                    yield f"rest of {name} step {steps[-1]}"
                elif steps:
                    yield name if steps[-1] in lot.graph.lasts else f"{name} up to step {steps[-1]}"

    def _not_at_hand(self) -> Iterator[str]:
        products, plan, now = self._products, self._journal.plan, self._policy.now
        for item, account in self._balances.accounts.items():
            issues = (one for one in account.postings if one.kind == ISSUE and one.plan == plan)
            if item in products.stock or products.is_made(item) or item in products.yielded:
                yield from (item for one in issues if one.short or one.has_taken_ahead)
        at_hand = self._netting.purchasing.at_hand
        for item, (order, path, _), _, own_plan, _, is_covered in self._balances.work.issues:
            is_bought = not is_covered and item not in products.stock
            if own_plan == plan and is_bought and at_hand(order, path, item) > now:
                yield item

    def _of_surplus(self, where: str) -> None:
        shelved = (
            f"{self._amount(part.part.item, spare)} of {part.part.order}"
            for part, spare in self._newly_spare()
        )
        self._say(where, shelved, "made but no longer needed, so these count as stock: {}", 5)
        unused = (
            f"{self._amount(need.item, pieces * need.source.each)} of {need.order.name}"
            for lot in self._netting.lots
            if lot.quantity < lot.was
            for need in lot.needs
            if need.source.each
            if (step := need.source.step) in lot.issued and step is not None
            for was in [lot.reaching(step) + lot.was - lot.quantity]
            if (pieces := excess(min(lot.issued[step], was), lot.reaching(step)))
        )
        advice = 'enter an "adjustment" in movements for what has gone back on the shelf'
        self._say(where, unused, f"drawn for pieces that are no longer needed: {{}}; {advice}", 5)

    def _newly_spare(self) -> Iterator[tuple[PartInWork, Exact]]:
        """Finished pieces that their order no longer wants, or that have only now been finished."""
        journal, now = self._journal, self._policy.now
        wanted = {own.part: need.quantity for need, own in self._netting.own.items()}
        work_orders = {order.name for order in journal.orders if order.is_supply}
        for part in self._balances.work.parts.values():
            name, path, item, releases = part.part
            if self._products.rule_of(item).leaves_surplus or (
                name in work_orders and path == item
            ):
                continue
            arrived = [
                one
                for one in part.outputs()
                if one.booking.arrival <= now and not one.booking.is_running
            ]
            spare = excess(sum(one.quantity for one in arrived), part.used + wanted.get(part, 0))
            is_new = (
                one.quantity
                for one in arrived
                if one.booking.plan == journal.plan or one.booking.arrival > journal.now
            )
            meant = sum(one.quantity for one in releases[-1].allocations)
            is_open = name in self._products.orders or name in self._just_closed
            given_up = excess(meant, wanted.get(part, 0)) if is_open else 0
            if news := min(spare, sum(is_new) + given_up, self._balances.account(item).on_hand):
                yield part, news

    def _of_stock(self, where: str) -> None:
        problem, plan = self._problem, self._journal.plan
        known = {one.item: one.overdrawn for one in self._journal.items}
        overdrawn = {
            item: excess(
                sum(
                    one.short for one in account.postings if one.kind == ISSUE and one.plan != plan
                ),
                known.get(item, 0),
            )
            for item, account in self._balances.accounts.items()
            if not self._past.is_migrated
        }
        self._say(
            where,
            (self._amount(item, quantity) for item, quantity in overdrawn.items() if quantity),
            "begun work has drawn more than stock shows, by {}; if the stock was counted anew, "
            'set "stock_at"',
            5,
        )
        assert problem.stores
        low = (
            f"{self._amount(item, terms.free)} of {plain_number(terms.safety_stock):,}"
            for item, terms in problem.stores.items.items()
            if terms.at_hand is None and terms.free < terms.safety_stock
            if item not in self._products.replenished
        )
        self._say(where, low, "the orders leave made items below their safety stock: {}", 5)
        if self._past.is_migrated and self._past.is_recounted:
            counted = (
                own.part.part.item
                for own in self._netting.own.values()
                for rows in [self._products.stock.get(own.part.part.item, ())]
                if own.waiting and any(is_in_count(row.receipt, self._policy) for row in rows)
            )
            self._say(
                "stock",
                sorted(set(counted)),
                "a count now includes finished parts that wait for an order, as do some of {}; "
                "if this one left them out, add them to it",
            )

    def _of_purchases(self) -> None:
        problem = self._problem
        overdue = (
            f"{one.number} ({self._amount(one.item, one.quantity - one.received)})"
            for one in problem.books.purchases
            if one.is_overdue
        )
        self._say(
            "stock",
            overdue,
            f"overdue, and expected on {problem.when(self._policy.tomorrow)}: {{}}; enter a "
            "receipt in movements, or change the purchase's date or quantity",
        )

    def _of_lost_purchases(self) -> None:
        """A count that replaces the table may take their rows along."""
        products, since = self._products, self._journal.now
        listed = {(one.item, one.open.number) for one in self._balances.purchases}
        lost = []
        for item, quantity, available, number, _ in self._journal.purchases:
            if number and quantity and (item, number) not in listed:
                own = (one for one in products.movements if (one.kind, one.item) == (RECEIPT, item))
                came = sum(one.quantity for one in own if one.at >= since and one.names([number]))
                if rest := excess(quantity, came):
                    when = self._problem.when(available)
                    lost.append(f"{number} ({self._amount(item, rest)}, {when})")
        self._say(
            "stock",
            lost,
            "these open purchases have lost their rows, so they are no longer expected, and are "
            "bought again: {}. If they are still to come, put their rows back and replan",
        )

    def _of_references(self) -> None:
        """One that closes nothing is named for ten days, while it might be meant for another."""
        products, policy, past = self._products, self._policy, self._past
        since, recent = self._journal.now, policy.now - CORRECTION_DAYS * policy.day
        if past.skips_progress:  # the journal is not read then, so deleted orders are unknown
            since = recent = policy.now - policy.day

        def is_doubted(one: Movement, awaited: Container[str]) -> bool:
            is_news = one.at >= since or (one.at >= recent and one.item in awaited)
            return is_news and one.at >= policy.stock_at

        numbers = {(i, row.receipt.number) for i, rows in products.stock.items() for row in rows}
        on_order = {one.item for one in self._problem.books.purchases if one.number}
        for one in (one for one in past.movements if one.reference and one.kind == RECEIPT):
            if (one.item, one.reference) not in numbers and is_doubted(one, on_order):
                one.origin.warn(
                    f'stock has no purchase "{one.reference}" of "{one.item}", so this receipt '
                    "closes none"
                )
        ordered = {order.item for order, _ in products.orders.values()}
        for movement, _, known in past.without_order:
            if is_doubted(movement, ordered) and known.digest not in past.before.archived_shipments:
                movement.origin.warn(
                    f'there is no order "{movement.reference}" for "{movement.item}", so this '
                    "shipment takes the stock, but closes no order"
                )

    def _of_movements(self) -> None:
        since, now = self._journal.now, self._policy.now
        later = [one for one in self._products.movements if one.at > now and not one.is_ahead]
        ahead = [one for one in self._past.movements if one.is_ahead] + self._products.postponed
        for rows, effect in (
            (later, "counts all the same, since it is of the same day"),
            (ahead, "counts only from its own day on"),
        ):
            if rows:
                others = f", as are {len(rows) - 1:,} more rows" if rows[1:] else ""
                rows[0].origin.warn(
                    f'is after the setting "now" ({self._problem.when(now)}){others}, and '
                    f"{effect}; for goods that are yet to come, use the table stock"
                )
        lacking = (
            self._amount(item, one.short)
            for item, account in self._balances.accounts.items()
            for one in account.postings
            if one.kind == SHIPMENT and one.short and one.reference and one.at >= since
        )
        self._say("movements", lacking, "more was shipped than the books had, by {}; count it")

    def _of_changed_orders(self) -> None:
        before = {order.name: order for order in self._past.before.orders}
        orders = [name for name in self._products.orders if name in self._products.order_rows]
        if (real := self._past.names.get(QUOTE)) in orders:
            self._findings.warn(
                "orders", f"{QUOTE} is now {real}, and keeps its place and its work"
            )
        self._say(
            "orders",
            (name for name in orders if name in before and not before[name].has_row),
            "{} was deleted and is back, so it keeps the work that was done; if it is a new "
            "order, give it another name and replan from the same plan",
        )
        self._say(
            "orders",
            (
                old
                for old, new in self._past.names.items()
                if new.startswith(f"{old} (deleted)")
                if old not in before and not before[new].has_row and old != QUOTE
            ),
            "{} was shipped or cancelled, and is made again as a new order; if it was deleted by "
            "mistake, give it its former item, quantity and due, and replan from the same plan",
        )
        rows = self._products.order_rows
        self._say(
            "orders",
            (n for n in orders if n in before and rows[n].delivered > before[n].delivered),
            "delivered has risen for {}, which takes nothing from stock; enter what has left "
            "since the books began as a shipment in movements",
        )

    def _of_deleted_orders(self) -> None:
        """A deleted row may have meant something else."""
        closed, before = self._balances.closed, {order.name for order in self._past.before.orders}
        deleted = [
            o for o in self._just_closed.values() if o.closing and o.closing.status == DELETED
        ]
        begun = {work.key[0] for work in self._journal.work}
        new = {
            (order.item, order.quantity, order.due): name
            for name, (order, _) in (self._products.orders.items() if deleted else ())
            if name not in before and order.kind is None
        }
        for one in deleted:
            if one.name in begun and (double := new.get((one.item, one.quantity, one.due))):
                self._findings.warn(
                    "orders",
                    f"{one.name} is gone and {double} is new, with the same item, quantity and "
                    "due, and starts afresh; if they are one order, give it its former name again",
                )
        early = (
            f"{self._amount(one.item, closed[one.name].quantity)} of {one.name}"
            for one in deleted
            if closed[one.name].quantity and one.name not in begun and one.due > self._policy.now
        )
        self._say(
            "orders",
            early,
            "deleted before they were due, these count as shipped: {}. If an order was "
            'cancelled, put its row back with the status "cancelled"',
        )
        overdue = {one.name: closed[one.name].status == CANCELLED for one in deleted}
        jobs = self._past.progress.jobs if self._past.progress else ()
        left = [job for job in jobs if job.op.order in overdue and job.rest]
        for job in left:
            overdue[job.op.order] &= (
                job.planned is not None and job.planned.start < self._policy.now
            )
        self._say(
            self._past.where,
            dict.fromkeys(job.op.order for job in left if overdue[job.op.order]),
            "{} is gone with work that is not known to have begun, so it counts as cancelled and "
            'its parts as stock; if it was shipped, put its row back with the status "shipped"',
        )

"""Whether the material of planned work had come, going by what the tables now say."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from operator import attrgetter

from gast_deap.problems.model import Exact, Route, Step
from gast_deap.problems.model.books import COUNT, PURCHASE, RECEIPT
from gast_deap.problems.model.journal import BillLine, good_in
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.balances.accounts import StockAccount
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.flat_boms import Recipe
from gast_deap.problems.requirements.master_data import Policy, Products, Receipt
from gast_deap.problems.requirements.netting.procurement import Purchasing
from gast_deap.problems.requirements.paths import without_lot
from gast_deap.problems.time.hours import NEVER

from .jobs import Job

_AVAILABLE = attrgetter("available")


class Deliveries:
    """Only a date that the last plan did not know holds work back, as it had waited for the rest.

    What no row covers is taken to have been bought, since purchases need not be entered.
    ``balances`` are those without today's reports.
    """

    def __init__(
        self,
        products: Products,
        recipes: Mapping[Route, Recipe],
        balances: Balances,
        policy: Policy,
    ) -> None:
        self._products, self._recipes, self._balances = products, recipes, balances
        self._stock_at = policy.stock_at
        self._purchasing = Purchasing(products, balances.journal, policy.now)
        self._rows: dict[str, list[Receipt]] = {}
        self._ended: dict[tuple[str, str], dict[Step, Job]] = {}  # by lot, today's last steps
        self._expected: dict[str, list[Receipt]] = {}
        for one in balances.journal.purchases:
            self._expected.setdefault(one.item, []).append(Receipt(one.available, one.quantity))
        self._issued = {
            (order, lot.path, step): pieces
            for (order, _), part in balances.work.parts.items()
            for lot in part.lots.values()
            for step, pieces in lot.issued.items()
        }

    def late_for(self, job: Job, start: int) -> list[str]:
        return self._late(job, start, {})

    def draw(self, job: Job, start: int) -> None:
        self._late(job, start, self._rows)
        self._issued[job.op.key] = job.total
        self._shelve_by_products(job)

    def _shelve_by_products(self, job: Job) -> None:
        """Later work may have used them while its own material had not come."""
        op = job.op
        lasts = self._products.graph(op.route).lasts
        if op.item not in self._products.by_products or op.step not in lasts:
            return
        ended = self._ended.setdefault((op.order, op.part), {})
        ended[op.step] = job
        part = self._balances.work.parts.get((op.order, without_lot(op.part, op.item)))
        lot = part.lots.get(op.part) if part else None
        earlier = lot.work if lot else {}
        passed = (ended[one].bookings if one in ended else earlier.get(one, ()) for one in lasts)
        complete = min(good_in(earlier.get(one, ())) for one in lasts)
        if pieces := excess(min(map(good_in, passed)), complete):
            end = max(one.end for last in ended.values() for one in last.bookings)
            for product, each in self._products.by_products[op.item].items():
                row = Receipt(end, pieces * each)
                self._rows[product] = sorted([*self._shelf(product), row], key=_AVAILABLE)

    def _late(self, job: Job, start: int, left: dict[str, list[Receipt]]) -> list[str]:
        """``left`` gets the rows that remain after the job."""
        products, late = self._products, list[str]()
        pieces = excess(job.total, self._issued.get(job.op.key, 0))
        fed: dict[str, Exact] = {}
        for one in job.predecessors:
            fed[one.op.item] = fed.get(one.op.item, 0) + one.total
        is_first = not self._issued.get(job.op.key)
        needs = self._inputs(job, job.op.item, job.op.step, pieces, is_first) if pieces else []
        covered, substitutes = self._covers(job) if pieces else ({}, [])
        needs += substitutes
        for item, amount in needs:
            given = min(amount, covered.get(item, 0))
            covered[item] = covered.get(item, 0) - given
            if not (amount := excess(amount, given)):
                continue
            if item not in products.stock:
                at_hand = self._purchasing.at_hand(job.op.order, job.op.part, item)
                if at_hand > max(start, 0) and item not in fed:
                    late.append(item)
            elif start >= self._stock_at:  # else a count hides what was there
                share = 1 if products.is_made(item) else products.yields.get(item, 1)
                amount = excess(Fraction(amount) / share, fed.get(item, 0))
                rows = left[item] if item in left else self._shelf(item)
                left[item], short = _without(rows, amount, start)
                short = excess(short, self._pegged_by_products(job, item))
                is_phantom = item in products.children and item not in products.routing
                if short and self._has_slipped(item, start, is_phantom):
                    late.append(item)
                elif short and is_phantom:
                    needs += self._inputs(job, item, None, short, is_first)
        return late

    def _covers(self, job: Job) -> tuple[dict[str, Exact], list[tuple[str, Exact]]]:
        """By item, what no purchase holds up; and the tracked substitutes that it takes."""
        covered, substitutes, tracked = dict[str, Exact](), [], self._products.stock
        for _, one in self._balances.work.covers.of(job.op.key, self._balances.journal.plan):
            if not one.lot:
                covered[one.item] = covered.get(one.item, 0) + one.quantity
            if one.substitute and one.substitute in tracked:
                substitutes.append((one.substitute, one.quantity))
        return covered, substitutes

    def _pegged_by_products(self, job: Job, item: str) -> Exact:
        """For these it waits for their lots, and for no purchase."""
        covers = self._balances.work.covers.of(job.op.key, self._balances.journal.plan)
        return sum(one.quantity for _, one in covers if one.lot and one.item == item)

    def _inputs(
        self, job: Job, item: str, step: Step | None, pieces: Exact, is_first: bool
    ) -> list[tuple[str, Exact]]:
        """The rows of an order's own bill may be gone with the order."""
        order, bills = job.op.order, self._balances.work.bills
        route = job.op.route if item == job.op.item else self._products.route_of(item, order)
        lines: Iterable[BillLine] = self._recipes[route].lines() if route in self._recipes else ()
        if (item, order) in bills.versions:
            lines = bills.of(item, order, self._balances.journal.plan).lines
        return [(line.item, line.amount(pieces, is_first)) for line in lines if line.step == step]

    def _shelf(self, item: str) -> list[Receipt]:
        """A count since the last plan may lack what the work in question has drawn."""
        if item not in self._rows:
            account, since = self._balances.account(item), self._balances.journal.now
            earlier = (
                replace(one)
                for one in account.postings
                if one.at <= since or (one.kind != COUNT and one.quantity > 0)
            )
            before = StockAccount(earlier, 0, may_owe=True)
            self._rows[item] = max(account, before, key=lambda one: one.on_hand).rows
        return self._rows[item]

    def _has_slipped(self, item: str, start: int, is_phantom: bool) -> bool:
        """For a phantom that was not expected by then, the plan had counted on its children."""
        expected = self._expected.get(item, ())
        was_due = not is_phantom or _after(expected, -NEVER) > _after(expected, start)
        postings = self._balances.account(item).postings
        today = (one.receipt for one in postings if one.receipt and one.kind in (PURCHASE, RECEIPT))
        return was_due and _after(today, start) > _after(expected, start)


def _after(rows: Iterable[Receipt], time: int) -> Exact:
    return sum(row.quantity for row in rows if row.available > time)


def _without(rows: Sequence[Receipt], amount: Exact, by: int) -> tuple[list[Receipt], Exact]:
    """With what they lack. The latest go first, which leaves the most to earlier work."""
    left = []
    for row in reversed(rows):
        taken = min(amount, row.quantity) if row.available <= by else 0
        amount = excess(amount, taken)
        if taken < row.quantity:
            left.append(row._replace(quantity=row.quantity - taken))
    return left[::-1], amount

"""What has happened up to now: the last plan's journal, with today's news entered in it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings
from gast_deap.problems.model import (
    PATH_SEPARATOR,
    QUOTE,
    Exact,
    Operation,
    OperationKey,
    Order,
    Problem,
)
from gast_deap.problems.model.journal import (
    EXPORTED,
    Allocation,
    Closing,
    Journal,
    KnownItem,
    KnownOrder,
    Part,
    Procurement,
)
from gast_deap.problems.placing.entries import Entry, table_of
from gast_deap.problems.requirements import order_book
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.balances.bills import with_todays_bills
from gast_deap.problems.requirements.master_data import Policy, Products, Target
from gast_deap.problems.requirements.netting.netting import Netting
from gast_deap.problems.requirements.netting.terms import Terms
from gast_deap.problems.requirements.paths import last_name, upwards, without_lot
from gast_deap.problems.requirements.releases import releases_of, with_releases
from gast_deap.problems.requirements.reports import last_plan as last
from gast_deap.problems.requirements.reports.deliveries import Deliveries
from gast_deap.problems.requirements.reports.jobs import Job
from gast_deap.problems.requirements.reports.progress import News, Progress
from gast_deap.problems.requirements.units import Conversion
from gast_deap.problems.time.hours import NEVER, Span

from .amendments import Amendments
from .archiving import with_turnover
from .former_stock import carried_from
from .matching import Matcher, tidy_path
from .movements import Floor
from .progress import reports_for, warn_of_unknown_orders

_STRAY = "?"  # before the digest of a report that has had no order so far


class Past:
    """``shop`` is the problem without any orders. ``rows`` are those of ``progress``.

    It leaves ``products.orders`` with what is open of them.
    """

    def __init__(
        self,
        shop: Problem,
        products: Products,
        policy: Policy,
        news: Amendments,
        journal: Journal,
        rows: Sequence[Entry],
        floor: Floor,
        stoppages: Mapping[str, Sequence[Span]],
        export: str | None,
        is_recounted: bool,
    ) -> None:
        self.is_migrated = bool(news.record and news.record.is_former)
        self.is_recounted = is_recounted or policy.stock_at > journal.now
        self._shop, self._products, self._policy, self._news = shop, products, policy, news
        self._has_lots = bool(news.record) and journal.export == export
        self._conversion = Conversion(journal, products)
        journal = _with_procurement(self._conversion.journal(journal), news, products)
        if export and journal.export != export:
            journal = _after_export(journal, products, policy.now)
        journal = order_book.with_firmed_orders(journal, products)
        self.names = order_book.new_names(journal, products)
        living = (row.order for row in products.order_rows.values())
        recorded = (Order(one.name, "", 0, 0, 0) for one in journal.orders)
        self._orders = Matcher(replace(shop, orders=(*recorded, *living)))
        self.before = journal = order_book.renamed(journal, self.names)._replace(export=export)
        products.changed = order_book.changed_orders(journal, products) - {self.names.get(QUOTE)}
        self._reports, self._tapped = self._named([*rows, *floor.runs]), floor.tapped
        self._stoppages = {} if news.former_defaults else stoppages
        self.skips_progress = news.skips_progress
        self._actuals, self._plan = self._named(news.actuals), self._named(news.plan)
        self._unsized: list[Entry] = []
        if not (news.record or news.plan) and products.shares_lots:
            self._plan = self._planned_orders_as_reported()
        self._seen, known = set(journal.rows), {order.name for order in journal.orders}
        self._new_reports = [row for row in self._reports if _digest(row) not in self._seen]
        self._active = self._orders_under_way()
        if news.record is None:
            journal = journal._replace(orders=tuple(self._gone_from_plan()))
        if self.is_migrated:  # version 1 did not say since when an item had been in stock
            journal = journal._replace(stock_at=-NEVER)
        self.shipments = order_book.shipments_by_order(journal, products)
        journal = _with_tracked_items(
            with_turnover(journal, shop, products, policy.stock_at), products, policy
        )
        self._journal = order_book.with_todays_orders(
            journal, products, self.shipments, self._active, policy.now
        )
        self.movements, self.without_order = products.movements, self.shipments.get("", [])
        if news.skips_progress:  # the stock does not matter then, only which orders are open
            self.shipments, products.movements = {}, []
            self._journal = self._journal._replace(orders=())
        self._strangers = {order.name for order in self._journal.orders} - known
        self._active.update(o.name for o in self._journal.orders if journal.plan in o.plans)
        order_book.restore_own_steps(self._journal, products)
        self._routed = {*products.routing, *(item for item, _ in products.own_routing)}
        self.where = next(map(table_of, [*self._new_reports, *self._actuals, *self._plan]), "")
        self.progress: Progress | None = None

    def former_items(self) -> list[str]:
        """Those of the last plan's lots, which today's orders may no longer need."""
        paths = {row.key[1] for row in self._plan if row.key[0] in self._active}
        items = {*map(self._item_of, paths), *(part.item for part in self._journal.parts)}
        items.update(order.item for order in self._journal.orders if order.name in self._active)
        return sorted(items & self._routed)

    def balances(self, terms: Terms, findings: Findings) -> Balances:
        """Their journal's ``now`` is still that of the last plan."""
        self._terms = terms
        news, products = self._news, self._products
        for row in self._unsized:
            findings.fault(
                row.where,
                f"only the plan that had {row.key[0]} knows its size; replan from that plan, or "
                "give the quantity",
            )
        findings.raise_faults()
        self._add_parts(())
        if self.is_migrated and not self.is_recounted:
            self._carry_stock()
        if not (self._active or self._journal.parts):
            return self._balances(self._journal._replace(rows=self._rows_known(self._shop)))
        plan = self._add_lots_of_plan()
        problem = self._add_unknown_lots()
        matcher = Matcher(problem)
        plan = list(map(matcher.matched, plan))
        known = {*products.order_rows, *(order.name for order in self._journal.orders)}
        strays = (row for row in self._new_reports if row.key[0] not in known)
        archived_at = -NEVER if self._journal.archived_at is None else self._journal.archived_at
        recent = (row for row in strays if row.start > archived_at)
        unheard = [row for row in recent if _STRAY + _digest(row) not in self._seen]
        warn_of_unknown_orders(unheard, [*products.orders], findings)
        rows = [row for row in self._new_reports if self._may_be_entered(row, matcher)]
        reports = reports_for(problem, rows, self._actuals, plan, findings, news.is_lenient)
        tapped: dict[int, int] = {}
        for (order, *rest), since in self._tapped.items():
            number = matcher.number_of((self._name_of(order), *rest))  # type: ignore[arg-type]
            if number is not None:
                tapped[number] = min(since, tapped.get(number, since))
        earlier = self._balances(self._journal, is_final=False)

        def replay(journal: Journal, jobs: Sequence[Job]) -> None:
            parts = earlier.replayed(journal)
            lots = {(key[0], p): lot for key, part in parts.items() for p, lot in part.lots.items()}
            for job in jobs:
                order, path, step = job.op.key
                if lot := lots.get((order, path)):
                    job.total, job.bookings = lot.reaching(step), list(lot.work.get(step, ()))
                    if job.planned:
                        offered = lot.offered(step, job.planned.start, journal.plan)
                        job.lost_since = offered - job.rest

        today = News(
            news.record is not None,
            plan,
            news.as_planned,
            reports,
            set(map(_digest, self._reports)),
            tapped,
            last.wanted_of(self._journal, products),
            lambda: Deliveries(products, terms.recipes, earlier, self._policy),
            self._stoppages,
        )
        options_for = terms.routings.options_for
        self.progress = Progress(problem, self._journal, today, replay, options_for, findings)
        return self._balances(self.progress.journal._replace(rows=self._rows_known(problem)))

    def _balances(self, journal: Journal, is_final: bool = True) -> Balances:
        terms = self._terms
        return Balances(
            journal, self._products, self._policy, self.shipments, terms.top_down, is_final
        )

    def _name_of(self, order: str) -> str:
        order = self._orders.order_named(order)
        return self.names.get(order, order)

    def _named(self, entries: Iterable[Entry]) -> list[Entry]:
        """With today's names for their orders."""
        return [one._replace(key=(self._name_of(one.key[0]), *one.key[1:])) for one in entries]

    def _item_of(self, path: str) -> str:
        name = last_name(tidy_path(path))
        return name if name in self._routed else without_lot(name)

    def _orders_under_way(self) -> set[str]:
        news, since, now = self._news, self.before.now, self._shop.now
        begun = (
            row
            for row in self._plan
            if (news.as_planned and since <= row.start < now) or (row.done and not news.record)
        )
        rows = (*self._new_reports, *self._actuals, *begun)
        return {row.key[0] for row in rows} | {work.key[0] for work in self.before.work}

    def _planned_orders_as_reported(self) -> list[Entry]:
        """Without the last plan, only its reports can say how large such a lot is."""
        rows = [
            row
            for row in self._reports
            if order_book.planned_number(row.key[0]) and row.key[0] not in self._products.order_rows
        ]
        sizes: dict[OperationKey, Entry] = {}
        for row in (row for row in rows if row.quantity is not None):
            before = sizes[row.key].quantity if row.key in sizes else 0
            pieces = (before or 0) + (row.quantity or 0) + (row.scrap or 0)
            sizes[row.key] = row._replace(quantity=pieces, scrap=None, done=0)
        lots = {(order, part) for order, part, _ in sizes}
        self._unsized = [row for row in rows if row.key[:2] not in lots]
        return list(sizes.values())

    def _gone_from_plan(self) -> Iterable[KnownOrder]:
        """Without a record, only the rows of the last plan show which orders have left."""
        sizes: dict[tuple[str, str], dict[str, Exact]] = {}
        for row in (row for row in self._plan if row.key[0] not in self._products.order_rows):
            top = tidy_path(row.key[1]).partition(PATH_SEPARATOR)[0]
            item = top if top in self._products.routing else without_lot(top)
            lots = sizes.setdefault((row.key[0], item), {})
            lots[row.key[1]] = (row.quantity or 0) + row.done if tidy_path(row.key[1]) == top else 0
        for (name, item), lots in sizes.items():
            is_planned = order_book.planned_number(name) is not None
            order = KnownOrder(name, item, sum(lots.values()), 0)
            yield order._replace(is_supply=is_planned, is_planned=is_planned)

    def _add_parts(self, parts: Iterable[Part]) -> None:
        merged = tuple(with_releases(self._journal.parts, parts).values())
        journal = last.with_own_successors(self._journal._replace(parts=merged), self._products)
        self._journal = with_todays_bills(journal, self._products, self._terms.recipes)

    def _carry_stock(self) -> None:
        """Unless the stock has been counted anew, it is what the record of version 1 says."""
        assert self._news.record
        history, policy = self._news.record.former_history(self._shop.calendar), self._policy
        products = replace(self._products, movements=[])
        journal = self._journal._replace(orders=self.before.orders)
        balances = Balances(journal, products, policy, {}, self._terms.top_down)
        carried = carried_from(history, balances, products, policy.stock_at)
        self._journal = self._journal._replace(carried=carried, carried_at=history.now)

    def _add_lots_of_plan(self) -> list[Entry]:
        """Returns the rows of orders under way, each under its lot's whole name."""
        products, rows = self._products, list[Entry]()
        shares_lots = not self._has_lots and products.shares_lots
        if shares_lots:
            self._active |= {part.order for part in self._suppliers_of(self._active)}
        self._active |= {part.order for part in self._journal.parts}
        known, lots = last.items_of_lots(self._journal.parts), dict[tuple[str, str, str], Exact]()
        names = self._active & {order.name for order in self._journal.orders}
        for row in (row for row in self._plan if row.key[0] in names):
            order, path, step = row.key
            if (order, path) not in known:
                path, item = tidy_path(path), self._item_of(path)
                top = self._item_of(path.partition(PATH_SEPARATOR)[0])
                size = self._conversion.amount(
                    item, (row.quantity or 0) + (row.scrap or 0) + row.done
                )
                is_open = order in products.orders
                is_plain = (
                    size
                    and item in self._routed
                    and is_open
                    and top == products.orders[order][0].item
                )
                if not is_plain and is_open and (op := self._fresh_operation(row.key)):
                    path, item, size = op.part, op.item, size or op.quantity
                if size and products.steps(products.route_of(item, order)):
                    lots[order, path, item] = max(size, lots.get((order, path, item), 0))
            rows.append(row._replace(key=(order, path, step)))
        listed = {part.key for part in self._journal.parts}
        at = min(self._policy.now, max(0, self._journal.now))
        parts = last.parts_of_lots(lots, products, self._journal.plan, at)
        self._add_parts(part for part in parts if part.key not in listed)
        if shares_lots:
            self._add_suppliers(self._active)
        return rows

    def _add_unknown_lots(self) -> Problem:
        """A report on a lot that the last plan lacks is about the one that netting gives."""
        options_for = self._terms.routings.options_for
        problem = last.last_plan(self._journal, self._products, self._shop, options_for)
        matcher, orders = Matcher(problem), self._fresh_orders
        rows = (row for row in (*self._new_reports, *self._actuals) if row.key[0] in orders)
        keys = [row.key for row in rows if matcher.number_of(row.key) is None]
        whole = {key[0] for key in keys} | (self._strangers & self.shipments.keys() & orders.keys())
        whole -= {part.order for part in self._journal.parts}
        if not keys and not whole:
            return problem
        found = filter(None, map(self._fresh_operation, keys))
        paths = {(op.order, path) for op in found for path in upwards(op.part)}
        known = last.items_of_lots(self._journal.parts)
        self._add_parts(
            part
            for part in self._fresh_parts
            for lots in [{(part.order, lot.path) for lot in part.releases[-1].lots}]
            if part.order in whole or (lots & paths) - known.keys()
        )
        self._add_suppliers(whole)
        return last.last_plan(self._journal, self._products, self._shop, options_for)

    def _suppliers_of(self, orders: set[str]) -> list[Part]:
        """Other lots that these take from, by today's netting, and all that those need."""
        names, found = set(orders), list[Part]()
        while True:
            found = [
                part
                for part in self._fresh_parts
                if part.order in names - orders
                or any(
                    one.order in names
                    for one in part.releases[-1].allocations
                    if _is_pegged(part, one)
                )
                or any(one.order in names for one in part.releases[-1].covers)
            ]
            if names >= {part.order for part in found}:
                return found
            names |= {part.order for part in found}

    def _add_suppliers(self, orders: set[str]) -> None:
        """They keep the lots that the last plan had."""
        known, parts = {part.key: part.releases[-1] for part in self._journal.parts}, []
        for part in self._suppliers_of(orders) if orders else ():
            release = part.releases[-1]._replace(
                is_shared=self._has_lots and part.releases[-1].is_shared
            )
            lots = known[part.key].lots if part.key in known else release.lots
            parts.append(part._replace(releases=(release._replace(lots=lots),)))
        self._add_parts(parts)

    @cached_property
    def _fresh_orders(self) -> dict[str, tuple[Order, Target]]:
        """The open ones. One that the journal meets only now counts as it was before it left."""
        products, orders = self._products, dict(self._products.orders)
        for name in self._strangers & self._active & products.order_rows.keys():
            order, target, _, _, delivered = products.order_rows[name]
            if order.quantity > delivered and products.steps(products.route_of(order.item, name)):
                orders[name] = order._replace(quantity=order.quantity - delivered), target
        return orders

    @cached_property
    def _fresh_parts(self) -> list[Part]:
        """Today's lots, as they would be without today's reports."""
        journal, news = self._journal, self._news
        assumed = (row for row in self._plan if news.as_planned and row.start < self._shop.now)
        rows = sorted([*self._new_reports, *self._actuals, *assumed], key=lambda row: -row.start)
        recorded = {work.key for work in journal.work}
        starts = {
            (row.key[0], tidy_path(row.key[1]), row.key[2]): row.start
            for row in rows
            if not row.says_not_begun and row.key not in recorded
        }
        # No report can be about a planned order that nobody has seen.
        products = replace(
            self._products, orders=self._fresh_orders, periods={}, forecasts={}, replenished={}
        )
        known = tuple(order for order in journal.orders if order.name not in self._strangers)
        shipments = {
            name: own for name, own in self.shipments.items() if name not in self._strangers
        }
        terms = self._terms._replace(products=products)
        balances = Balances(
            journal._replace(orders=known), products, self._policy, shipments, terms.top_down
        )
        at = min(self._policy.now, max(0, journal.now))
        parts = releases_of(Netting(self._shop, terms, balances, starts), journal.plan, at)
        return [part for part in parts if part.order in self._fresh_orders]

    @cached_property
    def _fresh_plan(self) -> tuple[Problem, Matcher]:
        parts = tuple(part for part in self._fresh_parts if part.order in self._active)
        journal = self._journal._replace(parts=parts)
        problem = last.last_plan(
            journal, self._products, self._shop, self._terms.routings.options_for
        )
        return problem, Matcher(problem)

    def _fresh_operation(self, key: OperationKey) -> Operation | None:
        problem, matcher = self._fresh_plan
        number = matcher.number_of(key)
        return None if number is None else problem.operations[number]

    def _may_be_entered(self, row: Entry, matcher: Matcher) -> bool:
        """A closed order's report that fits no step is no reason to stop."""
        return row.key[0] in self._products.orders or matcher.number_of(row.key) is not None

    def _rows_known(self, problem: Problem) -> tuple[str, ...]:
        """Not those that fit no step today, since a mended table may give them one."""
        matcher, digests = Matcher(problem), dict[str, None]()
        for row in self._reports:
            if _digest(row) in self._seen or matcher.number_of(row.key) is not None:
                digests[_digest(row)] = None
            elif row.key[0] not in self._products.orders:
                digests[_STRAY + _digest(row)] = None
        return tuple(digests)


def _digest(row: Entry) -> str:
    return row.run or row.digest or ""


def _is_pegged(part: Part, allocation: Allocation) -> bool:
    """Whether it goes to another place than the part's own parent."""
    return allocation.order != part.order or allocation.part not in upwards(part.path)


def _with_procurement(earlier: Journal, news: Amendments, products: Products) -> Journal:
    """Where no record says when an order was first planned, its needs count from the start."""
    planned = {one.name for one in earlier.orders}
    if not news.record:
        planned = {*products.orders} if news.former_defaults else {row.key[0] for row in news.plan}
    elif not news.record.is_former:
        return earlier
    return earlier._replace(procurement=tuple(Procurement(order, 0) for order in sorted(planned)))


def _after_export(journal: Journal, products: Products, now: int) -> Journal:
    """An ERP system's new account replaces ours. The work of orders that it has closed stays."""
    closing = Closing(EXPORTED, journal.plan, min(now, max(0, journal.now)), now)
    orders = tuple(
        one._replace(closing=(one.closing or closing)._replace(status=EXPORTED))
        for one in journal.orders
        if one.name not in products.orders and not one.is_planned
    )
    closed = {order.name for order in orders}
    return journal._replace(
        orders=orders,
        parts=tuple(part for part in journal.parts if part.order in closed),
        work=tuple(work for work in journal.work if work.key[0] in closed),
        rows=(),
        carried=(),
        turnover=(),
    )


def _with_tracked_items(journal: Journal, products: Products, policy: Policy) -> Journal:
    """An item is tracked from its count or its first movement, or else from the last plan on.

    If it has only just been ordered, the work that began before that was due had other material.
    """
    stock_at = None if policy.stock_at <= -limits.HORIZON else policy.stock_at
    is_recounted = journal.stock_at != stock_at
    known, firsts = {one.item: one for one in journal.items}, dict[str, int]()
    for one in products.movements:
        firsts[one.item] = min(one.at, firsts.get(one.item, one.at))
    for item, rows in products.stock.items():
        old = known.get(item, KnownItem(item))
        since = old.tracked_since if old.is_tracked else journal.now
        is_only_ordered = bool(rows) and all(row.receipt.number for row in rows)
        if is_only_ordered and not old.is_tracked and journal.now != -NEVER:
            since = max(journal.now, min(policy.now + 1, *(one.receipt.available for one in rows)))
        elif is_recounted:
            since = None
        since = None if since is None else min(since, firsts.get(item, since))
        known[item] = old._replace(
            is_tracked=True, tracked_since=None if since == -NEVER else since
        )
    carried = () if is_recounted else journal.carried
    return journal._replace(stock_at=stock_at, items=tuple(known.values()), carried=carried)

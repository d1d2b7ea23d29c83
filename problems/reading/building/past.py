"""What has happened up to now: the last record, with today's reports entered on the last plan."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.model import (
    PATH_SEPARATOR,
    QUOTE,
    Exact,
    Operation,
    OperationKey,
    Order,
    Problem,
    Route,
)
from gast_deap.problems.model.history import History, Procurement, Work
from gast_deap.problems.placing.entries import Entry, table_of
from gast_deap.problems.requirements.begun_work import OptionsFor, in_proportion
from gast_deap.problems.requirements.deliveries import Deliveries
from gast_deap.problems.requirements.flat_boms import Recipe
from gast_deap.problems.requirements.jobs import Job
from gast_deap.problems.requirements.last_plan import LastPlan
from gast_deap.problems.requirements.ledger import with_shipments
from gast_deap.problems.requirements.master_data import Policy, Products
from gast_deap.problems.requirements.needs import Need
from gast_deap.problems.requirements.netting import Netting
from gast_deap.problems.requirements.order_lines import new_names, renamed, restore_own_steps
from gast_deap.problems.requirements.paths import last_name, upwards, without_lot
from gast_deap.problems.requirements.progress import News, Progress
from gast_deap.problems.requirements.remaining import remaining_work
from gast_deap.problems.requirements.reopening import reopened, with_pieces_taken_back
from gast_deap.problems.time.hours import NEVER

from .amendments import Amendments
from .departures import warn_of_departures
from .matching import Matcher, tidy_path
from .progress import reports_for, warn_of_unknown_orders

Net = Callable[[History, Mapping[OperationKey, int]], Netting]


class Past:
    """``shop`` is the problem without any orders. ``rows`` are those of ``progress``."""

    def __init__(
        self,
        shop: Problem,
        products: Products,
        news: Amendments,
        rows: Sequence[Entry],
        export: str | None = None,
    ) -> None:
        self._shop, self._products, self._news, self._rows = shop, products, news, rows
        earlier = news.record.history(shop.calendar) if news.record else History(-NEVER)
        self._knows_loans = bool(news.record) and earlier.export == export
        earlier = _with_procurement(earlier, news, products)
        if export and earlier.export != export:  # the ERP system's new account replaces ours
            earlier = History(
                earlier.now,
                traces=earlier.traces,
                items=earlier.items,
                procurement=earlier.procurement,
            )
        earlier = earlier._replace(export=export)
        self.names = new_names(earlier, products)
        self._history, self._back = reopened(renamed(earlier, self.names), products)
        restore_own_steps(self._history, products)
        living = [order for order, _ in products.orders.values()]
        recorded = (Order(one.name, "", 0, 0, 0) for one in earlier.orders)
        self._orders = Matcher(replace(shop, orders=(*recorded, *living)))
        # An order that has come back needs its rows again, but each quote is another.
        strangers = products.orders.keys() - {QUOTE, *(one.name for one in self._history.orders)}
        seen = set(earlier.rows)
        # One that was reopened lacks only those that came while it was gone.
        entered = {spell.row for work in self._history.work for spell in work.spells}
        self._new_rows = [
            row
            for row in self._named(rows)
            if row.digest not in seen
            or row.key[0] in strangers
            or (row.key[0] in self._back and row.digest not in entered and not row.says_not_begun)
        ]
        self._actuals, self._plan = self._named(news.actuals), self._named(news.plan)
        self._routed = {*products.routing, *(item for item, _ in products.own_routing)}
        self._active = self._orders_under_way()
        self._add_lenders()
        self.where = next(map(table_of, [*self._new_rows, *self._actuals, *self._plan]), "")
        self.taken_as_done: list[str] = []

    def former_items(self) -> list[str]:
        """Those of the last plan's lots, which today's orders may no longer need."""
        paths = {row.key[1] for row in self._plan if row.key[0] in self._active}
        items = {*map(self._item_of, paths), *(part.item for part in self._history.parts)}
        return sorted(items & self._routed)

    def history(
        self,
        net: Net,
        recipes: Mapping[Route, Recipe],
        options_for: OptionsFor,
        policy: Policy,
        findings: Findings,
    ) -> History:
        """Its ``now`` is still that of the last record."""
        news, products = self._news, self._products
        self._net, self._options_for = net, options_for
        self._history = with_pieces_taken_back(self._history, products, policy.stock_at)
        if self._active and not self._knows_loans and (products.supplied or products.min_lots):
            self._history = self._history._replace(loans=tuple(self._netted.lending.loans))
            self._add_lenders()
        last, plan = self._last_plan()
        if not self._knows_loans and self._history.loans:
            self._adopt(last, self._active - {order for order, _ in last.lots}, set())
        problem = last.problem(self._shop, options_for)
        if self._adopt_unknown_lots(last, Matcher(problem)):
            problem = last.problem(self._shop, options_for)
        plan = list(map(Matcher(problem).matched, plan))
        # Reports on an order that has only just left still count.
        known = {*products.orders, *(one.name for one in self._history.orders)}
        strays = [row for row in self._new_rows if row.key[0] not in known]
        warn_of_unknown_orders(strays, [*products.orders], findings)
        reports = reports_for(
            problem, self._new_rows, self._actuals, plan, findings, news.is_lenient
        )
        today = News(
            {work.key: work.spells for work in self._history.work},
            self._history.now if news.record else None,
            plan,
            news.as_planned,
            reports,
            {row.digest for row in self._rows if row.digest},
            self._active - products.orders.keys(),
            policy.draws_as_made,
            last.wanted(),
            last.unplanned(),
            self._history.traces,
            last.shared(),
            Deliveries(products, recipes, self._history, policy),
        )
        progress = Progress(problem, today, options_for, findings)
        self.taken_as_done = progress.taken_as_done
        unbegun = {row.key[0] for row in self._plan} - {job.op.order for job in progress.jobs}
        history = last.with_progress(progress.jobs, policy.draws_as_made)
        history = history._replace(rows=self._rows_known(problem))
        self._warn_of_doubtful_ends(progress.jobs, findings)
        history = with_shipments(history, progress.jobs, unbegun, products, policy.now)
        warn_of_departures(history, products, self.names, policy, findings)
        return history

    def _named(self, entries: Iterable[Entry]) -> list[Entry]:
        """With today's names for their orders."""

        def named(entry: Entry) -> Entry:
            order = self._orders.order_named(entry.key[0])
            return entry._replace(key=(self.names.get(order, order), *entry.key[1:]))

        return list(map(named, entries))

    def _orders_under_way(self) -> set[str]:
        news, since, now = self._news, self._history.now, self._shop.now
        begun = (
            row
            for row in self._plan
            if (news.as_planned and since <= row.start < now) or (row.done and not news.record)
        )
        rows = (*self._new_rows, *self._actuals, *begun)
        return {row.key[0] for row in rows} | {part.order for part in self._history.parts}

    def _add_lenders(self) -> None:
        """What an order under way takes from may have been made with it."""
        loans = self._history.loans
        while more := {one.order for one in loans if one.for_order in self._active} - self._active:
            self._active |= more

    def _item_of(self, path: str) -> str:
        name = last_name(tidy_path(path))
        return name if name in self._routed else without_lot(name)

    def _last_plan(self) -> tuple[LastPlan, list[Entry]]:
        """With it come the rows of orders under way, each under its lot's whole name."""
        products, last, rows = self._products, LastPlan(self._history, self._products), []
        lots: dict[tuple[str, str, str], Exact] = {}
        for row in (row for row in self._plan if row.key[0] in self._active):
            order, path, step = row.key
            if (order, path) not in last.lots:
                path, item = tidy_path(path), self._item_of(path)
                top = self._item_of(path.partition(PATH_SEPARATOR)[0])
                known = products.orders.get(order)
                size = (row.quantity or 0) + (row.scrap or 0) + row.done
                is_plain = size and item in self._routed and known and top == known[0].item
                if not is_plain and known and (op := self._fresh.operation(row.key)):
                    path, item, size = op.part, op.item, size or op.quantity
                if size and products.steps(products.route_of(item, order)):
                    lots[order, path, item] = max(size, lots.get((order, path, item), 0))
            rows.append(row._replace(key=(order, path, step)))
        for lot, size in lots.items():
            last.add(*lot, size)
        return last, rows

    def _adopt_unknown_lots(self, last: LastPlan, matcher: Matcher) -> bool:
        """A report on a lot that the last plan lacks is about the one that netting gives."""
        rows = (
            row for row in (*self._new_rows, *self._actuals) if row.key[0] in self._products.orders
        )
        keys = [row.key for row in rows if matcher.number_of(row.key) is None]
        found = [op for key in keys if (op := self._fresh.operation(key))]
        whole = {key[0] for key in keys} - {order for order, _ in last.lots}
        paths = {(op.order, path) for op in found for path in upwards(op.part)}
        if keys:
            self._adopt(last, whole, paths)
        return bool(keys)

    def _adopt(self, last: LastPlan, orders: set[str], lots: set[tuple[str, str]]) -> None:
        for need in self._fresh.needs:
            order = need.order.name
            if order in orders or any((order, lot.path) in lots for lot in need.lots):
                for lot in need.lots:
                    last.add(order, lot.path, need.source.item, lot.quantity)

    @cached_property
    def _netted(self) -> Netting:
        assumed = (
            row for row in self._plan if self._news.as_planned and row.start < self._shop.now
        )
        rows = sorted([*self._new_rows, *self._actuals, *assumed], key=lambda row: -row.start)
        recorded = {work.key for work in self._history.work}
        starts = {
            (row.key[0], tidy_path(row.key[1]), row.key[2]): row.start
            for row in rows
            if not row.says_not_begun and row.key not in recorded
        }
        return self._net(self._history, starts)

    @cached_property
    def _fresh(self) -> "_Fresh":
        needs = [need for need in self._netted.needs if need.order.name in self._active]
        lots = LastPlan(History(0), self._products)
        for need in needs:
            for lot in need.lots:
                lots.add(need.order.name, lot.path, need.source.item, lot.quantity)
        return _Fresh(needs, lots.problem(self._shop, self._options_for))

    def _rows_known(self, problem: Problem) -> tuple[str, ...]:
        """Not those that fit no step today, since a mended routing may give them one."""
        matcher, living = Matcher(problem), self._products.orders
        left_out = {
            row.digest
            for row in self._new_rows
            if row.key[0] in living and matcher.number_of(row.key) is None
        }
        return tuple(
            dict.fromkeys(r.digest for r in self._rows if r.digest and r.digest not in left_out)
        )

    def _warn_of_doubtful_ends(self, jobs: Sequence[Job], findings: Findings) -> None:
        history = self._history
        if self._back:
            findings.warn(
                "orders",
                f"{listing(self._back)} was deleted and is back, so it keeps the work that was "
                "done; if it is a new order, give it another name and replan from the same plan",
            )
        new = self._products.orders.keys() - {one.name for one in history.orders}
        if again := sorted(new & {*history.shipped, *(one.order.name for one in history.closed)}):
            findings.warn(
                "orders",
                f"{listing(again)} was shipped or cancelled, and is made again as a new order; if "
                "it was deleted by mistake, give it its former item, quantity and due, and replan "
                "from the same plan",
            )
        gone = (job for job in jobs if job.op.order not in self._products.orders and job.rest)
        overdue: dict[str, bool] = {}
        for job in gone:
            is_overdue = job.planned is not None and job.planned.start < self._shop.now
            overdue[job.op.order] = overdue.get(job.op.order, True) and is_overdue
        if names := [name for name, is_overdue in overdue.items() if is_overdue]:
            findings.warn(
                self.where,
                f"{listing(names)} is gone with work that is not known to have begun, so it counts "
                "as cancelled and its parts as stock; if it was shipped, report its last step",
            )


def _with_procurement(earlier: History, news: Amendments, products: Products) -> History:
    """Where no record says when an order was first planned, its needs count from the start."""
    planned = {one.name for one in earlier.orders}
    if not news.record:
        planned = {*products.orders} if news.former_defaults else {row.key[0] for row in news.plan}
    unknown = sorted(planned - {one.order for one in earlier.procurement})
    from_start = (Procurement(order, 0) for order in unknown)
    return earlier._replace(procurement=(*earlier.procurement, *from_start))


class _Fresh:
    """Today's lots, as they would be without today's reports."""

    def __init__(self, needs: Sequence[Need], problem: Problem) -> None:
        self.needs, self._problem, self._matcher = needs, problem, Matcher(problem)

    def operation(self, key: OperationKey) -> Operation | None:
        number = self._matcher.number_of(key)
        return None if number is None else self._problem.operations[number]


def with_progress(problem: Problem, news: Amendments, findings: Findings) -> Problem:
    """For a problem without tables, whose lots cannot change."""
    own = problem.history or History(problem.now)
    earlier = news.record.history(problem.calendar) if news.record else None
    unbegun = {op.key for op in problem.operations if not op.done}
    recorded = {
        one.key: one.spells for one in (earlier.work if earlier else ()) if one.key in unbegun
    }
    plan = list(map(Matcher(problem).matched, news.plan))
    reports = reports_for(problem, (), news.actuals, plan, findings, is_lenient=True)
    today = News(recorded, earlier and earlier.now, plan, news.as_planned, reports, ())
    jobs = [job for job in Progress(problem, today, in_proportion, findings).jobs if job.spells]
    work = {one.key: one for one in own.work}
    for job in jobs:
        spells = (*problem.begun_work.get(job.op.key, ()), *job.spells)
        work[job.op.key] = Work(job.op.key, job.op.item, spells)
    problem = remaining_work(problem, {job.op.key: job.spells for job in jobs}, in_proportion)
    return replace(problem, history=own._replace(work=tuple(work.values())))

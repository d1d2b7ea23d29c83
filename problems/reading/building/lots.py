"""The orders' operations: netted against the books, exploded, and less what has begun."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from gast_deap.problems.model import PLANNED, Operation, Option, Problem, plain_number
from gast_deap.problems.model.books import Books, Confirmation
from gast_deap.problems.model.journal import BACKFLUSHED, REPORTED, Work
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.requirements import bom_structure
from gast_deap.problems.requirements.flat_boms import recipes_of
from gast_deap.problems.requirements.master_data import Products
from gast_deap.problems.requirements.netting.explosion import Explosion
from gast_deap.problems.requirements.netting.linking import explode
from gast_deap.problems.requirements.netting.netting import Netting
from gast_deap.problems.requirements.netting.stores import books_of, drawn_supplies, stores_of
from gast_deap.problems.requirements.netting.terms import Terms
from gast_deap.problems.requirements.releases import last_on_machines, next_journal
from gast_deap.problems.requirements.reports.remaining import as_fact, remaining_work
from gast_deap.problems.requirements.routings import Routings
from gast_deap.problems.time.hours import ALWAYS

from .archiving import with_archive
from .notices import Notices
from .orders import check_milestones
from .past import Past
from .settings import Settings


class Lots:
    def __init__(
        self, shop: Problem, products: Products, settings: Settings, past: Past, context: Context
    ) -> None:
        products.former = past.former_items()
        bottom_up = bom_structure.items_bottom_up(products)
        context.findings.raise_faults()
        extents = bom_structure.measure(products, bottom_up, shop)
        size = bom_structure.Size(extents)
        forecasts = (pair for rows in products.forecasts.values() for pair in rows)
        for order, target in (*products.orders.values(), *forecasts):
            if order.kind != PLANNED:
                route = products.route_of(order.item, order.name)
                size.add(route, 1, target.origin, f'order "{order.name}"')
        check_milestones(products)
        routings = Routings(products, context.hours or ALWAYS)
        recipes = recipes_of(products, bottom_up, extents)
        self._terms = Terms(products, recipes, routings, settings, size, bottom_up[::-1])
        self._shop, self._past, self._findings = shop, past, context.findings

    def whole(self, where: str, efficiencies: Mapping[str, float]) -> Problem:
        """With an operation for every step of every lot, whether or not it has begun."""
        self._balances = balances = self._past.balances(self._terms, self._findings)
        netting = Netting(self._shop, self._terms, balances)
        self._terms = terms = netting.terms
        products, policy, explosion = terms.products, terms.policy, Explosion(terms)
        self._refuse_unrouted(netting)
        operations = explode(explosion, netting, products, policy)
        books = books_of(products, netting, balances, policy.now)
        problem = replace(
            self._shop,
            orders=tuple(explosion.orders),
            work_orders=tuple(explosion.work_orders),
            operations=tuple(operations),
            step_ids=products.step_ids or None,
            material=explosion.material(drawn_supplies(balances, products)),
            journal=next_journal(balances, netting),
            books=books._replace(confirmations=list(self._confirmations(books, efficiencies))),
            stores=stores_of(terms, netting, balances),
        )
        Notices(problem, self._past, balances, netting, terms, self._findings).warn(where)
        return replace(problem, journal=with_archive(problem, balances, terms))

    def left_of(self, whole: Problem) -> Problem:
        products, options_for = self._terms.products, self._terms.routings.options_for
        problem, others = remaining_work(whole, whole.begun_work, options_for), []
        for key, item, (booking,) in self._work_of_closed_orders(whole):
            unit = problem.machines_by_name.get(booking.machine or "")
            op = Operation(*key[:2], item, key[2], booking.pieces, ())
            ways: tuple[Option, ...] = (Option(unit and unit.group, booking.end - booking.start),)
            if op.step in products.routing.get(item, ()):
                ways = options_for(op, op.quantity)
            booking = booking if problem.team_of(booking.crew) else booking._replace(crew=None)
            others.append(as_fact(problem, op._replace(options=ways), booking))
        return replace(problem, spells=(*problem.spells, *others)) if others else problem

    def _work_of_closed_orders(self, problem: Problem) -> Iterator[Work]:
        """Bookings that still hold a machine, or that decide its next setup."""
        journal, living = self._balances.journal, self._terms.products.orders
        work = [one._replace(bookings=problem.begun_work.get(one.key, ())) for one in journal.work]
        has_setups = problem.changeovers or problem.keeping
        last = last_on_machines([*journal.traces, *work]) if has_setups else []
        for one in (*journal.traces, *(one for one in work if one.key[0] not in living)):
            for booking in (booking for booking in one.bookings if booking.basis != BACKFLUSHED):
                alone = one._replace(bookings=(booking,))
                is_known = booking.machine is None or booking.machine in problem.machines_by_name
                if is_known and (booking.end > problem.now or booking.is_running or alone in last):
                    yield alone

    def _confirmations(
        self, books: Books, efficiencies: Mapping[str, float]
    ) -> Iterator[Confirmation]:
        """A step tells about its machine once it has no pieces left, or its order has closed."""
        if (progress := self._past.progress) is None:
            return
        outputs = {
            ((order, one.lot.path), one.booking): one.quantity
            for (order, _), part in self._balances.work.parts.items()
            for one in part.outputs()
        }
        for job in progress.jobs:
            key, is_open = job.op.key, job.rest and job.op.order in self._terms.products.orders
            for one in (one for one in books.work.get(key, ()) if not one.is_running):
                found = Confirmation(key, job.op.item, one, outputs.get((key[:2], one), 0))
                if (
                    one.basis == REPORTED
                    and not is_open
                    and (way := progress.clock.alone(job, one))
                ):
                    efficiency = efficiencies.get(way.machine or "", 1.0)
                    found = found._replace(
                        minutes=way.duration, attended=way.attended, efficiency=efficiency
                    )
                yield found

    def _refuse_unrouted(self, netting: Netting) -> None:
        """Where work orders fall short of a component, its parts go into its parent instead."""
        products = self._terms.products
        for need in (lot.need for lot in netting.lots if lot.quantity and not lot.graph.before):
            if need.item in products.supplied or not products.routing:
                origin, lacking = products.orders[need.order.name][1].origin, plain_number(need.own)
                message = f'"{need.item}" has no routing, and its work orders lack {lacking:,}'
                if need.parent is None:
                    origin.refuse(message)
                origin.warn(f"{message}; no work is planned for those, only their parts")

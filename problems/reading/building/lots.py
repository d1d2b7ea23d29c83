"""The orders' operations: netted against the past, exploded, and less what has begun."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from gast_deap.problems.errors import listing
from gast_deap.problems.material.purchases import amount_text
from gast_deap.problems.model import Operation, OperationKey, Option, Problem, plain_number
from gast_deap.problems.model.history import History
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.requirements import bom_structure
from gast_deap.problems.requirements.explosion import Explosion
from gast_deap.problems.requirements.flat_boms import recipes_of
from gast_deap.problems.requirements.ledger import next_history, work_of_others
from gast_deap.problems.requirements.linking import explode
from gast_deap.problems.requirements.master_data import Products
from gast_deap.problems.requirements.netting import Netting
from gast_deap.problems.requirements.paths import last_name
from gast_deap.problems.requirements.quickest import Quickest
from gast_deap.problems.requirements.remaining import as_fact, remaining_work
from gast_deap.problems.requirements.stores import stores_of
from gast_deap.problems.time.hours import ALWAYS

from .orders import check_milestones
from .past import Past
from .settings import Settings


class Lots:
    def __init__(
        self, shop: Problem, products: Products, settings: Settings, past: Past, context: Context
    ) -> None:
        self._products, self._settings, self._past = products, settings, past
        products.former = past.former_items()
        self._bottom_up = bom_structure.items_bottom_up(products)
        context.findings.raise_faults()
        extents = bom_structure.measure(products, self._bottom_up, shop.machines + shop.members)
        self._size = bom_structure.Size(extents)
        for order, target in products.orders.values():
            self._size.add(order.item, 1, target.origin, f'order "{order.name}"')
        check_milestones(products)
        self._recipes = recipes_of(products, self._bottom_up, extents)
        self._explosion = Explosion(products, self._recipes, settings, context.hours or ALWAYS)
        self._quickest = Quickest(shop, products, self._bottom_up, self._explosion.steps_of)
        self._shop, self._findings = shop, context.findings

    def whole(self, where: str) -> Problem:
        """With an operation for every step of every lot, whether or not it has begun."""
        products, settings, explosion = self._products, self._settings, self._explosion
        history = self._past.history(
            self._net, self._recipes, explosion.options_for, settings, self._findings
        )
        netting = self._net(history, {})
        self._refuse_unrouted(netting)
        operations = explode(explosion, netting, products, settings)
        problem = replace(
            self._shop,
            orders=tuple(explosion.orders),
            work_orders=tuple(explosion.work_orders),
            operations=tuple(operations),
            step_ids=products.step_ids or None,
            material=explosion.material(),
            history=next_history(history, netting, products, settings, self._shop.minutes_per_day),
            stores=stores_of(products, self._recipes, netting, settings),
        )
        self._warn(problem, netting, where)
        return problem

    def left_of(self, whole: Problem) -> Problem:
        problem = remaining_work(whole, whole.begun_work, self._explosion.options_for)
        others = []
        for key, item, (spell,) in work_of_others(problem):
            unit = problem.machines_by_name.get(spell.machine or "")
            op = Operation(*key[:2], item, key[2], spell.pieces, ())
            ways: tuple[Option, ...] = (Option(unit and unit.group, spell.end - spell.start),)
            if op.step in self._products.routing.get(item, ()):
                ways = self._explosion.options_for(op, op.quantity)
            spell = spell if problem.team_of(spell.crew) else spell._replace(crew=None)
            others.append(as_fact(problem, op._replace(options=ways), spell))
        return replace(problem, spells=(*problem.spells, *others)) if others else problem

    def _net(self, history: History, reported: Mapping[OperationKey, int]) -> Netting:
        terms = self._products, self._recipes, self._settings, self._size.copy(), self._quickest
        return Netting(*terms, history, reported).run(self._bottom_up)

    def _refuse_unrouted(self, netting: Netting) -> None:
        """Where work orders fall short of a component, its parts go into its parent instead."""
        for need in netting.notices.unrouted:
            item, origin = need.source.item, self._products.orders[need.order.name][1].origin
            message = (
                f'"{item}" has no routing, and its work orders lack {plain_number(need.planned):,}'
            )
            if need.parent is None:
                origin.refuse(message)
            origin.warn(f"{message}; no work is planned for those, only their parts")

    def _warn(self, problem: Problem, netting: Netting, where: str) -> None:
        notices, warn = netting.notices, self._findings.warn
        done = [f"{lot.need.order.name} {last_name(lot.path)}" for lot in notices.implied]
        done, material = [*self._past.taken_as_done, *done], self._explosion.not_at_hand
        found = [f"the unreported {listing(done, 30)}"] * bool(done)
        if material := sorted([*material, *notices.not_at_hand]):
            found.append(f"the material {listing(material, 30)}, though not at hand")
        if found:
            warn(
                self._past.where or where,
                f"begun steps make these count as done: {'; '.join(found)}",
            )
        amount = partial(amount_text, problem)
        if notices.shelved:
            names = (f"{amount(n.source.item, q)} of {n.order.name}" for n, q in notices.shelved)
            warn(where, f"made but no longer needed, so these count as stock: {listing(names)}")
        if notices.unused:
            names = (f"{amount(n.source.item, q)} of {n.order.name}" for n, q in notices.unused)
            warn(
                where,
                f"drawn for pieces that are no longer needed: {listing(names)}; "
                'add a row to "stock" for what has gone back on the shelf',
            )
        if notices.overdrawn:
            names = (amount(item, quantity) for item, quantity in notices.overdrawn.items())
            warn(
                where,
                f"begun work has drawn more than stock shows, by {listing(names)}; "
                'if the stock was counted anew, set "stock_at"',
            )
        lenders, listed = {loan.order for loan in problem.loans}, self._products.orders
        if taken := [
            one.name
            for one in problem.work_orders
            if one.name in lenders
            and not one.serves
            and one.name in listed
            and listed[one.name][1].origin.has("due")
        ]:
            warn(
                where,
                f"other orders take pieces of {listing(taken)}, so its own due date does not count",
            )
        assert problem.stores
        if low := [
            f"{amount(item, terms.free)} of {plain_number(terms.safety_stock):,}"
            for item, terms in problem.stores.items.items()
            if terms.at_hand is None and terms.free < terms.safety_stock
        ]:
            warn(where, f"the orders leave made items below their safety stock: {listing(low)}")

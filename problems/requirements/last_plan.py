"""The lots of the last plan, on which today's reports are entered."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from gast_deap.problems.model import (
    PATH_SEPARATOR,
    Exact,
    Link,
    Operation,
    OperationKey,
    Order,
    Problem,
    Step,
)
from gast_deap.problems.model.graphs import Circle, predecessors_first
from gast_deap.problems.model.history import IMPLIED, History, KnownLot, Part, Spell, Work

from .begun_work import OptionsFor
from .corrections import corrected_lot, corrected_spare, lots_in, with_draws_passed_on
from .flat_boms import taking_step
from .jobs import Job
from .master_data import Products
from .needs import reaching
from .paths import lot_number, upwards, without_lot

LotKey = tuple[str, str]  # an order and a path


class LastPlan:
    def __init__(self, history: History, products: Products) -> None:
        self._history, self._products = history, products
        self._parts = {(part.order, part.path): part for part in history.parts}
        self.lots = {
            (part.order, lot.path): part.item for part in history.parts for lot in part.lots
        }
        self._work: dict[LotKey, dict[Step, Sequence[Spell]]] = {}
        for (order, path, step), _, spells in history.work:
            self._work.setdefault((order, path), {})[step] = spells

    def add(self, order: str, path: str, item: str, quantity: Exact) -> None:
        """A lot that the record lacks, as it does all those of orders that had not begun."""
        if (order, path) not in self.lots:
            self.lots[order, path], key = item, (order, without_lot(path, item))
            part = self._parts.get(key) or Part(*key, item, (), 0)
            lots = [*part.lots, KnownLot(path, quantity)]
            lots.sort(key=lambda lot: lot_number(lot.path, item))
            planned = part.planned + quantity * self._products.yields.get(item, 1)
            self._parts[key] = part._replace(lots=tuple(lots), planned=planned)

    def problem(self, shop: Problem, options_for: OptionsFor) -> Problem:
        """With an operation for each step of each lot, the predecessors first."""
        products, operations = self._products, list[Operation]()
        successors: list[list[OperationKey]] = []
        borrowers: dict[LotKey, list[OperationKey]] = {}
        for loan in (one for one in self._history.loans if one.for_step is not None):
            key = loan.for_order, loan.for_part, loan.for_step or 0
            borrowers.setdefault(loan[:2], []).extend(self._taking_in(key))
        for part in self._lenders_first(borrowers):
            route = products.route_of(part.item, part.order)
            graph, own = products.graph(route), self._successor(part)
            for lot in part.lots:
                work = self._work.get((part.order, lot.path), {})
                for step in graph.before:
                    total = reaching(lot.quantity, work, step, graph)
                    op = Operation(part.order, lot.path, part.item, step, total, ())
                    op = op._replace(has_own_steps=route != part.item)
                    operations.append(op._replace(options=options_for(op, total)))
                    later = [
                        (*op.key[:2], one) for one in graph.before if step in graph.before[one]
                    ]
                    onward = self._taking_in(own) if own and lot.is_awaited else []
                    successors.append(later or onward + borrowers.get(part[:2], []))
        numbers = {op.key: number for number, op in enumerate(operations)}
        orders = {name: order for name, (order, _) in products.orders.items()}
        gone = {part.order for part in self._parts.values()} - orders.keys()
        return replace(
            shop,
            orders=(*orders.values(), *(Order(name, "", 0, 0, 0) for name in sorted(gone))),
            operations=tuple(
                op.linked([Link(numbers[key], 0.0) for key in dict.fromkeys(own) if key in numbers])
                for op, own in zip(operations, successors, strict=True)
            ),
        )

    def _lenders_first(self, borrowers: Mapping[LotKey, Sequence[OperationKey]]) -> list[Part]:
        parts = sorted(self._parts.values(), key=lambda one: -len(one.path))
        if not borrowers:
            return parts
        places = {(part.order, lot.path): n for n, part in enumerate(parts) for lot in part.lots}
        predecessors: list[list[int]] = [[] for _ in parts]
        for number, part in enumerate(parts):
            for key in (*filter(None, [self._successor(part)]), *borrowers.get(part[:2], ())):
                predecessors[places[key[:2]]].append(number)
        try:
            return [
                parts[number] for number in predecessors_first(range(len(parts)), predecessors)[0]
            ]
        except Circle:  # which the explosion will refuse
            return parts

    def _taking_in(self, key: OperationKey) -> list[OperationKey]:
        order, path, step = key
        graph = self._products.graph(self._products.route_of(self.lots.get(key[:2], ""), order))
        return [(order, path, one) for one in graph.taking_in(step)] if graph.before else []

    def wanted(self) -> dict[OperationKey, Exact]:
        """The good pieces that each part's successor expects, by its first lot's last step."""
        products, found = self._products, {}
        for part in self._parts.values():
            awaited = [lot for lot in part.lots if lot.is_awaited]
            steps = products.graph(products.route_of(part.item, part.order)).lasts
            if awaited and steps and self._successor(part):
                is_whole = all(products.is_in_pieces(part.item, lot.quantity) for lot in awaited)
                planned = part.planned // 1 if is_whole else part.planned
                found[part.order, awaited[0].path, steps[-1]] = planned
        return found

    def shared(self) -> set[LotKey]:
        """Work orders whose pieces do not all go to one step."""
        supply = {one.name: one.quantity for one in self._history.orders if one.is_supply}
        taken = Counter[tuple[object, ...]]()
        for loan in self._history.loans:
            taken[*loan[:4], loan.for_step] += loan.quantity  # type: ignore[assignment]
        whole = {key[0] for key, pieces in taken.items() if pieces >= supply.get(str(key[0]), 0)}
        return {
            key
            for key, item in self.lots.items()
            if key[0] in supply and key[0] not in whole and key[1] == item
        }

    def unplanned(self) -> dict[LotKey, Exact]:
        parts = self._parts.values()
        return {(part.order, lot.path): lot.unplanned for part in parts for lot in part.lots}

    def with_progress(self, jobs: Sequence[Job], draws_as_made: bool) -> History:
        """A lot is firm as far as work on it, or on anything below it, has begun."""
        work = {one.key: one for one in self._history.work}
        work |= {job.op.key: Work(job.op.key, job.op.item, tuple(job.spells)) for job in jobs}
        work = {key: one for key, one in work.items() if one.spells}
        under_way = _with_successors(key[:2] for key in work)
        advanced = _with_successors(
            job.op.key[:2]
            for job in jobs
            if job.gain > 0 and any(one.basis != IMPLIED for one in job.spells)
        )

        lots = lots_in(jobs)

        def updated(order: str, lot: KnownLot) -> KnownLot:
            if steps := lots.get((order, lot.path)):
                lot = corrected_lot(lot, steps, draws_as_made)
            firm = lot.quantity if (order, lot.path) in advanced else lot.firm
            return lot._replace(firm=firm * ((order, lot.path) in under_way))

        def updated_part(part: Part) -> Part:
            last = [job for lot in part.lots for job in lots.get((part.order, lot.path), [])[-1:]]
            return part._replace(
                lots=tuple(updated(part.order, lot) for lot in part.lots),
                spare=tuple(corrected_spare(part.spare, last)),
            )

        before = self._parts.values()
        parts = tuple(with_draws_passed_on(before, list(map(updated_part, before))))
        fed = {(p.order, lot.path): dict(lot.fed) for p in parts for lot in p.lots}
        # A step that is no longer fed gives back what it had borrowed.
        loans = tuple(
            one._replace(
                is_drawn=one.is_drawn and one.for_step in fed.get(one[2:4], [one.for_step])
            )
            for one in self._history.loans
        )
        return self._history._replace(parts=parts, work=tuple(work.values()), loans=loans)

    def _successor(self, part: Part) -> OperationKey | None:
        above = (path for path in upwards(part.path) if path != part.path)
        path = next((path for path in above if (part.order, path) in self.lots), None)
        parent = self.lots.get((part.order, path or ""), "")
        route = self._products.route_of(parent, part.order)
        if path is None or not (firsts := self._products.graph(route).firsts):
            return None
        below = part.path.removeprefix(path + PATH_SEPARATOR)
        names = below, below.partition(PATH_SEPARATOR)[0]
        taking = (taking_step(self._products, route, parent, name) for name in names)
        return part.order, path, next((step for step in taking if step is not None), firsts[0])


def _with_successors(lots: Iterable[LotKey]) -> set[LotKey]:
    return {(order, path) for order, own in set(lots) for path in upwards(own)}

"""What goes into a single order: the rows of ``bom`` that name it, or an export's components."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from gast_deap.problems.model import Exact, Route, Step
from gast_deap.problems.model.rounding import exact
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.exports.nesting import NO_LINES
from gast_deap.problems.reading.exports.odoo_orders import BEGUN, FINISHED, SEPARATOR
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Origin, Products
from gast_deap.problems.schema import fold

from .boms import Extras, Line, lines_of
from .item_units import ItemUnits

_Listed = dict[str, dict[str, list[Line]]]  # by the order's name as it is given, and by parent


class OwnBills:
    def __init__(self, products: Products, extras: Extras) -> None:
        self._products, self._origins = products, dict[tuple[str, str], Origin]()
        self._extras, of_the_bom = extras, products.bom_origins
        products.bom_origins = lambda: (
            {**self._origins, **of_the_bom()} if self._origins else of_the_bom()
        )
        self._usual = {*products.children}  # the items that have a bill for any order
        self._reached: dict[str, dict[str, list[str]]] = {}  # by order: its items' parents
        self._copied: dict[
            Route, str
        ] = {}  # the bills that no rows have replaced, with their items

    def read(self, tables: Iterable[Table], units: ItemUnits, context: Context) -> None:
        """An order's rows replace their parent's bill, wherever in its tree that is."""
        exported, typed = _Listed(), _Listed()
        for table in tables:
            is_exact = "for_order" in table.columns
            for line in lines_of(self._products, table, units, context, is_exact):
                listed, column = (
                    (exported, "for_order") if line.row.has("for_order") else (typed, "order")
                )
                listed.setdefault(line.row.name(column), {}).setdefault(line.parent, []).append(
                    line
                )
        if exported:
            self._read_exported(exported)
        if typed:
            self._read_typed(typed)

    def _read_exported(self, listed: _Listed) -> None:
        """An item without a bill gets its first order's."""
        products = self._products
        unbilled = {item for own in listed.values() for item in own} - products.children.keys()
        for name, (order, _) in products.orders.items():
            head, _ = products.lines[name]
            lines = listed.get(head, {}).get(order.item, [])
            if lines or order.item in unbilled:
                bill = self._replace(order.item, name, lines)
                if order.item in unbilled and not products.bills[order.item]:
                    products.bills[order.item] = {child: n for child, n in bill.items() if n}

    def _read_typed(self, listed: _Listed) -> None:
        """A closed order keeps its bill, since its work may yet be booked."""
        products, unused = self._products, {(name, one) for name in listed for one in listed[name]}
        parents = {parent for _, parent in unused}
        only_own = parents - self._usual - {item for item, _ in products.all_steps()}
        for name, row in products.order_rows.items():
            head, _ = products.lines[name]
            own = listed.get(head, {}) | listed.get(name, {})
            for item in self._tree_of(name, row.order.item, own) if own or only_own else ():
                if item in own:
                    self._replace(item, name, own[item])
                    self._add_steps((item, name), own[item])
                    self._set_parents_apart(item, name)
                    unused -= {(head, item), (name, item)}
                elif item in only_own and name in products.orders:
                    first, *_ = next(bills[item] for bills in listed.values() if item in bills)
                    first.row.fault(
                        f'"{item}" has no routing, and no bill for order "{name}"; give it one. '
                        "If that order buys it, give the rows to its parent instead"
                    )
        self._report(listed, unused)

    def _tree_of(self, name: str, top: str, own: Mapping[str, Sequence[Line]]) -> list[str]:
        """The items that the order needs under its own bills."""
        parents = self._reached[name] = {top: []}
        unseen = [top]
        for item in unseen:
            children = self._products.bill_of(self._products.route_of(item, name)).keys()
            if item in own:
                children = {line.child: None for line in own[item] if line.is_needed}.keys()
            for child in children:
                unseen += () if child in parents else (child,)
                parents.setdefault(child, []).append(item)
        return unseen

    def _set_parents_apart(self, item: str, name: str) -> None:
        """What holds a part with a bill of its own is not the usual item either."""
        above = list(self._reached[name][item])
        for parent in above:
            self._bill_of(parent, name)
            above += (one for one in self._reached[name][parent] if one not in above)

    def _report(self, listed: _Listed, unused: set[tuple[str, str]]) -> None:
        products = self._products
        known = {*products.order_rows, *products.closed, *(h for h, _ in products.lines.values())}
        are_places = all(map(str.isdecimal, listed)) and known.isdisjoint(listed)
        for name, parent in sorted(unused):
            first, *_ = listed[name][parent]
            if are_places and not self._usual:
                first.row.refuse(
                    f'there is no order "{name}"; if that column only numbers the rows, rename it'
                )
            elif name not in known:
                hint = first.row.hint(name, products.orders)
                first.row.warn(f'there is no order "{name}", so its bill is left out{hint}')
            elif name not in products.closed:
                hint = first.row.hint(parent, self._reached.get(name, products.routing))
                first.row.fault(f'item "{parent}" is no part of order "{name}"{hint}')

    def _replace(self, item: str, name: str, lines: Iterable[Line]) -> dict[str, Exact]:
        products, route, bill = self._products, (item, name), self._bill_of(item, name)
        bill.clear()
        products.fixed.pop(route, None)
        self._copied.pop(route, None)
        for line in (line for line in lines if line.is_needed and line.child != NO_LINES):
            each, rounding = line.each
            if rounding and line.child not in products.children.get(item, ()):
                self._extras.margins[item, line.child] = each * rounding
            self._add(route, line.child, each, line.row)
            self._extras.add(products, route, line)
            if (step := line.row.step()) is not None:
                products.own_bill_steps[route, line.child] = step
        return bill

    def _add_steps(self, route: tuple[str, str], lines: Iterable[Line]) -> None:
        """Repeated rows are all needed at the first of their steps."""
        graph, steps = self._products.graph(route), dict[tuple[Route, str], Step]()
        for parent, child, _, _, row in lines:
            if (step := row.step()) is not None and not graph.before:
                row.warn(f'step is ignored: "{parent}" has no routing')
            elif step is not None and step not in graph.before:
                row.fault(f'item "{parent}" has no step {step} to take "{child}" in')
            elif graph.before:
                step = graph.firsts[0] if step is None else step
                steps[route, child] = min(step, steps.get((route, child), step), key=graph.rank)
        self._products.own_bill_steps |= steps

    def link_odoos(self, orders: Iterable[Row], steps: Mapping[str, Sequence[Row]]) -> None:
        """Odoo says which work is still to do, so a begun order has not yet taken that in."""
        products = self._products
        states = {
            name: {row.step(): fold(row.text("odoo_state") or "") for row in rows}
            for name, rows in steps.items()
            if name in products.orders and rows[0].has("odoo_state")
        }
        begun = {name for name, own in states.items() if BEGUN.intersection(own.values())}
        unfinished = products.orders.keys() - {
            name for name, own in states.items() if FINISHED.issuperset(own.values())
        }
        fed: dict[str, set[str]] = {}
        for row in orders:
            if (name := row.name("order")) not in products.orders:
                continue
            listed = [row.name("for"), *row.name("also_for").split(SEPARATOR)]
            served = [one for one in listed if one in products.orders]
            if len(served) > 1 or begun.intersection(served):
                self._feed(name, served, row)
            for one in served if name in unfinished else ():
                fed.setdefault(one, set()).add(products.orders[name][0].item)
        coming = {products.orders[name][0].item for name in unfinished} & products.supplied
        for name in sorted(begun):
            route = products.orders[name][0].item, name
            ahead = [step for step in products.steps(route) if states[name][step] not in BEGUN]
            for child in sorted(coming & self._needs_of(name).keys()):
                if ahead:
                    products.own_bill_steps[route, child] = ahead[0]
                elif child in fed.get(name, ()):
                    del self._bill_of(*route)[child]

    def complete(self) -> None:
        """A copy of an item's bill has that bill's substitutes."""
        substitutes = self._products.substitutes
        for route, item in self._copied.items():
            if item in substitutes:
                substitutes[route] = substitutes[item]

    def _feed(self, name: str, served: Sequence[str], row: Row) -> None:
        """Sources whose bills lack the order's item share its pieces equally."""
        products = self._products
        order, _ = products.orders[name]
        for one in served:
            parent, _ = products.orders[one]
            is_needed = any(order.item in products.below(child) for child in self._needs_of(one))
            if not is_needed and parent.item not in products.below(order.item):
                share = Fraction(order.quantity) / len(served) / parent.quantity
                self._add((parent.item, one), order.item, exact(share), row)

    def _needs_of(self, name: str) -> Mapping[str, Exact]:
        order, _ = self._products.orders[name]
        return self._products.bill_of((order.item, name))

    def _bill_of(self, item: str, name: str) -> dict[str, Exact]:
        """To be changed for this order alone. It begins as a copy of the item's."""
        products, route = self._products, (item, name)
        if route not in products.bills:
            usual = products.bills.setdefault(item, dict(products.children.get(item, {})))
            products.bills[route], self._copied[route] = dict(usual), item
            if item in products.fixed:
                products.fixed[route] = dict(products.fixed[item])
            for child in () if products.has_own_steps(route) else usual:
                if (item, child) in products.bom_steps:
                    products.own_bill_steps[route, child] = products.bom_steps[item, child]
        return products.bills[route]

    def _add(self, route: tuple[str, str], child: str, each: Exact, origin: Origin) -> None:
        (item, _), bill = route, self._bill_of(*route)
        bill[child] = bill.get(child, 0) + each
        self._products.children.setdefault(item, {}).setdefault(child, each)
        self._origins.setdefault((item, child), origin)

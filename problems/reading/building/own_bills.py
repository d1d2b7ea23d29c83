"""What goes into a single order, where an export says that for each order and not for its item."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from gast_deap.problems.model import Exact
from gast_deap.problems.model.rounding import exact
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.exports.nesting import NO_LINES
from gast_deap.problems.reading.exports.odoo_orders import BEGUN, FINISHED, SEPARATOR
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Origin, Products
from gast_deap.problems.schema import fold

from .item_units import ItemUnits


class OwnBills:
    def __init__(self, products: Products) -> None:
        self._products, self._origins = products, dict[tuple[str, str], Origin]()
        of_the_bom = products.bom_origins
        products.bom_origins = lambda: (
            {**self._origins, **of_the_bom()} if self._origins else of_the_bom()
        )

    def read(self, tables: Iterable[Table], units: ItemUnits, context: Context) -> None:
        """An order's rows replace its item's bill. An item without one gets its first order's."""
        products, listed = self._products, dict[tuple[str, str], list[Row]]()
        for row in (row for table in tables for row in context.rows(table)):
            parent = row.item(products.routing, "parent")
            listed.setdefault((parent, row.name("for_order")), []).append(row)
        unbilled = {item for item, _ in listed} - products.children.keys()
        for name, (order, _) in products.orders.items() if listed else ():
            head, _ = products.lines[name]
            rows = listed.get((order.item, head), [])
            if not rows and order.item not in unbilled:
                continue
            bill = self._bill_of(name)
            bill.clear()
            for row in (row for row in rows if row.cell("child") != NO_LINES):
                child = row.item(products.routing, "child")
                amount = units.converted(row, child, row.amount("quantity", 1))
                base = units.converted(row, order.item, row.quantity("per"), "per")
                self._add(name, child, exact(Fraction(amount) / base), row)
                if (step := row.step()) is not None:
                    products.own_bill_steps[(order.item, name), child] = step
            if order.item in unbilled and not products.bills[order.item]:
                products.bills[order.item] = dict(bill)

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
                    del self._bill_of(name)[child]

    def complete(self) -> None:
        """An order with steps of its own, but no bill, has its item's."""
        bills = self._products.bills
        for item, order in self._products.own_routing:
            if item in bills:
                bills.setdefault((item, order), bills[item])

    def _feed(self, name: str, served: Sequence[str], row: Row) -> None:
        """Sources whose bills lack the order's item share its pieces equally."""
        products = self._products
        order, _ = products.orders[name]
        for one in served:
            parent, _ = products.orders[one]
            is_needed = any(order.item in products.below(child) for child in self._needs_of(one))
            if not is_needed and parent.item not in products.below(order.item):
                share = Fraction(order.quantity) / len(served) / parent.quantity
                self._add(one, order.item, exact(share), row)

    def _needs_of(self, name: str) -> Mapping[str, Exact]:
        products = self._products
        item = products.orders[name][0].item
        usual = products.bills.get(item, products.children.get(item, {}))
        return products.bills.get((item, name), usual)

    def _bill_of(self, name: str) -> dict[str, Exact]:
        """To be changed for this order alone. That needs a route of its own."""
        products = self._products
        item = products.orders[name][0].item
        route, usual = (item, name), dict(self._needs_of(name))
        products.bills.setdefault(item, dict(products.children.get(item, {})))
        if route not in products.own_routing and item in products.routing:
            products.own_routing[route] = products.routing[item]
            products.graphs[route] = products.graph(item)
            for child in (one for one in usual if (item, one) in products.bom_steps):
                products.own_bill_steps[route, child] = products.bom_steps[item, child]
        return products.bills.setdefault(route, usual)

    def _add(self, name: str, child: str, each: Exact, origin: Origin) -> None:
        if not child or not each:
            return
        bill, item = self._bill_of(name), self._products.orders[name][0].item
        bill[child] = bill.get(child, 0) + each
        self._products.children.setdefault(item, {}).setdefault(child, each)
        self._origins.setdefault((item, child), origin)

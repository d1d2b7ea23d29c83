"""The table ``by_products``."""

from collections.abc import Container

from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.ratios import ratio_of
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.cells.typos import likely_typos
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Products

from .item_units import ItemUnits


def read_by_products(
    products: Products, table: Table | None, units: ItemUnits, context: Context
) -> list[Row]:
    """Repeated rows add up. Returns the rows, to be checked once all items are known."""
    rows = []
    for row in context.rows(table):
        item, product = row.item(products.routing), row.item(products.routing, "product")
        each = ratio_of(row.amount("quantity"), row.cell("quantity"), row.mark).value
        each = units.converted(row, product, each)
        units.converted(row, item, 1, "per")  # which notes a figure for one unit of the item
        if item and item == product:
            row.fault(f'"{item}" cannot be its own by-product')
        if each and not row.faulty:
            own = products.by_products.setdefault(item, {})
            own[product] = own.get(product, 0) + each
            rows.append(row)
    return rows


def check_by_products(products: Products, rows: list[Row]) -> None:
    if not rows:
        return
    routed: Container[str] = {item for item, _ in products.all_steps()}
    ordered = {row.order.item for row in products.order_rows.values()}
    children = products.all_children()
    used = {*children, *ordered, *products.stock, *products.item_origins, *products.routing}
    bought = dict.fromkeys(child for child in children if child not in products.yielded)
    typos = likely_typos(sorted(products.yielded - used), bought)
    for row in rows:
        item, product = row.item(products.routing), row.item(products.routing, "product")
        if item in products.children and item not in routed:
            row.fault(f'"{item}" is a phantom, and so has no lots; give its parent the by-product')
        elif item not in routed:
            row.fault(f'item "{item}" has no routing{row.hint(item, products.routing)}')
        elif product in typos:
            row.warn(f'nothing uses "{product}"; did you mean "{typos[product]}"?')

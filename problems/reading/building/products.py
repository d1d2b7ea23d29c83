"""Reading what is made and how: the routings and bills of materials, and then the rest."""

from collections.abc import Mapping

from gast_deap.problems.model import ItemTerms
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Products

from .boms import read_bom, warn_of_mistyped_items
from .item_units import ItemUnits
from .items import read_items, read_stock
from .machines import Listed
from .orders import add_milestone, read_orders
from .routings import read_own_steps, read_routing, rows_by_order
from .settings import Settings


def read_products(
    tables: Mapping[str, Table],
    settings: Settings,
    machines: Mapping[str, Listed],
    context: Context,
) -> Products:
    products = Products()
    read_routing(products, tables.get("routing"), machines, context)
    own = rows_by_order(tables.get("operations"), context)
    units = ItemUnits(tables, products, context)
    read_bom(products, tables.get("bom"), units, context, bool(own))
    read_stock(products, tables.get("stock"), units, context)
    read_orders(products, tables, own, settings, units, context)
    read_own_steps(products, own, machines)
    read_items(products, tables.get("items"), settings, units, context)
    for item, unit in units.items():
        products.terms[item] = products.terms.get(item, ItemTerms())._replace(unit=unit)
    if "orders" in tables and ("routing" in tables or own):
        for row in context.rows(tables.get("milestones")):
            add_milestone(products, row, settings)
    warn_of_mistyped_items(products)
    return products

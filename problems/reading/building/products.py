"""Reading what is made and how: the routings and bills of materials, and then the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gast_deap.problems.model import ItemTerms
from gast_deap.problems.model.journal import KnownItem
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.measures import one_piece
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.lot_sizes import LotRule
from gast_deap.problems.requirements.master_data import Products

from .boms import Extras, add_roundings, read_bom, warn_of_mistyped_items
from .by_products import check_by_products, read_by_products
from .for_stock import add_replenishment, read_forecast
from .item_units import ItemUnits
from .items import read_items, read_stock
from .machines import Listed
from .movements import read_movements
from .orders import (
    add_milestone,
    aim_before_breaks,
    read_orders,
    read_statuses,
)
from .own_bills import OwnBills
from .routings import read_own_steps, read_routing, rows_by_order
from .settings import Settings
from .spellings import other_spellings
from .substitutes import add_substitutes, check_substitutes
from .versions import Versions


def _use_whole_pieces(products: Products) -> None:
    for item, terms in products.terms.items():
        piece, rule = one_piece(terms.unit), products.rule_of(item)
        if item in products.routing and (multiple := rule.multiple or piece):
            rounding = products.least_roundings.get(item, 0)
            most = max(rule.most, multiple) if rule.most else 0
            products.lot_rules[item] = LotRule(rule.least, most, multiple, rounding)
        elif piece and not terms.order_multiple and not products.is_made(item):
            products.terms[item] = terms._replace(order_multiple=piece)


def _named_items(
    products: Products, tables: Mapping[str, Table], context: Context
) -> dict[str, None]:
    listed = (row.item(products.routing) for row in context.rows(tables.get("items")))
    in_bills = *products.children, *products.all_children(), *sorted(products.yielded)
    return dict.fromkeys([*products.stock, *products.routing, *in_bills, *listed])


def read_products(
    tables: Mapping[str, Table],
    settings: Settings,
    machines: Mapping[str, Listed],
    known: Sequence[KnownItem],
    context: Context,
) -> Products:
    """``known`` are the items as the last plan had them."""
    products = Products()
    listed = tables.get("orders")
    statuses = read_statuses(listed, settings, context)
    if listed and statuses:
        tables = {
            **tables,
            "orders": replace(listed, rows=[r for r in listed.rows if r[0] not in statuses]),
        }
    if not settings.has_former_defaults:
        everything = {**tables, "orders": listed} if listed else tables
        context.spellings = other_spellings(everything, context.findings)
    versions = Versions(tables, settings.now, context)
    tables = versions.tables
    read_routing(products, tables.get("routing"), machines, context)
    own = rows_by_order(tables.get("operations"), context)
    units = ItemUnits(versions.with_own_bills(), products, known, context)
    extras, is_exact = Extras(), settings.has_former_defaults
    read_bom(products, tables.get("bom"), units, context, bool(own), is_exact, extras)
    by_products = read_by_products(products, tables.get("by_products"), units, context)
    read_stock(products, tables.get("stock"), units, context)
    read_movements(products, tables.get("movements"), units, settings, context)
    for one in () if settings.has_former_defaults else known:
        if one.is_tracked and not products.is_made(one.item):
            products.stock.setdefault(one.item, [])
    read_orders(products, tables, listed, statuses, own, settings, units, context)
    read_own_steps(products, own, machines)
    own_bills = OwnBills(products, extras)
    own_bills.read(versions.own_bills, units, context)
    if "orders" in tables and "for" in tables["orders"].columns:
        own_bills.link_odoos(context.rows(tables["orders"]), own)
    add_roundings(products, extras.margins)
    named = _named_items(products, tables, context) if extras.listings else {}
    add_substitutes(products, extras.listings, named)
    own_bills.complete()
    versions.report(products)
    read_items(products, tables.get("items"), settings, units, context)
    for item, unit in units.items():
        products.terms[item] = products.terms.get(item, ItemTerms())._replace(unit=unit)
    check_substitutes(products, extras.listings, named)
    check_by_products(products, by_products)
    if "orders" in tables and ("routing" in tables or own):
        for row in context.rows(tables.get("milestones")):
            add_milestone(products, row, settings)
        read_forecast(products, tables.get("forecast"), settings, units, context)
    if not settings.has_former_defaults:
        units.refuse_unsettled(products)
        aim_before_breaks(products, context)
        _use_whole_pieces(products)
        add_replenishment(products, settings)
    has_demand = products.forecasts or products.replenished or statuses or products.orders
    if listed and not has_demand and not any(r.amount("quantity", 1) for r in context.rows(listed)):
        context.findings.fault(listed.source, "has no orders")
    warn_of_mistyped_items(products)
    return products

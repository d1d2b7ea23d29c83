"""Odoo's bills and their operations, which name a product's template and not the product."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.reading.cells.numbers import readings
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.schema import Kind, fold

from .tidying import add_column, keep, put, texts_of


class BillName(NamedTuple):
    label: str
    product: str


_NO_BILL = BillName("", "")


def adapt_bill(table: Table, owner: str) -> None:
    """``owner`` becomes the variant where a bill is for one, and the template gets a column."""
    templates = texts_of(table, owner)
    add_column(table, "odoo_template", Kind.NAME, templates)
    for at, variant in enumerate(texts_of(table, "odoo_variant")):
        if variant:
            put(table, at, table.columns[owner].place, variant)
    table.columns.pop("odoo_variant", None)


def name_bills_of_orders(orders: Table, bom: Table) -> None:
    """An import-compatible export gives a bill's ID in place of its name."""
    column = orders.columns.get("odoo_bill")
    if column and "/" in column.header and fold(column.header).endswith("id"):
        bills = _bills_by_id(bom)
        labels = [bills.get(one, _NO_BILL).label for one in texts_of(orders, "odoo_bill")]
        add_column(orders, "bill", Kind.NAME, labels)
        del orders.columns["odoo_bill"]


def adapt_operations(tables: Mapping[str, Table], is_run_mapped: bool, findings: Findings) -> None:
    routing, bom = tables["routing"], tables.get("bom", Table(""))
    if fold(routing.columns["item"].header).startswith(("billofmaterial", "bomid")):
        products = {*texts_of(bom, "odoo_template"), *texts_of(bom, "child")}
        products |= set(texts_of(tables.get("orders", Table("")), "item"))
        _split_bill_names(routing, products, _bills_by_id(bom))
    adapt_bill(routing, "item")
    if not is_run_mapped and "per" not in routing.columns:
        _drop_times_of_lots(routing, bom, "operations" in tables, findings)
    for name in ("odoo_quantity", "odoo_id"):
        routing.columns.pop(name, None)


def bill_shown_as(text: str, products: Collection[str]) -> BillName:
    """A bill shows as its product, or with its reference as ``REF: Product``."""
    reference, colon, product = text.partition(": ")
    is_plain = not colon or text in products or text.startswith("[")
    return BillName("", text) if is_plain else BillName(reference, product)


def _bills_by_id(bom: Table) -> dict[str, BillName]:
    columns = (texts_of(bom, one) for one in ("odoo_bill_id", "bill", "odoo_template"))
    return {
        key: BillName(label, product) for key, label, product in zip(*columns, strict=True) if key
    }


def _split_bill_names(
    routing: Table, products: Collection[str], by_id: Mapping[str, BillName]
) -> None:
    labels = []
    for at, text in enumerate(texts_of(routing, "item")):
        is_id = text in by_id and text not in products
        bill = by_id[text] if is_id else bill_shown_as(text, products)
        labels.append(bill.label)
        put(routing, at, routing.columns["item"].place, bill.product)
    add_column(routing, "bill", Kind.NAME, labels)


def _drop_times_of_lots(routing: Table, bom: Table, has_work: bool, findings: Findings) -> None:
    """An operation's duration is for one piece in Odoo 17, and for the bill's quantity in 19.

    Where orders have their work orders, the plan can do without it.
    """
    routed, doubtful = texts_of(routing, "odoo_template"), set()
    for table, column in ((routing, "odoo_quantity"), (bom, "per")):
        pairs = zip(texts_of(table, "odoo_template"), texts_of(table, column), strict=True)
        doubtful |= {one for one, text in pairs if text and 1 not in readings(text).values()}
    if names := listing(one for one in routed if one in doubtful):
        keep(routing, [one not in doubtful for one in routed])
        (findings.warn if has_work else findings.fault)(
            routing.source,
            f"the operations of {names} cannot be read, since the bill is not for one piece, and "
            f'it depends on Odoo\'s version what "{routing.columns["run"].header}" is then for; '
            'map it to run if it is for one piece, or else add a column "base quantity"',
        )

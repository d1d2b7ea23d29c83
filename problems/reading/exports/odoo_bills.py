"""Odoo's bills and their operations, which name a product's template and not the product."""

from collections.abc import Collection, Mapping

from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.reading.cells.numbers import readings
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.schema import Kind, fold

from .tidying import add_column, put, texts_of


def adapt_bill(table: Table, owner: str) -> None:
    """``owner`` becomes the variant where a bill is for one, and the template gets a column."""
    templates = texts_of(table, owner)
    add_column(table, "odoo_template", Kind.NAME, templates)
    for at, variant in enumerate(texts_of(table, "odoo_variant")):
        if variant:
            put(table, at, table.columns[owner].place, variant)
    table.columns.pop("odoo_variant", None)


def adapt_operations(tables: Mapping[str, Table], is_run_mapped: bool, findings: Findings) -> None:
    routing, bom = tables["routing"], tables.get("bom", Table(""))
    if fold(routing.columns["item"].header).startswith(("billofmaterial", "bomid")):
        products = {*texts_of(bom, "odoo_template"), *texts_of(bom, "child")}
        products |= set(texts_of(tables.get("orders", Table("")), "item"))
        _split_bill_names(routing, products)
    adapt_bill(routing, "item")
    if not is_run_mapped and "per" not in routing.columns:
        _refuse_times_of_lots(routing, bom, findings)
    for name in ("odoo_quantity", "odoo_id"):
        routing.columns.pop(name, None)


def reference_in(bill: str, products: Collection[str]) -> tuple[str, str]:
    """A bill shows as its product, or with its reference as ``REF: Product``."""
    reference, colon, product = bill.partition(": ")
    is_plain = not colon or bill in products or bill.startswith("[")
    return ("", bill) if is_plain else (reference, product)


def _split_bill_names(routing: Table, products: Collection[str]) -> None:
    references = []
    for at, bill in enumerate(texts_of(routing, "item")):
        reference, product = reference_in(bill, products)
        references.append(reference)
        put(routing, at, routing.columns["item"].place, product)
    add_column(routing, "bill", Kind.NAME, references)


def _refuse_times_of_lots(routing: Table, bom: Table, findings: Findings) -> None:
    """An operation's duration is for one piece in Odoo 17, and for the bill's quantity in 19."""
    routed = set(texts_of(routing, "odoo_template"))
    doubtful = [
        product
        for table, column in ((routing, "odoo_quantity"), (bom, "per"))
        for product, text in zip(
            texts_of(table, "odoo_template"), texts_of(table, column), strict=True
        )
        if product in routed and text and 1 not in readings(text).values()
    ]
    if doubtful:
        findings.fault(
            routing.source,
            f"the bills of {listing(doubtful)} are for more or less than one piece, and it depends "
            f'on Odoo\'s version what "{routing.columns["run"].header}" is then for; map it to run '
            'if it is for one piece, or else give the quantity in a column "base quantity"',
        )

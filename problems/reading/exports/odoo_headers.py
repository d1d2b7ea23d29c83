"""The headers of Odoo's exports: its labels, or its field names in an import-compatible export."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from gast_deap.problems.reading.files.grids import TITLE_ROWS, NumberedRows
from gast_deap.problems.schema import fold

from .erp_headers import group_of
from .headers import WIDEST, Mapped

MODELS = {
    "mrp.production": "orders",
    "mrp.workorder": "operations",
    "mrp.bom": "bom",
    "mrp.routing.workcenter": "routing",
    "stock.quant": "stock",
}
# A related record may be exported by any of these. The first that is there is read.
_NAMED_BY = ("", "Display Name", "Name", "Internal Reference", "default_code", "External ID", "ID")


class OdooExport(NamedTuple):
    """``columns`` has Odoo's headers for each of ours, the best first.

    The columns ``signs`` must all be there, and with them one header of ``proof``.
    """

    table: str
    columns: Mapping[str, str]
    signs: tuple[str, ...]
    proof: str
    unneeded: str = ""
    is_nested: bool = False  # then all other headers belong to another table


def _under(prefixes: str, columns: Mapping[str, str]) -> dict[str, str]:
    return {
        name: ", ".join(
            f"{prefix}/{one}" for one in own.split(", ") for prefix in prefixes.split(", ")
        )
        for name, own in columns.items()
    }


_ID = "Database ID, ID, External ID"
_UNIT = "Unit, Unit of Measure, Product Unit of Measure, UoM, product_uom_id, product_uom, uom_id"
_APPLIES = "Apply on Variants, bom_product_template_attribute_value_ids"
_ORDER = {
    "order": "Reference, name",
    "item": "Product, product_id",
    "quantity": "Quantity To Produce, product_qty, Quantity",
    "unit": _UNIT,
    "due": "Deadline, date_deadline",
    "for": "Source, origin, Source Document",
    "odoo_state": "State, Status",
    "odoo_bill": "Bill of Material, bom_id",
}
_WORK_ORDER = {
    "step": "Sequence",
    "description": "Work Order, name, Operation, operation_id",
    "machine": "Work Center, workcenter_id",
    "work": "Expected Duration, duration_expected",
    "odoo_id": "ID, External ID, Database ID",
    "odoo_state": "Status, state",
    "odoo_start": "Start, Start Date, date_start, Planned Date",
    "odoo_end": "End, End Date, date_finished",
}
_COMPONENT = {
    "child": "Product, product_id",
    "quantity": "Quantity To Consume, To Consume, Demand, product_uom_qty, should_consume_qty",
    "unit": _UNIT,
    "odoo_state": "Status, state",
}
_BILL = {
    "bill": "Reference, code",
    "is_active": "Active",
    "odoo_bill_id": _ID,
    "odoo_variant": "Product Variant, product_id",
    "odoo_rank": "Sequence",
}
_BILL_LINE = {
    "child": "Component, product_id, Product",
    "quantity": "Quantity, product_qty",
    "unit": _UNIT,
    "odoo_applies": _APPLIES,
}
_OPERATION = {
    "step": "Sequence",
    "description": "Operation, name",
    "machine": "Work Center, workcenter_id",
    "run": "Duration, time_cycle, Manual Duration, Default Duration, time_cycle_manual",
    "odoo_id": _ID,
    "odoo_applies": _APPLIES,
}
_TEMPLATE = "Product, product_tmpl_id"
_COMPONENTS = _under("Components, move_raw_ids", _COMPONENT)
_WORK_ORDERS = _under("Work Orders, workorder_ids", _WORK_ORDER)
_BILL_LINES = _under("BoM Lines, bom_line_ids", _BILL_LINE)
_OPERATIONS = _under("Operations, operation_ids", _OPERATION)
_OF_ORDERS = ("order", "item", "quantity")
_NOT_NEEDED_OF_ORDERS = (
    "Start, date_start, End, date_finished, Scheduled Date, Responsible, user_id, "
    "Component Status, MO Readiness, Activities, Next Activity, Expected Duration, Real Duration"
)
EXPORTS = (
    OdooExport(
        "orders",
        _ORDER,
        _OF_ORDERS,
        f"product_qty, {_WORK_ORDERS['work']}, {_COMPONENTS['child']}",
        _NOT_NEEDED_OF_ORDERS,
    ),
    OdooExport(
        "orders",
        _ORDER,
        (*_OF_ORDERS, "odoo_state"),
        "Quantity To Produce, Source, Component Status",
        _NOT_NEEDED_OF_ORDERS,
    ),
    OdooExport(
        "orders", _ORDER, (*_OF_ORDERS, "for"), "Quantity To Produce", _NOT_NEEDED_OF_ORDERS
    ),
    OdooExport(
        "operations",
        {"order": _ORDER["order"], **_WORK_ORDERS},
        ("order", "work"),
        _WORK_ORDERS["work"],
        is_nested=True,
    ),
    OdooExport(
        "operations",
        {"order": "Manufacturing Order, Manufacturing Order/Reference, production_id"}
        | _WORK_ORDER,
        ("order", "work"),
        _WORK_ORDER["work"],
        "Product, product_id, Real Duration, duration, Quantity To Be Produced, qty_remaining",
    ),
    OdooExport(
        "components",
        {
            "for_order": _ORDER["order"],
            "parent": _ORDER["item"],
            "per": _ORDER["quantity"],
            "per_unit": _UNIT,
            **_COMPONENTS,
        },
        ("for_order", "parent", "per", "child"),
        _COMPONENTS["child"],
        is_nested=True,
    ),
    OdooExport(
        "bom",
        {
            "parent": _TEMPLATE,
            "per": "Quantity, product_qty",
            "per_unit": _UNIT,
            **_BILL,
            **_BILL_LINES,
        },
        ("parent", "child"),
        _BILL_LINES["child"],
        "BoM Type, type",
    ),
    OdooExport(
        "routing",
        {"item": _TEMPLATE, "odoo_quantity": "Quantity, product_qty", **_BILL, **_OPERATIONS},
        ("item", "machine"),
        _OPERATIONS["run"],
        f"BoM Type, type, {_UNIT}",
    ),
    OdooExport(
        "routing",
        {"item": "Bill of Material, bom_id", "is_active": "Active", **_OPERATION},
        ("item", "machine"),
        _OPERATION["run"],
        "Duration Computation, time_mode",
    ),
    OdooExport(
        "stock",
        {
            "item": "Product, product_id",
            "quantity": "Inventoried Quantity, inventory_quantity_auto_apply, On Hand Quantity, "
            "On Hand, Quantity",
            "unit": _UNIT,
            "odoo_location": "Location, location_id",
            "odoo_reserved": "Reserved Quantity, Reserved",
        },
        ("item", "quantity"),
        "Inventoried Quantity, inventory_quantity_auto_apply, location_id, Reserved Quantity",
        "Lot/Serial Number, lot_id, Package, package_id, Available Quantity",
    ),
)


def table_named(stem: str) -> str | None:
    """Odoo names an export for its model: ``Work Order (mrp.workorder)``, or ``mrp.workorder``."""
    named = (table for model, table in MODELS.items() if stem == model or f"({model})" in stem)
    return next(named, None)


def headers_in(rows: NumberedRows, table: str) -> Mapped:
    """Empty unless the rows are Odoo's export of that table, or have it nested."""
    exports = [one for one in EXPORTS if one.table == table]
    proofs = [set(_spellings(one.proof)) for one in exports]
    for _, cells in rows[:TITLE_ROWS] if exports else ():
        present = {fold(cell[:200]): cell for cell in cells[:WIDEST] if isinstance(cell, str)}
        for export, proof in zip(exports, proofs, strict=True):
            if proof & present.keys() and (mapped := _mapped(export, present)):
                return mapped
    return {}


@cache
def _spellings(headers: str) -> tuple[str, ...]:
    """Folded, and the best first. ``Product/ID`` folds to the same as ``product_id``."""
    listed = [fold(header) for header in headers.split(", ") if header]
    return tuple(header + fold(ending) for ending in _NAMED_BY for header in listed)


def _mapped(export: OdooExport, present: Mapping[str, str]) -> Mapped:
    found: dict[str, str] = {}
    for name, headers in export.columns.items():
        own = [one for one in _spellings(headers) if one in present and one not in found]
        if name == "odoo_variant":  # and not the ID of the template
            own = [one for one in own if not present[one].startswith("Product/")]
        found |= dict.fromkeys(own, "") | dict.fromkeys(own[:1], name)
    if not set(export.signs) <= set(found.values()):
        return {}
    unneeded = set(_spellings(f"{export.unneeded}, {_ID}, Company, company_id"))
    for folded, text in present.items():
        if export.is_nested or folded in unneeded or _is_of_another_record(text):
            found.setdefault(folded, "")
    return {folded: (name, "") for folded, name in found.items() if folded}


def _is_of_another_record(header: str) -> bool:
    is_nested = group_of(header) in ("operations of orders", "components")
    return is_nested or header.count("/") > 1 or header.casefold().endswith("/id")

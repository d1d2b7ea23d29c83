"""Odoo's exports of manufacturing orders, work orders, bills and quants, as our tables."""

import re
from collections.abc import Mapping, Sequence

from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.reading.cells.numbers import readings
from gast_deap.problems.reading.files.grids import (
    TITLE_ROWS,
    Cells,
    Column,
    Table,
    cell_at,
    column_of,
    is_blank,
)
from gast_deap.problems.schema import TABLES, Kind, fold

from .equal_steps import tell_apart
from .headers import Mapped
from .tidying import add_column, put

MODELS = {
    "mrp.production": "orders",
    "mrp.workorder": "operations",
    "mrp.bom": "bom",
    "stock.quant": "stock",
}
_UNIT = "Unit, Unit of Measure, Product Unit of Measure, product_uom_id, uom_id"
# For each of our columns: Odoo's labels, and then its field. "" has what we know and do not need.
_HEADERS = {
    "orders": {
        "order": "Reference, name",
        "item": "Product, product_id",
        "quantity": "Quantity To Produce, product_qty",
        "unit": _UNIT,
        "due": "Deadline, date_deadline",
        "for": "Source, origin",
        "odoo_state": "State, Status",
        "odoo_bill": "Bill of Material, bom_id",
        "": "ID, Start, date_start, End, date_finished, Responsible, user_id, Company, company_id, "
        "Component Status, Activities",
    },
    "operations": {
        "order": "Manufacturing Order, production_id",
        "step": "Sequence",
        "description": "Work Order, name",
        "machine": "Work Center, workcenter_id",
        "work": "Expected Duration, duration_expected",
        "odoo_id": "ID, External ID",
        "odoo_state": "Status, state",
        "odoo_start": "Start, Planned Date, date_start",
        "odoo_end": "End, date_finished",
        "": "Product, product_id, Real Duration, duration, Quantity To Be Produced, qty_remaining",
    },
    "bom": {
        "parent": "Product, product_tmpl_id",
        "per": "Quantity, product_qty",
        "per_unit": _UNIT,
        "odoo_bill": "Reference, code",
        "child": "BoM Lines/Component, bom_line_ids/product_id",
        "quantity": "BoM Lines/Quantity, bom_line_ids/product_qty",
        "unit": "BoM Lines/Unit, BoM Lines/Product Unit of Measure, bom_line_ids/product_uom_id",
        "": "ID, BoM Type, type, Sequence, Company, company_id, bom_line_ids/id",
    },
    "stock": {
        "item": "Product, product_id",
        "quantity": "Inventoried Quantity, inventory_quantity_auto_apply",
        "unit": _UNIT,
        "odoo_location": "Location, location_id",
        "odoo_reserved": "Reserved Quantity",
        "": "ID, Lot/Serial Number, lot_id, Package, package_id, Company, company_id",
    },
}
# Any one of these sets of headers shows that a table is Odoo's.
_SIGNS = {
    "orders": [
        {"reference", "quantitytoproduce", "source"},
        {"reference", "quantitytoproduce", "state"},
        {"name", "productid", "productqty"},
    ],
    "operations": [
        {"manufacturingorder", "expectedduration"},
        {"productionid", "durationexpected"},
    ],
    "bom": [{"product", "bomlinescomponent"}, {"producttmplid", "bomlineidsproductid"}],
    "stock": [
        {"inventoriedquantity"},
        {"locationid", "productid"},
        {"location", "product", "reservedquantity"},
    ],
}
_CLOSED = {"done", "finished", "cancel", "cancelled", "canceled"}
_OPEN = {
    "draft",
    "confirmed",
    "toclose",
    "todo",
    "blocked",
    "ready",
    "pending",
    "waiting",
    "inprogress",
    "progress",
}
_ELSEWHERE = re.compile(
    r"(partners?( locations)?|virtual locations|vendors|customers|production|scrap|"
    r"inventory adjustment|(physical locations/)?inter-\w+ transit)(/|$)",
    re.IGNORECASE,
)


def table_named(stem: str) -> str | None:
    """Odoo puts the model into an export's name, as in ``Work Order (mrp.workorder)``."""
    return next((table for model, table in MODELS.items() if f"({model})" in stem), None)


def headers_in(rows: Sequence[tuple[int, Cells]], table: str) -> Mapped:
    """Empty unless the table is Odoo's."""
    for _, cells in rows[:TITLE_ROWS] if table in _SIGNS else ():
        present = {fold(cell) for cell in cells[:200] if isinstance(cell, str)}
        if any(sign <= present for sign in _SIGNS[table]):
            listed = _HEADERS[table].items()
            return {fold(one): (name, "") for name, own in listed for one in own.split(", ")}
    return {}


def mark_bills(bom: Table) -> None:
    """Only a bill's first line has its head. This tells the bills apart, and fills it down."""
    if "parent" not in bom.columns or not fold(bom.columns["child"].header).startswith("bomline"):
        return
    heads, children = _texts(bom, "parent"), _texts(bom, "child")
    is_filled_down = all(heads) and len(set(zip(heads, children, strict=True))) == len(heads)
    codes, marks = _texts(bom, "odoo_bill"), list[object]()
    for (number, _), head, code in zip(bom.rows, heads, codes, strict=True):
        marks.append((0 if is_filled_down else number, code) if head or not marks else marks[-1])
    add_column(bom, "odoo_bill", Kind.ANY, marks)
    places = [bom.columns[one].place for one in ("parent", "per", "per_unit") if one in bom.columns]
    for at, place in (
        (at, place) for at in range(1, len(heads)) for place in places if not heads[at]
    ):
        put(bom, at, place, cell_at(bom.rows[at - 1][1], place))


def adapt(tables: dict[str, Table], findings: Findings) -> None:
    orders, steps = tables.get("orders"), tables.get("operations")
    closed: set[str] = set()
    if orders and "odoo_state" in orders.columns:
        closed = set(_texts(orders, "order"))
        _keep(orders, [state not in _CLOSED for state in _states(orders, findings)])
        closed -= set(_texts(orders, "order"))
        if closed:
            findings.note(
                orders.source, f"finished or cancelled, and left out: {listing(sorted(closed))}"
            )
    if (
        orders
        and "for" in orders.columns
        and fold(orders.columns["for"].header) in ("source", "origin")
    ):
        _read_sources(orders)
    if (
        steps
        and "work" in steps.columns
        and fold(steps.columns["work"].header) in ("expectedduration", "durationexpected")
    ):
        _read_work_orders(tables, steps, closed, findings)
    if (bom := tables.get("bom")) and "odoo_bill" in bom.columns:
        _choose_bills(bom, orders, findings)
    if stock := tables.get("stock"):
        _read_quants(stock, findings)


def _texts(table: Table, name: str) -> list[str]:
    cells = (
        column_of(table, table.columns[name].place)
        if name in table.columns
        else [None] * len(table.rows)
    )
    return ["" if is_blank(cell) or cell is False else str(cell).strip() for cell in cells]


def _keep(table: Table, is_kept: Sequence[bool]) -> None:
    table.rows = [row for row, keeps in zip(table.rows, is_kept, strict=True) if keeps]


def _states(table: Table, findings: Findings) -> list[str]:
    texts = _texts(table, "odoo_state")
    for (number, _), text in zip(table.rows, texts, strict=True):
        if text and fold(text) not in _CLOSED | _OPEN and not fold(text).startswith("waitingfor"):
            message = f'the state "{text[:40]}" is none that we know; export it in English'
            findings.fault(f"{table.source}, row {number}", message)
    return list(map(fold, texts))


def _read_sources(orders: Table) -> None:
    """Every manufacturing order is supply. Its source may also be a sale, or a list."""
    names = set(_texts(orders, "order"))
    sources = ([text, *re.split(r"\s*,\s*| - ", text)] for text in _texts(orders, "for"))
    served = [next((one for one in own if one in names), "stock") for own in sources]
    add_column(orders, "for", Kind.NAME, served)


def _read_work_orders(
    tables: dict[str, Table], steps: Table, closed: set[str], findings: Findings
) -> None:
    if "step" not in steps.columns:
        add_column(steps, "step", Kind.NUMBER, [1] * len(steps.rows))
    tell_apart(steps, "order")
    pairs = zip(_texts(steps, "order"), _states(steps, findings), strict=True)
    _keep(steps, [order not in closed and not state.startswith("cancel") for order, state in pairs])
    orders = tables.get("orders")
    items = (
        dict(zip(_texts(orders, "order"), _texts(orders, "item"), strict=True)) if orders else {}
    )
    if begun := _progress_in(steps, items, findings):
        listed = tables.setdefault("progress", begun)
        listed.more += () if listed is begun else (begun,)
    if orders and "routing" not in tables:
        _add_bare_orders(steps, orders, findings)


def _progress_in(steps: Table, items: Mapping[str, str], findings: Findings) -> Table | None:
    """The end of a running work order is only Odoo's plan."""
    rows, states = [], _states(steps, findings)
    names = ("order", "step", "machine", "odoo_start", "odoo_end")
    for (number, cells), state in zip(steps.rows, states, strict=True):
        if state in ("done", "finished", "inprogress", "progress"):
            own = (steps.columns.get(name) for name in names)
            order, step, machine, start, end = (one and cell_at(cells, one.place) for one in own)
            start = start or end or 0
            end = (end or start) if state in _CLOSED else None
            rows.append(
                (number, (order, items.get(str(order).strip(), "?"), step, machine, start, end))
            )
    fields = TABLES["progress"]
    columns = {
        name: Column(at, name, "", fields[name].kind, False)
        for at, name in enumerate([*fields][:6])
    }
    return Table(steps.source, columns, rows, steps.separator) if rows else None


def _add_bare_orders(steps: Table, orders: Table, findings: Findings) -> None:
    known = set(_texts(steps, "order"))
    if bare := [name for name in _texts(orders, "order") if name and name not in known]:
        findings.warn(
            steps.source, f"has no work order for {listing(bare)}, which so takes no time"
        )
        columns = {
            name: Column(at, name, "", field.kind, False)
            for at, (name, field) in enumerate([*TABLES["operations"].items()][:3])
        }
        steps.more += (Table(steps.source, columns, [(0, (name, 0, 0)) for name in bare]),)


def _choose_bills(bom: Table, orders: Table | None, findings: Findings) -> None:
    """An order uses one. A bill with a reference shows as ``REF: Product``."""
    marks = column_of(bom, bom.columns["odoo_bill"].place)
    bills: dict[str, dict[object, int]] = {}
    for (number, _), product, mark in zip(bom.rows, _texts(bom, "parent"), marks, strict=True):
        bills.setdefault(product, {}).setdefault(mark, number)
    named: dict[str, set[str]] = {}
    for item, bill in (
        zip(_texts(orders, "item"), _texts(orders, "odoo_bill"), strict=True) if orders else ()
    ):
        named.setdefault(item, set()).update(
            [bill.partition(": ")[0] * (": " in bill)] * bool(bill)
        )
    chosen = {
        product: _bill_for(bom, product, own, named.get(product, set()), findings)
        for product, own in bills.items()
    }
    _keep(
        bom,
        [
            chosen[product] == mark
            for product, mark in zip(_texts(bom, "parent"), marks, strict=True)
        ],
    )


def _bill_for(
    bom: Table, product: str, bills: Mapping[object, int], codes: set[str], findings: Findings
) -> object:
    fitting = [mark for mark in bills if isinstance(mark, tuple) and mark[1] in codes]
    chosen = next(iter(fitting or bills))
    where = f"{bom.source}, row {bills[chosen]}"
    if len(bills) > 1 and len(codes) > 1:
        findings.fault(
            where, f'the orders for "{product}" use different bills, but an item can have only one'
        )
    elif len(bills) > 1 and len(fitting) != 1:
        findings.warn(
            where,
            f'"{product}" has {len(bills)} bills, of which this one is used; '
            "delete it if another is meant",
        )
    return chosen


def _read_quants(stock: Table, findings: Findings) -> None:
    places = _texts(stock, "odoo_location")
    if elsewhere := [place for place in places if _ELSEWHERE.match(place)]:
        findings.warn(
            stock.source,
            f"these locations are not the shop's, and are left out: {listing(elsewhere)}",
        )
        _keep(stock, [not _ELSEWHERE.match(place) for place in places])
    pairs = zip(_texts(stock, "item"), _texts(stock, "odoo_reserved"), strict=True)
    if reserved := [item for item, amount in pairs if any(readings(amount).values())]:
        findings.warn(
            stock.source,
            f"reserved stock counts as on hand, and is given out anew: {listing(reserved)}; "
            "take off any that is reserved for a delivery",
        )

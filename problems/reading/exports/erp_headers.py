"""Headers of ERP exports, and the further columns that only exports have.

They follow the field labels of Odoo, ERPNext, SAP and Business Central, and count only where no
column has one of our own names or their plain synonyms. In each list the first is preferred.
"""

import re
import unicodedata

from gast_deap.problems.reading.cells.numbers import unit_minutes
from gast_deap.problems.schema import Field, Kind, fold

_ITEM = (
    "material number, item to manufacture, production item, source no, product variant, "
    "internal reference, default code, product id, matnr, artikel, artikelnummer"
)
_MACHINE = (
    "work center no, work centre no, machine center no, workcenter id, work ctr, workstation name, "
    "workstation type, arbpl, arbeitsplatz, maschine"
)
_STEP = (
    "operation/activity, operation number, activity, opac, sequence id, sequence no, vornr, "
    "vorgang, idx"
)
_ORDER = (
    "production order, prod order no, manufacturing order, order reference, sales document, "
    "document no, reference, aufnr, auftrag"
)
_PLACED = {"order": _ORDER, "part": _ITEM, "step": _STEP, "machine": _MACHINE}
EXPORTED = {
    "orders": {
        "order": f"{_ORDER}, id, name, no",
        "item": f"{_ITEM}, no",
        "quantity": (
            "outstanding quantity, open quantity, ordered quantity, qty ordered, quantity ordered, "
            "quantity to produce, qty to manufacture, qty to produce, product qty, "
            "product uom qty, total order quantity, target qty, target quantity, menge, ordered qty"
        ),
        "due": (
            "basic finish date, basic fin date, expected delivery date, date deadline, "
            "commitment date, shipment date, promised delivery date, requested delivery date, "
            "required by, required date, liefertermin"
        ),
        "status": (
            "order status, system status, work order status, state, document status, systemstatus"
        ),
    },
    "routing": {
        "item": f"{_ITEM}, routing no, bill of material, bom",
        "step": _STEP,
        "machine": _MACHINE,
        "setup": "set up time, machine setup, rüstzeit",
        "run": "run time per unit, time per piece, stückzeit",
        "wait": "wait time",
        "description": "operation short text, operation description, operation name",
    },
    "bom": {
        "parent": (
            "parent item no, parent no, parent material, header material, production bom no, "
            "product, item, material, material number, product variant"
        ),
        "child": (
            "component number, component no, bom component, component code, child item no, "
            "item code, no, item no, part number, part no, item, part, material, product, idnrk"
        ),
        "quantity": (
            "component quantity, comp qty, component qty, qty per parent, product qty, menge"
        ),
    },
    "machines": {"machine": f"{_MACHINE}, no", "count": "job capacity, production capacity"},
    "items": {
        "item": f"{_ITEM}, no",
        "lead_time": "lead time calculation, planned deliv time, planned delivery time, "
        "delivery lead time",
    },
    "stock": {
        "item": f"{_ITEM}, no",
        "quantity": (
            "quantity on hand, on hand quantity, actual qty, unrestricted, inventory, bestand"
        ),
        "available": "expected receipt date, expected arrival",
        "location": "location code, warehouse, storage location, location name",
    },
    "downtime": {"machine": _MACHINE, "from": "from time, date from", "to": "to time, date to"},
    "progress": {**_PLACED, "quantity": "completed qty, total completed qty, output quantity"},
    "pins": _PLACED,
}
# Synonyms that an export may use for something else, and that give way to its own headers.
VAGUE = {"amount", "units", "sequence", "seq", "operation", "op", "lotsize", "name", "lead"}
# The export gives these in a unit that its header does not show.
IMPLIED_UNITS = {
    "planneddelivtime": "cd",
    "planneddeliverytime": "cd",
    "deliveryleadtime": "cd",
    "leadtimecalculation": "cd",
}
# Odoo puts these before a line's field, as in "BoM Lines/Component"; ERPNext puts them in brackets.
_GROUPS = {
    fold(spelling): group
    for group, spellings in {
        "lines of bills": "BoM Lines, bom_line_ids, BOM Item",
        "lines of orders": "Order Lines, order_line, Sales Order Item",
        "lines": "Items",
        "operations": "Operations, operation_ids, BOM Operation",
        "operations of orders": "Work Orders, workorder_ids, Work Order Operation",
        "components": "Components, move_raw_ids, Required Items, Work Order Item",
        "others": "Exploded Items, Scrap Items, BOM Explosion Item, BOM Scrap Item",
    }.items()
    for spelling in spellings.split(",")
}
_OWN_GROUPS = {
    "orders": ("lines of orders", "lines"),
    "bom": ("lines of bills", "lines", "components"),
    "routing": ("operations",),
    "operations": ("operations", "operations of orders"),
    "components": ("components",),
}
_IN_BRACKETS = re.compile(r"(?P<field>.+)\((?P<group>[\w ]+)\)")


def split_group(header: str) -> tuple[str | None, str]:
    """The kind of line that a header belongs to, if any, and the field of that line."""
    text = unicodedata.normalize("NFKC", header.strip()[:200])
    owner, _, rest = text.partition("/")
    if rest and fold(owner) in _GROUPS and not unit_minutes(rest, 1):  # "items/h" is a rate
        path = rest.split("/")
        is_named = fold(path[-1]) in ("name", "displayname", "internalreference")
        return _GROUPS[fold(owner)], path[0] if is_named else rest
    match = _IN_BRACKETS.fullmatch(text)
    if match and fold(match["group"]) in _GROUPS:
        return _GROUPS[fold(match["group"])], match["field"]
    return None, text


def group_of(header: str) -> str | None:
    group, _ = split_group(header)
    return group


def line_of(header: str, table: str) -> bool:
    """Whether it is a header of the lines that are this table's rows."""
    return group_of(header) in _OWN_GROUPS.get(table, ("lines of orders", "lines"))


def _unit_of(*names: str) -> Field:
    endings = ("unit", "uom", "unit of measure", "unit of meas code")
    return Field(Kind.NAME, ", ".join(f"{name} {end}" for name in names for end in endings))


def _of_odoo(*names: str) -> dict[str, Field]:
    return {f"odoo_{name}": Field(Kind.ANY) for name in names}


def _of_versions(kind: str, *versions: str) -> dict[str, Field]:
    """``bill`` names a bill with its operations. A ``version`` is of the one or of the other."""
    own = ", ".join(f"{kind} {word}" for word in ("version", "revision", "alternative"))
    return {
        "bill": Field(Kind.NAME),
        "version": Field(
            Kind.NAME, ", ".join(["version code, version no, production version", own, *versions])
        ),
        "active_version": Field(Kind.NAME, "active version code"),
        "is_default": Field(Kind.NAME, f"default, default {kind}"),
        "is_active": Field(Kind.NAME, "active"),
        "status": Field(Kind.NAME, f"version status, {kind} status, document status, docstatus"),
        "starting_date": Field(Kind.DATE, "version starting date"),
        **_of_odoo("template", "variant", "applies", "rank", "bill_id"),
    }


_DATE = {"date": Field(Kind.DATE)}
HELPERS = {
    "routing": {
        "setup_unit": _unit_of("setup", "setup time"),
        "run_unit": _unit_of("run", "run time", "processing time", "machine time"),
        "transfer_unit": _unit_of("transfer", "move time"),
        "wait_unit": _unit_of("wait", "wait time"),
        "time_unit": _unit_of("time"),
        "per": Field(Kind.NUMBER, "base quantity, base qty, bmsch"),
        "is_fixed": Field(Kind.NAME),
        **_of_versions("routing", "alternative routing, group counter, plnal"),
        **_of_odoo("id", "quantity"),
    },
    "orders": {
        "bill": Field(Kind.NAME, "bom no, bom version, production bom version code"),
        "also_for": Field(Kind.NAME),
        **_of_odoo("state", "bill"),
    },
    "operations": _of_odoo("id", "state", "start", "end"),
    "bom": {
        "level": Field(Kind.NAME, "explosion level, bom level, lvl, lev, indent, stufe"),
        "per": Field(Kind.NUMBER, "base quantity, base qty"),
        "per_unit": Field(Kind.NAME, "base quantity unit"),
        "for_order": Field(Kind.NAME),  # as ``order``, for an export's components
        "quantity_per_lot": Field(Kind.NUMBER, "qty per lot, quantity lot, qty lot"),
        **_of_versions("bom", "alternative bom, alt bom, alternative, stlal, bom id"),
        **_of_odoo("state"),
    },
    # The columns of buying.csv, whose rows are open purchases.
    "stock": {
        "need": Field(Kind.TIME),
        "order_by": Field(Kind.ANY),
        "orders": Field(Kind.ANY),
        "location": Field(Kind.NAME),
        "special_stock": Field(Kind.NAME, "special stock indicator, sobkz"),
        **_of_odoo("location", "reserved"),
    },
    "items": {"lead_time_unit": _unit_of("lead time")},
    "downtime": _DATE,
    "progress": _DATE,
    "pins": _DATE,
}
# These say which version counts. Without versions they say something else, such as which of a
# step's machines is the usual one.
OF_VERSIONS = {
    "routing": ("is_default", "status", "starting_date", "active_version"),
    "bom": ("status", "starting_date", "active_version"),
}
# Headers that have one meaning only beside some others.
BESIDE = {
    "routing": [
        ({"no", "type"}, {"no": "machine"}),
        ({"operationno", "runtime", "type"}, {"lotsize": "per"}),
        (
            {"workstation", "quantity", "fixedtime"},
            {
                "operationtime": "run",
                "timeinmins": "run",
                "quantity": "per",
                "fixedtime": "is_fixed",
            },
        ),
        ({"workcenter", "basequantity", "machine"}, {"machine": "run"}),
        ({"id", "isdefault", "workstation", "item"}, {"id": "bill"}),
        ({"bom", "item"}, {"bom": "bill"}),
    ],
    "orders": [
        ({"sourceno"}, {"no": "order"}),
        ({"documentno"}, {"no": "item"}),
        ({"quantity", "outstandingquantity"}, {"outstandingquantity": "quantity", "quantity": ""}),
        ({"id", "itemtomanufacture"}, {"id": "order", "itemtomanufacture": "item"}),
        ({"name", "productionitem"}, {"name": "order", "productionitem": "item"}),
    ],
    "bom": [
        ({"material", "item", "component"}, {"material": "parent", "component": "child"}),
        ({"id", "isdefault"}, {"id": "bill"}),
        ({"bom", "isdefault", "item"}, {"bom": "bill"}),
    ],
}


def ranks_in(table: str) -> dict[str, list[tuple[str, int]]]:
    """For each folded header, the columns that it may be, with its place in their lists."""
    ranks: dict[str, list[tuple[str, int]]] = {}
    for name, listed in EXPORTED.get(table, {}).items():
        for rank, header in enumerate(listed.split(",")):
            ranks.setdefault(fold(header), []).append((name, rank))
    return ranks

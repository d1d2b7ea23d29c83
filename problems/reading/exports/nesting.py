"""Exports of documents with lines, such as a bill with its components and its operations.

Only a document's first row has its head. Each kind of line has columns of its own, and the kinds
stand side by side, so one row may hold a component and an operation that have nothing in common.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from gast_deap.problems.reading.files.grids import Cells, Table, cell_at, has_any
from gast_deap.problems.schema import Kind

from .erp_headers import line_of
from .tidying import add_column, keep, put, texts_of

NO_LINES = "(no lines)"  # the child of an empty bill, which may yet be the one that counts
OWNERS = {"bom": "parent", "routing": "item"}
_OF_THE_HEAD = (
    *("order", "for_order", "parent", "item", "per", "per_unit"),
    *("bill", "version", "is_default", "is_active", "status"),
    *("odoo_bill_id", "odoo_variant", "odoo_rank", "odoo_quantity"),
)
_SHARED_LABEL = re.compile(r".*\(row \d+\)")


def unfold(name: str, table: Table) -> None:
    """Make each row one line, with its document's head."""
    lines = [one.place for one in table.columns.values() if line_of(one.header, name)]
    is_order_book = name == "orders" and table.columns["item"].place in lines
    if not lines or not (is_order_book or name in (*OWNERS, "operations")):
        return
    heads = [
        column.place
        for one, column in table.columns.items()
        if (is_order_book or one in _OF_THE_HEAD) and column.place not in lines
    ]
    owners = texts_of(table, OWNERS.get(name, "order"))
    if name in OWNERS and "for_order" not in table.columns:
        _label_bills(table, owners)
        heads.append(table.columns["bill"].place)
    for at in range(1, len(owners)):
        for place in () if owners[at] else heads:
            put(table, at, place, cell_at(table.cells(at - 1), place))
    _join_variant_values(table, lines, owners)
    if name == "bom":
        _mark_empty_bills(table, lines)
    keep(table, [has_any(cells, lines) for _, cells in table.rows])


def is_shared_label(label: str) -> bool:
    """Whether the file gave several bills of one item this name, or none."""
    return bool(_SHARED_LABEL.fullmatch(label))


def _label_bills(table: Table, owners: Sequence[str]) -> None:
    """Each of an item's bills gets a name of its own."""
    labels, ids = texts_of(table, "bill"), texts_of(table, "odoo_bill_id")
    # ERPNext's reports repeat the head in every row. Odoo never does.
    repeats_heads = all(owners)
    is_odoos = any("/" in column.header for column in table.columns.values())
    first_rows: dict[tuple[str, str, object], int] = {}
    keys: dict[int, tuple[str, str, object]] = {}
    for at, (number, _) in enumerate(table.rows):
        if owners[at]:
            is_told = repeats_heads and (labels[at] or not is_odoos)
            keys[at] = owners[at], labels[at], ids[at] or (None if is_told else number)
            first_rows.setdefault(keys[at], number)
    uses = Counter((owner, label) for owner, label, _ in first_rows)
    for at, key in keys.items():
        if uses[owners[at], labels[at]] > 1:
            labels[at] = f"{labels[at]} (row {first_rows[key]})".strip()
    add_column(table, "bill", Kind.NAME, labels)


def _join_variant_values(table: Table, lines: Sequence[int], owners: Sequence[str]) -> None:
    """Odoo gives a line a further row for each further variant that it applies on."""
    if not (column := table.columns.get("odoo_applies")):
        return
    others = [place for place in lines if place != column.place]
    values = texts_of(table, "odoo_applies")
    for at in reversed(range(1, len(values))):
        if values[at] and not owners[at] and not has_any(table.cells(at), others):
            values[at - 1] += f",{values[at]}"
            put(table, at - 1, column.place, values[at - 1])
            put(table, at, column.place, None)


def _mark_empty_bills(table: Table, lines: Sequence[int]) -> None:
    if "for_order" in table.columns:
        return
    bills = list(zip(texts_of(table, "parent"), texts_of(table, "bill"), strict=True))
    seen = {bill for at, bill in enumerate(bills) if has_any(table.cells(at), lines)}
    for at, bill in enumerate(bills):
        if bill not in seen:
            seen.add(bill)
            put(table, at, table.columns["child"].place, NO_LINES)


def without_lone_empty_bills(bom: Table) -> Table:
    """An empty bill says nothing, unless its product has another."""
    products = texts_of(bom, "odoo_template" if "odoo_template" in bom.columns else "parent")
    children = texts_of(bom, "child")
    if NO_LINES not in children:
        return bom
    filled = {one for one, child in zip(products, children, strict=True) if child != NO_LINES}
    rows = [row for row, one in zip(bom.rows, products, strict=True) if one in filled]
    return replace(bom, rows=rows)


def drop_repeated_heads(orders: Table, header: Cells) -> None:
    """A report may repeat an order beside each of its operations or components."""
    texts = [cell for cell in header if isinstance(cell, str)]
    has_parts = any(line_of(text, part) for text in texts for part in ("operations", "components"))
    if has_parts and not any(line_of(text, "orders") for text in texts):
        places = [column.place for column in orders.columns.values()]
        first: dict[tuple[str, ...], tuple[int, Cells]] = {}
        for number, cells in orders.rows:
            key = tuple(str(cell_at(cells, place)) for place in places)
            first.setdefault(key, (number, cells))
        orders.rows = list(first.values())

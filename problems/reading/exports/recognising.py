"""Which table a file or a sheet holds, by its headers."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

from gast_deap.problems.reading.files.grids import TITLE_ROWS, Cells, Column, NumberedRows, is_blank
from gast_deap.problems.schema import REMARKS, TABLE_NAMES, TABLES, fold

from . import odoo_headers
from .erp_headers import line_of
from .headers import NOT_MAPPED, WIDEST, Mapped, as_header, is_familiar, match_headers, missing_in

_Columns = Mapping[str, Column]

# The files that we write, any of which may lie in a problem's folder, under any name.
_OUTPUTS = [
    set(map(fold, headers.split()))
    for headers in (
        "order part step machine start end arrival",  # a schedule
        "order part step actual_start actual_end lost",  # a work list
        "item quantity order_by need",  # buying and purchases
        "order part step member from to share",  # assignments
        "order part for_order for_part",  # pegging
        "change order before after",
        "order on_time p50 p90",
        "order item due completion days_late",
        "machine jobs efficiency spread",
        "item on_hand allocated to_make lowest",
    )
]
# These have so many required columns that their headers leave little doubt.
MAIN = ("orders", "routing", "operations", "bom", "milestones", "progress", "pins")
_PLAIN_STOCK = {"quantity", "qty", "amount", "menge"}
_ITEM_WORDS = {"no", "itemno", "itemcode", "partnumber", "partno", "item", "part", "material"}


class Recognised(NamedTuple):
    """With several ``tables``, the headers fit each of them."""

    tables: tuple[str, ...] = ()
    is_odoos: bool = False
    is_output: bool = False


def _has_any(*names: str) -> Callable[[_Columns], bool]:
    return lambda columns: any(name in columns for name in names)


def _is_bill(columns: _Columns) -> bool:
    """Any two columns of items could pass for a parent and a child."""
    if "level" in columns:
        return True
    child, parent = (fold(columns[name].header) for name in ("child", "parent"))
    return child not in {*_ITEM_WORDS, "product"} or "parent" in parent or "bom" in parent


# What shows that a table is meant, beyond its required columns.
_TELLING: dict[str, Callable[[_Columns], bool]] = {
    "orders": lambda columns: "due" in columns or "for" in columns,
    "routing": _has_any("machine", "run", "setup"),
    "operations": _has_any("work"),
    "bom": _is_bill,
    "milestones": _has_any("step"),
    "progress": _has_any("start"),
    "pins": _has_any("machine", "start"),
    "skills": _has_any("skill"),
    "machines": _has_any("efficiency", "ready", "keeps_setup", "shares_loads"),
    "items": _has_any(*TABLES["items"].keys() - {"item", "unit"}),
    "stock": lambda columns: (
        fold(columns["quantity"].header) not in _PLAIN_STOCK
        or _has_any("location", "available")(columns)
    ),
    "movements": lambda columns: fold(columns["kind"].header) == "kind",
    "by_products": lambda columns: fold(columns["product"].header) != "product",
    "changeovers": lambda columns: {"from", "to", "time"} <= columns.keys(),
    "settings": lambda columns: fold(columns["setting"].header) == "setting",
    "holidays": lambda columns: "holiday" in fold(columns["date"].header),
}
# Short of that, these are meant if the file has no other column.
_ENOUGH_ALONE = {
    "stock": 2,
    "machines": 2,
    "crews": 2,
    "calendar": 3,
    "downtime": 3,
}


def recognised(rows: NumberedRows, name: str, maps: Mapping[str, Mapped]) -> Recognised:
    """``name`` is the file's or the sheet's, and only settles what the headers leave open."""
    for number, cells in rows[:TITLE_ROWS]:
        header = as_header(cells)
        present = {fold(cell[:200]) for cell in header if cell}
        if any(output <= present for output in _OUTPUTS):
            return Recognised(is_output=True)
        for table in ("orders", "operations", "bom", "routing", "stock"):
            if odoo_headers.headers_in([(number, cells)], table):
                return Recognised((table,), is_odoos=True)
        is_mapped = any(present & mapped.keys() for mapped in maps.values())
        may_be_header = is_mapped or any(is_familiar(cell) for cell in header if cell)
        if may_be_header and (tables := _fitting(header, _hinted_at(name), maps)):
            return Recognised(tables)
    return Recognised()


@cache
def _hinted_at(name: str) -> frozenset[str]:
    return frozenset(table for word, table in TABLE_NAMES.items() if word in fold(name))


def _fitting(header: Cells, hinted: frozenset[str], maps: Mapping[str, Mapped]) -> tuple[str, ...]:
    named = {place for place, cell in enumerate(header) if not is_blank(cell)}
    remarks = {place for place in named if fold(str(header[place])) in REMARKS}
    places: dict[str, set[int]] = {}
    for table in TABLES:
        columns = match_headers(header, table, maps.get(table, NOT_MAPPED)).columns
        if not columns or missing_in(table, columns):
            continue
        own = {column.place for column in columns.values()}
        is_alone = len(own) >= _ENOUGH_ALONE.get(table, WIDEST) and named <= own | remarks
        if table in hinted or is_alone or (table in _TELLING and _TELLING[table](columns)):
            places[table] = own
    if "bom" in places and any(line_of(str(cell), "bom") for cell in header):
        return ("bom",)  # its operations are nested in it
    if "orders" in places and any(line_of(str(cell), "operations") for cell in header):
        return ("orders",)
    if any(table in MAIN for table in places):
        places = {table: own for table, own in places.items() if table in MAIN}
    # A table that explains only some of the headers that another explains is not meant.
    best = [table for table, own in places.items() if not any(own < one for one in places.values())]
    return tuple([table for table in best if table in hinted] or best)

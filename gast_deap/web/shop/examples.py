"""The bundled factories, to look round in, and the import that ends the look."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from gast_deap.problems import Findings
from gast_deap.problems.reading import BUNDLED, as_json_rows, columns_in, tables_in
from gast_deap.problems.schema import TABLES

from .matching import cell_text
from .patches import Row
from .store import Shop

Tables = dict[str, list[Row]]
DATE = re.compile(r"\d{4}-\d\d-\d\d")


def example(name: str, today: date) -> Tables:
    """Moved by whole weeks, so that it begins on the coming Monday."""
    tables = _bundled(name)
    starts = [
        str(row["value"])[:10] for row in tables.get("settings", ()) if row["setting"] == "start"
    ]
    shift = timedelta(weeks=(today - date.fromisoformat(starts[0])).days // 7 + 1 if starts else 0)

    def moved(cell: object) -> object:
        return (
            DATE.sub(lambda day: str(date.fromisoformat(day[0]) + shift), cell)
            if isinstance(cell, str)
            else cell
        )

    return {
        table: [{key: moved(cell) for key, cell in row.items()} for row in tables.get(table, ())]
        for table in TABLES
    }


def leftovers(shop: Shop, tables: Mapping[str, Sequence[Row]]) -> list[str] | None:
    """If the shop holds an example, and these tables are another factory's: the example's tables.

    The items tell, since an example can be edited, and can be given new orders.
    """
    whats = [f"imported {name}" for name in BUNDLED]
    found = shop.link.execute(
        "SELECT id, what FROM changes WHERE shop = ? AND undone_by IS NULL "
        f"AND what IN ({', '.join('?' for _ in whats)}) ORDER BY id DESC",
        [shop.name, *whats],
    ).fetchone()
    if found is None or not (theirs := _items(tables)):
        return None
    number, what = found
    bundled = _items(_bundled(what.removeprefix("imported ")))
    if not _is_mostly(_items({"routing": shop.rows("routing")}), bundled):
        return None
    if _is_mostly(theirs, bundled):
        return None
    later = shop.patches("id > ? AND what LIKE 'imported %' AND undone_by IS NULL", number)
    imported = {one.table for one in later}
    own = {table for table in imported if not shop.stored(table, "change <= ?", number)}
    return [table for table in TABLES if table not in own]


def _bundled(name: str) -> Tables:
    findings = Findings()
    return as_json_rows(tables_in(name, findings), findings).tables


def _items(tables: Mapping[str, Sequence[Row]]) -> set[str]:
    items = set()
    for table in ("orders", "routing"):
        header = columns_in(table, rows := tables.get(table, ()))["item"]
        items |= {cell_text(row.get(header)) for row in rows}
    return items


def _is_mostly(items: set[str], known: set[str]) -> bool:
    return len(items & known) > len(items - known)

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
    """A bundled factory, moved by whole weeks so that it begins on the coming Monday."""
    tables = _bundled(name)
    settings = {row["setting"]: row["value"] for row in tables.get("settings", ())}
    shift = timedelta()
    if start := DATE.match(str(settings.get("start"))):
        shift = timedelta(weeks=(today - date.fromisoformat(start.group())).days // 7 + 1)

    def moved(cell: object) -> object:
        if not isinstance(cell, str):
            return cell
        return DATE.sub(lambda day: str(date.fromisoformat(day.group()) + shift), cell)

    return {
        table: [{key: moved(cell) for key, cell in row.items()} for row in tables.get(table, ())]
        for table in TABLES
    }


def leftovers(shop: Shop, tables: Mapping[str, Sequence[Row]]) -> list[str] | None:
    """The tables to clear, if the shop holds an example and the import is another factory's.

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

"""A short record of a problem's tables, from which a replan can tell whether they have changed."""

import hashlib
from collections.abc import Iterator, Mapping

from gast_deap.problems.reading.files.grids import Table, cell_at, is_blank
from gast_deap.problems.records import Record
from gast_deap.problems.schema import TABLES, fold

# Earlier records have no digest for these.
_LATER = ("operations", "movements", "forecast", "by_products")


def basis_of_tables(tables: Mapping[str, Table]) -> list[str]:
    """A digest of each table, and of each order, since one that has been shipped is no news."""
    digests: list[str] = []
    for name in TABLES.keys() - {"progress", "floor_events"}:
        rows = sorted(_rows(tables[name])) if name in tables else []
        if name in _LATER and not rows:
            continue
        if name == "settings":
            rows = [row for row in rows if fold(row[0][1]) != "now"]
        digests += map(_digest, rows) if name == "orders" else [_digest((name, rows))]
    return sorted(digests)


def is_recounted(tables: Mapping[str, Table], record: Record) -> bool:
    """Whether both the stock and the settings, which say when that was counted, have changed."""
    counted = {name: tables[name] for name in ("stock", "settings") if name in tables}
    changed = set(basis_of_tables(counted)) - {*basis_of_tables({}), *record.basis}
    return len(changed) == 2 and bool(record.basis)


def digest_of_export(tables: Mapping[str, Table]) -> str | None:
    """None unless an ERP system has given the state of its orders, and so all that has happened."""
    if "orders" not in tables or "odoo_state" not in tables["orders"].columns:
        return None
    given = (tables[name] for name in ("orders", "operations", "stock") if name in tables)
    return _digest([sorted(_rows(table)) for table in given])


def _rows(table: Table) -> Iterator[list[tuple[str, str]]]:
    for part in (table, *table.more):
        columns = sorted(part.columns.items())
        for _, cells in part.rows:
            row = ((name, cell_at(cells, column.place)) for name, column in columns)
            if filled := [(name, _text(cell)) for name, cell in row if not is_blank(cell)]:
                yield filled


def _text(cell: object) -> str:
    """Alike before and after a spreadsheet has saved it."""
    return str(cell).strip().removesuffix(".0")


def _digest(content: object) -> str:
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:8]

"""What one click enters into the tables: an order, a purchase, advice, or learned times."""

from collections.abc import Mapping, Sequence
from typing import Any

from gast_deap.problems.reading import columns_in

from .patches import Row

_KEYED = ("machines", "crews", "items")


def edited(tables: Mapping[str, Sequence[Row]], edits: Sequence[Row]) -> dict[str, list[Row]]:
    """The tables that change. Each edit has a ``table`` and ``cells``, as in ``advice.json``."""
    changed: dict[str, list[Row]] = {}
    for edit in edits:
        table, cells = edit["table"], edit["cells"]
        rows = changed.setdefault(table, list(tables.get(table, ())))
        headers, (key, name) = columns_in(table, rows), next(iter(cells.items()))
        own = {
            headers.get(column, column): cell for column, cell in cells.items() if cell is not None
        }
        meant = [
            at for at, row in enumerate(rows) if str(row.get(headers[key])).strip() == str(name)
        ]
        if table == "stock" and "quantity" not in cells:  # open purchases are to come sooner
            meant = [at for at in meant if _is_later(rows[at], headers, cells["available"])]
        elif table not in _KEYED or not meant:
            rows.append(own)
            continue
        for at in meant:
            rows[at] = rows[at] | own
    return changed


def _is_later(row: Row, headers: Mapping[str, str], when: Any) -> bool:
    own = row.get(headers["available"]) or row.get("need")
    return own is not None and (type(own) is not type(when) or own > when)

"""The orders that have closed since the plan, whose jobs the tablets must no longer offer."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress

from gast_deap.problems import InputError
from gast_deap.problems.reading import Amendments, columns_in, problem_of_rows
from gast_deap.problems.schema import TABLES

from .matching import cell_text
from .patches import Row
from .plans import TABLES_FILE, plan_json
from .store import REPORTS, Shop
from .wording import SOURCE

_CLOSING = ("orders", "movements")  # the tables in which an order can close


class Closings:
    """They are found once for each change. Meanwhile, other tablets get those known before."""

    def __init__(self, orders: set[str]) -> None:
        self._orders, self._found = orders, dict[str, str]()
        self._versions: list[int] = []
        self._lock = threading.Lock()

    def of(self, shop: Shop) -> dict[str, str]:
        """What became of each."""
        versions = [version for name, version in shop.versions().items() if name not in REPORTS]
        if versions != self._versions and self._lock.acquire(blocking=False):
            try:
                with suppress(InputError):  # the planner is shown the tables' faults
                    self._found = self._read(shop)
                self._versions = versions
            finally:
                self._lock.release()
        return self._found

    def _read(self, shop: Shop) -> dict[str, str]:
        if not any(patch.table in _CLOSING for patch in shop.patches("id > ?", shop.current.seen)):
            return {}
        tables = {
            name: rows for name in TABLES if name not in REPORTS and (rows := shop.rows(name))
        }
        news = Amendments(is_lenient=True, skips_progress=True, catches_up=True)
        states = problem_of_rows(SOURCE, tables, news).books.orders
        closed = {one.order: one.status for one in states if one.status != "open"}
        deleted = _names_in(plan_json(shop, TABLES_FILE)) - _names_in(tables)
        open_orders = {one.order for one in states} - closed.keys()
        for name in self._orders - open_orders:
            head, _, _ = name.rpartition("/")  # of a line
            if deleted & {name, head}:
                closed[name] = "deleted"
        return {name: status for name, status in closed.items() if name in self._orders}


def _names_in(tables: Mapping[str, Sequence[Row]]) -> set[str]:
    rows = tables.get("orders", ())
    header = columns_in("orders", rows)["order"]
    return {cell_text(row.get(header)) for row in rows}

"""What one click enters in the books: a count, a purchase, a receipt, a shipment, a cancellation.

Each request says what its sender saw. If that is no longer so, somebody else was quicker.
"""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import count
from typing import NamedTuple

from werkzeug.exceptions import Conflict, UnprocessableEntity

from gast_deap.problems import InputError
from gast_deap.problems.reading import Amendments, CellFault, problem_of_rows
from gast_deap.problems.schema import TABLES

from .checking import BadCells, Failed, placed, readable
from .clock import as_table, time_of
from .ledger import Ledger
from .matching import cell_text
from .patches import Patch, Row, Stored, as_content, new_key, rows_in
from .plans import LISTS_FILE, plan_json
from .store import REPORTS, Shop
from .wording import SOURCE

MOST_DAYS_AHEAD = 180  # under a year, so that a mistyped year shows
_NUMBER = re.compile(r'"PO-(\d{1,9})"')
_JOURNALS = ("movements", *REPORTS)


class BookEntry(NamedTuple):
    """``what`` is its line in the history."""

    what: str
    patches: Sequence[Patch]


class Clerk:
    """Each method takes a request's body, and must run in the transaction that enters it."""

    def __init__(self, shop: Shop, ledger: Ledger) -> None:
        self._shop, self._ledger = shop, ledger

    def count(self, given: Row) -> BookEntry:
        item, quantity = str(given.get("item")), _quantity_in(given, may_be_zero=True)
        if item not in self._ledger.units:
            raise UnprocessableEntity(f'the books have no item "{item[:60]}"')
        patch = self._movement("count", item, quantity, None, given)
        return BookEntry(f"counted {self._amount(quantity, item)}", [patch])

    def order(self, given: Row) -> BookEntry:
        rows = self._to_buy(given.get("rows"))
        numbers, suppliers = self._free_numbers(len(rows)), self._suppliers()
        purchases = [
            {name: row[name] for name in ("item", "quantity", "unit")}
            | {"available": row["need"], "purchase": number, "supplier": suppliers.get(row["item"])}
            for row, number in zip(rows, numbers, strict=True)
        ]
        what = f"{len(rows)} purchases as {numbers[0]} to {numbers[-1]}"
        if len(rows) == 1:
            what = f"{self._amount(rows[0]['quantity'], rows[0]['item'])} as {numbers[0]}"
        return BookEntry(f"ordered {what}", [self._adding("stock", purchases)])

    def receive(self, given: Row) -> BookEntry:
        """A purchase without a number gets one, since only then can a part of it stay open."""
        purchase, stored = self._as_seen("stock", self._ledger.purchases, given, "purchase")
        item, quantity, patches = purchase["item"], _quantity_in(given), []
        if (number := purchase["purchase"]) is None:
            (number,) = self._free_numbers(1)
            patches.append(self._changing("stock", stored, {"purchase": number}))
        patches.append(self._movement("receipt", item, quantity, number, given))
        return BookEntry(f"received {self._amount(quantity, item)} for {number}", patches)

    def ship(self, given: Row) -> BookEntry:
        order, _ = self._as_seen("orders", self._ledger.orders, given, "order")
        name, item, quantity = order["order"], order["item"], _quantity_in(given)
        if order["is_supply"]:
            raise UnprocessableEntity(f"{name} is a work order, so its pieces stay in the shop")
        if quantity > order["open"]:
            raise UnprocessableEntity(f"{name} has only {self._amount(order['open'], item)} open")
        patch = self._movement("shipment", item, quantity, name, given)
        return BookEntry(f"shipped {self._amount(quantity, item)} for {name}", [patch])

    def cancel(self, given: Row) -> BookEntry:
        order, stored = self._as_seen("orders", self._ledger.orders, given, "order")
        patch = self._changing("orders", stored, {"status": "cancelled"})
        return BookEntry(f"cancelled {order['order']}", [patch])

    def correct(self, given: Row) -> BookEntry:
        """``was`` is the movement's row. A ``quantity`` of null deletes it."""
        stored = self._shop.by_key("movements", str(given.get("key")))
        if stored is None or stored.row != given.get("was"):
            raise Conflict("that movement has been changed meanwhile; look at it again")
        if given.get("quantity") is None:
            return BookEntry("deleted a movement", [Patch("movements", [stored], [])])
        cells = {"quantity": given["quantity"], "at": given.get("at")}
        patch = self._changing("movements", stored, cells)
        for one in patch.added:
            self._check(one.row)
        return BookEntry("corrected a movement", [patch])

    def _as_seen(
        self, table: str, rows: Sequence[Row], given: Row, noun: str
    ) -> tuple[Row, Stored]:
        for row in rows:
            is_meant = (row["key"], row["open"]) == (given.get("key"), given.get("open"))
            if is_meant and row["open"] and (stored := self._ledger.source_of(table, row)):
                return row, stored
        raise Conflict(f"nothing was entered: that {noun} has changed meanwhile; look at it again")

    def _to_buy(self, wanted: object) -> list[Row]:
        """Times are left out of the comparison, since they move with the clock."""
        if not isinstance(wanted, list) or not all(isinstance(one, dict) for one in wanted):
            raise UnprocessableEntity("rows must be a list of rows of the list to buy")
        names = ("item", "quantity", "orders", "on_order")
        missing = [[one.get(name) for name in names] for one in wanted]
        rows, passed_over = list[Row](), set[str]()
        for row in self._ledger.buying:
            if (sign := [row[name] for name in names]) not in missing:
                passed_over.add(row["item"])
            elif row["item"] in passed_over:
                reason = "an open purchase goes to the earliest need, which would wait for it"
                raise Conflict(f"first mark the earlier purchase of {row['item']}: {reason}")
            else:
                missing.remove(sign)
                rows.append(row)
        if missing or not rows:
            raise Conflict(
                "nothing was entered: the list to buy has changed, and somebody may have ordered "
                "this already; look at it again"
            )
        return rows

    def _free_numbers(self, how_many: int) -> list[str]:
        """Scenarios count too, so that adopting one cannot bring a number twice."""
        query = (
            "SELECT content FROM rows WHERE shop IN (SELECT name FROM shops) "
            "AND name IN ('stock', 'movements') AND content LIKE '%\"PO-%'"
        )
        texts = (text for (text,) in self._shop.link.execute(query))
        last = max((int(one) for text in texts for one in _NUMBER.findall(text)), default=0)
        return [f"PO-{last + step:04}" for step in range(1, how_many + 1)]

    def _suppliers(self) -> dict[str, object]:
        """Who supplied each item last."""
        item, supplier = (self._ledger.headers["stock"][name] for name in ("item", "supplier"))
        rows = rows_in(self._ledger.stored["stock"])
        return {cell_text(row.get(item)): row[supplier] for row in rows if row.get(supplier)}

    def _amount(self, quantity: float, item: str) -> str:
        return f"{quantity:,.10g} {self._ledger.units.get(item) or '×'} {item}"

    def _movement(
        self, kind: str, item: str, quantity: float, reference: str | None, given: Row
    ) -> Patch:
        at = given.get("at")
        cells = {
            "at": self._ledger.time_at(time_of(self._shop).wall_clock()) if at is None else at,
            "kind": kind,
            "item": item,
            "quantity": quantity,
            "reference": reference,
            "unit": self._ledger.units.get(item),
        }
        self._check(self._spelled("movements", cells))
        return self._adding("movements", [cells])

    def _check(self, row: Row) -> None:
        is_live = self._ledger.is_live(time_of(self._shop).wall_clock())
        check_movement(self._shop, row, must_be_past=is_live)

    def _spelled(self, table: str, cells: Row) -> Row:
        """With the headers that the table has."""
        headers = self._ledger.headers[table]
        return {headers[name]: cell for name, cell in cells.items() if cell is not None}

    def _adding(self, table: str, rows: Sequence[Row]) -> Patch:
        last = self._shop.last_before(table)
        added = [
            Stored(place, None, as_content(self._spelled(table, cells)), new_key())
            for cells, place in zip(rows, count(last.place + 1 if last else 1))
        ]
        return Patch(table, [], added)

    def _changing(self, table: str, stored: Stored, cells: Row) -> Patch:
        (row,) = readable(
            table, [stored.row | self._spelled(table, cells)], self._shop.rows("settings")
        )
        return Patch.of(table, [(stored, stored.holding(row))])


def _quantity_in(given: Row, may_be_zero: bool = False) -> float:
    quantity = given.get("quantity")
    if isinstance(quantity, bool) or not isinstance(quantity, int | float):
        raise UnprocessableEntity("the quantity must be a number")
    if quantity < 0 or (quantity == 0 and not may_be_zero):
        raise UnprocessableEntity(
            f"the quantity must be {'0 or more' if may_be_zero else 'above 0'}"
        )
    return quantity


def check_movement(shop: Shop, given: object, must_be_past: bool = False) -> None:
    """A movement that cannot be true would spoil the books, or block the next replan."""
    (row,) = readable("movements", [given], shop.rows("settings"))
    _check_time(shop, row, must_be_past)
    tables = {name: rows for name in TABLES if name not in _JOURNALS and (rows := shop.rows(name))}
    try:
        news = Amendments(is_lenient=True, catches_up=True)
        problem_of_rows(SOURCE, tables | {"movements": [row]}, news)
    except InputError as error:
        if own := [one for one in placed(error.faults) if one["table"] == "movements"]:
            raise Failed([one | {"table": None} for one in own]) from None


def _check_time(shop: Shop, row: Row, must_be_past: bool) -> None:
    time = time_of(shop)
    cells = next(time.context.rows(as_table("movements", [row], time.context.findings)), None)
    if cells is None:
        raise BadCells([CellFault(1, None, "the movement is empty")])
    if (calendar := time.context.calendar) is None:
        return
    if must_be_past and (when := cells.moment("at")) and str(when) > str(time.wall_clock()):
        message = f'at "{cells.cell("at")}" is in the future; enter only what has happened'
        raise BadCells([CellFault(1, cells.table.columns["at"].header, message)])
    times = [time.wall_clock(), calendar.moment(time.now)]
    if shop.current.plan and isinstance(planned := plan_json(shop, LISTS_FILE)["now"], str):
        times.append(datetime.fromisoformat(planned))
    if cells.time("at", signed=True) > calendar.minute(max(times) + timedelta(MOST_DAYS_AHEAD)):
        message = f'at "{cells.cell("at")}" is more than {MOST_DAYS_AHEAD} days in the future'
        raise BadCells([CellFault(1, cells.table.columns["at"].header, message)])

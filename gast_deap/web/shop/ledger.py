"""The shop's books as they stand now. A reading is kept until the shop changes."""

import threading
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from functools import cached_property, partial
from typing import NamedTuple

from gast_deap.planning.books import Books, read_books
from gast_deap.problems import DATE_FORMAT, ForeignSchedule
from gast_deap.problems.reading import columns_in, problem_of_rows, uncollected

from .checking import on_disk, previous_files
from .clock import time_of
from .events import currently_stored
from .patches import Row, Stored, rows_in
from .scenarios import origin
from .store import REPORTS, Shop
from .wording import SOURCE

MOST_KEPT = 3  # readings: the shop's, and those of the scenarios that were last looked at
QUARTER = 15  # minutes
_EDITED = ("orders", "stock", "movements")  # the tables whose rows the books refer to


class Ledger:
    """One reading. Where the books give a row's number, this adds the row's ``key``."""

    @uncollected()
    def __init__(self, shop: Shop, clock: datetime | None) -> None:
        stored = currently_stored(shop)
        self.stored = {table: stored[table] for table in _EDITED}
        self._has_plan = shop.current.plan is not None
        tables = {name: rows_in(rows) for name, rows in stored.items() if rows}
        self.books = _read(tables, previous_files(shop), clock)
        self.headers = {table: columns_in(table, tables.get(table, ())) for table in _EDITED}

    def source_of(self, table: str, row: Row) -> Stored | None:
        return self.stored[table][row["row"] - 1] if row.get("row") else None

    def _keyed(self, table: str, rows: Sequence[Row]) -> list[Row]:
        return [row | {"key": (one := self.source_of(table, row)) and one.key} for row in rows]

    def time_at(self, clock: datetime) -> str | int:
        """When a movement that is entered now took place: never before the books' own time."""
        now, calendar = self.books.problem.now, self.books.problem.calendar
        if calendar is None:
            return now
        return f"{clock if self.is_live(clock) else calendar.moment(now):{DATE_FORMAT}}"

    def is_live(self, clock: datetime) -> bool:
        """Otherwise the plan is ahead of the clock, and the books go by their latest entry."""
        now, calendar = self.books.problem.now, self.books.problem.calendar
        return calendar is not None and clock >= calendar.start and calendar.minute(clock) >= now

    @cached_property
    def inventory(self) -> list[Row]:
        return self.books.inventory()

    @cached_property
    def units(self) -> dict[str, str | None]:
        return {row["item"]: row["unit"] for row in self.inventory}

    @cached_property
    def orders(self) -> list[Row]:
        on_hand = {row["item"]: row["on_hand"] for row in self.inventory}
        return [
            row | {"unit": self.units.get(row["item"]), "on_hand": on_hand.get(row["item"], 0)}
            for row in self._keyed("orders", self.books.orders())
        ]

    @cached_property
    def purchases(self) -> list[Row]:
        return self._keyed("stock", self.books.purchases())

    @cached_property
    def buying(self) -> list[Row]:
        """``on_order`` tells a row from a like one that takes its place once it is ordered."""
        on_order: dict[str, float] = {}
        for row in self.purchases:
            on_order[row["item"]] = on_order.get(row["item"], 0) + row["open"]
        rows = self.books.buying() if self._has_plan else []
        return [row | {"on_order": on_order.get(row["item"], 0)} for row in rows]

    def movements(self, item: str) -> list[Row]:
        return self._keyed("movements", self.books.movements(item))

    @cached_property
    def performance(self) -> list[Row]:
        return [week | {"open_hours": self._open_hours(week)} for week in self.books.performance()]

    def _open_hours(self, week: Row) -> dict[str, float]:
        """The working hours of that week so far, for machines that do one job at a time."""
        problem = self.books.problem
        if problem.calendar is None or not isinstance(week["week"], str):
            return {}
        monday = datetime.fromisoformat(week["week"])
        begin, end = map(problem.calendar.minute, (monday, monday + timedelta(weeks=1)))
        begin = max(0, begin)
        end = max(begin, min(end, problem.now))
        return {
            machine: round(problem.hours_of(machine).between(begin, end) / 60, 2)
            for machine in week["hours"]
            if problem.queue_of(machine)
        }


def _read(
    tables: Mapping[str, list[Row]], previous: Mapping[str, bytes], clock: datetime | None
) -> Books:
    read = partial(problem_of_rows, SOURCE, tables)
    now = clock and f"{clock:{DATE_FORMAT}}"
    with on_disk(previous) as schedule:
        try:
            return read_books(read, schedule, now)
        except ForeignSchedule:  # the tables are now another shop's, which starts afresh
            return read_books(read, None, now)


class _Kept(NamedTuple):
    """``basis`` is all that it was read from but the floor's reports. ``moment`` has those too."""

    basis: object
    moment: object
    ledger: Ledger


class Ledgers:
    """Time alone makes a purchase overdue, so a reading also ends with its quarter of an hour."""

    def __init__(self) -> None:
        self._kept: dict[str, _Kept] = {}
        self._lock = threading.Lock()  # planners who ask together share one reading

    def of(self, shop: Shop) -> Ledger:
        """Raises ``InputError`` if the tables have a fault."""
        time = time_of(shop)
        clock = time.wall_clock() if time.context.calendar else None
        quarter = clock and (clock.date(), (60 * clock.hour + clock.minute) // QUARTER)
        basis, moment = _basis(shop), (shop.last_change(), quarter)
        with self._lock:
            kept = self._kept.get(shop.name)
            if kept is None or (kept.basis, kept.moment) != (basis, moment):
                kept = _Kept(basis, moment, Ledger(shop, clock))
            others = [(name, one) for name, one in self._kept.items() if name != shop.name]
            self._kept = dict([*others, (shop.name, kept)][-MOST_KEPT:])
            return kept.ledger

    def recent(self, shop: Shop) -> Ledger:
        """It may lack the floor's latest reports, which come all day."""
        kept = self._kept.get(shop.name)
        return kept.ledger if kept and kept.basis == _basis(shop) else self.of(shop)


def _basis(shop: Shop) -> object:
    """With a scenario's origin, since it may have been dropped and its name used again."""
    versions = {name: one for name, one in shop.versions().items() if name not in REPORTS}
    return origin(shop), shop.current.plan, versions

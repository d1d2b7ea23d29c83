"""A shop or a scenario within one transaction: its tables, and the history of their changes."""

import json
import math
import sqlite3
from collections.abc import Container, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from werkzeug.exceptions import Conflict, NotFound

from gast_deap.problems.schema import TABLES

from .matching import difference
from .patches import (
    PLACE_KEY,
    Patch,
    Row,
    Stored,
    as_content,
    combined,
    in_order,
    in_words,
    new_key,
    rows_in,
)

KEPT_CHANGES = 20_000
EVENTS = "floor_events"
REPORTS = ("progress", "downtime", EVENTS)
JOB = ("order", "part", "step", "start")
_OF_TABLE = "WHERE shop = ? AND name = ?"


class Current(NamedTuple):
    """A plan, and the last change that it has counted."""

    plan: int | None
    seen: int


class Shop:
    def __init__(self, link: sqlite3.Connection, name: str = "") -> None:
        self.link, self.name = link, name
        found = link.execute("SELECT plan, seen FROM shops WHERE name = ?", [name]).fetchone()
        if found is None:
            raise NotFound(f'there is no scenario "{name[:60]}"')
        self.current = Current(*found)

    def _own(self, query: str, *values: object) -> sqlite3.Cursor:
        return self.link.execute(query, [self.name, *values])

    def value(self, query: str, *values: object) -> Any:
        """The one column of a query's first row, or None if there is no row."""
        (found,) = self.link.execute(query, values).fetchone() or [None]
        return found

    def versions(self) -> dict[str, int]:
        return dict.fromkeys(TABLES, 0) | dict(
            self._own("SELECT name, version FROM versions WHERE shop = ?")
        )

    def stored(self, table: str, condition: str = "1", *values: object) -> list[Stored]:
        # An ORDER BY would tempt SQLite to walk the whole table by place.
        query = f"SELECT place, id, content, key FROM rows {_OF_TABLE} AND {condition}"
        found = map(Stored._make, self._own(query, table, *values))
        return in_order(found)

    def by_key(self, table: str, key: str) -> Stored | None:
        return next(iter(self.stored(table, "key = ?", key)), None)

    def last_before(self, table: str, place: float = math.inf) -> Stored | None:
        query = (
            f"SELECT place, id, content, key FROM rows {_OF_TABLE} AND place < ? "
            "ORDER BY place DESC LIMIT 1"
        )
        found = self._own(query, table, place).fetchone()
        return Stored(*found) if found else None

    def is_empty(self) -> bool:
        return not self.value("SELECT 1 FROM rows WHERE shop = ?", self.name)

    def has_more_than(self, table: str, count: int) -> bool:
        query = f"SELECT 1 FROM rows {_OF_TABLE} LIMIT 1 OFFSET ?"
        return bool(self.value(query, self.name, table, count))

    def rows(self, table: str) -> list[Row]:
        return rows_in(self.stored(table))

    def tables(self) -> dict[str, list[Row]]:
        return {table: rows for table in TABLES if (rows := self.rows(table))}

    def replacing(self, table: str, rows: Sequence[Row]) -> Patch:
        return difference(table, self.stored(table), rows)

    def adding(self, table: str, row_id: str, row: Row) -> Patch:
        """A report also takes the place of a row that a planner typed for the same spell."""
        old = self.stored(table, "id = ?", row_id)
        if not old and table == "progress":
            same = " AND ".join(
                f"CAST(json_extract(content, '$.{name}') AS TEXT) = ?" for name in JOB
            )
            # The plus keeps SQLite from the index of ids, in which all typed rows are alike.
            old = self.stored(table, f"+id IS NULL AND {same}", *(str(row.get(n)) for n in JOB))
        if old:
            new = old[0]._replace(id=row_id, content=as_content(row))
        else:
            last = self.last_before(table)
            new = Stored(last.place + 1 if last else 1, row_id, as_content(row), new_key())
        return Patch(table, [], []) if old == [new] else Patch(table, old, [new])

    def change(
        self,
        who: str,
        what: str,
        patches: Sequence[Patch] = (),
        current: Current | None = None,
        is_news: bool | None = None,
        undoes: int | None = None,
    ) -> int | None:
        """The patches must have been made within this transaction.

        Unless ``is_news`` says otherwise, a plan that comes with an edit has counted it.
        """
        patches = [one for one in patches if one.removed or one.added]
        if not patches and current is None:
            return None
        number = self._own(
            "INSERT INTO changes (shop, at, who, what, details, is_news, undoes, plans, patches) "
            "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            datetime.now(UTC).isoformat(timespec="seconds"),
            who,
            what,
            json.dumps([line for one in patches[:20] for line in one.lines()]),
            current is None if is_news is None else is_news,
            undoes,
            current and json.dumps([self.current, current]),
            json.dumps(patches),
        ).lastrowid
        assert number
        for patch in patches:
            self._apply(patch, number)
        if current:
            self.link.execute(
                "UPDATE shops SET plan = ?, seen = ? WHERE name = ?", [*current, self.name]
            )
            self.current = current
        self.link.execute("DELETE FROM changes WHERE shop = '' AND id < ?", [number - KEPT_CHANGES])
        return number

    def _apply(self, patch: Patch, number: int) -> None:
        self.link.executemany(
            f"DELETE FROM rows {_OF_TABLE} AND key = ?",
            ((self.name, patch.table, one.key) for one in patch.removed),
        )
        self.link.executemany(
            "INSERT INTO rows (shop, name, place, id, content, key, change) "
            "VALUES (?, ?, ?, ?, ?, ?, ?)",
            ((self.name, patch.table, *one, number) for one in patch.added),
        )
        self._own(
            "INSERT INTO versions VALUES (?, ?, 1) "
            "ON CONFLICT (shop, name) DO UPDATE SET version = version + 1",
            patch.table,
        )

    def patches(self, condition: str, *values: object) -> list[Patch]:
        """The patches of the changes that meet an SQL condition, the oldest first."""
        query = f"SELECT patches FROM changes WHERE shop = ? AND {condition} ORDER BY id"
        found = self._own(query, *values).fetchall()
        return [Patch.loaded(one) for (text,) in found for one in json.loads(text)]

    def moment(self) -> int:
        """The number of the latest change, in the shop or any scenario. It never goes down."""
        query = "SELECT max(seq) FROM sqlite_sequence WHERE name = 'changes'"
        return int(self.value(query) or 0)

    def remembers(self, moment: int) -> bool:
        """Whether the history has all changes since then."""
        return bool(self.name) or moment >= self.last_change() - KEPT_CHANGES

    def as_of(self, table: str, moment: int, patches: Sequence[Patch]) -> list[Stored]:
        """The table as it was. ``patches`` are those since then."""
        rows = [*self.stored(table, "change <= ?", moment), *combined(table, patches).removed]
        return in_order(rows)

    def undo(self, who: str, number: int) -> int | None:
        """Later changes stay, unless they are to the same rows, which is a conflict."""
        query = "SELECT what, is_news, undone_by, plans FROM changes WHERE shop = ? AND id = ?"
        if (found := self._own(query, number).fetchone()) is None:
            raise NotFound("there is no such change")
        what, is_news, undone_by, plans = found
        if undone_by:
            raise Conflict("that has been undone already")
        patches = self.patches("id = ?", number)
        tables = dict.fromkeys(one.table for one in patches)
        inverse = [self._fitted(combined(table, patches).inverse()) for table in tables]
        before, after = map(Current._make, json.loads(plans)) if plans else (None, None)
        back = before if after == self.current and before and self.has_plan(before.plan) else None
        if not inverse and back is None:
            raise Conflict("only the latest plan can be undone, and only back to one that is kept")
        was_unseen = is_news and number > self.current.seen
        own = self.change(who, f"undid: {what}", inverse, back, not was_unseen and not back, number)
        self.link.execute(
            "UPDATE changes SET undone_by = ?, is_news = is_news AND NOT ? WHERE id = ?",
            [own, was_unseen, number],
        )
        return own

    def _fitted(self, patch: Patch) -> Patch:
        """An old patch, for the rows as they are now. They may have moved."""
        table, removed, added = patch.table, dict[str, Stored](), dict[str, Stored]()
        origins = dict[str, tuple[Stored, Stored]]()
        for was in patch.removed:
            now = self._still(table, was, removed)
            removed[now.key], origins[was.key] = now, (was, now)
        for one in patch.added:
            if one.key in origins:
                was, now = origins.pop(one.key)
                place = now.place if one.place == was.place else one.place
                one = one._replace(key=now.key, place=place)
            elif one.key in added or self.by_key(table, one.key):
                if not one.key.startswith(PLACE_KEY):
                    raise Conflict(f"this row of {table} is back already: {in_words(one.row)}")
                one = one._replace(key=new_key())
            if one.id and any(to.key not in removed for to in self.stored(table, "id = ?", one.id)):
                raise Conflict(f"this row of {table} has been sent again: {in_words(one.row)}")
            added[one.key] = one
        return Patch(table, [*removed.values()], [*added.values()])

    def _still(self, table: str, was: Stored, taken: Container[str]) -> Stored:
        """The row as it is now. A key from format 1 may be wrong, so then the content decides."""
        found = self.stored(table, "key = ? AND content = ?", was.key, was.content)
        if was.key.startswith(PLACE_KEY) and all(one.key in taken for one in found):
            found = self.stored(table, "content = ?", was.content)
        if free := [one for one in found if one.key not in taken]:
            return free[0]
        raise Conflict(f"this row of {table} has been changed since: {in_words(was.row)}")

    def has_plan(self, plan: int | None) -> bool:
        return plan is None or bool(self.value("SELECT 1 FROM plans WHERE id = ?", plan))

    def last_change(self) -> int:
        return int(self.value("SELECT max(id) FROM changes WHERE shop = ?", self.name) or 0)

    def news(self) -> int:
        """How many changes the plan has not counted."""
        query = "SELECT count(*) FROM changes WHERE shop = ? AND id > ? AND is_news"
        return int(self.value(query, self.name, self.current.seen))

    def history(self, before: int, most: int) -> list[Row]:
        names = ("id", "at", "who", "what", "details", "undone_by", "undoes")
        query = (
            f"SELECT {', '.join(names)} FROM changes "
            "WHERE shop = ? AND id < ? ORDER BY id DESC LIMIT ?"
        )
        found = (dict(zip(names, one, strict=True)) for one in self._own(query, before, most))
        return [one | {"details": json.loads(one["details"])} for one in found]

    def note(self, name: str, default: Any = None) -> Any:
        content = self.value("SELECT content FROM notes WHERE name = ?", name)
        return json.loads(content) if content else default

    def set_note(self, name: str, content: object) -> None:
        self.link.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", [name, json.dumps(content)])

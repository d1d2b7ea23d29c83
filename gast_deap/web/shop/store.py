"""A shop or a scenario within one transaction: its tables, and the history of their changes."""

import json
import sqlite3
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from werkzeug.exceptions import Conflict, NotFound

from gast_deap.problems.schema import TABLES

from .patches import Patch, Row, Stored, as_content, difference

KEPT_CHANGES = 20_000
JOB = ("order", "part", "step", "start")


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

    def versions(self) -> dict[str, int]:
        return dict.fromkeys(TABLES, 0) | dict(
            self._own("SELECT name, version FROM versions WHERE shop = ?")
        )

    def stored(self, table: str, condition: str = "1", *values: object) -> list[Stored]:
        query = f"SELECT place, id, content FROM rows WHERE shop = ? AND name = ? AND {condition}"
        return sorted(
            map(Stored._make, self._own(query, table, *values)), key=lambda one: one.place
        )

    def rows(self, table: str) -> list[Row]:
        return list(json.loads(f"[{','.join(one.content for one in self.stored(table))}]"))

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
            old = self.stored(table, f"id IS NULL AND {same}", *(str(row.get(n)) for n in JOB))
        (last,) = self._own(
            "SELECT max(place) FROM rows WHERE shop = ? AND name = ?", table
        ).fetchone()
        new = [Stored(old[0].place if old else (last or 0) + 1, row_id, as_content(row))]
        return Patch(table, [], []) if old == new else Patch(table, old, new)

    def change(
        self,
        who: str,
        what: str,
        patches: Sequence[Patch] = (),
        current: Current | None = None,
        is_news: bool | None = None,
        undoes: int | None = None,
    ) -> int | None:
        """Unless ``is_news`` says otherwise, a plan that comes with an edit has counted it."""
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
        for place, _, content in patch.removed:
            remove = (
                "DELETE FROM rows WHERE rowid = "
                "(SELECT rowid FROM rows WHERE shop = ? AND name = ? AND content = ?"
            )
            if not (
                self._own(f"{remove} AND place = ?)", patch.table, content, place).rowcount
                or self._own(f"{remove})", patch.table, content).rowcount
            ):
                cells = ", ".join(map(str, json.loads(content).values()))[:120]
                raise Conflict(f"this row of {patch.table} has been changed since: {cells}")
        self.link.executemany(
            "INSERT INTO rows VALUES (?, ?, ?, ?, ?, ?)",
            ((self.name, patch.table, *one, number) for one in patch.added),
        )
        self._own(
            "INSERT INTO versions VALUES (?, ?, 1) "
            "ON CONFLICT (shop, name) DO UPDATE SET version = version + 1",
            patch.table,
        )

    def undo(self, who: str, number: int) -> None:
        """Later changes stay, unless they are to the same rows, which is a conflict."""
        query = (
            "SELECT what, is_news, undone_by, plans, patches FROM changes WHERE shop = ? AND id = ?"
        )
        if (found := self._own(query, number).fetchone()) is None:
            raise NotFound("there is no such change")
        what, is_news, undone_by, plans, patches = found
        if undone_by:
            raise Conflict("that has been undone already")
        inverse = [Patch.loaded(one).inverse() for one in reversed(json.loads(patches))]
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

    def has_plan(self, plan: int | None) -> bool:
        return plan is None or bool(
            self.link.execute("SELECT 1 FROM plans WHERE id = ?", [plan]).fetchone()
        )

    def last_change(self) -> int:
        return int(self._own("SELECT max(id) FROM changes WHERE shop = ?").fetchone()[0] or 0)

    def news(self) -> int:
        """How many changes the plan has not counted."""
        query = "SELECT count(*) FROM changes WHERE shop = ? AND id > ? AND is_news"
        return int(self._own(query, self.current.seen).fetchone()[0])

    def history(self, before: int, most: int) -> list[Row]:
        names = ("id", "at", "who", "what", "details", "undone_by", "undoes")
        query = (
            f"SELECT {', '.join(names)} FROM changes "
            "WHERE shop = ? AND id < ? ORDER BY id DESC LIMIT ?"
        )
        found = (dict(zip(names, one, strict=True)) for one in self._own(query, before, most))
        return [one | {"details": json.loads(one["details"])} for one in found]

    def note(self, name: str, default: Any = None) -> Any:
        found = self.link.execute("SELECT content FROM notes WHERE name = ?", [name]).fetchone()
        return json.loads(found[0]) if found else default

    def set_note(self, name: str, content: object) -> None:
        self.link.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", [name, json.dumps(content)])

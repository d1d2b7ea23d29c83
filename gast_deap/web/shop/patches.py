"""A change of a table, as the rows that go and those that come."""

import json
import secrets
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

Row = dict[str, Any]
MOST_TOLD = 6
# Format 1 knew a row only by its place. The migration makes the same key of it as ``_loaded``.
PLACE_KEY, PLACE_SCALE = "@", 2**20


class Stored(NamedTuple):
    """``key`` is the row's identity, for as long as it lives, and ``place`` sorts the table.

    ``id`` is the name that its sender gave to a posted row, and ``content`` is its JSON.
    """

    place: float
    id: str | None
    content: str
    key: str

    @property
    def row(self) -> Row:
        return dict(json.loads(self.content))

    def holding(self, row: Mapping[str, object]) -> "Stored":
        return self if row == self.row else self._replace(content=as_content(row))


class Patch(NamedTuple):
    """A row that changes is in both lists, under one key."""

    table: str
    removed: Sequence[Stored]
    added: Sequence[Stored]

    @classmethod
    def loaded(cls, parts: Sequence[Any]) -> "Patch":
        table, removed, added = parts
        return cls(table, [_loaded(*one) for one in removed], [_loaded(*one) for one in added])

    @classmethod
    def of(cls, table: str, pairs: Iterable[tuple[Stored | None, Stored | None]]) -> "Patch":
        unlike = [(old, new) for old, new in pairs if old != new]
        return cls(table, [old for old, _ in unlike if old], [new for _, new in unlike if new])

    def inverse(self) -> "Patch":
        return Patch(self.table, self.added, self.removed)

    def pairs(self) -> list[tuple[Stored | None, Stored | None]]:
        """Each row before and after, in the table's order."""
        old, new = ({one.key: one for one in rows} for rows in (self.removed, self.added))
        rows = in_order((old | new).values())
        return [(old.get(one.key), new.get(one.key)) for one in rows]

    def counts(self) -> dict[str, int]:
        verbs = Counter(_verb(old, new) for old, new in self.pairs())
        return {"added": verbs["added"], "changed": verbs["changed"], "removed": verbs["deleted"]}

    def lines(self, most: int = MOST_TOLD) -> list[str]:
        """In words, for people."""
        pairs = sorted(self.pairs(), key=lambda pair: _verb(*pair) == "moved")
        told = [f"{self.table}: {_line(old, new)}" for old, new in pairs[:most]]
        if more := len(pairs) - len(told):
            told.append(f"{self.table}: and {more:,} more rows")
        return told


def in_order(stored: Iterable[Stored]) -> list[Stored]:
    return sorted(stored, key=attrgetter("place", "key"))


def rows_in(stored: Iterable[Stored]) -> list[Row]:
    """One call of the parser is far quicker than one for each row."""
    return list(json.loads(f"[{','.join(one.content for one in stored)}]"))


def new_key() -> str:
    return secrets.token_hex(8)


def as_content(row: Mapping[str, object]) -> str:
    return json.dumps(row, allow_nan=False)


def in_words(row: Row) -> str:
    return ", ".join(str(cell)[:40] for cell in row.values() if cell is not None)[:120]


def combined(table: str, patches: Iterable[Patch]) -> Patch:
    """What these patches, one after another, do to one table."""
    removed, added = list[Stored](), dict[tuple[str, str], list[Stored]]()
    for patch in (one for one in patches if one.table == table):
        for one in patch.removed:
            if earlier := added.get((one.key, one.content)):
                earlier.pop()
            else:
                removed.append(one)
        for one in patch.added:
            added.setdefault((one.key, one.content), []).append(one)
    return Patch(table, removed, [one for alike in added.values() for one in alike])


def _loaded(place: float, row_id: str | None, content: str, key: str | None = None) -> Stored:
    return Stored(place, row_id, content, key or f"{PLACE_KEY}{int(place * PLACE_SCALE)}")


def _verb(old: Stored | None, new: Stored | None) -> str:
    if old and new:
        return "moved" if old.content == new.content else "changed"
    return "added" if new else "deleted"


def _line(old: Stored | None, new: Stored | None) -> str:
    verb, was, now = _verb(old, new), old.row if old else {}, new.row if new else {}
    if verb != "changed":
        return f"{verb} {in_words(was or now)}"
    changes = (
        f"{name} {_shown(was.get(name))} → {_shown(now.get(name))}"
        for name in was | now
        if was.get(name) != now.get(name)
    )
    return f"changed {in_words(was)}: {'; '.join(changes)}"


def _shown(cell: object) -> str:
    return "blank" if cell is None else str(cell)[:40]

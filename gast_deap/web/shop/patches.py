"""A change of a table, as the rows that go and those that come."""

import json
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import islice, zip_longest
from typing import Any, NamedTuple

Row = dict[str, Any]
MOST_COMPARED = 5000  # rows between the first and the last difference; more are replaced whole
MOST_TOLD = 6


class Stored(NamedTuple):
    """``id`` is that of whoever posted the row, and ``content`` its JSON."""

    place: float
    id: str | None
    content: str


class Patch(NamedTuple):
    table: str
    removed: Sequence[Stored]
    added: Sequence[Stored]

    @classmethod
    def loaded(cls, parts: Sequence[Any]) -> "Patch":
        return cls(parts[0], *([Stored(*one) for one in rows] for rows in parts[1:]))

    def inverse(self) -> "Patch":
        return Patch(self.table, self.added, self.removed)

    def lines(self) -> list[str]:
        """In words, for the history."""
        told = list(islice(self._each_line(), MOST_TOLD))
        more = len({one.place for one in (*self.removed, *self.added)}) - len(told)
        return told + [f"{self.table}: and {more:,} more rows"] * (more > 0)

    def _each_line(self) -> Iterator[str]:
        old, new = ({one.place: one.content for one in rows} for rows in self[1:])
        for place in sorted(old | new):
            was, now = (json.loads(rows.get(place, "{}")) for rows in (old, new))
            cells = ", ".join(str(cell)[:40] for cell in (was or now).values() if cell is not None)
            changed = (
                f"{name} {_shown(was.get(name))} → {_shown(now.get(name))}"
                for name in was | now
                if was.get(name) != now.get(name)
            )
            verb = "added" if not was else "deleted" if not now else "changed"
            yield f"{self.table}: {verb} {cells[:120]}" + f": {'; '.join(changed)}" * bool(
                was and now
            )


def _shown(cell: object) -> str:
    return "blank" if cell is None else str(cell)[:40]


def as_content(row: Mapping[str, object]) -> str:
    return json.dumps(row, allow_nan=False)


def difference(table: str, old: Sequence[Stored], rows: Sequence[Row]) -> Patch:
    """A row that is edited where it stands keeps its place and its id."""
    new, removed, added = list(map(as_content, rows)), list[Stored](), list[Stored]()
    for first, last, begin, end in _unlike([one.content for one in old], new):
        removed += old[first:last]
        low = old[last - 1].place if last else (old[0].place if old else 1) - end - 1
        high = old[last].place if last < len(old) else low + end - begin + 1
        keeps_id = last - first == end - begin
        for count, (was, content) in enumerate(zip_longest(old[first:last], new[begin:end]), 1):
            place = was.place if was else low + (high - low) * count / (end - begin + 1)
            added += [Stored(place, was.id if keeps_id else None, content)] if content else []
    return Patch(table, removed, added)


def _unlike(old: Sequence[str], new: Sequence[str]) -> list[tuple[int, int, int, int]]:
    def alike(ours: Sequence[str], theirs: Sequence[str]) -> int:
        pairs = enumerate(zip(ours, theirs, strict=False))
        return next((at for at, (a, b) in pairs if a != b), min(len(ours), len(theirs)))

    head = alike(old, new)
    tail = alike(old[head:][::-1], new[head:][::-1])
    ours, theirs = old[head : len(old) - tail], new[head : len(new) - tail]
    if max(len(ours), len(theirs)) > MOST_COMPARED:
        return [(head, head + len(ours), head, head + len(theirs))]
    blocks = SequenceMatcher(None, ours, theirs).get_opcodes()
    return [
        (a + head, b + head, c + head, d + head) for tag, a, b, c, d in blocks if tag != "equal"
    ]

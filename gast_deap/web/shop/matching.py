"""Telling which rows of two versions of a table are the same, where they come without keys."""

from bisect import bisect_left
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache, partial

from gast_deap.problems.reading import columns_in

from .patches import Patch, Row, Stored, as_content, new_key

Columns = tuple[str, ...]
Sign = Callable[[Stored], Hashable]
LEAST_GAP = 1e-6  # between places, far above the precision of a float

# Rows that agree in one of these sets of columns are about the same thing.
_IDENTITIES: dict[str, tuple[Columns, ...]] = {
    "orders": (("order", "line"),),
    "routing": (("item", "step", "machine", "crew"),),
    "operations": (("order", "step", "machine", "crew"),),
    "bom": (("parent", "child", "step", "order", "fixed"),),
    "by_products": (("item", "product"),),
    "machines": (("machine",),),
    "milestones": (("order", "item", "step"),),
    "settings": (("setting",),),
    "items": (("item",),),
    "forecast": (("item", "due"), ("item", "quantity")),
    "stock": (("item", "available"), ("item", "quantity")),
    "movements": (("kind", "item", "reference", "at"), ("kind", "item", "reference", "quantity")),
    "calendar": (("name", "day", "from"),),
    "holidays": (("date",),),
    "downtime": (("machine", "from"),),
    "changeovers": (("machine", "from", "to"),),
    "crews": (("crew",),),
    "skills": (("crew", "skill"),),
    "progress": (("order", "part", "step", "start"),),
    "pins": (("order", "part", "step"),),
}
# A row that goes and one that comes are one corrected row, if they alone agree in these.
_LIKENESSES: dict[str, Columns] = {
    "routing": ("item", "step"),
    "operations": ("order", "step"),
    "bom": ("parent", "child", "order"),
    "calendar": ("name", "day"),
    "downtime": ("machine", "to"),
    "progress": ("order", "part", "step"),
}


def cell_text(cell: object) -> str:
    """The same for 4, 4.0 and "4"."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()


def says(table: str, one: Stored, columns: Columns | None = None) -> Hashable:
    """Its filled cells; or those of some columns, however their headers are spelled."""
    row = one.row
    ours = _names_for(table, tuple(row))
    if columns:
        cells = {ours.get(header, header): cell for header, cell in row.items()}
        return tuple(cell_text(cells.get(name)) for name in columns)
    # A header may hold a unit, so here it counts as it is written.
    return frozenset((header, text) for header, cell in row.items() if (text := cell_text(cell)))


@lru_cache(maxsize=1024)
def _names_for(table: str, headers: Columns) -> dict[str, str]:
    return {header: name for name, header in columns_in(table, [dict.fromkeys(headers)]).items()}


def identities(table: str) -> list[Sign]:
    return [partial(says, table, columns=columns) for columns in _IDENTITIES.get(table, ())]


def is_about_the_same(table: str, old: Stored, new: Stored) -> bool:
    return any(sign(old) == sign(new) for sign in (*identities(table), _likeness(table)))


def _likeness(table: str) -> Sign:
    return partial(says, table, columns=_LIKENESSES.get(table))


class Pairing:
    """``found`` has the old row for each new one, by their numbers."""

    def __init__(self, old: Sequence[Stored], new: Sequence[Stored]) -> None:
        self.old, self.new = dict(enumerate(old)), dict(enumerate(new))
        self.found: dict[int, int] = {}

    def by(self, sign: Sign, must_be_alone: bool = False) -> None:
        """Pair those that are left, in their order."""
        if not self.old or not self.new:
            return
        olds, news = _grouped(self.old, sign), _grouped(self.new, sign)
        for value in olds.keys() & news.keys():
            if must_be_alone and not len(olds[value]) == len(news[value]) == 1:
                continue
            for was, now in zip(olds[value], news[value], strict=False):
                self.found[now] = was
                del self.old[was], self.new[now]


def _grouped(rows: dict[int, Stored], sign: Sign) -> dict[Hashable, list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for number, one in rows.items():
        groups.setdefault(sign(one), []).append(number)
    return groups


def matched(table: str, old: Sequence[Stored], new: Sequence[Stored]) -> dict[int, int]:
    """For the number of each new row that was there before, its number then. Never by position."""
    pairing = Pairing(old, new)
    pairing.by(lambda one: (one.key, one.content))
    pairing.by(lambda one: one.content)
    pairing.by(lambda one: one.key)
    pairing.by(partial(says, table))
    for sign in identities(table):
        pairing.by(sign)
    pairing.by(_likeness(table), must_be_alone=True)
    return pairing.found


def difference(table: str, old: Sequence[Stored], rows: Sequence[Row]) -> Patch:
    """A row that is still there keeps its key and its id, and as few as possible move."""
    new = [Stored(0, None, as_content(row), new_key()) for row in rows]
    found = matched(table, old, new)
    for now, was in found.items():
        if old[was].content == new[now].content:
            new[now] = old[was]
        else:
            new[now] = old[was].holding(rows[now])
    places = _places(new, _longest_in_order(found))
    moved = [one._replace(place=place) for one, place in zip(new, places, strict=True)]
    staying = set(old) & set(moved)
    return Patch(
        table,
        [one for one in old if one not in staying],
        [one for one in moved if one not in staying],
    )


def places_between(low: float | None, high: float | None, count: int) -> list[float]:
    """None is the table's beginning, or its end."""
    if low is None:
        low = 0 if high is None else high - count - 1
    step = 1 if high is None else (high - low) / (count + 1)
    return [low + step * number for number in range(1, count + 1)]


def _places(rows: Sequence[Stored], fixed: set[int]) -> list[float]:
    """A fixed row keeps its place, unless that leaves no room for those before it."""
    places, waiting = list[float](), 0
    for number, one in enumerate(rows):
        low = places[-1] if places else None
        is_tight = waiting and low is not None and one.place - low < LEAST_GAP * (waiting + 1)
        if number in fixed and not is_tight:
            places += *places_between(low, one.place, waiting), one.place
            waiting = 0
        else:
            waiting += 1
    return places + places_between(places[-1] if places else None, None, waiting)


def _longest_in_order(found: dict[int, int]) -> set[int]:
    """The most new rows that are still in their old order: a longest increasing subsequence."""
    ends, before = list[int](), dict[int, int | None]()
    for now in sorted(found):
        length = bisect_left(ends, found[now], key=found.__getitem__)
        before[now] = ends[length - 1] if length else None
        ends[length : length + 1] = [now]
    chain, last = set[int](), ends[-1] if ends else None
    while last is not None:
        chain.add(last)
        last = before[last]
    return chain

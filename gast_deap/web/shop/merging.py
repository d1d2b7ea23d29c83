"""Bringing the edits of a copy into a table that has changed too: a three-way merge.

The copy is a scenario, or a workbook that was exported.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from .matching import Pairing, cell_text, identities, is_about_the_same, matched, says
from .patches import Patch, Row, Stored, in_order, in_words, new_key


class Merged(NamedTuple):
    """``conflicts`` are sentences on the copy's edits that the patch leaves out."""

    patch: Patch
    conflicts: list[str]


def changed_cells(was: Row, now: Row) -> Row:
    """None stands for a cell that was cleared."""
    names = (name for name in was | now if cell_text(was.get(name)) != cell_text(now.get(name)))
    return {name: now.get(name) for name in names}


def with_cells(row: Row, cells: Row) -> Row:
    return {name: cell for name, cell in (row | cells).items() if cell is not None}


def collides(was: Row, cells: Row, now: Row) -> bool:
    """Whether one of these cells has been given yet another value since the row ``was``."""
    return any(
        cell_text(now.get(name)) not in (cell_text(was.get(name)), cell_text(cell))
        for name, cell in cells.items()
    )


def merged(
    table: str, base: Sequence[Stored], copy: Sequence[Stored], shop: Sequence[Stored]
) -> Merged:
    """``base`` is the table as it was when the copy was made."""
    (in_copy, added), (in_shop, new_in_shop) = _since(table, base, copy), _since(table, base, shop)
    pairs, conflicts = list[tuple[Stored | None, Stored | None]](), list[str]()
    for number, was in enumerate(base):
        theirs, ours = in_copy.get(number), in_shop.get(number)
        if ours and ours.content != was.content and not is_about_the_same(table, was, ours):
            new_in_shop.append(ours)
        if theirs in (was, ours):
            continue
        try:
            pairs.append((ours, _merged_row(table, was, theirs, ours)))
        except _Conflict as conflict:
            conflicts.append(f"{table}: {conflict}")
    rewritten = {old for old, _ in pairs}
    unique, doubles = _without_doubles(table, added, set(new_in_shop) - rewritten)
    taken = {one.key for one in shop}
    pairs += ((None, one._replace(key=new_key()) if one.key in taken else one) for one in unique)
    return Merged(Patch.of(table, pairs), conflicts + doubles)


class _Conflict(Exception):
    pass


def _since(
    table: str, base: Sequence[Stored], rows: Sequence[Stored]
) -> tuple[dict[int, Stored], list[Stored]]:
    """What has become of the rows of ``base``, by their numbers; and the new rows."""
    found = matched(table, base, rows)
    new = [one for number, one in enumerate(rows) if number not in found]
    return {was: rows[now] for now, was in found.items()}, new


def _merged_row(
    table: str, was: Stored, theirs: Stored | None, ours: Stored | None
) -> Stored | None:
    cells = changed_cells(was.row, theirs.row) if theirs else {}
    if ours is None:
        if cells:
            raise _Conflict(f"the shop has since deleted {in_words(was.row)}")
        return None
    own = changed_cells(was.row, ours.row)
    conflict = _Conflict(f"the shop has since changed {in_words(was.row)} to {in_words(ours.row)}")
    if theirs is None:
        if own:
            raise conflict
        return None
    row = ours.holding(with_cells(ours.row, cells)) if cells else ours
    if own and row != ours:
        is_one_thing = all(is_about_the_same(table, was, one) for one in (ours, theirs))
        if collides(was.row, cells, ours.row) or not is_one_thing:
            raise conflict
    return row._replace(
        place=ours.place if theirs.place == was.place else theirs.place,
        id=ours.id if theirs.id == was.id else theirs.id,
    )


def _without_doubles(
    table: str, added: Sequence[Stored], new_in_shop: set[Stored]
) -> tuple[list[Stored], list[str]]:
    """What both sides have entered counts once. If they differ, only a person can tell."""
    ours = in_order(new_in_shop)
    pairing = Pairing(ours, added)
    pairing.by(partial(says, table))
    equal = set(pairing.found)
    for sign in (lambda one: one.id or object(), *identities(table)):
        pairing.by(sign)
    conflicts = [
        f"{table}: the shop has since entered {in_words(ours[was].row)}, "
        f"which {in_words(added[now].row)} would double"
        for now, was in sorted(pairing.found.items())
        if now not in equal
    ]
    return [*pairing.new.values()], conflicts

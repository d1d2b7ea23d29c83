"""The shop's tables as a workbook, and the edits that were made in one since it was exported."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from gast_deap.problems import InputError
from gast_deap.problems.reading import SUFFIXES, Imported, as_imported, columns_in, read_sheets
from gast_deap.problems.schema import TABLES
from gast_deap.problems.writing import new_book

from . import scenarios
from .matching import difference
from .merging import Merged, changed_cells, merged, with_cells
from .patches import Row, Stored, as_content, in_order
from .store import Shop

_SHEET = "readme"  # which the readers pass over without a warning
_ABOUT = "When this workbook is imported again, the next line tells the shop what is newer than it."
_KEPT_STAMPS = 50


class Stamp(NamedTuple):
    """Whose export it is, and when. A scenario's parted from the shop at ``copied_at``."""

    identity: str
    scenario: str
    moment: int
    copied_at: int


class Edits(NamedTuple):
    """A workbook's tables as exported at ``moment``, and those that were edited in it."""

    moment: int
    bases: dict[str, list[Stored]]
    copies: dict[str, list[Stored]]

    def merged_into(self, shop: Shop) -> list[Merged]:
        return [
            merged(table, self.bases[table], copy, shop.stored(table))
            for table, copy in self.copies.items()
        ]


def headers_of(table: str, rows: Sequence[Row]) -> list[str]:
    """Ours, as the rows spell them, and then any others."""
    return [
        *dict.fromkeys([*columns_in(table, rows).values(), *(key for row in rows for key in row)])
    ]


def stamp_of(shop: Shop) -> Stamp:
    copied_at = scenarios.origin(shop).seen if shop.name else shop.moment()
    return Stamp(shop.note("identity"), shop.name, shop.moment(), copied_at)


def workbook(tables: Mapping[str, Sequence[Row]], stamp: Stamp) -> bytes:
    with TemporaryDirectory() as folder:
        with new_book(path := Path(folder, "shop.xlsx")) as book:
            for table in TABLES:
                header = headers_of(table, rows := tables.get(table, ()))
                cells = (
                    (str(c) if isinstance(c, bool) else c for c in map(row.get, header))
                    for row in rows
                )
                book.add_sheet(table, header, cells)
            book.add_hidden(_SHEET, [_ABOUT, json.dumps(stamp)])
        return path.read_bytes()


def stamp_in(path: Path) -> Stamp | None:
    if path.suffix in SUFFIXES:
        with suppress(InputError, LookupError, ValueError, TypeError, RecursionError):
            _, (_, cells) = dict(read_sheets(path, _SHEET.__eq__))[_SHEET].rows
            stamp = Stamp(*json.loads(str(cells[0])))
            return stamp if [*map(type, stamp)] == [str, str, int, int] else None
    return None


def exported_at(shop: Shop, stamp: Stamp | None) -> int | None:
    """The last moment at which the workbook and the shop were alike, if they ever were."""
    if stamp is None or stamp.identity != shop.note("identity"):
        return None
    moment = stamp.moment if stamp.scenario == shop.name else stamp.copied_at
    return moment if 0 <= moment <= shop.moment() else None


def note_import(shop: Shop, moment: int, change: int) -> None:
    """People go on working in a workbook that they have imported."""
    known = shop.note("imports", {})
    known[str(moment)] = [*known.pop(str(moment), []), change]
    shop.set_note("imports", dict([*known.items()][-_KEPT_STAMPS:]))


def edits_since(shop: Shop, moment: int, tables: Mapping[str, Sequence[Row]]) -> Edits:
    """This takes long, but reads only the past, so it need not hold up the tablets."""
    patches = shop.patches("id > ?", moment) if shop.remembers(moment) else []
    bases = {table: shop.as_of(table, moment, patches) for table in TABLES}
    for number in shop.note("imports", {}).get(str(moment), ()):
        for patch in shop.patches("id = ? AND undone_by IS NULL", number):
            bases[patch.table] = _after_import(bases[patch.table], patch.pairs())
    # An import rewrites headers and cells, which must not pass for somebody's edit.
    seen = as_imported({table: [one.row for one in base] for table, base in bases.items()})
    copies = {table: _copy(table, bases[table], seen[table], tables[table]) for table in tables}
    return Edits(moment, bases, {name: one for name, one in copies.items() if one != bases[name]})


def _after_import(
    base: Sequence[Stored], pairs: Sequence[tuple[Stored | None, Stored | None]]
) -> list[Stored]:
    rows = {one.key: one for one in base}
    for was, now in pairs:
        if was and now and was.key in rows:
            rows[was.key] = _edited(rows[was.key], was, now)
        elif now:
            rows[now.key] = now
        elif was:
            rows.pop(was.key, None)
    return in_order(rows.values())


def _copy(table: str, base: Sequence[Stored], seen: Imported, rows: Sequence[Row]) -> list[Stored]:
    """The exported rows, with the workbook's edits."""

    def spelled(row: Mapping[str, object]) -> Row:
        return {seen.headers.get(name, name): cell for name, cell in row.items()}

    unedited = [
        one._replace(content=as_content(spelled(row)))
        for one, row in zip(base, seen.rows, strict=True)
    ]
    return _after_import(base, difference(table, unedited, [*map(spelled, rows)]).pairs())


def _edited(one: Stored, was: Stored, now: Stored) -> Stored:
    cells = changed_cells(was.row, now.row)
    edited = one.holding(with_cells(one.row, cells)) if cells else one
    return edited if was.place == now.place else edited._replace(place=now.place)

"""What the page's grid reads and writes: rows by their keys, and only those that have changed."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from werkzeug.exceptions import BadRequest, HTTPException, UnprocessableEntity

from gast_deap.problems import Findings, InputError, grouped
from gast_deap.problems.reading import (
    CellFault,
    as_values,
    cell_faults,
    columns_in,
    fields_of,
    has_headers,
    read_block,
)
from gast_deap.problems.schema import SETTINGS, TABLES, Kind, fold
from gast_deap.problems.writing import COLUMN_NOTES, TABLE_NOTES

from .checking import MOST_LISTED, faults_of_shape, is_id
from .matching import is_about_the_same, places_between
from .merging import changed_cells, collides, with_cells
from .notation import notation_in, with_values_kept
from .patches import Patch, Row, Stored, as_content
from .store import REPORTS, Shop
from .wording import for_the_page, told
from .workbooks import headers_of

MOST_TOLD = 5
_KEY = re.compile(r"[\w@-]{1,40}", re.ASCII)
_WITH_DATES = (Kind.TIME, Kind.DATE, Kind.ANY)


class RowEdit(NamedTuple):
    """``was`` is the row as its editor saw it, and None for a new one. No ``cells`` delete it.

    A new row goes above the row ``before``, or else last. One that is put back has its ``id``.
    """

    key: str
    was: Row | None
    cells: Row | None
    before: str | None = None
    id: str | None = None


def read(shop: Shop, table: str, since: int | None) -> Row:
    """The whole table, or what has happened to it since an earlier ``moment``."""
    moment = shop.moment()
    mark = str(notation_in(shop.rows("settings")).get("decimal_mark", "")).strip()
    state = {
        "moment": moment,
        "version": shop.versions()[table],
        "has_decimal_comma": mark == "," or fold(mark) == "comma",
    }
    if since is not None and 0 <= since <= moment and shop.remembers(since):
        rows = shop.stored(table, "change > ?", since)
        patches = (one for one in shop.patches("id > ?", since) if one.table == table)
        deleted = {one.key for patch in patches for one in patch.removed}
        return state | {
            "rows": [*map(_sent, rows)],
            "deleted": sorted(deleted - {one.key for one in rows}),
        }
    rows = shop.stored(table)
    note = TABLE_NOTES[table]
    if table == "settings":
        note += f" There are: {', '.join(SETTINGS)}."
    columns = _columns(table, [one.row for one in rows])
    return state | {"rows": [*map(_sent, rows)], "columns": columns, "note": note}


def _sent(one: Stored) -> Row:
    return {"key": one.key, "place": one.place, "id": one.id, "row": one.row}


def _columns(table: str, rows: Sequence[Row]) -> list[Row]:
    ours = {header: name for name, header in columns_in(table, rows).items()}
    columns = []
    for header in headers_of(table, rows):
        field = fields_of(table).get(name := ours.get(header, ""))
        columns.append(
            {
                "name": header,
                "note": COLUMN_NOTES.get(name),
                "is_required": name in TABLES[table] and TABLES[table][name].required,
                "names_the_row": name in _naming(table),
                "is_text": field is None or field.kind == Kind.NAME,
                "has_dates": field is not None and field.kind in _WITH_DATES,
            }
        )
    return columns


def _naming(table: str) -> list[str]:
    """The columns that say what a row is about."""
    required = {name: field for name, field in TABLES[table].items() if field.required}
    return [name for name, field in required.items() if field.kind == Kind.NAME or name == "step"]


def pasted(shop: Shop, table: str, block: object) -> Row:
    """A block with headers, as cells of the grid's columns. It saves nothing."""
    if not isinstance(block, list) or not all(
        isinstance(cells, list) and all(isinstance(cell, str) for cell in cells) for cells in block
    ):
        raise BadRequest("block must be a list of rows, each a list of texts")
    if not has_headers(table, block):
        return {"columns": None}
    findings, headers = Findings(), headers_of(table, shop.rows(table))
    try:
        read = read_block(table, block, headers, shop.rows("settings"), findings)
    except InputError as error:
        faults = (one for one in error.faults if not one.message.startswith("a mapping"))
        raise UnprocessableEntity("; ".join([*map(told, faults)][:MOST_TOLD])) from None
    return read._asdict() | {"warnings": [*map(told, grouped(findings.warnings))][:MOST_TOLD]}


def edits_in(given: object) -> list[RowEdit]:
    try:
        edits = [RowEdit(**one) for one in given]  # type: ignore[attr-defined]
    except TypeError:
        raise BadRequest("edits must be a list of objects with key, was and cells") from None
    for key, was, cells, before, row_id in edits:
        keys = [key] if before is None else [key, before]
        if not all(isinstance(one, str) and _KEY.fullmatch(one) for one in keys):
            raise BadRequest("a key has 1 to 40 letters or digits")
        if not isinstance(was, dict | None) or not isinstance(cells, dict | None):
            raise BadRequest("was and cells must be objects, or null")
        if row_id is not None and not is_id(row_id):
            raise BadRequest("id must be text")
    if len({one.key for one in edits}) < len(edits):
        raise BadRequest("two edits have the same key")
    return edits


def save(shop: Shop, table: str, edits: Sequence[RowEdit], who: str, undoes: int | None) -> Row:
    """Each row's edit is saved, or else stale, or else unreadable. The others are not held up.

    Sending the same edits again changes nothing. If they just take the change ``undoes`` back,
    the history has them as its undoing.
    """
    old = {one.key: shop.by_key(table, one.key) for one in edits}
    wanted = {one.key: _wanted(one, old[one.key]) for one in edits}
    written = {key: row for key, row in wanted.items() if row and _differs(old[key], row)}
    rows, faults, doubts = _read_cells(shop, table, written, old)
    stale = {one.key for one in edits if _is_stale(table, one, old[one.key], rows.get(one.key))}
    fresh = (one for one in edits if one.key not in stale and one.key not in faults)
    patch = _patch(shop, table, [(one, rows.get(one.key, wanted[one.key])) for one in fresh], old)
    change = _undo(shop, who, undoes, patch) or shop.change(
        who, f"edited {table}", with_values_kept(shop, [patch])
    )
    outcomes = []
    for key in old:
        now = shop.by_key(table, key)
        outcome = _sent(now) if now else {"key": key, "row": None}
        outcomes.append(outcome | {"is_stale": key in stale, "faults": faults.get(key, [])})
    return {"change": change, "rows": outcomes, "doubts": doubts[:MOST_LISTED]}


def _differs(old: Stored | None, row: Row) -> bool:
    return old is None or bool(changed_cells(old.row, row))


def _wanted(edit: RowEdit, old: Stored | None) -> Row | None:
    return None if edit.cells is None else with_cells(old.row if old else {}, edit.cells) or None


def _is_stale(table: str, edit: RowEdit, old: Stored | None, read: Row | None) -> bool:
    """Whether it would overwrite what its editor has not seen. ``read`` has its cells' values."""
    if old is None:
        return edit.was is not None and edit.cells is not None
    if edit.cells is None:
        return bool(changed_cells(edit.was or {}, old.row))
    values = {name: (read or edit.cells).get(name) for name in edit.cells}
    if others := changed_cells(edit.was or {}, old.row).keys() - values.keys():
        headers = columns_in(table, [old.row])
        if any(headers[name] in others for name in _naming(table)):
            return True
    return collides(edit.was or {}, values, old.row)


def _read_cells(
    shop: Shop, table: str, written: dict[str, Row], old: dict[str, Stored | None]
) -> tuple[dict[str, Row], dict[str, list[Row]], list[str]]:
    """The rows with values for their text; the faults of the others; and what was doubtful."""
    faults: dict[str, list[Row]] = {}

    def refuse(key: str, fault: CellFault) -> None:
        said = {"column": fault.column, "message": for_the_page(fault.message)}
        faults.setdefault(key, []).append(said)

    for key, row in written.items():
        for fault in faults_of_shape(1, row):
            refuse(key, fault)
    typed = {key: row for key, row in written.items() if key not in faults}
    if not typed:
        return {}, faults, []
    settings, rows = shop.rows("settings"), _with_neighbours(shop, table, typed, old)
    keys = [*rows]
    # One fault can hide others, so the remaining rows are read again.
    while keys and (found := cell_faults(table, [rows[key] for key in keys], settings)):
        blamed = set()
        for fault in found:
            for key in [keys[fault.row - 1]] if fault.row else keys:
                blamed.add(key)
                if key in typed:
                    refuse(key, fault)
        keys = [key for key in keys if key not in blamed]
    findings = Findings()
    tables = {"settings": settings, table: [rows[key] for key in keys]}
    values = dict(zip(keys, as_values(tables, findings)[table], strict=True))
    read = {key: values[key] for key in typed if key not in faults}
    # A warning about text would be lost with it, so it is told now.
    replaced = {cell for key in read for cell in changed_cells(read[key], typed[key]).values()}
    doubts = [one.message for one in findings.warnings if _quoted(one.message) in replaced]
    return read, faults, doubts


def _quoted(message: str) -> str:
    quoted = re.search(r'"(?P<text>[^"]*)', message)
    return quoted["text"] if quoted else ""


def _with_neighbours(
    shop: Shop, table: str, typed: dict[str, Row], old: dict[str, Stored | None]
) -> dict[str, Row]:
    """One more row shows how the table spells its headers. Settings bear on each other."""
    if table == "settings":
        return {one.key: one.row for one in shop.stored(table) if one.key not in old} | typed
    last = shop.last_before(table)
    return typed | {last.key: last.row} if last and last.key not in old else typed


def _patch(
    shop: Shop,
    table: str,
    wanted: Sequence[tuple[RowEdit, Row | None]],
    old: dict[str, Stored | None],
) -> Patch:
    pairs, new = list[tuple[Stored | None, Stored | None]](), list[tuple[RowEdit, Row]]()
    for edit, row in wanted:
        if was := old[edit.key]:
            pairs.append((was, _edited(table, was, row) if row else None))
        elif row:
            new.append((edit, row))
    below = {edit.before: shop.by_key(table, edit.before or "") for edit, _ in new}
    groups: dict[float | None, list[tuple[RowEdit, Row]]] = {}
    for edit, row in new:
        anchor = below[edit.before]
        groups.setdefault(anchor.place if anchor else None, []).append((edit, row))
    for high, group in groups.items():
        above = shop.last_before(table) if high is None else shop.last_before(table, high)
        places = places_between(above.place if above else None, high, len(group))
        for (edit, row), place in zip(group, places, strict=True):
            is_free = edit.id and not shop.stored(table, "id = ?", edit.id)
            row_id = edit.id if is_free else None
            pairs.append((None, Stored(place, row_id, as_content(row), edit.key)))
    return Patch.of(table, pairs)


def _edited(table: str, was: Stored, row: Row) -> Stored:
    """A report that is turned into one on another job is no longer the tablet's to replace."""
    now = was.holding(row) if _differs(was, row) else was
    is_another = table in REPORTS and not is_about_the_same(table, was, now)
    return now._replace(id=None) if is_another else now


def _undo(shop: Shop, who: str, number: int | None, patch: Patch) -> int | None:
    def cells(rows: Sequence[Stored]) -> dict[str, Row]:
        return {one.key: with_cells(one.row, {}) for one in rows}

    patches = shop.patches("id = ? AND undone_by IS NULL AND plans IS NULL", number)
    if number is None or [one.table for one in patches] != [patch.table]:
        return None
    (done,) = patches
    if cells(done.added) != cells(patch.removed) or cells(done.removed) != cells(patch.added):
        return None
    try:
        return shop.undo(who, number)
    except HTTPException:  # it changes nothing before it refuses
        return None

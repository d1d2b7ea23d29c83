"""The tablets' events in the database. Each search has an index, since a year has 100,000."""

import json
import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from gast_deap.problems import FloorEvent
from gast_deap.problems.schema import TABLES

from .checking import RECORD
from .patches import Row, Stored, in_order, rows_in
from .plans import file_names, plan_json
from .store import EVENTS, Shop

_AT, _KIND = "json_extract(content, '$.at')", "json_extract(content, '$.kind')"
_ANY_OF = "IN (SELECT value FROM json_each(?))"


class StoredEvent(NamedTuple):
    """It ``is_news`` until a plan has counted it."""

    place: float
    event: FloorEvent
    is_news: bool


def _text(column: str) -> str:
    return f"CAST(json_extract(content, '$.{column}') AS TEXT)"


def events_in(rows: Iterable[Row]) -> list[FloorEvent]:
    """A row that a planner has mistyped is left to the replan, which names its fault."""
    events = []
    for row in rows:
        with suppress(ValueError):
            events.append(FloorEvent.of(row))
    return events


def _search(
    shop: Shop, columns: str, index: str, condition: str, values: Iterable[object]
) -> sqlite3.Cursor:
    query = (
        f"SELECT {columns} FROM rows INDEXED BY {index} "
        f"WHERE shop = ? AND name = '{EVENTS}' AND {condition}"
    )
    return shop.link.execute(query, [shop.name, *values])


def _found(shop: Shop, index: str, condition: str, *values: object) -> list[StoredEvent]:
    rows = _search(shop, "place, content, change", index, condition, values)
    return [
        StoredEvent(place, event, change > shop.current.seen)
        for place, content, change in rows
        for event in events_in([json.loads(content)])
    ]


def with_id(shop: Shop, event_id: str) -> FloorEvent | None:
    found = _found(shop, "events_by_id", f"{_text('id')} = ?", event_id)
    return found[0].event if found else None


def of_orders(shop: Shop, orders: Iterable[str]) -> list[StoredEvent]:
    return _found(shop, "rows_by_order", f"{_text('order')} {_ANY_OF}", json.dumps([*orders]))


def of_unit(shop: Shop, unit: str, since: str | int) -> list[StoredEvent]:
    """Those on a machine, or by a crew whose name contains the member's."""
    condition = f"{_AT} >= ? AND ({_text('machine')} = ? OR instr({_text('crew')}, ?))"
    return _found(shop, "events_by_time", condition, since, unit, unit)


def of_breakdowns(shop: Shop, machines: Iterable[str]) -> list[StoredEvent]:
    condition = f"{_KIND} IN ('down', 'up') AND {_text('machine')} {_ANY_OF}"
    return _found(shop, "events_by_kind", condition, json.dumps([*machines]))


def retractions_of(shop: Shop, events: Iterable[StoredEvent]) -> dict[str, StoredEvent]:
    """By the id that each one retracts."""
    ids = json.dumps([one.event.id for one in events])
    found = _found(shop, "events_by_reference", f"{_text('reference')} {_ANY_OF}", ids)
    return {str(one.event.reference): one for one in found if one.event.kind == "retract"}


def latest_news(shop: Shop) -> str | int | None:
    """The time of the last event that the plan has not counted."""
    query = f"SELECT max({_AT}) FROM rows WHERE shop = ? AND name = ? AND change > ?"
    latest: str | int | None = shop.value(query, shop.name, EVENTS, shop.current.seen)
    return latest


def current_tables(shop: Shop) -> dict[str, list[Row]]:
    return {name: rows_in(rows) for name, rows in currently_stored(shop).items() if rows}


def currently_stored(shop: Shop) -> dict[str, list[Stored]]:
    """All tables, less the events of work that the plan's record has archived."""
    return {name: _open_events(shop) if name == EVENTS else shop.stored(name) for name in TABLES}


def _open_events(shop: Shop) -> list[Stored]:
    has_record = RECORD in file_names(shop)
    since = plan_json(shop, RECORD).get("open_since") if has_record else None
    if since is None:
        return shop.stored(EVENTS)
    # A time in any other form does not sort among these, so the reader must judge it.
    first, last = ("2000", since[:10]) if isinstance(since, str) else (0, since)
    searches: tuple[tuple[str, str, list[object]], ...] = (
        ("events_by_time", f"{_AT} >= ?", [last]),
        ("events_by_time", f"{_AT} < ?", [first]),
        ("events_by_time", f"{_AT} IS NULL", []),
        ("events_by_kind", f"{_KIND} IN ('down', 'up', 'retract')", []),
    )
    found = {
        Stored(*cells)
        for index, condition, values in searches
        for cells in _search(shop, "place, id, content, key", index, condition, values)
    }
    return in_order(found)

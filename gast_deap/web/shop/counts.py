"""An imported ``stock`` is a count. It needs its time, and says nothing of what is on order."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gast_deap.problems.reading import as_imported, settings_in

from .clock import as_cells, time_of
from .matching import cell_text
from .patches import Row
from .store import REPORTS, Shop


class CountAnswers(NamedTuple):
    """Without ``at``, the setting ``stock_at`` stays as it is."""

    at: str | int | None = None
    keeps_purchases: bool | None = None


class Count(NamedTuple):
    """``omitted`` are the shop's purchases that the files lack."""

    rows: Sequence[Row]
    needs_time: bool
    omitted: Sequence[Row]
    keeps_purchases: bool

    def shown(self) -> Row:
        names = (row.get("purchase") or f"{row.get('item')} (no number)" for row in self.omitted)
        return {
            "needs_time": self.needs_time,
            "omitted": [*dict.fromkeys(names)],
            "keeps_purchases": self.keeps_purchases,
        }


def count_in(shop: Shop, tables: Mapping[str, Sequence[Row]], answers: CountAnswers) -> Count:
    """Files that name any of the shop's purchases are taken to list all that are open."""
    settings, given = shop.rows("settings"), tables["stock"]
    stored = as_imported({"settings": settings, "stock": shop.rows("stock")})["stock"].rows
    old, new = ([_with_unit(row) for row in rows if row] for rows in (stored, given))
    numbers = {_number(row) for row in new} - {""}
    omitted = [row for row in old if _number(row) and _number(row) not in numbers]
    has_deliveries = any(map(_date, new))
    if not has_deliveries:
        omitted += _still_to_come(shop, [row for row in old if not _number(row)], answers.at)
    keeps = answers.keeps_purchases
    if keeps is None:
        keeps = numbers.isdisjoint(map(_number, old))
    own, theirs = (
        settings_in(rows).get("stock_at", {}).get("value")
        for rows in (settings, tables.get("settings", ()))
    )
    has_past = shop.current.plan or any(shop.has_more_than(t, 0) for t in ("movements", *REPORTS))
    # Odoo's stock still has what its open orders have drawn, so no one time fits it.
    is_odoos = any(name.startswith("odoo_") for row in given for name in row)
    is_news = _counted(old) != _counted(new) or (len(tables) == 1 and not has_deliveries)
    needs_time = bool(has_past) and is_news and theirs in (None, own) and not is_odoos
    return Count([*new, *omitted] if keeps and omitted else given, needs_time, omitted, keeps)


def _number(row: Row) -> str:
    return "".join(cell_text(row.get("purchase")).casefold().split())


def _date(row: Row) -> object:
    return row.get("available") or row.get("need")


def _counted(rows: Sequence[Row]) -> set[tuple[str, ...]]:
    there = (row for row in rows if not _number(row) and not _date(row))
    return {tuple(cell_text(row.get(n)) for n in ("item", "quantity", "unit")) for row in there}


def _with_unit(row: Row) -> Row:
    """The rows of two files can share a table only if no header gives their unit."""
    header = next((name for name in row if name.startswith("quantity (")), None)
    if header is None:
        return row
    others = {name: cell for name, cell in row.items() if name != header}
    unit = row.get("unit") or header.removeprefix("quantity (").removesuffix(")")
    return others | {"quantity": row[header], "unit": unit}


def _still_to_come(shop: Shop, rows: Sequence[Row], at: str | int | None) -> list[Row]:
    """Without a number, a purchase comes at its date. A later count has it then."""
    time = time_of(shop)
    context, calendar = time.context, time.context.calendar
    if at is None:
        at = max(time.now, calendar.minute(time.wall_clock()) if calendar else 0)
    dated = [row for row in rows if _date(row)]
    times = [{"item": "any", "quantity": 1, "available": one} for one in (at, *map(_date, dated))]
    counted, *dates = (
        row.time("available", signed=True) for row in as_cells("stock", times, context)
    )
    return [row for row, date in zip(dated, dates, strict=True) if date > counted]

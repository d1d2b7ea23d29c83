"""The shop's own time, as the reader understands its settings and working hours."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from gast_deap.problems import DATE_FORMAT, Findings, InputError
from gast_deap.problems.reading import Context, Table, find_table, grid_of_objects, read_settings
from gast_deap.problems.reading import Row as Cells

from .patches import Row
from .store import Shop

_TABLES = ("settings", "calendar", "holidays")


class ShopTime(NamedTuple):
    """``context`` reads cells as a replan would. ``now`` is that setting, in working minutes."""

    context: Context
    now: int

    def wall_clock(self) -> datetime:
        return datetime.now(self.context.zone).replace(tzinfo=None)


def clock(shop: Shop) -> str:
    """The time on the shop's wall."""
    return f"{time_of(shop).wall_clock():{DATE_FORMAT}:%S}"


def time_of(shop: Shop) -> ShopTime:
    return time_in({name: shop.rows(name) for name in _TABLES})


def time_in(tables: Mapping[str, Sequence[Row]]) -> ShopTime:
    context, now = _read(json.dumps({name: tables.get(name) for name in _TABLES}))
    return ShopTime(replace(context, findings=Findings()), now)  # threads share the cached one


def as_table(name: str, rows: Sequence[Row], findings: Findings) -> Table | None:
    return find_table(grid_of_objects(name, [*rows], False, findings), name, findings)


def as_cells(name: str, rows: Sequence[Row], context: Context) -> list[Cells]:
    """A table's rows, to be read as a replan would read them. Raises ``InputError``."""
    return list(context.rows(as_table(name, rows, context.findings))) if rows else []


@lru_cache(maxsize=32)
def _read(content: str) -> ShopTime:
    """Every poll asks, and finding a time zone takes a search of the disk."""
    context, now = Context(Findings()), 0
    with suppress(InputError):  # a fault elsewhere in these tables must not stop the clock
        found = {
            name: as_table(name, rows, context.findings)
            for name, rows in json.loads(content).items()
            if rows
        }
        tables = {name: table for name, table in found.items() if table}
        now = read_settings(tables, context, None, None).now
    return ShopTime(context, now)

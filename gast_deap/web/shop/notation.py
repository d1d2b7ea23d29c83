"""The shop stores values. Its decimal mark and order of dates only say how to read new text."""

import re
from collections.abc import Mapping, Sequence

from gast_deap.problems.reading import NOTATION, as_values, settings_in

from .patches import Patch, Row
from .store import Shop

_DOUBTFUL = re.compile(r"\d[.,]\d{3}(?!\d)|(?<!\d)\d\d?[-/. ]\d\d?[-/. ]\d\d")


def notation_in(settings: Sequence[Row]) -> dict[str, object]:
    return {name: row["value"] for name, row in settings_in(settings).items() if name in NOTATION}


def with_values_kept(shop: Shop, patches: Sequence[Patch]) -> list[Patch]:
    """If the patches change the notation, text that it would misread becomes values first.

    Such text comes through the API, which keeps rows as they are sent, or from an older release.
    """
    changed = {one.table: one for one in patches if one.removed or one.added}
    if (patch := changed.get("settings")) is None:
        return list(patches)
    before, after = ([one.row for one in rows] for rows in (patch.removed, patch.added))
    if notation_in(before) == notation_in(after):
        return list(patches)
    values = as_values(shop.tables())
    others = (table for table in values if table not in changed)
    return [*patches, *(_settled(shop, table, values[table]) for table in others)]


def _settled(shop: Shop, table: str, values: Sequence[Mapping[str, object]]) -> Patch:
    def settled(row: Row, plain: Mapping[str, object]) -> Row:
        return {
            name: plain[name] if isinstance(cell, str) and _DOUBTFUL.search(cell) else cell
            for name, cell in row.items()
        }

    pairs = zip(shop.stored(table), values, strict=True)
    return Patch.of(table, ((one, one.holding(settled(one.row, plain))) for one, plain in pairs))

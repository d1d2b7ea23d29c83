"""Items whose names are typed in another case or spacing than the routing and the bills have."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.cells.names import name_of, without_spacing
from gast_deap.problems.reading.cells.numbers import CellError
from gast_deap.problems.reading.files.grids import Table, column_of

_DEFINING = ("routing", "operations", "bom", "by_products")
_REFERRING = ("items", "orders", "stock", "forecast", "milestones", "movements")


def other_spellings(tables: Mapping[str, Table], findings: Findings) -> dict[str, str]:
    """The item that each means. Names stay apart if the routing, bills or ``items`` have both."""
    known = {item for name in _DEFINING for item in _items_in(tables.get(name))}
    meant: dict[str, str] = {}
    for name in (one for one in _REFERRING if one in tables):
        own = set(_items_in(tables[name]))
        strangers = own - known - meant.keys()
        alike: dict[str, list[str]] = {without_spacing(item): [] for item in strangers}
        for item in known if strangers else ():
            alike.get(without_spacing(item), []).append(item)
        for item in sorted(strangers):
            found = alike[without_spacing(item)]
            if len(found) == 1 and not (name == "items" and found[0] in own):
                meant[item] = found[0]
                findings.note(tables[name].source, f'"{item}" is read as "{found[0]}"')
            else:
                known.add(item)
    return meant


def _items_in(table: Table | None) -> Iterator[str]:
    if table is None:
        return
    for field in table.columns.keys() & {"item", "parent", "child", "substitute", "product"}:
        cells = column_of(table, table.columns[field].place)
        for text in {cell for cell in cells if isinstance(cell, str)}:
            with suppress(CellError):  # its own row will say so
                yield name_of(text)
    for further in table.more:
        yield from _items_in(further)

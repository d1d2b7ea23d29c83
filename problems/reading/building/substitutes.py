"""The column ``substitute`` of the bills: a list of items, whose names may hold commas."""

import re
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from gast_deap.problems.model import Route
from gast_deap.problems.reading.cells.measures import measure_of, plain
from gast_deap.problems.reading.cells.names import ODOO_NAME, name_of
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.requirements.master_data import Products


class Listing(NamedTuple):
    """A row that names substitutes, for the bill of this route."""

    route: Route
    child: str
    row: Row


def add_substitutes(products: Products, listings: Sequence[Listing], known: Container[str]) -> None:
    """Those of repeated rows are joined."""
    for route, child, row in listings:
        items = [one for one in _names(row, known) if one != child]
        own = products.substitutes.setdefault(route, {})
        own[child] = tuple(dict.fromkeys([*own.get(child, ()), *items]))


def check_substitutes(
    products: Products, listings: Sequence[Listing], known: dict[str, None]
) -> None:
    for _, child, row in listings:
        for item in _names(row, known):
            unit, own = products.unit_of(child), products.unit_of(item)
            if item not in known and (hint := row.hint(item, known)):
                row.warn(f'the substitute "{item}" is in no other row{hint}')
            elif unit and own and _measure(unit) != _measure(own):
                row.fault(
                    f'"{item}" is in "{own}" and "{child}" in "{unit}", but a substitute is taken '
                    'one for one; give both the same unit in the table "items"'
                )


def _measure(unit: str) -> object:
    return measure_of(unit) or plain(unit).removesuffix("s")


def _names(row: Row, known: Container[str]) -> Iterator[str]:
    """Semicolons part them. So do commas and line breaks, except within a name that is known."""
    text, cell = row.name("substitute"), row.cell("substitute")
    if text and text not in known and isinstance(cell, str):
        text = ";".join(map(name_of, cell.splitlines()))
    for entry in [text] if text in known else map(str.strip, re.split("[;|]", text)):
        parts = [one.strip() for one in entry.split(",")]
        is_list = entry not in known and any(one in known for one in parts)
        for name in filter(None, parts if is_list else [entry]):
            match = None if name in known else ODOO_NAME.fullmatch(name)
            yield match["code"] if match and match["code"] in known else name

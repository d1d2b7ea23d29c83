"""Each item's unit, into which all its quantities are converted."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from gast_deap.problems.model import Exact
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.measures import COUNT, measure_of, plain
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Products
from gast_deap.problems.rounding import exact

# The first of these that gives an item a unit decides, with the column that names the item.
_DECIDING = (("items", "item"), ("stock", "item"), ("bom", "child"), ("orders", "item"))


class ItemUnits:
    def __init__(self, tables: Mapping[str, Table], products: Products, context: Context) -> None:
        self._units: dict[str, tuple[str, str]] = {}  # with the row that gives it
        for name, column in _DECIDING:
            table = tables.get(name)
            for row in context.rows(table) if table and has_units(table) else ():
                if (unit := _unit_in(row, "quantity")) and row.has(column):
                    self._units.setdefault(row.item(products.routing, column), (unit, row.where))
        measures = ((item, measure_of(unit)) for item, (unit, _) in self._units.items())
        products.in_bulk = {item for item, one in measures if one and one.kind != COUNT}

    def items(self) -> Iterator[tuple[str, str]]:
        return ((item, unit) for item, (unit, _) in self._units.items())

    def converted(self, row: Row, item: str, amount: Exact, field: str = "quantity") -> Exact:
        if item not in self._units or not (unit := _unit_in(row, field)):
            return amount
        (own, where), given = self._units[item], measure_of(unit)
        wanted = measure_of(own)
        if given and wanted and given.kind == wanted.kind:
            return exact(Fraction(amount) * given.size / wanted.size)
        if plain(unit).removesuffix("s") != plain(own).removesuffix("s"):
            row.fault(
                f'"{item}" is in "{unit}" here, but in "{own}" in {where}, and the one cannot be '
                "converted into the other; give both in one unit"
            )
        return amount


def has_units(table: Table) -> bool:
    quantity = table.columns.get("quantity")
    is_headed = quantity is not None and measure_of(quantity.unit) is not None
    return "unit" in table.columns or is_headed or any(map(has_units, table.more))


def _unit_in(row: Row, field: str) -> str | None:
    """That of the row, or else one in the header, as in ``quantity (kg)``."""
    column = row.table.columns.get(field)
    headed = column.unit if column and measure_of(column.unit) else None
    if field == "quantity":
        return row.text("unit") or headed
    return row.text(f"{field}_unit") or headed

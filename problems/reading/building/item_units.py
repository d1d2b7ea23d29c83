"""Each item's unit, into which all its quantities are converted."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from gast_deap.problems.model import Exact
from gast_deap.problems.model.journal import KnownItem
from gast_deap.problems.model.rounding import exact
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.measures import COUNT, measure_of, plain
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Origin, Products

# The first of these that gives an item a unit decides, with the column that names the item.
_DECIDING = {
    "items": "item",
    "stock": "item",
    "bom": "child",
    "orders": "item",
    "movements": "item",
    "forecast": "item",
    "by_products": "product",
}


class ItemUnits:
    """An item is *unsettled* if it is named in two units, and ``items`` gives none."""

    def __init__(
        self,
        tables: Mapping[str, Table],
        products: Products,
        known: Sequence[KnownItem],
        context: Context,
    ) -> None:
        self._units: dict[str, tuple[str, str]] = {}  # with the row that gives it
        self._unsettled: dict[str, str] = {}  # with its two units, in words
        self._bare: dict[str, tuple[Origin, str]] = {}  # their first figure without a unit
        listed = set[str]()
        for name, column in _DECIDING.items():
            table = tables.get(name)
            for row in context.rows(table) if table and has_units(table) else ():
                if (unit := _unit_in(row, "quantity")) and row.has(column):
                    item = row.item(products.routing, column)
                    first, where = self._units.setdefault(item, (unit, row.where))
                    if name == "items":
                        listed.add(item)
                    elif item not in listed and _factor(unit, first) not in (None, 1):
                        both = f'in "{first}" in {where}, and in "{unit}" in {row.where}'
                        self._unsettled.setdefault(item, both)
        for one in known:
            if one.unit and one.item in self._unsettled:
                first, where = self._units[one.item]
                # The order of rows must not change the unit in which the plans are shown.
                self._units[one.item] = one.unit if _factor(one.unit, first) else first, where
        products.unit_factor = self._factor_from
        measures = ((item, measure_of(unit)) for item, (unit, _) in self._units.items())
        products.in_bulk = {item for item, one in measures if one and one.kind != COUNT}

    def _factor_from(self, item: str, unit: str | None) -> Exact:
        factor = _factor(unit, self._units[item][0]) if unit and item in self._units else None
        return exact(factor) if factor else 1

    @property
    def has_unsettled(self) -> bool:
        return bool(self._unsettled)

    def items(self) -> Iterator[tuple[str, str]]:
        return ((item, unit) for item, (unit, _) in self._units.items())

    def converted(self, row: Row, item: str, amount: Exact, field: str = "quantity") -> Exact:
        if item not in self._units:
            return amount
        if not (unit := _unit_in(row, field)):
            if amount and item in self._unsettled:
                self._bare.setdefault(item, (row, "bill" if field == "per" else field))
            return amount
        own, where = self._units[item]
        if factor := _factor(unit, own):
            return exact(amount * factor)
        if plain(unit).removesuffix("s") != plain(own).removesuffix("s"):
            row.fault(
                f'"{item}" is in "{unit}" here, but in "{own}" in {where}, and the one cannot be '
                "converted into the other; give both in one unit"
            )
        return amount

    def refuse_unsettled(self, products: Products) -> None:
        """A figure for one unit of such an item could mean either."""
        needed = products.needed() if self._unsettled else {}
        for item, ways in products.all_steps() if self._unsettled else ():
            for way in ways if item in self._unsettled else ():
                if way.has_batch or (way.run and not way.batch):
                    self._bare.setdefault(item, (way.origin, "batch" if way.has_batch else "run"))
        for item, (origin, figure) in self._bare.items():
            if item in needed:
                origin.fault(
                    f'which unit is this {figure} of "{item}" for? It is {self._unsettled[item]}; '
                    'give its unit in the table "items"'
                )


def _factor(unit: str, into: str) -> Fraction | None:
    """None if the one cannot be converted into the other."""
    given, wanted = measure_of(unit), measure_of(into)
    if given and wanted and given.kind == wanted.kind:
        return Fraction(given.size) / wanted.size
    return None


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

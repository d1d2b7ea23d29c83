"""The tables that the chosen grids hold, nested ones included, each in our own terms."""

from collections.abc import Container, Mapping

from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.files.grids import (
    TITLE_ROWS,
    Grid,
    NumberedRows,
    Table,
    filled_rows,
)

from . import odoo_bills, odoo_headers, odoo_orders
from .changeover_matrices import as_listed
from .erp_headers import line_of
from .headers import NOT_MAPPED, Mapped, columns_found
from .locations import keep_own_stock
from .nesting import without_lone_empty_bills
from .tables import find_table

_NESTED_IN = {"orders": ("operations", "components"), "bom": ("routing",), "routing": ("bom",)}
_SHOWN_BY = {"operations": "work", "routing": "run", "bom": "child"}


class Reading:
    def __init__(self, maps: Mapping[str, Mapped], findings: Findings) -> None:
        self._maps, self._findings = maps, findings
        self._odoos: set[str] = set()
        self.tables: dict[str, Table] = {}
        self.nested: set[str] = set()

    def add(self, name: str, grid: Grid, given: Container[str]) -> None:
        """A table that is ``given`` by itself counts before one that is nested in this."""
        mapped = self._maps.get(name, NOT_MAPPED)
        top = filled_rows(grid.rows[:500])
        self._read(name, as_listed(grid, self._findings, mapped) if name == "changeovers" else grid)
        if odoo_headers.headers_in(top, name):
            self._odoos.add(name)
        for part in _NESTED_IN.get(name, ()):
            odoos = odoo_headers.headers_in(top, part)
            if not self._is_nested(part, top, odoos):
                continue
            if part in given:
                message = f"its nested {part} columns are ignored, since that table is given too"
                self._findings.warn(grid.source, message)
                continue
            self.nested.add(part)
            if odoos:
                self._odoos.add(part)
            self._read(part, grid, odoos)

    def _is_nested(self, part: str, top: NumberedRows, odoos: Mapped) -> bool:
        if part == "components" or not top:
            return bool(odoos)
        texts = (cell for _, cells in top[:TITLE_ROWS] for cell in cells if isinstance(cell, str))
        if not any(line_of(text, part) for text in texts):  # spares most tables the search below
            return False
        mapped = {**odoos, **self._maps.get(part, NOT_MAPPED)}
        column = columns_found(top, part, mapped).get(_SHOWN_BY[part])
        return column is not None and line_of(column.header, part)

    def _read(self, name: str, grid: Grid, odoos: Mapped = NOT_MAPPED) -> None:
        mapped = {**odoos, **self._maps.get(name, NOT_MAPPED)}
        if table := find_table(grid, name, self._findings, mapped):
            self.tables[name] = table

    def adapted(self) -> dict[str, Table]:
        tables, findings = self.tables, self._findings
        odoos = {name for name in self._odoos if name in tables and tables[name].columns}
        odoo_orders.adapt_orders(tables, "orders" in odoos, findings)
        if "bom" in odoos:
            odoo_bills.adapt_bill(tables["bom"], "parent")
        if "orders" in odoos:
            odoo_bills.name_bills_of_orders(tables["orders"], tables.get("bom", Table("")))
        if "routing" in odoos:
            is_mapped = any(column == "run" for column, _ in self._maps.get("routing", {}).values())
            odoo_bills.adapt_operations(tables, is_mapped, findings)
        if {"orders", "routing"} <= odoos:
            odoo_orders.add_bare_orders(tables, findings)
        if "bom" in tables:
            tables["bom"] = without_lone_empty_bills(tables["bom"])
        if components := tables.pop("components", None):
            odoo_orders.adapt_components(components, tables.get("orders"))
            bom = tables.setdefault("bom", components)
            if bom is not components:
                bom.more += (components,)
        if stock := tables.get("stock"):
            keep_own_stock(stock, findings)
        return tables

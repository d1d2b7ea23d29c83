"""The tables that the chosen grids hold, nested ones included, each in our own terms."""

from collections.abc import Container, Mapping

from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.files.grids import Grid, Table, filled_rows

from . import odoo_bills, odoo_headers, odoo_orders
from .changeover_matrices import as_listed
from .erp_headers import line_of
from .headers import NOT_MAPPED, Mapped, header_in, match_headers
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
        self._odoos |= {name} if odoo_headers.headers_in(top, name) else set()
        for part in _NESTED_IN.get(name, ()):
            odoos = odoo_headers.headers_in(top, part)
            if not self._is_nested(part, grid._replace(rows=top), odoos):
                continue
            if part in given:
                message = f"its nested {part} columns are ignored, since that table is given too"
                self._findings.warn(grid.source, message)
                continue
            self.nested.add(part)
            self._odoos |= {part} if odoos else set()
            self._read(part, grid, odoos)

    def _is_nested(self, part: str, top: Grid, odoos: Mapped) -> bool:
        if part == "components" or not top.rows:
            return bool(odoos)
        mapped = {**odoos, **self._maps.get(part, NOT_MAPPED)}
        header = header_in(top.rows, part, mapped)
        column = match_headers(header, part, mapped).columns.get(_SHOWN_BY[part])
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
            bom.more += () if bom is components else (components,)
        if stock := tables.get("stock"):
            keep_own_stock(stock, findings)
        return tables

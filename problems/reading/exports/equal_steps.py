"""Steps to which an ERP system gives one number. With us, those would be alternatives."""

from collections import Counter
from contextlib import suppress
from fractions import Fraction

from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.cells.numbers import CellError, number
from gast_deap.problems.reading.files.grids import Table, column_of
from gast_deap.problems.schema import Kind, fold

from .tidying import add_column, put

_ODOOS = ("operationssequence", "operationidssequence")


def tell_apart_in_routing(table: Table, findings: Findings) -> None:
    """Odoo runs them in the order listed, and ERPNext side by side."""
    header = fold(table.columns["step"].header)
    is_erpnexts = header.startswith("sequenceid") and "after" not in table.columns
    if header in _ODOOS or is_erpnexts:
        given = _numbers(table)
        if tell_apart(table, "item"):
            how = "side by side, unless it is 0" if is_erpnexts else "in the order listed"
            findings.warn(
                table.source, f"steps with one number run {how}; they become 10, 10.01 and so on"
            )
            if is_erpnexts:
                _side_by_side(table, given)


def tell_apart(table: Table, owner: str) -> bool:
    """Number them on, as 100, 100.01. Returns whether there were any."""
    keys = list(
        zip(map(str, column_of(table, table.columns[owner].place)), _numbers(table), strict=True)
    )
    most, seen = max(Counter(keys).values(), default=0), Counter[object]()
    for at, key in enumerate(keys):
        if seen[key] and key[1] is not None:
            step = key[1] + Fraction(seen[key], 10 ** max(2, len(str(most))))
            put(table, at, table.columns["step"].place, float(step))
        seen[key] += 1
    return most > 1


def _numbers(table: Table) -> list[Fraction | int | None]:
    def parsed(cell: object) -> Fraction | int | None:
        with suppress(CellError):
            return number(cell, ".")
        return None

    return list(map(parsed, column_of(table, table.columns["step"].place)))


def _side_by_side(table: Table, given: list[Fraction | int | None]) -> None:
    items = list(map(str, column_of(table, table.columns["item"].place)))
    stages: dict[str, dict[Fraction | int, list[str]]] = {}
    for item, stage, step in zip(items, given, _numbers(table), strict=True):
        stages.setdefault(item, {}).setdefault(stage or 0, []).append(f"{float(step or 0):.12g}")

    def after(item: str, stage: Fraction | int | None) -> str:
        if not stage:
            return ""
        before = [one for one in stages[item] if one < (stage or 0)]
        return "; ".join(stages[item][max(before)]) if before else "start"

    add_column(table, "after", Kind.NAME, list(map(after, items, given)))

"""Steps to which an ERP system gives one number. With us, those would be alternatives."""

import re
from collections import Counter
from contextlib import suppress
from fractions import Fraction

from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.cells.numbers import CellError, number
from gast_deap.problems.reading.files.grids import Table, column_of
from gast_deap.problems.schema import Kind, fold

from .tidying import add_column, put, texts_of

_ODOOS = ("operationssequence", "operationidssequence")
_ODOO_ID = re.compile(r"(?:__export__\.[a-z_]+_)?(?P<number>\d{1,18})(?:_\w+)?")


def tell_apart_in_routing(table: Table, is_odoos: bool, findings: Findings) -> None:
    """Odoo runs equal steps by their IDs, or else as listed. ERPNext runs them side by side."""
    header = fold(table.columns["step"].header) if "step" in table.columns else ""
    is_erpnexts = header.startswith("sequenceid") and "after" not in table.columns
    if not (is_odoos or header in _ODOOS or is_erpnexts):
        return
    given = _numbers(table) if is_erpnexts else []
    if tell_apart(table, "item") and header and "odoo_id" not in table.columns:
        how = "side by side, unless it is 0" if is_erpnexts else "in the order listed"
        findings.warn(
            table.source, f"steps with one number run {how}; they become 10, 10.01 and so on"
        )
        if is_erpnexts:
            _side_by_side(table, given)


def tell_apart(table: Table, owner: str) -> bool:
    """Renumber equal steps as 100, 100.01, by Odoo's IDs or as listed. True if there were any."""
    is_numbered = "step" in table.columns
    if not is_numbered:
        add_column(table, "step", Kind.NUMBER, [1] * len(table.rows))
    keys = list(zip(_routings(table, owner), _numbers(table), strict=True))
    most, seen = max(Counter(keys).values(), default=0), Counter[object]()
    ids = [id_number(text) if is_numbered else None for text in texts_of(table, "odoo_id")]
    lacking = {key for key, number in zip(keys, ids, strict=True) if number is None}
    for at in sorted(range(len(keys)), key=lambda at: 0 if keys[at] in lacking else ids[at] or 0):
        _, given = key = keys[at]
        if seen[key] and given is not None:
            step = given + Fraction(seen[key], 10 ** max(2, len(str(most))))
            put(table, at, table.columns["step"].place, float(step))
        seen[key] += 1
    return most > 1


def id_number(text: str) -> int | None:
    """The number in an Odoo ID, such as 12 in ``__export__.mrp_bom_12_5f3a``."""
    match = _ODOO_ID.fullmatch(text)
    return int(match["number"]) if match else None


def _routings(table: Table, owner: str) -> list[tuple[str, ...]]:
    return list(zip(*(texts_of(table, one) for one in (owner, "bill", "version")), strict=True))


def _numbers(table: Table) -> list[Fraction | int | None]:
    def parsed(cell: object) -> Fraction | int | None:
        with suppress(CellError):
            return number(cell, ".")
        return None

    return list(map(parsed, column_of(table, table.columns["step"].place)))


def _side_by_side(table: Table, given: list[Fraction | int | None]) -> None:
    items = _routings(table, "item")
    stages: dict[tuple[str, ...], dict[Fraction | int, list[str]]] = {}
    for item, stage, step in zip(items, given, _numbers(table), strict=True):
        stages.setdefault(item, {}).setdefault(stage or 0, []).append(f"{float(step or 0):.12g}")

    def after(item: tuple[str, ...], stage: Fraction | int | None) -> str:
        if not stage:
            return ""
        before = [one for one in stages[item] if one < (stage or 0)]
        return "; ".join(stages[item][max(before)]) if before else "start"

    add_column(table, "after", Kind.NAME, list(map(after, items, given)))

"""Odoo's manufacturing orders and their work orders, as our orders, operations and progress."""

import re
from collections.abc import Mapping

from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.reading.cells.names import without_code
from gast_deap.problems.reading.files.grids import Column, Table, cell_at
from gast_deap.problems.schema import TABLES, Kind, fold

from .equal_steps import tell_apart
from .tidying import add_column, keep, texts_of

FINISHED = {"done", "finished"}
BEGUN = FINISHED | {"inprogress", "progress"}
SEPARATOR = "; "  # between the orders in ``also_for``
_CLOSED = FINISHED | {"cancel", "cancelled", "canceled"}
_KNOWN = {
    *("draft", "confirmed", "planned", "toclose", "todo", "blocked", "ready", "pending", "waiting"),
    *_CLOSED,
    *BEGUN,
}


def adapt_orders(tables: dict[str, Table], is_odoos: bool, findings: Findings) -> None:
    """``is_odoos`` if the orders have Odoo's headers. Tables that were adapted before have ours."""
    orders, steps = tables.get("orders"), tables.get("operations")
    closed: set[str] = set()
    if orders and "odoo_state" in orders.columns:
        closed = _drop_closed(orders, findings)
    if orders and is_odoos:
        _read_sources(orders)
    work = steps.columns.get("work") if steps else None
    if steps and work and fold(work.header).endswith(("expectedduration", "durationexpected")):
        _read_work_orders(tables, steps, closed, findings)


def adapt_components(components: Table, orders: Table | None) -> None:
    """Only those that open orders still want."""
    names = set(texts_of(orders, "order")) if orders else set()
    pairs = zip(texts_of(components, "for_order"), texts_of(components, "odoo_state"), strict=True)
    keep(
        components, [one in names and not fold(state).startswith("cancel") for one, state in pairs]
    )
    components.columns.pop("odoo_state", None)
    if quantity := components.columns.get("quantity"):  # a blank would be 1 for the whole order
        components.columns["quantity"] = quantity._replace(required=True)


def _drop_closed(orders: Table, findings: Findings) -> set[str]:
    listed = set(texts_of(orders, "order"))
    keep(orders, [state not in _CLOSED for state in _states(orders, findings)])
    if closed := listed - set(texts_of(orders, "order")):
        findings.note(
            orders.source, f"finished or cancelled, and left out: {listing(sorted(closed))}"
        )
    return closed


def _states(table: Table, findings: Findings) -> list[str]:
    texts = texts_of(table, "odoo_state")
    for (number, _), text in zip(table.rows, texts, strict=True):
        if text and fold(text) not in _KNOWN and not fold(text).startswith("waitingfor"):
            message = f'the state "{text[:40]}" is none that we know; export it in English'
            findings.fault(f"{table.source}, row {number}", message)
    return list(map(fold, texts))


def _read_sources(orders: Table) -> None:
    """Every manufacturing order is supply. Its source may also be a sale, or a list."""
    names = texts_of(orders, "order")
    known, served = set(names), []
    for name, text in zip(names, texts_of(orders, "for"), strict=True):
        listed = dict.fromkeys([text, *re.split(r"\s*[,;]\s*| - ", text)])
        served.append([one for one in listed if one in known and one != name] or ["stock"])
    add_column(orders, "for", Kind.NAME, [own[0] for own in served])
    add_column(orders, "also_for", Kind.NAME, [SEPARATOR.join(own[1:]) for own in served])


def _read_work_orders(
    tables: dict[str, Table], steps: Table, closed: set[str], findings: Findings
) -> None:
    tell_apart(steps, "order")
    pairs = zip(texts_of(steps, "order"), _states(steps, findings), strict=True)
    keep(steps, [order not in closed and not state.startswith("cancel") for order, state in pairs])
    items: dict[str, str] = {}
    if orders := tables.get("orders"):
        items = dict(zip(texts_of(orders, "order"), texts_of(orders, "item"), strict=True))
    if begun := _progress_in(steps, items, findings):
        listed = tables.setdefault("progress", begun)
        if listed is not begun:
            listed.more += (begun,)
    if orders and "routing" not in tables:
        add_bare_orders(tables, findings)


def _progress_in(steps: Table, items: Mapping[str, str], findings: Findings) -> Table | None:
    """The end of a running work order is only Odoo's plan."""
    rows, states = [], _states(steps, findings)
    names = ("order", "step", "machine", "odoo_start", "odoo_end")
    for (number, cells), state in zip(steps.rows, states, strict=True):
        if state in BEGUN:
            own = (steps.columns.get(name) for name in names)
            order, step, machine, start, end = (one and cell_at(cells, one.place) for one in own)
            start = start or end or 0
            end = (end or start) if state in FINISHED else None
            rows.append(
                (number, (order, items.get(str(order).strip(), "?"), step, machine, start, end))
            )
    return (
        Table(steps.source, _first_columns("progress", 6), rows, steps.separator) if rows else None
    )


def add_bare_orders(tables: dict[str, Table], findings: Findings) -> None:
    """In Odoo an order needs no steps. One whose product may have Odoo's operations takes those."""
    orders, steps = tables["orders"], tables.get("operations")
    known = set(texts_of(steps, "order")) if steps else set()
    templates = set(map(without_code, texts_of(tables.get("routing", Table("")), "odoo_template")))
    bare = [
        name
        for name, item in zip(texts_of(orders, "order"), texts_of(orders, "item"), strict=True)
        if name and name not in known and templates.isdisjoint(_templates_of(item))
    ]
    if bare:
        source = (steps or orders).source
        findings.warn(source, f"has no work order for {listing(bare)}, which so takes no time")
        added = Table(source, _first_columns("operations", 3), [(0, (one, 0, 0)) for one in bare])
        if steps:
            steps.more += (added,)
        else:
            tables["operations"] = added


def _templates_of(product: str) -> list[str]:
    name = without_code(product)
    return [name, *(name[: match.start()] for match in re.finditer(r" \(", name))]


def _first_columns(table: str, count: int) -> dict[str, Column]:
    fields = [*TABLES[table].items()][:count]
    return {name: Column(at, name, "", one.kind, False) for at, (name, one) in enumerate(fields)}

"""The bills of materials, which may have a million rows."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from gast_deap.problems.model import Exact

from .catalogue import Products
from .context import Context
from .grids import Table
from .near_misses import likely_typos
from .numbers import exact
from .rows import Row

_Line = tuple[str, str, Exact, Row]


def read_bom(products: Products, table: Table | None, context: Context) -> None:
    if table is None or not table.rows:
        return

    @cache
    def first_rows() -> dict[tuple[str, str], Row]:
        """Few problems have anything to say about a row, so none is kept until then."""
        return {line[:2]: line[3] for line in reversed(list(_lines(products, table, context)))}

    products.bom_rows, repeats = first_rows, []
    for parent, child, quantity, row in _lines(products, table, context):
        if quantity == 0:
            row.warn(f'the quantity is 0, so "{parent}" is planned without "{child}"')
            products.skipped.add(child)
            continue
        if parent in products.routing or "step" in table.columns:
            _add_step(products, parent, child, row)
        children = products.children.setdefault(parent, {})
        if child in children:
            repeats.append((parent, child, row))
        children[child] = children.get(child, 0) + quantity
    below = products.all_children() if repeats else {}
    for parent, child, row in (one for one in repeats if one[0] in below):
        # An export that follows each product down lists a shared assembly's parts again.
        first = first_rows()[parent, child]
        if row.number > first.number + 1 and row.cell("quantity") == first.cell("quantity"):
            row.warn(
                f'repeats row {first.number}, and is added to it; if "{parent}" is only listed '
                "under each of its parents, delete the repeats"
            )


def _lines(products: Products, table: Table, context: Context) -> Iterator[_Line]:
    """Each distinct text is read once."""
    names, amounts = dict[str, str](), dict[object, Exact]()
    is_per_base = "per" in table.columns

    def item(row: Row, column: str) -> str:
        if type(cell := row.cell(column)) is not str:
            return products.item_in(row, column)
        if not (name := names.get(cell)):
            name = names[cell] = products.item_in(row, column)
        return name

    for row in context.rows(table):
        parent, child, cell = item(row, "parent"), item(row, "child"), row.cell("quantity")
        if type(cell) not in (str, float) or (quantity := amounts.get(cell)) is None:
            quantity = row.amount("quantity", 1)
            if type(cell) in (str, float) and not row.faulty:
                amounts[cell] = quantity
        if is_per_base:
            quantity = exact(Fraction(quantity) / row.quantity("per"))
        if parent and child:
            yield parent, child, quantity, row


def _add_step(products: Products, parent: str, child: str, row: Row) -> None:
    steps, step = products.routing.get(parent), row.step()
    if step is not None and not steps:
        row.warn(f'step is ignored: "{parent}" has no routing')
    elif steps and step is not None and step not in steps:
        row.fault(f'item "{parent}" has no step {step} to take "{child}" in')
    elif steps:
        # Repeated rows add up, and are all needed at the first of their steps.
        step = min(steps) if step is None else step
        products.bom_steps[parent, child] = min(step, products.bom_steps.get((parent, child), step))


def warn_of_mistyped_items(products: Products) -> None:
    """A slip in an item's name would make it bought, or cut it off from its children."""
    needed, children = products.needed(), products.children
    used = {*products.all_children(), *products.skipped, *needed}
    defined = dict.fromkeys([*products.routing, *children])
    unused = dict.fromkeys(item for item in defined if item not in used)
    bought = {
        item: parent
        for item, parent in needed.items()
        if parent
        and not any(item in known for known in (defined, products.lead_times, products.stock))
    }
    for item, meant in likely_typos(bought, defined, unused).items():
        products.bom_rows()[bought[item], item].warn(
            f'"{item}" has no routing, so it counts as bought; did you mean "{meant}"?'
        )
    for meant, item in likely_typos([one for one in needed if one in defined], unused).items():
        if steps := products.routing.get(item):
            row = next(iter(steps.values()))[0].row
        elif children.get(item):
            row = products.bom_rows()[item, next(iter(children[item]))]
        else:
            continue
        row.warn(f'nothing uses "{item}"; did you mean "{meant}"?')

"""The bills of materials, which may have a million rows."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from gast_deap.problems.model import Exact, Route
from gast_deap.problems.model.rounding import exact
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.ratios import Ratio, ratio_of
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.cells.typos import likely_typos
from gast_deap.problems.reading.exports.qualifiers import FOR_LOT
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Products

from .item_units import ItemUnits, has_units
from .substitutes import Listing


class Line(NamedTuple):
    """``each`` is for a piece of the parent, and ``fixed`` for a lot."""

    parent: str
    child: str
    each: Ratio
    fixed: Exact
    row: Row

    @property
    def is_needed(self) -> bool:
        return bool(self.each.value or self.fixed)


class Extras:
    """What the bills' rows leave to be settled once all of them are read."""

    def __init__(self) -> None:
        self.listings: list[Listing] = []
        self.margins: dict[tuple[str, str], Exact] = {}  # by which the quantities may be too high

    def add(self, products: Products, route: Route, line: Line) -> None:
        if line.fixed:
            own = products.fixed.setdefault(route, {})
            own[line.child] = own.get(line.child, 0) + line.fixed
        if line.row.has("substitute"):
            self.listings.append(Listing(route, line.child, line.row))


def read_bom(
    products: Products,
    table: Table | None,
    units: ItemUnits,
    context: Context,
    has_own_steps: bool,
    is_exact: bool,
    extras: Extras,
) -> None:
    if table is None or not table.rows:
        return

    @cache
    def first_rows() -> dict[tuple[str, str], Row]:
        """Few problems have anything to say about a row, so none is kept until then."""
        lines = reversed(list(lines_of(products, table, units, context, is_exact)))
        return {(line.parent, line.child): line.row for line in lines}

    products.bom_origins, repeats = first_rows, []
    margins, has_substitutes = extras.margins, "substitute" in table.columns
    for line in lines_of(products, table, units, context, is_exact):
        parent, child, (quantity, rounding), fixed, row = line
        if quantity == fixed == 0:
            row.warn(f'the quantity is 0, so "{parent}" is planned without "{child}"')
            products.skipped.add(child)
            continue
        if parent in products.routing or "step" in table.columns:
            _add_step(products, parent, child, row, has_own_steps)
        children = products.children.setdefault(parent, {})
        if children.get(child) and quantity:
            repeats.append((parent, child, row))
        children[child] = children.get(child, 0) + quantity
        if rounding:
            margins[parent, child] = margins.get((parent, child), 0) + quantity * rounding
        if fixed or has_substitutes:
            extras.add(products, parent, line)
    below = products.all_children() if repeats else {}
    for parent, child, row in (one for one in repeats if one[0] in below):
        # An export that follows each product down lists a shared assembly's parts again.
        first = first_rows()[parent, child]
        if row.number > first.number + 1 and row.cell("quantity") == first.cell("quantity"):
            row.warn(
                f'repeats row {first.number}, and is added to it; if "{parent}" is only listed '
                "under each of its parents, delete the repeats"
            )


def add_roundings(products: Products, margins: Mapping[tuple[str, str], Exact]) -> None:
    least, rounded = products.least_roundings, {child for _, child in margins}
    for parent, children in products.children.items() if margins else ():
        for child in (one for one in children.keys() & rounded if children[one]):
            share = exact(Fraction(margins.get((parent, child), 0)) / children[child])
            products.roundings[parent, child] = share
            least[child] = min(share, least.get(child, share))


def lines_of(
    products: Products, table: Table, units: ItemUnits, context: Context, is_exact: bool
) -> Iterator[Line]:
    """Each distinct text is read once."""
    names, ratios = dict[str, str](), dict[object, Ratio]()
    is_per_base, is_measured = "per" in table.columns, has_units(table) or units.has_unsettled
    has_fixed = bool({"fixed", FOR_LOT} & table.columns.keys())

    def item(row: Row, column: str) -> str:
        if type(cell := row.cell(column)) is not str:
            return row.item(products.routing, column)
        if not (name := names.get(cell)):
            name = names[cell] = row.item(products.routing, column)
        return name

    for row in context.rows(table):
        parent, child, cell = item(row, "parent"), item(row, "child"), row.cell("quantity")
        if type(cell) not in (str, float) or (ratio := ratios.get(cell)) is None:
            quantity = row.amount("quantity", 1)
            ratio = Ratio(quantity) if is_exact else ratio_of(quantity, cell, row.mark)
            if type(cell) in (str, float) and not row.faulty:
                ratios[cell] = ratio
        fixed: Exact = 0
        if has_fixed:
            ratio, fixed = _apart(row, ratio)
            fixed = units.converted(row, child, fixed)
        if ratio.value and (is_measured or is_per_base):
            quantity = units.converted(row, child, ratio.value)
            base = units.converted(row, parent, row.quantity("per"), "per")
            quantity = quantity if base == 1 else exact(Fraction(quantity) / base)
            ratio = Ratio(quantity, ratio.rounding)
        if parent and child:
            yield Line(parent, child, ratio, fixed, row)


def _apart(row: Row, quantity: Ratio) -> tuple[Ratio, Exact]:
    """A row's quantity for each piece, and that for each lot."""
    for_lot, columns = row.amount(FOR_LOT), row.table.columns
    is_fixed = row.is_yes("fixed") or (FOR_LOT in columns and "quantity" not in columns)
    if row.has(FOR_LOT) and not row.has("quantity"):
        return Ratio(0), for_lot
    return (Ratio(0), row.amount("quantity", 1) + for_lot) if is_fixed else (quantity, for_lot)


def _add_step(products: Products, parent: str, child: str, row: Row, has_own_steps: bool) -> None:
    steps, step = products.routing.get(parent), row.step()
    if step is not None and has_own_steps:
        products.stated_steps.setdefault((parent, child), step)
    if step is not None and not steps and not has_own_steps:
        row.warn(f'step is ignored: "{parent}" has no routing')
    elif steps and step is not None and step not in steps:
        row.fault(f'item "{parent}" has no step {step} to take "{child}" in')
    elif steps:
        # Repeated rows add up, and are all needed at the first of their steps.
        graph = products.graph(parent)
        step = graph.firsts[0] if step is None else step
        earlier = products.bom_steps.get((parent, child), step)
        products.bom_steps[parent, child] = min(step, earlier, key=graph.rank)


def warn_of_mistyped_items(products: Products) -> None:
    """A slip in an item's name would make it bought, or cut it off from its children."""
    needed, children = products.needed(), products.children
    used = {*products.all_children(), *products.skipped, *needed}
    used.update(
        one for bill in products.substitutes.values() for own in bill.values() for one in own
    )
    defined = dict.fromkeys([*products.routing, *children, *sorted(products.supplied)])
    unused = dict.fromkeys(item for item in defined if item not in used)
    bought = {
        item: parent
        for item, parent in needed.items()
        if parent
        and not any(
            item in known
            for known in (defined, products.lead_times, products.stock, products.yielded)
        )
    }
    for item, meant in likely_typos(bought, defined, unused).items():
        products.bom_origins()[bought[item], item].warn(
            f'"{item}" has no routing, so it counts as bought; did you mean "{meant}"?'
        )
    for meant, item in likely_typos([one for one in needed if one in defined], unused).items():
        if steps := products.routing.get(item):
            origin = next(iter(steps.values()))[0].origin
        elif children.get(item):
            origin = products.bom_origins()[item, next(iter(children[item]))]
        else:
            continue
        origin.warn(f'nothing uses "{item}"; did you mean "{meant}"?')

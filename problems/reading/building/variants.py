"""Odoo's bills for a template, such as ``Table``, given to its variants: ``[T-R] Table (Red)``."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.cells.names import without_code
from gast_deap.problems.reading.exports.nesting import NO_LINES, OWNERS
from gast_deap.problems.reading.exports.tidying import add_column, put, texts_of
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.schema import Kind


def products_named(tables: Mapping[str, Table]) -> dict[str, None]:
    """Orders, components and stock name variants, never templates."""
    return {
        product: None
        for name, column in (("orders", "item"), ("bom", "child"), ("stock", "item"))
        if name in tables
        for part in (tables[name], *tables[name].more)
        for product in texts_of(part, column)
    }


def for_variants(name: str, table: Table, products: Collection[str], findings: Findings) -> Table:
    """The template's rows again for each variant, marked in the column ``is_inherited``."""
    owner = OWNERS[name]
    owners, templates = texts_of(table, owner), texts_of(table, "odoo_template")
    shared: dict[str, list[int]] = {}
    for at, template in enumerate(templates):
        if template and template == owners[at]:
            shared.setdefault(template, []).append(at)
    # A template that is itself in use has no variants: "Shaft (raw)" is then another product.
    unused = {without_code(one): one for one in shared if one not in products}
    applies, children = texts_of(table, "odoo_applies"), texts_of(table, "child")
    wider = replace(table, columns=dict(table.columns), rows=list(table.rows))
    assert isinstance(wider.rows, list)
    for product in products:
        template, values = _template_of(product, unused)
        places = shared.get(template, [])
        for at in () if any(children[at] == product for at in places) else places:
            number, _ = row = table.rows[at]
            fits = _applies(applies[at], values, f"{table.source}, row {number}", findings)
            if fits or name == "bom":
                wider.rows.append(row)
                put(wider, len(wider.rows) - 1, table.columns[owner].place, product)
            if not fits and name == "bom":
                put(wider, len(wider.rows) - 1, table.columns["child"].place, NO_LINES)
    if len(wider.rows) == len(table.rows):
        return table
    is_copy = [at >= len(table.rows) for at in range(len(wider.rows))]
    add_column(wider, "is_inherited", Kind.NAME, is_copy)
    return wider


def _template_of(product: str, templates: Mapping[str, str]) -> tuple[str, list[str]]:
    """With the values of the variant's attributes. Blank if it has none among the templates."""
    name = without_code(product)
    if name in templates:  # with two different codes, they are two products of one name
        is_other = name not in (product, templates[name])
        return "" if is_other else templates[name], []
    openings = [match.start() for match in re.finditer(r" \(", name)] if name.endswith(")") else []
    for at in reversed(openings):
        if name[:at] in templates:
            return templates[name[:at]], name[at + 2 : -1].split(", ")
    return "", []


def _applies(condition: str, values: Iterable[str], where: str, findings: Findings) -> bool:
    """Of each attribute in ``Color: Red, Color: Blue, Size: L``, the variant needs one value."""
    wanted: dict[str, set[str]] = {}
    for term in re.split(r",\s*(?=[^,]*: )", condition) if condition else ():
        attribute, colon, value = term.partition(": ")
        if not colon:
            message = 'export "Apply on Variants" by name, as in "Color: Red"'
            findings.fault(where, f'cannot tell which variants "{term[:40]}" means; {message}')
        wanted.setdefault(attribute.strip(), set()).add(value.strip())
    return all(own.intersection(values) for own in wanted.values())

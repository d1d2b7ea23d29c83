"""Indented bills of materials, in which a level stands for the parent."""

import re
from dataclasses import dataclass, field

from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.files.grids import Cells, Column, Table, cell_at, is_blank
from gast_deap.problems.schema import Kind, fold

_DEPTH = re.compile(r"(?:0?[.,*\-_ ]+)?(?P<level>\d{1,3})")
_OUTLINE = re.compile(r"[1-9]\d*(\.\d+)+")


@dataclass
class _Listing:
    """One place at which an item stands, with the rows straight under it."""

    item: object
    level: int
    number: int
    rows: list[tuple[int, Cells]] = field(default_factory=list)


def with_parents(table: Table, findings: Findings) -> None:
    """An assembly that is listed in several places counts once."""
    columns = table.columns
    if "quantity" in columns and fold(columns["quantity"].header).startswith("compqty"):
        findings.warn(
            table.source,
            f'"{columns["quantity"].header}" is read as for one parent, but SAP\'s explosion may '
            "give it for the whole product; check one part of level 2",
        )
    texts = [_text(cell_at(cells, columns["level"].place)) for _, cells in table.rows]
    is_outline = any(map(_OUTLINE.fullmatch, texts))
    listings: list[_Listing] = []
    above: list[_Listing] = []
    for (number, cells), text in zip(table.rows, texts, strict=True):
        where, match = f"{table.source}, row {number}", _DEPTH.fullmatch(text)
        if not match and not _OUTLINE.fullmatch(text):
            findings.fault(where, f'the level "{text[:40]}" is not a number such as 2, ..2 or 1.2')
            continue
        if match and not is_outline:
            level = int(match["level"])
        else:
            level = 0 if text == "0" else len(text.split("."))
        while above and above[-1].level >= level:
            above.pop()
        if above and above[-1].level < level - 1:
            findings.fault(
                where, f"level {level} follows level {above[-1].level}; a row is missing"
            )
        elif above:
            above[-1].rows.append((number, cells))
        elif level and (not listings or listings[0].level >= level) and text.startswith((".", "0")):
            findings.fault(where, "has no parent; add the product itself above it, at level 0")
        above.append(_Listing(cell_at(cells, columns["child"].place), level, number))
        listings.append(above[-1])
    _warn_of_lone_tops(table, listings, findings)
    width = max(column.place for column in columns.values()) + 1
    columns["parent"] = Column(width, "the parent", "", Kind.NAME, True)
    table.rows = sorted(
        (number, (*cells[:width], *[None] * (width - len(cells)), listing.item))
        for listing in _first_listings(table, listings, findings)
        for number, cells in listing.rows
    )


def _text(cell: object) -> str:
    return "" if is_blank(cell) else str(cell).strip().removesuffix(".0")


def _warn_of_lone_tops(table: Table, listings: list[_Listing], findings: Findings) -> None:
    tops = [one for one in listings if one.level == listings[0].level]
    if len(tops) > 1 and tops[0].level:
        findings.warn(
            f"{table.source}, row {tops[0].number}",
            f"the rows of level {tops[0].level} count as products; if they are parts of one, add "
            "it above them, at level 0",
        )


def _first_listings(table: Table, listings: list[_Listing], findings: Findings) -> list[_Listing]:
    places = [table.columns[name].place for name in ("child", "quantity") if name in table.columns]

    def content(listing: _Listing) -> list[list[str]]:
        return sorted([str(cell_at(cells, place)) for place in places] for _, cells in listing.rows)

    firsts: dict[str, _Listing] = {}
    for listing in (one for one in listings if one.rows):
        first = firsts.setdefault(str(listing.item).strip(), listing)
        if first is not listing and content(first) != content(listing):
            findings.fault(
                f"{table.source}, row {listing.number}",
                f'"{listing.item}" has other parts or quantities in row {first.number}; '
                "quantities must be for one parent, not for the whole product",
            )
    return list(firsts.values())

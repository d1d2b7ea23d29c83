"""Stock that an export lists, but that is not on the shop's shelves."""

import re

from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.reading.cells.numbers import readings
from gast_deap.problems.reading.files.grids import Table

from .tidying import keep, texts_of

_OUTSIDE_IN_ODOO = re.compile(
    r"(partners?( locations)?|virtual locations|vendors|customers|production|scrap|"
    r"inventory adjustment|(physical locations/)?inter-\w+ transit)(/|$)",
    re.IGNORECASE,
)
_SUBCONTRACTOR = re.compile(r"sub[- ]?con(tract|\b|[\d_])|job ?work", re.IGNORECASE)
_AT_A_VENDOR = "O"  # SAP's special stock of material provided to a vendor


def keep_own_stock(stock: Table, findings: Findings) -> None:
    """A row with a date on which it is available is on its way here, wherever it is now."""
    is_odoos = "odoo_location" in stock.columns
    rows = zip(
        texts_of(stock, "odoo_location" if is_odoos else "location"),
        texts_of(stock, "special_stock"),
        texts_of(stock, "available"),
        strict=True,
    )
    outside = []
    for place, special, available in rows:
        is_path = is_odoos or "/" in place
        is_outside = _SUBCONTRACTOR.search(place) or (is_path and _OUTSIDE_IN_ODOO.match(place))
        if special.upper() == _AT_A_VENDOR and not available:
            outside.append(f"special stock {_AT_A_VENDOR}")
        else:
            outside.append(place if is_outside and not available else "")
    if any(outside):
        places = listing(filter(None, outside))
        findings.warn(
            stock.source, f"these locations are not the shop's, and are left out: {places}"
        )
        keep(stock, [not place for place in outside])
    _warn_of_reservations(stock, findings)


def _warn_of_reservations(stock: Table, findings: Findings) -> None:
    pairs = zip(texts_of(stock, "item"), texts_of(stock, "odoo_reserved"), strict=True)
    if reserved := [item for item, amount in pairs if any(readings(amount).values())]:
        findings.warn(
            stock.source,
            f"reserved stock counts as on hand, and is given out anew: {listing(reserved)}; "
            "take off any that is reserved for a delivery",
        )

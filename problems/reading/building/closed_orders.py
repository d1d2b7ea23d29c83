"""What an order's status says, in our words and in those of ERP systems."""

import re

from gast_deap.problems.model.journal import CANCELLED, DELETED, OPEN, SHIPPED
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.schema import fold

_WORDS = {
    SHIPPED: (
        "shipped, completed, complete, finished, done, delivered, fully delivered, "
        "completely shipped, to bill, erledigt, beendet, geliefert"
    ),
    CANCELLED: "cancelled, canceled, cancel, void, storniert",
    # These do not say whether its goods have left, so they count like a deleted row.
    DELETED: "closed, technically completed, deleted, abgeschlossen",
    OPEN: (
        "open, new, draft, created, submitted, confirmed, planned, firm planned, firm, released, "
        "active, scheduled, not started, started, in process, in progress, running, pending, "
        "overdue, to deliver, to deliver and bill, partially delivered, partly delivered, "
        "partially shipped, partially completed, not completed, sales order, offen, geplant, "
        "freigegeben"
    ),
}
_STATUSES = {fold(word): status for status, words in _WORDS.items() for word in words.split(",")}
# SAP lists all that hold, as in "REL CNF DLV". With a P before it, each is only partly so.
_IN_SAP = {
    SHIPPED: {"CNF", "DLV"},
    DELETED: {"TECO", "CLSD", "DLFL", "DLT"},
    OPEN: {"CRTD", "REL", "PREL", "PCNF", "PDLV"},
}


def status_of(row: Row) -> str:
    if not (text := row.text("status")):
        return OPEN
    codes = set(re.findall(r"\w+", text.upper()))
    in_sap = (status for status, own in _IN_SAP.items() if codes & own)
    if status := _STATUSES.get(fold(text)) or next(in_sap, None):
        return status
    row.warn(
        f'the status "{text[:40]}" is not known as open or closed, so the order is planned; '
        'write "shipped" or "cancelled" if it should not be'
    )
    return OPEN

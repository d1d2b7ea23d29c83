"""Orders that an export lists although nothing is left to do for them."""

import re
from dataclasses import replace

from gast_deap.problems.errors import Findings, listing
from gast_deap.problems.reading.exports.tidying import texts_of
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.schema import fold


def _words(listed: str) -> set[str]:
    return set(map(fold, listed.split(",")))


_CLOSED = _words(
    "completed, complete, closed, cancelled, canceled, cancel, finished, done, shipped, delivered, "
    "fully delivered, completely shipped, to bill, technically completed, void, deleted, "
    "abgeschlossen, erledigt, beendet, geliefert, storniert"
)
_OPEN = _words(
    "open, new, draft, created, submitted, confirmed, planned, firm planned, firm, released, "
    "active, scheduled, not started, started, in process, in progress, running, pending, overdue, "
    "to deliver, to deliver and bill, partially delivered, partly delivered, partially shipped, "
    "partially completed, not completed, sales order, offen, geplant, freigegeben"
)
# SAP lists all that hold, as in "REL CNF DLV". With a P before it, each is only partly so.
_CLOSED_IN_SAP = {"CNF", "DLV", "TECO", "CLSD", "DLFL", "DLT"}
_OPEN_IN_SAP = {"CRTD", "REL", "PREL", "PCNF", "PDLV"}


def open_orders(orders: Table, findings: Findings) -> tuple[Table, set[str]]:
    """With the names of the orders that have no open line."""
    rows, names, closed = [], set(), []
    columns = zip(orders.rows, texts_of(orders, "order"), texts_of(orders, "status"), strict=True)
    for row, name, status in columns:
        codes = set(re.findall(r"\w+", status.upper()))
        if fold(status) in _CLOSED or codes & _CLOSED_IN_SAP:
            closed.append(name)
            continue
        rows.append(row)
        names.add(name)
        if status and fold(status) not in _OPEN and not codes & _OPEN_IN_SAP:
            number, _ = row
            findings.warn(
                f"{orders.source}, row {number}",
                f'the status "{status[:40]}" is not known as open or closed, so the order is '
                'planned; write "closed" if it should not be',
            )
    if not closed:
        return orders, set()
    findings.note(orders.source, f"closed by their status, and left out: {listing(closed)}")
    return replace(orders, rows=rows), set(closed) - names

"""To be deleted once nothing imports it."""

from typing import Any

from .shop.processes import PROGRESS, REQUEST, RESULTS, STOP  # noqa: F401

Record = dict[str, Any]
DOWNLOADS = (
    "report.html",
    "schedule.csv",
    "schedule.xlsx",
    "buying.csv",
    "purchases.csv",
    "pegging.csv",
    "changes.csv",
    "summary.json",
)

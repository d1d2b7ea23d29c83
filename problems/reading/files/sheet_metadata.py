"""What python-calamine does not report: hidden rows, formats, and formulas without a result."""

import re
from dataclasses import dataclass, field

from gast_deap.problems import limits
from gast_deap.problems.errors import refusal

ERROR = "holds a spreadsheet error such as #N/A"
NO_RESULT = "is a formula without a result; open and save the workbook"
CLOCK_FORMATS = {18, 19, 20, 21, 22}  # built into spreadsheets

Place = tuple[int, int]  # a row and a column, from 0


@dataclass
class SheetMetadata:
    unreadable: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] | None = None  # None where the library can read them
    hidden_rows: set[int] = field(default_factory=set)
    with_clock: list[Place] = field(default_factory=list)  # a date there shows its time of day


def shows_clock(number_format: str) -> bool:
    return "h" in re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", number_format).casefold()


def check_size(source: str, height: int, width: int) -> None:
    """The library fills the whole rectangle in memory, so one stray far cell must be caught."""
    if height * width > limits.SHEET_CELLS:
        span = f"spans {height:,} rows by {width:,} columns"
        raise refusal(source, f"{span}, more than the limit of {limits.SHEET_CELLS:,} cells")

"""Cells as names."""

import re
import unicodedata
from datetime import date, time
from decimal import Decimal
from numbers import Real

from .numbers import CellError

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")


def name_of(cell: object) -> str:
    """A cell as a name, so that the number 245 and the text "245" are the same."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
        name = " ".join(cell.split())
        if re.search("[\x00-\x1f\ud800-\udfff]", name) or _SPREADSHEET_ERROR.fullmatch(name):
            raise CellError("is not a usable name")
        return name
    if isinstance(cell, date | time):
        raise CellError("is a date, not a name; format the column as text and type it again")
    if isinstance(cell, bool):
        return str(cell).upper()
    if not isinstance(cell, Real | Decimal) or not abs(float(cell)) < 1e300:
        raise CellError("is not a name")
    return str(int(float(cell))) if isinstance(cell, float) and cell.is_integer() else str(cell)

"""Cells as names."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, time
from decimal import Context, Decimal
from numbers import Real

from .numbers import CellError, is_spreadsheet_error

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_CONTROL = re.compile("[\x00-\x1f\ud800-\udfff]")
_AS_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:[eE]\+?\d{1,2})?")
ODOO_NAME = re.compile(r"\[(?P<code>[^\]]+)\] (?P<name>.+)")


def name_of(cell: object) -> str:
    """A cell as a name, so that the number 245 and the text "245" are the same."""
    if isinstance(cell, str):
        if cell.isalnum() and cell.isascii():
            return cell
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
        name = " ".join(cell.split())
        if name.startswith(("#", "Err:")) and is_spreadsheet_error(name):
            raise CellError("is a spreadsheet error, not a usable name")
        if _CONTROL.search(name):
            raise CellError("is not a usable name")
        return name
    if isinstance(cell, date | time):
        raise CellError("is a date, not a name; format the column as text and type it again")
    if isinstance(cell, bool):
        return str(cell).upper()
    if not isinstance(cell, Real | Decimal) or not abs(float(cell)) < 1e300:
        raise CellError("is not a name")
    return str(int(float(cell))) if isinstance(cell, float) and cell.is_integer() else str(cell)


def without_spacing(name: str) -> str:
    """The same for names that differ only in case or spacing."""
    return "".join(name.casefold().split())


def without_code(product: str) -> str:
    """Odoo shows a product as ``[code] name``."""
    return match["name"] if (match := ODOO_NAME.fullmatch(product)) else product


def as_resaved(name: str) -> str:
    """The same for a name and for what a spreadsheet makes of it: a number, or garbled text."""
    if not name.isascii():
        for code_page in ("cp1252", "cp1250", "cp1251"):
            with suppress(UnicodeError):
                return name.encode(code_page).decode()
    if len(name) < 40 and _AS_NUMBER.fullmatch(name):
        return str(Decimal(name.replace(",", ".")).normalize(Context(prec=60)))
    return match["code"] if (match := ODOO_NAME.fullmatch(name)) else name

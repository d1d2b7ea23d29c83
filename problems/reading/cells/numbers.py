"""Numbers and durations as people type them, read exactly."""

import numbers
import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from gast_deap.problems import limits
from gast_deap.problems.model import Exact
from gast_deap.problems.model.rounding import exact

POINT, COMMA, UNSURE = ".", ",", "?"
_SPACES = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
MONEY = (
    r"(?:(?:US|R|A|C)?\$|[€£¥₹฿]|zł|Kč|kr\.?|Fr\.|EUR|USD|GBP|CHF|JPY|CNY|INR|THB|SEK|NOK|DKK|PLN|"
    r"CZK|HUF|CAD|AUD|NZD|BRL|MXN|ZAR|TRY|KRW|SGD)"
)
NO_NUMBER = "is not a number"
PIECES = r"(?:pcs?|pieces?|units?|parts?|items?|ea|st|stk|stück|nos|qty)"
_CURRENCY = re.compile(rf"^(-?)\s*{MONEY}\s*|\s*{MONEY}$")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?")
_GROUPED = {
    POINT: re.compile(r"[+-]?[1-9]\d{0,2}(,\d{2})*(,\d{3})+(\.\d*)?"),
    COMMA: re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_CLOCK_SPAN = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_ISO_SPAN = re.compile(r"PT(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")
_AMOUNT = re.compile(r"\s*([+-]?[\d.,]+)\s*([a-z]+)\.?")
_UNITS: dict[str, Exact] = {
    "nonstop days": 24 * 60,
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek"), Fraction(1, 60)),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes", "minuten"), 1),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std", "stunden", "hur"), 60),
}
_DAYS = ("d", "day", "days", "tag", "tage")
_COLON = "could be hours or minutes before the colon; write it as a number, or as text in h:mm:ss"
# In any language: most end in ! or ?, and the others are listed.
_ERROR = re.compile(
    r"#[¡¿]?[^\W\d][\w/. ]*[!?]|#{3,}|Err:\d{3}|#(N/?[ABDV]|NB|I/T|Н/Д|YOK|HIÁNYZIK|Δ/Υ|NEDOSTUPNÝ|"
    r"NENÍ_K_DISPOZICI|GETTING_DATA|ERROR|FEHLER)"
)
_FRACTION = re.compile(r"\s*(?:(\d{1,12}) +)?(\d{1,12}) ?[/⁄] ?([1-9]\d{0,11})\s*")
_FULL_WIDTH = str.maketrans("．，－", ".,-")
_EXCEL_EPOCH = datetime(1899, 12, 31)


class CellError(ValueError):
    """What is wrong with one cell, as the end of a sentence about it."""


def is_spreadsheet_error(text: str) -> bool:
    return bool(_ERROR.fullmatch(text.strip()))


@lru_cache(maxsize=2**16)
def readings(text: str) -> dict[str, Exact]:
    """What a text means under each decimal mark that it fits."""
    text = text.translate(_FULL_WIDTH)
    text = _SPACES.sub("", _CURRENCY.sub(r"\1", text.strip().replace("\u2212", "-")))
    if text.endswith("-") and not text.startswith(("-", "+")):  # as SAP writes it
        text = f"-{text[:-1]}"
    found = {}
    for mark, grouping in ((POINT, COMMA), (COMMA, POINT)) if len(text) < 100 else ():
        plain = text.replace(grouping, "") if _GROUPED[mark].fullmatch(text) else text
        if grouping not in plain and _PLAIN.fullmatch(plain := plain.replace(mark, POINT)):
            found[mark] = exact(Fraction(plain))
    return found


def number(cell: object, mark: str | None) -> Exact:
    """``mark`` is the decimal mark if known; UNSURE if even ``1.250`` could be thousands."""
    if isinstance(cell, str):
        if len(cell) < 12 and cell.isdecimal():
            return int(cell)
        value = _from_text(cell, mark)
    elif type(cell) is int:
        value = cell
    elif isinstance(cell, bool) or not isinstance(cell, numbers.Real | Decimal):
        raise CellError(NO_NUMBER)
    elif isinstance(cell, Fraction):
        value = exact(cell)
    else:
        # Spreadsheets keep 15 digits, which drops binary noise such as 0.30000000000000004.
        text = str(cell) if isinstance(cell, numbers.Integral | Decimal) else f"{float(cell):.15g}"
        value = _from_text(text, POINT)
    if not -limits.NUMBER <= value <= limits.NUMBER:
        raise CellError(f"is larger than the limit of {limits.NUMBER:,}")
    return value


def is_fraction(cell: object) -> bool:
    """As 1/6, or 1 1/2."""
    return isinstance(cell, str) and bool(_FRACTION.fullmatch(cell))


def _from_text(text: str, mark: str | None) -> Exact:
    found = readings(text)
    if not found and (parts := _FRACTION.fullmatch(text)):
        whole, numerator, denominator = (int(part or 0) for part in parts.groups())
        return exact(whole + Fraction(numerator, denominator))
    if not found:
        if is_spreadsheet_error(text):
            raise CellError("is a spreadsheet error, not a number")
        finite = "finite " if re.search("nan|inf", text, re.IGNORECASE) else ""
        raise CellError(f"is not a {finite}number")
    if mark in found:
        return found[mark]
    if len(found) == 1 or found[POINT] == found[COMMA] or (mark is None and COMMA not in text):
        return found.get(POINT, found.get(COMMA, 0))
    low, high = sorted(found.values(), key=lambda value: abs(float(value)))
    raise CellError(
        f"could be {float(low):g} or {high}; "
        'set "decimal_mark" to "point" or "comma" in the settings'
    )


def unit_minutes(unit: str, minutes_per_day: Exact) -> Exact | None:
    word = re.sub(r"^(in|working|work)\s+", "", unit.casefold().strip(" ."))
    return minutes_per_day if word in _DAYS else _UNITS.get(word)


def minutes(cell: object, mark: str | None, unit: Exact | None, minutes_per_day: Exact) -> Exact:
    """A duration: a number of ``unit`` minutes, ``1:30``, ``2 h``, or a spreadsheet's own."""
    if isinstance(cell, time):
        cell = datetime.combine(_EXCEL_EPOCH, cell.replace(tzinfo=None))
    elif type(cell) is date:  # as 24:00 is stored
        cell = datetime.combine(cell, time())
    if isinstance(cell, datetime) and cell.year <= 1900:
        cell = cell.replace(tzinfo=None) - _EXCEL_EPOCH
    if isinstance(cell, timedelta):
        # A spreadsheet takes a typed 6:00 for hours, whatever the header says.
        if unit is not None and unit < 60 and cell >= timedelta(hours=1) and not cell.seconds % 60:
            raise CellError(_COLON)
        return exact(Fraction(round(cell / timedelta(milliseconds=1)), 60_000))
    if isinstance(cell, str) and not readings(cell) and len(cell) < 100:
        return _spelled_out(cell.strip(), mark, unit, minutes_per_day)
    value = number(cell, mark)
    if unit is None or unit == 1:
        return value
    # A minute typed as 0.0166666666666667 hours must not round up to two.
    return exact(Fraction(f"{float(value * unit):.12g}"))


def _spelled_out(text: str, mark: str | None, unit: Exact | None, minutes_per_day: Exact) -> Exact:
    if clock := _CLOCK_SPAN.fullmatch(text):
        days, hours, minutes, seconds = clock.groups("")
        if not seconds and unit is not None and unit < 60:
            raise CellError(_COLON)
        whole = (int(days or 0) * 24 + int(hours)) * 60 + int(minutes)
        return exact(whole + Fraction(seconds.replace(COMMA, POINT) or 0) / 60)
    if iso := _ISO_SPAN.fullmatch(text):
        hours, minutes, seconds = iso.groups("0")
        return exact(int(hours) * 60 + int(minutes) + Fraction(seconds) / 60)
    amounts = _AMOUNT.findall(text.casefold())
    units = [unit_minutes(word, minutes_per_day) for _, word in amounts]
    if not amounts or None in units or _AMOUNT.sub("", text.casefold()):
        return number(text, mark)
    parts = zip(amounts, units, strict=True)
    return exact(Fraction(sum(number(amount, mark) * (size or 0) for (amount, _), size in parts)))

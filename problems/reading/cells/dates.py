"""Dates, clock times and weekdays as people type them."""

import re
import warnings
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from dateutil import parser

from .numbers import CellError, readings

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NUMERIC = re.compile(
    r"(?:[A-Za-z]{2,9}\.?,? )?(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?(?:(?:T|,?\s+)(.+))?"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:T(\d\d)(\d\d)\d*)?")
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:h.]([0-5]\d))?(?::([0-5]\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE
)
_ZONE = re.compile(r"(?<=:\d\d)(?:\.\d+)?\s*(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)$")
_MONTH = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_TIME_OF_DAY = re.compile(
    r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?( ?[ap]\.?m\.?)?|24:00(:00)?", re.IGNORECASE
)
_WEEK = re.compile(
    r"(\d{2,4}[-/ ]?)?(w|wk|week|kw|cw)\.? ?\d\d?([-/. ]+\d{1,4})?|"
    r"\d\d?[/.]20[2-9]\d|20[2-9]\d[-/]\d\d?",
    re.IGNORECASE,
)
# German, French, Spanish, Italian, Dutch, Portuguese and Swedish, where they differ from English.
_OTHER_MONTHS = {
    "jan": "januar jänner jän janvier janv enero ene gennaio gen januari janeiro",
    "feb": "februar février févr fév febrero febbraio februari fevereiro fev",
    "mar": "märz mär mrz mars marzo maart mrt março",
    "apr": "avril avr abril abr aprile",
    "may": "mai mayo maggio mag mei maio maj",
    "jun": "juni juin junio giugno giu junho",
    "jul": "juli juillet juil julio luglio lug julho",
    "aug": "août agosto ago augustus augusti",
    "sep": "septembre septiembre settembre set setembro",
    "oct": "oktober okt octobre octubre ottobre ott outubro out",
    "nov": "novembre noviembre novembro",
    "dec": "dezember dez décembre déc diciembre dic dicembre dezembro",
}
_IN_ENGLISH = {"de": "", "uhr": ""} | {
    word: month for month, words in _OTHER_MONTHS.items() for word in words.split()
}
_SERIAL_EPOCH = datetime(1899, 12, 30)


class OnDay(NamedTuple):
    """A date's cell, and a time of day from another."""

    day: object
    minute: int

    def __str__(self) -> str:
        return f"{self.day} {self.minute // 60:02}:{self.minute % 60:02}"


def is_clock_time(cell: object) -> bool:
    """A time of day without a date."""
    if isinstance(cell, str):
        return bool(_TIME_OF_DAY.fullmatch(cell.strip()))
    return isinstance(cell, time) or (
        isinstance(cell, timedelta) and timedelta() <= cell <= timedelta(days=1)
    )


def is_week(cell: object) -> bool:
    return isinstance(cell, str) and bool(_WEEK.fullmatch(cell.strip()))


def punctuation_of(text: str) -> str | None:
    """Between day and month, if the date could put either first."""
    match = _NUMERIC.fullmatch(text.strip()) if len(text) < 100 else None
    return match[2] if match and len(match[1]) <= 2 else None


def order_shown(text: str) -> str | None:
    """The order of day and month, if this date can be read in only one way."""
    match = _NUMERIC.fullmatch(text.strip()) if len(text) < 100 else None
    if not match or len(match[1]) > 2 or (int(match[1]) > 12) == (int(match[3]) > 12):
        return None
    return DAY_FIRST if int(match[1]) > 12 else MONTH_FIRST


def has_two_readings(text: str) -> bool:
    match = _NUMERIC.fullmatch(text.strip())
    return bool(match and int(match[1]) != int(match[3]) and not order_shown(text))


def offset_in(cell: object) -> timedelta | None:
    """From UTC, if the cell gives one."""
    if isinstance(cell, datetime):
        return cell.utcoffset()
    if not isinstance(cell, str) or not (match := _ZONE.search(cell.strip())):
        return None
    digits = re.sub(r"\D", "", match[1]).ljust(4, "0")
    return timedelta(hours=int(digits[:2]), minutes=int(digits[2:])) * (
        -1 if "-" in match[1] else 1
    )


def moment(cell: object, order: str | None) -> date | None:
    """A date, a date and time, or None if the cell looks like neither."""
    if isinstance(cell, OnDay):
        if (day := moment(cell.day, order)) is None or day.year == date.max.year:
            return day
        return datetime.combine(day, time()) + timedelta(minutes=cell.minute)
    if isinstance(cell, datetime):
        if cell.year <= 1900:
            return None
        rounded = _to_the_minute(cell.replace(tzinfo=None))
        # A spreadsheet cannot tell a bare date from its midnight.
        return rounded.date() if rounded.time() == time() else rounded
    if isinstance(cell, date):
        return cell if cell.year > 1900 else None
    text = _ZONE.sub("", " ".join(str(cell).removesuffix(".0").split()))
    try:
        return _from_text(text, order) if len(text) < 100 else None
    except CellError:
        raise
    except (ValueError, ArithmeticError):
        raise CellError("is not a valid date") from None


def _from_text(text: str, order: str | None) -> date | None:
    if compact := _COMPACT.fullmatch(text):
        day = date(int(compact[1]), int(compact[2]), int(compact[3]))
        return datetime.combine(day, time(int(compact[4]), int(compact[5]))) if compact[4] else day
    if readings(text):
        return None
    if match := _NUMERIC.fullmatch(text):
        day = _numeric_date(match, order)
        if match[5] is None:
            return day
        return datetime.combine(day, time()) + timedelta(minutes=clock(match[5]))
    text = re.sub(r"([^\W\d]+)\.?", lambda word: _IN_ENGLISH.get(word[1].casefold(), word[0]), text)
    if not _MONTH.search(text):
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # What the text leaves out shows as a difference between two defaults.
        first, second = (
            parser.parse(text, default=default, ignoretz=True, dayfirst=True)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 2, 1))
        )
    if first.date() != second.date():
        raise CellError("needs a day, a month and a year")
    return _to_the_minute(first) if first.hour == second.hour else first.date()


def _numeric_date(match: re.Match[str], order: str | None) -> date:
    first, second, third = int(match[1]), int(match[3]), int(match[4])
    if len(match[1]) == 4:
        return date(first, second, third)
    if len(match[4]) not in (2, 4):
        raise ValueError
    year = third + 2000 if third < 100 else third
    # Nobody writes the month first with dots.
    order = order or order_shown(match[0]) or (DAY_FIRST if match[2] == "." else None)
    if order is None and first != second:
        both = " or ".join(
            f"{day.day} {day:%B}" for day in (date(year, second, first), date(year, first, second))
        )
        raise CellError(f'could be {both}; set "date_order" to "dmy" or "mdy" in the settings')
    return date(year, first, second) if order == MONTH_FIRST else date(year, second, first)


def _to_the_minute(value: datetime) -> datetime:
    if value.year < 9999:
        value += timedelta(seconds=30)
    return datetime(value.year, value.month, value.day, value.hour, value.minute)


def from_serial(days: float) -> datetime:
    """The date that a spreadsheet stores as this number."""
    return _to_the_minute(_SERIAL_EPOCH + timedelta(days=days))


def clock(cell: object) -> int:
    """Minutes from midnight."""
    if type(cell) is date and cell.year <= 1900:  # as 24:00 is stored
        return 24 * 60
    if isinstance(cell, datetime) and cell.year <= 1900:
        cell = cell.time()
    if isinstance(cell, time):
        return round(cell.hour * 60 + cell.minute + cell.second / 60)
    if isinstance(cell, timedelta) and timedelta() <= cell <= timedelta(days=1):
        return round(cell / timedelta(minutes=1))
    text = str(cell).strip()
    if iso := re.fullmatch(r"PT(\d\d?)H(\d\d?)M\d\d?(\.\d+)?S", text):  # as ods stores 24:00
        text = f"{iso[1]}:{iso[2]:0>2}"
    if isinstance(cell, float | Decimal):
        text = text.removesuffix(".0")
    if re.fullmatch(r"0[.,]\d+", text):  # a share of a day, as spreadsheets store it
        return round(float(text.replace(",", ".")) * 24 * 60)
    if match := _CLOCK.fullmatch(re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", text) if text[2:] else text):
        hour, half = int(match[1]), (match[4] or "").lower()
        if half and hour <= 12:
            hour = hour % 12 + 12 * (half == "p")
        total = hour * 60 + int(match[2] or 0) + (int(match[3] or 0) >= 30)
        if total <= 24 * 60:
            return total
    raise CellError("is not a time of day such as 08:00")


def weekdays(text: str) -> list[int]:
    """The days of ``Mon``, ``Monday`` or ``Mon-Fri``, with Monday as 0."""
    ends = []
    for word in re.split(r"\s*(?:-|–|\.\.|\bto\b)\s*", text.casefold().rstrip("."), maxsplit=1):
        matches = [day for day, name in enumerate(WEEKDAYS) if name.startswith(word)]
        if len(word) < 2 or not matches:
            raise CellError("is not a weekday (Mon..Sun) or a date")
        ends.append(matches[0])
    return [(ends[0] + ahead) % 7 for ahead in range((ends[-1] - ends[0]) % 7 + 1)]

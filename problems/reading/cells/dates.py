"""Dates, clock times and weekdays as people type them."""

import re
import warnings
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from dateutil import parser

from gast_deap.problems.model import Exact

from .numbers import CellError, readings

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NUMERIC = re.compile(
    r"(?:[A-Za-z]{2,9}\.?,? )?(?P<first>\d{1,4})(?P<sign>[-/.]) ?(?P<second>\d{1,2})(?P=sign) ?"
    r"(?P<third>\d{1,4})\.?(?:(?:T|,?\s+)(?P<clock>.+))?"
)
_OUR_OWN = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d", re.ASCII)
_COMPACT = re.compile(r"(?P<day>(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d)(?:T(?P<clock>\d{4})\d*)?")
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:[:h.](?P<minute>[0-5]\d))?(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE,
)
_SECONDS = re.compile(r"\d:[0-5]\d:(?P<second>[0-5]\d)")
_ODS_CLOCK = re.compile(r"PT(?P<hour>\d\d?)H(?P<minute>\d\d?)M\d\d?(\.\d+)?S")
_ZONE = re.compile(
    r"(?<=:\d\d)(?:\.\d+)?\s*(Z|UTC|GMT|(?P<sign>[+-])(?P<hours>\d\d)(:?(?P<minutes>\d\d))?)$"
)
_WORD = re.compile(r"(?P<word>[^\W\d]+)\.?")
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


def _with_year_last(text: str) -> re.Match[str] | None:
    match = _NUMERIC.fullmatch(text.strip()) if len(text) < 100 else None
    return match if match and len(match["first"]) <= 2 else None


def punctuation_of(text: str) -> str | None:
    """The sign between day and month, in a date that could have either first."""
    match = _with_year_last(text)
    return match["sign"] if match else None


def order_shown(text: str) -> str | None:
    """The order of day and month, if this date can be read in only one way."""
    match = _with_year_last(text)
    if not match or (int(match["first"]) > 12) == (int(match["second"]) > 12):
        return None
    return DAY_FIRST if int(match["first"]) > 12 else MONTH_FIRST


def has_two_readings(text: str) -> bool:
    match = _with_year_last(text)
    return bool(match and int(match["first"]) != int(match["second"]) and not order_shown(text))


def offset_in(cell: object) -> timedelta | None:
    """From UTC, if the cell gives one."""
    if isinstance(cell, datetime):
        return cell.utcoffset()
    if not isinstance(cell, str) or not (match := _ZONE.search(cell.strip())):
        return None
    offset = timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
    return -offset if match["sign"] == "-" else offset


@lru_cache(maxsize=4096)
def iso_day(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else None
    except ValueError:
        return None


def moment(cell: object, order: str | None) -> date | None:
    """A date, a date and time, or None if the cell looks like neither."""
    if isinstance(cell, str) and _OUR_OWN.fullmatch(cell):
        with suppress(ValueError):  # the long way names the fault
            return datetime.fromisoformat(cell)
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
        day = date.fromisoformat(compact["day"])
        if compact["clock"] is None:
            return day
        return datetime.combine(day, time.fromisoformat(compact["clock"]))
    if readings(text):
        return None
    if match := _NUMERIC.fullmatch(text):
        day = _numeric_date(match, order)
        if match["clock"] is None:
            return day
        return datetime.combine(day, time()) + timedelta(minutes=clock(match["clock"]))
    text = _WORD.sub(lambda one: _IN_ENGLISH.get(one["word"].casefold(), one.group()), text)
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
    first, second, third = map(int, match.group("first", "second", "third"))
    if len(match["first"]) == 4:
        return date(first, second, third)
    if len(match["third"]) not in (2, 4):
        raise ValueError
    year = third + 2000 if third < 100 else third
    # Nobody writes the month first with dots.
    order = order or order_shown(match.group()) or (DAY_FIRST if match["sign"] == "." else None)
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


def from_serial(days: Exact) -> datetime | None:
    """The date that a spreadsheet stores as this number, if that lies between 1954 and 2119."""
    if not 20_000 < days < 80_000:
        return None
    return _to_the_minute(_SERIAL_EPOCH + timedelta(days=float(days)))


def serial_dates(cell: object) -> list[datetime]:
    """``from_serial`` for a cell, under each decimal mark that fits it."""
    return [when for days in readings(str(cell)).values() if (when := from_serial(days))]


def seconds_in(cell: object) -> float | None:
    """Those past the minute, in a cell that has a date."""
    if isinstance(cell, datetime):
        return cell.second + cell.microsecond / 10**6
    if match := _SECONDS.search(str(cell)):
        return int(match["second"])
    days = (one for one in readings(str(cell)).values() if from_serial(one) and one % 1)
    return next((float(one * 24 * 60 * 60 % 60) for one in days), None)


def as_datetime(when: date) -> datetime:
    """A bare date becomes its midnight."""
    return when if isinstance(when, datetime) else datetime.combine(when, time())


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
    if iso := _ODS_CLOCK.fullmatch(text):  # as ods stores 24:00
        text = f"{iso['hour']}:{iso['minute']:0>2}"
    if isinstance(cell, float | Decimal):
        text = text.removesuffix(".0")
    if re.fullmatch(r"0[.,]\d+", text):  # a share of a day, as spreadsheets store it
        return round(float(text.replace(",", ".")) * 24 * 60)
    if match := _CLOCK.fullmatch(re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", text)):  # 830 is 8:30
        hour = int(match["hour"])
        if match["half"] and hour <= 12:
            hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
        total = hour * 60 + int(match["minute"] or 0)
        if int(match["second"] or 0) >= 30:
            total += 1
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
    first, last = ends[0], ends[-1]
    return [(first + ahead) % 7 for ahead in range((last - first) % 7 + 1)]

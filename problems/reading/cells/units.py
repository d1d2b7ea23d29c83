"""The unit in a header or beside a value: of time, of a rate of work, of a cost, of a count."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from gast_deap.problems.model import Exact
from gast_deap.problems.model.rounding import exact
from gast_deap.problems.time.calendar import DAY, WEEK

from .measures import measure_of
from .numbers import PIECES, CellError, unit_minutes

_PER = re.compile(r"\s*(?:/|\bper\b|\bpro\b|\bje\b|\ba\b|\bfor\b)\s*|\s+(?=each$)")
_COUNT = re.compile(
    rf"(?:(?P<count>10*|1(?:[., ]000)+|[1-9]\d{{0,8}})\s*)?(?:{PIECES}|each|parent|assembly)?\.?"
)
LOT = re.compile("lot|batch|load|order|job|los|setup", re.IGNORECASE)
_NO_UNIT = re.compile(r"[ymdhs]+([-/.: ]+[ymdhs]+)+|date|optional|required|")
_PERIODS = {"hourly": "h", "daily": "d"}
_OTHER_PERIODS = re.compile(r"\b(week|month|year|annual|shift|minutely)|%")
_SCALED = re.compile(r"\d|%|\b(k|thousands?|hundreds?|dozens?|tsd)\b")
_CALENDAR_DAYS = re.compile(r"cd|cal(endar|\.)? ?days?|kalendertage?")
_WEEKS = re.compile(r"w|wks?|(calendar )?weeks?|wochen?")
UNKNOWN = "has a unit that we do not know"


class TimeUnit(NamedTuple):
    """``minutes`` is None if none is named. A rate counts pieces in that time."""

    minutes: Exact | None = None
    pieces: int | None = None  # that the time is for, if that is said
    is_for_lot: bool = False
    is_rate: bool = False


def _pieces(text: str) -> int | None:
    text = {"hundred": "100", "thousand": "1000"}.get(text, text)
    match = _COUNT.fullmatch(text)
    return int(re.sub(r"\D", "", match["count"] or "1")) if match else None


@lru_cache(256)
def time_unit(written: str, day: Exact) -> TimeUnit:
    first, *rest = _PER.split(written.casefold().replace("_", " ").strip(), maxsplit=1)
    minutes, per = unit_minutes(first, day), "".join(rest)
    if not rest and (minutes or _NO_UNIT.fullmatch(first) or first in ("unit", "piece", "each")):
        return TimeUnit(minutes)
    if rest and (minutes or not first):
        if LOT.fullmatch(per):
            return TimeUnit(minutes, is_for_lot=True)
        if pieces := _pieces(per):
            return TimeUnit(minutes, pieces)
    if rest and _pieces(first) == 1 and (period := unit_minutes(per, day)):
        return TimeUnit(period, is_rate=True)
    if _NO_UNIT.fullmatch(written.casefold()):
        return TimeUnit()
    raise CellError(f"{UNKNOWN}; use s, min, h or days")


def calendar_unit(written: str) -> int | None:
    """The minutes of the clock in a calendar day or a week."""
    word = written.casefold().replace("_", " ").strip(" .")
    return DAY if _CALENDAR_DAYS.fullmatch(word) else WEEK if _WEEKS.fullmatch(word) else None


def is_time(written: str) -> bool:
    return bool(unit_minutes(written, 1) or calendar_unit(written))


def per_day(written: str, day: Exact) -> Exact:
    """What turns a cost rate in this unit into one for a day."""
    text = written.casefold().strip()
    *amounts, period = re.split(r"/|\bper[\s_]|\ba\s", text)
    *_, last_word = re.split(r"\s", period)
    length = unit_minutes(_PERIODS.get(last_word, period), day)
    is_unknown = amounts or _OTHER_PERIODS.search(text)
    if len(amounts) > 1 or (length is None and is_unknown):
        raise CellError(f"{UNKNOWN}; use per day, hour or minute")
    return 1 if length is None else exact(Fraction(day) / length)


@lru_cache(256)
def counted_per(written: str) -> int:
    """How many parents a quantity is for. Any other unit of a count is only a name."""
    first, *rest = _PER.split(written.casefold().strip(), maxsplit=1)
    if measure_of(written):
        return 1
    per = "".join(rest)
    if _SCALED.search(re.sub(r"\bm[23]\b", "", first)) or (
        _SCALED.search(per) and not _pieces(per)
    ):
        raise CellError(f"{UNKNOWN}; give the plain count")
    return _pieces(per) or 1

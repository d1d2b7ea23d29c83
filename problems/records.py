"""A ``Journal`` as JSON. With a calendar its times are dates, which outlast a change of hours."""

import base64
import json
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints

from . import limits
from .checking.pins import MissedPin
from .errors import refusal
from .model import OperationKey, Problem, Stint
from .model.basics import Exact, Step
from .model.former_history import History
from .model.journal import Begin, End, Journal, KnownItem
from .model.migration import journal_of
from .model.outcomes import Forecast
from .model.rounding import exact
from .time.calendar import Calendar

VERSION = 2
SHEET = "record"
SHEET_TITLE = "gast-deap record"
CELL_LETTERS = 8000
SUFFIX = ".record.json"
_AGAIN = " again"  # in the hour that repeats when the clocks go back
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError)

_Converter = Callable[[Any, Calendar | None], Any]


class Record(NamedTuple):
    """All that the next command needs beside a schedule's rows."""

    where: str
    content: Mapping[str, Any]

    @property
    def basis(self) -> list[str]:
        return str(self.content.get("basis", "")).split()

    @property
    def chances(self) -> dict[str, float]:
        given = self.content.get("chances")
        pairs = given.items() if isinstance(given, dict) else ()
        return {name: chance for name, chance in pairs if isinstance(chance, int | float)}

    @property
    def handovers(self) -> dict[OperationKey, list[Stint]]:
        """Who attends when, for the operations that change hands."""
        try:
            return {
                (order, part, step): [
                    Stint(str(member), int(start), int(end), float(share))
                    for member, start, end, share in stints
                ]
                for order, part, step, stints in self.content.get("handovers", ())
            }
        except _DAMAGE:
            raise damaged(self.where) from None

    @property
    def options(self) -> dict[str, str]:
        """How its tables were read, beyond what they say themselves."""
        given = self.content.get("options")
        pairs = given.items() if isinstance(given, dict) else ()
        return {name: value for name, value in pairs if isinstance(value, str)}

    @property
    def has_former_defaults(self) -> bool:
        """Whether its plan was made under the defaults that held up to version 1."""
        return self.is_former or self.content.get("former_defaults") is True

    def announces(self, missed: MissedPin, calendar: Calendar | None) -> bool:
        """Whether the plan itself warned that it misses this pin by this much."""
        listed = self.content.get("missed_pins")
        return isinstance(listed, list) and _miss(missed, calendar) in listed

    @property
    def is_former(self) -> bool:
        return self.content.get("version") == 1

    @property
    def open_since(self) -> str | int | None:
        """All work before then belongs to archived orders. None if there are none."""
        given = self.content.get("open_since")
        return given if isinstance(given, str | int) else None

    def now(self, calendar: Calendar | None) -> int:
        now: int = self._read(History if self.is_former else Journal, calendar, "now").now
        return now

    def items(self, calendar: Calendar | None) -> tuple[KnownItem, ...]:
        is_listed = not self.is_former and "items" in self.content.get("journal", ())
        journal = (
            self._read(Journal, calendar, "now", "items") if is_listed else self.journal(calendar)
        )
        return journal.items

    def journal(self, calendar: Calendar | None) -> Journal:
        if self.is_former:
            return journal_of(self.former_history(calendar))
        journal: Journal = self._read(Journal, calendar)
        return journal

    def former_history(self, calendar: Calendar | None) -> History:
        history: History = self._read(History, calendar)
        return history

    def _read(self, kind: Any, calendar: Calendar | None, *only: str) -> Any:
        version = self.content.get("version")
        if isinstance(version, int) and version > VERSION:
            raise refusal(self.where, f"has version {version}, which needs a newer gast-deap")
        try:
            given = self.content["history" if self.is_former else "journal"]
            return _reader(kind)({name: given[name] for name in only} or given, calendar)
        except _NoCalendar:
            doubt = "is it another's schedule?"
            raise refusal(
                self.where, f'has dates, but there is no setting "start"; {doubt}'
            ) from None
        except _DAMAGE:
            raise damaged(self.where) from None


def open_since(journal: Journal) -> int | None:
    if journal.archived_at is None:
        return None
    starts = (one.start for work in journal.work for one in work.bookings if one.run or one.row)
    return min([journal.archived_at, *starts]) - 1


def damaged(where: object) -> Exception:
    advice = "use the same run's folder or workbook instead, or the run before it"
    return refusal(where, f"is damaged, so what has happened is not known; {advice}")


def record_beside(schedule: Path) -> Path:
    return schedule.with_name(schedule.stem + SUFFIX)


def packed(record: Record) -> list[str]:
    """As cells that no spreadsheet changes, and in which a slip of the hand shows."""
    text = base64.b32encode(zlib.compress(json.dumps(record.content).encode())).decode()
    return [f"R{text[at : at + CELL_LETTERS]}" for at in range(0, len(text), CELL_LETTERS)]


def unpacked(cells: Iterable[str], most: int) -> bytes:
    """Empty if they are damaged."""
    try:
        stream = zlib.decompressobj()
        content = stream.decompress(base64.b32decode("".join(cell[1:] for cell in cells)), most)
    except (ValueError, zlib.error):
        return b""
    return content if stream.eof else b""


def record_of(
    problem: Problem,
    forecast: Forecast | None = None,
    missed: Iterable[MissedPin] = (),
    handovers: Mapping[OperationKey, Sequence[Stint]] | None = None,
) -> Record | None:
    """None for a problem that was pickled before there were records."""
    journal, calendar = problem.journal, problem.calendar
    past: dict[str, Any]
    if journal:
        past = {
            "version": VERSION,
            "journal": _writer(Journal)(journal._replace(now=problem.now), calendar),
        }
        if (since := open_since(journal)) is not None:
            past["open_since"] = _WRITERS[End](since, calendar)
    elif problem.history:
        past = {
            "version": 1,
            "history": _writer(History)(problem.history._replace(now=problem.now), calendar),
        }
    else:
        return None
    prospects = forecast.orders if forecast else {}
    content = past | {
        "basis": " ".join(getattr(problem.source, "basis", ())),
        "chances": {name: one.chance for name, one in prospects.items()},
        "missed_pins": [_miss(one, problem.calendar) for one in missed],
    }
    if handovers:
        content["handovers"] = [[*key, list(map(list, own))] for key, own in handovers.items()]
    if options := getattr(problem.source, "options", None):
        content["options"] = dict(options)
    if problem.has_former_defaults:
        content["former_defaults"] = True
    return Record("the schedule", content)


def _miss(missed: MissedPin, calendar: Calendar | None) -> list[object]:
    return [*missed[:3], *(_WRITERS[Begin](at, calendar) for at in (missed.pinned, missed.start))]


class _NoCalendar(Exception):
    """The record has dates, and the problem none."""


def minute_of(value: Any, calendar: Calendar | None) -> int:
    if isinstance(value, str):
        if calendar is None:
            raise _NoCalendar
        moment = datetime.fromisoformat(value.removesuffix(_AGAIN))
        value = calendar.minute(moment.replace(fold=value.endswith(_AGAIN)))
    return int(_within_limits(value))


def _within_limits(value: Any) -> Any:
    if isinstance(value, bool) or not -limits.NUMBER <= value <= limits.NUMBER:
        raise ValueError(value)
    return value


def _amount(value: Any, _: Calendar | None) -> Exact:
    numerator, _slash, denominator = str(value).partition("/")
    return exact(Fraction(int(numerator), int(denominator or 1)))


def _date(ending: bool) -> _Converter:
    def written(minute: int, calendar: Calendar | None) -> object:
        moment = calendar and calendar.moment(minute, ending=ending)
        return moment.isoformat(" ", "minutes") + _AGAIN * moment.fold if moment else minute

    return written


def _of_type(kind: type) -> _Converter:
    def checked(value: Any, _: Calendar | None) -> Any:
        if not isinstance(value, kind):
            raise TypeError(value)
        return value

    return checked


_READERS: dict[Any, _Converter] = {
    Begin: minute_of,
    End: minute_of,
    Exact: _amount,
    Step: lambda value, _: _within_limits(value),
}
_WRITERS: dict[Any, _Converter] = {
    Begin: _date(ending=False),
    End: _date(ending=True),
    Exact: lambda value, _: int(value) if value.denominator == 1 else str(value),
    Step: lambda value, _: value,
}


@cache
def _reader(kind: Any) -> _Converter:
    if not hasattr(kind, "_fields"):
        return _READERS.get(kind) or _of_parts(kind, _reader, tuple)
    fields = _converters(kind, _reader)
    return lambda given, calendar: kind(**{n: fields[n](v, calendar) for n, v in given.items()})


@cache
def _writer(kind: Any) -> _Converter:
    if not hasattr(kind, "_fields"):
        return _WRITERS.get(kind) or _of_parts(kind, _writer, list)
    fields, defaults = _converters(kind, _writer), kind._field_defaults
    return lambda given, calendar: {
        name: fields[name](value, calendar)
        for name, value in zip(fields, given, strict=True)
        if name not in defaults or value != defaults[name]
    }


def _converters(kind: Any, convert: Callable[[Any], _Converter]) -> dict[str, _Converter]:
    return {name: convert(one) for name, one in get_type_hints(kind, include_extras=True).items()}


def _of_parts(kind: Any, convert: Callable[[Any], _Converter], gather: type) -> _Converter:
    """For a tuple, a plain value, or one that may be None."""
    parts = [part for part in get_args(kind) if part not in (..., type(None))]
    if get_origin(kind) in (Union, UnionType):
        own = convert(parts[0] if len(parts) == 1 else parts[0] | parts[1])
        return lambda given, calendar: None if given is None else own(given, calendar)
    if not parts:
        return _of_type(kind)
    each = list(map(convert, parts))
    if ... in get_args(kind):
        return lambda given, calendar: gather(each[0](one, calendar) for one in given)
    return lambda given, calendar: gather(
        converter(one, calendar) for converter, one in zip(each, given, strict=True)
    )

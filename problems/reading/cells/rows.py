"""A table's row, with the cells that have to do with time."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from numbers import Real

from gast_deap.problems import limits
from gast_deap.problems.model import Exact
from gast_deap.problems.model.rounding import exact, rounded_up
from gast_deap.problems.reading.files.grids import Midnight
from gast_deap.problems.schema import Kind, fold
from gast_deap.problems.time.calendar import DAY, WEEK, Calendar
from gast_deap.problems.time.hours import ALWAYS

from . import dates, numbers, suspect_times, units
from .numbers import CellError
from .plain_rows import PlainRow, not_negative

_MINUTES_AND_SECONDS = re.compile(r"\[?(mm?|min)\]?\s*:\s*(ss?|sec)", re.IGNORECASE)
_FIRST_YEAR = 1970  # a small number typed into a date cell shows as an earlier one
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
_AMOUNT = re.compile(r"(-?[\d.,]{1,30})\s*([^\W\d][^\d]{0,20})")
_WITH_UNIT = re.compile(r"([\d.,]{1,30})\s*([^\W\d]{1,12}\s*/[\w ]{1,20})")
_PADDED = re.compile(r"[ T]00:00:00(\.0+)?Z?\s*$")
_PADDED_IN_A_FILE = re.compile(r"[ T](0?0:00(:00(\.0+)?)?Z?|12:00(:00)? ?AM)\s*$", re.IGNORECASE)


def _as_minutes(cell: object) -> object:
    match = re.fullmatch(r"(\d{1,9}):([0-5]\d(?:[.,]\d+)?)", str(cell).strip())
    if not match:
        return cell
    minutes, seconds = match.groups()
    return "{}:{:02}:{}".format(*divmod(int(minutes), 60), seconds)


class Row(PlainRow):
    __slots__ = ()

    def clock_duration(self, field: str) -> Exact:
        """Minutes that pass whether or not anybody works."""
        day = DAY if self.context.calendar else self.context.minutes_per_day
        zero: Exact = 0
        if (span := self.calendar_span(field)) is not None:
            return span
        return self.read(field, lambda cell: not_negative(self.minutes(field, cell, day)), zero)

    def calendar_span(self, field: str) -> int | None:
        """Minutes of the clock, if the cell counts calendar days or weeks."""
        if not self.has(field):
            return None

        def parse(cell: object) -> int | None:
            own = _AMOUNT.fullmatch(cell.strip()) if isinstance(cell, str) else None
            amount, unit = own.groups() if own else (cell, self.unit(field))
            if unit.casefold() in ("d", "day", "days") and self.unit(field) == "cd":
                unit = "cd"
            if not unit or (size := units.calendar_unit(unit)) is None or isinstance(cell, date):
                return None
            if self.context.calendar is None and not self.context.start_is_faulty:
                raise CellError('counts calendar days, which needs the setting "start"')
            if (span := not_negative(numbers.number(amount, self.mark)) * size) > limits.HORIZON:
                raise CellError(f"lies past the horizon of {limits.HORIZON:,} minutes")
            return rounded_up(span)

        was_faulty, self.faulty = self.faulty, False
        span = self.read(field, parse, None)
        span, self.faulty = 0 if self.faulty else span, was_faulty or self.faulty
        return span

    def minutes_around(self, field: str, minute: int, direction: int) -> int:
        """The shop's minutes in a duration that runs on from a minute (1), or up to it (-1)."""
        context, span = self.context, self.calendar_span(field)
        if span is None or context.calendar is None:
            return rounded_up(self.duration(field))
        other = context.calendar.shifted(minute, direction * span, ending=direction < 0)
        return (context.hours or ALWAYS).between(*sorted((minute, other)))

    def rate(self, field: str, default: float) -> float:
        """A cost per day."""
        if field not in self.table.columns:
            return default

        def parse(cell: object) -> float:
            value = not_negative(numbers.number(cell, self.mark))
            return float(value * units.per_day(self.unit(field), self.context.minutes_per_day))

        return self.read(field, parse, default)

    def duration(self, field: str, default: Exact = 0, of: Calendar | None = None) -> Exact:
        """Minutes of work in the calendar ``of``, or else in the shop's."""
        day = self.context.day_of(of)
        if (span := self.calendar_span(field)) is not None:
            calendar = of or self.context.calendar
            return exact(Fraction(span * calendar.weekly_minutes, WEEK)) if calendar else 0
        return self.read(field, lambda cell: not_negative(self.minutes(field, cell, day)), default)

    def unit(self, field: str) -> str:
        """The row's own, or else the column's."""
        columns = self.table.columns
        for name in (f"{field}_unit", "time_unit" if columns[field].kind == Kind.DURATION else ""):
            if name in columns and self.has(name):
                unit = str(self.cell(name)).strip()
                # Business Central's capacity days have 24 hours.
                is_nonstop = unit.upper() == "DAYS" and fold(columns[name].header).endswith("code")
                return "nonstop days" if is_nonstop else unit
        return columns[field].unit if field in columns else ""

    def is_for_lot(self, field: str) -> bool:
        with suppress(CellError):
            return field in self.table.columns and units.time_unit(self.unit(field), 1).is_for_lot
        return False

    def time(
        self,
        field: str,
        *,
        ending: bool = False,
        signed: bool = False,
        of: Calendar | None = None,
        is_lead: bool = False,
    ) -> int:
        """Minutes of the axis. A bare date is its day's beginning, or its end with ``ending``.

        That is the day of the calendar ``of``. With ``is_lead``, a duration runs in the shop's.
        """

        def parse(cell: object) -> int:
            context, calendar = self.context, self.context.calendar
            is_plain = isinstance(cell, Real) or (isinstance(cell, str) and cell.isdigit())
            if (span := self.calendar_span(field)) is not None:
                return calendar.shifted(0, span) if calendar else 0
            is_minutes = calendar is None or f"{field}_at" in self.table.columns
            when = None if is_plain and is_minutes else self._moment_in(field, cell)
            if when is None and numbers.is_fraction(cell):
                raise CellError("is neither a whole date nor a number of minutes")
            if when is None:
                day = context.day_of(None) if is_lead else context.minutes_per_day
                value = self._whole_minutes(field, cell, day, is_lead)
                value = value if signed else int(not_negative(value))
                if abs(value) > limits.HORIZON and not self._is_ours():
                    raise CellError(f"lies past the horizon of {limits.HORIZON:,} minutes")
                if is_lead and context.hours:
                    value = context.hours.after(0, value)
            elif calendar is None:
                if context.start_is_faulty:
                    self.faulty = True
                    return 0
                raise CellError('is a date, which needs the setting "start"')
            elif isinstance(when, datetime):
                value = calendar.minute(when)
            else:
                value = calendar.day_ends(when, of) if ending else calendar.day_begins(when, of)
            if calendar and not calendar.first_minute <= value <= calendar.last_minute:
                raise CellError("lies outside the years that a calendar can hold")
            return value if signed else max(value, 0)

        if field not in self.table.columns:
            return 0
        if (day := self._plain_day(field)) is None:
            return self.read(field, parse, 0)
        key, known = (day, ending, signed, id(of)), self.context.minutes_of_days
        if key not in known or self.faulty:
            value = self.read(field, parse, 0)
            return value if self.faulty else known.setdefault(key, value)
        return known[key]

    def _plain_day(self, field: str) -> date | None:
        """A date such as 2027-01-04 that leaves no doubt. Long tables repeat few of them."""
        cell, calendar = self.cell(field), self.context.calendar
        day = dates.iso_day(cell) if calendar and isinstance(cell, str) else None
        return day if calendar and day and abs(day.year - calendar.start.year) <= 2 else None

    def _is_ours(self) -> bool:
        """Whether this is a row of a dated schedule, whose minutes may lie past the horizon."""
        return self.context.calendar is not None and "part" in self.table.columns

    def due(self) -> int:
        due, calendar = self.time("due", ending=True, signed=True), self.context.calendar
        if calendar and due > calendar.placeholders_from:
            self.warn(
                f"due {calendar.moment(due, ending=True):%Y-%m-%d} is likely a placeholder; "
                "the work is planned for then, so give a real date if it is wanted sooner"
            )
        return due

    def moment(self, field: str) -> date | None:
        """The cell's date, or date and time. None if it has none, as when it gives minutes."""
        if day := self._plain_day(field):
            return day
        return self.read(field, lambda cell: self._moment_in(field, cell), None)

    def stated_moment(self, field: str, minute: int, *, ending: bool = False) -> datetime | None:
        """The clock time of a cell that ``time`` has read as ``minute``, even within a break."""
        calendar = self.context.calendar
        if calendar is None or self.faulty or not self.has(field):
            return None
        is_span = not self._plain_day(field) and self.calendar_span(field) is not None
        when = None if is_span else self.moment(field)
        if when is None or isinstance(when, datetime):
            return when
        if calendar.has_shifts_on(when) or when == date.max:
            return calendar.moment(minute, ending=ending)
        return datetime.combine(when, time(23, 59) if ending else time())

    def to_the_second(self, field: str) -> datetime | None:
        """The cell's date and time, if it gives seconds. ``moment`` rounds those."""
        when, seconds = self.moment(field), dates.seconds_in(self.cell(field))
        if when is None or seconds is None:
            return None
        rounded_away = round(seconds if seconds < 30 else seconds - 60)
        return dates.as_datetime(when) + timedelta(seconds=rounded_away)

    def bare_date(self, field: str) -> date | None:
        """The cell's date, if it has no time of day."""
        when = self.moment(field)
        return None if isinstance(when, datetime) else when

    def day(self, field: str) -> date | None:
        def parse(cell: object) -> date:
            if when := self._moment(cell):
                return when
            if when := dates.from_serial(min(numbers.readings(str(cell)).values(), default=0)):
                return when
            raise CellError("is not a date such as 2027-01-04")

        return self.read(field, parse, None)

    def _moment(self, cell: object) -> date | None:
        offset, zone = dates.offset_in(cell), self.context.zone
        if offset is not None and zone is None:
            message = "time zones are ignored: every time is read as the shop's own clock"
            self.context.findings.warn(self.table.source, f'{message}, unless "time_zone" is set')
        text = cell.day if isinstance(cell, dates.OnDay) else cell
        sign = dates.punctuation_of(text) if self.orders and isinstance(text, str) else None
        when = dates.moment(cell, self.orders.get(sign or ""))
        if when and when.year < _FIRST_YEAR:
            advice = "if a number is meant, format the cell as a number"
            raise CellError(f"is a date in {when.year}; {advice}")
        if when and zone and offset is not None and when.year < date.max.year:
            in_utc = (dates.as_datetime(when) - offset).replace(tzinfo=UTC)
            return in_utc.astimezone(zone).replace(tzinfo=None)
        return when

    def _moment_in(self, field: str, cell: object) -> date | None:
        if dates.is_week(cell) and (self.context.calendar or not numbers.readings(str(cell))):
            raise CellError("looks like a week number or a month; give a date")
        when, calendar = self._moment(cell), self.context.calendar
        if when is None and calendar and not self.unit(field):
            with_time = suspect_times.serial_with_time(cell, calendar.start)
            return with_time or self._serial_day(field, cell, calendar)
        return self.as_meant(field, cell, when, calendar) if when and calendar else when

    def _serial_day(self, field: str, cell: object, calendar: Calendar) -> date | None:
        """An argument has no row, and our schedules give minutes beside their dates."""
        day, columns = suspect_times.serial_day(cell, calendar.start), self.table.columns
        if not day or not self.number or "start_at" in columns or columns[field].kind != Kind.TIME:
            return None
        if not self.context.has_serial_dates(self.table, field):
            return None
        self.warn(f'{field} "{cell}" is read as the date {day}; for minutes, write "{cell} min"')
        return day

    def as_meant(self, field: str, cell: object, when: date, calendar: Calendar) -> date:
        """The year may be of another era, and 00:00 may be midnight or no time at all."""
        when, doubt = suspect_times.year_of(when, calendar.start)
        if doubt:
            self.warn(f'{field} "{str(cell)[:40]}" {doubt}')
        if isinstance(cell, Midnight) and self._means_midnight(field, when):
            return datetime.combine(when, time())
        if field == "due" and isinstance(when, datetime) and self._is_padded(cell):
            return when.date()
        return when

    def _means_midnight(self, field: str, day: date) -> bool:
        """Programs show any date with 00:00, so at an end it counts only after a time of day."""
        is_beginning = field in ("from", "start", "actual_start", "now", "stock_at", "at")
        if self.table.columns[field].header.endswith("_at") or is_beginning:
            return True
        opening = {"to": "from", "end": "start", "actual_end": "actual_start"}.get(field)
        begin = self.moment(opening) if opening else None
        return isinstance(begin, datetime) and begin.time() != time() and begin.date() < day

    def _is_padded(self, cell: object) -> bool:
        """A database gives a bare date the time 00:00:00."""
        pattern = _PADDED_IN_A_FILE if self.table.separator else _PADDED
        is_converted = self.context.zone and dates.offset_in(cell) is not None
        return isinstance(cell, str) and bool(pattern.search(cell)) and not is_converted

    def minutes(self, field: str, cell: object, day: Exact) -> Exact:
        written = self.unit(field)
        if isinstance(cell, str) and "/" in cell and (own := _WITH_UNIT.fullmatch(cell.strip())):
            cell, written = own.groups()
            if units.time_unit(written, day).is_for_lot and field == "run":
                raise CellError('is for a lot; say so in the header, as in "run (min/lot)"')
        if not written:
            return numbers.minutes(cell, self.mark, None, day)
        is_in_minutes = _MINUTES_AND_SECONDS.fullmatch(written)
        unit = units.time_unit("min" if is_in_minutes else written, day)
        if field != "run" and (unit.is_rate or (unit.pieces and field == "setup")):
            raise CellError("is given for pieces, but counts once for each lot")
        if unit.is_rate:
            if (pieces := numbers.number(cell, self.mark)) <= 0:
                raise CellError("is a rate of work, which must be more than 0")
            return exact(Fraction(unit.minutes or 1) / pieces)
        size = unit.minutes
        if is_in_minutes:
            cell, size = _as_minutes(cell), 1
        value = numbers.minutes(cell, self.mark, size, day)
        return exact(Fraction(value) / unit.pieces) if unit.pieces else value

    def _whole_minutes(self, field: str, cell: object, day: Exact, is_lead: bool) -> int:
        calendar, is_ours = self.context.calendar, "part" in self.table.columns
        if calendar and not is_lead and dates.is_clock_time(cell):
            raise CellError("is a time of day without a date")
        if is_ours and isinstance(cell, str) and _GROUPED.fullmatch(cell) and not self.unit(field):
            cell = re.sub(r"[.,]", "", cell)  # minutes are whole
        try:
            value = self.minutes(field, cell, day)
        except CellError as error:
            if calendar and not is_lead and not is_ours and str(error) == numbers.NO_NUMBER:
                raise CellError("is not a date such as 2027-01-04") from None
            raise
        if calendar and not self.unit(field) and not (is_ours and "start_at" in self.table.columns):
            judge = suspect_times.of_lead_time if is_lead else suspect_times.of_minutes
            if doubt := judge(field, cell, value, calendar.start):
                self.warn(doubt)
        if isinstance(value, Fraction):
            if abs(value - round(value)) * 10**9 < 1:
                return round(value)
            raise CellError("must be a whole number of minutes")
        return value

"""Typed access to a table's cells. A bad cell becomes a fault and reading goes on."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from numbers import Real
from typing import TypeVar

from gast_deap.problems import limits
from gast_deap.problems.calendar import DAY, Calendar
from gast_deap.problems.errors import Findings
from gast_deap.problems.hours import Hours
from gast_deap.problems.model import Exact, Problem, Step
from gast_deap.problems.schema import fold

from . import dates, numbers
from .evidence import marks_shown, orders_shown, sole
from .grids import Cells, Table, Unreadable, is_blank
from .names import name_of
from .numbers import CellError

Value = TypeVar("Value")
_FIRST_YEAR = 1970  # a small number typed into a date cell shows as an earlier one
_PER_PIECE = re.compile(r"\s*(/|\bper\b|\ba\b)\s*(unit|pc|pcs|piece|part|item|ea|lot)$|\s+each$")
_NO_UNIT = re.compile(r"[ymdhs]+([-/.: ]+[ymdhs]+)+|date|optional|required|unit|piece|")


@dataclass
class Context:
    """What it takes to read a cell. The settings fill it in.

    ``as_released`` reads durations as release 97de5de did, to recognise its checkpoints;
    ``is_corrected`` says that this would give another problem.
    """

    findings: Findings
    decimal_mark: str | None = None
    date_order: str | None = None
    minutes_per_day: Exact = 480
    calendar: Calendar | None = None
    start_is_faulty: bool = False
    shown_mark: str | None = None
    shown_order: str | None = None
    day_is_set: bool = False
    hours: Hours | None = None  # the shop's on the axis, if others work longer
    as_released: bool = False
    is_corrected: bool = False

    @classmethod
    def of(cls, problem: Problem, findings: Findings) -> "Context":
        """For files that refer to a problem."""
        return cls(findings, *problem.spelling, round(problem.minutes_per_day), problem.calendar)

    def day_of(self, calendar: Calendar | None) -> Exact:
        """What "1 d" means for work in a calendar; without one, in the shop's."""
        calendar = calendar or self.calendar
        if self.day_is_set or self.as_released or calendar is None:
            return self.minutes_per_day
        return calendar.longest_day

    def whole_minutes(self, duration: Exact) -> int:
        if duration.denominator < 10**9:  # then it is whole, or well above
            return -(-duration.numerator // duration.denominator)
        rounded, released = numbers.whole_minutes(duration), math.ceil(duration)
        self.is_corrected |= rounded != released
        return released if self.as_released else rounded

    def observe(self, tables: Iterable[Table]) -> None:
        """Let cells that have only one reading settle those that have two."""
        tables = list(tables)
        self.shown_mark = sole(set().union(*map(marks_shown, tables)))
        self.shown_order = sole(set().union(*map(orders_shown, tables)))

    def rows(self, table: Table | None) -> Iterator["Row"]:
        if table is None:
            return
        marks, orders = marks_shown(table), orders_shown(table)
        mark = self.decimal_mark or (sole(marks) if marks else self.shown_mark)
        if mark is None and (marks or table.separator == ";"):
            mark = numbers.UNSURE
        order = self.date_order or (sole(orders) if orders else self.shown_order)
        for number, cells in table.rows:
            yield Row(self, table, number, cells, mark, order)


@dataclass(slots=True)
class Row:
    """Each reader returns its default for a blank cell, and for a faulty one."""

    context: Context
    table: Table
    number: int
    cells: Cells
    mark: str | None
    order: str | None
    faulty: bool = False

    @property
    def where(self) -> str:
        return f"{self.table.source}, row {self.number}" if self.number else self.table.source

    def fault(self, message: str) -> None:
        self.faulty = True
        self.context.findings.fault(self.where, message)

    def warn(self, message: str) -> None:
        self.context.findings.warn(self.where, message)

    def cell(self, field: str) -> object:
        column = self.table.columns.get(field)
        return self.cells[column.place] if column and column.place < len(self.cells) else None

    def has(self, field: str) -> bool:
        return not is_blank(self.cell(field))

    def read(self, field: str, parse: Callable[[object], Value], default: Value) -> Value:
        column = self.table.columns.get(field)
        if column is None:
            return default
        cell = self.cells[column.place] if column.place < len(self.cells) else None
        if is_blank(cell):
            if column.required:
                self.fault(f"{column.header} is blank")
        elif isinstance(cell, Unreadable):
            self.fault(f"{column.header} {cell.reason}")
        else:
            try:
                return parse(cell)
            except CellError as error:
                shown = f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()[:60]
                self.fault(f'{column.header} "{shown}" {error}')
        return default

    def name(self, field: str) -> str:
        return self.read(field, name_of, "")

    def step(self) -> Step | None:
        value = self.read("step", lambda cell: numbers.number(cell, self.mark), None)
        return float(value) if isinstance(value, Fraction) else value

    def quantity(self, field: str = "quantity", default: Exact = 1) -> Exact:
        def parse(cell: object) -> Exact:
            if (value := numbers.number(cell, self.mark)) <= 0:
                raise CellError("must be more than 0")
            return value

        return self.read(field, parse, default)

    def share(self, field: str) -> Exact:
        """Above 0 and at most 1, which may be written as ``95%``."""

        def parse(cell: object) -> Exact:
            is_marked = isinstance(cell, str) and cell.strip().endswith("%")
            value = numbers.number(str(cell).strip()[:-1] if is_marked else cell, self.mark)
            column = self.table.columns[field]
            if is_marked or (value > 1 and "%" in column.header):
                value = Fraction(value) / 100
            if not 0 < value <= 1:
                raise CellError("must be above 0 and at most 1, as in 0.95 or 95%")
            return value

        whole: Exact = 1
        return self.read(field, parse, whole)

    def text(self, field: str) -> str | None:
        """Words for people, which are never a fault."""
        cell = self.cell(field)
        if is_blank(cell) or isinstance(cell, Unreadable):
            return None
        return " ".join(re.sub("[\x00-\x1f\ud800-\udfff]", " ", str(cell)).split()) or None

    def clock_duration(self, field: str) -> Exact:
        """Minutes that pass whether or not anybody works."""
        day = DAY if self.context.calendar else self.context.minutes_per_day
        zero: Exact = 0
        return self.read(
            field, lambda cell: _not_negative(self._minutes_with(field, cell, day)), zero
        )

    def signed_number(self, field: str) -> Exact:
        zero: Exact = 0
        return self.read(field, lambda cell: numbers.number(cell, self.mark), zero)

    def amount(self, field: str) -> Exact:
        zero: Exact = 0
        return self.read(field, lambda cell: _not_negative(numbers.number(cell, self.mark)), zero)

    def rate(self, field: str, default: float) -> float:
        """A cost per day."""

        def parse(cell: object) -> float:
            value = _not_negative(numbers.number(cell, self.mark))
            unit = self.table.columns[field].unit.casefold()
            period = re.split(r"/|\bper[\s_]|\ba\s", unit)
            day = self.context.minutes_per_day
            length = numbers.unit_minutes(period[-1], day)
            if len(period) > 2 or (len(period) == 2 and length is None):
                raise CellError("has a unit that we do not know; use per day, hour or minute")
            return float(value if length is None else Fraction(value) * day / length)

        return self.read(field, parse, default)

    def duration(self, field: str, default: Exact = 0, of: Calendar | None = None) -> Exact:
        """Minutes of work in the calendar ``of``, or else in the shop's."""
        day = self.context.day_of(of)
        return self.read(
            field, lambda cell: _not_negative(self._minutes(field, cell, day)), default
        )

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
            when = None if is_plain and calendar is None else self._moment(cell)
            if when is None:
                day = context.day_of(None) if is_lead else context.minutes_per_day
                value = self._whole_minutes(field, cell, day)
                value = value if signed else int(_not_negative(value))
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

        return self.read(field, parse, 0)

    def _is_ours(self) -> bool:
        """A schedule's minutes reach as far as its problem's dates."""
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
        return self.read(field, self._moment, None)

    def choice(self, field: str, choices: Mapping[str, Value], allowed: str) -> Value | None:
        def parse(cell: object) -> Value:
            word = fold(str(cell).removesuffix(".0")) or str(cell).strip()
            if word not in choices:
                raise CellError(f"must be {allowed}")
            return choices[word]

        return self.read(field, parse, None)

    def day(self, field: str) -> date | None:
        def parse(cell: object) -> date:
            if when := self._moment(cell):
                return when
            found = numbers.readings(str(cell))
            serial = float(min(found.values(), default=0))
            if not 20_000 < serial < 80_000:
                raise CellError("is not a date such as 2027-01-04")
            return dates.from_serial(serial)

        return self.read(field, parse, None)

    def _moment(self, cell: object) -> date | None:
        if dates.has_zone(cell):
            message = "time zones are ignored: every time is read as the shop's own clock"
            self.context.findings.warn(self.table.source, message)
        when = dates.moment(cell, self.order)
        if when and when.year < _FIRST_YEAR:
            advice = "if a number is meant, format the cell as a number"
            raise CellError(f"is a date in {when.year}; {advice}")
        return when

    def _minutes(self, field: str, cell: object, day: Exact) -> Exact:
        value, context = self._minutes_with(field, cell, day), self.context
        if day != context.minutes_per_day and not context.is_corrected:
            context.is_corrected = value != self._minutes_with(field, cell, context.minutes_per_day)
        return value

    def _minutes_with(self, field: str, cell: object, day: Exact) -> Exact:
        word = _PER_PIECE.sub("", self.table.columns[field].unit.casefold())
        if word == "mm:ss" and isinstance(cell, str):
            cell = f"0:{cell.strip():0>5}"
        unit = numbers.unit_minutes(word, day) if word else None
        if unit is None and not _NO_UNIT.fullmatch(word):
            raise CellError("has a unit that we do not know; use s, min, h or days")
        return numbers.minutes(cell, self.mark, unit, day)

    def _whole_minutes(self, field: str, cell: object, day: Exact) -> int:
        value = self._minutes(field, cell, day)
        calendar = self.context.calendar
        if calendar and "start_at" not in self.table.columns and 20_000 < value < 80_000:
            as_date = dates.from_serial(float(value))
            if -90 < (as_date - calendar.start).days < 730 and not self.table.columns[field].unit:
                self.warn(
                    f"{field} {float(value):g} is read as working minutes; "
                    f"if it is the date {as_date:%Y-%m-%d}, format the cell as a date"
                )
        if isinstance(value, Fraction):
            if abs(value - round(value)) * 10**9 < 1:
                return round(value)
            raise CellError("must be a whole number of minutes")
        return value


def _not_negative(value: Exact) -> Exact:
    if value < 0:
        raise CellError("is negative")
    return value

"""What it takes to read a cell: the settings, and what other cells show."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from gast_deap.problems.errors import Findings
from gast_deap.problems.model import Exact, Problem
from gast_deap.problems.reading.files.grids import Table, column_of
from gast_deap.problems.time.calendar import Calendar
from gast_deap.problems.time.hours import Hours

from . import dates, numbers, suspect_times
from .notation import Notation, notation_of, sole
from .rows import Row
from .typos import Hints

_USUAL_MARKS = {(".", ","), (".", None)}  # with the separator
_ORDER_WORDS = {dates.DAY_FIRST: "day first", dates.MONTH_FIRST: "month first"}


@dataclass
class Context:
    """What it takes to read a cell. The settings fill it in."""

    findings: Findings
    decimal_mark: str | None = None
    date_order: str | None = None
    minutes_per_day: Exact = 480
    calendar: Calendar | None = None
    start_is_faulty: bool = False
    day_is_set: bool = False
    hours: Hours | None = None  # the shop's on the axis, if others work longer
    hints: Hints = field(default_factory=Hints)
    zone: ZoneInfo | None = None
    minutes_of_days: dict[object, int] = field(default_factory=dict)  # as far as they were read
    spellings: Mapping[str, str] = field(default_factory=dict)  # the item that each stands for
    reads_serial_dates: bool = True
    _serial_columns: dict[tuple[int, str], tuple[Table, bool]] = field(default_factory=dict)
    _notations: dict[int, Notation] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem, findings: Findings) -> "Context":
        """For files that refer to a problem."""
        day, calendar = round(problem.minutes_per_day), problem.calendar
        return cls(
            findings, *problem.spelling, day, calendar, zone=calendar.zone if calendar else None
        )

    def day_of(self, calendar: Calendar | None) -> Exact:
        """What "1 d" means for work in a calendar; without one, in the shop's."""
        calendar = calendar or self.calendar
        if self.day_is_set or calendar is None:
            return self.minutes_per_day
        return calendar.longest_day

    def has_serial_dates(self, table: Table, name: str) -> bool:
        """Whether all whole numbers in a column of times are a spreadsheet's dates, not minutes."""
        if not self.reads_serial_dates or self.calendar is None:
            return False
        if (key := (id(table), name)) not in self._serial_columns:
            cells = column_of(table, table.columns[name].place)
            self._serial_columns[key] = table, suspect_times.are_serial(cells, self.calendar.start)
        _, is_serial = self._serial_columns[key]  # the table is kept, so that its id stays its own
        return is_serial

    def observe(self, tables: Iterable[Table]) -> None:
        """Let cells that have only one reading settle those that have two."""
        self._notations = {id(table): notation_of(table) for table in tables}

    @property
    def shown_order(self) -> str | None:
        found = (orders for one in self._notations.values() for orders in one.orders.values())
        return sole(set().union(*found))

    def rows(self, table: Table | None) -> Iterator[Row]:
        if table is None:
            return
        own = self._notations.get(id(table)) or notation_of(table)
        # Only a file that was saved in the same way can speak for another.
        others = [one for one in self._notations.values() if one.separator == own.separator]
        mark = self.decimal_mark or self._mark(own, others)
        orders = {sign: self._order(own, others, sign) for sign in own.orders}
        for number, cells in table.rows:
            yield Row(self, table, number, cells, mark, orders)
        for further in table.more:
            yield from self.rows(further)

    def _mark(self, own: Notation, others: Sequence[Notation]) -> str | None:
        mark = sole(own.marks or set().union(*(one.marks for one in others)))
        if mark is None:
            is_continental = own.separator == ";" or (own.separator and "." in own.orders)
            return numbers.UNSURE if own.marks or is_continental else None
        if own.doubtful_number and not own.marks and (mark, own.separator) not in _USUAL_MARKS:
            value = numbers.readings(own.doubtful_number)[mark]
            self._warn_of_borrowing(
                own, own.doubtful_number, f"as {float(value):g}", "decimal_mark"
            )
        if mark == numbers.COMMA or own.doubtful_number:
            self.findings.note(own.source, f'the decimal mark is "{mark}"')
        return mark

    def _order(self, own: Notation, others: Sequence[Notation], sign: str) -> str | None:
        order = self.date_order or sole(own.orders[sign])
        if not order and not own.orders[sign] and sign == ".":
            order = dates.DAY_FIRST  # nobody writes the month first with dots
        elif not order and not own.orders[sign]:
            order = sole(set().union(*(one.orders.get(sign, ()) for one in others)))
            if order and sign in own.doubtful_dates:
                self._warn_of_borrowing(
                    own, own.doubtful_dates[sign], _ORDER_WORDS[order], "date_order"
                )
        if order:
            self.findings.note(own.source, f"dates are read {_ORDER_WORDS[order]}")
        return order

    def _warn_of_borrowing(self, own: Notation, cell: str, reading: str, setting: str) -> None:
        message = f'"{cell}" has two readings, and is read {reading}, like the other tables'
        self.findings.warn(own.source, f'{message}; set "{setting}" to be sure')

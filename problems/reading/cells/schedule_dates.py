"""The dates beside the minutes of our own schedules, after a spreadsheet has rewritten them."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import dropwhile, pairwise
from operator import not_

from gast_deap.problems.time.calendar import Calendar

from . import dates, numbers
from .rows import Row

_SAMPLE = 200


class OwnDates:
    """A schedule's date columns. Its minute columns settle the order of day and month."""

    def __init__(self, rows: Sequence[Row], calendar: Calendar | None) -> None:
        self._calendar, self._rows = calendar, rows
        sample = rows[:: max(1, len(rows) // _SAMPLE)]
        orders = dates.DAY_FIRST, dates.MONTH_FIRST
        self._order = min(orders, key=lambda order: sum(self._error(row, order) for row in sample))

    def minute(self, row: Row, field: str) -> int | None:
        """The minute of the date beside ``field``, or None if there is no readable date."""
        cell = row.cell(f"{field}_at")
        if self._calendar and self._calendar.zone and row.has(field):  # an hour may come twice
            again = self._minute(cell, self._order, fold=1)
            if again == row.time(field, signed=True):
                return again
        return self._minute(cell, self._order)

    def _minute(self, cell: object, order: str, fold: int = 0) -> int | None:
        with suppress(numbers.CellError, OverflowError):
            when = dates.moment(cell, order) or next(iter(dates.serial_dates(cell)), None)
            if when and self._calendar:
                return self._calendar.minute(dates.as_datetime(when).replace(fold=fold))
        return None

    def _error(self, row: Row, order: str) -> float:
        minute = self._minute(row.cell("start_at"), order)
        with suppress(numbers.CellError, OverflowError):
            written = numbers.number(row.cell("start"), numbers.POINT)
            return 1e15 if minute is None else abs(minute - float(written))
        return 0.0

    def have_other_hours(self) -> bool:
        """Whether the minutes were counted in other working hours, or from another start.

        Then they keep the order of the dates, and from some time on most differ. An edit does not.
        """
        times = sorted(
            (row.time(field, signed=True), dated)
            for row in self._rows
            for field in ("start", "end", "arrival")
            if row.has(field) and (dated := self.minute(row, field)) is not None
        )
        differ = [*dropwhile(not_, (written != dated for written, dated in times))]
        keep_their_order = all(first <= second for (_, first), (_, second) in pairwise(times))
        return 2 * sum(differ) > len(differ) and keep_their_order

    def warn_of_differences(self, trust_dates: bool) -> None:
        counts = "the dates count" if trust_dates else "the minutes count"
        for field in ("start", "end"):
            differing = [
                row
                for row in self._rows
                if row.has(field)
                and self.minute(row, field) not in (None, row.time(field, signed=True))
            ]
            if differing:
                if trust_dates and self.have_other_hours():
                    return
                others = f", as in {len(differing) - 1:,} more rows" if len(differing) > 1 else ""
                differing[0].warn(
                    f"{field} and {field}_at disagree{others}, and {counts}; was one of them "
                    "edited, or has the setting start or a calendar changed?"
                )
                return
